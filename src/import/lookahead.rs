//! FIRST and FOLLOW sets of a draft, over a few chosen terminals.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::import::draft::{Alternative, Draft, Item, Suffix, Symbol};

/// The chosen terminals that can come first, and whether the text can be empty.
type First = (FixedBitSet, bool);
type Follows = FxHashMap<String, FixedBitSet>;

pub struct Lookahead<'d> {
    draft: &'d Draft,
    chosen: &'d IndexSet<Symbol>,
    firsts: FxHashMap<&'d str, First>,
}

impl<'d> Lookahead<'d> {
    pub fn new(draft: &'d Draft, chosen: &'d IndexSet<Symbol>) -> Self {
        let mut lookahead = Lookahead { draft, chosen, firsts: FxHashMap::default() };
        let mut has_grown = !chosen.is_empty();
        while std::mem::take(&mut has_grown) {
            for (name, rule) in draft.rules.iter().rev().chain(&draft.rules) {
                let first = lookahead.first_of_choice(&rule.alternatives);
                has_grown |= lookahead.firsts.insert(name, first.clone()) != Some(first);
            }
        }
        lookahead
    }

    fn none(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.chosen.len())
    }

    fn first_of_choice(&self, alternatives: &[Alternative]) -> First {
        let each = alternatives.iter().map(|alternative| self.first(&alternative.items));
        each.fold((self.none(), false), |all, one| (&all.0 | &one.0, all.1 || one.1))
    }

    pub fn first_of(&self, symbol: &Symbol) -> First {
        match symbol {
            Symbol::Rule(name) => self.firsts.get(name.as_str()).cloned().unwrap_or((self.none(), false)),
            Symbol::Group(alternatives) => self.first_of_choice(alternatives),
            terminal => (self.chosen.get_index_of(terminal).into_iter().collect(), false),
        }
    }

    pub fn first(&self, items: &[Item]) -> First {
        let mut set = self.none();
        for item in items {
            let (first, may_be_empty) = self.first_of(&item.symbol);
            set.union_with(&first);
            if !may_be_empty && !item.may_be_missing() {
                return (set, false);
            }
        }
        (set, true)
    }

    /// What follows each rule, leaving aside the first item of the alternatives that `skips_first` picks.
    pub fn follow(&self, skips_first: &impl Fn(&str, &Alternative) -> bool) -> Follows {
        let mut follows: Follows = self.draft.rules.keys().map(|name| (name.clone(), self.none())).collect();
        loop {
            let before = follows.clone();
            for (name, rule) in &self.draft.rules {
                for alternative in &rule.alternatives {
                    let items = &alternative.items[usize::from(skips_first(name, alternative))..];
                    self.spread(items, follows[name].clone(), &mut follows);
                }
            }
            if follows == before {
                return follows;
            }
        }
    }

    fn spread(&self, items: &[Item], mut next: FixedBitSet, follows: &mut Follows) {
        for item in items.iter().rev() {
            let (first, may_be_empty) = self.first(std::slice::from_ref(item));
            let mut after = next.clone();
            if let Some(Suffix::Repeat { separator, .. }) = &item.suffix {
                after.union_with(&separator.as_ref().map_or(first.clone(), |between| self.first_of(between).0));
            }
            match &item.symbol {
                Symbol::Rule(name) => follows.entry(name.clone()).or_default().union_with(&after),
                Symbol::Group(inner) => inner.iter().for_each(|each| self.spread(&each.items, after.clone(), follows)),
                _ => {}
            }
            next = if may_be_empty { &first | &next } else { first };
        }
    }
}
