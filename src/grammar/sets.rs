//! Nullable, FIRST and FOLLOW, as the textbooks define them.

use index_vec::{IndexVec, index_vec};

use super::graph::fixpoint;
pub use super::token_set::TokenSet;
use super::{END, Grammar, NonterminalId, Symbol};

#[derive(Clone, Debug)]
pub struct Sets {
    pub nullable: IndexVec<NonterminalId, bool>,
    pub first: IndexVec<NonterminalId, TokenSet>,
    pub follow: IndexVec<NonterminalId, TokenSet>,
    terminals: usize,
}

/// A production without its annotation.
pub type Rule = (NonterminalId, Vec<Symbol>);

impl Sets {
    /// The sets of the productions that programs use.
    pub fn of(grammar: &Grammar) -> Self {
        let rules: Vec<Rule> =
            grammar.useful().map(|(_, production)| (production.lhs, production.symbols().collect())).collect();
        Sets::new(grammar.terminals.len(), grammar.nonterminals.len(), &rules, &grammar.starts)
    }

    pub fn new(terminals: usize, size: usize, rules: &[Rule], starts: &[NonterminalId]) -> Self {
        let empty = index_vec![TokenSet::none(terminals); size];
        let mut sets = Sets { nullable: index_vec![false; size], first: empty.clone(), follow: empty, terminals };
        let mut bodies: Vec<Vec<&[Symbol]>> = vec![Vec::new(); size];
        let mut occurrences: Vec<Vec<(NonterminalId, &[Symbol])>> = vec![Vec::new(); size];
        let mut uses = Vec::new();
        for (lhs, symbols) in rules {
            bodies[lhs.index()].push(symbols);
            for (index, used) in symbols.iter().enumerate().filter_map(|(i, symbol)| Some((i, symbol.nonterminal()?))) {
                occurrences[used.index()].push((*lhs, &symbols[index + 1..]));
                uses.push((lhs.index(), used.index()));
            }
        }
        fixpoint(size, &uses, |id| {
            bodies[id].iter().fold(false, |changed, body| {
                let (first, nullable) = sets.of_sequence(body.iter().copied());
                let newly_nullable = nullable && !std::mem::replace(&mut sets.nullable[id], true);
                sets.first[id].absorb(&first) | newly_nullable | changed
            })
        });
        starts.iter().for_each(|&start| sets.follow[start].insert(END));
        let used_by: Vec<(usize, usize)> = uses.iter().map(|&(user, used)| (used, user)).collect();
        fixpoint(size, &used_by, |id| {
            occurrences[id].iter().fold(false, |changed, (lhs, rest)| {
                let next = sets.director(*lhs, rest);
                sets.follow[id].absorb(&next) | changed
            })
        });
        sets
    }

    /// FIRST of `symbols`, and whether they derive the empty text.
    pub fn of_sequence(&self, symbols: impl IntoIterator<Item = Symbol>) -> (TokenSet, bool) {
        let mut first = TokenSet::none(self.terminals);
        for symbol in symbols {
            match symbol {
                Symbol::Terminal(id) => first.insert(id),
                Symbol::Nonterminal(id) => first = first.or(&self.first[id]),
            }
            if symbol.nonterminal().is_none_or(|id| !self.nullable[id]) {
                return (first, false);
            }
        }
        (first, true)
    }

    /// The tokens that can come next where `symbols` are all that is left of `lhs`.
    pub fn director(&self, lhs: NonterminalId, symbols: &[Symbol]) -> TokenSet {
        match self.of_sequence(symbols.iter().copied()) {
            (first, true) => first.or(&self.follow[lhs]),
            (first, false) => first,
        }
    }
}
