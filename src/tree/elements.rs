//! The library's tree as tools see it.

use super::cells::{Cell, Content};
use super::{Tree, Value};
use crate::diagnostic::Span;
use crate::engine::tape::{Piece, Tape};
use crate::engine::whole::{self, Brackets, Host, Index};
use crate::shape::Member;

/// A node or a leaf in its place in a [`Tree`], with its parent, line, tokens and comments.
///
/// ```
/// let grammar = sac::Grammar::read(
///     "$comment /#.*/
///      File = all:Let* $operator File ;
///      Let = 'let' name:Identifier '=' value:Number $operator Let ;",
/// )?;
/// let parser = grammar.parser()?;
/// let tree = parser.parse("let a = 1\n# The second.\nlet b = 2")?;
/// let name = tree.elements().find(|element| element.text() == "b").unwrap();
/// assert_eq!((name.kind(), name.field(), name.line(), name.column()), ("Identifier", Some("name"), 3, 5));
///
/// let statement = name.parent().unwrap();
/// assert_eq!(statement.tokens().map(|token| token.text).collect::<Vec<_>>(), ["let", "b", "=", "2"]);
/// assert_eq!(statement.leading_comments().next().unwrap().text, "# The second.");
/// # Ok::<(), sac::Error>(())
/// ```
pub type Element<'t> = whole::Element<'t, Tree<'t>, Cell>;

/// A step of [`Element::walk`].
pub type Walk<'t> = whole::Walk<'t, Tree<'t>>;

/// Reads a text again for its tape, which a plain parse does not keep.
pub trait Reread: Sync + std::panic::RefUnwindSafe {
    fn tape(&self, root: usize, text: &str) -> Option<Tape>;
}

impl Tree<'_> {
    /// The root, as an [`Element`].
    pub fn root_element(&self) -> Element<'_> {
        Element::root(self)
    }

    /// All nodes and leaves in the order of the text, each before its own descendants. [`Element`] has an example.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = Element<'_>> + ExactSizeIterator {
        self.root_element().descendants()
    }

    /// The number of the entry point from which a parser of Sac's has read it, unless the text has an error.
    pub(crate) fn entry_point(&self) -> Option<usize> {
        self.reader.map(|(_, root)| root)
    }

    /// The text that it was read from.
    pub fn text(&self) -> &str {
        self.text
    }

    /// All of the text in order, as tokens and what lies between them.
    ///
    /// ```
    /// use sac::PieceKind::{Blank, Skipped, Token};
    ///
    /// let parser = sac::Grammar::read("$skip /#.*/\nS = '-' n:Number $operator Minus ;")?.parser()?;
    /// let tree = parser.parse("-1 # one")?;
    /// let kinds: Vec<_> = tree.pieces().map(|piece| piece.kind).collect();
    /// let [Token(minus), Token(_), Blank, Skipped] = kinds[..] else { panic!() };
    /// assert_eq!(tree.token_name(minus), Some("-"));
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece> + ExactSizeIterator {
        self.tape().pieces()
    }

    /// The name of the terminal with this number, or the text of a literal. [`Tree::pieces`] has an example.
    pub fn token_name(&self, terminal: u16) -> Option<&str> {
        self.shape.leaves.get(usize::from(terminal)).map(String::as_str)
    }
}

impl<'t> Element<'t> {
    /// The node or leaf itself, with the fields of the abstract grammar.
    pub fn value(self) -> Value<'t> {
        self.host().value(self.item())
    }

    #[inline]
    pub(crate) fn member(self) -> Member {
        match self.item().content() {
            Content::Node(id, _) => Member::Node(id),
            Content::Leaf(id, _) => Member::Leaf(id),
            Content::List(..) | Content::Absent => unreachable!("an element is a node or a leaf"),
        }
    }
}

impl Host for Tree<'_> {
    type Item = Cell;

    fn top(&self) -> Cell {
        self.root
    }

    #[inline]
    fn span(&self, item: Cell) -> Span {
        item.span
    }

    #[inline]
    fn kind(&self, item: Cell) -> &str {
        match item.content() {
            Content::Node(id, _) => &self.shape.operators[id].name,
            Content::Leaf(id, _) => &self.shape.leaves[id],
            Content::List(..) | Content::Absent => "",
        }
    }

    fn leaf_text(&self, item: Cell) -> Option<&str> {
        if let Value::Leaf(leaf) = self.value(item) { Some(leaf.text) } else { None }
    }

    #[inline]
    fn operands(&self, item: Cell, mut each: impl FnMut(u32, Cell)) {
        let Content::Node(id, at) = item.content() else { return };
        for (&cell, field) in self.cells.0[at..at + self.shape.operators[id].fields.len()].iter().zip(0..) {
            match cell.content() {
                Content::List(at, length) => self.cells.0[at..at + length].iter().for_each(|&tree| each(field, tree)),
                Content::Absent => {}
                Content::Node(..) | Content::Leaf(..) => each(field, cell),
            }
        }
    }

    fn is_list(&self, item: Cell) -> bool {
        let Content::Node(id, _) = item.content() else { return false };
        matches!(&self.shape.operators[id].fields[..], [only] if only.count.is_list())
    }

    fn field_name(&self, item: Cell, field: u32) -> &str {
        let Content::Node(id, _) = item.content() else { return "" };
        &self.shape.operators[id].fields[field as usize].name
    }

    fn token_name(&self, terminal: u16) -> &str {
        Tree::token_name(self, terminal).unwrap_or_default()
    }

    fn source(&self) -> &str {
        self.text
    }

    fn tape(&self) -> &Tape {
        let reread = || self.reader.and_then(|(parser, root)| parser.tape(root, self.text));
        self.tape.get_or_init(|| reread().unwrap_or_else(|| Tape::of_tokens(self.text, &[])))
    }

    fn brackets(&self) -> &[Brackets] {
        &self.brackets
    }

    fn index(&self) -> &Index<Cell> {
        &self.index
    }
}
