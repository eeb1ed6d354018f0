//! `sac find`: what matches, what a rewrite gives, and what happens to files.

mod common;

use std::process::Command;

use common::{Run, assert_has, every, java_files, on, root, run, sac, sac_in, sac_with};
use serde_json::Value;

fn rewrite(language: &str, pattern: &str, template: &str, text: &str) -> Run {
    sac_in(root(), &["find", language, pattern, "-r", template, "-"], text.as_bytes())
}

fn json(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The texts of the matches.
fn found(language: &str, pattern: &str, text: &str, options: &[&str]) -> Vec<String> {
    let run = sac(&[&["find", language, pattern, "-e", text, "--format", "json"], options].concat());
    assert_eq!(run.status, i32::from(run.stdout.is_empty()), "{}", run.stderr);
    json(&run).iter().map(|each| each["text"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn assert_rewrites(language: &str, cases: &[[&str; 4]]) {
    let wrong = |&[pattern, template, old, new]: &[&str; 4]| {
        let run = rewrite(language, pattern, template, old);
        (run.status != 0 || run.stdout != new)
            .then(|| format!("{pattern}\n{old}\ngives\n{}\n{}", run.stdout, run.stderr))
    };
    let faults: Vec<String> = cases.iter().filter_map(wrong).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn in_method(body: &str) -> String {
    format!("class A {{ void f() {{ {body} }} }}")
}

#[test]
fn brackets_and_blanks_are_added_only_where_the_tree_needs_them() {
    assert_rewrites(
        "python",
        &[
            ["double($X)", "$X * 2", "y = double(a + b) + double(c)", "y = (a + b) * 2 + c * 2"],
            ["add($A, $B)", "$A + $B", "y = add(a, b) * c", "y = (a + b) * c"],
            ["old($A)", "new($A)", "old(old((1)))", "new(new((1)))"],
            ["f($A)", "$A", "x = y if(a)else f(b)", "x = y if(a)else b"],
            ["[$A]", "$A", "return[a]", "return a"],
            ["max($A, $B)", "$A if $A > $B else $B", "-max(a, b)", "-(a if a > b else b)"],
            ["for $V in $S: $$$B", "for $V in f($S): $$$B", "for x in 1, 2: g()", "for x in f((1, 2)): g()"],
        ],
    );
    let [old, new] = ["g(!s.isEmpty(), t.isEmpty());", "g(!(s.size() == 0), t.size() == 0);"].map(in_method);
    assert_rewrites("java", &[["$S.isEmpty()", "$S.size() == 0", &old, &new]]);
    let [old, new] = ["y = neg(-x);", "y = - -x;"].map(in_method);
    assert_rewrites("java", &[["neg($X)", "-$X", &old, &new]]);
    let grammar = "$left '+'\n$left '*'\n$terminal Number
        E = E '+' E $operator Add | E '*' E $operator Mul | 'twice' '<' E '>' $operator Twice | '[' E ']' | Number ;";
    assert_eq!(on(grammar, "find", &["twice<$X>", "-r", "2 * $X", "-e", "twice<1 + 3>"]).ok(), "2 * [1 + 3]");
}

#[test]
fn a_pattern_that_is_a_node_is_not_also_any_trees_in_its_brackets() {
    assert_rewrites(
        "python",
        &[
            ["[$A]", "g($A)", "x = [a]\ny[b]\ndef f[T](): pass", "x = g(a)\ny[b]\ndef f[T](): pass"],
            ["[$A, $B]", "g($B)", "x = [a, b]\ndef f[T, U](): pass", "x = g(b)\ndef f[T, U](): pass"],
            ["[$$$A]", "g($$$A)", "x = [a, b]\ndef f[T](): pass", "x = g(a, b)\ndef f[T](): pass"],
        ],
    );
}

#[test]
fn a_hole_before_brackets_is_called() {
    let old = "f(a)\nb is None\nc in (d, e)\nh + (i)";
    let new = "g(f, a)\nb is None\nc in (d, e)\nh + (i)";
    assert_rewrites("python", &[["$F($$$A)", "g($F, $$$A)", old, new], ["$F($A)", "g($F, $A)", old, new]]);
    assert_rewrites("javascript", &[["$F($A)", "g($F, $A)", "f(a); typeof(b); -c", "g(f, a); typeof(b); -c"]]);
    let [old, new] =
        ["f(a)", "g(f, a)"].map(|call| format!("package p\ntype T struct {{ n int }}\nvar v T = {call}\n"));
    assert_rewrites("go", &[["$F($$$A)", "g($F, $$$A)", &old, &new], ["$F($A)", "g($F, $A)", &old, &new]]);
}

#[test]
fn a_statement_that_would_run_into_the_one_before_spoils_no_other_match() {
    let run =
        rewrite("javascript", "id($X)", "$X", "x = id(1)\nid([2]).map(f)\ny = id(3)\nid(a || b).c()\nz = id(4)\n");
    assert_eq!(run.stdout, "x = 1\nid([2]).map(f)\ny = 3\nid(a || b).c()\nz = 4\n");
    assert_eq!(run.stderr.matches("error[unrewritable]").count(), 2);
}

#[test]
fn an_optional_chain_keeps_its_end() {
    let chains = [["f($A)", "$A.x", "y = f(a?.b)", "y = (a?.b).x"], ["f($A)", "$A + 1", "y = f(a?.b)", "y = a?.b + 1"]];
    assert_rewrites("javascript", &chains);
}

#[test]
fn a_hole_stands_for_the_string_of_a_jsx_attribute() {
    assert_rewrites("javascript", &[["<a b=$A />", "<c d=$A />", "<a b='x' />", "<c d='x' />"]]);
}

#[test]
fn runs_cross_fields_and_take_their_separators() {
    assert_rewrites(
        "python",
        &[
            ["f($$$A)", "g($$$A, z=1)", "f()\nf(1, k=2)\nf(1,)", "g(z=1)\ng(1, k=2, z=1)\ng(1, z=1)"],
            ["f($$$A, x, $$$B)", "f($$$A, $$$B)", "f(x)\nf(1, x)\nf(1, x, 2)", "f()\nf(1)\nf(1, 2)"],
            ["def f($$$A): $$$B", "def g(c, $$$A): $$$B", "def f(a, *b, k=1): pass", "def g(c, a, *b, k=1): pass"],
            ["debug($$$)", "", "if a:\n  debug(1)\n  if b: c\n  debug(2)\n", "if a:\n  if b: c\n"],
            ["x", "", "f(x, a, x)\n[a,\n x]", "f(a)\n[a]"],
        ],
    );
}

#[test]
fn comments_and_tokens_stay_and_blocks_are_indented() {
    assert_rewrites(
        "python",
        &[
            ["old($A, $B)", "new($B, $A)", "old(a,  # why\n    b)\n", "new(b, a)  # why\n"],
            ["run($X)", "if ok:\n    run($X)", "run('''a\nb''')\n", "if ok:\n    run('''a\nb''')\n"],
            ["run($X)", "log($X)\nrun($X)", "if c: run(x)\n", "if c:\n    log(x)\n    run(x)\n"],
            ["run($X)", "log($X)\nrun($X)", "if c:\r\n\trun(x)\r\n", "if c:\r\n\tlog(x)\r\n\trun(x)\r\n"],
            ["with $W:\n  $$$B", "$$$B", "with a:\n  if b:\n    c  # 1\n  d\n", "if b:\n  c  # 1\nd\n"],
            ["if $C:\n $$$B", "if not $C:\n $$$B", "if a:\n b\nelif c:\n d\n", "if a:\n b\nelif not c:\n d\n"],
        ],
    );
}

#[test]
fn a_match_with_no_right_text_is_left_and_the_others_go_ahead() {
    let run = rewrite("java", "log($X);", "if (on) log($X);", &in_method("log(1); if (a) log(2); else g();"));
    assert_eq!((run.status, run.stdout), (2, in_method("if (on) log(1); if (a) log(2); else g();")));
    assert_has(&run.stderr, &["1:37: error[unrewritable]", "2 matches in 1 file, 1 can be rewritten"]);
}

#[test]
fn a_pattern_matches_whole_trees_in_all_its_readings() {
    let none: [&str; 0] = [];
    assert_eq!(found("python", "$A == $A", "(a . b) == a.b\nc == d", &[]), ["(a . b) == a.b"]);
    assert_eq!(found("python", "v=False", "v = False\nget(u, v=False)", &[]), ["v = False", "v=False"]);
    assert_eq!(found("json", "\"a\": $V", "{\"a\": [1], \"b\": 2}", &[]), ["\"a\": [1]"]);
    assert_eq!(found("python", "a()\nb()", "x()\na()\nb()\nb()", &[]), ["a()\nb()"]);
    assert_eq!(found("python", "if $A:\n    f()", "if a:\n    f()\n    g()", &[]), none);
    let both = "if $C:\n    $$$A\nelse:\n    $$$B";
    assert_eq!(found("python", both, "if a:\n  b\n  c\nif d:\n  e\nelif f:\n  g", &[]), none);
    assert_eq!(found("python", "f('$A')", "f('$A')\nf('b')", &[]), ["f('$A')"]);
    assert_eq!(found("java", "\\$A + $A", &in_method("g($A + b, c + d);"), &[]), ["$A + b"]);
}

#[test]
fn a_run_stays_inside_the_tokens_around_it() {
    for (language, pattern, text) in [
        ("lua", "function $F() $$$B end", "function e(a, b) x() end"),
        ("java", "for (;;$$$U) $B", "class A {{ for (;c();) x(); }}"),
        ("java", "for ($$$I;;) $B", "class A {{ for (i();c;u()) x(); }}"),
        ("java", "new Foo($$$)", "class A { Object x = new Foo(1) { void run() {} }; }"),
        ("java", "void $F($$$) { $$$B }", "class A { void a(int x) throws E { y(); } }"),
        ("java", "class $C<$$$A> { $$$B }", "class A<T> extends B implements C<T> {}"),
        ("python", "def $F($$$): $$$B", "def g(a) -> int: return 1"),
        ("python", "x[:$$$A]", "x[::b]"),
    ] {
        assert_eq!(found(language, pattern, text, &[]), [""; 0], "{pattern}");
    }
    let old = "function e(a, b) x() end";
    assert_rewrites(
        "lua",
        &[["function $F($$$A) $$$B end", "function $F($$$A) y() end", old, "function e(a, b) y() end"]],
    );
    assert_eq!(found("java", "$$$M void f() {}", "class A { int q; public void f() {} }", &[]), ["public void f() {}"]);
}

#[test]
fn data_is_rewritten_and_deleted_like_code() {
    assert_rewrites(
        "toml",
        &[
            ["v = $V", "v = 2", "# c\nv = 1\n", "# c\nv = 2\n"],
            ["a = $V", "", "b = 1\na = 3\n\nc = 1\n", "b = 1\n\nc = 1\n"],
        ],
    );
    assert_rewrites("json", &[["1", "", "[1, 0, 1, 1]", "[0]"]]);
    assert_rewrites("xml", &[["<a>$X</a>", "<b>$X</b>", "<r><a>x</a></r>", "<r><b>x</b></r>"]]);
    assert_rewrites("java", &[["x();", "", "class A {{ a(); x(); b(); }}", "class A {{ a(); b(); }}"]]);
}

#[test]
fn code_inside_a_string_gets_no_quote_of_that_string() {
    for (template, text) in [("g($X, \"a\")", "f\"{d(a)}\""), ("g($X, '\\n')", "f\"{d(a)}\""), ("f'{$X}'", "d('a')")] {
        let run = rewrite("python", "d($X)", template, text);
        assert_eq!((run.status, &*run.stdout), (2, text));
    }
    assert_rewrites("python", &[["d($X)", "g($X, 'a')", "f\"\\n{d(a):\\t<5}\"", "f\"\\n{g(a, 'a'):\\t<5}\""]]);
}

#[test]
fn conditions_limit_a_hole() {
    let text = "f(a)\nf(1)\nf(get_b)\nf(a.b)";
    assert_eq!(found("python", "f($A)", text, &["--kind", "A=Constant,Attribute"]), ["f(1)", "f(a.b)"]);
    assert_eq!(found("python", "f($A)", text, &["--regex", "A=^get_"]), ["f(get_b)"]);
    for (option, value, says) in
        [("--kind", "A=Atribute", "`Attribute`"), ("--kind", "B=Name", "`$B`"), ("--regex", "A=(", "no regex")]
    {
        let run = sac(&["find", "python", "f($A)", "-e", text, option, value]);
        assert_eq!(run.status, 2);
        assert_has(&run.stderr, &[says]);
    }
}

#[test]
fn matches_are_shown_with_their_places() {
    let files: [(&str, &[u8]); 3] =
        [("a.py", "x\né = f(1,\n  2)\ny\n".as_bytes()), ("b.py", b"g()"), ("c.txt", b"f(1, 2)")];
    let find = |options: &[&str]| sac_with(&files, &[&["find", "python", "f($A, $$$B)"], options].concat());
    assert_eq!(find(&["a.py"]).ok(), "a.py:2:5: é = f(1,");
    assert_eq!(find(&["a.py", "-C", "1"]).ok(), "a.py-1- x\na.py:2:5: é = f(1,\na.py-3-   2)\na.py-4- y");
    assert_eq!(find(&["-l"]).ok(), "./a.py");
    let run = find(&["a.py", "--format", "json", "-r", "h($A)"]);
    let holes = serde_json::json!({"A": {"text": "1", "span": [9, 10]}, "B": {"text": "2", "span": [14, 15]}});
    assert_eq!((&json(&run)[0]["holes"], &json(&run)[0]["replacement"]), (&holes, &"h(1)".into()));
    assert_has(&find(&["b.py"]).errors(), &["no match in 1 file", "read as (Call (Name f) $A $$$B)"]);
    assert_eq!(find(&["a.py", "missing.py"]).status, 2);
}

#[test]
fn a_wrong_pattern_or_template_is_an_error_with_its_place() {
    for (pattern, template, says) in [
        ("f($A", "g()", "<pattern>:1:5: error[pattern]"),
        ("f($A)", "g($B)", "<template>:1:3: error[pattern]: the pattern has no hole `$B`"),
        ("f($A)", "g($$$A)", "both one tree and a run"),
        ("", "g()", "the pattern is empty"),
    ] {
        let run = rewrite("python", pattern, template, "f(1)");
        assert_eq!((run.status, &*run.stdout), (2, ""));
        assert_has(&run.stderr, &[says]);
    }
}

#[test]
fn a_file_with_a_syntax_error_is_searched_but_not_rewritten() {
    let run = sac(&["find", "python", "f($A)", "-e", "x = = 1\nf(2)"]);
    assert_has(&run.stderr, &["warning[", "repaired tree"]);
    assert_eq!(run.ok(), "<text>:2:1: f(2)");
    let run = rewrite("python", "f($A)", "g($A)", "x = = 1\nf(2)");
    assert_eq!((run.status, &*run.stdout), (2, "x = = 1\nf(2)"));
    assert_has(&run.stderr, &["error[unrewritable]"]);
}

#[test]
fn files_get_a_diff_unless_they_are_written() {
    let text = "old(1)\na\nb\nc\nd\ne\nf\ng\nh\nold(2)";
    let diff = sac_with(&[("a.py", text.as_bytes())], &["find", "python", "old($A)", "-r", "new($A)", "a.py"]).ok();
    let last = "\n\\ No newline at end of file";
    let hunks = "@@ -1,4 +1,4 @@\n-old(1)\n+new(1)\n a\n b\n c\n@@ -7,4 +7,4 @@\n f\n g\n h\n-old(2)";
    assert_eq!(diff, format!("--- a.py\n+++ a.py\n{hunks}{last}\n+new(2){last}"));
}

#[test]
fn a_written_file_keeps_its_form_and_is_rewritten_once() {
    let utf16 =
        |text: &str| -> Vec<u8> { format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect() };
    let latin = |text: &str| -> Vec<u8> { text.chars().map(|c| c as u8).collect() };
    let marked = |text: &str| format!("\u{feff}{text}").into_bytes();
    let forms: [fn(&str) -> Vec<u8>; 3] = [utf16, latin, marked];
    for (index, form) in forms.into_iter().enumerate() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.py");
        std::fs::write(&path, form("f('é')\r\n")).unwrap();
        #[cfg(unix)]
        std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o750)).unwrap();
        let permissions = path.metadata().unwrap().permissions();
        let write = |template: &str| {
            let call = ["find", "python", "f($A)", "-r", template, "-U", "--encoding", "latin1", "-j1", "a.py", "."];
            sac_in(directory.path(), &call, b"")
        };
        write("g()\nf([$A])").ok();
        assert_eq!(std::fs::read(&path).unwrap(), form("g()\r\nf(['é'])\r\n"));
        assert_eq!(path.metadata().unwrap().permissions(), permissions);
        if index == 1 {
            assert_has(&write("f('→')").stderr, &["error[unrewritable]", "windows-1252 lacks"]);
            assert_eq!(std::fs::read(&path).unwrap(), form("g()\r\nf(['é'])\r\n"));
        }
    }
}

/// A quadratic step would run into a limit, or never end.
#[test]
fn many_matches_and_several_runs_take_linear_work() {
    let run = rewrite("python", "double($X)", "$X * 2", &"y = double(a + b)\n".repeat(100_000));
    assert!(run.status == 0 && run.stdout == "y = (a + b) * 2\n".repeat(100_000), "{}", run.stderr);
    let call = format!("f({}c)", "a, b, ".repeat(50_000));
    let run = sac_in(root(), &["find", "python", "f($$$A, a, $$$B, b, $$$C, c, c, $$$D)", "-"], call.as_bytes());
    assert_has(&run.errors(), &["no match"]);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn rewritten_python_has_the_tree_that_cpython_gives() {
    let mut script = Command::new("python3");
    script.current_dir(root()).args(["-B", "tests/python_rewrite.py", env!("CARGO_BIN_EXE_sac")]);
    println!("{}", run(script.args(["--every", &every(25).to_string()]), b"").ok());
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn rewritten_java_has_the_tree_that_javac_gives() {
    let directory = tempfile::tempdir().unwrap();
    let sources = java_files().into_iter().filter(|path| std::fs::read_to_string(path).unwrap().contains(".isEmpty()"));
    let mut javac = Command::new("java");
    javac.arg(root().join("tests/JavaRewrite.java"));
    for (index, source) in sources.step_by(every(4)).enumerate() {
        let copy = directory.path().join(format!("{index}.java"));
        std::fs::write(&copy, std::fs::read(&source).unwrap()).unwrap();
        javac.args([source, copy]);
    }
    let rewrite = sac_in(directory.path(), &["find", "java", "$S.isEmpty()", "-r", "$S.size() == 0", "-U"], b"");
    let count: usize = run(&mut javac, b"").ok().parse().unwrap();
    assert!(rewrite.status == 0 && count > 100, "{}", rewrite.stderr);
    assert_has(&rewrite.stderr, &[&format!("{count} matches"), &format!("{count} rewritten")]);
    println!("{}", rewrite.stderr);
}
