//! Checks the numbering of the multiplied-out rules, and that none of their sets of tokens is too small.

use super::automaton::Fault;
use super::require;
use crate::bnf::{Bnf, ItemId};
use crate::grammar::{END, Symbol};

pub fn check(bnf: &Bnf) -> Result<(), Fault> {
    let Bnf { rules, items, nonterminals, sets, .. } = bnf;
    let mut next = ItemId::new(0);
    for (id, rule) in rules.iter_enumerated() {
        let holds = |dot: usize| {
            let item = &items[next + dot];
            let is_placed = item.rule == id && item.next == rule.symbols.get(dot).copied();
            is_placed
                && item.refused.as_ref().is_none_or(|refused| refused.is_within(&bnf.greedy))
                && match item.next {
                    None => item.nullable,
                    Some(Symbol::Terminal(token)) => item.first.contains(token),
                    Some(Symbol::Nonterminal(inner)) => {
                        let rest = &items[next + dot + 1];
                        let covers_rest = rest.first.is_within(&item.first) && (item.nullable || !rest.nullable);
                        sets.first[inner].is_within(&item.first)
                            && (covers_rest || !sets.nullable[inner])
                            && rest.first.is_within(&sets.follow[inner])
                            && (!rest.nullable || sets.follow[rule.lhs].is_within(&sets.follow[inner]))
                    }
                }
        };
        let whole = &items[next];
        let covers = whole.first.is_within(&sets.first[rule.lhs]) && (sets.nullable[rule.lhs] || !whole.nullable);
        let is_listed = nonterminals[rule.lhs].rules.binary_search(&id).is_ok();
        let fits = rule.first_item == next && is_listed && covers && (0..=rule.symbols.len()).all(holds);
        require(fits, "its items, or their FIRST or FOLLOW sets, are wrong").map_err(|reason| (Some(id), reason))?;
        next += rule.symbols.len() + 1;
    }
    let listed: usize = nonterminals.iter().map(|nonterminal| nonterminal.rules.len()).sum();
    let is_all = next == items.next_idx() && listed == rules.len() && sets.follow[bnf.goal].contains(END);
    require(is_all, "there are items of no rule").map_err(|reason| (None, reason))
}
