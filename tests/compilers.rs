//! The shipped grammars, judged by their languages' compilers: a printed text must mean what its source meant.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{every, java_files, lua_files, read, root, run};
use sac::Grammar;

fn grammar(name: &str) -> Grammar {
    Grammar::read(&read(&format!("grammars/{name}.sac"))).unwrap()
}

fn python(options: &[&str], programs: &str) -> String {
    let mut script = Command::new("python3");
    script.current_dir(root()).args(["-B", "tests/python_print.py", env!("CARGO_BIN_EXE_sac"), "grammars/python.sac"]);
    run(script.args(options), programs.as_bytes()).ok()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn printed_python_has_cpythons_tree() {
    println!("{}", python(&[], &read("tests/python_forms.txt")));
    println!("{}", python(&["--every", &every(40).to_string()], ""));
}

#[test]
fn a_backslash_in_the_first_column_leaves_the_indentation_to_the_next_line() {
    let parser = grammar("python").parser().unwrap();
    for (odd, plain) in [
        ("if a:\n  b\n\\\n  c\n", "if a:\n  b\n  c\n"),
        ("if a:\r\n  b\r\n\\\r\n\\\r\n  c\r\n", "if a:\n  b\n  c\n"),
        ("if a:\n  b\n  \\\nc\n", "if a:\n  b\n  c\n"),
        ("if a:\n  b\n\\\nc\n", "if a:\n  b\nc\n"),
    ] {
        assert_eq!(parser.parse(odd).unwrap().sexpr(), parser.parse(plain).unwrap().sexpr(), "{odd:?}");
    }
}

#[test]
fn a_python_field_whose_text_the_tree_would_lose_is_an_error() {
    let parser = grammar("python").parser().unwrap();
    for field in ["f(a,'''it's''')", "a+f(g(h(i(j(k(l(m)))))))", "f(((((((((a)))))))))"] {
        assert!(parser.parse(&format!("f\"{{{field}}}\"")).is_ok(), "{field}");
        assert!(parser.parse(&format!("f\"{{{field}=}}\"")).is_err(), "{field}");
    }
}

/// javac takes each of these.
const JAVA: [&str; 13] = [
    "class A { // \\u005c\n int a; // \\u005cu000a \\u005c* int b;\n /* \\u005c*/ int c; /* *\\u005c/ \\u005c\n */ int \\u00b5; }",
    r"class A { int a; // \u000a int b; // \\u000a int c; \
     }",
    r"class A { /* \u002a\u002f int a; /* *\u002F int b; /* \\u002a/ int c; \*/ int\u0020d; /***/ }",
    r#"class A { String \u0061 = "\u005c"" + "\u005c\u005c" + "\u005c\u0022" + "\\u0022" + '\u0022' + '\u005c''; }"#,
    "class A { String a = \"\"\"\n\\u0022 \\u000a\"\"\"; int \\u0041b, caf\\u00e9; }",
    "class A { }\u{1a} class B { }",
    "package a;; import b.C;; import d.E; class A { };",
    "class A { int a = new int[] { 1 }[0], b = new int[][] { }[0].length; }",
    "class A { { (a) = 1; ((b.c)) += 2; (d[0])++; } }",
    "class A { int a = - -b + + +c - --d, e = (int) +f, g = (h) + i; }",
    "enum A { B(), C { }, ; @D() @E({,}) int f; }",
    "non-sealed class A { int a = non - sealed; F f = (x) -> y -> { }; }",
    "open module a { requires transitive transitive; }",
];

/// To javac these have a keyword or a sign where an escape stands.
const DISGUISED: [&str; 12] = [
    "// \\u005c\\\\u000a hidden();\n",
    "// \\u005c\\\\\\u000a shown();\n",
    r"/* \u005c\\u002a/ hidden(); /* */",
    r"int\u00a0a = 1;",
    r"a = b\u00d7c;",
    r"a = \u0074rue;",
    r"a = nul\u006c;",
    "a = th\u{200b}is;",
    r"a\u002eb();",
    r"f(a\u002cb);",
    r#"a = "b\u0022 + c + \u0022d";"#,
    "a = \"\"\"\n\\u0022\\u0022\\u0022 + b + \\u0022\"\"\n\"\"\";",
];

#[test]
fn an_escape_in_java_hides_no_keyword_or_sign() {
    let parser = grammar("java").parser().unwrap();
    for statement in DISGUISED {
        assert!(parser.parse(&format!("class A {{ {{ {statement} }} }}")).is_err(), "{statement}");
    }
    JAVA.iter().for_each(|text| _ = parser.parse(text).unwrap_or_else(|error| panic!("{text}: {error}")));
}

/// Writes each text and its printed form into `directory`, and gives the paths in pairs.
fn with_printed(name: &str, texts: impl Iterator<Item = String>, directory: &tempfile::TempDir) -> Vec<[PathBuf; 2]> {
    let grammar = grammar(name);
    let parser = grammar.parser().unwrap();
    let printer = grammar.printer().unwrap();
    let write = |(index, text): (usize, String)| {
        let printed = printer.print(&parser.parse(&text).unwrap()).unwrap_or_else(|error| panic!("{error}\n{text}"));
        [("source", &text), ("printed", &printed)].map(|(kind, text)| {
            let path = directory.path().join(format!("{kind}{index}.{name}"));
            std::fs::write(&path, text).unwrap();
            path
        })
    };
    texts.enumerate().map(write).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn printed_java_has_javacs_tree() {
    let directory = tempfile::tempdir().unwrap();
    let real = java_files().into_iter().step_by(every(40)).map(|path| std::fs::read_to_string(path).unwrap());
    let pairs = with_printed("java", JAVA.map(str::to_owned).into_iter().chain(real), &directory);
    let compared = run(Command::new("java").arg(root().join("tests/JavaTrees.java")).args(pairs.concat()), b"").ok();
    assert!(compared.parse::<usize>().unwrap() > 80);
}

/// The instructions and constants that luac makes of a file, without lines and addresses.
fn bytecode(path: &Path) -> Vec<String> {
    let listing = Command::new("luac5.4").args(["-p", "-l", "-l"]).arg(path).output().unwrap();
    let listing = String::from_utf8_lossy(&listing.stdout);
    let rows = listing.lines().filter(|line| line.starts_with('\t'));
    let is_place = |cell: &&str| cell.starts_with('[') || cell.starts_with("; 0x");
    rows.map(|row| row.split('\t').filter(|cell| !is_place(cell)).collect::<Vec<_>>().join(" ")).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn printed_lua_has_luacs_code() {
    let directory = tempfile::tempdir().unwrap();
    let odd = "local a <const> = 1 .. 2; (f)(); x = - -1, 2 ^ -3, 0x1 .. 1., t[ [[a]] ], (g()), 1 and 0xa or b; f('a'); f({})";
    let real = lua_files().into_iter().filter(|path| !bytecode(path).is_empty());
    let texts = real.map(|path| std::fs::read_to_string(path).unwrap()).chain([odd.to_owned()]);
    let pairs = with_printed("lua", texts, &directory);
    for [source, printed] in &pairs {
        let code = bytecode(source);
        assert!(!code.is_empty() && code == bytecode(printed), "{}", std::fs::read_to_string(printed).unwrap());
    }
    assert!(pairs.len() > 100);
}
