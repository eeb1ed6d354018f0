//! The automaton of one regex. The lexer's is the product of these.
//!
//! One subset construction over all regexes would do the work for each again in every state of every other. Alone, a
//! regex has few states and tells few letters apart: `[a-z]+` has three states and two *columns*.

use indexmap::IndexSet;
use regex_automata::MatchKind;
use regex_automata::dfa::Automaton as _;
use regex_syntax::hir::{Hir, HirKind};
use rustc_hash::FxBuildHasher;

use super::alphabet::{Alphabet, sets};
use super::machine::Machine;
use crate::grammar::pattern::{determinize, has_lazy};
use crate::limits;

/// Its machine reads columns, and every state of it but the start and the dead one leads to a match.
pub struct Part {
    /// The column of each letter.
    pub columns: Vec<u32>,
    pub machine: Machine,
}

impl Part {
    /// The parts of `regexes`, unless they are past the limits.
    pub fn all<'r>(alphabet: &Alphabet, regexes: impl IntoIterator<Item = &'r Hir>) -> Option<Vec<Part>> {
        let mut cells = 0;
        let part = |regex| {
            let part = Part::new(alphabet, regex)?;
            cells += part.machine.next.len() + part.columns.len();
            (cells * size_of::<u32>() <= limits::DFA_BYTES).then_some(part)
        };
        regexes.into_iter().map(part).collect()
    }

    pub fn new(alphabet: &Alphabet, regex: &Hir) -> Option<Part> {
        if let HirKind::Literal(_) = regex.kind() {
            return Part::literal(alphabet, sets(regex).iter().map(|set| alphabet.letter(set[0].0)).collect());
        }
        if has_lazy(regex) {
            let (columns, machine) = super::lazy::machine(alphabet, regex)?;
            return Some(Part { columns, machine: machine.minimal() }.with_fewest_columns());
        }
        let (dfa, start) = determinize(&[alphabet.translate(regex)], MatchKind::All)?;
        let mut buffer = [0; 4];
        let mut spellings: Vec<String> = Vec::new();
        let mut distinct = IndexSet::with_hasher(FxBuildHasher);
        let mut column = |letter: usize| {
            let spelling = Alphabet::character(letter).encode_utf8(&mut buffer);
            let classes = spelling.bytes().fold(1, |key, byte| key << 8 | u64::from(dfa.byte_classes().get(byte)));
            let (column, is_new) = distinct.insert_full(classes);
            spellings.extend(is_new.then(|| spelling.to_owned()));
            column as u32
        };
        let columns: Vec<u32> = (0..alphabet.size).map(&mut column).collect();

        let mut states: IndexSet<_, FxBuildHasher> = [None, Some(start)].into_iter().collect();
        let mut machine = Machine::dead(spellings.len());
        while let Some(&Some(state)) = states.get_index(machine.matches.len()) {
            if machine.is_too_large() {
                return None;
            }
            machine.matches.push(usize::from(dfa.is_match_state(dfa.next_eoi_state(state))));
            for spelling in &spellings {
                let to = spelling.bytes().fold(state, |state, byte| dfa.next_state(state, byte));
                machine.next.push(if dfa.is_dead_state(to) { 0 } else { states.insert_full(Some(to)).0 as u32 });
            }
        }
        Some(Part { columns, machine: machine.minimal() }.with_fewest_columns())
    }

    /// Most tokens are plain text, and need no subset construction.
    fn literal(alphabet: &Alphabet, letters: Vec<usize>) -> Option<Part> {
        let mut columns = vec![0; alphabet.size];
        let distinct: IndexSet<usize, FxBuildHasher> = letters.iter().copied().collect();
        distinct.iter().zip(1..).for_each(|(&letter, column)| columns[letter] = column);
        let mut machine = Machine::dead(distinct.len() + 1);
        for letter in letters.iter().map(Some).chain([None]) {
            if machine.is_too_large() {
                return None;
            }
            machine.matches.push(usize::from(letter.is_none()));
            let next = machine.matches.len() as u32;
            let wanted = letter.map(|&letter| columns[letter]);
            machine.next.extend((0..machine.width as u32).map(|column| if Some(column) == wanted { next } else { 0 }));
        }
        Some(Part { columns, machine })
    }

    /// The library only joins letters that are neighbours.
    fn with_fewest_columns(self) -> Part {
        let Part { columns, machine } = self;
        let mut distinct = IndexSet::with_hasher(FxBuildHasher);
        let targets = |column: usize| machine.rows().map(|row| row[column]).collect::<Vec<u32>>();
        let joined: Vec<u32> =
            (0..machine.width).map(|column| distinct.insert_full(targets(column)).0 as u32).collect();
        let next = (0..machine.matches.len()).flat_map(|state| distinct.iter().map(move |targets| targets[state]));
        Part {
            columns: columns.into_iter().map(|column| joined[column as usize]).collect(),
            machine: Machine { width: distinct.len(), next: next.collect(), matches: machine.matches },
        }
    }

    #[inline]
    pub fn next(&self, state: u32, letter: usize) -> u32 {
        self.machine.next[state as usize * self.machine.width + self.columns[letter] as usize]
    }
}
