//! `sac lsp`.

use std::path::PathBuf;

use super::console::{Failure, Outcome};
use crate::lsp::{self, Ending, GrammarFile};

/// Serve an editor, by the Language Server Protocol on stdin and stdout
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sac lsp\n  sac lsp --grammar lua")]
pub struct Arguments {
    /// Serve programs of this grammar file, or of the language with this name [default: serve `.sac` files]
    #[arg(long, value_name = "FILE")]
    grammar: Option<PathBuf>,
    /// The entry point of those programs [default: the grammar's first]
    #[arg(long, value_name = "RULE", requires = "grammar")]
    start: Option<String>,
    /// Some editors add this to every server's command
    #[arg(long, hide = true)]
    stdio: bool,
    /// And this. The server ends with its input, so it need not watch the process
    #[arg(long = "clientProcessId", hide = true, value_name = "PID")]
    client_process_id: Option<String>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let grammar = arguments.grammar.map(|path| GrammarFile::open(path, arguments.start));
    match lsp::serve(grammar.transpose().map_err(Failure::Call)?) {
        Ok(Ending::Orderly) => Ok(()),
        // The protocol asks for status 1 here.
        Ok(Ending::WithoutShutdown) => Err(Failure::Reported),
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Err(Failure::Reported),
        Err(error) => Err(Failure::Call(format!("cannot serve the editor: {error}"))),
    }
}
