//! Gives each comment to one element.
//!
//! A comment lies in a gap between the operands of the smallest node around it. It trails the operand before it if it
//! is on that one's last line, unless it stands right before the next. Otherwise it leads the next. In
//! `f(a /* 1 */, /* 2 */ b) // 3`, the first trails `a`, the second leads `b`, and the third trails the call.

use super::source::Span;
use super::whole::{Element, Host, Id};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Leading,
    Trailing,
    /// No operand comes after it, and none ends on its line.
    Inner,
}

#[derive(Clone, Copy, Debug)]
pub struct Owned {
    pub owner: Id,
    pub side: Side,
    pub span: Span,
}

/// All comments, in the order of their owners and then of the text.
pub fn attach<H: Host>(root: Element<H>) -> Vec<Owned> {
    let comments: Vec<Span> = root.host().tape().comments(root.host().source()).collect();
    let mut owned = Vec::with_capacity(comments.len());
    let (before, rest) = comments.split_at(comments.partition_point(|comment| comment.start < root.span().start));
    let (inside, after) = rest.split_at(rest.partition_point(|comment| comment.start < root.span().end));
    // The root of a file starts and ends with its operands, which are what its comments are about.
    let first = operands(root).next().filter(|first| first.span().start == root.span().start).unwrap_or(root);
    let last = operands(root).last().filter(|last| last.span().end == root.span().end).unwrap_or(root);
    let mut place =
        |gap: &[Span], node, before, next| owned.extend(gap.iter().map(|&span| own(span, node, before, next)));
    place(before, root, None, Some(first));
    let mut pending = vec![(root, inside)];
    while let Some((node, mut comments)) = pending.pop() {
        let mut previous = None;
        for next in operands(node) {
            let Span { start, end } = next.span();
            let (gap, rest) = comments.split_at(comments.iter().take_while(|comment| comment.start < start).count());
            let (inside, rest) = rest.split_at(rest.partition_point(|comment| comment.start < end));
            place(gap, node, previous, Some(next));
            pending.extend((!inside.is_empty()).then_some((next, inside)));
            previous = Some(next);
            comments = rest;
        }
        place(comments, node, previous, None);
    }
    place(after, root, Some(last), None);
    owned.sort_by_key(|each| (each.owner, each.span.start));
    owned
}

/// The children that have a text. A node that a template makes has its parent's span, and its operands count for it.
fn operands<'t, H: Host>(node: Element<'t, H>) -> impl Iterator<Item = Element<'t, H>> + use<'t, H> {
    let is_only = node.children().nth(1).is_none();
    let is_made = move |element: &Element<H>| !is_only && !element.is_leaf() && element.span() == node.span();
    let mut pending: Vec<Element<'t, H>> = node.children().collect();
    let mut found = Vec::new();
    while let Some(child) = pending.pop() {
        match is_made(&child) {
            true => pending.extend(child.children()),
            false => found.extend((!child.span().range().is_empty()).then_some(child)),
        }
    }
    found.sort_by_key(|child| (child.span().start, child.id()));
    found.into_iter()
}

fn own<H: Host>(span: Span, node: Element<H>, before: Option<Element<H>>, next: Option<Element<H>>) -> Owned {
    let lines = node.lines();
    let line = lines.line(span.start) + 1;
    let touches = |next: &Element<H>| {
        let start = next.span_with_brackets().start.max(span.end);
        next.line() == lines.line(span.end - 1) + 1
            && node
                .host()
                .tape()
                .before(start)
                .find(|piece| piece.has_text())
                .is_none_or(|token| token.span.end <= span.start)
    };
    let (owner, side) = match (before.filter(|before| before.span().end > 0 && before.end_line() == line), next) {
        (Some(before), next) if next.filter(touches).is_none() => (last_on_its_line(before), Side::Trailing),
        (_, Some(next)) => (first_of_block(next).unwrap_or(next), Side::Leading),
        (_, None) => (node, Side::Inner),
    };
    Owned { owner: owner.id(), side, span }
}

/// The first statement of a block that has no bracket. A comment above such a block is about that statement.
fn first_of_block<H: Host>(element: Element<H>) -> Option<Element<H>> {
    let starts_it = |first: &Element<H>| !first.is_leaf() && first.span().start == element.span().start;
    element.children().next().filter(starts_it).filter(|_| element.host().is_list(element.item()))
}

/// A block that ends with a statement ends on that one's line, and a comment there is about the statement.
fn last_on_its_line<H: Host>(mut element: Element<H>) -> Element<H> {
    loop {
        let is_block = first_of_block(element).is_some();
        if !is_block && element.line() == element.end_line() {
            break;
        }
        // A block may end with a separator.
        let ends_it = |last: &Element<H>| match is_block {
            true => last.end_line() == element.end_line(),
            false => !last.is_leaf() && last.span().end == element.span().end,
        };
        let Some(last) = operands(element).last().filter(ends_it) else { break };
        element = last;
    }
    element
}
