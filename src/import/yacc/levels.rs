//! Gives each alternative the precedence level that it has in yacc.

use rustc_hash::FxHashSet;

use super::read::Source;
use crate::grammar::Associativity;
use crate::import::choices::Conflict;
use crate::import::draft::{Alternative, Draft, Symbol};

fn level_of(draft: &Draft, symbol: &Symbol) -> Option<usize> {
    draft.levels.iter().position(|(_, symbols)| symbols.contains(symbol))
}

/// In yacc it has the level of its last terminal, or none. In Sac it would have that of the last that has one.
pub fn as_in_yacc(source: &Source, draft: &mut Draft) {
    let ranked: FxHashSet<Symbol> = draft.levels.iter().flat_map(|(_, symbols)| symbols).cloned().collect();
    for alternative in draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives) {
        let last = alternative.items.iter().rfind(|item| item.symbol.is_terminal() && item.suffix.is_none());
        let last = last.map(|item| &item.symbol).filter(|_| !source.lacks_default_levels);
        let wanted = alternative.precedence.as_ref().or(last).filter(|symbol| ranked.contains(symbol));
        let by_default = alternative.symbols().filter(|symbol| ranked.contains(symbol)).last();
        alternative.precedence = (wanted != by_default).then(|| wanted.cloned().unwrap_or(Symbol::no_level()));
    }
}

/// Notes the `conflicts` of `original` in which Bison's GLR parser follows a reading that Sac's precedence drops.
pub fn check_for_glr(source: &Source, original: &Draft, conflicts: &[Conflict], draft: &mut Draft) {
    let level = |alternative: &Alternative| match &alternative.precedence {
        Some(symbol) => level_of(original, symbol),
        None => alternative.symbols().filter_map(|symbol| level_of(original, symbol)).last(),
    };
    for Conflict { shift, reductions } in conflicts {
        let Some(token) = shift.as_ref().and_then(|token| level_of(original, token)) else { continue };
        // Once a reduction has beaten the shift, Bison compares no later one with it.
        let mut is_barred = false;
        for alternative in reductions.iter().flatten().map(|&(rule, at)| &original.rules[rule].alternatives[at]) {
            let Some(own) = level(alternative) else { continue };
            let is_open = own == token && source.open_levels.contains(&own);
            let wins = own > token || (own == token && original.levels[own].0 == Associativity::Left);
            if is_open || (is_barred && !wins) {
                let cause = "Bison's precedence leaves a choice open at the end of this alternative";
                draft.approximate(alternative.place.0, cause, "precedence settles it");
            }
            is_barred |= wins;
        }
    }
}

/// Keeps the levels that the rules use.
pub fn trim(draft: &mut Draft) {
    let mut levels = std::mem::take(&mut draft.levels);
    let mut used: FxHashSet<&Symbol> = draft.alternatives().flat_map(|a| a.symbols().chain(&a.precedence)).collect();
    for (_, symbols) in &mut levels {
        symbols.retain(|symbol| used.remove(symbol));
    }
    levels.retain(|(_, symbols)| !symbols.is_empty());
    draft.levels = levels;
    let ranked: FxHashSet<Symbol> = draft.levels.iter().flat_map(|(_, symbols)| symbols).cloned().collect();
    for level in draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives).flat_map(|each| &mut each.precedence)
    {
        if !ranked.contains(level) {
            *level = Symbol::no_level();
        }
    }
}
