//! `sac ll1`

use std::path::PathBuf;

use super::source::load_rules;
use super::{Console, Outcome};

/// Print the LL(1) grammar that Sac derived
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac ll1 grammars/calc.sac")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_rules(console, &arguments.grammar)?;
    let grammar = grammar.with_copies_named();
    let ll1 = console.require(&source, grammar.ll1())?;
    console.print(&ll1.listing(&grammar))
}
