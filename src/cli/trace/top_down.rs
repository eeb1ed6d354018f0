//! The steps of the LL(1) parser. The top of its stack comes first.

use super::{Trace, WIDTH, clip};
use crate::engine::context::ContextLexer;
use crate::engine::lexer::{Token, TokenSource};
use crate::engine::recovery::top_down::TopDown;
use crate::engine::recovery::trial::{Asked, Stepper};
use crate::engine::tables::{END, Step, Tables};
use crate::ll1::{Ll1, action_text};

/// The driver makes many of these steps at once, so they are taken here as a textbook has them.
pub fn trace(trace: &mut Trace, ll1: &Ll1, tables: &Tables, start: u32) {
    let mut source = ContextLexer::new(&tables.automaton, trace.text);
    let mut parser = TopDown::new(tables, start);
    let mut state = parser.start();
    let mut cursor = source.start();
    let mut tokens = Vec::new();
    loop {
        let token = source.next(&mut cursor, &mut Asked(&mut parser, &state));
        tokens.push(token);
        if !parser.read(&mut state, token) || token.kind == END {
            break;
        }
    }
    trace.show(tokens);
    let mut tracer = Tracer { trace, ll1, tables };
    let mut stack = vec![Step::Token(END).pack(), Step::Nonterminal(start).pack()];
    while tracer.trace.has_room() && tracer.step(&mut stack).is_some() {}
}

struct Tracer<'t, 'a> {
    trace: &'t mut Trace<'a>,
    ll1: &'t Ll1,
    tables: &'t Tables,
}

impl Tracer<'_, '_> {
    /// Shows and takes the next step, and gives `None` after the last.
    fn step(&mut self, stack: &mut Vec<u32>) -> Option<()> {
        let next = self.trace.tokens[self.trace.read];
        self.show(stack, next);
        match Step::unpack(stack.pop()?) {
            Step::Token(kind) => (kind == next.kind && kind != END).then(|| self.trace.token(next))?,
            Step::Action(action) => self.trace.action(action),
            Step::Nonterminal(rule) => stack.extend(self.tables.predict(rule, next.kind)?),
        }
        Some(())
    }

    fn show(&mut self, stack: &[u32], next: Token) {
        let Some(&top) = stack.last() else { return };
        let Some(name) = self.word(top) else { return };
        let action = match Step::unpack(top) {
            Step::Token(END) if next.kind == END => "accept".to_owned(),
            Step::Token(kind) if kind == next.kind => format!("match {name}"),
            Step::Token(_) => "error".to_owned(),
            Step::Action(_) => format!("run {name}"),
            Step::Nonterminal(rule) => match self.tables.predict(rule, next.kind).map(|steps| self.words(steps)) {
                Some(words) if words.is_empty() => format!("{name} → λ"),
                Some(words) => format!("{name} → {words}"),
                None => "error".to_owned(),
            },
        };
        self.trace.row(self.words(stack), action);
    }

    /// `None` for an action that builds nothing.
    fn word(&self, step: u32) -> Option<String> {
        match Step::unpack(step) {
            Step::Token(kind) => Some(self.trace.terminal(kind)),
            Step::Nonterminal(rule) => Some(self.ll1.rules[rule as usize].name.clone()),
            Step::Action(action) => action_text(self.trace.grammar, &self.trace.parser.actions[action as usize]),
        }
    }

    fn words(&self, stack: &[u32]) -> String {
        clip(stack.iter().rev().filter_map(|&step| self.word(step)).take(WIDTH).collect::<Vec<_>>().join(" ").chars())
    }
}
