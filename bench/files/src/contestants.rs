//! The parsers of each language.

use std::hint::black_box;

/// Parses a text, builds its tree and drops it, and says whether it found no error.
pub type Parse = Box<dyn FnMut(&str) -> bool>;

/// A name, and what sets its parser up before the clock starts.
pub type Contestant = (&'static str, fn() -> Parse);

pub struct Language {
    pub name: &'static str,
    pub extension: &'static str,
    /// Ratios refer to the first.
    pub contestants: &'static [Contestant],
}

/// The parser that `build.rs` has generated from the grammar of this name.
macro_rules! generated {
    ($name:literal) => {
        || {
            mod parser {
                include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
            }
            Box::new(|text| black_box(parser::parse(&parser::Arena::new(), text)).is_ok())
        }
    };
}

macro_rules! interpreted {
    ($name:literal) => {
        || {
            let grammar = include_str!(concat!(env!("OUT_DIR"), "/", $name, ".sac"));
            let parser = sac::Grammar::read(grammar).unwrap().parser().unwrap();
            Box::new(move |text| black_box(parser.parse(text)).is_ok())
        }
    };
}

const GENERATED: &str = "Sac, generated";
const INTERPRETED: &str = "Sac, interpreter";
const TREE_SITTER: &str = "tree-sitter";

/// A language whose only peer is tree-sitter.
macro_rules! beside_tree_sitter {
    ($name:literal, $extension:literal, $peer:ident) => {
        Language {
            name: $name,
            extension: $extension,
            contestants: &[
                (TREE_SITTER, || tree_sitter($peer::LANGUAGE.into())),
                (GENERATED, generated!($name)),
                (INTERPRETED, interpreted!($name)),
            ],
        }
    };
}

pub const LANGUAGES: &[Language] = &[
    Language {
        name: "python",
        extension: "py",
        contestants: &[
            ("ruff", || Box::new(|text| black_box(ruff_python_parser::parse_module(text)).is_ok())),
            (GENERATED, generated!("python")),
            (INTERPRETED, interpreted!("python")),
            (TREE_SITTER, || tree_sitter(tree_sitter_python::LANGUAGE.into())),
        ],
    },
    Language {
        name: "javascript",
        extension: "js",
        contestants: &[
            ("oxc_parser", || Box::new(oxc)),
            (GENERATED, generated!("javascript")),
            (INTERPRETED, interpreted!("javascript")),
            (TREE_SITTER, || tree_sitter(tree_sitter_javascript::LANGUAGE.into())),
        ],
    },
    Language {
        name: "rust",
        extension: "rs",
        contestants: &[
            ("syn", || Box::new(|text| black_box(syn::parse_file(text)).is_ok())),
            (GENERATED, generated!("rust")),
            (INTERPRETED, interpreted!("rust")),
        ],
    },
    Language {
        name: "lua",
        extension: "lua",
        contestants: &[
            (TREE_SITTER, || tree_sitter(tree_sitter_lua::LANGUAGE.into())),
            (GENERATED, generated!("lua")),
            (INTERPRETED, interpreted!("lua")),
            ("full_moon", || Box::new(|text| black_box(full_moon::parse(text)).is_ok())),
        ],
    },
    beside_tree_sitter!("java", "java", tree_sitter_java),
    beside_tree_sitter!("go", "go", tree_sitter_go),
    beside_tree_sitter!("c11", "c", tree_sitter_c),
    beside_tree_sitter!("ecma262", "js", tree_sitter_javascript),
    #[cfg(imported)]
    beside_tree_sitter!("antlr-java", "java", tree_sitter_java),
    #[cfg(imported)]
    beside_tree_sitter!("antlr-kotlin", "kt", tree_sitter_kotlin_ng),
    #[cfg(imported)]
    beside_tree_sitter!("antlr-sqlite", "sql", tree_sitter_sequel),
];

fn oxc(text: &str) -> bool {
    let arena = oxc_allocator::Allocator::default();
    let parsed = oxc_parser::Parser::new(&arena, text, oxc_span::SourceType::unambiguous()).parse();
    black_box(&parsed).diagnostics.is_empty()
}

fn tree_sitter(language: tree_sitter::Language) -> Parse {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language).unwrap();
    Box::new(move |text| parser.parse(text, None).is_some_and(|tree| !tree.root_node().has_error()))
}
