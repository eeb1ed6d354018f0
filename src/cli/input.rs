//! The arguments that name a program to read.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::console::{Console, Failure, Outcome};
use super::declared::{Choice, encoding};
use super::source::Source;
use crate::Grammar;

#[derive(clap::Args)]
pub struct Inputs {
    /// The programs; `-` is the standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The program itself
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "files")]
    text: Option<String>,
    /// The entry point [default: the grammar's first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// The encoding of files without a byte-order mark, such as latin1 or shift_jis [default: utf-8]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

/// One program of a call.
pub enum Input<'a> {
    Text(&'a str),
    File(PathBuf),
}

impl Input<'_> {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Input::File(path) if path != Path::new("-") => Some(path),
            _ => None,
        }
    }

    pub fn read(&self, encoding: &Choice, console: &mut Console) -> Outcome<Source> {
        match self {
            Input::Text(text) => Ok(Source::inline(text)),
            Input::File(path) => Source::read_input(console, path, encoding),
        }
    }
}

impl Inputs {
    pub fn each(&self) -> Vec<Input<'_>> {
        self.files.iter().cloned().map(Input::File).chain(self.text.as_deref().map(Input::Text)).collect()
    }

    pub fn is_inline(&self) -> bool {
        self.text.is_some()
    }

    pub fn encoding(&self, grammar: &Grammar) -> Outcome<Choice> {
        Choice::new(self.encoding, grammar)
    }

    /// Which of the grammar's entry points is meant.
    pub fn root(&self, grammar: &Grammar) -> Outcome<usize> {
        root(grammar, self.start.as_deref())
    }
}

/// Which of the grammar's entry points `--start` means.
pub fn root(grammar: &Grammar, start: Option<&str>) -> Outcome<usize> {
    let Some(start) = start else { return Ok(0) };
    let names: Vec<&str> = grammar.starts.iter().map(|&id| grammar.nonterminals[id].name.as_str()).collect();
    names.iter().position(|name| *name == start).ok_or_else(|| {
        Failure::Call(format!(
            "no entry point is called `{start}`; use {}, or name it after `$start`",
            names.join(" or ")
        ))
    })
}
