//! The machine as the engine's drivers see it.

use super::parser::Parser;
use super::works::Work;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::diagnostic::Span;
use crate::engine::one_pass::plans::Builder;
use crate::engine::run::{Build, Mark};
use crate::tree::cells::Cell;

pub struct Building<'a> {
    pub machine: Machine<'a>,
    pub parser: &'a Parser,
    /// For the LL(1) driver, the work of the first of its moves.
    pub works: Vec<Work>,
    /// Only damaged tables make it false, or the limit on copies.
    pub is_sound: bool,
}

impl Build for Building<'_> {
    fn reset(&mut self) {
        self.machine.reset();
        self.is_sound = true;
    }

    fn is_past_limit(&self) -> bool {
        self.machine.is_past_limit()
    }

    fn mistakes(&self) -> Vec<(Span, &str)> {
        self.machine.mistakes.clone()
    }
}

impl Builder for Building<'_> {
    #[inline]
    fn height(&self) -> u32 {
        self.machine.operands.len() as u32
    }

    #[inline]
    fn shift(&mut self, kind: u16, span: Span) {
        let context = self.parser.tables.lexer().context.as_ref();
        let terminal = usize::from(context.map_or(kind, |context| context.plain(kind)));
        self.machine.last = span;
        if self.parser.program.tokens[terminal].kept {
            self.machine.operands.push(Cell::leaf(terminal, span));
        }
    }

    #[inline]
    fn work(&mut self, action: u32, marks: &[Mark]) {
        if let Action::End(id) = self.parser.actions[action as usize] {
            self.is_sound &= self.machine.work(id, marks).is_some();
        }
    }

    #[inline]
    fn seek(&mut self, height: u32, last: Span) {
        self.machine.last = last;
        self.is_sound &= self.machine.seek(height as usize).is_some();
    }

    #[inline]
    fn settle(&mut self, start: u32) {
        self.machine.settle(start);
    }
}
