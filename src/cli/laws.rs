//! `sac laws`.

use super::console::{Console, Failure, Outcome};
use crate::fp::laws;
use crate::fp::trial::{CASES, counterexample};

/// List the laws of the simplifier, and test each against the FP evaluator
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac laws")]
pub struct Arguments {}

pub fn run(_: Arguments, console: &mut Console) -> Outcome {
    let mut outcome = Ok(());
    for law in laws() {
        let mut lines = vec![law.name.to_owned()];
        lines.extend(law.equations.iter().map(|equation| (*equation).to_owned()));
        lines.extend(law.condition.map(|(condition, _)| format!("if {condition}")));
        lines.extend(law.reason.map(|reason| format!("derived: {reason}")));
        lines.push(match counterexample(law, 1982) {
            None => format!("ok on {} random cases", CASES * law.equations.len()),
            Some(case) => {
                outcome = Err(Failure::Reported);
                format!("FAILS: {case}")
            }
        });
        console.print_line(&lines.join("\n  "))?;
    }
    outcome
}
