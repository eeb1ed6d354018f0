//! A trie of the regexes that are plain text. Most tokens are, and they need no subset construction.

use regex_syntax::hir::{Hir, HirKind};

use super::alphabet::Alphabet;

/// Node 0 is dead, and node 1 is the root.
pub struct Literals {
    pub nodes: Vec<Node>,
    /// The indices of the regexes that are not in the trie.
    pub others: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Node {
    /// Letters, and the nodes that they lead to.
    children: Vec<(usize, usize)>,
    /// The indices of the regexes that end here.
    pub ends: Vec<usize>,
}

impl Literals {
    pub fn new(alphabet: &Alphabet, regexes: &[&Hir]) -> Self {
        let (mut nodes, mut others) = (vec![Node::default(); 2], Vec::new());
        for (index, regex) in regexes.iter().enumerate() {
            let HirKind::Literal(text) = regex.kind() else {
                others.push(index);
                continue;
            };
            let mut at = 1;
            for letter in String::from_utf8_lossy(&text.0).chars().map(|c| alphabet.letter(c.into())) {
                if nodes[at].next(letter) == 0 {
                    let new = nodes.len();
                    nodes[at].children.push((letter, new));
                    nodes.push(Node::default());
                }
                at = nodes[at].next(letter);
            }
            nodes[at].ends.push(index);
        }
        Literals { nodes, others }
    }
}

impl Node {
    pub fn next(&self, letter: usize) -> usize {
        self.children.iter().find(|(own, _)| *own == letter).map_or(0, |&(_, child)| child)
    }
}
