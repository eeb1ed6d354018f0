//! `sac languages`.

use super::console::{Console, Failure, Outcome};
use super::source::Source;
use crate::{Grammar, Language};

/// List the languages that go by their names, or print the grammar of one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sac languages\n  sac languages lua > my-lua.sac")]
pub struct Arguments {
    /// Print this language's grammar
    name: Option<String>,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    if let Some(name) = &arguments.name {
        return console.print_program(Language::named(name).map_err(Failure::of_call)?.text());
    }
    for language in Language::ALL {
        let grammar = console.require(&Source::of_language(language), Grammar::language(language.name()))?;
        let files: Vec<&str> = grammar.file_patterns().collect();
        console.print_line(&format!("{:12}{:24}{}", language.name(), language.version(), files.join(" ")))?;
    }
    Ok(())
}
