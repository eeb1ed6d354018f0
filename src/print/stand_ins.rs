//! Lets one search serve all small trees that differ only in their leaves' texts.
//!
//! `x.y(x)` is written as `a.b(a)` is, with `x` for `a` and `y` for `b`. So the first tree of each shape *stands in* for
//! the later ones, and its tokens are renamed for them. That leaves about a third of a real program's trees to search.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::forest::{Forest, Shape, TreeId};

/// Larger trees seldom have one shape, and finding out takes time in proportion to their size.
const MOST_TREES: usize = 32;

/// Gives each small node its stand-in. `stand_ins` has those of the leaves, and each node as its own. A leaf that
/// `is_unique` is never renamed inside a node.
pub fn share_shapes(forest: &Forest, stand_ins: &mut IndexVec<TreeId, TreeId>, is_unique: impl Fn(TreeId) -> bool) {
    let mut sizes: IndexVec<TreeId, usize> = IndexVec::new();
    let mut firsts: FxHashMap<Vec<u32>, TreeId> = FxHashMap::default();
    let mut own_leaves = Vec::new();
    for tree in forest.ids() {
        sizes.push(forest.children(tree).fold(1, |size: usize, child| size.saturating_add(sizes[child])));
        let Shape::Node(node, fields) = forest.get(tree) else { continue };
        if sizes[tree] > MOST_TREES {
            continue;
        }
        // The operator, the children's shapes, and which leaves are equal.
        let mut shape = vec![node.raw()];
        for trees in fields {
            shape.push(trees.len() as u32);
            shape.extend(trees.iter().map(|&child| if is_unique(child) { child } else { stand_ins[child] }.raw()));
        }
        own_leaves.clear();
        leaves(forest, tree, &mut own_leaves);
        let first_place = |leaf: &TreeId| own_leaves.iter().position(|other| other == leaf).unwrap_or(0) as u32;
        shape.extend(own_leaves.iter().map(first_place));
        stand_ins[tree] = *firsts.entry(shape).or_insert(tree);
    }
}

/// Adds the leaves of a tree that has or is a stand-in. It recurses only as deep as `MOST_TREES`.
pub fn leaves(forest: &Forest, tree: TreeId, found: &mut Vec<TreeId>) {
    match forest.get(tree) {
        Shape::Leaf(..) => found.push(tree),
        Shape::Node(..) => forest.children(tree).for_each(|child| leaves(forest, child, found)),
    }
}
