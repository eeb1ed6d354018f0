//! Guards, against a plain model of the lexer that tries every token at every length.

use fastrand::Rng;
use regex::Regex;

use crate::engine::context::ContextLexer;
use crate::engine::lexer::{Stretch, Token, TokenSource};
use crate::engine::tables::{END, INVALID};
use crate::examples::boundaries::Accepting;
use crate::interpreter::scanner::{Edges, Scanner};
use crate::testing::{read, scale};

const REGEXES: [&str; 12] =
    ["a", "a+", "ab", "[ab]+", "(ab)+", "a*b", "b+é?", "[abé]", "é+", r"a\n", "[^b]{2}", r"b[^\n]*"];
const LOOKAHEADS: [&str; 7] = ["a", "b", "[ab]", "ab|b", "a{1,3}", r"\n", "éa?"];

#[derive(Default)]
struct Rule {
    /// They match only a whole text.
    regex: Option<Regex>,
    unless: Option<Regex>,
    before: Option<Regex>,
    place: &'static str,
    has_closer: bool,
    is_skip: bool,
    is_soft: bool,
}

impl Rule {
    /// The end of its match at `start`, with and without the text of `before`.
    fn ends(&self, text: &str, start: usize) -> Option<(usize, usize)> {
        let is_first = start == 0;
        let starts_line = is_first || text[..start].ends_with('\n');
        if (self.place == "input-start" && !is_first) || (self.place == "line-start" && !starts_line) {
            return None;
        }
        let after = |regex: &Regex, from: usize| -> Vec<usize> {
            (from..=text.len()).filter(|&to| text.get(from..to).is_some_and(|part| regex.is_match(part))).collect()
        };
        let with_lookahead = |cut: usize| self.before.as_ref().map_or(vec![cut], |before| after(before, cut));
        let cuts = after(self.regex.as_ref()?, start).into_iter();
        let (end, cut) = cuts.flat_map(|cut| with_lookahead(cut).into_iter().map(move |end| (end, cut))).max()?;
        self.unless.as_ref().is_none_or(|unless| after(unless, end).is_empty()).then_some((end, cut))
    }
}

/// The tokens up to the first fault, for a parser that can read any. Rule `n` is token `kinds[n]`.
fn model(rules: &[Rule], kinds: &[u16], text: &str) -> Vec<(u16, usize, usize)> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let matches = rules.iter().enumerate().filter_map(|(index, rule)| Some((index, rule.ends(text, at)?)));
        let best = matches.max_by_key(|&(index, (end, _))| (rules[index].has_closer, end, std::cmp::Reverse(index)));
        let end = best.and_then(|(index, (_, cut))| match rules[index].has_closer {
            true => text[cut..].find('c').map(|offset| cut + offset + 1),
            false => Some(cut),
        });
        let Some(((index, _), end)) = best.zip(end) else { return [tokens, vec![(INVALID, at, at)]].concat() };
        tokens.extend((!rules[index].is_skip).then_some((kinds[index], at, end)));
        at = end;
    }
    tokens
}

fn random_rules(rng: &mut Rng) -> (Vec<Rule>, String) {
    let whole = |regex: &str| Some(Regex::new(&format!(r"\A(?:{regex})\z")).unwrap());
    let mut rules = Vec::new();
    let mut text = String::from("$skip none\n");
    let mut names = Vec::new();
    let has_soft = rng.u8(..3) == 0;
    let count = rng.usize(2..6);
    for index in 0..=count {
        let regex = if index == count { "(?s:.)" } else { REGEXES[rng.usize(..REGEXES.len())] };
        let lookahead = LOOKAHEADS[rng.usize(..LOOKAHEADS.len())];
        let mut rule = Rule { regex: whole(regex), ..Rule::default() };
        let mut line = format!("/{regex}/");
        match rng.u8(..4) {
            0 => (rule.unless, line) = (whole(lookahead), format!("{line} unless /{lookahead}/")),
            1 if index < count => (rule.before, line) = (whole(lookahead), format!("{line} before /{lookahead}/")),
            _ => {}
        }
        if index < count && rng.u8(..4) == 0 {
            rule.place = ["line-start", "input-start"][rng.usize(..2)];
            line += &format!(" at {}", rule.place);
        }
        rule.has_closer = !has_soft && index < count && rng.u8(..8) == 0;
        line += if rule.has_closer { " until 'c'" } else { "" };
        rule.is_soft = has_soft && rng.bool();
        rule.is_skip = !has_soft && index < count && rng.u8(..5) == 0;
        text += &if rule.is_skip { format!("$skip {line}\n") } else { format!("$token T{index} = {line}\n") };
        text += &if rule.is_soft { format!("$soft T{index}\n") } else { String::new() };
        names.extend((!rule.is_skip).then(|| format!("T{index}")));
        rules.push(rule);
    }
    (rules, format!("{text}S = ({})* ;\n", names.join(" | ")))
}

#[test]
fn guards_mean_what_a_plain_model_says() {
    let mut compared = 0;
    for seed in 0..scale(300) {
        let mut rng = Rng::with_seed(seed);
        let (rules, source) = random_rules(&mut rng);
        let grammar = read(&source);
        let automaton = grammar.lexer().unwrap();
        let edges = Edges::new(automaton);
        let kind = |index: usize| grammar.terminals.iter().position(|each| each.name == format!("T{index}"));
        let kinds: Vec<u16> = (0..rules.len()).map(|index| kind(index).unwrap_or(0) as u16).collect();
        for round in 0..12 {
            // Long runs reach the lexer's memory of what it has read in vain.
            let longest = if round == 0 { 70 } else { 2 };
            let run = |_| ["a", "b", "ab", "é", "\n", "c"][rng.usize(..6)].repeat(rng.usize(1..=longest));
            let text: String = (0..if round == 0 { 2 } else { 8 }).map(run).collect();
            let mut lexer = ContextLexer::with(automaton, &text, Scanner::new(edges.as_ref(), round % 4 == 1));
            let mut cursor = lexer.start();
            let mut stretch: Stretch = [Token::default(); 512];
            let mut tokens = Vec::new();
            loop {
                let count = if round % 2 == 0 { lexer.ahead(&mut cursor, &mut stretch) } else { 0 };
                let last = lexer.next(&mut cursor, &mut Accepting(|_| true));
                let place = |token: &Token| (token.kind, token.span.range().start, token.span.range().end);
                tokens.extend(stretch[..count].iter().map(place));
                let (kind, start, end) = place(&last);
                tokens.extend((kind != END).then_some((kind, start, if kind == INVALID { start } else { end })));
                if kind == END || kind == INVALID {
                    break;
                }
            }
            assert_eq!(tokens, model(&rules, &kinds, &text), "seed {seed}, {text:?}\n{source}");
            compared += tokens.len();
        }
    }
    assert!(compared > 20_000, "{compared}");
}
