//! `suspicious-pattern`: a token that matches other texts than its writer is likely to have meant.

use regex_syntax::hir::{Hir, HirKind};

use super::matcher::Matcher;
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, TerminalKind, quote};
use crate::syntax::looks_like_regex;

/// Pieces of a regex as written, each with what was meant and with what it does.
const SLIPS: [(&str, &str, &str); 5] = [
    ("A-z", "A-Za-z", "`A-z` also takes the signs between `Z` and `a`, such as `[` and `^`"),
    ("+.[0-9]", r"+\.[0-9]", ANY),
    ("(.[0-9]", r"(\.[0-9]", ANY),
    (r"+.\d", r"+\.\d", ANY),
    (r"(.\d", r"(\.\d", ANY),
];
const ANY: &str = "this `.` matches any character, and not only a point";

pub fn suspicious_patterns(grammar: &Grammar) -> Vec<Diagnostic> {
    let tokens = grammar.terminals.iter().filter(|each| each.is_written() && each.kind != TerminalKind::BuiltIn);
    let tokens =
        tokens.filter_map(|terminal| Some((terminal.pattern.as_ref()?, terminal.kind == TerminalKind::Literal)));
    let warn = |(pattern, is_in_rule): (&Pattern, bool)| {
        let (message, fix) = match &pattern.literal {
            Some(text) => quoted_regex(pattern, text, is_in_rule)?,
            None => last_closer(pattern).or_else(|| slip(grammar, pattern))?,
        };
        Some(Diagnostic::new(Code::SuspiciousPattern, pattern.span, message).with_fix(fix))
    };
    tokens.chain(grammar.skips.iter().map(|skip| (skip, false))).filter_map(warn).collect()
}

fn quoted_regex(pattern: &Pattern, text: &str, is_in_rule: bool) -> Option<(String, Fix)> {
    let inside = text.strip_prefix('/').and_then(|rest| rest.strip_suffix('/'));
    let regex = inside.map_or_else(|| text.replace('/', r"\/"), str::to_owned);
    let regex = regex.replace('\n', r"\n").replace('\r', r"\r").replace('\t', r"\t");
    let fix = match is_in_rule {
        true => format!("define `$token Name = /{regex}/`, and use that name here").into(),
        false => {
            Fix::edits(vec![(pattern.span, format!("/{regex}/"))], format!("put a regex between slashes: `/{regex}/`"))
        }
    };
    let is_regex = looks_like_regex(text) || (!is_in_rule && text.ends_with(".*") && text.len() > 2);
    is_regex.then(|| (format!("{} is in quotes, so it matches only this very text", quote(text)), fix))
}

/// Finds `/".*"/`, which makes one token of `"a" b "c"`.
fn last_closer(pattern: &Pattern) -> Option<(String, Fix)> {
    let HirKind::Concat(parts) = pattern.regex.kind() else { return None };
    let text = |part: &Hir| match part.kind() {
        HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).ok(),
        _ => None,
    };
    let [opener, closer] = [text(parts.first()?)?, text(parts.last()?)?];
    let matcher = Matcher::new(&pattern.regex).filter(|_| pattern.closer.is_none())?;
    let one = format!("{opener}a{closer}");
    let two = format!("{one} b {one}");
    let is_delimiter = !closer.contains(char::is_alphanumeric);
    (is_delimiter && matcher.matches(&one) && matcher.matches(&two)).then(|| {
        let delimited = format!("{} until {}", quote(&opener), quote(&closer));
        let message = format!("the longest match runs to the last {}, so {} is one token", quote(&closer), quote(&two));
        (message, Fix::edits(vec![(pattern.span, delimited.clone())], format!("end it at the first: `{delimited}`")))
    })
}

fn slip(grammar: &Grammar, pattern: &Pattern) -> Option<(String, Fix)> {
    let written = grammar.text(pattern.span);
    let (wrong, meant, message) = SLIPS.iter().find(|(wrong, ..)| written.contains(wrong))?;
    let mended = written.replace(wrong, meant);
    Some(((*message).to_owned(), Fix::edits(vec![(pattern.span, mended.clone())], format!("write `{mended}`"))))
}
