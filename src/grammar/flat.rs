//! The productions with their groups multiplied out as far as precedence needs, and what precedence rules.
//!
//! The LL(1) transformation starts from here. It goes by FOLLOW sets, which is right for most grammars; `bnf` has the
//! exact meaning, and the certificate holds the result against that.

use std::cmp::Ordering;

use index_vec::IndexVec;

use super::sets::{Sets, TokenSet};
use super::{Associativity, Grammar, Level, NonterminalId, NonterminalKind, ProductionId, Symbol, TerminalId};
use crate::diagnostic::Diagnostic;
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Symbol(Symbol),
    /// A production ends here: the rule's own, or one of a group that was multiplied out.
    End(ProductionId),
}

#[derive(Clone, Debug)]
pub struct FlatRule {
    pub pieces: Vec<Piece>,
    pub level: Option<Level>,
}

impl FlatRule {
    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = Symbol> + '_ {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Symbol(symbol) => Some(*symbol),
            Piece::End(_) => None,
        })
    }
}

/// What happens when a rule could end, and the next token could also be read first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    Shift,
    Reduce,
    /// `$nonassoc`.
    Neither,
}

/// yacc's decision between ending a rule at `level` and reading `next`, if both have a level.
pub fn ruling(grammar: &Grammar, level: Option<Level>, next: TerminalId) -> Option<Ruling> {
    let (level, other) = (level?, grammar.terminals[next].level?);
    Some(match (other.cmp(&level), grammar.levels[level]) {
        (_, Associativity::Open) => return None,
        (Ordering::Greater, _) | (Ordering::Equal, Associativity::Right) => Ruling::Shift,
        (Ordering::Less, _) | (Ordering::Equal, Associativity::Left) => Ruling::Reduce,
        (Ordering::Equal, Associativity::None) => Ruling::Neither,
    })
}

pub struct Flat {
    pub rules: IndexVec<NonterminalId, Vec<FlatRule>>,
    pub sets: Sets,
}

impl Flat {
    pub fn new(grammar: &Grammar) -> Result<Flat, Diagnostic> {
        let sets = Sets::of(grammar);
        let with_level = grammar.terminals.iter_enumerated().filter(|(_, terminal)| terminal.level.is_some());
        let with_level = TokenSet::of(grammar.terminals.len(), with_level.map(|(id, _)| id));
        let mut rules: IndexVec<NonterminalId, Vec<FlatRule>> =
            grammar.nonterminals.iter().map(|_| Vec::new()).collect();
        for (id, production) in grammar.useful() {
            // A rule's level only ever meets that of a token that can follow it.
            let contested = sets.follow[production.lhs].meets(&with_level);
            match contested && mentions_level(grammar, id) {
                true => rules[production.lhs].extend(variants(grammar, id)?),
                false => rules[production.lhs].push(FlatRule { pieces: pieces(grammar, id), level: None }),
            }
        }
        Ok(Flat { rules, sets })
    }

    /// The `ruling` for a rule of `lhs`, if `next` can follow that anywhere.
    pub fn ruling(&self, grammar: &Grammar, lhs: NonterminalId, level: Level, next: TerminalId) -> Option<Ruling> {
        ruling(grammar, Some(level), next).filter(|_| self.sets.follow[lhs].contains(next))
    }
}

fn pieces(grammar: &Grammar, id: ProductionId) -> Vec<Piece> {
    grammar.productions[id].symbols().map(Piece::Symbol).chain([Piece::End(id)]).collect()
}

fn as_group(grammar: &Grammar, symbol: Symbol) -> Option<&[ProductionId]> {
    let group = &grammar.nonterminals[symbol.nonterminal()?];
    matches!(group.kind, NonterminalKind::Group | NonterminalKind::Optional).then_some(&group.productions)
}

fn mentions_level(grammar: &Grammar, id: ProductionId) -> bool {
    let production = &grammar.productions[id];
    production.level.is_some()
        || production.symbols().any(|symbol| match symbol {
            Symbol::Terminal(terminal) => grammar.terminals[terminal].level.is_some(),
            _ => {
                as_group(grammar, symbol).is_some_and(|group| group.iter().any(|&inner| mentions_level(grammar, inner)))
            }
        })
}

/// Multiplies groups out from the right, until each variant's last symbol and level are known.
fn variants(grammar: &Grammar, id: ProductionId) -> Result<Vec<FlatRule>, Diagnostic> {
    let mut finished = Vec::new();
    // The pieces still to look at, those looked at in reverse, and the level so far.
    let mut pending: Vec<(Vec<Piece>, Vec<Piece>, Option<Level>)> = vec![(pieces(grammar, id), Vec::new(), None)];
    while let Some((mut ahead, mut behind, mut level)) = pending.pop() {
        if finished.len() + pending.len() >= limits::VARIANTS {
            let what = "variants when its groups are multiplied out for precedence";
            return Err(Diagnostic::limit(grammar.productions[id].span, limits::VARIANTS, what)
                .with_fix("move some of its groups into rules of their own"));
        }
        let Some(piece) = ahead.pop() else {
            finished.push(FlatRule { pieces: behind.into_iter().rev().collect(), level });
            continue;
        };
        match piece {
            Piece::End(ended) => level = level.or(grammar.productions[ended].level),
            Piece::Symbol(Symbol::Terminal(terminal)) => level = level.or(grammar.terminals[terminal].level),
            Piece::Symbol(symbol) => {
                let is_last = behind.iter().all(|piece| matches!(piece, Piece::End(_)));
                let decides = |group: &&[ProductionId]| {
                    is_last || (level.is_none() && group.iter().any(|&inner| mentions_level(grammar, inner)))
                };
                if let Some(group) = as_group(grammar, symbol).filter(decides) {
                    for &inner in group.iter().rev() {
                        pending.push(([ahead.clone(), pieces(grammar, inner)].concat(), behind.clone(), level));
                    }
                    continue;
                }
            }
        }
        behind.push(piece);
        pending.push((ahead, behind, level));
    }
    Ok(finished)
}
