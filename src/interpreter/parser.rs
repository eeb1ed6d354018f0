//! The interpreter: the table parser driving the builder.

use std::sync::OnceLock;

use super::fast_path::{FastPath, WORTHWHILE_BYTES};
use super::validity;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::builder::program::Program;
use crate::derive::Derived;
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::driver::{self, Sink};
use crate::engine::lexer::Token;
use crate::engine::recovery;
use crate::engine::tables::{Automaton, Tables};
use crate::grammar::{Grammar, ProductionId};
use crate::limits;
use crate::ll1::{Ll1, Step};
use crate::shape::AbstractGrammar;
use crate::tree::Tree;

/// An LL(1) parser with its builder. It needs no compile step, and can be shared between threads.
///
/// ```
/// let parser = sac::Grammar::read("$terminal Number\nE → E + Number $operator Add | Number")?.parser()?;
/// assert_eq!(parser.parse("1 + 2 + 3")?.sexpr(), "(Add (Add 1 2) 3)");
///
/// let error = parser.parse("1 + + 3").unwrap_err();
/// assert_eq!(error.diagnostics()[0].message(), "expected Number, found '+'");
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser {
    pub(crate) shape: AbstractGrammar,
    pub(crate) program: Program,
    pub(crate) tables: Tables,
    pub(crate) actions: Vec<Action<ProductionId>>,
    /// The nonterminal of each of `shape`'s roots.
    pub(crate) starts: Vec<u32>,
    fast_path: OnceLock<Option<FastPath>>,
}

impl Parser {
    pub(crate) fn new(
        grammar: &Grammar,
        derived: &Derived,
        lexer: &Automaton,
        ll1: &Ll1,
    ) -> Result<Parser, Diagnostic> {
        let (tables, actions) = without_idle_actions(ll1, &derived.program).tables(grammar, lexer.clone())?;
        let starts = ll1.starts.iter().map(|start| start.raw()).collect();
        if !validity::makes_progress(&tables) {
            let span = grammar.nonterminals[grammar.starts[0]].span;
            return Err(Diagnostic::limit(
                span,
                limits::SILENT_STEPS,
                "steps of the parser in which it reads no token",
            )
            .with_fix("remove the rules that derive the empty text many times over"));
        }
        Ok(Parser::assemble(derived.shape.clone(), derived.program.clone(), tables, actions, starts))
    }

    pub(crate) fn assemble(
        shape: AbstractGrammar,
        program: Program,
        tables: Tables,
        actions: Vec<Action<ProductionId>>,
        starts: Vec<u32>,
    ) -> Parser {
        Parser { shape, program, tables, actions, starts, fast_path: OnceLock::new() }
    }

    /// Parses `text` from the first entry point. The error lists each independent mistake in it.
    pub fn parse<'a>(&'a self, text: &'a str) -> Result<Tree<'a>, Error> {
        self.parse_root(0, text)
    }

    /// Parses `text` from one of the entry points that `$start` names.
    ///
    /// ```
    /// let parser = sac::Grammar::read("$start S E\n$terminal Number\nS → print E $operator Print\nE → Number")?.parser()?;
    /// assert_eq!(parser.parse_from("E", "7")?.sexpr(), "7");
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn parse_from<'a>(&'a self, start: &str, text: &'a str) -> Result<Tree<'a>, Error> {
        let names: Vec<&str> = self.shape.roots.iter().map(|(name, _)| name.as_str()).collect();
        let root = names.iter().position(|name| *name == start).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no entry point is called `{start}`"))
                .with_fix(format!("use one of {}, or name it after `$start`", names.join(", ")))
        })?;
        self.parse_root(root, text)
    }

    /// The abstract grammar of the trees that this parser builds.
    pub fn abstract_grammar(&self) -> &AbstractGrammar {
        &self.shape
    }

    pub(crate) fn parse_root<'a>(&'a self, root: usize, text: &'a str) -> Result<Tree<'a>, Error> {
        self.run(root, text)?.finish().ok_or_else(damaged)
    }

    /// The builder after all of `text`. It holds no tree if the grammar has no annotations.
    pub(crate) fn run<'a>(&'a self, root: usize, text: &'a str) -> Result<Machine<'a>, Error> {
        let fast_path = if text.len() < WORTHWHILE_BYTES {
            self.fast_path.get()
        } else {
            Some(self.fast_path.get_or_init(|| FastPath::new(self)))
        };
        if let Some(machine) = fast_path.and_then(|fast_path| fast_path.as_ref()?.run(self, root, text)) {
            return Ok(machine);
        }
        let mut sink = Building {
            machine: Machine::new(&self.program, &self.shape, text),
            actions: &self.actions,
            is_sound: true,
        };
        match driver::parse(&self.tables, self.starts[root], text, &mut sink) {
            true if sink.is_sound => Ok(sink.machine),
            true => Err(damaged()),
            false => Err(syntax_errors(&self.tables, self.starts[root], text)),
        }
    }
}

pub fn without_idle_actions(ll1: &Ll1, program: &Program) -> Ll1 {
    fn keeps(action: &mut Action<ProductionId>, program: &Program) -> bool {
        if let Action::Late(actions) = action {
            actions.retain_mut(|action| keeps(action, program));
        }
        !matches!(action, Action::End(production) if program.instructions[*production].is_idle())
    }
    let mut ll1 = ll1.clone();
    for alternative in ll1.rules.iter_mut().flat_map(|rule| &mut rule.alternatives) {
        alternative
            .steps
            .retain_mut(|step| if let Step::Action(action) = step { keeps(action, program) } else { true });
    }
    ll1
}

/// The errors in a `text` that the table parser has rejected.
fn syntax_errors(tables: &Tables, start: u32, text: &str) -> Error {
    let errors: Vec<Diagnostic> = recovery::errors(tables, start, text).into_iter().map(Diagnostic::of_input).collect();
    if errors.is_empty() { damaged() } else { Error(errors) }
}

fn damaged() -> Error {
    Diagnostic::new(Code::BadTables, Span::default(), "the parser's tables do not fit its builder")
        .with_fix("generate the tables again")
        .into()
}

struct Building<'a> {
    machine: Machine<'a>,
    actions: &'a [Action<ProductionId>],
    is_sound: bool,
}

impl Sink for Building<'_> {
    #[inline]
    fn token(&mut self, token: Token) {
        self.machine.token(token.kind.into(), token.span);
    }

    #[inline]
    fn action(&mut self, action: u32, next: u32) {
        self.is_sound &= self.machine.act(&self.actions[action as usize], next).is_some();
    }
}
