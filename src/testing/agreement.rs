//! Holds the derivation, the LL(1) transformation and the builder against the direct walk, on random grammars.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use proptest::prelude::{any, proptest};

use super::grammars::{Mode, RandomGrammar};
use super::{derivation, phrase, read, seeded};
use crate::Grammar;
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::derive::tau::psi;
use crate::examples::spelling::Spelled;
use crate::fp::{Form, Object, laws, simplify};
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::shortest::Shortest;
use crate::grammar::{Annotation, NonterminalId, Packing, Production};
use crate::reference::{self, Operands, Value, ValueId};
use crate::shape::{AbstractGrammar, DomainId, Member, NodeId};
use crate::{Span, Tree};

/// How many grammars had each feature.
#[derive(Debug, Default)]
struct Shares(BTreeMap<&'static str, usize>);

impl Shares {
    fn count(&mut self, grammar: &Grammar, has_parser: bool) {
        let any = |test: &dyn Fn(&Production) -> bool| grammar.useful().any(|(_, production)| test(production));
        let fields = || grammar.abstract_grammar().unwrap().operators.iter().flat_map(|operator| &operator.fields);
        let labels =
            || grammar.useful().flat_map(|(_, production)| &production.items).filter_map(|item| item.label.as_ref());
        let features = [
            ("parser", true),
            ("(1)", any(&|production| production.prefix_count() == 1)),
            ("(2)", any(&|production| production.prefix_count() == 2)),
            ("list", fields().any(|field| field.count.is_list())),
            ("label", labels().next().is_some()),
            ("optional label", labels().any(|label| label.packing == Packing::Optional)),
            ("$build", any(&|production| matches!(production.annotation, Annotation::Build(_)))),
            ("precedence", !grammar.levels.is_empty()),
        ];
        features.into_iter().for_each(|(name, has)| *self.0.entry(name).or_default() += usize::from(has && has_parser));
    }
}

fn member(grammar: &Grammar, operands: &Operands, id: ValueId) -> Member {
    match operands.values[id] {
        Value::Leaf { terminal, .. } => Member::Leaf(terminal),
        Value::Node { operator, .. } => Member::Node(grammar.layout().unwrap().nodes[operator].unwrap()),
        _ => panic!("a list or an optional operand is no tree"),
    }
}

/// Each root that stands in a field, after checking that Ĝ allows it there.
fn occurrences(
    grammar: &Grammar,
    shape: &AbstractGrammar,
    operands: &Operands,
    context: &str,
) -> Vec<(NodeId, usize, Member)> {
    let allows = |domain: DomainId, id: ValueId| shape.domains[domain].members.contains(&member(grammar, operands, id));
    assert!(operands.roots.iter().all(|&root| allows(shape.roots[0].1, root)), "a root is not in Ĝ: {context}");
    let mut found = Vec::new();
    for id in operands.in_trees().into_iter().filter(|&id| matches!(operands.values[id], Value::Node { .. })) {
        let split = grammar.layout().unwrap().fields(operands, id);
        let (node, split) = split.unwrap_or_else(|| panic!("an operand has no field: {context}\n{shape}"));
        for (index, (field, trees)) in shape.operators[node].fields.iter().zip(split).enumerate() {
            let fits = field.count.allows(trees.len()) && trees.iter().all(|&tree| allows(field.domain, tree));
            assert!(fits, "{} is not in Ĝ: {context}\n{shape}", shape.production_text(node));
            found.extend(trees.into_iter().map(|tree| (node, index, member(grammar, operands, tree))));
        }
    }
    found
}

/// The compiled builder, told the events of `derivation` itself.
fn built<'a>(grammar: &'a Grammar, derivation: &Derivation, spelled: &'a Spelled) -> Option<Tree<'a>> {
    let derived = grammar.derived().unwrap();
    let (mut machine, mut spans) =
        (Machine::new(&derived.program, &derived.shape, &spelled.text), spelled.spans.iter().peekable());
    for &event in &derivation.0 {
        match event {
            Event::Token(terminal) => machine.token(terminal.index(), *spans.next()?),
            Event::End(id) => {
                let next = spans.peek().map_or(spelled.text.len() as u32, |span: &&Span| span.start);
                machine.act(&Action::End(id), next)?;
            }
        }
    }
    machine.finish()
}

fn json(grammar: &Grammar, operands: &Operands, text: &str) -> String {
    grammar.layout().unwrap().tree(operands, text).expect("the tree fits Ĝ").json()
}

/// Says whether the grammar has an LL(1) parser.
fn all_agree(grammar: &Grammar, seed: u64) -> bool {
    let text = &grammar.source;
    let shape = grammar.abstract_grammar().unwrap_or_else(|error| panic!("{error}\n{text}"));
    let (speller, general, parser) = (grammar.speller().unwrap(), grammar.reference().unwrap(), grammar.parser());
    let mut rng = Rng::with_seed(seed);
    for size in [1, 3, 5, 8, 12, 20, 30, 40] {
        let derivation = derivation(grammar, size, &mut rng);
        let spelled = speller.spell(&derivation.terminals()).unwrap();
        let context = format!("{}\n{text}", spelled.text);
        let walked = spelled.walk(grammar, &derivation).unwrap();
        occurrences(grammar, shape, &walked, &context);

        let (term, atoms) = psi(grammar, &derivation, spelled.spans.iter().map(|span| &spelled.text[span.range()]));
        let atoms: Vec<Object> = atoms.into_iter().map(Object::Atom).collect();
        assert_eq!(term.apply(&Object::EMPTY, &atoms), walked.object(), "τ: {context}");
        if size <= 8 {
            let normal = simplify(&[term.after(Form::Phi)], laws()).unwrap_or_else(|_| panic!("too large: {context}"));
            assert_eq!(normal[0].apply(&Object::EMPTY, &atoms), walked.object(), "normal form: {context}");
        }
        let compiled = built(grammar, &derivation, &spelled).map(|tree| tree.json());
        assert_eq!(compiled, Some(json(grammar, &walked, &spelled.text)), "builder: {context}");

        // Precedence may give the text another derivation, or none.
        let Ok(parser) = &parser else { continue };
        let expected = general.parse(grammar.starts[0], &spelled.text).ok().map(|parsed| {
            let readings = [Some(parsed.readings.first), parsed.readings.second].into_iter().flatten();
            readings
                .map(|reading| json(grammar, &spelled.walk(grammar, &reading).unwrap(), &spelled.text))
                .collect::<BTreeSet<String>>()
        });
        assert_eq!(
            parser.parse(&spelled.text).ok().map(|tree| BTreeSet::from([tree.json()])),
            expected,
            "parser: {context}"
        );
    }
    parser.is_ok()
}

fn shares(mode: Mode, cases: u32) -> Shares {
    let shares = RefCell::new(Shares::default());
    proptest!(seeded(cases), |(seed in any::<u64>())| {
        let grammar = read(&RandomGrammar::new(seed, mode).to_string());
        let has_parser = all_agree(&grammar, seed);
        shares.borrow_mut().count(&grammar, has_parser);
    });
    shares.into_inner()
}

#[test]
fn the_walk_tau_its_normal_form_and_the_builder_agree_in_the_papers_notation() {
    let shares = shares(Mode::Paper, 200);
    for (feature, least) in [("parser", 130), ("(1)", 50), ("(2)", 25), ("list", 30)] {
        assert!(shares.0[feature] >= least, "{feature}: {shares:?}");
    }
}

#[test]
fn they_agree_with_labels_templates_and_precedence() {
    let shares = shares(Mode::Ebnf, 200);
    let wanted = [
        ("parser", 120),
        ("(1)", 50),
        ("(2)", 20),
        ("list", 50),
        ("label", 70),
        ("optional label", 15),
        ("$build", 40),
        ("precedence", 25),
    ];
    for (feature, least) in wanted {
        assert!(shares.0[feature] >= least, "{feature}: {shares:?}");
    }
}

#[test]
fn they_agree_on_unplanned_grammars_that_happen_to_be_correct() {
    let correct = RefCell::new(0);
    proptest!(seeded(1_500), |(seed in any::<u64>())| {
        let grammar = Grammar::read(&RandomGrammar::new(seed, if seed % 3 == 0 { Mode::Wild } else { Mode::WildEbnf }).to_string());
        if let Some(grammar) = grammar.ok().filter(|grammar| crate::faults::is_correct(grammar)) {
            all_agree(&grammar, seed);
            *correct.borrow_mut() += 1;
        }
    });
    assert!(correct.take() >= 90);
}

/// A random grammar of any kind that has a Ĝ.
fn derivable(seed: u64) -> Option<(RandomGrammar, Grammar)> {
    let random = RandomGrammar::new(seed, [Mode::Paper, Mode::Ebnf, Mode::Wild, Mode::WildEbnf][(seed % 4) as usize]);
    let grammar = Grammar::read(&random.to_string()).ok().filter(|grammar| crate::faults::is_correct(grammar))?;
    Some((random, grammar))
}

/// The nonterminal and the events of each phrase.
fn phrases(grammar: &Grammar, derivation: &Derivation) -> Vec<(NonterminalId, std::ops::Range<usize>)> {
    let (mut phrases, mut end) = (Vec::new(), 0);
    derivation.fold(grammar, |event, starts: Vec<usize>| {
        let start = starts.first().copied().unwrap_or(end);
        end += 1;
        if let Event::End(id) = event {
            phrases.push((grammar.productions[id].lhs, start..end));
        }
        start
    });
    phrases
}

/// One of `stock` with a phrase derived afresh, or taken from another.
fn offspring(grammar: &Grammar, shortest: &Shortest, stock: &[Derivation], rng: &mut Rng) -> Derivation {
    let mut short_one = || (0..2).filter_map(|_| rng.choice(stock)).min_by_key(|old| old.0.len()).unwrap();
    let (mut child, donor) = (short_one().clone(), short_one());
    let (rule, place) = rng.choice(phrases(grammar, &child)).unwrap();
    let grafts: Vec<_> = phrases(grammar, donor).into_iter().filter(|(own, _)| *own == rule).collect();
    let events = match rng.choice(grafts).filter(|_| rng.bool()) {
        Some((_, graft)) => donor.0[graft].to_vec(),
        None => phrase(grammar, shortest, rule, rng.u32(..12) as usize, rng).0,
    };
    child.0.splice(place, events);
    child
}

#[test]
fn the_abstract_grammar_is_tight_unless_it_says_otherwise() {
    let tight = RefCell::new(0);
    proptest!(seeded(200), |(seed in any::<u64>())| {
        let Some((_, grammar)) = derivable(seed).filter(|(_, grammar)| grammar.derived().unwrap().warnings.is_empty()) else {
            return Ok(());
        };
        let shape = grammar.abstract_grammar().unwrap();
        let mut unseen = BTreeSet::new();
        for (node, operator) in shape.operators.iter_enumerated() {
            for (index, field) in operator.fields.iter().enumerate() {
                unseen.extend(shape.domains[field.domain].members.iter().map(|&member| (node, index, member)));
            }
        }
        // The search takes too long where hundreds must be found.
        if unseen.len() > 80 {
            return Ok(());
        }
        // Each try changes one phrase of a derivation that showed something new.
        let (mut rng, shortest) = (Rng::with_seed(seed), Shortest::new(&grammar));
        let with = |(id, production): (_, &Production)| {
            shortest.embed(&grammar, production.lhs, shortest.derive_production(&grammar, id, |_| None)?)
        };
        let mut fruitful: Vec<Derivation> = grammar.useful().filter_map(with).collect();
        for _ in 0..200_000 {
            let derivation = offspring(&grammar, &shortest, &fruitful, &mut rng);
            let walked = reference::walk(&grammar, &derivation, &vec![Span::default(); derivation.0.len()], "").unwrap();
            if occurrences(&grammar, shape, &walked, &grammar.source).iter().filter(|seen| unseen.remove(*seen)).count() > 0 {
                fruitful.push(derivation);
            }
            if unseen.is_empty() {
                break;
            }
        }
        let unseen: Vec<String> = unseen.iter().map(|&(node, at, member)| format!("{} {at} {}", shape.operators[node].name, shape.member_name(member))).collect();
        assert!(unseen.is_empty(), "never built: {unseen:?}\n{}\n{shape}", grammar.source);
        *tight.borrow_mut() += 1;
    });
    assert!(*tight.borrow() >= 50, "{tight:?}");
}

/// Ĝ's lines in a fixed order, and in each the members or the named fields.
fn unordered(shape: &AbstractGrammar) -> BTreeSet<(String, Vec<String>)> {
    let domains = shape.domains.iter().map(|domain| {
        let members: BTreeSet<String> = domain.members.iter().map(|&member| shape.member_text(member)).collect();
        (format!("domain {}", domain.name), members.into_iter().collect())
    });
    let operators = shape.operators.iter().map(|operator| {
        let mut fields: Vec<String> =
            operator.fields.iter().map(|field| format!("{} {}", field.name, shape.field_text(field))).collect();
        if operator.fields.iter().all(|field| field.labelled) {
            fields.sort();
        }
        (operator.name.clone(), fields)
    });
    domains.chain(operators).collect()
}

#[test]
fn swapping_two_alternatives_keeps_the_abstract_grammar() {
    let compared = RefCell::new(0);
    proptest!(seeded(200), |(seed in any::<u64>())| {
        let Some((random, grammar)) = derivable(seed) else { return Ok(()) };
        let swapped = read(&random.swapped(seed).to_string());
        let [before, after] = [&grammar, &swapped].map(|grammar| unordered(grammar.abstract_grammar().unwrap()));
        assert!(before == after, "{:?}\n{random}\n{}", before.symmetric_difference(&after), swapped.source);
        *compared.borrow_mut() += usize::from(swapped.source != grammar.source);
    });
    assert!(*compared.borrow() >= 80, "{compared:?}");
}
