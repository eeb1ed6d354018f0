//! Holds the actions that the table *gives* against the ends that are *due* in one parse tree.
//!
//! An end that does work must be given in its place, and find the marks of its own items on top. The others only push
//! and pop marks, so it does not matter which are given as long as that holds. The ledger is therefore a stack of the
//! written grammar's symbols, each with the marks that the builder really has there.
//!
//! At a `Save`, what is still due becomes a *debt* on that stack, and nothing can reach under it. The `Late` pays it.
//! For `a[i]` in Tiger the stack is `Id`, a debt of `Var`, `[`, `Exp` and `]`, and after the `Late` it starts with `Var`.

use smallvec::SmallVec;

use crate::builder::action::Action;
use crate::builder::program::{Instruction, Program, Work};
use crate::grammar::{Grammar, ProductionId, Symbol, TerminalId};
use crate::shape::claims::Claims;

/// The builder, which has been certified. Without one, every end counts as work.
#[derive(Clone, Copy)]
pub struct Effects<'a> {
    pub grammar: &'a Grammar,
    pub builder: Option<(&'a Program, &'a Claims)>,
}

impl<'a> Effects<'a> {
    fn instruction(&self, id: ProductionId) -> Option<&'a Instruction> {
        self.builder.map(|(program, _)| &program.instructions[id])
    }

    pub fn does_work(&self, id: ProductionId) -> bool {
        self.instruction(id).is_none_or(|instruction| instruction.work != Work::Nothing || instruction.reads_start())
    }

    /// The marks that the end takes, and those that it leaves.
    fn marks(&self, id: ProductionId) -> (usize, usize) {
        self.instruction(id).map_or((0, 0), |instruction| (instruction.marks, instruction.marked.into()))
    }

    fn is_marked(&self, symbol: Symbol) -> bool {
        self.builder.is_some_and(|(program, _)| match symbol {
            Symbol::Terminal(id) => program.tokens[self.grammar.plain(id)].marked,
            Symbol::Nonterminal(id) => {
                self.grammar.nonterminals[id].productions.iter().any(|&each| program.instructions[each].marked)
            }
        })
    }

    fn takes_operands(&self, symbol: Symbol) -> bool {
        self.builder.zip(symbol.nonterminal()).is_some_and(|((_, claims), id)| !claims[id].takes.is_empty())
    }

    pub fn length(&self, id: ProductionId) -> usize {
        self.grammar.productions[id].items.len()
    }
}

/// Why the ledger cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It needs more of the stack than it has.
    Shallow,
    /// It would reach under a debt.
    Debt,
    /// The actions are not those of the parse tree.
    Wrong,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Entry {
    Symbol(Cell),
    /// Its flag says whether it has a `Save`. Else only ends without work are due, and wait for an earlier debt.
    Debt(Box<Gap>, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    symbol: Symbol,
    /// The builder's marks at its start, and those further inside it.
    marks: u32,
    inner: u32,
    /// It is empty, does no work and lacks its mark. A mark at the next symbol can serve for it.
    borrows: bool,
}

/// What has happened since the last token or work, all of which is at one place for the builder.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Gap {
    due: SmallVec<[ProductionId; 4]>,
    /// The builder's marks at this place, which no cell has yet.
    marks: u32,
    /// The topmost cells, which are empty and so start at this place.
    fresh: u32,
}

/// The top of a stack, with the ends that have not been matched yet.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Ledger<'a> {
    pub stack: SmallVec<[Entry; 4]>,
    gap: Gap,
    given: SmallVec<[&'a Action<ProductionId>; 2]>,
}

impl<'a> Ledger<'a> {
    /// The same on `stack`.
    pub fn on(&self, stack: SmallVec<[Entry; 4]>) -> Self {
        Ledger { stack, gap: self.gap.clone(), given: self.given.clone() }
    }

    pub fn size(&self) -> usize {
        self.stack.len() + self.gap.due.len() + self.given.len()
    }

    pub fn owe(&mut self, id: ProductionId) {
        self.gap.due.push(id);
    }

    pub fn give(&mut self, effects: Effects, action: &'a Action<ProductionId>) -> Result<(), Stop> {
        let save = self.given.iter().rposition(|given| **given == Action::Save);
        let (Action::Late(late), Some(save)) = (action, save) else {
            self.given.push(action);
            return Ok(());
        };
        // Only empty phrases have come since the `Save`. They must have left alone what lies under it.
        let stays_above = |marks: usize, action: &&Action<ProductionId>| {
            let Action::End(id) = **action else { return None };
            let (taken, left) = effects.marks(id);
            let work = effects.instruction(id).map(|instruction| &instruction.work);
            let reaches = matches!(work, Some(Work::Retain { .. } | Work::Replace { prefixed: true, .. }));
            Some(marks.checked_sub(taken).filter(|_| !reaches)? + left)
        };
        self.given[save + 1..].iter().try_fold(0, stays_above).ok_or(Stop::Wrong)?;
        let since: Vec<_> = self.given.drain(save..).skip(1).collect();
        late.iter().try_for_each(|action| self.give(effects, action))?;
        self.given.extend(since);
        Ok(())
    }

    /// Matches as much as can be matched. It is no error if one side waits for the other.
    pub fn settle(&mut self, effects: Effects) -> Result<(), Stop> {
        loop {
            let given = match self.given.first() {
                Some(&&Action::End(id)) if !effects.does_work(id) => Some(self.move_marks(effects.marks(id))),
                Some(Action::Late(actions)) => Some(self.pay(effects, actions)),
                _ => None,
            };
            if given == Some(Ok(())) {
                self.given.remove(0);
                continue;
            }
            let is_waiting = self.given.first() == Some(&&Action::Save);
            match (self.gap.due.first().copied(), self.given.first()) {
                _ if given == Some(Err(Stop::Wrong)) => return Err(Stop::Wrong),
                // Whether an empty phrase stands above a `Save` or under it shows only at the next token.
                (Some(id), _) if effects.length(id) == 0 && is_waiting => {
                    return Ok(());
                }
                (Some(id), _) if !effects.does_work(id) => self.reduce(effects, id).map_err(|stop| match given {
                    Some(Err(Stop::Shallow)) => Stop::Shallow,
                    _ => stop,
                })?,
                (Some(due), Some(&&Action::End(id))) if given.is_none() => {
                    (due == id).then_some(()).ok_or(Stop::Wrong)?;
                    self.work(effects, id)?;
                    self.given.remove(0);
                }
                (None, None) => return self.balance(effects),
                _ => return given.unwrap_or(Ok(())),
            }
            self.gap.due.remove(0);
        }
    }

    /// Both sides read `token`. All before it must be matched, or put off by a `Save`.
    pub fn read(&mut self, effects: Effects, token: TerminalId) -> Result<(), Stop> {
        if let Some(save) = self.given.iter().rposition(|given| **given == Action::Save) {
            self.put_off(effects, save)?;
        }
        match self.settle(effects) {
            Err(Stop::Debt) if self.given.is_empty() => {
                self.stack.push(Entry::Debt(Box::new(std::mem::take(&mut self.gap)), false));
            }
            settled => settled.and_then(|()| self.is_settled())?,
        }
        let symbol = Symbol::Terminal(token);
        self.stack.push(Entry::Symbol(Cell { symbol, marks: 0, inner: 0, borrows: false }));
        self.gap.marks += u32::from(effects.is_marked(symbol));
        self.gap.fresh += 1;
        self.close_gap(effects)
    }

    /// Whether this is a whole program of `start`, after the end of input has been read.
    pub fn is_whole(&self, start: Symbol) -> bool {
        matches!(self.stack[..], [Entry::Symbol(Cell { symbol, .. }), Entry::Symbol(_)] if symbol == start)
    }

    /// Whether the table has given an end that the run has not reached.
    pub fn is_behind(&self) -> bool {
        self.gap.due.is_empty() && matches!(self.given.first(), Some(Action::End(_)))
    }

    /// Whether a `Late` has not found its debt.
    pub fn is_late(&self) -> bool {
        matches!(self.given.first(), Some(Action::Late(_)))
    }

    /// Drops `count` symbols under the top `above`, if no mark is lost by that or comes to stand at another place.
    pub fn forget(&mut self, count: usize, above: usize) -> bool {
        // Debts of nothing may lie between the symbols above.
        let is_symbol = |entry: &Entry| matches!(entry, Entry::Symbol(_));
        let mut symbols = self.stack.iter().enumerate().rev().filter(|(_, entry)| is_symbol(entry));
        let Some((from, _)) = symbols.nth(count + above) else { return false };
        let owes = |entry: &Entry| matches!(entry, Entry::Debt(debt, _) if !debt.due.is_empty() || debt.fresh > 0);
        if !self.stack[from..=from + count].iter().all(is_symbol) || self.stack[from..].iter().any(owes) {
            return false;
        }
        let is_bare = |(at, cell): (usize, &mut Cell)| !cell.borrows && (at == 0 || cell.marks + cell.inner == 0);
        let can = self.gap.due.is_empty()
            && self.gap.fresh as usize <= above
            && self.cells(from).take(1 + count).enumerate().all(is_bare);
        if can {
            self.stack.drain(from + 1..=from + count);
        }
        can
    }

    /// Empty phrases that all have their marks need not be remembered as empty.
    fn balance(&mut self, effects: Effects) -> Result<(), Stop> {
        let Ok(from) = self.top(self.gap.fresh as usize) else { return Ok(()) };
        if self.cells(from).filter(|cell| effects.is_marked(cell.symbol)).count() == self.gap.marks as usize {
            self.hand_out(effects)?;
        }
        Ok(())
    }

    fn is_settled(&self) -> Result<(), Stop> {
        (self.gap.due.is_empty() && self.given.is_empty()).then_some(()).ok_or(Stop::Wrong)
    }

    /// Makes a debt for the `Save` at this index. The empty phrases that are given after it stand above it.
    fn put_off(&mut self, effects: Effects, save: usize) -> Result<(), Stop> {
        let after: SmallVec<_> = self.given.drain(save..).skip(1).collect();
        let has_work = |action: &&&Action<ProductionId>| matches!(***action, Action::End(id) if effects.does_work(id));
        let mut works = after.iter().filter(has_work).count();
        let mut cut = self.gap.due.len();
        let mut missing = 0_usize;
        for (at, &id) in self.gap.due.iter().enumerate().rev() {
            let Some(left) = works.checked_sub(effects.does_work(id).into()) else { break };
            if missing == 0 && effects.takes_operands(Symbol::Nonterminal(effects.grammar.productions[id].lhs)) {
                break;
            }
            works = left;
            missing = missing.saturating_sub(1) + effects.length(id);
            if missing == 0 {
                cut = at;
            }
        }
        let above = self.gap.due.drain(cut..).collect();
        if let Some(earlier) = self.given.iter().rposition(|given| **given == Action::Save) {
            self.put_off(effects, earlier)?;
        }
        match self.settle(effects) {
            // A `Late` inside this one's will pay the earlier debt.
            Ok(()) | Err(Stop::Debt) if self.given.is_empty() => {}
            other => return other.and(Err(Stop::Wrong)),
        }
        let debt = std::mem::replace(&mut self.gap, Gap { due: above, ..Gap::default() });
        self.stack.push(Entry::Debt(Box::new(debt), true));
        self.given = after;
        Ok(())
    }

    /// Runs `actions` at the last `Save`. It changes nothing unless it succeeds.
    fn pay(&mut self, effects: Effects, actions: &'a [Action<ProductionId>]) -> Result<(), Stop> {
        let at = self.stack.iter().rposition(|entry| matches!(entry, Entry::Debt(_, true))).ok_or(Stop::Shallow)?;
        let mut paid = Ledger { stack: self.stack[..at].into(), gap: Gap::default(), given: actions.iter().collect() };
        let mut spare = 0;
        for entry in &self.stack[at..] {
            match entry {
                Entry::Debt(debt, _) => {
                    paid.gap = Gap { marks: debt.marks + spare, ..(**debt).clone() };
                    paid.settle(effects).map_err(|stop| if stop == Stop::Debt { Stop::Wrong } else { stop })?;
                    paid.is_settled()?;
                    spare = paid.hand_out(effects)?;
                }
                Entry::Symbol(cell) if effects.takes_operands(cell.symbol) => return Err(Stop::Wrong),
                Entry::Symbol(cell) => {
                    let marks = if cell.borrows { spare.min(1) } else { spare };
                    spare -= marks;
                    let borrows = cell.borrows && marks == 0;
                    paid.stack.push(Entry::Symbol(Cell { marks: cell.marks + marks, borrows, ..*cell }));
                }
            }
        }
        self.gap.marks += spare;
        self.stack = paid.stack;
        Ok(())
    }

    /// The index of the first of the top `count` entries, which must all be symbols.
    fn top(&self, count: usize) -> Result<usize, Stop> {
        let from = self.stack.len().saturating_sub(count);
        match self.stack[from..].iter().any(|entry| matches!(entry, Entry::Debt(..))) {
            true => Err(Stop::Debt),
            false => self.stack.len().checked_sub(count).ok_or(Stop::Shallow),
        }
    }

    fn cells(&mut self, from: usize) -> impl DoubleEndedIterator<Item = &mut Cell> {
        self.stack[from..]
            .iter_mut()
            .filter_map(|entry| if let Entry::Symbol(cell) = entry { Some(cell) } else { None })
    }

    /// The index at which the production's items start, if they are on top.
    fn items(&mut self, effects: Effects, id: ProductionId) -> Result<usize, Stop> {
        let from = self.top(effects.length(id))?;
        let fits = self.cells(from).map(|cell| cell.symbol).eq(effects.grammar.productions[id].symbols());
        fits.then_some(from).ok_or(Stop::Wrong)
    }

    /// The builder runs an end without work, which leaves the first of its marks or else a new one.
    fn move_marks(&mut self, (taken, left): (usize, usize)) -> Result<(), Stop> {
        let mut found = self.gap.marks as usize;
        let mut count = 0;
        while found < taken {
            count += 1;
            let from = self.top(count)?;
            found += self.cells(from).next().map_or(0, |cell| (cell.marks + cell.inner) as usize);
        }
        self.gap.marks += left.saturating_sub(taken) as u32;
        let mut popped = taken.saturating_sub(left) as u32;
        let mut pop = |marks: &mut u32| {
            let here = popped.min(*marks);
            *marks -= here;
            popped -= here;
        };
        pop(&mut self.gap.marks);
        for cell in self.cells(self.stack.len() - count).rev() {
            pop(&mut cell.inner);
            pop(&mut cell.marks);
        }
        Ok(())
    }

    /// The parse tree has an end without work.
    fn reduce(&mut self, effects: Effects, id: ProductionId) -> Result<(), Stop> {
        let from = self.items(effects, id)?;
        let symbol = Symbol::Nonterminal(effects.grammar.productions[id].lhs);
        let mut whole = Cell { symbol, marks: 0, inner: 0, borrows: from < self.stack.len() };
        for cell in self.cells(from) {
            *(if whole.borrows { &mut whole.marks } else { &mut whole.inner }) += cell.marks;
            whole.inner += cell.inner;
            whole.borrows &= cell.borrows;
        }
        self.gap.fresh = self.gap.fresh.checked_sub(effects.length(id) as u32).map_or(0, |others| others + 1);
        self.stack.truncate(from);
        self.stack.push(Entry::Symbol(whole));
        Ok(())
    }

    /// Both sides have this end, which does work.
    fn work(&mut self, effects: Effects, id: ProductionId) -> Result<(), Stop> {
        let from = self.items(effects, id)?;
        self.close_gap(effects)?;
        let has_own_mark = |cell: &mut Cell| cell.inner == 0 && cell.marks == u32::from(effects.is_marked(cell.symbol));
        self.cells(from).all(has_own_mark).then_some(()).ok_or(Stop::Wrong)?;
        let symbol = Symbol::Nonterminal(effects.grammar.productions[id].lhs);
        self.stack.truncate(from);
        self.stack.push(Entry::Symbol(Cell { symbol, marks: effects.marks(id).1 as u32, inner: 0, borrows: false }));
        Ok(())
    }

    /// The builder moves on from this place, so each mark there must belong to a symbol that starts there.
    fn close_gap(&mut self, effects: Effects) -> Result<(), Stop> {
        let first = self.top(self.gap.fresh as usize)?;
        let spare = self.hand_out(effects)?;
        match self.cells(first).next() {
            Some(cell) => cell.marks += spare,
            None if spare > 0 => return Err(Stop::Wrong),
            None => {}
        }
        Ok(())
    }

    /// Gives the gap's marks to the fresh symbols that need one, and says how many are left.
    fn hand_out(&mut self, effects: Effects) -> Result<u32, Stop> {
        let from = self.top(self.gap.fresh as usize)?;
        let mut spare = std::mem::take(&mut self.gap.marks);
        self.gap.fresh = 0;
        for cell in self.cells(from).rev().filter(|cell| effects.is_marked(cell.symbol)) {
            cell.borrows = spare == 0;
            cell.marks += spare.min(1);
            spare = spare.saturating_sub(1);
        }
        Ok(spare)
    }
}
