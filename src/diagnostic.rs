//! Errors and warnings as data, and the catalogue of their codes.

use std::fmt;

use crate::engine::report::SyntaxError;
pub use crate::engine::source::Span;
use crate::engine::source::{Excerpt, is_invisible, position};

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no result.
    Error,
    /// There is a result, but perhaps not the intended one.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        })
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// The kinds of diagnostic. `docs/diagnostics.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$variant => $name,)* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Code::$variant => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    Encoding "encoding" Error,
    Syntax "syntax" Error,
    UnknownSymbol "unknown-symbol" Error,
    Duplicate "duplicate" Error,
    BadToken "bad-token" Error,
    BadLabel "bad-label" Error,
    EmptyLanguage "empty-language" Error,
    Underflow "underflow" Error,
    NotOneTree "not-one-tree" Error,
    Conflict "conflict" Error,
    Mismatch "mismatch" Error,
    Example "example" Error,
    Limit "limit" Error,
    BadTables "bad-tables" Error,
    BadEvents "bad-events" Error,
    BadTree "bad-tree" Error,
    Unprintable "unprintable" Error,
    Pattern "pattern" Error,
    Unrewritable "unrewritable" Error,
    Unformattable "unformattable" Error,
    Internal "internal" Error,
    Certificate "certificate" Error,
    UselessSymbol "useless-symbol" Warning,
    UnusedTerminal "unused-terminal" Warning,
    SuspiciousSymbol "suspicious-symbol" Warning,
    SuspiciousPattern "suspicious-pattern" Warning,
    ShadowedToken "shadowed-token" Warning,
    SwallowedLineEnd "swallowed-line-end" Warning,
    BlankInLiteral "blank-in-literal" Warning,
    DeadAlternative "dead-alternative" Warning,
    RightNested "right-nested" Warning,
    DroppedToken "dropped-token" Warning,
    SameTree "same-tree" Warning,
    LooseShape "loose-shape" Warning,
    Ambiguous "ambiguous" Warning,
    Inexact "inexact" Error,
    LeftOut "left-out" Warning,
    UnknownText "unknown-text" Warning,
}

/// One error or warning about a grammar or an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Report>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    code: Code,
    severity: Severity,
    span: Span,
    message: String,
    related: Vec<(Span, String)>,
    notes: Vec<String>,
    fix: Option<Fix>,
    example: Option<String>,
}

/// What to change: in words, and as edits if the change is an exact one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub advice: String,
    /// Spans of the text that was read, in order, each with the text that takes its place.
    pub edits: Vec<(Span, String)>,
}

impl Fix {
    pub fn edits(edits: Vec<(Span, String)>, advice: impl Into<String>) -> Fix {
        Fix { advice: advice.into(), edits }
    }

    /// The word at `span` is a misspelling of `name`.
    pub fn respell(span: Span, name: &str) -> Fix {
        Fix::edits(vec![(span, name.to_owned())], format!("did you mean `{name}`?"))
    }

    /// `directive` becomes the last line of `source`. `why` ends the sentence.
    pub fn add_directive(source: &str, directive: &str, why: &str) -> Fix {
        let source = own_text(source);
        let lead = if source.ends_with(['\n', '\r']) { "" } else { "\n" };
        let end = Span::new(source.len(), source.len());
        Fix::edits(vec![(end, format!("{lead}{directive}\n"))], format!("add `{directive}`{why}"))
    }
}

impl<Words: Into<String>> From<Words> for Fix {
    fn from(advice: Words) -> Fix {
        Fix::edits(Vec::new(), advice)
    }
}

impl Diagnostic {
    pub(crate) fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Report {
            code,
            severity: code.severity(),
            span,
            message: message.into(),
            related: Vec::new(),
            notes: Vec::new(),
            fix: None,
            example: None,
        }))
    }

    /// `what` went past `limit`, as in "more than 64 nested groups".
    pub(crate) fn limit(span: Span, limit: usize, what: &str) -> Self {
        Diagnostic::new(Code::Limit, span, format!("past the limit of {limit} {what}"))
    }

    /// What Sac made of `subject` is wrong.
    pub(crate) fn certificate(span: Span, subject: &str, reason: &str) -> Self {
        Diagnostic::new(Code::Certificate, span, format!("Sac's result for `{subject}` fails its check: {reason}"))
            .with_note("the fault is Sac's and not the grammar's, so no parser is written")
            .with_fix("report this, with the grammar")
    }

    pub(crate) fn of_input(error: SyntaxError) -> Self {
        let code = Code::ALL.iter().copied().find(|code| code.name() == error.code()).unwrap_or(Code::Syntax);
        let diagnostic = Diagnostic::new(code, error.span, error.message).into_error();
        error.related.into_iter().fold(diagnostic, |diagnostic, (span, why)| diagnostic.with_related(span, why))
    }

    pub(crate) fn with_related(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.related.push((span, text.into()));
        self
    }

    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span = span;
        self
    }

    /// The same with `include` for each place in the included part of `source`, whose line is then quoted.
    pub(crate) fn within(mut self, source: &str, include: Span) -> Self {
        let is_included = |span: Span| span.start as usize > own_text(source).len();
        let line = |span: Span| Excerpt::new(source, span).shown.split_whitespace().collect::<Vec<&str>>().join(" ");
        let report = &mut *self.0;
        if is_included(report.span) {
            report.notes.insert(0, format!("this is about the included line `{}`", line(report.span)));
            report.span = include;
        }
        for (span, message) in report.related.extract_if(.., |(span, _)| is_included(*span)) {
            report.notes.push(format!("{message}, in the included line `{}`", line(span)));
        }
        if let Some(fix) = report.fix.as_mut().filter(|fix| fix.edits.iter().any(|(span, _)| is_included(*span))) {
            fix.edits.clear();
        }
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn with_fix(mut self, fix: impl Into<Fix>) -> Self {
        self.0.fix = Some(fix.into());
        self
    }

    pub(crate) fn with_example(mut self, example: Option<String>) -> Self {
        self.0.example = example;
        self
    }

    pub(crate) fn into_error(mut self) -> Self {
        self.0.severity = Severity::Error;
        self
    }

    #[cfg(feature = "cli")]
    pub(crate) fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub(crate) fn kind(&self) -> Code {
        self.0.code
    }

    pub(crate) fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// The stable name of this kind of diagnostic, such as `underflow`.
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The place in the text that was read: the grammar, or the input.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to change.
    pub fn fix(&self) -> Option<&str> {
        self.0.fix.as_ref().map(|fix| fix.advice.as_str())
    }

    /// Other places that bear on this one, each with the reason.
    #[cfg(feature = "cli")]
    pub(crate) fn related(&self) -> &[(Span, String)] {
        &self.0.related
    }

    #[cfg(feature = "cli")]
    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The edits that make the fix. There are none if it is only advice.
    pub(crate) fn edits(&self) -> &[(Span, String)] {
        self.0.fix.as_ref().map_or(&[], |fix| &fix.edits)
    }

    /// A shortest program that shows the fault.
    pub fn example(&self) -> Option<&str> {
        self.0.example.as_deref()
    }

    /// The report that the command prints, for the `text` that was read from `file`.
    pub fn render(&self, file: &str, text: &str) -> String {
        self.render_styled(file, text, false)
    }

    pub(crate) fn render_styled(&self, file: &str, text: &str, colour: bool) -> String {
        let (report, file) = (&self.0, printable(file));
        let tint = if self.is_error() { "1;31" } else { "1;33" };
        let paint = |style: &str, words: &str| match colour {
            true => format!("\x1b[{style}m{words}\x1b[0m"),
            false => words.to_owned(),
        };
        let place = |span: Span, heading: &str, message: &str, style: &str| {
            let (line, column) = position(text, span.start as usize);
            let Excerpt { shown, indent, width } = Excerpt::new(text, span);
            let gutter = " ".repeat(line.to_string().len());
            format!(
                "{file}:{line}:{column}: {}: {}\n {line} | {shown}\n {gutter} | {}{}\n",
                paint(style, heading),
                paint("1", &printable(message)),
                " ".repeat(indent),
                paint(style, &"^".repeat(width)),
            )
        };
        let remark = |heading: &str, words: &str| {
            format!("  {}: {}\n", paint("1;36", heading), printable(words).replace('\n', "\n    "))
        };
        let heading = format!("{}[{}]", report.severity, self.code());
        let mut out = place(report.span, &heading, &report.message, tint);
        for (span, message) in &report.related {
            out += &place(*span, "note", message, "1;36");
        }
        if let Some(example) = &report.example {
            out += &remark("example", if example.is_empty() { "(the empty program)" } else { example });
        }
        for note in &report.notes {
            out += &remark("note", note);
        }
        if let Some(fix) = &report.fix {
            out += &remark("fix", &fix.advice);
        }
        out
    }

    #[cfg(feature = "cli")]
    pub(crate) fn json(&self, text: &str) -> serde_json::Value {
        let report = &self.0;
        let (line, column) = position(text, report.span.start as usize);
        let mut json = serde_json::json!({
            "severity": report.severity.to_string(),
            "code": self.code(),
            "message": report.message,
            "line": line,
            "column": column,
        });
        if let Some(example) = &report.example {
            json["example"] = example.as_str().into();
        }
        if !report.notes.is_empty() {
            json["notes"] = report.notes.clone().into();
        }
        if let Some(fix) = &report.fix {
            json["fix"] = fix.advice.as_str().into();
        }
        json
    }
}

/// `text` after `edits`, which are in order. One that overlaps an earlier one is left out.
#[cfg(feature = "cli")]
pub(crate) fn edited(text: &str, edits: &[(Span, String)]) -> String {
    let (mut result, mut at) = (String::with_capacity(text.len()), 0);
    for (span, new) in edits {
        if let Some(kept) = text.get(at..span.start as usize) {
            result.extend([kept, new]);
            at = span.end as usize;
        }
    }
    result + &text[at..]
}

/// What stands before an included text. It is a comment that no editor writes.
pub(crate) const INCLUDED: &str = "\n// \0\n";

/// A grammar's source without what it includes.
pub(crate) fn own_text(source: &str) -> &str {
    source.split_once(INCLUDED).map_or(source, |(own, _)| own)
}

/// Messages quote users' text, which must not steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |c: char| match is_invisible(c) && c != '\n' {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(escape).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.severity(), self.code(), printable(self.message()))
    }
}

/// Why a step gave no result: one diagnostic or more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) Vec<Diagnostic>);

impl Error {
    /// The diagnostics, at least one of them an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// The reports that the command prints, for the `text` that was read from `file`.
    pub fn render(&self, file: &str, text: &str) -> String {
        self.0.iter().map(|diagnostic| diagnostic.render(file, text)).collect()
    }

    /// Fails if any of `diagnostics` is an error, and else hands them back.
    pub(crate) fn if_any(diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>, Error> {
        match diagnostics.iter().any(Diagnostic::is_error) {
            true => Err(Error(diagnostics)),
            false => Ok(diagnostics),
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

/// "1 error", "2 errors".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let allowed = name.chars().count() / 4;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed + 1)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed.min(2))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
