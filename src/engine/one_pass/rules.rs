//! The rules as the one-pass parser reduces them.
//!
//! Most reductions are by *unit rules* that build nothing: in Java, eight lead from a name to an expression. Where such a
//! chain ends depends only on the first goto and the next token, so that is kept in a cache which all parses share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::super::lr_tables::{LrTables, REDUCE};
use super::super::tables::Lists;
use super::plans::{DIRECT, WINDOW};

/// The cache has this many slots for each state, but within these bounds, and at least one for each token.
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
        let slots = (SLOTS_PER_STATE * tables.symbols.len()).clamp(SLOTS[0], SLOTS[1]).max(tables.names.len());
        let chains = (0..slots.next_power_of_two()).map(|_| Default::default()).collect();
        Rules { all: all.collect(), plans, chains }
    }

    /// The state after the goto in the column `symbol` from the state `below`, and all unit rules before `kind`. With it
    /// comes its cell for `kind`, which is 0 for an error.
    #[inline(always)]
    pub fn goto(&self, cells: &[u32], below: u32, symbol: u32, kind: usize) -> (u32, u32) {
        let key = below + symbol;
        let slot = &self.chains[(key as usize).wrapping_add(kind.wrapping_mul(SPREAD)) & (self.chains.len() - 1)];
        let [state, cell] = [0, 1].map(|half| slot[half].load(Ordering::Relaxed) as u64);
        if (state >> 32) as u32 == key && (cell >> 32) as u32 == key {
            return (state as u32, cell as u32);
        }
        let (state, cell) = self.follow(cells, below, symbol, kind);
        for (half, number) in slot.iter().zip([state, cell]) {
            half.store(usize::try_from((u64::from(key) << 32) | u64::from(number)).unwrap_or(0), Ordering::Relaxed);
        }
        (state, cell)
    }

    #[cold]
    fn follow(&self, cells: &[u32], below: u32, mut symbol: u32, kind: usize) -> (u32, u32) {
        // Only damaged tables have a cycle.
        for _ in 0..self.all.len() {
            let state = cells[(below + symbol) as usize] >> 2;
            let cell = if state == 0 { 0 } else { cells[state as usize + kind] };
            match (cell & 3 == REDUCE).then(|| self.all[cell as usize >> 2]) {
                Some(Rule { column, length: 1, task: Task::Nothing, score: 0 }) => symbol = column,
                _ => return (state, cell),
            }
        }
        (0, 0)
    }
}
