//! Tokens to a text that the lexer reads back. It has no layout: that is the formatter's work.

use super::forest::Forest;
use super::lexicon::Lexicon;
use super::token_lists::Event;
use crate::examples::boundaries::{Rivals, Spelt};
use crate::grammar::{END, Grammar};

pub struct Speller<'a> {
    pub grammar: &'a Grammar,
    pub lexicon: &'a Lexicon<'a>,
    pub rivals: Rivals,
}

/// The last token with a text, and what is open after it.
#[derive(Default)]
struct Place<'a> {
    last: Option<Spelt<'a>>,
    /// The brackets of `except`.
    brackets: usize,
    /// The braces since the start of a string's hole, such as `{b}` in `"a {b}"`, in which blanks often count.
    braces: usize,
}

impl Speller<'_> {
    /// The text ends with a line end, unless that would be a token more.
    pub fn text(&self, forest: &Forest, events: &[Event]) -> String {
        let indent = self.grammar.lines.as_ref().and_then(|lines| lines.indent);
        let mut text = String::new();
        let mut place = Place::default();
        let mut level = 0_usize;
        let mut is_line_ended = false;
        let words = events.iter().filter_map(|event| if let Event::Word(id) = event { forest.word(*id) } else { None });
        for word @ (terminal, spelt) in words {
            if spelt.is_empty() {
                match indent {
                    Some([open, _]) if open == terminal => level += 1,
                    Some([_, close]) if close == terminal => level = level.saturating_sub(1),
                    _ => is_line_ended |= Some(terminal) != self.grammar.end_marker,
                }
                continue;
            }
            match place.last {
                Some(left) if !is_line_ended => text += self.gap(left, word, &place),
                last => {
                    text.extend(last.map(|_| '\n'));
                    text.extend(std::iter::repeat_n(' ', level));
                }
            }
            text += spelt;
            is_line_ended = false;
            place.last = Some(word);
            place.brackets = place.brackets.saturating_add_signed(self.lexicon.nesting(terminal));
            if spelt.ends_with('{') && (place.braces > 0 || self.lexicon.is_adjacent(terminal)) {
                place.braces += 1;
            } else if spelt.starts_with('}') {
                place.braces = place.braces.saturating_sub(1);
            }
        }
        let may_end =
            |last: &Spelt| !last.1.ends_with('\n') && self.lexicon.keeps_apart(*last, "\n", (END, ""), self.rivals);
        text.extend(place.last.filter(|last| is_line_ended || may_end(last)).map(|_| '\n'));
        text
    }

    /// A space if that will do, or else whatever keeps the two from fusing.
    fn gap(&self, left: Spelt, right: Spelt, place: &Place) -> &str {
        let lexicon = self.lexicon;
        if lexicon.is_adjacent(right.0) {
            return "";
        }
        let is_spaced = left.1.ends_with(char::is_whitespace) || right.1.starts_with(char::is_whitespace);
        // Where `{` opens a hole, `{{` is text.
        let is_doubled = lexicon.is_adjacent(left.0) && right.1.starts_with(left.1);
        let is_tight = is_spaced || (place.braces > 0 && !is_doubled);
        let wanted = if lexicon.skips(" ") && !is_tight { " " } else { "" };
        let ends_line = place.brackets == 0 && lexicon.ends_line(left.0);
        let line_end = (self.grammar.lines.is_some() && !ends_line).then_some("\n");
        let choices =
            || [wanted].into_iter().chain(lexicon.separators.iter().map(String::as_str)).chain(line_end).chain([""]);
        let is_plain = |between: &&str| between.trim_matches(' ').is_empty();
        let parts = |between: &&str| lexicon.keeps_apart(left, between, right, Rivals::None);
        // Where some rival could swallow any gap, a space is the likelier to do.
        let space = (self.rivals == Rivals::All && lexicon.is_contextual() && lexicon.skips(" ")).then_some(" ");
        (choices().filter(is_plain).find(|between| lexicon.surely_apart(left, between, right, self.rivals)))
            .or_else(|| space.into_iter().chain(choices()).find(parts))
            .unwrap_or(wanted)
    }
}
