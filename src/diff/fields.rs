//! Trees by the names of their fields, for two grammars whose s-expressions put the same labels in different places.

use std::collections::BTreeSet;

use crate::Grammar;
use crate::engine::source::write_leaf;
use crate::shape::Operator;
use crate::tree::{Tree, Value};

/// The operators that have the same fields in both grammars, with a label at another position.
pub fn reordered<'g>(old: &'g Grammar, new: &Grammar) -> BTreeSet<&'g str> {
    let (Ok(old), Ok(new)) = (old.abstract_grammar(), new.abstract_grammar()) else { return BTreeSet::new() };
    let names = |operator: &Operator| -> BTreeSet<(String, bool)> {
        operator.fields.iter().map(|field| (field.name.clone(), field.labelled)).collect()
    };
    let is_reordered = |before: &&Operator| {
        new.operator(&before.name).map(|id| &new.operators[id]).is_some_and(|after| {
            let mut pairs = before.fields.iter().zip(&after.fields);
            names(before) == names(after) && pairs.any(|(was, is)| was.labelled && was.name != is.name)
        })
    };
    old.operators.iter().filter(is_reordered).map(|operator| operator.name.as_str()).collect()
}

/// The s-expression of `tree`, but with the fields of `operators` named, and sorted by name.
pub fn by_name(tree: &Tree, operators: &BTreeSet<&str>) -> String {
    let mut out = String::new();
    let mut pending: Vec<Result<Value, &str>> = vec![Ok(tree.root())];
    while let Some(step) = pending.pop() {
        match step {
            Err(text) => out += text,
            Ok(Value::Absent) => out += "()",
            Ok(Value::Leaf(leaf)) => write_leaf(&mut out, leaf.text()),
            Ok(Value::List(list)) => {
                out += "[";
                pending.push(Err("]"));
                pending.extend(list.iter().rev().flat_map(|element| [Err(" "), Ok(element)]).skip(1));
            }
            Ok(Value::Node(node)) => {
                let is_named = operators.contains(node.operator());
                let mut fields: Vec<_> = node.fields().zip(&node.operator.fields).collect();
                if is_named {
                    fields.sort_by_key(|((name, _), _)| *name);
                }
                out.extend(["(", node.operator()]);
                pending.push(Err(")"));
                for ((name, value), field) in fields.into_iter().rev() {
                    match value {
                        _ if is_named => pending.extend([Ok(value), Err(": "), Err(name), Err(" ")]),
                        Value::Absent if field.flat => {}
                        Value::List(list) if field.flat => {
                            pending.extend(list.iter().rev().flat_map(|element| [Ok(element), Err(" ")]))
                        }
                        _ => pending.extend([Ok(value), Err(" ")]),
                    }
                }
            }
        }
    }
    out
}
