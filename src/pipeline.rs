//! The whole pipeline, in order. Each step runs when it is first needed, and says what holds after it.

use std::sync::OnceLock;

use crate::derive::{self, Derived};
use crate::diagnostic::{Code, Diagnostic, Error};
use crate::lexing::{self, Lexing};
use crate::ll1::{self, Ll1};
use crate::reference::Layout;
use crate::runtime::engine::tables::Automaton;
use crate::{AbstractGrammar, Builder, Grammar, Parser, Printer, fp, grammar, syntax, verify};

#[derive(Clone, Debug, Default)]
pub struct Stages {
    faults: OnceLock<Vec<Diagnostic>>,
    derived: OnceLock<Result<Derived, Error>>,
    lexing: OnceLock<Result<Lexing, Diagnostic>>,
    ll1: OnceLock<Result<Ll1, Error>>,
    parser: OnceLock<Result<Parser, Error>>,
}

impl Grammar {
    /// Reads `.sac` text. After this every name is resolved, and EBNF is plain productions.
    pub fn read(text: &str) -> Result<Grammar, Error> {
        let grammar = Grammar::read_leniently(text)?;
        if grammar.annotation_errors.is_empty() { Ok(grammar) } else { Err(grammar.refusal()) }
    }

    /// For work that needs no trees: faulty labels and templates are dropped, and count among the `faults`.
    pub(crate) fn read_leniently(text: &str) -> Result<Grammar, Error> {
        grammar::lower(syntax::read(text)?, text)
    }

    /// If there are none, every program leaves exactly one tree.
    pub(crate) fn faults(&self) -> &[Diagnostic] {
        match self.annotation_errors.is_empty() {
            true => self.stages.faults.get_or_init(|| verify::faults(self)),
            false => &self.annotation_errors,
        }
    }

    /// Every production's τ is in normal form, and Ĝ and the builder's instructions have been read off.
    pub(crate) fn derived(&self) -> Result<&Derived, Error> {
        let derive = || match self.faults().iter().any(|fault| fault.kind() != Code::NotOneTree) {
            true => Err(Error(self.faults().to_vec())),
            false => Ok(derive::derive(self, fp::laws())?),
        };
        self.stages.derived.get_or_init(derive).as_ref().map_err(Clone::clone)
    }

    /// What the direct walk's result needs to be shown as a tree of Ĝ.
    pub(crate) fn layout(&self) -> Result<Layout<'_>, Error> {
        let Derived { shape, program, nodes, line_ups, .. } = self.derived()?;
        Ok(Layout { shape, nodes, line_ups, constants: &program.constants })
    }

    /// All tokens are one automaton.
    pub(crate) fn lexing(&self) -> Result<&Lexing, Diagnostic> {
        self.stages.lexing.get_or_init(|| lexing::compile(self)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn lexer(&self) -> Result<&Automaton, Diagnostic> {
        Ok(&self.lexing()?.automaton)
    }

    /// One token decides every choice, and tokens and actions keep their order.
    pub(crate) fn ll1(&self) -> Result<&Ll1, Error> {
        self.stages.ll1.get_or_init(|| ll1::transform(self)).as_ref().map_err(Clone::clone)
    }

    /// A parser that leaves whatever operands the annotations give.
    pub(crate) fn recogniser(&self) -> Result<&Parser, Error> {
        let make = || Ok(Parser::new(self, self.derived()?, self.lexer()?, self.ll1()?)?);
        self.stages.parser.get_or_init(make).as_ref().map_err(Clone::clone)
    }

    /// A parser that always leaves one tree.
    pub(crate) fn verified_parser(&self) -> Result<&Parser, Error> {
        Error::if_any(self.faults().to_vec())?;
        self.recogniser()
    }

    /// Derives Ĝ. This needs no parser, so it works for any context-free grammar, and fails on `underflow`.
    pub fn abstract_grammar(&self) -> Result<&AbstractGrammar, Error> {
        Ok(&self.derived()?.shape)
    }

    /// All that `sac check` reports, in the order of the file. The annotations are verified for all inputs, the
    /// `$example` lines are run, and a parser is sought. If there is no error among these, [`Grammar::parser`] succeeds.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("$terminal Number\nE → Number | - E $operator Minus(1)")?;
    /// let fault = &grammar.check()[0];
    /// assert_eq!((fault.code(), fault.example()), ("underflow", Some("- 1")));
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn check(&self) -> Vec<Diagnostic> {
        verify::check(self)
    }

    /// Makes the LL(1) parser. This fails on faulty annotations and on a `conflict`.
    pub fn parser(&self) -> Result<Parser, Error> {
        self.verified_parser().cloned()
    }

    /// Makes the printer, the parser's inverse. This fails on faulty annotations.
    pub fn printer(&self) -> Result<Printer<'_>, Error> {
        Error::if_any(self.faults().to_vec())?;
        Printer::new(self)
    }

    /// Starts a tree of `text` for a parser of your own. This fails on faulty annotations.
    pub fn builder<'a>(&'a self, text: &'a str) -> Result<Builder<'a>, Error> {
        Error::if_any(self.faults().to_vec())?;
        Ok(Builder::new(self, self.derived()?, text))
    }
}
