//! Programs and grammars as people save them, and what is said of their mistakes.

mod common;

use std::process::{Command, Stdio};

use common::{assert_has, on, read, root, sac, sac_in, sac_with};

const WORDS: &str = "$terminal Identifier String\nS = words:(Identifier | String)* $operator S ;\n";

fn calc(text: &str) -> String {
    let run = sac(&["parse", "grammars/calc.sac", "-e", text]);
    assert_eq!(run.stdout, "");
    run.errors()
}

fn sexpr(grammar: &str, text: &str) -> String {
    on(grammar, "parse", &["-e", text, "--format", "sexpr"]).ok()
}

fn parse_file(grammar: &[u8], program: &[u8], rest: &[&str]) -> common::Run {
    sac_with(&[("g.sac", grammar), ("p", program)], &[&["parse", "g.sac", "p", "--format", "sexpr"], rest].concat())
}

#[test]
fn an_error_names_its_place_and_exactly_what_could_come() {
    let expected = "<text>:2:5: error[syntax]: expected '(', '-', Identifier or Number, found '*'\n 2 |     é +* 2\n   |        ^\n";
    assert_eq!(calc("1 +\n\té +* 2"), expected);
    assert_has(&calc("1 2"), &["expected '*', '+', '-', '/' or the end of input, found Number `2`"]);
    assert_has(&calc("f(1 2)"), &["expected ')', '*', '+', ',', '-' or '/', found"]);
    assert_has(&calc("1 ? 2"), &["1:3", "found `?`, which is no token"]);
}

#[test]
fn an_error_points_at_what_is_unclosed() {
    assert_has(&calc("2 * (1 +\n 3"), &["2:3: error", "1:5: note: this '(' is still open"]);
    let lua = |text| sac(&["parse", "grammars/lua.sac", "-e", text]).errors();
    assert_has(&lua("x = 'abc\ny = 1"), &["1:5", "this String is never closed"]);
    assert_has(&lua("x = 1\n--[==[ note ]]"), &["2:1", "this comment is never closed: expected `]==]`"]);
    assert_has(&lua("x = 1\nwhile x do\n f()"), &["2:1: note: what starts here lacks its 'end'"]);
}

#[test]
fn a_long_line_is_cut_and_its_control_characters_are_escaped() {
    let report = calc(&format!("{0}\u{1b}[31m{0}1", "1 + ".repeat(5_000)));
    assert_has(&report, &["1:20001", "| …", "\\u{1b}[31m", "…\n"]);
    assert!(report.len() < 2_000 && !report.contains('\u{1b}'), "{report}");
}

#[test]
fn each_independent_error_is_reported_once_up_to_a_limit() {
    let report = |text: &str| sac(&["parse", "grammars/lua.sac", "-e", text]).errors();
    let three = report("local a = = 1\nprint(a)\nif a then f(1 2) end\nprint(a)\nb = { 1, 2\nprint(b)\nprint(a)");
    let places: Vec<&str> = three.lines().filter(|line| line.contains("error[")).map(|line| &line[7..8]).collect();
    assert_eq!(places, ["1", "3", "5"], "{three}");
    let many = report(&"x = = 1\nprint(x)\n".repeat(80));
    assert_eq!(many.matches("error[syntax]").count(), 50);
    assert_has(&many, &["error[limit]: past the limit of 50 errors"]);
}

#[test]
fn every_file_is_tried_and_each_result_is_named() {
    let files: [(&str, &[u8]); 4] = [("g.sac", WORDS.as_bytes()), ("a", b"x"), ("b", b"?"), ("c", b"y z")];
    let run = sac_with(&files, &["parse", "g.sac", "a", "b", "c", "--format", "sexpr"]);
    assert_eq!(run.stdout, "a: (S [x])\nc: (S [y z])\n");
    assert_has(&run.errors(), &["b:1:1: error"]);
    let run = sac_with(&files, &["parse", "g.sac", "missing", "a", "--format", "none"]);
    assert_eq!((run.status, run.stdout.as_str()), (2, "a: ok\n"));
    assert_has(&run.stderr, &["cannot read missing"]);
    assert_eq!(sac_in(root(), &["parse", "grammars/calc.sac", "-", "--format", "sexpr"], b"1+2").ok(), "(Add 1 2)");
}

/// `text` in the ways that editors save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    let texts = [marked.clone(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.trim_end().to_owned()];
    texts.map(String::into_bytes).into_iter().chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]).collect()
}

#[test]
fn files_give_the_same_result_however_they_were_saved() {
    for grammar in [read("paper/figure-3.sac"), read("grammars/calc.sac")] {
        for saved in savings(&grammar)
            .into_iter()
            .chain([grammar.replace("  ", " \u{a0}").replace(" $", "\u{a0}$").into_bytes()])
        {
            assert_eq!(parse_file(&saved, b"a+b", &[]).ok(), "(Add a b)");
        }
    }
    for saved in savings("été\nb\n") {
        assert_eq!(parse_file(WORDS.as_bytes(), &saved, &[]).ok(), "(S [\"été\" b])");
    }
    for saved in savings("a\nb\n é ?\n") {
        assert_has(&parse_file(WORDS.as_bytes(), &saved, &[]).errors(), &["p:3:4: error"]);
    }
    assert_eq!(parse_file(WORDS.as_bytes(), b"\"a\r\nb\"", &[]).ok(), r#"(S ["\"a\r\nb\""])"#);
}

#[test]
fn text_that_is_not_utf8_is_never_replaced() {
    assert_has(
        &parse_file(WORDS.as_bytes(), b"a\n\xe9t\xe9", &[]).errors(),
        &["p:2:1: error[encoding]", "0xE9", "--encoding"],
    );
    for label in ["latin1", "ISO-8859-1", "latin-1", "cp1252"] {
        assert_eq!(parse_file(WORDS.as_bytes(), b"\xe9t\xe9", &["--encoding", label]).ok(), "(S [\"été\"])");
    }
    assert_has(&parse_file(WORDS.as_bytes(), b"a\0 \0b\0", &[]).errors(), &["p:1:2: error[syntax]"]);
    assert_eq!(parse_file(WORDS.as_bytes(), b"a\0 \0b\0", &["--encoding", "utf-16le"]).ok(), "(S [a b])");
    assert_has(&parse_file(WORDS.as_bytes(), b"\xff\xfe\0\xd8a\0", &[]).errors(), &["not valid UTF-16LE"]);
    assert_eq!(parse_file(WORDS.as_bytes(), b"a", &["--encoding", "klingon"]).status, 2);
    assert_has(&on("S = ‘a’ ;", "check", &[]).errors(), &["1:5", "curly"]);
}

#[test]
fn the_lexer_avoids_the_usual_traps() {
    let grammar = "$terminal Identifier\n$skip '/*' until '*/'\n$skip /\\/\\/[^\\n]*/\n$skip '#' until '\\n'\n\
        S = items:(Identifier | 'fn' $operator Fn | '/' $operator Slash)* $operator S ;";
    assert_eq!(sexpr(grammar, "fn fn_x fnx"), "(S [(Fn) fn_x fnx])");
    assert_eq!(sexpr(grammar, "a /***/ b /* 1 */ c /* 2 */ / d // end"), "(S [a b c (Slash) d])");
    assert_eq!(sexpr(grammar, "a # end"), "(S [a])");
    let lines = "$token End = /\\n/\n$terminal Number\nS = lines:(Number End)* $operator S ;";
    assert_eq!(sexpr(lines, "1  \n 2\t\r\n"), "(S [1 2])");
    let shadowed = "$token Word = /[a-z]+/\n$token Bit = /[ab]/\nS → Word | Bit";
    assert_has(&on(shadowed, "parse", &["-e", "a"]).stderr, &["2:14: warning[shadowed-token]", "1:15: note"]);
    assert_has(&on("$token A = /a*/\nS → A", "check", &[]).errors(), &["matches the empty string"]);
    assert_has(&on("$token A = /\".*?\"/\nS → A", "check", &[]).errors(), &["lazy quantifier", "until"]);
}

#[test]
fn a_grammar_without_annotations_only_recognises() {
    let run = on("S → a S | b", "parse", &["-e", "a a b"]);
    assert_has(&run.stderr, &["only recognised"]);
    assert_eq!(run.ok(), "");
    assert_has(&on("S → a S | b", "parse", &["-e", "a a"]).errors(), &["expected 'a' or 'b'"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_sac"));
    let output = command
        .current_dir(root())
        .args(["abstract", "grammars/lua.sac"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn only_the_first_byte_order_mark_is_dropped() {
    let line = b"$token Line = /.+/\nS = line:Line $operator S ;";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
    for twice in ["\u{feff}\u{feff}a".as_bytes(), &utf16("\u{feff}\u{feff}a")] {
        assert_has(&parse_file(WORDS.as_bytes(), twice, &[]).errors(), &["p:1:1: error[syntax]"]);
        assert_ne!(parse_file(line, twice, &[]).ok(), "(S a)");
    }
}

#[test]
fn marks_belong_to_names_and_names_equal_under_nfc_stay_apart() {
    assert_eq!(sexpr("वाक्य = संख्या:Number $operator वाक्य ;", "1"), "(वाक्य 1)");
    let code = on("S = 'a' $operator \u{c5} | 'b' $operator \u{212b} ;", "generate", &[]).ok();
    assert_has(&code, &["pub struct \u{c5} {", "pub struct \u{c5}Node {"]);
}

#[test]
fn characters_that_turn_the_text_are_escaped() {
    let grammar = "S = 'a\u{202e}b' $operator S ;";
    let shown = on(grammar, "parse", &["-e", "x"]).errors() + &on(grammar, "generate", &[]).ok();
    let unreadable = sac(&["check", "no\u{202e}file"]).stderr;
    assert!(!shown.contains('\u{202e}') && unreadable.contains("no\\u{202e}file"), "{unreadable}");
}

#[test]
#[cfg(unix)]
fn no_command_writes_over_a_file_that_it_reads() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    for (command, name, text) in
        [("import", "g.y", "%%\ns: 'a' ;\n"), ("generate", "g.sac", WORDS), ("doc", "d.sac", WORDS)]
    {
        let [soft, hard] = ["soft", "hard"].map(|kind| format!("{kind}-{name}"));
        std::fs::write(path(name), text).unwrap();
        std::os::unix::fs::symlink(name, path(&soft)).unwrap();
        std::fs::hard_link(path(name), path(&hard)).unwrap();
        for output in [name, &format!("./{name}"), &soft, &hard] {
            let run = sac_in(directory.path(), &[command, name, "-o", output], b"");
            assert_eq!((run.status, run.stderr.trim_end()), (2, &*format!("error: the output would overwrite {name}")));
        }
        let mut from_stdin = Command::new(env!("CARGO_BIN_EXE_sac"));
        from_stdin.args([command, "-", "-o"]).arg(path(name)).stdin(std::fs::File::open(path(name)).unwrap());
        assert_eq!(from_stdin.output().unwrap().status.code(), Some(2));
        assert_eq!(std::fs::read_to_string(path(name)).unwrap(), text);
    }
    let error = sac::Build::new(path("g.sac")).output(path("hard-g.sac")).run().unwrap_err();
    assert_has(&error.to_string(), &["would overwrite"]);

    // A link is written through, also one to a file that is not there yet.
    std::os::unix::fs::symlink("new.rs", path("link.rs")).unwrap();
    sac_in(directory.path(), &["generate", "g.sac", "-o", "link.rs"], b"").ok();
    assert!(path("link.rs").is_symlink() && path("new.rs").is_file());
    assert_eq!(directory.path().read_dir().unwrap().count(), 11, "a draft was left behind");
}

#[test]
fn two_grammars_cannot_share_a_file_in_out_dir() {
    // This package has a build script, so cargo gives its tests an `OUT_DIR` too.
    let output = std::path::Path::new(&std::env::var_os("OUT_DIR").unwrap()).join("namesake.rs");
    let directories = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [first, second] = [0, 1].map(|index| directories[index].path().join("namesake.sac"));
    std::fs::write(&first, "S = 'a' $operator First ;").unwrap();
    std::fs::write(&second, "S = 'b' $operator Second ;").unwrap();
    sac::build(&first).unwrap();
    sac::build(&first).unwrap();
    for error in [sac::build(&second), sac::Build::new(&first).owned().run()] {
        assert_has(&error.unwrap_err().to_string(), &["would both be", "namesake.rs", "`Build::output`"]);
    }
    assert_has(&std::fs::read_to_string(output).unwrap(), &["pub struct First", "pub type Arena"]);
}
