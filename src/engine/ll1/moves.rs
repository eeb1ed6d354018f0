//! The LL(1) table with its predictions expanded, so that a token costs about one step.
//!
//! The parser's stack holds *items*, each a run of steps. A *move* is all that happens from popping an item until the
//! token is read or the item is used up. With `E → T E'` and `T → '(' E ')'`, the item `E ';'` and the token `'('` make
//! a move that leaves the items `E ')' E'` and `';'`. A move is worked out when it is first needed, since a large grammar
//! has millions, and is kept for later parses.

use std::collections::HashMap;
use std::sync::Mutex;

use super::super::tables::{Step, Tables};

pub const NO_ITEM: u32 = u32::MAX;

/// An item is named by the index at which its row of `cells` starts.
#[derive(Debug, Default)]
pub struct Moves {
    /// A column for each token.
    pub cells: Vec<Move>,
    pub actions: Actions,
    /// The steps of each item, last step first.
    items: Vec<Vec<u32>>,
    rows: HashMap<Vec<u32>, u32>,
}

/// The actions of each move that has been worked out, and the token before which they run, with `X` for `~X`.
pub type Actions = Vec<(Box<[u32]>, u16)>;

/// It replaces the top item by `1 + growth` items.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The lower of two, and the upper or only one. They are `NO_ITEM` where there are fewer.
    pub lower: u32,
    pub upper: u32,
    /// Its index in `Actions`.
    pub number: u32,
    pub growth: i8,
    pub end: End,
}

/// How a move ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Reads,
    UsedUp,
    Fails,
    /// It has not been worked out.
    Unknown,
}

impl Move {
    const UNKNOWN: Move = Move { lower: NO_ITEM, upper: NO_ITEM, number: 0, growth: 0, end: End::Unknown };

    pub fn items(&self) -> impl Iterator<Item = u32> {
        [self.lower, self.upper].into_iter().filter(|&item| item != NO_ITEM)
    }
}

impl Moves {
    pub fn item(&mut self, tables: &Tables, steps: Vec<u32>) -> u32 {
        *self.rows.entry(steps).or_insert_with_key(|steps| {
            let row = self.cells.len();
            self.cells.resize(row + tables.names.len(), Move::UNKNOWN);
            self.items.push(steps.clone());
            row as u32
        })
    }

    pub fn steps(&self, tables: &Tables, item: u32) -> &[u32] {
        &self.items[item as usize / tables.names.len()]
    }

    /// There is none if `kind` cannot come next.
    #[inline]
    pub fn find(&mut self, tables: &Tables, item: u32, kind: u16) -> Option<Move> {
        let cell = item as usize + Some(usize::from(kind)).filter(|&column| column < tables.names.len())?;
        if self.cells[cell].end == End::Unknown {
            self.cells[cell] = self.expand(tables, item, kind).unwrap_or(Move { end: End::Fails, ..Move::UNKNOWN });
        }
        Some(self.cells[cell]).filter(|found| found.end != End::Fails)
    }

    #[cold]
    fn expand(&mut self, tables: &Tables, item: u32, kind: u16) -> Option<Move> {
        let mut steps = self.steps(tables, item).to_vec();
        let mut untouched = steps.len();
        let mut actions = Vec::new();
        let mut end = End::UsedUp;
        while let Some(step) = steps.pop() {
            untouched = untouched.min(steps.len());
            match Step::unpack(step) {
                Step::Action(action) => actions.push(action),
                Step::Nonterminal(rule) => steps.extend_from_slice(tables.predict(rule, kind)?),
                Step::Token(awaited) if awaited != kind => return None,
                Step::Token(_) => {
                    end = End::Reads;
                    break;
                }
            }
        }
        // The new steps are an item of their own, or recursion would make ever longer ones.
        let predicted = steps.split_off(untouched);
        let left = [steps, predicted].into_iter().filter(|steps| !steps.is_empty());
        let mut left: Vec<u32> = left.map(|steps| self.item(tables, steps)).collect();
        let growth = left.len() as i8 - 1;
        let upper = left.pop().unwrap_or(NO_ITEM);
        let lower = left.pop().unwrap_or(NO_ITEM);
        let terminal = tables.automaton.context.as_ref().map_or(kind, |context| context.plain(kind));
        self.actions.push((actions.into(), terminal));
        Some(Move { lower, upper, number: self.actions.len() as u32 - 1, growth, end })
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
