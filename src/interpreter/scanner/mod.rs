//! The scanner on tables: the lexer's automaton over bytes, in which the end of one token leads straight into the next.
//!
//! So it has no branch on where tokens end. In `1,`, the edge for `,` both keeps the number and starts the comma. It leaves
//! what is rare to the engine's lexer: backing up, delimited tokens, soft keywords, and letters beyond ASCII.

mod skip;

use std::hint::select_unpredictable;
use std::sync::Arc;

use crate::diagnostic::Span;
use crate::engine::lexer::{Shortcut, Stretch, Token};
use crate::engine::tables::{Automaton, INVALID, LINE_END, SKIP};
use crate::lexing::{beyond_ascii, disputed};
use skip::{Run, Stops, after_digits, after_spaces};

/// For less text, making the edges would cost more than it saves.
pub const WORTHWHILE_BYTES: usize = 20_000;
const MOST_STATES: usize = 4_000;
const START: usize = 1;
/// Where tokens depend on the parser, the engine may go another way, so fewer are read ahead.
const BATCH: usize = 64;
/// It may also read far in vain, as if a `#` in a string started a comment. So batches may read the text only this often.
const READINGS: usize = 8;

#[derive(Clone, Debug)]
pub struct Edges {
    /// For each byte, the edges of all states. A step then waits for just one load.
    columns: Box<[Arc<[Edge]>; 256]>,
    stops: Stops,
}

#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    next: u16,
    /// The token that ends before the byte, if there is one to keep.
    token: u16,
    is_kept: bool,
    begins_token: bool,
    /// Whether the scanner stops stepping after the byte. With no `run` to skip, it leaves the token to the engine.
    pauses: bool,
    run: Option<Run>,
}

impl Edges {
    /// There are none for a very large automaton.
    pub fn new(automaton: &Automaton) -> Option<Edges> {
        let width = automaton.width;
        let states = automaton.rows.len() / width;
        if states > MOST_STATES {
            return None;
        }
        let row = |state: usize| (state * width) as u32;
        let mut stops = Stops::default();
        let are_text: Vec<bool> = (0..states).map(|state| stops.admit(automaton, row(state))).collect();
        let disputed = disputed(automaton);
        let ends: Vec<Option<u16>> = (0..states)
            .map(|state| {
                automaton.matched(row(state)).filter(|_| !disputed[automaton.rows[state * width] as usize - 1])
            })
            .map(|found| {
                found.filter(|found| found.closer.is_none() && (found.token == found.otherwise || found.is_comment()))
            })
            .map(|found| Some(found?.token))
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
            // The engine measures the indentation, and goes on from a place of its own.
            let run = run.filter(|_| ends != Some(LINE_END));
            let pauses = run.is_some() || ends == Some(LINE_END);
            Edge { next: next as u16, token, is_kept, begins_token: ends.is_some(), pauses, run }
        };
        let mut known = rustc_hash::FxHashMap::<_, Arc<[Edge]>>::default();
        let columns = Box::new(std::array::from_fn(|byte| {
            let class = (automaton.ascii.get(byte), byte == usize::from(b'\n'));
            known.entry(class).or_insert_with(|| (0..states).map(|state| edge(state, byte as u8)).collect()).clone()
        }));
        Some(Edges { columns, stops })
    }
}

/// The scanner for one text.
pub struct Scanner<'e> {
    edges: Option<&'e Edges>,
    /// The driver takes one token at a time, and not stretches.
    is_pulled: bool,
    /// It has `given` some of the first `count`. The others follow from the offset `at` on, and then what starts at `rest`.
    tokens: [Token; BATCH],
    given: usize,
    count: usize,
    at: usize,
    rest: usize,
    /// The bytes that all batches have read.
    spent: usize,
}

impl<'e> Scanner<'e> {
    pub fn new(edges: Option<&'e Edges>, is_pulled: bool) -> Self {
        Scanner { edges, is_pulled, tokens: [Token::default(); BATCH], given: 0, count: 0, at: 0, rest: 0, spent: 0 }
    }

    #[inline(never)]
    fn refill(&mut self, text: &str, at: usize) -> Token {
        let may_read = self.is_pulled && self.spent / READINGS <= at + WORTHWHILE_BYTES;
        let Some(edges) = self.edges.filter(|_| may_read) else { return ().token(text, at) };
        match self.tokens[..self.given].last() {
            // The engine has had a look at it, and comes back for it.
            Some(&last) if last.span.start as usize == at => return Token::new(last.kind, last.span),
            _ if at != self.at => self.rest = at,
            _ => {}
        }
        (self.given, self.at) = (0, at);
        let (count, bytes) = edges.scan(text, &mut self.rest, &mut self.tokens);
        (self.count, self.spent) = (count, self.spent + bytes);
        if self.count == 0 { ().token(text, self.rest) } else { self.token(text, at) }
    }
}

impl Shortcut for Scanner<'_> {
    #[inline(always)]
    fn token(&mut self, text: &str, at: usize) -> Token {
        if at != self.at || self.given == self.count {
            return self.refill(text, at);
        }
        let Token { kind, span, .. } = self.tokens[self.given % BATCH];
        (self.given, self.at) = (self.given + 1, span.end as usize);
        Token::new(kind, span)
    }

    fn ahead(&self, text: &str, from: &mut usize, out: &mut Stretch) -> usize {
        self.edges.map_or(0, |edges| edges.scan(text, from, out).0)
    }
}

impl Edges {
    /// Puts the tokens after `from` in `out`, and gives their number and that of the bytes that it has read. `from` moves
    /// to the start of what comes next.
    #[inline(never)]
    fn scan<const N: usize>(&self, text: &str, from: &mut usize, out: &mut [Token; N]) -> (usize, usize) {
        let Edges { columns, stops } = self;
        let columns = &**columns;
        let bytes = text.as_bytes();
        // The token that is being read starts at `start`, and has led to `state` by `at`.
        let mut start = *from as u32;
        let mut at = *from;
        let mut state = START;
        let mut count = 0;
        while let (Some(&byte), Some(slot)) = (bytes.get(at), out.get_mut(count)) {
            let edge = &columns[usize::from(byte)][state];
            slot.kind = edge.token;
            slot.span = Span { start, end: at as u32 };
            start = select_unpredictable(edge.begins_token, at as u32, start);
            state = edge.next.into();
            count += usize::from(edge.is_kept);
            at += 1;
            if edge.pauses {
                at = match edge.run {
                    Some(Run::Text) => stops.after_text(bytes, at),
                    Some(Run::Spaces) => after_spaces(bytes, at),
                    Some(Run::Digits) => after_digits(bytes, at),
                    None => break,
                };
            }
        }
        (count, at - std::mem::replace(from, start as usize))
    }
}
