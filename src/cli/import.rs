//! `sac import`

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::console::{Console, Outcome};
use super::input::encoding;
use super::source::Source;

/// Convert a yacc, Bison, ocamlyacc, Menhir, ML-Yacc or LBNF grammar to a .sac grammar
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac import parser.y -o parser.sac")]
pub struct Arguments {
    /// The other tool's grammar, or `-` for the standard input
    file: PathBuf,
    /// Write the result to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The file's encoding, if it is not UTF-8
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let source = Source::read_input(console, &arguments.file, arguments.encoding)?;
    let extension = arguments.file.extension().unwrap_or_default().to_string_lossy();
    let imported = console.require(&source, crate::import::import(&source.text, &extension))?;
    console.report(&source, &imported.warnings);
    console.deliver(arguments.output.as_deref(), &imported.text)
}
