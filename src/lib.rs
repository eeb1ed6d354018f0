//! Sac.
#![allow(dead_code)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod encoding;
mod files;
mod fp;
mod grammar;
mod import;
mod lexing;
mod limits;
mod ll1;
mod reference;
mod runtime;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;

use std::sync::OnceLock;

pub use diagnostic::{Diagnostic, Error, Severity, Span};
pub use grammar::Grammar;
use runtime::engine::tables::Automaton;

/// The results of the steps that several others build on. Each is computed when it is first needed.
#[derive(Clone, Debug, Default)]
struct Stages {
    lexing: OnceLock<Result<lexing::Lexing, Diagnostic>>,
}

impl Grammar {
    /// Reads `.sac` text.
    pub fn read(text: &str) -> Result<Grammar, Error> {
        grammar::lower(syntax::read(text)?, text)
    }

    /// The lexer's automaton, and the warnings about tokens.
    fn lexing(&self) -> Result<&lexing::Lexing, Diagnostic> {
        self.stages.lexing.get_or_init(|| lexing::compile(self)).as_ref().map_err(Clone::clone)
    }

    fn lexer(&self) -> Result<&Automaton, Diagnostic> {
        Ok(&self.lexing()?.automaton)
    }
}
