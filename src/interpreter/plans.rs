//! The plans by which the one-pass LR parser runs the builder. `engine/one_pass/plans.rs` has their form.

use crate::builder::action::Action;
use crate::builder::program::{Instruction, Program, Work};
use crate::engine::lr_tables::{LrTables, NUMBERED, SYMBOL};
use crate::engine::one_pass::plans::{DEFERRED, DIRECT, IDLE, MARKED, STEPS, TAIL, UNMARKED, WINDOW, WORK};
use crate::engine::tables::Lists;
use crate::grammar::ProductionId;

#[derive(Clone, Copy)]
enum Step<'p> {
    Symbol(u32),
    End(u32, &'p Instruction),
}

/// `marked` says for each symbol of each rule whether it leaves a mark. There are no plans for prefix operands, whose
/// starts would have to be kept up in nearly every rule.
pub fn plans(tables: &LrTables, marked: &Lists, program: &Program, actions: &[Action<ProductionId>]) -> Option<Lists> {
    // Tails are numbered after the symbol that accepts.
    let goal = tables.rules.iter().next().filter(|_| !program.has_prefixes)?[0];
    let plan = |(number, marked): (usize, &[u32])| {
        let (rule, mut symbols) = (tables.rules.get(number), marked.iter().enumerate());
        let step = |&step: &u32| match step.checked_sub(NUMBERED) {
            None => symbols.next().map(|(at, &is_marked)| match at + 1 == marked.len() && rule[1] > goal {
                true => Step::Symbol(TAIL),
                false => Step::Symbol(if is_marked == 0 { UNMARKED } else { MARKED }),
            }),
            Some(action) => match actions[action as usize] {
                Action::End(id) => Some(Step::End(action, &program.instructions[id])),
                _ => None,
            },
        };
        let steps: Vec<Step> = tables.steps(number as u32, SYMBOL).iter().map(step).collect::<Option<_>>()?;
        let stands_alone = rule[0].max(rule[1]) <= goal;
        let has_work = |step: &Step| matches!(step, Step::End(_, instruction) if instruction.work != Work::Nothing);
        if stands_alone && !steps.iter().any(has_work) {
            return Some(Vec::new());
        }
        let kind = if rule[0] > goal { DEFERRED } else { STEPS };
        Some(direct(&steps, marked.len()).filter(|_| stands_alone).unwrap_or_else(|| stepwise(kind, &steps)))
    };
    (marked.ends.len() == tables.rules.ends.len()).then(|| marked.iter().enumerate().map(plan).collect())?
}

/// Runs the stack of marks on the numbers of the entries that they come from.
fn direct(steps: &[Step], length: usize) -> Option<Vec<u32>> {
    let (mut plan, mut marks, mut at): (Option<Vec<u32>>, Vec<u32>, u8) = (None, Vec::new(), 0);
    for &step in steps {
        let Step::End(action, instruction) = step else {
            marks.extend(matches!(step, Step::Symbol(MARKED)).then_some(u32::from(at)));
            at = at.checked_add(1)?;
            continue;
        };
        let first = marks.len().checked_sub(instruction.marks)?;
        marks.extend((instruction.marks == 0).then_some(u32::from(at)));
        if instruction.work != Work::Nothing {
            let is_near = instruction.work.marks_read().iter().all(|&index| index < WINDOW);
            (plan.is_none() && usize::from(at) == length && is_near).then_some(())?;
            let entries = marks[first..].iter().copied().chain(std::iter::repeat(0)).take(WINDOW);
            plan = Some([DIRECT, action].into_iter().chain(entries).collect());
        }
        marks.truncate(first + usize::from(instruction.marked));
    }
    plan
}

fn stepwise(kind: u32, steps: &[Step]) -> Vec<u32> {
    let numbers = steps.iter().flat_map(|step| match *step {
        Step::Symbol(kind) => vec![kind],
        Step::End(action, Instruction { marks, marked, work, .. }) => {
            vec![if *work == Work::Nothing { IDLE } else { WORK + action }, *marks as u32, u32::from(*marked)]
        }
    });
    std::iter::once(kind).chain(numbers).collect()
}
