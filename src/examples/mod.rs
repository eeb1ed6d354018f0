//! Programs of a grammar, for messages, samples and searches.

#[cfg(feature = "cli")]
pub mod enumeration;
#[cfg(any(test, feature = "cli"))]
pub mod sampling;
pub mod spelling;
pub mod words;
