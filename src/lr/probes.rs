//! Programs that go each way at each choice that precedence or `$greedy` may settle. They show whether another parser
//! gives those directives their meaning.

use indexmap::IndexSet;

use super::search::Search;
use super::{Automaton, StateId};
use crate::bnf::Bnf;
use crate::grammar::{Grammar, Symbol, TerminalId};

/// Each program with the number of its entry point. The directives may make some of them no programs.
pub fn probes(grammar: &Grammar) -> Vec<(usize, Vec<TerminalId>)> {
    // The rules keep their levels, but nothing is settled.
    let mut lenient = grammar.clone();
    lenient.terminals.iter_mut().for_each(|terminal| terminal.greedy = false);
    let Ok(automaton) = Bnf::new(&lenient).and_then(|bnf| Automaton::of(&grammar.without_precedence(), bnf)) else {
        return Vec::new();
    };
    let (search, mut programs) = (Search::new(&automaton, grammar.starts.len()), IndexSet::new());
    let has_ranked_end: Vec<bool> = (automaton.states.indices())
        .map(|state| {
            automaton.core(state).reductions.iter().any(|&(rule, _)| automaton.bnf.rules[rule].level.is_some())
                && !is_between_operators(&automaton, state)
        })
        .collect();
    for (token, terminal) in grammar.terminals.iter_enumerated() {
        let is_choice = |state: StateId| {
            automaton.rows[state].shifts.contains(token) && (terminal.greedy || has_ranked_end[state.index()])
        };
        if (terminal.level.is_none() && !terminal.greedy) || !automaton.states.indices().any(is_choice) {
            continue;
        }
        let approaches = search.approaches(token, |_, _| false);
        for (run, actions) in search.arrivals(&approaches, is_choice) {
            for after in actions.into_iter().flat_map(|action| search.read(&run, token, Some(action))) {
                let items = after.stack.last().into_iter().flat_map(|&top| &automaton.core(top).kernel);
                programs.extend(
                    items
                        .filter_map(|&item| search.finish(&after, Some(item)))
                        .map(|whole| (whole.root, whole.tokens())),
                );
            }
        }
    }
    programs.into_iter().collect()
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
