//! What the derivation says that each nonterminal does to the operand list. `certificate` checks it.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use crate::grammar::NonterminalId;

pub type Claims = IndexVec<NonterminalId, Claim>;

/// Every parse tree of the nonterminal takes `takes.len()` operands off the list, and appends `head`, `run` and `tail`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Claim {
    /// What each operand that it takes can be, topmost first.
    pub takes: Vec<RootSet>,
    pub head: Vec<RootSet>,
    pub run: Option<(Bounds, RootSet)>,
    pub tail: Vec<RootSet>,
}

/// How many trees there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub least: u64,
    /// `u64::MAX` is no bound.
    pub most: u64,
}

/// The roots that a tree can have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RootSet {
    /// By `TerminalId`.
    pub leaves: FixedBitSet,
    /// By `OperatorId`.
    pub operators: FixedBitSet,
    /// It can also be one of these operands that the nonterminal took. The topmost is 0.
    pub taken: FixedBitSet,
}
