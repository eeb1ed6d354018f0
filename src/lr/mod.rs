//! LR(1) and GLR tables for the multiplied-out rules. `paper/lr.md` says why they keep the trees.

mod automaton;
mod causes;
#[cfg(any(test, feature = "cli"))]
mod class;
mod cores;
mod search;
mod states;
mod tables;
#[cfg(test)]
mod tests;

use crate::bnf::Move;
use crate::conflicts;
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::tables::Automaton as Lexer;
use crate::grammar::Grammar;
pub use automaton::Automaton;
use automaton::Cell;
pub use causes::ambiguous_programs;
#[cfg(any(test, feature = "cli"))]
pub use class::{Class, class};
pub use states::StateId;

/// The automaton of a deterministic parser, unless `is_general`. `lexer` spells the examples of conflicts.
pub fn build(grammar: &Grammar, lexer: Option<&Lexer>, is_general: bool) -> Result<Automaton, Error> {
    let automaton = construct(grammar, lexer, is_general)?;
    match is_general || automaton.conflicts().is_empty() {
        true => Ok(automaton),
        false => Err(causes::report(grammar, lexer, &automaton)),
    }
}

/// The automaton, which may have cells with several actions. Unless it `is_general`, it has some only if the canonical
/// automaton has.
pub fn construct(grammar: &Grammar, lexer: Option<&Lexer>, is_general: bool) -> Result<Automaton, Diagnostic> {
    let mut automaton = Automaton::new(grammar)?;
    if let Some(production) = automaton.bnf.cycle().and_then(|rule| automaton.bnf.rules[rule].production) {
        return Err(conflicts::cycle(grammar, lexer, production));
    }
    // Merging states makes no conflict with a shift, so one such conflict settles the matter.
    let mut doubtful = if is_general { Vec::new() } else { automaton.conflicts() };
    if doubtful.iter().any(|&(state, token)| automaton.rows[state].shifts.contains(token)) {
        return Ok(automaton);
    }
    let mut endless: Vec<_> = automaton.endless_reductions().into_iter().map(|(_, token)| token).collect();
    endless.sort_unstable();
    endless.dedup();
    doubtful.extend(endless.iter().flat_map(|&token| automaton.states.indices().map(move |state| (state, token))));
    if !doubtful.is_empty() {
        automaton = automaton.refined(grammar, &doubtful)?;
    }
    match automaton.endless_reductions().first() {
        Some(&cell) if !endless.is_empty() => Err(endless_reductions(grammar, lexer, &automaton, cell)),
        _ => Ok(automaton),
    }
}

fn endless_reductions(grammar: &Grammar, lexer: Option<&Lexer>, automaton: &Automaton, cell: Cell) -> Diagnostic {
    let empty = automaton
        .actions(cell)
        .find_map(|action| if let Move::Reduce(rule) = action { automaton.bnf.rules[rule].production } else { None });
    let empty = empty.expect("only an empty alternative starts reductions without end");
    let message = format!(
        "before {}, precedence would make the parser end `{}` again and again",
        grammar.terminal_text(cell.1),
        grammar.production_text(empty)
    );
    conflicts::at_production(grammar, lexer, empty, message)
        .with_fix("give this alternative a lower level than that token, or none")
}
