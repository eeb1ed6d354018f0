//! Parsing without generated code: the engine drives the builder, from tables that can be stored in a file.

mod fast_path;
pub mod parser;
mod tables_file;
mod validity;
