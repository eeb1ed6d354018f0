//! A text as the formatter sees it: tokens, and of the gap before each only what the result may depend on.
//!
//! A token without text, or a dropped one that is only white space, is a part of its gap. Whatever is skipped and is
//! not white space counts as a comment, such as a backslash that joins two lines.

use std::ops::Range;

use super::signs::{Bracket, Sign};
use super::style::{Empty, Style};
use crate::diagnostic::Span;
use crate::engine::tables::END;
use crate::engine::tape::{PieceKind, Tape};

#[derive(Clone, Copy, Default)]
pub struct Token {
    pub span: Span,
    pub kind: u16,
    /// The levels of `$indent` that are open.
    pub level: u16,
    pub before: Before,
}

/// Facts about the gap before a token.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Before(u16);

impl Before {
    /// The token is `~X`.
    pub const ADJACENT: Before = Before(1);
    /// A token of `$newline` or `$insert` stands for a line end here.
    pub const NEEDS_LINE: Before = Before(1 << 1);
    /// The token's indentation is compared with the open levels.
    pub const STARTS_LEVEL: Before = Before(1 << 2);
    /// A line end here would give a token, or stand in a string's hole.
    pub const REFUSES_LINE: Before = Before(1 << 3);
    /// It has a blank line, after any comments.
    pub const BLANK_LINE: Before = Before(1 << 4);
    /// It has a dropped token that is white space.
    pub const WHITE_TOKEN: Before = Before(1 << 5);
    /// It has a line end, after any comments.
    pub const LINE: Before = Before(1 << 6);
    pub const COMMENTS: Before = Before(1 << 7);

    #[inline]
    pub fn has(self, fact: Before) -> bool {
        self.0 & fact.0 != 0
    }

    #[inline]
    fn note(&mut self, fact: Before, holds: bool) {
        self.0 |= if holds { fact.0 } else { 0 };
    }
}

#[derive(Clone, Copy)]
pub struct Comment {
    /// Without a line end that its pattern takes.
    pub span: Span,
    /// The number of the next token.
    pub next: u32,
    /// The line ends between it and whatever is before it.
    pub lines_before: u32,
    /// Under `$indent`, the innermost open level whose indentation it has, if it starts a line.
    pub level: u16,
}

/// The last token is `END`. Comments and tokens without text are in order.
pub struct Tokens<'t> {
    pub text: &'t str,
    pub all: Vec<Token>,
    pub comments: Vec<Comment>,
    /// The number of the next token, and the terminal.
    pub empties: Vec<(u32, u16)>,
}

impl<'t> Tokens<'t> {
    pub fn new(style: &Style, text: &'t str, tape: &Tape) -> Self {
        let mut all: Vec<Token> = Vec::with_capacity(tape.pieces().len() + 1);
        let mut comments = Vec::new();
        let mut empties = Vec::new();
        let mut adjacent = tape.adjacent.iter().copied().peekable();
        let mut before = Before::default();
        let mut lines = 0;
        let mut level = 0_u16;
        // The width of each open level's indentation in the source, but for the outermost.
        let mut margins: Vec<usize> = Vec::new();
        let margin = |offset: u32| {
            text.as_bytes()[..offset as usize].iter().rev().take_while(|byte| b" \t".contains(byte)).count()
        };
        // The brackets of `except` that are open, and the braces since the start of a string's hole.
        let mut brackets = 0_usize;
        let mut braces = 0_usize;
        let mut is_line_open = false;
        let mut has_inserted = false;
        let mut last = Sign::Value;
        for (index, piece) in tape.pieces().enumerate() {
            let own = &text.as_bytes()[piece.span.range()];
            let kind = match piece.kind {
                PieceKind::Token(kind) => kind,
                PieceKind::Blank => {
                    lines += if own == b" " { 0 } else { line_ends(own) };
                    continue;
                }
                PieceKind::Skipped | PieceKind::Dropped => {
                    let whole = &text[piece.span.range()];
                    let kept = if whole.trim_start().is_empty() { "" } else { whole.trim_end_matches(['\n', '\r']) };
                    if !kept.is_empty() {
                        let span = Span { end: piece.span.start + kept.len() as u32, ..piece.span };
                        let own_margin = if lines > 0 && !margins.is_empty() { margin(span.start) } else { 0 };
                        comments.push(Comment {
                            span,
                            level: margins.partition_point(|&open| open <= own_margin) as u16,
                            next: all.len() as u32,
                            lines_before: std::mem::take(&mut lines),
                        });
                        before.note(Before::COMMENTS, true);
                    }
                    // A comment's pattern may take the CR of a CRLF.
                    let is_cut = own.ends_with(b"\r") && text[piece.span.end as usize..].starts_with('\n');
                    lines += line_ends(&own[kept.len()..]) - u32::from(is_cut);
                    continue;
                }
            };
            let traits = &style.tokens[usize::from(kind)];
            let is_adjacent = adjacent.next_if_eq(&index).is_some();
            if own.is_empty() {
                // A last line end may take the place of `$end`.
                empties.extend((traits.empty != Some(Empty::End)).then_some((all.len() as u32, kind)));
                before.note(Before::NEEDS_LINE, traits.empty == Some(Empty::Newline));
                before.note(Before::STARTS_LEVEL, traits.empty == Some(Empty::Newline) && style.has_levels);
                has_inserted |= traits.empty == Some(Empty::Inserted);
                level = level.saturating_add(u16::from(traits.empty == Some(Empty::Indent)));
                level = level.saturating_sub(u16::from(traits.empty == Some(Empty::Dedent)));
                continue;
            } else if own[0] <= b' ' && traits.is_dropped && !is_adjacent && own.trim_ascii().is_empty() {
                before.note(Before::WHITE_TOKEN, true);
                lines += line_ends(own);
                continue;
            }
            // Where a soft `$newline` can come next, only the parser knows. The check finds any wrong guess.
            let awaits_more = last.opens() || matches!(last, Sign::Comma | Sign::Operator | Sign::Assign);
            let is_unfinished = style.is_newline_soft && (awaits_more || traits.sign.closes());
            before.note(Before::REFUSES_LINE, braces > 0 || (is_line_open && !is_unfinished));
            before.note(Before::NEEDS_LINE, std::mem::take(&mut has_inserted) && !traits.takes_inserted);
            before.note(Before::ADJACENT, is_adjacent);
            before.note(Before::LINE, lines > 0);
            before.note(Before::BLANK_LINE, std::mem::take(&mut lines) > 1);
            if before.has(Before::STARTS_LEVEL) && usize::from(level) != margins.len() {
                margins.resize(level.into(), margin(piece.span.start));
            }
            all.push(Token { span: piece.span, kind, level, before: std::mem::take(&mut before) });
            brackets = brackets.saturating_add_signed(traits.nesting.into());
            is_line_open = traits.ends_line && brackets == 0;
            last = traits.sign;
            match last {
                Sign::Open(Bracket::Curly) if is_adjacent || braces > 0 => braces += 1,
                Sign::Close(Bracket::Curly) => braces = braces.saturating_sub(1),
                _ => {}
            }
        }
        before.note(Before::LINE, lines > 0);
        before.note(Before::BLANK_LINE, lines > 1);
        all.push(Token { span: Span::new(text.len(), text.len()), kind: END, level: 0, before });
        Tokens { text, all, comments, empties }
    }

    #[inline]
    pub fn text_at(&self, span: Span) -> &'t str {
        &self.text[span.range()]
    }

    /// All that stands before the token `next`, but for a byte-order mark.
    pub fn gap(&self, next: usize) -> &'t str {
        let start = next.checked_sub(1).map_or(self.mark().len(), |last| self.all[last].span.end as usize);
        &self.text[start..self.all[next].span.start as usize]
    }

    pub fn mark(&self) -> &'t str {
        &self.text[..crate::engine::source::after_mark(self.text)]
    }

    /// The comments before the token `next`, as places in `comments`.
    pub fn comments_before(&self, next: usize) -> Range<usize> {
        let start = self.comments.partition_point(|comment| (comment.next as usize) < next);
        start..start + self.comments[start..].iter().take_while(|comment| comment.next as usize == next).count()
    }

    /// CRLF, if the first line that ends between two tokens ends so.
    pub fn line_end(&self) -> &'static str {
        let first = (0..self.all.len()).find_map(|next| {
            let gap = self.gap(next);
            Some(&gap[..gap.find('\n')?])
        });
        let first = first.or_else(|| Some(&self.text[..self.text.find('\n')?]));
        if first.is_some_and(|line| line.ends_with('\r')) { "\r\n" } else { "\n" }
    }
}

/// Those that JavaScript has beyond CR and LF count too.
fn line_ends(white: &[u8]) -> u32 {
    let feeds = white.iter().filter(|&&byte| byte == b'\n').count();
    let others = |byte: &&u8| matches!(**byte, b'\r' | 0xa8 | 0xa9);
    (if feeds > 0 { feeds } else { white.iter().filter(others).count() }) as u32
}
