//! The interpreter: the table parser driving the builder.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::building::{Building, Shortcuts};
use super::partial::Partial;
use super::plans::plans;
use super::scanner::{Edges, Scanner, WORTHWHILE_BYTES};
use super::skips::Skips;
use super::validity;
use super::works::Work;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::builder::program::Program;
use crate::derive::Derived;
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::context::ContextLexer;
use crate::engine::ll1::driver;
use crate::engine::ll1::moves::{Moves, Pool};
use crate::engine::lr_tables::LrTables;
use crate::engine::one_pass::parser::Lr;
use crate::engine::one_pass::rules::Rules;
use crate::engine::recovery::trial::Input;
use crate::engine::report::{Reporter, SyntaxError};
use crate::engine::run::{self, Build, Driver, Reading};
use crate::engine::tables::{Automaton, Lists, SKIP, Tables};
use crate::engine::tape::Tape;
use crate::engine::whole::Comment;
use crate::grammar::{Grammar, ProductionId};
use crate::limits;
use crate::ll1::{Ll1, Step};
use crate::lr;
use crate::shape::AbstractGrammar;
use crate::tree::Tree;
use crate::tree::elements::Reread;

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
    /// For LR tables, whether each symbol of each rule leaves a mark.
    pub(crate) marked: Lists,
    pub(super) skips: Skips,
    /// Its messages are for one who can change the grammar.
    advises: bool,
    /// What it has read without `edges`.
    bytes: Arc<AtomicUsize>,
    /// These are made from the tables when they are first needed.
    edges: OnceLock<Option<Edges>>,
    moves: Pool<(Moves, Vec<Work>)>,
    one_pass: OnceLock<Rules>,
    shortcuts: OnceLock<Shortcuts>,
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
        Ok(Parser { marked: automaton.marked_symbols(grammar, program), skips: Skips::new(&grammar.skips), ..parser })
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
        let tables = ParseTables::Ll1(Box::new(tables), starts);
        let parser = Parser::assemble(derived.shape.clone(), derived.program.clone(), tables, actions);
        Ok(Parser { skips: Skips::new(&grammar.skips), ..parser })
    }

    pub(crate) fn assemble(
        shape: AbstractGrammar,
        program: Program,
        tables: ParseTables,
        actions: Vec<Action<ProductionId>>,
    ) -> Parser {
        let (marked, skips, bytes, edges, moves, one_pass, shortcuts) = Default::default();
        Parser {
            shape,
            program,
            tables,
            actions,
            marked,
            skips,
            advises: false,
            bytes,
            edges,
            moves,
            one_pass,
            shortcuts,
        }
    }

    /// The rules as the LR driver reduces them, if the tables are LR.
    pub(crate) fn one_pass(&self) -> Option<&Rules> {
        let ParseTables::Lr(tables) = &self.tables else { return None };
        Some(self.rules(tables))
    }

    pub(super) fn shortcuts(&self) -> Option<&Shortcuts> {
        matches!(self.tables, ParseTables::Lr(_)).then(|| self.shortcuts.get_or_init(|| Shortcuts::new(self)))
    }

    fn rules(&self, tables: &LrTables) -> &Rules {
        self.one_pass.get_or_init(|| Rules::new(tables, plans(tables, &self.marked, &self.program, &self.actions)))
    }

    /// The scanner's tables, for a text of that many `bytes`.
    fn edges(&self, bytes: usize) -> Option<&Edges> {
        let is_wanted =
            self.edges.get().is_some() || self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes >= WORTHWHILE_BYTES;
        is_wanted.then(|| self.edges.get_or_init(|| Edges::new(self.tables.lexer())).as_ref())?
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

    pub(crate) fn root(&self, start: &str) -> Result<usize, Diagnostic> {
        let names: Vec<&str> = self.shape.roots.iter().map(|(name, _)| name.as_str()).collect();
        names.iter().position(|name| *name == start).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no entry point is called `{start}`"))
                .with_fix(format!("use one of {}, or name it after `$start`", names.join(", ")))
        })
    }

    pub(crate) fn parse_partial_root<'a>(&'a self, root: usize, text: &'a str) -> Result<Partial<'a>, Error> {
        let (machine, Reading { errors, tape }) = self.read(root, text, true)?;
        let comments = tape.comments(text).map(|span| Comment { text: &text[span.range()], span }).collect();
        let mut tree = machine.finish().ok_or_else(damaged)?;
        tree.tape = tape.into();
        tree.reader = errors.is_empty().then_some((self, root));
        Ok(Partial { tree, errors: errors.into_iter().map(|error| self.diagnostic(error)).collect(), comments })
    }

    /// Which `$skip` has matched the text of a [`Skipped`](crate::PieceKind::Skipped) piece, counted from 0 in the order
    /// of the file. A parser from a tables file does not know.
    ///
    /// ```
    /// let parser = sac::Grammar::read("$skip /#.*/\n$skip '#[' until ']'\nS = 'a' $operator A ;")?.parser()?;
    /// assert_eq!([parser.skip_rule("# one"), parser.skip_rule("#[ two ]")], [Some(0), Some(1)]);
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn skip_rule(&self, skipped: &str) -> Option<usize> {
        self.skips.rule(skipped)
    }

    /// The abstract grammar of the trees that this parser builds.
    pub fn abstract_grammar(&self) -> &AbstractGrammar {
        &self.shape
    }

    pub(crate) fn parse_root<'a>(&'a self, root: usize, text: &'a str) -> Result<Tree<'a>, Error> {
        let mut tree = self.run(root, text)?.finish().ok_or_else(damaged)?;
        tree.reader = Some((self, root));
        Ok(tree)
    }

    /// The builder after all of `text`. It holds no tree if the grammar has no annotations.
    pub(crate) fn run<'a>(&'a self, root: usize, text: &'a str) -> Result<Machine<'a>, Error> {
        Ok(self.read(root, text, false)?.0)
    }

    /// The same with the tape, for a text that it may `repair`. Otherwise the reading is empty.
    pub(crate) fn read<'a>(
        &'a self,
        root: usize,
        text: &'a str,
        repairs: bool,
    ) -> Result<(Machine<'a>, Reading), Error> {
        let mut builder = Building::new(self, text);
        let outcome = match &self.tables {
            ParseTables::Lr(tables) => {
                let driver = Lr { tables, rules: self.rules(tables), root: root as u32, text };
                self.drive(driver, true, &mut builder, repairs)
            }
            ParseTables::Ll1(tables, starts) => self.moves.with(|(moves, works)| {
                std::mem::swap(works, &mut builder.works);
                let outcome = self.drive(
                    driver::Ll1 { tables, start: starts[root], moves },
                    tables.automaton.context.is_some(),
                    &mut builder,
                    repairs,
                );
                std::mem::swap(works, &mut builder.works);
                outcome
            }),
        };
        match outcome {
            Ok(reading) if builder.is_sound => Ok((builder.machine, reading)),
            Err(errors) if !errors.is_empty() => {
                Err(Error(errors.into_iter().map(|error| self.diagnostic(error)).collect()))
            }
            _ => Err(damaged()),
        }
    }

    /// Where the LR driver has had a choice in `text`, up to the first error.
    #[cfg(feature = "cli")]
    pub(crate) fn forks(&self, root: usize, text: &str) -> Vec<crate::engine::one_pass::plans::Fork> {
        let ParseTables::Lr(tables) = &self.tables else { return Vec::new() };
        let mut builder = Building::new(self, text);
        builder.forks = Some(Vec::new());
        let mut source = ContextLexer::with(&tables.automaton, text, Scanner::new(self.edges(text.len()), true));
        if text.len() <= crate::engine::source::INPUT_BYTES {
            Lr { tables, rules: self.rules(tables), root: root as u32, text }.read(&mut source, &mut builder, None);
        }
        builder.forks.unwrap_or_default()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn with_advice(self) -> Parser {
        Parser { advises: true, ..self }
    }

    fn diagnostic(&self, mut error: SyntaxError) -> Diagnostic {
        if let (true, Some((winner, loser)), Some((_, note))) = (self.advises, error.winner, &mut error.related) {
            let reporter = Reporter::new(self.tables.lexer(), self.tables.names(), "", &[]);
            *note += &match winner {
                SKIP => format!("; `~{}` in the grammar would turn skipping off here", reporter.name(loser)),
                _ => format!(
                    "; `$soft {}` in the grammar would try it only where it can come next",
                    reporter.name(winner)
                ),
            };
        }
        Diagnostic::of_input(error)
    }

    fn drive<'a>(
        &'a self,
        mut driver: impl Driver<Building<'a>>,
        is_pulled: bool,
        builder: &mut Building<'a>,
        repairs: bool,
    ) -> Result<Reading, Vec<SyntaxError>> {
        let input = Input { automaton: self.tables.lexer(), names: self.tables.names(), text: builder.machine.text };
        let edges = self.edges(input.text.len());
        let source = |text: &'a str| ContextLexer::with(input.automaton, text, Scanner::new(edges, is_pulled));
        if repairs {
            if let Some(reading) = run::partial(&mut driver, input, source, builder) {
                return Ok(reading);
            }
            // The grammar has no input at all, which the errors say best.
            builder.reset();
        }
        run::parse(&mut driver, input, source, builder)?;
        if repairs { Err(Vec::new()) } else { Ok(Reading { errors: Vec::new(), tape: Tape::default() }) }
    }
}

impl Reread for Parser {
    fn tape(&self, root: usize, text: &str) -> Option<Tape> {
        Some(self.read(root, text, true).ok()?.1.tape)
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
