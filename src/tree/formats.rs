//! Trees on one line: s-expressions, the paper's notation and JSON.

use std::fmt::Write;

use super::walk::{Visit, visits};
use super::{Tree, Value};
use crate::diagnostic::Span;
use crate::engine::source::{write_json_string, write_leaf};

impl Tree<'_> {
    /// The tree as an s-expression: `(Call f [a b] ())`.
    pub fn sexpr(&self) -> String {
        sexpr(self.root())
    }

    /// The paper's operand list, which holds the one tree: `⟨⟨Add, ⟨a, b⟩⟩⟩`.
    pub fn fp(&self) -> String {
        let mut line = Line { out: "⟨".to_owned(), separator: ", ", is_first: true };
        for visit in visits(self.root(), true) {
            match visit {
                Visit::Enter(node) => line.open().extend(["⟨", node.operator(), ", ⟨"]),
                Visit::Field(_) => {}
                Visit::Leave => line.close("⟩⟩"),
                Visit::Leaf(leaf) => write_leaf(line.element(), leaf.text),
                Visit::EnterList => line.open().push('⟨'),
                Visit::LeaveList => line.close("⟩"),
                Visit::Absent => line.element().push_str("⟨⟩"),
            }
        }
        line.out + "⟩"
    }

    /// The tree as JSON, with its spans and Ĝ's fields.
    pub fn json(&self) -> String {
        let mut line = Line { out: String::new(), separator: ", ", is_first: true };
        let span = |out: &mut String, span: Span| {
            write!(out, ", \"span\": [{}, {}]", span.start, span.end).unwrap_or_default()
        };
        let string = |out: &mut String, before: &str, text: &str| {
            out.push_str(before);
            write_json_string(out, text);
        };
        for visit in visits(self.root(), false) {
            match visit {
                Visit::Enter(node) => {
                    string(line.open(), "{\"op\": ", node.operator());
                    span(&mut line.out, node.span);
                    line.out.push_str(", \"fields\": {");
                }
                Visit::Field(field) => {
                    string(line.open(), "", &field.name);
                    line.out.push_str(": ");
                }
                Visit::Leave => line.close("}}"),
                Visit::Leaf(leaf) => {
                    string(line.element(), "{\"token\": ", leaf.token);
                    string(&mut line.out, ", \"text\": ", leaf.text);
                    span(&mut line.out, leaf.span);
                    line.out.push_str(if leaf.is_missing { ", \"missing\": true}" } else { "}" });
                }
                Visit::EnterList => line.open().push('['),
                Visit::LeaveList => line.close("]"),
                Visit::Absent => line.element().push_str("null"),
            }
        }
        line.out
    }
}

pub fn sexpr(root: Value) -> String {
    let mut line = Line { out: String::new(), separator: " ", is_first: true };
    for visit in visits(root, true) {
        match visit {
            Visit::Enter(node) => line.element().extend(["(", node.operator()]),
            Visit::Field(_) => {}
            Visit::Leave => line.close(")"),
            Visit::Leaf(leaf) => write_leaf(line.element(), leaf.text),
            Visit::EnterList => line.open().push('['),
            Visit::LeaveList => line.close("]"),
            Visit::Absent => line.element().push_str("()"),
        }
    }
    line.out
}

/// Text with a separator between each two elements.
struct Line {
    out: String,
    separator: &'static str,
    is_first: bool,
}

impl Line {
    fn element(&mut self) -> &mut String {
        if !std::mem::replace(&mut self.is_first, false) {
            self.out.push_str(self.separator);
        }
        &mut self.out
    }

    /// Starts an element whose own first element needs no separator.
    fn open(&mut self) -> &mut String {
        self.element();
        self.is_first = true;
        &mut self.out
    }

    fn close(&mut self, bracket: &str) {
        self.is_first = false;
        self.out.push_str(bracket);
    }
}
