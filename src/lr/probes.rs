//! Programs that go each way at each choice that precedence or `$greedy` may settle. They show whether another parser
//! gives those directives their meaning.

use indexmap::IndexSet;

use super::search::Search;
use super::{Automaton, StateId};
use crate::bnf::{Bnf, ItemId};
use crate::grammar::{Grammar, Symbol, TerminalId};

/// The programs that go on for longer than they must, shared among all choices.
const LONGER_PROGRAMS: usize = 400;

/// Each program with the number of its entry point. The directives may make some of them no programs.
pub fn probes(grammar: &Grammar) -> Vec<(usize, Vec<TerminalId>)> {
    // The rules keep their levels, but nothing is settled.
    let mut lenient = grammar.clone();
    lenient.terminals.iter_mut().for_each(|terminal| terminal.greedy = false);
    let Ok(automaton) = Bnf::new(&lenient).and_then(|bnf| Automaton::of(&grammar.without_precedence(), bnf)) else {
        return Vec::new();
    };
    let (search, mut programs) = (Search::new(&automaton, grammar.starts.len()), IndexSet::new());
    // Only the end of input follows the goal.
    let ends_phrase = |state: StateId| {
        automaton.core(state).reductions.iter().any(|&(rule, _)| automaton.bnf.rules[rule].lhs != automaton.bnf.goal)
    };
    let has_rival_end: Vec<bool> = automaton
        .states
        .indices()
        .map(|state| ends_phrase(state) && !is_between_operators(&automaton, state))
        .collect();
    let mut choices = Vec::new();
    for (token, terminal) in grammar.terminals.iter_enumerated() {
        let is_choice = |state: StateId| {
            automaton.rows[state].shifts.contains(token)
                && (terminal.greedy || has_rival_end[state.index()] || has_rival_variant(&automaton, state, token))
        };
        if (terminal.level.is_none() && !terminal.greedy) || !automaton.states.indices().any(is_choice) {
            continue;
        }
        let approaches = search.approaches(token, |_, _| false);
        for (run, actions) in search.arrivals(&approaches, is_choice) {
            choices.extend(actions.into_iter().map(|action| (run.clone(), token, action)));
        }
    }
    for (run, token, action) in &choices {
        for after in search.read(run, *token, Some(*action)).into_iter().chain([run.clone()]) {
            let items = after.stack.last().into_iter().flat_map(|&top| &automaton.core(top).kernel);
            programs.extend(
                items.filter_map(|&item| search.finish(&after, Some(item))).map(|whole| (whole.root, whole.tokens())),
            );
        }
        let longer =
            search.continuations(run, *token, *action, (LONGER_PROGRAMS / choices.len()).min(LONGER_PROGRAMS / 10));
        programs.extend(longer.into_iter().map(|program| (run.root, program)));
    }
    // What the directives leave ambiguous, no parser may settle.
    if let Ok(settled) = Automaton::new(grammar) {
        programs
            .extend(super::ambiguous_programs(grammar, &settled).into_iter().map(|(root, _, program)| (root, program)));
        let undecided = settled.undecided_greed();
        programs.retain(|(_, program)| !program.iter().any(|&token| undecided.contains(token)));
    }
    programs.into_iter().collect()
}

/// Whether an item reads `token` beside other items, and not as an operator. An LL(1) parser may have to end a group or
/// an option here, which these rules have multiplied out.
fn has_rival_variant(automaton: &Automaton, state: StateId, token: TerminalId) -> bool {
    let (bnf, kernel) = (&automaton.bnf, &automaton.core(state).kernel);
    let is_operator =
        |item: ItemId| bnf.dot(item) == 1 && bnf.rule_of(item).symbols[0] == Symbol::Nonterminal(bnf.rule_of(item).lhs);
    kernel.len() > 1 && kernel.iter().any(|&item| !is_operator(item) && bnf.items[item].first.contains(token))
}

/// Whether the state holds only `E → … E •` and items `E → E • …`. Whatever continues an `E` can then follow one
/// anywhere, so a FOLLOW set says the same as a lookahead.
fn is_between_operators(automaton: &Automaton, state: StateId) -> bool {
    let (bnf, core) = (&automaton.bnf, automaton.core(state));
    let own = bnf.rule_of(core.kernel[0]).lhs;
    core.reductions.len() == 1
        && core.kernel.iter().all(|&item| {
            let (rule, dot) = (bnf.rule_of(item), bnf.dot(item));
            rule.lhs == own
                && dot > 0
                && rule.symbols[dot - 1] == Symbol::Nonterminal(own)
                && (dot == 1 || dot == rule.symbols.len())
        })
}
