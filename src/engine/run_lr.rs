//! One parse from text to events or errors, with LR tables and a parse forest.

use super::ambiguity;
use super::context::{Aligned, ContextLexer};
use super::driver::Sink;
use super::lexer::{Shortcut, Token};
use super::lr::{self, Failure, Forest};
use super::lr_tables::LrTables;
use super::recovery::bottom_up::BottomUp;
use super::recovery::layout::Layout;
use super::recovery::partial::{self, Repaired};
use super::recovery::trial::Input;
use super::report::SyntaxError;
use super::stacks::STEPS;

/// Gives `sink` the events of `text`, read as the entry point with the number `root`.
pub fn parse(
    tables: &LrTables,
    root: u32,
    text: &str,
    shortcut: impl Shortcut,
    sink: &mut impl Sink,
) -> Result<(), Vec<SyntaxError>> {
    partial::fits(text)?;
    let (automaton, input) = (&tables.automaton, Input { automaton: &tables.automaton, names: &tables.names, text });
    let mut forest = lr::parse(tables, root, &mut ContextLexer::with(automaton, text, shortcut)).map_err(
        |failure| match failure {
            Failure::OutOfSteps(at) => vec![out_of_steps(text, at)],
            Failure::Rejected => partial::errors(input, BottomUp::new(tables, root), Layout::new(automaton, text)),
        },
    )?;
    ambiguity::decide(&mut forest, text).map_err(|error| vec![error])?;
    if emit(&forest, text, sink) { Ok(()) } else { Err(vec![SyntaxError::past_limit(text, 0, STEPS, "empty phrases")]) }
}

/// Repairs `text`, and gives `sink` the events of the result. Of several readings, one is taken.
pub fn repair(tables: &LrTables, root: u32, text: &str, sink: &mut impl Sink) -> Option<Repaired> {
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
