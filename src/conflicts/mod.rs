//! Conflicts, in the terms of the grammar as written. The LL(1) and LR constructions each find theirs, with two
//! derivations that part there. This puts them into words, shows an ambiguity if it is one, and tries fixes.

mod fix_its;
mod reading;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic, Error};
use crate::engine::tables::Automaton;
use crate::examples::spelling::{Spelled, Speller};
use crate::grammar::derivation::Derivation;
use crate::grammar::sets::TokenSet;
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind, ParserKind, ProductionId, TerminalId};
use crate::limits;
use crate::reference::Parser;
use fix_its::{Case, FixIts};
use reading::{Reading, outline};

/// The most tokens of a prefix or a set that a message lists.
const WORDS: usize = 12;

/// A choice that the next token does not decide.
pub struct Conflict {
    /// The nonterminal as written in which it showed.
    pub source: NonterminalId,
    /// The token of the witness, and all those before which the same choice arises.
    pub token: TerminalId,
    pub tokens: TokenSet,
    /// There is none if its programs are too long to show.
    pub witness: Option<Witness>,
}

/// Two short programs that are alike up to a conflict, and part there.
pub struct Witness {
    pub start: NonterminalId,
    /// The number of tokens before the choice.
    pub at: usize,
    pub readings: [Derivation; 2],
    /// More programs that go the first way, on which to see what a fix would lose.
    pub others: Vec<Vec<TerminalId>>,
}

/// The construction that has failed.
pub trait Construction {
    /// `Ll1` or `Lr`.
    fn kind(&self) -> ParserKind;

    /// Whether `conflict` is gone in `trial`, a grammar with the same rules and more directives.
    fn is_settled(&mut self, trial: &Grammar, conflict: &Conflict) -> bool;

    /// A more general parser that the grammar has as it is.
    fn other_parser(&mut self) -> Option<ParserKind>;
}

pub fn report(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    conflicts: impl Iterator<Item = Conflict>,
    construction: &mut dyn Construction,
) -> Error {
    let reporter = Reporter::new(grammar, lexer, construction.kind());
    let mut fix_its = FixIts { grammar, lexer, construction };
    let mut seen = FxHashSet::default();
    let mut diagnostics = Vec::new();
    // One fault as written can show in many of the rules or states that were made from it.
    for conflict in conflicts {
        let found = conflict.witness.as_ref().map(|witness| (Reading::both(grammar, witness), witness));
        let identity = found.as_ref().map(|(readings, _)| readings.each_ref().map(Reading::identity));
        if !seen.insert(identity.ok_or(conflict.source)) {
            continue;
        }
        let diagnostic = match found {
            Some((readings, witness)) => reporter.conflict(&conflict, witness, readings, &mut fix_its),
            None => {
                let rule = &grammar.nonterminals[conflict.source];
                let message = format!("{} has two readings in `{}`", grammar.terminal_text(conflict.token), rule.name);
                Diagnostic::new(Code::Conflict, rule.span, message)
                    .with_note("the shortest program that shows it is too long to print")
                    .with_fix("make the alternatives start with different tokens")
            }
        };
        // One directive that settles several choices is asked for once.
        let directive = diagnostic.fix().filter(|fix| fix.starts_with("add `$") && !fix.contains("$parser"));
        if directive.is_none_or(|fix| diagnostics.iter().all(|other: &Diagnostic| other.fix() != Some(fix))) {
            diagnostics.push(diagnostic);
        }
        if diagnostics.len() == limits::CONFLICTS {
            break;
        }
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().start);
    Error(diagnostics)
}

/// Without a lexer or a general parser, a report only says less.
struct Reporter<'g> {
    grammar: &'g Grammar,
    kind: ParserKind,
    speller: Option<Speller<'g>>,
    parser: Option<Parser<'g>>,
}

impl<'g> Reporter<'g> {
    fn new(grammar: &'g Grammar, lexer: Option<&'g Automaton>, kind: ParserKind) -> Self {
        let parser = lexer
            .and_then(|lexer| Parser::new(grammar, lexer).ok())
            .map(|parser| parser.with_steps(limits::EXAMPLE_STEPS));
        Reporter { grammar, kind, speller: lexer.map(|lexer| Speller::new(grammar, lexer)), parser }
    }

    fn conflict(
        &self,
        conflict: &Conflict,
        witness: &Witness,
        readings: [Reading; 2],
        fix_its: &mut FixIts,
    ) -> Diagnostic {
        let grammar = self.grammar;
        let programs = witness.readings.each_ref().map(Derivation::terminals);
        let shorter = usize::from(programs[1].len() < programs[0].len());
        let ambiguity = [shorter, 1 - shorter].into_iter().find_map(|side| {
            let found = self.parser.as_ref()?.parse_terminals(witness.start, &programs[side]).ok()?;
            let mut trees = [found.first, found.second?];
            if trees[1 - side] == witness.readings[side] {
                trees.reverse();
            }
            Some(if programs[0] == programs[1] { witness.readings.clone() } else { trees })
        });
        let example = ambiguity.as_ref().map_or(programs[shorter].clone(), |trees| trees[0].terminals());
        let token = grammar.terminal_text(conflict.token);
        let place = match witness.at {
            0 => "at the start".to_owned(),
            at if at > WORDS => format!("after `… {}`", self.words(&example)[at - WORDS..at].join(" ")),
            at => format!("after `{}`", self.words(&example)[..at].join(" ")),
        };
        let verdict = match self.kind {
            _ if ambiguity.is_some() => "the grammar is ambiguous",
            ParserKind::Ll1 => "no LL(1) parser was found",
            _ => "the grammar is not LR(1)",
        };
        let [first, second] = readings.each_ref().map(|reading| reading.describe(grammar, &readings, conflict.token));
        let spans = readings.each_ref().map(|reading| reading.span(grammar));
        let mut diagnostic =
            Diagnostic::new(Code::Conflict, spans[0], format!("{verdict}: {place}, {token} {first}, or it {second}"))
                .with_example(self.spell(&example).map(|spelled| spelled.text));
        if spans[1] != spans[0] {
            diagnostic = diagnostic.with_related(spans[1], "this is the second reading");
        }
        let texts = programs.each_ref().map(|program| self.words(program).join(" "));
        diagnostic = diagnostic.with_note(match &ambiguity {
            Some(trees) => self.trees(trees),
            None => format!("the first reading leads to `{}`, and the second to `{}`", texts[0], texts[1]),
        });
        if witness.start != grammar.starts[0] {
            let entry = &grammar.nonterminals[witness.start].name;
            diagnostic = diagnostic.with_note(format!("the example is for the entry point `{entry}`"));
        }
        let others = conflict.tokens.clone().without(&TokenSet::of(grammar.terminals.len(), [conflict.token]));
        if !others.is_empty() {
            diagnostic = diagnostic.with_note(format!("the same choice arises before {}", some_of(grammar, &others)));
        }
        let ambiguous = ambiguity.is_some().then_some(&example[..]);
        let case = Case {
            conflict,
            start: witness.start,
            readings: &readings,
            programs: &programs,
            others: &witness.others,
            texts: &texts,
            ambiguous,
        };
        diagnostic.with_fix(fix_its.fix(&case))
    }

    fn spell(&self, terminals: &[TerminalId]) -> Option<Spelled> {
        self.speller.as_ref()?.spell(terminals)
    }

    /// The text of each token, or else its name.
    fn words(&self, terminals: &[TerminalId]) -> Vec<String> {
        match self.spell(terminals) {
            Some(Spelled { text, spans }) => spans.iter().map(|span| text[span.range()].to_owned()).collect(),
            None => terminals.iter().map(|&id| self.grammar.terminals[id].name.clone()).collect(),
        }
    }

    /// The trees of one program, or its parse trees if those are what differs.
    fn trees(&self, readings: &[Derivation; 2]) -> String {
        let terminals = readings[0].terminals();
        let spelled = self.spell(&terminals).filter(|_| self.grammar.is_annotated());
        let tree = |reading| Some(spelled.as_ref()?.walk(self.grammar, reading).ok()?.brief_sexpr());
        match readings.each_ref().map(tree) {
            [Some(first), Some(second)] if first != second => format!("the example has two trees:\n{first}\n{second}"),
            _ => {
                let words = self.words(&terminals);
                let [first, second] = outline(self.grammar, readings, &words);
                format!("the example has two parse trees:\n{first}\n{second}")
            }
        }
    }
}

fn some_of(grammar: &Grammar, tokens: &TokenSet) -> String {
    let shown: Vec<String> = tokens.iter().take(WORDS).map(|token| grammar.terminal_text(token)).collect();
    match tokens.iter().skip(WORDS).count() {
        0 => match shown.split_last() {
            Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
            _ => shown.concat(),
        },
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Through a variant of `id`, a nonterminal derives itself and nothing else.
pub fn cycle(grammar: &Grammar, lexer: Option<&Automaton>, id: ProductionId) -> Diagnostic {
    let production = &grammar.productions[id];
    let name = &grammar.nonterminals[production.lhs].name;
    let (message, fix) = match (grammar.nonterminals[production.lhs].kind, production.items.last()) {
        (NonterminalKind::Repeat, Some(element)) => (
            format!("`{name}` repeats `{}`, which can be empty", grammar.symbol_text(element.symbol)),
            "make what is repeated read at least one token",
        ),
        _ => (
            format!("`{name}` derives itself and nothing else, through `{}`", grammar.production_text(id)),
            "remove this alternative, or make it read a token",
        ),
    };
    at_production(grammar, lexer, id, format!("the grammar is ambiguous: {message}"))
        .with_note("the example has parse trees without end")
        .with_fix(fix)
}

/// A conflict at `id`, with a shortest program that uses it.
pub fn at_production(grammar: &Grammar, lexer: Option<&Automaton>, id: ProductionId, message: String) -> Diagnostic {
    let (shortest, production) = (Shortest::new(grammar), &grammar.productions[id]);
    let program = shortest
        .derive_production(grammar, id, |_| None)
        .and_then(|inner| shortest.embed(grammar, production.lhs, inner));
    let example = program.and_then(|program| Speller::new(grammar, lexer?).spell(&program.terminals()));
    Diagnostic::new(Code::Conflict, production.span, message).with_example(example.map(|spelled| spelled.text))
}
