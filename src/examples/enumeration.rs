//! Programs to try on a grammar, shortest first: all the short ones, and longer ones that combine its alternatives.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use crate::grammar::derivation::Derivation;
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, ProductionId, Symbol, TerminalId};
use crate::limits;

/// The rules derive each of these; precedence may still exclude some.
pub struct Programs {
    pub all: Vec<Vec<TerminalId>>,
    /// Every program with fewer tokens is among them. `None` if they are the whole language.
    pub complete_below: Option<usize>,
}

pub fn programs(grammar: &Grammar, start: NonterminalId) -> Programs {
    let shortest = Shortest::from(grammar, &[start]);
    let mut found = IndexSet::new();
    let complete_below = enumerate(grammar, &shortest, start, limits::SEARCH_PROGRAMS, &mut found);
    combine(grammar, &shortest, &mut found);
    let mut all: Vec<Vec<TerminalId>> = found.into_iter().collect();
    all.sort_by_key(Vec::len);
    Programs { all, complete_below }
}

/// Only the `most` shortest programs.
pub fn first_programs(grammar: &Grammar, start: NonterminalId, most: usize) -> Programs {
    let mut found = IndexSet::new();
    let complete_below = enumerate(grammar, &Shortest::from(grammar, &[start]), start, most, &mut found);
    Programs { all: found.into_iter().collect(), complete_below }
}

/// Expands leftmost derivations in the order of their shortest completion.
fn enumerate(
    grammar: &Grammar,
    shortest: &Shortest,
    start: NonterminalId,
    most: usize,
    found: &mut IndexSet<Vec<TerminalId>>,
) -> Option<usize> {
    let mut forms: IndexSet<Vec<Symbol>> = IndexSet::from([vec![Symbol::Nonterminal(start)]]);
    let least = shortest.length(Symbol::Nonterminal(start))?;
    let mut queue = BinaryHeap::from([Reverse((least, 0))]);
    let mut steps = 0;
    while let Some(Reverse((length, index))) = queue.pop() {
        let is_too_long = length > least + limits::SEARCH_TOKENS as u64;
        if is_too_long || steps > limits::EXAMPLE_STEPS || found.len() == most {
            return Some(length as usize);
        }
        let form = forms[index].clone();
        let Some((at, id)) = form.iter().enumerate().find_map(|(at, symbol)| Some((at, symbol.nonterminal()?))) else {
            found.insert(form.into_iter().filter_map(Symbol::terminal).collect());
            continue;
        };
        for production in grammar.alternatives(id) {
            let next: Vec<Symbol> =
                form[..at].iter().copied().chain(production.symbols()).chain(form[at + 1..].iter().copied()).collect();
            let lengths = next.iter().filter_map(|&symbol| shortest.length(symbol));
            let length = lengths.fold(0, u64::saturating_add);
            steps += next.len() + 1;
            if let (index, true) = forms.insert_full(next) {
                queue.push(Reverse((length, index)));
            }
        }
    }
    None
}

/// A shortest program with each alternative, and one with each alternative as an operand of each other one.
fn combine(grammar: &Grammar, shortest: &Shortest, found: &mut IndexSet<Vec<TerminalId>>) {
    let most = found.len() + 4 * limits::SEARCH_PROGRAMS;
    let mut steps = 0;
    let mut add = |id: ProductionId, mut part: Option<(usize, Derivation)>| {
        let phrase = shortest.derive_production(grammar, id, |index| Some(part.take_if(|part| part.0 == index)?.1));
        let program = phrase.and_then(|phrase| shortest.embed(grammar, grammar.productions[id].lhs, phrase));
        steps += program.as_ref().map_or(100, |program| program.0.len());
        found.extend(program.map(|program| program.terminals()));
        found.len() < most && steps < limits::EXAMPLE_STEPS
    };
    if !grammar.useful().all(|(id, _)| add(id, None)) {
        return;
    }
    let mut phrases = IndexMap::new();
    for (id, production) in grammar.useful() {
        for (index, rule) in
            production.symbols().enumerate().filter_map(|(index, symbol)| Some((index, symbol.nonterminal()?)))
        {
            let phrases = phrases.entry(rule).or_insert_with(|| varieties(grammar, shortest, rule));
            if !phrases.iter().all(|phrase| add(id, Some((index, phrase.clone())))) {
                return;
            }
        }
    }
}

/// A short derivation of `rule` through each alternative that it reaches by alternatives that build nothing.
fn varieties(grammar: &Grammar, shortest: &Shortest, rule: NonterminalId) -> Vec<Derivation> {
    const MOST: usize = 300;
    let (mut seen, mut varieties) = (FxHashSet::from_iter([rule]), Vec::new());
    let mut pending: VecDeque<(NonterminalId, Vec<(ProductionId, usize)>)> = VecDeque::from([(rule, Vec::new())]);
    while let Some((inner, path)) = pending.pop_front().filter(|_| varieties.len() < MOST && seen.len() < MOST) {
        for &id in &grammar.nonterminals[inner].productions {
            let wrap = |phrase: Derivation, &(outer, at): &(ProductionId, usize)| {
                let mut hole = Some(phrase);
                shortest.derive_production(grammar, outer, |index| hole.take_if(|_| index == at))
            };
            let phrase = shortest.derive_production(grammar, id, |_| None);
            varieties.extend(phrase.and_then(|phrase| path.iter().rev().try_fold(phrase, wrap)));
            let passed_on = grammar.productions[id].passed_on();
            for (at, symbol) in grammar.productions[id].symbols().enumerate() {
                if let Some(next) = symbol.nonterminal().filter(|next| passed_on.contains(next) && seen.insert(*next)) {
                    pending.push_back((next, [&path[..], &[(id, at)]].concat()));
                }
            }
        }
    }
    varieties
}
