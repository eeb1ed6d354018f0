//! Alternatives, in any rules, that give one operator to different signs.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::losses::is_punctuation;
use crate::Grammar;
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::{
    Annotation, Item, NonterminalId, OperatorId, Production, ProductionId, Symbol, Template, TerminalId,
};

/// Each alternative is compared with this many earlier ones of its operator.
const COMPARED: usize = 16;

/// For each operator, the first of `candidates` that builds the same tree as an earlier one, and that one.
pub fn shared_operators(
    grammar: &Grammar,
    counts: &Counts,
    candidates: impl Iterator<Item = ProductionId>,
) -> Vec<(ProductionId, ProductionId)> {
    let mut study = Study { grammar, counts, contents: FxHashMap::default(), aliases: FxHashMap::default() };
    for (_, production) in grammar.useful() {
        if let (Annotation::None, [Item { symbol: Symbol::Nonterminal(inner), .. }]) =
            (&production.annotation, &production.items[..])
        {
            study.aliases.entry(*inner).or_default().push(production.lhs);
        }
    }
    let mut by_node: IndexMap<_, Vec<ProductionId>> = IndexMap::new();
    for id in candidates {
        let production = &grammar.productions[id];
        let Annotation::Operator { operator, prefix } = &production.annotation else { continue };
        let labels = study.items(production, true).into_iter().map(|item| item.label.as_ref().map(|label| &label.name));
        let names: Vec<Option<&String>> = prefix.iter().map(Option::as_ref).chain(labels).collect();
        by_node.entry((*operator, names)).or_default().push(id);
    }
    let first_pair = |ids: Vec<ProductionId>| {
        let mut pairs = (1..ids.len()).flat_map(|at| (0..at.min(COMPARED)).map(move |earlier| (at, earlier)));
        let (at, earlier) =
            pairs.find(|&(at, earlier)| study.clash([at, earlier].map(|at| &grammar.productions[ids[at]])))?;
        Some((ids[at], ids[earlier]))
    };
    by_node.into_values().filter_map(first_pair).collect()
}

struct Study<'g> {
    grammar: &'g Grammar,
    counts: &'g Counts,
    contents: FxHashMap<Symbol, Content>,
    /// The rules that have each nonterminal as a whole alternative.
    aliases: FxHashMap<NonterminalId, Vec<NonterminalId>>,
}

/// What a symbol can hold outside the nodes that it builds.
#[derive(Default)]
struct Content {
    roots: BTreeSet<Root>,
    /// The terminals that it drops, other than brackets and separators.
    signs: BTreeSet<TerminalId>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Root {
    Leaf(TerminalId),
    Node(OperatorId),
}

impl<'g> Study<'g> {
    /// The items that yield operands, or the others.
    fn items(&self, production: &'g Production, yielding: bool) -> Vec<&'g Item> {
        let yields = |item: &Item| self.counts.item(self.grammar, item) != Effect::NOTHING;
        production.items.iter().filter(|item| yields(item) == yielding).collect()
    }

    fn clash(&mut self, [one, other]: [&'g Production; 2]) -> bool {
        for symbol in one.symbols().chain(other.symbols()) {
            self.contents.entry(symbol).or_insert_with(|| content(self.grammar, symbol));
        }
        let content = |item: &Item| &self.contents[&item.symbol];
        // Prefix operands come first, and can be anything.
        let mut operands = self.items(one, true).into_iter().rev().zip(self.items(other, true).into_iter().rev());
        if operands.any(|(a, b)| content(a).roots.is_disjoint(&content(b).roots)) {
            return false;
        }
        let has_own_sign = |production: &'g Production, other: &Production| {
            let mut signs = self.items(production, false).into_iter().flat_map(|item| &content(item).signs);
            signs.any(|sign| other.items.iter().all(|item| !content(item).signs.contains(sign)))
        };
        match (has_own_sign(one, other), has_own_sign(other, one)) {
            (true, true) => true,
            (false, false) => false,
            // A rule that uses the shorter form may read the missing sign for it, as after left factoring.
            _ => !self.stands_for(one.lhs).is_disjoint(&self.stands_for(other.lhs)),
        }
    }

    /// The rules that derive `rule` with nothing around it, as `S` does in `S → A | B`.
    fn stands_for(&self, rule: NonterminalId) -> BTreeSet<NonterminalId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![rule]);
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self.aliases.get(&id).into_iter().flatten());
            }
        }
        found
    }
}

fn content(grammar: &Grammar, symbol: Symbol) -> Content {
    let (mut content, mut seen, mut pending) = (Content::default(), BTreeSet::new(), vec![symbol]);
    while let Some(symbol) = pending.pop() {
        match symbol {
            _ if !seen.insert(symbol) => {}
            Symbol::Terminal(id) if grammar.terminals[id].kept => content.roots.extend([Root::Leaf(grammar.plain(id))]),
            Symbol::Terminal(id) => {
                content.signs.extend((!is_punctuation(&grammar.terminals[id])).then_some(grammar.plain(id)))
            }
            Symbol::Nonterminal(id) => {
                for production in grammar.alternatives(id) {
                    match &production.annotation {
                        Annotation::None => pending.extend(production.symbols()),
                        Annotation::Keep => content.roots.extend(
                            production.symbols().filter_map(Symbol::terminal).map(|id| Root::Leaf(grammar.plain(id))),
                        ),
                        Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _)) => {
                            content.roots.extend([Root::Node(*operator)])
                        }
                        Annotation::Build(Template::Constant(token, _)) => content.roots.extend([Root::Leaf(*token)]),
                        Annotation::Build(_) => {
                            pending.extend(production.passed_on().into_iter().map(Symbol::Nonterminal))
                        }
                    }
                }
            }
        }
    }
    content
}
