//! Longest-match lexing in linear time.

use super::source::{NumberMap, Span, after_mark};
use super::tables::{Automaton, Context, END, INVALID, Match, SKIP};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub kind: u16,
    /// What a soft keyword is where it cannot come next; else the same as `kind`.
    pub otherwise: u16,
    pub span: Span,
}

/// What a lexer may ask of its parser.
pub trait Expects {
    /// Whether the parser would read `kind` without an error, if it had first read the token `before.0`, `before.1` times.
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool;

    /// Whether it may be able to read some `~X` at once, or without `is_adjacent` some other token. A quick no spares a
    /// question for each.
    #[inline]
    fn may_read(&mut self, _is_adjacent: bool) -> bool {
        true
    }
}

/// A `before` with no token in it.
pub const AT_ONCE: (u16, usize) = (END, 0);

/// The parser pulls its tokens from this, and answers its questions. At the end it gives `END` again and again.
pub trait TokenSource {
    /// A place between two tokens. A copy can go on from there by itself.
    type Cursor: Clone + PartialEq;

    fn start(&self) -> Self::Cursor;

    /// It is there if the tokens may depend on the parser in more than their kinds.
    fn context(&self) -> Option<&Context> {
        None
    }

    /// The token's `otherwise` differs from its `kind` only if a general parser is to follow both.
    fn next(&mut self, cursor: &mut Self::Cursor, parser: &mut impl Expects) -> Token;

    /// The next token, if it is plain to see that it has a text and does not depend on the parser.
    #[inline]
    fn plain(&mut self, _cursor: &mut Self::Cursor) -> Option<Token> {
        None
    }

    /// `next`, where `plain` has found none.
    #[inline]
    fn disputed(&mut self, cursor: &mut Self::Cursor, parser: &mut impl Expects) -> Token {
        self.next(cursor, parser)
    }

    /// Reads on through some tokens that have a text and do not depend on the parser, and gives their number.
    #[inline]
    fn ahead(&mut self, _cursor: &mut Self::Cursor, _out: &mut Stretch) -> usize {
        0
    }
}

/// Room for the tokens that are read ahead at once. Their `otherwise` means nothing.
pub type Stretch = [Token; 512];

/// A *scanner*: a quick way to find most tokens. What is rare it leaves to the `Lexer`.
pub trait Shortcut {
    /// All `Context::flags` that a token may have. Code that is made for one grammar does no work for the others.
    const FLAGS: u16 = u16::MAX;

    /// The first token from `at` on. For one that it leaves, it gives `INVALID` and the token's start.
    #[inline]
    fn token(&mut self, _text: &str, at: usize) -> Token {
        Token::new(INVALID, Span::new(at, at))
    }

    /// `TokenSource::ahead`, for a lexer without a context.
    #[inline]
    fn ahead(&self, _text: &str, _at: &mut usize, _out: &mut Stretch) -> usize {
        0
    }
}

impl Shortcut for () {}

impl TokenSource for Lexer<'_, '_> {
    type Cursor = usize;

    fn start(&self) -> usize {
        after_mark(self.text)
    }

    #[inline]
    fn next(&mut self, cursor: &mut usize, parser: &mut impl Expects) -> Token {
        let token = self.token_from(*cursor);
        *cursor = self.at;
        let is_keyword = token.kind == token.otherwise || parser.can_read(AT_ONCE, token.kind);
        Token::new(if is_keyword { token.kind } else { token.otherwise }, token.span)
    }
}

impl Token {
    #[inline]
    pub fn new(kind: u16, span: Span) -> Token {
        Token { kind, otherwise: kind, span }
    }
}

pub struct Lexer<'t, 's> {
    pub automaton: &'t Automaton,
    pub text: &'s str,
    at: usize,
    /// For pairs of a state and an offset, the state and the end of the longest match from there. Without them,
    /// reading the same text from many starts could take quadratic time (Reps 1998).
    outcomes: NumberMap<(u32, usize), Option<(u32, u32)>>,
    /// No pair lies beyond this offset.
    pub frontier: usize,
    /// For each row that was asked about, whether it leads to the opener of a token that nests.
    pub leads_to_opener: Vec<Option<bool>>,
    /// Where each closing text of a lazy token stands last.
    pub last_closers: Vec<(String, Option<std::ops::Range<usize>>)>,
}

/// Outcomes are kept once in this many bytes.
pub const STRIDE: usize = 16;
/// So short a text is quicker to read again than to keep outcomes for.
const FREE_STRIDES: usize = 3;

/// What strings usually start with.
pub const QUOTES: [char; 3] = ['"', '\'', '`'];

impl<'t, 's> Lexer<'t, 's> {
    pub fn new(automaton: &'t Automaton, text: &'s str) -> Self {
        let at = after_mark(text);
        Lexer {
            automaton,
            text,
            at,
            outcomes: NumberMap::default(),
            frontier: 0,
            leads_to_opener: Vec::new(),
            last_closers: Vec::new(),
        }
    }

    #[inline]
    pub fn token(&mut self) -> Token {
        loop {
            let start = self.at;
            let (state, end) = if start >= self.frontier { self.ascii_run(start) } else { (0, start) };
            let token = match self.automaton.matched(state) {
                Some(&Match { token, otherwise, closer: None, fork: None, .. }) => {
                    Token { kind: token, otherwise, span: Span::new(start, end) }
                }
                _ => self.token_at(start),
            };
            self.at = token.span.end as usize;
            if token.kind != SKIP {
                return token;
            }
        }
    }

    /// The first token at or after `at`.
    #[inline]
    pub fn token_from(&mut self, at: usize) -> Token {
        self.at = at;
        self.token()
    }

    /// The last live state when reading from `start`, and its offset. The state is 0 if that takes more than ASCII.
    #[inline]
    pub fn ascii_run(&self, start: usize) -> (u32, usize) {
        let (automaton, bytes) = (self.automaton, self.text.as_bytes());
        let (rows, mut end, mut state): (&[u32], usize, usize) = (&automaton.rows, start, automaton.width);
        let column = |at: usize| bytes.get(at).and_then(|&byte| automaton.ascii.get(usize::from(byte)));
        while let Some(&first) = column(end) {
            let next = rows[state + usize::from(first)];
            if next == 0 {
                return (state as u32, end);
            }
            (state, end) = (next as usize, end + 1);
            // Staying in a state does not wait for the last lookup, so runs go much faster.
            while column(end).is_some_and(|&again| rows[state + usize::from(again)] == next) {
                end += 1;
            }
        }
        (if end == bytes.len() { state as u32 } else { 0 }, end)
    }

    /// The token or the skipped text at `start`, by the general method.
    #[inline(never)]
    pub fn token_at(&mut self, start: usize) -> Token {
        let plain = |kind: u16, end: usize| Token::new(kind, Span::new(start, end));
        if start == self.text.len() {
            return plain(END, start);
        }
        let Some((found, end)) = self.longest(start) else { return plain(INVALID, self.invalid_end(start)) };
        self.whole(found, start, end)
    }

    /// The token that `found` is, or opens, at `start..end`.
    pub fn whole(&mut self, found: &Match, start: usize, end: usize) -> Token {
        match found.closer.as_ref().map_or(Some(end), |closer| self.close(found, closer, start, end)) {
            Some(end) => Token { kind: found.token, otherwise: found.otherwise, span: Span::new(start, end) },
            None => Token::new(INVALID, Span::new(start, self.text.len())),
        }
    }

    pub fn longest(&mut self, start: usize) -> Option<(&'t Match, usize)> {
        self.scan(start, false)
    }

    /// The longest match. `may_reread` says that later scans may start inside it.
    pub fn scan(&mut self, start: usize, may_reread: bool) -> Option<(&'t Match, usize)> {
        let has_guards = !self.automaton.guards.is_empty();
        let found = self.run(self.automaton.width as u32, start, may_reread || has_guards);
        if has_guards && self.may_fork(start) { self.with_guards(start, found) } else { found }
    }

    /// If not, no token with a guard matches at `start`.
    fn may_fork(&self, start: usize) -> bool {
        let mut state = self.automaton.width as u32;
        for c in self.text[start..].chars().take(FREE_STRIDES * STRIDE) {
            state = self.automaton.next(state, c);
            if state == 0 || self.automaton.matched(state).is_some_and(|found| found.fork.is_some()) {
                return state != 0;
            }
        }
        true
    }

    /// The same from any `state`, as if every guard failed.
    pub fn run(&mut self, mut state: u32, start: usize, may_reread: bool) -> Option<(&'t Match, usize)> {
        let mut best = None;
        let mut visited: Vec<(u32, usize)> = Vec::new();
        for (offset, c) in self.text[start..].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.automaton.next(state, c);
            if state == 0 {
                break;
            }
            if self.automaton.unguarded(state).is_some() {
                best = Some((state, to as u32));
                if !may_reread {
                    visited.clear();
                    continue;
                }
            }
            if from / STRIDE != to / STRIDE {
                if let Some(outcome) = (to <= self.frontier).then(|| self.outcomes.get(&(state, to))).flatten() {
                    best = outcome.or(best);
                    break;
                }
                visited.push((state, to));
            }
        }
        if let Some(&(_, last)) = visited.last().filter(|_| visited.len() > FREE_STRIDES) {
            if start >= self.frontier {
                self.outcomes = NumberMap::default();
            }
            self.frontier = self.frontier.max(last);
            self.outcomes
                .extend(visited.into_iter().map(|pair| (pair, best.filter(|&(_, end)| end as usize >= pair.1))));
        }
        best.and_then(|(state, end)| Some((self.automaton.unguarded(state)?, end as usize)))
    }

    /// The last live state when reading from `start`, and the offset at which the automaton gives up.
    pub fn stall(&self, start: usize) -> (u32, usize) {
        let mut state = self.automaton.width as u32;
        for (offset, c) in self.text[start..].char_indices() {
            match self.automaton.next(state, c) {
                0 => return (state, start + offset),
                next => state = next,
            }
        }
        (state, self.text.len())
    }

    /// A broken string runs to its quote or the end of its line, so that its inside is not read as tokens. A word
    /// is kept whole, and so is text in quotes that the language does not have.
    fn invalid_end(&self, start: usize) -> usize {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let first = self.text[start..].chars().next().unwrap_or(' ');
        let (_, stalled) = self.stall(start);
        if stalled == start || !QUOTES.contains(&first) {
            let end = stalled.max(start + first.len_utf8());
            let rest = &self.text[end..];
            let closer = match first {
                '“' => '”',
                '‘' => '’',
                _ if QUOTES.contains(&first) && !self.text[..start].ends_with(is_word) => first,
                _ if is_word(first) => return end + rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                _ => return end,
            };
            let stop = rest.find([first, closer, '\n', '\r']).filter(|&at| rest[at..].starts_with(closer));
            return end + stop.map_or(0, |at| at + closer.len_utf8());
        }
        let mut rest = self.text[stalled..].char_indices();
        while let Some((offset, c)) = rest.next() {
            match c {
                '\n' | '\r' => return stalled + offset,
                '\\' => rest.next(),
                _ if c == first => return stalled + offset + 1,
                _ => None,
            };
        }
        self.text.len()
    }
}
