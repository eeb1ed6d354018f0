//! The compiled builder: what to do with the operand stack at each token and at the end of each production.
//!
//! A second stack holds marks. A marked symbol leaves one when it is finished: where its text starts, and how high
//! the operand stack was there. Only symbols whose start or height some instruction asks for are marked.
//!
//! The serde form of an instruction is part of the tables format.

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use crate::grammar::{ProductionId, TerminalId};
use crate::shape::NodeId;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub tokens: IndexVec<TerminalId, Role>,
    pub instructions: IndexVec<ProductionId, Instruction>,
    /// The texts of constant leaves.
    pub constants: Vec<String>,
    /// Whether any node takes prefix operands, so that each operand's start must be kept with it.
    pub has_prefixes: bool,
    /// For each instruction, the `Part::used_again` of its tree.
    pub copied: IndexVec<ProductionId, Vec<Part>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Role {
    /// The token becomes a leaf.
    pub kept: bool,
    pub marked: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub struct Instruction {
    /// The marks that the production's items left. The first serves as the production's own, which is made on
    /// the spot if there are none.
    pub marks: usize,
    /// Whether the production leaves its mark for its parent.
    pub marked: bool,
    /// If the production added just one operand, that operand now counts from the production's start.
    pub widens: bool,
    /// For brackets that only group, the number of tokens before their tree. They are noted beside the tree.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub openers: u16,
    /// The message of `$error`, for the span from the production's start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    pub work: Work,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    #[default]
    Nothing,
    /// Makes a leaf of the last token.
    Leaf(TerminalId),
    /// Of the operands from `base` up, keeps those in `from..to`.
    Retain { base: Cut, from: Cut, to: Cut },
    /// Replaces the operands from `base` up by one tree. With `prefixed`, its span starts at the first of them.
    Replace { base: Cut, prefixed: bool, tree: Part },
}

fn is_zero(number: &u16) -> bool {
    *number == 0
}

/// A place in the operand stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cut {
    /// This many operands lie above it.
    Top(usize),
    /// The height at one of the production's marks, plus `offset`.
    Mark { index: usize, offset: isize },
}

/// Some of a field's trees.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    One(Cut),
    Range(Cut, Cut),
    /// A leaf with one of `Program::constants` as its text.
    Constant(TerminalId, usize),
    /// A new node, and the parts of each of its fields.
    Node(NodeId, Vec<Vec<Part>>),
}

impl Program {
    pub fn new(
        tokens: IndexVec<TerminalId, Role>,
        instructions: IndexVec<ProductionId, Instruction>,
        constants: Vec<String>,
    ) -> Program {
        let has_prefixes = instructions.iter().any(|each| matches!(each.work, Work::Replace { prefixed: true, .. }));
        let copied = instructions.iter().map(|each| match &each.work {
            Work::Replace { tree, .. } => tree.used_again().into_iter().cloned().collect(),
            _ => Vec::new(),
        });
        Program { copied: copied.collect(), tokens, instructions, constants, has_prefixes }
    }

    pub fn has_copies(&self) -> bool {
        self.copied.iter().any(|parts| !parts.is_empty())
    }

    /// The terminals that become operands, whether or not they reach a tree.
    pub fn leaves(&self) -> std::collections::BTreeSet<TerminalId> {
        let kept = self.tokens.iter_enumerated().filter(|(_, role)| role.kept).map(|(id, _)| id);
        let made = self.instructions.iter().flat_map(|instruction| match &instruction.work {
            Work::Leaf(id) => vec![*id],
            Work::Replace { tree, .. } => tree
                .all()
                .into_iter()
                .filter_map(|part| if let Part::Constant(id, _) = part { Some(*id) } else { None })
                .collect(),
            Work::Nothing | Work::Retain { .. } => Vec::new(),
        });
        kept.chain(made).collect()
    }
}

impl Instruction {
    /// Whether it touches the operands, and not only the marks.
    pub fn has_work(&self) -> bool {
        self.work != Work::Nothing || self.reads_start() || self.openers > 0
    }

    /// Whether it needs the production's own mark for more than its `work`.
    pub fn reads_start(&self) -> bool {
        self.widens || self.error.is_some()
    }

    /// Whether a parser may leave it out.
    pub fn is_idle(&self) -> bool {
        !self.has_work() && self.marks == usize::from(self.marked)
    }
}

impl Part {
    /// The parts inside this whose operands a later part takes too. Those count as copies.
    pub fn used_again(&self) -> Vec<&Part> {
        // Sorts places on the stack from the bottom: first those counted from a mark, then those counted from the top.
        let key = |cut: Cut| match cut {
            Cut::Mark { index, offset } => (index, offset.saturating_mul(2)),
            Cut::Top(above) => (usize::MAX, (above as isize).saturating_mul(-2)),
        };
        let stretch = |part: &Part| match *part {
            Part::One(at) => Some((key(at), (key(at).0, key(at).1 + 1))),
            Part::Range(from, to) => Some((key(from), key(to))),
            Part::Constant(..) | Part::Node(..) => None,
        };
        let parts: Vec<_> = self.all().into_iter().filter_map(|part| Some((part, stretch(part)?))).collect();
        let again = parts
            .iter()
            .enumerate()
            .filter(|(at, (_, own))| parts[at + 1..].iter().any(|(_, later)| own.0 < later.1 && later.0 < own.1));
        again.map(|(_, (part, _))| *part).collect()
    }

    /// This part and all inside it, outermost first.
    pub fn all(&self) -> Vec<&Part> {
        let inner = match self {
            Part::Node(_, fields) => fields.iter().flatten().flat_map(Part::all).collect(),
            _ => Vec::new(),
        };
        std::iter::once(self).chain(inner).collect()
    }
}

impl Work {
    pub fn cuts(&self) -> Vec<Cut> {
        self.clone().cuts_mut().into_iter().map(|cut| *cut).collect()
    }

    /// The indices of the production's marks that it reads. Mark 0 is where the production starts.
    pub fn marks_read(&self) -> Vec<usize> {
        let cuts = self
            .cuts()
            .into_iter()
            .filter_map(|cut| if let Cut::Mark { index, .. } = cut { Some(index) } else { None });
        let mut read: Vec<usize> =
            cuts.chain(matches!(self, Work::Replace { prefixed: false, .. }).then_some(0)).collect();
        read.sort_unstable();
        read.dedup();
        read
    }

    pub fn cuts_mut(&mut self) -> Vec<&mut Cut> {
        fn in_part(part: &mut Part) -> Vec<&mut Cut> {
            match part {
                Part::One(at) => vec![at],
                Part::Range(from, to) => vec![from, to],
                Part::Constant(..) => Vec::new(),
                Part::Node(_, fields) => fields.iter_mut().flatten().flat_map(in_part).collect(),
            }
        }
        match self {
            Work::Nothing | Work::Leaf(_) => Vec::new(),
            Work::Retain { base, from, to } => vec![base, from, to],
            Work::Replace { base, tree, .. } => std::iter::once(base).chain(in_part(tree)).collect(),
        }
    }
}
