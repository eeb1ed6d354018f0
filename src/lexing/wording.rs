//! What messages and repairs need to know of `$describe` and `$error`.

use std::collections::BTreeSet;

use crate::engine::tables::{Phrase, Wording};
use crate::grammar::sets::{Rule, Sets, TokenSet};
use crate::grammar::{Grammar, Production, Symbol, TerminalId};

pub fn wording(grammar: &Grammar) -> Wording {
    let (mistaken, right): (Vec<&Production>, Vec<&Production>) =
        grammar.useful().map(|(_, production)| production).partition(|production| production.error.is_some());
    let siblings = |own: &Production| tokens(right.iter().copied().filter(|other| other.lhs == own.lhs));
    let suspect: BTreeSet<u16> = mistaken.iter().flat_map(|&own| &tokens([own]) - &siblings(own)).collect();
    Wording {
        phrases: if grammar.descriptions.is_empty() { Vec::new() } else { phrases(grammar, &right) },
        has_errors: !mistaken.is_empty(),
        wrong: suspect.difference(&tokens(right)).copied().collect(),
        suspect: suspect.into_iter().collect(),
    }
}

fn tokens<'g>(productions: impl IntoIterator<Item = &'g Production>) -> BTreeSet<u16> {
    productions.into_iter().flat_map(Production::symbols).filter_map(Symbol::terminal).map(number).collect()
}

fn number(id: TerminalId) -> u16 {
    id.raw() as u16
}

fn phrases(grammar: &Grammar, productions: &[&Production]) -> Vec<Phrase> {
    let sets = |rules: &[Rule]| Sets::new(grammar.terminals.len(), grammar.nonterminals.len(), rules, &grammar.starts);
    let forwards: Vec<Rule> = productions.iter().map(|each| (each.lhs, each.symbols().collect())).collect();
    // What follows a phrase in the mirrored grammar stands before it in this one.
    let backwards: Vec<Rule> = grammar.useful().map(|(_, each)| (each.lhs, each.symbols().rev().collect())).collect();
    let first = sets(&forwards).first;
    let before = sets(&backwards).follow;
    let numbers = |set: &TokenSet| set.iter().map(number).collect();
    let mut all = Vec::new();
    for (symbol, words) in &grammar.descriptions {
        let phrase = |firsts: Vec<u16>, after: Vec<u16>| Phrase { words: words.clone(), firsts, after };
        match *symbol {
            Symbol::Nonterminal(id) => all.push(phrase(numbers(&first[id]), numbers(&before[id]))),
            Symbol::Terminal(id) => {
                let forms = grammar.terminals.indices().filter(|&form| grammar.plain(form) == grammar.plain(id));
                all.extend(
                    forms.map(|form| phrase(vec![number(form)], grammar.terminals.indices().map(number).collect())),
                );
            }
        }
    }
    all
}
