//! The `tree` format: an s-expression with its labels, broken into lines for reading.
//!
//! A node or a list stands on one line if it fits there with the closing brackets that follow it. Otherwise each of its
//! elements starts a line. As in Oppen's printer (1980), looking ahead by one line decides that, so nothing more is kept.

use std::collections::VecDeque;
use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::Tree;
use super::walk::{Visit, visits};
use crate::engine::source::write_leaf;

const WIDTH: usize = 80;
/// Deeper levels are indented no further, so that the text stays in proportion to the tree.
const INDENTED_LEVELS: usize = 40;

/// An opening or a closing bracket, or a whole element. Its label is a part of it.
struct Piece {
    text: String,
    width: usize,
    /// What it adds to the number of open brackets.
    nesting: isize,
    /// On one line, a blank stands before it.
    is_spaced: bool,
}

/// The pieces of a tree, of which any number can be seen ahead.
struct Pieces<Visits> {
    visits: Visits,
    ahead: VecDeque<Piece>,
    /// The next piece is the first of the tree or of a list.
    is_first: bool,
    /// The buffers of pieces that are written.
    spare: Vec<String>,
}

impl<'t, Visits: Iterator<Item = Visit<'t>>> Pieces<Visits> {
    fn peek(&mut self, index: usize) -> Option<&Piece> {
        while self.ahead.len() <= index {
            let piece = self.make()?;
            self.ahead.push_back(piece);
        }
        self.ahead.get(index)
    }

    fn make(&mut self) -> Option<Piece> {
        let mut text = self.spare.pop().unwrap_or_default();
        text.clear();
        loop {
            let visit = self.visits.next()?;
            let (written, nesting) = match visit {
                Visit::Field(field) => {
                    text.extend([&field.name, ": "].into_iter().filter(|_| field.labelled));
                    continue;
                }
                Visit::Enter(node) => {
                    text.push('(');
                    (node.operator(), 1)
                }
                Visit::Leaf(leaf) => {
                    write_leaf(&mut text, leaf.text);
                    ("", 0)
                }
                Visit::EnterList => ("[", 1),
                Visit::Absent => ("()", 0),
                Visit::Leave => (")", -1),
                Visit::LeaveList => ("]", -1),
            };
            text.push_str(written);
            let was_first = std::mem::replace(&mut self.is_first, matches!(visit, Visit::EnterList));
            let width = if text.is_ascii() { text.len() } else { text.width() };
            return Some(Piece { text, width, nesting, is_spaced: !was_first && nesting >= 0 });
        }
    }

    /// The number of pieces of the next element, if it fits a line from `column` on.
    fn fitting(&mut self, column: usize) -> Option<usize> {
        let mut end = column;
        let mut depth = 0;
        let mut count = 0;
        while count == 0 || depth > 0 {
            let piece = self.peek(count)?;
            end += piece.width + usize::from(piece.is_spaced && count > 0);
            depth += piece.nesting;
            count += 1;
            (end <= WIDTH).then_some(())?;
        }
        let mut closers = 0;
        while end + closers <= WIDTH && self.peek(count + closers).is_some_and(|piece| piece.nesting < 0) {
            closers += 1;
        }
        (end + closers <= WIDTH).then_some(count)
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pieces =
            Pieces { visits: visits(self.root(), true), ahead: VecDeque::new(), is_first: true, spare: Vec::new() };
        let margin = format!("\n{}", "  ".repeat(INDENTED_LEVELS));
        let mut depth = 0_usize;
        while let Some(nesting) = pieces.peek(0).map(|piece| piece.nesting) {
            let column = 2 * depth.min(INDENTED_LEVELS);
            if nesting >= 0 && depth > 0 {
                f.write_str(&margin[..=column])?;
            }
            let count = if nesting > 0 { pieces.fitting(column).unwrap_or(1) } else { 1 };
            for (index, piece) in pieces.ahead.drain(..count).enumerate() {
                if piece.is_spaced && index > 0 {
                    f.write_str(" ")?;
                }
                f.write_str(&piece.text)?;
                depth = depth.saturating_add_signed(piece.nesting);
                pieces.spare.push(piece.text);
            }
        }
        Ok(())
    }
}
