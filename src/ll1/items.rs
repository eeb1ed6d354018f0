//! Items: what is left of a right-hand side. They are shared lists, so equal ones have one number.

use std::rc::Rc;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::RuleId;
use super::draft::{Body, Draft, Move, Node, Role, move_cost};
use super::lookahead::{Reach, Reaches};
use crate::builder::action::Action;
use crate::grammar::graph::Components;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Level, NonterminalId, ProductionId};
use crate::limits;

define_index_type! { pub struct Item = u32; }

/// The item with nothing left.
pub const DONE: Item = Item::from_raw_unchecked(0);

pub struct Items {
    /// The rules that items call. It grows by rules that have some of the bodies of another.
    pub source: Draft,
    pub reaches: Reaches,
    /// Each rule is higher than all its left corners.
    pub heights: IndexVec<RuleId, usize>,
    /// The moves that were made or looked at since this was last taken.
    pub work: usize,
    cells: IndexMap<Option<(Move, Item)>, Rc<Reach>, FxBuildHasher>,
    parts: FxHashMap<Vec<Body>, RuleId>,
}

/// An item, split at its first symbol.
pub struct Front {
    pub item: Item,
    pub refused: TokenSet,
    pub actions: Vec<Action<ProductionId>>,
    /// The rules that end before the symbol, innermost first.
    pub closes: Vec<(NonterminalId, Option<Level>)>,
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

impl Items {
    pub fn new(source: Draft) -> Self {
        let cells = [(None, Rc::new(Reach::empty(source.terminals)))].into_iter().collect();
        let reaches = Reaches::new(&source);
        Items { heights: heights(&source, &reaches), reaches, source, work: 0, cells, parts: FxHashMap::default() }
    }

    /// Whether the whole budget is gone, so that the result no longer matters.
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::TRANSFORMATION_STEPS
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
        self.work += 4;
        let reach = match &key {
            Some((step @ (Move::Token(_) | Move::Call(_) | Move::Guard(_)), _)) => {
                self.work += move_cost(self.source.terminals) / 2;
                Rc::new(self.reaches.prepend(step, self.reach(rest)))
            }
            _ => Rc::clone(&self.cells[rest.index()]),
        };
        Item::new(self.cells.insert_full(key, reach).0)
    }

    pub fn join(&mut self, moves: &[Move], rest: Item) -> Item {
        moves.iter().rev().fold(rest, |rest, step| self.push(step.clone(), rest))
    }

    /// An item for each body of `rule`.
    pub fn of_rule(&mut self, rule: RuleId) -> Vec<Item> {
        self.source.nodes[rule].bodies.clone().iter().map(|body| self.join(body, DONE)).collect()
    }

    /// `item`, but not before any of `tokens`.
    pub fn refuse(&mut self, item: Item, tokens: TokenSet) -> Item {
        let tokens = tokens.and(&self.reach(item).admitted());
        Move::guard(tokens).map_or(item, |guard| self.push(guard, item))
    }

    /// The first move of `item`, and the rest.
    pub fn split(&self, item: Item) -> Option<(&Move, Item)> {
        self.cells.get_index(item.index())?.0.as_ref().map(|(step, rest)| (step, *rest))
    }

    /// Each move of `item`, with the item that starts there.
    pub fn walk(&self, mut item: Item) -> impl Iterator<Item = (Item, &Move)> {
        std::iter::from_fn(move || self.split(item).map(|(step, rest)| (std::mem::replace(&mut item, rest), step)))
    }

    pub fn front(&mut self, item: Item) -> Front {
        let (refused, actions, closes) = (TokenSet::none(self.source.terminals), Vec::new(), Vec::new());
        let mut front = Front { item, refused, actions, closes, from: item, head: None, tail: DONE };
        while let Some((step, rest)) = self.split(front.from) {
            match step {
                Move::Guard(tokens) => front.refused = front.refused.or(tokens),
                Move::Action(action) => front.actions.push(action.clone()),
                Move::Close(lhs, level) => front.closes.push((*lhs, *level)),
                Move::Fence(_) => {}
                Move::Token(_) | Move::Call(_) => {
                    (front.head, front.tail) = (Some(step.clone()), rest);
                    break;
                }
            }
            front.from = rest;
        }
        self.work += 1 + front.actions.len();
        front
    }

    /// The items that result from putting each of `bodies` and then `remainder` in the place of the item from its
    /// first symbol on.
    pub fn expand(&mut self, front: &Front, bodies: &[Body], remainder: Item) -> Vec<Item> {
        let before: Vec<Move> =
            self.walk(front.item).take_while(|&(at, _)| at != front.from).map(|(_, step)| step.clone()).collect();
        let expanded = bodies.iter().map(|body| {
            let rest = self.join(body, remainder);
            self.join(&before, rest)
        });
        expanded.collect()
    }

    /// The bodies of `rule` that are empty or start with a `contested` token, and one that calls all the others.
    /// Those stay in a rule of their own, so that the choices among them are made once and not for every caller.
    pub fn bodies_for(&mut self, rule: RuleId, contested: &TokenSet) -> Vec<Body> {
        let node = &self.source.nodes[rule];
        self.work += node.bodies.iter().map(Vec::len).sum::<usize>();
        let (mut involved, others): (Vec<Body>, Vec<Body>) = node.bodies.iter().cloned().partition(|body| {
            let reach = self.reaches.of(body);
            reach.first.meets(contested) || !reach.pass.is_empty()
        });
        if involved.is_empty() || others.len() < 2 {
            return node.bodies.clone();
        }
        let (source, role) = (node.source, if node.role == Role::Rest { Role::Rest } else { Role::Phrase });
        let part = *self.parts.entry(others).or_insert_with_key(|bodies| {
            let none = TokenSet::none(self.source.terminals);
            let first = bodies.iter().fold(none.clone(), |first, body| first.or(&self.reaches.of(body).first));
            self.reaches.rules.push(Reach { first, pass: none });
            self.heights.push(self.heights[rule]);
            self.source.nodes.push(Node { source, role, bodies: bodies.clone() })
        });
        involved.push(vec![Move::Call(part)]);
        involved
    }
}

fn heights(source: &Draft, reaches: &Reaches) -> IndexVec<RuleId, usize> {
    let passable = |step: &Move| match step {
        Move::Token(_) => false,
        _ => step.callee().is_none_or(|callee| !reaches.rules[callee].pass.is_empty()),
    };
    let corners = |body: &Body| {
        let length = body.iter().position(|step| !passable(step)).map_or(body.len(), |index| index + 1);
        body[..length].iter().filter_map(Move::callee).map(RuleId::index).collect::<Vec<_>>()
    };
    let corners: Vec<Vec<usize>> =
        source.nodes.iter().map(|node| node.bodies.iter().flat_map(corners).collect()).collect();
    let edges = corners.iter().enumerate().flat_map(|(id, corners)| corners.iter().map(move |&corner| (id, corner)));
    let mut heights = vec![0; corners.len()];
    for id in Components::new(corners.len(), edges).members.into_iter().flatten() {
        heights[id] = corners[id].iter().map(|&corner| heights[corner] + 1).max().unwrap_or(0);
    }
    heights.into()
}
