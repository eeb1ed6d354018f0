//! What runs when a program is parsed: the lexer, the table parser and the builder.

pub mod action;
pub mod builder;
pub mod engine;
pub mod machine;
pub mod parser;
pub mod program;
mod quick;
mod stack;
pub mod validity;
