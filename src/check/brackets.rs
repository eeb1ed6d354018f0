//! `same-tree` for brackets that do more than group: `f()` beside `f`, `T[]` beside `T`, and `a[i]` beside `a(i)`.

use indexmap::IndexMap;

use super::losses::is_punctuation;
use crate::grammar::counts::Counts;
use crate::grammar::{Annotation, Grammar, Item, NonterminalKind, Production, ProductionId, Symbol, TerminalId};

/// Rules that only hand on one item are looked through, down to this depth.
const DEPTH: usize = 3;

/// Each alternative whose brackets leave no trace, and the one that it cannot be told from, if that is written out.
pub fn lost_brackets(
    grammar: &Grammar,
    counts: &Counts,
    unexcused: &[bool],
) -> Vec<(ProductionId, Option<ProductionId>)> {
    let study = Study { grammar, counts };
    let mut found = Vec::new();
    let mut firsts = IndexMap::new();
    for (id, production) in grammar.useful().filter(|(_, each)| unexcused[each.lhs.index()]) {
        let (hollow, filled) = study.brackets(production, DEPTH);
        let operator = match &production.annotation {
            Annotation::Operator { operator, prefix } => Some((*operator, prefix)),
            Annotation::None => None,
            Annotation::Keep | Annotation::Build(_) => continue,
        };
        let needed = production.items.iter().filter(|item| counts.symbol(grammar, item.symbol).least > 0);
        let needed: Vec<_> = needed.map(|item| (item.symbol, item.label.as_ref().map(|label| &label.name))).collect();
        let is_list = grammar.nonterminals[production.lhs].kind == NonterminalKind::Repeat;
        let is_wrapper = needed == [(Symbol::Nonterminal(production.lhs), None)] || (is_list && needed.is_empty());
        if operator.is_none() && is_wrapper && !hollow.is_empty() {
            found.push((id, None));
            continue;
        }
        let key = (operator, operator.is_none().then_some(production.lhs), needed, signs(grammar, production));
        let (first, first_hollow, first_filled) = firsts.entry(key).or_insert((id, hollow.clone(), filled.clone()));
        let is_other_kind =
            operator.is_some() && !filled.is_empty() && filled.len() == first_filled.len() && filled != *first_filled;
        if hollow != *first_hollow || is_other_kind {
            found.push(if production.items.is_empty() { (*first, Some(id)) } else { (id, Some(*first)) });
        }
    }
    found
}

fn signs(grammar: &Grammar, production: &Production) -> Vec<TerminalId> {
    production.symbols().filter_map(Symbol::terminal).filter(|&id| !is_punctuation(&grammar.terminals[id])).collect()
}

struct Study<'a> {
    grammar: &'a Grammar,
    counts: &'a Counts,
}

impl Study<'_> {
    fn sign(&self, item: &Item) -> Option<char> {
        let terminal = &self.grammar.terminals[item.symbol.terminal()?];
        terminal.pattern.as_ref().filter(|_| !terminal.kept)?.literal.as_ref()?.parse().ok()
    }

    /// The openers of the pairs that may hold no tree, and of the others.
    fn brackets(&self, production: &Production, depth: usize) -> (String, String) {
        let mut hollow = String::new();
        let mut filled = String::new();
        // Each open bracket, and whether a tree has come since.
        let mut open: Vec<(char, bool)> = Vec::new();
        for item in &production.items {
            let may_be_empty = self.counts.symbol(self.grammar, item.symbol).least <= 0;
            match (self.sign(item), item.symbol.nonterminal()) {
                (Some(opener @ ('(' | '[' | '{')), _) => open.push((opener, false)),
                (Some(')' | ']' | '}'), _) => match open.pop() {
                    Some((opener, false)) => hollow.push(opener),
                    Some((opener, true)) => filled.push(opener),
                    None => {}
                },
                _ if !may_be_empty => open.iter_mut().for_each(|pair| pair.1 = true),
                (_, Some(inner)) if depth > 0 => {
                    // With a keyword, as in `else { }`, the brackets are not what the phrase says.
                    if let [only] = self.grammar.nonterminals[inner].productions[..]
                        && signs(self.grammar, &self.grammar.productions[only]).is_empty()
                    {
                        hollow += &self.brackets(&self.grammar.productions[only], depth - 1).0;
                    }
                }
                _ => {}
            }
        }
        (hollow, filled)
    }
}
