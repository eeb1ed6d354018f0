//! Sac.
#![allow(dead_code)]
mod diagnostic;
mod grammar;
mod import;
mod limits;
mod ll1;
mod reference;
mod runtime;
mod syntax;
mod verify;
pub use diagnostic::{Diagnostic, Error, Severity, Span};
pub use grammar::Grammar;
impl Grammar {
    /// Reads `.sac` text.
    pub fn read(text: &str) -> Result<Grammar, Error> {
        grammar::lower(syntax::read(text)?, text)
    }
}
