//! Splits the direct walk's operands into Ĝ's fields, so that its result can be shown in every format.

use index_vec::IndexVec;

use super::operands::{Operands, Value, ValueId};
use crate::grammar::OperatorId;
use crate::shape::{AbstractGrammar, LineUp, NodeId};
use crate::tree::Tree;
use crate::tree::cells::{Cell, Cells};

#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub shape: &'a AbstractGrammar,
    /// What each operator is in Ĝ, and how its operands find their fields.
    pub nodes: &'a IndexVec<OperatorId, Option<NodeId>>,
    pub line_ups: &'a IndexVec<OperatorId, LineUp>,
    /// The texts of constant leaves.
    pub constants: &'a [String],
}

impl<'a> Layout<'a> {
    /// The tree of the input `text`, if `operands` are one tree and its fields have Ĝ's counts.
    pub fn tree(&self, operands: &Operands, text: &'a str) -> Option<Tree<'a>> {
        let (&Layout { shape, constants, .. }, &[root]) = (self, &operands.roots[..]) else { return None };
        let (mut cells, mut made) = (Cells::default(), vec![Cell::ABSENT; operands.values.len()]);
        for id in operands.in_trees() {
            made[id.index()] = match operands.values[id] {
                // No token is empty.
                Value::Leaf { terminal, text, span } if span.start == span.end => {
                    Cell::constant(terminal, constants.iter().position(|constant| constant == text)?, span)
                }
                Value::Leaf { terminal, span, .. } => Cell::leaf(terminal.index(), span),
                Value::Node { span, .. } => {
                    let ((node, fields), mut values) = (self.fields(operands, id)?, Vec::new());
                    for (field, trees) in shape.operators[node].fields.iter().zip(fields) {
                        let trees: Vec<Cell> = trees.iter().map(|tree| made[tree.index()]).collect();
                        values.push(cells.field(field.count, &trees)?);
                    }
                    cells.node(node, span, &values)
                }
                Value::List(_) | Value::Optional(_) => continue,
            };
        }
        Some(Tree::new(shape, text, constants, cells, made[root.index()]))
    }

    /// The operator of the node `id`, and the trees in each of its fields. `None` if Ĝ has no place for them.
    pub fn fields(&self, list: &Operands, id: ValueId) -> Option<(NodeId, Vec<Vec<ValueId>>)> {
        let Value::Node { operator, operands, .. } = &list.values[id] else { return None };
        let node = self.nodes[*operator]?;
        let named = &self.shape.operators[node].fields;
        let mut fields = vec![Vec::new(); named.len()];
        for (at, operand) in operands.iter().enumerate() {
            let from_end = operands.len() - at;
            let field = match self.line_ups[*operator] {
                LineUp::ByName => named.iter().position(|field| Some(field.name.as_str()) == operand.name)?,
                LineUp::ByPosition { tail } if from_end <= tail => named.len().checked_sub(from_end)?,
                LineUp::ByPosition { tail } => at.min(named.len().checked_sub(tail + 1)?),
            };
            fields[field].extend(list.values[operand.value].trees(operand.value));
        }
        Some((node, fields))
    }
}
