//! The copy of `engine` in a generated file: those of its modules that the grammar's parser needs.

use super::code::{Code, open};
use crate::interpreter::parser::ParseTables;

/// The name and the text of each of these files in a folder of `engine`.
macro_rules! files {
    ($folder:literal: $($name:ident)*) => {
        [$((stringify!($name), include_str!(concat!("../../engine/", $folder, stringify!($name), ".rs")))),*]
    };
}

pub fn modules(tables: &ParseTables, descends: bool, code: &mut Code) {
    open!(code.gap(), "mod engine");
    copy(&files!("": source tables lexer report tape run whole comments lines), code);
    match tables.lexer().matches.iter().any(|found| found.closer.is_some()) {
        true => copy(&files!("": delimited), code),
        false => code.module("mod delimited", include_str!("support/undelimited.rs.in")),
    }
    match tables.lexer().guards.is_empty() {
        false => copy(&files!("": guards), code),
        true => code.module("mod guards", include_str!("support/unguarded.rs.in")),
    }
    if !descends {
        copy(&files!("": context choosing), code);
    }
    match tables {
        ParseTables::Ll1(..) => {
            open!(code.gap(), "pub mod ll1");
            copy(&files!("ll1/": driver foresight moves), code);
        }
        ParseTables::Lr(tables) => {
            copy(&files!("": lr_tables lanes stacks readings rivals forest), code);
            match tables.general {
                Some(_) => copy(&files!("": ambiguity terms), code),
                None => code.module("pub mod ambiguity", include_str!("support/unambiguous.rs.in")),
            }
            open!(code.gap(), "pub mod one_pass");
            copy(&files!("one_pass/": parser plans rules speculation), code);
        }
    }
    code.close();
    open!(code.gap(), "pub mod recovery");
    copy(&files!("recovery/": trial completion outline repair search), code);
    match tables {
        ParseTables::Ll1(..) => copy(&files!("recovery/": top_down), code),
        ParseTables::Lr(_) => copy(&files!("recovery/": bottom_up), code),
    }
    if !descends {
        copy(&files!("recovery/": layout), code);
    }
    (0..2).for_each(|_| code.close());
}

fn copy(files: &[(&str, &str)], code: &mut Code) {
    files.iter().for_each(|(name, text)| code.module(&format!("pub mod {name}"), text));
}
