//! The lexer, the table parsers and error recovery. `run` puts them together.
//!
//! These files are also copied into every generated parser, so that both report the same errors. They may use
//! only `std` and each other.

pub mod ambiguity;
pub mod choosing;
pub mod comments;
pub mod context;
mod delimited;
pub mod forest;
mod guards;
pub mod lanes;
pub mod lexer;
pub mod lines;
pub mod ll1;
pub mod lr_tables;
pub mod one_pass;
pub mod readings;
pub mod recovery;
pub mod report;
pub mod rivals;
pub mod run;
pub mod source;
pub mod stacks;
pub mod tables;
pub mod tape;
pub mod terms;
pub mod whole;
