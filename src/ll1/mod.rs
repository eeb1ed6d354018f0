//! From the grammar as written to an LL(1) grammar that reads the same tokens and runs the same actions.

use index_vec::{IndexVec, define_index_type};

use crate::grammar::sets::TokenSet;
use crate::grammar::{ProductionId, TerminalId};
use crate::runtime::action::Action;

define_index_type! { pub struct RuleId = u32; }

#[derive(Clone, Debug)]
pub struct Ll1 {
    pub rules: IndexVec<RuleId, Rule>,
    /// One rule for each of the grammar's entry points.
    pub starts: Vec<RuleId>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub steps: Vec<Step>,
    /// The next tokens that choose this alternative. Those of one rule are disjoint.
    pub director: TokenSet,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Token(TerminalId),
    Rule(RuleId),
    Action(Action<ProductionId>),
}
