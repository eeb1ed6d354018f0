//! The LL(1) table with its predictions expanded, so that a token costs about one step.
//!
//! The parser's stack holds *items*, each a run of steps. A *move* is all that happens from popping an item until the
//! token is read or the item is used up. With `E → T E'` and `T → '(' E ')'`, the item `E ';'` and the token `'('` make
//! a move that leaves the items `E ')' E'` and `';'`. A move is worked out when it is first needed, since a large grammar
//! has millions, and is kept for later parses.

use std::collections::HashMap;
use std::sync::Mutex;

use super::super::tables::{Step, Tables};

const UNKNOWN: u32 = u32::MAX;
const FAILS: u32 = u32::MAX - 1;

/// An item is named by the index at which its row of `cells` starts.
#[derive(Debug, Default)]
pub struct Moves {
    /// A column for each token: an index into `all`, `UNKNOWN` or `FAILS`.
    pub cells: Vec<u32>,
    pub all: Vec<Move>,
    /// The steps of each item, last step first.
    items: Vec<Vec<u32>>,
    rows: HashMap<Vec<u32>, u32>,
}

/// It replaces the top item by `1 + growth` items, in a form that takes no branch to apply.
#[derive(Debug)]
pub struct Move {
    /// The lower of two, and the upper or only one. They are 0 where there are fewer.
    pub lower: u32,
    pub upper: u32,
    pub growth: i32,
    /// All ones if it leaves no item, and else 0.
    pub pops: u32,
    /// The token that it reads after its actions, with `X` for `~X`.
    pub reads: Option<u16>,
    pub actions: Box<[u32]>,
}

impl Move {
    pub fn items(&self) -> impl Iterator<Item = u32> {
        [self.lower, self.upper].into_iter().skip((1 - self.growth) as usize)
    }
}

impl Moves {
    pub fn item(&mut self, tables: &Tables, steps: Vec<u32>) -> u32 {
        *self.rows.entry(steps).or_insert_with_key(|steps| {
            let row = self.cells.len();
            self.cells.resize(row + tables.names.len(), UNKNOWN);
            self.items.push(steps.clone());
            row as u32
        })
    }

    pub fn steps(&self, tables: &Tables, item: u32) -> &[u32] {
        &self.items[item as usize / tables.names.len()]
    }

    /// There is none if `kind` cannot come next.
    #[inline]
    pub fn find(&mut self, tables: &Tables, item: u32, kind: u16) -> Option<&Move> {
        let cell = item as usize + Some(usize::from(kind)).filter(|&column| column < tables.names.len())?;
        if self.cells[cell] == UNKNOWN {
            let found = self.expand(tables, item, kind);
            self.cells[cell] = if found.is_some() { self.all.len() as u32 } else { FAILS };
            self.all.extend(found);
        }
        self.all.get(self.cells[cell] as usize)
    }

    #[cold]
    fn expand(&mut self, tables: &Tables, item: u32, kind: u16) -> Option<Move> {
        let mut steps = self.steps(tables, item).to_vec();
        let mut untouched = steps.len();
        let mut actions = Vec::new();
        let mut reads = None;
        while let Some(step) = steps.pop() {
            untouched = untouched.min(steps.len());
            match Step::unpack(step) {
                Step::Action(action) => actions.push(action),
                Step::Nonterminal(rule) => steps.extend_from_slice(tables.predict(rule, kind)?),
                Step::Token(awaited) if awaited != kind => return None,
                Step::Token(_) => {
                    reads = Some(tables.automaton.context.as_ref().map_or(kind, |context| context.plain(kind)));
                    break;
                }
            }
        }
        // The new steps are an item of their own, or recursion would make ever longer ones.
        let predicted = steps.split_off(untouched);
        let left = [steps, predicted].into_iter().filter(|steps| !steps.is_empty());
        let mut left: Vec<u32> = left.map(|steps| self.item(tables, steps)).collect();
        let growth = left.len() as i32 - 1;
        let upper = left.pop().unwrap_or(0);
        let lower = left.pop().unwrap_or(0);
        Some(Move { lower, upper, growth, pops: if growth < 0 { u32::MAX } else { 0 }, reads, actions: actions.into() })
    }
}

/// What parses have worked out and left for later ones. Each thread that parses at the same time takes its own.
#[derive(Debug, Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut own = self.0.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        let result = work(&mut own);
        if let Ok(mut spare) = self.0.lock() {
            spare.push(own);
        }
        result
    }
}

impl<T> Clone for Pool<T> {
    fn clone(&self) -> Self {
        Pool(Mutex::new(Vec::new()))
    }
}
