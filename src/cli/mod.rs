//! The command line. Each command has a file with its arguments and its `run`.

mod abstract_grammar;
mod batch;
mod check;
mod console;
pub(crate) mod declared;
mod diff;
mod doc;
mod explain;
mod find;
mod fmt;
mod generate;
mod import;
mod input;
mod languages;
mod laws;
mod ll1;
mod lr_table;
mod lsp;
mod parse;
mod parser_choice;
mod play;
mod print;
mod profile;
mod progress;
mod reference;
mod sample;
mod source;
mod store;
mod table;
mod trace;
mod unified;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use console::{Console, Failure, Outcome};

/// A parser generator: from one grammar, a typed tree, search and rewriting, and a formatter.
#[derive(Parser)]
#[command(name = "sac", version, after_help = EXIT_STATUS, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str =
    "Exit status: 0 success, 1 errors in the grammar or the input, 2 a wrong call or an I/O failure.";

/// The main thread's stack differs between systems, and the limits on nesting must not.
pub(crate) const STACK_BYTES: usize = 64 << 20;

#[derive(Subcommand)]
enum Command {
    Abstract(abstract_grammar::Arguments),
    Check(check::Arguments),
    Parse(parse::Arguments),
    Find(find::Arguments),
    Fmt(fmt::Arguments),
    Languages(languages::Arguments),
    Generate(generate::Arguments),
    Explain(explain::Arguments),
    Laws(laws::Arguments),
    Diff(diff::Arguments),
    Sample(sample::Arguments),
    Print(print::Arguments),
    Doc(doc::Arguments),
    Import(import::Arguments),
    Table(table::Arguments),
    Ll1(ll1::Arguments),
    Lsp(lsp::Arguments),
    Play(play::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  sac completions bash > ~/.local/share/bash-completion/completions/sac")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, console: &mut Console) -> Outcome {
        match self {
            Command::Abstract(arguments) => abstract_grammar::run(arguments, console),
            Command::Check(arguments) => check::run(arguments, console),
            Command::Parse(arguments) => parse::run(arguments, console),
            Command::Find(arguments) => find::run(arguments, console),
            Command::Fmt(arguments) => fmt::run(arguments, console),
            Command::Languages(arguments) => languages::run(arguments, console),
            Command::Generate(arguments) => generate::run(arguments, console),
            Command::Explain(arguments) => explain::run(arguments, console),
            Command::Laws(arguments) => laws::run(arguments, console),
            Command::Diff(arguments) => diff::run(arguments, console),
            Command::Sample(arguments) => sample::run(arguments, console),
            Command::Print(arguments) => print::run(arguments, console),
            Command::Doc(arguments) => doc::run(arguments, console),
            Command::Import(arguments) => import::run(arguments, console),
            Command::Table(arguments) => table::run(arguments, console),
            Command::Ll1(arguments) => ll1::run(arguments, console),
            Command::Lsp(arguments) => lsp::run(arguments),
            Command::Play(arguments) => play::run(arguments, console),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "sac", &mut script);
                console.print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

/// Runs the `sac` command, whose name is the first argument, and gives its exit status. This is no part of the library's API.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Arguments::parse_from(arguments).command;
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| {
        let mut console = Console::new();
        let outcome = command.run(&mut console);
        console.finish(outcome)
    });
    match worker.map(std::thread::JoinHandle::join) {
        Ok(Ok(status)) => status,
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
        Err(error) => Console::new().finish(Err(Failure::Call(format!("cannot start a thread: {error}")))),
    }
}
