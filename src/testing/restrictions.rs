//! Holds every parser against the definitions of flags, `!` and `^`, which a plain search applies to each reading.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::parsers::{judged, outcome};
use super::scale;
use super::tangled::{Features, tangled, texts};
use crate::Grammar;
use crate::grammar::ParserKind;

const TOKENS: [char; 3] = ['a', 'b', 'c'];

enum Item {
    Token(char),
    /// Its number, and the flags that it sets on and off.
    Rule(usize, u8, u8),
    /// A group with `?` or `*`, whose first item takes text.
    Group(Vec<Item>, char),
    Not(Vec<Vec<char>>),
    SameLine,
}

/// Its items, and the flag that must be on or off.
type Alternative = (Vec<Item>, Option<(u8, bool)>);

/// A token, and whether it starts a line.
type Word = (char, bool);

fn items(rng: &mut Rng, rules: usize, depth: usize) -> Vec<Item> {
    let mut all = Vec::new();
    let token = |rng: &mut Rng| TOKENS[rng.usize(..3)];
    for place in 0..rng.usize(1..4) {
        match rng.u8(..10) {
            0 | 1 => all.push(Item::SameLine),
            2 | 3 => {
                let sequence = |_| (0..rng.usize(1..3)).map(|_| token(rng)).collect();
                all.push(Item::Not([(); 2].map(sequence).into()));
            }
            _ => {}
        }
        all.push(match rng.u8(..8) {
            _ if depth > 0 && place == 0 => Item::Token(token(rng)),
            0..=2 => Item::Token(token(rng)),
            3 | 4 if depth < 2 => Item::Group(items(rng, rules, depth + 1), ['?', '*'][rng.usize(..2)]),
            _ => {
                let on = rng.u8(..4) & rng.u8(..4);
                Item::Rule(rng.usize(..rules), on, rng.u8(..4) & rng.u8(..4) & !on)
            }
        });
    }
    all.extend((rng.u8(..12) == 0).then_some(Item::SameLine));
    all
}

fn written(items: &[Item]) -> String {
    let quoted = |tokens: &Vec<char>| tokens.iter().map(|token| format!("'{token}' ")).collect::<String>();
    let each = items.iter().map(|item| match item {
        Item::Token(token) => format!("'{token}' "),
        Item::Rule(rule, 0, 0) => format!("R{rule} "),
        Item::Rule(rule, on, off) => {
            let signs = [(on, '+'), (off, '-')].into_iter();
            let set =
                signs.flat_map(|(flags, sign)| [1, 2].map(|bit| (flags & bit != 0).then(|| format!("{sign}F{bit} "))));
            format!("R{rule}[{}] ", set.flatten().collect::<String>())
        }
        Item::Group(inner, suffix) => format!("({}){suffix} ", written(inner)),
        Item::Not(sequences) => format!("!({}) ", sequences.iter().map(quoted).collect::<Vec<String>>().join("| ")),
        Item::SameLine => "^ ".to_owned(),
    });
    each.collect()
}

/// Each reading is the operators of its nodes in postorder, with their extents.
struct Model<'a> {
    rules: &'a [Vec<Alternative>],
    words: &'a [Word],
    known: BTreeMap<(usize, u8, usize, usize), Vec<String>>,
}

impl Model<'_> {
    /// No rule derives itself alone, so a phrase that is needed for itself has no reading in that way.
    fn phrases(
        &mut self,
        rule: usize,
        flags: u8,
        from: usize,
        to: usize,
        open: &mut Vec<(usize, u8, usize, usize)>,
    ) -> Vec<String> {
        let key = (rule, flags, from, to);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        } else if open.contains(&key) {
            return Vec::new();
        }
        let is_outermost = open.iter().all(|other| (other.2, other.3) != (from, to));
        open.push(key);
        let mut all = Vec::new();
        for (number, (items, condition)) in self.rules[rule].iter().enumerate() {
            if condition.is_none_or(|(bit, is_on)| (flags & bit != 0) == is_on) {
                let inner = self.sequence(items, flags, from, to, open);
                all.extend(inner.into_iter().map(|operands| format!("(N{rule}x{number}{operands})")));
            }
        }
        open.pop();
        all.sort();
        all.dedup();
        self.known.extend(is_outermost.then(|| (key, all.clone())));
        all
    }

    fn sequence(
        &mut self,
        items: &[Item],
        flags: u8,
        from: usize,
        to: usize,
        open: &mut Vec<(usize, u8, usize, usize)>,
    ) -> Vec<String> {
        let Some((first, rest)) = items.split_first() else { return Vec::from_iter((from == to).then(String::new)) };
        let tokens: Vec<char> = self.words[from..to].iter().map(|word| word.0).collect();
        let mut all = Vec::new();
        for cut in from..=to {
            let tails = self.sequence(rest, flags, cut, to, open);
            if tails.is_empty() {
                continue;
            }
            let nothing = |holds: bool| Vec::from_iter(holds.then(String::new));
            let heads = match first {
                Item::Token(token) => nothing(cut == from + 1 && tokens[0] == *token),
                Item::Not(sequences) => nothing(cut == from && !sequences.iter().any(|each| tokens.starts_with(each))),
                Item::SameLine => nothing(cut == from && self.words.get(from).is_none_or(|next| !next.1)),
                Item::Rule(rule, on, off) => self.phrases(*rule, (flags | on) & !off, from, cut, open),
                Item::Group(..) if cut == from => nothing(true),
                Item::Group(inner, '?') => self.sequence(inner, flags, from, cut, open),
                Item::Group(inner, _) => (from + 1..=cut)
                    .flat_map(|end| {
                        let later = self.sequence(&items[..1], flags, end, cut, open);
                        joined(&self.sequence(inner, flags, from, end, open), &later)
                    })
                    .collect(),
            };
            all.extend(joined(&heads, &tails));
        }
        all
    }
}

fn joined(heads: &[String], tails: &[String]) -> Vec<String> {
    heads.iter().flat_map(|head| tails.iter().map(move |tail| format!("{head}{tail}"))).collect()
}

/// An s-expression with nothing but its operators and their brackets.
fn nodes(sexpr: &str) -> String {
    sexpr.replace("()", "").replace([' ', '[', ']'], "")
}

#[test]
fn each_parser_has_the_trees_that_flags_and_lookahead_allow() {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for seed in 0..scale(250) {
        let mut rng = Rng::with_seed(seed);
        let count = rng.usize(1..4);
        let mut alternative = |_| (items(&mut rng, count, 0), (rng.u8(..4) == 0).then(|| (rng.u8(1..3), rng.bool())));
        let rules: Vec<Vec<Alternative>> = (0..count).map(|_| (0..3).map(&mut alternative).collect()).collect();
        let mut source = "$flag F1 F2\n".to_owned();
        for (rule, alternatives) in rules.iter().enumerate() {
            for (number, (items, condition)) in alternatives.iter().enumerate() {
                let condition = condition.map(|(bit, is_on)| format!("$if {}F{bit}", if is_on { "" } else { "!" }));
                source += &format!(
                    "R{rule} = {}{} $operator N{rule}x{number} ;\n",
                    written(items),
                    condition.unwrap_or_default()
                );
            }
        }
        let Ok(grammar) = Grammar::read(&source) else { continue };
        if !TOKENS.iter().all(|token| grammar.terminals.iter().any(|own| own.name.starts_with(*token))) {
            continue;
        }
        let general = grammar.clone().with_parser(Some(ParserKind::Glr));
        let Ok(automaton) = crate::lr::construct(&general, None, true) else { continue };
        let mut parsers = vec![("glr", general.parser().unwrap())];
        if automaton.conflicts().is_empty() {
            parsers.push(("lr", grammar.clone().with_parser(Some(ParserKind::Lr)).parser().unwrap()));
        }
        parsers.extend(grammar.try_ll1().is_ok().then(|| ("ll1", grammar.parser().unwrap())));
        let judge = general.reference().unwrap();
        if seed % 4 == 0 {
            parsers.iter_mut().for_each(|(_, parser)| *parser = crate::Parser::from_tables(&parser.tables()).unwrap());
        }
        for text in texts(4) {
            let words: Vec<Word> = text.chars().filter(|&c| c != ' ').map(|token| (token, rng.u8(..3) == 0)).collect();
            let text: String =
                words.iter().flat_map(|&(token, starts)| [if starts { '\n' } else { ' ' }, token]).collect();
            let mut model = Model { rules: &rules, words: &words, known: BTreeMap::new() };
            let trees = model.phrases(0, 0, 0, words.len(), &mut Vec::new());
            let by_reference = judged(&general, &judge, &text);
            for (kind, parser) in &parsers {
                let found = parser.parse(&text).map(|tree| nodes(&tree.sexpr())).map_err(|error| error.0[0].code());
                let what = match &trees[..] {
                    [] => found.is_err_and(|code| code == "syntax").then_some("errors"),
                    // Two readings may differ only in how their operands fall into fields.
                    [_] if found == Err("ambiguous") && *kind == "glr" => Some("ambiguous"),
                    [tree] => (found.as_ref() == Ok(tree)).then_some("trees"),
                    _ => (found == Err("ambiguous")).then_some("ambiguous"),
                };
                let what = what.unwrap_or_else(|| panic!("{kind} on {text:?} should give {trees:?}\n{source}"));
                assert_eq!(outcome(parser, &text), by_reference, "{kind} on {text:?}\n{source}");
                *counts.entry(format!("{kind} {what}")).or_default() += 1;
            }
        }
    }
    println!("{counts:?}");
    for (what, floor) in
        [("ll1 trees", 30), ("lr trees", 60), ("glr trees", 400), ("glr ambiguous", 50), ("glr errors", 5_000)]
    {
        assert!(counts[what] >= floor, "{counts:?}");
    }
}

/// `'c'` becomes a soft `'aa'` or a soft line end, so that readings get different tokens.
#[test]
fn glr_and_the_reference_give_each_reading_its_own_tokens() {
    let mut trees = 0;
    let mut by_lanes = 0;
    let mut refused = 0;
    for seed in 0..scale(150) {
        let rules = tangled(seed, Features { ebnf: seed % 3 > 0, choice: true, ..Features::default() });
        let (source, third) = match seed % 2 {
            0 => (rules.replace("'c'", "'aa'") + "$parser glr\n$soft 'aa'\n", "aa"),
            _ => (rules.replace("'c'", "Nl") + "$parser glr\n$newline Nl\n$soft Nl\n", "\n"),
        };
        let Ok(grammar) = Grammar::read(&source) else { continue };
        let Ok(parser) = grammar.parser() else { continue };
        let judge = grammar.reference().unwrap();
        // Without the directive, what one reading can take is forced on all.
        let forced = Grammar::read(&source.replace("$parser glr", "")).unwrap().with_parser(Some(ParserKind::Glr));
        let forced = forced.parser().unwrap();
        for text in texts(5).iter().map(|text| text.replace('c', third)) {
            let (ours, theirs) = (outcome(&parser, &text), judged(&grammar, &judge, &text));
            // Empty rules can put a cycle in the graph of stacks, whose readings then cannot be told apart.
            if ours == Err("limit".to_owned()) {
                refused += 1;
                break;
            }
            let is_syntax = |own: &Result<String, String>| own.as_ref().is_err_and(|why| why != "ambiguous");
            assert!(
                ours == theirs || (is_syntax(&ours) && is_syntax(&theirs)),
                "{text:?}\n{source}\n{ours:?}\n{theirs:?}"
            );
            trees += usize::from(ours.is_ok());
            by_lanes += usize::from(ours.is_ok() && ours != outcome(&forced, &text));
        }
    }
    assert!(trees >= 500 && by_lanes >= 50 && refused * 50 <= scale(150), "{trees} {by_lanes} {refused}");
}
