//! Knuth's canonical LR(1) automaton, built only as far as it is asked. It defines what precedence means.
//!
//! A state stands for all that has been read. Precedence settles a choice between ending a rule and reading a token
//! only in the states where that token is in the rule's lookahead. Lookaheads are kept only for the tokens that
//! have a level, since no other token bars a shift. A grammar with no level and no `$greedy` needs just one state.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Bnf, ItemId, RuleId, Ruling, ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Symbol, TerminalId};

define_index_type! { pub struct StateId = u32; }

/// Items in order, each with its lookahead.
type Kernel = Vec<(ItemId, TokenSet)>;

pub struct LazyAutomaton {
    /// The tokens that have a level.
    ranked: TokenSet,
    is_trivial: bool,
    kernels: IndexSet<Kernel, FxBuildHasher>,
    states: IndexVec<StateId, State>,
    /// The items of all closures so far.
    pub work: usize,
}

struct State {
    /// The items that can go on, in order.
    items: Vec<ItemId>,
    predicted: indexmap::IndexMap<crate::grammar::NonterminalId, TokenSet, FxBuildHasher>,
    /// The tokens that some item could read, and those of them that precedence lets it read.
    readable: TokenSet,
    shifts: TokenSet,
    targets: FxHashMap<Symbol, StateId>,
}

impl LazyAutomaton {
    pub fn new(grammar: &Grammar, bnf: &Bnf) -> Self {
        let ranked = grammar.terminals.iter_enumerated().filter(|(_, terminal)| terminal.level.is_some());
        let ranked = TokenSet::of(bnf.terminals, ranked.map(|(id, _)| id));
        let is_trivial = ranked.is_empty() && bnf.greedy.is_empty();
        LazyAutomaton { ranked, is_trivial, kernels: IndexSet::default(), states: IndexVec::new(), work: 0 }
    }

    /// The same, but with its states told apart even if no level or `$greedy` needs that.
    pub fn with_all_states(grammar: &Grammar, bnf: &Bnf) -> Self {
        LazyAutomaton { is_trivial: false, ..LazyAutomaton::new(grammar, bnf) }
    }

    /// The state before the first token of the entry point with this number.
    pub fn start(&mut self, grammar: &Grammar, bnf: &Bnf, root: usize) -> StateId {
        self.state(grammar, bnf, vec![(bnf.start(root), TokenSet::none(bnf.terminals))])
    }

    /// The state after `item` has moved over its next symbol, unless precedence or `$greedy` forbids that.
    pub fn advance(&mut self, grammar: &Grammar, bnf: &Bnf, from: StateId, item: ItemId) -> Option<StateId> {
        if self.is_trivial {
            return Some(from);
        }
        let (state, symbol) = (&self.states[from], bnf.items[item].next?);
        if state.items.binary_search(&item).is_err()
            || symbol.terminal().is_some_and(|token| !state.shifts.contains(token))
        {
            return None;
        }
        if let Some(&target) = state.targets.get(&symbol) {
            return Some(target);
        }
        let moved = state.items.iter().filter(|&&item| bnf.items[item].next == Some(symbol));
        let kernel = moved.map(|&item| (item + 1, self.lookahead(bnf, from, item).clone())).collect();
        let target = self.state(grammar, bnf, kernel);
        self.states[from].targets.insert(symbol, target);
        Some(target)
    }

    /// Whether `rule` may end in `state` before `next`.
    pub fn may_end(&self, grammar: &Grammar, bnf: &Bnf, state: StateId, rule: RuleId, next: TerminalId) -> bool {
        let State { readable, shifts, .. } = &self.states[state];
        if self.is_trivial || !readable.contains(next) {
            return bnf.refused_at_end(rule).is_none_or(|refused| !refused.contains(next));
        }
        match ruling(grammar, bnf.rules[rule].level, next) {
            Some(ruling) => ruling == Ruling::Reduce,
            None => !(shifts.contains(next) && bnf.greedy.contains(next)),
        }
    }

    fn lookahead(&self, bnf: &Bnf, state: StateId, item: ItemId) -> &TokenSet {
        in_kernel(&self.kernels[state.index()], item)
            .unwrap_or_else(|| &self.states[state].predicted[&bnf.rule_of(item).lhs])
    }

    fn state(&mut self, grammar: &Grammar, bnf: &Bnf, kernel: Kernel) -> StateId {
        let (index, is_new) = self.kernels.insert_full(kernel);
        let (id, kernel) = (StateId::new(index), &self.kernels[index]);
        if !is_new {
            return id;
        }
        let mut items = bnf.closure(&kernel.iter().map(|&(item, _)| item).collect::<Vec<ItemId>>());
        let predicted = bnf.predicted_lookaheads(&items, |item| in_kernel(kernel, item), &self.ranked);
        let readable = TokenSet::of(bnf.terminals, items.iter().filter_map(|&item| bnf.items[item].next?.terminal()));
        let mut shifts = readable.clone();
        for &item in items.iter().filter(|&&item| bnf.items[item].next.is_none()) {
            let rule = bnf.rule_of(item);
            let lookahead = in_kernel(kernel, item).unwrap_or_else(|| &predicted[&rule.lhs]);
            let lost = lookahead
                .iter()
                .filter(|&token| ruling(grammar, rule.level, token).is_some_and(|ruling| ruling != Ruling::Shift));
            shifts = shifts.without(&TokenSet::of(bnf.terminals, lost));
        }
        items.sort_unstable();
        self.work += items.len();
        self.states.push(State { items, predicted, readable, shifts, targets: FxHashMap::default() })
    }
}

fn in_kernel(kernel: &Kernel, item: ItemId) -> Option<&TokenSet> {
    kernel.binary_search_by_key(&item, |&(own, _)| own).ok().map(|at| &kernel[at].1)
}
