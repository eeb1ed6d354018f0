//! The interpreter: the table parser driving the builder.

use std::sync::OnceLock;

use super::building::Building;
use super::fast_path::{FastPath, WORTHWHILE_BYTES};
use super::partial::{Comment, Partial};
use super::plans::plans;
use super::validity;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::builder::program::Program;
use crate::derive::Derived;
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::context::ContextLexer;
use crate::engine::one_pass::{self, rules::Rules};

use crate::engine::lr_tables::LrTables;
use crate::engine::tables::{Automaton, Lists, Tables};
use crate::engine::{run_ll1, run_lr};
use crate::grammar::{Grammar, ProductionId};
use crate::limits;
use crate::ll1::{Ll1, Step};
use crate::lr;
use crate::shape::AbstractGrammar;
use crate::tree::Tree;

/// An LL(1), LR(1) or GLR parser with its builder. It needs no compile step, and can be shared between threads.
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
    pub(crate) tables: ParseTables,
    pub(crate) actions: Vec<Action<ProductionId>>,

    /// For LR tables, whether each symbol of each rule leaves a mark. Without that there is no one-pass parser.
    pub(crate) marked: Lists,
    fast_path: OnceLock<Option<FastPath>>,
    one_pass: OnceLock<Option<Rules>>,
}

#[derive(Clone, Debug)]
pub enum ParseTables {
    /// With the rule of each of Ĝ's roots.
    Ll1(Box<Tables>, Vec<u32>),
    Lr(Box<LrTables>),
}

impl ParseTables {
    pub fn lexer(&self) -> &Automaton {
        match self {
            ParseTables::Ll1(tables, _) => &tables.automaton,
            ParseTables::Lr(tables) => &tables.automaton,
        }
    }

    pub fn names(&self) -> &[std::borrow::Cow<'static, str>] {
        match self {
            ParseTables::Ll1(tables, _) => &tables.names,
            ParseTables::Lr(tables) => &tables.names,
        }
    }
}

impl Parser {
    pub(crate) fn bottom_up(
        grammar: &Grammar,
        derived: &Derived,
        lexer: &Automaton,
        automaton: &lr::Automaton,
        is_general: bool,
    ) -> Result<Parser, Diagnostic> {
        let Derived { shape, program, .. } = derived;
        let (mut tables, actions) = automaton.tables(grammar, lexer.clone(), program)?;
        tables.general = is_general
            .then(|| super::general(shape, program, &actions, lexer, automaton.choices(grammar), grammar.ordered));
        let parser = Parser::assemble(shape.clone(), program.clone(), ParseTables::Lr(Box::new(tables)), actions);
        Ok(Parser { marked: automaton.marked_symbols(grammar, program), ..parser })
    }

    pub(crate) fn top_down(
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
        Ok(Parser::assemble(
            derived.shape.clone(),
            derived.program.clone(),
            ParseTables::Ll1(Box::new(tables), starts),
            actions,
        ))
    }

    pub(crate) fn assemble(
        shape: AbstractGrammar,
        program: Program,
        tables: ParseTables,
        actions: Vec<Action<ProductionId>>,
    ) -> Parser {
        let (marked, fast_path, one_pass) = Default::default();
        Parser { shape, program, tables, actions, marked, fast_path, one_pass }
    }

    pub(crate) fn one_pass(&self) -> Option<&Rules> {
        let ParseTables::Lr(tables) = &self.tables else { return None };
        let make = || Some(Rules::new(tables, plans(tables, &self.marked, &self.program, &self.actions)?));
        self.one_pass.get_or_init(make).as_ref()
    }

    /// The builder after all of `text`, unless the one-pass parser leaves that to the general one.
    pub(crate) fn run_once<'a>(&'a self, tables: &LrTables, root: usize, text: &'a str) -> Option<Machine<'a>> {
        let (mut builder, mut lexer) = (self.building(text), ContextLexer::new(&tables.automaton, text));
        one_pass::parser::parse(tables, self.one_pass()?, root as u32, text, &mut lexer, &mut builder)?;
        builder.is_sound.then_some(builder.machine)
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
        self.parse_root(self.root(start)?, text)
    }

    /// Gives a tree whatever is wrong with `text`, and its errors and comments too. [`Partial`] has an example.
    ///
    /// It fails only if the grammar has no input at all, or the parser's tables are damaged.
    pub fn parse_partial<'a>(&'a self, text: &'a str) -> Result<Partial<'a>, Error> {
        self.parse_partial_root(0, text)
    }

    /// The same from one of the entry points that `$start` names.
    pub fn parse_partial_from<'a>(&'a self, start: &str, text: &'a str) -> Result<Partial<'a>, Error> {
        self.parse_partial_root(self.root(start)?, text)
    }

    fn root(&self, start: &str) -> Result<usize, Diagnostic> {
        let names: Vec<&str> = self.shape.roots.iter().map(|(name, _)| name.as_str()).collect();
        names.iter().position(|name| *name == start).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no entry point is called `{start}`"))
                .with_fix(format!("use one of {}, or name it after `$start`", names.join(", ")))
        })
    }

    pub(crate) fn parse_partial_root<'a>(&'a self, root: usize, text: &'a str) -> Result<Partial<'a>, Error> {
        let mut sink = self.building(text);
        let repaired = match &self.tables {
            ParseTables::Lr(tables) => run_lr::repair(tables, root as u32, text, &mut sink),
            ParseTables::Ll1(tables, starts) => run_ll1::repair(tables, starts[root], text, &mut sink),
        };
        let Some(repaired) = repaired else { return Err(self.run(root, text).err().unwrap_or_else(damaged)) };
        if let Some(limit) = sink.machine.limit().filter(|_| !text.is_empty()) {
            let errors = if repaired.errors.is_empty() { vec![limit] } else { repaired.errors };
            let errors = errors.into_iter().map(Diagnostic::of_input).collect();
            return Ok(Partial { errors, ..self.parse_partial_root(root, "")? });
        }
        Ok(Partial {
            tree: sink.machine.finish().filter(|_| sink.is_sound).ok_or_else(damaged)?,
            errors: repaired.errors.into_iter().map(Diagnostic::of_input).collect(),
            comments: repaired.comments.into_iter().map(|span| Comment { text: &text[span.range()], span }).collect(),
            tokens: repaired.tokens,
        })
    }

    fn building<'a>(&'a self, text: &'a str) -> Building<'a> {
        Building { machine: Machine::new(&self.program, &self.shape, text), parser: self, is_sound: true }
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
        let mut sink = self.building(text);
        let outcome = match &self.tables {
            ParseTables::Lr(tables) => match self.run_once(tables, root, text) {
                Some(machine) => return Ok(machine),
                None => run_lr::parse(tables, root as u32, text, (), &mut sink),
            },
            ParseTables::Ll1(tables, starts) => {
                let make = || FastPath::new(self, tables, starts);
                let fast_path = if text.len() < WORTHWHILE_BYTES {
                    self.fast_path.get()
                } else {
                    Some(self.fast_path.get_or_init(make))
                };
                if let Some(machine) = fast_path.and_then(|fast_path| fast_path.as_ref()?.run(self, root, text)) {
                    return Ok(machine);
                }
                run_ll1::parse(tables, starts[root], text, (), &mut sink)
            }
        };
        match outcome {
            Ok(()) if sink.is_sound => Ok(sink.machine),
            Err(errors) if !errors.is_empty() => Err(Error(errors.into_iter().map(Diagnostic::of_input).collect())),
            _ => Err(sink.machine.limit().map_or_else(damaged, |limit| Diagnostic::of_input(limit).into())),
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

fn damaged() -> Error {
    Diagnostic::new(Code::BadTables, Span::default(), "the parser's tables do not fit its builder")
        .with_fix("generate the tables again")
        .into()
}
