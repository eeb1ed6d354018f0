//! What would settle a conflict. A directive is suggested only after it has been tried.

use super::draft::Budget;
use super::factor::factor;
use super::left_recursion::remove_left_recursion;
use super::lookahead::Clash;
use super::reading::Reading;
use crate::engine::tables::Automaton;
use crate::grammar::flat::Flat;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Associativity, Grammar, NonterminalId, NonterminalKind, ProductionId, Symbol, TerminalId};
use crate::limits;
use crate::reference::{Failure, Parser};

pub struct Case<'a> {
    pub clash: &'a Clash,
    /// The nonterminal as written in which the clash showed.
    pub source: NonterminalId,
    pub start: NonterminalId,
    pub readings: &'a [Reading; 2],
    /// A program for each reading, and its text.
    pub programs: &'a [Vec<TerminalId>; 2],
    pub texts: &'a [String; 2],
    pub is_ambiguous: bool,
}

pub struct FixIts<'g> {
    grammar: &'g Grammar,
    lexer: Option<&'g Automaton>,
    /// All trials share a small part of the usual budget.
    budget: Budget,
}

impl<'g> FixIts<'g> {
    pub fn new(grammar: &'g Grammar, lexer: Option<&'g Automaton>) -> Self {
        FixIts { grammar, lexer, budget: Budget { spent: limits::TRANSFORMATION_STEPS / 4 * 3 } }
    }

    pub fn fix(&mut self, case: &Case) -> String {
        let recursive = self.right_recursive(case);
        let rewrite = match case.is_ambiguous {
            true => "remove one reading, or give one of them a token of its own".to_owned(),
            false => recursive.map_or_else(
                || "let one rule read what both readings share, up to the token that tells them apart".to_owned(),
                |list| {
                    format!("write `{list}` with left recursion or a repetition, so that it can stop at any element")
                },
            ),
        };
        if let Some(fix) = self.precedence(case) {
            return fix;
        }
        match self.greed(case) {
            Some((directive, None)) => format!("add `{directive}`, so that the innermost phrase goes on"),
            Some((directive, Some(lost))) => {
                format!("{rewrite}. `{directive}` also settles it, but then `{lost}` is no program")
            }
            None => rewrite,
        }
    }

    /// The name of a right-recursive rule that one reading ends, and the other continues.
    fn right_recursive(&self, case: &Case) -> Option<&'g str> {
        let lhs = self.grammar.productions[case.readings.iter().find_map(|reading| reading.ended)?].lhs;
        let reader = case.readings.iter().find(|reading| reading.ended.is_none())?.reader?;
        let continued = &self.grammar.productions[reader.production];
        let recurs = continued.lhs == lhs && continued.symbols().next_back() == Some(Symbol::Nonterminal(lhs));
        recurs.then(|| self.grammar.nonterminals[lhs].name.as_str())
    }

    /// For an operand that stands between two operators.
    fn precedence(&mut self, case: &Case) -> Option<String> {
        let grammar = self.grammar;
        let ended = case.readings.iter().find_map(|reading| reading.ended)?;
        let operand = grammar.productions[ended].items.last()?.symbol;
        let reader = case.readings.iter().find(|reading| reading.ended.is_none())?.reader?;
        let items = &grammar.productions[reader.production].items;
        if reader.item != 1 || items[0].symbol != operand || operand.terminal().is_some() {
            return None;
        }
        let operator = items[1].symbol.nonterminal().filter(|_| items.len() > 2).map(|id| &grammar.nonterminals[id]);
        let own = self.last_terminals(ended);
        let has_level =
            grammar.productions[ended].level.is_some() || own.iter().any(|&id| grammar.terminals[id].level.is_some());
        if let Some(rule) = operator.filter(|rule| rule.kind == NonterminalKind::Rule && own.is_empty() && !has_level) {
            return Some(format!(
                "precedence cannot see into `{}`: write its operators in place, as in `E = E ('+' | '*') E ;`, and \
                 list them after `$left`, `$right` or `$nonassoc`",
                rule.name
            ));
        }
        let wanted = own.iter().copied().filter(|_| !has_level).chain(case.clash.tokens.iter());
        let lacking = TokenSet::of(grammar.terminals.len(), wanted.filter(|&id| grammar.terminals[id].level.is_none()));
        let mut trial = grammar.clone();
        let level = trial.levels.push(Associativity::Left);
        lacking.iter().for_each(|id| trial.terminals[id].level = Some(level));
        let needs_prec = own.is_empty() && !has_level;
        if needs_prec {
            trial.productions[ended].level = Some(level);
        }
        // Other operators may still lack a level, and they have conflicts of their own.
        let settled = self.settles(&trial, case) || self.lexer.is_some_and(|lexer| is_unambiguous(&trial, lexer, case));
        let prec = match needs_prec {
            true => format!(
                ", and `$prec {}` to `{}`",
                grammar.terminal_text(case.clash.token),
                grammar.production_text(ended)
            ),
            false => String::new(),
        };
        let directive =
            if lacking.is_empty() { "a level".to_owned() } else { format!("`$left {}`", self.list(&lacking)) };
        settled.then(|| {
            format!("add {directive}{prec}, or one such line for each level, loosest first; `$right` and `$nonassoc` also serve")
        })
    }

    /// The terminals that could give `id` its level.
    fn last_terminals(&self, id: ProductionId) -> Vec<TerminalId> {
        let of = |symbol: Symbol| match symbol {
            Symbol::Terminal(terminal) => vec![terminal],
            Symbol::Nonterminal(part) if self.grammar.nonterminals[part].kind == NonterminalKind::Group => {
                self.grammar.nonterminals[part].productions.iter().flat_map(|&id| self.last_terminals(id)).collect()
            }
            Symbol::Nonterminal(_) => Vec::new(),
        };
        self.grammar.productions[id].symbols().rev().map(of).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The directive, and a program that it would take out of the language.
    fn greed<'c>(&mut self, case: &Case<'c>) -> Option<(String, Option<&'c str>)> {
        if case.clash.tokens.contains(crate::grammar::END) {
            return None;
        }
        let mut trial = self.grammar.clone();
        case.clash.tokens.iter().for_each(|id| trial.terminals[id].greedy = true);
        if !self.settles(&trial, case) {
            return None;
        }
        let parser = Parser::new(&trial, self.lexer?).ok()?.with_steps(limits::EXAMPLE_STEPS);
        let is_lost = |program| matches!(parser.parse_terminals(case.start, program), Err(Failure::Rejected(_)));
        let lost = case.programs.iter().zip(case.texts).find(|(program, _)| is_lost(program));
        Some((format!("$greedy {}", self.list(&case.clash.tokens)), lost.map(|(_, text)| text.as_str())))
    }

    fn settles(&mut self, trial: &Grammar, case: &Case) -> bool {
        let factored = Flat::new(trial).and_then(|flat| {
            let source = remove_left_recursion(trial, None, &flat, &mut self.budget)?;
            factor(trial, &flat, source, &mut self.budget)
        });
        factored.is_ok_and(|factored| !factored.has_clash(case.source, case.clash.token))
    }

    fn list(&self, tokens: &TokenSet) -> String {
        tokens.iter().map(|id| self.grammar.terminal_text(id)).collect::<Vec<_>>().join(" ")
    }
}

/// Whether the example had two readings, and has one in `trial`.
fn is_unambiguous(trial: &Grammar, lexer: &Automaton, case: &Case) -> bool {
    let Ok(parser) = Parser::new(trial, lexer).map(|parser| parser.with_steps(limits::EXAMPLE_STEPS)) else {
        return false;
    };
    let has_one =
        |program: &Vec<_>| parser.parse_terminals(case.start, program).is_ok_and(|found| found.second.is_none());
    case.is_ambiguous && case.programs.iter().all(has_one)
}
