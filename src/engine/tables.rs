//! The tables that the lexer and the parser run on.

use std::borrow::Cow;
use std::collections::VecDeque;

/// The token at the end of the input.
pub const END: u16 = 0;
/// Text that is ignored.
pub const SKIP: u16 = u16::MAX;
/// Text that is no token.
pub const INVALID: u16 = u16::MAX - 1;

/// The end of a line, where the grammar has `$newline`. No parser sees it.
pub const LINE_END: u16 = u16::MAX - 2;
/// The `otherwise` of skipped text that is a `$comment`. It counts as the line ends in it.
pub const COMMENT: u16 = LINE_END;
/// Indentation that fits no open level.
pub const MISALIGNED: u16 = u16::MAX - 3;

/// Lists of numbers, one after another. List `n` ends at `ends[n]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lists {
    pub ends: Cow<'static, [u32]>,
    pub items: Cow<'static, [u32]>,
}

impl Lists {
    #[inline]
    pub fn get(&self, index: usize) -> &[u32] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.items[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.ends.len()).map(|index| self.get(index))
    }
}

impl<List: IntoIterator<Item = u32>> FromIterator<List> for Lists {
    fn from_iter<All: IntoIterator<Item = List>>(all: All) -> Lists {
        let mut lists = Lists::default();
        for list in all {
            lists.items.to_mut().extend(list);
            lists.ends.to_mut().push(lists.items.len() as u32);
        }
        lists
    }
}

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
    pub guards: Vec<Guard>,
    /// Without it, the text alone says what each token is, but for soft keywords.
    pub context: Option<Context>,
    pub wording: Wording,
}

/// What `$describe` and `$error` tell messages and repairs of the tokens.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wording {
    pub phrases: Vec<Phrase>,
    /// Some alternative has `$error`.
    pub has_errors: bool,
    /// The tokens that set such an alternative apart from the others of its rule, and those that only such ones have.
    pub suspect: Vec<u16>,
    pub wrong: Vec<u16>,
}

/// A rule or a token that has a description.
#[derive(Clone, Debug, PartialEq)]
pub struct Phrase {
    pub words: String,
    /// The tokens that it can start with, and those that can stand before it. There `END` is the start of the input.
    pub firsts: Vec<u16>,
    pub after: Vec<u16>,
}

/// What the lexer needs for tokens that depend on their place.
#[derive(Clone, Debug, PartialEq)]
pub struct Context {
    /// For each match that has a soft token, the indices of the matches that compete there, best first.
    pub candidates: Lists,
    /// The start state that also knows the tokens `~X`.
    pub adjacent_start: u32,
    /// For each token, the `~X` that can ever follow it. Those for `END` can start the input.
    pub adjacent_after: Lists,
    /// For each token, pairs of a next token and what that is if a line ends between them. It is empty without `^`.
    pub line_starts: Lists,
    /// For each token, the sum of its flags.
    pub flags: Cow<'static, [u16]>,
    /// `X` for `~X` and for an `X` that starts a line, and any other token itself.
    pub plain: Cow<'static, [u16]>,
    /// For each row of the automaton, the sum of the `bit`s of the tokens that it can still match. It may be empty.
    pub prospects: Cow<'static, [u32]>,
    /// Each of these is `END` if the grammar has none.
    pub newline: u16,
    pub indent: u16,
    pub dedent: u16,
    pub end_marker: u16,
    pub inserted: u16,
    /// Each reading gets the tokens that it would get alone, and a soft literal that is also a name is given as both.
    pub follows_both: bool,
}

impl Context {
    pub const SOFT: u16 = 1;
    pub const LITERAL: u16 = 2;
    /// It has no text.
    pub const EMPTY: u16 = 4;
    /// A line end after it gives the token of `$newline`.
    pub const ENDS_LINE: u16 = 8;
    /// Between such brackets, line ends do not count.
    pub const OPENS: u16 = 16;
    pub const CLOSES: u16 = 32;
    /// `^` or the token of `$insert` can follow it.
    pub const MINDS_LINE: u16 = 64;
    /// `$insert` lists it after `before`.
    pub const INSERTS_BEFORE: u16 = 128;
    /// It is what `line_starts` makes of another token.
    pub const STARTS_LINE: u16 = 256;
    /// Some `~X` can follow it. This one is not stored.
    pub const HAS_FOLLOWERS: u16 = 512;

    #[inline]
    pub fn has(&self, token: u16, flag: u16) -> bool {
        self.flags.get(usize::from(token)).is_some_and(|&flags| flags & flag != 0)
    }

    /// The `~X` and the soft tokens share all bits but the first, which the others have.
    pub fn bit(&self, token: u16) -> u32 {
        if self.is_adjacent(token) || self.has(token, Context::SOFT) { 2 << (token % 31) } else { 1 }
    }

    /// Whether it is a `~X`.
    pub fn is_adjacent(&self, token: u16) -> bool {
        self.plain(token) != token && !self.has(token, Context::STARTS_LINE)
    }

    /// What `token` is if a line ends between `last` and it.
    pub fn after_break(&self, last: u16, token: u16) -> u16 {
        let pairs =
            if usize::from(last) < self.line_starts.ends.len() { self.line_starts.get(last.into()) } else { &[] };
        pairs.chunks_exact(2).find(|pair| pair[0] == u32::from(token)).map_or(token, |pair| pair[1] as u16)
    }

    #[inline]
    pub fn plain(&self, token: u16) -> u16 {
        self.plain.get(usize::from(token)).copied().unwrap_or(token)
    }
}

/// What it means to stop in a state.
#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub token: u16,
    /// What a soft keyword is where it cannot come next, or `COMMENT`; else the same as `token`.
    pub otherwise: u16,
    pub closer: Option<Closer>,
    /// The number of a guard, from 1: the one that a fork tests, or else the token's own.
    pub guard: u32,
    /// The numbers of the earlier matches that count if the guard fails, and if it holds. A fork's `token` is `INVALID`.
    pub fork: Option<[u32; 2]>,
}

/// What `unless`, `before` and `at` ask of one token. Each state in it is the start of a machine of its own, or 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Guard {
    pub token: u16,
    /// It beats longer matches.
    pub is_opener: bool,
    pub place: Place,
    /// It matches the token, with the text of `before`.
    pub whole: u32,
    pub unless: u32,
    /// They match the token alone, and the text of `before`.
    pub before: [u32; 2],
    /// For a lazy closer: the number of its match, and the machines of the tokens that win a tie with it, and that lose.
    pub opener: u32,
    pub rivals: [u32; 2],
}

/// Where a token may start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Place {
    #[default]
    Anywhere,
    LineStart,
    InputStart,
    /// What `InputStart` is for a phrase from the middle of a program.
    Nowhere,
    /// A CR alone ends no line.
    UnixLineStart,
}

/// The end of a delimited token.
#[derive(Clone, Debug, PartialEq)]
pub struct Closer {
    /// The opener's group stands between each two pieces.
    pub pieces: Cow<'static, [Cow<'static, str>]>,
    pub nested: bool,
    /// It must be all of its line but the indentation.
    pub alone: bool,
    pub ignores_case: bool,
    /// `or end`
    pub ends_with_input: bool,
    /// `lazy`. Its match has a guard.
    pub is_lazy: bool,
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

impl Match {
    pub fn new(token: u16, otherwise: u16) -> Match {
        Match { token, otherwise, closer: None, guard: 0, fork: None }
    }

    pub fn is_comment(&self) -> bool {
        self.token == SKIP && self.otherwise == COMMENT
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

    /// The match in `state` if every guard fails.
    #[inline]
    pub fn unguarded(&self, state: u32) -> Option<&Match> {
        let mut found = self.matched(state)?;
        while let Some([fails, _]) = found.fork {
            found = self.matches.get((fails as usize).wrapping_sub(1))?;
        }
        Some(found)
    }

    /// A match that is `wanted`, of those that the forks in `state` can come to.
    pub fn possible(&self, state: u32, wanted: impl Fn(&Match) -> bool) -> Option<&Match> {
        let mut pending = std::collections::BTreeSet::from([self.rows[state as usize]]);
        while let Some(number) = pending.pop_last() {
            match self.matches.get((number as usize).wrapping_sub(1))? {
                Match { fork: Some(fork), .. } => pending.extend(fork),
                found if wanted(found) => return Some(found),
                _ => {}
            }
        }
        None
    }

    /// The nearest match that is `wanted`, of those that some text leads to from `state`.
    pub fn nearest(&self, state: u32, wanted: impl Fn(&Match) -> bool) -> Option<&Match> {
        let (mut pending, mut seen) = (VecDeque::from([state]), vec![false; self.rows.len() / self.width]);
        while let Some(state) = pending.pop_front() {
            if let Some(found) = self.possible(state, &wanted) {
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
