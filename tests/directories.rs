//! Languages by name, and work on many files.

mod common;

use std::path::Path;

use common::{Run, assert_has, read, sac_in};
use sac::{Grammar, Language};
use serde_json::Value;

const SUMS: &str = "$files '*.sum' 'Sumfile'\nS = n:Number $operator S ;\n";

fn write(directory: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = directory.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
}

fn among(files: &[(&str, &str)], arguments: &str) -> Run {
    let directory = tempfile::tempdir().unwrap();
    write(directory.path(), files);
    sac_in(directory.path(), &arguments.split(' ').collect::<Vec<_>>(), b"")
}

#[test]
fn every_command_takes_a_name() {
    for call in ["abstract", "check", "generate", "sample", "table", "ll1", "doc", "explain"] {
        assert!(!among(&[], &format!("{call} json")).ok().is_empty(), "{call}");
    }
    assert_has(&among(&[], "diff json json").ok(), &["no difference"]);
    assert_eq!(among(&[("t", &among(&[], "parse json -e [1] --format json").ok())], "print json t").ok(), "[1]");
}

#[test]
fn a_file_wins_over_a_name_and_a_directory_does_not() {
    assert_eq!(among(&[("json", SUMS)], "parse json -e 1 --format sexpr").ok(), "(S 1)");
    assert_eq!(among(&[("json/a.json", "[]")], "parse json json --format sexpr").ok(), "json/a.json: (Array [])");
}

#[test]
fn a_near_miss_is_answered_with_the_name() {
    for call in ["parse pyhton -e a", "check Python", "languages pyton", "lsp --grammar pyhton"] {
        let run = among(&[], call);
        assert_eq!(run.status, 2, "{call}");
        assert_has(&run.stderr, &["did you mean `python`?"]);
    }
    assert_has(&among(&[], "check cobol").stderr, &["the languages are", "lua"]);
    assert!(!among(&[], "check python.sac").stderr.contains("language"));
    assert_eq!(Grammar::language("jsno").unwrap_err().diagnostics()[0].fix(), Some("did you mean `json`?"));
}

#[test]
fn each_language_is_listed_with_its_files_and_prints_its_grammar() {
    let list = among(&[], "languages").ok();
    assert_eq!(list.lines().count(), Language::ALL.len());
    for (line, language) in list.lines().zip(Language::ALL) {
        assert_has(line, &[language.name(), language.version(), "*."]);
        let printed = among(&[], &format!("languages {}", language.name())).stdout;
        assert_eq!(printed, read(&format!("grammars/{}.sac", language.name())));
    }
}

#[test]
fn a_directory_gives_its_files_in_order_without_what_git_ignores() {
    let files = [
        ("g.sac", SUMS),
        (".gitignore", "built/\nold.sum\n"),
        ("in/z.sum", "5"),
        ("in/b/Sumfile", "3"),
        ("in/a.sum", "2"),
        ("in/.hidden/h.sum", "1"),
        ("in/c/.gitignore", "*.sum\n!kept.sum\n"),
        ("in/c/kept.sum", "4"),
        ("in/c/lost.sum", "?"),
        ("in/built/x.sum", "?"),
        ("in/old.sum", "6"),
        ("in/notes.txt", "?"),
        ("in/d/.git/x.sum", "?"),
    ];
    let expected =
        "in/.hidden/h.sum: (S 1)\nin/a.sum: (S 2)\nin/b/Sumfile: (S 3)\nin/c/kept.sum: (S 4)\nin/z.sum: (S 5)";
    assert_eq!(among(&files, "parse g.sac in --format sexpr").ok(), expected);
    assert_eq!(among(&files, "parse g.sac in/old.sum --format sexpr").ok(), "(S 6)");
    let repository = [("g.sac", SUMS), (".gitignore", "*\n"), ("in/.git/HEAD", ""), ("in/a.sum", "1")];
    assert_eq!(among(&repository, "parse g.sac in --format sexpr").ok(), "in/a.sum: (S 1)");
}

#[test]
fn a_directory_without_files_or_patterns_is_remarked_on() {
    assert_has(&among(&[("g.sac", SUMS)], "parse g.sac .").stderr, &["no file that matches *.sum or Sumfile"]);
    for (grammar, cause) in [("S = 'a' ;", "add `$files"), ("$files '{a'\nS = 'a' ;", "bad pattern")] {
        let run = among(&[("g.sac", grammar)], "parse g.sac .");
        assert_eq!(run.status, 2);
        assert_has(&run.stderr, &[cause]);
    }
}

#[test]
fn any_number_of_jobs_gives_the_same_output_and_a_bad_file_stops_nothing() {
    let directory = tempfile::tempdir().unwrap();
    for index in 0..500 {
        // The long files end after later ones.
        let items = "1, ".repeat(if index % 50 == 0 { 100_000 } else { 1 });
        let end = if index % 7 == 0 { "]" } else { "2]" };
        write(directory.path(), &[(&format!("{index:03}.json"), &format!("[{items}{end}"))]);
    }
    let run = |jobs| sac_in(directory.path(), &["parse", "json", ".", "--format", "none", "--jobs", jobs], b"");
    let one = run("1");
    assert_eq!((one.status, one.stdout.lines().count(), one.stderr.matches("error[").count()), (1, 428, 72));
    assert!(one.stdout.lines().is_sorted());
    let many = run("5");
    assert_eq!((many.status, many.stdout, many.stderr), (1, one.stdout, one.stderr));
    assert_eq!(run("0").status, 2);
}

#[test]
fn errors_as_json_are_one_line_each() {
    let run = among(&[("a.json", "[1,\n]"), ("b.json", "\u{202e}")], "parse json a.json b.json gone --errors json");
    let lines: Vec<Value> = run.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((run.status, lines.len()), (2, 4), "{}", run.stderr);
    let checked = among(&[("g.sac", "S = ")], "check g.sac --format json").stdout;
    let checked: Value = serde_json::from_str(&checked).unwrap();
    assert!(lines[0].as_object().unwrap().keys().all(|key| checked["diagnostics"][0].get(key).is_some()));
    assert_eq!(
        (&lines[0]["file"], &lines[0]["line"], &lines[0]["code"]),
        (&"a.json".into(), &2.into(), &"syntax".into())
    );
    assert_has(lines[2]["message"].as_str().unwrap(), &["cannot read gone"]);
    assert!(!run.stderr.contains('\u{202e}'));
}
