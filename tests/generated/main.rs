//! Generates parsers in both modes, compiles them, and holds them against the other parsers.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the unit tests use the rest")]
#[path = "../../src/testing/grammars.rs"]
mod grammars;
#[allow(dead_code, reason = "the unit tests use the rest")]
#[path = "../../src/testing/tangled.rs"]
mod tangled;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use common::project::Project;
use common::{assert_has, corpus, files, on, read, root, sac_in, sac_with};
use grammars::{Mode, RandomGrammar};
use sac::Grammar;

const RANDOM_GRAMMARS: usize = 6;
/// Small grammars that only GLR takes.
const GENERAL_GRAMMARS: usize = 4;
/// Enough precedence levels for their rules to share a function.
const LEVELS: usize = 27;
/// Cargo compiles these side by side.
const PROGRAMS: [&str; 4] = ["large", "larger", "usual", "random"];
/// Between them, these have each kind of parser and of lexer.
const PARTIAL: [&str; 5] = ["lua", "tiger", "toml", "xml", "python"];
/// These get both kinds of tree, as all small grammars do with `SAC_WHOLE`.
const BOTH: [&str; 6] = ["building", "calc", "doubling", "lexing", "lua", "names"];

/// The name and the text of each grammar, and the crate that has their parsers.
struct Batch {
    grammars: Vec<(String, String)>,
    project: Project,
}

static BATCH: LazyLock<Batch> = LazyLock::new(|| {
    let files = common::grammar_files(&["grammars", "tests/generated"]).into_iter();
    // JavaScript has all that these two have, and each takes long to compile.
    let files = files.filter(|path| common::every(2) == 1 || !(path.ends_with("go.sac") || path.ends_with("rust.sac")));
    let files = files.chain([root().join("paper/figure-4.sac")]);
    let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().replace('-', "_");
    let mut grammars: Vec<_> = files.map(|path| (name(&path), std::fs::read_to_string(&path).unwrap())).collect();
    grammars.extend([("levels".to_owned(), levels(LEVELS)), ("wide".to_owned(), wide())]);
    grammars.push(("doubling_lr".to_owned(), read("tests/generated/doubling.sac") + "$parser lr\n"));
    grammars.push(("building_glr".to_owned(), read("tests/generated/building.sac") + "$parser glr\n"));
    let random =
        (0..).map(|seed| (seed, RandomGrammar::new(seed, if seed % 3 == 0 { Mode::Paper } else { Mode::Ebnf })));
    let random = random.map(|(seed, grammar)| (format!("random_{seed}"), grammar.to_string()));
    grammars.extend(random.filter(|(_, text)| Grammar::read(text).unwrap().parser().is_ok()).take(RANDOM_GRAMMARS));
    // A third of them get each parser.
    for (index, (_, text)) in grammars.iter_mut().rev().take(RANDOM_GRAMMARS).enumerate() {
        let other = format!("{text}{}", ["", "$parser lr\n", "$parser glr\n"][index % 3]);
        if Grammar::read(&other).unwrap().parser().is_ok() {
            *text = other;
        }
    }
    let features = tangled::Features { ebnf: true, precedence: true, greedy: false, choice: true };
    let general = (0..).map(|seed| (format!("tangled_{seed}"), tangled::tangled(seed, features) + "$parser glr\n"));
    let forks =
        |text: &str| Grammar::read(&text.replace("$parser glr", "")).is_ok_and(|grammar| grammar.parser().is_err());
    grammars.extend(
        general.filter(|(_, text)| forks(text) && Grammar::read(text).unwrap().parser().is_ok()).take(GENERAL_GRAMMARS),
    );

    let project = Project::new("parsers", &manifest("parsers", "2024"));
    for program in PROGRAMS {
        let own = grammars.iter().filter(|(name, _)| program_of(name) == program);
        write_program(&project, program, own);
    }
    project.cargo(&["build"], b"");
    Batch { grammars, project }
});

fn program_of(grammar: &str) -> &'static str {
    match grammar.split('_').next() {
        Some("java" | "python") => "large",
        Some("go" | "javascript" | "rust" | "tsx" | "typescript") => "larger",
        Some("random" | "tangled") => "random",
        _ => "usual",
    }
}

/// Most grammars take turns at the two kinds of tree, to save compile time.
fn write_program<'a>(project: &Project, program: &str, grammars: impl Iterator<Item = &'a (String, String)>) {
    let (mut modules, mut arms) = (String::new(), String::new());
    for (index, (name, text)) in grammars.enumerate() {
        let mut calls = Vec::new();
        let has_both =
            program == "usual" && (common::every(2) == 1 || BOTH.iter().any(|start| name.starts_with(start)));
        if has_both || index % 2 == 0 {
            project.write(&format!("src/bin/{program}/{name}.rs"), &(on(text, "generate", &["--serde"]).ok() + "\n"));
            writeln!(modules, "mod {name};").unwrap();
            calls.push((name.clone(), "&arena, text"));
        }
        if has_both || index % 2 == 1 {
            let code = on(text, "generate", &["--serde", "--owned"]).ok() + "\n";
            project.write(&format!("src/bin/{program}/{name}_owned.rs"), &code);
            writeln!(modules, "mod {name}_owned {{ include!(\"{name}_owned.rs\"); }}").unwrap();
            calls.push((format!("{name}_owned"), "text"));
        }
        let all = |show: &str, function: &str| {
            let each = calls.iter().map(|(module, arguments)| format!("{show}!({module}::{function}({arguments}))"));
            each.collect::<Vec<_>>().join(", ")
        };
        writeln!(arms, "{name:?} => vec![{}],", all("show", "parse")).unwrap();
        if PARTIAL.contains(&name.as_str()) {
            writeln!(arms, "\"{name}_partial\" => vec![{}],", all("show_partial", "partial::parse")).unwrap();
        }
    }
    let usage = if program == "usual" { read("tests/generated/usage.rs") } else { "pub fn run() {}\n".to_owned() };
    project.write(&format!("src/bin/{program}/usage.rs"), &usage);
    project.write(&format!("src/bin/{program}/main.rs"), &MAIN.replace("MODULES", &modules).replace("ARMS", &arms));
}

fn manifest(name: &str, edition: &str) -> String {
    let dependencies = "bumpalo = \"3\"\nserde = \"1\"\nserde_json = \"1\"";
    format!("[package]\nname = \"{name}\"\nedition = \"{edition}\"\n[dependencies]\n{dependencies}\n")
}

const MAIN: &str = r#"
#![allow(clippy::useless_vec)]
MODULES
mod usage;

fn main() {
    let cases: Vec<(String, String)> = serde_json::from_reader(std::io::stdin().lock()).unwrap();
    if cases.is_empty() {
        usage::run();
    }
    for (grammar, text) in &cases {
        macro_rules! show {
            ($result:expr) => {
                match $result {
                    Ok(tree) => {
                        assert_eq!(tree.json(), serde_json::to_string(&tree).unwrap());
                        let (shown, trees) = (format!("{}\n{}", tree.sexpr(), tree.json()), vec![tree]);
                        assert!(trees.clone() == trees);
                        shown
                    }
                    Err(error) => error.render("input", text),
                }
            };
        }
        #[allow(unused_macros)]
        macro_rules! show_partial {
            ($parsed:expr) => {{
                let parsed = $parsed;
                let comments: Vec<_> = parsed.comments.iter().map(|comment| (&comment.text, comment.span.start)).collect();
                let errors = parsed.error().map_or(String::new(), |error| error.render("input", text));
                let pieces: Vec<_> = parsed.pieces().collect();
                format!("{}\n{errors}{comments:?}{pieces:?}", parsed.tree.json())
            }};
        }
        let arena = bumpalo::Bump::new();
        let results = match grammar.as_str() {
            ARMS
            _ => unreachable!(),
        };
        println!("{}", serde_json::json!(results));
    }
}
"#;

/// Going through cargo would wait for its lock while clippy runs.
fn run(program: &str, stdin: &[u8]) -> String {
    let program = BATCH.project.program(program);
    common::run(&mut std::process::Command::new(program), stdin).ok()
}

/// JSON as serde_json writes it.
fn compact(json: &str) -> String {
    let (mut in_string, mut escaped) = (false, false);
    let keep = |&c: &char| {
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        in_string || c != ' '
    };
    json.chars().filter(keep).collect()
}

/// Checks that the generated parsers of `grammar` give the expected result for each text.
fn assert_gives(grammar: &str, cases: &[(String, String)]) {
    let request: Vec<_> = cases.iter().map(|(text, _)| (grammar, text)).collect();
    let output = run(program_of(grammar), &serde_json::to_vec(&request).unwrap());
    assert_eq!(output.lines().count(), cases.len());
    for (line, (text, expected)) in output.lines().zip(cases) {
        let results: Vec<String> = serde_json::from_str(line).unwrap();
        assert!(!results.is_empty());
        for result in results {
            assert!(result == *expected, "{grammar} on {text:?}\n{result}\nshould be\n{expected}");
        }
    }
}

/// The same against the interpreter. Returns how many of the texts have errors.
fn assert_agree(name: &str, texts: Vec<String>) -> usize {
    let (_, grammar) = BATCH.grammars.iter().find(|(own, _)| own == name).unwrap();
    let parser = Grammar::read(grammar).unwrap().parser().unwrap();
    let expected = |text: &String| match parser.parse(text) {
        Ok(tree) => format!("{}\n{}", tree.sexpr(), compact(&tree.json())),
        Err(error) => error.render("input", text),
    };
    let cases: Vec<_> = texts.iter().map(|text| (text.clone(), expected(text))).collect();
    assert_gives(name, &cases);
    cases.iter().filter(|(_, expected)| expected.starts_with("input:")).count()
}

fn samples(grammar: &str, count: usize) -> Vec<String> {
    let lines = on(grammar, "sample", &["-n", &count.to_string(), "--format", "json"]).ok();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// `text` with a few characters dropped, repeated or replaced.
fn broken(text: &str, rng: &mut fastrand::Rng) -> String {
    let mut characters: Vec<char> = text.chars().chain([' ']).collect();
    let at = rng.usize(..characters.len());
    let end = characters.len().min(at + rng.usize(..4));
    let odd = rng.choice("é\u{212a}\"'\\\0\n(]#.9_K".chars().collect::<Vec<_>>());
    let replacement = [None, odd, rng.choice(&characters).copied()][rng.usize(..3)];
    characters.splice(at..end, replacement);
    characters.into_iter().collect()
}

#[test]
fn they_agree_with_the_interpreter_on_samples_and_broken_samples() {
    let mut rng = fastrand::Rng::with_seed(1982);
    for (name, grammar) in BATCH.grammars.iter().filter(|(name, _)| !name.starts_with("tangled")) {
        let texts = samples(grammar, if name.starts_with("random") { 10 } else { 60 });
        let spoilt: Vec<String> =
            texts.iter().cycle().take(4 * texts.len()).map(|text| broken(text, &mut rng)).collect();
        assert_eq!(assert_agree(name, texts), 0, "{name}");
        assert!(assert_agree(name, spoilt) > 0, "{name}");
    }
}

#[test]
fn their_partial_trees_are_the_interpreters() {
    let mut rng = fastrand::Rng::with_seed(17);
    for name in PARTIAL {
        let grammar = read(&format!("grammars/{name}.sac"));
        let parser = Grammar::read(&grammar).unwrap().parser().unwrap();
        let case = |sample: &String| {
            let text = broken(&format!("{sample} # a\n-- b\n/* c */"), &mut rng);
            let partial = parser.parse_partial(&text).unwrap();
            let comments: Vec<_> = partial.comments.iter().map(|comment| (comment.text, comment.span.start)).collect();
            let errors: String = partial.errors.iter().map(|error| error.render("input", &text)).collect();
            let tree = compact(&partial.tree.json());
            let pieces: Vec<_> = partial.tree.pieces().collect();
            (text.clone(), format!("{tree}\n{errors}{comments:?}{pieces:?}"))
        };
        let cases: Vec<_> = samples(&grammar, 20).iter().map(case).collect();
        assert_eq!(cases.len(), 20);
        assert_gives(&format!("{name}_partial"), &cases);
    }
}

#[test]
fn general_ones_agree_with_the_interpreter_on_all_short_texts() {
    let (texts, mut trees) = (tangled::texts(4), 0);
    for (name, _) in BATCH.grammars.iter().filter(|(name, _)| name.starts_with("tangled")) {
        trees += texts.len() - assert_agree(name, texts.clone());
    }
    assert!(trees >= 20, "{trees}");
}

#[test]
fn they_agree_with_the_interpreter_on_odd_tokens_and_deep_input() {
    let lexing = [
        "TYPE on = type on .\r\ntype type = ON\n",
        "on := type\ninterrupted ON . k\nInterruptive K # note\n",
        "x := \u{212a}\ninterruptinG [=[ ]] ]=] /* /* */ */\ninterruptino := «é»\n",
        "\u{feff}type t = %%! %% 1..2 1.5 \"é\\\"\" interrupt\n",
        "\u{feff}",
        "x := [==[ ]=]\n",
        ".one\ntype t = 1. 2..3 k^2 °^1 $4 on .\n.two\n",
        "type t = $4%\n",
        "type t = <<a>>b <<a <<b>> >> <<a <<b>> <<\n{ open",
    ];
    assert_agree("lexing", lexing.map(str::to_owned).into());
    let inner = " a[1] of 2; a[1][2] += 3 ;empty; empty 1; join 1, 2 !; last 1 2 ~; { }; { @a @b } ";
    assert_eq!(assert_agree("building", vec![inner.to_owned(), "{ ".repeat(250) + inner + &"}".repeat(250)]), 0);
}

#[test]
fn they_give_the_same_messages() {
    let texts = ["show 1 +", "if a = b /*\n*/ let 1\nprint 2", "show 1 {\n} show 2", "if a = b"];
    assert_eq!(assert_agree("messages", texts.map(str::to_owned).into()), 3);
    assert_eq!(assert_agree("doubling", vec!["<1>".to_owned()]), 1);
}

#[test]
fn templates_that_double_meet_the_same_limit() {
    let nested = |open: &str, close: &str, depth: usize| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    let texts = [("(", ")"), ("[", "]")]
        .into_iter()
        .flat_map(|(open, close)| [nested(open, close, 5), nested(open, close, 40), nested(open, close, 40) + "?"]);
    let texts: Vec<String> = texts.collect();
    for name in ["doubling", "doubling_lr"] {
        assert_eq!(assert_agree(name, texts.clone()), 4);
    }
}

#[test]
fn those_of_random_grammars_agree_with_the_direct_walk() {
    for (name, grammar) in BATCH.grammars.iter().filter(|(name, _)| name.starts_with("random") || name == "building") {
        let texts = samples(grammar, 20);
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("g.sac"), grammar).unwrap();
        let files: Vec<String> = (0..texts.len()).map(|index| index.to_string()).collect();
        files.iter().zip(&texts).for_each(|(file, text)| std::fs::write(directory.path().join(file), text).unwrap());
        let [sexprs, jsons] = ["sexpr", "json"].map(|format| {
            let call = ["parse", "g.sac", "--reference", "--format", format]
                .into_iter()
                .chain(files.iter().map(String::as_str));
            sac_in(directory.path(), &call.collect::<Vec<_>>(), b"").ok()
        });
        let expected = sexprs.lines().zip(jsons.lines()).map(|(sexpr, json)| {
            let json = json.split_once("\"tree\": ").unwrap().1.strip_suffix('}').unwrap();
            format!("{}\n{}", sexpr.split_once(": ").unwrap().1, compact(json))
        });
        assert_gives(name, &texts.into_iter().zip(expected).collect::<Vec<_>>());
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn they_agree_with_the_interpreter_on_the_corpora() {
    let texts =
        |paths: Vec<PathBuf>| paths.iter().filter_map(|path| std::fs::read_to_string(path).ok()).collect::<Vec<_>>();
    // serde recurses, so the few deep files that are valid are left to `usage.rs`.
    let json = texts(files(&corpus("json"), "json")).into_iter().filter(|text| !text.contains(&"]".repeat(300)));
    assert!(assert_agree("json", json.collect()) > 150);
    assert_eq!(assert_agree("tiger", texts(files(&corpus("tiger"), "tig"))), 1);
    let lua = texts(common::lua_files());
    assert!(lua.len() > 100);
    assert_agree("lua", lua);
    let java: Vec<PathBuf> = common::java_files().into_iter().step_by(common::every(60)).collect();
    assert_eq!(assert_agree("java", texts(java)), 0);
    // CPython's own tests have a few files that are wrong on purpose.
    let python = texts(common::python_files().into_iter().step_by(common::every(30)).collect());
    assert!(python.len() > 15 && assert_agree("python", python.clone()) * 20 < python.len());
}

#[test]
fn the_api_serves_its_users_at_any_depth() {
    assert_eq!(run("usual", b"[]"), "");
}

#[test]
#[ignore = "a lint, which .ci/run runs"]
fn they_pass_clippy_in_both_editions_and_rustfmt() {
    // These two have each kind of parser and tree. The third takes as long as both.
    let programs = if common::every(2) == 1 { &["--bins"][..] } else { &["--bin", "large", "--bin", "random"] };
    BATCH.project.cargo(&[&["clippy"], programs, &["--", "--deny", "warnings"]].concat(), b"");
    // A library that exports the parsers and uses none of them. Owned trees need no crate.
    let older = Project::new("generated_2021", "[package]\nname = \"generated_2021\"\nedition = \"2021\"\n");
    let mut modules = "//! Parsers.\n#![deny(missing_docs)]\n#![forbid(unsafe_code)]\n".to_owned();
    for name in ["building", "general", "lexing", "names"] {
        older.write(
            &format!("src/{name}.rs"),
            &(on(&read(&format!("tests/generated/{name}.sac")), "generate", &["--owned"]).ok() + "\n"),
        );
        write!(modules, "\n/// A parser.\npub mod {name};\n").unwrap();
    }
    older.write("src/lib.rs", &modules);
    older.cargo(&["clippy", "--", "--deny", "warnings"], b"");
    // A user's `cargo fmt` must leave a generated file alone, or it would differ from the next one generated.
    let generated = std::fs::read_to_string(older.directory.join("src/names.rs")).unwrap();
    let formatted =
        |text: &str| common::run(std::process::Command::new("rustfmt").arg("--edition=2021"), text.as_bytes()).stdout;
    assert_eq!(formatted(&generated), generated);
    let unguarded = generated.replacen("#[cfg_attr(rustfmt, rustfmt::skip)]\n", "", 1);
    assert_ne!(formatted(&unguarded), unguarded, "rustfmt did not look inside");
    let layout = |line: &&str| line.ends_with(' ') || line.contains('\t');
    assert_eq!(generated.lines().find(layout), None);
    older.cargo(&["rustdoc", "--", "--deny", "warnings"], b"");
}

#[test]
fn they_compile_whatever_impls_and_names_are_around_them() {
    let project = Project::new("neighbours", &manifest("neighbours", "2021"));
    let mut modules = read("tests/generated/neighbours.rs");
    for (name, owned) in
        [("building", false), ("building", true), ("general", false), ("lexing", false), ("names", true)]
    {
        let (options, file) = if owned { (&["--serde", "--owned"][..], "owned") } else { (&["--serde"][..], "arena") };
        let code = on(&read(&format!("tests/generated/{name}.sac")), "generate", options).ok();
        project.write(&format!("src/{name}_{file}.rs"), &code);
        let around = if name == "building" { "#![no_implicit_prelude]" } else { "use crate::shadows::*;" };
        writeln!(modules, "pub mod {name}_{file} {{ {around} ::std::include!(\"{name}_{file}.rs\"); }}").unwrap();
    }
    project.write("src/lib.rs", &modules);
    project.cargo(&["check"], b"");
}

/// Its names and lists are longer than a line.
fn wide() -> String {
    let options: String = (0..20).map(|n| format!(" f{n}:('k{n}' Number)?")).collect();
    let (mut start, mut rules) = (format!("$terminal Number\nS = 'options'{options} $operator Options"), String::new());
    for length in [50, 75, 100, 125] {
        let x = "x".repeat(length);
        write!(start, " | 'w{length}' f{x}:L{x}* ';' $operator N{x}").unwrap();
        writeln!(rules, "$token T{x} = /@{length}/\n$terminal T{x}\nD{x} = T{x} | '(' D{x} ')' $operator P{x} ;")
            .unwrap();
        writeln!(rules, "L{x} = key{x}:T{x} '=' value{x}:D{x} $operator M{x} ;").unwrap();
    }
    format!("{start} ;\n{rules}")
}

/// A grammar with this many precedence levels, which take the three associativities in turn.
fn levels(count: usize) -> String {
    let declared: String = (0..count).map(|n| format!("${} 'o{n}'\n", ["left", "right", "nonassoc"][n % 3])).collect();
    let operators = (0..count).map(|n| format!("'o{n}'")).collect::<Vec<_>>().join(" | ");
    format!("{declared}$terminal Number\nE = Number | '(' E ')' | left:E op:({operators}) right:E $operator Binary ;")
}

#[test]
fn the_file_grows_in_step_with_the_precedence_levels() {
    let [small, middle, large] = [30, 60, 120].map(|count| on(&levels(count), "generate", &[]).ok().len());
    // If it were quadratic, the second step would be four times the first.
    assert!(2 * (large - middle) < 5 * (middle - small), "{small} {middle} {large}");
    let mut rng = fastrand::Rng::with_seed(13);
    let chain = |_| (0..8).map(|_| format!("1 o{} ", rng.usize(..LEVELS))).collect::<String>() + "2";
    let refused = assert_agree("levels", (0..300).map(chain).collect());
    assert!((1..150).contains(&refused), "{refused}");
}

#[test]
fn a_file_has_only_the_support_code_that_its_grammar_uses() {
    let calc = read("grammars/calc.sac");
    let [ll1, lr, glr] = ["ll1", "lr", "glr"].map(|parser| on(&calc, "generate", &["--parser", parser]).ok());
    let has = |item: &str| [&ll1, &lr, &glr].map(|code| code.contains(item));
    assert_eq!(has("struct TopDown"), [true, false, false]);
    assert_eq!(has("struct Stacks"), [false, true, true]);
    assert_eq!(has("struct Judge"), [false, false, true]);
}

#[test]
fn the_output_is_repeatable_and_a_failed_run_leaves_the_old_one() {
    let lua = read("grammars/lua.sac");
    assert!(on(&lua, "generate", &[]).ok() == on(&lua, "generate", &[]).ok());

    let directory = tempfile::tempdir().unwrap();
    let (grammar, output) = (directory.path().join("g.sac"), directory.path().join("g.rs"));
    std::fs::write(&grammar, read("paper/figure-4-naive.sac")).unwrap();
    std::fs::write(&output, "old").unwrap();
    let shown = sac_in(directory.path(), &["generate", grammar.to_str().unwrap(), "-o", "g.rs"], b"").errors();
    assert_has(&shown, &["error[not-one-tree]"]);
    assert_has(&sac::Build::new(&grammar).output(&output).run().unwrap_err().to_string(), &[&shown]);
    assert_eq!(std::fs::read_to_string(&output).unwrap(), "old");

    let run = sac_with(&[("g.sac", lua.as_bytes())], &["generate", "g.sac", "-o", "./g.sac"]);
    assert_eq!((run.status, run.stderr.as_str()), (2, "error: the output would overwrite g.sac\n"));
}
