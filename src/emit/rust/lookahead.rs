//! What the first byte of a token tells.
//!
//! Where it tells which token comes, the parser chooses by that byte alone, and the rule that takes the token scans
//! it. That saves one dispatch for each token. Text that then proves to be no token fails the parse all the same.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::keywords::Keywords;
use crate::engine::tables::{Automaton, LINE_END};
use crate::grammar::{Grammar, TerminalId};
use crate::lexing::{is_blank, reachable};

/// How a token is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// It is one byte, with which nothing else starts.
    Sign,
    /// Nothing else starts with its first byte, so it is scanned when it is taken.
    Deferred,
    /// It is scanned to find out what it is.
    Eager,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstByte {
    Starts(TerminalId),
    /// It can be skipped by itself.
    Blank,
    /// The scan goes on from this state.
    Leads(u32),
    /// It is left to the engine's lexer.
    Other,
}

pub struct Lookahead {
    pub readings: IndexVec<TerminalId, Reading>,
    pub first_bytes: [FirstByte; 128],
}

impl Lookahead {
    /// Only recursive descent `defers` tokens.
    pub fn new(grammar: &Grammar, keywords: &Keywords, defers: bool) -> Self {
        let (automaton, mut sole) = (&keywords.automaton, FxHashMap::default());
        let after = |column: u16| automaton.rows[automaton.width + usize::from(column)];
        for state in automaton.ascii.map(after) {
            sole.entry(state)
                .or_insert_with(|| sole_token(automaton, state).filter(|token| !keywords.hosts.contains(token)));
        }
        let mut readings = vec![Reading::Eager; grammar.terminals.len()];
        for (&state, token) in &sole {
            let is_last = automaton.rows[state as usize + 1..][..automaton.width - 1].iter().all(|&next| next == 0);
            if let Some(reading) = token.map(|token| &mut readings[usize::from(token)]) {
                *reading = if is_last && *reading != Reading::Deferred { Reading::Sign } else { Reading::Deferred };
            }
        }
        let mixed = sole.iter().filter(|(_, token)| token.is_none()).map(|(&state, _)| state);
        let beyond_ascii = automaton.ranges.iter().map(|&(_, column)| after(column));
        let rivals = reachable(automaton, mixed.chain(beyond_ascii)).filter_map(|state| automaton.matched(state));
        // A fork hides its tokens.
        let forks = automaton.matches.iter().filter_map(|found| found.fork).flatten();
        let rivals = rivals.chain(forks.filter_map(|number| automaton.matches.get((number as usize).wrapping_sub(1))));
        for token in rivals.flat_map(|found| [found.token, found.otherwise]).filter(|&token| token < LINE_END) {
            readings[usize::from(token)] = Reading::Eager;
        }
        for reading in readings.iter_mut().filter(|reading| !defers && **reading == Reading::Deferred) {
            *reading = Reading::Eager;
        }
        let first_bytes = automaton.ascii.map(after).map(|state| match sole[&state].map(usize::from) {
            Some(token) if readings[token] != Reading::Eager => FirstByte::Starts(token.into()),
            _ if state == 0 => FirstByte::Other,
            _ if is_blank(automaton, state) => FirstByte::Blank,
            _ => FirstByte::Leads(state),
        });
        Lookahead { readings: readings.into(), first_bytes }
    }
}

/// The token that every match from `state` on is, if that is a plain one.
fn sole_token(automaton: &Automaton, state: u32) -> Option<u16> {
    let mut matches = reachable(automaton, [state]).filter_map(|state| automaton.matched(state)).peekable();
    let token = matches.peek()?.token;
    let is_sole = matches.all(|found| found.token == token && found.otherwise == token && found.closer.is_none());
    (is_sole && token < LINE_END).then_some(token)
}
