//! A deterministic automaton over an alphabet's letters, while it is being built.

use indexmap::IndexSet;
use regex_automata::MatchKind;
use regex_automata::dfa::Automaton as _;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;
use rustc_hash::FxBuildHasher;

use super::alphabet::Alphabet;
use super::literals::Literals;
use crate::engine::tables::{Automaton, Match};
use crate::grammar::pattern::determinize;
use crate::limits;

/// State 0 is dead, and state 1 is the start.
pub struct Machine {
    next: Vec<Vec<usize>>,
    /// The number of each state's match, from 1.
    pub matches: Vec<usize>,
}

/// Merging states is only an optimisation, and stops when telling them apart takes this many rounds.
const ROUNDS: usize = 100;

impl Machine {
    /// The machine, with no matches set, and the regexes that each state accepts, in order. Once an opener has
    /// matched, only those that `outlast` it are accepted.
    pub fn new(
        alphabet: &Alphabet,
        regexes: &[&Hir],
        is_opener: impl Fn(usize) -> bool,
        outlast: impl Fn(usize) -> bool,
    ) -> Option<(Self, Vec<Vec<usize>>)> {
        let Literals { nodes, others } = Literals::new(alphabet, regexes);
        let translated: Vec<Hir> = others.iter().map(|&index| alphabet.translate(regexes[index])).collect();
        let (dfa, start) = determinize(&translated, MatchKind::All)?;
        let letters: Vec<String> = (0..alphabet.size).map(|letter| Alphabet::character(letter).to_string()).collect();
        let mut states: IndexSet<Option<(StateID, usize, bool)>, FxBuildHasher> =
            [None, Some((start, 1, false))].into_iter().collect();
        let (mut next, mut accepted) = (vec![vec![0; alphabet.size]], vec![Vec::new()]);
        while let Some(&Some((state, node, opened))) = states.get_index(next.len()) {
            if states.len() > limits::DFA_STATES || states.len() * alphabet.size * 4 > limits::DFA_BYTES {
                return None;
            }
            let end = dfa.next_eoi_state(state);
            let count = if dfa.is_match_state(end) { dfa.match_len(end) } else { 0 };
            let mut here: Vec<usize> =
                (0..count).map(|index| others[dfa.match_pattern(end, index).as_usize()]).collect();
            here.extend(&nodes[node].ends);
            let opened = opened || here.iter().any(|&index| is_opener(index));
            here.retain(|&index| !opened || outlast(index));
            here.sort_unstable();
            accepted.push(here);
            let target = |(letter, text): (usize, &String)| {
                let to = text.bytes().fold(state, |state, byte| dfa.next_state(state, byte));
                match nodes[node].next(letter) {
                    0 if dfa.is_dead_state(to) => 0,
                    child => states.insert_full(Some((to, child, opened))).0,
                }
            };
            next.push(letters.iter().enumerate().map(target).collect());
        }
        Some((Machine { matches: vec![0; next.len()], next }, accepted))
    }

    /// The same machine with hopeless states made dead, and equivalent ones merged (Moore 1956).
    pub fn minimal(mut self) -> Self {
        let live = self.live();
        self.next.iter_mut().flatten().filter(|to| !live[**to]).for_each(|to| *to = 0);
        let mut class = self.matches.clone();
        let (mut count, mut all) = (0, Vec::new());
        for _ in 0..ROUNDS {
            all.clear();
            for (state, row) in self.next.iter().enumerate() {
                all.extend(row.iter().map(|&to| class[to] as u32));
                all.extend([class[state] as u32, u32::from(live[state] || state == 1)]);
            }
            let mut signatures = IndexSet::with_capacity_and_hasher(class.len(), FxBuildHasher);
            class = all.chunks(self.next[0].len() + 2).map(|signature| signatures.insert_full(signature).0).collect();
            if std::mem::replace(&mut count, signatures.len()) == signatures.len() {
                let mut merged = Machine { next: vec![Vec::new(); count], matches: vec![0; count] };
                for (state, &into) in class.iter().enumerate() {
                    merged.next[into] = self.next[state].iter().map(|&to| class[to]).collect();
                    merged.matches[into] = self.matches[state];
                }
                return merged;
            }
        }
        self
    }

    fn live(&self) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.next.len()];
        for (from, row) in self.next.iter().enumerate() {
            row.chunk_by(usize::eq).filter(|same| same[0] != 0).for_each(|same| sources[same[0]].push(from));
        }
        let mut live = vec![false; self.next.len()];
        let mut pending: Vec<usize> = (0..live.len()).filter(|&state| self.matches[state] != 0).collect();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut live[state], true) {
                pending.append(&mut sources[state]);
            }
        }
        live
    }

    /// For each state, whether a shorter match can lie on the way to it.
    pub fn follows_a_match(&self, accepts: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut follows = vec![false; self.next.len()];
        let mut pending: Vec<usize> = (0..follows.len()).filter(|&state| accepts(state)).collect();
        while let Some(state) = pending.pop() {
            pending.extend(self.next[state].iter().filter(|&&to| !std::mem::replace(&mut follows[to], true)));
        }
        follows
    }

    /// Adds the states of `other`, and returns its start.
    pub fn append(&mut self, other: Machine) -> usize {
        let start = self.next.len();
        let moved = |row: &Vec<usize>| row.iter().map(|&to| if to == 0 { 0 } else { to + start - 1 }).collect();
        self.next.extend(other.next[1..].iter().map(moved));
        self.matches.extend(&other.matches[1..]);
        start
    }

    pub fn into_automaton(self, alphabet: &Alphabet, matches: Vec<Match>) -> Automaton {
        let width = alphabet.size + 1;
        let column = |letter: usize| letter as u16 + 1;
        let beyond_ascii = alphabet.stretches.iter().filter(|(start, _)| *start >= 128);
        let mut ranges: Vec<(u32, u16)> = beyond_ascii.map(|&(start, letter)| (start, column(letter))).collect();
        ranges.dedup_by_key(|(_, column)| *column);
        let rows = self.next.iter().zip(&self.matches).flat_map(|(row, &number)| {
            std::iter::once(number as u32).chain(row.iter().map(move |&to| (to * width) as u32))
        });
        Automaton {
            ascii: std::array::from_fn(|code| column(alphabet.letter(code as u32))),
            ranges: ranges.into(),
            width,
            rows: rows.collect(),
            matches: matches.into(),
            context: None,
            wording: Default::default(),
        }
    }
}
