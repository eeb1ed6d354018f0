//! The smallest of the textbook's classes that a grammar is in, if precedence and `$greedy` are left aside.

use super::Automaton;
use crate::diagnostic::Diagnostic;
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Lr0,
    Slr1,
    Lalr1,
    Lr1,
}

impl Class {
    pub const ALL: [Class; 4] = [Class::Lr0, Class::Slr1, Class::Lalr1, Class::Lr1];

    pub fn name(self) -> &'static str {
        ["LR(0)", "SLR(1)", "LALR(1)", "LR(1)"][self as usize]
    }
}

/// Accepting counts as reading the end of input, as it does with the start rule `S' → S $`.
pub fn class(grammar: &Grammar) -> Result<Option<Class>, Diagnostic> {
    let grammar = grammar.without_precedence();
    let lalr = Automaton::new(&grammar)?;
    let bnf = &lalr.bnf;
    let is_decided = |is_slr: bool| {
        lalr.cores.iter().all(|core| {
            let mut taken = core.shifts.clone();
            core.reductions.iter().all(|&(rule, _)| {
                let tokens = match bnf.rules[rule].lhs {
                    lhs if lhs == bnf.goal => TokenSet::of(bnf.terminals, [END]),
                    lhs if is_slr => bnf.sets.follow[lhs].clone(),
                    _ => TokenSet::all(bnf.terminals),
                };
                let is_free = !taken.meets(&tokens);
                taken.absorb(&tokens);
                is_free
            })
        })
    };
    let conflicts = lalr.conflicts();
    let weaker =
        [(is_decided(false), Class::Lr0), (is_decided(true), Class::Slr1), (conflicts.is_empty(), Class::Lalr1)];
    if let Some((_, class)) = weaker.into_iter().find(|(holds, _)| *holds) {
        return Ok(Some(class));
    }
    let has_shift = conflicts.iter().any(|&(state, token)| lalr.rows[state].shifts.contains(token));
    Ok((!has_shift && lalr.refined(&grammar, &conflicts)?.conflicts().is_empty()).then_some(Class::Lr1))
}
