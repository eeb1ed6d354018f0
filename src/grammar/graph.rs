//! Ordering by dependency, which lets most fixpoints finish in one pass.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of a graph on `0..size`.
pub struct Components {
    /// Each component comes after those that it has edges to.
    pub members: Vec<Vec<usize>>,
    /// The index in `members` of each node's component.
    pub index: Vec<usize>,
    /// Whether each node can reach itself.
    pub cyclic: Vec<bool>,
}

impl Components {
    pub fn new(size: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = DiGraph::<(), ()>::with_capacity(size, size);
        let mut cyclic = vec![false; size];
        for _ in 0..size {
            graph.add_node(());
        }
        for (from, to) in edges {
            cyclic[from] |= from == to;
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
        // Kosaraju's algorithm is the one that petgraph runs without recursion.
        let members: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .map(|component| component.into_iter().map(NodeIndex::index).collect())
            .collect();
        let mut index = vec![0; size];
        for (position, component) in members.iter().enumerate() {
            for &node in component {
                index[node] = position;
                cyclic[node] |= component.len() > 1;
            }
        }
        Components { members, index, cyclic }
    }
}

/// Calls `update` on the nodes `0..size` until nothing changes. An edge `(a, b)` says that `a` reads `b`;
/// `update` says whether it changed its node.
pub fn fixpoint(size: usize, edges: &[(usize, usize)], mut update: impl FnMut(usize) -> bool) {
    let mut readers = vec![Vec::new(); size];
    for &(reader, read) in edges {
        readers[read].push(reader);
    }
    let order = Components::new(size, edges.iter().copied()).members;
    let mut queue: std::collections::VecDeque<usize> = order.into_iter().flatten().collect();
    let mut queued = vec![true; size];
    while let Some(node) = queue.pop_front() {
        queued[node] = false;
        if update(node) {
            for &reader in &readers[node] {
                if !std::mem::replace(&mut queued[reader], true) {
                    queue.push_back(reader);
                }
            }
        }
    }
}
