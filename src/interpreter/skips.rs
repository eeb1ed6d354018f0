//! Tells which `$skip` has matched a text. The lexer's automaton does not, since it has one token for them all.

use std::sync::OnceLock;

use regex_automata::MatchKind;
use regex_automata::dfa::Automaton;
use regex_automata::util::primitives::StateID;

use crate::grammar::pattern::{Dfa, Pattern, determinize};

#[derive(Clone, Debug, Default)]
pub struct Skips {
    patterns: Vec<Pattern>,
    automaton: OnceLock<Option<(Dfa, StateID)>>,
}

impl Skips {
    pub fn new(patterns: &[Pattern]) -> Skips {
        Skips { patterns: patterns.to_vec(), automaton: OnceLock::new() }
    }

    /// As in the lexer, an opener beats what is longer, and a literal beats a regex.
    pub fn rule(&self, text: &str) -> Option<usize> {
        let regexes = || self.patterns.iter().map(|pattern| pattern.regex.clone()).collect::<Vec<_>>();
        let (dfa, start) = self.automaton.get_or_init(|| determinize(&regexes(), MatchKind::All)).as_ref()?;
        let best = |state: StateID, is_opener: bool| {
            let end = dfa.next_eoi_state(state);
            let count = if dfa.is_match_state(end) { dfa.match_len(end) } else { 0 };
            let rules = (0..count).map(|index| dfa.match_pattern(end, index).as_usize());
            let rules = rules.filter(|&rule| self.patterns[rule].closer.is_some() == is_opener);
            rules.min_by_key(|&rule| (self.patterns[rule].literal.is_none(), rule))
        };
        let mut state = *start;
        let mut opener = None;
        for byte in text.bytes() {
            state = dfa.next_state(state, byte);
            opener = best(state, true).or(opener);
        }
        opener.or(best(state, false))
    }
}
