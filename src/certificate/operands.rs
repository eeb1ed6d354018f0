//! The operand stack during one production, with opaque operands.
//!
//! The stack is a row of pieces. A piece is one tree, or a run of trees whose number is unknown. After `a B* c`, with
//! n trees from `B*`, the pieces end at the heights 1, 1 + n and 2 + n.

use super::{Checked, require};
use crate::shape::claims::{Bounds, RootSet};

pub const ONE: Bounds = Bounds { least: 1, most: 1 };
const UNBOUNDED: u64 = u64::MAX;

pub fn sum(all: impl IntoIterator<Item = Bounds>) -> Bounds {
    all.into_iter().fold(Bounds { least: 0, most: 0 }, |sum, each| Bounds {
        least: sum.least.saturating_add(each.least),
        most: sum.most.saturating_add(each.most),
    })
}

pub fn unite(set: &mut RootSet, other: &RootSet) {
    set.leaves.union_with(&other.leaves);
    set.operators.union_with(&other.operators);
    set.taken.union_with(&other.taken);
}

pub fn is_subset(set: &RootSet, of: &RootSet) -> bool {
    set.leaves.is_subset(&of.leaves) && set.operators.is_subset(&of.operators) && set.taken.is_subset(&of.taken)
}

/// `set`, with the roots of each operand that it names put in.
pub fn substitute(set: &RootSet, taken: &[RootSet]) -> Checked<RootSet> {
    let mut result = RootSet { taken: Default::default(), ..set.clone() };
    for operand in set.taken.ones() {
        unite(&mut result, taken.get(operand).ok_or("a claim names an operand that is not taken")?);
    }
    Ok(result)
}

/// The lengths that the production's first `runs` runs had when they were pushed, plus `offset`. Equal heights are the
/// same place whatever those lengths are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Height {
    runs: usize,
    offset: i128,
}

impl Height {
    pub fn plus(self, more: i128) -> Height {
        Height { offset: self.offset + more, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub roots: RootSet,
    /// `None` for one tree.
    pub run: Option<Bounds>,
    /// The height just above it.
    pub end: Height,
}

#[derive(Default)]
pub struct Stack {
    pub pieces: Vec<Piece>,
    /// The pieces that must not be taken.
    pub floor: usize,
    /// The pieces from the bottom that no `pop` has reached since this was set.
    pub untouched: usize,
}

impl Stack {
    pub fn top(&self) -> Height {
        self.pieces.last().map_or(Height::default(), |piece| piece.end)
    }

    pub fn push(&mut self, roots: RootSet) {
        self.pieces.push(Piece { roots, run: None, end: self.top().plus(1) });
    }

    /// Each run needs a number of its own, and none ever leaves the stack. So the next number follows the top's.
    pub fn push_run(&mut self, length: Bounds, roots: RootSet) {
        let end = Height { runs: self.top().runs + 1, ..self.top() };
        self.pieces.push(Piece { roots, run: Some(length), end });
    }

    /// Takes the topmost tree, and gives its roots.
    pub fn pop(&mut self) -> Checked<RootSet> {
        require(self.pieces.len() > self.floor, "an item can take an operand that is not there")?;
        let Piece { mut roots, run, end } = self.pieces.remove(self.pieces.len() - 1);
        self.untouched = self.untouched.min(self.pieces.len());
        let Some(mut length) = run else { return Ok(roots) };
        // If the run can be empty, the tree below it can be the one. So that tree joins the run. This recurses at
        // most once for each item.
        if length.least == 0 {
            unite(&mut roots, &self.pop()?);
            length = sum([length, ONE]);
        }
        let most = if length.most == UNBOUNDED { UNBOUNDED } else { length.most.saturating_sub(1) };
        let rest = Bounds { least: length.least - 1, most };
        self.pieces.push(Piece { roots: roots.clone(), run: Some(rest), end: end.plus(-1) });
        Ok(roots)
    }
}
