//! Shortest completions: the fewest tokens after which a parser accepts.
//!
//! Each parser knows its *distance* from the end. After `f(a +` that is 2, and `Name` lowers it to 1, so a completion
//! starts with `Name`. Where precedence has taken the shortest way out of the tables, no one token lowers the distance,
//! and a best-first search (A*) finds the way round.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::super::lexer::AT_ONCE;
use super::super::tables::END;
use super::trial::{Runner, Scanner, Stepper, missing};

/// The distance where there is no completion.
pub const NEVER: u32 = u32::MAX;
/// States that the search for a way round may visit.
const DETOURS: usize = 20_000;
/// From this length on, a completion tries first what it has just used.
const LONG: usize = 64;

/// The length of each symbol's shortest text. `lengths` has those of the tokens, and each rule is a symbol and its parts.
pub fn shortest(mut lengths: Vec<u32>, mut rules: Vec<(u32, Vec<u32>)>) -> Vec<u32> {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (symbol, parts) in &rules {
            let length = total(&lengths, parts);
            has_changed |= length < lengths[*symbol as usize];
            lengths[*symbol as usize] = length.min(lengths[*symbol as usize]);
        }
        // A long chain of rules then takes few rounds, whichever way it is written.
        rules.reverse();
    }
    lengths
}

pub fn total(lengths: &[u32], symbols: &[u32]) -> u32 {
    symbols.iter().fold(0, |sum: u32, &symbol| sum.saturating_add(lengths[symbol as usize]))
}

impl<P: Stepper, S: Scanner> Runner<'_, P, S> {
    /// It is 0 only where the input can really end.
    fn remaining(&mut self, state: &P::State) -> u32 {
        let distance = self.parser.distance(state);
        if distance == 0 && self.parser.can_read(state, AT_ONCE, END) { 0 } else { distance.saturating_add(1) }
    }

    /// Reads the fewest tokens that bring what remains below `goal`.
    fn approach(&mut self, state: &mut P::State, goal: u32, kinds: &[u16], most: usize) -> Option<Vec<u16>> {
        let (mut paths, mut queue) = (vec![(state.clone(), Vec::new())], BinaryHeap::from([Reverse((0_u32, 0_usize))]));
        while let Some(Reverse((_, index))) = queue.pop().filter(|_| paths.len() < most) {
            let (from, path): (P::State, Vec<u16>) = paths[index].clone();
            self.spent += kinds.len();
            for &kind in kinds {
                if !self.parser.can_read(&from, AT_ONCE, kind) {
                    continue;
                }
                let (mut next, path) = (from.clone(), [&path[..], &[kind][..]].concat());
                let left = if self.parser.read(&mut next, missing(kind, 0)) { self.remaining(&next) } else { NEVER };
                if left < goal {
                    *state = next;
                    return Some(path);
                }
                if left != NEVER && path.len() < LONG {
                    queue.push(Reverse((left.saturating_add(path.len() as u32), paths.len())));
                    paths.push((next, path));
                }
            }
        }
        None
    }

    /// The start of a shortest completion: about `most` tokens, or fewer if that brings the distance down to `level`.
    pub fn closers(&mut self, state: &P::State, level: u32, most: usize) -> Vec<u16> {
        let (mut state, mut found, kinds) = (state.clone(), Vec::new(), self.kinds.clone());
        while found.len() < most && self.has_fuel() && self.parser.distance(&state) > level {
            let goal = self.remaining(&state);
            let Some(path) = self.approach(&mut state, goal, &kinds, 4 * kinds.len()) else { break };
            found.extend(path);
        }
        found
    }

    /// A whole completion, unless it would have more than `most` tokens.
    pub fn completion(&mut self, start: &P::State, most: usize) -> Option<Vec<u16>> {
        let (mut state, mut found, mut kinds) = (start.clone(), Vec::new(), self.kinds.clone());
        loop {
            let goal = self.remaining(&state);
            if goal == 0 || goal as usize > most {
                return (goal == 0).then_some(found);
            }
            // The nearest way may have been a dead end.
            let Some(path) = self.approach(&mut state, goal, &kinds, DETOURS) else {
                return self.approach(&mut start.clone(), 1, &kinds, DETOURS);
            };
            if let Some(at) = kinds.iter().position(|&kind| kind == path[0]).filter(|_| found.len() >= LONG) {
                kinds[..=at].rotate_right(1);
            }
            found.extend(path);
        }
    }
}
