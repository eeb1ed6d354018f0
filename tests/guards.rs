//! `unless`, `before`, `at` and `$encoding`, through the commands.

mod common;

use common::{assert_has, on, sac, sac_in, sac_with};
use sac::{Grammar, Parser};

const GUARDED: &str = "$token Int = /[0-9]+/\n$token Real = /[0-9]+\\.[0-9]*/ unless /[.a-z]/\n\
    $token Key = /[a-z]+/ before ':'\n$token Order = /%[a-z]+/ at line-start\n$comment /#[^\\n]*/ at line-start\n\
    $terminal Int Real Key Order Identifier\nFile = items:Item* $operator File ;\n\
    Item = Int | Real | Identifier | Order | Key ':' Int $operator Pair | '#' Int '..' Int $operator Range ;";

#[test]
fn guards_mean_the_same_to_every_parser() {
    let text = "# note\r\n%go 1. #2..3 k:4 k\n# end";
    let tree = "(File [\"%go\" \"1.\" (Range 2 3) (Pair k 4) k])";
    for route in [&["--parser", "ll1"][..], &["--parser", "lr"], &["--parser", "glr"], &["--reference"]] {
        let parse = |text: &str| on(GUARDED, "parse", &[&["-e", text, "--format", "sexpr"], route].concat());
        assert_eq!(parse(text).ok(), tree);
        assert_has(&parse("1 %go").errors(), &["1:3"]);
        assert_has(&parse("1.5x").errors(), &["1:2"]);
    }
    let tables = on(GUARDED, "generate", &["--target", "tables"]).ok();
    assert_eq!(Parser::from_tables(&tables).unwrap().parse(text).unwrap().sexpr(), tree);
    assert!(Parser::from_tables(&tables.replace("\"fork\":[0,", "\"fork\":[9999,")).is_err());
}

#[test]
fn a_guard_that_fails_again_and_again_takes_linear_time() {
    for soft in ["", "$soft Run\n"] {
        let grammar = format!("$token Run = /a+/ unless 'b'\n{soft}S = (Run | 'a')* 'b' $operator S ;");
        assert!(Grammar::read(&grammar).unwrap().parser().unwrap().parse(&("a".repeat(300_000) + "b")).is_ok());
    }
}

#[test]
fn the_tools_know_guards() {
    assert!(!on(GUARDED, "check", &["--deny-warnings"]).ok().contains("warning"));
    assert_has(&on(GUARDED, "doc", &[]).ok(), &["unless", "before", "at the start of a line"]);
    let samples = on(GUARDED, "sample", &["-n", "60"]).ok();
    assert_has(&samples, &["%", ":", ".."]);
    for text in ["7 #1..2 k:4\n%go\n%on 1. x 2.5", "%go #1..2"] {
        let json = on(GUARDED, "parse", &["-e", text, "--format", "json"]).ok();
        let files = [("g.sac", GUARDED.as_bytes()), ("tree.json", json.as_bytes())];
        let printed = sac_with(&files, &["print", "g.sac", "tree.json"]).ok();
        let tree = |text: &str| on(GUARDED, "parse", &["-e", text, "--format", "sexpr"]).ok();
        assert_eq!(tree(&printed), tree(text));
    }
    for (from, to) in [(" unless /[.a-z]/", ""), ("/ at line-start\n$comment", "/\n$comment")] {
        let other = GUARDED.replace(from, to);
        let run = sac_with(&[("a.sac", GUARDED.as_bytes()), ("b.sac", other.as_bytes())], &["diff", "a.sac", "b.sac"]);
        assert_eq!(run.status, 1, "{from}: {}", run.stdout);
    }
    assert_eq!(sac(&["find", "lua", "#$A", "-r", "len($A)", "-e", "# lua\nx = #t"]).ok(), "# lua\nx = len(t)");
}

#[test]
fn a_faulty_guard_is_explained() {
    let faults = [
        ("/a/ unless /b+/", "bounded length"),
        ("/a/ before /b?/", "empty string"),
        ("/a/ before 'b' unless 'c'", "only one lookahead"),
        ("'a' until 'b' unless 'c'", "only the opener"),
        ("/a/ at home", "`line-start`, `unix-line-start` or `input-start`"),
    ];
    for (pattern, words) in faults {
        assert_has(&on(&format!("$token A = {pattern}\nS = A ;"), "check", &[]).errors(), &[words]);
    }
    assert_has(&on("$encoding /coding/\nS = 'a' ;", "check", &[]).errors(), &["no group"]);
}

#[test]
fn a_file_is_read_in_the_encoding_that_it_declares() {
    let parse = |language: &str, bytes: &[u8], rest: &[&str]| {
        sac_with(&[("input", bytes)], &[&["parse", language, "input", "--format", "sexpr"], rest].concat())
    };
    assert_has(&parse("xml", b"<?xml version='1.0' encoding='KOI8-R'?><a>\xc4\xc1</a>", &[]).ok(), &["да"]);
    assert_has(&parse("python", b"#!/bin/python\r\n# -*- coding: latin-1-unix -*-\r\n'\xe9'", &[]).ok(), &["é"]);
    assert_has(&parse("python", b"# coding: latin-1\n'\xc4'", &["--encoding", "koi8-r"]).ok(), &["д"]);
    assert_has(&parse("python", "\u{feff}# coding: latin-1\n'é'".as_bytes(), &[]).ok(), &["é"]);
    assert_has(&parse("python", "x = 1\n# coding: latin-1\n'é'".as_bytes(), &[]).ok(), &["\"'é'\""]);
    assert_has(&parse("python", b"# coding: cp1252\n'\x80'", &[]).ok(), &["€"]);
    assert_has(&parse("python", b"# coding: latin-1\n'\x80'", &[]).errors(), &["error[encoding]", "windows-1252"]);
    assert_has(&parse("python", b"# coding: klingon\n", &[]).errors(), &["1:11: error[encoding]", "`klingon`"]);
}

#[test]
fn a_rewrite_keeps_the_declared_encoding() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("input");
    std::fs::write(&path, b"# coding: latin-1\nf('\xe9')\n").unwrap();
    sac_in(directory.path(), &["find", "python", "f($A)", "-r", "ü($A)", "-U", "input"], b"").ok();
    assert_eq!(std::fs::read(&path).unwrap(), b"# coding: latin-1\n\xfc('\xe9')\n");

    let grammar = "$encoding /use (\\w+)/\n$terminal Identifier\nS = 'use' Identifier+ $operator S ;";
    std::fs::write(directory.path().join("g.sac"), grammar).unwrap();
    std::fs::write(&path, b"use latin1 \xe9").unwrap();
    let run = sac_in(directory.path(), &["find", "g.sac", "latin1", "-r", "utf8", "-U", "input"], b"");
    assert_has(&run.stderr, &["unrewritable", "no longer declare"]);
    assert_eq!(std::fs::read(&path).unwrap(), b"use latin1 \xe9");
}

#[test]
fn inner_openers_count_whatever_else_could_be_read() {
    for rules in [
        "S = 'x' note:~Note $operator S ;",
        "S = 'x' note:~Note $operator S | 'y' Note ;",
        "$soft Note Rest\n$token Rest = /\\([^\\n]*/\nS = 'x' note:Note $operator S | 'y' Rest $operator R ;",
        "$soft Rest\n$token Rest = /\\([^\\n]*/\nS = 'x' note:Note $operator S | 'y' Rest $operator R ;",
    ] {
        let grammar = format!("$token Note = '(*' until '*)' nested\n$terminal Note\n{rules}");
        let parse = |text: &str| on(&grammar, "parse", &["-e", text, "--format", "sexpr"]);
        assert_eq!(parse("x(* (* a *) b *)").ok(), "(S \"(* (* a *) b *)\")", "{rules}");
        parse("x(* (* a *)").errors();
    }
}

#[test]
fn a_lazy_token_that_is_never_balanced_ends_with_its_last_closer() {
    let grammar = "$token Note = /</ until '>' nested lazy\n$terminal Note\nS = Note ;";
    let text = "<".repeat(50_000) + &">".repeat(40_000);
    assert_eq!(Grammar::read(grammar).unwrap().parser().unwrap().parse(&text).unwrap().elements().count(), 1);
}

#[test]
fn lazy_tokens_and_open_closers() {
    let grammar = "$token Word = /[a-z(*)]+/\n$token Tag = /<.*?>/ lazy\n$token Note = /\\(\\*/ until '*)' nested lazy\n\
        $skip '{' until '}' or end\n$terminal Word Tag Note\nS = all:(Word | Tag | Note)* $operator S ;";
    let tables = on(grammar, "generate", &["--target", "tables"]).ok();
    for parser in [Grammar::read(grammar).unwrap().parser().unwrap(), Parser::from_tables(&tables).unwrap()] {
        let tokens = |text: &str| {
            let tree = parser.parse(text).unwrap();
            let leaves = tree.elements().filter(|element| element.is_leaf());
            leaves.map(|leaf| format!("{}:{}", leaf.kind(), leaf.text())).collect::<Vec<_>>().join("|")
        };
        assert_eq!(tokens("<a> <b> {c} d {e"), "Tag:<a>|Tag:<b>|Word:d");
        assert_eq!(
            tokens("(* (* *) *) (*a*) (* (* *) a *) (* (* b *) (* c"),
            "Note:(* (* *) *)|Word:(*a*)|Note:(* (* *) a *)|Note:(* (* b *)|Word:(*|Word:c"
        );
        assert!(parser.parse(&"(* ".repeat(200_000)).is_ok());
    }
}

#[test]
fn yaccs_choices_mean_the_same_to_the_reference() {
    let grammar = "$parser glr\n$ordered bottom-up\n$left '-'\n$terminal Identifier\n\
        E = E '-' E $prec none $operator Sub | B '!' $operator WithB | A '!' $operator WithA | Identifier ;\n\
        A = 'x' $operator A ;\nB = 'x' $operator B ;";
    for route in [&[][..], &["--reference"]] {
        let run = on(grammar, "parse", &[&["-e", "a - b - x!", "--format", "sexpr"], route].concat());
        assert_eq!(run.ok(), "(Sub a (Sub b (WithA (A))))");
    }
}
