//! The passes in order. Each runs when it is first needed, and says what holds after it.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::builder::events::Builder;
use crate::derive::{self, Derived};
use crate::diagnostic::{Code, Diagnostic, Error};
use crate::engine::tables::Automaton;
#[cfg(any(test, feature = "cli"))]
use crate::examples::sampling::Sampler;
use crate::examples::spelling::Speller;
use crate::grammar::{Grammar, NonterminalId};
use crate::interpreter::parser::Parser;
use crate::lexing::{self, Lexing};
use crate::ll1::{self, Ll1};
use crate::reference::{self, Layout};
use crate::shape::AbstractGrammar;
use crate::{faults, fp};

/// An annotated grammar, read from `.sac` text.
///
/// Every other step starts here; see the [crate's example](crate).
#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    grammar: Grammar,
    faults: OnceLock<Vec<Diagnostic>>,
    derived: OnceLock<Result<Derived, Error>>,
    lexing: OnceLock<Result<Lexing, Diagnostic>>,
    ll1: OnceLock<Result<Ll1, Error>>,
    parser: OnceLock<Result<Parser, Error>>,
}

// The plain grammar has nothing public.
#[doc(hidden)]
impl Deref for Pipeline {
    type Target = Grammar;

    fn deref(&self) -> &Grammar {
        &self.grammar
    }
}

impl Pipeline {
    /// Reads `.sac` text. After this every name is resolved, and EBNF is plain productions.
    pub fn read(text: &str) -> Result<Self, Error> {
        Grammar::from_text(text).map(Self::new)
    }

    /// For work that needs no trees: faulty labels and templates are dropped, and count among the `faults`.
    pub(crate) fn read_leniently(text: &str) -> Result<Self, Error> {
        Grammar::from_text_leniently(text).map(Self::new)
    }

    pub(crate) fn new(grammar: Grammar) -> Self {
        Pipeline { grammar, ..Self::default() }
    }

    /// If there are none, every program leaves exactly one tree.
    pub(crate) fn faults(&self) -> &[Diagnostic] {
        match self.annotation_errors.is_empty() {
            true => self.faults.get_or_init(|| faults::faults(self, || self.speller().ok())),
            false => &self.annotation_errors,
        }
    }

    /// Every production's τ is in normal form, and Ĝ and the builder's instructions have been read off.
    pub(crate) fn derived(&self) -> Result<&Derived, Error> {
        let derive = || match self.faults().iter().any(|fault| fault.kind() != Code::NotOneTree) {
            true => Err(Error(self.faults().to_vec())),
            false => Ok(derive::derive(&self.for_trees(), fp::laws())?),
        };
        self.derived.get_or_init(derive).as_ref().map_err(Clone::clone)
    }

    /// What the direct walk's result needs to be shown as a tree of Ĝ.
    pub(crate) fn layout(&self) -> Result<Layout<'_>, Error> {
        let Derived { shape, program, nodes, line_ups, .. } = self.derived()?;
        Ok(Layout { shape, nodes, line_ups, constants: &program.constants })
    }

    /// All tokens are one automaton.
    pub(crate) fn lexing(&self) -> Result<&Lexing, Diagnostic> {
        self.lexing.get_or_init(|| lexing::compile(self)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn lexer(&self) -> Result<&Automaton, Diagnostic> {
        Ok(&self.lexing()?.automaton)
    }

    pub(crate) fn speller(&self) -> Result<Speller<'_>, Diagnostic> {
        Ok(Speller::new(self, self.lexer()?))
    }

    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn sampler(&self, start: NonterminalId, seed: u64) -> Result<Sampler<'_>, Diagnostic> {
        Sampler::new(self, self.lexer()?, start, seed)
    }

    /// The general parser, which judges the others.
    pub(crate) fn reference(&self) -> Result<reference::Parser<'_>, Diagnostic> {
        reference::Parser::new(self, self.lexer()?)
    }

    /// One token decides every choice, and tokens and actions keep their order.
    pub(crate) fn ll1(&self) -> Result<&Ll1, Error> {
        let program = || self.derived().ok().map(|derived| &derived.program);
        self.ll1.get_or_init(|| ll1::transform(self, self.lexer().ok(), program)).as_ref().map_err(Clone::clone)
    }

    /// A parser that leaves whatever operands the annotations give.
    pub(crate) fn recogniser(&self) -> Result<&Parser, Error> {
        let make = || Ok(Parser::new(self, self.derived()?, self.lexer()?, self.ll1()?)?);
        self.parser.get_or_init(make).as_ref().map_err(Clone::clone)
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

    /// Makes the parser. This fails on faulty annotations and on a `conflict`.
    pub fn parser(&self) -> Result<Parser, Error> {
        self.verified_parser().cloned()
    }

    /// Starts a tree of `text` for a parser of your own. This fails on faulty annotations.
    pub fn builder<'a>(&'a self, text: &'a str) -> Result<Builder<'a>, Error> {
        Error::if_any(self.faults().to_vec())?;
        let Derived { program, shape, .. } = self.derived()?;
        Ok(Builder::new(self, program, shape, text))
    }
}
