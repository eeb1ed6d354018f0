//! What a program's tree gives an editor: hovers, folds, and ranges to select.

use std::collections::BTreeMap;

use lsp_types::{FoldingRange, FoldingRangeKind, Hover, Position, SelectionRange};

use super::{File, Reading};
use crate::diagnostic::Span;
use crate::lsp::markdown::{self, block, code};
use crate::shape::Field;
use crate::tree::walk::{Visit, visits};
use crate::tree::{Node, Value};

/// The protocol nests each range in the next, and editors read only so deep.
const SELECTION_DEPTH: usize = 100;

/// A tree, and where it stands in its parent.
struct Step<'t> {
    value: Value<'t>,
    span: Span,
    parent: Option<(Node<'t>, &'t Field)>,
    /// Its index in the field's list, and the stretch of that list.
    in_list: Option<(usize, Span)>,
}

/// What a repair or a template has made up has no place.
fn span_of(value: Value) -> Option<Span> {
    let span = match value {
        Value::Node(node) => node.span(),
        Value::Leaf(leaf) => leaf.span(),
        Value::List(list) => {
            let spans = list.iter().filter_map(span_of);
            spans.reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) })?
        }
        Value::Absent => return None,
    };
    (span.start < span.end).then_some(span)
}

/// The trees that have the byte at `offset`, from the root down.
fn path(root: Value<'_>, offset: usize) -> Vec<Step<'_>> {
    let around = |value: Value| span_of(value).filter(|span| span.range().contains(&offset));
    let first = around(root).map(|span| Step { value: root, span, parent: None, in_list: None });
    let steps = std::iter::successors(first, |outer| {
        let Value::Node(node) = outer.value else { return None };
        let inner = node.operator.fields.iter().zip(node.fields()).filter_map(|(field, (_, value))| {
            let (value, in_list) = match value {
                Value::List(list) => {
                    let (index, element) = list.iter().enumerate().find(|&(_, element)| around(element).is_some())?;
                    (element, span_of(value).map(|whole| (index, whole)))
                }
                _ => (value, None),
            };
            Some(Step { value, span: around(value)?, parent: Some((node, field)), in_list })
        });
        // The nodes of one template all have its whole span.
        inner.min_by_key(|step| step.span.range().len())
    });
    steps.collect()
}

/// Whether `node` is nothing but one list.
fn is_bare_list(node: Node) -> bool {
    node.fields().any(|(_, value)| matches!(value, Value::List(_)) && span_of(value) == Some(node.span()))
}

impl File<'_> {
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let reading = self.reading();
        if reading.comment_at(offset).is_some() {
            return None;
        }
        let (tree, shape) = (reading.tree.as_ref()?, self.language.parser.abstract_grammar());
        let path = path(tree.root(), offset);
        // A leaf alone says little, so its node comes too.
        let shown = if matches!(path.last()?.value, Value::Leaf(_)) { 2 } else { 1 };
        let mut paragraphs = Vec::new();
        for step in path.iter().rev().take(shown) {
            let (what, production) = match step.value {
                Value::Node(node) => {
                    (node.operator(), shape.operator(node.operator()).map(|id| shape.production_text(id)))
                }
                Value::Leaf(leaf) => (leaf.token(), None),
                _ => continue,
            };
            let role = match (step.parent, step.in_list) {
                (None, _) => "is the root".to_owned(),
                (Some((node, field)), None) => {
                    format!("fills the field {} of {}", code(&field.name), code(node.operator()))
                }
                (Some((node, field)), Some((index, _))) => {
                    format!("is item {} in the field {} of {}", index + 1, code(&field.name), code(node.operator()))
                }
            };
            paragraphs.push(format!("{} {role}.", code(what)));
            paragraphs.extend(production.as_deref().map(block));
        }
        Some(markdown::hover(self.document, paragraphs, path.last()?.span))
    }

    /// Each node and each comment of several lines. Of those that start on one line, the outermost counts.
    pub fn folds(&self) -> Vec<FoldingRange> {
        let (document, mut folds) = (self.document, BTreeMap::<u32, FoldingRange>::new());
        let Reading { tree, comments, .. } = self.reading();
        let mut fold = |span: Span, kind: Option<FoldingRangeKind>| {
            let end = span.start as usize + document.text[span.range()].trim_end().len();
            if document.has_several_lines(Span::new(span.start as usize, end)) {
                let (start_line, end_line) = (document.position(span.start as usize).line, document.position(end).line);
                folds.entry(start_line).or_insert(FoldingRange { start_line, end_line, kind, ..Default::default() });
            }
        };
        // A block or a whole program that has no token of its own would hide the fold of its first item.
        let mut spans: Vec<Span> = Vec::new();
        for visit in tree.iter().flat_map(|tree| visits(tree.root(), false)).take_while(|_| !self.ticket.is_stale()) {
            match visit {
                Visit::Enter(node) if is_bare_list(node) => {
                    while spans.pop_if(|outer| *outer == node.span()).is_some() {}
                }
                Visit::Enter(node) => spans.push(node.span()),
                Visit::Leaf(leaf) => spans.push(leaf.span()),
                _ => {}
            }
        }
        spans.into_iter().take_while(|_| !self.ticket.is_stale()).for_each(|span| fold(span, None));
        // Comments on lines that follow each other fold as one.
        let starts_line = |span: &Span| {
            let before = document.text[..span.start as usize].trim_end_matches([' ', '\t']);
            before.is_empty() || before.ends_with(['\n', '\r'])
        };
        let are_neighbours = |a: &Span, b: &Span| {
            let between = &document.text[a.end as usize..b.start as usize];
            between.trim().is_empty() && between.matches('\n').count() <= 1 && starts_line(a)
        };
        for run in comments.chunk_by(are_neighbours) {
            fold(Span { start: run[0].start, end: run[run.len() - 1].end }, Some(FoldingRangeKind::Comment));
        }
        folds.into_values().take(document.client.most_folds.unwrap_or(usize::MAX)).collect()
    }

    pub fn selections(&self, positions: &[Position]) -> Vec<SelectionRange> {
        let reading = self.reading();
        let selection = |&position: &Position| {
            let cursor = self.document.offset(position);
            let word_with = |offset: usize| Some((offset, reading.token_at(offset).or(reading.comment_at(offset))?));
            // A cursor directly after a word means that word.
            let (offset, word) = word_with(cursor).or_else(|| word_with(cursor.checked_sub(1)?)).unzip();
            let steps = reading.tree.iter().flat_map(|tree| path(tree.root(), offset.unwrap_or(cursor)));
            let spans = steps.flat_map(|step| step.in_list.map(|(_, list)| list).into_iter().chain([step.span]));
            let mut nested = vec![Span::new(0, self.document.text.len())];
            for span in spans.chain(word) {
                let outer = nested[nested.len() - 1];
                nested.extend((span != outer && outer.start <= span.start && span.end <= outer.end).then_some(span));
            }
            let ranges =
                nested[nested.len().saturating_sub(SELECTION_DEPTH)..].iter().map(|&span| self.document.range(span));
            ranges.fold(None, |parent, range| Some(SelectionRange { range, parent: parent.map(Box::new) }))
        };
        positions.iter().take_while(|_| !self.ticket.is_stale()).filter_map(selection).collect()
    }
}
