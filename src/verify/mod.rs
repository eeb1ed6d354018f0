//! What can be said of a grammar for all inputs, and the programs that show it.

#[cfg(feature = "cli")]
pub mod against;
#[cfg(feature = "cli")]
pub mod changes;
mod check;
#[cfg(feature = "cli")]
pub mod contrast;
mod faults;
#[cfg(feature = "cli")]
mod fields;
#[cfg(feature = "cli")]
pub mod intended;
mod losses;
mod mending;
#[cfg(all(test, feature = "cli"))]
mod mutants;
mod namesakes;
mod nesting;
#[cfg(feature = "cli")]
mod programs;
#[cfg(any(test, feature = "cli"))]
pub mod sampling;
pub mod spelling;
#[cfg(test)]
mod tests;
mod witness;
mod words;

pub use check::check;
pub use faults::faults;

/// The verdict of `faults`, without the searches for its explanation.
#[cfg(test)]
pub fn is_correct(grammar: &crate::Grammar) -> bool {
    faults::goals(grammar, &crate::grammar::counts::Counts::new(grammar)).is_empty()
}
