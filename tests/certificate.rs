//! `sac check` certifies the project's grammars, and says what it checked.

mod common;

use common::{Run, on, sac};

fn certified(run: Run) -> Vec<String> {
    let json: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    let diagnostics = json["diagnostics"].as_array().unwrap();
    assert!(diagnostics.iter().all(|each| each["code"] != "certificate"), "{}", run.stdout);
    serde_json::from_value(json["certificate"].clone()).unwrap()
}

#[test]
fn every_grammar_of_the_project_is_certified() {
    let paths = common::grammar_files(&["grammars", "paper", "tests"]);
    let mut tables = 0;
    let mut top_down = 0;
    for path in &paths {
        let checked = certified(sac(&["check", path.to_str().unwrap(), "--format", "json", "--parser", "glr"]));
        assert!(checked.starts_with(&["builder".to_owned(), "abstract-grammar".to_owned()]), "{}", path.display());
        tables += usize::from(checked.contains(&"lr-safe".to_owned()));
        let checked = certified(sac(&["check", path.to_str().unwrap(), "--format", "json"]));
        top_down += usize::from(checked.contains(&"ll1-safe".to_owned()));
    }
    assert!(paths.len() >= 22 && tables >= 20 && top_down >= 23, "{tables} and {top_down} of {}", paths.len());
}

#[test]
fn the_report_lists_only_what_was_checked() {
    let checked = |rules: &str, parser: &str| {
        certified(on(&format!("$terminal Number\n{rules}"), "check", &["--format", "json", "--parser", parser]))
            .join(" ")
    };
    let (sum, ambiguous) = ("E → E + Number $operator Add | Number", "E → E + E $operator Add | Number");
    assert_eq!(checked(sum, "ll1"), "builder abstract-grammar one-tree ll1-safe ll1-complete");
    let settles_nothing = format!("$left '+'\n{sum}");
    assert_eq!(checked(&settles_nothing, "ll1"), "builder abstract-grammar one-tree ll1-safe ll1-complete");
    assert_eq!(checked(&format!("$left '+'\n{ambiguous}"), "ll1"), "builder abstract-grammar one-tree ll1-safe");
    assert_eq!(checked(sum, "lr"), "builder abstract-grammar one-tree lr-safe lr-complete");
    assert_eq!(checked(ambiguous, "glr"), "builder abstract-grammar one-tree lr-safe lr-complete");
    assert_eq!(checked(&format!("$left '+'\n{ambiguous}"), "lr"), "builder abstract-grammar one-tree lr-safe");
    assert_eq!(checked(ambiguous, "lr"), "builder abstract-grammar one-tree");
    assert_eq!(checked("E → Number Number", "ll1"), "builder abstract-grammar ll1-safe ll1-complete");
    assert_eq!(checked("E → Number $operator Add(1)", "ll1"), "");
}

#[test]
fn the_longest_alternatives_are_derived_and_certified() {
    let optional: String = (0..200).map(|n| format!("a{n}:('k{n}' Number)? ")).collect();
    let reversed: Vec<String> = (0..200).rev().map(|n| format!("a{n}")).collect();
    for rules in [
        format!("S = {} $operator S ;", "Number ".repeat(499)),
        format!("S = {optional} $build S(all: [{}]) ;", reversed.join(", ")),
        format!("S = {} J ;\nJ = '!' $operator J(255) ;", "Number ".repeat(255)),
    ] {
        assert!(on(&format!("$terminal Number\n{rules}"), "abstract", &[]).ok().contains("Number"));
    }
}
