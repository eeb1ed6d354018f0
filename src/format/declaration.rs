//! Whether a text declares an encoding. White space can decide that, as Python minds only the first two lines.

use std::sync::OnceLock;

use regex_automata::MatchKind;
use regex_automata::dfa::Automaton;
use regex_automata::util::primitives::StateID;

use crate::grammar::pattern::{Dfa, determinize};
use crate::limits;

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
        let [old, new] = [old, new].map(|text| &text.as_bytes()[..text.len().min(limits::DECLARATION_BYTES)]);
        old != new && self.is_in(old) != self.is_in(new)
    }

    fn is_in(&self, bytes: &[u8]) -> bool {
        let build = || determinize(&[regex_syntax::parse(&self.regex).ok()?], MatchKind::All);
        let Some((dfa, start)) = self.automaton.get_or_init(build) else { return false };
        let mut state = *start;
        bytes.iter().any(|&byte| {
            state = dfa.next_state(state, byte);
            dfa.is_match_state(dfa.next_eoi_state(state))
        })
    }
}
