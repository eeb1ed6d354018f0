//! Nullable, FIRST, FOLLOW and director sets, of the grammar as written or of its LL(1) form.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{Ll1, Step};
use crate::grammar::sets::{Rule, Sets, TokenSet};
use crate::grammar::{END, Grammar, NonterminalId, NonterminalKind, Symbol, TerminalId};

pub struct FirstFollow {
    pub names: IndexVec<NonterminalId, String>,
    pub productions: Vec<Rule>,
    /// One for each production.
    pub directors: Vec<TokenSet>,
    pub sets: Sets,
}

impl FirstFollow {
    /// All productions, useless ones too. Repetition is taken as right recursion, as a top-down parser reads it.
    pub fn written(grammar: &Grammar) -> FirstFollow {
        let mut names: IndexVec<NonterminalId, String> = grammar.nonterminals.iter().map(|n| n.name.clone()).collect();
        let mut known: FxHashMap<String, NonterminalId> =
            names.iter_enumerated().map(|(id, name)| (name.clone(), id)).collect();
        let mut productions: Vec<Rule> = Vec::new();
        let mut written = grammar.productions.iter();
        while let Some(production) = written.next() {
            let (lhs, first) = (production.lhs, production.symbols().collect::<Vec<_>>());
            let is_repeat = grammar.nonterminals[lhs].kind == NonterminalKind::Repeat;
            // A repetition has two productions: its first element or none, and itself with one more.
            let Some(more) = is_repeat.then(|| written.next()).flatten() else {
                productions.push((lhs, first));
                continue;
            };
            let more: Vec<Symbol> = more.symbols().skip(1).collect();
            let then = |symbols: &[Symbol], rest| [symbols, &[Symbol::Nonterminal(rest)]].concat();
            let mut repeat = Some(lhs);
            if !first.is_empty() {
                let words: Vec<String> = more.iter().map(|&symbol| grammar.symbol_text(symbol)).collect();
                let name = if words.len() == 1 { format!("{}*", words[0]) } else { format!("({})*", words.join(" ")) };
                repeat = (!known.contains_key(&name)).then(|| names.push(name.clone()));
                productions.push((lhs, then(&first, *known.entry(name).or_insert(names.last_idx()))));
            }
            productions.extend(repeat.into_iter().flat_map(|id| [(id, then(&more, id)), (id, Vec::new())]));
        }
        // The user's rules come first, in the order of the file.
        productions.sort_by_key(|&(lhs, _)| {
            grammar.nonterminals.get(lhs).is_none_or(|rule| rule.kind != NonterminalKind::Rule).then_some(lhs)
        });
        let sets = Sets::new(grammar.terminals.len(), names.len(), &productions, &grammar.starts);
        let directors = productions.iter().map(|(lhs, symbols)| sets.director(*lhs, symbols)).collect();
        FirstFollow { names, productions, directors, sets }
    }

    /// The director sets are the parser's own, so they lack what precedence and `$greedy` have taken out.
    pub fn transformed(grammar: &Grammar, ll1: &Ll1) -> FirstFollow {
        let symbol = |step: &Step| match step {
            Step::Token(token) => Some(Symbol::Terminal(*token)),
            Step::Rule(rule) => Some(Symbol::Nonterminal(NonterminalId::new(rule.index()))),
            Step::Action(_) => None,
        };
        let (mut productions, mut directors) = (Vec::new(), Vec::new());
        for (index, rule) in ll1.rules.iter().enumerate() {
            for alternative in &rule.alternatives {
                productions.push((NonterminalId::new(index), alternative.steps.iter().filter_map(symbol).collect()));
                directors.push(alternative.director.clone());
            }
        }
        let starts: Vec<NonterminalId> = ll1.starts.iter().map(|start| NonterminalId::new(start.index())).collect();
        let sets = Sets::new(grammar.terminals.len(), ll1.rules.len(), &productions, &starts);
        FirstFollow { names: ll1.rules.iter().map(|rule| rule.name.clone()).collect(), productions, directors, sets }
    }

    /// The table's cells that are not empty, row by row: the indices of the productions that each token chooses.
    pub fn rows(&self) -> IndexVec<NonterminalId, Row> {
        let mut rows: IndexVec<NonterminalId, Row> = self.names.iter().map(|_| Row::new()).collect();
        for (index, ((lhs, _), director)) in self.productions.iter().zip(&self.directors).enumerate() {
            director.iter().for_each(|token| rows[*lhs].entry(token).or_default().push(index));
        }
        rows
    }
}

pub type Row = std::collections::BTreeMap<TerminalId, Vec<usize>>;

/// A terminal as textbooks print it: `$` for the end of input, and quotes only where the text alone would mislead.
pub fn plain_terminal(grammar: &Grammar, id: TerminalId) -> String {
    let name = &grammar.terminals[id].name;
    let misleads =
        matches!(name.as_str(), "$" | "λ" | "ε") || name.contains(|c: char| c.is_whitespace() || c.is_control());
    if (misleads && id != END) || grammar.terminals[id].plain.is_some() {
        grammar.terminal_text(id)
    } else {
        name.clone()
    }
}
