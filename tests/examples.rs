//! The programs in `examples/`.

mod common;
#[path = "../examples/recursive_descent.rs"]
#[allow(dead_code, reason = "its `main` is not called")]
mod recursive_descent;

use std::sync::LazyLock;

use common::project::Project;
use common::{files, read, root, sac};

static CALC: LazyLock<Project> = LazyLock::new(|| copy("calc"));
static LINTER: LazyLock<Project> = LazyLock::new(|| copy("linter"));
static OUTLINE: LazyLock<Project> = LazyLock::new(|| copy("outline"));
static INTERPRETERS: LazyLock<Project> = LazyLock::new(|| copy("interpreters"));

/// A copy is built, so that the checkout gets no lock file and no target directory.
fn copy(name: &str) -> Project {
    let directory = root().join("examples").join(name);
    let moved = |text: String| text.replace("../..", &root().display().to_string().replace('\\', "/"));
    let project = Project::new(name, &moved(read(&format!("examples/{name}/Cargo.toml"))));
    let sources = ["rs", "sac"].into_iter().flat_map(|extension| files(&directory.join("src"), extension));
    for path in sources.chain([directory.join("build.rs")]) {
        let text = moved(std::fs::read_to_string(&path).unwrap());
        project.write(path.strip_prefix(&directory).unwrap().to_str().unwrap(), &text);
    }
    project
}

fn interpret(language: &str, program: &str) -> String {
    INTERPRETERS.cargo(&["run", "--quiet", "--bin", language], program.as_bytes())
}

#[test]
fn the_straight_line_interpreter_runs_effects_from_left_to_right() {
    assert_eq!(interpret("straight-line", "a := 6; a := (a := a+1, a+4) + a; print(a)"), "18");
    assert_eq!(interpret("straight-line", "print(7 - 2 - 1, (print(9 / 2), 2 * 3))"), "4\n4 6");
}

#[test]
fn the_imp_interpreter_computes_a_factorial() {
    assert_eq!(interpret("imp", "n := 10; f := 1; while 1 <= n do { f := f * n; n := n - 1 }"), "f = 3628800\nn = 0");
    assert_eq!(interpret("imp", "if false or not x = 0 and true then y := 1 else y := 2 + 3;"), "y = 5");
}

#[test]
fn the_line_calculator_inherits_the_previous_value() {
    assert_eq!(interpret("line-calculator", "+ 1 + 2 =\n+ 4 =\n10 =\n+ 1 ="), "3\n7\n10\n11");
}

#[test]
fn the_standalone_crate_evaluates_its_arguments() {
    for (expression, value) in [("1 + 2 * 3", "7"), ("-2 ^ 2 - (1 - 4) / 2", "-2.5")] {
        assert_eq!(CALC.cargo(&["run", "--quiet", "--", expression], b""), value);
    }
}

#[test]
fn the_outline_lists_the_functions_of_a_broken_file() {
    let listed = OUTLINE.cargo(&["run", "--quiet"], read("examples/outline/broken.lua").as_bytes());
    let expected = "2: Stack.new()\n    Makes an empty stack.\n8: Stack:push(...)\n    Puts values on top.\n    \
                    The last one ends up highest.\n13: top(stack)";
    assert_eq!(listed, expected);
}

#[test]
fn the_linter_finds_what_is_wrong_and_sees_each_call() {
    let path = root().join("examples/linter/Counter.java").display().to_string();
    let found = LINTER.cargo(&["run", "--quiet", &path], b"").replace(&path, "");
    let expected = ":2: the private field `spare` is never used\n\
                    :10: the public method `printer` has no Javadoc\n4 calls";
    assert_eq!(found, expected);
    assert!(read("examples/linter/src/main.rs").lines().count() < 60);
}

/// So `visit_expr` sees them all.
#[test]
fn only_one_domain_has_the_calls_of_a_language() {
    for (language, call) in [("java", " MethodInvocation"), ("python", " Call")] {
        let shape = sac(&["abstract", language]).ok();
        let domains = shape.lines().filter_map(|line| line.split_once(" = {"));
        let has_call = |members: &str| members.split([',', '}']).any(|member| member == call);
        let names: Vec<_> = domains.filter(|(_, members)| has_call(members)).map(|(name, _)| name.trim()).collect();
        assert_eq!(names.concat().to_lowercase(), "expr");
    }
}

#[test]
#[ignore = "a lint, which .ci/run runs"]
fn the_crates_pass_clippy_and_rustfmt() {
    for (name, project) in
        [("calc", &CALC), ("interpreters", &INTERPRETERS), ("linter", &LINTER), ("outline", &OUTLINE)]
    {
        project.cargo(&["clippy", "--", "--deny", "warnings"], b"");
        // The originals, as the copies' longer paths may break lines elsewhere.
        let manifest = root().join("examples").join(name).join("Cargo.toml");
        project.cargo(&["fmt", "--check", "--manifest-path", manifest.to_str().unwrap()], b"");
    }
}

#[test]
fn the_hand_written_parser_builds_the_trees_of_sacs_own() {
    for text in ["a", "a - (b + c) - d", " ((x)) + é - (y-z) "] {
        let expected = sac(&["parse", "paper/figure-3.sac", "-e", text, "--format", "sexpr"]).ok();
        assert_eq!(recursive_descent::sexpr(text).unwrap(), expected);
    }
    let error = |text: &str| recursive_descent::sexpr(text).unwrap_err().to_string();
    assert_eq!(error("a + (b c)"), "expected `+`, `-` or `)` at byte 7");
    assert_eq!(error(&"(".repeat(100_000)), "more than 200 brackets are open");
}
