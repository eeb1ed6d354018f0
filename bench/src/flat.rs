//! The hand-written parsers' tree: 12-byte nodes in one vector, each after its operands.

use crate::sexpr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Leaf,
    List,
    Absent,
    Object,
    Member,
    Array,
    True,
    False,
    Null,
    Program,
    Block,
    Let,
    Assign,
    If,
    While,
    Return,
    Function,
    Or,
    And,
    Equal,
    Less,
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Not,
    Call,
}

/// A leaf holds its place in the text. Another node holds the range of the nodes below it.
#[derive(Clone, Copy)]
struct Node {
    kind: Kind,
    start: u32,
    end: u32,
}

pub struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    pub fn for_text(text: &str) -> Tree {
        assert!(u32::try_from(text.len()).is_ok(), "offsets have 32 bits");
        Tree { nodes: Vec::with_capacity(text.len() / 4) }
    }

    /// Where the operands of a node that begins now will start.
    pub fn mark(&self) -> usize {
        self.nodes.len()
    }

    pub fn leaf(&mut self, start: usize, end: usize) {
        self.nodes.push(Node { kind: Kind::Leaf, start: start as u32, end: end as u32 });
    }

    pub fn close(&mut self, kind: Kind, mark: usize) {
        self.nodes.push(Node { kind, start: mark as u32, end: self.nodes.len() as u32 });
    }

    pub fn sexpr(&self, text: &str) -> String {
        let mut finished: Vec<(usize, String)> = Vec::new();
        for (index, &Node { kind, start, end }) in self.nodes.iter().enumerate() {
            let (start, end) = (start as usize, end as usize);
            let first = if kind == Kind::Leaf { finished.len() } else { finished.partition_point(|f| f.0 < start) };
            let operands = finished.drain(first..).map(|(_, operand)| operand).collect::<Vec<_>>();
            finished.push((
                index,
                match kind {
                    Kind::Leaf => sexpr::leaf(&text[start..end]),
                    Kind::List => sexpr::list(operands),
                    Kind::Absent => sexpr::ABSENT.to_owned(),
                    _ => sexpr::node(kind, operands),
                },
            ));
        }
        sexpr::join(finished.into_iter().map(|(_, root)| root))
    }
}
