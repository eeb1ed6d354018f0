//! Holds the LL(1) form against the meaning of precedence and `$greedy`.
//!
//! The transformation settles a choice wherever the token is in a FOLLOW set. The meaning is that of canonical LR(1),
//! which settles it only where the token can follow after what has been read. The two nearly always agree, and the
//! caller brings programs that go each way at each choice where they might not.

use super::witness::Replay;
use super::{Ends, Ll1, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::examples::spelling::Speller;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Annotation, END, Grammar, TerminalId};
use crate::reference::{Failure, Parser};

impl Ll1 {
    /// The derivation of `input` from the entry point with the index `root`, or the index of the token that is refused.
    pub fn run(&self, root: usize, input: &[TerminalId]) -> Result<Derivation, usize> {
        let first = Step::Rule(self.starts[root]);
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
                    let chosen = self.rules[*rule].alternatives.iter().find(|each| each.director.contains(next));
                    stack.extend(chosen.ok_or(at)?.steps.iter().rev());
                }
            }
        }
        if at == input.len() { Ok(replay.finish()) } else { Err(at) }
    }

    /// The conflict for the first of `programs`, each with its entry point, that this reads otherwise than `reference`.
    pub fn disagreement(
        &self,
        grammar: &Grammar,
        reference: &Parser,
        speller: &Speller,
        programs: &[(usize, Vec<TerminalId>)],
    ) -> Option<Diagnostic> {
        let told = |derivation: &Derivation| {
            let counts = |event: &&Event| match event {
                Event::End(id) => self.ends == Ends::Exact || grammar.productions[*id].annotation != Annotation::None,
                Event::Token(_) => true,
            };
            derivation.0.iter().filter(counts).copied().collect::<Vec<Event>>()
        };
        programs.iter().find_map(|(root, program)| {
            let fault = match (self.run(*root, program), reference.parse_terminals(grammar.starts[*root], program)) {
                (_, Err(Failure::OutOfSteps(_))) | (Err(_), Err(_)) => return None,
                (Ok(_), Ok(theirs)) if theirs.second.is_some() => "hide that the example is ambiguous",
                (Ok(ours), Ok(theirs)) if told(&ours) == told(&theirs.first) => return None,
                (Ok(_), Ok(_)) => "give the example another tree",
                // `$greedy` may settle a choice that only an LR parser has to make. That takes no LL(1) parser away.
                (Ok(_), Err(_)) if program.iter().all(|&id| grammar.terminals[id].level.is_none()) => return None,
                (Ok(_), Err(_)) => "accept the example, which is no program",
                (Err(_), Ok(_)) => "reject the example, which is a program",
            };
            let contested =
                program.iter().map(|&id| &grammar.terminals[id]).rfind(|each| each.level.is_some() || each.greedy);
            let span = contested.map_or(grammar.nonterminals[grammar.starts[*root]].span, |terminal| terminal.span);
            let message =
                "no LL(1) parser was found: precedence or `$greedy` here depends on more than an LL(1) parser knows";
            Some(
                Diagnostic::new(Code::Conflict, span, message)
                    .with_example(speller.spell(program).map(|spelled| spelled.text))
                    .with_note(format!("the LL(1) form would {fault}"))
                    .with_fix("use an LR parser, which Sac does by itself unless `ll1` is asked for"),
            )
        })
    }
}
