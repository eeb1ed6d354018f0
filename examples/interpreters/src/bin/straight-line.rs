//! Appel's straight-line language, whose expressions have effects.

use std::collections::HashMap;
use std::process::ExitCode;

use interpreters::straight_line::{Arena, Exp, OpExpOper, Stm, parse};
use interpreters::{OVERFLOW, Outcome};

fn main() -> ExitCode {
    interpreters::run(|text| execute(parse(&Arena::new(), text)?, &mut Variables::new()))
}

type Variables<'a> = HashMap<&'a str, i64>;

fn execute<'a>(statement: Stm<'a>, variables: &mut Variables<'a>) -> Outcome {
    match statement {
        Stm::CompoundStm(node) => {
            execute(node.first, variables)?;
            execute(node.second, variables)?;
        }
        Stm::AssignStm(node) => {
            let value = evaluate(node.value, variables)?;
            variables.insert(node.name.text, value);
        }
        Stm::PrintStm(node) => {
            let values = node.exps.iter().map(|&exp| Ok(evaluate(exp, variables)?.to_string()));
            println!("{}", values.collect::<Outcome<Vec<_>>>()?.join(" "));
        }
    }
    Ok(())
}

fn evaluate<'a>(expression: Exp<'a>, variables: &mut Variables<'a>) -> Outcome<i64> {
    Ok(match expression {
        Exp::IdExp(node) => {
            *variables.get(node.name.text).ok_or_else(|| format!("`{}` has no value", node.name.text))?
        }
        Exp::NumExp(node) => node.value.text.parse()?,
        Exp::OpExp(node) => {
            let (left, right) = (evaluate(node.left, variables)?, evaluate(node.right, variables)?);
            let result = match node.oper {
                OpExpOper::Plus(_) => left.checked_add(right),
                OpExpOper::Minus(_) => left.checked_sub(right),
                OpExpOper::Times(_) => left.checked_mul(right),
                OpExpOper::Div(_) if right == 0 => return Err("division by zero".into()),
                OpExpOper::Div(_) => left.checked_div(right),
            };
            result.ok_or(OVERFLOW)?
        }
        Exp::EseqExp(node) => {
            execute(node.effect, variables)?;
            evaluate(node.value, variables)?
        }
    })
}
