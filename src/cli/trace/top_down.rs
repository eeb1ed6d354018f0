//! The steps of the LL(1) parser. The top of its stack comes first.

use super::{Trace, WIDTH, clip};
use crate::engine::context::ContextLexer;
use crate::engine::driver::{self, Sink};
use crate::engine::lexer::Token;
use crate::engine::tables::{END, Step, Tables};
use crate::ll1::{Ll1, action_text};

pub fn trace(trace: &mut Trace, ll1: &Ll1, tables: &Tables, start: u32) {
    trace.lex(|source| driver::parse(tables, start, source, &mut ()));
    driver::parse(
        tables,
        start,
        &mut ContextLexer::new(&tables.automaton, trace.text),
        &mut Tracer { trace, ll1, tables },
    );
}

struct Tracer<'t, 'a> {
    trace: &'t mut Trace<'a>,
    ll1: &'t Ll1,
    tables: &'t Tables,
}

impl Sink for Tracer<'_, '_> {
    fn token(&mut self, token: Token) {
        self.trace.token(token);
    }

    fn action(&mut self, action: u32, _: u32) {
        self.trace.action(action);
    }

    fn observe(&mut self, stack: &[u32], next: Token) {
        let Some(&top) = stack.last().filter(|_| self.trace.has_room()) else { return };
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
}

impl Tracer<'_, '_> {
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
