//! Lets precedence and `$greedy` choose between items that have read the same text.

use super::draft::Move;
use super::items::{Front, Item, Items};
use crate::builder::action::Action;
use crate::grammar::Grammar;
use crate::grammar::flat::{Flat, Ruling};
use crate::grammar::sets::TokenSet;

pub struct Resolver<'a> {
    grammar: &'a Grammar,
    flat: &'a Flat,
    greedy: TokenSet,
}

impl<'a> Resolver<'a> {
    pub fn new(grammar: &'a Grammar, flat: &'a Flat) -> Self {
        Resolver { grammar, flat, greedy: grammar.greedy_tokens() }
    }

    /// Guards each item against the tokens that it loses, and drops those that are left with none.
    pub fn resolve(&self, items: &mut Items, mut state: Vec<Item>) -> Vec<Item> {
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
        // What an item reads after a further end is for another state to decide.
        let shifted = |front: &Front| {
            let own = items.walk(front.from).map(|(_, step)| step).take_while(|step| !matches!(step, Move::Close(..)));
            let own = items.reaches.of(own);
            own.first.without(&own.pass).without(&front.refused)
        };
        let can_end = fronts.iter().any(|front| front.closes.iter().any(|(_, level)| level.is_some()));
        let shifted: Vec<TokenSet> = fronts.iter().filter(|_| can_end).map(shifted).collect();
        for (ending, front) in fronts.iter().enumerate() {
            for (depth, &(lhs, level)) in front.closes.iter().enumerate() {
                let Some(level) = level.filter(|_| !items.is_exhausted()) else { continue };
                items.work += fronts.len();
                for (reading, _) in
                    fronts.iter().enumerate().filter(|(_, rival)| is_in_state(items, rival, front, depth))
                {
                    for token in shifted[reading].iter() {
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
        while index < fronts.len() && !items.is_exhausted() {
            let front = &fronts[index];
            let empty = front.callee().filter(|&callee| !items.reaches.rules[callee].pass.is_empty());
            let end = items
                .walk(front.tail)
                .map(|(_, step)| step)
                .find(|step| !matches!(step, Move::Guard(_) | Move::Fence(_)));
            let (Some(empty), Some(&Move::Close(lhs, Some(level)))) = (empty, end) else {
                index += 1;
                continue;
            };
            items.work += fronts.len();
            let rivals = fronts
                .iter()
                .filter(|rival| rival.head != front.head && is_in_state(items, rival, front, front.closes.len()));
            let read = rivals.fold(none.clone(), |tokens, rival| tokens.or(&items.reach(rival.item).first));
            if !read.iter().any(|token| self.flat.ruling(self.grammar, lhs, level, token).is_some()) {
                index += 1;
                continue;
            }
            let bodies = items.bodies_for(empty, &none);
            let expanded: Vec<Front> =
                items.expand(front, &bodies, front.tail).into_iter().map(|item| items.front(item)).collect();
            fronts.splice(index..=index, expanded);
        }
        fronts
    }

    /// What `front` goes on with after its first symbol, once that is expanded. A fence shows where the phrase
    /// ends, and has another number than those of phrases in `group` that end there too but start elsewhere.
    pub fn remainder(&self, items: &mut Items, front: &Front, group: &[Front]) -> Item {
        if self.greedy.is_empty() || matches!(items.split(front.tail), Some((Move::Fence(_), _))) {
            return front.tail;
        }
        let mut number = 0;
        loop {
            number += 1;
            items.work += group.len();
            let fenced = items.push(Move::Fence(number), front.tail);
            if group.iter().all(|other| items.walk(other.item).all(|(at, _)| at != fenced)) {
                return fenced;
            }
        }
    }

    /// Where one item has come to the end of a phrase and another can go on inside it, a greedy token goes on.
    fn by_greed(&self, items: &mut Items, state: Vec<Item>) -> Vec<Item> {
        let rivals: Vec<Item> = state.iter().copied().filter(|&i| items.reach(i).first.meets(&self.greedy)).collect();
        let guard = |item: Item| {
            let passed = items.walk(item).take_while(|(_, step)| !step.is_symbol() && !items.is_exhausted());
            let fences: Vec<Item> =
                passed.filter(|(_, step)| matches!(step, Move::Fence(_))).map(|(at, _)| at).collect();
            items.work += fences.len() * rivals.len();
            let mut lost = TokenSet::none(self.grammar.terminals.len());
            for (&fence, &rival) in fences.iter().flat_map(|fence| rivals.iter().map(move |rival| (fence, rival))) {
                let inside = items.walk(rival).position(|(at, _)| at == fence).unwrap_or(0);
                lost.absorb(&items.reaches.of(items.walk(rival).take(inside).map(|(_, step)| step)).first);
            }
            items.refuse(item, lost.and(&self.greedy))
        };
        state.into_iter().map(guard).collect()
    }
}

/// Whether `rival` has ended the first `depth` rules that `front` has since the last token, and no more.
fn is_in_state(items: &Items, rival: &Front, front: &Front, depth: usize) -> bool {
    // One nonterminal can end by two productions that started at different places, so the productions count.
    let ends = |item: Item| {
        let passed = items.walk(item).map(|(_, step)| step).take_while(|step| !step.is_symbol());
        passed.filter(|step| matches!(step, Move::Close(..) | Move::Action(Action::End(_))))
    };
    let mut closes = 0;
    let mut own = ends(front.item).take_while(|step| {
        closes += usize::from(matches!(step, Move::Close(..)));
        closes <= depth
    });
    let mut others = ends(rival.item);
    rival.closes.len() == depth && own.all(|step| others.next() == Some(step))
}
