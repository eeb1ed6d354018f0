//! Runs the builder when a multiplied-out rule is reduced.
//!
//! Each stack entry has the mark of its symbol, so the builder needs no stack of marks. A rule's *plan* says which entries
//! each instruction reads. For `Call → Name '(' ')'`, which leaves out a list of arguments, these are 0 and 2.

use super::super::driver::Mark;
use super::super::source::Span;
use super::super::tables::Lists;

/// The start of a phrase that has no text, while no token with a text has come after it.
pub const UNKNOWN: u32 = u32::MAX;

/// A plan that is not empty starts with one of these. A direct plan is for a rule whose only work is at its end. It has
/// the action, and the entries of its first `WINDOW` marks.
pub const DIRECT: u32 = 0;
pub const WINDOW: usize = 4;
/// The steps below follow, and are run with a stack of marks.
pub const STEPS: u32 = 1;
/// The same for a tail, whose steps wait for the rule that it ends.
pub const DEFERRED: u32 = 2;

/// A step is a symbol that leaves no mark, one that does, or the tail.
pub const UNMARKED: u32 = 0;
pub const MARKED: u32 = 1;
pub const TAIL: u32 = 2;
/// Or it ends a production. Then come the number of its marks, and whether it leaves one.
pub const IDLE: u32 = 3;
/// This plus an action is the same for a production that has work.
pub const WORK: u32 = 4;

#[derive(Clone, Copy, Debug)]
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

    /// The same at an earlier place: under the operands from `height` up, and after the token `last`.
    fn work_under(&mut self, height: u32, action: u32, marks: &[Mark], last: Span);
}

#[derive(Default)]
pub struct Replay {
    /// The rules of the tails that wait, and their entries, last first.
    tails: Vec<u32>,
    entries: Vec<Entry>,
    marks: Vec<Mark>,
}

impl Replay {
    /// The entries from `first` on are those of the symbols of `rule`, and one for its end. This gives the number of
    /// operands that were moved, which in a right-recursive list can be quadratic.
    #[inline(never)]
    pub fn run(
        &mut self,
        plans: &Lists,
        rule: u32,
        stack: &mut Vec<Entry>,
        first: usize,
        builder: &mut impl Builder,
    ) -> Option<usize> {
        let Some((&kind, mut steps)) = plans.get(rule as usize).split_first() else { return Some(0) };
        // The entries of a tail take the place of its symbol, and of the end.
        let own = stack.len().checked_sub(if self.tails.is_empty() { 0 } else { 2 }).filter(|&own| own >= first)?;
        if kind == DEFERRED {
            self.tails.push(rule);
            self.entries.extend(stack[first..own].iter().rev());
            return Some(0);
        }
        stack.truncate(own);
        stack.extend(self.entries.drain(..).rev());
        let (entries, mut at, mut outer) = (&stack[first..], 0, Vec::new());
        let (mut growth, mut moved): (u32, usize) = (0, 0);
        self.marks.clear();
        loop {
            let Some((&step, rest)) = steps.split_first() else {
                let Some(rest) = outer.pop() else { return Some(moved) };
                steps = rest;
                continue;
            };
            let entry = entries.get(at)?;
            let here = Mark { height: entry.mark.height.wrapping_add(growth), ..entry.mark };
            steps = rest;
            if step == TAIL {
                outer.push(std::mem::replace(&mut steps, plans.get(self.tails.pop()? as usize).get(1..)?));
            } else if step < TAIL {
                self.marks.extend((step == MARKED).then_some(here));
                at += 1;
            } else {
                let (&[count, stays], rest) = steps.split_first_chunk()?;
                let from = self.marks.len().checked_sub(count as usize)?;
                self.marks.extend((count == 0).then_some(here));
                if let Some(action) = step.checked_sub(WORK) {
                    let last = Span { start: entries[at.saturating_sub(1)].mark.start, end: entry.before };
                    let height = builder.height();
                    moved += height.saturating_sub(here.height) as usize;
                    match at + 1 == entries.len() {
                        true => builder.work(action, &self.marks[from..]),
                        false => builder.work_under(here.height, action, &self.marks[from..], last),
                    }
                    growth = growth.wrapping_add(builder.height().wrapping_sub(height));
                }
                self.marks.truncate(from + stays as usize);
                steps = rest;
            }
        }
    }
}
