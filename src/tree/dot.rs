//! The `dot` format: a tree as a graph for Graphviz.

use super::Tree;
use super::walk::{Visit, visits};
use crate::engine::source::is_invisible;

/// Graphviz refuses a longer string, so a long label is written as a sum of them.
const STRING_BYTES: usize = 4_000;

impl Tree<'_> {
    /// Nodes are ellipses and leaves are boxes. An edge has its field's name, and in a list its place.
    pub(crate) fn dot(&self) -> String {
        let mut out = "digraph tree {\n  ordering=out;\n  edge [fontsize=10];\n".to_owned();
        // For each open node: its number, its present field, and how many trees of that list have passed.
        let mut open: Vec<(usize, &str, Option<usize>)> = Vec::new();
        let mut count = 0;
        for visit in visits(self.root(), false) {
            let (label, shape) = match (visit, open.last_mut()) {
                (Visit::Enter(node), _) => (node.operator(), ""),
                (Visit::Leaf(leaf), _) => (leaf.text, ", shape=box"),
                (Visit::Field(field), Some((_, name, place))) => {
                    (*name, *place) = (&field.name, field.count.is_list().then_some(0));
                    continue;
                }
                (Visit::Leave, _) => {
                    open.pop();
                    continue;
                }
                _ => continue,
            };
            out += &format!("  n{count} [label={}{shape}];\n", quoted(label));
            if let Some((parent, field, place)) = open.last_mut() {
                let edge = place.map_or_else(|| (*field).to_owned(), |place| format!("{field}[{place}]"));
                out += &format!("  n{parent} -> n{count} [label={}];\n", quoted(&edge));
                *place = place.map(|place| place + 1);
            }
            open.extend(matches!(visit, Visit::Enter(_)).then_some((count, "", None)));
            count += 1;
        }
        out + "}"
    }
}

/// A label that shows `text` as it is. Graphviz would give a meaning to `\N` and to `&lt;`.
fn quoted(text: &str) -> String {
    let (mut out, mut string_start) = ("\"".to_owned(), 0);
    for c in text.chars() {
        if out.len() - string_start > STRING_BYTES {
            out += "\" + \"";
            string_start = out.len();
        }
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '&' => out += "&amp;",
            _ if c.is_control() || is_invisible(c) => out += &c.escape_default().to_string().replace('\\', "\\\\"),
            _ => out.push(c),
        }
    }
    out + "\""
}
