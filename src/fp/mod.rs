//! The paper's FP system: objects, terms, their evaluation, and the laws that simplify them.

mod facts;
mod graph;
mod laws;
#[cfg(any(test, feature = "cli"))]
mod object;
mod pattern;
#[cfg(any(test, feature = "cli"))]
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
#[cfg(any(test, feature = "cli"))]
pub use object::Object;
#[cfg(any(test, feature = "cli"))]
pub use simplify::explain;
pub use simplify::{Stop, simplify};
#[cfg(any(test, feature = "cli"))]
pub use term::bar;
pub use term::{Form, Term};
