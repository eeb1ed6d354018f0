//! What must hold of a parser's tables, so that it can neither panic nor hang on any input.

use super::parser::Parser;
use crate::builder::action::Action;
use crate::builder::program::{Part, Work};
use crate::engine::tables::{Automaton, END, INVALID, Match, Step, Tables};
use crate::grammar::ProductionId;
use crate::limits;

/// Checks the parts of a tables file against one another. The error says what is wrong.
pub fn check(parser: &Parser) -> Result<(), String> {
    let Parser { shape, program, tables, actions, starts, .. } = parser;
    let rules = tables.predictions.len() / tables.names.len();
    let part_fits = |part: &Part| match part {
        Part::Constant(token, text) => *token < program.tokens.len() && *text < program.constants.len(),
        Part::Node(id, fields) => {
            shape.operators.get(*id).is_some_and(|operator| operator.fields.len() == fields.len())
        }
        Part::One(_) | Part::Range(..) => true,
    };
    let work_fits = |work: &Work| match work {
        Work::Leaf(token) => *token < program.tokens.len(),
        Work::Replace { tree, .. } => tree.all().into_iter().all(part_fits),
        Work::Nothing | Work::Retain { .. } => true,
    };
    let faults = [
        (
            automaton_fits(&tables.automaton, tables.names.len()),
            "the lexer names a state, column or token that is not there",
        ),
        (
            !starts.is_empty()
                && starts.len() == shape.roots.len()
                && starts.iter().all(|&start| (start as usize) < rules),
            "the entry points do not fit the rules",
        ),
        (actions_fit(actions, program.instructions.len()), "an action names an instruction that is not there"),
        (program.instructions.iter().all(|each| work_fits(&each.work)), "an instruction does not fit Ĝ"),
        (makes_progress(tables), "a rule can run on without reading a token"),
    ];
    faults.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, fault)| Err((*fault).to_owned()))
}

fn actions_fit(actions: &[Action<ProductionId>], instructions: usize) -> bool {
    actions.iter().all(|action| match action {
        Action::End(production) => *production < instructions,
        Action::Save => true,
        Action::Late(actions) => actions_fit(actions, instructions),
    })
}

fn automaton_fits(automaton: &Automaton, tokens: usize) -> bool {
    let Automaton { ascii, ranges, width, rows, matches } = automaton;
    if *width < 2 || !rows.len().is_multiple_of(*width) || rows.len() / width < 2 {
        return false;
    }
    let is_state = |state: &u32| (*state as usize).is_multiple_of(*width) && (*state as usize) < rows.len();
    let is_token = |token: u16| token != END && (usize::from(token) < tokens || token >= INVALID);
    let match_fits = |Match { token, otherwise, closer }: &Match| {
        let closer_fits = closer.iter().all(|closer| closer.around_group.iter().all(is_state));
        is_token(*token) && is_token(*otherwise) && closer_fits
    };
    ascii
        .iter()
        .chain(ranges.iter().map(|(_, column)| column))
        .all(|&column| (1..*width).contains(&usize::from(column)))
        && ranges.first().is_some_and(|&(start, _)| start <= 128)
        && ranges.is_sorted()
        && rows.chunks(*width).all(|row| row[0] as usize <= matches.len() && row[1..].iter().all(is_state))
        && rows[..=*width].iter().all(|&cell| cell == 0)
        && matches.iter().all(match_fits)
}

/// Whether every rule reads its next token, or ends, within `limits::SILENT_STEPS`.
pub fn makes_progress(tables: &Tables) -> bool {
    let rules = tables.predictions.len() / tables.names.len();
    (0..tables.names.len() as u16).all(|token| {
        // The steps that each rule takes, and whether it then ends without having read the token.
        let mut known: Vec<Option<(usize, bool)>> = vec![None; rules];
        let mut open: Vec<(usize, &[u32], usize)> = Vec::new();
        for first in 0..rules {
            open.extend(tables.predict(first as u32, token).map(|steps| (first, steps, 0)));
            while let Some((rule, steps, taken)) = open.pop() {
                // A rule that is met again while it is open never ends.
                known[rule] = Some((usize::MAX, true));
                let Some((&step, rest)) = steps.split_last() else {
                    known[rule] = Some((taken, true));
                    continue;
                };
                let (more, goes_on) = match Step::unpack(step) {
                    Step::Token(_) => (0, false),
                    Step::Action(_) => (0, true),
                    Step::Nonterminal(inner) => match (known[inner as usize], tables.predict(inner, token)) {
                        (Some(outcome), _) => outcome,
                        (None, None) => (0, false),
                        (None, Some(own)) => {
                            open.extend([(rule, steps, taken), (inner as usize, own, 0)]);
                            continue;
                        }
                    },
                };
                match taken.saturating_add(more).saturating_add(1) {
                    taken if taken > limits::SILENT_STEPS => return false,
                    taken if goes_on => open.push((rule, rest, taken)),
                    taken => known[rule] = Some((taken, false)),
                }
            }
        }
        true
    })
}
