//! What the package in `python/` needs beyond the library's API. This is no part of that API.

use crate::cli::declared::Choice;
pub use crate::emit::python::{Class, Classes};
use crate::encoding::{GRAMMAR_FIX, Undecodable, decode};
use crate::engine::whole::Host;
use crate::tree::cells::Cell;
use crate::{Diagnostic, Element, Error, Grammar, Id, Language, Parser, Pattern, Span};

/// The stack that the limits on nesting are made for. Parsing and formatting need next to none.
pub const STACK_BYTES: usize = crate::cli::STACK_BYTES;

/// Reads a grammar. The text of a shipped language gets that one's parser, which is built already.
pub fn read(text: &str) -> Result<Grammar, Error> {
    Language::with_text(text).map_or_else(|| Grammar::read(text), Grammar::of_language)
}

/// The parser that `grammar` keeps.
pub fn parser(grammar: &Grammar) -> Result<&Parser, Error> {
    grammar.kept_parser()
}

/// The classes for the trees of `parser`.
pub fn classes(parser: &Parser) -> Classes {
    Classes::new(&parser.shape)
}

/// The names of its entry points.
pub fn starts(parser: &Parser) -> Vec<String> {
    parser.shape.roots.iter().map(|(name, _)| name.clone()).collect()
}

/// The number of the element's class.
pub fn class_of(classes: &Classes, element: Element) -> usize {
    classes.number(element.member())
}

/// The trees in the field with this number, in the field's order. A template may have made that differ from the text's.
pub fn operands(element: Element, field: u32) -> Vec<Id> {
    let mut children: Vec<(Cell, Id)> = element
        .children()
        .filter(|child| child.field_number() == field)
        .map(|child| (child.item(), child.id()))
        .collect();
    let mut done = 0;
    if children.len() > 1 {
        element.host().operands(element.item(), |own, cell| {
            if let Some(place) =
                children[done..].iter().take_while(|_| own == field).position(|(child, _)| *child == cell)
            {
                children[done..=done + place].rotate_right(1);
                done += 1;
            }
        });
    }
    children.into_iter().map(|(_, id)| id).collect()
}

/// The element after it in the order of the text, unless that is outside `within`.
pub fn next_within(element: Element, within: Element) -> Option<Id> {
    let around = [element].into_iter().chain(element.ancestors()).take_while(|own| own.id() != within.id());
    element.children().chain(around.filter_map(Element::next_sibling)).next().map(Element::id)
}

/// The line and column of a span, from 1 and in characters.
pub fn position(text: &str, span: Span) -> (usize, usize) {
    crate::engine::source::position(text, span.start as usize)
}

/// The same in the text of a tree, without a scan.
pub fn position_in(element: Element, span: Span) -> (usize, usize) {
    let lines = element.lines();
    (lines.line(span.start) + 1, lines.column(element.host().source(), span.start) + 1)
}

/// Whether the hole with this name is a `$$$A`.
pub fn is_run(pattern: &Pattern, hole: &str) -> bool {
    pattern.is_run(hole)
}

/// The tree as a piece of HTML, unless it is too large to draw.
pub fn picture(element: Element) -> Option<String> {
    crate::page::picture(element.value())
}

/// The text of a program of `grammar`, or of a grammar file. An error comes with as much of it as shows the place.
pub fn text_of(bytes: &[u8], grammar: Option<&Grammar>) -> Result<String, (Diagnostic, String)> {
    let choice = grammar.and_then(|grammar| Choice::new(None, grammar).ok()).unwrap_or(Choice::Fixed(None));
    let fix = if grammar.is_some() { "decode the file yourself, and pass its text" } else { GRAMMAR_FIX };
    let decoded = choice.of(bytes).and_then(|encoding| decode(bytes, encoding, fix));
    decoded.map(|(text, _)| text).map_err(|Undecodable { diagnostic, text }| (diagnostic, text))
}
