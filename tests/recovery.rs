//! Programs with mistakes: each is reported once, and the notes point at real causes.

mod common;

use common::{assert_has, sac};

fn report(language: &str, text: &str, options: &[&str]) -> String {
    sac(&[&["parse", &format!("grammars/{language}.sac"), "-e", text], options].concat()).errors()
}

/// Each case is a language, a program and the lines of its errors. A final line end makes no difference.
#[track_caller]
fn assert_lines(cases: &[(&str, &str, &[usize])]) {
    for &(language, text, expected) in cases {
        for text in [text.to_owned(), text.replace('\n', "\r\n") + "\r\n"] {
            let report = report(language, &text, &[]);
            let errors = report.lines().filter(|line| line.contains("error[syntax]"));
            let lines: Vec<usize> = errors.map(|line| line.split(':').nth(1).unwrap().parse().unwrap()).collect();
            assert_eq!(lines, expected, "{text}\n{report}");
        }
    }
}

#[test]
fn mistakes_on_neighbouring_lines_are_all_reported() {
    let members = format!("{{\n{}}}", "\"a\": 1\n".repeat(8));
    assert_lines(&[
        ("json", "{\n\"a\": 1\n\"b\": 2\n\"c\": 3\n}", &[3, 4]),
        ("json", &members, &[3, 4, 5, 6, 7, 8, 9]),
        ("json", "{\n\"a\": 'x',\n\"b\": 'y',\n\"c\": 'z'\n}", &[2, 3, 4]),
        ("json", "[\nTrue,\nNone,\n“a b”\n]", &[2, 3, 4]),
        ("lua", "print(\"a)\nprint(\"b)\nprint(\"c)\nx = 1", &[1, 2, 3]),
        ("tiger", "(\nif a then b else;\nwhile a b := 1;\nf(1)\n)", &[2, 3]),
        ("lua", "if a then\n  x()\n\ny = = 1", &[4, 4]),
    ]);
}

#[test]
fn a_phrase_that_lacks_several_tokens_is_one_mistake() {
    assert_lines(&[
        ("lua", "local [key]\nif a then b() end", &[1]),
        ("tiger", "let\n  var a := 1\n  function\nin\n  g(1)\nend", &[4]),
    ]);
}

#[test]
fn what_follows_an_early_end_is_checked() {
    assert_lines(&[
        ("json", "{\"a\": 1}},\n\"b\": 1, \"c\": [1,,2], \"d\": 3}", &[1, 2]),
        ("json", "{\"a\": 1}},\n\"b\": 1, \"c\": [1,2], \"d\": 3}", &[1]),
        ("json", "[1, 2]\n[3, 4, 5]", &[2]),
    ]);
}

#[test]
fn an_unclosed_string_gives_back_what_it_swallowed() {
    assert_lines(&[
        ("lua", "if a then print(\"a) end\nx = 1\ny = 2", &[1]),
        ("lua", "if a then print(\"a) end\nx = 1\ny = = 2\nz = 3", &[1, 3]),
        ("lua", "print(f(\"a))\nx = 1\ny = 2", &[1]),
        ("lua", "print(f(\"a, \"b\"))\nx = 1\ny = 2", &[1]),
        ("lua", "x = \"what (you do\ny = 1\nz = = 2\nz = 3", &[1, 3]),
        ("tiger", "(print(\"a);\nx := 1;\ny := 2)", &[1]),
        ("json", "[{\"a\": \"x},\n{\"a\": \"y\"},\n{\"a\": \"z\"}]", &[1]),
        ("json", "[\n\"a,\n\"b,\n\"c\"\n]", &[2, 3]),
    ]);
}

#[test]
fn only_a_bracket_that_is_at_fault_is_called_open() {
    for options in [&[][..], &["--reference"]] {
        assert!(!report("json", "[1 2, [3], 4]", options).contains("still open"));
        assert_has(&report("json", "{\"a\": [1, 2\n\"b\": [3]}", options), &["1:7: note: this '[' is still open"]);
        assert_has(&report("json", "[{\"a\": 1]", options), &["1:2: note: this '{' is still open"]);
    }
    let mended = report("lua", "f(1, 2\nlocal a = 1\nlocal b = 2\nlocal c =", &[]);
    assert_eq!((mended.matches("error[").count(), mended.matches("still open").count()), (2, 1), "{mended}");
}

#[test]
fn a_word_that_is_no_token_is_shown_whole() {
    for options in [&[][..], &["--reference"]] {
        for word in ["True", "nil", "'a b'"] {
            assert_has(&report("json", &format!("[1, {word}, 2]"), options), &[&format!("found `{word}`, which")]);
        }
    }
}
