//! The machine as the LL(1) driver runs it. The actions of each move are looked at once, when the move is first made.

use super::building::Building;
use super::parser::Parser;
use crate::builder::action::Action;
use crate::builder::plain::Plain;
use crate::builder::program::Role;
use crate::diagnostic::Span;
use crate::engine::ll1::driver::Sink;
use crate::engine::ll1::moves::{Actions, End, Move};
use crate::engine::run::Mark;
use crate::tree::cells::Cells;

/// What the machine does in one move: its operations, then dropping marks, and then perhaps taking the token.
#[derive(Debug)]
pub struct Work {
    operations: Box<[Operation]>,
    drops: usize,
    terminal: u16,
    role: Role,
}

/// It drops this many marks, and then runs an action.
#[derive(Debug)]
struct Operation {
    drops: usize,
    action: u32,
    form: Form,
}

#[derive(Debug)]
#[repr(u8)]
enum Form {
    /// Both steps in one.
    Plain(Plain),
    /// It only leaves the mark of an empty phrase.
    Mark,
    Other,
}

impl Work {
    fn new(parser: &Parser, actions: &[u32], terminal: u16) -> Work {
        let mut operations = Vec::new();
        let mut drops: usize = 0;
        for &action in actions {
            let instruction = match parser.actions[action as usize] {
                Action::End(id) => Some(&parser.program.instructions[id]),
                _ => None,
            };
            let idle = instruction.filter(|instruction| !instruction.has_work());
            if let Some(count) = idle.and_then(|idle| idle.marks.checked_sub(idle.marked.into())) {
                drops = drops.saturating_add(count);
                continue;
            }
            let form = match instruction.and_then(|own| Plain::of(&parser.program, &parser.shape, own, drops)) {
                Some(plain) => Form::Plain(plain),
                None if idle.is_some() && drops == 0 => Form::Mark,
                None => Form::Other,
            };
            operations.push(Operation { drops: std::mem::take(&mut drops), action, form });
        }
        Work { operations: operations.into(), drops, terminal, role: parser.program.tokens[usize::from(terminal)] }
    }
}

#[cold]
fn prepare<'w>(works: &'w mut Vec<Work>, parser: &Parser, actions: &Actions, number: usize) -> &'w Work {
    works.extend(actions[works.len()..].iter().map(|(own, terminal)| Work::new(parser, own, *terminal)));
    &works[number]
}

impl Sink for Building<'_> {
    #[inline(always)]
    fn run(&mut self, actions: &Actions, next: &Move, span: Span) -> bool {
        let number = next.number as usize;
        let Building { machine, parser, works, is_sound, .. } = self;
        let work = match works.get(number) {
            Some(work) => work,
            None => prepare(works, parser, actions, number),
        };
        for operation in &work.operations {
            match &operation.form {
                Form::Plain(plain) if plain.run(machine).is_some() => {}
                Form::Mark => machine.marks.push(Mark { start: span.start, height: machine.operands.height as u32 }),
                _ => {
                    machine.marks.height = machine.marks.height.saturating_sub(operation.drops);
                    *is_sound &= machine.act(&parser.actions[operation.action as usize], span.start).is_some();
                    machine.operands.reserve(2 * Cells::WINDOW);
                }
            }
        }
        machine.marks.height = machine.marks.height.saturating_sub(work.drops);
        if next.end != End::Reads {
            return false;
        }
        machine.take(work.terminal.into(), work.role, span);
        true
    }

    fn progress(&mut self, at: u32) {
        self.machine.cells.expect(at as usize, self.machine.text.len());
    }
}
