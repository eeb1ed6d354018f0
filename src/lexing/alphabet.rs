//! Groups the characters that no pattern tells apart, so that Unicode classes cost the automaton nothing.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use rustc_hash::FxHashMap;

use crate::grammar::pattern::rebuild;

/// Half-open ranges of code points.
type Set = Vec<(u32, u32)>;

pub struct Alphabet {
    /// Where each stretch of code points starts, and its letter.
    pub stretches: Vec<(u32, usize)>,
    pub size: usize,
    /// Each set that the regexes have, as a class of letters.
    classes: FxHashMap<Set, Hir>,
}

/// The set of characters at each place of a literal, or the one set of a class.
pub fn sets(leaf: &Hir) -> Vec<Set> {
    let range = |first: char, last: char| (u32::from(first), u32::from(last) + 1);
    match leaf.kind() {
        HirKind::Literal(text) => String::from_utf8_lossy(&text.0).chars().map(|c| vec![range(c, c)]).collect(),
        HirKind::Class(Class::Unicode(class)) => vec![class.iter().map(|r| range(r.start(), r.end())).collect()],
        HirKind::Class(Class::Bytes(class)) => {
            vec![class.iter().map(|r| range(r.start().into(), r.end().into())).collect()]
        }
        _ => Vec::new(),
    }
}

impl Alphabet {
    pub fn new(regexes: &[&Hir]) -> Self {
        // No text has a surrogate, so a stretch must not consist of them.
        let is_cut = |at: &u32| char::from_u32(*at).is_some();
        let mut distinct = std::collections::BTreeSet::new();
        let mut pending = regexes.to_vec();
        while let Some(regex) = pending.pop() {
            distinct.extend(sets(regex));
            pending.extend(regex.kind().subs());
        }
        let edges = distinct.iter().flatten().flat_map(|&(start, end)| [start, end]);
        let mut starts: Vec<u32> = edges.chain([0, 128, 0xe000]).filter(is_cut).collect();
        starts.sort_unstable();
        starts.dedup();

        let stretches = starts.into_iter().map(|start| (start, 0)).collect();
        let mut alphabet = Alphabet { stretches, size: 1, classes: FxHashMap::default() };
        for set in &distinct {
            let mut split = FxHashMap::default();
            for index in alphabet.covered(set) {
                let fresh = alphabet.size + split.len();
                alphabet.stretches[index].1 = *split.entry(alphabet.stretches[index].1).or_insert(fresh);
            }
            alphabet.size += split.len();
        }
        let mut letters = indexmap::IndexSet::with_hasher(rustc_hash::FxBuildHasher);
        alphabet.stretches.iter_mut().for_each(|(_, letter)| *letter = letters.insert_full(*letter).0);
        alphabet.size = letters.len();
        alphabet.classes = distinct.into_iter().map(|set| (set.clone(), alphabet.class(&set))).collect();
        alphabet
    }

    fn covered(&self, set: &Set) -> Vec<usize> {
        let index = |at: u32| self.stretches.partition_point(|&(start, _)| start < at);
        set.iter().flat_map(|&(start, end)| index(start)..index(end)).collect()
    }

    pub fn letter(&self, code: u32) -> usize {
        self.stretches[self.stretches.partition_point(|&(start, _)| start <= code) - 1].1
    }

    /// The character that stands for `letter` in translated patterns.
    pub fn character(letter: usize) -> char {
        let code = letter as u32;
        char::from_u32(if code < 0xd800 { code } else { code + 0x800 }).unwrap_or(char::MAX)
    }

    pub fn letters(&self, set: &Set) -> fixedbitset::FixedBitSet {
        let mut letters = fixedbitset::FixedBitSet::with_capacity(self.size);
        letters.extend(self.covered(set).into_iter().map(|index| self.stretches[index].1));
        letters
    }

    fn class(&self, set: &Set) -> Hir {
        let letters = self.letters(set);
        let ranges = letters.ones().map(Alphabet::character).map(|c| ClassUnicodeRange::new(c, c));
        Hir::class(Class::Unicode(ClassUnicode::new(ranges)))
    }

    /// `regex` over letters.
    pub fn translate(&self, regex: &Hir) -> Hir {
        let class = |set: &Set| self.classes.get(set).cloned().unwrap_or_else(|| self.class(set));
        rebuild(regex, &mut |leaf| Hir::concat(sets(leaf).iter().map(class).collect()))
    }
}
