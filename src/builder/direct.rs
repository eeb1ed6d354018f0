//! A node whose fields each hold one stretch of operands, in a form that the machine builds with few branches. It is for
//! a parser that keeps the marks itself.

use super::machine::Machine;
use super::program::{Cut, Part, Program, Work};
use crate::diagnostic::Span;
use crate::engine::run::Mark;
use crate::grammar::ProductionId;
use crate::shape::{AbstractGrammar, Count, NodeId};
use crate::tree::cells::{Cell, Cells};

#[derive(Clone, Debug)]
pub struct Direct {
    node: NodeId,
    prefixed: bool,
    base: Place,
    fields: Box<[Field]>,
}

/// A `Cut`. Without a mark of that index, it counts from the top.
#[derive(Clone, Copy, Debug)]
struct Place {
    mark: u16,
    offset: i16,
}

#[derive(Clone, Copy, Debug)]
struct Field {
    from: Place,
    to: Place,
    is_list: bool,
    /// The least number of trees.
    least: u8,
}

impl Place {
    fn of(cut: Cut, more: isize) -> Option<Place> {
        let (mark, offset) = match cut {
            Cut::Top(above) => (u16::MAX, more.checked_sub_unsigned(above)?),
            Cut::Mark { index, offset } => (index.try_into().ok()?, offset.checked_add(more)?),
        };
        Some(Place { mark, offset: offset.try_into().ok()? })
    }

    #[inline(always)]
    fn height(self, marks: &[Mark], top: &Mark) -> usize {
        (marks.get(usize::from(self.mark)).unwrap_or(top).height as usize).wrapping_add_signed(self.offset.into())
    }
}

impl Direct {
    pub fn of(program: &Program, shape: &AbstractGrammar, production: ProductionId) -> Option<Direct> {
        let instruction = &program.instructions[production];
        let Work::Replace { base, prefixed, tree: Part::Node(node, parts) } = &instruction.work else { return None };
        let field = |(field, parts): (&crate::shape::Field, &Vec<Part>)| {
            let (from, to) = match parts[..] {
                [] => (Place::of(Cut::Top(0), 0), Place::of(Cut::Top(0), 0)),
                [Part::One(at)] => (Place::of(at, 0), Place::of(at, 1)),
                [Part::Range(from, to)] => (Place::of(from, 0), Place::of(to, 0)),
                _ => return None,
            };
            let least = matches!(field.count, Count::One | Count::AtLeastOne).into();
            Some(Field { from: from?, to: to?, is_list: field.count.is_list(), least })
        };
        let fields = shape.operators[*node].fields.iter().zip(parts).map(field).collect::<Option<_>>()?;
        let is_all = !instruction.reads_start() && instruction.openers == 0 && program.copied[production].is_empty();
        is_all.then_some(Direct { node: *node, prefixed: *prefixed, base: Place::of(*base, 0)?, fields })
    }

    /// It leaves the work to `Machine::work` if an empty operand must move, or the tables are damaged.
    #[inline(always)]
    pub fn run(&self, machine: &mut Machine, marks: &[Mark]) -> Option<()> {
        machine.fill_extents()?;
        let top = machine.operands.height;
        let top_mark = Mark { start: 0, height: top as u32 };
        let base = Some(self.base.height(marks, &top_mark)).filter(|&base| base <= top)?;
        let start = if self.prefixed { *machine.extents.get(base)? } else { marks.first()?.start };
        let Machine { cells, operands, last, .. } = machine;
        let span = Span { start: start.min(last.end), end: last.end };
        operands.reserve(self.fields.len() + Cells::WINDOW);
        let slots = &mut operands.slots[..];
        ((base == top) | (slots[base].span.start >= span.start)).then_some(())?;
        // The fields are gathered above the operands.
        for (at, field) in (top..).zip(&self.fields) {
            let [from, to] = [field.from, field.to].map(|place| place.height(marks, &top_mark));
            let length = to.checked_sub(from).filter(|&length| (to <= top) & (length >= usize::from(field.least)))?;
            slots[at] = match field.is_list {
                true => Cell::list(cells.store_first(length, &slots[from..]), length),
                false => *[&Cell::ABSENT, &slots[from]].get(length).copied()?,
            };
        }
        slots[base] = Cell::node(self.node, cells.store_first(self.fields.len(), &slots[top..]), span);
        operands.height = base + 1;
        machine.restart_extent(base, start);
        Some(())
    }
}
