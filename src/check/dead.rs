//! `dead-alternative`: the rules derive programs with an alternative, but precedence or `$greedy` lets none through.

use index_vec::{IndexVec, index_vec};

use super::liveness::{Liveness, liveness};
use crate::bnf::{Bnf, Piece};
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::sets::Sets;
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind, ParserKind, Production, ProductionId, TerminalId};
use crate::lr::Automaton;
use crate::pipeline::Pipeline;

/// One directive can kill hundreds of alternatives.
const MOST_WARNINGS: usize = 10;

type PerProduction = IndexVec<ProductionId, bool>;

pub fn dead_alternatives(grammar: &Pipeline) -> Vec<Diagnostic> {
    if !grammar.has_precedence() || grammar.allowed.contains(&Code::DeadAlternative) {
        return Vec::new();
    }
    let known = grammar.parser_kind().is_ok_and(|kind| kind != ParserKind::Ll1).then(|| grammar.lr().ok()).flatten();
    let own = known.is_none().then(|| Automaton::new(grammar).ok()).flatten();
    let Some((automaton, found)) = known.or(own.as_ref()).and_then(|each| Some((each, liveness(grammar, each)?)))
    else {
        return Vec::new();
    };
    let is_live = as_written(grammar, &automaton.bnf, &found.is_live);
    let mut culprits = culprits(grammar, &automaton.bnf, &found, &is_live);
    // One live copy of an alternative is enough, and one warning.
    let live = is_live.indices().filter(|&id| is_live[id]);
    let mut passed: rustc_hash::FxHashSet<ProductionId> = live.map(|id| grammar.origin(id)).collect();
    culprits.retain(|&id| passed.insert(grammar.origin(id)));
    if culprits.is_empty() {
        return Vec::new();
    }
    let (without_greedy, sets, shortest) = (live_without_greedy(grammar), Sets::of(grammar), Shortest::new(grammar));
    let speller = grammar.speller().ok();
    let warn = |id: ProductionId| {
        let production = &grammar.productions[id];
        let (cause, fix) = match without_greedy.as_ref().is_some_and(|is_live| is_live[id]) {
            true => (
                format!("`$greedy {}`", greedy_tokens(grammar, &sets, production)),
                "an earlier phrase always takes that token, so use a rule there that cannot, or remove the `$greedy`",
            ),
            false => {
                ("precedence".to_owned(), "change the levels, give this alternative its own with `$prec`, or remove it")
            }
        };
        let program = shortest
            .derive_production(grammar, id, |_| None)
            .and_then(|phrase| shortest.embed(grammar, production.lhs, phrase));
        let example = program.zip(speller.as_ref()).and_then(|(program, speller)| speller.spell(&program.terminals()));
        let lhs = &grammar.nonterminals[production.lhs];
        let what = if lhs.kind == NonterminalKind::Rule {
            format!("alternative of `{}`", lhs.name)
        } else {
            "part".to_owned()
        };
        let message = format!("no program can use this {what}, because of {cause}");
        let warning = Diagnostic::new(Code::DeadAlternative, production.span, message)
            .with_example(example.map(|each| each.text));
        let empty = grammar.starts.iter().filter(|&&start| !has_any(grammar, start, &is_live));
        let notes = empty.map(|&start| format!("`{}` accepts no input at all", grammar.nonterminals[start].name));
        notes.fold(warning, Diagnostic::with_note).with_fix(fix)
    };
    culprits.into_iter().take(MOST_WARNINGS).map(warn).collect()
}

/// The productions that end in one of the multiplied-out rules that are `chosen`.
fn as_written(grammar: &Grammar, bnf: &Bnf, chosen: &[bool]) -> PerProduction {
    let mut productions = index_vec![false; grammar.productions.len()];
    for (rule, _) in bnf.rules.iter().zip(chosen).filter(|(_, is_chosen)| **is_chosen) {
        for piece in rule.pieces.iter().chain(rule.starred.iter().flatten()) {
            if let Piece::End(id) = *piece {
                productions[id] = true;
            }
        }
    }
    productions
}

fn has_any(grammar: &Grammar, nonterminal: NonterminalId, chosen: &PerProduction) -> bool {
    grammar.nonterminals[nonterminal].productions.iter().any(|&id| chosen[id])
}

/// The dead productions, without those that are dead only because one inside or around them is.
fn culprits(grammar: &Grammar, bnf: &Bnf, found: &Liveness, is_live: &PerProduction) -> Vec<ProductionId> {
    // A rule on which the parser never starts is not to blame for its users.
    let is_sound = |id: NonterminalId| {
        let mut rules = bnf.nonterminals[id].rules.iter().map(|rule| rule.index());
        rules.clone().any(|rule| found.finishes[rule]) || !rules.any(|rule| found.starts[rule])
    };
    let rules = bnf.rules.iter().zip(&found.starts);
    let has_its_parts: Vec<bool> = rules
        .map(|(rule, &starts)| starts && rule.symbols.iter().filter_map(|symbol| symbol.nonterminal()).all(is_sound))
        .collect();
    let [finishes, has_its_parts] = [&found.finishes, &has_its_parts].map(|rules| as_written(grammar, bnf, rules));
    let mut has_live_user = vec![false; grammar.nonterminals.len()];
    let live = grammar.useful().filter(|&(id, _)| is_live[id]);
    live.flat_map(|(_, production)| production.nonterminals()).for_each(|id| has_live_user[id.index()] = true);
    let is_culprit = |&(id, production): &(ProductionId, &Production)| {
        let lhs = &grammar.nonterminals[production.lhs];
        match lhs.kind {
            NonterminalKind::Rule => has_its_parts[id] && (!finishes[id] || has_any(grammar, production.lhs, is_live)),
            NonterminalKind::Group => has_live_user[production.lhs.index()],
            // An option that must be taken, or a list that cannot go on, still has programs.
            NonterminalKind::Optional | NonterminalKind::Repeat => {
                let mut with_items =
                    lhs.productions.iter().filter(|&&each| !grammar.productions[each].items.is_empty());
                has_live_user[production.lhs.index()]
                    && with_items.clone().next() == Some(&id)
                    && with_items.all(|&each| !is_live[each])
            }
        }
    };
    let dead = || grammar.useful().filter(|&(id, _)| !is_live[id]);
    let mut culprits: Vec<ProductionId> = dead().filter(is_culprit).map(|(id, _)| id).collect();
    if culprits.is_empty() {
        let of_rule =
            |(_, production): &(_, &Production)| grammar.nonterminals[production.lhs].kind == NonterminalKind::Rule;
        culprits.extend(dead().find(of_rule).map(|(id, _)| id));
    }
    culprits
}

/// The live productions of the same grammar without its `$greedy` lines, if it has any.
fn live_without_greedy(grammar: &Grammar) -> Option<PerProduction> {
    let mut relaxed = grammar.terminals.iter().any(|terminal| terminal.greedy).then(|| grammar.clone())?;
    relaxed.terminals.iter_mut().for_each(|terminal| terminal.greedy = false);
    let automaton = Automaton::new(&relaxed).ok()?;
    Some(as_written(grammar, &automaton.bnf, &liveness(&relaxed, &automaton)?.is_live))
}

/// The greedy tokens that start an item of `production`, or else all.
fn greedy_tokens(grammar: &Grammar, sets: &Sets, production: &Production) -> String {
    let starts_an_item =
        |id: &TerminalId| production.symbols().any(|symbol| sets.of_sequence(std::iter::once(symbol)).0.contains(*id));
    let all: Vec<TerminalId> = grammar.terminals.indices().filter(|&id| grammar.terminals[id].greedy).collect();
    let near: Vec<TerminalId> = all.iter().copied().filter(starts_an_item).collect();
    let shown = if near.is_empty() { all } else { near }.into_iter().map(|id| grammar.terminal_text(id));
    shown.collect::<Vec<String>>().join(" ")
}

#[test]
#[cfg(feature = "cli")]
fn no_alternative_of_an_accepted_program_is_dead() {
    use crate::grammar::derivation::Event;
    let (mut rng, mut compared, mut dead) = (fastrand::Rng::with_seed(13), 0, 0);
    for _ in 0..400 {
        let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
        let mut text: String = ["'a'", "'b'", "'c'"]
            .map(|token| format!("{} {token}\n", pick(&["$left", "$right", "$nonassoc", "$greedy"])))
            .concat();
        for (rule, last) in [("S", "T"), ("T", "'d'")] {
            let mut item = || {
                pick(&["'a'", "'b'", "'c'", "'a'", "S", "T", "T", "('a' | 'b' T)"]).to_owned()
                    + pick(&["", "", "", "", "", "?", "*"])
            };
            text += &format!("{rule} = {} {} {} | {} {} | {last} ;\n", item(), item(), item(), item(), item());
        }
        let grammar = Pipeline::read(&text).unwrap();
        let (automaton, parser) = (Automaton::new(&grammar).unwrap(), grammar.reference().unwrap().with_steps(20_000));
        let is_live = as_written(&grammar, &automaton.bnf, &liveness(&grammar, &automaton).unwrap().is_live);
        if is_live.iter().all(|&is_live| is_live) || automaton.bnf.cycle().is_some() {
            continue;
        }
        dead += 1;
        for program in crate::examples::enumeration::first_programs(&grammar, grammar.starts[0], 60).all {
            let Ok(readings) = parser.parse_terminals(grammar.starts[0], &program) else { continue };
            let is_dead = |event: &Event| matches!(event, Event::End(id) if !is_live[*id]);
            assert!(!readings.first.0.iter().any(is_dead), "{text}{program:?}");
            compared += 1;
        }
    }
    assert!(dead > 30 && compared > 1_000, "{dead} {compared}");
}
