//! What would settle a conflict. A directive is suggested only after it has been tried.

use super::reading::Reading;
use super::{Conflict, Construction};
use crate::diagnostic::{Fix, Span};
use crate::engine::tables::Automaton;
use crate::examples::spelling::Speller;
use crate::grammar::sets::TokenSet;
use crate::grammar::{
    Associativity, Grammar, NonterminalId, NonterminalKind, ParserKind, ProductionId, Symbol, TerminalId,
};
use crate::limits;
use crate::reference::{Failure, Parser};

pub struct Case<'a> {
    pub conflict: &'a Conflict,
    pub start: NonterminalId,
    pub readings: &'a [Reading; 2],
    /// A program for each reading, and its text.
    pub programs: &'a [Vec<TerminalId>; 2],
    pub texts: &'a [String; 2],
    pub others: &'a [Vec<TerminalId>],
    /// A program with both readings.
    pub ambiguous: Option<&'a [TerminalId]>,
}

pub struct FixIts<'g> {
    pub grammar: &'g Grammar,
    pub lexer: Option<&'g Automaton>,
    pub construction: &'g mut dyn Construction,
}

impl<'g> FixIts<'g> {
    pub fn fix(&mut self, case: &Case) -> Fix {
        if let Some(fix) = self.precedence(case) {
            return fix;
        }
        let rewrite = match (case.ambiguous, self.right_recursive(case)) {
            (Some(_), _) => "remove one reading, or give one of them a token of its own".to_owned(),
            (None, None) => {
                "let one rule read what both readings share, up to the token that tells them apart".to_owned()
            }
            (None, Some(list)) => {
                format!("write `{list}` with left recursion or a repetition, so that it can stop at any element")
            }
        };
        let rewrite = match self.greed(case) {
            Some((directive, None)) => {
                return Fix::add_directive(&self.grammar.source, &directive, ", so that the innermost phrase goes on");
            }
            Some((directive, Some(lost))) => {
                format!("{rewrite}. `{directive}` also settles it, but then `{lost}` is no program")
            }
            None => rewrite,
        };
        self.other_parser(case, &rewrite).unwrap_or_else(|| rewrite.into())
    }

    /// A more general parser, with `$prefer` if the input would still be ambiguous.
    fn other_parser(&mut self, case: &Case, rewrite: &str) -> Option<Fix> {
        let (grammar, kind) = (self.grammar, self.construction.other_parser()?);
        // Without annotations all readings have the same tree, which hides an ambiguity only until there are some.
        if case.ambiguous.is_some() && !grammar.is_annotated() {
            return None;
        }
        let directive = format!("$parser {}", kind.name());
        let (mut advice, mut edits) = match grammar.declared_parser {
            _ if grammar.forced_parser.is_some() => (format!("use `--parser {}`", kind.name()), Vec::new()),
            Some((_, span)) => (format!("write `{directive}`"), vec![(span, directive)]),
            None => (format!("add `{directive}`"), Fix::add_directive(&grammar.source, &directive, "").edits),
        };
        let mut trial = Grammar { forced_parser: Some(kind), ..grammar.clone() };
        let programs = case.programs.iter().map(Vec::as_slice).chain(case.ambiguous);
        if self.has_one_reading(&trial, case.start, programs.clone()) {
            advice += match (kind, case.ambiguous) {
                (ParserKind::Glr, Some(_)) => ", which takes readings with the same tree for one",
                (ParserKind::Glr, None) => ", which follows both readings until one fails",
                _ => ", which chooses at the end of an alternative",
            };
        } else {
            let is_written =
                |id: &ProductionId| grammar.nonterminals[grammar.productions[*id].lhs].kind == NonterminalKind::Rule;
            let own = case
                .readings
                .iter()
                .flat_map(|reading| reading.ended.into_iter().chain(reading.reader.map(|item| item.production)));
            let preferred = own.filter(is_written).find(|&id| {
                trial.productions[id].preference = 1;
                let is_settled = grammar.productions[id].preference == 0
                    && self.has_one_reading(&trial, case.start, programs.clone());
                trial.productions[id].preference = grammar.productions[id].preference;
                is_settled
            })?;
            advice += &format!(
                ", and `$prefer` on the alternative that should win, such as `{}`",
                grammar.production_text(preferred)
            );
            let production = &grammar.productions[preferred];
            let (at, text) = if production.builds() {
                (production.annotation_span.start, "$prefer ")
            } else {
                (production.span.end, " $prefer")
            };
            edits.extend((!edits.is_empty()).then(|| (Span { start: at, end: at }, text.to_owned())));
            edits.sort_by_key(|(span, _)| span.start);
        }
        Some(Fix::edits(edits, format!("{advice};\nor {rewrite}")))
    }

    fn has_one_reading<'p>(
        &self,
        trial: &Grammar,
        start: NonterminalId,
        mut programs: impl Iterator<Item = &'p [TerminalId]>,
    ) -> bool {
        let parser = self
            .lexer
            .and_then(|lexer| Parser::new(trial, lexer).ok())
            .map(|parser| parser.with_steps(limits::EXAMPLE_STEPS));
        parser.is_some_and(|parser| {
            programs.all(|program| parser.parse_terminals(start, program).is_ok_and(|found| found.second.is_none()))
        })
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
    fn precedence(&mut self, case: &Case) -> Option<Fix> {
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
            return Some(
                format!(
                    "precedence cannot see into `{}`: write its operators in place, as in `E = E ('+' | '*') E ;`, and \
                 list them after `$left`, `$right` or `$nonassoc`",
                    rule.name
                )
                .into(),
            );
        }
        let wanted = own.iter().copied().filter(|_| !has_level).chain(case.conflict.tokens.iter());
        let lacking = TokenSet::of(grammar.terminals.len(), wanted.filter(|&id| grammar.terminals[id].level.is_none()));
        let mut trial = grammar.clone();
        let level = trial.levels.push(Associativity::Left);
        lacking.iter().for_each(|id| trial.terminals[id].level = Some(level));
        let needs_prec = own.is_empty() && !has_level;
        if needs_prec {
            trial.productions[ended].level = Some(level);
        }
        // Other operators may still lack a level, and they have conflicts of their own.
        let settled = self.construction.is_settled(&trial, case.conflict)
            || (case.ambiguous.is_some()
                && self.has_one_reading(&trial, case.start, case.programs.iter().map(Vec::as_slice)));
        let prec = match needs_prec {
            true => format!(
                ", and `$prec {}` to `{}`",
                grammar.terminal_text(case.conflict.token),
                grammar.production_text(ended)
            ),
            false => String::new(),
        };
        let (line, others) = (
            format!("$left {}", self.list(&lacking)),
            ", or one such line for each level, loosest first; `$right` and `$nonassoc` also serve",
        );
        settled.then(|| match lacking.is_empty() {
            true => format!("add a level{prec}{others}").into(),
            false if needs_prec => format!("add `{line}`{prec}{others}").into(),
            // Only the writer knows where it belongs.
            false if !grammar.levels.is_empty() => {
                format!("add `{line}` in its place among the other levels{others}").into()
            }
            false => Fix::add_directive(&grammar.source, &line, others),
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
    fn greed(&mut self, case: &Case) -> Option<(String, Option<String>)> {
        if case.conflict.tokens.iter().any(|id| id == crate::grammar::END || Some(id) == self.grammar.end_marker) {
            return None;
        }
        let mut trial = self.grammar.clone();
        case.conflict.tokens.iter().for_each(|id| trial.terminals[id].greedy = true);
        if !self.construction.is_settled(&trial, case.conflict) {
            return None;
        }
        let parser = Parser::new(&trial, self.lexer?).ok()?.with_steps(limits::EXAMPLE_STEPS);
        let is_lost = |program| matches!(parser.parse_terminals(case.start, program), Err(Failure::Rejected(_)));
        let lost =
            case.programs.iter().zip(case.texts).find(|(program, _)| is_lost(program)).map(|(_, text)| text.clone());
        let (before, speller) = (
            Parser::new(self.grammar, self.lexer?).ok()?.with_steps(limits::EXAMPLE_STEPS),
            Speller::new(self.grammar, self.lexer?),
        );
        let mut others = case
            .others
            .iter()
            .filter(|program| is_lost(program) && before.parse_terminals(case.start, program).is_ok());
        let lost = lost.or_else(|| others.find_map(|program| Some(speller.spell(program)?.text)));
        Some((format!("$greedy {}", self.list(&case.conflict.tokens)), lost))
    }

    fn list(&self, tokens: &TokenSet) -> String {
        let plain = TokenSet::of(self.grammar.terminals.len(), tokens.iter().map(|id| self.grammar.plain(id)));
        plain.iter().map(|id| self.grammar.terminal_text(id)).collect::<Vec<_>>().join(" ")
    }
}
