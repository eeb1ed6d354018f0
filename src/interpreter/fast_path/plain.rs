//! The most common kind of instruction, which the fast path runs without the builder's help.

use crate::builder::program::{Cut, Instruction, Part, Program, Work};
use crate::builder::stack::window;
use crate::diagnostic::Span;
use crate::engine::driver::Mark;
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
        let is_plain = !program.has_prefixes && has_marks && *base == cut(singles) && (0..singles).all(is_single);
        let singles =
            u8::try_from(singles).ok().filter(|&singles| is_plain && usize::from(singles) <= Cells::WINDOW)?;
        let marks = u8::try_from(instruction.marks.saturating_add(more)).ok()?;
        let list = list.map(|index| marks - 1 - index as u8);
        Some(Plain { node: *node, singles, marks, marked: instruction.marked, list })
    }

    /// Each stack is its slots and its height, and the last token ended at `end`. This gives the new heights. It changes
    /// nothing, and leaves the work to the builder, if room is short or an empty operand must move.
    #[inline(always)]
    pub fn run(
        &self,
        cells: &mut Cells,
        (operands, top): (&mut [Cell], u32),
        (marks, mark_count): (&[Mark], u32),
        end: u32,
    ) -> Option<(u32, u32)> {
        let first_mark = mark_count.wrapping_sub(self.marks.into());
        let span = Span { start: marks.get(first_mark as usize)?.start.min(end), end };
        let is_in_place = |base: u32, first: &Cell| (base >= top) | (first.span.start >= span.start);
        let base = match self.list {
            None => {
                let base = top.wrapping_sub(self.singles.into());
                let fields =
                    window::<_, { Cells::WINDOW }>(operands, base).filter(|fields| is_in_place(base, &fields[0]))?;
                fields[0] = Cell::node(self.node, cells.store_first(self.singles.into(), fields), span);
                base
            }
            Some(above) => {
                let from = marks.get(mark_count.wrapping_sub(u32::from(above) + 1) as usize)?.height;
                let (base, length) = (from.checked_sub(self.singles.into())?, top.checked_sub(from)? as usize);
                let all = operands.get_mut(base as usize..=top as usize + Cells::WINDOW)?;
                is_in_place(base, &all[0]).then_some(())?;
                let singles = usize::from(self.singles);
                all[singles] = Cell::list(cells.store_first(length, &all[singles..]), length);
                all[0] = Cell::node(self.node, cells.store_first(singles + 1, all), span);
                base
            }
        };
        Some((base + 1, first_mark + u32::from(self.marked)))
    }
}
