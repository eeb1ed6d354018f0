//! Puts syntax errors into words.

use std::ops::Range;

use super::lexer::{Lexer, QUOTES, Token};
use super::source::{Span, is_invisible, position};
use super::tables::{Automaton, END, INVALID, MISALIGNED};
use std::borrow::Cow;

/// One error in an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// The text at fault.
    pub span: Span,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// The column at which it starts, from 1 and in characters.
    pub column: usize,
    /// What was found, and what could have come instead.
    pub message: String,
    /// Each token that could have come next. Literals are in quotes.
    pub expected: Vec<String>,
    /// An earlier place that may be the cause, such as an unclosed bracket, and why.
    pub related: Option<(Span, String)>,
}

impl SyntaxError {
    pub(crate) const PAST_LIMIT: &'static str = "past the limit of";

    pub(crate) const AMBIGUOUS: &'static str = "the input is ambiguous";

    /// The code under which `sac` reports this.
    pub(crate) fn code(&self) -> &'static str {
        let kinds = [(Self::PAST_LIMIT, "limit"), (Self::AMBIGUOUS, "ambiguous")];
        kinds.into_iter().find(|(start, _)| self.message.starts_with(start)).map_or("syntax", |(_, code)| code)
    }

    /// The text at `span` has these two trees.
    pub(crate) fn ambiguous(text: &str, span: Span, [first, second]: [&str; 2]) -> Self {
        SyntaxError::new(text, span, format!("{}: this can be read as {first} or as {second}", Self::AMBIGUOUS))
    }

    fn new(text: &str, span: Span, message: String) -> Self {
        let (line, column) = position(text, span.start as usize);
        SyntaxError { span, line, column, message, expected: Vec::new(), related: None }
    }

    pub(crate) fn past_limit(text: &str, at: usize, limit: usize, what: &str) -> Self {
        SyntaxError::new(text, Span::new(at, at), format!("{} {limit} {what}", Self::PAST_LIMIT))
    }
}

impl std::fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for SyntaxError {}

const OPENERS: [char; 3] = ['(', '[', '{'];
const CLOSERS: [char; 3] = [')', ']', '}'];

/// An open bracket: its token, unless a repair made it up, and its index in `OPENERS`.
type Bracket = (Option<Token>, usize);

pub struct Reporter<'a> {
    automaton: &'a Automaton,
    names: &'a [Cow<'static, str>],
    text: &'a str,
    tokens: &'a [Token],
    /// The brackets that are open after the first `seen` tokens, as they were repaired.
    open: Vec<Bracket>,
    seen: usize,
}

impl<'a> Reporter<'a> {
    pub fn new(automaton: &'a Automaton, names: &'a [Cow<'static, str>], text: &'a str, tokens: &'a [Token]) -> Self {
        Reporter { automaton, names, text, tokens, open: Vec::new(), seen: 0 }
    }

    /// The error at the token `fault`. `awaited` is a token that must come, and the index of the one that called for it.
    pub fn error(&mut self, fault: usize, expected: &[u16], awaited: Option<(u16, usize)>) -> SyntaxError {
        let token = self.tokens[fault];
        let mut names: Vec<String> =
            expected.iter().filter(|&&kind| kind != END).map(|&kind| self.name(kind).into()).collect();
        names.sort();
        names.extend(expected.contains(&END).then(|| self.name(END).into()));
        let wanted = match names.split_last() {
            None => "nothing".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        let found = quoted(&self.text[token.span.range()]);
        let mismatch = |found: &str| format!("expected {wanted}, found {found}");
        let after_last = fault.checked_sub(1).map_or(0, |last| self.tokens[last].span.end as usize);
        let (span, message, related) = match token.kind {
            INVALID => match self.unfinished(token.span.start as usize) {
                Some((span, message, related)) => (span, message, related),
                None => (token.span, mismatch(&format!("{found}, which is no token")), None),
            },
            MISALIGNED => (
                token.span,
                "this indentation neither extends the innermost level nor equals an open one".to_owned(),
                None,
            ),
            _ if token.kind != END && token.span.start == token.span.end => {
                (token.span, mismatch(self.name(token.kind)), None)
            }
            END => (Span::new(after_last, after_last), mismatch(self.name(END)), None),
            _ if self.literal(token.otherwise).is_some() => (token.span, mismatch(self.name(token.otherwise)), None),
            _ => (token.span, mismatch(&format!("{} {found}", self.name(token.otherwise))), None),
        };
        let related = related.or_else(|| self.runaway(fault)).or_else(|| self.unclosed(fault, expected, awaited));
        SyntaxError { expected: names, related, ..SyntaxError::new(self.text, span, message) }
    }

    /// Takes note that recovery reads `inserted` in place of the tokens `dropped`. Repairs come in order.
    pub fn mend(&mut self, dropped: Range<usize>, inserted: &[u16]) {
        let mut open = self.open_at(dropped.start);
        inserted.iter().for_each(|&kind| self.track(&mut open, kind, None));
        (self.open, self.seen) = (open, dropped.end);
    }

    fn name(&self, kind: u16) -> &'a str {
        self.names.get(usize::from(kind)).map_or("comment", |name| name)
    }

    fn literal(&self, kind: u16) -> Option<&'a str> {
        self.name(kind).strip_prefix('\'')?.strip_suffix('\'')
    }

    /// A string just before the error that spans lines has probably lost its closing quote.
    fn runaway(&self, fault: usize) -> Option<(Span, String)> {
        let token = self.tokens[fault.checked_sub(1)?];
        let text = &self.text[token.span.range()];
        let is_suspect = text.starts_with(['"', '\'']) && text.contains(['\n', '\r']) && token.kind != INVALID;
        (is_suspect && token.span.end == self.tokens[fault].span.start)
            .then(|| (token.span, format!("this {} runs over several lines; is it unclosed?", self.name(token.kind))))
    }

    /// The brackets that are open before the token `at`.
    fn open_at(&self, at: usize) -> Vec<Bracket> {
        let mut open = self.open.clone();
        self.tokens[self.seen.min(at)..at].iter().for_each(|&token| self.track(&mut open, token.kind, Some(token)));
        open
    }

    fn track(&self, open: &mut Vec<Bracket>, kind: u16, token: Option<Token>) {
        for c in self.literal(kind).unwrap_or("").chars() {
            if let Some(pair) = OPENERS.iter().position(|&opener| opener == c) {
                open.push((token, pair));
            } else if let Some(at) = open.iter().rev().take(4).position(|&(_, pair)| CLOSERS[pair] == c) {
                open.truncate(open.len() - at - 1);
            }
        }
    }

    /// Whether the tokens from `at` on close a bracket of this pair that they did not open.
    fn is_closed_later(&self, at: usize, pair: usize) -> bool {
        let mut depth = 1;
        self.tokens[at..].iter().filter_map(|token| self.literal(token.kind)).flat_map(str::chars).any(|c| {
            depth += i64::from(c == OPENERS[pair]) - i64::from(c == CLOSERS[pair]);
            depth == 0
        })
    }

    fn unclosed(&self, fault: usize, expected: &[u16], awaited: Option<(u16, usize)>) -> Option<(Span, String)> {
        let found = self.tokens[fault].kind;
        let closes = |kind: u16, closers: &[char]| self.literal(kind).is_some_and(|text| text.contains(closers));
        let keyword = awaited.filter(|&(kind, origin)| {
            let is_word = self.literal(kind).is_some_and(|text| text.starts_with(char::is_alphabetic));
            found == END && is_word && expected.contains(&kind) && origin + 1 < fault
        });
        if let Some((kind, origin)) = keyword {
            return Some((self.tokens[origin].span, format!("what starts here lacks its {}", self.name(kind))));
        }
        let (opener, pair) = self.open_at(fault).pop()?;
        let (opener, closer) = (opener?, CLOSERS[pair]);
        let is_cause = found == END
            || (closes(found, &CLOSERS) && !closes(found, &[closer]))
            || (found != INVALID
                && expected.iter().any(|&kind| closes(kind, &[closer]))
                && !self.is_closed_later(fault, pair));
        is_cause.then(|| (opener.span, format!("this {} is still open", self.name(opener.kind))))
    }

    /// Explains text at `start` that begins as a token and does not end as one.
    #[allow(clippy::type_complexity)]
    fn unfinished(&self, start: usize) -> Option<(Span, String, Option<(Span, String)>)> {
        let mut lexer = Lexer::new(self.automaton, self.text);
        if let Some((found, end)) = lexer.longest(start) {
            let closing = lexer.closing_text(found.closer.as_ref()?, &self.text[start..end]);
            let message = format!("this {} is never closed: expected {}", self.name(found.token), quoted(&closing));
            return Some((Span::new(start, end), message, None));
        }
        let (state, stalled) = lexer.stall(start);
        let name = self.name(self.automaton.nearest(state, |_| true).filter(|_| stalled > start)?.token);
        let is_quoted = self.text[start..].starts_with(QUOTES);
        let opener = Span::new(start, stalled);
        Some(match self.text[stalled..].chars().next() {
            None | Some('\n' | '\r') if is_quoted => (opener, format!("this {name} is never closed"), None),
            Some(c) if is_quoted => {
                let message = format!("{} cannot stand at this place in a {name}", quoted(&c.to_string()));
                (Span::new(stalled, stalled + c.len_utf8()), message, Some((opener, format!("the {name} starts here"))))
            }
            None if stalled > start + 1 => (opener, format!("the input ends inside this {name}"), None),
            _ => return None,
        })
    }
}

/// The start of `text` in backticks, with nothing in it that a terminal would act on or hide.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let hides = |c: char| is_invisible(c) || (c.is_whitespace() && c != ' ');
    let show = |c: char| if hides(c) { c.escape_default().to_string() } else { c.to_string() };
    let shown: String = text.chars().take(SHOWN).map(show).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}
