//! `sac explain`.

use std::path::PathBuf;

use super::console::{Console, Failure, Outcome};
use super::input::Inputs;
use super::source::{Source, load_grammar};
use crate::derive::explanation::{self, Steps};
use crate::grammar::NonterminalId;
use crate::{Error, Grammar};

/// Simplify the FP function of each production, or of one program, law by law
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac explain paper/figure-3.sac -e 'a+b'")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
}

const LEGEND: &str = "\
Each production's τ is applied to the operands that it may take from below, p̄₁ being the topmost. An item stands for
the operands that it yields, and `…` marks a run of unknown length.";

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    if arguments.inputs.each().is_empty() {
        return productions(grammar.as_written(), &source, console);
    }
    let start = grammar.starts[arguments.inputs.root(&grammar)?];
    console.require(&source, grammar.lexer())?;
    console.require(&source, grammar.reference())?;
    for input in arguments.inputs.each() {
        let input = input.read(&arguments.inputs.encoding(&grammar)?, console)?;
        let (explanation, is_ambiguous) = console.require(&input, of_input(&grammar, start, &input.text))?;
        if is_ambiguous {
            console.remark("note: the input is ambiguous, and this is one of its parse trees");
        }
        console.print_line(&explanation)?;
    }
    Ok(())
}

/// The derivation of one program's function, and whether the program has another parse tree.
pub fn of_input(grammar: &Grammar, start: NonterminalId, text: &str) -> Result<(String, bool), Error> {
    let parsed = grammar.reference()?.parse(start, text)?;
    let texts = parsed.spans.iter().map(|span| &text[span.range()]).collect();
    let (steps, is_closed, list) = explanation::input(grammar, &parsed.readings.first, texts)?;
    let name = if is_closed { "ψ∘φ̄" } else { "ψ" };
    Ok((format!("{name}\n{}\n  {:WIDTH$}  {list}", lines(&steps), "applied to φ"), parsed.readings.second.is_some()))
}

fn productions(grammar: &Grammar, source: &Source, console: &mut Console) -> Outcome {
    let derived = console.require(source, grammar.derived())?;
    console.print_line(LEGEND)?;
    let mut outcome = Ok(());
    for explained in console.require(source, explanation::productions(grammar, derived))? {
        let Ok(explained) = console.require(source, explained) else {
            outcome = Err(Failure::Reported);
            continue;
        };
        let production = &grammar.productions[explained.production];
        let annotation = if production.builds() { grammar.text(production.annotation_span) } else { "" };
        let heading = format!("{} {annotation}", grammar.production_text(explained.production));
        console.print_line(&format!("\n{}\n{}", heading.trim_end(), lines(&explained.steps)))?;
        console.print_line(&format!("  {:WIDTH$}  {}", "instruction", explained.instruction))?;
        explained.builds.iter().try_for_each(|built| console.print_line(&format!("  {:WIDTH$}  {built}", "Ĝ")))?;
    }
    outcome
}

const WIDTH: usize = 14;

fn lines(steps: &Steps) -> String {
    let laws = steps.steps.iter().map(|(law, term)| (format!("≡ {law}"), term.as_str()));
    let rows = [("before".to_owned(), steps.before.as_str())].into_iter().chain(laws);
    let rows = rows.chain([("normal form".to_owned(), steps.normal_form())]);
    rows.map(|(title, term)| format!("  {title:WIDTH$}  {term}")).collect::<Vec<String>>().join("\n")
}
