//! Holes: how they are written, and the grammar that reads them.
//!
//! That grammar has one more entry point, which derives every phrase, and an alternative `Expr → hole` for each rule that
//! can be a single tree. The productions as written keep their numbers, so the builder's instructions still serve.

use index_vec::{IndexVec, index_vec};

use crate::bnf::Bnf;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::Sets;
use crate::grammar::units::Units;
use crate::grammar::{
    Annotation, Grammar, Item, Nonterminal, NonterminalId, NonterminalKind, Production, ProductionId, Symbol, Terminal,
    TerminalId, TerminalKind,
};

/// The name of the hole at the start of `text`, whether it is a run, and its length. `$_` and `$$$` have no name.
pub fn hole(text: &str) -> Option<(Option<&str>, bool, usize)> {
    let is_run = text.starts_with("$$$");
    let rest = if is_run { &text[3..] } else { text.strip_prefix('$')? };
    let name = &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())];
    let is_name = name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && (is_run || !name.is_empty());
    is_name
        .then(|| (Some(name).filter(|name| !matches!(*name, "" | "_")), is_run, text.len() - rest.len() + name.len()))
}

/// The error for a name that is used as both kinds of hole. It was first a run if `is_run`.
pub fn mixed(name: &str, is_run: bool, span: Span) -> Diagnostic {
    let known = format!("{}{name}", if is_run { "$$$" } else { "$" });
    Diagnostic::new(Code::Pattern, span, format!("`{name}` is both one tree and a run of them"))
        .with_fix(format!("write `{known}` here too"))
}

pub struct Holed {
    pub grammar: Grammar,
    pub bnf: Bnf,
    /// The terminal for any hole, and one that only a run can be.
    pub hole: TerminalId,
    pub run: TerminalId,
    /// The productions from here on are those of holes, and from `first_start` on those of the entry point.
    pub first_hole: ProductionId,
    pub first_start: ProductionId,
}

impl Holed {
    pub fn new(written: &Grammar, units: &Units) -> Result<Holed, Diagnostic> {
        let bare = |terminal: &Terminal| Terminal { name: terminal.name.clone(), pattern: None, ..*terminal };
        let mut grammar = Grammar {
            terminals: written.terminals.iter().map(bare).collect(),
            nonterminals: written.nonterminals.clone(),
            productions: written.productions.clone(),
            levels: written.levels.clone(),
            ..Grammar::default()
        };
        let [hole, run] = ["a hole", "a run"].map(|name| {
            let end = &written.terminals[crate::grammar::END];
            grammar.terminals.push(Terminal { name: name.to_owned(), kind: TerminalKind::Token, ..bare(end) })
        });
        let newline = written.lines.as_ref().map(|lines| Symbol::Terminal(lines.newline));
        let endings = endings(written);
        let is_used = |id: &NonterminalId| written.alternatives(*id).any(|production| production.useful);
        let yields =
            |id: &NonterminalId| units.counts.nonterminal(*id).need == 0 && units.counts.nonterminal(*id).most > 0;
        let phrases: Vec<NonterminalId> = written.nonterminals.indices().filter(is_used).filter(yields).collect();

        let first_hole = grammar.productions.next_idx();
        for &id in &phrases {
            let stand_in = match written.nonterminals[id].kind {
                NonterminalKind::Rule if units.is_tree[id] => Symbol::Terminal(hole),
                // Elements with a separator that must be there, as in a tuple.
                NonterminalKind::Rule | NonterminalKind::Group if !units.is_tree[id] && is_list(written, units, id) => {
                    Symbol::Terminal(run)
                }
                _ => continue,
            };
            if endings[id].with_text {
                add(&mut grammar, id, &[stand_in]);
            }
            if let Some(newline) = newline.filter(|_| endings[id].with_layout) {
                add(&mut grammar, id, &[stand_in, newline]);
            }
        }

        let first_start = grammar.productions.next_idx();
        let [any, start] = ["a phrase", "the pattern"].map(|name| {
            let kind = NonterminalKind::Rule;
            let span = Span::default();
            grammar.nonterminals.push(Nonterminal {
                name: name.to_owned(),
                kind,
                productions: Vec::new(),
                span,
                is_instance: false,
            })
        });
        let is_phrase = |id: &&NonterminalId| match written.nonterminals[**id].kind {
            NonterminalKind::Rule | NonterminalKind::Repeat => true,
            NonterminalKind::Group => written.alternatives(**id).any(|production| !production.hands_on()),
            NonterminalKind::Optional => false,
        };
        let leaves = written
            .terminals
            .iter_enumerated()
            .filter(|(_, terminal)| terminal.kept)
            .map(|(id, _)| Symbol::Terminal(id));
        for symbol in phrases.iter().filter(is_phrase).map(|&id| Symbol::Nonterminal(id)).chain(leaves) {
            add(&mut grammar, any, &[symbol]);
        }
        add(&mut grammar, start, &[Symbol::Nonterminal(any)]);
        if let Some(newline) = newline {
            add(&mut grammar, start, &[Symbol::Nonterminal(any), newline]);
        }
        grammar.starts = vec![start];
        Ok(Holed { bnf: Bnf::new(&grammar)?, grammar, hole, run, first_hole, first_start })
    }

    /// Whether a hole alone is a phrase of `id`.
    pub fn takes_hole(&self, id: NonterminalId) -> bool {
        let is_alone = |production: &Production| production.symbols().eq([Symbol::Terminal(self.hole)]);
        id < self.grammar.nonterminals.len() && self.grammar.alternatives(id).any(is_alone)
    }

    pub fn is_hole(&self, id: ProductionId) -> bool {
        (self.first_hole..self.first_start).contains(&id)
    }
}

fn add(grammar: &mut Grammar, lhs: NonterminalId, symbols: &[Symbol]) {
    let span = Span::default();
    let id = grammar.productions.push(Production {
        lhs,
        items: symbols.iter().map(|&symbol| Item { symbol, label: None, span }).collect(),
        annotation: Annotation::None,
        level: None,
        preference: 0,
        error: None,
        useful: true,
        span,
        annotation_span: span,
    });
    grammar.nonterminals[lhs].productions.push(id);
}

/// Whether it yields one tree or more, and starts with one.
fn is_list(grammar: &Grammar, units: &Units, id: NonterminalId) -> bool {
    let effect = units.counts.nonterminal(id);
    let starts_with_tree = |production: &Production| {
        production.symbols().next().and_then(Symbol::nonterminal).is_some_and(|first| units.is_tree[first])
    };
    effect.least == 1 && effect.most > 1 && grammar.alternatives(id).all(starts_with_tree)
}

/// How a nonterminal's phrases can end. A hole that ends with its line has the line end after it.
#[derive(Clone, Copy, Default, PartialEq)]
struct Endings {
    with_text: bool,
    with_layout: bool,
}

fn endings(grammar: &Grammar) -> IndexVec<NonterminalId, Endings> {
    let size = grammar.nonterminals.len();
    if grammar.lines.is_none() {
        return index_vec![Endings { with_text: true, with_layout: false }; size];
    }
    let nullable = Sets::of(grammar).nullable;
    let mut endings = index_vec![Endings::default(); size];
    fixpoint(size, &grammar.uses(), |id| {
        let mut all: Endings = endings[id];
        for production in grammar.alternatives(id.into()) {
            for symbol in production.symbols().rev() {
                let is_layout = |id: TerminalId| grammar.terminals[id].kind == TerminalKind::Empty;
                let own = match symbol {
                    Symbol::Terminal(id) => Endings { with_text: !is_layout(id), with_layout: is_layout(id) },
                    Symbol::Nonterminal(id) => endings[id],
                };
                all.with_text |= own.with_text;
                all.with_layout |= own.with_layout;
                if symbol.nonterminal().is_none_or(|id| !nullable[id]) {
                    break;
                }
            }
        }
        std::mem::replace(&mut endings[id], all) != all
    });
    endings
}
