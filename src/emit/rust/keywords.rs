//! Takes keywords out of the automaton, and finds them with a perfect hash after the word has been read.
//!
//! Reading a word then takes no branch that depends on its letters.

use rustc_hash::FxHashSet;

use super::Model;
use super::code::{Code, put};
use crate::Grammar;
use crate::diagnostic::Diagnostic;
use crate::engine::tables::{Automaton, INVALID, LINE_END};
use crate::grammar::TerminalId;
use crate::lexing;

/// The hash table has at most 2 to the power of this many slots.
const MOST_BITS: u32 = 16;
const TRIES: usize = 300;

pub struct Keywords<'g> {
    /// It reads each keyword as the token that hosts it.
    pub automaton: Automaton,
    pub hosts: FxHashSet<u16>,
    words: Vec<(TerminalId, &'g str)>,
    hash: Hash,
}

#[derive(Clone, Copy)]
struct Hash {
    factor: u64,
    bits: u32,
}

/// The first eight bytes of a word. The generated `found_word` makes the same of what it reads.
fn key(word: &str, ignore_case: bool) -> u64 {
    let fold = if ignore_case { 0x20 } else { 0 };
    word.bytes().take(8).rev().fold(0, |key, byte| (key << 8) | u64::from(byte | fold))
}

impl<'g> Keywords<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Diagnostic> {
        let (lexer, mut keys) = (grammar.lexer()?, FxHashSet::default());
        let words = grammar.terminals.iter_enumerated().filter_map(|(id, terminal)| {
            let word = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none())?.literal.as_deref()?;
            let is_word = word.is_ascii() && word.bytes().any(|byte| byte.is_ascii_alphabetic());
            let state = word.chars().fold(lexer.width as u32, |state, c| lexer.next(state, c));
            let is_word = is_word && lexer.matched(state).is_some_and(|found| u32::from(found.token) == id.raw());
            (is_word && keys.insert((key(word, grammar.ignore_case), word.len()))).then_some((id, word))
        });
        let mut words: Vec<(TerminalId, &str)> = words.collect();
        loop {
            let hash = Hash::find(&words, grammar.ignore_case);
            let left_out: FxHashSet<TerminalId> = words.iter().map(|(id, _)| *id).collect();
            let automaton = without_disputes(match left_out.is_empty() {
                true => lexer.clone(),
                false => lexing::compile_without(grammar, &left_out)?,
            });
            let count = words.len();
            words.retain(|(_, word)| hash.is_some() && host(&automaton, word, grammar.ignore_case).is_some());
            if let Some(hash) = hash.filter(|_| words.len() == count) {
                let hosts = words.iter().filter_map(|(_, word)| host(&automaton, word, grammar.ignore_case)).collect();
                return Ok(Keywords { automaton, hosts, words, hash });
            }
        }
    }

    /// The constants that the generated `found_word` reads.
    pub fn statics(&self, model: &Model, code: &mut Code) {
        let (ignore_case, Hash { factor, bits }) = (model.grammar.ignore_case, self.hash);
        let mut slots = vec![0; 1 << bits];
        let mut entries = vec!["Keyword { key: 0, text: \"\", kind: 0, soft: false }".to_owned()];
        for &(id, word) in &self.words {
            slots[self.hash.slot(word, ignore_case)] = entries.len();
            let (key, kind, soft) = (key(word, ignore_case), &model.names.tokens[id], model.grammar.terminals[id].soft);
            entries.push(format!("Keyword {{ key: {key:#x}, text: {word:?}, kind: {kind}, soft: {soft} }}"));
        }
        let has_long = self.words.iter().any(|(_, word)| word.len() > 8);
        put!(code, "const IGNORES_CASE: bool = {ignore_case};");
        put!(code, "const HAS_LONG_KEYWORDS: bool = {has_long};");
        put!(code, "const HASH_FACTOR: u64 = {factor:#x};");
        put!(code, "const HASH_BITS: u32 = {bits};");
        code.array("KEYWORD_SLOTS", "u16", slots.iter());
        code.array("KEYWORDS", "Keyword", entries.iter());
    }
}

/// The automaton with no token for a match that only the parser can settle. The scanners leave those to the engine.
fn without_disputes(mut automaton: Automaton) -> Automaton {
    let disputed = lexing::disputed(&automaton);
    for (found, _) in automaton.matches.to_mut().iter_mut().zip(disputed).filter(|(_, is_disputed)| *is_disputed) {
        (found.token, found.otherwise) = (INVALID, INVALID);
    }
    automaton.context = None;
    automaton
}

/// The plain token that all spellings of `word` are.
fn host(automaton: &Automaton, word: &str, ignore_case: bool) -> Option<u16> {
    let mut states = FxHashSet::from_iter([automaton.width as u32]);
    for c in word.chars() {
        let spellings = if ignore_case { [c.to_ascii_lowercase(), c.to_ascii_uppercase()] } else { [c, c] };
        states = states.iter().flat_map(|&state| spellings.map(|c| automaton.next(state, c))).collect();
    }
    let plain = |&state: &u32| {
        automaton.matched(state).filter(|found| found.closer.is_none() && found.token == found.otherwise)
    };
    let tokens: FxHashSet<u16> = states.iter().map(|state| Some(plain(state)?.token)).collect::<Option<_>>()?;
    tokens.iter().copied().next().filter(|&token| tokens.len() == 1 && token < LINE_END)
}

impl Hash {
    fn slot(self, word: &str, ignore_case: bool) -> usize {
        (key(word, ignore_case).wrapping_add(word.len() as u64).wrapping_mul(self.factor) >> (64 - self.bits)) as usize
    }

    fn find(words: &[(TerminalId, &str)], ignore_case: bool) -> Option<Hash> {
        let mut rng = fastrand::Rng::with_seed(1982);
        let sizes = (words.len().max(1).ilog2() + 1..=MOST_BITS).flat_map(|bits| std::iter::repeat_n(bits, TRIES));
        sizes.map(|bits| Hash { factor: rng.u64(..) | 1, bits }).find(|hash| {
            let mut slots = FxHashSet::default();
            words.iter().all(|(_, word)| slots.insert(hash.slot(word, ignore_case)))
        })
    }
}
