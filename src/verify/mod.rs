//! What can be said of a grammar for all inputs, and the programs that show it.

mod faults;
mod losses;
mod mending;
mod nesting;
pub mod sampling;
pub mod spelling;
mod witness;
mod words;

pub use faults::faults;
