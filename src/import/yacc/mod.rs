//! yacc, Bison, ocamlyacc, Menhir and ML-Yacc.

mod expand;
mod read;
mod shape;
mod spelling;
mod tokens;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::draft::{Alternative, Draft, Symbol, counted};
use super::scan::{Read, Tokens};
use super::{Dialect, tidy};
use read::Source;

pub(super) fn draft(tokens: Tokens, dialect: Dialect) -> Read<Draft> {
    let source = read::read(tokens, dialect)?;
    let mut draft = expand::expand(&source)?;
    report_code(&source, &mut draft);
    if !source.rules.contains_key("error") && dialect != Dialect::MlYacc {
        remove_error_rules(&mut draft);
    }
    tidy::remove_barren(&mut draft)?;
    remove_end_marks(&source, &mut draft);
    tokens::define(&source, &mut draft, dialect);
    trim_levels(&mut draft);
    shape::annotate(&mut draft);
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

/// Sac expects the end of input after an entry point anyway. Where more could follow, the mark stays a token.
fn remove_end_marks(source: &Source, draft: &mut Draft) {
    let mut followed: Vec<&str> = Vec::new();
    for Alternative { items, .. } in draft.alternatives() {
        let inner = items.iter().enumerate().filter(|(at, item)| at + 1 < items.len() || item.suffix.is_some());
        followed.extend(inner.flat_map(|(_, item)| item.symbols()).filter_map(Symbol::rule));
    }
    let followed: FxHashSet<String> = tidy::reach(draft, &followed, |all| all).into_iter().map(str::to_owned).collect();
    let is_end = |symbol: &Symbol| {
        matches!(symbol, Symbol::Token(name)
            if source.tokens.get(name).is_some_and(|token| token.is_end) || spelling::is_end_of_input(name))
    };
    for (_, rule) in draft.rules.iter_mut().filter(|(name, _)| !followed.contains(*name)) {
        for alternative in &mut rule.alternatives {
            alternative.items.pop_if(|item| is_end(&item.symbol));
        }
        rule.alternatives = IndexSet::<Alternative>::from_iter(rule.alternatives.drain(..)).into_iter().collect();
    }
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
