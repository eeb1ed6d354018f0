//! The tokens that depend on their place.
//!
//! Those that have no text are made as Python's tokenizer makes them: from line ends, and from a stack of open levels of
//! indentation. Where the parser has a say in a token with a text, `choosing` finds it.

use std::rc::Rc;

use super::choosing::{Chooser, Hit};
use super::lexer::{AT_ONCE, Expects, Lexer, Shortcut, Stretch, Token, TokenSource};
use super::source::{NumberMap, Span, after_mark, columns};
use super::tables::{Automaton, COMMENT, Context, END, INVALID, LINE_END, MISALIGNED, Match, SKIP};

/// Fewer bytes are quicker to read again for each token in them than to remember.
const FAR: usize = 256;

/// The token source for any grammar. Without a `Context` it is the plain lexer.
pub struct ContextLexer<'t, 's, S = ()> {
    pub(super) lexer: Lexer<'t, 's>,
    shortcut: S,
    /// It keeps no record of text that it has read in vain, so it waits until that is passed, which is at this offset.
    shortcut_from: usize,
    /// Those of the context.
    flags: &'t [u16],
    /// No soft token is delimited, so a long match that is not soft has no rival before it.
    has_plain_openers: bool,
    /// A `$comment` may hide a line end that counts.
    has_line_comments: bool,
    pub(super) hits: Vec<Hit>,
    /// For pairs of a state and an offset, the matches that lie ahead. A soft token that cannot come next may match a
    /// long way, and without these the same text would be read again for every token in it (Reps 1998).
    pub(super) ahead: NumberMap<(u32, usize), Rc<[Hit]>>,
    /// No pair lies beyond this offset.
    pub(super) frontier: usize,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub at: usize,
    /// The last token and its end. At first it is `END`.
    last: u16,
    pub last_end: usize,
    /// The last token's `Context::flags`. It loses `ENDS_LINE` at the next line end.
    flags: u16,
    /// The brackets of `except` that are open.
    brackets: usize,
    /// `at` is where a line's indentation starts.
    starts_line: bool,
    /// Where the present line starts, its indentation, and whether its first token compares that with the open levels.
    margin: usize,
    depth: Depth,
    compares: bool,
    /// Each is deeper than the one before it.
    pub levels: Vec<Depth>,
    /// Levels that have closed, and whose tokens are still to come.
    owed: usize,
    /// The last token has left no indentation to settle.
    is_settled: bool,
}

/// The width of an indentation, with tab stops every eight columns and with tabs as one. As in CPython, two compare only
/// where both measures agree, so a program's meaning never rests on the width of a tab.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Depth {
    columns: usize,
    blanks: usize,
}

impl Depth {
    #[inline]
    fn of(margin: &str) -> Depth {
        Depth { columns: columns(margin), blanks: margin.len() }
    }

    /// That of the line that starts at the offset `at`.
    #[inline]
    fn at(text: &str, at: usize) -> Depth {
        let bytes = &text.as_bytes()[at..];
        // Up to 16 spaces are counted at once.
        let others = bytes.first_chunk().map(|&first| u128::from_le_bytes(first) ^ u128::from_le_bytes([b' '; 16]));
        let spaces = others.map_or(0, |others| others.trailing_zeros() as usize / 8);
        match bytes[spaces..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count() {
            0 => Depth { columns: spaces, blanks: spaces },
            more => Depth::of(&text[at..at + spaces + more]),
        }
    }

    fn is_less(self, other: Depth) -> bool {
        self.columns < other.columns && self.blanks < other.blanks
    }
}

impl Clone for Cursor {
    #[inline]
    fn clone(&self) -> Cursor {
        Cursor { levels: self.levels.clone(), ..*self }
    }

    /// It keeps its own buffer, which the derived one would not.
    #[inline]
    fn clone_from(&mut self, other: &Cursor) {
        let mut levels = std::mem::take(&mut self.levels);
        levels.clone_from(&other.levels);
        *self = Cursor { levels, ..*other };
    }
}

impl Cursor {
    /// Takes note that the parser has read `token`.
    #[inline(always)]
    pub fn took(&mut self, context: &Context, token: Token) {
        self.note(token, context.flags.get(usize::from(token.kind)).copied().unwrap_or(0), u16::MAX);
        self.is_settled = !(self.starts_line | self.compares | (self.owed > 0));
    }

    #[inline(always)]
    fn note(&mut self, token: Token, flags: u16, possible: u16) {
        (self.last, self.last_end, self.flags) = (token.kind, token.span.end as usize, flags);
        let [opens, closes] = [Context::OPENS, Context::CLOSES].map(|flag| usize::from(self.has(possible & flag)));
        self.brackets = (self.brackets + opens).saturating_sub(closes);
    }

    #[inline(always)]
    fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    /// The same for a token that a repair has made up.
    pub fn inserted(&mut self, context: &Context, kind: u16) {
        self.took(context, Token::new(kind, Span::new(self.last_end, self.last_end)));
    }

    /// Takes back the note of the one token since `before`, which a repair has dropped.
    pub fn dropped(&mut self, before: &Cursor) {
        (self.last, self.brackets, self.flags) = (before.last, before.brackets, before.flags);
        self.is_settled &= before.is_settled;
    }

    /// The levels whose `Dedent` the parser has not had.
    pub fn open_levels(&self) -> usize {
        self.levels.len() + self.owed
    }

    /// Goes on as if the last token had ended at `at`.
    pub fn seek(&mut self, at: usize) {
        (self.at, self.last_end) = (at, at);
    }

    /// The token that the margin gives, if any, and how many levels it closes.
    #[inline]
    fn change(&self, context: &Context) -> Option<(u16, usize)> {
        if !self.compares {
            return None;
        }
        let depth = self.depth;
        let innermost = self.levels.last().copied().unwrap_or_default();
        if innermost == depth || innermost.is_less(depth) {
            return (innermost != depth).then_some((context.indent, 0));
        }
        let open = self.levels.partition_point(|&level| level == depth || level.is_less(depth));
        let fits = self.levels[..open].last().copied().unwrap_or_default() == depth;
        Some((if fits { context.dedent } else { MISALIGNED }, self.levels.len() - open))
    }
}

impl<'t, 's> ContextLexer<'t, 's> {
    pub fn new(automaton: &'t Automaton, text: &'s str) -> Self {
        ContextLexer::with(automaton, text, ())
    }
}

impl<'t, 's, S: Shortcut> ContextLexer<'t, 's, S> {
    pub fn with(automaton: &'t Automaton, text: &'s str, shortcut: S) -> Self {
        let is_soft =
            |found: &Match| automaton.context.as_ref().is_some_and(|context| context.has(found.token, Context::SOFT));
        let has_plain_openers = !automaton.matches.iter().any(|found| found.closer.is_some() && is_soft(found));
        ContextLexer {
            lexer: Lexer::new(automaton, text),
            shortcut,
            shortcut_from: if has_plain_openers { 0 } else { usize::MAX },
            flags: automaton.context.as_ref().map_or(&[], |context| &context.flags),
            has_plain_openers,
            has_line_comments: automaton.context.as_ref().is_some_and(|context| context.newline != END)
                && automaton.matches.iter().any(Match::is_comment),
            hits: Vec::new(),
            ahead: NumberMap::default(),
            frontier: 0,
        }
    }

    /// What the shortcut finds.
    #[inline(always)]
    fn quick(&mut self, at: usize) -> Token {
        if at < self.shortcut_from {
            return ().token(self.lexer.text, at);
        }
        let token = self.shortcut.token(self.lexer.text, at);
        if token.kind == token.otherwise { token } else { Token::new(INVALID, token.span) }
    }

    /// The next token where `^` or `$insert` may have a say.
    fn by_line(&mut self, context: &Context, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        let before = cursor.clone();
        let mut placed = Placed { parser, context, last: None, was_asked: false };
        let mut token = self.find(context, cursor, &mut placed);
        let gap = self.lexer.text.get(before.last_end..token.span.start as usize).unwrap_or("");
        let starts_line = gap.starts_with('\n') || gap.contains(['\n', '\r', '\u{2028}', '\u{2029}']);
        placed.last = starts_line.then_some(before.last);
        if starts_line && placed.was_asked {
            cursor.clone_from(&before);
            token = self.find(context, cursor, &mut placed);
        }
        let given = Token { kind: placed.form(token.kind), otherwise: placed.form(token.otherwise), ..token };
        let inserts = ![END, before.last].contains(&context.inserted)
            && (starts_line || context.has(token.kind, Context::INSERTS_BEFORE))
            && parser.can_read(AT_ONCE, context.inserted)
            && !parser.can_read(AT_ONCE, given.kind)
            && (given.otherwise == given.kind || !parser.can_read(AT_ONCE, given.otherwise));
        if inserts {
            *cursor = Cursor { last: context.inserted, is_settled: false, ..before };
            return Token::new(context.inserted, Span::new(cursor.last_end, cursor.last_end));
        }
        cursor.took(context, token);
        given
    }

    /// Whether `token` plainly stands on the line of the last one, and `$insert` does not list it.
    #[inline(always)]
    fn goes_on(&self, cursor: &Cursor, token: Token) -> bool {
        let gap = self.lexer.text.as_bytes().get(cursor.last_end..token.span.start as usize);
        matches!(gap, Some([] | [b' ']))
            && self.flags.get(usize::from(token.kind)).is_some_and(|flags| flags & Context::INSERTS_BEFORE == 0)
    }

    #[inline(always)]
    fn find(&mut self, context: &Context, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        let text = self.lexer.text;
        let empty = |kind: u16, at: usize| Token::new(kind, Span::new(at, at));
        if cursor.owed > 0 {
            cursor.owed -= 1;
            return empty(context.dedent, cursor.at);
        }
        loop {
            if std::mem::take(&mut cursor.starts_line) {
                (cursor.margin, cursor.depth) = (cursor.at, Depth::at(text, cursor.at));
                cursor.at += cursor.depth.blanks;
                // As in Python, indentation starts anew after a page break.
                if text.as_bytes().get(cursor.at) == Some(&0x0c) && self.lexer.token_at(cursor.at).kind == SKIP {
                    (cursor.starts_line, cursor.at) = (true, cursor.at + 1);
                    continue;
                }
                // And after a backslash in the first column that joins the next line on.
                if cursor.depth.blanks == 0 && text.as_bytes().get(cursor.at) == Some(&b'\\') {
                    let Token { kind, span, .. } = self.lexer.token_at(cursor.at);
                    if kind == SKIP && text[span.range()].ends_with(['\n', '\r']) {
                        (cursor.starts_line, cursor.at) = (true, span.end as usize);
                        continue;
                    }
                }
            }
            let touches = cursor.at == cursor.last_end && !context.has(cursor.last, Context::EMPTY);
            let followers = if touches && usize::from(cursor.last) < context.flags.len() {
                context.adjacent_after.get(cursor.last.into())
            } else {
                &[]
            };
            let is_adjacent = !followers.is_empty()
                && parser.may_read(true)
                && followers.iter().any(|&kind| parser.can_read(AT_ONCE, kind as u16));
            let token = match if is_adjacent { Err(false) } else { self.undisputed(context, cursor.at) } {
                Ok(token) => token,
                Err(has_read_far) => {
                    let change = cursor.change(context).filter(|&(kind, _)| kind != MISALIGNED);
                    let before = change.map_or(AT_ONCE, |(kind, closed)| (kind, closed.max(1)));
                    // Only a scan that goes as far is remembered, and keeps the next tokens from reading that text again.
                    let followers =
                        (change.is_none() && !has_read_far).then_some(if is_adjacent { followers } else { &[] });
                    let mut chooser =
                        Chooser { context, parser, before, is_adjacent, only_adjacent: None, followers, wanted: 0 };
                    let is_at_end = cursor.at == text.len();
                    // Lanes tell readings apart by the questions that are asked.
                    let only_adjacent = (is_at_end || context.follows_both) && chooser.only_adjacent();
                    if only_adjacent && is_at_end {
                        return empty(END, cursor.at);
                    }
                    if is_at_end { empty(END, cursor.at) } else { self.scan(cursor.at, &mut chooser) }
                }
            };
            cursor.at = token.span.end as usize;
            match token.kind {
                SKIP if !(self.has_line_comments && self.hides_line_end(token.span)) => {}
                SKIP | LINE_END | END => {
                    // What follows a comment on its last line keeps the indentation of its first.
                    let is_in_line = token.kind == SKIP && !text[token.span.range()].ends_with(['\n', '\r']);
                    cursor.starts_line = context.indent != END && !is_in_line;
                    let is_line_open = cursor.has(Context::ENDS_LINE) && cursor.brackets == 0;
                    cursor.flags &= !Context::ENDS_LINE;
                    let is_wanted = is_line_open
                        && (!context.has(context.newline, Context::SOFT) || parser.can_read(AT_ONCE, context.newline));
                    if is_wanted {
                        cursor.compares = cursor.starts_line;
                        return empty(context.newline, cursor.last_end);
                    }
                    if token.kind == END {
                        let closes = cursor.brackets == 0 && cursor.levels.pop().is_some();
                        let kind = if closes { context.dedent } else { end_or_marker(context, cursor.last, parser) };
                        return empty(kind, cursor.at);
                    }
                }
                _ => {
                    let change = cursor.change(context);
                    cursor.compares = false;
                    let Some((kind, closed)) = change else { return token };
                    // The token is read again after those that its indentation gives.
                    (cursor.at, cursor.owed) = (token.span.start as usize, closed.saturating_sub(1));
                    cursor.levels.truncate(cursor.levels.len() - closed);
                    cursor.levels.extend((kind != context.dedent).then_some(cursor.depth));
                    let margin = Span::new(cursor.margin, cursor.margin + cursor.depth.blanks);
                    return if kind == MISALIGNED { Token::new(kind, margin) } else { empty(kind, cursor.at) };
                }
            }
        }
    }

    fn hides_line_end(&mut self, skipped: Span) -> bool {
        self.lexer.text[skipped.range()].contains(['\n', '\r']) && self.is_comment(skipped.start as usize)
    }

    /// Whether the skipped text at `start` is a `$comment`.
    fn is_comment(&mut self, start: usize) -> bool {
        self.lexer.longest(start).is_some_and(|(found, _)| found.is_comment())
    }

    /// The token or the skipped text at `start`, if nothing but `kind` could come next.
    pub fn token_for(&mut self, kind: u16, start: usize) -> Token {
        let Some(context) = self.lexer.automaton.context.as_ref().filter(|_| start < self.lexer.text.len()) else {
            return self.lexer.token_at(start);
        };
        let is_adjacent = context.is_adjacent(kind);
        if let Some(token) = (kind == END).then(|| self.undisputed(context, start).ok()).flatten() {
            return token;
        }
        let parser = &mut Only(kind);
        let only_adjacent = Some(is_adjacent);
        let mut chooser =
            Chooser { context, parser, before: AT_ONCE, is_adjacent, only_adjacent, followers: None, wanted: 0 };
        let token = self.scan(start, &mut chooser);
        if token.kind == SKIP && self.is_comment(start) { Token { otherwise: COMMENT, ..token } } else { token }
    }

    /// The token or the skipped text at `start`, if that is plain to see without the parser. Nearly all are. Else it tells
    /// whether it may have read far.
    #[inline(always)]
    fn undisputed(&mut self, context: &Context, start: usize) -> Result<Token, bool> {
        if !self.has_plain_openers || start < self.frontier {
            return Err(false);
        }
        self.shortcut_from = self.lexer.frontier;
        let token = self.quick(start);
        if token.kind != INVALID {
            return Ok(token);
        } else if token.span.start as usize > start {
            return Ok(Token::new(SKIP, Span::new(start, token.span.start as usize)));
        }
        let (automaton, (state, end)) = (self.lexer.automaton, self.lexer.ascii_run(start));
        let index = (automaton.rows[state as usize] as usize)
            .checked_sub(1)
            .filter(|&index| context.candidates.get(index).is_empty())
            .ok_or(state == 0 || end > start + FAR)?;
        let found = &automaton.matches[index];
        Ok(if found.closer.is_none() {
            let otherwise = if found.is_comment() { found.otherwise } else { found.token };
            Token { kind: found.token, otherwise, span: Span::new(start, end) }
        } else {
            self.lexer.whole(found, start, end)
        })
    }
}

/// A parser that can read just one kind.
struct Only(u16);

impl Expects for Only {
    fn can_read(&mut self, _: (u16, usize), kind: u16) -> bool {
        kind == self.0
    }
}

/// A parser that is asked about tokens as they would be after a line end, if the `last` token is given.
struct Placed<'a, P> {
    parser: &'a mut P,
    context: &'a Context,
    last: Option<u16>,
    was_asked: bool,
}

impl<P> Placed<'_, P> {
    fn form(&self, kind: u16) -> u16 {
        self.last.map_or(kind, |last| self.context.after_break(last, kind))
    }
}

impl<P: Expects> Expects for Placed<'_, P> {
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool {
        self.was_asked = true;
        self.parser.can_read(before, if before.1 == 0 { self.form(kind) } else { kind })
    }

    #[inline]
    fn may_read(&mut self, is_adjacent: bool) -> bool {
        self.parser.may_read(is_adjacent)
    }
}

/// `$end` is read wherever the input can then still end. A soft one is read again only if the input cannot end before.
fn end_or_marker(context: &Context, last: u16, parser: &mut impl Expects) -> u16 {
    let marker = context.end_marker;
    let is_spent = last == marker && context.has(marker, Context::SOFT) && parser.can_read(AT_ONCE, END);
    if marker == END || is_spent || !parser.can_read(AT_ONCE, marker) {
        return END;
    }
    let mut times = 0;
    while !parser.can_read((marker, times + 1), END) && parser.can_read(AT_ONCE, END) {
        times += 1;
        if !parser.can_read((marker, times), marker) {
            return END;
        }
    }
    marker
}

impl<S: Shortcut> TokenSource for ContextLexer<'_, '_, S> {
    type Cursor = Cursor;

    fn start(&self) -> Cursor {
        let (at, indents) = (
            after_mark(self.lexer.text),
            self.lexer.automaton.context.as_ref().is_some_and(|context| context.indent != END),
        );
        let is_settled = self.lexer.automaton.context.is_none();
        let flags = self.flags.first().map_or(0, |flags| flags & Context::MINDS_LINE);
        let start = Cursor { at, last_end: at, is_settled, flags, ..Cursor::default() };
        Cursor { starts_line: indents, compares: indents, ..start }
    }

    fn context(&self) -> Option<&Context> {
        self.lexer.automaton.context.as_ref()
    }

    #[inline(always)]
    fn next(&mut self, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        self.plain(cursor).unwrap_or_else(|| {
            // Taken apart here, so that a plain token need not go through memory as this one does.
            let Token { kind, otherwise, span } = self.disputed(cursor, parser);
            Token { kind, otherwise, span }
        })
    }

    #[inline(always)]
    fn plain(&mut self, cursor: &mut Cursor) -> Option<Token> {
        if !cursor.is_settled | cursor.has(S::FLAGS & Context::HAS_FOLLOWERS) {
            return None;
        }
        let token = self.quick(cursor.at);
        if token.kind >= MISALIGNED || (cursor.has(S::FLAGS & Context::MINDS_LINE) && !self.goes_on(cursor, token)) {
            cursor.at = token.span.start as usize;
            return None;
        }
        cursor.at = token.span.end as usize;
        if let Some(&flags) = self.flags.get(usize::from(token.kind)) {
            cursor.note(token, flags, S::FLAGS);
        }
        Some(Token::new(token.kind, token.span))
    }

    #[inline(never)]
    fn disputed(&mut self, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        let token = match &self.lexer.automaton.context {
            None => self.lexer.next(&mut cursor.at, parser),
            Some(context) if cursor.has(Context::MINDS_LINE) => self.by_line(context, cursor, parser),
            Some(context) => {
                let token = self.find(context, cursor, parser);
                cursor.took(context, token);
                token
            }
        };
        if self.has_plain_openers {
            self.shortcut_from = self.frontier.max(self.lexer.frontier);
        }
        token
    }

    #[inline]
    fn ahead(&mut self, cursor: &mut Cursor, out: &mut Stretch) -> usize {
        let is_plain = self.lexer.automaton.context.is_none() && cursor.at >= self.lexer.frontier;
        if is_plain { self.shortcut.ahead(self.lexer.text, &mut cursor.at, out) } else { 0 }
    }
}
