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
mod remedy;
mod settle;
pub mod sheet;
mod tables;
#[cfg(test)]
mod tests;
mod tidy;
mod witness;

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::Error;
use crate::grammar::flat::Flat;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ProductionId, TerminalId};
use crate::runtime::action::Action;
use draft::{Budget, Draft};
use factor::Factoring;
pub use listing::action_text;
use lookahead::{Clash, Lookahead};

pub fn transform(grammar: &Grammar) -> Result<Ll1, Error> {
    match attempt(grammar, &mut Budget::default())? {
        Outcome::Deterministic(draft) => Ok(finish::finish(grammar, &tidy::tidy(grammar, draft))),
        Outcome::Undecided(draft, clashes) => Err(conflict::report(grammar, &draft, &clashes)),
    }
}

enum Outcome {
    Deterministic(Draft),
    Undecided(Draft, Vec<Clash>),
}

fn attempt(grammar: &Grammar, budget: &mut Budget) -> Result<Outcome, Error> {
    let flat = Flat::new(grammar)?;
    // No left recursion from here on, and each operand admits only the operators that precedence allows it.
    let source = corners::remove_left_recursion(grammar, &flat, budget)?;
    let mut factoring = Factoring::new(grammar, &flat, source, budget);
    loop {
        // No two alternatives start alike from here on, where that could be helped.
        let draft = factoring.run()?;
        let lookahead = Lookahead::new(&draft);
        let clashes = lookahead.clashes(grammar, &draft);
        if clashes.is_empty() {
            return Ok(Outcome::Deterministic(draft));
        }
        // Only a factored rule shows where it could both stop and go on. The next run opens it up there.
        if !factoring.learn(&lookahead.open(grammar, &draft)) {
            return Ok(Outcome::Undecided(draft, clashes));
        }
    }
}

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
