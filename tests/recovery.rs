//! Programs with mistakes: each is reported once, and the notes point at real causes.

mod common;

use common::{assert_has, on, sac};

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

#[test]
fn two_nearby_mistakes_give_no_false_error() {
    assert_lines(&[
        ("json", "{\"tags\": [\"a\" \"b\"] \"size\":\n{\"w\": 1,\n\"h\": 2},\n\"ok\": true}", &[1]),
        ("lua", "do\n  while a do\n    f()\nend\nfunction g(x\n  return x + 1\nend", &[6, 7]),
        ("json", "[[1 2] [3],\n{\"a\": 4},\n5 6]", &[1, 3]),
    ]);
}

#[test]
fn indentation_names_the_block_that_lacks_its_closer() {
    for (language, text, note) in [
        ("lua", "f()\nrepeat\n  if a then\n    g()\nuntil b\nh()", "3:3: note: what starts here lacks its 'end'"),
        ("lua", "function f()\n  if a then\n    g()\n  h()\nend\nk()", "2:3: note: what starts here lacks its 'end'"),
        ("lua", "do\n  if a then\n    f()\n  else\n    g()\n  end\nh()", "1:1: note: what starts here lacks its 'end'"),
        ("lua", "do\n\tx = function()\n\t\tf()\nend\nk()", "2:2: note: what starts here lacks its 'end'"),
        ("lua", "x = 1 while a do f()", "1:7: note: what starts here lacks its 'end'"),
        ("json", "{\n  \"a\": {\n    \"x\": 1,\n  \"b\": 2\n}", "2:8: note: this '{' is still open"),
    ] {
        let report = report(language, text, &[]);
        assert_has(&report, &[note]);
        assert_eq!(report.matches("error[").count(), 1, "{report}");
    }
}

const BLOCKS: &str = r#"$newline Nl except '(' ')'
$indent Indent Dedent
$token Chars = /[^"{\r\n]+/
$terminal Identifier Chars
File = body:Stmt* $end $operator File ;
Stmt = 'if' test:Expr ':' Nl Indent body:Stmt+ Dedent $operator If | Expr Nl ;
Expr = Identifier | '(' items:Expr ++ ',' ')' $operator Tuple | '@' name:~Identifier $operator At
     | '"' parts:(~Chars | ~'{' Expr '}')* ~'"' $operator Text ;
"#;

#[test]
fn mistakes_in_lines_indentation_and_strings_read_plainly_and_count_once() {
    for (text, message, tree) in [
        ("a b\nc", "expected the end of the line, found Identifier `b`", "[a b c]"),
        ("if a\n  b\nc", "expected ':', found the end of the line", "[(If a [b]) c]"),
        ("if a:\nb\nc", "expected more indentation, found", "[(If a [\"\"]) b c]"),
        ("a\n  b\nc", "Identifier or the end of input, found more indentation", "[a b c]"),
        ("if a:\n    b\n  c\n    d\ne", "this indentation neither", "[(If a [b c d]) e]"),
        ("(a, b\nc\nif d:\n  e", "1:1: note: this '(' is still open", "[(Tuple [a b]) c (If d [e])]"),
        ("\"a {b}\nc", "expected '\"', '{' or Chars, found the end of the line", "[(Text [\"a \" b]) c]"),
        ("@ a\nb", "expected Identifier, found ` `", "[(At a) b]"),
    ] {
        for (parser, line_end) in [("ll1", "\n"), ("lr", "\r\n"), ("glr", "\r")] {
            let text = text.replace('\n', line_end);
            let run = on(BLOCKS, "parse", &["-e", &text, "--partial", "--format", "sexpr", "--parser", parser]);
            assert_eq!(run.stdout.trim_end(), format!("(File {tree})"), "{text:?} {parser}");
            let report = run.errors();
            assert_has(&report, &[message]);
            assert_eq!(report.matches("error[").count(), 1, "{report}");
        }
    }
}

#[test]
fn a_token_that_lost_is_named_with_the_one_that_won() {
    let grammar = "$token Key = /[a-z]+/\n$token Value = /[a-z0-9]+/\n$token Colour = /#[a-f]+/\n$skip /#.*/
        S = Key '=' Value | 'if' Key | ':' Colour ';' | T ;
        T = '<' T? '>' | '!' '>>' ;";
    for (text, note) in [
        ("<<>>", "'>' would fit, but this is read as '>>'; `$soft '>>'`"),
        ("a=b", "Value would fit, but this is read as Key; `$soft Key`"),
        ("if if", "Key would fit, but this is read as 'if'; `$soft 'if'`"),
        (": #fff;", "Colour would fit, but this is read as comment; `~Colour`"),
    ] {
        assert_has(&on(grammar, "parse", &["-e", text]).errors(), &[note]);
    }
    for text in ["do\n  x = 1 +\nend\ny = 2\nz = 3", "a == 1"] {
        assert!(!report("lua", text, &[]).contains("would fit"), "{text}");
    }
}

#[test]
fn a_caret_stands_under_its_place() {
    for (before, cells) in [("✅✅", 4), ("日本", 4), ("e\u{301}\u{5b0}", 1), ("\u{202e}", 8), ("→", 1)] {
        let report = report("json", &format!("\"{before}\" ?"), &[]);
        assert_has(&report, &[&format!("|{}^", " ".repeat(cells + 4))]);
    }
    let report = on("S = 'a\u{202e}b' $operator S ;", "parse", &["-e", "x"]).errors();
    assert_has(&report, &["expected 'a\\u{202e}b'"]);
}

#[test]
fn no_repair_opens_a_string_or_takes_its_closer() {
    assert_lines(&[
        ("python", "a = = 1\nb = {'k': 1}\nd = = 2", &[1, 3]),
        ("python", "a = f\"\"\"x\"\"\" 1\nb = {'k': 1}\nd = = 2\ne = 3", &[1, 3]),
    ]);
    let grammar = r#"$token Chars = /[^"{]+/
        $terminal Identifier Chars
        File = Stmt* $operator File ;
        Stmt = Identifier '=' Expr ';' $operator Set ;
        Expr = '"' (~Chars | ~'{' Expr '}')* ~'"' $operator Text | '{' Identifier '}' $operator Block | Identifier ;"#;
    let run = on(grammar, "parse", &["-e", "a = = b;\nc = {d};\ne = = f;\ng = {h};", "--partial", "--format", "sexpr"]);
    assert_eq!(run.stdout.trim_end(), "(File (Set a b) (Set c (Block d)) (Set e f) (Set g (Block h)))");
    assert_eq!(run.errors().matches("error[").count(), 2);
}

#[test]
fn a_repair_may_end_a_tag_before_text() {
    for tag in ["<a <c/></a>", "<a b='1' 5 apples</a>", "<a b='1'\n5 apples\n</a>"] {
        let text = format!("<r>\n{tag}\n<d>x</d>\n<e>y</e>\n</r>\n");
        let run = sac(&["parse", "xml", "-e", &text, "--partial", "--format", "sexpr"]);
        assert_has(&run.stdout, &["(Element d [] [x] d)", "(Element e [] [y] e)"]);
        assert_eq!(run.errors().matches("error[").count(), 1, "{text}");
    }
}

#[test]
fn a_stray_quote_is_one_mistake() {
    assert_lines(&[("python", "def f(\"self):\n    a = 1\n    if a:\n        b", &[1])]);
}

#[test]
fn a_header_that_is_indented_too_little_is_one_mistake() {
    let class = "class A:\n    def f():\n        a\n<>def g():\n        b\n    def h():\n        c\nd\n";
    assert_lines(&[
        ("python", &class.replace("<>", "   "), &[4]),
        ("python", &class.replace("<>", "     "), &[4]),
        ("python", &class.replace("<>", "  ").replace("  b", "  if b:\n            e"), &[4]),
        ("python", &class.replace("<>", "   ").replace("\nd\n", "\n   def i(): e\n    j\nd"), &[4, 8]),
        ("python", &(class.replace("<>", "   ") + "    e\nf"), &[4, 9]),
    ]);
    let tree = |margin: &str| {
        let text = class.replace("<>", margin);
        sac(&["parse", "grammars/python.sac", "-e", &text, "--partial", "--format", "sexpr"]).stdout
    };
    assert_eq!(tree("   "), tree("    "));
}

/// CPython 3.11 gives these verdicts for the same indentation.
#[test]
fn tabs_compare_where_their_width_does_not_matter() {
    for (text, is_valid) in [
        ("if a:\n if b:\n\t\tc", true),
        ("if a:\n\tif b:\n\t c\n\td", true),
        ("if a:\n \t  b\n  \t c", false),
        ("if a:\n\t \tb\n \t\tc", true),
        ("if a:\n\tb\n        c", false),
        ("if a:\n    if b:\n\tc", false),
        ("if a:\n\tif b:\n  c", false),
    ] {
        assert_eq!(on(BLOCKS, "parse", &["-e", text]).status == 0, is_valid, "{text:?}");
    }
}

#[test]
fn a_repair_makes_up_a_name_whatever_its_token_is_called() {
    for name in ["Identifier", "Name", "Word"] {
        let grammar = format!(
            "$token Int = /[0-9]+/\n$token {name} = /[a-z]+/\n$terminal Int {name}\nS = '(' (Int | {name}) ')' $operator S ;"
        );
        let tree = on(&grammar, "parse", &["-e", "()", "--partial", "--format", "json"]).stdout;
        assert_has(&tree, &[&format!("\"token\": \"{name}\", \"text\": \"\"")]);
    }
}

#[test]
fn a_backtick_is_shown_in_quotes() {
    let grammar = "$token Code = /(`+)/ until '\\1'\n$terminal Code\nS = code:Code $operator Span ;";
    assert_has(&on(grammar, "parse", &["-e", "`open"]).errors(), &["never closed: expected '`'"]);
}
