//! Conflicts, in the terms of the grammar as written.

use super::draft::Draft;
use super::lookahead::Clash;
use crate::diagnostic::{Code, Diagnostic, Error};
use crate::grammar::flat::{FlatRule, Piece};
use crate::grammar::{Grammar, NonterminalId, ProductionId};

pub fn report(grammar: &Grammar, draft: &Draft, clashes: &[Clash]) -> Error {
    let describe = |clash: &Clash| {
        let rule = &grammar.nonterminals[draft.nodes[clash.rule].source];
        let message = format!("in `{}`, {} has two readings", rule.name, grammar.terminal_text(clash.tokens[0]));
        Diagnostic::new(Code::Conflict, rule.span, message)
    };
    Error(clashes.iter().map(describe).collect())
}

fn production(rule: &FlatRule) -> ProductionId {
    match rule.pieces.last() {
        Some(Piece::End(id)) => *id,
        _ => unreachable!("a rule ends with its own production"),
    }
}

pub fn cycle(grammar: &Grammar, rule: &FlatRule, corner: NonterminalId) -> Diagnostic {
    let message = format!("`{}` derives itself without reading anything", grammar.nonterminals[corner].name);
    Diagnostic::new(Code::Conflict, grammar.productions[production(rule)].span, message)
}

pub fn hidden_recursion(grammar: &Grammar, rule: &FlatRule, corner: NonterminalId) -> Diagnostic {
    let name = &grammar.nonterminals[corner].name;
    let message = format!("`{name}` is left-recursive behind something that can be empty");
    Diagnostic::new(Code::Conflict, grammar.productions[production(rule)].span, message)
}
