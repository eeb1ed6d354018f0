//! `sac diff`.

use std::path::PathBuf;

use super::console::{Console, Failure, Outcome};
use super::source::{Source, load_grammar};
use crate::Grammar;
use crate::diff::changes::changes;
use crate::diff::choices::are_same;
use crate::diff::contrast::{Contrast, Difference, Extent, Reading, Side, contrast, entry_points};

/// Show how two grammars differ: in their abstract grammars, and on an input
#[derive(clap::Args)]
#[command(after_help = "Exit status: 1 if a difference is found.\n\nExample:\n  sac diff old.sac new.sac")]
pub struct Arguments {
    /// The grammar before the change
    old: PathBuf,
    /// The grammar after it
    new: PathBuf,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (old, new) = (load_grammar(console, &arguments.old)?, load_grammar(console, &arguments.new)?);
    let same_shape = compare_shapes(console, &old, &new)?;
    let same_trees = compare_trees(console, &old, &new)?;
    if same_shape && same_trees { Ok(()) } else { Err(Failure::Reported) }
}

type Loaded = (Grammar, Source);

fn compare_shapes(console: &mut Console, old: &Loaded, new: &Loaded) -> Outcome<bool> {
    let shapes = [old, new].map(|(grammar, source)| console.require(source, grammar.abstract_grammar()));
    let [Ok(old), Ok(new)] = shapes else {
        console.print_line("Abstract grammar: not compared, because of the errors")?;
        return Ok(false);
    };
    let changes = changes(old, new);
    console.print_line(if changes.is_empty() { "Abstract grammar: no difference" } else { "Abstract grammar:" })?;
    for change in &changes {
        console.print_line(&format!(
            "  {:10}  {}",
            if change.is_breaking { "breaking" } else { "compatible" },
            change.text
        ))?;
    }
    Ok(changes.is_empty())
}

fn compare_trees(console: &mut Console, old: &Loaded, new: &Loaded) -> Outcome<bool> {
    let pairs = entry_points(&old.0, &new.0);
    if are_same(&old.0, &new.0) && pairs.iter().all(|(old_start, new_start)| old_start == new_start) {
        console.print_line("Trees: no difference found\n  The rules and the tokens are the same, so all trees are.")?;
        return Ok(true);
    }
    let mut all_same = true;
    for &(old_start, new_start) in &pairs {
        let before = console.require(&old.1, Side::new(&old.0, old_start))?;
        let after = console.require(&new.1, Side::new(&new.0, new_start))?;
        let heading = match pairs.len() {
            1 => "Trees".to_owned(),
            _ => format!("Trees of {}", old.0.nonterminals[old_start].name),
        };
        console.print_line(&match contrast(&before, &after) {
            Contrast::NoneFound(extent) => match &extent.by_position {
                None => format!("{heading}: no difference found\n  {}", searched(&extent)),
                Some(difference) => {
                    all_same = false;
                    let lead = "no difference found by field name, but the s-expressions differ";
                    format!("{heading}: {lead}\n{}\n  {}", shown(difference), searched(&extent))
                }
            },
            Contrast::Found(difference) => {
                all_same = false;
                let lead =
                    if difference.in_sexprs { "" } else { " the s-expressions agree, but the named fields differ" };
                format!("{heading}:{lead}\n{}", shown(&difference))
            }
        })?;
    }
    Ok(all_same)
}

fn shown(Difference { input, old, new, .. }: &Difference) -> String {
    let is_plain = !input.is_empty() && input.trim() == input && !input.contains(char::is_control);
    let input = if is_plain {
        input.clone()
    } else {
        format!("{} (as a JSON string)", serde_json::Value::from(input.as_str()))
    };
    format!("  input: {input}\n  old:   {}\n  new:   {}", reading(old), reading(new))
}

fn reading(reading: &Reading) -> String {
    match reading {
        Reading::Rejected(cause) => format!("rejected: {cause}"),
        Reading::Tree(tree) => tree.clone(),
        Reading::Ambiguous([first, second]) => format!("ambiguous: {first} or {second}"),
    }
}

fn searched(&Extent { tried, complete_below, skipped, .. }: &Extent) -> String {
    if tried + skipped == 0 {
        return "No input was tried, as the shortest programs are too long.".to_owned();
    }
    let reach = match complete_below {
        None => "every token sequence that either grammar derives".to_owned(),
        Some(0) => "chosen and random programs".to_owned(),
        Some(below) => {
            format!("every token sequence of up to {} tokens that either grammar derives, and longer ones", below - 1)
        }
    };
    let left_out = match skipped {
        0 => String::new(),
        _ => format!(" {skipped} more had no spelling, were ambiguous in both or took too many steps."),
    };
    format!("Tried {tried} inputs: {reach}.{left_out} A search does not show that the grammars agree on all inputs.")
}
