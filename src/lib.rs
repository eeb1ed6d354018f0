//! Sac, a syntax-analyzer constructor. From a grammar that marks which tokens matter and which productions build a
//! node, it derives the abstract grammar, verifies the marks for all inputs, and builds trees.
//!
//! ```
//! let grammar = sac::Grammar::read(
//!     "$terminal Identifier
//!      E → E + T $operator Add
//!      E → T
//!      T → Identifier | ( E )",
//! )?;
//! assert!(grammar.abstract_grammar()?.to_string().contains("Add → E E"));
//! assert_eq!(grammar.parser()?.parse("a + (b + c)")?.sexpr(), "(Add a (Add b c))");
//! # Ok::<(), sac::Error>(())
//! ```

mod bnf;
mod build_script;
mod builder;
mod certificate;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod conflicts;
mod derive;
mod diagnostic;
#[cfg(feature = "cli")]
mod diff;
mod emit;
mod encoding;
mod engine;
mod examples;
mod faults;
mod files;
mod find;
mod format;
mod fp;
mod grammar;
#[cfg(feature = "cli")]
mod import;
mod interpreter;
mod languages;
mod lexing;
mod limits;
mod ll1;
mod lr;
#[cfg(feature = "cli")]
mod lsp;
#[cfg(feature = "cli")]
mod page;
mod pipeline;
mod print;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod python;
mod reference;
mod shape;
mod syntax;
#[cfg(test)]
mod testing;
mod tree;

pub use build_script::{Build, BuildError, build};
pub use builder::events::Builder;
pub use diagnostic::{Diagnostic, Error, Severity, Span};
pub use engine::tape::{Piece, PieceKind};
pub use engine::whole::{Comment, Id, Token};
pub use find::{Hole, Match, Pattern, Replacement, Rewritten, Template};
pub use format::Formatter;
pub use interpreter::parser::Parser;
pub use interpreter::partial::Partial;
pub use languages::Language;
pub use pipeline::Pipeline as Grammar;
pub use print::Printer;
pub use shape::AbstractGrammar;
pub use tree::elements::{Element, Walk};
pub use tree::{Leaf, List, Node, Tree, Value};

/// Runs the manual's examples of the library.
#[cfg(doctest)]
#[doc = concat!(include_str!("../docs/trees.md"), include_str!("../docs/find.md"))]
struct Manual;
