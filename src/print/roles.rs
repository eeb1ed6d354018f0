//! Which phrases are statements, judged by how the rules list them.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::signs::Sign;
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::graph::fixpoint;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind, Production, Symbol, TerminalId, TerminalKind};

/// What a phrase is to the one around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// No unit of its own: a list, an option or a group.
    Part,
    Operand,
    /// It gets a line of its own.
    Statement,
}

pub struct Roles {
    is_unit: IndexVec<NonterminalId, bool>,
    /// The parts of lists of statements.
    lists_statements: IndexVec<NonterminalId, bool>,
}

impl Roles {
    pub fn new(grammar: &Grammar, counts: &Counts) -> Self {
        let is_unit = |id: NonterminalId| {
            let is_rule = grammar.nonterminals[id].kind == NonterminalKind::Rule;
            counts.nonterminal(id) == Effect::ONE && (is_rule || grammar.alternatives(id).any(Production::builds))
        };
        let size = grammar.nonterminals.len();
        let mut roles = Roles {
            is_unit: grammar.nonterminals.indices().map(is_unit).collect(),
            lists_statements: index_vec![false; size],
        };
        let mut is_statement = vec![false; size];
        fixpoint(size, &grammar.uses(), |id| {
            let found = grammar.alternatives(id.into()).any(|each| reads_as_statement(grammar, each, &is_statement));
            std::mem::replace(&mut is_statement[id], found) != found
        });
        for id in grammar.nonterminals.indices().filter(|&id| counts.nonterminal(id).most > 1) {
            let parts = roles.parts(grammar, id);
            let plain = parts.iter().flat_map(|&part| grammar.alternatives(part)).filter(|each| !each.builds());
            let terminals = plain.flat_map(Production::symbols).filter_map(Symbol::terminal);
            let signs: Vec<Sign> = terminals.map(|id| sign(grammar, id)).filter(|&it| it != Sign::Value).collect();
            let is_list = !counts.nonterminal(id).is_fixed() && signs.iter().all(|sign| sign.ends_statement());
            if is_list && (is_statement[id.index()] || signs.contains(&Sign::Semicolon)) {
                parts.into_iter().for_each(|part| roles.lists_statements[part] = true);
            }
        }
        roles
    }

    /// `id`, and the nonterminals between it and the units that it yields.
    fn parts(&self, grammar: &Grammar, id: NonterminalId) -> FxHashSet<NonterminalId> {
        let (mut parts, mut pending) = (FxHashSet::default(), vec![id]);
        while let Some(id) = pending.pop() {
            if !self.is_unit[id] && parts.insert(id) {
                pending
                    .extend(grammar.alternatives(id).filter(|each| !each.builds()).flat_map(Production::nonterminals));
            }
        }
        parts
    }

    /// Whether its phrases are laid out by themselves, and not as part of the one around them.
    pub fn is_unit(&self, id: NonterminalId) -> bool {
        self.is_unit[id]
    }

    pub fn of_item(&self, production: &Production, item: NonterminalId) -> Role {
        match self.is_unit[item] {
            false => Role::Part,
            true if self.lists_statements[production.lhs] && !production.builds() => Role::Statement,
            true => Role::Operand,
        }
    }

    /// The role of a production that builds, in a nonterminal that is no unit.
    pub fn of_node(&self, production: &Production) -> Role {
        match production.prefix_count() {
            0 if self.lists_statements[production.lhs] => Role::Statement,
            0 => Role::Operand,
            _ => Role::Part,
        }
    }
}

fn sign(grammar: &Grammar, id: TerminalId) -> Sign {
    let terminal = &grammar.terminals[id];
    if grammar.lines.as_ref().is_some_and(|lines| lines.newline == id) {
        return Sign::Newline;
    }
    Sign::of(&terminal.name, terminal.kind == TerminalKind::Literal)
}

/// It has a keyword, an assignment or a terminator beside something else, or hands on a phrase that has.
fn reads_as_statement(grammar: &Grammar, production: &Production, known: &[bool]) -> bool {
    let signs = || production.symbols().filter_map(Symbol::terminal).map(|id| sign(grammar, id));
    let is_bracketed = matches!(production.symbols().next(), Some(Symbol::Terminal(id)) if sign(grammar, id).opens());
    let is_telling = |sign: Sign| matches!(sign, Sign::Keyword | Sign::Assign | Sign::Semicolon);
    let last = production.symbols().last().and_then(Symbol::terminal).map(|id| sign(grammar, id));
    let ends_with_stop = last.is_some_and(|sign| sign.ends_statement() || sign == Sign::Close('}'));
    !is_bracketed
        && ((production.items.len() > 1 && (ends_with_stop || signs().any(is_telling)))
            || production.passed_on().iter().any(|id| known[id.index()]))
}
