//! What the table parsers call: a function for the work of each production, and one for the tokens that become leaves.

use indexmap::IndexSet;

use super::code::{Code, INLINE_ALWAYS, joined, open, put};
use super::instructions::{Instructions, result};
use super::names::Type;
use crate::builder::action::Action;
use crate::builder::program::{Instruction, Program, Work};
use crate::engine::tables::Lists;
use crate::grammar::{ProductionId, TerminalId};
use crate::shape::Member;

/// The kinds of step that `support/top_down.rs.in` runs.
const END_STEP: u32 = 0;
const SAVE: u32 = 1;
const FORGET: u32 = 2;
const GO_BACK: u32 = 3;
const RESUME: u32 = 4;

/// Writes the functions, and gives the steps of each of `actions`. Where each action ends a production, as in LR tables,
/// its number is also that of its work.
pub fn for_table_parser(instructions: &Instructions, actions: &[Action<ProductionId>], code: &mut Code) -> Lists {
    let model = instructions.model;
    let mut productions: IndexSet<ProductionId> = IndexSet::new();
    let all: Lists = actions.iter().map(|action| steps(action, model.program, &mut productions)).collect();

    put!(code.gap(), "#[allow(clippy::match_single_binding, clippy::single_match, unused_variables)]");
    code.verbatim(INLINE_ALWAYS);
    open!(code, "fn keep(parser: &mut Parser<'_>, kind: u16)");
    open!(code, "match kind");
    for id in model.grammar.terminals.indices().filter(|&id| model.program.tokens[model.grammar.plain(id)].kept) {
        open!(code, "{} =>", model.names.tokens[id]);
        keep(instructions, model.grammar.plain(id), code);
        code.close();
    }
    put!(code, "_ => {{}}");
    (0..2).for_each(|_| code.close());

    // In one function, an unoptimised build would hold the variables of all productions on the native stack at once.
    let has_work = |id: &ProductionId| model.program.instructions[*id].has_work();
    productions.iter().filter(|id| has_work(id)).for_each(|&id| work(instructions, id, code));
    let name = |id: &ProductionId| if has_work(id) { format!("work_{}", id.index()) } else { "|_, _| {}".to_owned() };
    code.gap().array("WORKS", "Work", productions.iter().map(name));
    all
}

fn steps(action: &Action<ProductionId>, program: &Program, productions: &mut IndexSet<ProductionId>) -> Vec<u32> {
    match action {
        Action::End(id) => {
            let (instruction, work) = (&program.instructions[*id], productions.insert_full(*id).0 as u32);
            vec![END_STEP, work, instruction.marks as u32, instruction.marked.into()]
        }
        Action::Save => vec![SAVE, 0, 0, 0],
        Action::Late(actions) if actions.is_empty() => vec![FORGET, 0, 0, 0],
        Action::Late(actions) => {
            let inner = actions.iter().flat_map(|each| steps(each, program, productions));
            [GO_BACK, 0, 0, 0].into_iter().chain(inner).chain([RESUME, 0, 0, 0]).collect()
        }
    }
}

fn keep(instructions: &Instructions, id: TerminalId, code: &mut Code) {
    put!(code, "let tree = {};", instructions.operands.leaf("parser", id));
    instructions.operands.push("parser", Some(Type::Struct(Member::Leaf(id))), "tree", false, code);
}

fn work(instructions: &Instructions, id: ProductionId, code: &mut Code) {
    let Instruction { work, widens, error, openers, .. } = &instructions.model.program.instructions[id];
    let marks = joined(work.marks_read().iter().map(|index| format!("marks[{index}]")), ", ");
    let parameter = if marks.is_empty() && !widens && error.is_none() { "_" } else { "marks" };
    open!(code.gap(), "fn work_{}(parser: &mut Parser<'_>, {parameter}: &[Mark])", id.index());
    match work {
        Work::Nothing => {}
        Work::Leaf(token) => keep(instructions, *token, code),
        Work::Retain { .. } => put!(code, "parser.{}({marks});", instructions.method(id)),
        Work::Replace { .. } => {
            if let Some(guard) = instructions.guard(id) {
                put!(code, "let Some(()) = parser.{guard}({marks}) else {{ return }};");
            }
            put!(code, "let tree = parser.{}({marks});", instructions.method(id));
            instructions.operands.push("parser", result(work), "tree", false, code);
        }
    }
    if *openers > 0 {
        put!(code, "parser.note_brackets({openers});");
    }
    if let Some(message) = error {
        put!(code, "parser.mistakes.push((parser.span_from(marks[0].start), {message:?}));");
    }
    if *widens {
        put!(code, "parser.widen(marks[0]);");
    }
    code.close();
}
