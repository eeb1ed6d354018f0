//! Left factoring, which leaves no two alternatives of a rule that can start with the same token.
//!
//! An *item* is what is left of an alternative, and a new rule is a set of items that have read the same text, as in
//! the subset construction. `S → Call ';' | id '=' E` with `Call → id '(' ')'` first becomes
//! `S → id '(' ')' ';' | id '=' E`, and then `S → id S'` with `S' → '(' ')' ';' | '=' E`. An action that stands before a
//! shared symbol in only some of the items is put off: `Save` marks its place, and `Late` runs it once the choice is made.
//!
//! Items that can start with the same token read their first symbol together if they share it. If not, the symbol
//! that has the others as left corners is replaced by its bodies. That need not come to an end, so it is done on
//! trial: past a bound it is undone, and the choice stays as it was, for the table to find.

use index_vec::IndexVec;
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::RuleId;
use super::draft::{Body, Budget, Draft, Move, Node, Role};
use super::items::{DONE, Front, Item, Items};
use super::lookahead::{Clash, Lookahead};
use super::precedence::Resolver;
use crate::builder::action::Action;
use crate::diagnostic::Diagnostic;
use crate::grammar::counts::Counts;
use crate::grammar::flat::Flat;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ProductionId, TerminalId};
use crate::limits;

pub fn factor(grammar: &Grammar, flat: &Flat, source: Draft, budget: &mut Budget) -> Result<Factored, Diagnostic> {
    let mut factoring = Factoring::new(grammar, Resolver::new(grammar, flat), source, budget);
    loop {
        let draft = factoring.run()?;
        let lookahead = Lookahead::new(&draft);
        let clashes = lookahead.clashes(grammar, &draft);
        // Only a factored rule shows where it could both stop and go on. The next run opens it up there.
        if clashes.is_empty() || !factoring.learn(&lookahead.open(grammar, &draft)) {
            return Ok(Factored { draft, clashes });
        }
    }
}

pub struct Factored {
    pub draft: Draft,
    pub clashes: Vec<Clash>,
}

impl Factored {
    /// Whether `token` is still undecided somewhere in `source`.
    pub fn has_clash(&self, source: NonterminalId, token: TerminalId) -> bool {
        self.clashes.iter().any(|clash| self.draft.nodes[clash.rule].source == source && clash.tokens.contains(token))
    }
}

struct Factoring<'a> {
    grammar: &'a Grammar,
    budget: &'a mut Budget,
    resolver: Resolver<'a>,
    items: Items,
    counts: Counts,
    /// The tokens before which a rule of the source is known to be able both to stop and to go on.
    open: FxHashMap<RuleId, TokenSet>,
    hopeless: FxHashSet<Vec<Item>>,
    /// The present trial expands symbols that can be empty before higher ones.
    opens_empty_first: bool,
    /// The new rules, numbered from `STATES`, and the nonterminal that each was made for.
    states: FxIndexMap<Vec<Item>, NonterminalId>,
    /// The rules that are done, in the order of doing.
    done: FxIndexMap<RuleId, Vec<Body>>,
    /// The nonterminal that is being worked on.
    current: NonterminalId,
}

type FxIndexMap<K, V> = IndexMap<K, V, FxBuildHasher>;

/// The source grows during a run, so new rules are numbered far above it until the run ends.
const STATES: usize = 1 << 31;

impl<'a> Factoring<'a> {
    /// Factors every rule that the entry points lead to. The rules of the source keep their numbers.
    fn run(&mut self) -> Result<Draft, Diagnostic> {
        let mut seen = FxHashSet::default();
        let mut pending = self.items.source.starts.clone();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if !self.done.contains_key(&id) {
                let bodies = self.rule(id)?;
                self.done.insert(id, bodies);
            }
            pending.extend(self.done[&id].iter().flatten().filter_map(Move::callee));
        }
        let source = &self.items.source;
        let old = source.nodes.iter().map(|node| (node.source, node.role));
        let new = self.states.drain(..).map(|(_, source)| (source, Role::Rest));
        let mut nodes: IndexVec<RuleId, Node> =
            old.chain(new).map(|(source, role)| Node { source, role, bodies: Vec::new() }).collect();
        let number = |id: RuleId| id.index().checked_sub(STATES).map_or(id, |index| source.nodes.len_idx() + index);
        for (id, mut bodies) in self.done.drain(..) {
            for step in bodies.iter_mut().flatten() {
                if let Move::Call(callee) = step {
                    *callee = number(*callee);
                }
            }
            nodes[number(id)].bodies = bodies;
        }
        Ok(Draft { nodes, starts: source.starts.clone(), terminals: source.terminals })
    }

    fn new(grammar: &'a Grammar, resolver: Resolver<'a>, source: Draft, budget: &'a mut Budget) -> Self {
        Factoring {
            grammar,
            budget,
            resolver,
            items: Items::new(source),
            counts: Counts::new(grammar),
            open: FxHashMap::default(),
            hopeless: FxHashSet::default(),
            opens_empty_first: false,
            states: IndexMap::default(),
            done: IndexMap::default(),
            current: grammar.starts[0],
        }
    }

    /// Takes note of where rules can both stop and go on, and says whether any of it is news.
    fn learn(&mut self, open: &IndexVec<RuleId, TokenSet>) -> bool {
        let found = self.items.source.nodes.indices().zip(open).filter(|(_, tokens)| !tokens.is_empty());
        let none = TokenSet::none(self.grammar.terminals.len());
        found
            .fold(false, |news, (id, tokens)| self.open.entry(id).or_insert_with(|| none.clone()).absorb(tokens) | news)
    }

    fn rule(&mut self, id: RuleId) -> Result<Vec<Body>, Diagnostic> {
        let state;
        (state, self.current) = match id.index().checked_sub(STATES).and_then(|index| self.states.get_index(index)) {
            Some((items, source)) => (items.clone(), *source),
            None => (self.items.of_rule(id), self.items.source.nodes[id].source),
        };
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

    fn state(&mut self, mut items: Vec<Item>) -> RuleId {
        items.sort();
        let state = self.states.entry(items);
        let id = RuleId::new(STATES + state.index());
        state.or_insert(self.current);
        id
    }

    /// Splits `state` so that no token starts items of two groups.
    fn groups(&mut self, state: Vec<Item>) -> Vec<Vec<Item>> {
        let state = self.resolver.resolve(&mut self.items, state);
        let mut sets = UnionFind::new(state.len());
        let mut readers = FxHashMap::default();
        for (index, &item) in state.iter().enumerate().filter(|_| state.len() > 1) {
            let mut tokens = 0;
            for token in self.items.reach(item).first.iter() {
                sets.union(*readers.entry(token).or_insert(index), index);
                tokens += 1;
            }
            self.items.work += 1 + tokens / 8;
        }
        let mut groups: FxIndexMap<usize, Vec<Item>> = IndexMap::default();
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
                    self.share_actions(&mut group, &mut body);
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
            let overruns = |front: &Front| {
                self.open.get(&callee).is_some_and(|open| open.meets(&self.items.reach(front.tail).first))
            };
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

    /// Moves to `body` the actions that all of `group` start with.
    fn share_actions(&self, group: &mut [Item], body: &mut Body) {
        while let Some((step @ (Move::Action(_) | Move::Close(..) | Move::Fence(_)), _)) = self.items.split(group[0]) {
            let rest = |&item: &Item| self.items.split(item).filter(|(own, _)| *own == step).map(|(_, rest)| rest);
            let Some(rests) = group.iter().map(rest).collect::<Option<Vec<Item>>>() else { return };
            group.copy_from_slice(&rests);
            body.extend(matches!(step, Move::Action(_)).then(|| step.clone()));
        }
    }

    /// Whether `rule` leaves alone the operands that were there before it, so that actions can move past it.
    fn is_self_contained(&self, rule: RuleId) -> bool {
        let node = &self.items.source.nodes[rule];
        node.role != Role::Rest && self.counts.nonterminal(node.source).need == 0
    }

    /// The alternatives for `group`, with all the new rules that they need, or nothing at all.
    fn trial(&mut self, group: &[Item]) -> Option<Vec<Body>> {
        if self.hopeless.contains(group) {
            return None;
        }
        let has_empty = group.iter().any(|&item| {
            let front = self.items.front(item);
            self.can_be_empty(&front)
        });
        // In `'var'? Names '=' | Names ':'`, the shared `Names` shows only if the option is opened up first.
        let bodies = [false, true].into_iter().take(1 + usize::from(has_empty)).find_map(|opens_empty_first| {
            self.opens_empty_first = opens_empty_first;
            self.attempt(group)
        });
        if bodies.is_none() {
            self.hopeless.insert(group.to_vec());
        }
        bodies
    }

    fn can_be_empty(&self, front: &Front) -> bool {
        front.callee().is_some_and(|callee| !self.items.reaches.rules[callee].pass.is_empty())
    }

    fn attempt(&mut self, group: &[Item]) -> Option<Vec<Body>> {
        let (states, done) = (self.states.len(), self.done.len());
        let limit = self.items.work + limits::CHOICE_STEPS;
        let bodies = self.alternatives(group.to_vec(), limit).and_then(|bodies| {
            let mut next = states;
            while let Some((state, _)) = self.states.get_index(next) {
                let bodies = self.alternatives(state.clone(), limit)?;
                self.done.insert(RuleId::new(STATES + next), bodies);
                next += 1;
            }
            Some(bodies)
        });
        if bodies.is_none() {
            self.states.truncate(states);
            self.done.truncate(done);
        }
        bodies
    }

    fn alternatives(&mut self, state: Vec<Item>, limit: usize) -> Option<Vec<Body>> {
        let mut bodies = Vec::new();
        let mut pending = self.groups(state);
        pending.reverse();
        while let Some(group) = pending.pop() {
            // A small ambiguity is followed to its end, where it is easiest to explain.
            let is_large = self.items.work + limits::CHOICE_STEPS / 40 * 39 > limit;
            if self.items.work > limit || (is_large && self.is_ambiguous(&group)) {
                return None;
            }
            match self.body(&group, true) {
                Some(body) => bodies.push(body),
                None => {
                    let expanded = self.expand(&group, limit)?;
                    pending.extend(self.groups(expanded).into_iter().rev());
                }
            }
        }
        Some(bodies)
    }

    /// Whether two items have the same left to read, and can start it with the same token.
    fn is_ambiguous(&mut self, group: &[Item]) -> bool {
        let mut seen: FxHashMap<Item, Item> = FxHashMap::default();
        group.iter().any(|&item| {
            let other = seen.insert(self.items.front(item).from, item);
            other.is_some_and(|other| self.items.reach(other).first.meets(&self.items.reach(item).first))
        })
    }

    /// Replaces the highest first symbols by their bodies, unless the items show that this will never end.
    fn expand(&mut self, group: &[Item], limit: usize) -> Option<Vec<Item>> {
        let fronts: Vec<Front> = group.iter().map(|&item| self.items.front(item)).collect();
        let rank = |front: &Front| {
            Some((self.opens_empty_first && self.can_be_empty(front), self.items.heights[front.callee()?]))
        };
        let ranks: Vec<Option<(bool, usize)>> = fronts.iter().map(rank).collect();
        let highest = ranks.iter().copied().max()??;
        let contested = self.contested(&fronts);
        let mut replacements: FxHashMap<RuleId, Vec<Body>> = FxHashMap::default();
        let mut expanded = Vec::new();
        for (front, rank) in fronts.iter().zip(ranks) {
            match front.callee().filter(|_| rank == Some(highest)) {
                None => expanded.push(front.item),
                Some(_) if self.items.work > limit || self.keeps_growing(front) => return None,
                Some(callee) => {
                    let bodies =
                        replacements.entry(callee).or_insert_with(|| self.items.bodies_for(callee, &contested));
                    let remainder = self.resolver.remainder(&mut self.items, front, &fronts);
                    expanded.extend(self.items.expand(front, bodies, remainder));
                }
            }
        }
        Some(expanded)
    }

    /// The tokens that start items with different first symbols.
    fn contested(&self, fronts: &[Front]) -> TokenSet {
        let none = TokenSet::none(self.grammar.terminals.len());
        let mut by_head: FxHashMap<&Option<Move>, TokenSet> = FxHashMap::default();
        for front in fronts {
            by_head.entry(&front.head).or_insert_with(|| none.clone()).absorb(&self.items.reach(front.item).first);
        }
        let (mut once, mut twice) = (none.clone(), none);
        for first in by_head.into_values() {
            twice.absorb(&once.clone().and(&first));
            once.absorb(&first);
        }
        twice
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
        let mut alike: FxIndexMap<Option<Move>, Vec<Item>> = IndexMap::default();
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
