//! What must hold of a parser's tables, so that it can neither panic nor hang on any input.

use super::parser::{ParseTables, Parser};
use crate::builder::action::Action;
use crate::builder::program::{Part, Work};
use crate::engine::lr_tables::{LrTables, NUMBERED, symbol_count};
use crate::engine::tables::{Automaton, Context, END, INVALID, LINE_END, Lists, Match, Step, Tables};
use crate::grammar::ProductionId;
use crate::limits;

/// Checks the parts of a tables file against one another. The error says what is wrong.
pub fn check(parser: &Parser) -> Result<(), String> {
    let Parser { shape, program, tables, actions, .. } = parser;
    let (has_starts, makes_progress) = match tables {
        ParseTables::Ll1(tables, starts) => {
            let rules = tables.predictions.len() / tables.names.len();
            (
                starts.len() == shape.roots.len() && starts.iter().all(|&start| (start as usize) < rules),
                makes_progress(tables),
            )
        }
        // The LR parser counts its steps.
        ParseTables::Lr(tables) => (tables.roots as usize <= tables.symbols.len().min(tables.rules.ends.len()), true),
    };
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
            automaton_fits(tables.lexer(), tables.names().len()),
            "the lexer names a state, column or token that is not there",
        ),
        (!shape.roots.is_empty() && has_starts, "the entry points do not fit the rules"),
        (actions_fit(actions, program.instructions.len()), "an action names an instruction that is not there"),
        (program.instructions.iter().all(|each| work_fits(&each.work)), "an instruction does not fit Ĝ"),
        (
            tables.lexer().context.as_ref().is_none_or(|context| {
                let is_kept =
                    |token: u16| program.tokens.get(usize::from(context.plain(token))).is_some_and(|role| role.kept);
                !(0..program.tokens.len() as u16).any(|token| is_kept(token) && context.has(token, Context::EMPTY))
            }),
            "a token without text is kept",
        ),
        (makes_progress, "a rule can run on without reading a token"),
        (
            !matches!(tables, ParseTables::Lr(tables) if !lr_fits(tables, actions)),
            "the LR tables name a state, set, rule or action that is not there",
        ),
        (
            !matches!(tables, ParseTables::Lr(tables) if !marks_fit(tables, &parser.marked)),
            "`marked` does not fit the rules",
        ),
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

fn lr_fits(tables: &LrTables, actions: &[Action<ProductionId>]) -> bool {
    let LrTables { names, symbols, states, sets, rules, .. } = tables;
    let (tokens, rule_count) = (names.len() as u32, rules.ends.len() as u32);
    let set_fits = |set: u32, bound: u32| {
        (set as usize) < sets.ends.len() && sets.get(set as usize).iter().all(|&member| member < bound)
    };
    let rule_fits = |rule: &[u32]| {
        rule.len() >= 3
            && rule[0] >= tokens
            && rule[2] < rule_count
            && rules.get(rule[2] as usize).get(3..).is_some_and(|twin| symbol_count(twin) == symbol_count(&rule[3..]))
            && rule[3..].iter().all(|&step| step < NUMBERED + actions.len() as u32)
    };
    let state_fits = |state: &[u32]| {
        state.len() >= 2
            && state.len().is_multiple_of(2)
            && state[..2].iter().all(|&set| set_fits(set, symbols.len() as u32))
            && state[2..].chunks(2).all(|pair| pair[0] < rule_count && set_fits(pair[1], tokens))
    };
    let size = || {
        states
            .items
            .iter()
            .map(|&set| sets.ends.get(set as usize).map_or(0, |_| sets.get(set as usize).len()))
            .sum::<usize>()
    };
    states.ends.len() == symbols.len()
        && rules.iter().all(rule_fits)
        && tables.symbol_count() <= limits::TABLE_CELLS / 16
        && size() <= 4 * limits::TABLE_CELLS
        && states.iter().all(state_fits)
        && symbols.len().saturating_mul(tables.columns().1) <= limits::TABLE_CELLS
        && actions.iter().all(|action| matches!(action, Action::End(_)))
}

fn marks_fit(tables: &LrTables, marked: &Lists) -> bool {
    marked.iter().map(|symbols| Some(symbols.len())).eq(tables.rules.iter().map(length))
}

fn length(rule: &[u32]) -> Option<usize> {
    rule.get(3..).map(symbol_count)
}

/// Whether `choices` rank the rules of `tables`.
pub fn choices_fit(tables: &LrTables, choices: &Lists) -> bool {
    choices.iter().map(length).eq(tables.rules.iter().map(length))
}

fn context_fits(context: &Context, automaton: &Automaton, tokens: usize) -> bool {
    let Context { candidates, adjacent_start, adjacent_after, flags, plain, .. } = context;
    let empty = [context.newline, context.indent, context.dedent, context.end_marker, context.inserted];
    // Only a token with a text lets the lexer go on, so no other may give a line end.
    let is_empty = |token: u16| context.has(token, Context::EMPTY) && !context.has(token, Context::ENDS_LINE);
    candidates.ends.len() == automaton.matches.len()
        && candidates.items.iter().all(|&index| (index as usize) < automaton.matches.len())
        && (*adjacent_start as usize).is_multiple_of(automaton.width)
        && automaton.rows.get(*adjacent_start as usize) == Some(&0)
        && [adjacent_after.ends.len(), flags.len(), plain.len()] == [tokens; 3]
        && adjacent_after
            .items
            .iter()
            .chain(&context.line_starts.items[..])
            .copied()
            .chain(plain.iter().map(|&token| token.into()))
            .all(|token| (token as usize) < tokens)
        && empty.iter().all(|&token| token == END || is_empty(token))
        && (context.indent == END) == (context.dedent == END)
        && (context.newline != END || !flags.iter().any(|flags| flags & Context::ENDS_LINE != 0))
}

fn automaton_fits(automaton: &Automaton, tokens: usize) -> bool {
    let Automaton { ascii, ranges, width, rows, matches, guards, context, .. } = automaton;
    if *width < 2 || !rows.len().is_multiple_of(*width) || rows.len() / width < 2 {
        return false;
    }
    let is_state = |state: &u32| (*state as usize).is_multiple_of(*width) && (*state as usize) < rows.len();
    let is_token = |token: u16| {
        token != END && (usize::from(token) < tokens || token >= INVALID || (token == LINE_END && context.is_some()))
    };
    let match_fits = |(index, found @ Match { token, otherwise, closer, guard, fork }): (usize, &Match)| {
        let fork_fits = |fork: &[u32; 2]| {
            *guard != 0 && [*token, *otherwise] == [INVALID; 2] && fork.iter().all(|&number| number as usize <= index)
        };
        let closer_fits = closer.iter().all(|closer| closer.around_group.iter().all(is_state));
        is_token(*token)
            && (is_token(*otherwise) || found.is_comment())
            && closer_fits
            && *guard as usize <= guards.len()
            && fork.iter().all(fork_fits)
    };
    ascii
        .iter()
        .chain(ranges.iter().map(|(_, column)| column))
        .all(|&column| (1..*width).contains(&usize::from(column)))
        && ranges.first().is_some_and(|&(start, _)| start <= 128)
        && ranges.is_sorted()
        && rows.chunks(*width).all(|row| row[0] as usize <= matches.len() && row[1..].iter().all(is_state))
        && rows[..=*width].iter().all(|&cell| cell == 0)
        && matches.iter().enumerate().all(match_fits)
        && guards.iter().all(|guard| {
            let opener = matches.get((guard.opener as usize).wrapping_sub(1)).and_then(|found| found.closer.as_ref());
            [guard.whole, guard.unless].iter().chain(&guard.before).chain(&guard.rivals).all(is_state)
                && (guard.opener == 0 || opener.is_some_and(|closer| closer.is_lazy))
        })
        && context.as_ref().is_none_or(|context| context_fits(context, automaton, tokens))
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
