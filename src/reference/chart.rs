//! Earley's algorithm with one token of lookahead.
//!
//! Each item also carries the canonical LR(1) state of the stack that it stands on, and that state alone decides what
//! precedence and `$greedy` allow. In `a + b * c` the state after `b` holds `E + E •` and `E • * E`, and lets only the
//! second go on.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::bnf::lazy::{LazyAutomaton, StateId};
use crate::bnf::{self, Bnf};
use crate::engine::lanes::Readings;
use crate::engine::lexer::Expects;
use crate::grammar::{END, Grammar, NonterminalId, Symbol, TerminalId};
use crate::limits;

define_index_type! { pub struct ItemId = u32; }
define_index_type! { pub struct PhraseId = u32; }

/// The one reading before the first token.
pub const START: ItemId = ItemId::from_raw_unchecked(u32::MAX >> 1);

/// The item before the dot moved, and the phrase that it moved over unless that was a token.
pub type Link = (ItemId, Option<PhraseId>);

/// The number of an Earley set, and an LR state in it.
type Origin = (u32, StateId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub dotted: bnf::ItemId,
    origin: Origin,
    state: StateId,
}

/// The ways to reach a thing. The first never leads back to the thing itself.
pub type Ways<T> = SmallVec<[T; 1]>;

pub struct Item {
    pub key: Key,
    pub links: Ways<Link>,
}

pub struct OutOfSteps;

pub struct Chart<'p> {
    grammar: &'p Grammar,
    pub bnf: &'p Bnf,
    automaton: &'p mut LazyAutomaton,
    root: usize,
    /// Two are enough to show ambiguity, and a choice among readings needs all.
    most_ways: usize,
    /// After each token, the number of sets and of items so far.
    sets_read: Vec<u32>,
    items_read: Vec<usize>,
    pub items: IndexVec<ItemId, Item>,
    /// The finished items of a nonterminal over one span.
    pub phrases: IndexVec<PhraseId, Ways<ItemId>>,
    /// For each finished set, the items that wait for a nonterminal to start in some state, sorted.
    waiting: Vec<Vec<((NonterminalId, StateId), ItemId)>>,
    /// The items that read the last token.
    pub kernel: Vec<ItemId>,
    /// How many items and phrases lie before the present set.
    finished: (usize, usize),
    set: Set,
    pub steps_left: usize,
}

/// The work at the present place in the input.
#[derive(Default)]
struct Set {
    items: FxHashMap<Key, ItemId>,
    phrases: FxHashMap<(NonterminalId, Origin), PhraseId>,
    predicted: FxHashSet<(NonterminalId, StateId)>,
    waiting: Vec<((NonterminalId, StateId), ItemId)>,
    readers: Vec<ItemId>,
    whole: Option<PhraseId>,
}

impl<'p> Chart<'p> {
    pub fn new(
        grammar: &'p Grammar,
        bnf: &'p Bnf,
        automaton: &'p mut LazyAutomaton,
        root: usize,
        keeps_all: bool,
        steps: usize,
    ) -> Self {
        let (items, phrases, waiting, kernel, finished, set) = Default::default();
        let most_ways = if keeps_all { usize::MAX } else { 2 };
        Chart {
            grammar,
            bnf,
            automaton,
            root,
            most_ways,
            items,
            phrases,
            waiting,
            sets_read: Vec::new(),
            items_read: Vec::new(),
            kernel,
            finished,
            set,
            steps_left: steps,
        }
    }

    /// Whether `next` can come next.
    pub fn offer(&mut self, next: TerminalId) -> Result<bool, OutOfSteps> {
        self.fill(next)?;
        Ok(if next == END { self.set.whole.is_some() } else { !self.set.readers.is_empty() })
    }

    /// Reads a token that may be any of `kinds`, if one of them can come next. Each gets an Earley set of its own.
    pub fn read(&mut self, kinds: &[TerminalId]) -> Result<bool, OutOfSteps> {
        let mut kernel = Vec::new();
        for &kind in kinds {
            if self.offer(kind)? {
                self.set.waiting.sort_unstable();
                self.waiting.push(std::mem::take(&mut self.set.waiting));
                kernel.append(&mut self.set.readers);
                self.finished = (self.items.len(), self.phrases.len());
            }
        }
        let is_read = !kernel.is_empty();
        if is_read {
            self.kernel = kernel;
            self.sets_read.push(self.here());
            self.items_read.push(self.items.len());
        }
        Ok(is_read)
    }

    /// The number of the call of `read` at which `item` was there to take a token. Only those that succeed count.
    pub fn token(&self, item: ItemId) -> usize {
        self.items_read.partition_point(|&end| end <= item.index())
    }

    /// The index of the token with which `item` starts.
    pub fn start(&self, item: ItemId) -> usize {
        self.sets_read.partition_point(|&end| end <= self.items[item].key.origin.0)
    }

    /// The phrase that covers all that was read, once `END` has been offered.
    pub fn whole(&self) -> Option<PhraseId> {
        self.set.whole
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left == 0 { Err(OutOfSteps) } else { Ok(()) }
    }

    fn here(&self) -> u32 {
        self.waiting.len() as u32
    }

    fn fill(&mut self, next: TerminalId) -> Result<(), OutOfSteps> {
        self.items.truncate(self.finished.0);
        self.phrases.truncate(self.finished.1);
        self.set = Set::default();
        if self.kernel.is_empty() {
            let state = self.automaton.start(self.grammar, self.bnf, self.root);
            // A first token of two kinds has two sets, whose readings must meet in one phrase.
            self.admit(Key { dotted: self.bnf.start(self.root), origin: (0, state), state }, None, next)?;
        }
        self.advance(&self.kernel.clone(), None, next)?;
        let mut id = ItemId::new(self.finished.0);
        while let Some(&Item { key, .. }) = self.items.get(id) {
            match self.bnf.items[key.dotted].next {
                None => self.complete(id, next)?,
                Some(Symbol::Terminal(_)) => {
                    let is_allowed = self.automaton.advance(self.grammar, self.bnf, key.state, key.dotted).is_some();
                    self.set.readers.extend(is_allowed.then_some(id));
                }
                Some(Symbol::Nonterminal(wanted)) => {
                    let origin = (self.here(), key.state);
                    self.set.waiting.push(((wanted, key.state), id));
                    if self.set.predicted.insert((wanted, key.state)) {
                        for &rule in &self.bnf.nonterminals[wanted].rules {
                            self.admit(
                                Key { dotted: self.bnf.rules[rule].first_item, origin, state: key.state },
                                None,
                                next,
                            )?;
                        }
                    }
                    if let Some(&empty) = self.set.phrases.get(&(wanted, origin)) {
                        self.advance(&[id], Some(empty), next)?;
                    }
                }
            }
            id += 1;
        }
        let work = std::mem::take(&mut self.automaton.work);
        self.spend(work / 4)
    }

    fn complete(&mut self, item: ItemId, next: TerminalId) -> Result<(), OutOfSteps> {
        let Key { dotted, origin, .. } = self.items[item].key;
        let lhs = self.bnf.rule_of(dotted).lhs;
        if let Some(&phrase) = self.set.phrases.get(&(lhs, origin)) {
            let ways = &mut self.phrases[phrase];
            ways.extend((ways.len() < self.most_ways).then_some(item));
            return Ok(());
        }
        let phrase = self.phrases.push(Ways::from([item]));
        self.set.phrases.insert((lhs, origin), phrase);
        self.set.whole = self.set.whole.or((lhs == self.bnf.goal).then_some(phrase));
        let wanted = (lhs, origin.1);
        let candidates = match self.waiting.get(origin.0 as usize) {
            Some(sorted) => {
                &sorted[sorted.partition_point(|&(key, _)| key < wanted)
                    ..sorted.partition_point(|&(key, _)| key <= wanted)]
            }
            None => &self.set.waiting[..],
        };
        let parents: Vec<ItemId> =
            candidates.iter().filter(|&&(key, _)| key == wanted).map(|&(_, item)| item).collect();
        self.spend(candidates.len() / 8)?;
        self.advance(&parents, Some(phrase), next)
    }

    fn advance(&mut self, items: &[ItemId], over: Option<PhraseId>, next: TerminalId) -> Result<(), OutOfSteps> {
        for &item in items {
            let key = self.items[item].key;
            if let Some(state) = self.automaton.advance(self.grammar, self.bnf, key.state, key.dotted) {
                self.admit(Key { dotted: key.dotted + 1, state, ..key }, Some((item, over)), next)?;
            }
        }
        Ok(())
    }

    /// Adds an item, if lookahead and precedence allow it.
    fn admit(&mut self, key: Key, link: Option<Link>, next: TerminalId) -> Result<(), OutOfSteps> {
        self.spend(if self.items.len() < limits::REFERENCE_ITEMS { 1 } else { usize::MAX })?;
        let (bnf, dotted) = (self.bnf, &self.bnf.items[key.dotted]);
        let can_end = || {
            bnf.sets.follow[bnf.rules[dotted.rule].lhs].contains(next)
                && (dotted.next.is_some() || self.automaton.may_end(self.grammar, bnf, key.state, dotted.rule, next))
        };
        if dotted.first.contains(next) || (dotted.nullable && can_end()) {
            let id = *self.set.items.entry(key).or_insert_with(|| self.items.push(Item { key, links: Ways::new() }));
            let links = &mut self.items[id].links;
            links.extend(link.filter(|_| links.len() < self.most_ways));
        }
        Ok(())
    }
}

/// Once the steps have run out, nothing can come next.
impl Expects for Chart<'_> {
    fn can_read(&mut self, (first, times): (u16, usize), kind: u16) -> bool {
        let terminal = |kind: u16| TerminalId::new(kind.into());
        let (kernel, finished, sets) = (self.kernel.clone(), self.finished, self.waiting.len());
        let tokens = self.sets_read.len();
        let answer = terminal(kind) < self.bnf.terminals
            && (0..times).all(|_| self.read(&[terminal(first)]).unwrap_or(false))
            && self.offer(terminal(kind)).unwrap_or(false);
        (self.kernel, self.finished) = (kernel, finished);
        self.waiting.truncate(sets);
        self.sets_read.truncate(tokens);
        self.items_read.truncate(tokens);
        answer
    }
}

/// A reading is an item that has read the last token. The state that this leads to says what can come next.
impl Readings for Chart<'_> {
    type Stack = ItemId;

    fn can_read(&mut self, kernel: &[ItemId], before: (u16, usize), kind: u16) -> bool {
        self.kernel = kernel.iter().copied().filter(|&item| item != START).collect();
        Expects::can_read(self, before, kind)
    }

    fn apart(&mut self, kernel: &[ItemId], _: &[u16]) -> Option<Vec<Vec<ItemId>>> {
        let mut parts: IndexMap<Option<StateId>, Vec<ItemId>> = IndexMap::new();
        for &item in kernel.iter().filter(|&&item| item != START) {
            let Key { dotted, state, .. } = self.items[item].key;
            parts.entry(self.automaton.advance(self.grammar, self.bnf, state, dotted)).or_default().push(item);
        }
        (parts.len() > 1).then(|| parts.into_values().collect())
    }
}
