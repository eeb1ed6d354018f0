//! The parsers of each language.

use std::hint::black_box;

/// Parses a text, builds its tree and drops it, and says whether it found no error.
pub type Parse = Box<dyn FnMut(&str) -> bool>;

/// A name, and what sets its parser up before the clock starts.
pub type Contestant = (&'static str, fn() -> Parse);

pub struct Language {
    pub name: &'static str,
    pub extension: &'static str,
    pub contestants: &'static [Contestant],
}

/// The contestant that ratios refer to.
pub const BASELINE: &str = "tree-sitter";

macro_rules! generated {
    ($name:literal) => {
        ("Sac, generated, arena", || {
            mod parser {
                include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
            }
            Box::new(|text| black_box(parser::parse(&parser::Arena::new(), text)).is_ok())
        })
    };
}

macro_rules! interpreted {
    ($name:literal) => {
        ("Sac, interpreter", || {
            let grammar = include_str!(concat!("../../../grammars/", $name, ".sac"));
            let parser = sac::Grammar::read(grammar).unwrap().parser().unwrap();
            Box::new(move |text| black_box(parser.parse(text)).is_ok())
        })
    };
}

pub const LANGUAGES: [Language; 3] = [
    Language {
        name: "python",
        extension: "py",
        contestants: &[
            generated!("python"),
            interpreted!("python"),
            (BASELINE, || tree_sitter(tree_sitter_python::LANGUAGE.into())),
            ("ruff", || Box::new(|text| black_box(ruff_python_parser::parse_module(text)).is_ok())),
            ("rustpython-parser", || {
                Box::new(|text| black_box(rustpython_parser::parse(text, rustpython_parser::Mode::Module, "")).is_ok())
            }),
        ],
    },
    Language {
        name: "java",
        extension: "java",
        contestants: &[
            generated!("java"),
            interpreted!("java"),
            (BASELINE, || tree_sitter(tree_sitter_java::LANGUAGE.into())),
        ],
    },
    Language {
        name: "lua",
        extension: "lua",
        contestants: &[
            generated!("lua"),
            interpreted!("lua"),
            (BASELINE, || tree_sitter(tree_sitter_lua::LANGUAGE.into())),
            ("full_moon", || Box::new(|text| black_box(full_moon::parse(text)).is_ok())),
        ],
    },
];

fn tree_sitter(language: tree_sitter::Language) -> Parse {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language).unwrap();
    Box::new(move |text| parser.parse(text, None).is_some_and(|tree| !tree.root_node().has_error()))
}
