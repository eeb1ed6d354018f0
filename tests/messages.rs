//! Messages for a language's own users: `$describe`, `$error`, named literals and terminators. And `$comment`.

mod common;

use common::{assert_has, on, read};
use sac::{Grammar, Parser};

const ROUTES: [&str; 4] = ["--parser=ll1", "--parser=lr", "--parser=glr", "--reference"];

fn grammar() -> String {
    read("tests/generated/messages.sac")
}

fn parsers() -> [Parser; 3] {
    ["ll1", "lr", "glr"].map(|kind| Grammar::read(&format!("$parser {kind}\n{}", grammar())).unwrap().parser().unwrap())
}

#[test]
fn every_parser_words_an_error_alike() {
    for (text, expected) in [
        ("show )", "1:6: error[syntax]: expected an expression, found ')'"),
        ("show 1 +", "expected an expression, found the end of the line"),
        ("let a -> 1", "expected a type, found Number `1`"),
        // A type starts with the same token, but not here.
        ("let 1", "expected Identifier, found"),
        ("let a 1", "expected '->' or '=', found"),
        ("1", "expected 'if', 'let', 'show' or the end of input, found"),
        ("show 1\nif a = (b)", "2:1: error[syntax]: compare with `==`\n 2 | if a = (b)\n   | ^^^^^^^^^^"),
        ("print 1", "1:1: error[syntax]: write `show`"),
    ] {
        for route in ROUTES {
            assert_has(&on(&grammar(), "parse", &["-e", text, route]).errors(), &[expected]);
        }
    }
}

#[test]
fn mistaken_alternatives_are_built_and_listed_among_other_errors() {
    for parser in parsers() {
        let text = "if a = b\nshow 1 + + 2\nif c d\nprint 3";
        let partial = parser.parse_partial(text).unwrap();
        let starts: Vec<&str> = partial.errors.iter().map(|error| &error.message()[..7]).collect();
        assert_eq!(starts, ["compare", "expecte", "expecte", "write `"]);
        assert!(partial.tree.sexpr().starts_with("(File [(If a b) (Add 1 2) (If c d) 3]"), "{:?}", partial.tree);
        assert_eq!(parser.parse(text).unwrap_err().diagnostics(), partial.errors);
        let many = parser.parse(&"print 1\n".repeat(10_000)).unwrap_err();
        assert_eq!((many.diagnostics().len(), many.diagnostics()[50].code()), (51, "limit"));
    }
}

#[test]
fn print_writes_no_mistaken_alternative() {
    let grammar = "S = a:Number '=' b:Number $error \"no\" $operator S | a:Number 'is' 'just' b:Number $operator S ;";
    let tree = on(grammar, "parse", &["-e", "1 = 2", "--partial", "--format", "json"]).stdout;
    let files: [(&str, &[u8]); 2] = [("g.sac", grammar.as_bytes()), ("tree.json", tree.as_bytes())];
    assert_eq!(common::sac_with(&files, &["print", "g.sac", "tree.json"]).ok(), "1 is just 2");
}

#[test]
fn only_comments_are_listed_and_their_line_ends_count() {
    let text = "show \\\n 1 /* a\n */ show 2 {b\n} show /* c */ (3 /*\n*/) # d";
    for parser in parsers() {
        let partial = parser.parse_partial(text).unwrap();
        assert_eq!((partial.tree.sexpr(), partial.errors.len()), ("(File [1 2 3])".to_owned(), 0));
        let comments: Vec<&str> = partial.comments.iter().map(|comment| comment.text).collect();
        assert_eq!(comments, ["/* a\n */", "{b\n}", "/* c */", "/*\n*/", "# d"]);
    }
    assert_eq!(on(&grammar(), "parse", &["-e", text, "--reference", "--format", "sexpr"]).ok(), "(File [1 2 3])");
}

#[test]
fn a_missing_terminator_is_shown_where_its_line_ends() {
    let grammar = "S = all:(Identifier '=' Number ';' $operator Set)* $operator S ;";
    for route in ROUTES {
        let report = |text: &str| on(grammar, "parse", &["-e", text, route]).errors();
        assert_has(&report("a = 1\n\nb = 2;"), &["1:6: error[syntax]: expected ';', found Identifier `b`"]);
        assert_has(&report("a = 1 b = 2;"), &["1:7: error"]);
        assert_has(&report("a = 1\n2;"), &["2:1: error"]);
    }
}

#[test]
fn only_the_command_advises_on_the_grammar() {
    let grammar = "S = 'let' name:Identifier $operator Let ;";
    assert_has(&on(grammar, "parse", &["-e", "let let"]).errors(), &["`$soft 'let'` in the grammar"]);
    let report = Grammar::read(grammar).unwrap().parser().unwrap().parse("let let").unwrap_err().render("", "let let");
    assert!(report.contains("would fit") && !report.contains("grammar"), "{report}");
}

/// Never write this file again: it stands for the files that users have stored.
#[test]
fn a_file_of_version_3_still_opens() {
    let parser = Parser::from_tables(&read("tests/stored/tables-3.json")).unwrap();
    let partial = parser.parse_partial("if a = b /*\n*/ show \\\n1 +").unwrap();
    let messages: Vec<&str> = partial.errors.iter().map(|error| error.message()).collect();
    assert_eq!(messages, ["compare with `==`", "expected an expression, found the end of the line"]);
    assert_eq!(partial.comments.len(), 1);
}

#[test]
fn shipped_languages_ask_for_an_expression() {
    let java = ["return 1 + ;", "x = -;", "if () a();", "x = a ? : b;", "f(1, );", "x = (int) ;"];
    let java = java.map(|text| ("java", format!("class A {{ void f() {{ {text} }} }}")));
    let python = ["a + ", "x = ", "not ", "a and ", "await ;", "a if b else", "f(a=)", "x = {1: }"];
    for (language, text) in java.into_iter().chain(python.map(|text| ("python", text.to_owned()))) {
        let report = common::sac(&["parse", language, "-e", &text]).errors();
        assert!(report.contains("expected an expression"), "{report}");
    }
}

#[test]
fn the_words_of_a_grammars_own_error_do_not_change_its_code() {
    for words in ["past the limit of what we compare", "the input is ambiguous"] {
        let grammar =
            sac::Grammar::read(&format!("S = 'a' $error \"{words}\" $operator A | 'b' $operator B ;")).unwrap();
        let error = grammar.parser().unwrap().parse("a").unwrap_err();
        assert_eq!((error.diagnostics()[0].code(), error.diagnostics()[0].message()), ("syntax", words));
    }
}
