//! One parse from text to events or errors, with either kind of table.

use super::context::{Aligned, ContextLexer};
use super::driver::{self, Sink};
use super::lexer::{AT_ONCE, Expects, Lexer, Token, TokenSource};
use super::lr::{self, Failure};
use super::lr_tables::LrTables;
use super::report::{Reporter, SyntaxError};
use super::source::INPUT_BYTES;
use super::stacks::STEPS;
use super::tables::{Automaton, END, Tables};
use super::{ambiguity, recovery};

/// Gives `sink` the events of `text`, read from the rule `start`. There are no errors only if the tables are damaged.
pub fn top_down(tables: &Tables, start: u32, text: &str, sink: &mut impl Sink) -> Result<(), Vec<SyntaxError>> {
    fits(text)?;
    let Some(context) = &tables.automaton.context else {
        let is_valid = driver::parse(tables, start, &mut Lexer::new(&tables.automaton, text), sink);
        return if is_valid { Ok(()) } else { Err(recovery::errors(tables, start, text)) };
    };
    let mut aligned = Aligned::new(context, sink);
    if driver::parse(tables, start, &mut ContextLexer::new(&tables.automaton, text), &mut aligned) {
        aligned.flush(text.len() as u32);
        return Ok(());
    }
    Err(first_error(&tables.automaton, &tables.names, text, |source| _ = driver::parse(tables, start, source, &mut ())))
}

/// The same for the entry point with the number `root`.
pub fn bottom_up(tables: &LrTables, root: u32, text: &str, sink: &mut impl Sink) -> Result<(), Vec<SyntaxError>> {
    fits(text)?;
    let mut forest =
        lr::parse(tables, root, &mut ContextLexer::new(&tables.automaton, text)).map_err(|failure| match failure {
            Failure::OutOfSteps(at) => vec![SyntaxError::past_limit(
                text,
                at as usize,
                STEPS,
                "steps of the parser beyond those that its tokens allow",
            )],
            Failure::Rejected => {
                first_error(&tables.automaton, &tables.names, text, |source| _ = lr::parse(tables, root, source))
            }
        })?;
    ambiguity::decide(&mut forest, text).map_err(|error| vec![error])?;
    let is_whole = match &tables.automaton.context {
        None => forest.emit(sink),
        Some(context) => {
            let mut aligned = Aligned::new(context, sink);
            let is_whole = forest.emit(&mut aligned);
            aligned.flush(text.len() as u32);
            is_whole
        }
    };
    if is_whole { Ok(()) } else { Err(vec![SyntaxError::past_limit(text, 0, STEPS, "empty phrases")]) }
}

fn fits(text: &str) -> Result<(), Vec<SyntaxError>> {
    if text.len() > INPUT_BYTES {
        Err(vec![SyntaxError::past_limit(text, 0, INPUT_BYTES, "bytes of input")])
    } else {
        Ok(())
    }
}

/// Keeps the tokens that it gives, and what could have come in place of the one with the index `fault`.
struct Recorder<'t, 's> {
    lexer: ContextLexer<'t, 's>,
    tokens: Vec<Token>,
    fault: usize,
    kinds: u16,
    expected: Vec<u16>,
}

impl TokenSource for Recorder<'_, '_> {
    type Cursor = super::context::Cursor;

    fn start(&self) -> Self::Cursor {
        self.lexer.start()
    }

    fn next(&mut self, cursor: &mut Self::Cursor, parser: &mut impl Expects) -> Token {
        if self.tokens.len() == self.fault {
            self.expected = (0..self.kinds).filter(|&kind| parser.can_read(AT_ONCE, kind)).collect();
        }
        self.tokens.push(self.lexer.next(cursor, parser));
        self.tokens[self.tokens.len() - 1]
    }
}

fn first_error(
    automaton: &Automaton,
    names: &[std::borrow::Cow<'static, str>],
    text: &str,
    parse: impl Fn(&mut Recorder<'_, '_>),
) -> Vec<SyntaxError> {
    let run = |fault: usize| {
        let mut recorder = Recorder {
            lexer: ContextLexer::new(automaton, text),
            tokens: Vec::new(),
            fault,
            kinds: names.len() as u16,
            expected: Vec::new(),
        };
        parse(&mut recorder);
        recorder
    };
    let Recorder { mut tokens, fault, expected, .. } = run(run(usize::MAX).tokens.len() - 1);
    let mut lexer = Lexer::new(automaton, text);
    while let Some(&Token { span, .. }) = tokens.last().filter(|last| last.kind != END) {
        tokens.push(lexer.token_from(span.end as usize));
    }
    vec![Reporter::new(automaton, names, text, &tokens).error(fault, &expected, None)]
}
