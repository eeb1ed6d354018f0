//! The interpreter's fast path, for long texts. It only accepts: a text that it fails on goes to the table parser.

mod moves;
mod scanner;
#[cfg(test)]
mod tests;

use super::engine::source::INPUT_BYTES;
use super::machine::Machine;
use super::parser::Parser;
use moves::{Moves, Operation, PUSHED};
use scanner::{Edges, STRETCH, Scanner};

/// Below this, preparing the fast path would cost more than it saves.
pub const WORTHWHILE_BYTES: usize = 20_000;

#[derive(Clone, Debug)]
pub struct Quick {
    edges: Edges,
    moves: Moves,
}

impl Quick {
    /// There is none for very large tables, or for soft keywords, which need the whole stack.
    pub fn new(parser: &Parser) -> Option<Quick> {
        Some(Quick { edges: Edges::new(&parser.tables.automaton)?, moves: Moves::new(parser)? })
    }

    pub fn run<'a>(&self, parser: &'a Parser, root: usize, text: &'a str) -> Option<Machine<'a>> {
        let mut machine = Machine::new(&parser.program, &parser.shape, text);
        let mut scanner =
            Scanner::new(&self.edges, &parser.tables.automaton, Some(text).filter(|text| text.len() <= INPUT_BYTES)?);
        // The top item stays out of memory, because each move waits for it. The stack has a spare at its bottom.
        let (mut top, mut stack, mut height) = (self.moves.start(root), vec![0; 64], 1);
        let mut tokens = [Default::default(); STRETCH];
        loop {
            let (count, mut at) = (scanner.fill(&mut tokens), 0);
            // The only branch here that is hard to predict is whether a move builds something.
            while let Some(&(kind, span)) = tokens[..count].get(at) {
                let next = self.moves.get(top, kind)?;
                if next.is_busy {
                    for operation in self.moves.operations(next) {
                        match operation {
                            Operation::Plain(plain) => machine.plain(plain)?,
                            Operation::DropMarks(count) => machine.drop_marks(*count),
                            Operation::Other(action) => machine.act(action, span.start)?,
                            Operation::Push(items) => {
                                stack.splice(height.., items.iter().copied());
                                height += items.len();
                            }
                            Operation::Fail => return None,
                            Operation::Finish => return Some(machine),
                        }
                    }
                }
                if height + PUSHED > stack.len() {
                    stack.resize(height + 16 * PUSHED, 0);
                }
                top = std::hint::select_unpredictable(next.pops, stack[height - 1], next.top);
                stack[height..height + PUSHED].copy_from_slice(&next.items);
                height = height + usize::from(next.count) - usize::from(next.pops);
                machine.drop_marks(next.drops.into());
                machine.token_if(next.reads, next.role, kind.into(), span);
                at += usize::from(next.reads);
            }
        }
    }
}
