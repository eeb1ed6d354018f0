//! The LL(1) table with its predictions expanded ahead of time, so that a token costs about one step.
//!
//! The stack holds items: what is left of a production. An item is stored as the index of its row.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::plain::Plain;
use crate::builder::action::Action;
use crate::builder::program::{Role, Work};
use crate::engine::tables::{END, Step, Tables};
use crate::grammar::ProductionId;
use crate::interpreter::parser::Parser;

/// A move pushes this many items without a loop.
pub const PUSHED: usize = 3;
/// Steps that the expansion may take. Each cell of the table takes one or more.
const BUDGET: usize = 2_000_000;
/// A soft keyword whose meaning lies deeper in the stack than this is left to the table parser.
const FORESIGHT: usize = 64;

#[derive(Clone, Debug)]
pub struct Moves {
    /// A row for each item, and a column for each token and then for each soft keyword.
    table: Vec<Move>,
    operations: Vec<Operation>,
    starts: Vec<u32>,
}

/// All that happens from popping an item until the token is read, or the item is used up.
#[derive(Clone, Debug, Default)]
#[repr(align(32))]
pub struct Move {
    /// The stack grows by the first of these, or shrinks if the move `pops`.
    pub items: [u32; PUSHED],
    pub growth: i8,
    /// The next item, unless it is the one that the move `pops`.
    pub top: u32,
    /// All ones or all zeros.
    pub pops: u32,
    /// The first and the number of its operations, which come before all else.
    first_operation: u32,
    pub operation_count: u16,
    /// Marks to drop.
    pub drops: u8,
    pub reads: bool,
    /// Nothing, unless the token is read.
    pub role: Role,
}

#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Operation {
    /// Both forms of an action, which first drops this many marks.
    Plain(Plain, Action<ProductionId>, usize),
    Other(Action<ProductionId>, usize),
    /// Leaves the mark of an empty phrase.
    Mark,
    DropMarks(usize),
    /// Decides between a soft keyword and what it is otherwise.
    Resolve(u16, u16),
    /// More items than a move holds.
    Push(Vec<u32>),
    Fail,
    Finish,
}

impl Moves {
    pub fn new(parser: &Parser, tables: &Tables, starts: &[u32], soft: &[(u16, u16)]) -> Option<Moves> {
        let columns = tables.names.len() + soft.len();
        let wholes: Vec<[u32; 2]> =
            starts.iter().map(|&start| [Step::Token(END).pack(), Step::Nonterminal(start).pack()]).collect();
        let mut items: IndexSet<&[u32], FxBuildHasher> = IndexSet::default();
        let starts = wholes.iter().map(|whole| (items.insert_full(whole).0 * columns) as u32).collect();
        let (mut operations, mut known) = (vec![Operation::Fail], FxHashMap::default());
        operations.extend(soft.iter().map(|&(keyword, otherwise)| Operation::Resolve(keyword, otherwise)));
        let (mut table, mut budget, mut open) = (Vec::new(), 0..BUDGET, Vec::new());
        while let Some(&item) = items.get_index(table.len() / columns) {
            let (token, mut actions) = ((table.len() % columns) as u16, Vec::new());
            if let Some(index) = token.checked_sub(tables.names.len() as u16) {
                budget.next()?;
                table.push(Move { first_operation: u32::from(index) + 1, operation_count: 1, ..Move::default() });
                continue;
            }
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
                table.push(Move { operation_count: 1, ..Move::default() });
                continue;
            };
            let mut many: Vec<u32> = open.iter().map(|&rest| (items.insert_full(rest).0 * columns) as u32).collect();
            let top = many.pop();
            let few = many.split_off(many.len().saturating_sub(PUSHED));
            let ((first_operation, count), drops) =
                *known.entry((actions, many, reads && token == END)).or_insert_with_key(|(actions, many, finishes)| {
                    let (own, drops) = Operation::all(parser, actions);
                    let from = operations.len() as u32;
                    operations.extend(own);
                    operations.extend((!many.is_empty()).then(|| Operation::Push(many.clone())));
                    operations.extend(finishes.then_some(Operation::Finish));
                    ((from, operations.len() - from as usize), drops)
                });
            table.push(Move {
                items: std::array::from_fn(|at| few.get(at).copied().unwrap_or(0)),
                growth: few.len() as i8 - i8::from(top.is_none()),
                top: top.unwrap_or(0),
                pops: u32::from(top.is_none()).wrapping_neg(),
                first_operation,
                operation_count: count.try_into().ok()?,
                drops,
                reads,
                role: if reads { parser.program.tokens[usize::from(token)] } else { Role::default() },
            });
        }
        Some(Moves { table, operations, starts })
    }

    pub fn start(&self, root: usize) -> u32 {
        self.starts[root]
    }

    #[inline]
    pub fn get(&self, item: u32, column: usize) -> &Move {
        &self.table[item as usize + column]
    }

    #[inline]
    pub fn operations(&self, of: &Move) -> &[Operation] {
        &self.operations[of.first_operation as usize..of.first_operation as usize + usize::from(of.operation_count)]
    }

    /// Whether `token` can come next, unless finding out would take long.
    pub fn can_read(&self, top: u32, below: &[u32], token: u16) -> Option<bool> {
        let items = std::iter::once(top).chain(below.iter().rev().copied()).take(FORESIGHT);
        items.map(|item| self.get(item, token.into())).find(|next| next.reads || next.pops == 0).map(|next| next.reads)
    }
}

impl Operation {
    /// The operations for some of the table's actions, and the marks that are left to drop after them.
    fn all(parser: &Parser, actions: &[u32]) -> (Vec<Operation>, u8) {
        let (mut all, mut drops) = (Vec::new(), 0);
        for action in actions.iter().map(|&action| &parser.actions[action as usize]) {
            let instruction = if let Action::End(id) = action { Some(&parser.program.instructions[*id]) } else { None };
            let idle = instruction.filter(|instruction| instruction.work == Work::Nothing && !instruction.widens);
            if let Some(count) = idle.and_then(|idle| idle.marks.checked_sub(idle.marked.into())) {
                drops = count.saturating_add(drops);
                continue;
            }
            let drops = std::mem::take(&mut drops);
            let plain =
                instruction.and_then(|instruction| Plain::of(&parser.program, &parser.shape, instruction, drops));
            all.push(match plain {
                Some(plain) => Operation::Plain(plain, action.clone(), drops),
                None if idle.is_some() && drops == 0 => Operation::Mark,
                None => Operation::Other(action.clone(), drops),
            });
        }
        let few = u8::try_from(drops).ok();
        all.extend(few.is_none().then_some(Operation::DropMarks(drops)));
        (all, few.unwrap_or(0))
    }
}
