//! The rules as the one-pass parser reduces them.
//!
//! Most reductions are by *unit rules* that build nothing: in Java, eight lead from a name to an expression. Where such a
//! chain ends depends only on the first shift or goto and on the next token, so that is kept in a cache which all parses
//! share.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use super::super::lr_tables::{Dense, LrTables, REDUCE, SEVERAL};
use super::super::tables::Lists;
use super::plans::{DIRECT, WINDOW};

/// The cache has this many slots for each state, but within these bounds, and at least two for each token.
const SLOTS_PER_STATE: usize = 8;
const SLOTS: [usize; 2] = [1 << 8, 1 << 16];
/// It is odd, so that no two tokens have the same slot for one goto.
const SPREAD: usize = 0x9e37_79b1;

#[derive(Clone, Debug)]
pub struct Rules {
    pub all: Vec<Rule>,
    pub plans: Lists,
    /// The state at the end of a chain, and its cell. Each has the goto's index times 2³² added, so it stands by itself
    /// where threads write at once. The place of a slot tells the token.
    chains: Arc<[[AtomicUsize; 2]]>,
    /// For each state, the sum of `KNOWN` and of the kinds of token for which it has an action.
    readable: Arc<[AtomicU8]>,
}

const KNOWN: u8 = 4;

/// The token before which a chain is followed.
#[derive(Clone, Copy)]
pub struct Next {
    kind: u16,
    skips_choices: bool,
    /// What it adds to the number of a slot.
    shift: usize,
}

impl Next {
    /// With `skips_choices`, the chain also goes through a choice of which all other actions plainly fail. Merged states
    /// give many such choices.
    #[inline(always)]
    pub fn new(kind: u16, skips_choices: bool) -> Next {
        Next { kind, skips_choices, shift: (2 * usize::from(kind) + usize::from(skips_choices)).wrapping_mul(SPREAD) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// That of its left-hand side.
    pub column: u32,
    pub length: u32,
    pub task: Task,
    pub score: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Nothing,
    /// An action, and the entries that have its marks.
    Direct(u32, [u8; WINDOW]),
    /// The rule is empty, or its plan has steps.
    Steps,
    Accept,
}

impl Rules {
    pub fn new(tables: &LrTables, plans: Lists) -> Rules {
        let all = tables.dense().rules.iter().zip(plans.iter()).enumerate().map(|(index, (rule, plan))| {
            let task = match *plan {
                _ if index < tables.roots as usize => Task::Accept,
                [] if rule.length > 0 => Task::Nothing,
                [DIRECT, action, a, b, c, d] => Task::Direct(action, [a as u8, b as u8, c as u8, d as u8]),
                _ => Task::Steps,
            };
            Rule { column: rule.column, length: rule.length, task, score: tables.score(index) }
        });
        let slots = (SLOTS_PER_STATE * tables.symbols.len()).clamp(SLOTS[0], SLOTS[1]).max(2 * tables.names.len());
        let chains = (0..slots.next_power_of_two()).map(|_| Default::default()).collect();
        let readable = tables.symbols.iter().map(|_| AtomicU8::new(0)).collect();
        Rules { all: all.collect(), plans, chains, readable }
    }

    /// The state after the shift or the goto in the column `symbol` from the state `below`, and after all unit rules before
    /// `next`. With it comes its cell for that token, which is 0 for an error.
    #[inline(always)]
    pub fn goto(&self, dense: &Dense, below: u32, symbol: u32, next: Next) -> (u32, u32) {
        let key = below + symbol;
        let slot = &self.chains[(key as usize).wrapping_add(next.shift) & (self.chains.len() - 1)];
        let [state, cell] = [0, 1].map(|half| slot[half].load(Ordering::Relaxed) as u64);
        if (state >> 32) as u32 == key && (cell >> 32) as u32 == key {
            return (state as u32, cell as u32);
        }
        let (state, cell) = self.follow(dense, below, symbol, next.kind.into(), next.skips_choices);
        for (half, number) in slot.iter().zip([state, cell]) {
            half.store(usize::try_from((u64::from(key) << 32) | u64::from(number)).unwrap_or(0), Ordering::Relaxed);
        }
        (state, cell)
    }

    #[cold]
    fn follow(&self, dense: &Dense, below: u32, mut symbol: u32, kind: usize, skips_choices: bool) -> (u32, u32) {
        // Only damaged tables have a cycle.
        for _ in 0..self.all.len() {
            let (state, mut cell) = dense.step(below, symbol, kind);
            if cell & 3 == SEVERAL && skips_choices {
                let mut open =
                    dense.several[cell as usize >> 2].iter().filter(|&&own| !self.fails(dense, below, own, kind));
                cell = open.next().map_or(0, |&first| if open.next().is_none() { first } else { cell });
            }
            match (cell & 3 == REDUCE).then(|| self.all[cell as usize >> 2]) {
                Some(Rule { column, length: 1, task: Task::Nothing, score: 0 }) => symbol = column,
                _ => return (state, cell),
            }
        }
        (0, 0)
    }

    /// Whether the action `cell` leads to an error before `kind`, by rules of one symbol that starts in the state `below`.
    fn fails(&self, dense: &Dense, below: u32, mut cell: u32, kind: usize) -> bool {
        for _ in 0..self.all.len() {
            match (cell & 3 == REDUCE).then(|| self.all[cell as usize >> 2]) {
                Some(Rule { column, length: 1, task, .. }) if task != Task::Accept => {
                    cell = dense.step(below, column, kind).1
                }
                _ => break,
            }
        }
        cell == 0
    }

    /// Whether `state` has an action for some `~X`, or without `is_adjacent` for some other token.
    #[inline]
    pub fn has_action(&self, tables: &LrTables, state: u32, is_adjacent: bool) -> bool {
        let dense = tables.dense();
        let slot = &self.readable[(state / dense.width as u32) as usize];
        let mut kinds = slot.load(Ordering::Relaxed);
        if kinds == 0 {
            let is_adjacent = |kind: u16| tables.automaton.context.as_ref().is_some_and(|all| all.is_adjacent(kind));
            let row = dense.cells[state as usize..].iter().zip(0..tables.names.len() as u16);
            kinds = row
                .filter(|(cell, _)| **cell != 0)
                .fold(KNOWN, |all, (_, kind)| all | 1 << u8::from(is_adjacent(kind)));
            slot.store(kinds, Ordering::Relaxed);
        }
        kinds & 1 << u8::from(is_adjacent) != 0
    }
}
