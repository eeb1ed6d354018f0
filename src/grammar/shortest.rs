//! The shortest text of each nonterminal, and the shortest program around it.

use index_vec::{IndexVec, index_vec};

use super::derivation::{Derivation, Event};
use super::graph::fixpoint;
use super::{Grammar, NonterminalId, ProductionId, Symbol};
use crate::limits;

/// Lengths count tokens, and stop growing here.
const HUGE: u64 = 1 << 50;

pub struct Shortest {
    /// The length of each nonterminal's shortest text, and the production that starts it.
    best: IndexVec<NonterminalId, Option<(u64, ProductionId)>>,
    /// The tokens around each nonterminal in a shortest program with it, and the item that it is there.
    context: IndexVec<NonterminalId, Option<(u64, Option<Occurrence>)>>,
}

/// An item of a production.
type Occurrence = (ProductionId, usize);

impl Shortest {
    pub fn new(grammar: &Grammar) -> Self {
        Shortest::from(grammar, &grammar.starts)
    }

    /// Counts only the programs of these entry points.
    pub fn from(grammar: &Grammar, starts: &[NonterminalId]) -> Self {
        let size = grammar.nonterminals.len();
        let mut this = Shortest { best: index_vec![None; size], context: index_vec![None; size] };
        let uses = grammar.uses();
        fixpoint(size, &uses, |id| {
            let id = NonterminalId::new(id);
            let lengths =
                grammar.nonterminals[id].productions.iter().filter_map(|&p| Some((this.of_production(grammar, p)?, p)));
            let better = lengths.min().filter(|new| this.best[id].is_none_or(|old| new.0 < old.0));
            this.best[id] = better.or(this.best[id]);
            better.is_some()
        });

        let mut queue: std::collections::BTreeSet<(u64, NonterminalId, Option<Occurrence>)> =
            starts.iter().map(|&start| (0, start, None)).collect();
        while let Some((around, id, place)) = queue.pop_first() {
            if this.context[id].is_some() {
                continue;
            }
            this.context[id] = Some((around, place));
            for &production in &grammar.nonterminals[id].productions {
                let Some(whole) = this.of_production(grammar, production) else { continue };
                for (index, symbol) in grammar.productions[production].symbols().enumerate() {
                    if let (Symbol::Nonterminal(inner), Some(own)) = (symbol, this.length(symbol)) {
                        queue.insert(((around + whole - own).min(HUGE), inner, Some((production, index))));
                    }
                }
            }
        }
        this
    }

    pub fn length(&self, symbol: Symbol) -> Option<u64> {
        symbol.nonterminal().map_or(Some(1), |id| self.best[id].map(|(length, _)| length))
    }

    pub fn of_production(&self, grammar: &Grammar, id: ProductionId) -> Option<u64> {
        grammar.productions[id]
            .symbols()
            .map(|symbol| self.length(symbol))
            .sum::<Option<u64>>()
            .map(|sum| sum.min(HUGE))
    }

    pub fn derives_text(&self, symbol: Symbol) -> bool {
        self.length(symbol).is_some()
    }

    /// The production that starts a shortest derivation of `id`.
    pub fn production(&self, id: NonterminalId) -> Option<ProductionId> {
        self.best[id].map(|(_, production)| production)
    }

    /// A shortest derivation of `symbol`, unless it is too long to show.
    pub fn derive(&self, grammar: &Grammar, symbol: Symbol) -> Option<Derivation> {
        self.length(symbol).filter(|&length| length <= limits::EXAMPLE_TOKENS as u64)?;
        // Even the empty text can have an exponentially large derivation.
        let mut budget = 0..limits::EXAMPLE_STEPS / 10;
        Derivation::grow(grammar, symbol, |id, _| budget.next().and(self.production(id)))
    }

    /// A shortest derivation that starts with `production`, with `given` in place of some items.
    pub fn derive_production(
        &self,
        grammar: &Grammar,
        production: ProductionId,
        mut given: impl FnMut(usize) -> Option<Derivation>,
    ) -> Option<Derivation> {
        let mut events = Vec::new();
        for (index, symbol) in grammar.productions[production].symbols().enumerate() {
            events.extend(given(index).or_else(|| self.derive(grammar, symbol))?.0);
        }
        events.push(Event::End(production));
        Some(Derivation(events))
    }

    /// A shortest program that contains `inner`, a derivation of `id`.
    pub fn embed(&self, grammar: &Grammar, mut id: NonterminalId, mut inner: Derivation) -> Option<Derivation> {
        self.context[id].filter(|&(around, _)| around <= limits::EXAMPLE_TOKENS as u64)?;
        while let Some((production, at)) = self.context[id]?.1 {
            let mut hole = Some(inner);
            inner = self.derive_production(grammar, production, |index| hole.take_if(|_| index == at))?;
            id = grammar.productions[production].lhs;
        }
        Some(inner)
    }
}
