//! What the table parser does at each token and action. It keeps all marks and operands on their stacks.

use super::code::{Code, joined, open, put};
use super::instructions::{Instructions, marks_read, result};
use super::names::Type;
use crate::builder::action::Action;
use crate::builder::program::{Instruction, Work};
use crate::grammar::{ProductionId, TerminalId};
use crate::shape::Member;

/// The table parser's steps number `actions`.
pub fn for_table_parser(instructions: &Instructions, actions: &[Action<ProductionId>], code: &mut Code) {
    let model = instructions.model;
    put!(code.gap(), "#[allow(clippy::match_single_binding, clippy::single_match)]");
    open!(code, "impl Parser<'_>");
    open!(code, "fn after_token(&mut self, kind: u16)");
    open!(code, "match kind");
    for (id, role) in model.program.tokens.iter_enumerated().filter(|(_, role)| role.marked || role.kept) {
        open!(code, "{} =>", model.names.tokens[id]);
        if role.marked {
            put!(code, "self.mark_last();");
        }
        if role.kept {
            keep(instructions, id, code);
        }
        code.close();
    }
    put!(code, "_ => {{}}");
    (0..2).for_each(|_| code.close());

    open!(code.gap(), "fn run_action(&mut self, action: u32)");
    open!(code, "match action");
    (0..actions.len()).for_each(|index| put!(code, "{index} => self.action_{index}(),"));
    put!(code, "_ => {{}}");
    (0..2).for_each(|_| code.close());
    // In one function, an unoptimised build would hold the variables of all actions on the native stack at once.
    for (index, each) in actions.iter().enumerate() {
        open!(code.gap(), "fn action_{index}(&mut self)");
        action(instructions, each, code);
        code.close();
    }
    code.close();
}

fn keep(instructions: &Instructions, id: TerminalId, code: &mut Code) {
    put!(code, "let tree = {};", instructions.operands.leaf(id));
    instructions.operands.push(Some(Type::Struct(Member::Leaf(id))), "tree", false, code);
}

fn action(instructions: &Instructions, which: &Action<ProductionId>, code: &mut Code) {
    match which {
        Action::End(id) => end(instructions, *id, code),
        Action::Save => put!(code, "self.saves.push((self.save(0), self.marks.len()));"),
        Action::Late(actions) if actions.is_empty() => put!(code, "self.saves.pop();"),
        Action::Late(actions) => {
            put!(code, "let late = self.begin_late();");
            for each in actions {
                code.open_scope();
                action(instructions, each, code);
                code.close();
            }
            put!(code, "self.end_late(late);");
        }
    }
}

fn end(instructions: &Instructions, id: ProductionId, code: &mut Code) {
    let Instruction { marks, marked, widens, work } = &instructions.model.program.instructions[id];
    let read = marks_read(work);
    let is_read = |at: usize| read.contains(&at) || (at == 0 && *widens);
    match marks {
        0 if is_read(0) => put!(code, "let mark0 = self.mark_here({marked});"),
        0 if *marked => put!(code, "self.mark_here(true);"),
        0 => {}
        _ if !(0..*marks).any(is_read) => put!(code, "self.pop_marks::<{marks}>({marked});"),
        _ => {
            let names = (0..*marks).map(|at| if is_read(at) { format!("mark{at}") } else { "_".to_owned() });
            put!(code, "let [{}] = self.pop_marks({marked});", joined(names, ", "));
        }
    }
    let arguments = joined(read.iter().map(|index| format!("mark{index}")), ", ");
    match work {
        Work::Nothing => {}
        Work::Leaf(token) => keep(instructions, *token, code),
        Work::Retain { .. } => put!(code, "self.{}({arguments});", instructions.method(id)),
        Work::Replace { .. } => {
            put!(code, "let tree = self.{}({arguments});", instructions.method(id));
            instructions.operands.push(result(work), "tree", false, code);
        }
    }
    if *widens {
        put!(code, "self.widen(mark0);");
    }
}
