//! The lexer's automaton over bytes, in which the end of one token leads straight into the next.

use std::sync::Arc;

use super::skip::{Run, Stops};
use crate::engine::tables::{INVALID, SKIP, Tables};
use crate::lexing::beyond_ascii;

const MOST_STATES: usize = 4_000;
pub const START: usize = 1;

#[derive(Clone, Debug)]
pub struct Edges {
    /// For each byte, the edges of all states. A step then waits for just one load.
    pub columns: Box<[Arc<[Edge]>; 256]>,
    pub stops: Stops,
    /// Each soft keyword with what it is otherwise. Until the parser decides, such pairs are numbered after the tokens.
    pub soft: Vec<(u16, u16)>,
    tokens: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Edge {
    pub next: u16,
    /// The column of the token that ends before the byte, if there is one to keep.
    pub token: u16,
    pub is_kept: bool,
    pub begins_token: bool,
    /// Whether the scanner stops stepping after the byte. With no `run` to skip, it leaves the token to the engine.
    pub pauses: bool,
    pub run: Option<Run>,
}

impl Edges {
    pub fn new(tables: &Tables) -> Option<Edges> {
        let automaton = &tables.automaton;
        let (width, states) = (automaton.width, automaton.rows.len() / automaton.width);
        let soft = automaton
            .matches
            .iter()
            .map(|found| (found.token, found.otherwise))
            .filter(|(token, other)| token != other);
        let soft: Vec<(u16, u16)> = soft.collect();
        let are_tokens = soft.iter().all(|&(keyword, other)| usize::from(keyword.max(other)) < tables.names.len());
        if states > MOST_STATES || !are_tokens || tables.names.len() + soft.len() >= usize::from(INVALID) {
            return None;
        }
        let row = |state: usize| (state * width) as u32;
        let mut stops = Stops::default();
        let are_text: Vec<bool> = (0..states).map(|state| stops.admit(automaton, row(state))).collect();
        let ends: Vec<Option<u16>> = (0..states)
            .map(|state| automaton.matched(row(state)).filter(|found| found.closer.is_none()))
            .map(|found| {
                found.and_then(|found| {
                    column(&soft, tables.names.len(), found.token, found.otherwise).or(Some(found.token))
                })
            })
            .collect();
        let target = |state: usize, byte: u8| {
            let next = if byte.is_ascii() {
                automaton.next(row(state), byte.into())
            } else {
                beyond_ascii(automaton, row(state))?
            };
            Some(next as usize / width)
        };
        let stays = |state: usize, byte: u8| state != 0 && target(state, byte) == Some(state);
        // A state that a `z` stays in too is inside a word, where digits are few.
        let are_digits: Vec<bool> =
            (0..states).map(|state| (b'0'..=b'9').all(|digit| stays(state, digit)) && !stays(state, b'z')).collect();
        let edge = |state: usize, byte: u8| {
            let (next, ends) = match (target(state, byte), ends[state]) {
                (Some(0), Some(token)) if token != INVALID => (target(START, byte).unwrap_or(0), Some(token)),
                (Some(0) | None, _) => return Edge { pauses: true, ..Edge::default() },
                (Some(next), _) => (next, None),
            };
            // Other runs are mostly too short to pay for a branch.
            let is_indent = byte == b'\n' && stays(next, b' ');
            let is_fraction = are_digits[next] && ends.is_none() && next != state && state != START;
            let run = (are_text[next].then_some(Run::Text))
                .or(is_indent.then_some(Run::Spaces))
                .or(is_fraction.then_some(Run::Digits));
            let (token, is_kept) = (ends.unwrap_or(0), ends.is_some_and(|token| token != SKIP));
            Edge { next: next as u16, token, is_kept, begins_token: ends.is_some(), pauses: run.is_some(), run }
        };
        let mut known = rustc_hash::FxHashMap::<_, Arc<[Edge]>>::default();
        let columns = Box::new(std::array::from_fn(|byte| {
            let class = (automaton.ascii.get(byte), byte == usize::from(b'\n'));
            known.entry(class).or_insert_with(|| (0..states).map(|state| edge(state, byte as u8)).collect()).clone()
        }));
        Some(Edges { columns, stops, soft, tokens: tables.names.len() })
    }

    /// The column in the table of moves, unless this is skipped text or no token.
    pub fn column(&self, token: u16, otherwise: u16) -> Option<u16> {
        column(&self.soft, self.tokens, token, otherwise)
    }
}

fn column(soft: &[(u16, u16)], tokens: usize, token: u16, otherwise: u16) -> Option<u16> {
    match token == otherwise {
        true => Some(token).filter(|&token| usize::from(token) < tokens),
        false => soft.iter().position(|&pair| pair == (token, otherwise)).map(|index| (tokens + index) as u16),
    }
}
