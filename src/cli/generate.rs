//! `sac generate`.

use std::path::PathBuf;

use super::console::{Console, Failure, Outcome, Output};
use super::source::Source;
use crate::emit::rust::{self, Options};
use crate::{Error, Grammar};

/// Write a Rust parser with a typed tree, a Python module with the tree's types, or the parser's tables as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac generate grammars/calc.sac -o src/calc.rs")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    #[command(flatten)]
    output: Output,
    /// What to write
    #[arg(long, value_enum, default_value_t = Target::Rust)]
    target: Target,
    #[command(flatten)]
    parser: super::parser_choice::ParserChoice,
    /// Make trees that own their text and can be changed, in place of arena trees
    #[arg(long)]
    owned: bool,
    /// Implement serde's Serialize for the trees
    #[arg(long)]
    serde: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    Rust,
    Python,
    Tables,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let Arguments { grammar: path, output, target, parser, owned, serde } = arguments;
    if target != Target::Rust && (owned || serde) {
        return Err(Failure::Call("`--owned` and `--serde` are for `--target rust`".to_owned()));
    }
    super::source::refuse_overwrite(&path, output.path())?;
    let source = Source::read_grammar(console, &path)?;
    let grammar = parser.apply(console.require(&source, Grammar::read(&source.text))?);
    let findings = super::progress::during("checking the grammar and making its parser", || grammar.check());
    let warnings = console.require(&source, Error::if_any(findings))?;
    console.report(&source, &warnings);
    let text = match target {
        Target::Rust => rust::generate(&grammar, Options { owned, serde }),
        Target::Python => crate::emit::python::generate(&grammar),
        Target::Tables => grammar.parser().map(|parser| parser.tables()),
    };
    let text = console.require(&source, text)?;
    console.deliver(&output, &text, crate::files::is_generated)
}
