//! `sac table --parser lr`: the item sets, the ACTION and GOTO tables, and the grammar's class.

use serde_json::{Map, Value, json};

use super::table::{GRID_WIDTH, columns, end_last, json_names};
use crate::bnf::{Bnf, ItemId, Move, RuleId};
use crate::grammar::sets::TokenSet;
use crate::grammar::{NonterminalId, ParserKind, Symbol, TerminalId};
use crate::ll1::first_follow::plain_terminal;
use crate::lr::{self, Automaton, Class, StateId};
use crate::{Diagnostic, Grammar, limits};

pub struct LrTable<'g> {
    grammar: &'g Grammar,
    automaton: Automaton,
    class: Option<Class>,
}

fn symbol_text(grammar: &Grammar, bnf: &Bnf, symbol: Symbol) -> String {
    match symbol {
        Symbol::Terminal(id) => plain_terminal(grammar, id),
        Symbol::Nonterminal(id) => bnf.nonterminals[id].name.clone(),
    }
}

/// `E → E + T`, with `•` before the symbol at `dot`.
pub fn rule_text(grammar: &Grammar, bnf: &Bnf, rule: RuleId, dot: Option<usize>) -> String {
    let rule = &bnf.rules[rule];
    let mut words: Vec<String> = rule.symbols.iter().map(|&symbol| symbol_text(grammar, bnf, symbol)).collect();
    match dot {
        Some(dot) => words.insert(dot, "•".to_owned()),
        None => words.extend(words.is_empty().then(|| "λ".to_owned())),
    }
    format!("{} → {}", bnf.nonterminals[rule.lhs].name, words.join(" "))
}

impl<'g> LrTable<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Diagnostic> {
        let automaton = match lr::construct(grammar, None, grammar.wanted_parser() == Some(ParserKind::Glr)) {
            Ok(automaton) => automaton,
            // A course may well ask for the table of a grammar that has no parser.
            Err(_) => Automaton::new(grammar)?,
        };
        let size = |state: StateId| {
            let reductions = automaton.rows[state].reductions.iter().map(|(_, tokens)| tokens.iter().count());
            automaton.core(state).transitions.iter().map(|each| each.sources.len()).chain(reductions).sum::<usize>()
        };
        if automaton.states.indices().map(size).sum::<usize>() > limits::PRINTED_CELLS {
            return Err(Diagnostic::limit(
                grammar.nonterminals[grammar.starts[0]].span,
                limits::PRINTED_CELLS,
                "entries in a printed table",
            ));
        }
        Ok(LrTable { grammar, automaton, class: lr::class(grammar)? })
    }

    /// The kernel first.
    fn items(&self, state: StateId) -> Vec<(ItemId, TokenSet)> {
        let (bnf, kernel) = (&self.automaton.bnf, &self.automaton.core(state).kernel);
        let of_kernel =
            |item: ItemId| kernel.binary_search(&item).ok().map(|at| &self.automaton.states[state].lookaheads[at]);
        let closure = bnf.closure(kernel);
        let predicted = bnf.predicted_lookaheads(&closure, of_kernel, &TokenSet::all(bnf.terminals));
        closure
            .iter()
            .map(|&item| (item, of_kernel(item).unwrap_or_else(|| &predicted[&bnf.rule_of(item).lhs]).clone()))
            .collect()
    }

    /// `s3`, `r2` or `acc` for each action of each token that has one.
    fn actions(&self, state: StateId) -> Vec<(TerminalId, Vec<String>)> {
        let (bnf, row) = (&self.automaton.bnf, &self.automaton.rows[state]);
        let word = |action: Move| match action {
            Move::Shift(token) => {
                format!("s{}", self.automaton.target(state, Symbol::Terminal(token)).map_or(0, StateId::index))
            }
            Move::Reduce(rule) if bnf.rules[rule].lhs == bnf.goal => "acc".to_owned(),
            Move::Reduce(rule) => format!("r{}", rule.index()),
        };
        let tokens = row.reductions.iter().fold(row.shifts.clone(), |all, (_, tokens)| all.or(tokens));
        end_last(&tokens).map(|token| (token, self.automaton.actions((state, token)).map(word).collect())).collect()
    }

    fn gotos(&self, state: StateId) -> impl Iterator<Item = (NonterminalId, usize)> {
        self.automaton.transitions(state).filter_map(|(symbol, target)| Some((symbol.nonterminal()?, target.index())))
    }

    pub fn text(&self) -> String {
        let (grammar, bnf) = (self.grammar, &self.automaton.bnf);
        let mut rules = vec![vec![String::new(), "Production".to_owned()]];
        rules.extend(bnf.rules.indices().map(|id| vec![id.index().to_string(), rule_text(grammar, bnf, id, None)]));
        let item = |(item, lookahead): (ItemId, TokenSet)| {
            let tokens: Vec<String> = end_last(&lookahead).map(|token| plain_terminal(grammar, token)).collect();
            vec![
                String::new(),
                rule_text(grammar, bnf, bnf.items[item].rule, Some(bnf.dot(item))),
                format!("[{}]", tokens.join(" ")),
            ]
        };
        let state = |state: StateId| {
            format!(
                "State {}\n{}",
                state.index(),
                columns(&self.items(state).into_iter().map(item).collect::<Vec<_>>())
            )
        };
        let states = self.automaton.states.indices().map(state);
        [columns(&rules)]
            .into_iter()
            .chain(states)
            .chain([self.grid(), self.verdict()])
            .collect::<Vec<String>>()
            .join("\n")
    }

    fn grid(&self) -> String {
        let (grammar, bnf) = (self.grammar, &self.automaton.bnf);
        let cells = |state: StateId| {
            let actions =
                self.actions(state).into_iter().map(|(token, actions)| (Symbol::Terminal(token), actions.join("/")));
            actions
                .chain(self.gotos(state).map(|(id, target)| (Symbol::Nonterminal(id), target.to_string())))
                .collect::<Vec<(Symbol, String)>>()
        };
        let rows: Vec<Vec<(Symbol, String)>> = self.automaton.states.indices().map(cells).collect();
        let mut symbols: Vec<Symbol> = rows.iter().flatten().map(|&(symbol, _)| symbol).collect();
        symbols.sort_by_key(|&symbol| (symbol.nonterminal(), symbol == Symbol::Terminal(crate::grammar::END), symbol));
        symbols.dedup();
        let names: Vec<String> = symbols.iter().map(|&symbol| symbol_text(grammar, bnf, symbol)).collect();
        let is_wide = names.iter().map(|name| name.chars().count().max(3) + 2).sum::<usize>() > GRID_WIDTH;
        let row = |(state, cells): (usize, &Vec<(Symbol, String)>)| {
            let listed = || {
                cells
                    .iter()
                    .map(|(symbol, cell)| format!("{}: {cell}", symbol_text(grammar, bnf, *symbol)))
                    .collect::<Vec<String>>()
                    .join("  ")
            };
            let cell = |wanted: &Symbol| {
                cells.iter().find(|(symbol, _)| symbol == wanted).map_or(String::new(), |(_, cell)| cell.clone())
            };
            [vec![state.to_string()], if is_wide { vec![listed()] } else { symbols.iter().map(cell).collect() }]
                .concat()
        };
        let heading = (!is_wide).then(|| [vec!["State".to_owned()], names].concat());
        format!(
            "ACTION and GOTO\n{}",
            columns(&heading.into_iter().chain(rows.iter().enumerate().map(row)).collect::<Vec<_>>())
        )
    }

    fn verdict(&self) -> String {
        let class = match self.class {
            Some(Class::Lr0) => "The grammar is LR(0).".to_owned(),
            Some(class) => {
                format!("The grammar is {}, and not {}.", class.name(), Class::ALL[class as usize - 1].name())
            }
            None => "The grammar is not LR(1).".to_owned(),
        };
        let conflict = |(state, token): (StateId, TerminalId)| {
            let kind = if self.automaton.rows[state].shifts.contains(token) { "shift/reduce" } else { "reduce/reduce" };
            format!("  state {} before {}: {kind}\n", state.index(), plain_terminal(self.grammar, token))
        };
        let conflicts: String = self.automaton.conflicts().into_iter().map(conflict).collect();
        let settled = if self.class.is_none() && conflicts.is_empty() {
            " Precedence and `$greedy` settle its conflicts."
        } else {
            ""
        };
        format!("{class}{settled}\n{conflicts}")
    }

    pub fn json(&self) -> Value {
        let (bnf, terminals) = (&self.automaton.bnf, json_names(self.grammar));
        let name = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(id) => &terminals[id],
            Symbol::Nonterminal(id) => &bnf.nonterminals[id].name,
        };
        let production = |rule: &crate::bnf::Rule| json!({"lhs": bnf.nonterminals[rule.lhs].name, "rhs": rule.symbols.iter().map(name).collect::<Vec<_>>()});
        let item = |(item, lookahead): (ItemId, TokenSet)| {
            let lookahead: Vec<&String> = lookahead.iter().map(|token| &terminals[token]).collect();
            json!({"production": bnf.items[item].rule.index(), "dot": bnf.dot(item), "lookahead": lookahead})
        };
        let state = |state: StateId| {
            let actions: Map<String, Value> = self
                .actions(state)
                .into_iter()
                .map(|(token, actions)| (terminals[token].clone(), json!(actions)))
                .collect();
            let gotos: Map<String, Value> =
                self.gotos(state).map(|(id, target)| (bnf.nonterminals[id].name.clone(), json!(target))).collect();
            json!({"items": self.items(state).into_iter().map(item).collect::<Vec<_>>(), "action": actions, "goto": gotos})
        };
        let conflict =
            |(state, token): (StateId, TerminalId)| json!({"state": state.index(), "terminal": terminals[token]});
        json!({
            "class": self.class.map(Class::name),
            "productions": bnf.rules.iter().map(production).collect::<Vec<_>>(),
            "states": self.automaton.states.indices().map(state).collect::<Vec<_>>(),
            "conflicts": self.automaton.conflicts().into_iter().map(conflict).collect::<Vec<_>>(),
        })
    }
}
