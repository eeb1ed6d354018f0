//! Trees in one flat vector, which makes them quick to build and safe to drop at any depth.

use crate::diagnostic::Span;
use crate::grammar::TerminalId;
use crate::shape::{Count, NodeId};

/// A tree or a field's value. What is inside it lies side by side in `Cells`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// Four times the number of the operator or terminal, plus the kind.
    tag: u32,
    /// Where the fields or elements start. For a leaf, the number of its constant text from 1, if it has one.
    at: u32,
    /// A list has `0..length` here.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The operator, and where its fields start.
    Node(NodeId, usize),
    /// The terminal, and its text if that is a constant.
    Leaf(TerminalId, Option<usize>),
    /// Where the elements start, and how many they are.
    List(usize, usize),
    Absent,
}

impl Cell {
    pub const ABSENT: Cell = Cell { tag: 3, at: 0, span: Span { start: 0, end: 0 } };

    #[inline]
    pub fn leaf(terminal: usize, span: Span) -> Cell {
        Cell { tag: ((terminal as u32) << 2) | 1, at: 0, span }
    }

    #[inline]
    pub fn node(operator: NodeId, at: u32, span: Span) -> Cell {
        Cell { tag: operator.raw() << 2, at, span }
    }

    #[inline]
    pub fn list(at: u32, length: usize) -> Cell {
        Cell { tag: 2, at, span: Span::new(0, length) }
    }

    /// A leaf whose text is one of the tree's constants.
    pub fn constant(terminal: TerminalId, constant: usize, span: Span) -> Cell {
        Cell { at: constant as u32 + 1, ..Cell::leaf(terminal.index(), span) }
    }

    pub fn content(self) -> Content {
        let number = self.tag as usize >> 2;
        let at = self.at as usize;
        match self.tag & 3 {
            0 => Content::Node(number.into(), at),
            1 => Content::Leaf(number.into(), at.checked_sub(1)),
            2 => Content::List(at, self.span.end as usize),
            _ => Content::Absent,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Cells(pub Vec<Cell>);

impl Cells {
    /// This many cells are copied without a branch on their number.
    pub const WINDOW: usize = 4;

    /// A node whose `fields` have the values that `field` made.
    #[inline]
    pub fn node(&mut self, operator: NodeId, span: Span, fields: &[Cell]) -> Cell {
        Cell::node(operator, self.store(fields), span)
    }

    /// The value of a field that holds `trees`, unless its count forbids that many.
    #[inline]
    pub fn field(&mut self, count: Count, trees: &[Cell]) -> Option<Cell> {
        count.allows(trees.len()).then(|| match count.is_list() {
            true => Cell::list(self.store(trees), trees.len()),
            false => trees.first().copied().unwrap_or(Cell::ABSENT),
        })
    }

    /// Makes room for what a text of `length` bytes is likely to need, after the first `read` of them.
    pub fn expect(&mut self, read: usize, length: usize) {
        let count = self.0.len();
        if count > 1 << 12 && self.0.capacity() - count < 1 << 13 {
            let likely = count as f64 * 1.125 * length as f64 / read as f64;
            self.0.reserve_exact((likely as usize).clamp(count + count / 4, 8 * count) - count);
        }
    }

    /// Stores the first `count` of `cells`, and returns where they start.
    #[inline(always)]
    pub fn store_first(&mut self, count: usize, cells: &[Cell]) -> u32 {
        let at = self.0.len();
        match cells.first_chunk::<{ Self::WINDOW }>() {
            Some(window) if count <= Self::WINDOW && self.0.capacity() - at >= Self::WINDOW => {
                self.0.extend_from_slice(window);
                self.0.truncate(at + count);
            }
            _ => self.store_many(&cells[..count]),
        }
        at as u32
    }

    #[cold]
    #[inline(never)]
    fn store_many(&mut self, cells: &[Cell]) {
        self.0.extend_from_slice(cells);
    }

    #[inline]
    fn store(&mut self, cells: &[Cell]) -> u32 {
        let at = self.0.len();
        // Most nodes are small, and a call to copy them costs more than the copying.
        match *cells {
            [only] => self.0.push(only),
            [first, second] => self.0.extend([first, second]),
            _ => self.0.extend_from_slice(cells),
        }
        at as u32
    }
}
