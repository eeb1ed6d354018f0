//! The lexer's automaton over bytes, which takes one load a byte. The engine's lexer reads whatever is rare.

use crate::diagnostic::Span;
use crate::runtime::engine::lexer::Lexer;
use crate::runtime::engine::tables::{Automaton, INVALID, SKIP};

const MOST_STATES: usize = 4_000;
const DEAD: u16 = 0;
/// A state that stays for this many bytes is likely to stay long, as in a string.
const WIDE: usize = 64;

#[derive(Clone, Debug)]
pub struct Rows(Vec<Row>);

#[derive(Clone, Debug)]
struct Row {
    next: [u16; 256],
    /// `INVALID` leaves the token to the engine.
    token: u16,
    pace: Pace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pace {
    /// No byte leads on.
    End,
    Bytes,
    /// The state is read in runs of eight bytes.
    Runs,
}

impl Rows {
    pub fn new(automaton: &Automaton) -> Option<Rows> {
        let (width, states) = (automaton.width, automaton.rows.len() / automaton.width);
        if states > MOST_STATES || automaton.matches.iter().any(|found| found.token != found.otherwise) {
            return None;
        }
        let row = |state: usize| {
            let target = |column: u16| (automaton.rows[state * width + usize::from(column)] as usize / width) as u16;
            // Bytes will do for other characters if all of those end the token, or all stay in the state.
            let mut beyond = automaton.ranges.iter().map(|&(_, column)| target(column));
            let is_simple = |&next: &u16| next == DEAD || (usize::from(next) == state && state != 1);
            let beyond = beyond.next().filter(|next| is_simple(next) && beyond.all(|other| other == *next));
            let next = std::array::from_fn(|byte| {
                automaton.ascii.get(byte).map_or(beyond.unwrap_or(states as u16), |&column| target(column))
            });
            let found = automaton.matched((state * width) as u32).filter(|found| found.closer.is_none());
            let token = found.map_or(INVALID, |found| found.token);
            let pace = match next.iter().filter(|&&next| usize::from(next) == state).count() {
                _ if next.iter().all(|&next| next == DEAD) => Pace::End,
                stays if stays > WIDE || (stays > 0 && token == SKIP) => Pace::Runs,
                _ => Pace::Bytes,
            };
            Row { next, token, pace }
        };
        let unknown = Row { next: [DEAD; 256], token: INVALID, pace: Pace::End };
        Some(Rows((0..states).map(row).chain([unknown]).collect()))
    }
}

pub struct Scanner<'a> {
    rows: &'a [Row],
    bytes: &'a [u8],
    lexer: Lexer<'a, 'a>,
    at: usize,
    /// Whether a space can be skipped by itself.
    skips_spaces: bool,
    /// Bytes that were scanned in vain. Too many would take quadratic time.
    wasted: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(rows: &'a Rows, automaton: &'a Automaton, text: &'a str) -> Self {
        let (rows, at) = (rows.0.as_slice(), if text.starts_with('\u{feff}') { 3 } else { 0 });
        let blank = rows[1].next[usize::from(b' ')];
        let mut after = rows[usize::from(blank)].next.iter().zip(&rows[1].next);
        let skips_spaces = rows[usize::from(blank)].token == SKIP
            && after.all(|(&next, &anew)| next == DEAD || (next, anew) == (blank, blank));
        Scanner { rows, bytes: text.as_bytes(), lexer: Lexer::new(automaton, text), at, skips_spaces, wasted: 0 }
    }

    #[inline(always)]
    pub fn token(&mut self) -> (u16, Span) {
        let (rows, bytes, mut at) = (self.rows, self.bytes, self.at);
        let step = |row: &Row, at: usize| bytes.get(at).map_or(DEAD, |&byte| row.next[usize::from(byte)]);
        loop {
            at += usize::from(self.skips_spaces & (bytes.get(at) == Some(&b' ')));
            let start = at;
            let mut state = step(&rows[1], at);
            let mut row = &rows[usize::from(state)];
            at += 1;
            if row.pace != Pace::End {
                if row.pace == Pace::Runs {
                    at = run(bytes, at, row, state);
                }
                loop {
                    state = step(row, at);
                    if state == DEAD {
                        break;
                    }
                    (row, at) = (&rows[usize::from(state)], at + 1);
                    if row.pace == Pace::Runs {
                        at = run(bytes, at, row, state);
                    }
                }
            }
            let mut kind = row.token;
            if kind == INVALID {
                (kind, at) = self.read_slowly(start, at);
            }
            if kind != SKIP {
                self.at = at;
                return (kind, Span::new(start, at));
            }
        }
    }

    #[inline(never)]
    fn read_slowly(&mut self, start: usize, reached: usize) -> (u16, usize) {
        let token = self.lexer.token_at(start);
        self.wasted += (reached - 1).saturating_sub(token.span.end as usize);
        (if self.wasted > self.bytes.len() { INVALID } else { token.kind }, token.span.end as usize)
    }
}

/// Skips the bytes that stay in `state`, but for the last few of the text.
#[inline(always)]
fn run(bytes: &[u8], mut at: usize, row: &Row, state: u16) -> usize {
    while let Some(eight) = bytes.get(at..).and_then(<[u8]>::first_chunk::<8>) {
        let stops =
            eight.iter().rev().fold(0_u32, |stops, &byte| 2 * stops + u32::from(row.next[usize::from(byte)] != state));
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += 8;
    }
    at
}
