//! Holds the drivers against the reference, on the ways through them that other tests seldom take.

mod bottom_up;
mod top_down;

use crate::reference::walk;
use crate::{Grammar, Parser};

/// Asserts that `parser` gives the reference's tree for each of `texts`, or none. Returns how many have one.
#[track_caller]
fn compare(grammar: &Grammar, parser: &Parser, texts: &[String]) -> usize {
    let judge = grammar.reference().unwrap();
    let has_tree = |text: &&String| {
        let parsed = judge.parse(grammar.starts[0], text).ok().filter(|parsed| parsed.readings.second.is_none());
        let expected = parsed.map(|parsed| {
            let operands = walk(grammar, &parsed.readings.first, &parsed.spans, text).unwrap();
            grammar.layout().unwrap().tree(&operands, text).unwrap().json()
        });
        assert!(parser.parse(text).ok().map(|tree| tree.json()) == expected, "{}\n{text}", grammar.source);
        expected.is_some()
    };
    texts.iter().filter(has_tree).count()
}

/// Programs of `grammar`, and the same without their first character.
fn samples(grammar: &Grammar, count: usize) -> Vec<String> {
    let mut sampler = grammar.sampler(grammar.starts[0], 1).unwrap();
    let valid: Vec<String> = (0..count).filter_map(|_| sampler.program().ok()).collect();
    valid.iter().flat_map(|text| [text.clone(), text.chars().skip(1).collect()]).collect()
}
