//! Left factoring. A new rule is a set of items that have read the same text.
//!
//! Items that can start with the same token read their first symbol together if they share it. If not, the symbol
//! that has the others as left corners is replaced by its bodies. That need not come to an end, so it is done on
//! trial: past a bound it is undone, and the choice stays as it was, for the table to find.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::RuleId;
use super::draft::{Body, Budget, Draft, Move, Node, Role};
use super::items::{DONE, Front, Item, Items};
use super::settle::Referee;
use crate::diagnostic::Diagnostic;
use crate::grammar::counts::Counts;
use crate::grammar::flat::Flat;
use crate::grammar::graph::Components;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ProductionId};
use crate::limits;
use crate::runtime::action::Action;

pub struct Factoring<'a> {
    grammar: &'a Grammar,
    source: &'a Draft,
    budget: &'a mut Budget,
    referee: Referee<'a>,
    items: Items<'a>,
    counts: Counts,
    /// Each rule is higher than all its left corners.
    heights: Vec<usize>,
    /// The tokens before which each rule is known to be able both to stop and to go on.
    open: IndexVec<RuleId, TokenSet>,
    hopeless: FxHashSet<Vec<Item>>,
    /// The rules of `source` under their own numbers, and then one for each of `states`. `None` is work to do.
    bodies: IndexVec<RuleId, (NonterminalId, Option<Vec<Body>>)>,
    states: IndexSet<Vec<Item>, FxBuildHasher>,
    /// The nonterminal that is being worked on.
    current: NonterminalId,
}

impl<'a> Factoring<'a> {
    /// Factors every rule that the entry points lead to.
    pub fn run(&mut self) -> Result<Draft, Diagnostic> {
        self.states.clear();
        self.bodies = self.source.nodes.iter().map(|node| (node.source, None)).collect();
        let mut seen = FxHashSet::default();
        let mut pending = self.source.starts.clone();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if self.bodies[id].1.is_none() {
                self.current = self.bodies[id].0;
                self.bodies[id].1 = Some(self.rule(id)?);
            }
            pending.extend(self.bodies[id].1.iter().flatten().flatten().filter_map(Move::callee));
        }
        let node = |(id, (source, bodies)): (RuleId, (NonterminalId, Option<Vec<Body>>))| {
            let role = self.source.nodes.get(id).map_or(Role::Rest, |node| node.role);
            Node { source, role, bodies: bodies.unwrap_or_default() }
        };
        let nodes = std::mem::take(&mut self.bodies).into_iter_enumerated().map(node).collect();
        Ok(Draft { nodes, starts: self.source.starts.clone(), terminals: self.source.terminals })
    }

    pub fn new(grammar: &'a Grammar, flat: &'a Flat, source: &'a Draft, budget: &'a mut Budget) -> Self {
        let items = Items::new(source);
        Factoring {
            grammar,
            source,
            budget,
            referee: Referee::new(grammar, flat),
            heights: heights(&items),
            items,
            counts: Counts::new(grammar),
            open: index_vec![TokenSet::none(source.terminals); source.nodes.len()],
            hopeless: FxHashSet::default(),
            bodies: IndexVec::new(),
            states: IndexSet::default(),
            current: grammar.starts[0],
        }
    }

    /// Takes note of where rules can both stop and go on, and says whether any of it is news.
    pub fn learn(&mut self, open: &IndexVec<RuleId, TokenSet>) -> bool {
        self.open.iter_mut().zip(open).fold(false, |news, (known, found)| known.absorb(found) | news)
    }

    fn rule(&mut self, id: RuleId) -> Result<Vec<Body>, Diagnostic> {
        let state = self.items_of(id);
        let mut bodies = Vec::new();
        for group in self.groups(state) {
            match self.body(&group, true) {
                Some(body) => bodies.push(body),
                None => bodies.extend(self.trial(&group).unwrap_or_else(|| self.unresolved(&group))),
            }
            self.budget.spent += std::mem::take(&mut self.items.work);
            self.budget.check(self.grammar.nonterminals[self.current].span)?;
        }
        Ok(bodies)
    }

    fn items_of(&mut self, id: RuleId) -> Vec<Item> {
        match self.source.nodes.get(id) {
            Some(node) => node.bodies.iter().map(|body| self.items.join(body, DONE)).collect(),
            None => self.states[id.index() - self.source.nodes.len()].clone(),
        }
    }

    fn state(&mut self, mut items: Vec<Item>) -> RuleId {
        items.sort();
        let (index, new) = self.states.insert_full(items);
        if new {
            self.bodies.push((self.current, None));
        }
        RuleId::new(self.source.nodes.len() + index)
    }

    /// Splits `state` so that no token starts items of two groups.
    fn groups(&mut self, state: Vec<Item>) -> Vec<Vec<Item>> {
        let state = self.referee.settle(&mut self.items, state);
        let mut sets = UnionFind::new(state.len());
        let mut readers = rustc_hash::FxHashMap::default();
        for (index, &item) in state.iter().enumerate().filter(|_| state.len() > 1) {
            let mut tokens = 0;
            for token in self.items.reach(item).first.iter() {
                sets.union(*readers.entry(token).or_insert(index), index);
                tokens += 1;
            }
            self.items.work += 1 + tokens / 8;
        }
        let mut groups: indexmap::IndexMap<usize, Vec<Item>, FxBuildHasher> = indexmap::IndexMap::default();
        for (index, &item) in state.iter().enumerate() {
            groups.entry(sets.find_mut(index)).or_default().push(item);
        }
        groups.into_values().collect()
    }

    /// One alternative for all of `group`, unless a first symbol must be expanded. Without `careful`, that
    /// symbol is read even if it could take a token that is meant for what follows it.
    fn body(&mut self, group: &[Item], careful: bool) -> Option<Body> {
        let mut body = Vec::new();
        let mut group = self.share(group, careful, &mut body)?;
        while group != [DONE] {
            match (group.len() == 1).then(|| self.share(&group, true, &mut body)).flatten() {
                Some(rest) => group = rest,
                None => {
                    body.push(Move::Call(self.state(group)));
                    break;
                }
            }
        }
        Some(body)
    }

    /// Adds to `body` the moves of `group` up to and with its shared first symbol, and returns what is left.
    fn share(&mut self, group: &[Item], careful: bool, body: &mut Body) -> Option<Vec<Item>> {
        let mut fronts: Vec<Front> = group.iter().map(|&item| self.items.front(item)).collect();
        let head = fronts[0].head.clone();
        if fronts.iter().any(|front| front.head != head) {
            return None;
        }
        let admitted = self.items.reaches.of(&head).admitted();
        let refused = fronts[0].refused.clone().and(&admitted);
        let agreed = |front: &Front| front.actions.iter().zip(&fronts[0].actions).take_while(|(a, b)| a == b).count();
        let common = fronts.iter().map(agreed).min().unwrap_or(0);
        let postpones = fronts.iter().any(|front| front.actions.len() > common);
        if let Some(callee) = fronts[0].callee() {
            let overruns = |front: &Front| self.open[callee].meets(&self.items.reach(front.tail).first);
            if (careful && fronts.iter().any(overruns))
                || fronts.iter().any(|front| front.refused.clone().and(&admitted) != refused)
                || (postpones && !self.is_self_contained(callee))
            {
                return None;
            }
        }
        body.extend(Move::guard(refused));
        body.extend(fronts[0].actions[..common].iter().cloned().map(Move::Action));
        // Actions that are late already can wait longer without another `Save`.
        let waiting = postpones && fronts.iter().all(|front| matches!(front.actions[..], [Action::Late(_)]));
        if postpones && !waiting {
            body.push(Move::Action(Action::Save));
        }
        body.extend(head);
        let rest = fronts.iter_mut().map(|front| {
            let own = front.actions.split_off(common);
            let late = if postpones && !waiting { vec![Action::Late(own)] } else { own };
            late.into_iter().fold(front.tail, |rest, action| self.items.push(Move::Action(action), rest))
        });
        Some(rest.collect())
    }

    /// Whether `rule` leaves alone the operands that were there before it, so that actions can move past it.
    fn is_self_contained(&self, rule: RuleId) -> bool {
        let node = &self.source.nodes[rule];
        node.role != Role::Rest && self.counts.nonterminal(node.source).need == 0
    }

    /// The alternatives for `group`, with all the new rules that they need, or nothing at all.
    fn trial(&mut self, group: &[Item]) -> Option<Vec<Body>> {
        if self.hopeless.contains(group) {
            return None;
        }
        let (states, rules) = (self.states.len(), self.bodies.len());
        let limit = self.items.work + limits::CHOICE_STEPS;
        let bodies = self.alternatives(group.to_vec(), limit).and_then(|bodies| {
            let mut next = RuleId::new(rules);
            while next < self.bodies.len() {
                let state = self.items_of(next);
                self.bodies[next].1 = Some(self.alternatives(state, limit)?);
                next += 1;
            }
            Some(bodies)
        });
        if bodies.is_none() {
            self.states.truncate(states);
            self.bodies.truncate(rules);
            self.hopeless.insert(group.to_vec());
        }
        bodies
    }

    fn alternatives(&mut self, state: Vec<Item>, limit: usize) -> Option<Vec<Body>> {
        let mut bodies = Vec::new();
        let mut pending = self.groups(state);
        pending.reverse();
        while let Some(group) = pending.pop() {
            if self.items.work > limit {
                return None;
            }
            match self.body(&group, true) {
                Some(body) => bodies.push(body),
                None => {
                    let expanded = self.expand(&group)?;
                    pending.extend(self.groups(expanded).into_iter().rev());
                }
            }
        }
        Some(bodies)
    }

    /// Replaces the highest first symbols by their bodies, unless the items show that this will never end.
    fn expand(&mut self, group: &[Item]) -> Option<Vec<Item>> {
        let fronts: Vec<Front> = group.iter().map(|&item| self.items.front(item)).collect();
        let heights: Vec<Option<usize>> =
            fronts.iter().map(|front| front.callee().map(|callee| self.heights[callee.index()])).collect();
        let highest = heights.iter().copied().max()??;
        let mut expanded = Vec::new();
        for (front, height) in fronts.iter().zip(heights) {
            if height != Some(highest) {
                expanded.push(front.item);
            } else if self.keeps_growing(front) {
                return None;
            } else {
                expanded.extend(self.items.expand(front));
            }
        }
        Some(expanded)
    }

    /// Whether the item holds one production open several times over, or has put actions off again and again.
    fn keeps_growing(&mut self, front: &Front) -> bool {
        let ends = self.items.walk(front.tail).filter_map(|(_, step)| match step {
            Move::Action(Action::End(production)) => Some(*production),
            _ => None,
        });
        let mut ends: Vec<ProductionId> = ends.collect();
        self.items.work += ends.len();
        ends.sort();
        let delays = std::iter::successors(front.actions.first(), |action| match action {
            Action::Late(inner) => inner.first(),
            _ => None,
        });
        ends.chunk_by(|a, b| a == b).any(|run| run.len() > limits::CHOICE_NESTING)
            || delays.count() > limits::CHOICE_DELAYS
    }

    /// Alternatives that share what they can without expansion, and so still clash.
    fn unresolved(&mut self, group: &[Item]) -> Vec<Body> {
        let mut alike: indexmap::IndexMap<Option<Move>, Vec<Item>, FxBuildHasher> = indexmap::IndexMap::default();
        for &item in group {
            alike.entry(self.items.front(item).head).or_default().push(item);
        }
        let mut bodies = Vec::new();
        for items in alike.into_values() {
            match self.body(&items, false) {
                Some(body) => bodies.push(body),
                None => bodies.extend(items.iter().filter_map(|&item| self.body(&[item], false))),
            }
        }
        bodies
    }
}

fn heights(items: &Items) -> Vec<usize> {
    let passable = |step: &Move| match step {
        Move::Token(_) => false,
        _ => step.callee().is_none_or(|callee| !items.reaches.rules[callee].pass.is_empty()),
    };
    let corners = |body: &Body| {
        let length = body.iter().position(|step| !passable(step)).map_or(body.len(), |index| index + 1);
        body[..length].iter().filter_map(Move::callee).map(RuleId::index).collect::<Vec<_>>()
    };
    let corners: Vec<Vec<usize>> =
        items.source.nodes.iter().map(|node| node.bodies.iter().flat_map(corners).collect()).collect();
    let edges = corners.iter().enumerate().flat_map(|(id, corners)| corners.iter().map(move |&corner| (id, corner)));
    let mut heights = vec![0; corners.len()];
    for id in Components::new(corners.len(), edges).members.into_iter().flatten() {
        heights[id] = corners[id].iter().map(|&corner| heights[corner] + 1).max().unwrap_or(0);
    }
    heights
}
