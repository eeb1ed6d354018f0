//! Checks what Sac made of one grammar, with none of the code that made it.
//!
//! The method is translation validation: the generator stays unproved, and each of its results is checked. The results
//! come with claims that make the check local, one production or one state at a time. `paper/certificate.md` states
//! the theorem and says why these checks suffice.

mod automaton;
mod instruction;
mod operands;
mod rules;
mod running;
mod sets;
mod tau;
#[cfg(test)]
mod tests;
mod top_down;
mod trees;

pub use automaton::Tables;
pub use top_down::{Difference, TopDown};
pub use trees::Trees;

/// The error says what does not hold.
type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}
