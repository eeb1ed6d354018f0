//! The loop of shifts and reductions.

use super::super::driver::Mark;
use super::super::lexer::{Token, TokenSource};
use super::super::lr_tables::{LrTables, REDUCE, SHIFT};
use super::super::source::INPUT_BYTES;
use super::plans::{Builder, Entry, Replay, UNKNOWN};
use super::rules::{Rule, Rules, Task};
use super::speculation::{Asked, Speculation};

/// The parser gives up after this many steps, and `STEPS_PER_BYTE` more for each byte.
const BASE_STEPS: usize = 100_000;
const STEPS_PER_BYTE: usize = 64;

/// Reads `text`, whose tokens come from `source`, as the entry point with the number `root`.
pub fn parse(
    tables: &LrTables,
    rules: &Rules,
    root: u32,
    text: &str,
    source: &mut impl TokenSource,
    builder: &mut impl Builder,
) -> Option<()> {
    (text.len() <= INPUT_BYTES).then_some(())?;
    let (cells, tokens): (&[u32], usize) = (&tables.dense().cells, tables.names.len());
    let mut fuel = text.len().saturating_mul(STEPS_PER_BYTE).saturating_add(BASE_STEPS);
    let (mut ahead, mut replay) = (Speculation::new(tables, rules, fuel), Replay::default());
    let (mut stack, mut cursor): (Vec<Entry>, _) = (Vec::with_capacity(64), source.start());
    let (mut state, mut before, mut has_text) = (root * tables.dense().width as u32, 0, true);
    loop {
        let Token { mut kind, otherwise, span } = match ahead.tokens.pop() {
            Some(token) => token,
            None => source.next(&mut cursor, &mut Asked { ahead: &mut ahead, stack: &stack, state: Some(state) }),
        };
        if kind != otherwise {
            kind = ahead.choice(&stack, state, (kind, otherwise), source, &mut cursor)? as u16;
        }
        let column = Some(usize::from(kind)).filter(|&column| column < tokens)?;
        let start = if span.start < span.end { span.start } else { UNKNOWN };
        if !std::mem::replace(&mut has_text, start != UNKNOWN) && has_text {
            let waiting = stack.iter_mut().rev().take_while(|entry| entry.mark.start == UNKNOWN);
            waiting.for_each(|entry| entry.mark.start = start);
        }
        let mut cell = cells[state as usize + column];
        while cell & 3 != SHIFT {
            if cell & 3 != REDUCE {
                cell = ahead.choice(&stack, state, (kind, kind), source, &mut cursor)?;
                continue;
            }
            let Rule { lhs, length, task } = rules.all[cell as usize >> 2];
            let first = stack.len().checked_sub(length as usize)?;
            if !matches!(task, Task::Nothing) {
                // This marks the end of the rule, and is the entry of an empty one.
                stack.push(Entry { from: state, before, mark: Mark { start, height: builder.height() } });
                match task {
                    Task::Direct(action, [a, b, c, d]) => {
                        let mark = |place: u8| stack[first + usize::from(place)].mark;
                        builder.work(action, &[mark(a), mark(b), mark(c), mark(d)]);
                    }
                    Task::Accept => return (!ahead.has_given_up()).then_some(()),
                    _ => fuel = fuel.checked_sub(replay.run(&rules.plans, cell >> 2, &mut stack, first, builder)?)?,
                }
            }
            state = rules.goto(cells, stack.get(first)?.from, lhs, column);
            stack.truncate(first + 1);
            fuel = fuel.checked_sub(1).filter(|_| state != 0)?;
            cell = cells[state as usize + column];
        }
        stack.push(Entry { from: state, before, mark: Mark { start, height: builder.height() } });
        state = cell >> 2;
        if has_text {
            before = span.end;
            builder.shift(kind, span);
        } else {
            fuel = fuel.checked_sub(1)?;
        }
    }
}
