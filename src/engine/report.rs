//! Puts syntax errors into words.

use super::lexer::{Expects, Lexer, QUOTES, Token};
use super::source::{STEPS, Span, is_invisible, most_copies, position};
use super::tables::{Automaton, Context, END, INVALID, MISALIGNED, Match, Phrase, SKIP};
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
    /// The part of `message` that says what was found.
    pub(crate) found: Span,
    /// An earlier place that may be the cause, such as an unclosed bracket, and why.
    pub related: Option<(Span, String)>,
    /// The token at `related`, and one that would have fitted but has lost to it.
    pub(crate) winner: Option<(u16, u16)>,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Syntax,
    Ambiguous,
    Limit,
}

impl SyntaxError {
    /// What was found in place of the expected tokens, as the message says it. An error of another kind has none.
    #[allow(dead_code, reason = "it is for the users of generated parsers")]
    pub fn found(&self) -> Option<&str> {
        self.message.get(self.found.range()).filter(|found| !found.is_empty())
    }

    /// The code under which `sac` reports this.
    pub(crate) fn code(&self) -> &'static str {
        match self.kind {
            Kind::Syntax => "syntax",
            Kind::Ambiguous => "ambiguous",
            Kind::Limit => "limit",
        }
    }

    pub(crate) fn out_of_steps(text: &str, at: u32) -> Self {
        SyntaxError::past_limit(text, at as usize, STEPS, "steps of the parser beyond those that its tokens allow")
    }

    pub(crate) fn too_many_errors(text: &str, at: u32, limit: usize) -> Self {
        SyntaxError::past_limit(text, at as usize, limit, "errors, so the rest is not checked")
    }

    pub(crate) fn too_many_copies(text: &str) -> Self {
        SyntaxError::past_limit(text, 0, most_copies(text), "nodes and leaves that templates copy")
    }

    /// The text at `span` has these two trees.
    pub(crate) fn ambiguous(text: &str, span: Span, [first, second]: [&str; 2]) -> Self {
        let message = format!("the input is ambiguous: this can be read as {first} or as {second}");
        SyntaxError { kind: Kind::Ambiguous, ..SyntaxError::new(text, span, message) }
    }

    pub(crate) fn new(text: &str, span: Span, message: String) -> Self {
        let (line, column) = position(text, span.start as usize);
        SyntaxError {
            span,
            line,
            column,
            message,
            expected: Vec::new(),
            found: Span::default(),
            related: None,
            winner: None,
            kind: Kind::Syntax,
        }
    }

    pub(crate) fn past_limit(text: &str, at: usize, limit: usize, what: &str) -> Self {
        let message = format!("past the limit of {limit} {what}");
        SyntaxError { kind: Kind::Limit, ..SyntaxError::new(text, Span::new(at, at), message) }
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

/// Characters of a token, or of the skipped text before it, in which another token is looked for.
const LOSER_REACH: usize = 1_000;

/// A place that may be the cause of an error, and why.
pub type Note = (Span, String);

pub struct Reporter<'a> {
    automaton: &'a Automaton,
    names: &'a [Cow<'static, str>],
    text: &'a str,
    /// The tokens before the error, as they were repaired.
    read: &'a [Token],
}

impl<'a> Reporter<'a> {
    pub fn new(automaton: &'a Automaton, names: &'a [Cow<'static, str>], text: &'a str, read: &'a [Token]) -> Self {
        Reporter { automaton, names, text, read }
    }

    /// The error at `token`, before which `parser` stands. Its `cause` may be known already.
    pub fn error(&self, token: Token, expected: &[u16], cause: Option<Note>, parser: &mut impl Expects) -> SyntaxError {
        let mut right = expected.to_vec();
        right.retain(|kind| !self.automaton.wording.wrong.contains(kind));
        let expected = if right.is_empty() { expected } else { &right[..] };
        let text = &self.text[token.span.range()];
        let context = self.automaton.context.as_ref();
        let is_adjacent = |kind: &u16| context.is_some_and(|context| context.is_adjacent(*kind));
        let starts_line = context.is_some_and(|context| context.has(token.kind, Context::STARTS_LINE));
        let mismatch = |span: Span, found: String| {
            let message = format!("expected {}, found {found}", self.wanted(expected));
            let found = Span::new(message.len() - found.len(), message.len());
            SyntaxError { found, ..SyntaxError::new(self.text, span, message) }
        };
        let line_end = Span::new(self.last_end(), self.last_end());
        let place = if self.lacks_terminator(token, expected, parser) { line_end } else { token.span };
        let error = match token.kind {
            MISALIGNED => {
                let message = "this indentation neither extends the innermost level nor equals an open one";
                SyntaxError::new(self.text, token.span, message.to_owned())
            }
            END => mismatch(line_end, self.name(END).to_owned()),
            _ if text.is_empty() => mismatch(token.span, self.name(token.kind).to_owned()),
            // This is the inside of something like a string, so what the text would be elsewhere does not matter.
            _ if !expected.is_empty() && expected.iter().all(is_adjacent) => {
                let first = &text[..text.chars().next().map_or(0, char::len_utf8)];
                let span = Span::new(token.span.start as usize, token.span.start as usize + first.len());
                mismatch(
                    span,
                    if first.contains(['\n', '\r']) { "the end of the line".to_owned() } else { quoted(first) },
                )
            }
            INVALID => match self.unfinished(token.span.start as usize) {
                Some((span, message, related)) => SyntaxError { related, ..SyntaxError::new(self.text, span, message) },
                None => mismatch(token.span, format!("{}, which is no token", quoted(text))),
            },
            _ if starts_line
                && (self.plain(token.kind) == token.kind || expected.contains(&self.plain(token.kind))) =>
            {
                mismatch(token.span, format!("{} on a new line", quoted(text)))
            }
            _ if self.literal(token.otherwise).is_some() => mismatch(place, self.name(token.otherwise).to_owned()),
            _ => mismatch(place, format!("{} {}", self.name(token.otherwise), quoted(text))),
        };
        let related = error.related.or_else(|| self.apart(token, expected)).or_else(|| self.runaway(token));
        let related = related.or(cause).or_else(|| self.unclosed(token, expected));
        SyntaxError { expected: self.sorted_names(expected), related, ..error }
    }

    fn sorted_names(&self, kinds: &[u16]) -> Vec<String> {
        let mut names: Vec<(bool, &str)> = kinds.iter().map(|&kind| (self.is_empty(kind), self.name(kind))).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(|(_, name)| name.to_owned()).collect()
    }

    /// The `expected` tokens in words. A phrase stands for its first tokens if all of them can come, and the last token can
    /// stand before it. That rests on the language alone, so every parser says the same.
    fn wanted(&self, expected: &[u16]) -> String {
        let last = self.read.last().map_or([END; 2], |last| [last.kind, last.otherwise]);
        let mut phrases: Vec<&Phrase> = self.automaton.wording.phrases.iter().collect();
        phrases.retain(|phrase| {
            phrase.firsts.iter().all(|kind| expected.contains(kind))
                && last.iter().any(|kind| phrase.after.contains(kind))
        });
        phrases.sort_by_key(|phrase| std::cmp::Reverse(phrase.firsts.len()));
        let mut rest = expected.to_vec();
        let mut words: Vec<String> = Vec::new();
        for phrase in phrases {
            let count = rest.len();
            rest.retain(|kind| !phrase.firsts.contains(kind));
            words.extend((rest.len() < count && !words.contains(&phrase.words)).then(|| phrase.words.clone()));
        }
        words.extend(self.sorted_names(&rest));
        match words.split_last() {
            None => "nothing".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    /// Whether `fault` starts a line, and could come if the line before ended in `;`. A language without that has `.`.
    fn lacks_terminator(&self, fault: Token, expected: &[u16], parser: &mut impl Expects) -> bool {
        let gap = self.text.get(self.last_end()..fault.span.start as usize).unwrap_or("");
        let sign = if self.names.iter().any(|name| &name[..] == "';'") { ";" } else { "." };
        let mut terminators = expected.iter().filter(|&&kind| self.literal(kind) == Some(sign));
        self.last_end() > 0
            && gap.contains(['\n', '\r'])
            && terminators.any(|&kind| parser.can_read((kind, 1), fault.kind))
    }

    fn plain(&self, kind: u16) -> u16 {
        self.automaton.context.as_ref().map_or(kind, |context| context.plain(kind))
    }

    fn is_empty(&self, kind: u16) -> bool {
        kind == END || self.automaton.context.as_ref().is_some_and(|context| context.has(kind, Context::EMPTY))
    }

    /// A token's name, for one who has not read the grammar.
    pub fn name(&self, kind: u16) -> &'a str {
        let kind = match &self.automaton.context {
            Some(context) if kind != END && [context.newline, context.inserted].contains(&kind) => {
                return "the end of the line";
            }
            Some(context) if kind != END && kind == context.indent => return "more indentation",
            Some(context) if kind != END && kind == context.dedent => return "less indentation",
            Some(context) if kind == context.end_marker => END,
            _ => self.plain(kind),
        };
        self.names.get(usize::from(kind)).map_or("comment", |name| name)
    }

    fn literal(&self, kind: u16) -> Option<&'a str> {
        self.name(kind).strip_prefix('\'')?.strip_suffix('\'')
    }

    pub fn is_word(&self, kind: u16) -> bool {
        self.literal(kind).is_some_and(|text| text.starts_with(char::is_alphabetic))
    }

    fn last_end(&self) -> usize {
        let last = self.read.iter().rev().find(|token| token.span.start < token.span.end);
        last.map_or(0, |last| last.span.end as usize)
    }

    /// The token is expected, but only as `~X`.
    fn apart(&self, token: Token, expected: &[u16]) -> Option<Note> {
        let gap = Span::new(self.last_end(), token.span.start as usize);
        let context = self.automaton.context.as_ref()?;
        (gap.start < gap.end
            && expected.iter().any(|&kind| context.is_adjacent(kind) && self.plain(kind) == token.kind))
        .then(|| (gap, format!("nothing may stand before this {}, not even a blank", self.name(token.kind))))
    }

    /// A string just before the error that spans lines has probably lost its closing quote.
    fn runaway(&self, fault: Token) -> Option<Note> {
        let token = self.read.last()?;
        let text = &self.text[token.span.range()];
        (text.starts_with(['"', '\'']) && text.contains(['\n', '\r']) && token.span.end == fault.span.start)
            .then(|| (token.span, format!("this {} runs over several lines; is it unclosed?", self.name(token.kind))))
    }

    /// The expected tokens that may have lost to `fault`, or to the skipped text before it, each with that winner.
    pub fn losers(&self, fault: Token, expected: &[u16]) -> Vec<(Token, Token)> {
        let (automaton, mut lexer) = (self.automaton, Lexer::new(self.automaton, self.text));
        let (mut at, mut winners) = (self.last_end(), vec![fault]);
        let end = (fault.span.start as usize).min(at + LOSER_REACH);
        while at < end {
            let piece = lexer.token_at(at);
            at = piece.span.end as usize;
            winners.extend((piece.kind == SKIP && !self.text[piece.span.range()].trim().is_empty()).then_some(piece));
        }
        let mut found: Vec<(Token, Token)> = Vec::new();
        for winner in winners.into_iter().filter(|winner| winner.kind == SKIP || winner.kind < MISALIGNED) {
            let (start, mut state, mut rivals) = (winner.span.start as usize, automaton.width as u32, Vec::new());
            let kind_at = |state: u32| automaton.matched(state).map(|found: &Match| found.token);
            for (offset, c) in self.text[winner.span.range()].char_indices().take(LOSER_REACH) {
                state = automaton.next(state, c);
                // The automaton keeps only the winner of a tie. A loser shows itself if it can take one more character.
                let row = &automaton.rows[state as usize + 1..state as usize + automaton.width];
                let tied = row.iter().filter_map(|&next| kind_at(next));
                let tied = tied.filter(|&kind| kind_at(state).is_some() && self.literal(kind).is_none());
                let kinds = kind_at(state).into_iter().chain(tied).filter(|kind| expected.contains(kind));
                rivals.extend(kinds.map(|kind| Token::new(kind, Span::new(start, start + offset + c.len_utf8()))));
            }
            for loser in rivals.into_iter().rev() {
                if found.iter().all(|(known, other)| (known.kind, other.span) != (loser.kind, winner.span)) {
                    found.push((loser, winner));
                }
            }
        }
        found
    }

    pub fn lost(&self, loser: Token, winner: Token) -> Note {
        (winner.span, format!("{} would fit, but this is read as {}", self.name(loser.kind), self.name(winner.kind)))
    }

    /// The innermost bracket that is open after `count` tokens, and its index in `OPENERS`. A repair did not make it up.
    fn open_bracket(&self, count: usize) -> Option<(Token, usize)> {
        let mut closed: Vec<usize> = Vec::new();
        let is_bracket = |c: char| OPENERS.contains(&c) || CLOSERS.contains(&c);
        // Most errors have no bracket open, so this goes through the whole text for each.
        let of_kind = |kind: usize| self.literal(kind as u16).unwrap_or("").replace(|c| !is_bracket(c), "");
        let brackets: Vec<String> = (0..self.names.len()).map(of_kind).collect();
        for &token in self.read[..count].iter().rev() {
            for c in brackets.get(usize::from(token.kind)).map_or("", |signs| signs).chars().rev() {
                closed.extend(CLOSERS.iter().position(|&closer| closer == c));
                let Some(pair) = OPENERS.iter().position(|&opener| opener == c) else { continue };
                match closed.iter().rev().take(4).position(|&own| own == pair) {
                    Some(at) => closed.truncate(closed.len() - at - 1),
                    None => return (token.span.start < token.span.end).then_some((token, pair)),
                }
            }
        }
        None
    }

    fn still_open(&self, opener: Token) -> Note {
        (opener.span, format!("this {} is still open", self.name(opener.kind)))
    }

    /// Names what lacks `closer` after `count` tokens. `phrase` finds the index of its first token.
    pub fn lacks(&self, closer: u16, count: usize, phrase: impl FnOnce() -> usize) -> Option<Note> {
        if !self.is_word(closer) {
            let (opener, pair) = self.open_bracket(count)?;
            return self.literal(closer)?.contains(CLOSERS[pair]).then(|| self.still_open(opener));
        }
        let first = self.read[Some(phrase()).filter(|first| first + 1 < count)?].span;
        (first.start < first.end).then(|| (first, format!("what starts here lacks its {}", self.name(closer))))
    }

    /// Whether the text from `at` on closes a bracket of this pair that it did not open.
    fn is_closed_later(&self, at: usize, pair: usize) -> bool {
        let (mut lexer, mut depth) = (Lexer::new(self.automaton, self.text), 1);
        let tokens =
            std::iter::successors(Some(lexer.token_from(at)), |last| (last.kind != END).then(|| lexer.token()));
        tokens.filter_map(|token| self.literal(token.kind)).flat_map(str::chars).any(|c| {
            depth += i64::from(c == OPENERS[pair]) - i64::from(c == CLOSERS[pair]);
            depth == 0
        })
    }

    fn unclosed(&self, fault: Token, expected: &[u16]) -> Option<Note> {
        let (opener, pair) = self.open_bracket(self.read.len())?;
        self.blames(pair, fault, expected).then(|| self.still_open(opener))
    }

    /// Whether the error would name a bracket that was opened before the tokens that this has. The first closer in
    /// `completion` shows its kind.
    pub fn blames_earlier_bracket(&self, fault: Token, expected: &[u16], completion: &[u16]) -> bool {
        let mut signs = completion.iter().filter_map(|&kind| self.literal(kind)).flat_map(str::chars);
        let pair = signs.find_map(|c| CLOSERS.iter().position(|&closer| closer == c));
        self.open_bracket(self.read.len()).is_none() && pair.is_some_and(|pair| self.blames(pair, fault, expected))
    }

    /// Whether an open bracket of this pair is the likely cause.
    fn blames(&self, pair: usize, fault: Token, expected: &[u16]) -> bool {
        let closes = |kind: u16, closers: &[char]| self.literal(kind).is_some_and(|text| text.contains(closers));
        let own = &CLOSERS[pair..=pair];
        fault.kind == END
            || (closes(fault.kind, &CLOSERS) && !closes(fault.kind, own))
            || (fault.kind != INVALID
                && expected.iter().any(|&kind| closes(kind, own))
                && !self.is_closed_later(fault.span.start as usize, pair))
    }

    /// Explains text at `start` that begins as a token and does not end as one.
    fn unfinished(&self, start: usize) -> Option<(Span, String, Option<Note>)> {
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

/// The start of `text` in backticks, or in quotes if it has one, with nothing in it that a terminal would act on or hide.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let hides = |c: char| is_invisible(c) || (c.is_whitespace() && c != ' ');
    let show = |c: char| if hides(c) { c.escape_default().to_string() } else { c.to_string() };
    let shown: String = text.chars().take(SHOWN).map(show).collect();
    let quote = if shown.contains('`') { '\'' } else { '`' };
    format!("{quote}{shown}{}{quote}", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}
