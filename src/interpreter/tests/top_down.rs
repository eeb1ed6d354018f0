use crate::interpreter::parser::ParseTables;
use crate::interpreter::scanner::WORTHWHILE_BYTES;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::read;

/// Returns how many texts had a tree, with the scanner on tables.
fn compare(grammar: &str, extra: &[&str]) -> usize {
    let grammar = read(grammar);
    let Ok(parser) = grammar.parser() else { return 0 };
    let ParseTables::Ll1(..) = parser.tables else { return 0 };
    // Once a long text has made the scanner, all texts get it.
    _ = parser.parse(&" ".repeat(WORTHWHILE_BYTES));
    let mut texts = super::samples(&grammar, 10);
    texts.extend(extra.iter().map(|text| (*text).to_owned()));
    super::compare(&grammar, &parser, &texts)
}

#[test]
fn it_builds_the_trees_of_the_reference() {
    let random = (0..120).map(|seed| RandomGrammar::new(seed, [Mode::Paper, Mode::Ebnf][seed as usize % 2]));
    assert!(random.map(|grammar| compare(&grammar.to_string(), &[])).sum::<usize>() > 600);
    let lua =
        ["\u{feff}x = 'é and more than eight bytes'  --[[ é ]] y = [=[\n]=]..1 -- end", "x = 1 é", "x = 'open", ""];
    assert!(compare(include_str!("../../../grammars/lua.sac"), &lua) >= 12);
    assert!(compare(include_str!("../../../grammars/calc.sac"), &["été + aé * 1.5", "1.", "1 +"]) >= 11);
    assert!(compare(include_str!("../../../tests/generated/building.sac"), &[" a[1][2] += 3; { }; empty"]) >= 11);
}

#[test]
fn it_decides_soft_keywords() {
    let texts = ["type type = on x ON .\n", "on := type\r\ninterrupted on . on\n", "type := 1\n", "type on = on on\n"];
    assert!(compare(include_str!("../../../tests/generated/lexing.sac"), &texts) >= 12);
}

#[test]
fn skips_stop_at_every_offset() {
    let texts = (0..40).flat_map(|length| {
        let (spaces, text) = (" ".repeat(length), "é#".repeat(length / 3) + &"x".repeat(length % 3));
        ["", "\\\"", "\\\\", "\t", "\"", "\u{7f}"]
            .map(|odd| format!("[\n{spaces}\"{text}{odd}{text}\",\n{spaces}1]\n{spaces}"))
    });
    let texts: Vec<String> = texts.collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    assert!(compare(include_str!("../../../grammars/json.sac"), &texts) >= 10 + 40 * 4);
}

#[test]
fn a_run_of_digits_ends_at_any_other_character() {
    let grammar = "$token N = /#[0-9]+|%[0-9a-f]+/\n$token C = /[^0-9]/\n$skip /@@/\n$terminal N C\nS = all:(N | C)* $operator S ;";
    let others = ('\0'..='\u{ff}').filter(|other| !other.is_ascii_digit());
    let texts = others.enumerate().map(|(index, other)| {
        let digits = &"90817263549081726354"[..1 + index % 19];
        format!("#{digits}{other}........%{digits}{other}#{digits}")
    });
    let texts: Vec<String> = texts.collect();
    assert!(compare(grammar, &texts.iter().map(String::as_str).collect::<Vec<_>>()) >= texts.len());
}

#[test]
fn stacks_grow_and_tokens_cross_stretches() {
    let deep = "[{\"a\": ".repeat(900) + "[]" + &"}, 1, 2, 3, 4, 5]".repeat(900);
    let lengths = (250..262).map(|length| format!("[{}\"\\u00e9\"]", "1, ".repeat(length)));
    let texts: Vec<String> = lengths.chain([deep, format!("[{}null]", "{}, true, ".repeat(3_000))]).collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    assert!(compare(include_str!("../../../grammars/json.sac"), &texts) >= 24);
}
