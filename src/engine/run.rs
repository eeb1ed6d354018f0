//! One parse from text to events or errors, with either kind of table.

use super::ambiguity;
use super::context::{Aligned, ContextLexer};
use super::driver::{self, Sink};
use super::lexer::{Lexer, Token, TokenSource};
use super::lr::{self, Failure, Forest};
use super::lr_tables::LrTables;
use super::recovery::bottom_up::BottomUp;
use super::recovery::layout::Layout;
use super::recovery::partial::{self, Repaired};
use super::recovery::top_down::TopDown;
use super::recovery::trial::Input;
use super::report::SyntaxError;
use super::stacks::STEPS;
use super::tables::Tables;

/// Gives `sink` the events of `text`, read from the rule `start`. There are no errors only if the tables are damaged.
pub fn top_down(tables: &Tables, start: u32, text: &str, sink: &mut impl Sink) -> Result<(), Vec<SyntaxError>> {
    fits(text)?;
    let automaton = &tables.automaton;
    if automaton.context.is_none() {
        let is_valid = driver::parse(tables, start, &mut Lexer::new(automaton, text), sink);
        return if is_valid { Ok(()) } else { Err(partial::plain_errors(tables, start, text)) };
    }
    if descend(tables, start, text, &mut ContextLexer::new(automaton, text), sink) {
        return Ok(());
    }
    let input = Input { automaton, names: &tables.names, text };
    Err(partial::errors(input, TopDown::new(tables, start), Layout::new(automaton, text)))
}

/// The same for the entry point with the number `root`.
pub fn bottom_up(tables: &LrTables, root: u32, text: &str, sink: &mut impl Sink) -> Result<(), Vec<SyntaxError>> {
    fits(text)?;
    let (automaton, input) = (&tables.automaton, Input { automaton: &tables.automaton, names: &tables.names, text });
    let mut forest =
        lr::parse(tables, root, &mut ContextLexer::new(automaton, text)).map_err(|failure| match failure {
            Failure::OutOfSteps(at) => vec![out_of_steps(text, at)],
            Failure::Rejected => partial::errors(input, BottomUp::new(tables, root), Layout::new(automaton, text)),
        })?;
    ambiguity::decide(&mut forest, text).map_err(|error| vec![error])?;
    if emit(&forest, text, sink) { Ok(()) } else { Err(vec![SyntaxError::past_limit(text, 0, STEPS, "empty phrases")]) }
}

/// Repairs `text`, and gives `sink` the events of the result.
pub fn top_down_partial(tables: &Tables, start: u32, text: &str, sink: &mut impl Sink) -> Option<Repaired> {
    if tables.automaton.context.is_none() {
        return partial::plain_parse(tables, start, text, sink);
    }
    let input = Input { automaton: &tables.automaton, names: &tables.names, text };
    let replay = |mut tokens: &[Token]| Some(descend(tables, start, text, &mut tokens, sink));
    let (repaired, is_valid) =
        partial::repaired(input, || TopDown::new(tables, start), |text| Layout::new(&tables.automaton, text), replay)?;
    is_valid.then_some(repaired)
}

/// The same for the entry point with the number `root`. Of several readings, one is taken.
pub fn bottom_up_partial(tables: &LrTables, root: u32, text: &str, sink: &mut impl Sink) -> Option<Repaired> {
    let input = Input { automaton: &tables.automaton, names: &tables.names, text };
    let replay = |mut tokens: &[Token]| lr::parse(tables, root, &mut tokens).ok();
    let (mut repaired, mut forest) =
        partial::repaired(input, || BottomUp::new(tables, root), |text| Layout::new(&tables.automaton, text), replay)?;
    let (limit, ambiguity) =
        (repaired.exhausted_at.map(|at| out_of_steps(text, at)), ambiguity::decide(&mut forest, text));
    // An ambiguity may be the work of a repair.
    if repaired.errors.is_empty() {
        repaired.errors.extend(limit.or(ambiguity.err()));
    }
    emit(&forest, text, sink).then_some(repaired)
}

fn descend(tables: &Tables, start: u32, text: &str, source: &mut impl TokenSource, sink: &mut impl Sink) -> bool {
    let Some(context) = &tables.automaton.context else { return driver::parse(tables, start, source, sink) };
    let mut aligned = Aligned::new(context, sink);
    driver::parse(tables, start, source, &mut aligned) && {
        aligned.flush(text.len() as u32);
        true
    }
}

fn emit(forest: &Forest<'_>, text: &str, sink: &mut impl Sink) -> bool {
    let Some(context) = &forest.stacks.tables.automaton.context else { return forest.emit(sink) };
    let mut aligned = Aligned::new(context, sink);
    let is_whole = forest.emit(&mut aligned);
    aligned.flush(text.len() as u32);
    is_whole
}

fn out_of_steps(text: &str, at: u32) -> SyntaxError {
    SyntaxError::past_limit(text, at as usize, STEPS, "steps of the parser beyond those that its tokens allow")
}

fn fits(text: &str) -> Result<(), Vec<SyntaxError>> {
    partial::too_long(text).map_or(Ok(()), |error| Err(vec![error]))
}
