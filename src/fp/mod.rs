//! The paper's FP system: objects, terms, their evaluation, and the laws that simplify them.

mod facts;
mod graph;
mod laws;
mod object;
mod pattern;
mod proof;
mod rewrite;
mod schedule;
mod simplify;
mod term;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "cli"))]
pub mod trial;

pub use laws::{Law, laws};
pub use object::Object;
pub use simplify::{Stop, explain, simplify};
pub use term::{Form, Term, bar};
