//! Holds the three parsers against the reference parser and the direct walk, and GLR's choice against its definition.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::scale;
use super::tangled::{Features, tangled, texts};
use crate::Grammar;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{NonterminalId, NonterminalKind, ParserKind, Symbol, TerminalId};
use crate::reference::{self, walk};

/// The tree with its spans, or the code of the first error, and for a syntax error its place and words.
pub type Outcome = Result<String, String>;

pub fn outcome(parser: &crate::Parser, text: &str) -> Outcome {
    parser.parse(text).map(|tree| tree.json()).map_err(|error| refusal(&error.diagnostics()[0]))
}

fn refusal(error: &crate::Diagnostic) -> String {
    if error.code() == "syntax" { format!("{:?} {}", error.span(), error.message()) } else { error.code().to_owned() }
}

pub fn judged(grammar: &Grammar, judge: &reference::Parser, text: &str) -> Outcome {
    let parsed = judge.parse(grammar.starts[0], text).map_err(|error| refusal(&error))?;
    parsed.readings.second.map_or(Ok(()), |_| Err("ambiguous"))?;
    let operands = walk(grammar, &parsed.readings.first, &parsed.spans, text).unwrap();
    Ok(grammar.layout().unwrap().tree(&operands, text).unwrap().json())
}

/// Counts, for each parser, the texts with a tree and those that are ambiguous.
fn compare(source: &str, inputs: &[String], counts: &mut BTreeMap<String, usize>) {
    for kind in ParserKind::ALL {
        let Ok(grammar) = Grammar::read(source).map(|grammar| grammar.with_parser(Some(kind))) else { return };
        // Explaining a conflict takes longer than all the rest.
        let has_parser = match kind {
            ParserKind::Ll1 => grammar.try_ll1().is_ok(),
            _ => crate::lr::construct(&grammar, None, kind == ParserKind::Glr)
                .is_ok_and(|made| kind == ParserKind::Glr || made.conflicts().is_empty()),
        };
        if !has_parser {
            continue;
        }
        let parser = crate::Parser::from_tables(&grammar.parser().unwrap().tables()).unwrap();
        let (judge, mut rng) = (grammar.reference().unwrap(), Rng::with_seed(0));
        let longer = [4, 6, 8, 10]
            .map(|size| super::derivation(&grammar, size, &mut rng).terminals())
            .into_iter()
            .filter(|each| each.len() < 16);
        let longer: Vec<String> = longer.map(|each| grammar.speller().unwrap().spell(&each).unwrap().text).collect();
        for text in inputs.iter().chain(&longer) {
            let (ours, theirs) = (outcome(&parser, text), judged(&grammar, &judge, text));
            // Where precedence leaves a dead end, an LL(1) parser may notice it at another token.
            let both_reject = kind == ParserKind::Ll1
                && grammar.has_precedence()
                && ours.is_err()
                && theirs.as_ref().is_err_and(|why| why != "ambiguous");
            if ours != theirs && !both_reject {
                println!("{kind:?} on `{text}`\n{source}\n{ours:?}\n{theirs:?}");
                *counts.entry("differences".to_owned()).or_default() += 1;
                break;
            }
            let what = if ours.is_ok() {
                "trees"
            } else if ours == Err("ambiguous".to_owned()) {
                "ambiguous"
            } else {
                "errors"
            };
            *counts.entry(format!("{} {what}", kind.name())).or_default() += 1;
        }
    }
}

fn agree(features: Features, grammars: u64, floors: [usize; 4]) {
    let mut counts = BTreeMap::new();
    let inputs = texts(5);
    (0..scale(grammars)).for_each(|seed| compare(&tangled(seed, features), &inputs, &mut counts));
    println!("{counts:?}");
    assert_eq!(counts.get("differences"), None);
    for (what, floor) in ["ll1 trees", "lr trees", "glr trees", "glr ambiguous"].into_iter().zip(floors) {
        assert!(counts[what] >= floor, "{counts:?}");
    }
}

#[test]
fn they_agree_on_plain_rules_groups_and_lists() {
    agree(Features { ebnf: true, choice: true, ..Features::default() }, 150, [300, 300, 800, 100]);
}

#[test]
fn they_agree_under_precedence() {
    agree(Features { precedence: true, ..Features::default() }, 150, [300, 300, 500, 5]);
    agree(Features { ebnf: true, precedence: true, ..Features::default() }, 150, [300, 300, 800, 50]);
}

#[test]
fn they_agree_under_greed() {
    agree(Features { ebnf: true, greedy: true, ..Features::default() }, 150, [300, 300, 800, 50]);
    agree(Features { ebnf: true, precedence: true, greedy: true, choice: true }, 150, [300, 300, 800, 20]);
}

#[test]
fn they_agree_under_both() {
    agree(Features { ebnf: true, precedence: true, greedy: true, choice: false }, 250, [500, 500, 1000, 20]);
}

/// A derivation, with the choices of its leftmost form.
type Reading = (Vec<Event>, Vec<usize>);

/// Every way in which `symbols` derive `input`. No rule may derive itself alone.
fn readings(grammar: &Grammar, symbols: &[Symbol], input: &[TerminalId], known: &mut Known) -> Vec<Reading> {
    let Some((&first, rest)) = symbols.split_first() else {
        return Vec::from_iter(input.is_empty().then(Reading::default));
    };
    let mut all = Vec::new();
    for cut in 0..=input.len() {
        // The shorter side comes first, so that recursion on the whole input needs all else to be empty.
        let head = |known: &mut Known| phrases(grammar, first, &input[..cut], known);
        let tail = |known: &mut Known| readings(grammar, rest, &input[cut..], known);
        if if cut == input.len() { tail(known).is_empty() } else { head(known).is_empty() } {
            continue;
        }
        for (head, tail) in head(known).iter().flat_map(|head| tail(known).into_iter().map(move |tail| (head, tail))) {
            all.push(([&head.0[..], &tail.0].concat(), [&head.1[..], &tail.1].concat()));
        }
    }
    all
}

type Known = (BTreeMap<(NonterminalId, Vec<TerminalId>), Vec<Reading>>, crate::grammar::sets::Sets);

fn phrases(grammar: &Grammar, symbol: Symbol, input: &[TerminalId], known: &mut Known) -> Vec<Reading> {
    let id = match symbol {
        Symbol::Terminal(token) => {
            let is_name = |&word: &TerminalId| grammar.terminals[word].soft && grammar.terminals[token].name == "Name";
            let fits = matches!(input, [word] if *word == token || is_name(word));
            return Vec::from_iter(fits.then(|| (vec![Event::Token(token)], Vec::new())));
        }
        Symbol::Nonterminal(id) if input.is_empty() && !known.1.nullable[id] => return Vec::new(),
        Symbol::Nonterminal(id) => id,
    };
    if let Some(found) = known.0.get(&(id, input.to_vec())) {
        return found.clone();
    }
    let (nonterminal, mut all) = (&grammar.nonterminals[id], Vec::new());
    for (number, &production) in nonterminal.productions.iter().enumerate() {
        let symbols: Vec<Symbol> = grammar.productions[production].symbols().collect();
        if input.is_empty() && !known.1.of_sequence(symbols.iter().copied()).1 {
            continue;
        }
        if nonterminal.kind == NonterminalKind::Repeat && number == 1 {
            // The list is `x x* | λ`: its last choice, to stop, becomes one to go on.
            for cut in 0..input.len() {
                for (before, element) in phrases(grammar, symbol, &input[..cut], known).iter().flat_map(|before| {
                    readings(grammar, &symbols[1..], &input[cut..], known)
                        .into_iter()
                        .map(move |element| (before, element))
                }) {
                    let choices = [&before.1[..before.1.len() - 1], &[0], &element.1, &[1]].concat();
                    all.push(([&before.0[..], &element.0, &[Event::End(production)]].concat(), choices));
                }
            }
            continue;
        }
        for (events, inner) in readings(grammar, &symbols, input, known) {
            let choices =
                if nonterminal.kind == NonterminalKind::Repeat { [inner, vec![1]] } else { [vec![number], inner] };
            all.push(([events, vec![Event::End(production)]].concat(), choices.concat()));
        }
    }
    known.0.insert((id, input.to_vec()), all.clone());
    all
}

#[test]
fn glr_and_the_reference_choose_as_a_list_of_all_readings_does() {
    let inputs = texts(4);
    let [mut decided, mut ambiguous, mut by_keyword] = [0; 3];
    for seed in 1000..1000 + scale(500) {
        let mut source =
            tangled(seed, Features { ebnf: seed % 3 > 0, choice: true, ..Features::default() }) + "$parser glr\n";
        if seed % 2 == 0 {
            source = source.replace("'c'", "Name") + "$token Name = /[a-z]/\n$soft 'a'\n";
        }
        let Ok(grammar) = Grammar::read(&source) else { continue };
        let Ok(parser) = grammar.parser() else { continue };
        let judge = grammar.reference().unwrap();
        let mut known = (BTreeMap::new(), crate::grammar::sets::Sets::of(&grammar));
        for text in &inputs {
            let named = |word: &str| grammar.terminals.position(|each| each.name == word);
            let terminal = |word: &str| named(word).or(named("Name"));
            let Some(input) = text.split_whitespace().map(terminal).collect::<Option<Vec<TerminalId>>>() else {
                continue;
            };
            let mut all = phrases(&grammar, Symbol::Nonterminal(grammar.starts[0]), &input, &mut known);
            let weight =
                |event: &Event| if let Event::End(id) = event { grammar.productions[*id].preference } else { 0 };
            let sum = |reading: &Reading| reading.0.iter().map(weight).sum::<i32>();
            let (count, best) = (all.len(), all.iter().map(sum).max());
            all.retain(|reading| Some(sum(reading)) == best);
            let is_soft = |event: &&Event| matches!(event, Event::Token(id) if grammar.terminals[*id].soft);
            let keywords = |reading: &Reading| reading.0.iter().filter(is_soft).count();
            let most = all.iter().map(keywords).max();
            by_keyword += usize::from(all.iter().any(|reading| Some(keywords(reading)) != most));
            all.retain(|reading| Some(keywords(reading)) == most);
            all.sort_by(|a, b| a.1.cmp(&b.1));
            all.truncate(if grammar.ordered { 1 } else { all.len() });
            let spans: Vec<_> = (0..input.len()).map(|at| crate::Span::new(2 * at + 1, 2 * at + 2)).collect();
            let tree = |reading: &Reading| {
                let operands = walk(&grammar, &Derivation(reading.0.clone()), &spans, text).unwrap();
                grammar.layout().unwrap().tree(&operands, text).unwrap().json()
            };
            let without_spans = |json: String| {
                json.split("\"span\"")
                    .map(|part| part.split_once(']').map_or(part, |(_, rest)| rest).to_owned())
                    .collect::<String>()
            };
            let is_ambiguous = all.iter().any(|reading| {
                without_spans(format!("]{}", tree(reading))) != without_spans(format!("]{}", tree(&all[0])))
            });
            for ours in [outcome(&parser, text), judged(&grammar, &judge, text)] {
                match all.first() {
                    None => assert!(ours.as_ref().is_err_and(|why| why != "ambiguous"), "`{text}`\n{source}"),
                    Some(_) if is_ambiguous => assert_eq!(ours, Err("ambiguous".to_owned()), "`{text}`\n{source}"),
                    Some(first) => assert_eq!(ours, Ok(tree(first)), "`{text}`\n{source}"),
                }
            }
            (decided, ambiguous) =
                (decided + usize::from(count > 1 && !is_ambiguous), ambiguous + usize::from(is_ambiguous));
        }
    }
    assert!(decided >= 200 && ambiguous >= 100 && by_keyword >= 50, "{decided} {ambiguous} {by_keyword}");
}
