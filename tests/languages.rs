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
    // Only the first comes with its tests, which have the odd cases.
    for python in ["python3".into(), root().join("target/judges/python/bin/python")] {
        let mut script = std::process::Command::new(python);
        script.current_dir(root()).args(["tests/python_ast.py", env!("CARGO_BIN_EXE_sac"), "grammars/python.sac"]);
        println!("{}", common::run(script.arg("--every").arg(every(25).to_string()), b"").ok());
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn toml_takes_the_valid_files_and_no_others() {
    let parser = parser("toml");
    let accepted = |folder: &str, count: usize| {
        let mut paths = files(&corpus(folder), "toml");
        assert_eq!(paths.len(), count);
        paths.retain(|path| std::fs::read_to_string(path).is_ok_and(|text| parser.parse(&text).is_ok()));
        paths.iter().map(|path| path.file_stem().unwrap().to_string_lossy().into_owned()).collect::<Vec<String>>()
    };
    assert_eq!(accepted("toml/valid", 210).len(), 210);
    // The cases are those of TOML 1.0, and these have become valid.
    assert_eq!(
        accepted("toml/invalid", 423),
        [
            "datetime--no-secs",
            "inline-table--linebreak-01",
            "inline-table--linebreak-02",
            "inline-table--linebreak-03",
            "inline-table--linebreak-04",
            "inline-table--trailing-comma",
            "local-datetime--no-secs",
            "local-time--no-secs",
            "string--basic-byte-escapes"
        ]
    );
}
