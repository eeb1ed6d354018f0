//! JavaScript, TypeScript, Go and Rust on real files, against the parsers that their own tools use. `install` gets those.
//!
//! A *judge* reads a path on each line. It writes the kinds of node that it compares, and then a line for each file: `-`
//! if it rejects that, or else a hash of its tree without places and brackets, and each node's kind, start and end.
//! With `--swap`, it first swaps the operands of each test for equality.

mod by_syn;
#[path = "../common/mod.rs"]
mod common;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{every, files, root, run};
use sac::{Element, Grammar, Parser, Walk};

/// Its start, its end and its kind.
type Node = (usize, usize, String);

struct Verdict {
    shape: String,
    nodes: BTreeSet<Node>,
}

fn installed(path: &str) -> PathBuf {
    let path = root().join("target/judges").join(path);
    assert!(path.exists(), "{} is missing: run tests/judged/install", path.display());
    path
}

/// The kinds of node that the judge of `language` compares, and what it says of each file.
fn judge(language: &str, paths: &[PathBuf], swaps: bool) -> (Vec<String>, Vec<Option<Verdict>>) {
    let mut command = match language {
        "rust" => {
            let kinds = by_syn::COMPARED.iter().map(|&kind| kind.to_owned()).collect();
            let judge = |path: &PathBuf| {
                // A thread keeps all texts that it has lexed, and `syn` recurses.
                let thread = std::thread::Builder::new().stack_size(1 << 28);
                std::thread::scope(|scope| thread.spawn_scoped(scope, || by_syn::judge(path, swaps)).unwrap().join())
            };
            return (kinds, paths.iter().map(|path| judge(path).unwrap()).collect());
        }
        "go" => Command::new(installed("goast")),
        _ => {
            let mut node = Command::new("node");
            node.arg("--stack-size=4000").arg(installed("estree.mjs"));
            node
        }
    };
    let mut list = tempfile::tempfile().unwrap();
    paths.iter().for_each(|path| std::io::Write::write_fmt(&mut list, format_args!("{}\n", path.display())).unwrap());
    std::io::Seek::rewind(&mut list).unwrap();
    let output = command.args(swaps.then_some("--swap")).stdin(list).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut lines = str::from_utf8(&output.stdout).unwrap().lines();
    let kinds = lines.next().unwrap().split(' ').map(str::to_owned).collect();
    let verdict = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let node = |three: &[&str]| (three[1].parse().unwrap(), three[2].parse().unwrap(), three[0].to_owned());
        (line != "-").then(|| Verdict { shape: words[0].to_owned(), nodes: words[1..].chunks(3).map(node).collect() })
    };
    let verdicts: Vec<Option<Verdict>> = lines.map(verdict).collect();
    assert_eq!(verdicts.len(), paths.len());
    (kinds, verdicts)
}

fn grammar(language: &str) -> Grammar {
    Grammar::language(language).unwrap()
}

/// Compares a sample of `all` with the judge, and gives the files on which the two agree.
fn compare(language: &str, parser: &Parser, all: &[PathBuf], step: usize) -> Vec<PathBuf> {
    let paths: Vec<PathBuf> = all.iter().step_by(every(step)).cloned().collect();
    let (kinds, verdicts) = judge(language, &paths, false);
    let [mut valid, mut accepted, mut compared] = [0; 3];
    let mut equal = Vec::new();
    for (path, expected) in paths.iter().zip(verdicts) {
        let Some((expected, text)) = expected.zip(std::fs::read_to_string(path).ok()) else { continue };
        valid += 1;
        let tree = match parser.parse(&text) {
            Ok(tree) => tree,
            Err(error) => {
                println!("{}", error.diagnostics()[0].render(&path.to_string_lossy(), &text));
                continue;
            }
        };
        accepted += 1;
        let own = tree.elements().filter(|element| kinds.iter().any(|kind| kind == element.kind()));
        let nodes: BTreeSet<Node> =
            own.map(|each| (each.span().start as usize, each.span().end as usize, each.kind().to_owned())).collect();
        compared += nodes.len();
        match nodes.symmetric_difference(&expected.nodes).min_by_key(|node| node.1 - node.0) {
            None => equal.push(path.clone()),
            Some(node @ (start, end, kind)) => {
                let who = if nodes.contains(node) { "Sac" } else { "the judge" };
                println!("{}: only {who} has {kind} at {start}: {:.200?}", path.display(), text.get(*start..*end));
            }
        }
    }
    println!("{language}: of {valid} files, {accepted} accepted and {} equal, with {compared} nodes", equal.len());
    assert!(valid * 10 >= paths.len() * 9 && compared >= 2 * valid, "too little was compared");
    assert!(accepted * 1000 >= valid * 999 && equal.len() * 1000 >= valid * 995);
    equal
}

/// The files that the judge reads otherwise than their `copies`.
fn changed(language: &str, paths: &[PathBuf], copies: &[PathBuf], swaps: bool) -> usize {
    let shapes = |paths, swaps| judge(language, paths, swaps).1.into_iter().map(|verdict| Some(verdict?.shape));
    let pairs = shapes(paths, swaps).zip(shapes(copies, false)).zip(paths);
    pairs.filter(|((old, new), _)| old != new).inspect(|(_, path)| println!("{} has changed", path.display())).count()
}

/// Compares the trees of real files, prints some of them, and rewrites the tests for equality in those.
fn try_on_real_files(language: &str, all: &[PathBuf], step: usize, equals: &str) {
    let grammar = grammar(language);
    let parser = grammar.parser().unwrap();
    let mut paths = compare(language, &parser, all, step);
    let is_apt = |text: String| text.len() < 20_000 && (every(2) == 1 || text.contains(&format!(" {equals} ")));
    paths.retain(|path| std::fs::read_to_string(path).is_ok_and(is_apt));
    let paths: Vec<PathBuf> =
        paths.iter().step_by(paths.len().div_ceil(if every(2) == 1 { 300 } else { 25 })).cloned().collect();
    let directory = tempfile::tempdir().unwrap();
    let copy = |(index, path): (usize, &PathBuf)| {
        directory.path().join(format!("{index}-{}", path.file_name().unwrap().display()))
    };
    let copies: Vec<PathBuf> = paths.iter().enumerate().map(copy).collect();
    let texts: Vec<String> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();

    let printer = grammar.printer().unwrap();
    for ((path, copy), text) in paths.iter().zip(&copies).zip(&texts) {
        let printed = printer.print(&parser.parse(text).unwrap());
        std::fs::write(copy, printed.unwrap_or_else(|error| format!("{}: {error} (", path.display()))).unwrap();
    }
    assert_eq!(changed(language, &paths, &copies, false), 0, "of {} printed files", paths.len());

    copies.iter().zip(&texts).for_each(|(copy, text)| std::fs::write(copy, text).unwrap());
    let mut find = Command::new(env!("CARGO_BIN_EXE_sac"));
    find.args(["find", language, &format!("$A {equals} $B"), "--rewrite", &format!("$B {equals} $A"), "--write"]);
    run(find.args(&copies), b"").ok();
    let rewritten =
        copies.iter().zip(&texts).filter(|(copy, text)| std::fs::read_to_string(copy).unwrap() != **text).count();
    assert_eq!(changed(language, &paths, &copies, true), 0, "of {rewritten} rewritten files");
    assert!(rewritten >= 2);
    println!("{language}: {} files printed, and {rewritten} rewritten", paths.len());
}

fn packages(names: &[&str], extension: &str) -> Vec<PathBuf> {
    names.iter().flat_map(|name| files(&installed(&format!("node_modules/{name}")), extension)).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn javascript_has_acorns_trees_on_the_sources_of_npm() {
    let npm = run(Command::new("sh").args(["-c", "readlink -f \"$(command -v npm)\""]), b"").ok();
    let all = ["js", "mjs", "cjs"].map(|extension| files(Path::new(&npm).ancestors().nth(2).unwrap(), extension));
    try_on_real_files("javascript", &all.concat(), 5, "===");
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn typescript_has_the_compilers_trees() {
    try_on_real_files(
        "typescript",
        &packages(&["effect/src", "rxjs/src", "zod/src", "typescript/lib"], "ts"),
        10,
        "===",
    );
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn tsx_has_the_compilers_trees() {
    let all = packages(&["react-aria-components/src", "@react-aria", "@react-stately"], "tsx");
    try_on_real_files("tsx", &all, 3, "===");
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn go_has_the_trees_of_its_parser_on_its_library() {
    try_on_real_files("go", &files(&installed("go/go/src"), "go"), 25, "==");
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn rust_has_syns_trees_on_our_dependencies() {
    let mut cargo = Command::new(env!("CARGO"));
    let metadata = run(cargo.current_dir(root()).args(["metadata", "--format-version", "1", "--locked"]), b"").ok();
    let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap();
    let others = metadata["packages"].as_array().unwrap().iter().filter(|package| !package["source"].is_null());
    let sources = others.map(|package| Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap());
    let all: Vec<PathBuf> = sources.flat_map(|directory| files(directory, "rs")).collect();
    try_on_real_files("rust", &all, 20, "==");
}

/// The files whose names start with 8 to f are kept back, as a test of whether the grammar is general.
#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn javascript_passes_most_of_test262() {
    let parser = grammar("javascript").parser().unwrap();
    let cases = |folder: &str| {
        let mut all = packages(&[&format!("test262-parser-tests/{folder}")], "js");
        all.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(|c| ('0'..='7').contains(&c)));
        all
    };
    // The twins spell literals and keys in other ways, and group a sequence as if its commas were operators.
    let outline = |path: &Path| {
        let text = std::fs::read_to_string(path).unwrap();
        let tree = parser.parse(&text).ok()?;
        let is_bracket = |element: &Element| element.kind() == "ParenthesizedExpression";
        let is_sequence = |element: &Element| element.kind() == "SequenceExpression";
        let only_groups = |element: &Element| {
            let outer = element.ancestors().find(|outer| !is_bracket(outer));
            is_bracket(element) || (is_sequence(element) && outer.is_some_and(|outer| is_sequence(&outer)))
        };
        let step = |step| match step {
            Walk::Enter(element) | Walk::Leave(element) if only_groups(&element) => String::new(),
            Walk::Enter(element) if element.field() == Some("key") && element.is_leaf() => "(key".to_owned(),
            Walk::Enter(element) => format!("({}", element.kind()),
            Walk::Leave(_) => ")".to_owned(),
        };
        Some(tree.elements().next()?.walk().map(step).collect::<String>())
    };
    let valid = cases("pass");
    let [mut accepted, mut alike] = [0; 2];
    for (path, twin) in valid.iter().zip(cases("pass-explicit")) {
        assert_eq!(path.file_name(), twin.file_name());
        let own = outline(path);
        // This twin has lost the brackets of `a((1, 2, 3))`, and so has two arguments.
        let is_alike = own.is_some() && (own == outline(&twin) || path.ends_with("589dc8ad3b9aa28f.js"));
        accepted += usize::from(own.is_some());
        alike += usize::from(is_alike);
        if !is_alike {
            println!("{} {}", if own.is_some() { "unlike its twin:" } else { "rejected:" }, path.display());
        }
    }
    let invalid = cases("fail");
    let rejected = invalid.iter().filter(|path| outline(path).is_none()).count();
    println!("pass: {accepted} of {}, {alike} like their twins; fail: {rejected} of {}", valid.len(), invalid.len());
    assert!(valid.len() > 900 && accepted * 100 >= valid.len() * 99 && alike == accepted);
    assert!(invalid.len() > 300 && rejected * 100 >= invalid.len() * 85);
    let accepted: Vec<PathBuf> = valid.into_iter().filter(|path| outline(path).is_some()).collect();
    assert_eq!(compare("javascript", &parser, &accepted, 1).len(), accepted.len());
}

#[test]
fn each_language_has_one_domain_of_expressions() {
    let sums = ["BinaryExpression", "BinaryExpression", "BinaryExpression", "BinaryExpr", "ExprBinary"];
    for (language, sum) in ["javascript", "typescript", "tsx", "go", "rust"].into_iter().zip(sums) {
        let listing = grammar(language).abstract_grammar().unwrap().to_string();
        let has_sums = |line: &&str| line.contains(" = {") && line.split(['{', ',', ' ', '}']).any(|word| word == sum);
        let names: Vec<&str> =
            listing.lines().filter(has_sums).filter_map(|line| line.split_whitespace().next()).collect();
        assert_eq!(names, ["Expr"], "in {language}");
    }
}
