//! A deterministic automaton over an alphabet's letters, while it is being built.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::alphabet::Alphabet;
use super::part::Part;
use crate::engine::tables::{Automaton, Match};
use crate::limits;

/// State 0 is dead, and state 1 is the start.
pub struct Machine {
    /// How many letters it reads.
    pub width: usize,
    /// A row of targets for each state.
    pub next: Vec<u32>,
    /// The number of each state's match, from 1.
    pub matches: Vec<usize>,
}

/// Merging states is only an optimisation, and stops when telling them apart takes this many rounds.
const ROUNDS: usize = 100;

/// A state of a product: whether an opener has matched, and each part that is still alive, with its state.
type Tuple = (bool, Vec<(u32, u32)>);

/// The letters that some parts do not tell apart, in groups.
struct Groups {
    /// The group of each letter. Groups are numbered in the order of their first letters.
    of_letter: Vec<u32>,
    first_letters: Vec<usize>,
}

impl Groups {
    fn new<'p>(letters: usize, parts: impl Iterator<Item = &'p Part>) -> Groups {
        let mut groups = Groups { of_letter: vec![0; letters], first_letters: vec![0] };
        let mut split = FxHashMap::default();
        for part in parts {
            split.clear();
            groups.first_letters.clear();
            for (letter, group) in groups.of_letter.iter_mut().enumerate() {
                *group = *split.entry((*group, part.columns[letter])).or_insert_with(|| {
                    groups.first_letters.push(letter);
                    groups.first_letters.len() as u32 - 1
                });
            }
        }
        groups
    }
}

impl Machine {
    /// Only the dead state.
    pub fn dead(width: usize) -> Machine {
        Machine { width, next: vec![0; width], matches: vec![0] }
    }

    pub fn is_too_large(&self) -> bool {
        self.matches.len() >= limits::DFA_STATES || size_of_val(&self.next[..]) > limits::DFA_BYTES
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, u32> {
        self.next.chunks_exact(self.width)
    }

    fn row(&self, state: usize) -> &[u32] {
        &self.next[state * self.width..][..self.width]
    }

    /// The machine that runs the `chosen` of `parts` side by side, with no matches set, and the parts that each state
    /// accepts, in order. Once an opener has matched, only those that `outlast` it are accepted.
    pub fn product(
        alphabet: &Alphabet,
        parts: &[Part],
        chosen: impl Iterator<Item = usize>,
        is_opener: impl Fn(usize) -> bool,
        outlast: impl Fn(usize) -> bool,
    ) -> Option<(Self, Vec<Vec<usize>>)> {
        let start: Tuple = (false, chosen.map(|index| (index as u32, 1)).collect());
        // No text leads to the first tuple, which only keeps the dead state's number.
        let mut states: IndexSet<Tuple, FxBuildHasher> = [(true, Vec::new()), start].into_iter().collect();
        let mut machine = Machine::dead(alphabet.size);
        let mut accepted = vec![Vec::new()];
        let mut groups_by_parts: FxHashMap<Vec<u32>, Groups> = FxHashMap::default();
        let mut tuple_bytes = 0;
        let mut target = Tuple::default();
        while let Some((was_opened, alive)) = states.get_index(accepted.len()).cloned() {
            tuple_bytes += size_of_val(&alive[..]);
            if machine.is_too_large() || states.len() > limits::DFA_STATES || tuple_bytes > limits::DFA_BYTES {
                return None;
            }
            let part = |index: u32| &parts[index as usize];
            let ends = alive.iter().filter(|&&(index, state)| part(index).machine.matches[state as usize] != 0);
            let mut here: Vec<usize> = ends.map(|&(index, _)| index as usize).collect();
            let is_opened = was_opened || here.iter().any(|&index| is_opener(index));
            here.retain(|&index| !is_opened || outlast(index));
            accepted.push(here);

            let groups = groups_by_parts
                .entry(alive.iter().map(|&(index, _)| index).collect())
                .or_insert_with_key(|indices| Groups::new(alphabet.size, indices.iter().map(|&index| part(index))));
            let mut targets = Vec::with_capacity(groups.first_letters.len());
            target.0 = is_opened;
            for &letter in &groups.first_letters {
                target.1.clear();
                for &(index, state) in &alive {
                    match part(index).next(state, letter) {
                        0 => {}
                        next => target.1.push((index, next)),
                    }
                }
                targets.push(match target.1.is_empty() {
                    true => 0,
                    false => {
                        states.get_index_of(&target).unwrap_or_else(|| states.insert_full(target.clone()).0) as u32
                    }
                });
            }
            machine.next.extend(groups.of_letter.iter().map(|&group| targets[group as usize]));
            machine.matches.push(0);
        }
        Some((machine, accepted))
    }

    /// The same machine with hopeless states made dead, and equivalent ones merged (Moore 1956).
    pub fn minimal(mut self) -> Self {
        let live = self.live();
        if live[1..].contains(&false) {
            self.next.iter_mut().filter(|to| !live[**to as usize]).for_each(|to| *to = 0);
        }
        // A class goes by its first state. One that has only that state cannot be split, and is left alone.
        let mut firsts = FxHashMap::default();
        let first_like =
            |state: usize| *firsts.entry((self.matches[state], live[state] || state == 1)).or_insert(state as u32);
        let mut class: Vec<u32> = (0..live.len()).map(first_like).collect();
        let mut unsettled: Vec<usize> = (0..live.len()).collect();
        let mut signatures: Vec<u32> = Vec::new();
        for _ in 0..ROUNDS {
            let mut has_company = vec![false; class.len()];
            for &state in unsettled.iter().filter(|&&state| class[state] as usize != state) {
                has_company[class[state] as usize] = true;
            }
            unsettled.retain(|&state| has_company[class[state] as usize]);
            signatures.clear();
            for &state in &unsettled {
                signatures.push(class[state]);
                signatures.extend(self.row(state).iter().map(|&to| class[to as usize]));
            }
            let mut firsts = FxHashMap::with_capacity_and_hasher(unsettled.len(), FxBuildHasher);
            let mut has_split = false;
            for (&state, signature) in unsettled.iter().zip(signatures.chunks_exact(self.width + 1)) {
                let first = *firsts.entry(signature).or_insert(state as u32);
                has_split |= std::mem::replace(&mut class[state], first) != first;
            }
            if !has_split {
                return self.merged(&class);
            }
        }
        self
    }

    /// `class` has the first state that is like each.
    fn merged(&self, class: &[u32]) -> Machine {
        let mut kept: Vec<usize> = Vec::new();
        let mut numbers: Vec<u32> = Vec::with_capacity(class.len());
        for (state, &first) in class.iter().enumerate() {
            numbers.push(numbers.get(first as usize).copied().unwrap_or(kept.len() as u32));
            kept.extend((first as usize == state).then_some(state));
        }
        let mut next = Vec::with_capacity(kept.len() * self.width);
        kept.iter().for_each(|&state| next.extend(self.row(state).iter().map(|&to| numbers[to as usize])));
        Machine { width: self.width, next, matches: kept.iter().map(|&state| self.matches[state]).collect() }
    }

    fn live(&self) -> Vec<bool> {
        let mut live: Vec<bool> = self.matches.iter().map(|&number| number != 0).collect();
        let mut sources = vec![Vec::new(); live.len()];
        // Most states lead on to a later one, so going backwards leaves few that need their sources listed.
        for from in (1..live.len()).rev() {
            live[from] = live[from] || self.row(from).iter().any(|&to| live[to as usize]);
            if !live[from] {
                self.row(from).chunk_by(u32::eq).for_each(|same| sources[same[0] as usize].push(from));
            }
        }
        let mut pending: Vec<usize> = (0..live.len()).filter(|&state| live[state]).collect();
        while let Some(state) = pending.pop() {
            pending.extend(sources[state].iter().filter(|&&from| !std::mem::replace(&mut live[from], true)));
        }
        live
    }

    /// For each state, whether a shorter match can lie on the way to it.
    pub fn follows_a_match(&self, accepts: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut follows = vec![false; self.matches.len()];
        let mut pending: Vec<usize> = (0..follows.len()).filter(|&state| accepts(state)).collect();
        while let Some(state) = pending.pop() {
            let targets = self.row(state).iter().map(|&to| to as usize);
            pending.extend(targets.filter(|&to| !std::mem::replace(&mut follows[to], true)));
        }
        follows
    }

    /// Adds the states of `other`, and returns its start.
    pub fn append(&mut self, other: Machine) -> usize {
        let start = self.matches.len();
        self.next.extend(other.next[other.width..].iter().map(|&to| if to == 0 { 0 } else { to + start as u32 - 1 }));
        self.matches.extend(&other.matches[1..]);
        start
    }

    pub fn into_automaton(self, alphabet: &Alphabet, matches: Vec<Match>) -> Automaton {
        let width = alphabet.size + 1;
        let column = |letter: usize| letter as u16 + 1;
        let beyond_ascii = alphabet.stretches.iter().filter(|(start, _)| *start >= 128);
        let mut ranges: Vec<(u32, u16)> = beyond_ascii.map(|&(start, letter)| (start, column(letter))).collect();
        ranges.dedup_by_key(|(_, column)| *column);
        let mut rows = Vec::with_capacity(self.matches.len() * width);
        for (row, &number) in self.rows().zip(&self.matches) {
            rows.push(number as u32);
            rows.extend(row.iter().map(|&to| to * width as u32));
        }
        Automaton {
            ascii: std::array::from_fn(|code| column(alphabet.letter(code as u32))),
            ranges: ranges.into(),
            width,
            rows: rows.into(),
            matches: matches.into(),
            guards: Vec::new(),
            context: None,
            wording: Default::default(),
        }
    }
}
