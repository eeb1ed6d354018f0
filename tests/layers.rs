//! A module of `src/` may import only from the layers before its own. `docs/architecture.md` has the order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// What each module may not import, by the table in the manual: the later rows, and what its last column names.
fn forbidden() -> BTreeMap<String, Vec<String>> {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let names = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<String>>();
    let rows = page.lines().map(|line| line.split('|').collect::<Vec<&str>>());
    let rows: Vec<Vec<&str>> = rows.filter(|cells| cells.len() == 6 && cells[1].trim().parse::<u8>().is_ok()).collect();
    let modules: Vec<(String, Vec<String>)> =
        rows.iter().flat_map(|cells| names(cells[2]).into_iter().map(|name| (name, names(cells[4])))).collect();
    let later = |at: usize| modules[at + 1..].iter().map(|(name, _)| name.clone());
    modules.iter().enumerate().map(|(at, (name, own))| (name.clone(), later(at).chain(own.clone()).collect())).collect()
}

/// The module behind each name that `lib.rs` exports.
fn exports() -> BTreeMap<String, String> {
    let text = std::fs::read_to_string(root().join("src/lib.rs")).unwrap();
    let uses = text.lines().filter_map(|line| line.strip_prefix("pub use ")?.split_once("::"));
    uses.flat_map(|(module, names)| words(names).map(move |name| (name.to_owned(), module.to_owned()))).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first name of each path that starts at the crate's root, in a file whose module lies `depth` below that.
fn imports(text: &str, depth: usize) -> Vec<String> {
    let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    // Tests may use any layer, and inline ones end their file.
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap().replace(&"super::".repeat(depth), "crate::");
    let mut found = Vec::new();
    for path in code.split("crate::").skip(1) {
        let (mut level, mut starts) = (0, vec![0]);
        for (at, c) in path.char_indices().take_while(|_| path.starts_with('{')) {
            level += i32::from(c == '{') - i32::from(c == '}');
            starts.extend((c == ',' && level == 1).then_some(at));
            if level == 0 {
                break;
            }
        }
        found.extend(starts.into_iter().filter_map(|at| words(&path[at..]).next()).map(str::to_owned));
    }
    found
}

/// The imports in the file at `path`, below `src/`, that go against the order.
fn breaches(path: &Path, text: &str) -> Vec<String> {
    let parts: Vec<String> = path.with_extension("").iter().map(|part| part.to_string_lossy().into_owned()).collect();
    let (module, depth) = (&parts[0], parts.iter().filter(|part| *part != "mod").count());
    let (forbidden, exports) = (forbidden(), exports());
    let forbidden = forbidden.get(module).unwrap_or_else(|| panic!("docs/architecture.md has no row for `{module}`"));
    let imported = imports(text, depth).into_iter().map(|name| exports.get(&name).cloned().unwrap_or(name));
    // The engine is copied into generated parsers, where it has no crate around it.
    let is_breach = |name: &String| forbidden.contains(name) || module == "engine";
    imported.filter(is_breach).map(|name| format!("{} imports {name}", path.display())).collect()
}

fn sources(directory: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let is_exempt = |path: &PathBuf| {
        ["lib", "main", "testing", "tests", "mutants"].iter().any(|name| path.file_stem().unwrap() == *name)
    };
    let all = entries
        .filter(|path| !is_exempt(path))
        .flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

#[test]
fn no_import_goes_against_the_order() {
    let (src, mut found) = (root().join("src"), Vec::new());
    let files = sources(&src);
    for path in &files {
        found.extend(breaches(path.strip_prefix(&src).unwrap(), &std::fs::read_to_string(path).unwrap()));
    }
    assert!(files.len() > 150 && found.is_empty(), "{found:#?}");
}

#[test]
fn a_planted_import_is_found() {
    for (file, text, module) in [
        ("grammar/mod.rs", "use crate::pipeline::Pipeline;", "pipeline"),
        ("grammar/sets.rs", "use crate::{limits, diagnostic::{Code, Span}, Grammar};", "pipeline"),
        ("grammar/mod.rs", "use super::ll1::Ll1;", "ll1"),
        ("tree/walk.rs", "fn f() { super::super::cli::main(); }", "cli"),
        ("reference/walk.rs", "use crate::builder::machine::Machine;", "builder"),
        ("engine/lexer.rs", "use crate::engine::source::Span;", "engine"),
    ] {
        assert_eq!(breaches(Path::new(file), text), [format!("{file} imports {module}")]);
    }
    assert!(breaches(Path::new("ll1/factor.rs"), "use crate::{grammar::Grammar, limits};").is_empty());
}
