//! The `tree` format: an s-expression with its labels, broken into lines for reading.

use std::fmt;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::Tree;
use super::walk::{Visit, visits};
use crate::engine::source::write_leaf;

const WIDTH: usize = 80;
/// Deeper levels are indented no further, so that the text stays in proportion to the tree.
const INDENTED_LEVELS: usize = 40;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// A node or a list that is being laid out.
struct Open<'a> {
    label: Doc<'a>,
    head: Doc<'a>,
    is_list: bool,
    elements: Vec<Doc<'a>>,
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arena = Arena::new();
        let mut open: Vec<Open> = Vec::new();
        let mut next_label = None;
        for visit in visits(self.root(), true) {
            let label = next_label.take().map_or(arena.nil(), |name: &str| arena.text(name).append(": "));
            let finished = match visit {
                Visit::Field(field) => {
                    next_label = field.labelled.then_some(&field.name);
                    continue;
                }
                Visit::Enter(node) => {
                    open.push(Open {
                        label,
                        head: arena.text("(").append(node.operator()),
                        is_list: false,
                        elements: Vec::new(),
                    });
                    continue;
                }
                Visit::EnterList => {
                    open.push(Open { label, head: arena.text("["), is_list: true, elements: Vec::new() });
                    continue;
                }
                Visit::Absent => label.append("()"),
                Visit::Leaf(leaf) => {
                    let mut text = String::new();
                    write_leaf(&mut text, leaf.text);
                    label.append(text)
                }
                Visit::Leave | Visit::LeaveList => {
                    let Open { label, head, is_list, elements } = open.pop().ok_or(fmt::Error)?;
                    let lines = elements.into_iter().enumerate().rev().fold(arena.nil(), |rest, (index, element)| {
                        let before = if is_list && index == 0 { arena.line_() } else { arena.line() };
                        before.append(element.append(rest))
                    });
                    let indent = if open.len() < INDENTED_LEVELS { 2 } else { 0 };
                    label.append(head.append(lines.nest(indent).append(if is_list { "]" } else { ")" }))).group()
                }
            };
            match open.last_mut() {
                Some(parent) => parent.elements.push(finished),
                None => return finished.render_fmt(WIDTH, f),
            }
        }
        Ok(())
    }
}
