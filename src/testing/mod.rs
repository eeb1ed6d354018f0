//! Random grammars and derivations for the unit tests.

mod agreement;
pub mod contexts;
pub mod grammars;
pub mod parsers;
mod restrictions;
pub mod tangled;

use fastrand::Rng;
use proptest::test_runner::{Config, RngSeed};

use crate::Grammar;
use crate::grammar::derivation::Derivation;
use crate::grammar::shortest::Shortest;
use crate::grammar::{NonterminalId, Symbol};

/// A proptest configuration that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1982), failure_persistence: None, ..Config::default() }
}

/// How many random cases to try where `sample` are enough for each run of the tests.
pub fn scale(sample: u64) -> u64 {
    if std::env::var_os("SAC_WHOLE").is_some() { 20 * sample } else { sample }
}

/// Reads a grammar that must be well formed.
pub fn read(text: &str) -> Grammar {
    Grammar::read(text).unwrap_or_else(|error| panic!("{text}\n{}", error.render("test.sac", text)))
}

/// A derivation of the first entry point that makes about `size` free choices. Precedence may exclude it.
pub fn derivation(grammar: &Grammar, size: usize, rng: &mut Rng) -> Derivation {
    phrase(grammar, &Shortest::new(grammar), grammar.starts[0], size, rng)
}

fn phrase(grammar: &Grammar, shortest: &Shortest, rule: NonterminalId, size: usize, rng: &mut Rng) -> Derivation {
    let mut free = 0..size;
    let grown = Derivation::grow(grammar, Symbol::Nonterminal(rule), |id, depth| {
        let choices = &grammar.nonterminals[id].productions;
        match depth < 10 && free.next().is_some() {
            true => Some(choices[rng.u32(..choices.len() as u32) as usize]),
            false => shortest.production(id),
        }
    });
    grown.expect("every useful nonterminal derives some text")
}
