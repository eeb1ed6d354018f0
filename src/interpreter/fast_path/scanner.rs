//! Lexes a stretch of bytes at a time, with no branch on where tokens end. The engine's lexer reads what is rare:
//! backing up, delimited tokens, and letters beyond ASCII.

use std::hint::select_unpredictable;

use super::edges::{Edges, START};
use super::skip::{Run, after_digits, after_spaces};
use crate::diagnostic::Span;
use crate::engine::lexer::Lexer;
use crate::engine::source::after_mark;
use crate::engine::tables::{Automaton, SKIP};
use crate::tree::cells::Cell;

pub const STRETCH: usize = 512;

pub struct Scanner<'a> {
    edges: &'a Edges,
    bytes: &'a [u8],
    lexer: Lexer<'a, 'a>,
    /// The token that is being read starts at `start`, and has led to `state` by `at`.
    start: usize,
    at: usize,
    state: usize,
    /// Bytes that were scanned in vain. Too many would take quadratic time.
    wasted: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(edges: &'a Edges, automaton: &'a Automaton, text: &'a str) -> Self {
        let (at, lexer) = (after_mark(text), Lexer::new(automaton, text));
        Scanner { edges, bytes: text.as_bytes(), lexer, start: at, at, state: START, wasted: 0 }
    }

    /// Reads on, and returns how many tokens it has put in `out`, unless it meets what is none. Each is a
    /// leaf, numbered by its column in the table of moves. The last of all is `END`.
    pub fn fill(&mut self, out: &mut [Cell; STRETCH]) -> Option<usize> {
        let mut count = self.step(out);
        if count < STRETCH {
            let token = self.lexer.token_at(self.start);
            self.wasted += self.at.saturating_sub(token.span.end as usize);
            (self.wasted <= self.bytes.len()).then_some(())?;
            if token.kind != SKIP {
                out[count] = Cell::leaf(self.edges.column(token.kind, token.otherwise)?.into(), token.span);
                count += 1;
            }
            (self.start, self.at, self.state) = (token.span.end as usize, token.span.end as usize, START);
        }
        Some(count)
    }

    /// Runs the automaton until `out` is full or the next token is for the engine. Gives the number of tokens.
    #[inline(never)]
    fn step(&mut self, out: &mut [Cell; STRETCH]) -> usize {
        let (columns, bytes) = (&*self.edges.columns, self.bytes);
        let (mut start, mut at, mut state, mut count) = (self.start as u32, self.at, self.state, 0);
        while let (Some(&byte), Some(slot)) = (bytes.get(at), out.get_mut(count)) {
            let edge = &columns[usize::from(byte)][state];
            *slot = Cell::leaf(edge.token.into(), Span { start, end: at as u32 });
            start = select_unpredictable(edge.begins_token, at as u32, start);
            (state, at, count) = (edge.next.into(), at + 1, count + usize::from(edge.is_kept));
            if edge.pauses {
                at = match edge.run {
                    Some(Run::Text) => self.edges.stops.after_text(bytes, at),
                    Some(Run::Spaces) => after_spaces(bytes, at),
                    Some(Run::Digits) => after_digits(bytes, at),
                    None => break,
                };
            }
        }
        (self.start, self.at, self.state) = (start as usize, at, state);
        count
    }
}
