//! Tables files, and the builder under other people's parsers.

mod common;

use common::{assert_has, on, read};
use sac::{Grammar, Parser};
use serde_json::Value;

fn samples(grammar: &str) -> Vec<String> {
    on(grammar, "sample", &["-n", "20", "--format", "json"])
        .ok()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn loaded_tables_parse_as_the_grammar_does() {
    for path in [
        "grammars/tiger.sac",
        "tests/generated/building.sac",
        "tests/generated/lexing.sac",
        "tests/generated/names.sac",
        "tests/stored/tables-2.sac",
    ] {
        let text = read(path);
        let tables = on(&text, "generate", &["--target", "tables"]).ok();
        let (direct, loaded) = (Grammar::read(&text).unwrap().parser().unwrap(), Parser::from_tables(&tables).unwrap());
        assert_eq!(loaded.tables().trim_end(), tables);
        assert_eq!(loaded.abstract_grammar().to_string(), direct.abstract_grammar().to_string());
        for sample in samples(&text) {
            assert_eq!(loaded.parse(&sample).unwrap().json(), direct.parse(&sample).unwrap().json());
            assert_eq!(
                loaded.parse(&format!("{sample} ?")).unwrap_err(),
                direct.parse(&format!("{sample} ?")).unwrap_err()
            );
        }
    }
}

/// Never write this file again: it stands for the files that users have stored.
#[test]
fn a_file_of_version_1_still_opens() {
    let parser = Parser::from_tables(&read("tests/stored/tables-1.json")).unwrap();
    let tree = parser.parse("let let [==[ x ]==]; a[1] of 2 ; b[1 + 2]; keep 1 2 : 3 4").unwrap();
    assert_eq!(
        tree.sexpr(),
        r#"(Block [(Let let let "[==[ x ]==]") (Array a 1 2) (Index (Variable b 0) (Add 1 2)) 3 4])"#
    );
}

const FOR_VERSION_2: &str = "let let\n  a * b\n  let * (\"x {c}\"\n) * <<E\n E\n";

/// Never write this file again either.
#[test]
fn a_file_of_version_2_still_opens() {
    let parser = Parser::from_tables(&read("tests/stored/tables-2.json")).unwrap();
    let expected = r#"(File [(Let [let] [(Declare a b) (Mul (Mul let (Text ["x " c])) "<<E\n E")])])"#;
    assert_eq!(parser.parse(FOR_VERSION_2).unwrap().sexpr(), expected);
}

#[test]
fn lr_tables_without_marked_parse_alike() {
    for path in ["tests/generated/building.sac", "tests/generated/general.sac", "grammars/tiger.sac"] {
        let text = read(path).replace("$parser glr", "") + "$parser glr\n";
        let direct = Grammar::read(&text).unwrap().parser().unwrap();
        let mut json: Value = serde_json::from_str(&direct.tables()).unwrap();
        json["lr"].as_object_mut().unwrap().remove("marked").unwrap();
        let loaded = Parser::from_tables(&json.to_string()).unwrap();
        for sample in samples(&text) {
            assert_eq!(loaded.parse(&sample).unwrap().json(), direct.parse(&sample).unwrap().json());
        }
    }
}

#[test]
fn a_later_version_is_written_only_where_it_is_needed() {
    for (grammar, version) in [
        ("grammars/json.sac", 1),
        ("tests/stored/tables-1.sac", 1),
        ("tests/stored/tables-2.sac", 2),
        ("grammars/lua.sac", 3),
    ] {
        assert_has(
            &Grammar::read(&read(grammar)).unwrap().parser().unwrap().tables(),
            &[&format!("\"version\": {version},")],
        );
    }
}

#[test]
fn sorted_keys_change_no_tree() {
    let sorted = |tables: &str| {
        let mut json: Value = serde_json::from_str(tables).unwrap();
        json.sort_all_objects();
        Parser::from_tables(&json.to_string())
    };
    let parser = Grammar::read(
        "$start S E\n$terminal Number\nS = 'p' E $operator Z ;\nE = '-' E $operator M | '+' E $operator A | Number ;",
    )
    .unwrap()
    .parser()
    .unwrap();
    assert_eq!(sorted(&parser.tables()).unwrap().parse("p - + 1").unwrap().sexpr(), "(Z (M (A 1)))");
    // This file has no `order`.
    assert_has(&sorted(&read("tests/stored/tables-1.json")).unwrap_err().to_string(), &["bad-tables", "reordered"]);
}

#[test]
fn other_files_are_refused_with_the_reason() {
    let tables = read("tests/stored/tables-1.json");
    for (text, expected) in [
        (String::new(), "no tables file"),
        ("[".repeat(100_000), "past the limit"),
        (tables[..tables.len() / 2].to_owned(), "EOF"),
        (tables.replace("\"version\": 1", "\"version\": 99"), "version 99"),
    ] {
        assert_has(&Parser::from_tables(&text).unwrap_err().to_string(), &[expected]);
    }
}

fn numbers<'v>(value: &'v mut Value, found: &mut Vec<&'v mut Value>) {
    match value {
        Value::Number(_) | Value::Bool(_) => found.push(value),
        Value::Array(values) => values.iter_mut().take(60).for_each(|value| numbers(value, found)),
        Value::Object(values) => values.values_mut().for_each(|value| numbers(value, found)),
        Value::Null | Value::String(_) => {}
    }
}

#[test]
fn damaged_tables_give_errors_and_never_a_panic_or_a_hang() {
    damage("tests/stored/tables-1.json", "let a [[x]]; a[1] of 2; b[1+2]; keep 1 : 2");
    damage("tests/stored/tables-2.json", FOR_VERSION_2);
}

fn damage(path: &str, valid: &str) {
    let whole: Value = serde_json::from_str(&read(path)).unwrap();
    let (mut rng, mut refused, mut failed) = (fastrand::Rng::with_seed(1982), 0, 0);
    for _ in 0..1_000 {
        let (mut damaged, mut found) = (whole.clone(), Vec::new());
        numbers(&mut damaged, &mut found);
        let at = rng.usize(..found.len());
        *found[at] = match found[at].as_bool() {
            Some(flag) => (!flag).into(),
            None => [rng.u64(..4), rng.u64(..30), 65_535, 999_999_999, u64::MAX][rng.usize(..5)].into(),
        };
        match Parser::from_tables(&damaged.to_string()) {
            Err(_) => refused += 1,
            Ok(parser) => {
                failed += usize::from(parser.parse(valid).map(|tree| tree.json()).is_err());
                let _ = parser.parse("let é [=[ ; a[[1");
            }
        }
    }
    assert!(refused > 100 && failed > 50, "{refused} {failed}");
}

#[test]
fn the_builder_takes_the_events_of_groups_and_refuses_those_that_do_not_fit() {
    let grammar = Grammar::read("$terminal Number\nS = '[' items:Number* ']' $operator List ;").unwrap();
    let start = || {
        let mut builder = grammar.builder("[ 7 ]").unwrap();
        builder.token("'['", 0..1);
        builder.end("Number*", 0);
        builder
    };
    let mut builder = start();
    builder.token("Number", 2..3);
    builder.end("Number*", 1);
    builder.token("]", 4..5);
    builder.end("S", 0);
    assert_eq!(builder.finish().unwrap().sexpr(), "(List [7])");

    let fault = |events: fn(&mut sac::Builder)| {
        let mut builder = start();
        events(&mut builder);
        builder.finish().unwrap_err().to_string()
    };
    assert_has(&fault(|_| {}), &["error[bad-events]", "not one entry point"]);
    assert_has(&fault(|builder| builder.end("S", 0)), &["cannot end after"]);
    assert_has(&fault(|builder| builder.end("S", 1)), &["no alternative 1"]);
    assert_has(&fault(|builder| builder.token("Word", 2..3)), &["no terminal is called `Word`"]);
    assert_has(&fault(|builder| builder.token("Number", 2..9)), &["not a piece of the text"]);
}
