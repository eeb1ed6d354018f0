//! Trees without spans. Equal trees have one number, so they are compared at once and printed from one search.

use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::grammar::TerminalId;
use crate::shape::{AbstractGrammar, Member, NodeId};
use crate::tree::Value;

define_index_type! { pub struct TreeId = u32; }

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Also stands for a token that is printed and not kept.
    Leaf(TerminalId, Box<str>),
    /// The trees of each field. Absent is none.
    Node(NodeId, Box<[Box<[TreeId]>]>),
}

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

    /// A leaf's text.
    pub fn text(&self, id: TreeId) -> &str {
        match self.get(id) {
            Shape::Leaf(_, text) => text,
            Shape::Node(..) => "",
        }
    }

    pub fn fields(&self, id: TreeId) -> &[Box<[TreeId]>] {
        match self.get(id) {
            Shape::Leaf(..) => &[],
            Shape::Node(_, fields) => fields,
        }
    }

    pub fn children(&self, id: TreeId) -> impl DoubleEndedIterator<Item = TreeId> + '_ {
        self.fields(id).iter().flatten().copied()
    }

    /// The first subtree of `id` whose top is not as in `value`.
    pub fn difference(&self, shape: &AbstractGrammar, id: TreeId, value: Value) -> Option<TreeId> {
        let mut pending = vec![(id, value)];
        while let Some((id, value)) = pending.pop() {
            let name = shape.member_name(self.root(id));
            match value {
                Value::Leaf(leaf) if leaf.token() == name && leaf.text() == self.text(id) => {}
                Value::Node(node) if node.operator() == name => {
                    for (trees, (_, value)) in self.fields(id).iter().zip(node.fields()).rev() {
                        let values: Vec<Value> = match value {
                            Value::List(list) => list.iter().collect(),
                            Value::Absent => Vec::new(),
                            _ => vec![value],
                        };
                        if values.len() != trees.len() {
                            return Some(id);
                        }
                        pending.extend(trees.iter().copied().zip(values).rev());
                    }
                }
                _ => return Some(id),
            }
        }
        None
    }
}
