//! The LL(1) parser as recovery runs it. A stack is a linked list, and equal stacks are one (hash-consing).

use std::collections::HashMap;

use super::super::lexer::Token;
use super::super::tables::{END, Step, Tables};
use super::completion::{NEVER, shortest};
use super::trial::Stepper;

/// A walk down the stack leaves its answer once in this many entries.
const STRIDE: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Entry {
    step: u32,
    below: u32,
    height: u32,
    distance: u32,
}

pub struct TopDown<'t> {
    tables: &'t Tables,
    /// The shortest text of each token, and then of each nonterminal.
    lengths: Vec<u32>,
    /// Entry 0 is the empty stack.
    entries: Vec<Entry>,
    numbers: HashMap<(u32, u32), u32>,
    /// Whether a stack reads a token. Without it, each try in a long right-recursive list would walk all of the list.
    known: HashMap<(u32, u16), bool>,
    /// The steps on top of a stack, which have no entries yet.
    own: Vec<u32>,
    start: u32,
    steps: usize,
}

fn symbol(tables: &Tables, step: u32) -> Option<u32> {
    match Step::unpack(step) {
        Step::Token(kind) => Some(u32::from(kind)),
        Step::Nonterminal(number) => Some(tables.names.len() as u32 + number),
        Step::Action(_) => None,
    }
}

impl<'t> TopDown<'t> {
    pub fn new(tables: &'t Tables, start: u32) -> Self {
        let (tokens, mut rules) = (tables.names.len(), Vec::new());
        for (number, row) in tables.predictions.chunks(tokens).enumerate() {
            let mut kinds: Vec<u16> = (0..tokens as u16).filter(|&kind| row[usize::from(kind)] != 0).collect();
            kinds.sort_unstable_by_key(|&kind| row[usize::from(kind)]);
            kinds.dedup_by_key(|kind| row[usize::from(*kind)]);
            for steps in kinds.into_iter().filter_map(|kind| tables.predict(number as u32, kind)) {
                rules.push(((tokens + number) as u32, steps.iter().filter_map(|&step| symbol(tables, step)).collect()));
            }
        }
        let mut lengths: Vec<u32> = (0..tokens).map(|kind| u32::from(kind != usize::from(END))).collect();
        lengths.resize(tokens + tables.predictions.len() / tokens, NEVER);
        let (lengths, entries) = (shortest(lengths, rules), vec![Entry::default()]);
        let own = vec![Step::Token(END).pack(), Step::Nonterminal(start).pack()];
        let mut parser =
            TopDown { tables, lengths, entries, numbers: HashMap::new(), known: HashMap::new(), own, start, steps: 0 };
        parser.start = parser.store(0);
        parser
    }

    /// The stack of these steps, of which the last is on top.
    pub fn stack(&mut self, steps: Vec<u32>) -> u32 {
        self.own = steps;
        self.store(0)
    }

    /// The stack that has `own` on top of `below`.
    fn store(&mut self, mut below: u32) -> u32 {
        for &step in &self.own {
            let Some(symbol) = symbol(self.tables, step) else { continue };
            let Entry { height, distance, .. } = self.entries[below as usize];
            let distance = distance.saturating_add(self.lengths[symbol as usize]);
            self.steps += 1;
            below = *self.numbers.entry((step, below)).or_insert_with(|| {
                self.entries.push(Entry { step, below, height: height + 1, distance });
                self.entries.len() as u32 - 1
            });
        }
        below
    }

    /// Reads `kind`, and gives what is left of the stack under `own`. For a mere question, only `is_some` has a meaning.
    fn walk(&mut self, mut stack: u32, kind: u16, is_question: bool) -> Option<u32> {
        let (top, mut visited) = (self.entries[stack as usize].height, Vec::new());
        self.own.clear();
        let answer = loop {
            self.steps += 1;
            let entry = self.entries[stack as usize];
            if self.own.is_empty() && entry.height.is_multiple_of(STRIDE) && entry.height + STRIDE <= top {
                match self.known.get(&(stack, kind)) {
                    Some(&answer) if is_question || !answer => break answer,
                    _ => visited.push((stack, kind)),
                }
            }
            let step = self.own.pop().unwrap_or_else(|| {
                stack = entry.below;
                entry.step
            });
            match Step::unpack(step) {
                Step::Action(_) => {}
                Step::Token(awaited) => break awaited == kind,
                Step::Nonterminal(number) => match self.tables.predict(number, kind) {
                    Some(steps) => self.own.extend_from_slice(steps),
                    None => break false,
                },
            }
        };
        self.known.extend(visited.into_iter().map(|key| (key, answer)));
        answer.then_some(stack)
    }
}

impl Stepper for TopDown<'_> {
    type State = u32;

    fn start(&self) -> u32 {
        self.start
    }

    fn read(&mut self, state: &mut u32, token: Token) -> bool {
        let Some(below) = self.walk(*state, token.kind, false) else { return false };
        *state = self.store(below);
        true
    }

    fn can_read(&mut self, state: &u32, (first, times): (u16, usize), kind: u16) -> bool {
        let mut state = *state;
        (0..times).all(|_| self.read(&mut state, Token::new(first, Default::default())))
            && self.walk(state, kind, true).is_some()
    }

    fn distance(&mut self, state: &u32) -> u32 {
        self.entries[*state as usize].distance
    }

    fn is_same(&self, first: &u32, second: &u32) -> bool {
        *first == *second
    }

    fn steps(&self) -> usize {
        self.steps
    }
}
