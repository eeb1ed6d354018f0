//! What is written between two tokens: the white space that the layout asks for, where the lexer allows it.

use pretty::{Arena, DocAllocator, RefDoc};

use super::layout::Style;
use super::signs::Sign;
use super::spacing::Word;
use crate::examples::boundaries::Rivals;

/// Such a token is written by the gap after it, so that the next line can be indented.
pub fn is_line_end(word: Word) -> bool {
    word.text == "\n"
}

pub struct Gaps<'a, 's> {
    arena: &'a Arena<'a>,
    style: Style<'s>,
    pub can_indent: bool,
    can_break: bool,
    /// Nearly all gaps are one of these, so they share them.
    nothing: RefDoc<'a>,
    space: RefDoc<'a>,
    line_end: RefDoc<'a>,
    line_or_space: RefDoc<'a>,
}

impl<'a, 's> Gaps<'a, 's> {
    pub fn new(arena: &'a Arena<'a>, style: Style<'s>) -> Self {
        Gaps {
            arena,
            style,
            can_indent: style.lexicon.skips(" "),
            can_break: style.lexicon.skips("\n") || style.grammar.lines.is_some(),
            nothing: arena.nil().into_doc(),
            space: arena.space().into_doc(),
            line_end: arena.hardline().into_doc(),
            line_or_space: arena.line().into_doc(),
        }
    }

    /// `wanted`, or else something that keeps the two from fusing.
    pub fn gap(&self, left: Word, right: Word, wanted: &str) -> RefDoc<'a> {
        match self.text(left, right, wanted) {
            "" => self.nothing,
            " " => self.space,
            "\n" if self.may_indent_after(left, right) || self.may_break(left, right) => self.line_end,
            other => self.arena.text(other.to_owned()).into_doc(),
        }
    }

    /// A line end if the group around it breaks.
    pub fn line(&self, left: Word, right: Word, flat: &str) -> RefDoc<'a> {
        match self.gap(left, right, flat) {
            gap if !self.may_break(left, right) => gap,
            gap if std::ptr::eq(&*gap, &*self.space) => self.line_or_space,
            gap => self.arena.hardline().flat_alt(gap).into_doc(),
        }
    }

    pub fn hard(&self, left: Word, right: Word, otherwise: &str) -> RefDoc<'a> {
        if self.may_break(left, right) { self.line_end } else { self.gap(left, right, otherwise) }
    }

    /// Whether an empty line may stand between them.
    pub fn may_leave_line(&self, left: Word, right: Word) -> bool {
        self.is_newline(left) || (self.may_break(left, right) && self.fits(left, "\n\n", right))
    }

    fn text<'t>(&'t self, left: Word, right: Word, wanted: &'t str) -> &'t str {
        let lexicon = self.style.lexicon;
        if is_line_end(left) {
            return "\n";
        } else if self.is_newline(right) || lexicon.is_adjacent(right.terminal) {
            return "";
        }
        let is_spaced = left.text.ends_with(char::is_whitespace) || right.text.starts_with(char::is_whitespace);
        // In a hole these say how its value is shown, as in `{a=}` and `{a!r}`.
        let is_mark = |word: Word| word.text == "=" || (word.sign == Sign::Value && word.text.starts_with('!'));
        let is_tight = left.is_in_hole && (is_mark(left) || is_mark(right));
        let wanted = if is_spaced || is_tight || !self.can_indent { "" } else { wanted };
        // Where `{` opens a hole, `{{` is text.
        let is_doubled = left.is_in_hole && lexicon.is_adjacent(left.terminal) && right.text.starts_with(left.text);
        let wanted = if is_doubled && self.can_indent { " " } else { wanted };
        let line_end = (self.style.grammar.lines.is_some() && !left.ends_line).then_some("\n");
        let choices =
            || [wanted].into_iter().chain(lexicon.separators.iter().map(String::as_str)).chain(line_end).chain([""]);
        let is_plain = |between: &&str| between.trim_matches(' ').is_empty();
        let parts = |between: &&str| lexicon.keeps_apart(left.spelt(), between, right.spelt(), Rivals::None);
        // Where some rival could swallow any gap, a space is the likelier to do.
        let space = (self.style.rivals == Rivals::All && lexicon.is_contextual() && self.can_indent).then_some(" ");
        (choices().filter(is_plain).find(|between| self.fits(left, between, right)))
            .or_else(|| space.into_iter().chain(choices()).find(parts))
            .unwrap_or(wanted)
    }

    /// Whether it is the token of `$newline`.
    fn is_newline(&self, word: Word) -> bool {
        self.style.grammar.lines.as_ref().is_some_and(|lines| lines.newline == word.terminal)
    }

    fn fits(&self, left: Word, between: &str, right: Word) -> bool {
        self.style.lexicon.surely_apart(left.spelt(), between, right.spelt(), self.style.rivals)
    }

    /// Whether the line after the token `left` may be indented.
    fn may_indent_after(&self, left: Word, right: Word) -> bool {
        is_line_end(left) && self.can_indent && (self.is_newline(left) || self.fits(left, "  ", right))
    }

    fn may_break(&self, left: Word, right: Word) -> bool {
        self.can_break
            && !(left.ends_line || left.is_in_hole || is_line_end(left) || self.is_newline(right))
            && self.fits(left, "\n", right)
            && (!self.can_indent || self.fits(left, "\n  ", right))
    }
}
