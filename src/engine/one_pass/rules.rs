//! The rules as the one-pass parser reduces them.
//!
//! Most reductions are by *unit rules* that build nothing: in Java, eight lead from a name to an expression. Where such a
//! chain ends depends only on the first goto and the next token, so that is kept in a cache which all parses share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::super::lr_tables::{LrTables, REDUCE};
use super::super::tables::Lists;
use super::plans::{DIRECT, WINDOW};

/// The cache has at least this many slots, and one for each token.
const SLOTS: usize = 1 << 13;
/// It is odd, so that no two tokens have the same slot for one goto.
const SPREAD: usize = 0x9e37_79b1;

#[derive(Clone, Debug)]
pub struct Rules {
    pub all: Vec<Rule>,
    pub plans: Lists,
    /// What each rule adds to the rank of a reading. Preferences count before soft tokens.
    pub scores: Vec<i64>,
    /// The cell of a goto, times 2³², plus the state. The place of a slot tells the token.
    chains: Arc<[AtomicUsize]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// That of its left-hand side.
    pub column: u32,
    pub length: u32,
    pub task: Task,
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
            Rule { column: rule.column, length: rule.length, task }
        });
        let score = |index: usize| {
            let ranks: &[u32] = tables.general.as_ref().map_or(&[0; 3], |general| general.choices.get(index));
            ((i64::from(ranks[0]) - i64::from(ranks[1])) << 32) + i64::from(ranks[2])
        };
        let chains = (0..tables.names.len().next_power_of_two().max(SLOTS)).map(|_| AtomicUsize::new(0)).collect();
        Rules { all: all.collect(), scores: (0..plans.ends.len()).map(score).collect(), plans, chains }
    }

    /// The state after the goto in the column `symbol` from the state `below`, and all unit rules before `kind`. It is 0 for an error.
    #[inline(always)]
    pub fn goto(&self, cells: &[u32], below: u32, symbol: u32, kind: usize) -> u32 {
        let key = below + symbol;
        let slot = &self.chains[(key as usize).wrapping_add(kind.wrapping_mul(SPREAD)) & (self.chains.len() - 1)];
        let known = slot.load(Ordering::Relaxed) as u64;
        if (known >> 32) as u32 == key {
            return known as u32;
        }
        let state = self.follow(cells, below, symbol, kind);
        slot.store(usize::try_from((u64::from(key) << 32) | u64::from(state)).unwrap_or(0), Ordering::Relaxed);
        state
    }

    #[cold]
    fn follow(&self, cells: &[u32], below: u32, mut symbol: u32, kind: usize) -> u32 {
        // Only damaged tables have a cycle.
        for _ in 0..self.all.len() {
            let state = cells[(below + symbol) as usize] >> 2;
            let cell = if state == 0 { 0 } else { cells[state as usize + kind] };
            match (cell & 3 == REDUCE).then(|| (self.all[cell as usize >> 2], self.scores[cell as usize >> 2])) {
                Some((Rule { column, length: 1, task: Task::Nothing }, 0)) => symbol = column,
                _ => return state,
            }
        }
        0
    }
}
