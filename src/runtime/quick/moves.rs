//! The LL(1) table with its predictions expanded ahead of time, so that a token costs about one step.
//!
//! The stack holds items: what is left of a production. An item is stored as the index of its row.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::grammar::ProductionId;
use crate::runtime::action::Action;
use crate::runtime::engine::tables::{END, Step};
use crate::runtime::machine::Plain;
use crate::runtime::parser::Parser;
use crate::runtime::program::Work;

/// A move pushes this many items without a loop.
pub const PUSHED: usize = 4;
/// Cells and steps that the expansion may take.
const BUDGET: usize = 4_000_000;

#[derive(Clone, Debug)]
pub struct Moves {
    columns: usize,
    /// For each item and token, the index of a move, or one past them.
    table: Vec<u32>,
    moves: Vec<Move>,
    operations: Vec<Operation>,
    items: Vec<u32>,
    starts: Vec<u32>,
}

/// All that happens from popping an item until the token is read, or the item is used up.
#[derive(Clone, Debug)]
pub struct Move {
    operations: (u32, u32),
    /// The items to push: their number, the first of them, and where all of them are.
    pub count: usize,
    pub first: [u32; PUSHED],
    items: u32,
    pub reads: bool,
}

#[derive(Clone, Debug)]
pub enum Operation {
    DropMarks(usize),
    Plain(Plain),
    Other(Action<ProductionId>),
}

impl Moves {
    pub fn new(parser: &Parser) -> Option<Moves> {
        let (tables, columns) = (&parser.tables, parser.tables.names.len());
        let wholes: Vec<[u32; 2]> =
            parser.starts.iter().map(|&start| [Step::Token(END).pack(), Step::Nonterminal(start).pack()]).collect();
        let mut items: IndexSet<&[u32], FxBuildHasher> = IndexSet::default();
        let starts = wholes.iter().map(|whole| (items.insert_full(whole).0 * columns) as u32).collect();
        let mut found: IndexSet<(Vec<u32>, Vec<u32>, bool), FxBuildHasher> = IndexSet::default();
        let (mut table, mut budget, mut open) = (Vec::new(), 0..BUDGET, Vec::new());
        while let Some(&item) = items.get_index(table.len() / columns) {
            let (token, mut actions) = ((table.len() % columns) as u16, Vec::new());
            open.clear();
            open.push(item);
            let reads = loop {
                budget.next()?;
                let Some(steps) = open.pop() else { break Some(false) };
                let Some((&step, rest)) = steps.split_last() else { continue };
                open.extend(Some(rest).filter(|rest| !rest.is_empty()));
                match Step::unpack(step) {
                    Step::Token(wanted) => break (wanted == token).then_some(true),
                    Step::Action(action) => actions.push(action),
                    Step::Nonterminal(rule) => match tables.predict(rule, token) {
                        Some(steps) => open.push(steps),
                        None => break None,
                    },
                }
            };
            table.push(reads.map_or(u32::MAX, |reads| {
                let pushed = open.iter().map(|&rest| (items.insert_full(rest).0 * columns) as u32).collect();
                found.insert_full((actions, pushed, reads)).0 as u32
            }));
        }
        let mut this = Moves { columns, table, moves: Vec::new(), operations: Vec::new(), items: Vec::new(), starts };
        for (actions, pushed, reads) in found {
            let from = this.operations.len() as u32;
            this.operations
                .extend(actions.into_iter().map(|action| Operation::new(parser, &parser.actions[action as usize])));
            let (operations, items) = ((from, this.operations.len() as u32), this.items.len() as u32);
            let first = std::array::from_fn(|at| pushed.get(at).copied().unwrap_or(0));
            this.moves.push(Move { operations, count: pushed.len(), first, items, reads });
            this.items.extend(pushed);
        }
        Some(this)
    }

    pub fn start(&self, root: usize) -> u32 {
        self.starts[root]
    }

    #[inline]
    pub fn get(&self, item: u32, token: u16) -> Option<&Move> {
        let column = Some(usize::from(token)).filter(|&column| column < self.columns)?;
        self.moves.get(self.table[item as usize + column] as usize)
    }

    #[inline]
    pub fn operations(&self, of: &Move) -> &[Operation] {
        &self.operations[of.operations.0 as usize..of.operations.1 as usize]
    }

    pub fn items(&self, of: &Move) -> &[u32] {
        &self.items[of.items as usize..][..of.count]
    }
}

impl Operation {
    fn new(parser: &Parser, action: &Action<ProductionId>) -> Operation {
        let Action::End(production) = action else { return Operation::Other(action.clone()) };
        let instruction = &parser.program.instructions[*production];
        match instruction.marks.checked_sub(instruction.marked.into()) {
            Some(count) if instruction.work == Work::Nothing && !instruction.widens => Operation::DropMarks(count),
            _ => Plain::of(&parser.program, &parser.shape, instruction)
                .map_or(Operation::Other(action.clone()), Operation::Plain),
        }
    }
}
