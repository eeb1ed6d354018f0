//! The tape: all of a text in order, as tokens and what lies between them.
//!
//! For `a  # b` with a line end after it, the pieces are the token `a`, a blank, the skipped `# b`, and a blank. Each
//! starts where the last one ends, so a piece takes six bytes.

use super::lexer::{Expects, Stretch, Token, TokenSource};
use super::source::{Span, after_mark};
use super::tables::{COMMENT, Context, END, INVALID, LINE_END, SKIP};

/// How the pieces that are no tokens are stored. Every token has a lower number.
const BLANK: u16 = LINE_END;
const DROPPED: u16 = INVALID;

/// A part of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// What it is.
    pub kind: PieceKind,
    /// Where it stands. It starts where the piece before it ends.
    pub span: Span,
}

/// What a [`Piece`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PieceKind {
    /// A token that the parser has read, with the number of its terminal. It is empty if it is one of layout, or if a
    /// repair has made it up.
    Token(u16),
    /// A run of skipped spaces, tabs and line ends. A byte-order mark counts as one of them.
    Blank,
    /// Any other match of a `$skip`.
    Skipped,
    /// Text that a repair has left out.
    Dropped,
}

impl Piece {
    /// Whether it is a token that is not empty.
    pub(crate) fn has_text(&self) -> bool {
        matches!(self.kind, PieceKind::Token(_)) && self.span.start < self.span.end
    }
}

/// Both vectors have an element for each piece, and `ends` is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tape {
    kinds: Vec<u16>,
    ends: Vec<u32>,
    /// The `Skipped` pieces that may be comments, so that finding those takes no pass over the others.
    skipped: Vec<usize>,
    /// The tokens that were read as `~X`, once they are plain.
    pub adjacent: Vec<usize>,
}

impl Tape {
    pub fn get(&self, index: usize) -> Piece {
        let kind = match self.kinds[index] {
            BLANK => PieceKind::Blank,
            SKIP => PieceKind::Skipped,
            DROPPED => PieceKind::Dropped,
            token => PieceKind::Token(token),
        };
        Piece { kind, span: self.span(index) }
    }

    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece> + ExactSizeIterator + '_ {
        (0..self.kinds.len()).map(|index| self.get(index))
    }

    /// The pieces in `span`, but for empty ones at its ends.
    pub fn within(&self, span: Span) -> impl Iterator<Item = Piece> + '_ {
        self.after(span.start).take_while(move |piece| piece.span.start < span.end)
    }

    /// The pieces that end after `offset`.
    pub fn after(&self, offset: u32) -> impl Iterator<Item = Piece> + '_ {
        (self.ends.partition_point(|&end| end <= offset)..self.ends.len()).map(|index| self.get(index))
    }

    /// The others, last first.
    pub fn before(&self, offset: u32) -> impl Iterator<Item = Piece> + '_ {
        (0..self.ends.partition_point(|&end| end <= offset)).rev().map(|index| self.get(index))
    }

    /// The tape of a text that another lexer has read. All that is between its `tokens` counts as skipped.
    pub fn of_tokens(text: &str, tokens: &[Token]) -> Tape {
        let mut lex = |at: usize| {
            let next = tokens.get(tokens.partition_point(|token| token.span.end as usize <= at));
            let rest = &text[at..next.map_or(text.len(), |next| next.span.start as usize)];
            let blanks = rest.len() - rest.trim_start_matches([' ', '\t', '\n', '\r']).len();
            let length = if blanks > 0 { blanks } else { rest.trim_end_matches([' ', '\t', '\n', '\r']).len() };
            Token::new(SKIP, Span::new(at, at + length))
        };
        let mut recorder = Recorder::new(text, None, &mut lex);
        tokens.iter().for_each(|&token| recorder.push(token));
        recorder.finish()
    }

    /// The matches of `$comment` in `text`, or else of `$skip`, that are not all white space.
    pub fn comments<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Span> + 'a {
        self.skipped.iter().map(|&index| self.span(index)).filter(|span| !text[span.range()].trim().is_empty())
    }

    /// Puts `X` for each of its forms.
    pub fn make_plain(&mut self, context: &Context) {
        for (index, kind) in self.kinds.iter_mut().enumerate().filter(|(_, kind)| context.plain(**kind) != **kind) {
            self.adjacent.extend(context.is_adjacent(*kind).then_some(index));
            *kind = context.plain(*kind);
        }
    }

    #[inline]
    fn span(&self, index: usize) -> Span {
        Span { start: index.checked_sub(1).map_or(0, |before| self.ends[before]), end: self.ends[index] }
    }

    #[inline]
    fn end(&self) -> u32 {
        self.ends.last().copied().unwrap_or(0)
    }

    #[inline]
    fn push(&mut self, kind: u16, end: u32) {
        self.kinds.push(kind);
        self.ends.push(end);
    }

    /// The first token from the piece `index` on, and the index after it.
    #[inline]
    fn token_from(&self, index: usize) -> Option<(Token, usize)> {
        let found = index + self.kinds.get(index..)?.iter().position(|&kind| kind < BLANK)?;
        Some((Token::new(self.kinds[found], self.span(found)), found + 1))
    }
}

/// A repaired input: the tokens on a tape, and then those of recovery, which end with `END`. A general parser has yet to
/// decide whether a soft keyword among those is a name.
pub struct Repaired<'a> {
    pub tape: &'a Tape,
    pub tokens: &'a [Token],
}

impl TokenSource for Repaired<'_> {
    /// It counts the tape's pieces, and then `tokens`.
    type Cursor = usize;

    fn start(&self) -> usize {
        0
    }

    fn next(&mut self, cursor: &mut usize, _: &mut impl Expects) -> Token {
        let (token, after) = self.tape.token_from(*cursor).unwrap_or_else(|| {
            let index = cursor.saturating_sub(self.tape.kinds.len()).min(self.tokens.len() - 1);
            (self.tokens[index], self.tape.kinds.len() + index + 1)
        });
        *cursor = after;
        token
    }

    #[inline]
    fn plain(&mut self, cursor: &mut usize) -> Option<Token> {
        let (token, after) = self.tape.token_from(*cursor).filter(|(token, _)| token.span.start < token.span.end)?;
        *cursor = after;
        Some(token)
    }

    fn ahead(&mut self, cursor: &mut usize, out: &mut Stretch) -> usize {
        for (count, slot) in out.iter_mut().enumerate() {
            let Some(token) = self.plain(cursor) else { return count };
            *slot = token;
        }
        out.len()
    }
}

/// Fills a tape from the tokens that a parser reads. The scanners keep no record of what they skip, so a gap that is
/// more than blanks is lexed here.
pub struct Recorder<'a> {
    pub tape: Tape,
    /// The grammar has a `$comment`, so no `$skip` is one.
    pub has_comments: bool,
    text: &'a str,
    context: Option<&'a Context>,
    /// Gives the skipped text at an offset, or else some token.
    lex: &'a mut dyn FnMut(usize) -> Token,
}

impl<'a> Recorder<'a> {
    pub fn new(text: &'a str, context: Option<&'a Context>, lex: &'a mut dyn FnMut(usize) -> Token) -> Self {
        Recorder { tape: Tape::default(), has_comments: false, text, context, lex }
    }

    pub fn count(&self) -> usize {
        self.tape.kinds.len()
    }

    pub fn truncate(&mut self, count: usize) {
        let Tape { kinds, ends, skipped, .. } = &mut self.tape;
        kinds.truncate(count);
        ends.truncate(count);
        skipped.truncate(skipped.partition_point(|&index| index < count));
    }

    /// A token of layout stands at the end of the token before it. `END` is not kept.
    #[inline]
    pub fn push(&mut self, Token { kind, span, .. }: Token) {
        let end = self.tape.end();
        if span.start == span.end {
            let is_layout = self.context.is_some_and(|context| context.has(kind, Context::EMPTY));
            match kind {
                END => return,
                _ if is_layout || span.start < end => return self.tape.push(kind, end),
                _ => {}
            }
        }
        if span.start > end {
            match is_blank(&self.text.as_bytes()[end as usize..span.start as usize]) {
                true => self.tape.push(BLANK, span.start),
                false => self.gap(span.start as usize),
            }
        }
        self.tape.push(kind, span.end);
    }

    /// `push` for tokens that have a text. It takes no branch on whether a short blank stands before each.
    pub fn push_all(&mut self, mut tokens: &[Token]) {
        while !tokens.is_empty() {
            let mut end = self.tape.end();
            let mut kinds = [BLANK; 64];
            let mut ends = [0; 64];
            let mut count = 0;
            while let Some((token, later)) = tokens.split_first().filter(|_| count + 1 < kinds.len()) {
                let gap = token.span.start - end;
                if gap > leading_blanks(self.text.as_bytes(), end as usize) {
                    break;
                }
                ends[count] = token.span.start;
                count += usize::from(gap > 0);
                kinds[count] = token.kind;
                ends[count] = token.span.end;
                count += 1;
                end = token.span.end;
                tokens = later;
            }
            self.tape.kinds.extend_from_slice(&kinds[..count]);
            self.tape.ends.extend_from_slice(&ends[..count]);
            if let Some(&token) = tokens.split_off_first() {
                self.push(token);
            }
        }
    }

    /// Adds the pieces up to the offset `until`, among which is no token.
    #[inline(never)]
    fn gap(&mut self, until: usize) {
        while (self.tape.end() as usize) < until {
            let at = self.tape.end() as usize;
            let (kind, end) = match at < after_mark(self.text) {
                true => (BLANK, after_mark(self.text)),
                false => self.piece(at, until),
            };
            if kind == BLANK && self.tape.kinds.last() == Some(&BLANK) {
                self.truncate(self.count() - 1);
            }
            self.tape.push(kind, end as u32);
        }
    }

    fn piece(&mut self, at: usize, until: usize) -> (u16, usize) {
        if is_blank(&self.text.as_bytes()[at..until]) {
            return (BLANK, until);
        }
        let Token { kind, otherwise, span } = (self.lex)(at);
        let end = until.min(span.end as usize);
        match kind {
            _ if is_blank(&self.text.as_bytes()[at..end]) => (BLANK, end),
            SKIP if end == span.end as usize => {
                let index = self.count();
                self.tape.skipped.extend((otherwise == COMMENT || !self.has_comments).then_some(index));
                (SKIP, end)
            }
            _ => (DROPPED, end),
        }
    }

    /// The tape of the whole text, with `X` for each of its forms.
    pub fn finish(mut self) -> Tape {
        self.gap(self.text.len());
        let has_forms = |all: &&Context| !(all.adjacent_after.items.is_empty() && all.line_starts.items.is_empty());
        if let Some(context) = self.context.filter(has_forms) {
            self.tape.make_plain(context);
        }
        self.tape
    }
}

/// How many of the eight bytes from `at` on are spaces or line feeds, before any other.
#[inline]
fn leading_blanks(bytes: &[u8], at: usize) -> u32 {
    const LOW: u64 = u64::from_le_bytes([0x7f; 8]);
    let word = bytes[at..].first_chunk().map_or(0, |eight| u64::from_le_bytes(*eight));
    // The high bit of each byte says whether it differs from `blank`.
    let differs = |blank: u8| {
        let rest = word ^ u64::from_le_bytes([blank; 8]);
        ((rest & LOW) + LOW) | rest
    };
    (differs(b' ') & differs(b'\n') & !LOW).trailing_zeros() / 8
}

#[inline]
fn is_blank(mut gap: &[u8]) -> bool {
    while let Some((before, b"        ")) = gap.split_last_chunk() {
        gap = before;
    }
    gap.iter().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
}
