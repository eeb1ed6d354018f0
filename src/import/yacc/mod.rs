//! yacc, Bison, ocamlyacc, Menhir and ML-Yacc.

mod expand;
mod levels;
mod read;
mod scanner;
mod shape;

mod tokens;

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::draft::{Choosing, Draft, Symbol};
use super::lex::{Include, Surroundings};
use super::lexer::{Manner, Rule, Terminals};
use super::scan::{Read, Tokens};
use super::{Dialect, choices, spelling, tidy};
use crate::diagnostic::counted;
use read::Source;

pub(super) fn draft(
    tokens: Tokens,
    text: &str,
    scanner: Option<((&str, usize), Include)>,
    start: Option<&str>,
    dialect: Dialect,
) -> Read<Draft> {
    let source = read::read(tokens, dialect)?;
    let mut draft = expand::expand(&source)?;
    if let Some(start) = start {
        draft.starts = vec![tidy::start_rule(&draft, start)?];
    }
    (draft.headings, draft.comments) = (source.headings.clone(), source.comments.clone());
    let has_ranks = draft.alternatives().any(|alternative| alternative.rank > 0);
    draft.general = source.is_glr.then_some(if has_ranks { Choosing::Leftmost } else { Choosing::Never });
    report_code(&source, &mut draft);
    if !source.rules.contains_key("error") && dialect != Dialect::MlYacc {
        remove_error_rules(&mut draft);
    }
    tidy::remove_barren(&mut draft)?;
    levels::as_in_yacc(&source, &mut draft);
    let original = draft.clone();
    let open_choices = LazyCell::new(|| choices::without_precedence(&original));
    if draft.rules.keys().any(|name| name.contains(expand::MARKER)) {
        remove_idle_markers(&mut draft, &open_choices);
    }
    if source.is_glr {
        levels::check_for_glr(&source, &original, &open_choices, &mut draft);
    }
    let scan = scanner.map(|(file, include)| {
        let around = Surroundings::new(text, &source.provided, &file.0[file.1..], include);
        scanner::read(file, &around, &source, dialect, &mut draft)
    });
    let scan = scan.transpose()?;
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
    let terminals = scan.map(|scan| {
        let keeps_lookahead = scan.lexer.rules.iter().any(Rule::is_moving_skip) && !open_choices.is_empty();
        Terminals::define(scan.lexer, Manner { prunes: false, keeps_lookahead }, &mut draft)
    });
    tokens::define(&source, &mut draft, dialect, |symbol| given.contains(symbol), may_guess);
    levels::trim(&mut draft);
    shape::annotate(&mut draft);
    if let Some(terminals) = terminals {
        terminals.place(&mut draft);
        terminals.remove_unused(&mut draft);
        tidy::allow_leftovers(&mut draft);
    }
    if source.is_glr {
        // Of two readings of one phrase, the higher `%dprec` wins, and so the earlier alternative under `$ordered`.
        draft.rules.values_mut().for_each(|rule| rule.alternatives.sort_by_key(|each| std::cmp::Reverse(each.rank)));
    }
    Ok(draft)
}

/// The empty rule for an action matters only where the parser could also do something else.
fn remove_idle_markers(draft: &mut Draft, conflicts: &[choices::Conflict]) {
    let contested: FxHashSet<usize> =
        conflicts.iter().flat_map(|it| it.reductions.iter().flatten()).map(|it| it.0).collect();
    let idle =
        draft.rules.keys().enumerate().filter(|(at, name)| name.contains(expand::MARKER) && !contested.contains(at));
    let idle: FxHashSet<String> = idle.map(|(_, name)| name.clone()).collect();
    draft.rules.retain(|name, _| !idle.contains(name));
    for alternative in draft.rules.values_mut().flat_map(|rule| rule.alternatives.iter_mut().chain(&mut rule.left_out))
    {
        alternative.items.retain(|item| !item.symbol.rule().is_some_and(|name| idle.contains(name)));
    }
}

fn report_code(source: &Source, draft: &mut Draft) {
    for (span, ended, word) in &source.steering {
        let is_inner = |rule: &String| draft.symbols().any(|symbol| symbol.rule() == Some(rule));
        if ended.as_ref().is_none_or(|rule| !draft.starts.contains(rule) || is_inner(rule)) {
            draft.approximate(*span, format!("`{word}` lets code steer the parser"), "it is passed over");
        }
    }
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
