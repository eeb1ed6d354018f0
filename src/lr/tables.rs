//! The automaton in the form that the engine runs.

use indexmap::IndexSet;

use super::Automaton;
use crate::bnf::{Piece, Rule};
use crate::builder::action::Action;
use crate::builder::program::Program;
use crate::diagnostic::Diagnostic;
use crate::engine::lr_tables::{LrTables, NUMBERED, STARRED, SYMBOL};
use crate::engine::tables::{self, Lists};
use crate::grammar::{Grammar, ProductionId, Symbol};
use crate::limits;

impl Automaton {
    /// The tables without what only GLR needs, and the actions that their steps number. States and rules keep their
    /// numbers. After those rules come their forms for `x*`.
    pub fn tables(
        &self,
        grammar: &Grammar,
        lexer: tables::Automaton,
        program: &Program,
    ) -> Result<(LrTables, Vec<Action<ProductionId>>), Diagnostic> {
        let bnf = &self.bnf;
        let column = |symbol: Symbol| match symbol {
            Symbol::Terminal(id) => id.raw(),
            Symbol::Nonterminal(id) => bnf.terminals as u32 + id.raw(),
        };
        let (mut symbols, mut sets) = (vec![0; self.states.len()], IndexSet::<Vec<u32>>::new());
        let row = |state| {
            let mut targets = [Vec::new(), Vec::new()];
            for (symbol, target) in self.transitions(state) {
                symbols[target.index()] = column(symbol);
                targets[usize::from(symbol.nonterminal().is_some())].push(target.raw());
            }
            let mut number = |mut set: Vec<u32>| {
                set.sort_unstable();
                sets.insert_full(set).0 as u32
            };
            let mut row = targets.map(&mut number).to_vec();
            let reductions = self.rows[state].reductions.iter().filter(|(_, tokens)| !tokens.is_empty());
            reductions.for_each(|(rule, tokens)| {
                row.extend([rule.raw(), number(tokens.iter().map(|token| token.raw()).collect())])
            });
            row
        };
        let states: Lists = self.states.indices().map(row).collect();
        let (mut actions, mut twins) = (IndexSet::<ProductionId>::new(), bnf.rules.len() as u32..);
        let rules = self.forms().enumerate().map(|(index, (rule, pieces))| {
            let twin = (rule.starred.is_some() && index < bnf.rules.len())
                .then(|| twins.next())
                .flatten()
                .unwrap_or(index as u32);
            let heading =
                [column(Symbol::Nonterminal(rule.lhs)), rule.symbols.last().map_or(0, |&last| column(last)), twin];
            let number = |piece: Piece| match piece {
                Piece::End(id) if !program.instructions[id].is_idle() => Some(actions.insert_full(id).0 as u32),
                _ => None,
            };
            heading.into_iter().chain(steps(pieces, number)).collect::<Vec<u32>>()
        });
        let tables = LrTables {
            automaton: lexer,
            names: grammar.terminal_texts().into(),
            roots: grammar.starts.len() as u32,
            symbols: symbols.into(),
            states,
            sets: sets.into_iter().collect(),
            rules: rules.collect(),
            general: None,
            dense: Default::default(),
        };
        if self.states.len().saturating_mul(tables.columns().1) > limits::TABLE_CELLS {
            let span = grammar.nonterminals[grammar.starts[0]].span;
            return Err(Diagnostic::limit(span, limits::TABLE_CELLS, "cells in the LR table")
                .with_fix("let one `$token` stand for many literals, or split the grammar"));
        }
        Ok((tables, actions.into_iter().map(Action::End).collect()))
    }

    /// Whether each symbol of each rule leaves a mark for the builder.
    pub fn marked_symbols(&self, grammar: &Grammar, program: &Program) -> Lists {
        // Each rule ends with the production that stands for its symbol there.
        let ends_marked = |rule: &Rule, piece: Piece| match rule.pieces_as(piece).last() {
            Some(Piece::End(end)) => program.instructions[*end].marked,
            _ => false,
        };
        let is_marked = |(symbol, piece): (&Symbol, &Piece)| match *symbol {
            Symbol::Terminal(id) => program.tokens[grammar.plain(id)].marked,
            Symbol::Nonterminal(id) => {
                self.bnf.nonterminals[id].rules.first().is_some_and(|&rule| ends_marked(&self.bnf.rules[rule], *piece))
            }
        };
        let row = |(rule, pieces): (&Rule, &[Piece])| {
            let places = pieces.iter().filter(|piece| matches!(piece, Piece::Symbol | Piece::Starred));
            rule.symbols.iter().zip(places).map(is_marked).map(u32::from).collect::<Vec<u32>>()
        };
        self.forms().map(row).collect()
    }

    /// How each rule of the tables ranks a reading.
    pub fn choices(&self, grammar: &Grammar) -> Lists {
        let ranks = |(rule, pieces): (&Rule, &[Piece])| {
            let count = |sign: i32| rule.preferences(grammar).filter(|&preference| preference == sign).count() as u32;
            let soft = rule
                .symbols
                .iter()
                .filter_map(|symbol| symbol.terminal())
                .filter(|&id| grammar.terminals[id].soft)
                .count();
            let choices: Vec<u32> = match grammar.is_bottom_up {
                // The parser's own actions: a shift is choice 0, and a reduction 1 more than its rule.
                true => {
                    let read = |symbol: &Symbol| symbol.terminal().map(|_| NUMBERED).into_iter().chain([SYMBOL]);
                    let end = NUMBERED + 1 + self.bnf.items[rule.first_item].rule.raw();
                    rule.symbols.iter().flat_map(read).chain([end]).collect()
                }
                false => steps(pieces, |piece| if let Piece::Choice(it) = piece { Some(it) } else { None }).collect(),
            };
            [count(1), count(-1), soft as u32].into_iter().chain(choices).collect::<Vec<u32>>()
        };
        self.forms().map(ranks).collect()
    }

    fn forms(&self) -> impl Iterator<Item = (&Rule, &[Piece])> {
        let rules = self.bnf.rules.iter();
        rules
            .clone()
            .map(|rule| (rule, &rule.pieces[..]))
            .chain(rules.filter_map(|rule| Some((rule, rule.starred.as_deref()?))))
    }
}

/// The symbols among `pieces`, and the others that have a `number`.
fn steps(pieces: &[Piece], mut number: impl FnMut(Piece) -> Option<u32>) -> impl Iterator<Item = u32> {
    pieces.iter().filter_map(move |&piece| match piece {
        Piece::Symbol => Some(SYMBOL),
        Piece::Starred => Some(STARRED),
        _ => Some(NUMBERED + number(piece)?),
    })
}
