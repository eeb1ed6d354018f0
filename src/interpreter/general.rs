//! The builder's instructions in the form in which a GLR parser compares the trees of two readings.

use indexmap::IndexSet;

use crate::builder::action::Action;
use crate::builder::program::{Cut, Part, Program, Role, Work};
use crate::engine::lr_tables::General;
use crate::engine::tables::{Automaton, Lists};
use crate::engine::terms;
use crate::grammar::{ProductionId, TerminalId};
use crate::shape::{AbstractGrammar, Count};

pub fn general(
    shape: &AbstractGrammar,
    program: &Program,
    actions: &[Action<ProductionId>],
    lexer: &Automaton,
    choices: Lists,
    is_ordered: bool,
) -> General {
    let mut encoder = Encoder { shape, program, texts: IndexSet::new(), code: Vec::new() };
    let instruction = |action: &Action<ProductionId>| {
        let Action::End(id) = action else { return vec![0, 0] };
        let instruction = &program.instructions[*id];
        encoder.code = vec![instruction.marks as u32, instruction.marked.into()];
        match &instruction.work {
            Work::Nothing => {}
            Work::Leaf(_) => encoder.code.push(terms::LEAF),
            Work::Retain { base, from, to } => encoder.cuts(terms::RETAIN, &[*base, *from, *to]),
            Work::Replace { base, tree, .. } => {
                encoder.cuts(terms::REPLACE, &[*base]);
                encoder.part(tree);
            }
        }
        std::mem::take(&mut encoder.code)
    };
    let instructions = actions.iter().map(instruction).collect();
    let role = |id: TerminalId| {
        let plain = lexer.context.as_ref().map_or(id.raw() as u16, |context| context.plain(id.raw() as u16));
        let Role { kept, marked } = program.tokens[usize::from(plain)];
        (u32::from(plain) << 2) | (u32::from(kept) * terms::KEPT) | (u32::from(marked) * terms::MARKED)
    };
    let texts = encoder.texts.into_iter().map(|text| text.to_owned().into()).collect();
    General { is_ordered, choices, roles: program.tokens.indices().map(role).collect(), instructions, texts }
}

struct Encoder<'a> {
    shape: &'a AbstractGrammar,
    program: &'a Program,
    texts: IndexSet<&'a str>,
    code: Vec<u32>,
}

impl Encoder<'_> {
    fn cuts(&mut self, kind: u32, cuts: &[Cut]) {
        self.code.push(kind);
        self.code.extend(cuts.iter().flat_map(|cut| match *cut {
            Cut::Top(above) => [0, above as u32],
            Cut::Mark { index, offset } => [index as u32 + 1, offset as u32],
        }));
    }

    fn part(&mut self, part: &Part) {
        match part {
            Part::One(at) => self.cuts(terms::ONE, &[*at]),
            Part::Range(from, to) => self.cuts(terms::RANGE, &[*from, *to]),
            Part::Constant(token, text) => {
                self.code.extend([
                    terms::CONSTANT,
                    token.raw(),
                    self.texts.insert_full(&self.program.constants[*text]).0 as u32,
                ]);
            }
            Part::Node(id, fields) => {
                let operator = &self.shape.operators[*id];
                self.code.extend([terms::NODE, self.texts.insert_full(&operator.name).0 as u32, fields.len() as u32]);
                for (field, parts) in operator.fields.iter().zip(fields) {
                    let style = match field.count {
                        _ if field.flat => terms::FLAT,
                        Count::One | Count::Optional => terms::OPTIONAL,
                        Count::Any | Count::AtLeastOne => terms::LIST,
                    };
                    self.code.extend([style, parts.len() as u32]);
                    parts.iter().for_each(|part| self.part(part));
                }
            }
        }
    }
}
