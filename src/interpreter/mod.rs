//! Parsing without generated code: the engine drives the builder, from tables that can be stored in a file.

mod building;
mod fast_path;
mod general;
pub mod parser;
pub mod partial;
mod plans;
mod stored_lexer;
mod tables_file;
#[cfg(test)]
mod tests;
pub mod validity;

pub use general::general;
