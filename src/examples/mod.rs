//! Programs of a grammar, for messages, samples and searches.

pub mod boundaries;
#[cfg(feature = "cli")]
pub mod enumeration;
#[cfg(any(test, feature = "cli"))]
pub mod sampling;
pub mod spelling;
pub mod surroundings;
pub mod words;
