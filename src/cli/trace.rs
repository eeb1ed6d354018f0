//! `sac parse --trace`: the stack, the input, the action and the operands at each step of the table parser.

use super::table::columns;
use crate::Grammar;
use crate::builder::machine::Machine;
use crate::engine::driver::{self, Sink};
use crate::engine::lexer::{Lexer, Token};
use crate::engine::tables::{END, Step};
use crate::grammar::TerminalId;
use crate::interpreter::parser::Parser;
use crate::limits;
use crate::ll1::first_follow::plain_terminal;
use crate::ll1::{Ll1, action_text};

/// Characters of a column. What lies further from the parser's work is left out.
const WIDTH: usize = 56;

/// A line for each step, up to the first error. Each shows the state before its action.
pub fn trace(grammar: &Grammar, ll1: &Ll1, parser: &Parser, root: usize, text: &str) -> String {
    let heading = ["Stack", "Input", "Action", "Operands"].map(str::to_owned).to_vec();
    let machine = Machine::new(&parser.program, &parser.shape, text);
    let mut tracer = Tracer { grammar, ll1, parser, text, machine, operands: None, rows: vec![heading], is_cut: false };
    driver::parse(&parser.tables, parser.starts[root], text, &mut tracer);
    let cut = format!("… past the limit of {} steps in a trace\n", limits::TRACE_STEPS);
    columns(&tracer.rows) + if tracer.is_cut { &cut } else { "" }
}

struct Tracer<'a> {
    grammar: &'a Grammar,
    ll1: &'a Ll1,
    parser: &'a Parser,
    text: &'a str,
    machine: Machine<'a>,
    /// The operands as they are shown, until they change.
    operands: Option<String>,
    rows: Vec<Vec<String>>,
    is_cut: bool,
}

impl Sink for Tracer<'_> {
    fn token(&mut self, token: Token) {
        self.machine.token(token.kind.into(), token.span);
        self.operands = None;
    }

    fn action(&mut self, action: u32, next: u32) {
        self.machine.act(&self.parser.actions[action as usize], next);
        self.operands = None;
    }

    fn observe(&mut self, stack: &[u32], next: Token) {
        self.is_cut |= self.rows.len() > limits::TRACE_STEPS;
        let Some(&top) = stack.last().filter(|_| !self.is_cut) else { return };
        let Some(name) = self.word(top) else { return };
        let action = match Step::unpack(top) {
            Step::Token(END) if next.kind == END => "accept".to_owned(),
            Step::Token(kind) if kind == next.kind => format!("match {name}"),
            Step::Token(_) => "error".to_owned(),
            Step::Action(_) => format!("run {name}"),
            Step::Nonterminal(rule) => match self.parser.tables.predict(rule, next.kind).map(|steps| self.words(steps))
            {
                Some(words) if words.is_empty() => format!("{name} → λ"),
                Some(words) => format!("{name} → {words}"),
                None => "error".to_owned(),
            },
        };
        let operands = self.operands.get_or_insert_with(|| {
            let all = self.machine.operands().join(" ");
            clip(all.chars().rev()).chars().rev().collect()
        });
        let operands = operands.clone();
        self.rows.push(vec![self.words(stack), self.input(next), action, operands]);
    }
}

impl Tracer<'_> {
    /// `None` for an action that builds nothing.
    fn word(&self, step: u32) -> Option<String> {
        match Step::unpack(step) {
            Step::Token(kind) => Some(plain_terminal(self.grammar, TerminalId::new(kind.into()))),
            Step::Nonterminal(rule) => Some(self.ll1.rules[rule as usize].name.clone()),
            Step::Action(action) => action_text(self.grammar, &self.parser.actions[action as usize]),
        }
    }

    /// The top of `stack` comes first.
    fn words(&self, stack: &[u32]) -> String {
        clip(stack.iter().rev().filter_map(|&step| self.word(step)).take(WIDTH).collect::<Vec<_>>().join(" ").chars())
    }

    fn input(&self, next: Token) -> String {
        let rest = &self.text[next.span.start as usize..];
        // A long token or comment ahead is not read again for every step.
        let shown = rest.char_indices().nth(64 * WIDTH).map_or(rest, |(end, _)| &rest[..end]);
        let mut lexer = Lexer::new(&self.parser.tables.automaton, shown);
        let tokens = std::iter::from_fn(|| Some(lexer.token()).filter(|token| token.kind != END));
        let mut words: Vec<&str> = tokens.take(WIDTH).map(|token| &shown[token.span.range()]).collect();
        words.push(if shown.len() == rest.len() { "$" } else { "…" });
        let escape = |c: char| if c.is_control() { c.escape_default().collect() } else { vec![c] };
        clip(words.join(" ").chars().flat_map(escape))
    }
}

fn clip(mut text: impl Iterator<Item = char>) -> String {
    let mut shown: String = text.by_ref().take(WIDTH).collect();
    shown.extend(text.next().map(|_| '…'));
    shown
}
