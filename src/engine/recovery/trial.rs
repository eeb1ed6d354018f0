//! What recovery needs of a parser and of a lexer, and how it runs them on trial.

use super::super::lexer::{AT_ONCE, Expects, Lexer, QUOTES, Token, TokenSource};
use super::super::source::{Span, after_mark};
use super::super::tables::{Automaton, Context, END};
use std::borrow::Cow;

/// A parser whose states are values, so that it can go on from any of them, and many times.
pub trait Stepper {
    type State: Clone;

    fn start(&self) -> Self::State;

    /// If the token cannot come next, `state` stays as it is.
    fn read(&mut self, state: &mut Self::State, token: Token) -> bool;

    /// See `Expects`.
    fn can_read(&mut self, state: &Self::State, before: (u16, usize), kind: u16) -> bool;

    /// The next token. Where its readings get different ones, `state` keeps those that get this one.
    fn next<S: TokenSource>(&mut self, state: &mut Self::State, source: &mut S, cursor: &mut S::Cursor) -> Token
    where
        Self: Sized,
    {
        source.next(cursor, &mut Asked(self, state))
    }

    /// The fewest tokens that complete the input. Precedence or `$greedy` may call for more.
    fn distance(&mut self, state: &Self::State) -> u32;

    /// It is true only if both states have the same future.
    fn is_same(&self, first: &Self::State, second: &Self::State) -> bool;

    /// The work done so far.
    fn steps(&self) -> usize;

    /// `release` forgets the states that were made after its `mark`.
    fn mark(&self) -> usize {
        0
    }

    fn release(&mut self, _mark: usize) {}

    /// It has met a limit of its own, and reads nothing more.
    fn is_exhausted(&self) -> bool {
        false
    }
}

/// A source of tokens that can be told of repairs.
pub trait Scanner {
    type Cursor: Clone + PartialEq;

    fn first(&self) -> Self::Cursor;

    fn pull(&mut self, cursor: &mut Self::Cursor, parser: &mut impl Expects) -> Token;

    /// Moves past a token that the parser will not get.
    fn skip(&mut self, cursor: &mut Self::Cursor, parser: &mut impl Expects) -> Token {
        self.pull(cursor, parser)
    }

    /// Takes note that the parser has read a token which this did not give.
    fn insert(&self, _cursor: &mut Self::Cursor, _kind: u16) {}

    /// Goes on from another offset.
    fn seek(&self, cursor: &mut Self::Cursor, at: usize);

    /// The tokens `~X` that take running text, as the inside of a string does.
    fn string_texts(&self) -> Vec<u16> {
        Vec::new()
    }

    /// The skipped text at `at`, or else some token.
    fn piece(&mut self, at: usize) -> Token;
}

impl Scanner for Lexer<'_, '_> {
    type Cursor = usize;

    fn first(&self) -> usize {
        self.start()
    }

    fn pull(&mut self, cursor: &mut usize, parser: &mut impl Expects) -> Token {
        self.next(cursor, parser)
    }

    fn seek(&self, cursor: &mut usize, at: usize) {
        *cursor = at;
    }

    fn piece(&mut self, at: usize) -> Token {
        self.token_at(at)
    }
}

/// A driver's source of tokens, from whose place recovery can go on with a scanner of its own.
pub trait Recoverable<'a>: TokenSource {
    type Scanner: Scanner;

    fn scanner(input: Input<'a>) -> Self::Scanner;

    /// The scanner's form of `cursor`, and the end of the last token before it.
    fn place(cursor: Self::Cursor) -> (<Self::Scanner as Scanner>::Cursor, u32);
}

impl<'a> Recoverable<'a> for Lexer<'a, 'a> {
    type Scanner = Self;

    fn scanner(input: Input<'a>) -> Self {
        Lexer::new(input.automaton, input.text)
    }

    fn place(cursor: usize) -> (usize, u32) {
        (cursor, cursor as u32)
    }
}

/// A scanner as a parser sees it.
struct Pulled<'a, S>(&'a mut S, Option<&'a Context>);

impl<S: Scanner> TokenSource for Pulled<'_, S> {
    type Cursor = S::Cursor;

    fn start(&self) -> S::Cursor {
        self.0.first()
    }

    fn context(&self) -> Option<&Context> {
        self.1
    }

    fn next(&mut self, cursor: &mut S::Cursor, parser: &mut impl Expects) -> Token {
        self.0.pull(cursor, parser)
    }
}

/// A stepper between two tokens.
pub struct Asked<'a, P: Stepper>(pub &'a mut P, pub &'a P::State);

impl<P: Stepper> Expects for Asked<'_, P> {
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool {
        self.0.can_read(self.1, before, kind)
    }
}

/// A text, and the tokens of its language.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub automaton: &'a Automaton,
    pub names: &'a [Cow<'static, str>],
    pub text: &'a str,
}

impl Input<'_> {
    /// Whether a line ends between the starts of two tokens.
    pub fn is_on_later_line(&self, from: Token, to: Token) -> bool {
        let between = self.text.get(from.span.start as usize..to.span.start as usize);
        between.is_some_and(|between| between.contains(['\n', '\r']))
    }

    /// `END`, or the token of `$end`. Nothing comes after them, so they cannot be skipped.
    pub fn is_last(&self, token: Token) -> bool {
        token.kind == self.automaton.context.as_ref().map_or(END, |context| context.end_marker) || token.kind == END
    }

    pub fn is_literal(&self, kind: u16) -> bool {
        self.names.get(usize::from(kind)).is_some_and(|name| name.ends_with('\''))
    }

    /// A literal without a quote.
    pub fn is_plain_sign(&self, kind: u16) -> bool {
        let name = self.names.get(usize::from(kind)).map(|name| name.trim_start_matches('~'));
        name.and_then(|name| name.strip_prefix('\'')?.strip_suffix('\'')).is_some_and(|text| !text.contains(QUOTES))
    }
}

/// A parser and a lexer between two tokens.
pub struct Trial<P: Stepper, S: Scanner> {
    pub state: P::State,
    pub cursor: S::Cursor,
    /// How many tokens the parser has read.
    pub index: usize,
    /// The end of the last token with a text.
    pub at: u32,
    /// How many tokens with a text it has read or skipped since the error. It is `ALL` once the input is accepted.
    pub passed: usize,
}

pub const ALL: usize = usize::MAX;

impl<P: Stepper, S: Scanner> Clone for Trial<P, S> {
    fn clone(&self) -> Self {
        Trial { state: self.state.clone(), cursor: self.cursor.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        self.state.clone_from(&other.state);
        self.cursor.clone_from(&other.cursor);
        (self.index, self.at, self.passed) = (other.index, other.at, other.passed);
    }
}

pub struct Runner<'a, P, S> {
    pub input: Input<'a>,
    pub parser: P,
    pub scanner: S,
    /// The tokens but `END`, in the order in which they are made up. A name comes first, since a tree can show that a leaf
    /// is missing, and then a separator, which builds no node.
    pub kinds: Vec<u16>,
    string_texts: Vec<u16>,
    /// Where the present error starts.
    pub fault: u32,
    /// Work beside the parser's, and the sum of both at which trials must stop.
    pub spent: usize,
    pub limit: usize,
    /// It has started in the middle of the text, and the cause of an error may lie before that.
    pub needs_earlier: bool,
}

impl<'a, P: Stepper, S: Scanner> Runner<'a, P, S> {
    pub fn new(input: Input<'a>, parser: P, scanner: S) -> Self {
        let mut kinds: Vec<u16> = (1..input.names.len() as u16).collect();
        // A name is what the lexer makes of a plain word.
        let words = ["x", "X"].map(|word| Lexer::new(input.automaton, word).token().otherwise);
        kinds.sort_by_key(|&kind| match input.is_literal(kind) {
            false => (false, !words.contains(&kind)),
            true => (true, !matches!(&input.names[usize::from(kind)][..], "','" | "';'")),
        });
        let wording = &input.automaton.wording;
        kinds.retain(|kind| !wording.wrong.contains(kind));
        kinds.retain(|&kind| input.automaton.context.as_ref().is_none_or(|all| !all.has(kind, Context::STARTS_LINE)));
        kinds.sort_by_key(|kind| wording.suspect.contains(kind));
        let string_texts = scanner.string_texts();
        Runner { input, parser, scanner, kinds, string_texts, fault: 0, spent: 0, limit: 0, needs_earlier: false }
    }

    /// Whether any text at all would be read as the inside of a string.
    pub fn is_in_string(&mut self, state: &P::State) -> bool {
        self.string_texts.iter().any(|&kind| self.parser.can_read(state, AT_ONCE, kind))
    }

    pub fn start(&self) -> Trial<P, S> {
        let at = after_mark(self.input.text) as u32;
        Trial { state: self.parser.start(), cursor: self.scanner.first(), index: 0, at, passed: 0 }
    }

    pub fn work(&self) -> usize {
        self.spent.saturating_add(self.parser.steps())
    }

    pub fn has_fuel(&self) -> bool {
        self.work() < self.limit
    }

    fn pass(&mut self, trial: &mut Trial<P, S>, token: Token) {
        self.spent += 1 + token.span.end.saturating_sub(trial.at) as usize / 8;
        if token.span.start < token.span.end {
            trial.at = token.span.end;
            trial.passed += usize::from(token.span.end > self.fault);
        }
    }

    /// The token that would come next.
    pub fn peek(&mut self, trial: &Trial<P, S>) -> Token {
        self.pull(&mut trial.clone())
    }

    fn pull(&mut self, trial: &mut Trial<P, S>) -> Token {
        let mut source = Pulled(&mut self.scanner, self.input.automaton.context.as_ref());
        self.parser.next(&mut trial.state, &mut source, &mut trial.cursor)
    }

    /// Reads the next token. After an error the trial's cursor means nothing.
    pub fn step(&mut self, trial: &mut Trial<P, S>) -> Result<Token, Token> {
        let token = self.pull(trial);
        if !self.parser.read(&mut trial.state, token) {
            self.spent += 1 + token.span.end.saturating_sub(trial.at) as usize / 8;
            return Err(token);
        }
        self.pass(trial, token);
        trial.index += 1;
        trial.passed = if token.kind == END { ALL } else { trial.passed };
        Ok(token)
    }

    pub fn skip(&mut self, trial: &mut Trial<P, S>) -> Token {
        let token = self.scanner.skip(&mut trial.cursor, &mut Asked(&mut self.parser, &trial.state));
        self.pass(trial, token);
        token
    }

    /// Reads on until the trial has `passed` that many tokens, or gives the one at which it fails.
    pub fn run(&mut self, trial: &mut Trial<P, S>, passed: usize) -> Result<(), Token> {
        while trial.passed < passed {
            self.step(trial)?;
        }
        Ok(())
    }

    /// `trial` when it has read `index` tokens, which it is known to do.
    pub fn advanced(&mut self, trial: &Trial<P, S>, index: usize) -> Trial<P, S> {
        let mut trial = trial.clone();
        while trial.index < index && self.step(&mut trial).is_ok() {}
        trial
    }
}

/// A token that a repair has made up.
pub fn missing(kind: u16, at: u32) -> Token {
    Token::new(kind, Span { start: at, end: at })
}
