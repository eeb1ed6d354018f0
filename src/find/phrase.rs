//! Reads the text of a pattern or a template with the general parser.

use std::borrow::Cow;

use std::sync::Arc;

use super::holes::{self, hole};
use super::language::Language;
use super::readings::{self, Reading};
use crate::bnf::lazy::LazyAutomaton;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::engine::context::{ContextLexer, Cursor};
use crate::engine::lexer::{AT_ONCE, Expects, Lexer, Token, TokenSource};
use crate::engine::report::Reporter;
use crate::engine::tables::{Automaton, Context, END, Place};
use crate::engine::tape::{Recorder, Tape};
use crate::grammar::sets::TokenSet;
use crate::grammar::{TerminalId, TerminalKind};
use crate::limits;
use crate::reference::{Chart, OutOfSteps};

#[derive(Default)]
pub struct Phrase {
    /// The text without its margin, and with `$` for each `\$`. All spans are in this.
    pub text: String,
    /// Where bytes were left out of the given text, and how many.
    removed: Vec<(u32, u32)>,
    /// The tokens that have a text. A hole is one.
    pub tokens: Vec<Token>,
    pub tape: Tape,
    pub holes: Vec<Written>,
    /// Each name, and whether it is that of a run.
    pub names: Vec<(Arc<str>, bool)>,
    pub readings: Vec<Reading>,
    /// Texts that each match has.
    pub words: Vec<String>,
}

/// A hole as it stands in a phrase.
pub struct Written {
    pub name: Option<usize>,
    pub is_run: bool,
    pub span: Span,
    /// Its index in `Phrase::tokens`.
    pub token: usize,
    /// The tokens that can come at its place. A tree that starts otherwise, as with `elif`, has no text that fills it.
    pub starts: TokenSet,
    /// It is a run, and the phrase is one without it too.
    pub may_be_empty: bool,
}

/// How the text is cut into tokens, where only the rest of it could tell.
#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    Plain,
    /// `>>` is two brackets.
    SplitSigns,
    /// A hole ends like a text that a `~` literal follows, as in `<a>$X</a>`.
    HolesAsText,
}

enum Stop {
    /// A token starts with `\$` at this offset.
    Escape(usize),
    Error(Diagnostic),
}

/// The parser as the lexer sees it. It may deny the soft literals, since only some readings have them.
struct Asked<'a, 'p> {
    chart: &'a mut Chart<'p>,
    language: &'a Language<'a>,
    denies: &'a dyn Fn(&str) -> bool,
}

impl Expects for Asked<'_, '_> {
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool {
        let terminal = self.language.grammar.terminals.get(TerminalId::new(kind.into()));
        let is_denied =
            terminal.is_some_and(|own| own.soft && own.kind == TerminalKind::Literal && (self.denies)(&own.name));
        !is_denied && self.chart.can_read(before, kind)
    }
}

impl Phrase {
    /// `what` is its name in messages.
    pub fn read(language: &Language, given: &str, what: &str) -> Result<Phrase, Diagnostic> {
        let mut phrase = Phrase::default();
        phrase.take(given);
        let mut escaped = Vec::new();
        let mut first_error = None;
        let (mut attempt, mut later) = (Attempt::Plain, [Attempt::SplitSigns, Attempt::HolesAsText].into_iter());
        loop {
            match phrase.parse(language, what, &escaped, attempt) {
                Ok(()) => return Ok(phrase),
                Err(Stop::Escape(at)) => {
                    phrase.text.remove(at);
                    phrase.removed.iter_mut().for_each(|(offset, _)| *offset -= u32::from(*offset as usize > at));
                    phrase.removed.push((at as u32, 1));
                    escaped.push(at);
                }
                Err(Stop::Error(error)) => {
                    let first = first_error.get_or_insert(error);
                    attempt = later.next().ok_or_else(|| first.clone())?;
                }
            }
        }
    }

    /// Keeps `given` without blank lines around it, and without the margin of its first line.
    fn take(&mut self, given: &str) {
        let blanks = [' ', '\t', '\r', '\n'];
        let body = given.trim_start_matches(blanks);
        let lead = &given[..given.len() - body.len()];
        let margin = lead.rsplit(['\r', '\n']).next().unwrap_or_default();
        self.removed.push((0, lead.len() as u32));
        for (index, line) in body.trim_end_matches(blanks).split_inclusive('\n').enumerate() {
            let rest = line.strip_prefix(margin).filter(|_| index > 0).unwrap_or(line);
            self.removed.push((self.text.len() as u32, (line.len() - rest.len()) as u32));
            self.text += rest;
        }
    }

    /// The same place in the text as it was given.
    pub fn as_given(&self, span: Span) -> Span {
        let moved =
            |at: u32| at + self.removed.iter().filter(|(offset, _)| *offset <= at).map(|(_, count)| count).sum::<u32>();
        Span { start: moved(span.start), end: moved(span.end) }
    }

    fn parse(&mut self, language: &Language, what: &str, escaped: &[usize], attempt: Attempt) -> Result<(), Stop> {
        let holed = &language.holed;
        let automaton = &*inside_a_program(language.parser.tables.lexer());
        let text = self.text.clone();
        let mut states = LazyAutomaton::new(&holed.grammar, &holed.bnf);
        let mut chart = Chart::new(&holed.grammar, &holed.bnf, &mut states, 0, true, limits::REFERENCE_STEPS);
        let mut lexer = ContextLexer::new(automaton, &text);
        let mut cursor = lexer.start();
        let too_long = |OutOfSteps| {
            Stop::Error(Diagnostic::limit(Span::default(), limits::REFERENCE_STEPS, "steps of the reference parser"))
        };
        let leaves = language.parser.program.leaves();
        let mut read: Vec<Token> = Vec::new();
        (self.tokens, self.holes, self.names) = Default::default();
        loop {
            let before = cursor.clone();
            let mut next = |cursor: &mut Cursor, denies: &dyn Fn(&str) -> bool| {
                lexer.next(cursor, &mut Asked { chart: &mut chart, language, denies })
            };
            let mut token = next(&mut cursor, &|literal| attempt == Attempt::SplitSigns && !is_word(literal));
            let start = token.span.start as usize;
            let rest = if token.span.start < token.span.end { &text[start..] } else { "" };
            let mut kinds = vec![token.kind, token.otherwise];
            if rest.starts_with("\\$") && !escaped.contains(&start) {
                return Err(Stop::Escape(start));
            } else if let Some((name, is_run, length)) = hole(rest).filter(|_| !escaped.contains(&start)) {
                token = Token::new(holed.hole.raw() as u16, Span::new(start, start + length));
                let mut starts = TokenSet::none(holed.grammar.terminals.len());
                // At the start each question would predict every rule of the grammar.
                let firsts = read.is_empty().then(|| &holed.bnf.items[holed.bnf.start(0)].first);
                let all = language.grammar.terminals.indices().filter(|&id| {
                    firsts.map_or_else(|| chart.can_read(AT_ONCE, id.raw() as u16), |firsts| firsts.contains(id))
                });
                all.for_each(|id| starts.insert(language.grammar.plain(id)));
                self.add_hole(name, is_run, token.span, starts).map_err(Stop::Error)?;
                let is_leaf = |id: &TerminalId| {
                    leaves.contains(&language.grammar.plain(*id)) && !is_layout(language, id.raw() as u16)
                };
                let all = language
                    .grammar
                    .terminals
                    .indices()
                    .filter(is_leaf)
                    .chain([holed.hole])
                    .chain(is_run.then_some(holed.run));
                kinds = all.map(|id| id.raw() as u16).collect();
            } else {
                // A soft keyword is also followed as a name.
                let name = next(&mut before.clone(), &|_| true);
                kinds.extend((name.span == token.span).then_some(name.kind));
            }
            kinds.sort_unstable();
            kinds.dedup();
            let kinds: Vec<TerminalId> = kinds
                .into_iter()
                .map(|kind| TerminalId::new(kind.into()))
                .filter(|&id| id < holed.bnf.terminals)
                .collect();
            if token.kind == END && read.is_empty() {
                break;
            }
            let is_read = if token.kind == END { chart.offer(crate::grammar::END) } else { chart.read(&kinds) };
            if !is_read.map_err(too_long)? {
                return Err(Stop::Error(self.refusal(language, what, &mut chart, &read, token)));
            } else if token.kind == END {
                break;
            } else if read.len() == limits::PATTERN_TOKENS {
                let error = Diagnostic::limit(
                    self.as_given(token.span),
                    limits::PATTERN_TOKENS,
                    &format!("tokens in a {what}"),
                );
                return Err(Stop::Error(error));
            }
            if usize::from(token.kind) == holed.hole {
                let wants = |kind: u16| {
                    let terminal = &language.grammar.terminals[language.grammar.plain(TerminalId::new(kind.into()))];
                    attempt == Attempt::HolesAsText
                        && terminal.kind == TerminalKind::Literal
                        && chart.can_read(AT_ONCE, kind)
                };
                stand_in(automaton.context.as_ref(), &mut cursor, &before, token.span.end as usize, wants);
            }
            self.tokens.extend((token.span.start < token.span.end).then_some(token));
            read.push(token);
        }
        for written in self.holes.iter_mut().filter(|written| written.is_run) {
            written.may_be_empty = may_be_empty(language, written, &read);
        }
        let mut skips = Lexer::new(automaton, &text);
        let mut skip = |at: usize| skips.token_at(at);
        let mut recorder = Recorder::new(&text, automaton.context.as_ref(), &mut skip);
        read.iter().for_each(|&token| recorder.push(token));
        self.tape = recorder.finish();
        self.tokens
            .iter_mut()
            .for_each(|token| token.kind = automaton.context.as_ref().map_or(token.kind, |own| own.plain(token.kind)));
        self.readings = match chart.whole().filter(|_| !read.is_empty()) {
            Some(whole) => readings::all(language, self, &read, &chart, whole, what).map_err(Stop::Error)?,
            None => vec![Reading::default()],
        };
        self.words = readings::words(language, &self.readings);
        Ok(())
    }

    fn add_hole(&mut self, name: Option<&str>, is_run: bool, span: Span, starts: TokenSet) -> Result<(), Diagnostic> {
        let index = name.map(|name| {
            self.names.iter().position(|(own, _)| &**own == name).unwrap_or_else(|| {
                self.names.push((name.into(), is_run));
                self.names.len() - 1
            })
        });
        if let Some((name, _)) = index.map(|index| &self.names[index]).filter(|(_, was_run)| *was_run != is_run) {
            return Err(holes::mixed(name, !is_run, self.as_given(span)));
        }
        self.holes.push(Written { name: index, is_run, span, token: self.tokens.len(), starts, may_be_empty: false });
        Ok(())
    }

    /// The words are the parsers' own, but for a list that would name nearly every token.
    fn refusal(&self, language: &Language, what: &str, chart: &mut Chart, read: &[Token], fault: Token) -> Diagnostic {
        let names = language.parser.tables.names();
        let expected: Vec<u16> = (0..names.len() as u16).filter(|&kind| chart.can_read(AT_ONCE, kind)).collect();
        let is_hole = usize::from(fault.kind) == language.holed.hole;
        let found = &self.text[fault.span.range()];
        let end = read.iter().map(|token| token.span.end).max().unwrap_or(0);
        let span = if found.is_empty() { Span { start: end, end } } else { fault.span };
        let reason = match (is_hole, found) {
            (true, _) => format!("no tree can stand at `{found}`"),
            _ if expected.len() <= 8 => {
                Reporter::new(language.parser.tables.lexer(), names, &self.text, &[])
                    .error(fault, &expected, None, chart)
                    .message
            }
            (_, "") => "it is not finished".to_owned(),
            _ => format!("`{}` cannot come here", found.lines().next().unwrap_or_default()),
        };
        let word = |token: &Token| match &self.text[token.span.range()] {
            "" => format!("⟨{}⟩", language.grammar.terminals[TerminalId::new(token.kind.into())].name),
            text => text.to_owned(),
        };
        let words: Vec<String> = read.iter().map(word).collect();
        let error = Diagnostic::new(
            Code::Pattern,
            self.as_given(span),
            format!("the {what} is no phrase of the grammar: {reason}"),
        );
        let error = if words.is_empty() {
            error
        } else {
            error.with_note(format!("it was read up to here as {}", words.join(" ")))
        };
        match found.starts_with('$') && !is_hole {
            true => error.with_fix("a hole is `$` or `$$$` with a name in capitals, as in `$A`"),
            false => error.with_fix("write a whole phrase of some rule, with `$A` for a tree and `$$$A` for several"),
        }
    }
}

/// Whether the next of the tokens that were `read` can come in the place of a run, once a separator has gone with that.
fn may_be_empty(language: &Language, run: &Written, read: &[Token]) -> bool {
    let plain = |token: &Token| {
        let id = TerminalId::new(token.kind.into());
        if id == language.holed.hole { id } else { language.grammar.plain(id) }
    };
    let at = read.iter().position(|token| token.span == run.span).unwrap_or_default();
    let mut later = read[at + 1..].iter().map(plain);
    let [next, then] = [later.next(), later.next()].map(|id| id.unwrap_or(crate::grammar::END));
    let separates = |id: TerminalId| language.is_separator(id.raw() as u16);
    let ends_line = language.grammar.lines.as_ref().is_some_and(|lines| lines.newline == next);
    let fits = |id: TerminalId| id == language.holed.hole || run.starts.contains(id);
    fits(next) || ((separates(next) || ends_line) && fits(then)) || read[..at].last().map(plain).is_some_and(separates)
}

fn is_word(literal: &str) -> bool {
    literal.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

fn is_layout(language: &Language, kind: u16) -> bool {
    language.grammar.terminals[TerminalId::new(kind.into())].kind == TerminalKind::Empty
}

/// Moves `cursor` past a hole that ends at `end`, as if that were a name, or a token after which the `~` tokens that
/// the parser `wants` can come. It has just read what the hole's text starts with.
fn stand_in(
    context: Option<&Context>,
    cursor: &mut Cursor,
    before: &Cursor,
    end: usize,
    mut wants: impl FnMut(u16) -> bool,
) {
    cursor.dropped(before);
    cursor.seek(end);
    let Some(context) = context else { return };
    let is_plain =
        |&kind: &u16| !context.has(kind, Context::OPENS | Context::CLOSES | Context::EMPTY | Context::LITERAL);
    let plain = (1..context.flags.len() as u16).filter(is_plain);
    let name = plain.min_by_key(|&kind| {
        let wanted = context.adjacent_after.get(kind.into()).iter().filter(|&&next| wants(next as u16));
        (
            !context.has(kind, Context::ENDS_LINE),
            std::cmp::Reverse(wanted.count()),
            context.has(kind, Context::HAS_FOLLOWERS),
        )
    });
    cursor.inserted(context, name.unwrap_or(END));
}

/// A phrase does not start the input, so Lua's `#$A` is no first line.
fn inside_a_program(automaton: &Automaton) -> Cow<'_, Automaton> {
    let mut inside = Cow::Borrowed(automaton);
    for (index, _) in automaton.guards.iter().enumerate().filter(|(_, guard)| guard.place == Place::InputStart) {
        inside.to_mut().guards[index].place = Place::Nowhere;
    }
    inside
}
