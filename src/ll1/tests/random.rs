//! Random grammars: planned ones, which mostly have a parser, and small tangled ones, which look for trouble.

use fastrand::Rng;
use proptest::prelude::{any, proptest};

use super::{Pair, run};
use crate::Grammar;
use crate::grammar::TerminalId;
use crate::ll1::Ends;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read, seeded};

/// A few rules over a few tokens, so that left recursion and shared prefixes are everywhere.
pub fn tangled(rng: &mut Rng, directives: bool) -> String {
    let names = &["A", "B", "C", "D"][..rng.u8(1..=4).into()];
    let tokens = &["'a'", "'b'", "'c'", "'d'", "'e'"][..rng.u8(2..=5).into()];
    let pick = |rng: &mut Rng, choices: &[&'static str]| choices[usize::from(rng.u8(..choices.len() as u8))];
    let symbol = |rng: &mut Rng| if rng.u8(..10) < 4 { pick(rng, names) } else { pick(rng, tokens) };
    let mut text = String::from("$terminal 'a' 'c'\nS = A $operator S ;\n");
    let mut ranked = Vec::new();
    for &token in tokens.iter().filter(|_| directives) {
        match rng.u8(..10) {
            0..=4 => {
                text += &format!("{} {token}\n", pick(rng, &["$left", "$left", "$right", "$right", "$nonassoc"]));
                ranked.push(token);
            }
            5 | 6 => text += &format!("$greedy {token}\n"),
            _ => {}
        }
    }
    for name in names {
        let mut alternatives: Vec<String> = Vec::new();
        for _ in 0..rng.u8(1..=3) {
            let item = |rng: &mut Rng| match rng.u8(..20) {
                0 => format!("({} {}){}", symbol(rng), symbol(rng), pick(rng, &["?", "*", "+"])),
                1 => format!("({} | {})", symbol(rng), symbol(rng)),
                2 => format!("{}{}", symbol(rng), pick(rng, &["?", "*", "+"])),
                _ => symbol(rng).to_owned(),
            };
            let mut items: Vec<String> = (0..rng.u8(..4)).map(|_| item(rng)).collect();
            if items.is_empty() {
                items.push("λ".to_owned());
            } else if !ranked.is_empty() && rng.u8(..10) == 0 {
                items.push(format!("$prec {}", pick(rng, &ranked)));
            }
            if rng.u8(..3) == 0 {
                items.push(format!("$operator {name}{}", alternatives.len()));
            }
            alternatives.push(items.join(" "));
        }
        text += &format!("{name} = {} ;\n", alternatives.join(" | "));
    }
    text
}

/// Two lists of the same things, each in a style of its own, that only a later token tells apart.
pub fn lists(rng: &mut Rng) -> String {
    let mut pick = |choices: &[&'static str]| choices[usize::from(rng.u8(..choices.len() as u8))];
    let (element, comma) = (pick(&["Number", "E", "E", "(E 'k')", "('k' | E)"]), pick(&["", "','", "','"]));
    let mut text = format!(
        "$terminal Number\nS = '[' A {} '=' $operator A | '[' B ':' $operator B {} ;\nE = Number {} ;\n",
        pick(&["", "','?", "Number?"]),
        pick(&["", "| A '!' $operator C"]),
        pick(&[
            "",
            "$operator N",
            "| '(' S ')'",
            "| E '+' Number $operator Add",
            "| '-' Number ('!' $operator Bang(1))"
        ]),
    );
    for name in ["A", "B"] {
        let style = pick(&[
            "X | X , L",
            "X | X , L",
            "X | L , X",
            "X | L , X",
            "λ | X , L",
            "λ | L X ,",
            "X (, L)?",
            "(X , L)?",
            "X*",
            "X+",
            "X (, X)*",
            "X $operator One | X , L",
        ]);
        text += &format!("{name} = {} ;\n", style.replace('L', name).replace(',', comma).replace('X', element));
    }
    text
}

/// Checks the grammars that `make` draws, and counts those that get a parser, and those that need relaxed ends.
fn check(seeds: std::ops::Range<u64>, make: fn(&mut Rng) -> String) -> (usize, usize) {
    let ends = |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let grammar = Grammar::read(&make(&mut rng)).ok()?;
        let pair = Pair::new(&grammar)?;
        pair.compare_short_inputs(200);
        pair.compare_programs(10, &mut rng);
        Some(pair.ll1.ends)
    };
    let ends: Vec<Ends> = seeds.filter_map(ends).collect();
    (ends.len(), ends.iter().filter(|&&each| each == Ends::Relaxed).count())
}

#[test]
fn tangled_grammars_keep_their_language_and_derivations() {
    assert!(check(0..400, |rng| tangled(rng, false)).0 > 120);
}

#[test]
fn tangled_grammars_with_directives_agree_with_the_general_parser() {
    assert!(check(0..400, |rng| tangled(rng, true)).0 > 120);
}

#[test]
fn lists_in_different_styles_keep_their_trees_and_spans() {
    assert!(check(0..150, lists).1 > 10);
}

#[test]
fn every_conflict_has_an_example_that_the_rules_derive() {
    let mut conflicts = 0;
    for grammar in (0..150).filter_map(|seed| Grammar::read(&tangled(&mut Rng::with_seed(seed), false)).ok()) {
        for conflict in grammar.ll1().err().iter().flat_map(crate::Error::diagnostics) {
            let example = conflict.example().unwrap_or_else(|| panic!("{}{conflict}", grammar.source));
            let parsed = grammar.reference().unwrap().parse(grammar.starts[0], example).unwrap();
            let is_ambiguous = conflict.message().starts_with("the grammar is ambiguous");
            assert!(!is_ambiguous || parsed.readings.second.is_some(), "{}{conflict}", grammar.source);
            conflicts += 1;
        }
    }
    assert!(conflicts > 25, "{conflicts}");
}

#[test]
fn planned_grammars_keep_their_derivations() {
    let compared = std::cell::Cell::new(0);
    proptest!(seeded(100), |(seed in any::<u64>())| {
        let grammar = read(&RandomGrammar::new(seed, Mode::Ebnf).to_string());
        if let Some(pair) = Pair::new(&grammar) {
            pair.compare_programs(20, &mut Rng::with_seed(seed));
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() >= 60, "{compared:?}");
}

#[test]
fn listings_read_back_and_give_the_same_trees() {
    let mut read_back = 0;
    for seed in 0..150 {
        let grammar = read(&RandomGrammar::new(seed, Mode::Paper).to_string());
        let Ok(ll1) = grammar.ll1() else { continue };
        let listing = ll1.listing(&grammar);
        if listing.starts_with("// For reading only") {
            let is_excused = listing.contains("wait for later tokens") || listing.contains("a varying number");
            assert!(is_excused, "{}\n{listing}", grammar.source);
            continue;
        }
        read_back += 1;
        let again = read(&listing);
        let (second, speller, mut rng) = (again.ll1().unwrap(), grammar.speller().unwrap(), Rng::with_seed(seed));
        let rules = |text: &str| text.lines().filter(|line| !line.starts_with('$')).collect::<Vec<_>>().join("\n");
        assert_eq!(rules(&second.listing(&again)), rules(&listing));
        for size in 0..15 {
            let program = derivation(&grammar, 3 * size, &mut rng);
            let terminals = program.terminals();
            let renumber =
                |&id: &TerminalId| again.terminals.position(|t| t.name == grammar.terminals[id].name).unwrap();
            let other = run(second, 0, &terminals.iter().map(renumber).collect::<Vec<_>>()).unwrap();
            let spelled = speller.spell(&terminals).unwrap();
            let trees =
                [spelled.walk(&grammar, &program), spelled.walk(&again, &other)].map(|tree| tree.unwrap().sexpr());
            assert_eq!(trees[0], trees[1], "{}\n{listing}", grammar.source);
        }
    }
    assert!(read_back > 75, "{read_back}");
}
