//! Tokens that the lexer reads otherwise than the rules expect: `swallowed-line-end`, `blank-in-literal`, and
//! `shadowed-token` for a literal that opens a comment.

use indexmap::IndexMap;

use super::matcher::Matcher;
use crate::diagnostic::{Code, Diagnostic, Fix, Span};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Annotation, END, Grammar, NonterminalKind, TerminalId, TerminalKind, quote};
use crate::syntax::Cursor;

/// Each `$skip` that takes a line end which the rules need.
pub fn swallowed_line_ends(grammar: &Grammar) -> Vec<Diagnostic> {
    let tokens = if grammar.skips.is_empty() { Vec::new() } else { line_end_tokens(grammar) };
    let Some(needed) = grammar.lines.as_ref().map(|lines| lines.newline).or(tokens.first().map(|(id, ..)| *id)) else {
        return Vec::new();
    };
    let warn = |skip: &Pattern| {
        let (what, fix) = match &skip.closer {
            Some(closer) if closer.alone || !closer.pieces.last()?.ends_with(['\n', '\r']) => return None,
            Some(_) => ("the line end that closes it", up_to_line_end(grammar, skip)),
            None => {
                let matcher = Matcher::new(&skip.regex)?;
                let loses = |text: &str| {
                    let is_first = |rival: &Pattern| rival.literal.is_some() || rival.span.start < skip.span.start;
                    tokens.iter().any(|(_, pattern, rival)| rival.matches(text) && is_first(pattern))
                };
                let bare = if grammar.lines.is_some() { &["\n", "\r\n", "\r"][..] } else { &[] };
                let mut blank = bare.iter().chain(&[" \n", "\t\n", "\r\n", "\n\n"]);
                if blank.any(|text| matcher.matches(text) && !loses(text)) {
                    let edits = matches!(grammar.text(skip.span), r"/\s+/" | r"/\s/")
                        .then(|| (skip.span, r"/[^\S\r\n]+/".into()));
                    (
                        "line ends",
                        Fix::edits(edits.into_iter().collect(), r"leave line ends out of it, as in `/[^\S\r\n]+/`"),
                    )
                } else if matcher.has_match_ending_in("a b\n") {
                    // Free text makes it a comment. A backslash that joins two lines means to take the line end.
                    ("the line end after it", r"stop before the line end, as in `/#[^\r\n]*/`".into())
                } else {
                    return None;
                }
            }
        };
        let message = format!("this `$skip` takes {what}, so the rules get no {} there", grammar.terminal_text(needed));
        Some(Diagnostic::new(Code::SwallowedLineEnd, skip.span, message).with_fix(fix))
    };
    grammar.skips.iter().filter_map(warn).collect()
}

/// The terminals of the rules that stand for a line end. One that matches words too is free text.
fn line_end_tokens(grammar: &Grammar) -> Vec<(TerminalId, &Pattern, Matcher)> {
    let used: indexmap::IndexSet<TerminalId> = grammar
        .useful()
        .flat_map(|(_, production)| production.symbols())
        .filter_map(|symbol| symbol.terminal())
        .collect();
    let line_end = |id: TerminalId| {
        // Nothing is skipped before a `~X`.
        let terminal = Some(&grammar.terminals[id]).filter(|terminal| terminal.is_written())?;
        let pattern = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none())?;
        let matcher = may_match_line_feed(&pattern.regex).then(|| Matcher::new(&pattern.regex))??;
        let is_line_end = (matcher.matches("\n") || matcher.matches("\r\n")) && !matcher.matches("a");
        is_line_end.then_some((id, pattern, matcher))
    };
    used.into_iter().filter_map(line_end).collect()
}

/// A quick test, which spares most tokens an automaton of their own.
fn may_match_line_feed(regex: &regex_syntax::hir::Hir) -> bool {
    use regex_syntax::hir::{Class, HirKind};
    match regex.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'\n'),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().any(|range| (range.start()..=range.end()).contains(&'\n'))
        }
        HirKind::Class(Class::Bytes(class)) => class.iter().any(|range| (range.start()..=range.end()).contains(&b'\n')),
        kind => kind.subs().iter().any(may_match_line_feed),
    }
}

/// Rewrites `'#' until '\n'` as `/#[^\r\n]*/`.
fn up_to_line_end(grammar: &Grammar, skip: &Pattern) -> Fix {
    let mut cursor = Cursor { text: &grammar.source, at: skip.span.end as usize };
    cursor.skip_spaces();
    cursor.eat("until");
    cursor.skip_spaces();
    let is_plain = cursor.string().is_ok_and(|closer| closer.text.trim_matches(['\r', '\n']).is_empty())
        && skip.closer.as_ref().is_some_and(|closer| !closer.nested);
    let opener = match &skip.literal {
        Some(text) => {
            let escaped = regex_syntax::escape(text).replace('/', r"\/").replace(r"\#", "#");
            if grammar.ignore_case && text.contains(char::is_alphabetic) { format!("(?i:{escaped})") } else { escaped }
        }
        None => {
            let written = grammar.text(skip.span);
            format!("(?:{})", &written[1..written.len() - 1])
        }
    };
    if !is_plain || opener.contains(char::is_control) {
        return "write a regex that stops before the line end".into();
    }
    let regex = format!(r"/{opener}[^\r\n]*/");
    let advice = format!("stop before the line end: `$skip {regex}`");
    Fix::edits(vec![(Span::new(skip.span.start as usize, cursor.at), regex)], advice)
}

/// Each literal that the rules put before another token, though a `$skip` takes it with the rest of its line.
pub fn literals_that_open_comments(grammar: &Grammar) -> Vec<Diagnostic> {
    let plain_skips = grammar.skips.iter().filter(|skip| skip.closer.is_none() && !skip.has_guard());
    let skips: Vec<(&Pattern, Matcher)> =
        plain_skips.filter_map(|skip| Some((skip, Matcher::new(&skip.regex)?))).collect();
    let line_ends = if skips.is_empty() { Vec::new() } else { line_end_tokens(grammar) };
    let has_text = |id: TerminalId| {
        grammar.terminals[id].pattern.is_some() && id != END && line_ends.iter().all(|(line_end, ..)| *line_end != id)
    };
    let pairs = grammar.useful().flat_map(|(_, production)| production.items.windows(2));
    let followed = pairs.filter(|pair| pair[1].symbol.terminal().is_none_or(has_text));
    let followed: indexmap::IndexSet<TerminalId> = followed.filter_map(|pair| pair[0].symbol.terminal()).collect();
    let warn = |id: TerminalId| {
        // Nothing is skipped before a `~X`, and an opener wins over what is longer.
        let terminal = Some(&grammar.terminals[id]).filter(|terminal| terminal.is_written())?;
        let text = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none())?.literal.as_ref()?;
        let takes_line =
            |skip: &Matcher| [" ", "a", "1", "(", " a b"].iter().all(|rest| skip.matches(&format!("{text}{rest}")));
        let (skip, _) = skips.iter().find(|(_, skip)| takes_line(skip))?;
        let message =
            format!("{} is read only at the end of a line: a `$skip` takes it with what follows", quote(text));
        let warning = Diagnostic::new(Code::ShadowedToken, terminal.span, message);
        Some(warning.with_related(skip.span, "this is longer, and wins").with_fix("start comments with another sign"))
    };
    followed.into_iter().filter_map(warn).collect()
}

/// Each literal such as `'not in'`, which misses `not  in` and takes the start of `not inside`.
pub fn blanks_in_literals(grammar: &Grammar) -> Vec<Diagnostic> {
    // The places of each, or `None` for one where several items cannot stand for the literal.
    let mut uses: IndexMap<TerminalId, Vec<Option<Span>>> = IndexMap::new();
    for (_, production) in grammar.useful().filter(|_| !grammar.blanks_count) {
        let is_sequence =
            matches!(grammar.nonterminals[production.lhs].kind, NonterminalKind::Rule | NonterminalKind::Group)
                && production.annotation != Annotation::Keep;
        for (item, id) in production.items.iter().filter_map(|item| Some((item, item.symbol.terminal()?))) {
            let terminal = &grammar.terminals[id];
            let Some(text) =
                terminal.pattern.as_ref().filter(|it| it.closer.is_none()).and_then(|it| it.literal.as_ref())
            else {
                continue;
            };
            let is_named = terminal.kind != TerminalKind::Literal;
            // A name says that a blank at the edge is meant.
            let has_blank = if is_named { text.trim() } else { text }.contains([' ', '\t']) && !text.trim().is_empty();
            if terminal.is_written() && has_blank {
                let can_split = is_sequence && item.label.is_none() && !terminal.kept && terminal.level.is_none();
                uses.entry(id).or_default().push((can_split && !is_named).then_some(item.span));
            }
        }
    }
    let warn = |(id, places): (TerminalId, Vec<Option<Span>>)| {
        let terminal = &grammar.terminals[id];
        let text = terminal.pattern.as_ref().and_then(|pattern| pattern.literal.as_ref()).unwrap_or(&terminal.name);
        let words = text.split([' ', '\t']).filter(|word| !word.is_empty());
        let apart = words.map(quote).collect::<Vec<String>>().join(" ");
        let mut places: Vec<Span> = places.into_iter().collect::<Option<_>>().unwrap_or_default();
        places.sort_by_key(|span| span.start);
        places.dedup();
        let literal = quote(text);
        let advice =
            format!("write `{apart}` in the rules; if exactly this text is meant, add `$allow blank-in-literal`");
        let message = format!("{literal} is one token, which matches only with exactly these blanks");
        Diagnostic::new(Code::BlankInLiteral, terminal.span, message)
            .with_fix(Fix::edits(places.into_iter().map(|span| (span, apart.clone())).collect(), advice))
    };
    uses.into_iter().map(warn).collect()
}
