//! A way from a text to a tree.

use std::hint::black_box;
use std::rc::Rc;

/// The contestant that ratios refer to.
pub const BASELINE: &str = "lalrpop";

/// It keeps its memory from one text to the next, so it has no place in a fresh process.
pub const REUSED: &str = "reused";

pub struct Contestant {
    pub name: &'static str,
    /// Lexes, parses, builds the tree and drops it.
    pub run: Box<dyn Fn(&str)>,
    /// The tree of a text in Sac's `sexpr` format.
    pub sexpr: Box<dyn Fn(&str) -> String>,
}

impl Contestant {
    pub fn new(name: &'static str, run: impl Fn(&str) + 'static, sexpr: impl Fn(&str) -> String + 'static) -> Self {
        Contestant { name, run: Box::new(run), sexpr: Box::new(sexpr) }
    }

    /// Sac's interpreter, with its tables already built.
    pub fn interpreter(grammar: &str) -> Self {
        let parser = Rc::new(sac::Grammar::read(grammar).unwrap().parser().unwrap());
        let same = Rc::clone(&parser);
        Contestant::new(
            "interpreter",
            move |text| keep(parser.parse(text).unwrap()),
            move |text| same.parse(text).unwrap().sexpr(),
        )
    }
}

/// Drops a tree that the optimiser had to build.
pub fn keep<T>(tree: T) {
    black_box(&tree);
}

/// The parser that `build.rs` has written to `file`, with a fresh arena for each text.
macro_rules! in_arena {
    ($name:literal, $file:expr) => {{
        mod parser {
            include!(concat!(env!("OUT_DIR"), "/", $file, ".rs"));
        }
        Contestant::new(
            $name,
            |text| crate::contestant::keep(parser::parse(&parser::Arena::new(), text).unwrap()),
            |text| parser::parse(&parser::Arena::new(), text).unwrap().sexpr(),
        )
    }};
}

/// Includes the two parsers that `build.rs` generates from a grammar, and defines `generated()` to list their uses.
macro_rules! generated {
    ($name:literal) => {
        mod arena {
            include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
        }

        mod owned {
            include!(concat!(env!("OUT_DIR"), "/", $name, "_owned.rs"));
        }

        fn generated() -> [Contestant; 3] {
            use crate::contestant::{REUSED, keep};
            let kept = std::cell::RefCell::new(arena::Arena::new());
            [
                Contestant::new(
                    REUSED,
                    move |text| {
                        kept.borrow_mut().reset();
                        keep(arena::parse(&kept.borrow(), text).unwrap());
                    },
                    |text| arena::parse(&arena::Arena::new(), text).unwrap().sexpr(),
                ),
                Contestant::new(
                    "arena",
                    |text| keep(arena::parse(&arena::Arena::new(), text).unwrap()),
                    |text| arena::parse(&arena::Arena::new(), text).unwrap().sexpr(),
                ),
                Contestant::new(
                    "owned",
                    |text| keep(owned::parse(text).unwrap()),
                    |text| owned::parse(text).unwrap().sexpr(),
                ),
            ]
        }
    };
}

pub(crate) use {generated, in_arena};
