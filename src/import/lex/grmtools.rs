//! A scanner of grmtools as a lexer. Each rule is a line: a regex of the `regex` crate, and a token's name or `;`.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::{Conditions, Scan, no_rules};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::Dialect;
use crate::import::draft::{Draft, Symbol};
use crate::import::lexer::automaton::Dfa;
use crate::import::lexer::regex::Regex;
use crate::import::lexer::{Lexer, Move, Outcome, Rule};
use crate::import::scan::{Read, Scanner};
use crate::limits;

/// A rule's regex, its `<+STATE>` without the brackets, and its token.
fn parts(line: &str) -> Option<(&str, Option<&str>, Option<&str>)> {
    let (regex, last) = line.trim_end().rsplit_once([' ', '\t'])?;
    let (step, name) = last
        .strip_prefix('<')
        .and_then(|rest| rest.split_once('>'))
        .map_or((None, last), |(step, name)| (Some(step), name));
    let quoted = ['"', '\''].into_iter().find_map(|quote| name.strip_prefix(quote)?.strip_suffix(quote));
    let bare = regex.trim_end();
    // An escaped blank belongs to the regex.
    let is_escape = (bare.len() - bare.trim_end_matches('\\').len()) % 2 == 1;
    let regex = regex.get(..bare.len() + usize::from(is_escape)).unwrap_or(bare);
    (name == ";" || quoted.is_some()).then_some((regex, step, quoted.filter(|name| !name.is_empty())))
}

/// Whether its rules name tokens where flex has code.
pub fn is_grmtools(text: &str) -> bool {
    let rules = text.lines().skip_while(|line| line.trim() != "%%").skip(1).take_while(|line| line.trim() != "%%");
    let rules: Option<Vec<_>> =
        rules.filter(|line| !line.trim().is_empty() && !line.starts_with("//")).map(parts).collect();
    text.trim_start().starts_with("%grmtools")
        || rules.is_some_and(|rules| rules.iter().any(|(.., name)| name.is_some()))
}

/// Reads the file that is the end of `text`, from the offset `from`.
pub fn read(text: &str, from: usize, draft: &mut Draft) -> Read<Scan> {
    let header =
        text[from..].trim_start().strip_prefix("%grmtools").and_then(|rest| rest.split('}').next()).unwrap_or("");
    let flags: Vec<&str> = header.split(|c: char| c.is_whitespace() || "{,".contains(c)).collect();
    let is_on =
        |flag: &str, default: bool| flags.contains(&flag) || (default && !flags.contains(&&*format!("!{flag}")));
    let mut builder = ParserBuilder::new();
    builder
        .nest_limit(limits::GRAMMAR_NESTING as u32)
        .octal(is_on("octal", true))
        .dot_matches_new_line(is_on("dot_matches_new_line", true));
    builder
        .case_insensitive(is_on("case_insensitive", false))
        .ignore_whitespace(is_on("ignore_whitespace", false))
        .swap_greed(is_on("swap_greed", false));

    let (mut conditions, mut lexer) = (Conditions::new(), Lexer::default());
    let (mut end, mut marks) = (from, 0);
    for whole in text[from..].split_inclusive('\n') {
        let (line, span) = (whole.trim_end(), Span::new(end, end + whole.trim_end().len()));
        end += whole.len();
        marks += usize::from(line.trim() == "%%");
        if marks == 0 {
            conditions.declare(line);
        }
        let is_comment =
            line.starts_with("//") && (header.contains("allow_wholeline_comment") || parts(line).is_none());
        if marks != 1 || matches!(line.trim(), "" | "%%") || is_comment {
            continue;
        }
        let mut scanner = Scanner::new(&text[..span.end as usize], span.start as usize, Dialect::Grmtools);
        let named = conditions.prefix(&mut scanner)?;
        let malformed =
            || Diagnostic::new(Code::Syntax, span, "expected a regex, a blank, and a token's name in quotes or `;`");
        let (written, step, name) = parts(scanner.rest()).ok_or_else(malformed)?;
        let hir =
            builder.build().parse(&without_idle_escapes(written, is_on("posix_escapes", false))).map_err(|error| {
                Diagnostic::new(
                    Code::BadToken,
                    span,
                    format!("in this regex: {}", error.to_string().rsplit("error: ").next().unwrap_or("")),
                )
            })?;
        if !hir.properties().look_set().is_empty() {
            let is_rest_of_line = written.ends_with(".*?$");
            if !is_rest_of_line {
                draft.approximate(
                    span,
                    format!("`{written}` looks around, with `^`, `$` or `\\b`"),
                    "that is passed over",
                );
            }
        }
        let moves = match step
            .map(|step| (step.chars().next(), conditions.called(step.trim_start_matches(['+', '-']), span)))
        {
            Some((Some('+'), mode)) => vec![Move::Push(mode?)],
            Some((Some('-'), mode)) => mode.map(|_| vec![Move::Pop])?,
            Some((_, mode)) => vec![Move::Set(mode?)],
            None => Vec::new(),
        };
        let outcome = name.map_or(Outcome::Skip, |name| Outcome::Token(Symbol::Token(name.to_owned())));
        let rule = Rule { moves, ..Rule::new(name.unwrap_or("Skipped"), preferring(regex(&hir)), outcome, span) };
        lexer.rules.extend(conditions.or_inclusive(named).into_iter().map(|mode| Rule { mode, ..rule.clone() }));
        lexer.check_size(span)?;
    }
    if lexer.rules.is_empty() {
        return Err(no_rules(end));
    }
    lexer.modes = conditions.into_modes();
    Ok(Scan { lexer, end_marks: Vec::new(), has_lookup: false })
}

/// In a scanner any character may have a backslash, but the `regex` crate gives `\<` a meaning and refuses `\é`.
fn without_idle_escapes(written: &str, is_posix: bool) -> String {
    let (mut result, mut rest) = (String::new(), written.chars());
    while let Some(c) = rest.next() {
        match (c == '\\').then(|| rest.next()).flatten() {
            Some('b') if is_posix => result += r"\x08",
            Some(c) if regex_syntax::is_meta_character(c) || " 01234567xuUafnrtvpPdDsSwWAbBz".contains(c) => {
                result.extend(['\\', c])
            }
            escaped => result.push(escaped.unwrap_or(c)),
        }
    }
    result
}

/// In the `regex` crate a match ends all that are less preferred, as it does the lazy ones in ANTLR. So `a|ab` is `a`.
fn preferring(regex: Regex) -> Regex {
    let all_lazy = Regex::sequence([Regex::EMPTY.repeat_lazily(0, Some(1)), regex.clone()]);
    let changed = Dfa::new(&all_lazy).filter(|own| Dfa::new(&regex).is_some_and(|plain| !plain.equals(own)));
    changed.and_then(|own| own.plain_regex()).unwrap_or(regex)
}

fn regex(hir: &Hir) -> Regex {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Regex::EMPTY,
        HirKind::Literal(bytes) => Regex::text(&String::from_utf8_lossy(&bytes.0), false),
        HirKind::Class(Class::Unicode(set)) => Regex::set(set.clone()),
        HirKind::Class(Class::Bytes(set)) => set.to_unicode_class().map_or(Regex::NOTHING, Regex::set),
        HirKind::Repetition(times) if times.greedy => regex(&times.sub).repeat(times.min, times.max),
        HirKind::Repetition(times) => regex(&times.sub).repeat_lazily(times.min, times.max),
        HirKind::Capture(group) => regex(&group.sub),
        HirKind::Alternation(ways) => Regex::choice(ways.iter().map(regex)),
        HirKind::Concat(parts) => match &parts[..] {
            // `.*?$` is the rest of the line.
            [before @ .., any, end] if matches!(end.kind(), HirKind::Look(_)) && regex(any).is_lazy() => {
                Regex::sequence(before.iter().map(regex).chain([Regex::within_line().repeat(0, None)]))
            }
            _ => Regex::sequence(parts.iter().map(regex)),
        },
    }
}
