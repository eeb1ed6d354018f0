//! The LL(1) table with its predictions expanded ahead of time, so that a token costs about one step.
//!
//! The stack holds items: what is left of a production. An item is stored as the index of its row.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::grammar::ProductionId;
use crate::runtime::action::Action;
use crate::runtime::engine::tables::{END, Step};
use crate::runtime::machine::Plain;
use crate::runtime::parser::Parser;
use crate::runtime::program::{Role, Work};

/// A move pushes this many items without a loop.
pub const PUSHED: usize = 3;
/// Steps that the expansion may take. Each cell of the table takes one or more.
const BUDGET: usize = 2_000_000;

#[derive(Clone, Debug)]
pub struct Moves {
    columns: usize,
    /// A row for each item, and a column for each token.
    table: Vec<Move>,
    operations: Vec<Operation>,
    starts: Vec<u32>,
}

/// All that happens from popping an item until the token is read, or the item is used up.
#[derive(Clone, Debug, Default)]
#[repr(align(32))]
pub struct Move {
    /// The first `count` of these are pushed.
    pub items: [u32; PUSHED],
    pub count: u8,
    /// The next item, unless it is the one that the move `pops`.
    pub top: u32,
    pub pops: bool,
    /// Whether there are operations, which come before all else.
    pub is_busy: bool,
    operations: (u32, u32),
    /// Marks to drop.
    pub drops: u8,
    pub reads: bool,
    /// Nothing, unless the token is read.
    pub role: Role,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Plain(Plain),
    DropMarks(usize),
    Other(Action<ProductionId>),
    /// More items than a move holds.
    Push(Vec<u32>),
    Fail,
    Finish,
}

impl Moves {
    pub fn new(parser: &Parser) -> Option<Moves> {
        let (tables, columns) = (&parser.tables, parser.tables.names.len());
        let wholes: Vec<[u32; 2]> =
            parser.starts.iter().map(|&start| [Step::Token(END).pack(), Step::Nonterminal(start).pack()]).collect();
        let mut items: IndexSet<&[u32], FxBuildHasher> = IndexSet::default();
        let starts = wholes.iter().map(|whole| (items.insert_full(whole).0 * columns) as u32).collect();
        let (mut operations, mut known) = (vec![Operation::Fail], FxHashMap::default());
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
            let Some(reads) = reads else {
                table.push(Move { is_busy: true, operations: (0, 1), ..Move::default() });
                continue;
            };
            let mut many: Vec<u32> = open.iter().map(|&rest| (items.insert_full(rest).0 * columns) as u32).collect();
            let top = many.pop();
            let few = many.split_off(many.len().saturating_sub(PUSHED));
            let (range, drops) =
                *known.entry((actions, many, reads && token == END)).or_insert_with_key(|(actions, many, finishes)| {
                    let mut own: Vec<Operation> = actions
                        .iter()
                        .map(|&action| Operation::new(parser, &parser.actions[action as usize]))
                        .collect();
                    let mut drops = 0_u8;
                    while let Some(&Operation::DropMarks(count)) = own.last()
                        && let Ok(sum) = u8::try_from(count + usize::from(drops))
                    {
                        (drops, _) = (sum, own.pop());
                    }
                    let from = operations.len() as u32;
                    operations.extend(own);
                    operations.extend((!many.is_empty()).then(|| Operation::Push(many.clone())));
                    operations.extend(finishes.then_some(Operation::Finish));
                    ((from, operations.len() as u32), drops)
                });
            table.push(Move {
                items: std::array::from_fn(|at| few.get(at).copied().unwrap_or(0)),
                count: few.len() as u8,
                top: top.unwrap_or(0),
                pops: top.is_none(),
                is_busy: range.0 < range.1,
                operations: range,
                drops,
                reads,
                role: if reads { parser.program.tokens[usize::from(token)] } else { Role::default() },
            });
        }
        Some(Moves { columns, table, operations, starts })
    }

    pub fn start(&self, root: usize) -> u32 {
        self.starts[root]
    }

    #[inline]
    pub fn get(&self, item: u32, token: u16) -> Option<&Move> {
        let column = Some(usize::from(token)).filter(|&column| column < self.columns)?;
        self.table.get(item as usize + column)
    }

    #[inline]
    pub fn operations(&self, of: &Move) -> &[Operation] {
        &self.operations[of.operations.0 as usize..of.operations.1 as usize]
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
