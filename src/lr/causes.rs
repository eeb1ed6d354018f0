//! The cells with several actions, grouped by their cause in the grammar as written, each with a counterexample.

use indexmap::IndexMap;

use super::automaton::Cell;
use super::search::{Run, Search};
use super::{Automaton, StateId};
use crate::bnf::Move;
use crate::conflicts::{self, Conflict, Construction, Witness};
use crate::diagnostic::Error;
use crate::engine::tables::Automaton as Lexer;

use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, ParserKind, ProductionId, Symbol, TerminalId};
use crate::limits;

/// For one cause, an ambiguity is sought before this many tokens.
const TOKENS_TRIED: usize = 6;
/// Programs that are tried to see what a fix would lose.
const CONTINUATIONS: usize = 100;

/// The production that could end, and the one that could end instead or else the rule that could read the token.
type Cause = (ProductionId, Result<Option<ProductionId>, NonterminalId>);

/// A cell, and two of its actions.
type Clash = (Cell, [Move; 2]);

/// The cells of each cause, with the two actions that it has there. Causes near the start of a program come first.
fn causes(grammar: &Grammar, automaton: &Automaton) -> IndexMap<Cause, Vec<Clash>> {
    let (bnf, mut causes) = (&automaton.bnf, IndexMap::<Cause, Vec<_>>::new());
    let mut by_rules: IndexMap<(NonterminalId, NonterminalId), Cause> = IndexMap::new();
    for cell @ (state, token) in automaton.conflicts() {
        let mut actions: Vec<Move> = automaton.actions(cell).collect();
        actions.sort_by_key(|action| match *action {
            Move::Reduce(rule) => bnf.rules[rule].production.map_or(usize::MAX - 1, ProductionId::index),
            Move::Shift(_) => usize::MAX,
        });
        for (at, second) in actions.iter().copied().enumerate().skip(1) {
            // Each reduction is set against the shift, or else against the reduction before it.
            for first in actions[if matches!(second, Move::Shift(_)) { 0 } else { at - 1 }..at].iter().copied() {
                let rival = match second {
                    Move::Reduce(rule) => Ok(bnf.rules[rule].production),
                    Move::Shift(_) => {
                        let reader = automaton
                            .target(state, Symbol::Terminal(token))
                            .and_then(|target| bnf.rule_of(automaton.core(target).kernel[0]).production);
                        Err(reader.map_or(bnf.goal, |id| grammar.productions[id].lhs))
                    }
                };
                if let Move::Reduce(rule) = first
                    && let Some(ended) = bnf.rules[rule].production
                {
                    // Two rules that share alternatives, as two lists of modifiers do, are one cause.
                    let lhs = |id: ProductionId| grammar.productions[id].lhs;
                    let cause = match rival {
                        Ok(Some(other)) if lhs(other) != lhs(ended) => {
                            *by_rules.entry((lhs(ended), lhs(other))).or_insert((ended, rival))
                        }
                        _ => (ended, rival),
                    };
                    causes.entry(cause).or_default().push((cell, [first, second]));
                }
            }
        }
    }
    causes
}

/// A shortest parser that has both actions of one of `cells`, which are all for `token`.
fn arrival(search: &Search, token: TerminalId, cells: &[Clash]) -> Option<(Run, [Move; 2])> {
    let pair = |state: StateId, actions: &[Move]| {
        let own = cells.iter().filter(|(cell, _)| *cell == (state, token)).map(|&(_, pair)| pair);
        own.into_iter().find(|pair| pair.iter().all(|action| actions.contains(action)))
    };
    let approaches = search.approaches(token, |state, actions| actions.len() > 1 && pair(state, actions).is_some());
    let mut arrivals = search.arrivals(&approaches, |state| cells.iter().any(|(cell, _)| *cell == (state, token)));
    arrivals.find_map(|(run, actions)| pair(*run.stack.last()?, &actions).map(|pair| (run, pair)))
}

/// The error for an automaton that has conflicts.
pub fn report(grammar: &Grammar, lexer: Option<&Lexer>, automaton: &Automaton) -> Error {
    let (search, causes) = (Search::new(automaton, grammar.starts.len()), causes(grammar, automaton));
    let conflict = |(&(ended, _), cells): (&Cause, &Vec<Clash>)| {
        let tokens = TokenSet::of(grammar.terminals.len(), cells.iter().map(|&((_, token), _)| token));
        // The end of input makes the plainest example only if nothing else does.
        let mut tried: Vec<TerminalId> = tokens.iter().take(TOKENS_TRIED).collect();
        tried.sort_by_key(|&token| token == crate::grammar::END);
        let share = |work: &dyn Fn() -> Option<[Run; 2]>| search.with_share(4 * limits::CONFLICTS, work);
        let mut arrivals = tried.iter().filter_map(|&token| Some((token, arrival(&search, token, cells)?)));
        let first = arrivals.next();
        // An ambiguity explains most, before whichever token it shows.
        let mut all = first.clone().into_iter().chain(arrivals);
        let ambiguity = all.find_map(|(token, (run, actions))| {
            Some((share(&|| search.unify(&run, token, actions))?, token, run, actions))
        });
        let found = ambiguity.or_else(|| {
            let (token, (run, actions)) = first?;
            let finished = |action: Move| {
                search
                    .read(&run, token, Some(action))
                    .iter()
                    .filter_map(|run| search.finish(run, None))
                    .min_by_key(|run| run.tokens().len())
            };
            Some(([finished(actions[0])?, finished(actions[1])?], token, run, actions))
        });
        let token = found.as_ref().map_or(tried[0], |found| found.1);
        let witness = found.map(|(runs, _, run, actions)| Witness {
            start: grammar.starts[run.root],
            at: run.tokens().len(),
            readings: runs.map(|run| automaton.bnf.derivation(&run.moves)),
            others: search
                .with_share(4 * limits::CONFLICTS, || search.continuations(&run, token, actions[0], CONTINUATIONS)),
        });
        Conflict { source: grammar.productions[ended].lhs, token, tokens, witness }
    };
    // Two reductions may meet only because states were merged, and then no way leads to both.
    let mut found =
        causes.iter().take(8 * limits::CONFLICTS).map(conflict).filter(|each| each.witness.is_some()).peekable();
    let unexplained = found.peek().is_none().then(|| causes.iter().take(limits::CONFLICTS).map(conflict));
    let size: usize = automaton.cores.iter().map(|core| core.transitions.len() + core.spontaneous.len()).sum();
    let mut trials = Trials { grammar, left: limits::COUNTEREXAMPLE_STEPS / 10 / size.max(1), has_general: None };
    conflicts::report(grammar, lexer, found.chain(unexplained.into_iter().flatten()), &mut trials)
}

struct Trials<'g> {
    grammar: &'g Grammar,
    /// How many more automata may be built.
    left: usize,
    has_general: Option<bool>,
}

impl Construction for Trials<'_> {
    fn kind(&self) -> ParserKind {
        ParserKind::Lr
    }

    fn is_settled(&mut self, trial: &Grammar, conflict: &Conflict) -> bool {
        let Some(left) = self.left.checked_sub(1) else { return false };
        self.left = left;
        super::construct(trial, None, false).is_ok_and(|automaton| {
            let is_own = |action: Move| matches!(action, Move::Reduce(rule) if automaton.bnf.rules[rule].production.is_some_and(|id| trial.productions[id].lhs == conflict.source));
            !automaton.conflicts().into_iter().any(|cell| cell.1 == conflict.token && automaton.actions(cell).any(is_own))
        })
    }

    fn other_parser(&mut self) -> Option<ParserKind> {
        self.has_general
            .get_or_insert_with(|| super::construct(self.grammar, None, true).is_ok())
            .then_some(ParserKind::Glr)
    }
}

/// Programs that have two derivations, each with its entry point's number and a production that one ends. There is one
/// for each cause where a bounded search finds one.
pub fn ambiguous_programs(grammar: &Grammar, automaton: &Automaton) -> Vec<(usize, ProductionId, Vec<TerminalId>)> {
    let causes = causes(grammar, automaton);
    if causes.is_empty() {
        return Vec::new();
    }
    let search = Search::new(automaton, grammar.starts.len());
    let program = |(index, (&(ended, _), cells)): (usize, (&Cause, &Vec<Clash>))| {
        search.with_share((causes.len() - index).min(50), || {
            let tokens = TokenSet::of(grammar.terminals.len(), cells.iter().map(|&((_, token), _)| token));
            let [run, _] = tokens.iter().find_map(|token| {
                let (run, actions) = arrival(&search, token, cells)?;
                search.unify(&run, token, actions)
            })?;
            Some((run.root, ended, run.tokens()))
        })
    };
    causes.iter().enumerate().filter_map(program).collect()
}
