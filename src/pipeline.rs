//! The passes in order. Each runs when it is first needed, and says what holds after it.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::bnf::Bnf;
use crate::builder::events::Builder;
use crate::builder::program::Program;
use crate::certificate::Difference;
use crate::derive::{self, Derived};
use crate::diagnostic::{Code, Diagnostic, Error};
use crate::engine::tables::Automaton;
#[cfg(any(test, feature = "cli"))]
use crate::examples::sampling::Sampler;
use crate::examples::spelling::Speller;
use crate::grammar::{Grammar, ParserKind};
use crate::interpreter::parser::{ParseTables, Parser, without_idle_actions};
use crate::languages::Language;
use crate::lexing::{self, Lexing};
use crate::ll1::{self, Ll1};
use crate::reference::{self, Layout};
use crate::shape::AbstractGrammar;
use crate::{certificate, faults, fp, limits, lr};

/// An annotated grammar, read from `.sac` text.
///
/// Every other step starts here; see the [crate's example](crate).
#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    grammar: Grammar,
    /// The shipped language that this is, whose parser is built already.
    language: Option<&'static Language>,
    as_written: OnceLock<Box<Pipeline>>,
    faults: OnceLock<Vec<Diagnostic>>,
    derived: OnceLock<Result<Derived, Error>>,
    lexing: OnceLock<Result<Lexing, Diagnostic>>,
    /// Its error is there only if the LL(1) form was made, and fails its certificate.
    ll1: OnceLock<Result<Ll1, Option<Diagnostic>>>,
    ll1_conflicts: OnceLock<Error>,
    lr: OnceLock<Result<lr::Automaton, Error>>,
    parser: OnceLock<Result<Parser, Error>>,
    unpacked: OnceLock<Option<Parser>>,
    /// Set once the LR tables are certified as safe.
    is_lr_complete: OnceLock<bool>,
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

    /// The grammar of a [`Language`] that comes with Sac. Its [`parser`](Self::parser) only has to be loaded.
    ///
    /// ```
    /// let parser = sac::Grammar::language("python")?.parser()?;
    /// assert_eq!(parser.parse("a")?.sexpr(), "(Module [(Expr (Name a))])");
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn language(name: &str) -> Result<Self, Error> {
        Self::of_language(Language::named(name)?)
    }

    pub(crate) fn of_language(language: &'static Language) -> Result<Self, Error> {
        Ok(Pipeline { language: Some(language), ..Self::read(language.text())? })
    }

    fn unpack(&self) -> Option<Parser> {
        Parser::unpack(self.language?.built, self)
    }

    /// The patterns that `$files` lists, such as `*.py`.
    pub fn file_patterns(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(pattern, _)| pattern.as_str())
    }

    /// For work that needs no trees: faulty labels and templates are dropped, and count among the `faults`.
    #[cfg(feature = "cli")]
    pub(crate) fn read_leniently(text: &str) -> Result<Self, Error> {
        Grammar::from_text_leniently(text).map(Self::new)
    }

    pub(crate) fn new(grammar: Grammar) -> Self {
        Pipeline { grammar, ..Self::default() }
    }

    /// The passes over the rules as the file has them, whatever flags, `!` and `^` say. Ĝ comes from those.
    pub(crate) fn as_written(&self) -> &Pipeline {
        let Some(origins) = &self.origins else { return self };
        self.as_written.get_or_init(|| Box::new(Pipeline::new(origins.written.clone())))
    }

    /// The same grammar, in which each copy of a rule has a name of its own.
    #[cfg(feature = "cli")]
    pub(crate) fn with_copies_named(self) -> Self {
        let Some(origins) = self.origins.clone() else { return self };
        let mut grammar = self.grammar;
        grammar.nonterminals.iter_mut().zip(&origins.names).for_each(|(rule, name)| rule.name.clone_from(name));
        Self::new(grammar)
    }

    /// If there are none, every program leaves exactly one tree.
    pub(crate) fn faults(&self) -> &[Diagnostic] {
        match self.annotation_errors.is_empty() {
            true => self.faults.get_or_init(|| self.in_own_text(Error(self.find_faults())).0),
            false => &self.annotation_errors,
        }
    }

    fn find_faults(&self) -> Vec<Diagnostic> {
        let own = || faults::faults(self, || self.speller().ok());
        if self.origins.is_none() {
            return own();
        }
        let mut faults = self.as_written().faults().to_vec();
        // Only the copies give programs that flags, `!` and `^` allow.
        let shown = if faults.is_empty() { Vec::new() } else { own() };
        for fault in &mut faults {
            let same = shown.iter().find(|other| (other.kind(), other.span()) == (fault.kind(), fault.span()));
            let note = "the abstract grammar has one rule for all settings of the flags, `!` and `^`, so they do not count here";
            *fault = same.cloned().unwrap_or_else(|| fault.clone().with_example(None).with_note(note));
        }
        faults
    }

    /// Every production's τ is in normal form, and Ĝ and the builder's instructions have been read off and certified.
    pub(crate) fn derived(&self) -> Result<&Derived, Error> {
        let derive = || match self.faults().iter().any(|fault| fault.kind() != Code::NotOneTree) {
            true => Err(Error(self.faults().to_vec())),
            false => match &self.origins {
                Some(origins) => Ok(self.as_written().derived()?.for_copies(origins)),
                None => Ok(self.derive_with(fp::laws())?),
            },
        };
        self.derived.get_or_init(derive).as_ref().map_err(|error| self.in_own_text(error.clone()))
    }

    pub(crate) fn derive_with(&self, laws: &[fp::Law]) -> Result<Derived, Diagnostic> {
        let grammar = self.for_trees();
        let derived = derive::derive(&grammar, laws)?;
        self.trees(&derived).check(&grammar)?;
        Ok(derived)
    }

    /// What the certificate checks of `derived`.
    pub(crate) fn trees<'a>(&self, derived: &'a Derived) -> certificate::Trees<'a> {
        let Derived { claims, program, shape, nodes, line_ups, .. } = derived;
        certificate::Trees { claims, program, shape, nodes, line_ups, one_tree: self.faults().is_empty() }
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

    /// Those that the grammar does not allow. A shipped language has none.
    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn lexer_warnings(&self) -> Result<Vec<Diagnostic>, Diagnostic> {
        Ok(if self.language.is_some() { Vec::new() } else { self.unless_allowed(self.lexing()?.warnings.clone()) })
    }

    pub(crate) fn speller(&self) -> Result<Speller<'_>, Diagnostic> {
        Ok(Speller::new(self, self.lexer()?))
    }

    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn sampler(&self, start: crate::grammar::NonterminalId, seed: u64) -> Result<Sampler<'_>, Diagnostic> {
        Sampler::new(self, self.lexer()?, start, seed)
    }

    /// The general parser, which judges the others.
    pub(crate) fn reference(&self) -> Result<reference::Parser<'_>, Diagnostic> {
        Ok(reference::Parser::new(self, self.lexer()?)?.with_layout(|| self.layout().ok()))
    }

    /// The same grammar, which makes this kind of parser whatever its file says.
    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn with_parser(self, kind: Option<ParserKind>) -> Self {
        if kind == self.forced_parser { self } else { Self::new(Grammar { forced_parser: kind, ..self.grammar }) }
    }

    fn program(&self) -> Option<&Program> {
        self.derived().ok().map(|derived| &derived.program)
    }

    /// The LL(1) form if there is one. One token decides every choice in it, and it is certified to have the grammar's
    /// language and trees.
    pub(crate) fn try_ll1(&self) -> Result<&Ll1, &Option<Diagnostic>> {
        let make = || {
            let ll1 = ll1::try_transform(self, || self.program()).ok_or(None)?;
            let difference = self.check_ll1(self, &ll1).map_err(Some)?;
            difference.map_or(Ok(ll1), |difference| Err(Some(self.uncertified(difference))))
        };
        self.ll1.get_or_init(make).as_ref()
    }

    /// How the table of `ll1` differs from `meaning`, which is this grammar with or without its directives.
    pub(crate) fn check_ll1(&self, meaning: &Grammar, ll1: &Ll1) -> Result<Option<Difference>, Diagnostic> {
        let builder = self.derived().ok().map(|derived| (&derived.program, &derived.claims));
        let table = match builder {
            Some((program, _)) => without_idle_actions(ll1, program).table(self)?,
            None => ll1.table(self)?,
        };
        let starts: Vec<u32> = ll1.starts.iter().map(|start| start.raw()).collect();
        let ll1::Table { predictions, ends, steps, actions } = &table;
        let checked = certificate::TopDown { predictions, ends, steps, starts: &starts, actions };
        Ok(checked.check(meaning, &Bnf::of_meaning(meaning)?, builder, limits::LL1_CHECK_STEPS).err())
    }

    fn uncertified(&self, difference: Difference) -> Diagnostic {
        let (note, (root, tokens)) = match difference {
            Difference::Refuses(example) => ("would reject a text that starts as the example does", example),
            Difference::Accepts(example) => ("would accept the example, which is no program", example),
            Difference::Builds(example) => ("is not shown to give the example its one tree", example),
            Difference::Unknown => ("could not be certified within the limits", (0, None)),
        };
        let terminals = tokens.iter().flatten().map(|&id| &self.terminals[id]);
        let contested = terminals.into_iter().rfind(|terminal| terminal.level.is_some() || terminal.greedy);
        let reason = match contested {
            Some(_) => "precedence or `$greedy` here depends on more than an LL(1) parser knows",
            None => "Sac cannot show that its LL(1) form has this grammar's meaning",
        };
        let span = contested.map_or(self.nonterminals[self.starts[root]].span, |terminal| terminal.span);
        Diagnostic::new(Code::Conflict, span, format!("no LL(1) parser was found: {reason}"))
            .with_example(tokens.and_then(|tokens| Some(self.speller().ok()?.spell(&tokens)?.text)))
            .with_note(format!("the LL(1) form {note}"))
            .with_fix("use an LR or GLR parser; Sac tries LR by itself unless `ll1` is asked for")
    }

    /// The same, or else the conflicts.
    pub(crate) fn ll1(&self) -> Result<&Ll1, Error> {
        let other = OnceLock::new();
        let other = || {
            *other.get_or_init(|| {
                let automaton = lr::construct(self, None, false).ok()?;
                Some(if automaton.conflicts().is_empty() { ParserKind::Lr } else { ParserKind::Glr })
            })
        };
        let explain = || {
            ll1::transform(self, self.lexer().ok(), || self.program(), &other).expect_err("the same attempt has failed")
        };
        self.try_ll1().map_err(|conflict| {
            conflict.clone().map_or_else(|| self.ll1_conflicts.get_or_init(explain).clone(), Error::from)
        })
    }

    /// The automaton has no conflict, unless the parser is to be a general one.
    pub(crate) fn lr(&self) -> Result<&lr::Automaton, Error> {
        let make = || lr::build(self, self.lexer().ok(), self.wanted_parser() == Some(ParserKind::Glr));
        self.lr.get_or_init(make).as_ref().map_err(|error| self.in_own_text(error.clone()))
    }

    /// The parser that the grammar has: the one that is asked for, or else LL(1) before LR(1).
    pub(crate) fn parser_kind(&self) -> Result<ParserKind, Error> {
        match self.wanted_parser() {
            Some(ParserKind::Ll1) => self.ll1().map(|_| ParserKind::Ll1),
            None if self.try_ll1().is_ok() => Ok(ParserKind::Ll1),
            None => self.lr().map(|_| ParserKind::Lr).map_err(|mut error| {
                // Without this, nothing would say why a grammar that looks LL(1) has no parser.
                error.0.extend(self.try_ll1().err().cloned().flatten().filter(|own| own.kind() == Code::Conflict));
                error
            }),
            Some(wanted) => self.lr().map(|_| wanted),
        }
    }

    /// A parser that leaves whatever operands the annotations give.
    pub(crate) fn recogniser(&self) -> Result<&Parser, Error> {
        let make = || {
            let (derived, lexer) = (self.derived()?, self.lexer()?);
            Ok(match self.parser_kind()? {
                ParserKind::Ll1 => Parser::top_down(self, derived, lexer, self.ll1()?)?,
                kind => {
                    let parser = Parser::bottom_up(self, derived, lexer, self.lr()?, kind == ParserKind::Glr)?;
                    _ = self.is_lr_complete.set(self.check_tables(&parser)?);
                    parser
                }
            })
        };
        self.parser.get_or_init(make).as_ref().map_err(|error| self.in_own_text(error.clone()))
    }

    /// Certifies the tables of `parser`, which was made from `lr`, and says whether they are complete.
    pub(crate) fn check_tables(&self, parser: &Parser) -> Result<bool, Error> {
        let (Parser { tables: ParseTables::Lr(tables), actions, program, .. }, lr) = (parser, self.lr()?) else {
            return Ok(false);
        };
        let kernels = lr.states.iter().map(|state| (&lr.cores[state.core].kernel[..], &state.lookaheads[..])).collect();
        Ok(certificate::Tables { tables, one_pass: &|| parser.one_pass(), actions, program, bnf: &lr.bnf, kernels }
            .check(self)?)
    }

    /// The names of what the certificate has found to hold.
    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn certified(&self) -> Vec<&'static str> {
        let (has_trees, has_parser) = (self.derived().is_ok(), self.recogniser().is_ok());
        let is_complete = self.is_lr_complete.get().filter(|_| has_parser);
        let ll1 = (has_parser && self.parser_kind() == Ok(ParserKind::Ll1)).then(|| self.try_ll1().ok()).flatten();
        let keeps_all = |ll1| !self.has_precedence() || self.check_ll1(&self.without_precedence(), ll1) == Ok(None);
        let all = [
            ("builder", has_trees),
            ("abstract-grammar", has_trees),
            ("one-tree", has_trees && self.faults().is_empty()),
            ("ll1-safe", ll1.is_some()),
            ("ll1-complete", ll1.is_some_and(keeps_all)),
            ("lr-safe", is_complete.is_some()),
            ("lr-complete", is_complete == Some(&true)),
        ];
        all.into_iter().filter_map(|(name, holds)| holds.then_some(name)).collect()
    }

    /// A parser that always leaves one tree.
    pub(crate) fn verified_parser(&self) -> Result<&Parser, Error> {
        Error::if_any(self.faults().to_vec())?;
        self.recogniser()
    }

    /// A parser that builds trees, unless the grammar has no annotations.
    #[cfg(feature = "cli")]
    pub(crate) fn parser_or_recogniser(&self) -> Result<Parser, Error> {
        if self.is_annotated() { self.parser() } else { self.recogniser().cloned() }
    }

    /// As `parser`, but kept here.
    pub(crate) fn kept_parser(&self) -> Result<&Parser, Error> {
        self.unpacked.get_or_init(|| self.unpack()).as_ref().map_or_else(|| self.verified_parser(), Ok)
    }

    /// Derives Ĝ. This needs no parser, so it works for any context-free grammar, and fails on `underflow`.
    pub fn abstract_grammar(&self) -> Result<&AbstractGrammar, Error> {
        Ok(&self.derived()?.shape)
    }

    /// Makes the parser. This fails on faulty annotations and on a `conflict`.
    pub fn parser(&self) -> Result<Parser, Error> {
        self.unpack().map_or_else(|| self.verified_parser().cloned(), Ok)
    }

    /// Starts a tree of `text` for a parser of your own. This fails on faulty annotations.
    pub fn builder<'a>(&'a self, text: &'a str) -> Result<Builder<'a>, Error> {
        Error::if_any(self.faults().to_vec())?;
        let Derived { program, shape, .. } = self.derived()?;
        Ok(Builder::new(self, program, shape, text))
    }
}
