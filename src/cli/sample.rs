//! `sac sample`.

use std::path::PathBuf;

use super::console::{Console, Outcome};
use super::input::root;
use super::source::load_rules;

/// Print random valid programs that between them use every alternative
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac sample grammars/calc.sac -n 5 --seed 7")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// How many programs
    #[arg(short = 'n', value_name = "N", default_value_t = 10)]
    count: usize,
    /// The same seed gives the same programs
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The entry point [default: the first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// How to print each program
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// As it is, and then a line end
    Text,
    /// As a JSON string on one line
    Json,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_rules(console, &arguments.grammar)?;
    let start = grammar.starts[root(&grammar, arguments.start.as_deref())?];
    let mut sampler = console.require(&source, grammar.sampler(start, arguments.seed))?;
    for _ in 0..arguments.count {
        let program = console.require(&source, sampler.program())?;
        match arguments.format {
            Format::Text => console.print_program(&(program + "\n"))?,
            Format::Json => console.print_line(&serde_json::Value::from(program).to_string())?,
        }
        if console.is_closed {
            return Ok(());
        }
    }
    let uncovered = sampler.uncovered();
    if let Some(&first) = uncovered.first().filter(|_| arguments.count > 0) {
        console.remark(&format!(
            "note: these programs leave {} of the alternatives unused, such as `{}`; a larger -n covers all that lexing and precedence allow",
            uncovered.len(),
            grammar.production_text(first),
        ));
    }
    Ok(())
}
