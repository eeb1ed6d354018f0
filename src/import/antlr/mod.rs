//! ANTLR 4.

mod characters;
mod code;
mod idioms;
mod order;
mod precedence;
mod read;
mod rules;
mod shape;
mod tokens;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::draft::{Alternative, Choosing, Draft, Item, Symbol};
use super::lexer::{Manner, Terminals};
use super::scan::{Read, Scanner, Token};
use super::{Dialect, choices, tidy};
use crate::diagnostic::{Code, Diagnostic};
use read::Source;

/// The grammars that this one names with `import` or `tokenVocab`, and its own name.
pub fn names_in(text: &str) -> Option<(String, Vec<String>)> {
    let source = read::read(text, 0).ok()?;
    Some((source.name, source.imports.into_iter().chain(source.vocabulary).map(|name| name.text).collect()))
}

/// Whether `text` starts as an ANTLR grammar does.
pub fn has_header(text: &str) -> bool {
    let mut scanner = Scanner::new(text, 0, Dialect::Antlr);
    let words: Vec<String> = (0..4).map_while(|_| scanner.token().ok()).map(|token| token.text).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    matches!(words[..], ["grammar", _, ";", ..] | ["lexer" | "parser", "grammar", _, ";"])
}

/// `files` are each a text and the offset at which the file starts in it.
pub fn draft(files: &[(&str, usize)], start: Option<&str>) -> Read<Draft> {
    let sources = files.iter().map(|&(text, from)| read::read(text, from)).collect::<Read<Vec<_>>>()?;
    let mut draft = Draft::default();
    let (parser, lexer) = roots(&sources)?;
    let (parsers, lexers) = (with_imports(parser, &sources)?, with_imports(lexer, &sources)?);
    for source in &sources {
        if !parsers.iter().chain(&lexers).any(|used| std::ptr::eq(*used, source)) {
            draft
                .leave_out(source.span, format!("the grammar `{}`, which `{}` does not use", source.name, parser.name));
            continue;
        }
        code::report(source, &mut draft);
        // The files of one grammar often start with the same licence.
        let known: Vec<Vec<String>> = draft.headings.iter().map(|known| known.lines.clone()).collect();
        draft.headings.extend(source.headings.iter().filter(|heading| !known.contains(&heading.lines)).cloned());
        draft.comments.extend_from_slice(&source.comments);
    }
    // A grammar's own rule overrides an imported one.
    let (mut parser_rules, mut lexer_rules) = (rules::Rules::new(), tokens::Definitions::new());
    for rule in parsers.iter().flat_map(|source| &source.rules).filter(|rule| !rule.is_lexical()) {
        parser_rules.entry(&rule.name.text).or_insert(rule);
    }
    for rule in lexers.iter().flat_map(|source| &source.rules).filter(|rule| rule.is_lexical()) {
        lexer_rules.entry(&rule.name.text).or_insert((rule, rule.ignores_case.unwrap_or(lexer.ignores_case)));
    }
    let caseless = lexer.ignores_case;
    let modes: Vec<&Token> = lexers.iter().flat_map(|source| &source.modes).collect();
    let predicates = lexers.iter().flat_map(|source| &source.code).filter(|code| code.what == "predicate");
    let doubtful = predicates.filter_map(|code| code.rule.as_deref()).collect();
    let mut lexer = tokens::lexer(&lexer_rules, &modes, &doubtful, &mut draft)?;
    let aliases = rules::add_literals(&parser_rules, &lexer_rules, caseless, &mut lexer)?;
    lexer.simplify(&mut draft)?;
    let rightward = rules::convert(&parser_rules, &aliases, &lexer, &mut draft)?;
    draft.starts = vec![start.map_or_else(|| default_start(&draft, parser), |start| tidy::start_rule(&draft, start))?];
    tidy::remove_barren(&mut draft)?;
    // Of two readings ANTLR takes one that ends with `EOF`, as Sac does with `$end`.
    let always_end = tidy::rules_where(&draft, |known, name| {
        let is_end = |last: &Item| {
            last.suffix.is_none()
                && (last.symbol == Symbol::End || last.plain_rule().is_some_and(|rule| known.contains(rule)))
        };
        draft.rules[name].alternatives.iter().all(|each| each.items.last().is_some_and(is_end))
    });
    let always_ends = always_end.contains(&draft.starts[0]);
    if always_ends {
        tidy::remove_end_marks(&mut draft, |symbol| *symbol == Symbol::End);
    }
    // Code may enter a mode where the lexer's own commands do not.
    let manner = Manner { prunes: draft.inexact.is_empty(), keeps_lookahead: false };
    let terminals = Terminals::define(lexer, manner, &mut draft);
    idioms::unroll_lists(&mut draft, |symbol| terminals.is_simple(symbol));

    let finish = |mut draft: Draft| {
        terminals.place(&mut draft);
        tidy::remove_barren(&mut draft)?;
        terminals.remove_unused(&mut draft);
        idioms::rewrite(&mut draft);
        shape::annotate(&mut draft);
        tidy::allow_leftovers(&mut draft);
        draft.greedy = idioms::dangling(&draft);
        // A choice between an inner `EOF` and the end shows as a conflict only there.
        let mut ranked = draft.clone();
        order::rank_inner_ends(&mut ranked, always_ends);
        if !choices::is_deterministic(&ranked) {
            draft.general = Some(Choosing::Leftmost);
            draft.greedy.clear();
            order::spell_out(&mut draft);
            order::rank_inner_ends(&mut draft, always_ends);
        }
        Ok(draft)
    };
    // `$ordered` does not rank the alternatives of a left-recursive rule as ANTLR does, so it must have no say there.
    let keeps_order = |levelled: &Draft| {
        levelled.general.is_none() || choices::is_deterministic_within(levelled, &precedence::left_recursive(&draft))
    };
    if let Some(levelled) = precedence::with_levels(&draft, &rightward).map(finish).transpose()?.filter(keeps_order) {
        return Ok(levelled);
    }
    precedence::into_layers(&mut draft, &rightward);
    finish(draft)
}

/// The grammar with the parser rules, and the one with the lexer rules.
fn roots(sources: &[Source]) -> Read<(&Source, &Source)> {
    let is_named = |source: &Source| {
        sources
            .iter()
            .flat_map(|other| other.imports.iter().chain(&other.vocabulary))
            .any(|name| name.text == source.name)
    };
    let parsers = || sources.iter().filter(|source| !source.is_lexer);
    let Some(parser) = parsers().find(|source| !is_named(source)).or(parsers().next()) else {
        return Err(Diagnostic::new(Code::EmptyLanguage, sources[0].span, "this is only a lexer")
            .with_fix("name the file of its parser grammar too"));
    };
    let lexer = match &parser.vocabulary {
        _ if !parser.is_parser && parser.rules.iter().any(|rule| rule.is_lexical()) => parser,
        Some(name) => called(name, sources)?,
        None if !parser.is_parser => parser,
        None => sources.iter().find(|source| source.is_lexer && !is_named(source)).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, parser.span, "this parser grammar does not say which lexer it has")
                .with_fix("name the file of its lexer grammar too")
        })?,
    };
    Ok((parser, lexer))
}

fn called<'s>(name: &Token, sources: &'s [Source]) -> Read<&'s Source> {
    sources.iter().find(|source| source.name == name.text).ok_or_else(|| {
        Diagnostic::new(Code::UnknownSymbol, name.span, format!("no file has the grammar `{}`", name.text))
            .with_fix(format!("put `{}.g4` beside this file, or name it on the command line", name.text))
    })
}

/// `root` and all that it imports, depth first.
fn with_imports<'s>(root: &'s Source, sources: &'s [Source]) -> Read<Vec<&'s Source>> {
    let (mut all, mut pending): (IndexMap<&str, &Source>, _) = (IndexMap::new(), vec![root]);
    while let Some(source) = pending.pop() {
        if all.insert(&source.name, source).is_none() {
            pending.extend(source.imports.iter().rev().map(|name| called(name, sources)).collect::<Read<Vec<_>>>()?);
        }
    }
    Ok(all.into_values().collect())
}

/// The first rule that ends with `EOF`; else the first that no other uses; else the first.
fn default_start(draft: &Draft, parser: &Source) -> Read<String> {
    let uses = draft.rules.iter().flat_map(|(name, rule)| {
        rule.alternatives
            .iter()
            .flat_map(Alternative::symbols)
            .filter_map(Symbol::rule)
            .filter(move |used| used != name)
    });
    let used: FxHashSet<&str> = uses.collect();
    let has_end = |name: &str| {
        draft.rules[name].alternatives.iter().flat_map(Alternative::symbols).any(|symbol| *symbol == Symbol::End)
    };
    let unused = || draft.rules.keys().filter(|name| !used.contains(name.as_str()));
    let size = |name: &&String| std::cmp::Reverse(tidy::reach(draft, &[name], |all| all).len());
    let start = unused()
        .find(|name| has_end(name))
        .or_else(|| draft.rules.keys().take(1).chain(unused().take(100)).min_by_key(size));
    start.cloned().ok_or_else(|| Diagnostic::new(Code::EmptyLanguage, parser.span, "this grammar has no parser rule"))
}
