//! Finds the productions that no program can use.

use super::shortest::Shortest;
use super::{Grammar, NonterminalKind, Symbol, TerminalKind};
use crate::diagnostic::{Code, Diagnostic, Span};

/// Says for each nonterminal whether an entry point reaches it.
pub fn mark_productions(grammar: &mut Grammar) -> Vec<bool> {
    let shortest = Shortest::new(grammar);
    for nonterminal in &mut grammar.nonterminals {
        nonterminal
            .productions
            .retain(|&id| grammar.productions[id].symbols().all(|symbol| shortest.derives_text(symbol)));
    }
    let mut reached = vec![false; grammar.nonterminals.len()];
    let mut pending = grammar.starts.clone();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id.index()], true) {
            for &production in &grammar.nonterminals[id].productions {
                grammar.productions[production].useful = true;
                pending.extend(grammar.productions[production].nonterminals());
            }
        }
    }
    reached
}

/// The same, with a diagnostic for each rule and token that is of no use.
pub fn mark(grammar: &mut Grammar) -> Vec<Diagnostic> {
    if grammar.nonterminals.is_empty() {
        return vec![
            Diagnostic::new(Code::EmptyLanguage, Span::default(), "the grammar has no rules")
                .with_fix("add one, such as `S → Identifier`"),
        ];
    }
    let reached = mark_productions(grammar);
    let mut diagnostics = Vec::new();
    for (id, rule) in grammar.nonterminals.iter_enumerated().filter(|(_, rule)| rule.kind == NonterminalKind::Rule) {
        let name = &rule.name;
        if rule.productions.is_empty() {
            let code = if grammar.starts.contains(&id) { Code::EmptyLanguage } else { Code::UselessSymbol };
            let message = format!("`{name}` derives no text: each of its alternatives recurses without end");
            diagnostics
                .push(Diagnostic::new(code, rule.span, message).with_fix("add an alternative that ends the recursion"));
        } else if !reached[id.index()] && !grammar.domains.contains(&id) {
            diagnostics.push(
                Diagnostic::new(
                    Code::UselessSymbol,
                    rule.span,
                    format!("`{name}` is unreachable, so no program uses it"),
                )
                .with_fix("use it in a rule, name it after `$start`, or remove it"),
            );
        }
    }
    let mut used = vec![false; grammar.terminals.len()];
    for id in grammar.productions.iter().flat_map(|production| production.symbols()).filter_map(Symbol::terminal) {
        used[id.index()] = true;
        used[grammar.plain(id).index()] = true;
    }
    let constants: Vec<_> = grammar.constants().map(|(terminal, _)| terminal).collect();
    for (id, token) in grammar.terminals.iter_enumerated() {
        if matches!(token.kind, TerminalKind::Token | TerminalKind::Empty)
            && !used[id.index()]
            && !constants.contains(&id)
        {
            diagnostics.push(
                Diagnostic::new(Code::UnusedTerminal, token.span, format!("no rule uses the token `{}`", token.name))
                    .with_fix("use it, make it a `$skip`, or remove it"),
            );
        }
    }
    diagnostics
}
