//! Runs the builder when a multiplied-out rule is reduced.
//!
//! Each stack entry has the mark of its symbol, so the builder needs no stack of marks. A rule's *plan* says which entries
//! each instruction reads. For `Call → Name '(' ')'`, which leaves out a list of arguments, these are 0 and 2.
//!
//! Some phrases cannot be built when they are reduced. In `Pair → ('a' $operator A) Both`, the rule `Both` may take `A`
//! as a prefix operand, and that is built only with `Pair`. So such a phrase *waits*: its entries are kept, and its plan
//! runs as a part of the first plan around it that does not wait.

use super::super::lexer::Token;
use super::super::run::Mark;
use super::super::source::Span;
use super::super::tables::Lists;

/// The start of a phrase that has no text, while no token with a text has come after it.
pub const UNKNOWN: u32 = u32::MAX;

/// A plan that is not empty starts with one of these. A direct plan is for a rule whose only work is at its end. It has
/// the action, and the entries of its marks. The driver itself runs those that have just `WINDOW`.
pub const DIRECT: u32 = 0;
pub const WINDOW: usize = 4;
/// The steps below follow, and are run with a stack of marks.
pub const STEPS: u32 = 1;
/// The same for a phrase that waits. A tail always does, since its marks are those of the rule that it ends.
pub const DEFERRED: u32 = 2;

/// A step is a symbol that leaves no mark, one that does, or the tail.
pub const UNMARKED: u32 = 0;
pub const MARKED: u32 = 1;
pub const TAIL: u32 = 2;
/// Or it ends a production. Then come the number of its marks, and whether it leaves one.
pub const IDLE: u32 = 3;
/// This plus an action is the same for a production that has work.
pub const WORK: u32 = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    /// The state in which its symbol began.
    pub from: u32,
    /// The end of the last token before it.
    pub before: u32,
    pub mark: Mark,
}

/// The builder, for a parser that keeps the marks itself.
pub trait Builder {
    /// The number of operands.
    fn height(&self) -> u32;

    fn shift(&mut self, kind: u16, span: Span);

    /// Does the work of an action. The first of `marks` is the production's own.
    fn work(&mut self, action: u32, marks: &[Mark]);

    /// Goes to another place among the operands, which lies after the token `last`. It sets those from `height` up aside,
    /// or takes back as many as are missing.
    fn seek(&mut self, height: u32, last: Span);

    /// The operands that count from `UNKNOWN` now count from `start`.
    fn settle(&mut self, start: u32);

    fn forked(&mut self, _fork: Fork) {}
}

/// A choice that the parser has settled.
/// It has its state and its token. Then come the tokens that it has read for that: on stacks side by side, and on the
/// graph of stacks.
pub type Fork = (u32, Token, [usize; 2]);

/// A phrase whose plan has not run: its rule, and where its entries start in `Replay::kept`.
#[derive(Clone, Copy)]
struct Phrase {
    rule: u32,
    first: u32,
}

/// The entry of a symbol, or of a phrase's end.
#[derive(Clone, Copy)]
struct Kept {
    before: u32,
    mark: Mark,
    inside: Option<Phrase>,
}

/// The entries of a phrase lie in `kept` after those of the phrases inside it.
#[derive(Default)]
pub struct Replay {
    kept: Vec<Kept>,
    /// None of this many first entries starts at `UNKNOWN`.
    settled: usize,
    /// The waiting phrases that are on the parser's stack, each with its index there.
    waiting: Vec<(usize, Phrase)>,
    marks: Vec<Mark>,
}

impl Replay {
    /// A token with a text has come at `start`, after some without.
    pub fn settle(&mut self, start: u32) {
        let unknown = self.kept[self.settled..].iter_mut().filter(|entry| entry.mark.start == UNKNOWN);
        unknown.for_each(|entry| entry.mark.start = start);
        self.settled = self.kept.len();
    }

    /// The entries from `first` on are those of the symbols of `rule`, and one for its end. Only damaged tables make it fail.
    #[inline(never)]
    pub fn run(
        &mut self,
        plans: &Lists,
        rule: u32,
        stack: &[Entry],
        first: usize,
        builder: &mut impl Builder,
    ) -> Option<()> {
        let Some((&kind, rest)) = plans.get(rule as usize).split_first() else { return Some(()) };
        if let (DIRECT, [action, entries @ ..]) = (kind, rest) {
            self.marks.clear();
            self.marks.extend(entries.iter().map(|&entry| stack[first + entry as usize].mark));
            builder.work(*action, &self.marks);
            return Some(());
        }
        let own = self.kept.len();
        self.kept.extend(stack[first..].iter().map(|&Entry { before, mark, .. }| Kept { before, mark, inside: None }));
        while let Some((index, inner)) = self.waiting.pop_if(|(index, _)| *index >= first) {
            self.kept.get_mut(own + index - first)?.inside = Some(inner);
        }
        let phrase = Phrase { rule, first: own as u32 };
        if kind == DEFERRED {
            self.waiting.push((first, phrase));
            return Some(());
        }
        let lowest = self.build(plans, phrase, builder)?;
        self.kept.truncate(lowest);
        self.settled = self.settled.min(lowest);
        Some(())
    }

    /// Runs the steps of `phrase` and of all that wait in it, from left to right, so that each operand is set aside at most
    /// once. Gives the index of the first of all their entries.
    fn build(&mut self, plans: &Lists, phrase: Phrase, builder: &mut impl Builder) -> Option<usize> {
        let mut steps = &plans.get(phrase.rule as usize)[1..];
        let mut at = phrase.first as usize;
        let mut lowest = at;
        // For each phrase around the present one: its steps, its next entry, and the marks that it is to find.
        let mut outer: Vec<(&[u32], usize, usize)> = Vec::new();
        // What the work so far has added to the operands. It wraps if they have become fewer.
        let mut growth: u32 = 0;
        let mut last_start = 0;
        self.marks.clear();
        loop {
            let entry = *self.kept.get(at)?;
            let here = Mark { height: entry.mark.height.wrapping_add(growth), ..entry.mark };
            let last = Span { start: last_start, end: entry.before };
            match *steps {
                [step @ ..=TAIL, ref rest @ ..] => {
                    self.marks.extend((step == MARKED).then_some(here));
                    last_start = here.start;
                    steps = rest;
                    at += 1;
                    if let Some(inner) = entry.inside {
                        outer.push((rest, at, if step == TAIL { usize::MAX } else { self.marks.len() }));
                        steps = &plans.get(inner.rule as usize)[1..];
                        at = inner.first as usize;
                        lowest = lowest.min(at);
                    }
                }
                [step, count, stays, ref rest @ ..] => {
                    let from = self.marks.len().checked_sub(count as usize)?;
                    self.marks.extend((count == 0).then_some(here));
                    if let Some(action) = step.checked_sub(WORK) {
                        builder.seek(here.height, last);
                        builder.work(action, &self.marks[from..]);
                        growth = builder.height().wrapping_sub(entry.mark.height);
                    }
                    self.marks.truncate(from + stays as usize);
                    steps = rest;
                }
                _ => {
                    let Some((rest, next, marks)) = outer.pop() else {
                        builder.seek(here.height, last);
                        return Some(lowest);
                    };
                    self.marks.truncate(marks);
                    steps = rest;
                    at = next;
                }
            }
        }
    }
}
