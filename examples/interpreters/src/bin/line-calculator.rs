//! The line calculator. It prints the value of each line.

use std::process::ExitCode;

use interpreters::line_calculator::{Arena, Expr, Line, parse};
use interpreters::{OVERFLOW, Outcome};

fn main() -> ExitCode {
    interpreters::run(|text| {
        let mut previous = 0;
        for &line in parse(&Arena::new(), text)?.lines {
            previous = line_value(line, previous)?;
            println!("{previous}");
        }
        Ok(())
    })
}

/// The inherited attribute is the argument `previous`, and the synthesised one is the result.
fn line_value(line: Line, previous: i64) -> Outcome<i64> {
    match line {
        Line::Start(node) => value(node.value),
        Line::Continue(node) => Ok(previous.checked_add(value(node.value)?).ok_or(OVERFLOW)?),
    }
}

fn value(expression: Expr) -> Outcome<i64> {
    match expression {
        Expr::Add(node) => Ok(value(node.left)?.checked_add(value(node.right)?).ok_or(OVERFLOW)?),
        Expr::Int(leaf) => Ok(leaf.text.parse()?),
    }
}
