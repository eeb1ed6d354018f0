//! Imp, on owned trees. It prints the variables when the program ends.

use std::collections::BTreeMap;
use std::process::ExitCode;

use interpreters::imp::{Commands, Condition, Sum, Test, parse};
use interpreters::{OVERFLOW, Outcome};

fn main() -> ExitCode {
    interpreters::run(|text| {
        let mut state = State::default();
        state.execute(&parse(text)?)?;
        state.0.iter().for_each(|(name, value)| println!("{name} = {value}"));
        Ok(())
    })
}

/// A variable that was never assigned is 0.
#[derive(Default)]
struct State(BTreeMap<String, i64>);

impl State {
    fn execute(&mut self, command: &Commands) -> Outcome {
        match command {
            Commands::Skip(_) => {}
            Commands::Seq(node) => {
                self.execute(&node.first)?;
                self.execute(&node.rest)?;
            }
            Commands::Assign(node) => {
                self.0.insert(node.name.text.clone(), self.value(&node.value)?);
            }
            Commands::If(node) => self.execute(if self.holds(&node.test)? { &node.then } else { &node.r#else })?,
            Commands::While(node) => {
                while self.holds(&node.test)? {
                    self.execute(&node.body)?;
                }
            }
        }
        Ok(())
    }

    fn holds(&self, condition: &Condition) -> Outcome<bool> {
        Ok(match condition {
            Condition::And(node) => self.holds(&node.left)? && self.passes(&node.right)?,
            Condition::Or(node) => self.holds(&node.left)? || self.passes(&node.right)?,
            Condition::Not(node) => !self.passes(&node.operand)?,
            Condition::True(_) => true,
            Condition::False(_) => false,
            Condition::Equal(node) => self.value(&node.left)? == self.value(&node.right)?,
            Condition::AtMost(node) => self.value(&node.left)? <= self.value(&node.right)?,
        })
    }

    /// The grammar allows no `and` or `or` in a `Test`, so that domain is a part of `Condition`, and converts to it.
    fn passes(&self, test: &Test) -> Outcome<bool> {
        self.holds(&test.clone().into())
    }

    fn value(&self, sum: &Sum) -> Outcome<i64> {
        let result = match sum {
            Sum::Add(node) => self.value(&node.left)?.checked_add(self.value(&node.right)?),
            Sum::Subtr(node) => self.value(&node.left)?.checked_sub(self.value(&node.right)?),
            Sum::Mul(node) => self.value(&node.left)?.checked_mul(self.value(&node.right)?),
            Sum::Num(node) => Some(node.value.text.parse()?),
            Sum::Var(node) => Some(self.0.get(&node.name.text).copied().unwrap_or(0)),
        };
        Ok(result.ok_or(OVERFLOW)?)
    }
}
