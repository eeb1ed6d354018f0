//! `$fragment`: named parts of patterns, which are put in the place of each `(?&Name)`.

use indexmap::IndexMap;
use regex_syntax::hir::Hir;

use super::graph::Components;
use super::pattern::{self, Pattern};
use crate::diagnostic::{Code, Diagnostic, Fix, Span, nearest};
use crate::limits;
use crate::syntax::tree::{Directive, Word};

/// The regex of each fragment, with the fragments in it written out. A faulty one has none.
pub struct Fragments(IndexMap<String, Option<String>>);

/// A part of a regex.
enum Part<'r> {
    Text(&'r str),
    /// The opener of a group that captures.
    Capture(&'r str),
    /// A fragment's name, and its offset.
    Use(&'r str, usize),
}

impl Fragments {
    pub fn new(directives: &[Directive], ignore_case: bool, diagnostics: &mut Vec<Diagnostic>) -> Fragments {
        let mut written: IndexMap<&str, (&Word, &Word)> = IndexMap::new();
        for directive in directives {
            if let Directive::Fragment(name, body) = directive
                && let Some((earlier, _)) = written.insert(&name.text, (name, body))
            {
                let twice = Diagnostic::new(
                    Code::Duplicate,
                    name.span,
                    format!("the fragment `{}` is defined twice", name.text),
                );
                diagnostics.push(twice.with_related(earlier.span, "it is first defined here").with_fix("rename one"));
            }
        }
        let mut uses = Vec::new();
        for (user, (_, body)) in written.values().enumerate().filter(|(_, (_, body))| !body.quoted) {
            uses.extend(parts(&body.text).iter().filter_map(|part| match part {
                Part::Use(name, _) => Some((user, written.get_index_of(name)?)),
                _ => None,
            }));
        }
        let order = Components::new(written.len(), uses);
        let mut fragments = Fragments(written.keys().map(|&name| (name.to_owned(), None)).collect());
        for &index in order.members.iter().flatten() {
            let (name, body) = written[index];
            let text = match body.quoted {
                true => Ok(Pattern::literal(&body.text, ignore_case, body.span).regex.to_string()),
                false if order.cyclic[index] => Err(Diagnostic::new(
                    Code::BadToken,
                    name.span,
                    format!("the fragment `{}` names itself", name.text),
                )
                .with_fix("repeat with `*` or `+`; for nesting, use `until '…' nested` or a rule")),
                false => fragments.regex(body).and_then(|_| fragments.written_out(body, false)),
            };
            fragments.0[index] = text.map_err(|error| diagnostics.push(error)).ok();
        }
        fragments
    }

    pub fn regex(&self, written: &Word) -> Result<Hir, Diagnostic> {
        let text = self.written_out(written, true)?;
        pattern::parse(&text, written.span).map_err(|error| match text == written.text {
            true => error,
            // Offsets in the longer text mean nothing in the file.
            false => Diagnostic::new(error.kind(), written.span, error.message()),
        })
    }

    pub fn written_out(&self, regex: &Word, captures: bool) -> Result<String, Diagnostic> {
        let mut out = String::new();
        for part in parts(&regex.text) {
            match part {
                Part::Capture(_) if !captures => out += "(?:",
                Part::Text(text) | Part::Capture(text) => out += text,
                Part::Use(name, offset) => {
                    let start = regex.span.start as usize + 1 + offset;
                    let text =
                        self.0.get(name).ok_or_else(|| self.unknown(name, Span::new(start, start + name.len())))?;
                    // A faulty fragment has had its error, and any letter can stand in for it.
                    out.extend(["(?:", text.as_deref().unwrap_or("x"), ")"]);
                    if out.len() > limits::PATTERN_BYTES {
                        return Err(Diagnostic::limit(
                            regex.span,
                            limits::PATTERN_BYTES,
                            "bytes in a pattern with its fragments",
                        ));
                    }
                }
            }
        }
        Ok(out)
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        let fix = nearest(name, self.0.keys().map(String::as_str))
            .map_or(format!("define it with `$fragment {name} = /…/`").into(), |known| Fix::respell(span, known));
        Diagnostic::new(Code::UnknownSymbol, span, format!("no fragment is called `{name}`")).with_fix(fix)
    }
}

/// Splits `regex` at its groups' openers. A bracket after a backslash, or in a class, opens nothing.
fn parts(regex: &str) -> Vec<Part<'_>> {
    let (mut parts, mut at, mut classes) = (Vec::new(), 0, 0_usize);
    while let Some(c) = regex[at..].chars().next() {
        let rest = &regex[at..];
        let through = |closer: char| rest.find(closer).map(|end| end + 1);
        let mut length = c.len_utf8();
        let mut part = None;
        match c {
            '\\' => length += rest[1..].chars().next().map_or(0, char::len_utf8),
            '[' => {
                classes += 1;
                // A `]` that comes first in its class is a member.
                length = ["[^]", "[]"].iter().find(|start| rest.starts_with(**start)).map_or(1, |start| start.len());
            }
            ']' => classes = classes.saturating_sub(1),
            '(' if classes == 0 => {
                if let Some(end) = rest.starts_with("(?&").then(|| through(')')).flatten() {
                    (length, part) = (end, Some(Part::Use(&rest[3..end - 1], at + 3)));
                } else if let Some(end) =
                    (rest.starts_with("(?P<") || rest.starts_with("(?<")).then(|| through('>')).flatten()
                {
                    (length, part) = (end, Some(Part::Capture(&rest[..end])));
                } else if !rest.starts_with("(?") {
                    part = Some(Part::Capture("("));
                }
            }
            _ => {}
        }
        parts.push(part.unwrap_or(Part::Text(&rest[..length])));
        at += length;
    }
    parts
}
