//! A snippet for each construct of a grammar, as a syntax-directed editor offers them.
//!
//! `'while' test:exp 'do' body:block 'end'` becomes `while ${1:test} do ${2:body} end`. Its *sample* has a shortest text
//! in each hole: `while nil do end`. It is offered where its rule can start, and the parser could read the sample.

use super::vocabulary::{Vocabulary, is_keyword};
use crate::engine::tables::Automaton;
use crate::grammar::sets::Sets;
use crate::grammar::shortest::Shortest;
use crate::grammar::{
    Annotation, Grammar, Item, NonterminalId, NonterminalKind, Production, Symbol, Template, TerminalId, TerminalKind,
};

/// How deep rules with one alternative are written out, as `Block` is in `'if' test:Expr Block`.
const DEPTH: usize = 3;
/// Past this many parts, no more rules are written out.
const PARTS: usize = 24;
/// The most tokens of a sample that are tried.
const SAMPLE_TOKENS: usize = 100;

pub struct Snippet {
    /// Its operator, or else its rule.
    pub name: String,
    /// One line, with the names of the holes.
    pub label: String,
    /// In the protocol's syntax for snippets.
    pub text: String,
    pub plain_text: String,
    pub starts_with_text: bool,
    /// Never empty.
    pub sample: Vec<u16>,
    pub rule: NonterminalId,
}

pub enum Part {
    Terminal(TerminalId),
    Hole {
        name: String,
        symbol: Symbol,
    },
    /// One of several keywords or signs.
    Choice(Vec<TerminalId>),
}

pub struct Maker<'a> {
    pub grammar: &'a Grammar,
    pub vocabulary: &'a Vocabulary,
    pub automaton: &'a Automaton,
    pub sets: Sets,
    shortest: Shortest,
}

pub fn of(grammar: &Grammar, vocabulary: &Vocabulary, automaton: &Automaton) -> Vec<Snippet> {
    let maker = Maker { grammar, vocabulary, automaton, shortest: Shortest::new(grammar), sets: Sets::of(grammar) };
    let snippets = grammar.useful().filter_map(|(_, production)| maker.snippet(production));
    let mut snippets: Vec<(bool, Snippet)> = snippets.collect();
    // Of two that look alike, the one that builds a node has the better name.
    snippets.sort_by_key(|(builds, _)| !builds);
    snippets.into_iter().map(|(_, snippet)| snippet).collect()
}

impl Maker<'_> {
    fn snippet(&self, production: &Production) -> Option<(bool, Snippet)> {
        let rule = &self.grammar.nonterminals[production.lhs];
        let name = match &production.annotation {
            Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _)) => {
                &self.grammar.operators[*operator]
            }
            _ if rule.kind == NonterminalKind::Rule && production.items.len() > 1 => &rule.name,
            _ => return None,
        };
        let mut parts = Vec::new();
        self.sequence(&production.items, &mut vec![production.lhs], &mut parts);
        let visible: Vec<&Part> = parts.iter().filter(|part| !self.is_empty_token(part)).collect();
        let has_text = visible.iter().any(|part| !matches!(part, Part::Hole { .. }));
        let sample = self.sample(&parts);
        if visible.len() < 2 || !has_text || sample.is_empty() || self.is_empty_token(&parts[0]) {
            return None;
        }
        let starts_with_text = !matches!(parts[0], Part::Hole { .. });
        if !starts_with_text && !production.builds() {
            return None;
        }
        let [text, plain_text] = [true, false].map(|with_stops| self.write(&parts, with_stops));
        let snippet = Snippet {
            name: name.clone(),
            label: plain_text.split_whitespace().collect::<Vec<_>>().join(" "),
            starts_with_text,
            rule: production.lhs,
            text,
            plain_text,
            sample,
        };
        Some((production.builds(), snippet))
    }

    pub fn spelling(&self, id: TerminalId) -> Option<&str> {
        self.vocabulary.spelling(id)
    }

    pub fn is_empty_token(&self, part: &Part) -> bool {
        matches!(part, Part::Terminal(id) if self.grammar.terminals[*id].kind == TerminalKind::Empty)
    }

    /// `open` has the nonterminals that are being written out.
    fn sequence(&self, items: &[Item], open: &mut Vec<NonterminalId>, parts: &mut Vec<Part>) {
        for item in items {
            let start = parts.len();
            self.symbol(item.symbol, open, parts);
            let mut holes = parts[start..].iter_mut().filter(|part| matches!(part, Part::Hole { .. }));
            if let (Some(label), Some(Part::Hole { name, .. }), None) = (&item.label, holes.next(), holes.next()) {
                label.name.trim_start_matches('_').clone_into(name);
            }
        }
    }

    fn symbol(&self, symbol: Symbol, open: &mut Vec<NonterminalId>, parts: &mut Vec<Part>) {
        let hole = || Part::Hole { name: self.hole_name(symbol), symbol };
        let id = match symbol {
            Symbol::Terminal(id) if self.spelling(id).is_none() && self.grammar.terminals[id].pattern.is_some() => {
                return parts.push(hole());
            }
            Symbol::Terminal(id) => return parts.push(Part::Terminal(id)),
            Symbol::Nonterminal(id) => id,
        };
        let alternatives: Vec<&Production> = self.grammar.alternatives(id).collect();
        let only_word = |each: &&Production| self.only_word(each);
        if let Some(words) = alternatives.iter().map(only_word).collect::<Option<Vec<_>>>().filter(|all| all.len() > 1)
        {
            return parts.push(Part::Choice(words));
        }
        if self.sets.nullable[id] {
            // An optional clause such as `('else' block)?` is left to the user, and so are modifiers at the start.
            let opener = parts.last().and_then(|part| self.text(part)).unwrap_or_default();
            let is_body =
                opener == "{" || ((is_keyword(opener) || matches!(opener, "(" | "[")) && self.is_block(symbol));
            let is_clause = !is_body && self.sets.first[id].iter().all(|first| self.spelling(first).is_some());
            return parts.extend((!is_clause && !parts.is_empty()).then(hole));
        }
        let indent = self.grammar.lines.as_ref().and_then(|lines| lines.indent).map(|[open, _]| Symbol::Terminal(open));
        let is_indented = |each: &&&Production| each.symbols().take(2).any(|symbol| Some(symbol) == indent);
        let chosen = match (self.grammar.nonterminals[id].kind, &alternatives[..]) {
            (_, [only]) | (NonterminalKind::Repeat, [only, _]) => Some(only),
            _ => alternatives.iter().find(is_indented),
        };
        let depth = open.iter().filter(|&&id| self.grammar.nonterminals[id].kind == NonterminalKind::Rule).count();
        let start = parts.len();
        if let Some(chosen) = chosen.filter(|_| depth <= DEPTH && start < PARTS && !open.contains(&id)) {
            open.push(id);
            self.sequence(&chosen.items, open, parts);
            open.pop();
        }
        if parts[start..].iter().all(|part| matches!(part, Part::Hole { .. })) {
            parts.splice(start.., [hole()]);
        }
    }

    /// The keyword or sign that is all of `production`.
    fn only_word(&self, production: &Production) -> Option<TerminalId> {
        let [Item { symbol, .. }] = production.items[..] else { return None };
        let kept =
            |id| self.grammar.alternatives(id).find(|each| each.annotation == Annotation::Keep)?.symbols().next();
        let is_single = |&id: &NonterminalId| self.grammar.nonterminals[id].productions.len() == 1;
        let id = symbol.nonterminal().filter(is_single).and_then(kept).unwrap_or(symbol).terminal()?;
        self.spelling(id).map(|_| id)
    }

    /// A part of EBNF goes by the first name in it.
    fn hole_name(&self, mut symbol: Symbol) -> String {
        while let Some(id) =
            symbol.nonterminal().filter(|&id| self.grammar.nonterminals[id].kind != NonterminalKind::Rule)
        {
            let mut inner =
                self.grammar.alternatives(id).flat_map(Production::symbols).filter(|&inner| inner != symbol);
            match inner.find(|inner| inner.terminal().is_none_or(|id| self.spelling(id).is_none())) {
                Some(inner) => symbol = inner,
                None => break,
            }
        }
        let name = self.grammar.symbol_text(symbol);
        let is_instance = symbol.nonterminal().is_some_and(|id| self.grammar.nonterminals[id].is_instance);
        name.split('<').next().filter(|_| is_instance).unwrap_or(&name).trim_start_matches('~').to_owned()
    }

    /// Whether `symbol` is a list of phrases without separators, such as statements are.
    pub fn is_block(&self, symbol: Symbol) -> bool {
        let first_items = std::iter::successors(symbol.nonterminal(), |&id| {
            let mut alternatives = self.grammar.alternatives(id).filter(|each| !each.items.is_empty());
            alternatives.next().filter(|_| alternatives.next().is_none())?.items[0].symbol.nonterminal()
        });
        first_items.take(2 * DEPTH).any(|id| {
            let own = Symbol::Nonterminal(id);
            let repeats = |each: &Production| match (&each.items[..], each.symbols().find(|&other| other != own)) {
                ([a, b], Some(Symbol::Nonterminal(element))) if a.symbol == own || b.symbol == own => {
                    self.grammar.alternatives(element).flat_map(Production::nonterminals).next().is_some()
                }
                _ => false,
            };
            // An expression with a prefix operator has such an alternative too, but among longer ones.
            let alternatives = || self.grammar.alternatives(id);
            alternatives().any(repeats) && alternatives().filter(|each| each.items.len() > 1).count() == 1
        })
    }

    fn sample(&self, parts: &[Part]) -> Vec<u16> {
        let mut pending: Vec<Symbol> = Vec::new();
        for part in parts.iter().rev() {
            pending.push(match part {
                Part::Terminal(id) => Symbol::Terminal(*id),
                Part::Choice(words) => Symbol::Terminal(words[0]),
                Part::Hole { symbol, .. } => *symbol,
            });
        }
        let mut sample = Vec::new();
        while let Some(symbol) = pending.pop().filter(|_| sample.len() < SAMPLE_TOKENS) {
            match symbol {
                Symbol::Terminal(id) => sample.push(id.raw() as u16),
                Symbol::Nonterminal(id) if self.sets.nullable[id] => {}
                Symbol::Nonterminal(id) => {
                    let shortest = self.shortest.production(id).map(|each| &self.grammar.productions[each]);
                    pending.extend(shortest.into_iter().flat_map(|production| production.symbols().rev()));
                }
            }
        }
        sample
    }
}
