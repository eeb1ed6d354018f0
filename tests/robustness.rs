//! Arbitrary and mutated text gives a result or a diagnostic, and never a panic or a hang.

mod common;

use std::sync::LazyLock;

use fastrand::Rng;
use proptest::prelude::any;
use proptest::proptest;
use proptest::test_runner::{Config, RngSeed};
use sac::{Diagnostic, Grammar, Parser};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1982), failure_persistence: None, ..Config::default() }
}

static GRAMMARS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let paths = common::grammar_files(&["grammars", "paper", "tests"]).into_iter();
    paths.map(|path| std::fs::read_to_string(path).unwrap()).collect()
});

/// Each parser, with the programs of its grammar's `$example` lines.
static PARSERS: LazyLock<Vec<(Parser, String)>> = LazyLock::new(|| {
    let examples =
        |text: &str| text.lines().filter_map(|line| line.strip_prefix("$example \"")?.split("\" =>").next()).collect();
    GRAMMARS.iter().filter_map(|text| Some((Grammar::read(text).ok()?.parser().ok()?, examples(text)))).collect()
});

const PIECES: &str = "$terminal $operator $build $token $skip $left $flag $if [+A] ! ^ $insert $prec $start $example $soft $greedy until nested => → -> \
    ::= = ; | ( ) [ ] (1) (2) * + ? ** ++ : , ' \" / \\ \\1 λ $ // A B Number Identifier 'x' /a*/ é \u{feff} \0 99999999999";

fn mutated(text: &str, rng: &mut Rng) -> String {
    let mut words: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).chain([" "]).collect();
    let pieces: Vec<&str> = PIECES.split(' ').chain(["\n", "\r", " "]).collect();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=words.len());
        let new = [None, rng.choice(&pieces).copied(), rng.choice(&words).copied()][rng.usize(..3)];
        words.splice(at..words.len().min(at + rng.usize(..3)), new);
    }
    words.concat()
}

fn assert_placed(diagnostics: &[Diagnostic], text: &str) {
    for diagnostic in diagnostics {
        assert!(
            diagnostic.code() != "internal" && diagnostic.span().start as usize <= text.len(),
            "{diagnostic} in {text}"
        );
        assert!(diagnostic.render("file", text).starts_with("file:"));
    }
}

fn read(text: &str) {
    match Grammar::read(text) {
        Ok(grammar) if text.len() < 2_500 => assert_placed(&grammar.check(), text),
        Ok(grammar) => {
            assert_placed(grammar.abstract_grammar().err().as_ref().map_or(&[], sac::Error::diagnostics), text)
        }
        Err(error) => assert_placed(error.diagnostics(), text),
    }
}

fn parse(parser: &Parser, text: &str) {
    match parser.parse(text) {
        Ok(tree) => assert!(serde_json::from_str::<serde_json::Value>(&tree.json()).is_ok()),
        Err(error) => {
            assert!(error.diagnostics().iter().all(|diagnostic| diagnostic.code() == "syntax"), "{error} in {text}");
            assert_placed(error.diagnostics(), text);
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_reader_takes_any_text(text in any::<String>(), seed in any::<u64>()) {
        let (mut rng, pieces) = (Rng::with_seed(seed), PIECES.split(' ').chain(["\n"]).collect::<Vec<_>>());
        read(&text);
        read(&(0..rng.usize(..20)).map(|_| pieces[rng.usize(..pieces.len())]).fold("A → ".to_owned(), |text, piece| text + piece + " "));
    }

    #[test]
    fn the_reader_takes_mutated_grammars(seed in any::<u64>()) {
        let mut rng = Rng::with_seed(seed);
        read(&mutated(&GRAMMARS[rng.usize(..GRAMMARS.len())], &mut rng));
    }

    #[test]
    fn the_parsers_take_any_text(text in any::<String>(), seed in any::<u64>()) {
        let mut rng = Rng::with_seed(seed);
        let (parser, examples) = &PARSERS[rng.usize(..PARSERS.len())];
        parse(parser, &text);
        parse(parser, &mutated(&examples.chars().take(rng.usize(..120)).collect::<String>(), &mut rng));
    }
}
