//! Knuth's canonical LR(1) automaton, built only as far as it is asked. It defines what precedence means.
//!
//! A state stands for all that has been read. Precedence settles a choice between ending a rule and reading a token
//! only in the states where that token is in the rule's lookahead. Lookaheads are kept only for the tokens whose
//! shift a level may bar. A grammar with no level and no `$greedy` needs just one state.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Bnf, ItemId, Rule, RuleId, Ruling, ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Symbol, TerminalId};

define_index_type! { pub struct StateId = u32; }

/// Items in order, each with its lookahead.
type Kernel = Vec<(ItemId, TokenSet)>;

pub struct LazyAutomaton {
    /// The tokens that lookaheads keep: at least those whose shift a level may bar.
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
        let is_trivial = !grammar.has_precedence();
        let ranked = contested(grammar, bnf);
        LazyAutomaton { ranked, is_trivial, kernels: IndexSet::default(), states: IndexVec::new(), work: 0 }
    }

    /// The same, but with its states told apart even if no level or `$greedy` needs that.
    pub fn with_all_states(grammar: &Grammar, bnf: &Bnf) -> Self {
        LazyAutomaton { is_trivial: false, ..LazyAutomaton::new(grammar, bnf) }
    }

    /// The same, with states that also say which soft tokens can come next.
    pub fn for_soft_tokens(grammar: &Grammar, bnf: &Bnf) -> Self {
        let mut automaton = LazyAutomaton::with_all_states(grammar, bnf);
        let soft = grammar.terminals.iter_enumerated().filter(|(_, terminal)| terminal.soft);
        soft.for_each(|(id, _)| automaton.ranked.insert(id));
        automaton
    }

    /// The state before the first token of the entry point with this number.
    pub fn start(&mut self, grammar: &Grammar, bnf: &Bnf, root: usize) -> StateId {
        self.state(grammar, bnf, vec![(bnf.start(root), TokenSet::none(bnf.terminals))])
    }

    /// Whether precedence and `$greedy` let `item` move over its next symbol.
    pub fn allows(&self, bnf: &Bnf, from: StateId, item: ItemId) -> bool {
        let state = &self.states[from];
        let token = bnf.items[item].next.and_then(Symbol::terminal);
        self.is_trivial
            || (state.items.binary_search(&item).is_ok() && token.is_none_or(|token| state.shifts.contains(token)))
    }

    /// The state after `item` has moved over its next symbol, if that is allowed.
    pub fn advance(&mut self, grammar: &Grammar, bnf: &Bnf, from: StateId, item: ItemId) -> Option<StateId> {
        if self.is_trivial {
            return Some(from);
        }
        let symbol = bnf.items[item].next.filter(|_| self.allows(bnf, from, item))?;
        let state = &self.states[from];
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
        self.work += items.len() + (kernel.len() + predicted.len()) * self.ranked.words();
        self.states.push(State { items, predicted, readable, shifts, targets: FxHashMap::default() })
    }
}

/// The tokens with a level that an item may read where a rule with a level could end. Two items are in one state only if
/// what one has read is a suffix of what the other has.
fn contested(grammar: &Grammar, bnf: &Bnf) -> TokenSet {
    let ranked: Vec<&Rule> = bnf.rules.iter().filter(|rule| rule.level.is_some()).collect();
    let mut contested = TokenSet::none(bnf.terminals);
    for (id, item) in bnf.items.iter_enumerated() {
        let Some(Symbol::Terminal(token)) = item.next else { continue };
        let read = &bnf.rule_of(id).symbols[..bnf.dot(id)];
        let is_rival = |rule: &&Rule| {
            bnf.sets.follow[rule.lhs].contains(token) && (rule.symbols.ends_with(read) || read.ends_with(&rule.symbols))
        };
        if grammar.terminals[token].level.is_some() && !contested.contains(token) && ranked.iter().any(is_rival) {
            contested.insert(token);
        }
    }
    contested
}

fn in_kernel(kernel: &Kernel, item: ItemId) -> Option<&TokenSet> {
    kernel.binary_search_by_key(&item, |&(own, _)| own).ok().map(|at| &kernel[at].1)
}
