//! What can be said of a grammar for all inputs, and the programs that show it.

pub mod spelling;
mod words;
