//! Lexes a stretch of bytes at a time, with no branch that depends on them. The engine's lexer reads what is rare:
//! backing up, delimited tokens, and letters beyond ASCII.

use crate::diagnostic::Span;
use crate::lexing::beyond_ascii;
use crate::runtime::engine::lexer::Lexer;
use crate::runtime::engine::source::after_mark;
use crate::runtime::engine::tables::{Automaton, INVALID, SKIP};

const MOST_STATES: usize = 4_000;
const START: usize = 1;
/// No token ends before this byte.
const GOES_ON: u16 = INVALID - 1;
pub const STRETCH: usize = 512;

/// The automaton over bytes, in which the end of one token leads straight into the next.
#[derive(Clone, Debug)]
pub struct Edges {
    /// Where the edges of all states on each byte start.
    columns: [u32; 256],
    edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    next: u16,
    /// The token that ends before the byte. `INVALID` leaves it to the engine.
    ends: u16,
}

impl Edges {
    pub fn new(automaton: &Automaton) -> Option<Edges> {
        let (width, states) = (automaton.width, automaton.rows.len() / automaton.width);
        if states > MOST_STATES || automaton.matches.iter().any(|found| found.token != found.otherwise) {
            return None;
        }
        // Column 0 is for bytes beyond ASCII.
        let target = |state: usize, column: usize| {
            let row = state * width;
            let next = if column > 0 { automaton.rows[row + column] } else { beyond_ascii(automaton, row as u32)? };
            Some(next as usize / width)
        };
        let edge = |state: usize, column: usize, anew: usize| {
            let found = automaton.matched((state * width) as u32).filter(|found| found.closer.is_none());
            match (target(state, column), found) {
                (Some(0), Some(found)) => Edge { next: anew as u16, ends: found.token },
                (Some(0) | None, _) => Edge { next: 0, ends: INVALID },
                (Some(next), _) => Edge { next: next as u16, ends: GOES_ON },
            }
        };
        let used = automaton.ascii.iter().map(|&column| usize::from(column)).max().unwrap_or(0);
        let columns = (0..=used).map(|column| (column, target(START, column).unwrap_or(0)));
        Some(Edges {
            edges: columns.flat_map(|(column, anew)| (0..states).map(move |state| edge(state, column, anew))).collect(),
            columns: std::array::from_fn(|byte| {
                automaton.ascii.get(byte).map_or(0, |&column| u32::from(column) * states as u32)
            }),
        })
    }
}

pub struct Scanner<'a> {
    edges: &'a Edges,
    bytes: &'a [u8],
    lexer: Lexer<'a, 'a>,
    /// The token that is being read starts at `start`, and has led to `state` by `at`.
    start: usize,
    at: usize,
    state: usize,
    /// Where each token of a stretch ends, and in the low 16 bits what it is.
    ends: [u64; STRETCH],
    /// Bytes that were scanned in vain. Too many would take quadratic time.
    wasted: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(edges: &'a Edges, automaton: &'a Automaton, text: &'a str) -> Self {
        let at = after_mark(text);
        Scanner {
            edges,
            bytes: text.as_bytes(),
            lexer: Lexer::new(automaton, text),
            start: at,
            at,
            state: START,
            ends: [0; STRETCH],
            wasted: 0,
        }
    }

    /// Reads on, and returns how many tokens it has put in `out`. The last of all is `END`.
    #[inline(never)]
    pub fn fill(&mut self, out: &mut [(u16, Span); STRETCH]) -> usize {
        let (Edges { columns, edges }, mut found) = (self.edges, 0);
        let (mut start, mut at, mut state) = (self.start, self.at, self.state);
        let stretch = &self.bytes[..self.bytes.len().min(at + STRETCH - 1)];
        let mut is_stuck = stretch.len() == self.bytes.len();
        while let Some(&byte) = stretch.get(at) {
            let edge = edges[columns[usize::from(byte)] as usize + state];
            if edge.ends == INVALID {
                is_stuck = true;
                break;
            }
            self.ends[found % STRETCH] = ((at as u64) << 16) + u64::from(edge.ends);
            found += usize::from(edge.ends != GOES_ON);
            (state, at) = (edge.next.into(), at + 1);
        }
        let mut count = 0;
        for &end in &self.ends[..found] {
            out[count % STRETCH] = (end as u16, Span::new(start, (end >> 16) as usize));
            count += usize::from(end as u16 != SKIP);
            start = (end >> 16) as usize;
        }
        if is_stuck {
            let token = self.lexer.token_at(start);
            self.wasted += at.saturating_sub(token.span.end as usize);
            let kind = if self.wasted > self.bytes.len() { INVALID } else { token.kind };
            out[count] = (kind, token.span);
            count += usize::from(kind != SKIP);
            (start, at, state) = (token.span.end as usize, token.span.end as usize, START);
        }
        (self.start, self.at, self.state) = (start, at, state);
        count
    }
}
