//! The lexer, the table parsers and error recovery.
//!
//! These files are also copied into every generated parser, so that both report the same errors. They may use
//! only `std` and each other.

pub mod ambiguity;
pub mod context;
mod delimited;
pub mod driver;
pub mod lexer;
pub mod lr;
pub mod lr_tables;
pub mod one_pass;
pub mod recovery;
pub mod report;
pub mod run_ll1;
pub mod run_lr;
pub mod source;
pub mod stacks;
pub mod tables;
pub mod terms;
