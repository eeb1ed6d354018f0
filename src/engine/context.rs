//! Context-aware scanning (Van Wyk and Schwerdfeger 2007): the lexer asks the parser which tokens can come next.
//!
//! With `$soft '>>'`, the text `>>` matches `'>'` and then `'>>'`. The matches are tried from the longest down, and a soft
//! one counts only if the parser could read it. So after `a<b<c` the token is `'>'`.
//!
//! The tokens that have no text are made here too, as Python's tokenizer makes them: from line ends, and from a stack
//! of open levels of indentation.

use std::collections::HashMap;
use std::rc::Rc;

use super::lexer::{AT_ONCE, Expects, Lexer, STRIDE, Shortcut, Stretch, Token, TokenSource};
use super::source::{Span, after_mark, columns};
use super::tables::{Automaton, COMMENT, Context, END, INVALID, LINE_END, MISALIGNED, Match, SKIP};

/// The index of a match, and the offset at which it ends.
type Hit = (usize, usize);

/// The bits of all tokens.
const ALL: u32 = u32::MAX;

/// The token source for any grammar. Without a `Context` it is the plain lexer.
pub struct ContextLexer<'t, 's, S = ()> {
    lexer: Lexer<'t, 's>,
    shortcut: S,
    /// No soft token is delimited, so a long match that is not soft has no rival before it.
    has_plain_openers: bool,
    /// A `$comment` may hide a line end that counts.
    has_line_comments: bool,
    hits: Vec<Hit>,
    /// For pairs of a state and an offset, the matches that lie ahead. A soft token that cannot come next may match a
    /// long way, and without these the same text would be read again for every token in it (Reps 1998).
    ahead: HashMap<(u32, usize), Rc<[Hit]>>,
    /// No pair lies beyond this offset.
    frontier: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub at: usize,
    /// The last token and its end. At first it is `END`.
    last: u16,
    pub last_end: usize,
    /// The next line end gives a token.
    is_line_open: bool,
    /// The brackets of `except` that are open.
    brackets: usize,
    /// `at` is where a line's indentation starts.
    starts_line: bool,
    /// The indentation of the present line, and whether its first token compares that with the open levels.
    margin: Span,
    compares: bool,
    /// Each is deeper than the one before it.
    pub levels: Vec<Depth>,
    /// Levels that have closed, and whose tokens are still to come.
    owed: usize,
    /// The last token has left nothing to settle: no indentation, and no `~X` that might follow.
    is_settled: bool,
    /// A line end after the last token may change the next.
    minds_line: bool,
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

    fn is_less(self, other: Depth) -> bool {
        self.columns < other.columns && self.blanks < other.blanks
    }
}

impl Cursor {
    /// Takes note that the parser has read `token`.
    #[inline(always)]
    pub fn took(&mut self, context: &Context, token: Token) {
        let flags = context.flags.get(usize::from(token.kind)).copied().unwrap_or(0);
        let has = |flag: u16| flags & flag != 0;
        self.brackets =
            (self.brackets + usize::from(has(Context::OPENS))).saturating_sub(usize::from(has(Context::CLOSES)));
        self.is_line_open = has(Context::ENDS_LINE) && self.brackets == 0;
        (self.last, self.last_end) = (token.kind, token.span.end as usize);
        self.minds_line = has(Context::MINDS_LINE);
        self.is_settled = !(self.starts_line | self.compares | (self.owed > 0) | context.has_followers(token.kind));
    }

    /// The same for a token that a repair has made up.
    pub fn inserted(&mut self, context: &Context, kind: u16) {
        self.took(context, Token::new(kind, Span::new(self.last_end, self.last_end)));
    }

    /// Takes back the note of the one token since `before`, which a repair has dropped.
    pub fn dropped(&mut self, before: &Cursor) {
        (self.last, self.brackets, self.is_line_open) = (before.last, before.brackets, before.is_line_open);
        self.is_settled &= before.is_settled;
        self.minds_line = before.minds_line;
    }

    /// As `clone_from`, but it keeps its own buffer.
    pub fn copy_from(&mut self, other: &Cursor) {
        let mut levels = std::mem::take(&mut self.levels);
        levels.clone_from(&other.levels);
        *self = Cursor { levels, ..*other };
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
    fn change(&self, context: &Context, text: &str) -> Option<(u16, usize)> {
        if !self.compares {
            return None;
        }
        let depth = Depth::of(&text[self.margin.range()]);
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
            has_plain_openers,
            has_line_comments: automaton.context.as_ref().is_some_and(|context| context.newline != END)
                && automaton.matches.iter().any(Match::is_comment),
            hits: Vec::new(),
            ahead: HashMap::new(),
            frontier: 0,
        }
    }

    /// What the shortcut finds. It keeps no record of text that it has read in vain, so it waits until that is passed.
    #[inline(always)]
    fn quick(&self, at: usize) -> Token {
        if !self.has_plain_openers || at < self.frontier.max(self.lexer.frontier) {
            return ().token(self.lexer.text, at);
        }
        let token = self.shortcut.token(self.lexer.text, at);
        if token.kind == token.otherwise { token } else { Token::new(INVALID, token.span) }
    }

    #[inline(never)]
    fn unsettled(&mut self, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        let Some(context) = &self.lexer.automaton.context else { return self.lexer.next(&mut cursor.at, parser) };
        if cursor.minds_line {
            return self.by_line(context, cursor, parser);
        }
        let token = self.find(context, cursor, parser);
        cursor.took(context, token);
        token
    }

    /// The next token where `^` or `$insert` may have a say.
    fn by_line(&mut self, context: &Context, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        let before = cursor.clone();
        let mut placed = Placed { parser, context, last: None, was_asked: false };
        let mut token = self.find(context, cursor, &mut placed);
        let gap = self.lexer.text.get(before.last_end..token.span.start as usize).unwrap_or("");
        let starts_line = gap.contains(['\n', '\r', '\u{2028}', '\u{2029}']);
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
            && self.lexer.automaton.context.as_ref().is_some_and(|all| !all.has(token.kind, Context::INSERTS_BEFORE))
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
                let width =
                    text.as_bytes()[cursor.at..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
                (cursor.margin, cursor.at) = (Span::new(cursor.at, cursor.at + width), cursor.at + width);
                // As in Python, indentation starts anew after a page break.
                if text.as_bytes().get(cursor.at) == Some(&0x0c) && self.lexer.token_at(cursor.at).kind == SKIP {
                    (cursor.starts_line, cursor.at) = (true, cursor.at + 1);
                    continue;
                }
                // And after a backslash in the first column that joins the next line on.
                if width == 0 && text.as_bytes().get(cursor.at) == Some(&b'\\') {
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
            let readable = followers.iter().filter(|&&kind| parser.can_read(AT_ONCE, kind as u16));
            let adjacent: u32 = readable.fold(0, |bits, &kind| bits | context.bit(kind as u16));
            let is_adjacent = adjacent != 0;
            let token = match if is_adjacent { None } else { self.undisputed(context, cursor.at) } {
                Some(token) => token,
                None => {
                    let mut plain = (0..context.flags.len() as u16).filter(|&kind| !context.is_adjacent(kind));
                    let only_adjacent = is_adjacent && !plain.any(|kind| parser.can_read(AT_ONCE, kind));
                    if cursor.at == text.len() && only_adjacent {
                        return empty(END, cursor.at);
                    }
                    let change = cursor.change(context, text).filter(|&(kind, _)| kind != MISALIGNED);
                    let before = change.map_or(AT_ONCE, |(kind, closed)| (kind, closed.max(1)));
                    let mut chooser =
                        Chooser { context, only_adjacent, can_read: &mut |kind: u16| parser.can_read(before, kind) };
                    if cursor.at == text.len() {
                        empty(END, cursor.at)
                    } else {
                        let wanted = if change.is_none() { adjacent | u32::from(!only_adjacent) } else { ALL };
                        self.scan(cursor.at, is_adjacent, wanted, &mut chooser)
                    }
                }
            };
            cursor.at = token.span.end as usize;
            match token.kind {
                SKIP if !(self.has_line_comments && self.hides_line_end(token.span)) => {}
                SKIP | LINE_END | END => {
                    // What follows a comment on its last line keeps the indentation of its first.
                    let is_in_line = token.kind == SKIP && !text[token.span.range()].ends_with(['\n', '\r']);
                    cursor.starts_line = context.indent != END && !is_in_line;
                    let is_wanted = std::mem::take(&mut cursor.is_line_open)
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
                    let change = cursor.change(context, text);
                    cursor.compares = false;
                    let Some((kind, closed)) = change else { return token };
                    // The token is read again after those that its indentation gives.
                    (cursor.at, cursor.owed) = (token.span.start as usize, closed.saturating_sub(1));
                    cursor.levels.truncate(cursor.levels.len() - closed);
                    cursor.levels.extend((kind != context.dedent).then(|| Depth::of(&text[cursor.margin.range()])));
                    return if kind == MISALIGNED { Token::new(kind, cursor.margin) } else { empty(kind, cursor.at) };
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
        if let Some(token) = (kind == END).then(|| self.undisputed(context, start)).flatten() {
            return token;
        }
        let mut chooser = Chooser { context, only_adjacent: is_adjacent, can_read: &mut |other: u16| other == kind };
        let token = self.scan(start, is_adjacent, ALL, &mut chooser);
        if token.kind == SKIP && self.is_comment(start) { Token { otherwise: COMMENT, ..token } } else { token }
    }

    /// The token or the skipped text at `start`, if that is plain to see without the parser. Nearly all are.
    #[inline(always)]
    fn undisputed(&mut self, context: &Context, start: usize) -> Option<Token> {
        if !self.has_plain_openers || start < self.frontier {
            return None;
        }
        let token = self.quick(start);
        if token.kind != INVALID {
            return Some(token);
        } else if token.span.start as usize > start {
            return Some(Token::new(SKIP, Span::new(start, token.span.start as usize)));
        }
        let (automaton, (state, end)) = (self.lexer.automaton, self.lexer.ascii_run(start));
        let index = (automaton.rows[state as usize] as usize)
            .checked_sub(1)
            .filter(|&index| context.candidates.get(index).is_empty())?;
        let found = &automaton.matches[index];
        Some(if found.closer.is_none() {
            let otherwise = if found.is_comment() { found.otherwise } else { found.token };
            Token { kind: found.token, otherwise, span: Span::new(start, end) }
        } else {
            self.lexer.whole(found, start, end)
        })
    }

    /// The token or the skipped text at `start`, by the general method. All that can come next have a bit in `wanted`.
    #[inline(never)]
    fn scan(&mut self, start: usize, is_adjacent: bool, wanted: u32, chooser: &mut Chooser<'_>) -> Token {
        let (automaton, context) = (self.lexer.automaton, chooser.context);
        let first_state = if is_adjacent { context.adjacent_start } else { automaton.width as u32 };
        let reached = self.gather(context, first_state, start, wanted);
        if !automaton.guards.is_empty() {
            self.hits.retain_mut(|(index, end)| self.lexer.settle(*index, start, *end).map(|it| *index = it).is_some());
        }
        let token = self.choose(start, chooser);
        if reached > token.map_or(start, |token| token.span.end as usize) + 2 * STRIDE {
            let reached = self.gather(context, first_state, start, ALL);
            self.remember(first_state, start, reached);
        }
        // Failing that, the error names what the text would be elsewhere.
        token.unwrap_or_else(|| match self.lexer.token_at(start) {
            Token { kind: SKIP | LINE_END, span, .. } => Token::new(INVALID, span),
            other => Token::new(other.kind, other.span),
        })
    }

    /// Puts the matches from `start` in `hits`, shortest first, and gives the offset up to which it has read. It stops once
    /// no token that is `wanted` can match, or the text of one kind of string would be read on as that of another.
    fn gather(&mut self, context: &Context, mut state: u32, start: usize, wanted: u32) -> usize {
        self.hits.clear();
        for (offset, c) in self.lexer.text[start..].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.lexer.automaton.next(state, c);
            if state == 0 {
                return from;
            }
            if let Some(index) = (self.lexer.automaton.rows[state as usize] as usize).checked_sub(1) {
                match self.hits.last_mut() {
                    Some((last, end)) if *last == index => *end = to,
                    _ => self.hits.push((index, to)),
                }
            }
            if from / STRIDE == to / STRIDE {
                continue;
            }
            if context.prospects.get(state as usize / self.lexer.automaton.width).is_some_and(|bits| bits & wanted == 0)
            {
                return to;
            }
            if let Some(known) = (to <= self.frontier).then(|| self.ahead.get(&(state, to))).flatten() {
                self.hits.extend(known.iter().filter(|&&(_, end)| end > to));
                return to;
            }
        }
        self.lexer.text.len()
    }

    #[cold]
    fn remember(&mut self, mut state: u32, start: usize, reached: usize) {
        if start >= self.frontier {
            self.ahead = HashMap::new();
        }
        self.frontier = self.frontier.max(reached);
        // Only the longest hit of each match can win.
        let mut longest: Vec<Hit> = self.hits.iter().copied().collect::<HashMap<usize, usize>>().into_iter().collect();
        longest.sort_unstable_by_key(|&(_, end)| end);
        let longest: Rc<[Hit]> = longest.into();
        for (offset, c) in self.lexer.text[start..reached].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.lexer.automaton.next(state, c);
            self.ahead.extend((from / STRIDE != to / STRIDE).then(|| ((state, to), Rc::clone(&longest))));
        }
    }

    /// The longest of the `hits` that counts here. An opener beats longer matches, unless they are soft.
    fn choose(&mut self, start: usize, chooser: &mut Chooser<'_>) -> Option<Token> {
        let (automaton, context) = (self.lexer.automaton, chooser.context);
        let mut longest = |is_opener: bool| {
            self.hits.iter().rev().find_map(|&(index, end)| {
                let own = [index as u32];
                let indices = Some(context.candidates.get(index)).filter(|all| !all.is_empty()).unwrap_or(&own);
                let candidates = indices.iter().map(|&each| &automaton.matches[each as usize]);
                let candidates = candidates.filter(|found| found.closer.is_some() == is_opener);
                let winner = chooser.winner(candidates.clone())?;
                let is_keyword = context.follows_both
                    && !is_opener
                    && context.has(winner.token, Context::SOFT)
                    && context.has(winner.token, Context::LITERAL);
                let names = candidates.filter(|found| {
                    is_keyword && found.token < MISALIGNED && !context.has(found.token, Context::LITERAL)
                });
                let name = chooser.winner(names).filter(|name| (chooser.can_read)(name.token)).unwrap_or(winner);
                let span = Span::new(start, self.lexer.taken(winner, start, end));
                Some((winner, Token { kind: winner.token, otherwise: name.token, span }))
            })
        };
        let (opener, other) = (longest(true), longest(false).map(|(_, token)| token));
        let Some((found, opener)) = opener else { return other };
        let whole = self.lexer.whole(found, start, opener.span.end as usize);
        let wins = |soft: &Token| match soft.span.end.cmp(&whole.span.end) {
            std::cmp::Ordering::Equal => whole.kind != INVALID && chooser.yields(whole.kind),
            longer => longer.is_gt(),
        };
        Some(
            other
                .filter(|token| context.has(token.kind, Context::SOFT))
                .filter(wins)
                .unwrap_or(Token::new(whole.kind, whole.span)),
        )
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
}

/// Settles ties between tokens that match the same text.
struct Chooser<'a> {
    context: &'a Context,
    only_adjacent: bool,
    can_read: &'a mut dyn FnMut(u16) -> bool,
}

impl Chooser<'_> {
    /// `candidates` are in the order of their priority, and at most one of them is not soft.
    fn winner<'m>(&mut self, candidates: impl Iterator<Item = &'m Match>) -> Option<&'m Match> {
        let mut hard: Option<&Match> = None;
        for found in candidates {
            if !self.context.has(found.token, Context::SOFT) {
                hard = hard.or(Some(found).filter(|_| !self.only_adjacent));
            } else if (self.can_read)(found.token) {
                return hard.filter(|hard| !self.yields(hard.token)).or(Some(found));
            }
        }
        hard
    }

    /// Whether `token` gives way to a soft token of lower priority.
    fn yields(&mut self, token: u16) -> bool {
        token == SKIP || token == LINE_END || !(self.can_read)(token)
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
        let minds_line = self.context().is_some_and(|context| context.has(END, Context::MINDS_LINE));
        let start = Cursor { at, last_end: at, is_settled, minds_line, ..Cursor::default() };
        Cursor { starts_line: indents, compares: indents, ..start }
    }

    fn context(&self) -> Option<&Context> {
        self.lexer.automaton.context.as_ref()
    }

    #[inline(always)]
    fn next(&mut self, cursor: &mut Cursor, parser: &mut impl Expects) -> Token {
        if cursor.is_settled {
            let token = self.quick(cursor.at);
            if token.kind < MISALIGNED && (!cursor.minds_line || self.goes_on(cursor, token)) {
                cursor.at = token.span.end as usize;
                if let Some(context) = &self.lexer.automaton.context {
                    cursor.took(context, token);
                }
                return Token::new(token.kind, token.span);
            }
            cursor.at = token.span.start as usize;
        }
        // Taken apart here, so that the token above need not go through memory as this one does.
        let Token { kind, otherwise, span } = self.unsettled(cursor, parser);
        Token { kind, otherwise, span }
    }

    #[inline]
    fn ahead(&mut self, cursor: &mut Cursor, out: &mut Stretch) -> usize {
        let is_plain = self.lexer.automaton.context.is_none() && cursor.at >= self.lexer.frontier;
        if is_plain { self.shortcut.ahead(self.lexer.text, &mut cursor.at, out) } else { 0 }
    }
}
