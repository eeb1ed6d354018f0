//! Lets precedence and `$greedy` choose between items that have read the same text.

use super::Ends;
use super::draft::Move;
use super::items::{Front, Item, Items};
use super::lookahead::greedy_tokens;
use crate::grammar::flat::{Flat, Ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Level, NonterminalId};
use crate::limits;

pub struct Referee<'a> {
    grammar: &'a Grammar,
    flat: &'a Flat,
    greedy: TokenSet,
}

impl<'a> Referee<'a> {
    pub fn new(grammar: &'a Grammar, flat: &'a Flat, ends: Ends) -> Self {
        // Only their ends show that items are in one phrase. The table still prefers greedy tokens.
        let greedy = if ends == Ends::Exact { greedy_tokens(grammar) } else { TokenSet::none(grammar.terminals.len()) };
        Referee { grammar, flat, greedy }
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

    /// yacc's rule. Items that have ended the same rules are in one state, where one can end a further rule while
    /// another reads a token.
    fn by_precedence(&self, items: &mut Items, state: Vec<Item>) -> Vec<Item> {
        let fronts = self.reveal_ends(items, state);
        let mut lost = vec![TokenSet::none(self.grammar.terminals.len()); fronts.len()];
        for (ending, front) in fronts.iter().enumerate() {
            for (depth, &(lhs, level)) in front.closes.iter().enumerate() {
                let Some(level) = level else { continue };
                items.work += fronts.len();
                for (reading, rival) in
                    fronts.iter().enumerate().filter(|(_, rival)| has_ended(rival, &front.closes[..depth]))
                {
                    for token in items.reach(rival.item).first.iter() {
                        let Some(ruling) = self.flat.ruling(self.grammar, lhs, level, token) else { continue };
                        if ruling != Ruling::Reduce {
                            lost[ending].insert(token);
                        }
                        if ruling != Ruling::Shift {
                            lost[reading].insert(token);
                        }
                    }
                }
            }
        }
        fronts.iter().zip(lost).map(|(front, lost)| items.refuse(front.item, lost)).collect()
    }

    /// A rule that can end after an empty phrase takes part too, so that phrase is opened up where it matters.
    fn reveal_ends(&self, items: &mut Items, state: Vec<Item>) -> Vec<Front> {
        let none = TokenSet::none(self.grammar.terminals.len());
        let mut fronts: Vec<Front> = state.into_iter().map(|item| items.front(item)).collect();
        let mut index = 0;
        while index < fronts.len() && items.work <= limits::TRANSFORMATION_STEPS {
            let front = &fronts[index];
            let empty = front.callee().filter(|&callee| !items.reaches.rules[callee].pass.is_empty());
            let end = items.walk(front.tail).map(|(_, step)| step).find(|step| !matches!(step, Move::Guard(_)));
            let (Some(empty), Some(&Move::Close(lhs, Some(level)))) = (empty, end) else {
                index += 1;
                continue;
            };
            items.work += fronts.len();
            let rivals = fronts.iter().filter(|rival| rival.head != front.head && has_ended(rival, &front.closes));
            let read = rivals.fold(none.clone(), |tokens, rival| tokens.or(&items.reach(rival.item).first));
            if !read.iter().any(|token| self.flat.ruling(self.grammar, lhs, level, token).is_some()) {
                index += 1;
                continue;
            }
            let bodies = items.bodies_for(empty, &none);
            let expanded: Vec<Front> = items.expand(front, &bodies).into_iter().map(|item| items.front(item)).collect();
            fronts.splice(index..=index, expanded);
        }
        fronts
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

/// Whether `front` has ended phrases of just these nonterminals since the last token.
fn has_ended(front: &Front, closes: &[(NonterminalId, Option<Level>)]) -> bool {
    front.closes.iter().map(|(lhs, _)| lhs).eq(closes.iter().map(|(lhs, _)| lhs))
}
