//! Questions about one regex by itself, apart from the lexer that holds them all.

use indexmap::IndexSet;
use regex_automata::MatchKind;
use regex_automata::dfa::Automaton;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use crate::grammar::pattern::{Dfa, determinize};

pub struct Matcher {
    dfa: Dfa,
    start: StateID,
}

impl Matcher {
    /// `None` past the limit on an automaton's size.
    pub fn new(regex: &Hir) -> Option<Matcher> {
        determinize(std::slice::from_ref(regex), MatchKind::All).map(|(dfa, start)| Matcher { dfa, start })
    }

    fn accepts_from(&self, state: StateID, text: &str) -> bool {
        let end = text.bytes().fold(state, |state, byte| self.dfa.next_state(state, byte));
        self.dfa.is_match_state(self.dfa.next_eoi_state(end))
    }

    pub fn matches(&self, text: &str) -> bool {
        self.accepts_from(self.start, text)
    }

    pub fn has_match_ending_in(&self, text: &str) -> bool {
        let (mut reached, mut next) = (IndexSet::from([self.start]), 0);
        while let Some(&state) = reached.get_index(next) {
            if self.accepts_from(state, text) {
                return true;
            }
            reached.extend((0..=u8::MAX).map(|byte| self.dfa.next_state(state, byte)));
            next += 1;
        }
        false
    }

    /// Whether `other` matches every text that this does. Past the limit on states the answer is no.
    pub fn is_within(&self, other: &Matcher) -> bool {
        let mut reached = IndexSet::from([(self.start, other.start)]);
        for index in 0..crate::limits::DFA_STATES {
            let Some(&(own, others)) = reached.get_index(index) else { return true };
            if self.accepts_from(own, "") && !other.accepts_from(others, "") {
                return false;
            }
            let next = (0..=u8::MAX).map(|byte| (self.dfa.next_state(own, byte), other.dfa.next_state(others, byte)));
            reached.extend(next.filter(|&(own, _)| !self.dfa.is_dead_state(own)));
        }
        false
    }

    /// Up to `most` texts that only one of the two matches, shortest first, by a breadth-first search of the product
    /// automaton. There is one for each way into a pair of states in which one accepts and the other does not.
    #[cfg(feature = "cli")]
    pub fn differences(&self, other: &Matcher, most: usize) -> Vec<String> {
        let legible = (b'a'..=b'z').chain(b'1'..=b'9').chain(b' '..=b'~').chain(*b"\n\t").chain(0..=u8::MAX);
        let bytes: IndexSet<u8> = legible.collect();
        let differs = |(a, b): (StateID, StateID)| self.accepts_from(a, "") != other.accepts_from(b, "");
        // Each pair of states, with the index of the pair before it and the byte between them.
        let mut reached = indexmap::IndexMap::from([((self.start, other.start), (0, 0))]);
        let mut found: Vec<String> = differs((self.start, other.start)).then(String::new).into_iter().collect();
        for index in 0..crate::limits::DFA_STATES {
            let Some((&(a, b), _)) = reached.get_index(index).filter(|_| found.len() < most) else { break };
            let mut targets = IndexSet::new();
            for &byte in &bytes {
                let next = (self.dfa.next_state(a, byte), other.dfa.next_state(b, byte));
                if !targets.insert(next) {
                    continue;
                }
                reached.entry(next).or_insert((index, byte));
                if differs(next) {
                    let way = std::iter::successors(Some((index, byte)), |&(at, _)| (at > 0).then(|| reached[at]));
                    let mut text: Vec<u8> = way.map(|(_, byte)| byte).collect();
                    text.reverse();
                    found.extend(String::from_utf8(text));
                }
            }
        }
        found.truncate(most);
        found
    }
}
