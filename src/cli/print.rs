//! `sac print`.

use std::path::PathBuf;

use super::console::{Console, Failure, Outcome};
use super::source::{Source, load_grammar};

/// Turn a JSON tree back into source text
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sac parse grammars/calc.sac -e '((1)+(2*3))' --format json | sac print grammars/calc.sac"
)]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// The tree, as `sac parse --format json` writes it; `-` is the standard input
    #[arg(value_name = "FILE", default_value = "-")]
    tree: PathBuf,
    /// The columns that lines should fit in [default: the grammar's, or 80]
    #[arg(long, value_name = "W")]
    width: Option<usize>,
    /// The entry point [default: the grammar's first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    let mut printer = console.require(&source, grammar.printer())?;
    if let Some(width) = arguments.width {
        printer = printer.width(width);
    }
    if let Some(start) = &arguments.start {
        printer = printer.start(start).map_err(Failure::of_call)?;
    }
    let json = Source::read(console, &arguments.tree)?;
    let text = console.require(&json, printer.print_json(&json.text))?;
    // The text has made-up words where the tree has lost them.
    console.report(&source, &grammar.unless_allowed(crate::check::dropped_tokens(&grammar)));
    console.print_program(&text)
}
