//! The judge: a parser for any context-free grammar, and the paper's τ applied directly to its parse trees.
//!
//! It uses nothing from `derive`, `ll1`, `lr` or the builder, so that tests can hold those against it.

mod chart;
mod choice;
mod forest;
mod layout;
mod operands;
mod parser;
#[cfg(test)]
mod tests;
mod walk;

pub use chart::{Chart, OutOfSteps, PhraseId};
pub use forest::Node;
pub use layout::Layout;
pub use operands::{Operands, Value, ValueId};
pub use parser::{Failure, Parsed, Parser};

pub use walk::{Underflow, walk, without_empty_tokens};
