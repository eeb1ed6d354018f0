//! The LL(1) grammar in the form that the table parser runs.

use indexmap::IndexSet;

use super::{Ll1, Step};
use crate::builder::action::Action;
use crate::diagnostic::Diagnostic;
use crate::engine::tables::{self, Automaton, Tables};
use crate::grammar::{Grammar, ProductionId};
use crate::limits;

/// The parts of `Tables` that do not depend on the lexer, and the actions that their steps number.
pub struct Table {
    pub predictions: Vec<u32>,
    pub ends: Vec<u32>,
    pub steps: Vec<u32>,
    pub actions: Vec<Action<ProductionId>>,
}

impl Ll1 {
    pub fn tables(
        &self,
        grammar: &Grammar,
        automaton: Automaton,
    ) -> Result<(Tables, Vec<Action<ProductionId>>), Diagnostic> {
        let Table { predictions, ends, steps, actions } = self.table(grammar)?;
        let tables = Tables {
            automaton,
            names: grammar.terminal_texts().into(),
            predictions: predictions.into(),
            ends: ends.into(),
            steps: steps.into(),
        };
        Ok((tables, actions))
    }

    /// A nonterminal's number is its `RuleId`.
    pub fn table(&self, grammar: &Grammar) -> Result<Table, Diagnostic> {
        let columns = grammar.terminals.len();
        if self.rules.len().saturating_mul(columns) > limits::TABLE_CELLS {
            let span = grammar.nonterminals[grammar.starts[0]].span;
            return Err(Diagnostic::limit(span, limits::TABLE_CELLS, "cells in the LL(1) table")
                .with_fix("let one `$token` stand for many literals, or split the grammar"));
        }
        let mut actions: IndexSet<&Action<ProductionId>> = IndexSet::new();
        let mut predictions = vec![0; self.rules.len() * columns];
        let (mut ends, mut steps) = (vec![0], Vec::new());
        for (rule, row) in self.rules.iter().zip(predictions.chunks_mut(columns)) {
            for alternative in &rule.alternatives {
                alternative.director.iter().for_each(|token| row[token.index()] = ends.len() as u32);
                let numbered = alternative.steps.iter().rev().map(|step| match step {
                    Step::Token(token) => tables::Step::Token(token.raw() as u16),
                    Step::Rule(rule) => tables::Step::Nonterminal(rule.raw()),
                    Step::Action(action) => tables::Step::Action(actions.insert_full(action).0 as u32),
                });
                steps.extend(numbered.map(tables::Step::pack));
                ends.push(steps.len() as u32);
            }
        }
        Ok(Table { predictions, ends, steps, actions: actions.into_iter().cloned().collect() })
    }
}
