//! One parse from text to events or errors, with LL(1) tables.

use super::context::{Aligned, ContextLexer};
use super::driver::{self, Sink};
use super::lexer::{Shortcut, Token, TokenSource};
use super::recovery::layout::Layout;
use super::recovery::partial::{self, Repaired};
use super::recovery::top_down::{TopDown, plain_errors, plain_parse};
use super::recovery::trial::Input;
use super::report::SyntaxError;
use super::tables::Tables;

/// Gives `sink` the events of `text`, read from the rule `start`. There are no errors only if the tables are damaged.
pub fn parse(
    tables: &Tables,
    start: u32,
    text: &str,
    shortcut: impl Shortcut,
    sink: &mut impl Sink,
) -> Result<(), Vec<SyntaxError>> {
    partial::fits(text)?;
    let automaton = &tables.automaton;
    if descend(tables, start, text, &mut ContextLexer::with(automaton, text, shortcut), sink) {
        return Ok(());
    }
    if automaton.context.is_none() {
        return Err(plain_errors(tables, start, text));
    }
    let input = Input { automaton, names: &tables.names, text };
    Err(partial::errors(input, TopDown::new(tables, start), Layout::new(automaton, text)))
}

/// Repairs `text`, and gives `sink` the events of the result.
pub fn repair(tables: &Tables, start: u32, text: &str, sink: &mut impl Sink) -> Option<Repaired> {
    if tables.automaton.context.is_none() {
        return plain_parse(tables, start, text, sink);
    }
    let input = Input { automaton: &tables.automaton, names: &tables.names, text };
    let replay = |mut tokens: &[Token]| Some(descend(tables, start, text, &mut tokens, sink));
    let (repaired, is_valid) =
        partial::repaired(input, || TopDown::new(tables, start), |text| Layout::new(&tables.automaton, text), replay)?;
    is_valid.then_some(repaired)
}

fn descend(tables: &Tables, start: u32, text: &str, source: &mut impl TokenSource, sink: &mut impl Sink) -> bool {
    let Some(context) = &tables.automaton.context else { return driver::parse(tables, start, source, sink) };
    let mut aligned = Aligned::new(context, sink);
    driver::parse(tables, start, source, &mut aligned) && {
        aligned.flush(text.len() as u32);
        true
    }
}
