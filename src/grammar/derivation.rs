//! A parse tree of the grammar as written.

use super::{Grammar, ProductionId, Symbol, TerminalId};

/// The tokens of a parse tree and the ends of its productions, in post-order. Being flat, it can be of any depth.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Derivation(pub Vec<Event>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    Token(TerminalId),
    End(ProductionId),
}

impl Derivation {
    pub fn terminals(&self) -> Vec<TerminalId> {
        let token = |event: &Event| match event {
            Event::Token(id) => Some(*id),
            Event::End(_) => None,
        };
        self.0.iter().filter_map(token).collect()
    }

    /// Computes a value for each subtree from the values of its children, and returns the root's.
    pub fn fold<T>(&self, grammar: &Grammar, mut visit: impl FnMut(Event, Vec<T>) -> T) -> Option<T> {
        let mut finished: Vec<T> = Vec::new();
        for &event in &self.0 {
            let children = match event {
                Event::Token(_) => Vec::new(),
                Event::End(id) => finished.split_off(finished.len() - grammar.productions[id].items.len()),
            };
            finished.push(visit(event, children));
        }
        finished.pop()
    }

    /// Derives `symbol`, with `choose` picking each production. It is told the depth, and stops the work with `None`.
    pub fn grow(
        grammar: &Grammar,
        symbol: Symbol,
        mut choose: impl FnMut(super::NonterminalId, usize) -> Option<ProductionId>,
    ) -> Option<Derivation> {
        let mut events = Vec::new();
        let mut pending: Vec<Result<(Symbol, usize), ProductionId>> = vec![Ok((symbol, 0))];
        while let Some(step) = pending.pop() {
            match step {
                Err(ended) => events.push(Event::End(ended)),
                Ok((Symbol::Terminal(id), _)) => events.push(Event::Token(id)),
                Ok((Symbol::Nonterminal(id), depth)) => {
                    let production = choose(id, depth)?;
                    pending.push(Err(production));
                    pending
                        .extend(grammar.productions[production].symbols().rev().map(|symbol| Ok((symbol, depth + 1))));
                }
            }
        }
        Some(Derivation(events))
    }
}
