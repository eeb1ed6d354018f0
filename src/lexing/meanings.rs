//! What it means to stop in a state, given the candidates that it accepts.

use indexmap::IndexSet;

use super::Candidate;
use crate::engine::tables::{COMMENT, INVALID, LINE_END};

/// The guards that one state may test: in all, and those of soft or delimited tokens, each of which doubles the forks.
const MOST_GUARDS: usize = 100;
const MOST_DOUBLINGS: usize = 8;

#[derive(PartialEq, Eq, Hash)]
pub struct Meaning {
    pub token: u16,
    pub otherwise: u16,
    /// The candidate, if it is delimited.
    pub opener: Option<usize>,
    /// The meanings of the soft tokens that end here, and of the best of the others.
    pub rivals: Vec<u32>,
    /// The candidate whose guard has held, or is to be tested.
    pub guarded: Option<usize>,
    /// The numbers of the meanings for when that guard fails, and when it holds. Both are earlier ones.
    pub fork: Option<[u32; 2]>,
}

pub struct Meanings<'a> {
    pub candidates: &'a [Candidate<'a>],
    pub lists_rivals: bool,
    pub all: IndexSet<Meaning>,
}

impl Meanings<'_> {
    /// The number, from 1, for a state that accepts these candidates. There is none if they have too many guards.
    pub fn number(&mut self, accepted: &[usize]) -> Option<usize> {
        let guarded = accepted.iter().map(|&index| &self.candidates[index]).filter(|each| each.has_guard);
        let fits =
            guarded.clone().count() <= MOST_GUARDS && guarded.filter(|each| each.outlasts()).count() <= MOST_DOUBLINGS;
        fits.then(|| self.forks(accepted, 0))
    }

    /// A fork that only makes scanners leave the state to the engine, where the opener `guarded` may have come before.
    pub fn disputed(&mut self, number: usize, guarded: usize) -> usize {
        self.fork(guarded, [number; 2])
    }

    fn fork(&mut self, guarded: usize, numbers: [usize; 2]) -> usize {
        let fork = Meaning {
            token: INVALID,
            otherwise: INVALID,
            opener: None,
            rivals: Vec::new(),
            guarded: Some(guarded),
            fork: Some(numbers.map(|number| number as u32)),
        };
        self.all.insert_full(fork).0 + 1
    }

    /// The guards of the candidates before `untested` have held.
    fn forks(&mut self, accepted: &[usize], untested: usize) -> usize {
        let candidates = self.candidates;
        let hard = accepted.iter().copied().find(|&index| !candidates[index].soft);
        let can_win = |index: usize| Some(index) == hard || candidates[index].outlasts();
        let is_open = |&&index: &&usize| index >= untested && candidates[index].has_guard && can_win(index);
        let Some(&guarded) = accepted.iter().find(is_open) else { return self.settled(accepted, hard) };
        let only = |keep: &dyn Fn(usize) -> bool| accepted.iter().copied().filter(|&it| keep(it)).collect::<Vec<_>>();
        let fails = self.forks(&only(&|index| index != guarded), guarded + 1);
        let holds = self.forks(&only(&|it| !candidates[guarded].is_opener() || candidates[it].outlasts()), guarded + 1);
        self.fork(guarded, [fails, holds])
    }

    fn settled(&mut self, accepted: &[usize], hard: Option<usize>) -> usize {
        let (candidates, Some(&best)) = (self.candidates, accepted.first()) else { return 0 };
        let alone = |index: usize| {
            let Candidate { token, pattern, is_comment, has_guard, .. } = candidates[index];
            Meaning {
                token,
                otherwise: if is_comment { COMMENT } else { token },
                opener: pattern.closer.as_ref().map(|_| index),
                rivals: Vec::new(),
                guarded: has_guard.then_some(index),
                fork: None,
            }
        };
        let mut meaning = alone(best);
        meaning.otherwise =
            hard.map(|index| candidates[index].token).filter(|&token| token < LINE_END).unwrap_or(meaning.otherwise);
        if self.lists_rivals && accepted.iter().any(|&index| candidates[index].soft) {
            let rivals = accepted.iter().filter(|&&index| candidates[index].soft || Some(index) == hard);
            meaning.rivals = rivals.map(|&index| self.all.insert_full(alone(index)).0 as u32).collect();
        }
        self.all.insert_full(meaning).0 + 1
    }
}
