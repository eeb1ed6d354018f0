//! What the table parsers call: a function for the work of each production, and one for the tokens that become leaves.

use indexmap::IndexSet;

use super::code::{Code, INLINE_ALWAYS, joined, open, put};
use super::instructions::{Instructions, result};
use super::names::Type;
use crate::builder::action::Action;
use crate::builder::program::{Program, Work};
use crate::engine::tables::Lists;
use crate::grammar::{ProductionId, TerminalId};
use crate::shape::Member;

/// The kinds of step that `support/events.rs.in` runs.
const END_STEP: u32 = 0;
const WIDENING_END: u32 = 1;
const SAVE: u32 = 2;
const FORGET: u32 = 3;
const GO_BACK: u32 = 4;
const RESUME: u32 = 5;

/// Writes the functions, and gives the steps of each of `actions`. Where each action ends a production, as in LR tables,
/// its number is also that of its work.
pub fn for_table_parser(instructions: &Instructions, actions: &[Action<ProductionId>], code: &mut Code) -> Lists {
    let model = instructions.model;
    let mut productions: IndexSet<ProductionId> = IndexSet::new();
    let all: Lists = actions.iter().map(|action| steps(action, model.program, &mut productions)).collect();

    put!(code.gap(), "#[allow(clippy::match_single_binding, clippy::single_match)]");
    open!(code, "impl Parser<'_>");
    code.verbatim(INLINE_ALWAYS);
    open!(code, "fn keep(&mut self, kind: u16)");
    open!(code, "match kind");
    for id in model.grammar.terminals.indices().filter(|&id| model.program.tokens[model.grammar.plain(id)].kept) {
        open!(code, "{} =>", model.names.tokens[id]);
        keep(instructions, model.grammar.plain(id), code);
        code.close();
    }
    put!(code, "_ => {{}}");
    (0..3).for_each(|_| code.close());

    // In one function, an unoptimised build would hold the variables of all productions on the native stack at once.
    code.gap().array("WORKS", "Work", productions.iter().map(|&id| work(instructions, id)));
    all
}

fn steps(action: &Action<ProductionId>, program: &Program, productions: &mut IndexSet<ProductionId>) -> Vec<u32> {
    match action {
        Action::End(id) => {
            let (instruction, work) = (&program.instructions[*id], productions.insert_full(*id).0 as u32);
            vec![
                if instruction.widens { WIDENING_END } else { END_STEP },
                work,
                instruction.marks as u32,
                instruction.marked.into(),
            ]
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
    put!(code, "let tree = {};", instructions.operands.leaf(id));
    instructions.operands.push(Some(Type::Struct(Member::Leaf(id))), "tree", false, code);
}

/// A closure of the parser `p` and the marks `m`.
fn work(instructions: &Instructions, id: ProductionId) -> String {
    let (work, mut code) = (&instructions.model.program.instructions[id].work, Code::fragment());
    let marks = joined(work.marks_read().iter().map(|index| format!("m[{index}]")), ", ");
    match work {
        Work::Nothing => return "|_, _| {}".to_owned(),
        Work::Leaf(token) => keep(instructions, *token, &mut code),
        Work::Retain { .. } => put!(code, "self.{}({marks});", instructions.method(id)),
        Work::Replace { .. } => {
            put!(code, "let tree = self.{}({marks});", instructions.method(id));
            instructions.operands.push(result(work), "tree", false, &mut code);
        }
    }
    let statements = code.finish().replace("self.", "p.").replace("!(self,", "!(p,");
    format!(
        "|p, {}| {{ {} }}",
        if marks.is_empty() { "_" } else { "m" },
        joined(statements.lines().map(str::trim), " ")
    )
}
