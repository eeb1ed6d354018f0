//! What precedence, `$greedy` and `$soft` allow at each place in a rule.
//!
//! All three depend on what stands to the left, and the canonical LR(1) state says enough of that. With `*` above `+`,
//! the state after `a * b` cannot shift `+`. So `E → E + E` cannot start in the state after `a *`, and the tree
//! `Mul(a, Add(b, c))` needs brackets.

use rustc_hash::FxHashMap;

use super::words::Class;
use crate::bnf::lazy::{LazyAutomaton, StateId};
use crate::bnf::{Bnf, ItemId, RuleId};
use crate::grammar::Grammar;
use crate::grammar::sets::TokenSet;

/// A test of the token that comes next in `state`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guard {
    pub state: StateId,
    /// The rule that is reduced before it. Without one, the token is shifted.
    pub reduced: Option<RuleId>,
}

pub struct Contexts<'p> {
    grammar: &'p Grammar,
    bnf: &'p Bnf,
    automaton: LazyAutomaton,
    /// Without it, there is one state and no guard.
    is_active: bool,
    /// The items that can go on with a token that some word of the text could be mistaken for.
    rival_items: Vec<ItemId>,
    /// The tokens with which those items go on in each state.
    readable: FxHashMap<StateId, TokenSet>,
}

impl<'p> Contexts<'p> {
    pub fn new(grammar: &'p Grammar, bnf: &'p Bnf, rivals: &TokenSet, is_guarded: bool) -> Self {
        let rival_items: Vec<ItemId> = bnf.items.indices().filter(|&id| bnf.items[id].first.meets(rivals)).collect();
        let automaton = if rival_items.is_empty() {
            LazyAutomaton::new(grammar, bnf)
        } else {
            LazyAutomaton::with_all_states(grammar, bnf)
        };
        let is_active = is_guarded && (grammar.has_precedence() || !rival_items.is_empty());
        Contexts { grammar, bnf, automaton, is_active, rival_items, readable: FxHashMap::default() }
    }

    pub fn start(&mut self, root: usize) -> StateId {
        self.automaton.start(self.grammar, self.bnf, root)
    }

    /// The state at each dot of a rule that starts in `state`, if the parser can get through it from there.
    pub fn path(&mut self, rule: RuleId, state: StateId) -> Option<Vec<StateId>> {
        let (rule, mut path) = (&self.bnf.rules[rule], vec![state]);
        for dot in 0..rule.symbols.len() {
            path.push(match self.is_active {
                true => self.automaton.advance(self.grammar, self.bnf, path[dot], rule.first_item + dot)?,
                false => state,
            });
        }
        Some(path)
    }

    /// `None` where every token would pass.
    pub fn guard(&self, state: StateId, reduced: Option<RuleId>) -> Option<Guard> {
        (self.is_active && (reduced.is_some() || !self.rival_items.is_empty())).then_some(Guard { state, reduced })
    }

    pub fn passes(&mut self, Guard { state, reduced }: Guard, next: &Class) -> bool {
        let Contexts { grammar, bnf, automaton, rival_items, readable, .. } = self;
        if reduced.zip(next.ranked).is_some_and(|(rule, next)| !automaton.may_end(grammar, bnf, state, rule, next)) {
            return false;
        }
        next.rivals.is_empty() || {
            let readable = readable.entry(state).or_insert_with(|| {
                let own = rival_items.iter().filter(|&&item| automaton.advance(grammar, bnf, state, item).is_some());
                own.fold(TokenSet::none(bnf.terminals), |tokens, &item| tokens.or(&bnf.items[item].first))
            });
            !next.rivals.iter().any(|&rival| readable.contains(rival))
        }
    }
}
