//! A search for an input that two grammars treat differently.

use fastrand::Rng;
use indexmap::IndexSet;

use super::check::sexpr;
use super::programs::programs;
use super::sampling::Sampler;
use super::spelling::Speller;
use super::words;
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::derivation::Derivation;
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, Production, TerminalId};
use crate::limits;
use crate::reference::{Parser, walk};

/// Random programs of each grammar, and random words for each token.
const SAMPLES: usize = 100;
const WORDS: usize = 40;

/// What a grammar makes of an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reading {
    Rejected(String),
    Tree(String),
    /// Two of the trees, sorted.
    Ambiguous([String; 2]),
}

pub enum Contrast {
    Found { input: String, old: Reading, new: Reading },
    NoneFound(Extent),
}

/// How far a search went.
#[derive(Default)]
pub struct Extent {
    pub tried: usize,
    /// Every token sequence with fewer tokens was tried. `None` if both languages were tried whole.
    pub complete_below: Option<usize>,
    /// Inputs that could not be spelt or compared.
    pub skipped: usize,
}

/// One grammar, ready to make and to judge inputs.
pub struct Side<'g> {
    grammar: &'g Grammar,
    start: NonterminalId,
    parser: Parser<'g>,
    speller: Speller<'g>,
}

pub fn contrast(old: &Side, new: &Side) -> Contrast {
    let [of_old, of_new] = [old, new].map(|side| programs(side.grammar, side.start));
    let complete_below = of_old.complete_below.into_iter().chain(of_new.complete_below).min();
    let mut extent = Extent { complete_below, ..Extent::default() };

    let mut sequences: Vec<(&Side, Vec<TerminalId>)> = of_old.all.into_iter().map(|program| (old, program)).collect();
    sequences.extend(of_new.all.into_iter().map(|program| (new, program)));
    sequences.sort_by_key(|(_, program)| program.len());
    let mut lexical = [old.lexical_variants(new), new.lexical_variants(old)].concat();
    lexical.sort_by_key(|(tokens, text)| (*tokens, text.len()));

    let (mut lexical, mut seen) = (lexical.into_iter().peekable(), IndexSet::new());
    let mut attempt = |input: Option<String>| {
        if input.as_ref().is_some_and(|input| !seen.insert(input.clone())) {
            return None;
        }
        let compared = input.and_then(|input| {
            let (old, new) = (old.read(&input)?, new.read(&input)?);
            Some(differ(&old, &new)?.then_some(Contrast::Found { input, old, new }))
        });
        *if compared.is_some() { &mut extent.tried } else { &mut extent.skipped } += 1;
        compared.flatten()
    };
    let found = sequences.iter().find_map(|(side, program)| {
        let mut shorter = std::iter::from_fn(|| lexical.next_if(|(tokens, _)| *tokens < program.len()));
        shorter
            .find_map(|(_, text)| attempt(Some(text)))
            .or_else(|| attempt(side.speller.spell(program).map(|spelled| spelled.text)))
    });
    let found = found.or_else(|| lexical.find_map(|(_, text)| attempt(Some(text)))).or_else(|| {
        let mut samples = [old.samples(), new.samples()].concat();
        samples.sort_by_key(String::len);
        samples.into_iter().find_map(|text| attempt(Some(text)))
    });
    found.unwrap_or(Contrast::NoneFound(extent))
}

/// The entry points to compare: the first with the first, and the others by name.
pub fn entry_points(old: &Grammar, new: &Grammar) -> Vec<(NonterminalId, NonterminalId)> {
    let namesake = |&start: &NonterminalId| {
        let other = new.starts.iter().find(|&&other| new.nonterminals[other].name == old.nonterminals[start].name)?;
        Some((start, *other))
    };
    std::iter::once((old.starts[0], new.starts[0])).chain(old.starts[1..].iter().filter_map(namesake)).collect()
}

/// `None` where both are ambiguous, and the trees seen may be different parts of the same set.
fn differ(old: &Reading, new: &Reading) -> Option<bool> {
    match (old, new) {
        (Reading::Rejected(_), Reading::Rejected(_)) => Some(false),
        (Reading::Ambiguous(_), Reading::Ambiguous(_)) => (old == new).then_some(false),
        _ => Some(old != new),
    }
}

impl<'g> Side<'g> {
    pub fn new(grammar: &'g Grammar, start: NonterminalId) -> Result<Self, Diagnostic> {
        let parser = Parser::new(grammar)?.with_steps(limits::EXAMPLE_STEPS / 10);
        Ok(Side { grammar, start, parser, speller: Speller::new(grammar)? })
    }

    /// `None` past the parser's limit.
    fn read(&self, input: &str) -> Option<Reading> {
        let parsed = match self.parser.parse(self.start, input) {
            Ok(parsed) => parsed,
            Err(error) => return (error.kind() == Code::Syntax).then(|| Reading::Rejected(error.message().to_owned())),
        };
        let tree = |derivation: &Derivation| match walk(self.grammar, derivation, &parsed.spans, input) {
            Ok(operands) => sexpr(&operands, input),
            Err(_) => "an underflow".to_owned(),
        };
        let first = tree(&parsed.readings.first);
        Some(match parsed.readings.second.as_ref().map(tree) {
            Some(second) if first < second => Reading::Ambiguous([first, second]),
            Some(second) if first > second => Reading::Ambiguous([second, first]),
            _ => Reading::Tree(first),
        })
    }

    fn samples(&self) -> Vec<String> {
        let Ok(mut sampler) = Sampler::new(self.grammar, self.start, 0) else { return Vec::new() };
        (0..SAMPLES).map_while(|_| sampler.program().ok()).collect()
    }

    /// Short programs, each with its number of tokens, that differ in one word or comment. They tell lexers apart.
    fn lexical_variants(&self, other: &Side) -> Vec<(usize, String)> {
        let grammar = self.grammar;
        let (shortest, mut rng) = (Shortest::from(grammar, &[self.start]), Rng::with_seed(0));
        let literals =
            other.grammar.terminals.iter().filter_map(|terminal| terminal.pattern.as_ref()?.literal.as_ref());
        let keywords: Vec<&String> = literals.collect();
        let (mut done, mut variants) = (IndexSet::new(), Vec::new());
        let Ok(automaton) = grammar.lexer() else { return variants };
        let around = |(id, production): (_, &Production)| {
            let phrase = shortest.derive_production(grammar, id, |_| None)?;
            Some(shortest.embed(grammar, production.lhs, phrase)?.terminals())
        };
        let mut programs: Vec<Vec<TerminalId>> = grammar.useful().filter_map(around).collect();
        programs.sort_by_key(Vec::len);
        for terminals in programs {
            let Some(spelled) = self.speller.spell(&terminals) else { continue };
            for (at, &terminal) in terminals.iter().enumerate() {
                let Some(pattern) = grammar.terminals[terminal].pattern.as_ref().filter(|_| !done.contains(&terminal))
                else {
                    continue;
                };
                let place = spelled.spans[at].range();
                let own = &spelled.text[place.clone()];
                let mut words = vec![own.to_uppercase(), own.to_lowercase()];
                if pattern.literal.is_none() || pattern.closer.is_some() {
                    words.extend((0..WORDS).map(|n| words::random(automaton, pattern, 20 + 2 * n as u32, &mut rng)));
                    words.extend(
                        keywords
                            .iter()
                            .filter(|word| self.speller.is_word(word, terminal))
                            .map(|word| word.to_string()),
                    );
                }
                for skip in grammar.skips.iter().filter(|_| done.is_empty()) {
                    words.extend(
                        (0..WORDS)
                            .map(|n| format!("{}\n{own}", words::random(automaton, skip, 2 * n as u32, &mut rng))),
                    );
                }
                done.insert(terminal);
                let (before, after) = (&spelled.text[..place.start], &spelled.text[place.end..]);
                variants.extend(words.iter().map(|word| (terminals.len(), format!("{before}{word}{after}"))));
            }
        }
        variants
    }
}
