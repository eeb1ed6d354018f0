//! Flags, `!`, `^`, `$insert` and `$include`, as each command meets them. Random tests of their meaning are in `src/testing`.

mod common;

use common::{assert_has, on, read, sac_with};
use sac::Grammar;

fn placed() -> String {
    read("tests/generated/placed.sac")
}

#[test]
fn a_line_end_decides_under_every_parser() {
    let grammar = "$insert Auto before '}' $end\n$comment '/*' until '*/'\n$greedy '('\n$terminal Identifier\n\
        File = body:Stmt* $operator File ;\n\
        Stmt = Expr End | 'yield' value:(^ Expr)? End $operator Yield | '{' body:Stmt* '}' $operator Block ;\n\
        End = ';' | Auto ;\nExpr = Identifier | '(' Expr ')' | callee:Expr ^ '(' ')' $operator Call ;";
    for route in [&["--parser", "ll1"][..], &["--parser", "lr"], &["--parser", "glr"], &["--reference"]] {
        let parse = |text: &str| on(grammar, "parse", &[&["-e", text, "--format", "sexpr"], route].concat());
        assert_eq!(parse("a ()\r\n(b) /*\n*/ c").ok(), "(File [(Call a) b c])", "{route:?}");
        assert_eq!(parse("{ yield /* */ a } yield /*\u{2028}*/ b").ok(), "(File [(Block [(Yield a)]) (Yield ()) b])");
        assert_has(&parse("a b").errors(), &["1:3", "expected '(', ';' or the end of the line"]);
        assert_has(&parse("(a\n())").errors(), &["2:1", "on a new line"]);
    }
}

#[test]
fn the_abstract_grammar_has_one_rule_for_all_settings() {
    let shown = on(&placed(), "abstract", &[]).ok();
    assert_has(&shown, &["test:Expr body:Block", "left:Expr"]);
    assert_has(&on(&placed(), "table", &[]).ok(), &["Expr_Test"]);
    assert_has(&on(&placed(), "doc", &[]).ok(), &["on the same line", "[+Test]"]);
    assert_eq!(on(&placed(), "explain", &[]).ok().matches("If →").count(), 1);
}

#[test]
fn samples_and_printed_trees_keep_the_restrictions() {
    let grammar = Grammar::read(&placed()).unwrap();
    let parser = grammar.parser().unwrap();
    let printer = grammar.printer().unwrap();
    let samples = on(&placed(), "sample", &["-n", "200", "--format", "json"]).ok();
    for line in samples.lines() {
        let text: String = serde_json::from_str(line).unwrap();
        let tree = parser.parse(&text).unwrap();
        let printed = printer.print(&tree).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(parser.parse(&printed).unwrap().sexpr(), tree.sexpr());
    }
    assert_eq!(samples.lines().count(), 200);
}

#[test]
fn a_rewrite_adds_the_brackets_that_a_restriction_needs() {
    let rewrite = |text| on(&placed(), "find", &["x", "--rewrite", "{}", "-e", text]).ok();
    assert_eq!(rewrite("x < x\nif x { a[x] }"), "({}) < {}\nif ({}) { a[{}] }");
}

#[test]
fn a_keyword_that_is_a_name_is_found_as_one() {
    assert_eq!(on(&placed(), "find", &["$A < $B", "--rewrite", "$B < $A", "-e", "let < x"]).ok(), "x < let");
    for route in [&[][..], &["--reference"]] {
        let json = on(&placed(), "parse", &[&["-e", " let", "--format", "json"], route].concat()).ok();
        assert_has(&json, &[r#"{"token": "Identifier", "text": "let", "span": [1, 4]}"#]);
    }
}

#[test]
fn recovery_and_the_trace_follow_the_reading_that_lasts() {
    let text = "f<a<b>>(x)\ng<a<b<c>>>(x)\nh ]";
    assert_has(&on(&placed(), "parse", &["-e", text]).errors(), &["3:3"]);
    let partial = on(&placed(), "parse", &["-e", text, "--partial", "--format", "sexpr"]);
    assert_eq!(partial.stderr.matches("error[").count(), 1, "{}", partial.stderr);
    assert_eq!(partial.stdout.trim(), "(File [(Call f (Of a b) x) (Call g (Of a (Of b c)) x) h])");
    assert_has(&on(&placed(), "parse", &["-e", "f<a<b>>(x)", "--trace"]).ok(), &["> > ( x )", "accept"]);
}

/// `B` hides a left recursion, so only the graph of stacks can tell which reading lasts.
#[test]
fn an_error_is_where_the_last_reading_fails() {
    let grammar = "$parser glr\n$ordered\n$soft '>>' Re\n$token Re = /\\/[^\\/\\n]+\\//\n$newline Nl
        File = (B A A ';' Nl | 'm' Re)* $operator File ;
        A = C B | C | B A '>>' ;\nB = '>>' C | λ ;\nC = '>'+ Identifier Identifier | '/'* ;";
    on(grammar, "parse", &["-e", ">> / />> >> x y;"]).ok();
    assert_has(&on(grammar, "parse", &["-e", ">> / />> >> x y"]).errors(), &["1:16: error[syntax]: expected ';'"]);
}

#[test]
fn diff_finds_a_program_that_a_restriction_takes_away() {
    for (old, new) in [("value:(^ Expr)?", "value:Expr?"), ("$if !Test", ""), ("before '}' $end", "before $end")] {
        let changed = placed().replace(old, new);
        let run =
            sac_with(&[("a.sac", placed().as_bytes()), ("b.sac", changed.as_bytes())], &["diff", "a.sac", "b.sac"]);
        assert_eq!(run.status, 1, "{old}: {}", run.stdout);
    }
}

#[test]
fn misuses_are_named() {
    for (grammar, words) in [
        ("$soft 'let'\nS = !'let' Identifier | 'let' ;", "'let' is soft"),
        ("S = 'a' !'b' | 'b' ;", "nothing follows this `!`"),
        ("S = !T T ;\nT = 'a' ;", "`T` is a rule"),
        ("S = !('a' 'b' 'c') 'a' ;", "one or two terminals"),
        ("S = 'a' ^? ;", "no label and no suffix"),
        ("$flag Yield\nS = T[+Yeild] ;\nT = 'a' ;", "did you mean `Yield`"),
        ("$flag In\nS = 'a' $if In ;", "leave `S` no text"),
        ("$insert A\n$insert B\nS = 'a' A B ;", "`$insert` twice"),
        ("$include jsno", "did you mean `json`"),
        ("$include json\n$override Valeu", "did you mean `Value`"),
        ("$include json\nValue = '[' ']' $operator Empty ;", "1:10: error[conflict]"),
        ("$flag A\n$terminal Number\nS = T | '-' T[+A] ;\nT = Number $if !A | Number Number $if A ;", "not-one-tree"),
    ] {
        assert_has(&on(grammar, "check", &[]).errors(), &[words]);
    }
    let unused = on("$flag In\nS = 'a' | 'b' $if In ;", "check", &[]);
    assert_has(&unused.stderr, &["rules this alternative out everywhere"]);
}

#[test]
fn many_flags_meet_a_limit_at_once() {
    let flags: Vec<String> = (0..40).map(|number| format!("F{number}")).collect();
    let alternatives: String =
        flags.iter().map(|flag| format!("| '{flag}' S[+{flag}] | 'is' '{flag}' $if {flag}\n")).collect();
    let grammar = format!("$flag {}\nS = 'a' {alternatives};", flags.join(" "));
    assert_has(&on(&grammar, "check", &[]).errors(), &["error[limit]", "copies of rules"]);
}

#[test]
fn typescript_shares_the_rules_of_javascript() {
    let tree = |language: &str, text: &str| {
        Grammar::language(language).unwrap().parser().unwrap().parse(text).map(|tree| tree.sexpr())
    };
    assert!(tree("javascript", "let a: B").is_err() && tree("typescript", "let a: B").is_ok());
    assert_has(&tree("typescript", "<a>b").unwrap(), &["TSTypeAssertion"]);
    assert_has(&tree("tsx", "<a>b</a> as C").unwrap(), &["JSXElement", "TSAsExpression"]);
    assert!(tree("tsx", "<T>(a) => b").is_err() && tree("tsx", "<T,>(a) => b").is_ok());
}
