//! Evaluates the expression in its arguments.

use std::process::ExitCode;

mod calc {
    include!(concat!(env!("OUT_DIR"), "/calc.rs"));
}

use calc::Expr;

fn main() -> ExitCode {
    let text = std::env::args().skip(1).collect::<Vec<_>>().join(" ");
    let arena = calc::Arena::new();
    match calc::parse(&arena, &text) {
        Ok(tree) => {
            println!("{}", value(tree));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprint!("{}", error.render("<arguments>", &text));
            ExitCode::FAILURE
        }
    }
}

fn value(tree: Expr) -> f64 {
    match tree {
        Expr::Add(node) => value(node.left) + value(node.right),
        Expr::Subtr(node) => value(node.left) - value(node.right),
        Expr::Mul(node) => value(node.left) * value(node.right),
        Expr::Div(node) => value(node.left) / value(node.right),
        Expr::Power(node) => value(node.base).powf(value(node.exponent)),
        Expr::Negate(node) => -value(node.operand),
        Expr::Number(leaf) => leaf.text.parse().expect("every Number is a float"),
    }
}
