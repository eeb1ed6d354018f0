//! yacc, Bison, ocamlyacc, Menhir and ML-Yacc.

mod expand;
mod read;
mod scanner;
mod shape;

mod tokens;

use rustc_hash::FxHashSet;

use super::draft::{Draft, Symbol, counted};
use super::lexer::Terminals;
use super::scan::{Read, Tokens};
use super::{Dialect, spelling, tidy};
use read::Source;

pub(super) fn draft(
    tokens: Tokens,
    scanner: Option<(&str, usize)>,
    start: Option<&str>,
    dialect: Dialect,
) -> Read<Draft> {
    let source = read::read(tokens, dialect)?;
    let mut draft = expand::expand(&source)?;
    if let Some(start) = start {
        draft.starts = vec![tidy::start_rule(&draft, start)?];
    }
    (draft.headings, draft.comments) = (source.headings.clone(), source.comments.clone());
    draft.is_general = source.is_glr;
    report_code(&source, &mut draft);
    if !source.rules.contains_key("error") && dialect != Dialect::MlYacc {
        remove_error_rules(&mut draft);
    }
    tidy::remove_barren(&mut draft)?;
    let scan = scanner.map(|file| scanner::read(file, &source, dialect, &mut draft)).transpose()?;
    let given: FxHashSet<Symbol> =
        scan.iter().flat_map(|scan| &scan.lexer.rules).filter_map(|rule| rule.outcome.kind().cloned()).collect();
    let is_end = |symbol: &Symbol| {
        let is_called_so =
            |name| source.tokens.get(name).is_some_and(|token| token.is_end) || spelling::is_end_of_input(name);
        let is_returned_there = scan.as_ref().is_some_and(|scan| scan.end_marks.contains(symbol));
        !given.contains(symbol) && (is_returned_there || symbol.token().is_some_and(is_called_so))
    };
    tidy::remove_end_marks(&mut draft, is_end);
    if scan.is_some() && !may_repeat(&draft, is_end) {
        tokens::replace_symbols(&mut draft, |symbol| is_end(symbol).then_some(Symbol::End));
        draft.levels.iter_mut().for_each(|(_, symbols)| symbols.retain(|symbol| *symbol != Symbol::End));
    }
    let may_guess = scan.as_ref().is_none_or(|scan| scan.has_lookup);
    let terminals = scan.map(|scan| Terminals::define(scan.lexer, &mut draft));
    tokens::define(&source, &mut draft, dialect, |symbol| given.contains(symbol), may_guess);
    trim_levels(&mut draft);
    shape::annotate(&mut draft);
    if let Some(terminals) = terminals {
        terminals.place(&mut draft);
        tidy::allow_leftovers(&mut draft);
    }
    Ok(draft)
}

fn report_code(source: &Source, draft: &mut Draft) {
    if let Some(&first) = source.actions.first() {
        draft.leave_out(first, counted(source.actions.len(), "action"));
    }
    if let Some(&first) = source.ignored.values().next() {
        let names: Vec<String> = source.ignored.keys().map(|name| format!("`%{name}`")).collect();
        draft.leave_out(first, names.join(", "));
    }
}

fn remove_error_rules(draft: &mut Draft) {
    let is_error = |symbol: &Symbol| matches!(symbol, Symbol::Token(name) if name == "error");
    let mut spans = Vec::new();
    for rule in draft.rules.values_mut() {
        let all = std::mem::take(&mut rule.alternatives).into_iter();
        (rule.left_out, rule.alternatives) = all.partition(|alternative| alternative.symbols().any(is_error));
        spans.extend(rule.left_out.iter().map(|_| rule.span));
    }
    if let Some(&first) = spans.first() {
        draft.leave_out(
            first,
            format!("{} with `error`, as Sac recovers by itself", counted(spans.len(), "alternative")),
        );
    }
}

/// Whether a rule can hold itself and, besides, only marks for the end of input. `$end` would match for ever there.
fn may_repeat(draft: &Draft, is_end: impl Fn(&Symbol) -> bool) -> bool {
    let takes_nothing =
        |known: &FxHashSet<String>, symbol: &Symbol| symbol.rule().map_or(is_end(symbol), |rule| known.contains(rule));
    let idle = tidy::rules_where(draft, |known, name| {
        draft.rules[name].alternatives.iter().any(|each| each.symbols().all(|symbol| takes_nothing(known, symbol)))
    });
    draft.rules.iter().any(|(name, rule)| {
        let is_self = |symbol: &Symbol| symbol.rule() == Some(name);
        let mut recursive = rule.alternatives.iter().filter(|each| each.symbols().any(is_self));
        recursive.any(|each| each.symbols().all(|symbol| is_self(symbol) || takes_nothing(&idle, symbol)))
    })
}

/// Keeps the levels that the rules use, and the uses of `%prec` that name a level.
fn trim_levels(draft: &mut Draft) {
    let mut levels = std::mem::take(&mut draft.levels);
    let mut used: FxHashSet<&Symbol> = draft.alternatives().flat_map(|a| a.symbols().chain(&a.precedence)).collect();
    for (_, symbols) in &mut levels {
        symbols.retain(|symbol| used.remove(symbol));
    }
    levels.retain(|(_, symbols)| !symbols.is_empty());
    let ranked: FxHashSet<&Symbol> = levels.iter().flat_map(|(_, symbols)| symbols).collect();
    let mut unranked = Vec::new();
    for rule in draft.rules.values_mut() {
        let removed = rule.alternatives.iter_mut().filter_map(|a| a.precedence.take_if(|s| !ranked.contains(s)));
        unranked.extend(removed.map(|symbol| (rule.span, symbol)));
    }
    for (span, symbol) in unranked {
        draft.leave_out(span, format!("`%prec {}`, which names no level", symbol.text()));
    }
    draft.levels = levels;
}
