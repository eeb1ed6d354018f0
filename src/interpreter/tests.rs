//! Holds the one-pass LR parser against the one with a forest. The other tests would not notice if it gave up too often.

use super::parser::{ParseTables, Parser};
use crate::grammar::ParserKind;
use crate::testing::contexts::with_contexts;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::read;
use crate::testing::tangled::{Features, tangled, texts};

/// Of the texts that have a tree, how many the one-pass parser has built, and how many it has left.
#[derive(Debug, Default, PartialEq)]
struct Counts {
    built: usize,
    left: usize,
}

impl Counts {
    fn compare(&mut self, source: &str, kind: ParserKind, samples: usize, texts: &[String]) {
        let grammar = read(source).with_parser(Some(kind));
        if grammar.productions.iter().any(|production| production.prefix_count() > 0) {
            return;
        }
        // Explaining a conflict takes longer than all the rest.
        if !crate::lr::construct(&grammar, None, true)
            .is_ok_and(|made| kind == ParserKind::Glr || made.conflicts().is_empty())
        {
            return;
        }
        let Ok(parser) = grammar.parser() else { return };
        let ParseTables::Lr(tables) = &parser.tables else { unreachable!() };
        let forest = Parser::assemble(
            parser.shape.clone(),
            parser.program.clone(),
            parser.tables.clone(),
            parser.actions.clone(),
        );
        assert!(forest.one_pass().is_none());
        let mut sampler = (samples > 0).then(|| grammar.sampler(grammar.starts[0], 1).unwrap());
        let valid: Vec<String> = (0..samples).filter_map(|_| sampler.as_mut()?.program().ok()).collect();
        let cut: Vec<String> = valid.iter().map(|text| text.chars().skip(1).collect()).collect();
        for text in valid.iter().chain(&cut).chain(texts) {
            let expected = forest.parse(text).ok().map(|tree| tree.json());
            match parser.run_once(tables, 0, text) {
                Some(machine) => {
                    assert_eq!(machine.finish().map(|tree| tree.json()), expected, "{source}\n{text}");
                    self.built += 1;
                }
                None => self.left += usize::from(expected.is_some()),
            }
        }
    }
}

fn counts(source: &str, samples: usize, texts: &[&str]) -> Counts {
    let mut counts = Counts::default();
    counts.compare(source, ParserKind::Glr, samples, &texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>());
    counts
}

#[test]
fn it_builds_every_tree_of_a_deterministic_grammar() {
    let mut counts = Counts::default();
    for seed in 0..600 {
        counts.compare(&RandomGrammar::new(seed, Mode::Ebnf).to_string(), ParserKind::Lr, 10, &[]);
    }
    assert!(counts.built > 400 && counts.left == 0, "{counts:?}");
    let mut counts = Counts::default();
    (0..20).for_each(|seed| counts.compare(&with_contexts(seed), ParserKind::Lr, 20, &[]));
    assert!(counts.built > 300 && counts.left == 0, "{counts:?}");
}

#[test]
fn it_takes_the_same_reading_or_none() {
    let (mut counts, texts) = (Counts::default(), texts(4));
    for seed in 0..150 {
        let features = Features { ebnf: true, precedence: seed % 2 == 0, greedy: seed % 3 == 0, choice: true };
        counts.compare(&tangled(seed, features), ParserKind::Glr, 0, &texts);
    }
    assert!(counts.built > 500 && counts.left > 20 && counts.built > counts.left, "{counts:?}");
    let mut counts = Counts::default();
    (0..300)
        .for_each(|seed| counts.compare(&RandomGrammar::new(seed, Mode::Ebnf).to_string(), ParserKind::Glr, 10, &[]));
    assert!(counts.built > 200, "{counts:?}");
    let Counts { built, left } = self::counts(include_str!("../../tests/generated/general.sac"), 100, &["a * b\n"]);
    assert!(built > 90 && left < 10, "{built} {left}");
}

#[test]
fn preferences_and_soft_keywords_decide_without_the_forest() {
    let grammar = "$parser glr\n$soft 'let'\n$terminal Identifier
        S = Identifier '*' Identifier ';' $prefer $operator Declare | E ';' | 'let' Identifier ';' $operator Let ;
        E = E '*' Identifier $operator Mul | E Identifier $operator Apply | Identifier ;";
    assert_eq!(
        counts(grammar, 0, &["a * b;", "a * b * c;", "let a;", "let;", "let * a;"]),
        Counts { built: 5, left: 0 }
    );
}

#[test]
fn nodes_are_built_inside_a_rule_and_across_its_tails() {
    let grammar = "$terminal Number\n$newline Nl
        S = a:('a' $operator A)? b:'b'? none:($operator None)
            inner:('(' c:'c'? d:Number? e:'e'? f:('f' all:Number* ';' $operator F)? g:'g'? h:'h'? ')' $operator Inner)
            i:'i'? again:($operator None) j:('[' S ']')* k:'k'? l:'l'? last:(Nl $operator Last)? $operator S ;";
    let Counts { built, left } = counts(grammar, 200, &[]);
    assert!(built >= 200 && left == 0, "{built} {left}");
}

#[test]
fn it_gives_up_before_its_work_is_quadratic() {
    let list = "S = all:L $operator S ;\nL = ('a' $operator A) L | λ ;";
    assert_eq!(counts(list, 0, &[&"a ".repeat(100), &"a ".repeat(5_000)]), Counts { built: 1, left: 1 });
    let forks = "$parser glr\n$terminal Number\nS = A '!' $operator S | B '?' $operator T ;
        A = X A | λ ;\nB = X B | λ ;\nX = P | Q $avoid ;\nP = Number ;\nQ = Number ;";
    assert_eq!(counts(forks, 0, &[&("1 ".repeat(5_000) + "?")]), Counts { built: 1, left: 0 });
}
