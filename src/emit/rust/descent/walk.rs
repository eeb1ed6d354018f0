//! Runs the steps of one alternative on stacks of variables. That gives both its effect and its statements.
//!
//! This is the symbolic execution that the parent module describes. For `Number '+' Term {Add}` the token pushes the name
//! `tree1` and the call pushes `tree2`. The action pops both, gives the statement `let tree3 = Add { … }` and pushes
//! `tree3`. Where a step needs the real stack, the variables are first *flushed* to it.

use std::collections::BTreeSet;

use index_vec::IndexVec;

use super::effect::{Effect, Height, MOST_OPERANDS, Origin, Reach, Slot};
use super::frames::Frames;
use super::loops::Loops;
use super::statement::{Body, Mark, Rise, Source, Statement, Tree, Values};
use crate::builder::action::Action;
use crate::builder::program::{Cut, Part, Work};
use crate::emit::rust::instructions::Instructions;
use crate::grammar::{ProductionId, TerminalId};
use crate::ll1::{Alternative, Ll1, RuleId, Step};
use crate::shape::Member;

pub struct Bodies<'m> {
    /// Those of each alternative, for the rules that have an effect.
    pub rules: IndexVec<RuleId, Vec<Body<'m>>>,
    /// For each entry point, the statements that leave its tree on the stack.
    pub starts: Vec<Body<'m>>,
}

pub fn bodies<'m>(ll1: &Ll1, loops: &Loops, frames: &'m Frames, instructions: &'m Instructions<'m>) -> Bodies<'m> {
    let rules = frames.0.iter_enumerated().map(|(id, frame)| {
        let Some(effect) = &frame.effect else { return Vec::new() };
        let body = |alternative: &Alternative| {
            let (mut walk, next) = (Walk::new(frames, instructions, Some(id)), loops.next(id, alternative));
            let steps = &alternative.steps[..alternative.steps.len() - usize::from(next.is_some())];
            walk.steps(Some(steps).filter(|_| !alternative.director.is_empty())?)?;
            let last = match next {
                Some(next) => Statement::Repeat(next, walk.arguments(next)?.1),
                None => Statement::Return(walk.results(effect, frame.operands)),
            };
            Some(walk.ending_in(last))
        };
        ll1.rules[id].alternatives.iter().map(body).collect()
    });
    let starts = ll1.starts.iter().map(|&start| {
        let mut walk = Walk::new(frames, instructions, None);
        walk.call(start)?;
        walk.flush();
        Some(walk.ending_in(Statement::Return(Values::default())))
    });
    Bodies { rules: rules.collect(), starts: starts.collect() }
}

/// Its methods give `None` where the alternative cannot go on.
pub struct Walk<'m> {
    frames: &'m Frames,
    instructions: &'m Instructions<'m>,
    saves: &'m [bool],
    /// The marks above those that are given and not yet `taken`.
    marks: Vec<Mark>,
    taken: usize,
    reads: BTreeSet<usize>,
    /// The top of the operand stack, as far as it is in variables.
    trees: Vec<Tree>,
    height: Height,
    reach: Reach,
    /// Whether nothing has been read yet.
    is_at_entry: bool,
    /// Each rule that it calls, and which of the marks are saves there.
    calls: Vec<(RuleId, Vec<bool>)>,
    statements: Vec<Statement<'m>>,
    variables: usize,
}

impl<'m> Walk<'m> {
    pub fn new(frames: &'m Frames, instructions: &'m Instructions<'m>, rule: Option<RuleId>) -> Self {
        let parameters = rule.into_iter().flat_map(|id| {
            let takes = frames.0[id].operands.map_or(0, |(takes, _)| takes);
            (0..takes).map(move |index| Tree { source: Source::Parameter(id, index), number: 0 })
        });
        Walk {
            frames,
            instructions,
            saves: rule.map_or(&[], |id| frames.0[id].saves()),
            marks: Vec::new(),
            taken: 0,
            reads: BTreeSet::new(),
            trees: parameters.collect(),
            height: Height::Entry(0),
            reach: Reach::Operands(0),
            is_at_entry: true,
            calls: Vec::new(),
            statements: Vec::new(),
            variables: 0,
        }
    }

    pub fn steps(&mut self, steps: &[Step]) -> Option<()> {
        steps.iter().try_for_each(|step| match step {
            Step::Token(token) => self.token(*token),
            Step::Rule(rule) => self.call(*rule),
            Step::Action(action) => self.action(action),
        })
    }

    /// The effect so far, and the calls.
    pub fn outcome(self) -> (Effect, Vec<(RuleId, Vec<bool>)>) {
        let Walk { taken: takes, reads, height, reach, .. } = self;
        (Effect { takes, gives: self.marks.iter().map(|mark| mark.slot).collect(), reads, height, reach }, self.calls)
    }

    fn ending_in(mut self, last: Statement<'m>) -> Vec<Statement<'m>> {
        self.statements.push(last);
        self.statements
    }

    fn token(&mut self, id: TerminalId) -> Option<()> {
        let role = self.instructions.model.program.tokens[id];
        if role.marked {
            let mark = self.mark_here(false);
            self.marks.push(mark);
        }
        self.statements.push(Statement::Read(id));
        self.is_at_entry = false;
        if role.kept {
            self.leaf(id);
        }
        Some(())
    }

    fn leaf(&mut self, id: TerminalId) {
        let tree = self.tree(Source::Made(Member::Leaf(id)));
        self.statements.push(Statement::Leaf(tree, id));
        self.leave(tree, self.height);
    }

    /// The marks that a rule takes, and what its function is given of those and of the operands.
    fn arguments(&mut self, rule: RuleId) -> Option<(Vec<Mark>, Values)> {
        let frame = &self.frames.0[rule];
        let saves =
            self.marks.iter().rev().map(|mark| mark.slot.is_save).chain(self.saves.iter().copied().skip(self.taken));
        let mut saves: Vec<bool> = saves.take(if frame.saves.is_none() { usize::MAX } else { 0 }).collect();
        saves.truncate(saves.iter().rposition(|&is_save| is_save).map_or(0, |last| last + 1));
        self.calls.push((rule, saves));
        let effect = frame.effect.as_ref()?;
        let taken = self.take_marks(effect.takes);
        let is_as_expected =
            |(index, mark): (usize, &Mark)| mark.slot.is_save == Slot::given(index, frame.saves()).is_save;
        taken.iter().rev().enumerate().all(is_as_expected).then_some(())?;
        let marks = effect.reads.iter().rev().map(|index| self.read(taken[taken.len() - 1 - index])).collect();
        let trees = self.take_trees(frame.operands.map(|(takes, _)| takes));
        Some((taken, Values { marks, trees }))
    }

    fn call(&mut self, rule: RuleId) -> Option<()> {
        let (taken, arguments) = self.arguments(rule)?;
        let (frame, before) = (&self.frames.0[rule], self.height);
        let effect = frame.effect.as_ref()?;
        match effect.reach {
            Reach::Operands(0) => {}
            Reach::Operands(count) => self.touch(before.plus(Some(-(count as isize))), taken.first()),
            Reach::Marks => self.touch(Height::Unknown, taken.first()),
            Reach::Anywhere => self.reach = Reach::Anywhere,
        }
        let given = |index: usize| taken[taken.len() - 1 - index];
        let seen_here = |height: Height| match height {
            Height::Entry(offset) => before.plus(Some(offset)),
            Height::Given(index, offset) => given(index).slot.height.plus(Some(offset)),
            Height::Unknown => Height::Unknown,
        };
        let (hidden, mut results, mut raises) = (self.trees.len(), Values::default(), Vec::new());
        for slot in &effect.gives {
            let mark = match slot.origin {
                Origin::Given(index) => given(index),
                Origin::Entry => self.mark_above(hidden + arguments.trees.len(), slot.is_save),
                Origin::Made => {
                    let from = self.mark(Slot { height: seen_here(slot.height), ..*slot });
                    let mark = if hidden == 0 { from } else { self.mark(from.slot) };
                    results.marks.push(from);
                    raises.extend((hidden > 0).then_some(Statement::Raise { mark, from, by: Rise::Hidden(hidden) }));
                    mark
                }
            };
            self.marks.push(mark);
        }
        let gives = frame.operands.map_or(0, |(_, gives)| gives);
        results.trees = (0..gives).map(|index| self.tree(Source::Result(rule, index))).collect();
        self.trees.extend(&results.trees);
        self.statements.push(Statement::Call { rule, arguments, results });
        self.statements.append(&mut raises);
        (self.height, self.is_at_entry) = (seen_here(effect.height), false);
        Some(())
    }

    /// What the function of a rule with this `effect` returns.
    fn results(&mut self, effect: &Effect, operands: Option<(usize, usize)>) -> Values {
        let marks = self.take_marks(effect.gives.len()).into_iter().zip(&effect.gives);
        let marks = marks.filter(|(_, slot)| slot.origin == Origin::Made).map(|(mark, _)| mark).collect();
        Values { marks, trees: self.take_trees(operands.map(|(_, gives)| gives)) }
    }

    fn action(&mut self, action: &Action<ProductionId>) -> Option<()> {
        match action {
            Action::End(production) => self.end(*production),
            Action::Late(actions) => self.late(actions),
            Action::Save => {
                let save = self.mark_here(true);
                self.marks.push(save);
                Some(())
            }
        }
    }

    fn end(&mut self, production: ProductionId) -> Option<()> {
        let instruction = &self.instructions.model.program.instructions[production];
        self.statements.extend(instruction.error.is_some().then_some(Statement::Mistake));
        let mut marks = self.take_marks(instruction.marks);
        marks.iter().all(|mark| !mark.slot.is_save).then_some(())?;
        if marks.is_empty() {
            marks.push(self.mark_here(false));
        }
        let top = self.height;
        let anchor = |cut: Cut| match cut {
            Cut::Top(above) => (None, -(above as isize)),
            Cut::Mark { index, offset } => (Some(index), offset),
        };
        let height = |cut: Cut| anchor(cut).0.map_or(top, |index| marks[index].slot.height).plus(Some(anchor(cut).1));
        match &instruction.work {
            Work::Nothing => {}
            Work::Leaf(id) => self.leaf(*id),
            &Work::Retain { base, from, to } => {
                // Unless its base is known to lie above the rule's start, it may drop operands of any caller.
                if !matches!(height(base), Height::Entry(0..)) {
                    self.reach = Reach::Anywhere;
                }
                self.run_on_stack(production, &marks, None);
                let kept = (anchor(to).0 == anchor(from).0).then(|| anchor(to).1 - anchor(from).1);
                self.height = height(base).plus(kept.or(height(to).above(height(from))));
            }
            Work::Replace { base, tree: node, .. } => {
                self.touch(height(*base), marks.first());
                let tree = self.tree(if let Part::Node(id, _) = node {
                    Source::Made(Member::Node(*id))
                } else {
                    Source::Stack
                });
                match self.instructions.fixed(production) {
                    Some((node, count)) => {
                        let (own, operands) = (self.read(marks[0]), self.take_trees(Some(count)));
                        self.statements.push(Statement::Build { tree, node, own, operands });
                    }
                    None => self.run_on_stack(production, &marks, Some(tree)),
                }
                self.leave(tree, height(*base));
            }
        }
        if instruction.widens {
            let own = self.read_height(marks[0]);
            self.flush();
            self.statements.push(Statement::Widen(own));
        }
        self.marks.extend(instruction.marked.then_some(marks[0]));
        Some(())
    }

    fn run_on_stack(&mut self, production: ProductionId, marks: &[Mark], tree: Option<Tree>) {
        let work = &self.instructions.model.program.instructions[production].work;
        for cut in work.cuts() {
            if let Cut::Mark { index, .. } = cut {
                self.read_height(marks[index]);
            }
        }
        let marks = work.marks_read().into_iter().map(|index| self.read(marks[index])).collect();
        self.flush();
        self.statements.push(Statement::End { production, marks, tree });
    }

    fn late(&mut self, actions: &[Action<ProductionId>]) -> Option<()> {
        let own = self.marks.iter().rev().map(|mark| mark.slot.is_save);
        let depth = own.chain(self.saves.iter().copied().skip(self.taken)).position(|is_save| is_save)?;
        let mut above = self.take_marks(depth + 1);
        let save = above.remove(0);
        if actions.is_empty() {
            self.marks.append(&mut above);
            return Some(());
        }
        let (save, number) = (self.read_height(save), self.number());
        self.flush();
        self.statements.push(Statement::SetAside(number, save));
        let outer = std::mem::replace(&mut self.height, save.slot.height);
        self.is_at_entry = false;
        actions.iter().try_for_each(|action| self.action(action))?;
        self.flush();
        self.statements.push(Statement::PutBack(number));
        let growth = self.height.above(save.slot.height);
        self.height = outer.plus(growth);
        for from in above {
            let from = self.read_height(from);
            let mark = self.mark(Slot { origin: Origin::Made, height: from.slot.height.plus(growth), ..from.slot });
            self.statements.push(Statement::Raise { mark, from, by: Rise::Late(number) });
            self.marks.push(mark);
        }
        Some(())
    }

    /// Notes that operands from `base` up are used. Without prefix operands, those lie above the mark `bound`.
    fn touch(&mut self, base: Height, bound: Option<&Mark>) {
        self.reach = self.reach.max(match (base, bound.map(|mark| mark.slot.origin)) {
            (Height::Entry(offset), _) if offset >= -(MOST_OPERANDS as isize) => {
                Reach::Operands(offset.min(0).unsigned_abs())
            }
            (_, Some(Origin::Given(_))) => Reach::Marks,
            // The rule made this mark itself, so the operands above it are its own.
            (_, Some(Origin::Entry | Origin::Made)) => Reach::Operands(0),
            (_, None) => Reach::Anywhere,
        });
    }

    fn number(&mut self) -> usize {
        self.variables += 1;
        self.variables
    }

    fn mark(&mut self, slot: Slot) -> Mark {
        Mark { slot, number: self.number() }
    }

    fn mark_here(&mut self, is_save: bool) -> Mark {
        self.mark_above(self.trees.len(), is_save)
    }

    fn mark_above(&mut self, above: usize, is_save: bool) -> Mark {
        let origin = if self.is_at_entry && self.height == Height::Entry(0) { Origin::Entry } else { Origin::Made };
        let mark = self.mark(Slot { origin, height: self.height, is_save });
        self.statements.push(Statement::Mark { mark, above });
        mark
    }

    /// Takes the top marks off, and returns them from the bottom.
    fn take_marks(&mut self, count: usize) -> Vec<Mark> {
        let given = self.taken..self.taken + count.saturating_sub(self.marks.len());
        self.taken = given.end;
        let given = given.rev().map(|index| Mark { slot: Slot::given(index, self.saves), number: 0 });
        given.chain(self.marks.drain(self.marks.len().saturating_sub(count)..)).collect()
    }

    fn read(&mut self, mark: Mark) -> Mark {
        if let Origin::Given(index) = mark.slot.origin {
            self.reads.insert(index);
        }
        mark
    }

    /// Reads the height of `mark`. That of a given mark is only right if the caller has its operands on the real stack,
    /// so this widens the rule's reach to make it put them there.
    fn read_height(&mut self, mark: Mark) -> Mark {
        self.touch(Height::Unknown, Some(&mark));
        self.read(mark)
    }

    fn tree(&mut self, source: Source) -> Tree {
        Tree { source, number: self.number() }
    }

    /// Leaves `tree` as the operand at `base`.
    fn leave(&mut self, tree: Tree, base: Height) {
        self.trees.push(tree);
        self.height = base.plus(Some(1));
        // A prefix operand needs its start, which is recorded only for operands on the real stack.
        if self.instructions.model.program.has_prefixes {
            self.flush();
        }
    }

    /// Takes the top operands off into variables. With no count, it puts all on the stack instead.
    fn take_trees(&mut self, count: Option<usize>) -> Vec<Tree> {
        let Some(count) = count else {
            self.flush();
            return Vec::new();
        };
        while self.trees.len() < count {
            let tree = self.tree(Source::Stack);
            self.statements.push(Statement::Pop(tree));
            self.trees.insert(0, tree);
        }
        self.trees.split_off(self.trees.len() - count)
    }

    fn flush(&mut self) {
        self.statements.extend(self.trees.drain(..).map(Statement::Push));
    }
}
