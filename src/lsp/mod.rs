//! The language server. It serves either `.sac` files (`grammars`) or the programs of one grammar (`programs`).
//!
//! One thread owns the open files, and only edits them and routes messages. Each version of a file is an immutable
//! `Document`, so checks and answers run on other threads and never hold up the next edit.

mod client;
mod diagnostics;
mod document;
mod grammar_file;
mod grammars;
mod highlights;
mod jobs;
mod markdown;
mod programs;
mod requests;
mod server;
mod transport;
mod uri;

pub use grammar_file::GrammarFile;
pub use server::{Ending, serve};
