//! The LL(1) parser. Its stack is on the heap, so input can nest to any depth.

use super::lexer::{Expects, Token, TokenSource};
use super::tables::{END, Step, Tables};

/// Takes what a parser finds: each token, and the actions that end productions. All parsers give the same events.
pub trait Sink {
    fn token(&mut self, token: Token);
    /// `next` is the offset of the token that has not been read yet.
    fn action(&mut self, action: u32, next: u32);
    /// Called before each step, which is the last of `stack`.
    fn observe(&mut self, _stack: &[u32], _next: Token) {}
}

/// Where a phrase starts, in the text and on the builder's stack of operands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub start: u32,
    pub height: u32,
}

/// For a parser that only recognises.
impl Sink for () {
    fn token(&mut self, _: Token) {}

    fn action(&mut self, _: u32, _: u32) {}
}

/// Whether the tokens of `source` are a `start`. This stops at the first error; `recovery` explains it.
pub fn parse(tables: &Tables, start: u32, source: &mut impl TokenSource, sink: &mut impl Sink) -> bool {
    let mut stack = vec![Step::Token(END).pack(), Step::Nonterminal(start).pack()];
    let (mut cursor, mut foresight) = (source.start(), Foresight::default());
    loop {
        let token = source.next(&mut cursor, &mut Paused { tables, stack: &stack, foresight: &mut foresight });
        loop {
            sink.observe(&stack, token);
            let step = stack.pop();
            foresight.shrink(stack.len());
            match step.map(Step::unpack) {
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

/// The parser between two tokens.
pub struct Paused<'a> {
    pub tables: &'a Tables,
    pub stack: &'a [u32],
    pub foresight: &'a mut Foresight,
}

impl Expects for Paused<'_> {
    fn can_read(&mut self, (first, times): (u16, usize), kind: u16) -> bool {
        let (mut own, mut below) = (Vec::new(), self.stack.iter().rev().copied());
        if !(0..times).all(|_| verdict(self.tables, &mut own, &mut below, first) == Some(true)) {
            return false;
        }
        verdict(self.tables, &mut own, std::iter::empty(), kind).unwrap_or_else(|| {
            self.foresight.shrink(below.len());
            self.foresight.can_read(self.tables, below.len(), below, kind)
        })
    }
}

/// Runs a parser whose stack is `own` on top of `below` until it has read `kind`, or failed. There is no verdict if all
/// these steps can end before `kind` without reading anything.
fn verdict(tables: &Tables, own: &mut Vec<u32>, mut below: impl Iterator<Item = u32>, kind: u16) -> Option<bool> {
    loop {
        match Step::unpack(own.pop().or_else(|| below.next())?) {
            Step::Action(_) => {}
            Step::Nonterminal(nonterminal) => match tables.predict(nonterminal, kind) {
                Some(steps) => own.extend_from_slice(steps),
                None => return Some(false),
            },
            Step::Token(awaited) => return Some(awaited == kind),
        }
    }
}

/// Remembers answers of `can_read` for one stack, or each soft keyword in a long list would walk all of it.
#[derive(Clone, Default)]
pub struct Foresight {
    /// For each keyword, its stretches from the bottom up.
    stretches: Vec<(u16, Vec<Stretch>)>,
    /// The least height of the stack since the last question.
    intact: usize,
}

/// The answer for the stack when it is cut to any height from `low` to `high`.
#[derive(Clone)]
struct Stretch {
    low: usize,
    high: usize,
    answer: bool,
}

impl Foresight {
    /// Shorter walks are not worth remembering.
    const LONG_WALK: usize = 16;

    /// Must be told each time that the stack gets lower.
    #[inline]
    pub fn shrink(&mut self, height: usize) {
        self.intact = self.intact.min(height);
    }

    /// `below` yields all `height` steps of the stack, from the top.
    pub fn can_read(&mut self, tables: &Tables, height: usize, below: impl Iterator<Item = u32>, kind: u16) -> bool {
        let intact = std::mem::replace(&mut self.intact, height);
        for (_, stretches) in &mut self.stretches {
            stretches.truncate(stretches.partition_point(|stretch| stretch.low <= intact));
            if let Some(last) = stretches.last_mut() {
                last.high = last.high.min(intact);
            }
        }
        let index = self.stretches.iter().position(|&(keyword, _)| keyword == kind);
        let known = index.and_then(|index| self.stretches[index].1.last_mut());
        let (unknown, mut walked) = (height - known.as_ref().map_or(0, |last| last.high), 0);
        let Some(answer) = verdict(tables, &mut Vec::new(), below.take(unknown).inspect(|_| walked += 1), kind) else {
            let Some(last) = known else { return false };
            last.high = height;
            return last.answer;
        };
        if walked >= Self::LONG_WALK {
            let stretch = Stretch { low: height + 1 - walked, high: height, answer };
            match index {
                Some(index) => self.stretches[index].1.push(stretch),
                None => self.stretches.push((kind, vec![stretch])),
            }
        }
        answer
    }
}
