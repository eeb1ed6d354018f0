//! Lets precedence and `$greedy` choose between items that have read the same text.

use super::draft::Move;
use super::items::{Front, Item, Items};
use super::lookahead::greedy_tokens;
use crate::grammar::flat::{Flat, Ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Level, NonterminalId, NonterminalKind};
use crate::runtime::action::Action;

pub struct Referee<'a> {
    grammar: &'a Grammar,
    flat: &'a Flat,
    greedy: TokenSet,
}

impl<'a> Referee<'a> {
    pub fn new(grammar: &'a Grammar, flat: &'a Flat) -> Self {
        Referee { grammar, flat, greedy: greedy_tokens(grammar) }
    }

    /// Guards each item against the tokens that it loses, and drops those that are left with none.
    pub fn settle(&self, items: &mut Items, mut state: Vec<Item>) -> Vec<Item> {
        if state.len() > 1 && !self.grammar.levels.is_empty() {
            state = self.by_precedence(items, state);
        }
        if state.len() > 1 && !self.greedy.is_empty() {
            state = self.by_greed(items, state);
        }
        state.retain(|&item| !items.reach(item).first.is_empty() || !items.reach(item).pass.is_empty());
        state
    }

    /// yacc's rule, between an item that ends a rule and one that reads a token.
    fn by_precedence(&self, items: &mut Items, state: Vec<Item>) -> Vec<Item> {
        let mut fronts: Vec<Front> = state.into_iter().map(|item| items.front(item)).collect();
        let none = TokenSet::none(self.grammar.terminals.len());
        let shifted = |items: &Items, fronts: &[Front], except: Item| {
            let shifts = fronts.iter().filter(|front| front.item != except && self.shifts(front));
            shifts.fold(none.clone(), |tokens, front| tokens.or(&items.reach(front.item).first))
        };
        // A rule that could end after an empty phrase takes part too, so that phrase is opened up.
        while let Some(index) = fronts.iter().position(|front| {
            self.closes_later(items, front).is_some_and(|(lhs, level)| {
                let rivals = shifted(items, &fronts, front.item).and(&items.reach(front.item).pass);
                rivals.iter().any(|token| self.flat.ruling(self.grammar, lhs, level, token).is_some())
            })
        }) {
            let expanded: Vec<Front> = items.expand(&fronts[index]).into_iter().map(|item| items.front(item)).collect();
            items.work += fronts.len();
            fronts.splice(index..=index, expanded);
            if fronts.len() > crate::limits::VARIANTS {
                break;
            }
        }
        let mut lost = vec![none.clone(); fronts.len()];
        let mut unshifted = none.clone();
        for (front, lost) in fronts.iter().zip(&mut lost) {
            let Some((lhs, level)) = front.closes else { continue };
            items.work += fronts.len();
            for token in shifted(items, &fronts, front.item).and(&items.reach(front.item).admitted()).iter() {
                let Some(ruling) = self.flat.ruling(self.grammar, lhs, level, token) else { continue };
                if ruling != Ruling::Reduce {
                    lost.insert(token);
                }
                if ruling != Ruling::Shift {
                    unshifted.insert(token);
                }
            }
        }
        let guard = |(front, lost): (&Front, TokenSet)| {
            let lost = if self.shifts(front) { unshifted.clone().and(&items.reach(front.item).first) } else { lost };
            items.refuse(front.item, lost)
        };
        fronts.iter().zip(lost).map(guard).collect()
    }

    /// Whether the item goes on without ending a named rule first.
    fn shifts(&self, front: &Front) -> bool {
        let ends_rule = |action: &Action<_>| match action {
            Action::End(id) => {
                let production: &crate::grammar::Production = &self.grammar.productions[*id];
                self.grammar.nonterminals[production.lhs].kind == NonterminalKind::Rule
            }
            Action::Save | Action::Late(_) => false,
        };
        front.closes.is_none() && !front.actions.iter().any(ends_rule)
    }

    /// The rule with a level that the item ends if its first symbols are empty.
    fn closes_later(&self, items: &Items, front: &Front) -> Option<(NonterminalId, Level)> {
        front.callee().filter(|_| front.closes.is_none() && !items.reach(front.item).pass.is_empty())?;
        match items.walk(front.item).find(|(_, step)| matches!(step, Move::Close(..) | Move::Action(Action::End(_)))) {
            Some((_, Move::Close(lhs, level))) => Some((*lhs, *level)),
            _ => None,
        }
    }

    /// Where two items have one remainder, and only one has reached it, the other continues the current phrase.
    fn by_greed(&self, items: &mut Items, state: Vec<Item>) -> Vec<Item> {
        let rivals: Vec<Item> = state.iter().copied().filter(|&i| items.reach(i).first.meets(&self.greedy)).collect();
        let guard = |item: Item| {
            if !items.reach(item).first.meets(&self.greedy) {
                return item;
            }
            let remainder = items.front(item).from;
            let mut lost = TokenSet::none(self.grammar.terminals.len());
            for &rival in rivals.iter().filter(|&&rival| rival != item) {
                items.work += 1;
                if let Some(length) = items.walk(rival).position(|(at, _)| at == remainder) {
                    lost.absorb(&items.reaches.of(items.walk(rival).take(length).map(|(_, step)| step)).first);
                }
            }
            items.refuse(item, lost.and(&self.greedy))
        };
        state.into_iter().map(guard).collect()
    }
}
