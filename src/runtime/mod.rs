//! What runs when a program is parsed: the lexer, the table parser, the builder and its tree.

pub mod action;
pub mod engine;
