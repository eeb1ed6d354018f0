use std::collections::BTreeSet;

use fastrand::Rng;
use proptest::prelude::{any, proptest};

use super::walk_shape;
use crate::Grammar;
use crate::diagnostic::Code;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Symbol, TerminalId};
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read, seeded};

/// The spelling of the terminals of a grammar's first alternative.
fn spelling(grammar: &str) -> Option<String> {
    let grammar = read(grammar);
    let terminals: Vec<TerminalId> =
        grammar.alternatives(grammar.starts[0]).next()?.symbols().filter_map(Symbol::terminal).collect();
    Some(grammar.speller().unwrap().spell(&terminals)?.text)
}

#[test]
fn examples_are_plain_text() {
    assert_eq!(spelling("S → Identifier + Identifier Number String").unwrap(), "a + b 1 \"a\"");
    assert_eq!(spelling("S → a Identifier b Identifier").unwrap(), "a c b d");
    assert_eq!(
        spelling("$token Hex = /0x[0-9a-f]{2}/\n$token Var = /\\$[a-z]+/\nS → Var Hex").unwrap().len(),
        "$a 0x00".len()
    );
}

#[test]
fn only_what_the_grammar_skips_separates_tokens() {
    assert_eq!(spelling("$token Gap = /\\s+/\nS → Identifier Gap Identifier = Number").unwrap(), "a b=1");
    assert_eq!(spelling("$token Gap = /\\s+/\nS → Identifier Identifier | Gap"), None);
    assert_eq!(spelling("$token Gap = /\\s+/\n$skip '~'\nS → Identifier Identifier | Gap").unwrap(), "a~b");
}

#[test]
fn delimited_and_nearly_shadowed_tokens_are_spelt() {
    let long = spelling("$token Long = /\\[(=+)\\[/ until ']\\1]'\nS → Long").unwrap();
    assert!(long.starts_with("[=[") && long.ends_with("]=]"), "{long}");
    assert_eq!(spelling("$token Short = /[a-z]{1,20}/\n$token Long = /[a-z]+/\nS → Long | Short").unwrap().len(), 21);
}

/// The derivations of the first entry point with the fewest productions, found by brute force.
fn enumeration(grammar: &Grammar) -> Vec<Derivation> {
    let mut pending = std::collections::VecDeque::from([Vec::new()]);
    let mut all = Vec::new();
    for _ in 0..400 {
        let Some(choices) = pending.pop_front() else { break };
        let mut given = choices.iter().copied();
        all.extend(Derivation::grow(grammar, Symbol::Nonterminal(grammar.starts[0]), |id, _| {
            let alternatives = &grammar.nonterminals[id].productions;
            given.next().or_else(|| {
                pending.extend(alternatives.iter().map(|&next| [&choices[..], &[next]].concat()));
                None
            })
        }));
    }
    all
}

fn fault_of(grammar: &Grammar, program: &Derivation) -> Option<Code> {
    walk_shape(grammar, program)
        .map_or(Some(Code::Underflow), |list| (list.roots.len() != 1).then_some(Code::NotOneTree))
}

/// Returns the grammar's fault, if it reads.
fn verdict_agrees_with_enumeration(seed: u64, mode: Mode) -> Option<Option<Code>> {
    let text = RandomGrammar::new(seed, mode).to_string();
    let grammar = Grammar::read(&text).ok()?;
    let faults = grammar.faults().to_vec();
    let verdict = faults.first().map(|fault| fault.kind());
    let tokens = |example: &str| example.split_whitespace().count();
    let shortest = faults.iter().filter_map(|fault| fault.example()).map(tokens).min();

    let mut rng = Rng::with_seed(seed);
    for program in enumeration(&grammar).into_iter().chain((0..10).map(|size| derivation(&grammar, 3 * size, &mut rng)))
    {
        let Some(shown) = fault_of(&grammar, &program) else { continue };
        assert!(verdict == Some(shown) || verdict == Some(Code::Underflow), "{shown:?} was missed in\n{text}");
        assert!(
            verdict != Some(shown) || shortest <= Some(program.terminals().len()),
            "no shortest example in\n{text}"
        );
    }

    let parser = grammar.reference().unwrap();
    let is_settled = !grammar.levels.is_empty() || grammar.terminals.iter().any(|terminal| terminal.greedy);
    for fault in &faults {
        let example = fault.example().unwrap_or_else(|| panic!("no example in\n{text}"));
        // Precedence may exclude the example, and ambiguity may hide its derivation.
        match parser.parse(grammar.starts[0], example) {
            Ok(parsed) if parsed.readings.second.is_none() && !is_settled => {
                assert_eq!(fault_of(&grammar, &parsed.readings.first), verdict, "{example} in\n{text}");
            }
            parsed => assert!(parsed.is_ok() || is_settled, "{example} in\n{text}"),
        }
    }
    let (counts, lengths) =
        (crate::grammar::counts::Counts::new(&grammar), crate::grammar::shortest::Shortest::new(&grammar));
    for goal in super::goals(&grammar, &counts) {
        let program = super::witness::witness(&grammar, &counts, &lengths, goal).unwrap();
        assert_eq!(fault_of(&grammar, &program), verdict, "{goal:?} in\n{text}");
    }
    Some(verdict)
}

#[test]
fn enumeration_contradicts_no_verdict_and_every_example_shows_its_fault() {
    let seen = std::cell::RefCell::new(Vec::new());
    proptest!(seeded(300), |(seed in any::<u64>())| {
        let mode = [Mode::Wild, Mode::Faulty, Mode::WildEbnf, Mode::Faulty, Mode::Ebnf][(seed % 5) as usize];
        seen.borrow_mut().extend(verdict_agrees_with_enumeration(seed, mode));
    });
    for verdict in [None, Some(Code::Underflow), Some(Code::NotOneTree)] {
        let count = seen.borrow().iter().filter(|&&seen| seen == verdict).count();
        assert!(count >= 30, "only {count} grammars are {verdict:?}");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn samples_use_every_alternative(seed in any::<u64>()) {
        let text = RandomGrammar::new(seed, Mode::Ebnf).to_string();
        let grammar = read(&text);
        let (parser, mut sampler) = (grammar.reference().unwrap(), grammar.sampler(grammar.starts[0], seed).unwrap());
        let (mut used, mut is_ambiguous) = (BTreeSet::new(), false);
        for _ in 0..10 {
            let readings = parser.parse(grammar.starts[0], &sampler.program().unwrap()).unwrap().readings;
            is_ambiguous |= readings.second.is_some();
            used.extend(readings.first.0.iter().filter_map(|event| if let Event::End(id) = event { Some(*id) } else { None }));
        }
        assert!(sampler.uncovered().is_empty(), "{text}");
        assert!(is_ambiguous || used.len() == grammar.useful().count(), "{text}");
    }
}
