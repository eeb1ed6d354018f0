//! The builder as the engine's parsers drive it.

use super::parser::Parser;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::diagnostic::Span;
use crate::engine::driver::{Mark, Sink};
use crate::engine::lexer::Token;
use crate::engine::one_pass::plans::Builder;
use crate::tree::cells::Cell;

pub struct Building<'a> {
    pub machine: Machine<'a>,
    pub parser: &'a Parser,
    /// Only damaged tables make it false.
    pub is_sound: bool,
}

impl Sink for Building<'_> {
    #[inline]
    fn token(&mut self, token: Token) {
        self.machine.token(token.kind.into(), token.span);
    }

    #[inline]
    fn action(&mut self, action: u32, next: u32) {
        self.is_sound &= self.machine.act(&self.parser.actions[action as usize], next).is_some();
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

    fn work_under(&mut self, height: u32, action: u32, marks: &[Mark], last: Span) {
        let above = self.machine.operands.split_off(height.min(self.height()) as usize);
        let now = std::mem::replace(&mut self.machine.last, last);
        self.work(action, marks);
        self.machine.last = now;
        self.machine.operands.extend_from_slice(&above);
    }
}
