//! Turns `^` into terminals, so that every parser gives it one meaning.
//!
//! In `Call ^ '++' | '++' Call`, a `'++'` after an `Identifier` may stand behind a `^`. So where a line ends between the
//! two, the lexer gives another terminal, a *form* of `'++'`. Each item that can read a `'++'` after an `Identifier`
//! with no `^` between them also reads that form, and `^` forbids all forms. If there is no such item, the lexer gives
//! the one terminal that no rule reads. The lexer needs only the last token for this, and never asks the parser.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::graph::fixpoint;
use super::restrictions::Restrictions;
use super::sets::{Sets, TokenSet};
use super::{END, Grammar, NonterminalId, ParserKind, ProductionId, Symbol, Terminal, TerminalId, TerminalKind};

/// A production and one of its items.
pub type Place = (ProductionId, usize);

/// Adds the forms to `grammar`, and gives those that each item reads beside its own terminal.
pub fn add_forms(
    grammar: &mut Grammar,
    restrictions: &IndexVec<ProductionId, Restrictions>,
) -> FxHashMap<Place, Vec<TerminalId>> {
    let mut forms_at: FxHashMap<Place, Vec<TerminalId>> = FxHashMap::default();
    if restrictions.iter().all(|own| own.same_line.is_empty()) {
        return forms_at;
    }
    let sets = Sets::of(grammar);
    let all = Predecessors::new(grammar, |_, _| false);
    let unguarded = Predecessors::new(grammar, |id, place| restrictions[id].same_line.contains(&place));
    let count = grammar.terminals.len();
    let mut guarded: IndexVec<TerminalId, TokenSet> = index_vec![TokenSet::none(count); count];
    let mut readers: IndexVec<TerminalId, Vec<(Place, TokenSet)>> = index_vec![Vec::new(); count];
    for (id, production) in grammar.useful() {
        let symbols: Vec<Symbol> = production.symbols().collect();
        for &place in &restrictions[id].same_line {
            let next = sets.director(production.lhs, &symbols[place..]);
            with_soft_keywords(grammar, all.at(id, place)).iter().for_each(|last| _ = guarded[last].absorb(&next));
        }
        for (place, token) in symbols.iter().enumerate().filter_map(|(at, symbol)| Some((at, symbol.terminal()?))) {
            readers[token].push(((id, place), with_soft_keywords(grammar, unguarded.at(id, place))));
        }
    }
    let mut forms: IndexMap<Vec<Place>, TerminalId> = IndexMap::new();
    for (last, tokens) in guarded.iter_enumerated() {
        for token in tokens.iter() {
            let written = &grammar.terminals[token];
            // Nothing is skipped before `~X`, and the others have no place of their own.
            if written.plain.is_some() || matches!(written.kind, TerminalKind::End | TerminalKind::Empty) {
                continue;
            }
            let places = readers[token].iter().filter(|(_, before)| before.contains(last)).map(|&(place, _)| place);
            let form = *forms.entry(places.collect()).or_insert_with_key(|places| {
                let form = match places.is_empty() {
                    true => unreadable(&grammar.terminals[END]),
                    false => Terminal { after_break: Some(token), pattern: None, ..grammar.terminals[token].clone() },
                };
                grammar.terminals.push(form)
            });
            grammar.line_starts.push([last, token, form]);
        }
    }
    for (places, form) in forms {
        places.into_iter().for_each(|place| forms_at.entry(place).or_default().push(form));
    }
    forms_at
}

fn unreadable(end: &Terminal) -> Terminal {
    Terminal { name: "a new line".to_owned(), kind: TerminalKind::Unreadable, ..end.clone() }
}

/// Under `$parser glr`, the lexer remembers a soft keyword even where a reading has taken it for a name.
fn with_soft_keywords(grammar: &Grammar, mut tokens: TokenSet) -> TokenSet {
    let is_literal = |terminal: &Terminal| terminal.pattern.as_ref().is_none_or(|pattern| pattern.literal.is_some());
    if matches!(grammar.declared_parser, Some((ParserKind::Glr, _)))
        && tokens.iter().any(|id| !is_literal(&grammar.terminals[id]))
    {
        let keywords = grammar.terminals.iter_enumerated().filter(|(_, each)| each.soft && is_literal(each));
        keywords.for_each(|(id, _)| tokens.insert(id));
    }
    tokens
}

/// The tokens that can stand just before each place, on ways that pass no barrier. `END` is the start of the input.
struct Predecessors<'g, Barrier> {
    grammar: &'g Grammar,
    is_barrier: Barrier,
    /// The tokens that each nonterminal can end with, and whether it can be empty.
    last: IndexVec<NonterminalId, (TokenSet, bool)>,
    before: IndexVec<NonterminalId, TokenSet>,
}

impl<'g, Barrier: Fn(ProductionId, usize) -> bool> Predecessors<'g, Barrier> {
    fn new(grammar: &'g Grammar, is_barrier: Barrier) -> Self {
        let none = TokenSet::none(grammar.terminals.len());
        let size = grammar.nonterminals.len();
        let last = index_vec![(none.clone(), false); size];
        let mut found = Predecessors { grammar, is_barrier, last, before: index_vec![none; size] };
        fixpoint(size, &grammar.uses(), |id| {
            grammar.nonterminals[id].productions.iter().fold(false, |has_changed, &production| {
                let (tokens, is_open) = found.within(production, grammar.productions[production].items.len());
                let (known, can_be_empty) = &mut found.last[id];
                let is_new = is_open && !std::mem::replace(can_be_empty, true);
                known.absorb(&tokens) | is_new | has_changed
            })
        });
        grammar.starts.iter().for_each(|&start| found.before[start].insert(END));
        let mut users: IndexVec<NonterminalId, Vec<Place>> = index_vec![Vec::new(); size];
        for (id, production) in grammar.useful() {
            for (place, symbol) in production.symbols().enumerate() {
                symbol.nonterminal().into_iter().for_each(|used| users[used].push((id, place)));
            }
        }
        let edges: Vec<(usize, usize)> = grammar.uses().into_iter().map(|(user, used)| (used, user)).collect();
        fixpoint(size, &edges, |id| {
            users[id].iter().fold(false, |has_changed, &(production, place)| {
                let tokens = found.at(production, place);
                found.before[id].absorb(&tokens) | has_changed
            })
        });
        found
    }

    /// Those inside the production, and whether the place can also be its start.
    fn within(&self, id: ProductionId, mut place: usize) -> (TokenSet, bool) {
        let mut tokens = TokenSet::none(self.grammar.terminals.len());
        while !(self.is_barrier)(id, place) {
            let Some(earlier) = place.checked_sub(1) else { return (tokens, true) };
            match self.grammar.productions[id].items[earlier].symbol {
                Symbol::Terminal(token) => {
                    tokens.insert(token);
                    break;
                }
                Symbol::Nonterminal(inner) => {
                    tokens.absorb(&self.last[inner].0);
                    if !self.last[inner].1 {
                        break;
                    }
                }
            }
            place = earlier;
        }
        (tokens, false)
    }

    fn at(&self, id: ProductionId, place: usize) -> TokenSet {
        match self.within(id, place) {
            (tokens, true) => tokens.or(&self.before[self.grammar.productions[id].lhs]),
            (tokens, false) => tokens,
        }
    }
}
