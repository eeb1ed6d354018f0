//! Conflicts, in the terms of the grammar as written.

use rustc_hash::FxHashSet;

use super::factor::Factored;
use super::fix_its::{Case, FixIts};
use super::lookahead::Clash;
use super::reading::{Reading, outline};
use super::witness::{Witness, witness};
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::tables::Automaton;
use crate::examples::spelling::{Spelled, Speller};
use crate::grammar::derivation::Derivation;
use crate::grammar::flat::{FlatRule, Piece};
use crate::grammar::sets::TokenSet;
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind, ProductionId, TerminalId};
use crate::limits;
use crate::reference::Parser;

/// The most tokens of a prefix or a set that a message lists.
const WORDS: usize = 12;

/// Only the first of `attempts` spells out derivations. The others show which of its clashes would go away.
pub fn report(grammar: &Grammar, lexer: Option<&Automaton>, attempts: &[Factored]) -> Error {
    let (exact, draft) = (&attempts[0], &attempts[0].draft);
    let remains =
        |clash: &&Clash| attempts[1..].iter().all(|other| other.has_clash(draft.nodes[clash.rule].source, clash.token));
    let mut clashes: Vec<&Clash> = exact.clashes.iter().filter(remains).take(8 * limits::CONFLICTS).collect();
    if clashes.is_empty() {
        clashes.extend(exact.clashes.iter().take(8 * limits::CONFLICTS));
    }
    let reporter = Reporter::new(grammar, lexer);
    let mut fix_its = FixIts::new(grammar, lexer);
    let mut seen = FxHashSet::default();
    let mut diagnostics = Vec::new();
    // One fault as written can show in many of the rules that were made from it.
    for clash in clashes {
        let source = draft.nodes[clash.rule].source;
        let found = witness(draft, clash).map(|witness| (Reading::both(grammar, &witness), witness));
        let identity = found.as_ref().map(|(readings, _)| readings.each_ref().map(Reading::identity));
        if !seen.insert(identity.ok_or(source)) {
            continue;
        }
        let diagnostic = match found {
            Some((readings, witness)) => reporter.conflict(clash, source, &witness, readings, &mut fix_its),
            None => {
                let rule = &grammar.nonterminals[source];
                let message = format!("{} has two readings in `{}`", grammar.terminal_text(clash.token), rule.name);
                Diagnostic::new(Code::Conflict, rule.span, message)
                    .with_note("the shortest program that shows it is too long to print")
                    .with_fix("make the alternatives start with different tokens")
            }
        };
        // One directive that settles several choices is asked for once.
        let directive = diagnostic.fix().filter(|fix| fix.starts_with("add "));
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
    speller: Option<Speller<'g>>,
    parser: Option<Parser<'g>>,
}

impl<'g> Reporter<'g> {
    fn new(grammar: &'g Grammar, lexer: Option<&'g Automaton>) -> Self {
        let parser = lexer
            .and_then(|lexer| Parser::new(grammar, lexer).ok())
            .map(|parser| parser.with_steps(limits::EXAMPLE_STEPS));
        Reporter { grammar, speller: lexer.map(|lexer| Speller::new(grammar, lexer)), parser }
    }

    fn conflict(
        &self,
        clash: &Clash,
        source: NonterminalId,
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
        let token = grammar.terminal_text(clash.token);
        let place = match witness.at {
            0 => "at the start".to_owned(),
            at if at > WORDS => format!("after `… {}`", self.words(&example)[at - WORDS..at].join(" ")),
            at => format!("after `{}`", self.words(&example)[..at].join(" ")),
        };
        let verdict = if ambiguity.is_some() { "the grammar is ambiguous" } else { "no LL(1) parser was found" };
        let [first, second] = readings.each_ref().map(|reading| reading.describe(grammar, &readings, clash.token));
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
        let others = clash.tokens.clone().without(&TokenSet::of(grammar.terminals.len(), [clash.token]));
        if !others.is_empty() {
            diagnostic = diagnostic.with_note(format!("the same choice arises before {}", some_of(grammar, &others)));
        }
        let is_ambiguous = ambiguity.is_some();
        if !is_ambiguous {
            diagnostic = diagnostic.with_note("`sac parse --reference` takes the grammar as it is");
        }
        let case = Case {
            clash,
            source,
            start: witness.start,
            readings: &readings,
            programs: &programs,
            texts: &texts,
            is_ambiguous,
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
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Through `rule`, its left-hand side derives itself and nothing else.
pub fn cycle(grammar: &Grammar, lexer: Option<&Automaton>, rule: &FlatRule) -> Diagnostic {
    let (id, span, example) = locate(grammar, lexer, rule);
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
    Diagnostic::new(Code::Conflict, span, format!("the grammar is ambiguous: {message}"))
        .with_example(example)
        .with_note("the example has parse trees without end")
        .with_fix(fix)
}

/// `rule` leads back to itself through `corner`, before which it may read nothing.
pub fn hidden_recursion(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    rule: &FlatRule,
    corner: NonterminalId,
) -> Diagnostic {
    let (id, span, example) = locate(grammar, lexer, rule);
    let (production, corner) = (grammar.production_text(id), &grammar.nonterminals[corner].name);
    let message =
        format!("no LL(1) parser was found: `{production}` is left-recursive behind something that can be empty");
    Diagnostic::new(Code::Conflict, span, message)
        .with_example(example)
        .with_note(format!("a parser would have to know beforehand how many empty phrases stand before `{corner}`"))
        .with_fix(format!("write the alternative once with `{corner}` first, and once with a token before it"))
}

/// The production that `rule` comes from, its place, and a shortest program with it.
fn locate(grammar: &Grammar, lexer: Option<&Automaton>, rule: &FlatRule) -> (ProductionId, Span, Option<String>) {
    let Some(&Piece::End(id)) = rule.pieces.last() else { unreachable!("a rule ends with its own production") };
    let (shortest, production) = (Shortest::new(grammar), &grammar.productions[id]);
    let program = shortest
        .derive_production(grammar, id, |_| None)
        .and_then(|inner| shortest.embed(grammar, production.lhs, inner));
    let example = program.and_then(|program| Speller::new(grammar, lexer?).spell(&program.terminals()));
    (id, production.span, example.map(|spelled| spelled.text))
}
