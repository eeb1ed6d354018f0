//! The interpreter's fast path, for long texts. It only accepts: a text that it fails on goes to the table parser.

mod moves;
mod scanner;
#[cfg(test)]
mod tests;

use super::engine::source::INPUT_BYTES;
use super::engine::tables::END;
use super::machine::Machine;
use super::parser::Parser;
use moves::{Moves, Operation, PUSHED};
use scanner::{Rows, Scanner};

/// Below this, preparing the fast path would cost more than it saves.
pub const WORTHWHILE_BYTES: usize = 20_000;

#[derive(Clone, Debug)]
pub struct Quick {
    rows: Rows,
    moves: Moves,
}

impl Quick {
    /// There is none for very large tables, or for soft keywords, which need the whole stack.
    pub fn new(parser: &Parser) -> Option<Quick> {
        Some(Quick { rows: Rows::new(&parser.tables.automaton)?, moves: Moves::new(parser)? })
    }

    pub fn run<'a>(&self, parser: &'a Parser, root: usize, text: &'a str) -> Option<Machine<'a>> {
        let mut machine = Machine::new(&parser.program, &parser.shape, text);
        let mut scanner =
            Scanner::new(&self.rows, &parser.tables.automaton, Some(text).filter(|text| text.len() <= INPUT_BYTES)?);
        let (mut stack, mut height) = (vec![self.moves.start(root); 64], 1);
        loop {
            let (kind, span) = scanner.token();
            loop {
                height -= 1;
                let next = self.moves.get(stack[height], kind)?;
                for operation in self.moves.operations(next) {
                    match operation {
                        Operation::DropMarks(count) => machine.drop_marks(*count),
                        Operation::Plain(plain) => machine.plain(plain)?,
                        Operation::Other(action) => machine.act(action, span.start)?,
                    }
                }
                if height + next.count.max(PUSHED) > stack.len() {
                    stack.resize(2 * (height + next.count.max(PUSHED)), 0);
                }
                match next.count {
                    ..=PUSHED => stack[height..height + PUSHED].copy_from_slice(&next.first),
                    _ => stack[height..height + next.count].copy_from_slice(self.moves.items(next)),
                }
                height += next.count;
                if next.reads {
                    break;
                }
            }
            if kind == END {
                return Some(machine);
            }
            machine.token(kind.into(), span);
        }
    }
}
