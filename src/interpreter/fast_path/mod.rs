//! The interpreter's fast path, for long texts. It only accepts: a text that it fails on goes to the table parser.

mod edges;
mod moves;
mod plain;
mod scanner;
mod skip;
#[cfg(test)]
mod tests;

use super::parser::Parser;
use crate::builder::machine::Machine;
use crate::builder::stack::{Stack, window};
use crate::engine::driver::Mark;
use crate::engine::source::INPUT_BYTES;
use crate::engine::tables::{END, Tables};
use crate::tree::cells::{Cell, Cells};
use edges::Edges;
use moves::{Move, Moves, Operation, PUSHED};
use scanner::{STRETCH, Scanner};

/// Below this, preparing the fast path would cost more than it saves.
pub const WORTHWHILE_BYTES: usize = 20_000;

#[derive(Clone, Debug)]
pub struct FastPath {
    edges: Edges,
    moves: Moves,
}

/// The parser between two moves.
struct State<'a> {
    machine: Machine<'a>,
    /// The top item stays out of the stack, because each move waits for it. The stack has a spare at its bottom.
    top: u32,
    items: Stack<u32>,
    /// The index of the next token.
    at: usize,
}

impl FastPath {
    /// There is none for very large tables, nor where tokens depend on their place.
    pub fn new(parser: &Parser, tables: &Tables, starts: &[u32]) -> Option<FastPath> {
        let edges = Edges::new(tables).filter(|_| tables.automaton.context.is_none())?;
        Some(FastPath { moves: Moves::new(parser, tables, starts, &edges.soft)?, edges })
    }

    pub fn run<'a>(&self, parser: &'a Parser, root: usize, text: &'a str) -> Option<Machine<'a>> {
        let mut scanner =
            Scanner::new(&self.edges, parser.tables.lexer(), Some(text).filter(|text| text.len() <= INPUT_BYTES)?);
        let (machine, items) =
            (Machine::new(&parser.program, &parser.shape, text), Stack { slots: vec![0], height: 1 });
        let mut state = State { machine, top: self.moves.start(root), items, at: 0 };
        // The first is the last token of the stretch before.
        let (mut tokens, mut count) = ([Cell::default(); 1 + STRETCH], 0);
        loop {
            tokens[0] = tokens[count];
            (count, state.at) = (scanner.fill(tokens.last_chunk_mut()?)?, 1);
            state.machine.cells.expect(tokens[0].span.end as usize, text.len());
            let mut done = 0;
            while let Some(&token) = tokens[..=count].get(state.at) {
                let next = self.moves.get(state.top, token.number());
                state.machine.last = tokens[state.at - 1].span;
                match &self.moves.operations(next)[done..] {
                    &[Operation::Resolve(keyword, otherwise)] => {
                        let can_read = self.moves.can_read(state.top, &state.items, keyword)?;
                        tokens[state.at] = Cell::leaf(if can_read { keyword } else { otherwise }.into(), token.span);
                        continue;
                    }
                    operations => operations.iter().try_for_each(|each| state.operate(each, token.span.start))?,
                }
                if next.reads && token.number() == usize::from(END) {
                    return Some(state.machine);
                }
                state.items.reserve(PUSHED);
                state.machine.marks.reserve(1);
                state.machine.operands.reserve(2 * Cells::WINDOW);
                (state.items.height > 0 && state.machine.marks.height >= usize::from(next.drops)).then_some(())?;
                done = self.run_moves(&mut state, &tokens[..=count], next)?;
            }
        }
    }

    /// Makes the move `next`, whose operations have been run, and goes on until the tokens or the room of a stack run
    /// out, or up to an operation that is rare. Returns how many operations of the move after that it has run.
    #[inline(never)]
    fn run_moves<'q>(&'q self, state: &mut State, tokens: &[Cell], mut next: &'q Move) -> Option<usize> {
        let State { machine: Machine { cells, operands, marks, .. }, items, top, at } = state;
        let [mut operand_count, mut mark_count, mut item_count] =
            [operands.height, marks.height, items.height].map(|height| height as u32);
        let (operand_slots, mark_slots, item_slots) =
            (&mut operands.slots[..], &mut marks.slots[..], &mut items.slots[..]);
        let (mut item, mut end) = (*top, tokens[*at - 1].span.end);
        let (mut token, mut rest) = tokens[*at..].split_first().map(|(first, rest)| (first, rest.iter()))?;
        let (left, done) = 'moves: loop {
            let (kept_marks, below) = (mark_count.wrapping_sub(next.drops.into()), item_count.wrapping_sub(1));
            if next.reads {
                // Each stack gets its item whether or not it grows.
                let (Some([below, pushed @ ..]), Some(mark), Some(operand)) = (
                    window::<_, { PUSHED + 1 }>(item_slots, below),
                    mark_slots.get_mut(kept_marks as usize),
                    operand_slots.get_mut(operand_count as usize),
                ) else {
                    break (rest.len() + 1, next.operation_count.into());
                };
                (item, *pushed) = (next.top | (*below & next.pops), next.items);
                *operand = *token;
                (*mark, end) = (Mark { start: token.span.start, height: operand_count }, token.span.end);
                item_count = item_count.wrapping_add_signed(next.growth.into());
                mark_count = kept_marks + u32::from(next.role.marked);
                operand_count += u32::from(next.role.kept);
                let Some(after) = rest.next() else { break (0, 0) };
                token = after;
            } else {
                (item, item_count, mark_count) = (*item_slots.get(below as usize)?, below, kept_marks);
            }
            next = self.moves.get(item, token.number());
            if next.operation_count == 0 {
                continue;
            }
            let mut operations = self.moves.operations(next).iter();
            while let Some(operation) = operations.next() {
                let heights = match operation {
                    Operation::Plain(plain, ..) => {
                        plain.run(cells, (operand_slots, operand_count), (mark_slots, mark_count), end)
                    }
                    Operation::Mark => mark_slots.get_mut(mark_count as usize).map(|slot| {
                        *slot = Mark { start: token.span.start, height: operand_count };
                        (operand_count, mark_count + 1)
                    }),
                    _ => None,
                };
                let Some(heights) = heights else {
                    break 'moves (rest.len() + 1, usize::from(next.operation_count) - operations.len() - 1);
                };
                (operand_count, mark_count) = heights;
            }
        };
        (mark_count as usize <= mark_slots.len() && item_count > 0).then_some(())?;
        [operands.height, marks.height, items.height] =
            [operand_count, mark_count, item_count].map(|count| count as usize);
        (*top, *at) = (item, tokens.len() - left);
        Some(done)
    }
}

impl State<'_> {
    /// `next` is where the next token starts.
    fn operate(&mut self, operation: &Operation, next: u32) -> Option<()> {
        let Machine { marks, operands, .. } = &mut self.machine;
        match operation {
            Operation::Plain(_, action, drops) | Operation::Other(action, drops) => {
                marks.height = marks.height.checked_sub(*drops)?;
                self.machine.act(action, next)?;
            }
            Operation::Mark => marks.push(Mark { start: next, height: operands.height as u32 }),
            Operation::DropMarks(count) => marks.height = marks.height.checked_sub(*count)?,
            Operation::Push(items) => self.items.extend_from_slice(items),
            Operation::Finish => {}
            Operation::Resolve(..) | Operation::Fail => return None,
        }
        Some(())
    }
}
