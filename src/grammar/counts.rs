//! How many operands each nonterminal takes from below and how many it adds, over all its derivations.
//!
//! The choices in a derivation are independent, so each bound is reached by some derivation. That is what
//! makes `underflow` and `not-one-tree` exact.

use index_vec::{IndexVec, index_vec};

use super::graph::Components;
use super::{Annotation, Grammar, Item, NonterminalId, Production, Symbol, Template};

/// Stands for "no bound".
pub const UNBOUNDED: i64 = 1 << 61;
/// Finite counts stop growing here.
pub const HUGE: i64 = 1 << 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The most operands that must be on the list beforehand.
    pub need: i64,
    /// The least and the greatest change in the list's length.
    pub least: i64,
    pub most: i64,
}

fn add(a: i64, b: i64) -> i64 {
    match (a.abs() == UNBOUNDED, b.abs() == UNBOUNDED) {
        (true, _) => a,
        (_, true) => b,
        _ => (a + b).clamp(-HUGE, HUGE),
    }
}

impl Effect {
    pub const NOTHING: Effect = Effect::fixed(0, 0);
    pub const ONE: Effect = Effect::fixed(0, 1);

    pub const fn fixed(need: i64, adds: i64) -> Effect {
        Effect { need, least: adds, most: adds }
    }

    pub fn then(self, next: Effect) -> Effect {
        Effect {
            need: self.need.max(add(next.need, -self.least)),
            least: add(self.least, next.least),
            most: add(self.most, next.most),
        }
    }

    fn or(self, other: Effect) -> Effect {
        Effect { need: self.need.max(other.need), least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn is_fixed(self) -> bool {
        self.least == self.most
    }
}

#[derive(Clone, Debug)]
pub struct Counts(IndexVec<NonterminalId, Option<Effect>>);

impl Counts {
    pub fn new(grammar: &Grammar) -> Self {
        let mut counts = Counts(index_vec![None; grammar.nonterminals.len()]);
        for component in &passing_components(grammar).members {
            // A derivation of finite worth repeats no nonterminal on a path, so `size` rounds find it, and a
            // bound that moves after that has no end. Needs rest on least counts, so they get as long again.
            let size = component.len();
            for round in 0.. {
                let mut changed = false;
                for id in component.iter().map(|&id| NonterminalId::new(id)) {
                    let old = counts.0[id];
                    let effects = grammar.alternatives(id).filter_map(|production| counts.known(grammar, production));
                    let mut new = effects.chain(old).reduce(Effect::or);
                    if let (Some(old), Some(new)) = (old, &mut new) {
                        let widen = |bound: &mut i64, was: i64, after: usize, to: i64| {
                            if *bound != was && round > after {
                                *bound = to;
                            }
                        };
                        widen(&mut new.least, old.least, size, -UNBOUNDED);
                        widen(&mut new.most, old.most, size, UNBOUNDED);
                        widen(&mut new.need, old.need, 2 * size + 1, UNBOUNDED);
                    }
                    changed |= new != old;
                    counts.0[id] = new;
                }
                if !changed {
                    break;
                }
            }
        }
        counts
    }

    fn known(&self, grammar: &Grammar, production: &Production) -> Option<Effect> {
        let ready = production.passed_on().iter().all(|&id| self.0[id].is_some());
        ready.then(|| self.production(grammar, production))
    }

    pub fn nonterminal(&self, id: NonterminalId) -> Effect {
        self.0[id].unwrap_or(Effect::NOTHING)
    }

    pub fn symbol(&self, grammar: &Grammar, symbol: Symbol) -> Effect {
        match symbol {
            Symbol::Terminal(id) => Effect::fixed(0, grammar.terminals[id].kept.into()),
            Symbol::Nonterminal(id) => self.nonterminal(id),
        }
    }

    /// A label makes exactly one operand.
    pub fn item(&self, grammar: &Grammar, item: &Item) -> Effect {
        if item.label.is_some() { Effect::ONE } else { self.symbol(grammar, item.symbol) }
    }

    /// The effect of the items, before the annotation.
    pub fn body(&self, grammar: &Grammar, production: &Production) -> Effect {
        production.items.iter().map(|item| self.item(grammar, item)).fold(Effect::NOTHING, Effect::then)
    }

    pub fn production(&self, grammar: &Grammar, production: &Production) -> Effect {
        let prefix = production.prefix_count() as i64;
        match &production.annotation {
            Annotation::None => self.body(grammar, production),
            Annotation::Build(Template::Label(index)) => {
                let Effect { least, most, .. } = self.symbol(grammar, production.items[*index].symbol);
                Effect { need: 0, least: least.max(0), most: most.max(0) }
            }
            _ => Effect::fixed(prefix, 1 - prefix),
        }
    }
}

/// Nonterminals in an order where each comes after those whose operands it hands on.
pub fn passing_components(grammar: &Grammar) -> Components {
    let productions = grammar.nonterminals.indices().flat_map(|id| grammar.alternatives(id));
    let edges = productions.flat_map(|p| p.passed_on().into_iter().map(|id| (p.lhs.index(), id.index())));
    Components::new(grammar.nonterminals.len(), edges)
}
