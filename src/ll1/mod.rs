//! From the grammar as written to an LL(1) grammar that reads the same tokens and runs the same actions.
//!
//! Every production ends in an action, and no pass changes the order of tokens and actions, so no pass changes
//! a tree. `paper/ll1.md` has the argument and a worked example.

mod conflict;
mod corners;
mod draft;
mod factor;
mod finish;
mod items;
mod listing;
mod lookahead;
mod reading;
mod relax;
mod remedy;
mod settle;
pub mod sheet;
mod tables;
#[cfg(test)]
mod tests;
mod tidy;
mod witness;

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::{Diagnostic, Error};
use crate::grammar::flat::Flat;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ProductionId, TerminalId};
use crate::runtime::action::Action;
use draft::Budget;
use factor::{Factored, factor};
pub use listing::action_text;

pub fn transform(grammar: &Grammar) -> Result<Ll1, Error> {
    attempt(grammar)?.map_err(|undecided| conflict::report(grammar, &undecided))
}

fn attempt(grammar: &Grammar) -> Result<Result<Ll1, Vec<Factored>>, Diagnostic> {
    let (flat, budget) = (Flat::new(grammar)?, &mut Budget::default());
    let finished = |draft, ends| Ok(Ok(finish::finish(grammar, &tidy::tidy(grammar, draft), ends)));
    // No left recursion from here on, and each operand admits only the operators that precedence allows it.
    let source = corners::remove_left_recursion(grammar, &flat, budget)?;
    // No two alternatives start alike from here on, except where there is a clash.
    let exact = factor(grammar, &flat, source.clone(), budget)?;
    if exact.clashes.is_empty() {
        return finished(exact.draft, Ends::Exact);
    }
    // Once more, with only those actions told apart that differ for the builder.
    let relaxed = grammar.derived().ok().map(|derived| relax::relax(grammar, &derived.program, source));
    match relaxed.and_then(|source| factor(grammar, &flat, source, budget).ok()) {
        Some(relaxed) if relaxed.clashes.is_empty() => finished(relaxed.draft, Ends::Relaxed),
        relaxed => Ok(Err([exact].into_iter().chain(relaxed).collect())),
    }
}

/// What the actions of an LL(1) grammar tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    /// The end of every production as written.
    Exact,
    /// The same for productions that build. The others may be left out, moved, or named by one with the same effect.
    Relaxed,
}

define_index_type! { pub struct RuleId = u32; }

#[derive(Clone, Debug)]
pub struct Ll1 {
    pub rules: IndexVec<RuleId, Rule>,
    /// One rule for each of the grammar's entry points.
    pub starts: Vec<RuleId>,
    pub ends: Ends,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    /// The user's rule, if this reads all its phrases and has its name.
    pub written: Option<NonterminalId>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub steps: Vec<Step>,
    /// The next tokens that choose this alternative. Those of one rule are disjoint. A parser must test them even
    /// where a rule has one alternative, because that is how `$nonassoc` refuses a token.
    pub director: TokenSet,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Token(TerminalId),
    Rule(RuleId),
    Action(Action<ProductionId>),
}
