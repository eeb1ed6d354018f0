//! `sac fmt`.

use std::path::PathBuf;

use super::batch::{Batch, Jobs};
use super::console::{Console, Failure, Outcome};
use super::declared::Choice;
use super::input::Inputs;
use super::source::{Source, load_grammar};
use super::{store, unified};
use crate::Formatter;

/// The lines that a diff shows around each change.
const CONTEXT: usize = 3;

/// Lay programs out anew, changing only white space
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sac fmt json -e '{\"a\":[1,2]}'\n  sac fmt python --write src\n  sac fmt g.sac --check ."
)]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    /// The columns that lines should fit in [default: the grammar's, or 80]
    #[arg(long, value_name = "N")]
    width: Option<usize>,
    /// Change the files
    #[arg(short = 'U', long)]
    write: bool,
    /// Show what would change as a diff, and exit with 1 if anything would
    #[arg(long, conflicts_with = "write")]
    check: bool,
    #[command(flatten)]
    jobs: Jobs,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    if arguments.write && arguments.inputs.each().iter().any(|input| input.path().is_none()) {
        return Err(Failure::Call("`--write` needs files; without it, the new text is printed".into()));
    }
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    let mut formatter =
        console.require(&source, super::progress::during("making the parser", || grammar.formatter()))?;
    formatter.root = arguments.inputs.root(&grammar)?;
    if let Some(width) = arguments.width {
        formatter = formatter.width(width);
    }
    let batch = Batch::new(&arguments.inputs, &grammar, console)?.without_repeats();
    let encoding = arguments.inputs.encoding(&grammar)?;
    let work = |input: &Source, console: &mut Console| format(&arguments, &formatter, &encoding, input, console);
    let tally = batch.run(&arguments.jobs, console, work)?;
    let changed = tally.results.iter().filter(|&&is_changed| is_changed).count();
    if console.is_closed && arguments.write {
        return Err(Failure::Call("the output was closed, so some files may not have been formatted".into()));
    } else if batch.is_plural && (arguments.write || arguments.check) && !console.is_closed {
        let verb = if arguments.write { "changed" } else { "would change" };
        let total = tally.results.len() + tally.rejected + tally.broken;
        console.remark(&format!("{changed} of {total} {} {verb}", if total == 1 { "file" } else { "files" }));
    }
    if tally.broken > 0 {
        Err(Failure::Status(2))
    } else if tally.rejected > 0 || (arguments.check && changed > 0) {
        Err(Failure::Reported)
    } else {
        Ok(())
    }
}

/// Says whether the text changes.
fn format(
    arguments: &Arguments,
    formatter: &Formatter,
    encoding: &Choice,
    input: &Source,
    console: &mut Console,
) -> Outcome<bool> {
    let text = console.require(input, formatter.format(&input.text))?;
    // A text on the command line has no last line end to miss.
    let is_changed =
        text != input.text && !(arguments.inputs.is_inline() && text.strip_suffix('\n') == Some(&input.text));
    if arguments.write && is_changed {
        store::store(input, &text, encoding, true)
            .map_err(|why| Failure::Call(format!("{} is left as it is: {why}", input.name)))?;
    } else if arguments.check && is_changed {
        console.write(unified::unified(input, &text, CONTEXT, console).as_bytes())?;
    } else if !arguments.write && !arguments.check {
        store::print(input, &text, console)?;
    }
    Ok(is_changed)
}
