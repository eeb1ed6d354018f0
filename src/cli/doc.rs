//! `sac doc`.

use std::path::PathBuf;

use super::console::{Console, Outcome, Output};
use super::source::{Source, refuse_overwrite};
use crate::Grammar;

/// Write one self-contained HTML page about the grammar
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac doc grammars/lua.sac -o lua.html")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    #[command(flatten)]
    output: Output,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    refuse_overwrite(&arguments.grammar, arguments.output.path())?;
    let source = Source::read_grammar(console, &arguments.grammar)?;
    let grammar = console.require(&source, Grammar::read_leniently(&source.text))?;
    // The page must be the same wherever the file lies.
    let name = arguments.grammar.file_name().filter(|name| *name != "-").map(|name| name.to_string_lossy());
    let diagnostics = grammar.check();
    let page = crate::page::page(&grammar, name.as_deref().unwrap_or("grammar"), &diagnostics);
    console.deliver(&arguments.output, &page, crate::page::is_page)?;
    if diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
        console.remark("note: the grammar has errors, which the page shows");
    }
    Ok(())
}
