//! The certificate against brute force: it must refuse each LL(1) form that is wrong, and nearly none that is right.

use std::collections::VecDeque;

use fastrand::Rng;

use super::random::{lists, tangled};
use super::run;
use crate::Grammar;
use crate::builder::action::Action;
use crate::certificate::TopDown;
use crate::grammar::{ProductionId, TerminalId};
use crate::interpreter::parser::{ParseTables, Parser};
use crate::interpreter::validity::makes_progress;
use crate::ll1::{Ll1, try_transform};
use crate::reference::Failure;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::parsers::{judged, outcome};
use crate::testing::tangled::Features;
use crate::testing::{derivation, scale};

/// Short inputs whose every token but the last is read by `ll1` or the reference, and some longer programs.
fn inputs(grammar: &Grammar, ll1: &Ll1, most: usize) -> Vec<String> {
    let reference = grammar.reference().unwrap();
    let mut queue = VecDeque::from([Vec::<TerminalId>::new()]);
    let mut all = Vec::new();
    while let Some(input) = queue.pop_front().filter(|_| all.len() < most) {
        let ours = run(ll1, 0, &input).err().is_none_or(|at| at == input.len());
        let theirs = reference.parse_terminals(grammar.starts[0], &input).err();
        if ours || theirs.is_none_or(|failure| failure == Failure::Rejected(input.len())) {
            queue.extend(grammar.terminals.indices().skip(1).map(|next| [&input[..], &[next]].concat()));
            all.push(input);
        }
    }
    let mut rng = Rng::with_seed(0);
    all.extend((0..30).map(|size| derivation(grammar, size, &mut rng).terminals()).filter(|each| each.len() < 40));
    let speller = grammar.speller().unwrap();
    all.iter().filter_map(|input| Some(speller.spell(input)?.text)).collect()
}

fn parser(grammar: &Grammar, ll1: &Ll1) -> Parser {
    Parser::top_down(grammar, grammar.derived().unwrap(), grammar.lexer().unwrap(), ll1).unwrap()
}

fn is_right(grammar: &Grammar, parser: &Parser, texts: &[String]) -> bool {
    let judge = grammar.reference().unwrap();
    texts.iter().all(|text| match (outcome(parser, text), judged(grammar, &judge, text)) {
        (Err(_), Err(why)) => why != "ambiguous",
        (ours, theirs) => ours == theirs,
    })
}

/// Counts the forms that seem right, those of them that are certified, and those that are wrong.
fn tally(seeds: u64, make: impl Fn(u64) -> String) -> [usize; 3] {
    let [mut right, mut certified, mut wrong] = [0; 3];
    for seed in 0..seeds {
        let Ok(grammar) = Grammar::read(&make(seed)) else { continue };
        let Some(derived) = grammar.derived().ok().filter(|_| grammar.faults().is_empty()) else { continue };
        let Some(ll1) = try_transform(&grammar, || Some(&derived.program)) else { continue };
        let difference = grammar.check_ll1(&grammar, &ll1).unwrap();
        let texts = inputs(&grammar, &ll1, if difference.is_some() { 1500 } else { 100 });
        if is_right(&grammar, &parser(&grammar, &ll1), &texts) {
            right += 1;
            certified += usize::from(difference.is_none());
            difference.inspect(|difference| println!("{seed}: {difference:?}\n{}", grammar.source));
        } else {
            assert!(difference.is_some(), "a wrong form is certified\n{}", grammar.source);
            wrong += 1;
        }
    }
    println!("{right} right, {certified} certified, {wrong} wrong");
    [right, certified, wrong]
}

#[test]
fn right_forms_with_directives_are_certified_and_wrong_ones_are_not() {
    let features = Features { ebnf: true, precedence: true, greedy: true, ..Features::default() };
    let make = |seed: u64| match seed % 2 {
        0 => crate::testing::tangled::tangled(seed, features),
        _ => tangled(&mut Rng::with_seed(seed), true),
    };
    let [right, certified, wrong] = tally(scale(1000), make);
    assert!(right >= 300 && wrong >= 3 && certified * 100 >= right * 98, "{right} {certified} {wrong}");
}

#[test]
fn forms_without_directives_are_certified() {
    let make = |seed: u64| match seed % 4 {
        0 => lists(&mut Rng::with_seed(seed)),
        1 => tangled(&mut Rng::with_seed(seed), false),
        2 => RandomGrammar::new(seed, Mode::Paper).to_string(),
        _ => RandomGrammar::new(seed, Mode::Ebnf).to_string(),
    };
    let [right, certified, wrong] = tally(scale(600), make);
    assert!(right >= 250 && wrong == 0 && certified * 100 >= right * 99, "{right} {certified} {wrong}");
}

fn mutate_action(action: &mut Action<ProductionId>, productions: usize, rng: &mut Rng) {
    let other = Action::End(ProductionId::new(rng.usize(..productions)));
    match (rng.u8(..4), action) {
        (0, Action::Late(actions)) => _ = actions.pop(),
        (1, Action::Late(actions)) => actions.insert(0, other),
        (2, Action::Late(actions)) if !actions.is_empty() => mutate_action(&mut actions[0], productions, rng),
        (0, action) => *action = Action::Save,
        (_, action) => *action = other,
    }
}

#[test]
fn mutants_of_the_table_are_caught_or_change_nothing() {
    let mut rng = Rng::with_seed(23);
    let [mut caught, mut harmless, mut with_late_actions] = [0; 3];
    for seed in 0..scale(120) {
        let source = match seed % 3 {
            0 => lists(&mut Rng::with_seed(seed)),
            1 => tangled(&mut Rng::with_seed(seed), true),
            _ => RandomGrammar::new(seed, Mode::Paper).to_string(),
        };
        let Some(grammar) = Grammar::read(&source).ok().filter(|grammar| grammar.faults().is_empty()) else { continue };
        let (Ok(ll1), Ok(derived)) = (grammar.try_ll1(), grammar.derived()) else { continue };
        let original = parser(&grammar, ll1);
        let texts = inputs(&grammar, ll1, 40);
        let bnf = crate::bnf::Bnf::of_meaning(&grammar).unwrap();
        with_late_actions += usize::from(original.actions.contains(&Action::Save));
        for _ in 0..40 {
            let ParseTables::Ll1(mut tables, starts) = original.tables.clone() else { panic!("the table is LL(1)") };
            let mut actions = original.actions.clone();
            let kind = rng.u8(..5);
            let numbers = [&mut tables.predictions, &mut tables.ends, &mut tables.steps];
            match numbers.into_iter().nth(kind.min(2).into()).unwrap().to_mut() {
                _ if kind == 4 => {
                    let Some(at) = rng.choice(0..actions.len()) else { continue };
                    mutate_action(&mut actions[at], grammar.productions.len(), &mut rng);
                }
                numbers if numbers.len() < 2 => continue,
                numbers => {
                    let at = rng.usize(1..numbers.len());
                    match kind {
                        3 => numbers.swap(at - 1, at),
                        _ => numbers[at] = numbers[rng.usize(..numbers.len())],
                    }
                }
            }
            if matches!(&original.tables, ParseTables::Ll1(own, _) if *own == tables) && actions == original.actions {
                continue;
            }
            let table = TopDown {
                predictions: &tables.predictions,
                ends: &tables.ends,
                steps: &tables.steps,
                starts: &starts,
                actions: &actions,
            };
            // The pipeline also refuses a table that loops without reading.
            if table.check(&grammar, &bnf, Some((&derived.program, &derived.claims)), 200_000).is_err()
                || !makes_progress(&tables)
            {
                caught += 1;
                continue;
            }
            harmless += 1;
            let tables = ParseTables::Ll1(tables, starts);
            let mutant = Parser::assemble(derived.shape.clone(), derived.program.clone(), tables, actions);
            assert!(is_right(&grammar, &mutant, &texts), "{source}");
        }
    }
    println!("{caught} caught, {harmless} harmless, {with_late_actions} grammars with late actions");
    assert!(caught >= 1000 && harmless >= 50 && with_late_actions >= 3, "{caught} {harmless} {with_late_actions}");
}
