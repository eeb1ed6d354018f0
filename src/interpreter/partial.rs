//! What the interpreter makes of a text that may be broken.

use crate::diagnostic::Diagnostic;
use crate::engine::whole::Comment;
use crate::tree::Tree;

/// A tree for any text, with the text's errors and comments.
///
/// ```
/// let grammar = sac::Grammar::read("$skip /#.*/\nSum = left:Number '+' right:Number $operator Add ;")?;
/// let parser = grammar.parser()?;
/// let partial = parser.parse_partial("1 + # and what?")?;
/// assert_eq!(partial.tree.sexpr(), r#"(Add 1 "")"#);
/// assert_eq!(partial.errors[0].message(), "expected Number, found the end of input");
/// assert_eq!(partial.comments[0].text, "# and what?");
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Partial<'a> {
    /// The tree of the repaired text. It fits the abstract grammar like any other, and has all [pieces](Tree::pieces) of the text.
    pub tree: Tree<'a>,
    /// What [`Parser::parse`](crate::Parser::parse) reports. Without any, `tree` is the ordinary tree.
    pub errors: Vec<Diagnostic>,
    /// Each match of a `$skip` that is not all white space, in order.
    pub comments: Vec<Comment<'a>>,
}
