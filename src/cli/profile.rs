//! `sac parse --profile`: the choices at which the inputs make a GLR parser fork.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::source::Source;
use super::table::columns;
use crate::bnf::{Move, RuleId};
use crate::diagnostic::counted;
use crate::engine::source::position;
use crate::grammar::{Symbol, TerminalId};
use crate::interpreter::parser::ParseTables;
use crate::ll1::first_follow::plain_terminal;
use crate::lr::{Automaton, StateId};
use crate::{Error, Grammar, Parser, Span};

/// The choices that are shown, and for each the tokens and the rules that read on.
const CHOICES: usize = 10;
const TOKENS: usize = 4;
const RULES: usize = 2;

/// The costs of each state, by the two kinds of its token. The threads that parse share it.
#[derive(Default)]
pub struct Profile(Mutex<BTreeMap<(u32, u16, u16), Cost>>);

#[derive(Clone, Default)]
struct Cost {
    forks: usize,
    /// The tokens that were read to settle them, and those that the graph of stacks read too.
    ahead: usize,
    graph: usize,
    /// The input's name, and a line and a column.
    first: Option<(String, (usize, usize))>,
}

impl Cost {
    fn add(&mut self, other: Cost) {
        self.forks += other.forks;
        self.ahead += other.ahead;
        self.graph += other.graph;
        self.first = self.first.take().into_iter().chain(other.first).min();
    }
}

impl Profile {
    pub fn add(&self, parser: &Parser, root: usize, input: &Source) {
        let mut own: BTreeMap<(u32, u16, u16), Cost> = BTreeMap::new();
        for (state, token, [ahead, graph]) in parser.forks(root, &input.text) {
            let cost = own.entry((state, token.kind, token.otherwise)).or_default();
            let place = || (input.name.clone(), position(&input.text, token.span.start as usize));
            cost.add(Cost { forks: 1, ahead, graph, first: (cost.forks == 0).then(place) });
        }
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        own.into_iter().for_each(|(key, cost)| all.entry(key).or_default().add(cost));
    }

    /// The dearest choices first. The states whose actions come from the same lines of `source` are one choice.
    pub fn report(self, grammar: &Grammar, source: &Source, parser: &Parser) -> Result<String, Error> {
        let costs = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let tables = match &parser.tables {
            ParseTables::Lr(tables) if tables.general.is_some() && costs.is_empty() => {
                return Ok("profile: no forks".to_owned());
            }
            ParseTables::Lr(tables) if tables.general.is_some() => tables,
            _ => return Ok("profile: no forks, as only a GLR parser has any".to_owned()),
        };
        let lines = Lines { grammar, source, automaton: grammar.lr()? };
        let mut choices: BTreeMap<Vec<String>, (Cost, BTreeMap<String, usize>)> = BTreeMap::new();
        let mut total = Cost::default();
        for ((state, kind, otherwise), cost) in costs {
            let state = StateId::new(state as usize / tables.dense().width);
            let [kind, otherwise] = [kind, otherwise].map(|kind| TerminalId::new(kind.into()));
            let (sum, tokens) = choices.entry(lines.choice(state, kind, otherwise)).or_default();
            *tokens.entry(plain_terminal(grammar, kind)).or_default() += cost.forks;
            sum.add(cost.clone());
            total.add(cost);
        }
        let mut choices: Vec<_> = choices.into_iter().collect();
        choices.sort_by_key(|(_, (cost, _))| std::cmp::Reverse(cost.ahead + cost.graph));
        let mut rows = vec![["forks", "tokens", "graph", "choice"].map(str::to_owned).to_vec()];
        for (ways, (cost, tokens)) in choices.iter().take(CHOICES) {
            let (name, (line, column)) = cost.first.clone().unwrap_or_default();
            let place = format!("before {}, as at {name}:{line}:{column}", commonest(tokens));
            rows.push(vec![cost.forks.to_string(), cost.ahead.to_string(), cost.graph.to_string(), place]);
            rows.extend(ways.iter().map(|way| vec![String::new(), String::new(), String::new(), format!("  {way}")]));
        }
        let heading = format!("profile: {} at {}", counted(total.forks, "fork"), counted(choices.len(), "choice"));
        Ok(format!("{heading}\n{}", columns(&rows).trim_end()))
    }
}

fn commonest(counts: &BTreeMap<String, usize>) -> String {
    let mut tokens: Vec<&str> = counts.keys().map(String::as_str).collect();
    tokens.sort_by_key(|&token| std::cmp::Reverse(counts[token]));
    let more = (tokens.len() > TOKENS).then_some("…");
    tokens.into_iter().take(TOKENS).chain(more).collect::<Vec<&str>>().join(" ")
}

/// Puts the actions of a cell into words.
struct Lines<'a> {
    grammar: &'a Grammar,
    source: &'a Source,
    automaton: &'a Automaton,
}

impl Lines<'_> {
    fn choice(&self, state: StateId, kind: TerminalId, otherwise: TerminalId) -> Vec<String> {
        if kind != otherwise {
            let [keyword, name] = [kind, otherwise].map(|token| plain_terminal(self.grammar, token));
            let place = self.place(self.grammar.terminals[self.grammar.plain(kind)].span);
            return vec![format!("{place}: take the soft keyword `{keyword}` as itself, or as {name}")];
        }
        let mut ways: Vec<String> =
            self.automaton.actions((state, kind)).flat_map(|action| self.ways(state, action)).collect();
        ways.dedup();
        ways
    }

    fn ways(&self, state: StateId, action: Move) -> Vec<String> {
        let bnf = &self.automaton.bnf;
        match action {
            Move::Reduce(rule) => vec![self.line("end", rule)],
            Move::Shift(token) => {
                let items = bnf.closure(&self.automaton.core(state).kernel);
                let readers = items
                    .iter()
                    .map(|&item| &bnf.items[item])
                    .filter(|item| item.next == Some(Symbol::Terminal(token)));
                let lines: indexmap::IndexSet<String> =
                    readers.map(|item| self.line("read on in", item.rule)).collect();
                lines.into_iter().take(RULES).collect()
            }
        }
    }

    fn line(&self, verb: &str, rule: RuleId) -> String {
        let Some(production) = self.automaton.bnf.rules[rule].production else { return "end the input".to_owned() };
        let written = self.grammar.written();
        let production = self.grammar.origin(production);
        format!(
            "{}: {verb} `{}`",
            self.place(written.productions[production].span),
            written.production_text(production)
        )
    }

    fn place(&self, span: Span) -> String {
        format!("{}:{}", self.source.name, position(&self.source.text, span.start as usize).0)
    }
}
