//! The LR(0) closure of a set of items, without those that `$greedy` rules out.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Bnf, ItemId};
use crate::grammar::sets::TokenSet;
use crate::grammar::{NonterminalId, Symbol};

/// Each predicted nonterminal, and the tokens that all who predict it refuse at its start.
type Predicted = IndexMap<NonterminalId, Option<TokenSet>, FxBuildHasher>;

impl Bnf {
    /// The items of `kernel` that can go on, and then those that they predict.
    pub fn closure(&self, kernel: &[ItemId]) -> Vec<ItemId> {
        let mut predicted = Predicted::default();
        loop {
            let mut is_stale = false;
            let mut items: Vec<ItemId> = kernel
                .iter()
                .copied()
                .filter(|&item| self.predict(item, None, &mut predicted, &mut is_stale))
                .collect();
            let mut done = 0;
            while let Some((&id, refused)) = predicted.get_index(done) {
                let refused = refused.clone();
                let starts = self.nonterminals[id].rules.iter().map(|&rule| self.rules[rule].first_item);
                items
                    .extend(starts.filter(|&item| self.predict(item, refused.as_ref(), &mut predicted, &mut is_stale)));
                done += 1;
            }
            if !is_stale {
                return items;
            }
        }
    }

    /// Says whether `item` can go on, if its caller refuses `inherited`, and notes what it predicts. `is_stale` is set
    /// when a known nonterminal proves to be refused fewer tokens than was thought.
    fn predict(
        &self,
        item: ItemId,
        inherited: Option<&TokenSet>,
        predicted: &mut Predicted,
        is_stale: &mut bool,
    ) -> bool {
        let item = &self.items[item];
        let refused = self
            .has_restrictions
            .then(|| item.refused.iter().chain(inherited).cloned().reduce(|a, b| a.or(&b)))
            .flatten();
        let id = match item.next {
            None => return true,
            Some(Symbol::Terminal(token)) => return refused.is_none_or(|refused| !refused.contains(token)),
            Some(Symbol::Nonterminal(id)) => id,
        };
        if refused
            .as_ref()
            .is_some_and(|refused| !self.sets.nullable[id] && self.sets.first[id].clone().without(refused).is_empty())
        {
            return false;
        }
        let known = predicted.entry(id).or_insert_with(|| refused.clone());
        if let Some(old) = known {
            let new = refused.map(|refused| refused.and(old)).filter(|new| !new.is_empty());
            *is_stale |= new.as_ref() != Some(old);
            *known = new;
        }
        true
    }

    /// The lookahead of each nonterminal that `closure` predicts, given that of each kernel item. Only the tokens in
    /// `wanted` are followed.
    pub fn predicted_lookaheads<'k>(
        &self,
        closure: &[ItemId],
        of_kernel: impl Fn(ItemId) -> Option<&'k TokenSet>,
        wanted: &TokenSet,
    ) -> IndexMap<NonterminalId, TokenSet, FxBuildHasher> {
        let mut lookaheads: IndexMap<NonterminalId, TokenSet, FxBuildHasher> = IndexMap::default();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &item in closure {
                let Some(Symbol::Nonterminal(next)) = self.items[item].next else { continue };
                let rest = &self.items[item + 1];
                let mut follows = rest.first.clone().and(wanted);
                let own = of_kernel(item).or_else(|| lookaheads.get(&self.rule_of(item).lhs));
                own.filter(|_| rest.nullable).map(|own| follows.absorb(own));
                has_changed |=
                    lookaheads.entry(next).or_insert_with(|| TokenSet::none(self.terminals)).absorb(&follows);
            }
        }
        lookaheads
    }
}
