//! One self-contained HTML page about a grammar. It has no script, and asks for no other file.

mod diagrams;
mod examples;
mod html;
mod rules;
mod shapes;
mod tokens;

use crate::Grammar;
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::grammar::{NonterminalKind, ParserKind};
pub use examples::picture;
pub use html::escape;
use html::{joined, link, prose};
pub use shapes::{abstract_grammar, derivations};

pub const STYLE: &str = include_str!("style.css");

/// `file` is what the page calls the grammar. `diagnostics` are those of `sac check`; none of them stops the page.
pub fn page(grammar: &Grammar, file: &str, diagnostics: &[Diagnostic]) -> String {
    let sections = [
        ("diagnostics", "Diagnostics", joined(diagnostics.iter().map(|each| diagnostic(grammar, file, each)), "")),
        ("rules", "Rules", rules::rules(grammar)),
        ("tokens", "Tokens", tokens::tokens(grammar)),
        ("precedence", "Precedence", tokens::precedence(grammar)),
        ("abstract", "Abstract grammar Ĝ", abstract_grammar(grammar)),
        ("examples", "Examples", examples::examples(grammar)),
        ("derivations", "Derivations", derivations(grammar)),
        ("sets", "LL(1) sets", tokens::sets(grammar)),
    ];
    let rules = grammar.as_written().nonterminals.iter().filter(|rule| rule.kind == NonterminalKind::Rule);
    let mut rules: Vec<&str> = rules.map(|rule| rule.name.as_str()).collect();
    rules.sort_by_key(|name| name.to_lowercase());
    let (mut contents, mut main) = (String::new(), String::new());
    for (id, title, body) in sections.iter().filter(|(.., body)| !body.is_empty()) {
        contents += &format!("<a href=\"#{id}\">{title}</a>\n");
        main += &format!("<section id=\"{id}\">\n<h2>{title}</h2>\n{body}</section>\n");
    }
    contents += &format!("<div>{}</div>\n", joined(rules.iter().map(|name| link("rule", name)), "\n"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<nav>\n{contents}</nav>\n<main>\n\
         <header>\n<h1>{title}</h1>\n{}<p class=\"summary\">{}</p>\n</header>\n{main}</main>\n</body>\n</html>\n",
        prose(&comment(grammar.source.lines())),
        summary(grammar, rules.len(), diagnostics),
        title = escape(file),
    )
}

/// Whether `page` wrote this text.
pub fn is_page(text: &str) -> bool {
    text.starts_with("<!DOCTYPE html>")
        && ["content=\"default-src 'none'; style-src 'unsafe-inline'\"", "<p class=\"summary\">"]
            .iter()
            .all(|mark| text.contains(mark))
}

fn summary(grammar: &Grammar, rules: usize, diagnostics: &[Diagnostic]) -> String {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let verdict = |holds: bool, yes: &str, no: &str| if holds { ("good", yes.into()) } else { ("error", no.into()) };
    let mut facts: Vec<(&str, String)> = vec![("", counted(rules, "rule"))];
    facts.extend(grammar.abstract_grammar().ok().map(|shape| ("", counted(shape.operators.len(), "operator"))));
    facts.push(match grammar.is_annotated() {
        true => {
            let is_deterministic = grammar.parser_kind().is_ok_and(|kind| kind != ParserKind::Glr);
            let claim = if is_deterministic { "one tree for every program" } else { "one tree for each reading" };
            verdict(grammar.faults().is_empty(), claim, "faulty annotations")
        }
        false => ("", "no annotations".into()),
    });
    facts.push(match grammar.parser_kind() {
        Ok(kind) => ("good", format!("has {} parser", kind.with_article())),
        Err(_) => ("error", "no parser".into()),
    });
    for (class, number) in [("error", errors), ("warning", diagnostics.len() - errors)] {
        facts.extend((number > 0).then(|| (class, counted(number, class))));
    }
    joined(facts.into_iter().map(|(class, text)| format!("<span class=\"{class}\">{text}</span>")), " ")
}

fn diagnostic(grammar: &Grammar, file: &str, diagnostic: &Diagnostic) -> String {
    let report = diagnostic.render(file, &grammar.source);
    format!("<pre class=\"report {}\">{}</pre>\n", diagnostic.severity(), escape(report.trim_end()))
}

/// The text of the comment lines that `lines` start with.
fn comment<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    joined(lines.map_while(|line| line.trim().strip_prefix("//")).map(|text| text.trim().to_owned()), "\n")
}

/// The comment right above the line of `span`, unless it is the one that opens the file.
fn comment_above(grammar: &Grammar, span: Span) -> String {
    let before = &grammar.source[..span.start as usize];
    let mut lines = before[..before.rfind('\n').unwrap_or(0)].lines().rev().peekable();
    let above: Vec<&str> = std::iter::from_fn(|| lines.next_if(|line| line.trim().starts_with("//"))).collect();
    let is_own = lines.peek().is_some() && !before.trim_end_matches([' ', '\t']).ends_with("\n\n");
    if is_own { comment(above.into_iter().rev()) } else { String::new() }
}
