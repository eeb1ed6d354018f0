//! The most common kind of instruction, in a form that the machine runs with few branches on its own stack of marks.

use super::machine::Machine;
use super::program::{Cut, Instruction, Part, Program, Work};
use crate::diagnostic::Span;
use crate::shape::{AbstractGrammar, NodeId};
use crate::tree::cells::{Cell, Cells};

/// Each of the top few operands becomes a field, and the last field may be a list of all the operands above a mark.
#[derive(Clone, Copy, Debug)]
pub struct Plain {
    node: NodeId,
    singles: u8,
    /// The marks that it takes, of which the first may stay.
    marks: u8,
    marked: bool,
    /// How many marks lie above the one at which the list starts.
    list: Option<u8>,
}

impl Plain {
    /// `more` marks lie above the instruction's own, and go too.
    pub fn of(program: &Program, shape: &AbstractGrammar, instruction: &Instruction, more: usize) -> Option<Plain> {
        let Work::Replace { base, prefixed: false, tree: Part::Node(node, fields) } = &instruction.work else {
            return None;
        };
        let list = match (fields.last().map(Vec::as_slice), shape.operators[*node].fields.last()) {
            (Some(&[Part::Range(Cut::Mark { index, offset: 0 }, Cut::Top(0))]), Some(last)) if last.count.is_list() => {
                Some(index)
            }
            _ => None,
        };
        let singles = fields.len() - usize::from(list.is_some());
        let cut = |above: usize| list.map_or(Cut::Top(above), |index| Cut::Mark { index, offset: -(above as isize) });
        let is_single = |at: usize| {
            fields[at] == [Part::One(cut(singles - at))] && !shape.operators[*node].fields[at].count.is_list()
        };
        let has_marks = list.unwrap_or(0) < instruction.marks;
        let is_plain = !program.has_prefixes
            && instruction.error.is_none()
            && has_marks
            && *base == cut(singles)
            && (0..singles).all(is_single);
        let singles =
            u8::try_from(singles).ok().filter(|&singles| is_plain && usize::from(singles) <= Cells::WINDOW)?;
        let marks = u8::try_from(instruction.marks.saturating_add(more)).ok()?;
        let list = list.map(|index| marks - 1 - index as u8);
        Some(Plain { node: *node, singles, marks, marked: instruction.marked, list })
    }

    /// It changes nothing, and leaves the work to `Machine::act`, if room is short or an empty operand must move.
    #[inline(always)]
    pub fn run(&self, Machine { cells, operands, marks, last, .. }: &mut Machine) -> Option<()> {
        let top = operands.height;
        let first_mark = marks.height.wrapping_sub(self.marks.into());
        let span = Span { start: marks.slots.get(first_mark)?.start.min(last.end), end: last.end };
        let is_in_place = |base: usize, first: &Cell| (base >= top) | (first.span.start >= span.start);
        let singles = usize::from(self.singles);
        let base = match self.list {
            None => {
                let base = top.wrapping_sub(singles);
                let fields = operands.slots.get_mut(base..)?.first_chunk_mut::<{ Cells::WINDOW }>()?;
                is_in_place(base, &fields[0]).then_some(())?;
                fields[0] = Cell::node(self.node, cells.store_first(singles, fields), span);
                base
            }
            Some(above) => {
                let from = marks.slots.get(marks.height.wrapping_sub(usize::from(above) + 1))?.height as usize;
                let base = from.checked_sub(singles)?;
                let length = top.checked_sub(from)?;
                let all = operands.slots.get_mut(base..top + Cells::WINDOW + 1)?;
                is_in_place(base, &all[0]).then_some(())?;
                all[singles] = Cell::list(cells.store_first(length, &all[singles..]), length);
                all[0] = Cell::node(self.node, cells.store_first(singles + 1, all), span);
                base
            }
        };
        operands.height = base + 1;
        marks.height = first_mark + usize::from(self.marked);
        Some(())
    }
}
