//! The real parser, paused before a word, so that it can be asked what may stand there.
//!
//! The text is cut before the word, and one character, the *mark*, takes the place of the rest. So the lexer gives the
//! line ends and the indentation that a word there would have, and closes nothing for the end of input. Error recovery
//! then reads that text, and is told that the mark is an end which the parser always accepts. So it repairs the
//! earlier errors, and leaves open whatever is open at the mark.

use crate::engine::lexer::{Expects, Token};
use crate::engine::recovery::layout::{Layout, Place};
use crate::engine::recovery::search::Search;
use crate::engine::recovery::trial::{Input, Runner, Scanner, Stepper, missing};
use crate::engine::tables::END;
use crate::lsp::jobs::Ticket;

pub struct Prefix<P: Stepper> {
    parser: P,
    state: P::State,
    /// What it has read.
    pub tokens: Vec<Token>,
    /// Nothing is skipped between the last token and the word.
    pub touches: bool,
}

impl<P: Stepper> Prefix<P> {
    /// `mark` is the offset of the mark. There is no result if that is inside a token or a comment, or once
    /// `ticket` is stale.
    pub fn new(parser: P, input: Input, mark: usize, ticket: &Ticket) -> Option<Self> {
        let scanner =
            UpToMark { lexer: Layout::new(input.automaton, input.text), mark: mark as u32, is_at_mark: false, ticket };
        let Search { runner, tokens, trial, .. } = Search::run(Runner::new(input, EndsAnywhere(parser), scanner), true);
        let last = tokens.last().copied().unwrap_or_default();
        let touches = last.span.end as usize == mark;
        runner.scanner.is_at_mark.then_some(Prefix { parser: runner.parser.0, state: trial.state, tokens, touches })
    }

    /// Whether all of `kinds` could be read in a row.
    pub fn allows(&mut self, kinds: &[u16]) -> bool {
        let (before, mut state) = (self.parser.mark(), self.state.clone());
        let answer = kinds.iter().all(|&kind| self.parser.read(&mut state, missing(kind, 0)));
        self.parser.release(before);
        answer
    }
}

/// Gives `END` for the token that has the mark in it.
struct UpToMark<'a> {
    lexer: Layout<'a, 'a>,
    mark: u32,
    /// The last token started at the mark.
    is_at_mark: bool,
    ticket: &'a Ticket,
}

impl UpToMark<'_> {
    fn cut(&mut self, token: Token) -> Token {
        let is_last = token.span.end > self.mark || self.ticket.is_stale();
        self.is_at_mark = is_last && token.span.start == self.mark;
        if is_last { missing(END, self.mark) } else { token }
    }
}

impl Scanner for UpToMark<'_> {
    type Cursor = Place;

    fn first(&self) -> Place {
        self.lexer.first()
    }

    fn pull(&mut self, cursor: &mut Place, parser: &mut impl Expects) -> Token {
        let token = self.lexer.pull(cursor, parser);
        self.cut(token)
    }

    fn skip(&mut self, cursor: &mut Place, parser: &mut impl Expects) -> Token {
        let token = self.lexer.skip(cursor, parser);
        self.cut(token)
    }

    fn insert(&self, cursor: &mut Place, kind: u16) {
        self.lexer.insert(cursor, kind);
    }

    fn seek(&self, cursor: &mut Place, at: usize) {
        self.lexer.seek(cursor, at);
    }

    fn piece(&mut self, at: usize) -> Token {
        self.lexer.piece(at)
    }
}

/// Reads `END` in any state, and stays in that state.
struct EndsAnywhere<P>(P);

impl<P: Stepper> Stepper for EndsAnywhere<P> {
    type State = P::State;

    fn read(&mut self, state: &mut P::State, token: Token) -> bool {
        token.kind == END || self.0.read(state, token)
    }

    fn start(&self) -> P::State {
        self.0.start()
    }

    fn can_read(&mut self, state: &P::State, before: (u16, usize), kind: u16) -> bool {
        self.0.can_read(state, before, kind)
    }

    fn distance(&mut self, state: &P::State) -> u32 {
        self.0.distance(state)
    }

    fn is_same(&self, first: &P::State, second: &P::State) -> bool {
        self.0.is_same(first, second)
    }

    fn steps(&self) -> usize {
        self.0.steps()
    }

    fn mark(&self) -> usize {
        self.0.mark()
    }

    fn release(&mut self, mark: usize) {
        self.0.release(mark);
    }

    fn is_exhausted(&self) -> bool {
        self.0.is_exhausted()
    }
}
