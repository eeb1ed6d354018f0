//! Parsing without generated code: the engine drives the builder, from tables that can be stored in a file.

mod building;
mod general;
mod migration;
mod packed;
pub mod parser;
pub mod partial;
mod plans;
pub(crate) mod scanner;
mod skips;
mod stored_lexer;
mod tables_file;
#[cfg(test)]
mod tests;
pub mod validity;
mod works;

pub use general::general;
