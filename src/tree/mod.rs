//! The trees that the interpreter builds.

pub mod cells;
#[cfg(feature = "cli")]
mod dot;
pub mod elements;
pub mod formats;
mod layout;
pub mod quotes;
pub mod walk;

use std::fmt;
use std::sync::OnceLock;

use crate::diagnostic::Span;
use crate::engine::tape::Tape;
use crate::engine::whole::{Brackets, Index};
use crate::shape::{AbstractGrammar, Operator};
use cells::{Cell, Cells, Content};
use elements::Reread;

/// An abstract syntax tree. It borrows its text, and the parser that built it.
///
/// [`Tree::elements`] gives its nodes with their parents, lines, tokens and comments.
/// Nothing that it does recurses, so it can be of any depth. `Display` lays it out over lines.
///
/// ```
/// let parser = sac::Grammar::read("$terminal Number\nE → E + Number $operator Add | Number")?.parser()?;
/// let tree = parser.parse("1 + 2")?;
/// assert_eq!(tree.sexpr(), "(Add 1 2)");
/// assert_eq!(tree.fp(), "⟨⟨Add, ⟨1, 2⟩⟩⟩");
/// assert!(tree.json().starts_with(r#"{"op": "Add", "span": [0, 5]"#));
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree<'a> {
    pub(crate) shape: &'a AbstractGrammar,
    pub(crate) text: &'a str,
    pub(crate) constants: &'a [String],
    pub(crate) cells: Cells,
    pub(crate) root: Cell,
    /// Its tokens' numbers are `TerminalId`s.
    pub(crate) tape: OnceLock<Tape>,
    /// The parser and the entry point that have read the text without an error. They give the tape, if it was not kept.
    pub(crate) reader: Option<(&'a dyn Reread, usize)>,
    pub(crate) brackets: Vec<Brackets>,
    index: Index<Cell>,
}

/// A tree, or the value of a field.
///
/// ```
/// use sac::Value;
///
/// fn sum(value: Value) -> u32 {
///     match value {
///         Value::Node(node) => node.fields().map(|(_name, value)| sum(value)).sum(),
///         Value::Leaf(leaf) => leaf.text().parse().unwrap(),
///         Value::List(list) => list.iter().map(sum).sum(),
///         Value::Absent => 0,
///     }
/// }
///
/// let parser = sac::Grammar::read("Sum = '[' terms:Number* ']' $operator Sum ;")?.parser()?;
/// assert_eq!(sum(parser.parse("[1 2 3]")?.root()), 6);
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub enum Value<'t> {
    /// An operator with its operands.
    Node(Node<'t>),
    /// A token.
    Leaf(Leaf<'t>),
    /// The trees of a `*` or `+` field.
    List(List<'t>),
    /// A `?` field that holds nothing.
    Absent,
}

/// An operator with its operands, split into Ĝ's fields.
///
/// ```
/// let parser = sac::Grammar::read("S = 'let' name:Identifier $operator Let ;")?.parser()?;
/// let tree = parser.parse("let x")?;
/// let sac::Value::Node(node) = tree.root() else { panic!() };
/// assert_eq!((node.operator(), node.span().range()), ("Let", 0..5));
/// assert!(matches!(node.field("name"), Some(sac::Value::Leaf(leaf)) if leaf.text() == "x"));
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree<'t>,
    pub(crate) operator: &'t Operator,
    fields: &'t [Cell],
    span: Span,
}

/// A token that was kept, or a constant of a template. [`Node`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leaf<'t> {
    token: &'t str,
    text: &'t str,
    span: Span,
    is_missing: bool,
}

/// The trees of a list field. [`Value`] has an example.
#[derive(Clone, Copy)]
pub struct List<'t> {
    tree: &'t Tree<'t>,
    elements: &'t [Cell],
}

impl<'a> Tree<'a> {
    pub(crate) fn new(
        shape: &'a AbstractGrammar,
        text: &'a str,
        constants: &'a [String],
        cells: Cells,
        root: Cell,
    ) -> Self {
        let tape = OnceLock::new();
        Tree { shape, text, constants, cells, root, tape, reader: None, brackets: Vec::new(), index: Index::default() }
    }

    /// The whole tree: a node or a leaf.
    pub fn root(&self) -> Value<'_> {
        self.value(self.root)
    }

    fn value(&self, cell: Cell) -> Value<'_> {
        let span = cell.span;
        match cell.content() {
            Content::Node(id, at) => {
                let operator = &self.shape.operators[id];
                Value::Node(Node { tree: self, operator, fields: &self.cells.0[at..at + operator.fields.len()], span })
            }
            Content::Leaf(id, constant) => {
                let text = constant.map_or_else(|| &self.text[span.range()], |constant| &self.constants[constant]);
                Value::Leaf(Leaf {
                    token: &self.shape.leaves[id],
                    text,
                    span,
                    is_missing: constant.is_none() && text.is_empty(),
                })
            }
            Content::List(at, length) => Value::List(List { tree: self, elements: &self.cells.0[at..at + length] }),
            Content::Absent => Value::Absent,
        }
    }
}

impl<'t> Node<'t> {
    /// The operator's name.
    pub fn operator(&self) -> &'t str {
        &self.operator.name
    }

    /// From the start of the node's first token to the end of its last.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Each field's name and value, in Ĝ's order.
    pub fn fields(&self) -> impl DoubleEndedIterator<Item = (&'t str, Value<'t>)> + ExactSizeIterator + use<'t> {
        let tree = self.tree;
        self.operator.fields.iter().zip(self.fields).map(move |(field, &cell)| (field.name.as_str(), tree.value(cell)))
    }

    /// The value of the field with this name, if the operator has one.
    pub fn field(&self, name: &str) -> Option<Value<'t>> {
        self.fields().find_map(|(own, value)| (own == name).then_some(value))
    }
}

impl<'t> Leaf<'t> {
    /// The token's name, or the text of a literal.
    pub fn token(&self) -> &'t str {
        self.token
    }

    /// The text as it was written.
    pub fn text(&self) -> &'t str {
        self.text
    }

    /// Where the token stands. A constant is empty, at the start of its alternative.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Whether a repair has made it up, in a [`Partial`](crate::Partial) tree. Its text and its span are then empty.
    pub fn is_missing(&self) -> bool {
        self.is_missing
    }
}

impl<'t> List<'t> {
    /// The trees, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Value<'t>> + ExactSizeIterator + use<'t> {
        let tree = self.tree;
        self.elements.iter().map(move |&cell| tree.value(cell))
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sexpr())
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&formats::sexpr(Value::Node(*self)))
    }
}

impl fmt::Debug for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&formats::sexpr(Value::List(*self)))
    }
}
