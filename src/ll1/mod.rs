//! From the grammar as written to an LL(1) grammar that reads the same tokens and runs the same actions.
//!
//! Every production ends in an action, and no pass changes the order of tokens and actions, so no pass changes
//! a tree. The passes are the textbook's: removal of left recursion, then left factoring. With `{Add}` for an action,
//! `E → E '+' T {Add} | T` becomes `E → T E'` and `E' → '+' T {Add} E' | λ`. `paper/ll1.md` has the argument.

mod conflict;
mod draft;
mod factor;
mod finish;
#[cfg(any(test, feature = "cli"))]
pub mod first_follow;
mod items;
mod left_recursion;
#[cfg(any(test, feature = "cli"))]
mod listing;
mod lookahead;
mod minimize;
mod precedence;
mod relax;
mod tables;
#[cfg(test)]
mod tests;
mod witness;

use index_vec::{IndexVec, define_index_type};

use crate::builder::action::Action;
use crate::builder::program::Program;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::tables::Automaton;
use crate::grammar::flat::Flat;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ParserKind, ProductionId, TerminalId};
use draft::Budget;
use factor::{Factored, factor};
#[cfg(feature = "cli")]
pub use listing::action_text;
pub use tables::Table;

/// The LL(1) form, or the conflicts that keep it from being made. `lexer` spells their examples, and `other` names a
/// more general parser that the grammar has. The builder's `program` is asked for only if the first attempt fails.
pub fn transform<'p>(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    program: impl FnOnce() -> Option<&'p Program>,
    other: &dyn Fn() -> Option<ParserKind>,
) -> Result<Ll1, Error> {
    attempt(grammar, lexer, program)?.map_err(|undecided| conflict::report(grammar, lexer, &undecided, other))
}

/// The same without the work of explaining a failure.
pub fn try_transform<'p>(grammar: &Grammar, program: impl FnOnce() -> Option<&'p Program>) -> Option<Ll1> {
    attempt(grammar, None, program).ok()?.ok()
}

fn attempt<'p>(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    program: impl FnOnce() -> Option<&'p Program>,
) -> Result<Result<Ll1, Vec<Factored>>, Diagnostic> {
    let (flat, budget) = (Flat::new(grammar)?, &mut Budget::default());
    let finished = |draft, ends| Ok(Ok(finish::finish(grammar, &minimize::minimize(grammar, draft), ends)));
    // No left recursion from here on, and each operand admits only the operators that precedence allows it.
    let source = left_recursion::remove_left_recursion(grammar, lexer, &flat, budget)?;
    // No two alternatives start alike from here on, except where there is a clash.
    let exact = factor(grammar, &flat, source.clone(), budget)?;
    if exact.clashes.is_empty() {
        return finished(exact.draft, Ends::Exact);
    }
    // Once more, with only those actions told apart that differ for the builder.
    let relaxed = program().map(|program| relax::relax(grammar, program, source));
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
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command shows it"))]
    pub ends: Ends,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    /// The user's rule, if this reads all its phrases and has its name.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command shows it"))]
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
