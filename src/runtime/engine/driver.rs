//! The LL(1) parser. Its stack is on the heap, so input can nest to any depth.

use super::lexer::{Lexer, Token};
use super::source::INPUT_BYTES;
use super::tables::{END, Step, Tables};

/// Takes what the parser finds.
pub trait Sink {
    fn token(&mut self, token: Token);
    /// `next` is the offset of the token that has not been read yet.
    fn action(&mut self, action: u32, next: u32);
    /// Called before each step, which is the last of `stack`.
    fn observe(&mut self, _stack: &[u32], _next: Token) {}
}

/// Whether `text` is a `start`. This stops at the first error; `recovery` explains it.
pub fn parse(tables: &Tables, start: u32, text: &str, sink: &mut impl Sink) -> bool {
    if text.len() > INPUT_BYTES {
        return false;
    }
    let mut lexer = Lexer::new(&tables.automaton, text);
    let mut stack = vec![Step::Token(END).pack(), Step::Nonterminal(start).pack()];
    loop {
        let mut token = lexer.token();
        if token.kind != token.otherwise && !can_read(tables, stack.iter().rev().copied(), token.kind) {
            token.kind = token.otherwise;
        }
        loop {
            sink.observe(&stack, token);
            match stack.pop().map(Step::unpack) {
                Some(Step::Action(action)) => sink.action(action, token.span.start),
                Some(Step::Nonterminal(nonterminal)) => match tables.predict(nonterminal, token.kind) {
                    Some(steps) => steps.iter().for_each(|&step| stack.push(step)),
                    None => return false,
                },
                Some(Step::Token(kind)) if kind == token.kind && kind != END => break sink.token(token),
                step => return step == Some(Step::Token(token.kind)),
            }
        }
    }
}

/// Whether a parser would read `kind` next, given its stack from the top.
pub fn can_read(tables: &Tables, mut below: impl Iterator<Item = u32>, kind: u16) -> bool {
    let mut own = Vec::new();
    loop {
        match own.pop().or_else(|| below.next()).map(Step::unpack) {
            Some(Step::Action(_)) => {}
            Some(Step::Nonterminal(nonterminal)) => match tables.predict(nonterminal, kind) {
                Some(steps) => own.extend_from_slice(steps),
                None => return false,
            },
            step => return step == Some(Step::Token(kind)),
        }
    }
}
