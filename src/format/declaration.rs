//! Whether a text declares an encoding. White space can decide that, as Python minds only the first two lines.

use std::sync::OnceLock;

use regex_automata::MatchKind;
use regex_automata::dfa::Automaton;
use regex_automata::util::primitives::StateID;

use crate::grammar::pattern::{Dfa, determinize};

/// The regex of `$encoding`, and its automaton once that is needed.
pub struct Declaration {
    regex: String,
    automaton: OnceLock<Option<(Dfa, StateID)>>,
}

impl Declaration {
    pub fn new(regex: &str) -> Self {
        Declaration { regex: regex.to_owned(), automaton: OnceLock::new() }
    }

    /// Whether one of the texts has a declaration and the other has none.
    pub fn differs(&self, old: &str, new: &str) -> bool {
        self.is_in(old) != self.is_in(new)
    }

    fn is_in(&self, text: &str) -> bool {
        let build = || determinize(&[regex_syntax::parse(&self.regex).ok()?], MatchKind::All);
        let Some((dfa, start)) = self.automaton.get_or_init(build) else { return false };
        let mut states = text.bytes().scan(*start, |state, byte| {
            *state = dfa.next_state(*state, byte);
            Some(*state).filter(|&state| !dfa.is_dead_state(state))
        });
        states.any(|state| dfa.is_match_state(dfa.next_eoi_state(state)))
    }
}
