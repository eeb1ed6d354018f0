//! The steps of the LR parser, or of the reading that wins under GLR. The states are those of `sac table`.

use std::sync::OnceLock;

use super::{Trace, WIDTH, clip_start};
use crate::bnf::Bnf;
use crate::cli::lr_table::rule_text;
use crate::engine::ambiguity;
use crate::engine::context::ContextLexer;
use crate::engine::forest::{Forest, Stretch, Visit, Walk};
use crate::engine::lexer::{Token, TokenSource};
use crate::engine::lr_tables::{LrTables, NUMBERED, SEVERAL, SYMBOL};
use crate::engine::stacks::{Link, PACKED};

pub fn trace(trace: &mut Trace, bnf: &Bnf, tables: &LrTables, root: usize) {
    // The parser keeps no record of idle rules, unless there are none.
    let mut dense = tables.dense().clone();
    dense.rules.iter_mut().for_each(|rule| rule.is_idle = false);
    let tables = LrTables { dense: OnceLock::from(dense), ..tables.clone() };
    let mut forest = Forest::new(&tables, root as u32);
    let head = forest.seed;
    let mut source = ContextLexer::new(&tables.automaton, trace.text);
    let mut whole = Stretch {
        token: None,
        cursor: source.start(),
        shifted: 0,
        least: usize::MAX,
        starts_text: true,
        awaited: None,
    };
    let grown = forest.grow(&mut source, &mut whole);
    let is_decided = grown.as_ref().is_ok_and(|top| {
        ambiguity::rank(&mut forest, top);
        ambiguity::compare_ties(&mut forest, &[(top[0], SYMBOL)], trace.text).is_ok()
    });
    let heads = grown.unwrap_or_else(|heads| heads);
    let (links, dense) = (&forest.stacks.links, forest.stacks.dense);
    // After an error, the walk is of the phrases on one stack.
    let stack =
        std::iter::successors(Some(heads[0]), |&link| Some(links[link as usize].below)).take_while(|&link| link > head);
    let mut walk = Walk::default();
    walk.enter(links, &vec![SYMBOL; stack.count()], heads[0]);
    let reading = |link: u32| match links[link as usize] {
        packed @ Link { label: PACKED, .. } => links[packed.inside as usize],
        own => own,
    };
    // Another reading may have other tokens.
    let mut tokens = Vec::new();
    let mut ahead = walk.clone();
    while let Some(visit) = ahead.next(links) {
        match visit {
            Visit::Phrase(link, place) => {
                ahead.enter(links, tables.steps(reading(link).label, place), reading(link).inside)
            }
            Visit::Token(kind, index) => tokens.push(Token::new(kind, forest.tokens[index as usize].span)),
            Visit::Action(_) => {}
        }
    }
    tokens.extend(forest.tokens.last());
    trace.show(tokens);
    let mut states = vec![(root * dense.width) as u32];
    let first_exit = trace.parser.actions.len() as u32;
    // A rule's actions show after the row that reduces it, or before the next token.
    let mut actions = Vec::new();
    while let Some(visit) = walk.next(links).filter(|_| trace.has_room()) {
        let (top, next) = (states[states.len() - 1], trace.tokens[trace.read].kind);
        let has_choice =
            usize::from(next) < tables.names.len() && dense.cells[top as usize + usize::from(next)] & 3 == SEVERAL;
        let remark = if has_choice { ", of several" } else { "" };
        match visit {
            Visit::Phrase(link, place) => {
                let reading = reading(link);
                // An action beyond the real ones says that the rule ends.
                let steps = [tables.steps(reading.label, place), &[NUMBERED + first_exit + reading.label]].concat();
                walk.enter(links, &steps, reading.inside);
            }
            Visit::Token(kind, index) => {
                actions.drain(..).for_each(|action| trace.action(action));
                let cell = dense.cells[top as usize + usize::from(kind)];
                let target = (if cell & 3 == SEVERAL { dense.several[cell as usize >> 2][0] } else { cell }) >> 2;
                trace.row(
                    stack_text(trace, bnf, &tables, &states),
                    format!("shift {}{remark}", target as usize / dense.width),
                );
                trace.token(Token::new(kind, forest.tokens[index as usize].span));
                states.push(target);
            }
            Visit::Action(action) => match action.checked_sub(first_exit) {
                None => actions.push(action),
                Some(rule) if rule < tables.roots => {}
                Some(rule) => {
                    let reduction = dense.rules[rule as usize];
                    trace.row(
                        stack_text(trace, bnf, &tables, &states),
                        format!("reduce {}{remark}", rule_text(trace.grammar, bnf, (rule as usize).into(), None)),
                    );
                    actions.drain(..).for_each(|action| trace.action(action));
                    states.truncate(states.len() - reduction.length as usize);
                    states.push(dense.cells[(states[states.len() - 1] + reduction.column) as usize] >> 2);
                }
            },
        }
    }
    if trace.has_room() {
        trace.row(stack_text(trace, bnf, &tables, &states), if is_decided { "accept" } else { "error" }.to_owned());
    }
}

/// States, with the symbols between them.
fn stack_text(trace: &Trace, bnf: &Bnf, tables: &LrTables, states: &[u32]) -> String {
    let entry = |(at, &state): (usize, &u32)| {
        let number = state as usize / tables.dense().width;
        match (at, (tables.symbols[number] as usize).checked_sub(bnf.terminals)) {
            (0, _) => number.to_string(),
            (_, None) => format!("{} {number}", trace.terminal(tables.symbols[number] as u16)),
            (_, Some(nonterminal)) => format!("{} {number}", bnf.nonterminals[nonterminal].name),
        }
    };
    clip_start(
        &states
            .iter()
            .enumerate()
            .skip(states.len().saturating_sub(WIDTH))
            .map(entry)
            .collect::<Vec<String>>()
            .join(" "),
    )
}
