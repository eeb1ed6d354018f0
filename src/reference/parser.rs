//! Text or terminals to derivations, for any context-free grammar.

use std::borrow::Cow;
use std::cell::Cell;

use super::chart::{Chart, OutOfSteps};
use super::forest::readings;
use super::slots::Slots;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::lexer::{Lexer, Token};
use crate::engine::report::Reporter;
use crate::engine::source::INPUT_BYTES;
use crate::engine::tables::{self, Automaton, Tables};
use crate::grammar::derivation::Derivation;
use crate::grammar::{END, Grammar, NonterminalId, TerminalId};
use crate::limits;

/// The general parser of one grammar.
pub struct Parser<'g> {
    grammar: &'g Grammar,
    automaton: &'g Automaton,
    slots: Slots,
    steps: usize,
    spent: Cell<usize>,
}

#[derive(Clone, Debug)]
pub struct Readings {
    pub first: Derivation,
    /// Another derivation, if the input is ambiguous.
    pub second: Option<Derivation>,
}

#[derive(Clone, Debug)]
pub struct Parsed {
    pub readings: Readings,
    /// Where each token stands in the text.
    pub spans: Vec<Span>,
}

/// Why there is no derivation, and the index of the token at which that showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Rejected(usize),
    OutOfSteps(usize),
}

impl<'g> Parser<'g> {
    pub fn new(grammar: &'g Grammar, automaton: &'g Automaton) -> Result<Self, Diagnostic> {
        Ok(Parser {
            grammar,
            automaton,
            slots: Slots::new(grammar)?,
            steps: limits::REFERENCE_STEPS,
            spent: Cell::new(0),
        })
    }

    /// The same parser with a lower limit on each input, for searches that try many.
    pub fn with_steps(self, steps: usize) -> Self {
        Parser { steps, ..self }
    }

    /// The steps that all calls of `parse` have taken.
    #[cfg(feature = "cli")]
    pub fn spent(&self) -> usize {
        self.spent.get()
    }

    /// Counts the steps that `chart` has taken, and allows it as many as at first.
    fn refill(&self, chart: &mut Chart) {
        let taken = self.steps - std::mem::replace(&mut chart.steps_left, self.steps);
        self.spent.set(self.spent.get().saturating_add(taken));
    }

    /// Parses `text` as the entry point `start`.
    pub fn parse(&self, start: NonterminalId, text: &str) -> Result<Parsed, Diagnostic> {
        let automaton = self.automaton;
        if text.len() > INPUT_BYTES {
            return Err(Diagnostic::limit(Span::default(), INPUT_BYTES, "bytes of input"));
        }
        let tokens = tokens(automaton, text);
        let mut chart = self.chart(start);
        let outcome = self.run(&mut chart, tokens.iter().map(|token| self.meanings(token)));
        self.refill(&mut chart);
        let failure = match outcome {
            Ok(readings) => {
                let spans = tokens[..tokens.len() - 1].iter().map(|token| token.span).collect();
                return Ok(Parsed { readings, spans });
            }
            Err(failure) => failure,
        };
        let (Failure::Rejected(at) | Failure::OutOfSteps(at)) = failure;
        match (failure == Failure::Rejected(at)).then(|| self.expected(&mut chart)) {
            Some(Ok(expected)) => Err(self.syntax_error(automaton, text, &tokens, at, &expected)),
            _ => Err(Diagnostic::limit(tokens[at].span, self.steps, "steps of the reference parser")
                .with_fix("parse a shorter input, or remove the grammar's ambiguity")),
        }
    }

    /// Parses `terminals`, which do not include the end of input.
    pub fn parse_terminals(&self, start: NonterminalId, terminals: &[TerminalId]) -> Result<Readings, Failure> {
        self.run(&mut self.chart(start), terminals.iter().chain([&END]).map(|&terminal| [Some(terminal), None]))
    }

    fn chart(&self, start: NonterminalId) -> Chart<'_> {
        Chart::new(self.grammar, &self.slots, start, self.steps)
    }

    /// What a token is, and what it is instead if that cannot come next.
    fn meanings(&self, token: &Token) -> [Option<TerminalId>; 2] {
        let terminal = |kind: u16| Some(TerminalId::new(kind.into())).filter(|&id| id < self.grammar.terminals.len());
        [terminal(token.kind), terminal(token.otherwise).filter(|_| token.otherwise != token.kind)]
    }

    fn run(
        &self,
        chart: &mut Chart,
        input: impl Iterator<Item = [Option<TerminalId>; 2]>,
    ) -> Result<Readings, Failure> {
        let mut at = 0;
        for meanings in input {
            let mut offer = |meaning: Option<TerminalId>| {
                meaning.map_or(Ok(false), |next| chart.offer(next)).map_err(|_| Failure::OutOfSteps(at))
            };
            if !offer(meanings[0])? && !offer(meanings[1])? {
                return Err(Failure::Rejected(at));
            }
            if meanings[0] != Some(END) {
                chart.read();
                at += 1;
            }
        }
        let whole = chart.whole().ok_or(Failure::Rejected(at))?;
        self.refill(chart);
        readings(chart, &self.slots, whole).map_err(|_| Failure::OutOfSteps(at))
    }

    fn expected(&self, chart: &mut Chart) -> Result<Vec<u16>, OutOfSteps> {
        let mut expected = Vec::new();
        for terminal in self.grammar.terminals.indices() {
            expected.extend(chart.offer(terminal)?.then_some(terminal.index() as u16));
        }
        self.refill(chart);
        Ok(expected)
    }

    /// The words are the table parser's own.
    fn syntax_error(
        &self,
        automaton: &Automaton,
        text: &str,
        tokens: &[Token],
        at: usize,
        expected: &[u16],
    ) -> Diagnostic {
        let names = self.grammar.terminals.indices().map(|id| Cow::Owned(self.grammar.terminal_text(id))).collect();
        let none = || Cow::Borrowed(&[][..]);
        let tables = Tables { automaton: automaton.clone(), names, predictions: none(), ends: none(), steps: none() };
        Diagnostic::of_input(Reporter::new(&tables, text, tokens).error(at, expected, None))
    }
}

/// The tokens of `text`, the end of input included.
fn tokens(automaton: &Automaton, text: &str) -> Vec<Token> {
    let mut lexer = Lexer::new(automaton, text);
    let mut tokens = vec![lexer.token()];
    while tokens.last().is_some_and(|token| token.kind != tables::END) {
        tokens.push(lexer.token());
    }
    tokens
}
