//! Which fields hold statements, judged by how the rules list them.
//!
//! In `Block = '{' body:Stmt* '}'` the field `body` repeats with no comma between its elements, and a `Stmt` has a keyword,
//! an assignment or a terminator. So it holds statements, which get a line each. `Number*` and `Expr ** ','` do not.

use rustc_hash::FxHashSet;

use super::signs::{Bracket, Sign};
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::graph::fixpoint;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind, Production, Symbol};

pub struct Roles<'a> {
    grammar: &'a Grammar,
    signs: &'a [Sign],
    counts: Counts,
    is_statement: Vec<bool>,
    /// For each nonterminal that repeats trees with at most terminators between them, whether those read as statements.
    repeats: Vec<Option<bool>>,
}

impl<'a> Roles<'a> {
    pub fn new(grammar: &'a Grammar, signs: &'a [Sign]) -> Self {
        let size = grammar.nonterminals.len();
        let counts = Counts::new(grammar);
        let mut roles = Roles { grammar, signs, counts, is_statement: vec![false; size], repeats: Vec::new() };
        fixpoint(size, &grammar.uses(), |id| {
            let found = grammar.alternatives(id.into()).any(|each| roles.reads_as_statement(each));
            std::mem::replace(&mut roles.is_statement[id], found) != found
        });
        roles.repeats = grammar.nonterminals.indices().map(|id| roles.repetition(id)).collect();
        roles
    }

    /// It has a keyword, an assignment or a terminator beside something else, or hands on a phrase that has.
    pub fn reads_as_statement(&self, production: &Production) -> bool {
        let sign = |symbol: Option<Symbol>| Some(self.signs[symbol?.terminal()?.index()]);
        let is_bracketed = sign(production.symbols().next()).is_some_and(Sign::opens);
        let is_telling = |sign: Sign| matches!(sign, Sign::Keyword | Sign::Assign | Sign::Semicolon);
        // The dot of `(Name '.')*` ends nothing.
        let is_stop = |sign: Sign| {
            (sign.ends_statement() && (sign != Sign::Dot || production.builds())) || sign == Sign::Close(Bracket::Curly)
        };
        let has_signs =
            sign(production.symbols().last()).is_some_and(is_stop) || self.signs_of(production).any(is_telling);
        !is_bracketed
            && ((production.items.len() > 1 && has_signs)
                || production.passed_on().iter().any(|id| self.is_statement[id.index()]))
    }

    /// Whether the item at `index` can yield a row of statements. In a program that is only a row, as in Lisp, any are.
    pub fn lists_statements(&self, production: &Production, index: usize) -> bool {
        let is_all = production.items.len() == 1 && self.grammar.starts.contains(&production.lhs);
        let parts = self.parts(production.items[index].symbol.nonterminal());
        parts.iter().any(|part| self.repeats[part.index()].is_some_and(|are_statements| are_statements || is_all))
    }

    /// Whether a line end can be a token of the node that `production` builds.
    pub fn takes_line_ends(&self, production: &Production) -> bool {
        let parts = self.parts(production.nonterminals());
        let inner = parts.iter().flat_map(|&part| self.plain_alternatives(part));
        inner.chain([production]).flat_map(|each| self.signs_of(each)).any(|sign| sign == Sign::LineEnd)
    }

    fn repetition(&self, id: NonterminalId) -> Option<bool> {
        let count = self.counts.nonterminal(id);
        if count.most < 2 || count.is_fixed() {
            return None;
        }
        let parts = self.parts(self.plain_alternatives(id).flat_map(Production::nonterminals));
        let plain = parts.iter().flat_map(|&part| self.plain_alternatives(part));
        let signs: Vec<Sign> = plain.flat_map(|each| self.signs_of(each)).filter(|&sign| sign != Sign::Value).collect();
        let are_statements = self.is_statement[id.index()] || signs.iter().any(|&sign| sign != Sign::Dot);
        let is_row = signs.iter().all(|sign| sign.ends_statement()) && (are_statements || signs.is_empty());
        (parts.contains(&id) && is_row).then_some(are_statements)
    }

    fn signs_of(&self, production: &'a Production) -> impl Iterator<Item = Sign> + use<'a> {
        let signs = self.signs;
        production.symbols().filter_map(Symbol::terminal).map(move |id| signs[id.index()])
    }

    fn plain_alternatives(&self, id: NonterminalId) -> impl Iterator<Item = &'a Production> + use<'a> {
        self.grammar.alternatives(id).filter(|each| !each.builds())
    }

    /// `starts`, and the nonterminals between them and the phrases that are one tree.
    fn parts(&self, starts: impl IntoIterator<Item = NonterminalId>) -> FxHashSet<NonterminalId> {
        let mut pending = Vec::from_iter(starts);
        let mut parts = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !self.is_phrase(id) && parts.insert(id) {
                pending.extend(self.plain_alternatives(id).flat_map(Production::nonterminals));
            }
        }
        parts
    }

    /// It is one tree, and is more than that tree with a terminator.
    fn is_phrase(&self, id: NonterminalId) -> bool {
        let is_terminated = |each: &Production| {
            let last = each.symbols().last().filter(|_| !each.builds());
            last.is_some_and(|last| match last {
                Symbol::Terminal(id) => self.signs[id.index()].ends_statement(),
                Symbol::Nonterminal(id) => self.counts.nonterminal(id) == Effect::NOTHING,
            })
        };
        let is_rule = self.grammar.nonterminals[id].kind == NonterminalKind::Rule;
        self.counts.nonterminal(id) == Effect::ONE
            && (is_rule || self.grammar.alternatives(id).any(Production::builds))
            && !self.grammar.alternatives(id).all(is_terminated)
    }
}
