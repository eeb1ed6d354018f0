//! How the comments of one gap are laid out.
//!
//! Those with a line end somewhere after them keep their lines: at the end of the last token's, or their own. The rest are
//! *inline*, and go with the next token wherever that goes. So each is of the same sort when the result is read again.

use super::plan::Gap;
use super::tokens::{Before, Comment, Tokens};
use crate::syntax::hint::Breaking;

pub struct Comments<'a> {
    /// Each is followed by a line end, or by another of them.
    pub fixed: &'a [Comment],
    pub inline: &'a [Comment],
    /// The line ends after the last fixed one.
    lines_after: u32,
    /// The next token's level of `$indent`.
    level: u16,
}

impl<'a> Comments<'a> {
    pub fn before(tokens: &'a Tokens, next: usize, gap: &Gap) -> Self {
        let all = &tokens.comments[tokens.comments_before(next)];
        let before = tokens.all[next].before;
        // Before a line with only a closing token, a comment is better left behind.
        let count = match before.has(Before::LINE) || (gap.closes_block && gap.breaking == Breaking::Always) {
            true => all.len(),
            false => all.iter().rposition(|comment| comment.lines_before > 0).unwrap_or(0),
        };
        let (fixed, inline) = all.split_at(count);
        let lines_after =
            inline.first().map_or(1 + u32::from(before.has(Before::BLANK_LINE)), |first| first.lines_before);
        Comments { fixed, inline, lines_after, level: tokens.all[next].level }
    }

    /// For each line end that stays, the number of fixed comments before it, and the blank lines that follow it.
    pub fn breaks(&self, gap: &Gap) -> Vec<(usize, u32)> {
        let lines = self.fixed.iter().map(|comment| comment.lines_before).chain([self.lines_after.max(1)]);
        let mut breaks: Vec<(usize, u32)> =
            lines.enumerate().filter(|&(_, lines)| lines > 0).map(|(at, lines)| (at, u32::from(lines > 1))).collect();
        let last = breaks.len() - 1;
        if gap.opens_block || (self.fixed.is_empty() && !gap.keeps_blank) {
            breaks[0].1 = 0;
        }
        if gap.closes_block {
            breaks[last].1 = 0;
        }
        // The blank lines of a hint go above the comments that lead the next token.
        let is_in_block = |&(until, _): &(usize, u32)| self.fixed.get(until).is_some_and(|own| own.level > self.level);
        let first = breaks.iter().rposition(is_in_block).map_or(0, |last| last + 1);
        let place = first + breaks[first..].iter().position(|&(_, blanks)| blanks > 0).unwrap_or(0);
        breaks[place].1 = breaks[place].1.max(gap.blank_lines.into());
        if breaks[last].1 > 0 {
            breaks[last].1 = breaks[last].1.max(gap.blank_lines.into());
        }
        breaks
    }
}
