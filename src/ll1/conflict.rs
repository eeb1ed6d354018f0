//! The clashes that factoring has left, as conflicts to report.

use super::draft::Budget;
use super::factor::{Factored, factor};
use super::left_recursion::remove_left_recursion;
use super::lookahead::Clash;
use super::witness::witness;
use crate::conflicts::{self, Conflict, Construction};
use crate::diagnostic::Error;
use crate::engine::tables::Automaton;
use crate::grammar::flat::Flat;
use crate::grammar::{Grammar, ParserKind};
use crate::limits;

/// Only the first of `attempts` spells out derivations. The others show which of its clashes would go away.
pub fn report(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    attempts: &[Factored],
    other: &dyn Fn() -> Option<ParserKind>,
) -> Error {
    let (exact, draft) = (&attempts[0], &attempts[0].draft);
    let remains =
        |clash: &&Clash| attempts[1..].iter().all(|other| other.has_clash(draft.nodes[clash.rule].source, clash.token));
    let mut clashes: Vec<&Clash> = exact.clashes.iter().filter(remains).take(8 * limits::CONFLICTS).collect();
    if clashes.is_empty() {
        clashes.extend(exact.clashes.iter().take(8 * limits::CONFLICTS));
    }
    let found = clashes.into_iter().map(|clash| Conflict {
        source: draft.nodes[clash.rule].source,
        token: clash.token,
        tokens: clash.tokens.clone(),
        witness: witness(draft, clash),
    });
    conflicts::report(
        grammar,
        lexer,
        found,
        &mut Trials { budget: Budget { spent: limits::TRANSFORMATION_STEPS / 4 * 3 }, other },
    )
}

struct Trials<'a> {
    /// All trials share a small part of the usual budget.
    budget: Budget,
    other: &'a dyn Fn() -> Option<ParserKind>,
}

impl Construction for Trials<'_> {
    fn kind(&self) -> ParserKind {
        ParserKind::Ll1
    }

    fn is_settled(&mut self, trial: &Grammar, conflict: &Conflict) -> bool {
        let factored = Flat::new(trial).and_then(|flat| {
            let source = remove_left_recursion(trial, None, &flat, &mut self.budget)?;
            factor(trial, &flat, source, &mut self.budget)
        });
        factored.is_ok_and(|factored| !factored.has_clash(conflict.source, conflict.token))
    }

    fn other_parser(&mut self) -> Option<ParserKind> {
        (self.other)()
    }
}
