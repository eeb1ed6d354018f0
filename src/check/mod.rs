//! Everything that `sac check` says of a grammar.

#[cfg(feature = "cli")]
pub mod against;
mod ambiguity;
mod brackets;
mod dead;
mod fused;
#[cfg(feature = "cli")]
pub mod intended;
mod liveness;
mod losses;
pub mod matcher;
mod nesting;
mod patterns;
mod shared_operators;
mod soft;
mod tokens;

use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::Example;
use crate::reference::{Operands, Parser, walk};
use crate::tree::Tree;
pub use losses::dropped_tokens;
use losses::same_trees;
use nesting::right_nested;

impl Grammar {
    /// All that `sac check` reports, in the order of the file. The annotations are verified for all inputs, the
    /// `$example` lines are run, and a parser is sought. If there is no error among these, [`Self::parser`] succeeds.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("$terminal Number\nE → Number | - E $operator Minus(1)")?;
    /// let fault = &grammar.check()[0];
    /// assert_eq!((fault.code(), fault.example()), ("underflow", Some("- 1")));
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn check(&self) -> Vec<Diagnostic> {
        check(self)
    }
}

/// The errors and the warnings that `$allow` does not silence, in the order of the file.
fn check(grammar: &Grammar) -> Vec<Diagnostic> {
    let mut found = grammar.warnings.clone();
    match grammar.lexing() {
        Ok(lexing) => found.extend(lexing.warnings.iter().cloned()),
        Err(error) => found.push(error),
    }
    found.extend(tokens::swallowed_line_ends(grammar));
    found.extend(tokens::literals_that_open_comments(grammar));
    found.extend(tokens::blanks_in_literals(grammar));
    found.extend(patterns::suspicious_patterns(grammar));
    found.extend(soft::shadowed_soft_tokens(grammar, &found));
    found.extend(fused::fused_alternatives(grammar));
    // Without annotations, a grammar only says which texts are programs.
    let is_recogniser = !grammar.is_annotated() && grammar.annotation_errors.is_empty();
    if !is_recogniser {
        found.extend(grammar.faults().iter().cloned());
    }
    if grammar.is_annotated() {
        found.extend(dropped_tokens(grammar.as_written()));
    }
    // A wrong count would draw these as well.
    if grammar.faults().is_empty() {
        found.extend(right_nested(grammar.as_written()));
        found.extend(same_trees(grammar.as_written()));
    }
    match grammar.derived() {
        Ok(derived) if grammar.faults().is_empty() => found.extend(derived.warnings.iter().cloned()),
        Ok(_) => {}
        Err(error) => found.extend(error.0),
    }
    found.extend(grammar.parser_kind().err().into_iter().flat_map(|error| error.0));
    found.extend(ambiguity::ambiguities(grammar));
    found.extend(dead::dead_alternatives(grammar));
    let parser = grammar.verified_parser();
    if let Ok(reference) = grammar.reference() {
        let outcome = |input: &str| match &parser {
            Ok(parser) => parser.parse(input).map(|tree| tree.sexpr()).map_err(|error| error.0[0].message().to_owned()),
            Err(_) => by_reference(grammar, &reference, input),
        };
        // Without the annotations that were dropped, the trees are not the user's.
        let examples = grammar.examples.iter().filter(|_| grammar.annotation_errors.is_empty());
        found.extend(examples.filter_map(|example| failure(example, outcome(&example.input))));
    }
    let parser = if is_recogniser { grammar.recogniser() } else { parser };
    found.extend(parser.err().into_iter().flat_map(|error| error.0));
    let mut distinct: Vec<Diagnostic> = Vec::new();
    found.sort_by_key(|diagnostic| diagnostic.span().start);
    for diagnostic in grammar.unless_allowed(found) {
        let mut at_same_place =
            distinct.iter().rev().take_while(|earlier| earlier.span().start == diagnostic.span().start);
        if !at_same_place.any(|earlier| *earlier == diagnostic) {
            distinct.push(diagnostic);
        }
    }
    distinct
}

/// Examples still run where there is no LL(1) parser.
fn by_reference(grammar: &Grammar, parser: &Parser, input: &str) -> Result<String, String> {
    let parsed = parser.parse(grammar.starts[0], input).map_err(|error| error.message().to_owned())?;
    let shown = |(derivation, spans)| {
        walk(grammar, derivation, spans, input).map_or("an underflow".to_owned(), |list| sexpr(grammar, &list, input))
    };
    let mut trees: Vec<String> = parsed.each().map(shown).collect();
    trees.dedup();
    Ok(trees.join(" or "))
}

/// What `sac parse --format sexpr` prints for `input`, as far as the grammar's faults allow.
pub fn sexpr(grammar: &Grammar, operands: &Operands, input: &str) -> String {
    laid_out(grammar, operands, input).map_or_else(|| operands.brief_sexpr(), |tree| tree.sexpr())
}

/// `operands` as a tree of Ĝ, if they are one and it is small enough to show.
pub fn laid_out<'a>(grammar: &'a Grammar, operands: &Operands<'a>, input: &'a str) -> Option<Tree<'a>> {
    // A template that uses a label twice can double the text at each level.
    let layout = grammar.layout().ok().filter(|_| operands.size() <= 1_000 + 4 * operands.values.len());
    layout?.tree(operands, input)
}

fn failure(example: &Example, outcome: Result<String, String>) -> Option<Diagnostic> {
    let failure = |message: &str| {
        let failure = Diagnostic::new(Code::Example, example.span, message).with_example(Some(example.input.clone()));
        failure.with_fix("change the grammar, or the example")
    };
    match (&example.tree, outcome) {
        (None, Err(_)) => None,
        (Some(expected), Ok(tree)) if *expected == tree => None,
        (Some(expected), Ok(tree)) => {
            Some(failure("this example gives another tree").with_note(format!("expected {expected}\n   found {tree}")))
        }
        (None, Ok(tree)) => {
            Some(failure("this example should be rejected, but it is accepted").with_note(format!("it gives {tree}")))
        }
        (Some(_), Err(cause)) => Some(failure(&format!("this example is rejected: {cause}"))),
    }
}
