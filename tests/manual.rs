//! Holds the manual against the product.
//!
//! The blocks of a page run in order, in an empty directory outside the checkout:
//! - A block whose first line is a comment with a file's name, such as `// src/main.rs`, writes that file. Any other
//!   `sac` block writes `g.sac`.
//! - In a `console` block, each line that starts with `$` is run, and must print the lines under it. A last line
//!   `...` stands for the rest.
//!
//! With `SAC_REFRESH` set, output that differs is written into the page.
#![cfg(unix)]

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::project::Project;
use common::{assert_has, files, read, root, run, sac};

/// Runs a page's blocks, and returns how many commands it has.
fn follow(page: &str) -> usize {
    let directory = tempfile::tempdir().unwrap();
    for shared in ["grammars", "paper"] {
        std::os::unix::fs::symlink(root().join(shared), directory.path().join(shared)).unwrap();
    }
    let (text, mut commands, mut faults) = (read(page), 0, String::new());
    let mut pieces: Vec<String> = text.split("```").map(str::to_owned).collect();
    for block in pieces.iter_mut().skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some(name) = file_name(body).or((language == "sac").then_some("g.sac")) {
            let path = directory.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, body).unwrap();
        } else if language == "console" {
            let mut refreshed = language.to_owned();
            for step in format!("\n{}", body.trim_end()).split("\n$ ").skip(1) {
                let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                let printed = execute(directory.path(), command);
                let agrees = shown.strip_suffix("...").map_or(printed == shown, |start| printed.starts_with(start));
                if !agrees {
                    faults += &format!("\n$ {command}\n--- shown\n{shown}\n--- printed\n{printed}\n");
                }
                refreshed += format!("\n$ {command}\n{}", if agrees { shown } else { &printed }).trim_end();
                commands += 1;
            }
            *block = refreshed + "\n";
        }
    }
    if std::env::var_os("SAC_REFRESH").is_some() {
        std::fs::write(root().join(page), pieces.join("```")).unwrap();
    }
    assert!(faults.is_empty(), "{page} is out of date; SAC_REFRESH=1 rewrites it:\n{faults}");
    commands
}

fn file_name(block: &str) -> Option<&str> {
    let (sign, name) = block.lines().next()?.split_once(' ')?;
    (["//", "#"].contains(&sign) && name.contains('.') && !name.contains(' ')).then_some(name)
}

/// What a terminal would show.
fn execute(directory: &Path, command: &str) -> String {
    if let Some(arguments) = command.strip_prefix("cargo ") {
        let manifest = std::fs::read_to_string(directory.join("Cargo.toml")).unwrap();
        let manifest = manifest.replace("\"../sac\"", &format!("{:?}", root()));
        return Project::at(directory.to_owned(), &manifest).cargo(&arguments.split(' ').collect::<Vec<_>>(), b"");
    }
    let script = format!("sac() {{ \"$SAC\" \"$@\"; }}; exec 2>&1; {command}");
    let mut shell = Command::new("sh");
    shell.current_dir(directory).env("SAC", env!("CARGO_BIN_EXE_sac")).args(["-c", &script]);
    run(&mut shell, b"").stdout.trim_end().to_owned()
}

#[test]
fn the_readme_runs_and_its_crate_evaluates_an_expression() {
    assert!(follow("README.md") > 0);
    let readme = read("README.md");
    assert_has(&readme, &["\"1 + 2 * 3\"", "$ cargo run -q\n7\n", "\ncargo test "]);
    let main_job = readme.lines().find_map(|line| line.strip_prefix("cargo run -q -- ")).unwrap();
    let arguments: Vec<&str> = main_job.split_whitespace().take_while(|word| *word != "#").collect();
    assert_has(&sac(&arguments).ok(), &["Syntactic Domains", "Productions"]);
}

#[test]
fn the_tutorial_ends_in_a_working_interpreter() {
    assert!(follow("docs/tutorial.md") > 0);
    assert_has(&read("docs/tutorial.md"), &["$ cargo run -q", "\n3628800\n"]);
}

#[test]
fn the_reference_pages_show_real_output() {
    for page in [
        "cheat-sheet",
        "grammar",
        "commands",
        "generated-code",
        "tables",
        "diagnostics",
        "limits",
        "parsers",
        "conflicts",
        "tokens",
        "errors",
        "find",
        "formatting",
        "printing",
        "trees",
        "import",
    ] {
        assert!(follow(&format!("docs/{page}.md")) > 0, "{page}");
    }
    assert!(follow("paper/abstract-grammar.md") > 0);
}

/// The examples in the entries are real, as `follow` runs them.
#[test]
fn every_diagnostic_code_has_an_example_and_a_fix() {
    let (source, page) = (read("src/diagnostic.rs"), read("docs/diagnostics.md"));
    let catalogue = source.split_once("\ncodes! {\n").unwrap().1.lines().take_while(|line| *line != "}");
    let codes: Vec<Vec<&str>> = catalogue.map(|line| line.split('"').collect()).collect();
    let entries: Vec<&str> = page.split("\n### ").skip(1).collect();
    assert_eq!(entries.len(), codes.len(), "entries and codes");
    for parts in codes {
        let (code, severity) = (parts[1], parts[2].trim_matches([' ', ',']).to_lowercase());
        let entry = entries.iter().find(|entry| entry.starts_with(&format!("{code}\n")));
        let entry = entry.unwrap_or_else(|| panic!("`{code}` has no entry"));
        assert!(entry.contains("\n  fix: ") || entry.contains("\nFix: "), "`{code}` has no fix");
        match code {
            "internal" | "certificate" | "unformattable" => {}
            "bad-tables" => assert_has(entry, &[&sac::Parser::from_tables("{}").unwrap_err().to_string()]),
            "bad-events" => {
                let grammar = sac::Grammar::read("$terminal Number\nE → Number").unwrap();
                let mut builder = grammar.builder("1").unwrap();
                builder.end("E", 0);
                assert_has(entry, &[&builder.finish().unwrap_err().to_string()]);
            }
            _ => assert_has(entry.split_once("```console").unwrap().1, &[&format!(": {severity}[{code}]: ")]),
        }
    }
}

/// The constants of a source file whose values are written out.
fn constants(source: &str) -> Vec<(String, u64)> {
    let constant = |line: &str| {
        let (name, value) = line.trim_start_matches("pub ").strip_prefix("const ")?.split_once(": usize = ")?;
        let number = |digits: &str| digits.replace('_', "").parse::<u64>().ok();
        let value = match value.trim_end_matches(';') {
            "u32::MAX as usize - 1" => u64::from(u32::MAX) - 1,
            value => value.split_once(" << ").map_or(number(value), |(left, by)| Some(number(left)? << number(by)?))?,
        };
        Some((name.to_owned(), value))
    };
    source.lines().filter_map(constant).collect()
}

/// The name and value in each row of `docs/limits.md`.
fn listed_limits() -> Vec<(String, u64)> {
    let row = |line: &str| {
        let cells: Vec<&str> = line.strip_prefix("| `")?.split(" | ").collect();
        let (digits, shift) = [(" MiB", 20), (" KiB", 10), ("", 0)]
            .into_iter()
            .find_map(|(unit, shift)| Some((cells[1].strip_suffix(unit)?, shift)))?;
        Some((cells[0].trim_end_matches('`').to_owned(), digits.replace(',', "").parse::<u64>().unwrap() << shift))
    };
    read("docs/limits.md").lines().filter_map(row).collect()
}

fn sources() -> Vec<String> {
    let paths = ignore::Walk::new(root().join("src")).flatten().map(ignore::DirEntry::into_path);
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn every_listed_limit_has_its_value() {
    let shared = constants(&read("src/limits.rs"));
    let all: Vec<(String, u64)> = sources().iter().flat_map(|source| constants(source)).collect();
    for row in listed_limits() {
        let is_shared = shared.iter().any(|(name, _)| *name == row.0);
        assert!(if is_shared { &shared } else { &all }.contains(&row), "{row:?} is no constant");
    }
}

#[test]
fn every_limit_that_an_error_can_name_is_listed() {
    let is_listed = |name: &str| listed_limits().iter().any(|(listed, _)| listed == name);
    let source = read("src/limits.rs");
    assert_eq!(constants(&source).len(), source.matches("const ").count());
    for definition in source.split_inclusive(";\n") {
        for (name, _) in constants(definition) {
            assert!(is_listed(&name) || definition.contains("No error names it."), "{name}");
        }
    }
    let mut named = Vec::new();
    for source in sources() {
        let calls = source.split("Diagnostic::limit(").skip(1).filter_map(|rest| rest.split([';', '"']).next());
        let names = calls.flat_map(|call| call.split("limits::").skip(1));
        named.extend(names.filter_map(|rest| rest.split([',', ')', ' ']).next()).map(str::to_owned));
    }
    assert!(named.len() > 20);
    // Generated parsers have these too, so they stand in the engine.
    named.extend(["INPUT_BYTES", "STEPS", "COPIES", "TERMS"].map(str::to_owned));
    named.retain(|name| !is_listed(name));
    assert!(named.is_empty(), "{named:?}");
}

#[test]
fn every_command_is_documented_and_has_an_example_that_parses() {
    let (help, page) = (sac(&["--help"]).ok(), read("docs/commands.md"));
    let listing = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let names: Vec<&str> = listing.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"parse"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        let help = sac(&[name, "--help"]).ok();
        let (usage, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("`{name}` has no example"));
        let entry = page.split("\n### ").find(|entry| entry.starts_with(&format!("{name}\n")));
        let entry = entry.unwrap_or_else(|| panic!("`{name}` is not in docs/commands.md"));
        let options = usage.lines().filter(|line| line.trim_start().starts_with('-'));
        let flags = options.filter_map(|line| line.split_whitespace().take(2).find(|word| word.starts_with("--")));
        assert_has(entry, &flags.filter(|flag| *flag != "--help").collect::<Vec<_>>());

        assert_has(examples, &[&format!("sac {name}")]);
        for example in examples.lines().skip(1) {
            // An example may name files that only its reader has, so it runs where there are none.
            let directory = tempfile::tempdir().unwrap();
            let printed = execute(directory.path(), example.split(" > ").next().unwrap());
            assert!(!printed.contains("For more information, try '--help'"), "{example}\n{printed}");
        }
    }
}

/// The text of a page outside its blocks and code spans.
fn prose(page: &Path) -> String {
    let text = std::fs::read_to_string(page).unwrap();
    text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect()
}

fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    std::fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn relative_links_resolve_and_the_readme_lists_every_page() {
    let readme = root().join("README.md");
    let folders = ["docs", "paper", "laws"].into_iter().flat_map(|folder| files(&root().join(folder), "md"));
    let pages: Vec<PathBuf> = folders.chain([readme, root().join("examples/README.md")]).collect();
    let mut broken = Vec::new();
    for page in pages {
        let text = prose(&page);
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            if !target.exists() || !(anchor.is_empty() || anchors(&target).iter().any(|own| own == anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    for page in files(&root().join("docs"), "md") {
        assert_has(&read("README.md"), &[&format!("]({})", page.strip_prefix(root()).unwrap().display())]);
    }
}
