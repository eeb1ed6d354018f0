//! The tables that the lexer and the parser run on.

use std::borrow::Cow;
use std::collections::VecDeque;

/// The token at the end of the input.
pub const END: u16 = 0;
/// Text that is ignored.
pub const SKIP: u16 = u16::MAX;
/// Text that is no token.
pub const INVALID: u16 = u16::MAX - 1;

/// One automaton for all tokens. It reads classes of characters that no pattern tells apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    /// The column of each ASCII character.
    pub ascii: [u16; 128],
    /// Where each stretch of other characters starts, and its column.
    pub ranges: Cow<'static, [(u32, u16)]>,
    /// The length of a row.
    pub width: usize,
    /// A state is the index at which its row starts. Column 0 holds the number of the state's match, from 1, and
    /// the others the next state. Row 0 is dead and row 1 is the start.
    pub rows: Cow<'static, [u32]>,
    pub matches: Cow<'static, [Match]>,
}

/// What it means to stop in a state.
#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub token: u16,
    /// What a soft keyword is where it cannot come next; else the same as `token`.
    pub otherwise: u16,
    pub closer: Option<Closer>,
}

/// The end of a delimited token.
#[derive(Clone, Debug, PartialEq)]
pub struct Closer {
    /// The opener's group stands between each two pieces.
    pub pieces: Cow<'static, [Cow<'static, str>]>,
    pub nested: bool,
    /// The states that match what precedes the group, the group, and what follows it.
    pub around_group: [u32; 3],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tables {
    pub automaton: Automaton,
    /// How messages name each token. A literal is in quotes.
    pub names: Cow<'static, [Cow<'static, str>]>,
    /// A row for each nonterminal and a column for each token: the number of a production, from 1.
    pub predictions: Cow<'static, [u32]>,
    /// Production `n` is `steps[ends[n - 1]..ends[n]]`, last step first.
    pub ends: Cow<'static, [u32]>,
    pub steps: Cow<'static, [u32]>,
}

/// One entry of the parser's stack. It is stored as four times its number, plus its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Token(u16),
    Nonterminal(u32),
    Action(u32),
}

impl Step {
    #[inline]
    pub fn unpack(packed: u32) -> Step {
        match packed & 3 {
            0 => Step::Token((packed >> 2) as u16),
            1 => Step::Nonterminal(packed >> 2),
            _ => Step::Action(packed >> 2),
        }
    }

    pub fn pack(self) -> u32 {
        match self {
            Step::Token(token) => u32::from(token) << 2,
            Step::Nonterminal(number) => (number << 2) | 1,
            Step::Action(number) => (number << 2) | 2,
        }
    }
}

impl Automaton {
    #[inline]
    pub fn next(&self, state: u32, c: char) -> u32 {
        let column = self
            .ascii
            .get(c as usize)
            .copied()
            .unwrap_or_else(|| self.ranges[self.ranges.partition_point(|&(start, _)| start <= u32::from(c)) - 1].1);
        self.rows[state as usize + usize::from(column)]
    }

    #[inline]
    pub fn matched(&self, state: u32) -> Option<&Match> {
        self.matches.get((self.rows[state as usize] as usize).wrapping_sub(1))
    }

    /// The nearest match that is `wanted`, of those that some text leads to from `state`.
    pub fn nearest(&self, state: u32, wanted: impl Fn(&Match) -> bool) -> Option<&Match> {
        let (mut pending, mut seen) = (VecDeque::from([state]), vec![false; self.rows.len() / self.width]);
        while let Some(state) = pending.pop_front() {
            if let Some(found) = self.matched(state).filter(|found| wanted(found)) {
                return Some(found);
            }
            let row = self.rows[state as usize + 1..state as usize + self.width].iter().filter(|&&next| next != 0);
            pending.extend(row.filter(|&&next| !std::mem::replace(&mut seen[next as usize / self.width], true)));
        }
        None
    }
}

impl Tables {
    /// The steps that replace `nonterminal` when `token` is next, last step first.
    #[inline]
    pub fn predict(&self, nonterminal: u32, token: u16) -> Option<&[u32]> {
        let columns = self.names.len();
        if usize::from(token) >= columns {
            return None;
        }
        let production = self.predictions[nonterminal as usize * columns + usize::from(token)] as usize;
        let start = *self.ends.get(production.wrapping_sub(1))?;
        Some(&self.steps[start as usize..self.ends[production] as usize])
    }
}
