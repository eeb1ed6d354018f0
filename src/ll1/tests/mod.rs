//! The table parser is held against the general parser: the same programs, and the same derivation of each.

mod certified;
mod operators;
mod random;
mod reach;

use super::witness::Replay;
use super::{Ends, Ll1, Step};
use crate::Grammar;
use crate::builder::action::Action;
use crate::examples::spelling::Speller;
use crate::grammar::derivation::Derivation;
use crate::grammar::{END, TerminalId};
use crate::reference::{Failure, Parser};

/// The derivation of `input` from the entry point with the index `start`, or the index of the token that is refused.
fn run(ll1: &Ll1, start: usize, input: &[TerminalId]) -> Result<Derivation, usize> {
    for rule in &ll1.rules {
        let directors: Vec<_> = rule.alternatives.iter().map(|each| &each.director).collect();
        let overlap = |at: usize| directors[..at].iter().any(|earlier| earlier.meets(directors[at]));
        assert!(!(0..directors.len()).any(overlap), "director sets overlap");
    }
    let first = Step::Rule(ll1.starts[start]);
    let (mut stack, mut replay, mut at) = (vec![&first], Replay::default(), 0);
    while let Some(step) = stack.pop() {
        let next = input.get(at).copied().unwrap_or(END);
        match step {
            Step::Action(action) => replay.action(action),
            Step::Token(token) if *token == next => {
                replay.token(next);
                at += 1;
            }
            Step::Token(_) => return Err(at),
            Step::Rule(rule) => {
                let chosen = ll1.rules[*rule].alternatives.iter().find(|each| each.director.contains(next));
                stack.extend(chosen.ok_or(at)?.steps.iter().rev());
            }
        }
    }
    if at == input.len() { Ok(replay.finish()) } else { Err(at) }
}

struct Pair<'g> {
    grammar: &'g Grammar,
    ll1: Ll1,
    reference: Parser<'g>,
    /// For comparing trees and spans too, where actions have moved.
    builder: Option<(crate::Parser, Speller<'g>)>,
}

impl<'g> Pair<'g> {
    /// `None` if there is a conflict.
    fn new(grammar: &'g Grammar) -> Option<Self> {
        let ll1 = grammar.try_ll1().ok()?.clone();
        let mut steps = ll1.rules.iter().flat_map(|rule| &rule.alternatives).flat_map(|each| &each.steps);
        let has_moved = ll1.ends == Ends::Relaxed || steps.any(|step| *step == Step::Action(Action::Save));
        let builder = (has_moved && grammar.is_annotated()).then(|| {
            let parser = crate::Parser::top_down(grammar, grammar.derived().unwrap(), grammar.lexer().unwrap(), &ll1);
            (parser.unwrap(), grammar.speller().unwrap())
        });
        Some(Pair { grammar, ll1, reference: grammar.reference().unwrap(), builder })
    }

    /// Panics if the parsers differ on `input`. Says whether either read all its tokens.
    fn compare(&self, start: usize, input: &[TerminalId]) -> bool {
        let ours = run(&self.ll1, start, input);
        let theirs = self.reference.parse_terminals(self.grammar.starts[start], input);
        let context = || {
            let words: Vec<&str> = input.iter().map(|&id| self.grammar.terminals[id].name.as_str()).collect();
            format!("on `{}` with\n{}\n{}", words.join(" "), self.grammar.source, self.ll1.listing(self.grammar))
        };
        match (ours, theirs) {
            (Ok(ours), Ok(theirs)) => {
                assert!(theirs.second.is_none(), "a choice was settled silently {}", context());
                assert!(ours == theirs.first || self.ll1.ends == Ends::Relaxed, "the derivations differ {}", context());
                if let Some((parser, speller)) = &self.builder {
                    let spelled = speller.spell(input).unwrap();
                    let walked = spelled.walk(self.grammar, &theirs.first).unwrap();
                    let expected = self.grammar.layout().unwrap().tree(&walked, &spelled.text).unwrap().json();
                    let found = parser.parse_root(start, &spelled.text).map(|tree| tree.json());
                    assert!(found == Ok(expected), "the trees differ {}", context());
                }
                true
            }
            (Err(ours), Err(Failure::Rejected(theirs))) => {
                // Only directives can leave a beginning without any ending.
                let is_plain = self.grammar.levels.is_empty() && self.grammar.terminals.iter().all(|t| !t.greedy);
                assert!(ours == theirs || !is_plain, "the error is at {ours}, not {theirs}, {}", context());
                ours.max(theirs) == input.len()
            }
            (ours, theirs) => panic!("LL(1): {}, general: {} {}", ours.is_ok(), theirs.is_ok(), context()),
        }
    }

    /// Compares all inputs, shortest first, that go wrong at their last token at the earliest, up to `most` of them.
    fn compare_short_inputs(&self, most: usize) {
        for start in 0..self.grammar.starts.len() {
            let mut queue = std::collections::VecDeque::from([Vec::new()]);
            for _ in 0..most {
                let Some(input) = queue.pop_front() else { break };
                if self.compare(start, &input) && input.len() < 16 {
                    queue.extend(self.grammar.terminals.indices().skip(1).map(|next| [&input[..], &[next]].concat()));
                }
            }
        }
    }

    /// Compares random programs, and each with one token deleted, inserted or replaced.
    fn compare_programs(&self, count: usize, rng: &mut fastrand::Rng) {
        for round in 0..count {
            let mut program = crate::testing::derivation(self.grammar, 2 + round % 60, rng).terminals();
            self.compare(0, &program);
            if self.grammar.terminals.len() > 1 {
                let other = TerminalId::new(rng.u32(1..self.grammar.terminals.len() as u32) as usize);
                let from = rng.u32(..=program.len() as u32) as usize;
                let to = program.len().min(from + usize::from(rng.bool()));
                program.splice(from..to, rng.bool().then_some(other));
                self.compare(0, &program);
            }
        }
    }
}
