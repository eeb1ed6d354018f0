//! Items: what is left of a right-hand side. They are shared lists, so equal ones have one number.

use std::rc::Rc;

use index_vec::define_index_type;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::RuleId;
use super::draft::{Draft, Move};
use super::lookahead::{Reach, Reaches};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Level, NonterminalId, ProductionId};
use crate::runtime::action::Action;

define_index_type! { pub struct Item = u32; }

/// The item with nothing left.
pub const DONE: Item = Item::from_raw_unchecked(0);

pub struct Items<'a> {
    pub source: &'a Draft,
    pub reaches: Reaches,
    /// The moves that were made or looked at since this was last taken.
    pub work: usize,
    cells: IndexMap<Option<(Move, Item)>, Rc<Reach>, FxBuildHasher>,
}

/// An item, split at its first symbol.
pub struct Front {
    pub item: Item,
    pub refused: TokenSet,
    pub actions: Vec<Action<ProductionId>>,
    /// The rule with a level that ends before anything else does.
    pub closes: Option<(NonterminalId, Level)>,
    /// The item from the symbol on.
    pub from: Item,
    pub head: Option<Move>,
    pub tail: Item,
}

impl Front {
    pub fn callee(&self) -> Option<RuleId> {
        self.head.as_ref().and_then(Move::callee)
    }
}

impl<'a> Items<'a> {
    pub fn new(source: &'a Draft) -> Self {
        let cells = [(None, Rc::new(Reach::empty(source.terminals)))].into_iter().collect();
        Items { source, reaches: Reaches::new(source), work: 0, cells }
    }

    pub fn reach(&self, item: Item) -> &Reach {
        &self.cells[item.index()]
    }

    pub fn push(&mut self, step: Move, rest: Item) -> Item {
        self.work += 1;
        let key = Some((step, rest));
        if let Some(index) = self.cells.get_index_of(&key) {
            return Item::new(index);
        }
        let reach = match &key {
            Some((step @ (Move::Token(_) | Move::Call(_) | Move::Guard(_)), _)) => {
                // A new cell is kept to the end, so its memory counts.
                self.work += 8 + self.source.terminals / 32;
                Rc::new(self.reaches.prepend(step, self.reach(rest)))
            }
            _ => Rc::clone(&self.cells[rest.index()]),
        };
        Item::new(self.cells.insert_full(key, reach).0)
    }

    pub fn join(&mut self, moves: &[Move], rest: Item) -> Item {
        moves.iter().rev().fold(rest, |rest, step| self.push(step.clone(), rest))
    }

    /// `item`, but not before any of `tokens`.
    pub fn refuse(&mut self, item: Item, tokens: TokenSet) -> Item {
        let tokens = tokens.and(&self.reach(item).admitted());
        Move::guard(tokens).map_or(item, |guard| self.push(guard, item))
    }

    /// Each move of `item`, with the item that starts there.
    pub fn walk(&self, item: Item) -> impl Iterator<Item = (Item, &Move)> {
        let mut next = item;
        std::iter::from_fn(move || {
            let (step, rest) = self.cells.get_index(next.index())?.0.as_ref()?;
            Some((std::mem::replace(&mut next, *rest), step))
        })
    }

    pub fn front(&mut self, item: Item) -> Front {
        let refused = TokenSet::none(self.source.terminals);
        let mut front = Front { item, refused, actions: Vec::new(), closes: None, from: DONE, head: None, tail: DONE };
        let mut moves = self.walk(item);
        for (at, step) in moves.by_ref() {
            match step {
                Move::Guard(tokens) => front.refused = front.refused.or(tokens),
                Move::Action(action) => front.actions.push(action.clone()),
                Move::Close(lhs, level) if front.actions.iter().all(|action| matches!(action, Action::Late(_))) => {
                    front.closes = Some((*lhs, *level));
                }
                Move::Close(..) => {}
                Move::Token(_) | Move::Call(_) => {
                    (front.from, front.head) = (at, Some(step.clone()));
                    break;
                }
            }
        }
        front.tail = moves.next().map_or(DONE, |(at, _)| at);
        drop(moves);
        self.work += 1 + front.actions.len();
        front
    }

    /// The items that result from putting each body of the first symbol in its place.
    pub fn expand(&mut self, front: &Front) -> Vec<Item> {
        let Some(callee) = front.callee() else { return vec![front.item] };
        let before: Vec<Move> =
            self.walk(front.item).take_while(|&(at, _)| at != front.from).map(|(_, step)| step.clone()).collect();
        let source = self.source;
        let expanded = source.nodes[callee].bodies.iter().map(|body| {
            let rest = self.join(body, front.tail);
            self.join(&before, rest)
        });
        expanded.collect()
    }
}
