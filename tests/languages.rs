//! The large grammars on real programs. Each takes a sample, unless `SAC_WHOLE` is set.

mod common;

use common::{corpus, every, files, java_files, read, root};
use sac::{Grammar, Parser};

fn parser(name: &str) -> Parser {
    Grammar::read(&read(&format!("grammars/{name}.sac"))).unwrap().parser().unwrap()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn java_takes_the_base_module_of_the_jdk() {
    let (parser, all) = (parser("java"), java_files());
    assert!(all.len() > 3_000);
    for path in all.iter().step_by(every(10)) {
        let text = std::fs::read_to_string(path).unwrap();
        parser.parse(&text).unwrap_or_else(|error| panic!("{}", error.render(&path.to_string_lossy(), &text)));
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn python_gives_the_nodes_and_spans_of_cpython() {
    let mut script = std::process::Command::new("python3");
    script.current_dir(root()).args([
        "tests/python_ast.py",
        env!("CARGO_BIN_EXE_sac"),
        "grammars/python.sac",
        "--every",
    ]);
    println!("{}", common::run(script.arg(every(25).to_string()), b"").ok());
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn toml_takes_the_valid_files_and_no_others() {
    let parser = parser("toml");
    for (folder, count, is_valid) in [("toml/valid", 210, true), ("toml/invalid", 423, false)] {
        let paths = files(&corpus(folder), "toml");
        assert_eq!(paths.len(), count);
        for path in paths {
            let is_accepted = std::fs::read_to_string(&path).is_ok_and(|text| parser.parse(&text).is_ok());
            assert_eq!(is_accepted, is_valid, "{}", path.display());
        }
    }
}
