//! The scanners of yacc grammars: flex and its kin, and grmtools.

mod action;
mod bytes;
mod flex;
mod grmtools;
mod headers;
mod nesting;
mod pattern;

use indexmap::{IndexMap, IndexSet};

use super::draft::Symbol;
use super::lexer::{Lexer, Mode};
use super::scan::{Read, Scanner};
use crate::diagnostic::{Code, Diagnostic, Span};
pub use flex::read as read_flex;
pub use grmtools::{is_grmtools, read as read_grmtools};
pub use headers::{Include, Surroundings};

/// What a scanner may return.
pub struct Vocabulary {
    /// The grammar's tokens, used or only declared.
    pub tokens: IndexSet<String>,
    /// The tokens and literals that its rules have.
    pub used: IndexSet<Symbol>,
    /// The functions that its actions call, and where.
    pub calls: IndexMap<String, Span>,
    /// Bison's `api.token.prefix`.
    pub prefix: String,
}

impl Vocabulary {
    /// The token that code calls `word`.
    fn token(&self, word: &str) -> Option<Symbol> {
        let names = [word.strip_prefix(self.prefix.as_str()), Some(word), word.strip_prefix("make_")];
        names.into_iter().flatten().find(|name| self.tokens.contains(*name)).map(|name| Symbol::Token(name.to_owned()))
    }
}

pub struct Scan {
    pub lexer: Lexer,
    /// The tokens that it returns at the end of input.
    pub end_marks: Vec<Symbol>,
    /// Some action is in doubt, so it may give tokens that no rule names.
    pub has_lookup: bool,
}

/// The start conditions, `INITIAL` first, and whether each also has the rules that name none.
struct Conditions(Vec<(String, bool)>);

impl Conditions {
    fn new() -> Self {
        Conditions(vec![("INITIAL".to_owned(), true)])
    }

    /// Reads a line such as `%x A B`, if this is one.
    fn declare(&mut self, line: &str) {
        let mut words = line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
        let is_inclusive = match words.next().map(str::to_lowercase).as_deref() {
            Some("%s" | "%start" | "%state") => true,
            Some("%x" | "%xstate") => false,
            _ => return,
        };
        self.0.extend(words.take_while(|word| !word.starts_with('/')).map(|name| (name.to_owned(), is_inclusive)));
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, ..)| known == name).or((name == "0").then_some(0))
    }

    fn called(&self, name: &str, span: Span) -> Read<usize> {
        self.find(name)
            .ok_or_else(|| Diagnostic::new(Code::UnknownSymbol, span, format!("no start condition is called `{name}`")))
    }

    /// Reads `<A,B>` or `<*>`, if that comes next.
    fn prefix(&self, scanner: &mut Scanner) -> Read<Vec<usize>> {
        let (start, rest) = (scanner.at, scanner.rest());
        let is_inside = |c: char| c.is_alphanumeric() || "_-,* \t".contains(c);
        let list = rest.strip_prefix('<').map(|rest| rest.split_at(rest.find(|c| !is_inside(c)).unwrap_or(rest.len())));
        let Some((names, _)) = list.filter(|(names, after)| !names.is_empty() && after.starts_with('>')) else {
            return Ok(Vec::new());
        };
        scanner.at += names.len() + 2;
        match names.trim() {
            "*" => Ok((0..self.0.len()).collect()),
            _ => names.split(',').map(|name| self.called(name.trim(), Span::new(start, scanner.at))).collect(),
        }
    }

    /// Where a rule applies that names these.
    fn or_inclusive(&self, named: Vec<usize>) -> IndexSet<usize> {
        match named.is_empty() {
            true => (0..self.0.len()).filter(|&at| self.0[at].1).collect(),
            false => named.into_iter().collect(),
        }
    }

    fn into_modes(self) -> Vec<Mode> {
        self.0.into_iter().map(|(name, _)| Mode::new(&name)).collect()
    }
}

fn no_rules(at: usize) -> Diagnostic {
    Diagnostic::new(Code::Syntax, Span::new(at, at), "this scanner has no `%%` with rules after it")
}
