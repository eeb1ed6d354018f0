//! The interned tree, without its spans. Equal trees have one number, so they are compared at once and printed from one search.

use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::diagnostic::Span;
use crate::examples::boundaries::Spelt;
use crate::grammar::TerminalId;
use crate::shape::{AbstractGrammar, Member, NodeId};
use crate::tree::Value;

define_index_type! { pub struct TreeId = u32; }

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Also stands for a token that is printed and not kept.
    Leaf(TerminalId, Box<str>),
    /// The trees of each field. Absent is none.
    Node(NodeId, Box<[Trees]>),
}

/// Most fields hold one tree, which needs no heap.
pub type Trees = smallvec::SmallVec<[TreeId; 2]>;

#[derive(Default)]
pub struct Forest {
    trees: IndexSet<Shape, FxBuildHasher>,
}

impl Forest {
    pub fn add(&mut self, shape: Shape) -> TreeId {
        TreeId::new(self.trees.insert_full(shape).0)
    }

    pub fn get(&self, id: TreeId) -> &Shape {
        &self.trees[id.index()]
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = TreeId> + use<> {
        (0..self.trees.len()).map(TreeId::new)
    }

    pub fn root(&self, id: TreeId) -> Member {
        match self.get(id) {
            Shape::Leaf(terminal, _) => Member::Leaf(*terminal),
            Shape::Node(node, _) => Member::Node(*node),
        }
    }

    /// `None` for a node.
    pub fn word(&self, id: TreeId) -> Option<Spelt<'_>> {
        match self.get(id) {
            Shape::Leaf(terminal, text) => Some((*terminal, text)),
            Shape::Node(..) => None,
        }
    }

    /// A leaf's text.
    pub fn text(&self, id: TreeId) -> &str {
        match self.get(id) {
            Shape::Leaf(_, text) => text,
            Shape::Node(..) => "",
        }
    }

    pub fn fields(&self, id: TreeId) -> &[Trees] {
        match self.get(id) {
            Shape::Leaf(..) => &[],
            Shape::Node(_, fields) => fields,
        }
    }

    pub fn children(&self, id: TreeId) -> impl DoubleEndedIterator<Item = TreeId> + '_ {
        self.fields(id).iter().flatten().copied()
    }

    /// The first subtree of `id` whose top is not as in `value`, and where the text of the other one stands.
    pub fn difference(&self, shape: &AbstractGrammar, id: TreeId, value: Value) -> Option<(TreeId, Span)> {
        // With `true`, a field has the wrong length. Its trees are compared first, as they may show the place.
        let mut pending = vec![(id, value, false)];
        while let Some((id, value, differs)) = pending.pop() {
            let name = shape.member_name(self.root(id));
            match value {
                Value::Leaf(leaf) if leaf.token() == name && leaf.text() == self.text(id) => {}
                Value::Node(node) if node.operator() == name && !differs => {
                    for (trees, (_, field)) in self.fields(id).iter().zip(node.fields()).rev() {
                        let values: Vec<Value> = match field {
                            Value::List(list) => list.iter().collect(),
                            Value::Absent => Vec::new(),
                            _ => vec![field],
                        };
                        pending.extend((values.len() != trees.len()).then_some((id, value, true)));
                        pending.extend(trees.iter().zip(values).rev().map(|(&tree, value)| (tree, value, false)));
                    }
                }
                Value::Leaf(leaf) => return Some((id, leaf.span())),
                Value::Node(node) => return Some((id, node.span())),
                _ => return Some((id, Span::default())),
            }
        }
        None
    }
}
