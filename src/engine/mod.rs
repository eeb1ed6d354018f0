//! The lexer, the table parser and error recovery.
//!
//! These files are also copied into every generated parser, so that both report the same errors. They may use
//! only `std` and each other.

pub mod driver;
pub mod lexer;
pub mod recovery;
pub mod report;
pub mod source;
pub mod tables;
