//! Very large and very deep input, and grammars that go past a limit. A test here would not end if the work
//! grew much faster than the input.

mod common;

use common::{assert_has, on, read};
use sac::{Grammar, Parser};

fn parser(grammar: &str) -> Parser {
    Grammar::read(grammar).unwrap().parser().unwrap()
}

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn deep_brackets_parse_print_and_drop() {
    on_small_stack(|| {
        let (json, text) = (parser(&read("grammars/json.sac")), "[".repeat(200_000) + &"]".repeat(200_000));
        let tree = json.parse(&text).unwrap();
        for shown in [tree.sexpr(), tree.json(), tree.fp(), tree.to_string()] {
            assert_eq!(shown.matches("Array").count(), 200_000);
            assert!(shown.len() < 400 * 200_000);
        }
        assert_eq!(json.parse(&text[..300_000]).unwrap_err().diagnostics().len(), 1);
    });
}

#[test]
fn long_chains_parse_print_and_drop() {
    for figure in ["paper/figure-3.sac", "paper/figure-4.sac"] {
        on_small_stack(move || {
            let (parser, text) = (parser(&read(figure)), "a+".repeat(999_999) + "a");
            let tree = parser.parse(&text).unwrap();
            assert_eq!([tree.sexpr().len(), tree.fp().chars().count()], [8 * 999_999 + 1, 12 * 999_999 + 3]);
            assert!(tree.json().starts_with(r#"{"op": "Add", "span": [0, 1999999]"#));
        });
    }
}

#[test]
fn longest_match_backs_up_in_linear_time() {
    let parser = parser("$token Ab = /a+b/\n$terminal Ab 'a'\nS = items:(Ab | 'a')* $operator S ;");
    assert_eq!(parser.parse(&"a".repeat(1_000_000)).unwrap().sexpr().len(), 2_000_005);
    assert_eq!(parser.parse("aab a").unwrap().sexpr(), "(S [aab a])");
}

#[test]
fn recovery_ends_on_text_that_is_all_errors() {
    let json = parser(&read("grammars/json.sac"));
    for piece in ["]", "\"", "[}", "?", "1 ", "{\"a\"\n"] {
        assert!((1..=51).contains(&json.parse(&piece.repeat(50_000)).unwrap_err().diagnostics().len()), "{piece}");
    }
}

fn doubling(last: &str) -> String {
    let rules: String = (0..70).map(|level| format!("A{level} → A{0} A{0}\n", level + 1)).collect();
    format!("{rules}A70 → {last}\n")
}

#[test]
fn rules_that_double_seventy_times_cost_nothing() {
    let valid = format!("$terminal Number\nS → A0 $operator S\n{}", doubling("Number"));
    assert_has(&on(&valid, "abstract", &[]).ok(), &["S → Number+"]);
    assert_has(&on(&valid, "parse", &["-e", "1 2 3"]).errors(), &["expected Number, found the end of input"]);
    let faulty = format!("$terminal Number\n{}", doubling("Number"));
    assert_has(&on(&faulty, "check", &[]).errors(), &["not-one-tree", "tokens"]);
    let silent = format!("S → A0 x $operator S\n{}", doubling("λ $operator E"));
    assert_has(&on(&silent, "parse", &["-e", "x"]).errors(), &["past the limit of"]);
}

#[test]
fn a_grammar_past_a_limit_gets_an_error_that_names_it() {
    let nested = format!("S = {}'a'{} ;", "(".repeat(5_000), ")".repeat(5_000));
    let wide = format!("$terminal Number\nS → {} $operator S\nP → {}", "P ".repeat(100), "Number ".repeat(100));
    for (grammar, expected) in [
        ("$token A = /[ab]*a[ab]{40}/\nS → A $operator S", "in the lexer's automaton"),
        ("$token A = /(a{1000}){1000}/\nS → A $operator S", "in the lexer's automaton"),
        ("", "the grammar has no rules"),
        ("A → A", "derives no text"),
        ("A → A | a $operator X", "error[conflict]"),
        ("S → a $operator X(12345678901234567890)", "past the limit of 255"),
        ("A → N A x $operator X | y $operator Y\nN → λ | n", "error[conflict]"),
        (&nested, "past the limit of 64"),
        (&wide, "steps in the FP function of one alternative"),
    ] {
        assert_has(&on(grammar, "check", &[]).errors(), &[expected]);
    }
}

#[test]
fn nested_comments_take_linear_time() {
    let long = "a".repeat(300_000);
    assert_eq!(
        parser(&read("grammars/tiger.sac")).parse(&format!("/* {long} /* {long} */ */ 1")).unwrap().sexpr(),
        "(IntExp 1)"
    );
    let words = "$token Word = /[a-z]+/\n$terminal Number\nS → Number | Word $operator Word\n";
    let runs = parser(&format!("$skip /a+b/ until '.' nested\n{words}"));
    assert_eq!(runs.parse(&format!("ab {long} {long}b . . 1")).unwrap().sexpr(), "1");
    let levels = parser(&format!("$skip /\\[(=*)\\[/ until ']\\1]' nested\n{words}"));
    assert_eq!(levels.parse(&format!("[[ [{} [=[ ]] ]=] ]] 1", "=".repeat(300_000))).unwrap().sexpr(), "1");
    // In each comment a longer token starts like the opener, and runs to the end of the text.
    let rival = parser(&format!("$skip '<<' until '>' nested\n$skip /<![^\\n]*/\n{words}"));
    assert_eq!(rival.parse(&("<< <! >".repeat(100_000) + "1")).unwrap().sexpr(), "1");
}

#[test]
fn soft_keywords_take_linear_time() {
    let lists = "$terminal Identifier\n$soft 'on'\nS → ( L ) | [ L on\n\
        L → Identifier L $operator Cons | { S } L $operator Inner | λ $operator Nil";
    let (lists, words) = (parser(lists), "on ".repeat(100_000));
    assert_eq!(lists.parse(&format!("( {words})")).unwrap().sexpr().matches("Cons").count(), 100_000);
    let mixed = format!("on {{ [ {}on }} ", "a ".repeat(20)).repeat(10_000);
    assert_eq!(lists.parse(&format!("( {mixed})")).unwrap().sexpr().matches(" on ").count(), 10_000);
    let tails = parser(
        "$terminal Identifier\n$soft 'on'\n$greedy '!'\nS → ( L ) | [ L on\n\
        L → Identifier L T $operator Cons | λ $operator Nil\nT → ! | λ",
    );
    assert_eq!(tails.parse(&format!("( {words} ( {words})")).unwrap_err().diagnostics().len(), 1);
}

#[test]
fn regex_groups_nest_as_deep_as_the_manual_says() {
    let grammar =
        |depth| format!("$token T = /x{}{}/\nS = x:T $operator S ;", "(b|[ac]".repeat(depth), ")?".repeat(depth));
    on_small_stack(move || assert_eq!(parser(&grammar(64)).parse("xaab").unwrap().sexpr(), "(S xaab)"));
    for depth in [65, 100_000] {
        assert_has(&on(&grammar(depth), "check", &[]).errors(), &["error[limit]", "64 levels"]);
    }
}

#[test]
fn no_token_matches_the_empty_text() {
    for regex in [r"a*|[a&&b]", r"[a&&b]*", r"([^\s\S]|)b?", r"(x[a&&b])?"] {
        for directive in ["$token A =", "$skip"] {
            let error = Grammar::read(&format!("{directive} /{regex}/\nS → x")).unwrap_err();
            assert_has(&error.to_string(), &["error[bad-token]: this token matches the empty string"]);
        }
    }
    assert_eq!(parser("$token A = /a+|[a&&b]/\nS = x:A $operator S ;").parse("aa").unwrap().sexpr(), "(S aa)");
}

#[test]
fn a_template_that_doubles_gives_a_tree_or_the_limit() {
    let grammar = common::read("tests/generated/doubling.sac");
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    for option in ["--parser=ll1", "--parser=lr", "--reference", "--partial"] {
        // 18 levels copy 524,268 nodes and leaves, and 19 copy twice as many.
        on(&grammar, "parse", &["-e", &nested(18), "--format", "none", option]).ok();
        for depth in [19, 40, 10_000] {
            let report = on(&grammar, "parse", &["-e", &nested(depth), "--format", "sexpr", option]).errors();
            assert_has(&report, &["error[limit]", "that templates copy"]);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_general_parser_gives_a_tree_or_the_limit_within_a_gigabyte() {
    let sums = "$parser glr\n$ordered\n$terminal Number\nE = E '+' E $operator Add | Number ;";
    let statements = format!("File = (E ';')* $operator File ;\n{sums}");
    let short_sums = "1+2+3+4+5+6;".repeat(100_000);
    let long_sums = ("1+".repeat(60) + "1;").repeat(10_000);
    let forks = "$parser glr\nS = (A | B)* '!' $operator S ;\nA = 'a' A? ;\nB = 'a' B? ;";
    for (grammar, text, expected) in [
        (&statements[..], short_sums, ""),
        (&statements.replace("$ordered", "")[..], "1;".repeat(500_000) + "1+2+3;", "error[ambiguous]"),
        (&statements.replace("$ordered", "")[..], long_sums, "error["),
        (sums, "1+".repeat(500_000) + "1", "error[limit]"),
        (forks, "a".repeat(2_000_000), "error[limit]"),
    ] {
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("g.sac"), grammar).unwrap();
        std::fs::write(directory.path().join("input"), text).unwrap();
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            "ulimit -v 1000000 && exec \"$0\" parse g.sac input --format none",
            env!("CARGO_BIN_EXE_sac"),
        ]);
        let run = common::run(shell.current_dir(directory.path()), b"");
        assert_eq!(run.status, i32::from(!expected.is_empty()), "{grammar}\n{}", run.stderr);
        assert_has(&run.stderr, &[expected]);
    }
}

#[test]
fn copies_count_in_an_explanation() {
    let grammar = "$terminal Number\nE = '(' x:E ')' $build Pair(x, x) | Number ;";
    let explain =
        |depth: usize| on(grammar, "explain", &["-e", &format!("{}1{}", "(".repeat(depth), ")".repeat(depth))]);
    assert_has(&explain(3).ok(), &["normal form"]);
    assert_has(&explain(100).errors(), &["error[limit]", "templates copy"]);
}
