//! `sac abstract`.

use std::path::PathBuf;

use super::console::{Console, Outcome};
use super::source::load_grammar;
use crate::Diagnostic;

/// Print the abstract grammar Ĝ: the shape of every tree that the grammar builds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac abstract grammars/calc.sac --format json")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Asdl,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    let derived = console.require(&source, grammar.derived())?;
    let faults: Vec<Diagnostic> = grammar.faults().iter().cloned().map(Diagnostic::into_warning).collect();
    console.report(&source, &faults);
    console.report(&source, &grammar.unless_allowed(derived.warnings.clone()));
    match arguments.format {
        Format::Text => console.print(&derived.shape.to_string()),
        Format::Asdl => {
            console.print(&derived.shape.asdl(&arguments.grammar.file_stem().unwrap_or_default().to_string_lossy()))
        }
        Format::Json => console.print_line(&derived.shape.json()),
    }
}
