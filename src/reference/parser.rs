//! Text or terminals to derivations, for any context-free grammar.

use std::cell::{Cell, OnceCell, RefCell};

use super::chart::{Chart, OutOfSteps, START};
use super::choice::{TreeNumbers, choose};
use super::forest::{Reading, readings};
use super::walk::walk_with;
use super::{Layout, Operands, Underflow};
use crate::bnf::Bnf;
use crate::bnf::lazy::LazyAutomaton;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::context::ContextLexer;
use crate::engine::lanes::{Lane, Lanes};
use crate::engine::lexer::{AT_ONCE, Expects, Token, TokenSource};
use crate::engine::report::{Reporter, SyntaxError};
use crate::engine::source::INPUT_BYTES;
use crate::engine::tables::{self, Automaton};
use crate::grammar::counts::Counts;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{END, Grammar, NonterminalId, ParserKind, TerminalId};
use crate::limits;

/// The general parser of one grammar.
pub struct Parser<'g> {
    grammar: &'g Grammar,
    lexer: &'g Automaton,
    bnf: Bnf,
    counts: OnceCell<Counts>,
    states: RefCell<LazyAutomaton>,
    /// It chooses among readings as `glr` does.
    is_general: bool,
    layout: Option<Layout<'g>>,
    steps: usize,
    spent: Cell<usize>,
}

#[derive(Clone, Debug)]
pub struct Readings<T = Derivation> {
    pub first: T,
    /// Another derivation, if the input is ambiguous. Under `glr` it is one that does not lose, and has another tree.
    pub second: Option<T>,
}

#[derive(Clone, Debug)]
pub struct Parsed {
    pub readings: Readings,
    /// Where each token of the first reading stands in the text, and each of the second.
    pub spans: Vec<Span>,
    second_spans: Vec<Span>,
}

impl Parsed {
    /// The one or two readings, each with the places of its tokens.
    pub fn each(&self) -> impl Iterator<Item = (&Derivation, &[Span])> {
        let second = self.readings.second.iter().map(|second| (second, &self.second_spans[..]));
        std::iter::once((&self.readings.first, &self.spans[..])).chain(second)
    }
}

/// Why there is no derivation, and the index of the token at which that showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Rejected(usize),
    OutOfSteps(usize),
}

impl<'g> Parser<'g> {
    pub fn new(grammar: &'g Grammar, lexer: &'g Automaton) -> Result<Self, Diagnostic> {
        let bnf = Bnf::new(grammar)?;
        let is_general = grammar.wanted_parser() == Some(ParserKind::Glr) && bnf.cycle().is_none();
        let states = RefCell::new(match lexer.context.as_ref().is_some_and(|context| context.follows_both) {
            true => LazyAutomaton::for_soft_tokens(grammar, &bnf),
            false => LazyAutomaton::new(grammar, &bnf),
        });
        Ok(Parser {
            grammar,
            lexer,
            bnf,
            counts: OnceCell::new(),
            states,
            is_general,
            layout: None,
            steps: limits::REFERENCE_STEPS,
            spent: Cell::new(0),
        })
    }

    /// The same parser with a lower limit on each input, for searches that try many.
    pub fn with_steps(self, steps: usize) -> Self {
        Parser { steps, ..self }
    }

    /// The same parser, which under `glr` compares trees by Ĝ's fields and not by the order of their operands.
    pub fn with_layout(self, layout: impl FnOnce() -> Option<Layout<'g>>) -> Self {
        Parser { layout: self.is_general.then(layout).flatten(), ..self }
    }

    /// Whether a second reading is an error, as it is under `glr`.
    #[cfg(any(test, feature = "cli"))]
    pub fn is_general(&self) -> bool {
        self.is_general
    }

    /// The steps that all calls have taken.
    #[cfg(feature = "cli")]
    pub fn spent(&self) -> usize {
        self.spent.get()
    }

    /// The direct walk of a reading of `text`.
    pub fn walk<'a>(
        &self,
        derivation: &Derivation,
        spans: &[Span],
        text: &'a str,
    ) -> Result<Operands<'a>, Underflow<'a>>
    where
        'g: 'a,
    {
        walk_with(self.grammar, self.counts.get_or_init(|| Counts::new(self.grammar)), derivation, spans, text)
    }

    /// Counts the steps that `chart` has taken, and allows it as many as at first.
    fn refill(&self, chart: &mut Chart) {
        let taken = self.steps - std::mem::replace(&mut chart.steps_left, self.steps);
        self.spent.set(self.spent.get().saturating_add(taken));
    }

    fn with_chart<T>(&self, start: NonterminalId, work: impl FnOnce(&mut Chart) -> T) -> T {
        let root =
            self.grammar.starts.iter().position(|&each| each == start).expect("parsing starts at an entry point");
        let mut states = self.states.borrow_mut();
        let mut chart = Chart::new(self.grammar, &self.bnf, &mut states, root, self.is_general, self.steps);
        let outcome = work(&mut chart);
        self.refill(&mut chart);
        outcome
    }

    /// Parses `text` as the entry point `start`.
    pub fn parse(&self, start: NonterminalId, text: &str) -> Result<Parsed, Diagnostic> {
        if text.len() > INPUT_BYTES {
            return Err(Diagnostic::limit(Span::default(), INPUT_BYTES, "bytes of input"));
        }
        let mut tokens = Vec::new();
        self.with_chart(start, |chart| {
            let outcome = self.read_text(chart, text, &mut tokens).and_then(|is_read| {
                let spans: Vec<Span> = tokens.iter().map(|token| token.span).collect();
                is_read.then(|| self.readings(chart, &spans, text)).transpose()
            });
            let outcome = outcome.and_then(|parsed| match parsed {
                Some(parsed) => Ok(self.mistake(&parsed, text).map_or(Ok(parsed), Err)),
                None => self.syntax_error(chart, text, tokens.clone()).map(Err),
            });
            outcome.unwrap_or_else(|OutOfSteps| {
                Err(Diagnostic::limit(
                    tokens.last().map_or(Span::default(), |last| last.span),
                    self.steps,
                    "steps of the reference parser",
                )
                .with_fix("parse a shorter input, or remove the grammar's ambiguity"))
            })
        })
    }

    /// Puts in `tokens` those that some reading has read, and then `END` or the one at which the last reading failed.
    fn read_text(&self, chart: &mut Chart, text: &str, tokens: &mut Vec<Token>) -> Result<bool, OutOfSteps> {
        let mut source = ContextLexer::new(self.lexer, text);
        let mut lanes = Lanes::default();
        let mut next = Some((Lane { cursor: source.start(), stacks: vec![START] }, false));
        let mut last = (Token::default(), Vec::new());
        while let Some((lane, is_at_end)) = next {
            let kernel = |stacks: &[_]| stacks.iter().copied().filter(|&item| item != START).collect::<Vec<_>>();
            if is_at_end {
                chart.kernel = kernel(&lane.stacks);
                tokens.push(Token::new(tables::END, Span::new(text.len(), text.len())));
                return self.read(chart, &[END]);
            }
            let before = lane.stacks.clone();
            let hands = lane.deal(&mut source, chart);
            for (token, Lane { cursor, stacks }) in hands {
                let both = [token.kind, token.otherwise].map(|kind| TerminalId::new(kind.into()));
                let kinds = &both[..=usize::from(self.is_general && token.kind != token.otherwise)];
                chart.kernel = kernel(&stacks);
                // All lanes read `END` together, so that their readings meet.
                if token.kind == tables::END {
                    lanes.add(token, Lane { cursor, stacks });
                } else if self.read(chart, kinds)? {
                    tokens.push(token);
                    lanes.add(token, Lane { cursor, stacks: chart.kernel.clone() });
                } else {
                    last = (token, kernel(&before));
                }
            }
            next = lanes.take_hindmost();
        }
        tokens.push(last.0);
        chart.kernel = last.1;
        chart.spend(0).map(|()| false)
    }

    /// Parses `terminals`, which do not include the end of input.
    pub fn parse_terminals(&self, start: NonterminalId, terminals: &[TerminalId]) -> Result<Readings, Failure> {
        self.with_chart(start, |chart| {
            for (at, &next) in terminals.iter().chain([&END]).enumerate() {
                if !self.read(chart, &[next]).map_err(|OutOfSteps| Failure::OutOfSteps(at))? {
                    return Err(Failure::Rejected(at));
                }
            }
            // Trees are compared as if no two tokens had the same text.
            let (mut text, mut spans) = (String::new(), Vec::new());
            for index in (0..terminals.len()).take_while(|_| self.is_general) {
                let from = text.len();
                text += &index.to_string();
                spans.push(Span::new(from, text.len()));
            }
            spans.resize(terminals.len(), Span::default());
            let parsed = self.readings(chart, &spans, &text);
            parsed.map(|parsed| parsed.readings).map_err(|OutOfSteps| Failure::OutOfSteps(terminals.len()))
        })
    }

    fn read(&self, chart: &mut Chart, kinds: &[TerminalId]) -> Result<bool, OutOfSteps> {
        chart.spend(0)?;
        match kinds[0] {
            END => chart.offer(END),
            kind if kind >= self.grammar.terminals.len() => Ok(false),
            _ => chart.read(kinds),
        }
    }

    fn readings(&self, chart: &mut Chart, spans: &[Span], text: &str) -> Result<Parsed, OutOfSteps> {
        let whole = chart.whole().expect("the end of input has been read");
        self.refill(chart);
        let mut numbers = TreeNumbers::default();
        let own_spans = |tokens: &[usize]| tokens.iter().map(|&token| spans[token]).collect::<Vec<Span>>();
        let tree = |(derivation, tokens): &Reading| {
            let operands = self.walk(derivation, &own_spans(tokens), text);
            operands.map_or(Vec::new(), |list| numbers.of(&list, self.layout))
        };
        let Readings { first, second } =
            if self.is_general { choose(self.grammar, chart, whole, tree)? } else { readings(chart, whole)? };
        let second_spans = second.as_ref().map_or(Vec::new(), |(_, tokens)| own_spans(tokens));
        let readings = Readings { first: first.0, second: second.map(|(derivation, _)| derivation) };
        Ok(Parsed { readings, spans: own_spans(&first.1), second_spans })
    }

    /// The error of the first alternative with `$error` in the only reading.
    fn mistake(&self, parsed: &Parsed, text: &str) -> Option<Diagnostic> {
        (self.lexer.wording.has_errors && parsed.readings.second.is_none()).then_some(())?;
        let mut spans = parsed.spans.iter();
        let mut end = 0;
        let mut mistakes: Vec<(u32, u32, &String)> = Vec::new();
        // A phrase gives the start of its first token with a text.
        parsed.readings.first.fold(self.grammar, |event, starts: Vec<Option<u32>>| match event {
            Event::Token(_) => {
                let span = spans.next().filter(|span| span.start < span.end)?;
                end = span.end;
                Some(span.start)
            }
            Event::End(id) => {
                let start = starts.into_iter().flatten().next();
                mistakes.extend(
                    self.grammar.productions[id].error.iter().map(|message| (start.unwrap_or(end), end, message)),
                );
                start
            }
        });
        let (start, end, message) = mistakes.into_iter().min_by_key(|&(start, end, _)| (start, end))?;
        Some(Diagnostic::of_input(SyntaxError::new(text, Span { start, end }, message.clone())))
    }

    /// The error at the last of `tokens`. The words are the table parsers' own.
    fn syntax_error(&self, chart: &mut Chart, text: &str, mut tokens: Vec<Token>) -> Result<Diagnostic, OutOfSteps> {
        self.refill(chart);
        let expected: Vec<u16> =
            (0..self.grammar.terminals.len() as u16).filter(|&kind| chart.can_read(AT_ONCE, kind)).collect();
        chart.spend(0)?;
        let fault = tokens.pop().unwrap_or_default();
        let names = self.grammar.terminal_texts();
        Ok(Diagnostic::of_input(Reporter::new(self.lexer, &names, text, &tokens).error(fault, &expected, None, chart)))
    }
}
