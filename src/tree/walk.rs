//! Visits a tree in the order of its text, without recursion.

use super::{Leaf, Node, Value};
use crate::shape::Field;

#[derive(Clone, Copy)]
pub enum Visit<'t> {
    Enter(Node<'t>),
    /// The field's value comes next.
    Field(&'t Field),
    Leave,
    Leaf(Leaf<'t>),
    EnterList,
    LeaveList,
    Absent,
}

/// With `flatten`, the trees of a flat field come with no list around them, and nothing stands for none.
pub fn visits(root: Value<'_>, flatten: bool) -> impl Iterator<Item = Visit<'_>> {
    let mut pending: Vec<Result<Value, Visit>> = vec![Ok(root)];
    std::iter::from_fn(move || {
        Some(match pending.pop()? {
            Err(visit) => visit,
            Ok(Value::Leaf(leaf)) => Visit::Leaf(leaf),
            Ok(Value::Absent) => Visit::Absent,
            Ok(Value::List(list)) => {
                pending.push(Err(Visit::LeaveList));
                pending.extend(list.iter().rev().map(Ok));
                Visit::EnterList
            }
            Ok(Value::Node(node)) => {
                pending.push(Err(Visit::Leave));
                for (field, (_, value)) in node.operator.fields.iter().zip(node.fields()).rev() {
                    match value {
                        Value::List(list) if flatten && field.flat => pending.extend(list.iter().rev().map(Ok)),
                        Value::Absent if flatten && field.flat => {}
                        _ => pending.extend([Ok(value), Err(Visit::Field(field))]),
                    }
                }
                Visit::Enter(node)
            }
        })
    })
}
