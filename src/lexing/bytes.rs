//! The automaton as a lexer sees it that reads bytes, not characters.

use rustc_hash::FxHashSet;

use crate::engine::tables::{Automaton, END, Match, SKIP};

/// Inclusive ranges of bytes, in order.
pub type Ranges = Vec<(u8, u8)>;

/// Where any byte beyond ASCII leads from `state`. That is known only if all such characters end the token, or all
/// stay in the state.
pub fn beyond_ascii(automaton: &Automaton, state: u32) -> Option<u32> {
    let mut targets = automaton.ranges.iter().map(|&(_, column)| automaton.rows[state as usize + usize::from(column)]);
    let is_start = state as usize == automaton.width;
    targets.next().filter(|&next| (next == 0 || (next == state && !is_start)) && targets.all(|other| other == next))
}

/// The bytes that lead from `state` to each other state but the dead one. Those under `None` need the whole character.
pub fn edges(automaton: &Automaton, state: u32) -> Vec<(Option<u32>, Ranges)> {
    let ascii = automaton.ascii.iter().map(|&column| Some(automaton.rows[state as usize + usize::from(column)]));
    let targets = ascii.chain([beyond_ascii(automaton, state)]).zip(0..=0x80_u8);
    let mut edges: Vec<(Option<u32>, Ranges)> = Vec::new();
    for (next, first) in targets.filter(|(next, _)| *next != Some(0)) {
        let last = if first.is_ascii() { first } else { u8::MAX };
        match edges.iter_mut().rfind(|(known, _)| *known == next).map(|(_, ranges)| ranges) {
            None => edges.push((next, vec![(first, last)])),
            Some(ranges) => match ranges.last_mut() {
                Some((_, end)) if *end + 1 == first => *end = last,
                _ => ranges.push((first, last)),
            },
        }
    }
    edges
}

/// Whether a first byte that leads to `state` can be skipped by itself: starting anew after it changes nothing.
pub fn is_blank(automaton: &Automaton, state: u32) -> bool {
    let (own, start) = (&automaton.rows[state as usize..][..automaton.width], &automaton.rows[automaton.width..]);
    automaton.matched(state).is_some_and(|found| found.token == SKIP && found.closer.is_none())
        && own.iter().zip(start).skip(1).all(|(&next, &anew)| next == 0 || (next == state && anew == state))
}

/// The live states that some text leads to from `starts`, those included.
pub fn reachable(automaton: &Automaton, starts: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u32> {
    let mut seen = FxHashSet::default();
    let mut pending: Vec<u32> = starts.into_iter().filter(|&state| state != 0 && seen.insert(state)).collect();
    std::iter::from_fn(move || {
        let state = pending.pop()?;
        let row = &automaton.rows[state as usize + 1..][..automaton.width - 1];
        pending.extend(row.iter().filter(|&&next| next != 0 && seen.insert(next)));
        Some(state)
    })
}

/// For each match, whether a scanner must leave it to the engine: the parser has a say, or a line end in it may count.
pub fn disputed(automaton: &Automaton) -> Vec<bool> {
    let Some(context) = &automaton.context else { return vec![false; automaton.matches.len()] };
    let mut disputed: Vec<bool> = context.candidates.iter().map(|rivals| !rivals.is_empty()).collect();
    let states = (0..automaton.rows.len() as u32).step_by(automaton.width).filter(|_| context.newline != END);
    let after_line_ends = states.flat_map(|state| ['\n', '\r'].map(|end| automaton.next(state, end)));
    for state in reachable(automaton, after_line_ends) {
        if automaton.matched(state).is_some_and(Match::is_comment) {
            disputed[automaton.rows[state as usize] as usize - 1] = true;
        }
    }
    disputed
}
