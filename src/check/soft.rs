//! `shadowed-token` for a soft pattern whose places do not tell it from an earlier one.
//!
//! With `$soft Fn`, and one regex for `Var` and then `Fn`, the token is `Fn` only where `Var` cannot come next. In
//! `E = Var | Fn '(' E ')'` there is no such place.

use super::matcher::Matcher;
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::sets::Sets;
use crate::grammar::{Grammar, Production, Symbol, TerminalId, TerminalKind};

/// `known` are the warnings of the lexer, which sees only the texts.
pub fn shadowed_soft_tokens(grammar: &Grammar, known: &[Diagnostic]) -> Vec<Diagnostic> {
    let patterns = || {
        let plain = grammar.terminals.iter_enumerated().filter(|(_, terminal)| terminal.is_written());
        plain.filter_map(|(id, terminal)| {
            Some((id, terminal, terminal.pattern.as_ref().filter(|it| it.closer.is_none())?))
        })
    };
    let mut sets = None;
    let mut warnings = Vec::new();
    for (id, terminal, pattern) in
        patterns().filter(|(_, terminal, pattern)| terminal.soft && pattern.literal.is_none())
    {
        let sets = sets.get_or_insert_with(|| Sets::of(grammar));
        let rank = (terminal.kind == TerminalKind::BuiltIn, pattern.span.start);
        let rivals = rivals_everywhere(grammar, sets, id);
        let winner = patterns().filter(|(rival, ..)| rivals.contains(rival)).find(|(_, rival, other)| {
            (other.literal.is_some() || (rival.kind == TerminalKind::BuiltIn, other.span.start) < rank)
                && !other.has_guard()
                && pattern.before.is_none()
                && Matcher::new(&pattern.regex)
                    .zip(Matcher::new(&other.regex))
                    .is_some_and(|(own, its)| own.is_within(&its))
        });
        let is_new =
            !known.iter().any(|warning| warning.kind() == Code::ShadowedToken && warning.span() == pattern.span);
        if let Some((rival, _, other)) = winner.filter(|_| is_new) {
            let [name, rival] = [id, rival].map(|each| grammar.terminal_text(each));
            let message = format!("no input can produce the token {name}: wherever it can come next, so can {rival}");
            warnings.push(
                Diagnostic::new(Code::ShadowedToken, pattern.span, message)
                    .with_related(other.span, format!("{rival} wins on all of its texts"))
                    .with_fix(format!("use {rival} for both, and let the tokens after it tell them apart")),
            );
        }
    }
    warnings
}

/// Tokens that can come next wherever `token` can. At the start of a rule, that includes the places of the rule.
fn rivals_everywhere(grammar: &Grammar, sets: &Sets, token: TerminalId) -> Vec<TerminalId> {
    let mut places: Vec<(Symbol, &Production, usize)> = Vec::new();
    for (_, production) in grammar.useful() {
        places.extend(production.symbols().enumerate().map(|(dot, symbol)| (symbol, production, dot)));
    }
    places.sort_by_key(|place| place.0);
    let places_of = |symbol: Symbol| {
        let first = places.partition_point(|place| place.0 < symbol);
        places[first..].iter().take_while(move |place| place.0 == symbol)
    };
    let is_everywhere = |rival: &TerminalId| {
        let mut pending = indexmap::IndexSet::from([Symbol::Terminal(token)]);
        let mut done = 0;
        while let Some(&symbol) = pending.get_index(done) {
            for &(_, production, dot) in places_of(symbol) {
                let is_here = grammar.alternatives(production.lhs).any(|sibling| {
                    sibling.symbols().take(dot).eq(production.symbols().take(dot))
                        && sets.of_sequence(sibling.symbols().skip(dot)).0.contains(*rival)
                });
                if !is_here && (dot > 0 || grammar.starts.contains(&production.lhs)) {
                    return false;
                }
                pending.extend((!is_here).then_some(Symbol::Nonterminal(production.lhs)));
            }
            done += 1;
        }
        true
    };
    let is_used = places_of(Symbol::Terminal(token)).next().is_some();
    grammar.terminals.indices().filter(|&rival| is_used && rival != token).filter(is_everywhere).collect()
}
