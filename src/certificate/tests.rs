//! The checker must pass what Sac makes, and fail what is wrong.

use std::collections::BTreeMap;

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use crate::Grammar;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::builder::program::{Cut, Part, Work};
use crate::derive::Derived;
use crate::fp::{Law, laws};
use crate::grammar::derivation::Event;
use crate::grammar::{ParserKind, TerminalId};
use crate::interpreter::parser::{ParseTables, Parser};
use crate::shape::claims::Claim;
use crate::shape::{Count, LineUp, NodeId};
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read};

fn random(seeds: std::ops::Range<u64>, modes: &[Mode]) -> impl Iterator<Item = Grammar> {
    seeds.filter_map(|seed| {
        Grammar::read(&RandomGrammar::new(seed, modes[seed as usize % modes.len()]).to_string()).ok()
    })
}

fn correct(count: u64) -> impl Iterator<Item = Grammar> {
    random(0..count, &[Mode::Paper, Mode::Ebnf])
}

#[test]
fn random_grammars_pass() {
    let (mut derived, mut complete, mut settled) = (0, 0, 0);
    for grammar in random(0..600, &[Mode::Paper, Mode::Ebnf, Mode::Faulty, Mode::Wild, Mode::WildEbnf, Mode::WildEbnf])
    {
        let grammar = grammar.with_parser(Some(ParserKind::Glr));
        if let Err(error) = grammar.recogniser() {
            let is_ours = error.0.iter().any(|each| matches!(each.code(), "certificate" | "internal"));
            assert!(!is_ours, "{error}\n{}", grammar.source);
        }
        let checked = grammar.certified();
        derived += usize::from(checked.contains(&"builder"));
        complete += usize::from(checked.contains(&"lr-complete"));
        settled += usize::from(checked.contains(&"lr-safe") && !checked.contains(&"lr-complete"));
    }
    assert!(derived >= 280 && complete >= 150 && settled >= 15, "{derived} {complete} {settled}");
}

/// Prefix operands out of runs are where the checker's reasoning differs most from the derivation's.
#[test]
fn every_way_to_take_operands_from_runs_passes() {
    let items =
        ["Number", "Number?", "String*", "String+", "One", "Two", "Maybe", "Ends", "Grows", "x:Number", "y:String*"];
    let rules = "One = '!' $operator One(1) ; Two = '&' $operator Two(2) ; Maybe = '?' Two | ';' ;
        Ends = Number String? Identifier ; Grows = One Identifier* ;";
    let (mut rng, mut passed) = (Rng::with_seed(19), 0);
    for _ in 0..400 {
        let mut some = |most: usize| {
            (0..rng.usize(1..most)).map(|_| items[rng.usize(..items.len())]).collect::<Vec<_>>().join(" ")
        };
        let (outer, inner, prefix) = (some(4), some(5), some(2).len() % 3);
        let text = format!(
            "$terminal Number String Identifier\nS = Number Number {outer} T $operator S ;\nT = {inner} $operator T({prefix}) ;\n{rules}"
        );
        match Grammar::read(&text).and_then(|grammar| grammar.derived().map(|_| ())) {
            Ok(()) => passed += 1,
            Err(error) => assert!(!matches!(error.0[0].code(), "certificate" | "internal"), "{error}\n{text}"),
        }
    }
    assert!(passed >= 120, "{passed}");
}

/// The trees that the builder of `derived` makes of some programs, with their spans.
fn trees(grammar: &Grammar, derived: &Derived) -> Vec<Option<String>> {
    let (speller, mut rng) = (grammar.speller().unwrap(), Rng::with_seed(1));
    let tree = |size: usize| {
        let derivation = derivation(grammar, size, &mut rng);
        let spelled = speller.spell(&derivation.terminals()).unwrap();
        let mut machine = Machine::new(&derived.program, &derived.shape, &spelled.text);
        let mut spans = spelled.spans.iter().peekable();
        for &event in &derivation.0 {
            let next = spans.peek().map_or(spelled.text.len() as u32, |span| span.start);
            match event {
                Event::Token(terminal) => machine.token(terminal.index(), *spans.next()?),
                Event::End(id) => machine.act(&Action::End(id), next)?,
            }
        }
        machine.finish().map(|tree| tree.json())
    };
    (1..40).map(tree).collect()
}

fn pick<'a, T>(rng: &mut Rng, all: impl IntoIterator<Item = &'a mut T>) -> Option<&'a mut T> {
    rng.choice(all.into_iter().collect::<Vec<_>>())
}

fn remove_one(rng: &mut Rng, set: &mut FixedBitSet) -> Option<()> {
    rng.choice(set.ones().collect::<Vec<_>>()).map(|bit| set.remove(bit))
}

fn mutate_instruction(grammar: &Grammar, derived: &mut Derived, rng: &mut Rng) -> Option<()> {
    let (id, _) = rng.choice(grammar.useful().collect::<Vec<_>>())?;
    let (nodes, instruction) = (derived.shape.operators.len(), &mut derived.program.instructions[id]);
    match (rng.u8(..13), &mut instruction.work) {
        (0, _) => instruction.marks += 1,
        (1, _) => instruction.marked ^= true,
        (2, _) => instruction.widens ^= true,
        (3, work) => *work = Work::Nothing,
        (4, Work::Replace { prefixed, .. }) => *prefixed ^= true,
        (5, Work::Replace { tree: Part::Node(node, _), .. }) => *node = NodeId::new(rng.usize(..nodes)),
        (6, Work::Replace { tree: Part::Node(_, fields), .. }) => rng.shuffle(fields),
        (7, Work::Replace { tree: Part::Node(_, fields), .. }) => _ = pick(rng, fields)?.pop(),
        (8, _) => {
            let role = pick(rng, &mut derived.program.tokens)?;
            *(if rng.bool() { &mut role.kept } else { &mut role.marked }) ^= true;
        }
        (_, work) => match rng.choice(work.cuts_mut())? {
            Cut::Top(above) => *above = above.checked_add_signed(if rng.bool() { 1 } else { -1 })?,
            Cut::Mark { index, .. } if rng.bool() => *index ^= 1,
            cut if rng.bool() => *cut = Cut::Top(rng.usize(..3)),
            Cut::Mark { offset, .. } => *offset += if rng.bool() { 1 } else { -1 },
        },
    }
    Some(())
}

fn mutate_claim(grammar: &Grammar, derived: &mut Derived, rng: &mut Rng) -> Option<()> {
    let Claim { takes, head, run, tail } = &mut derived.claims[rng.choice(grammar.useful().collect::<Vec<_>>())?.1.lhs];
    match rng.u8(..9) {
        0 => _ = pick(rng, [takes, head, tail])?.pop()?,
        1 => pick(rng, [takes, head, tail])?.push(Default::default()),
        2 => run.as_mut()?.0.least += 1,
        3 => run.as_mut().map(|(length, _)| length.most = length.most.min(9).saturating_sub(1))?,
        4 => _ = run.take()?,
        _ => {
            let roots =
                pick(rng, takes.iter_mut().chain(head).chain(tail).chain(run.iter_mut().map(|run| &mut run.1)))?;
            let set = pick(rng, [&mut roots.leaves, &mut roots.operators, &mut roots.taken])?;
            remove_one(rng, set)?;
        }
    }
    Some(())
}

fn mutate_domain(_: &Grammar, derived: &mut Derived, rng: &mut Rng) -> Option<()> {
    let members = &mut pick(rng, &mut derived.shape.domains)?.members;
    rng.choice(0..members.len()).map(|at| _ = members.remove(at))
}

/// Only to a count that does not allow all that the old one did. A wider one leaves Ĝ sound.
fn mutate_count(_: &Grammar, derived: &mut Derived, rng: &mut Rng) -> Option<()> {
    let fields = &mut pick(rng, &mut derived.shape.operators)?.fields;
    let (field, new) = (pick(rng, fields)?, rng.choice(Count::ALL)?);
    (0..3).any(|trees| field.count.allows(trees) && !new.allows(trees)).then(|| field.count = new)
}

fn mutate_line_up(_: &Grammar, derived: &mut Derived, rng: &mut Rng) -> Option<()> {
    let new = if rng.bool() { LineUp::ByName } else { LineUp::ByPosition { tail: rng.usize(..3) } };
    (std::mem::replace(pick(rng, &mut derived.line_ups)?, new) != new).then_some(())
}

#[test]
fn mutants_of_the_derivation_are_caught_or_change_nothing() {
    type Mutation = fn(&Grammar, &mut Derived, &mut Rng) -> Option<()>;
    let kinds: [(&str, Mutation); 5] = [
        ("instruction", mutate_instruction),
        ("claim", mutate_claim),
        ("domain", mutate_domain),
        ("count", mutate_count),
        ("line-up", mutate_line_up),
    ];
    let (mut rng, mut tally) = (Rng::with_seed(1982), BTreeMap::<&str, (usize, usize)>::new());
    for grammar in correct(60) {
        let (original, mut expected) = (grammar.derived().unwrap(), None);
        for (kind, mutate) in kinds.iter().cycle().take(200) {
            let mut mutant = original.clone();
            let is_same = |m: &Derived| {
                (&m.program, &m.claims, &m.shape, &m.line_ups)
                    == (&original.program, &original.claims, &original.shape, &original.line_ups)
            };
            if mutate(&grammar, &mut mutant, &mut rng).is_none() || is_same(&mutant) {
                continue;
            }
            let (caught, harmless) = tally.entry(kind).or_default();
            if let Err(error) = grammar.trees(&mutant).check(&grammar) {
                assert_eq!(error.code(), "certificate");
                *caught += 1;
                continue;
            }
            *harmless += 1;
            // Without a warning Ĝ is tight, so nothing can be taken from it.
            assert!(mutant.shape == original.shape || !original.warnings.is_empty(), "{kind}\n{}", grammar.source);
            let expected = expected.get_or_insert_with(|| trees(&grammar, original));
            assert_eq!(trees(&grammar, &mutant), *expected, "{kind}\n{}", grammar.source);
        }
    }
    println!("{tally:?}");
    assert!(kinds.iter().all(|(kind, _)| tally[kind].0 >= 200), "{tally:?}");
}

#[test]
fn a_wide_domain_must_keep_each_member_that_a_field_can_have() {
    let grammar = Grammar::read(
        "$domain Any
         $terminal Identifier Number
         Sum = left:Sum '+' right:Term $operator Add | Term ;
         Term = left:Term '*' right:Atom $operator Mul | Atom | '&' place:Place $operator At ;
         Atom = Identifier | Number ;
         Place = Identifier | '.' $operator Here ;
         Any = Sum | Place ;
         $start Sum",
    )
    .unwrap();
    let original = grammar.derived().unwrap();
    assert!(grammar.trees(original).check(&grammar).is_ok());
    let (wide, domain) = original.shape.named_domains().find(|(_, domain)| domain.name == "Any").unwrap();
    assert_eq!(domain.members.len(), 6);
    for at in 0..domain.members.len() {
        let mut mutant = original.clone();
        mutant.shape.domains[wide].members.remove(at);
        assert_eq!(grammar.trees(&mutant).check(&grammar).unwrap_err().code(), "certificate");
    }
}

#[test]
fn mutants_of_lr_tables_are_caught_or_change_nothing() {
    let (mut rng, mut caught, mut harmless) = (Rng::with_seed(2012), 0, 0);
    for (grammar, kind) in correct(60).zip([ParserKind::Lr, ParserKind::Lr, ParserKind::Glr].into_iter().cycle()) {
        let grammar = grammar.with_parser(Some(kind));
        let Ok(original) = grammar.parser() else { continue };
        let (speller, was_complete) = (grammar.speller().unwrap(), grammar.check_tables(&original).unwrap());
        // Programs, and programs with one token changed.
        let texts: Vec<String> = (1..60)
            .filter_map(|size| {
                let mut tokens = derivation(&grammar, size / 2, &mut rng).terminals();
                if size % 2 == 0 {
                    *pick(&mut rng, &mut tokens)? = TerminalId::new(rng.usize(1..grammar.terminals.len()));
                }
                Some(speller.spell(&tokens)?.text)
            })
            .collect();
        let results = |parser: &Parser| {
            texts.iter().map(|text| parser.parse(text).ok().map(|tree| tree.json())).collect::<Vec<_>>()
        };
        for _ in 0..80 {
            let ParseTables::Lr(mut tables) = original.tables.clone() else { panic!("the tables are LR") };
            let mut dense = tables.dense.take().unwrap();
            if rng.u8(..4) == 0 {
                let at = rng.usize(..dense.cells.len());
                dense.cells[at] ^= 1 << rng.u8(..8);
                tables.dense = dense.into();
            }
            let lists =
                [&mut tables.symbols, &mut tables.states.items, &mut tables.sets.items, &mut tables.rules.items];
            let numbers = rng.choice(lists).unwrap().to_mut();
            let (at, other) = (rng.usize(..numbers.len()), numbers[rng.usize(..numbers.len())]);
            let new = [other, numbers[at] + 1, numbers[at].saturating_sub(1)][rng.usize(..3)];
            if tables.dense.get().is_none() && std::mem::replace(&mut numbers[at], new) == new {
                continue;
            }
            let Parser { shape, program, actions, marked, .. } = original.clone();
            let mut mutant = Parser::assemble(shape, program, ParseTables::Lr(tables), actions);
            mutant.marked = marked;
            match grammar.check_tables(&mutant) {
                Err(error) => caught += usize::from(error.0[0].code() == "certificate"),
                Ok(is_complete) => {
                    harmless += 1;
                    let unchanged = (is_complete, results(&mutant)) == (was_complete, results(&original));
                    assert!(unchanged, "{}", grammar.source);
                }
            }
        }
    }
    println!("{caught} caught, {harmless} harmless");
    assert!(caught >= 2_000, "{caught} caught, {harmless} harmless");
}

#[test]
fn false_laws_fail_the_certificate() {
    let first_member =
        "name: Law 9\nequation: apndr∘[[f…], g] ≡ [g, f…]\nname: Law 10\nequation: (apndr∘[id, x̄])∘[f…] ≡ [x̄, f…]";
    let always_last = "name: select\nequation: mr∘[f…, g] ≡ g";
    let forgetful = "name: cat-empty\nequation: cat∘[[], f] ≡ []";
    for (text, least) in [(first_member, 35), (always_last, 10), (forgetful, 10)] {
        let wrong = Law::read_all(text).unwrap();
        let choose = |law: &Law| wrong.iter().find(|each| each.name == law.name).unwrap_or(law).clone();
        let (laws, mut caught): (Vec<Law>, usize) = (laws().iter().map(choose).collect(), 0);
        for grammar in correct(40).chain([read(include_str!("../../grammars/lua.sac"))]) {
            match grammar.derive_with(&laws) {
                Err(error) => {
                    assert_eq!(error.code(), "certificate", "{text}\n{}", grammar.source);
                    caught += 1;
                }
                Ok(derived) => assert_eq!(trees(&grammar, &derived), trees(&grammar, grammar.derived().unwrap())),
            }
        }
        assert!(caught >= least, "{text}: {caught}");
    }
}
