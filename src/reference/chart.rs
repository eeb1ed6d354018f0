//! Earley's algorithm with one token of lookahead, precedence and `$greedy`.
//!
//! The items that move over one symbol with one span are what yacc has in one state, so precedence is decided
//! among them. In `a + b * c`, the `E` that is `b` moves `E + E •` and `E • * E`; only there do the two compete.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::slots::{SlotId, Slots};
use crate::grammar::flat::Ruling;
use crate::grammar::{END, Grammar, NonterminalId, Symbol, TerminalId};

define_index_type! { pub struct ItemId = u32; }
define_index_type! { pub struct PhraseId = u32; }

/// The item before the dot moved, and the phrase that it moved over unless that was a token.
pub type Link = (ItemId, Option<PhraseId>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub slot: SlotId,
    /// The index of the rule's first token.
    origin: u32,
    /// Precedence forbids this rule to read the next token, so it can only go on by empty phrases.
    barred: bool,
}

/// Two ways to reach a thing are enough to show ambiguity. The first never leads back to the thing itself.
pub type Ways<T> = [Option<T>; 2];

pub struct Item {
    pub state: State,
    pub links: Ways<Link>,
}

/// A nonterminal, and the index of its first token.
type Begun = (NonterminalId, u32);

pub struct OutOfSteps;

pub struct Chart<'p> {
    grammar: &'p Grammar,
    slots: &'p Slots,
    start: NonterminalId,
    pub items: IndexVec<ItemId, Item>,
    /// The finished items of a nonterminal over one span.
    pub phrases: IndexVec<PhraseId, Ways<ItemId>>,
    /// For each token read, the items that wait for a nonterminal to start at it, sorted.
    waiting: Vec<Vec<(NonterminalId, ItemId)>>,
    /// The items that read the last token.
    kernel: Vec<ItemId>,
    /// How many items and phrases lie before the present set.
    settled: (usize, usize),
    set: Set,
    pub steps_left: usize,
}

/// The work at the present place in the input.
#[derive(Default)]
struct Set {
    items: FxHashMap<State, ItemId>,
    phrases: FxHashMap<Begun, PhraseId>,
    predicted: FxHashSet<NonterminalId>,
    waiting: Vec<(NonterminalId, ItemId)>,
    readers: Vec<ItemId>,
    /// The phrases that a greedy token continues, and that therefore must not end here. With each, whether
    /// only left recursion continues it.
    continued: FxHashMap<Begun, bool>,
}

impl<'p> Chart<'p> {
    pub fn new(grammar: &'p Grammar, slots: &'p Slots, start: NonterminalId, steps: usize) -> Self {
        Chart {
            grammar,
            slots,
            start,
            items: IndexVec::new(),
            phrases: IndexVec::new(),
            waiting: Vec::new(),
            kernel: Vec::new(),
            settled: (0, 0),
            set: Set::default(),
            steps_left: steps,
        }
    }

    /// Whether `next` can come next. Another token may be offered in its place until `read` is called.
    pub fn offer(&mut self, next: TerminalId) -> Result<bool, OutOfSteps> {
        self.fill(next, FxHashMap::default())?;
        if self.grammar.terminals[next].greedy && !self.set.phrases.is_empty() {
            let continued = self.continued()?;
            if self.set.phrases.keys().any(|phrase| continued.contains_key(phrase)) {
                self.fill(next, continued)?;
            }
        }
        Ok(if next == END { self.whole().is_some() } else { !self.set.readers.is_empty() })
    }

    /// Reads the token that was last offered.
    pub fn read(&mut self) {
        let mut waiting = self.set.waiting.clone();
        waiting.retain(|&(_, item)| !self.items[item].state.barred);
        waiting.sort_unstable();
        self.waiting.push(waiting);
        std::mem::swap(&mut self.kernel, &mut self.set.readers);
        self.settled = (self.items.len(), self.phrases.len());
    }

    /// The phrase of the entry point that covers all that was read.
    pub fn whole(&self) -> Option<PhraseId> {
        self.set.phrases.get(&(self.start, 0)).copied()
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(OutOfSteps)?;
        Ok(())
    }

    fn here(&self) -> u32 {
        self.waiting.len() as u32
    }

    fn fill(&mut self, next: TerminalId, continued: FxHashMap<Begun, bool>) -> Result<(), OutOfSteps> {
        self.items.truncate(self.settled.0);
        self.phrases.truncate(self.settled.1);
        self.set = Set { continued, ..Set::default() };
        match self.here() {
            0 => self.predict(self.start, next)?,
            _ => self.advance(&self.kernel.clone(), None, next)?,
        }
        let mut id = ItemId::new(self.settled.0);
        // An empty phrase ends last, so that all items that wait for it move together and precedence sees them.
        let mut empty = std::collections::VecDeque::new();
        loop {
            let Some(&Item { state, .. }) = self.items.get(id) else {
                let Some((item, begun)) = empty.pop_front() else { return Ok(()) };
                self.complete(item, begun, next)?;
                continue;
            };
            let slot = &self.slots.all[state.slot];
            match slot.next {
                None if state.origin == self.here() => empty.push_back((id, (slot.lhs, state.origin))),
                None => self.complete(id, (slot.lhs, state.origin), next)?,
                Some(Symbol::Terminal(_)) => self.set.readers.push(id),
                Some(Symbol::Nonterminal(wanted)) => {
                    self.set.waiting.push((wanted, id));
                    self.predict(wanted, next)?;
                    let empty = (wanted, self.here());
                    if let Some(&phrase) = self.set.phrases.get(&empty).filter(|_| self.may_end(empty, id)) {
                        self.advance(&[id], Some(phrase), next)?;
                    }
                }
            }
            id += 1;
        }
    }

    fn predict(&mut self, wanted: NonterminalId, next: TerminalId) -> Result<(), OutOfSteps> {
        if !self.set.predicted.insert(wanted) {
            return Ok(());
        }
        let origin = self.here();
        let rules = self.slots.rules[wanted].iter().map(|&slot| (State { slot, origin, barred: false }, None));
        self.admit(rules.collect(), next)
    }

    fn complete(&mut self, item: ItemId, begun: Begun, next: TerminalId) -> Result<(), OutOfSteps> {
        if let Some(&phrase) = self.set.phrases.get(&begun) {
            self.phrases[phrase][1].get_or_insert(item);
            return Ok(());
        }
        let phrase = self.phrases.push([Some(item), None]);
        self.set.phrases.insert(begun, phrase);
        let mut parents = self.parents(begun)?;
        parents.retain(|&parent| self.may_end(begun, parent));
        self.advance(&parents, Some(phrase), next)
    }

    fn parents(&mut self, (wanted, origin): Begun) -> Result<Vec<ItemId>, OutOfSteps> {
        let candidates = match self.waiting.get(origin as usize) {
            Some(sorted) => {
                &sorted[sorted.partition_point(|&(id, _)| id < wanted)..sorted.partition_point(|&(id, _)| id <= wanted)]
            }
            None => &self.set.waiting[..],
        };
        let parents = candidates.iter().filter(|&&(id, _)| id == wanted).map(|&(_, item)| item).collect();
        self.spend(candidates.len() / 8)?;
        Ok(parents)
    }

    /// A phrase that is continued may end only to become the start of itself, if that is how it is continued.
    fn may_end(&self, begun: Begun, parent: ItemId) -> bool {
        let State { slot, origin, .. } = self.items[parent].state;
        let cycle = |id: NonterminalId| self.slots.left_cycle[id.index()];
        let recurs = origin == begun.1 && cycle(self.slots.all[slot].lhs) == cycle(begun.0);
        self.set.continued.get(&begun).is_none_or(|&by_recursion| by_recursion && recurs)
    }

    fn advance(&mut self, items: &[ItemId], over: Option<PhraseId>, next: TerminalId) -> Result<(), OutOfSteps> {
        let moved = items.iter().map(|&item| {
            let state = self.items[item].state;
            (State { slot: state.slot + 1, ..state }, Some((item, over)))
        });
        self.admit(moved.collect(), next)
    }

    /// Adds those of `siblings` that lookahead and precedence allow.
    fn admit(&mut self, siblings: Vec<(State, Option<Link>)>, next: TerminalId) -> Result<(), OutOfSteps> {
        self.spend(siblings.len())?;
        let (grammar, Slots { all, flat, .. }) = (self.grammar, self.slots);
        let reads = |state: &State| !state.barred && all[state.slot].first.contains(next);
        let ruling = |state: &State| {
            let slot = &all[state.slot];
            flat.ruling(grammar, slot.lhs, slot.level.filter(|_| slot.next.is_none())?, next)
        };
        let is_choice = siblings.iter().any(|(state, _)| reads(state));
        let bars = siblings.iter().any(|(state, _)| matches!(ruling(state), Some(Ruling::Reduce | Ruling::Neither)));
        for (mut state, link) in siblings {
            let slot = &all[state.slot];
            state.barred |= bars && reads(&state);
            let overruled = is_choice && matches!(ruling(&state), Some(Ruling::Shift | Ruling::Neither));
            let can_end = slot.nullable && flat.sets.follow[slot.lhs].contains(next) && !overruled;
            if !reads(&state) && !can_end {
                continue;
            }
            match self.set.items.get(&state) {
                Some(&known) => self.items[known].links[1] = self.items[known].links[1].or(link),
                None => _ = self.set.items.insert(state, self.items.push(Item { state, links: [link, None] })),
            }
        }
        Ok(())
    }

    /// The phrases that the next token could be part of, as far back as any phrase that ends here.
    fn continued(&mut self) -> Result<FxHashMap<Begun, bool>, OutOfSteps> {
        let earliest = self.set.phrases.keys().map(|&(_, origin)| origin).min().unwrap_or(0);
        let (mut pending, mut continued) = (self.set.readers.clone(), FxHashMap::default());
        while let Some(item) = pending.pop() {
            self.spend(1)?;
            let State { slot, origin, barred } = self.items[item].state;
            let begun = (self.slots.all[slot].lhs, origin);
            if !barred && origin >= earliest {
                if !continued.contains_key(&begun) {
                    pending.extend(self.parents(begun)?);
                }
                *continued.entry(begun).or_insert(true) &= self.is_at_left_corner(item);
            }
        }
        Ok(continued)
    }

    /// Whether `item` is left-recursive, and has read nothing since its first symbol.
    fn is_at_left_corner(&self, mut item: ItemId) -> bool {
        while let Some((before, _)) = self.items[item].links[0] {
            if item.index() < self.settled.0 {
                return false;
            }
            item = before;
        }
        let (slot, cycle) = (&self.slots.all[self.items[item].state.slot], &self.slots.left_cycle);
        slot.next.and_then(Symbol::nonterminal).is_some_and(|first| cycle[first.index()] == cycle[slot.lhs.index()])
    }
}
