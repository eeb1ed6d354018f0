//! The steps of an alternative, with the builder's stacks in variables.

use std::fmt;

use super::effect::{Origin, Slot};
use crate::builder::program::Part;
use crate::grammar::{ProductionId, TerminalId};
use crate::ll1::RuleId;
use crate::shape::Member;

pub enum Statement<'m> {
    /// Marks or saves this place, where `above` operands are in variables.
    Mark {
        mark: Mark,
        above: usize,
    },
    /// The mark `from`, after operands have come in under it.
    Raise {
        mark: Mark,
        from: Mark,
        by: Rise,
    },
    Read(TerminalId),
    Leaf(Tree, TerminalId),
    Push(Tree),
    Pop(Tree),
    /// Makes a node of `operands`, which start at the bottom.
    Build {
        tree: Tree,
        node: &'m Part,
        own: Mark,
        operands: Vec<Tree>,
    },
    /// Calls the method of an instruction.
    End {
        production: ProductionId,
        marks: Vec<Mark>,
        tree: Option<Tree>,
    },
    Widen(Mark),
    /// An alternative with `$error` ends, which the table parser reports.
    Mistake,
    Call {
        rule: RuleId,
        arguments: Values,
        results: Values,
    },
    /// Goes back to a save for late actions, until the `PutBack` of the same number.
    SetAside(usize, Mark),
    PutBack(usize),
    /// Goes round the loop.
    Repeat(RuleId, Values),
    Return(Values),
}

pub enum Rise {
    /// The operands that the caller kept in its variables.
    Hidden(usize),
    /// What the late actions of this number added.
    Late(usize),
}

#[derive(Default)]
pub struct Values {
    pub marks: Vec<Mark>,
    pub trees: Vec<Tree>,
}

/// A variable that holds a mark or a save.
#[derive(Clone, Copy)]
pub struct Mark {
    pub slot: Slot,
    pub number: usize,
}

/// A variable that holds an operand.
#[derive(Clone, Copy)]
pub struct Tree {
    pub source: Source,
    pub number: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Made(Member),
    /// It may be any tree.
    Stack,
    Parameter(RuleId, usize),
    Result(RuleId, usize),
}

/// The statements of one alternative. One that never ends has none.
pub type Body<'m> = Option<Vec<Statement<'m>>>;

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.slot.origin {
            Origin::Given(index) => write!(f, "given{index}"),
            _ => write!(f, "{}{}", if self.slot.is_save { "save" } else { "mark" }, self.number),
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            Source::Parameter(_, index) => write!(f, "operand{index}"),
            _ => write!(f, "tree{}", self.number),
        }
    }
}
