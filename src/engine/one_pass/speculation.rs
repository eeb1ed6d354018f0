//! Finds which of several actions leads on, by following them all on stacks of states alone.
//!
//! In Java, `a <` may start a comparison or a type. Each gets a *thread*, and the threads read on side by side. After
//! `a < b ;` one is left. The parser then reads the same tokens with that thread's choices, so a reading that dies has
//! built nothing. Two threads with the same stack have the same future, and only the one with the higher rank goes on.
//! If they tie and that thread is the last one left, the forest must choose. Threads that get different tokens go on in different lanes.

use super::super::lanes::{Hand, Lane, Lanes, Readings, deal_disputed};
use super::super::lexer::{Expects, Token, TokenSource};
use super::super::lr_tables::{Dense, LrTables, REDUCE, SEVERAL, SHIFT};
use super::super::source::NumberMap;
use super::super::stacks::LONG_RUN;
use super::plans::Entry;
use super::rules::{Next, Rules, Task};

/// With more threads than this, a graph of stacks does better.
const MOST_THREADS: usize = 64;
/// The stack entries and choices that it may hold at once.
const MOST_ENTRIES: usize = 1_000_000;
/// It gives up after this many steps, and `STEPS_PER_BYTE` more for each byte of the text.
const BASE_STEPS: usize = 100_000;
const STEPS_PER_BYTE: usize = 64;
/// The state of a thread that has accepted the input.
const ACCEPTED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Thread {
    state: u32,
    /// A number up to the height of the parser's stack stands for that much of it. Higher ones count `nodes`.
    top: u32,
    /// Its last choice in `log`, from 1.
    choice: u32,
    /// Its last token in `trail`, from 1.
    token: u32,
    score: i64,
    /// It stands for several readings with that score.
    is_tied: bool,
}

impl Thread {
    fn new(state: u32, top: u32) -> Thread {
        Thread { state, top, choice: 0, token: 0, score: 0, is_tied: false }
    }
}

/// A height of the parser's stack, a state on top of that, and the next token.
type Landing = (u32, u32, u16);

pub struct Speculation<'t> {
    tables: &'t LrTables,
    dense: &'t Dense,
    rules: &'t Rules,
    token_count: usize,
    fuel: usize,
    /// It has run out of steps, had too many threads, or met a tie. It may then have told the lexer that a token cannot come.
    pub has_given_up: bool,
    /// The tokens that have been read ahead, and the choices for them. The next is last.
    pub tokens: Vec<Token>,
    pub choices: Vec<u32>,
    threads: Vec<Thread>,
    /// The threads that have read the present token, and those that have yet to take an action.
    moved: Vec<Thread>,
    forks: Vec<(Thread, u32)>,
    /// A stack entry is the state in which it began, and the entry below. A choice is itself and the one before.
    nodes: Vec<(u32, u32)>,
    log: Vec<(u32, u32)>,
    /// The tokens since the threads first got different ones, each with the one before.
    trail: Vec<(Token, u32)>,
    /// Where long runs of reductions have led to an error, each with the `before` of its entry. In a chain of `else if`,
    /// each `else` would start one through the whole chain.
    dead_ends: NumberMap<Landing, u32>,
    /// Those of the present run.
    landings: Vec<(Landing, u32)>,
}

impl<'t> Speculation<'t> {
    pub fn new(tables: &'t LrTables, rules: &'t Rules, bytes: usize) -> Self {
        Speculation {
            tables,
            dense: tables.dense(),
            rules,
            token_count: tables.names.len(),
            fuel: bytes.saturating_mul(STEPS_PER_BYTE).saturating_add(BASE_STEPS),
            has_given_up: false,
            tokens: Vec::new(),
            choices: Vec::new(),
            threads: Vec::new(),
            moved: Vec::new(),
            forks: Vec::new(),
            nodes: Vec::new(),
            log: Vec::new(),
            trail: Vec::new(),
            dead_ends: NumberMap::default(),
            landings: Vec::new(),
        }
    }

    /// Takes what the forest has found in its place, and is ready to go on after that.
    pub fn follow(&mut self, tokens: Vec<Token>, choices: Vec<u32>) {
        self.tokens = tokens;
        self.choices = choices;
        self.fuel = self.fuel.max(BASE_STEPS);
        self.has_given_up = false;
    }

    /// Whether the action `cell` leads to reading `kind`, if a few reductions on the parser's own stack tell.
    #[inline]
    fn glance(&self, mut stack: &[Entry], mut cell: u32, kind: u16) -> Option<bool> {
        for _ in 0..LONG_RUN {
            if cell & 3 != REDUCE {
                return (cell & 3 != SEVERAL).then_some(cell != 0);
            }
            let rule = &self.rules.all[cell as usize >> 2];
            let first = stack.len().checked_sub(rule.length as usize).filter(|_| !matches!(rule.task, Task::Accept))?;
            cell = self.rules.goto(self.dense, stack.get(first)?.from, rule.column, Next::new(kind, true)).1;
            stack = &stack[..=first];
        }
        None
    }

    /// The one action in `state` that may read `kind`, if all others plainly fail.
    #[inline]
    pub fn sole_action(&self, stack: &[Entry], state: u32, kind: u16) -> Option<u32> {
        let actions = self.dense.several.get(self.dense.cells[state as usize + usize::from(kind)] as usize >> 2)?;
        let (&last, others) = actions.split_last()?;
        let is_open = |action: &&u32| self.glance(stack, **action, kind) != Some(false);
        let mut open = others.iter().filter(is_open);
        match open.next() {
            Some(&first) => (open.next().is_none() && !is_open(&&last)).then_some(first),
            None => Some(last),
        }
    }

    /// Finds `tokens` and `choices` for a parser in `state`, whose next token is one of `kinds`. If those differ, the first
    /// choice is between them. There are no choices if no thread is left.
    pub fn explore<S: TokenSource>(
        &mut self,
        stack: &[Entry],
        state: u32,
        mut kinds: (u16, u16),
        source: &mut S,
        cursor: &mut S::Cursor,
    ) {
        self.begin(stack, state);
        loop {
            self.read(stack, kinds.0, kinds.1);
            self.merge(stack);
            std::mem::swap(&mut self.threads, &mut self.moved);
            if self.threads.len() < 2 || self.has_given_up {
                break;
            }
            let dealt = source.plain(cursor).ok_or(()).or_else(|()| {
                let threads = std::mem::take(&mut self.threads);
                let dealt = deal_disputed(source, cursor, &mut Threads { ahead: self, stack }, &threads);
                self.threads = threads;
                dealt
            });
            match dealt {
                Ok(token) => {
                    kinds = (token.kind, token.otherwise);
                    self.tokens.push(token);
                }
                Err(hands) => break self.explore_lanes(stack, hands, source, cursor),
            }
        }
        self.has_given_up |= self.threads.first().is_some_and(|thread| thread.is_tied);
        self.tokens.reverse();
        let mut choice = self.threads.first().map_or(0, |thread| thread.choice);
        while let Some(&(own, earlier)) = self.log.get((choice as usize).wrapping_sub(1)) {
            self.choices.push(own);
            choice = earlier;
        }
    }

    /// Which of the `hands` leads to the reading that wins or lasts longest, and the work that it took to find that. Each
    /// stack is a list of states, top first.
    pub fn first_token<S: TokenSource>(
        &mut self,
        hands: Vec<Hand<S::Cursor, Vec<u32>>>,
        source: &mut S,
    ) -> (Option<Token>, usize) {
        let mut thread = |states: Vec<u32>| {
            let top = states[1..].iter().rfold(0, |below, &state| self.push(&[], state, below));
            Thread::new(states[0], top)
        };
        let threads = |(token, Lane { cursor, stacks }): Hand<S::Cursor, Vec<u32>>| {
            (token, Lane { cursor, stacks: stacks.into_iter().map(&mut thread).collect() })
        };
        let hands = hands.into_iter().map(threads).collect();
        let mut cursor = source.start();
        self.explore_lanes(&[], hands, source, &mut cursor);
        (self.tokens.first().copied(), self.nodes.len())
    }

    /// Goes on with threads that have got different tokens, until one is left. If none is, `tokens` are those of the last.
    #[cold]
    fn explore_lanes<S: TokenSource>(
        &mut self,
        stack: &[Entry],
        mut hands: Vec<Hand<S::Cursor, Thread>>,
        source: &mut S,
        cursor: &mut S::Cursor,
    ) {
        let mut lanes = Lanes::default();
        self.trail.clear();
        loop {
            for (token, mut lane) in hands {
                self.threads = lane.stacks;
                self.read(stack, token.kind, token.otherwise);
                for thread in &mut self.moved {
                    self.trail.push((token, thread.token));
                    thread.token = self.trail.len() as u32;
                }
                lane.stacks = self.moved.clone();
                lanes.add(token, lane);
            }
            self.has_given_up |= lanes.stacks() > MOST_THREADS;
            let Some((mut lane, _)) = lanes.take_hindmost() else { break self.threads.clear() };
            self.moved = lane.stacks;
            self.merge(stack);
            lane.stacks = self.moved.clone();
            if self.has_given_up || (lanes.stacks() == 0 && lane.stacks.len() == 1) {
                (self.threads, *cursor) = (lane.stacks, lane.cursor);
                break;
            }
            hands = lane.deal(source, &mut Threads { ahead: self, stack });
        }
        let at = |number: u32| self.trail.get((number as usize).wrapping_sub(1));
        let own = std::iter::successors(
            at(self.threads.first().map_or(self.trail.len() as u32, |thread| thread.token)),
            |&&(_, earlier)| at(earlier),
        );
        let tokens: Vec<Token> = own.map(|&(token, _)| token).collect();
        self.tokens.extend(tokens.into_iter().rev());
    }

    fn begin(&mut self, stack: &[Entry], state: u32) {
        self.nodes.clear();
        self.log.clear();
        self.threads.clear();
        self.threads.push(Thread::new(state, stack.len() as u32));
    }

    /// The state in which the entry `top` began, and the entry below it.
    #[inline(always)]
    fn entry(&self, stack: &[Entry], top: u32) -> Option<(u32, u32)> {
        let index = top.checked_sub(1)?;
        Some(
            stack.get(index as usize).map_or_else(|| self.nodes[index as usize - stack.len()], |own| (own.from, index)),
        )
    }

    #[inline(always)]
    fn push(&mut self, stack: &[Entry], from: u32, below: u32) -> u32 {
        self.nodes.push((from, below));
        (stack.len() + self.nodes.len()) as u32
    }

    fn fork(&mut self, thread: Thread, choice: u32, cell: u32) {
        self.log.push((choice, thread.choice));
        self.forks.push((Thread { choice: self.log.len() as u32, ..thread }, cell));
    }

    /// Puts in `moved` what becomes of the threads by a token that is `kind` or `otherwise`.
    fn read(&mut self, stack: &[Entry], kind: u16, otherwise: u16) {
        self.moved.clear();
        for own in [kind, otherwise].into_iter().take(1 + usize::from(kind != otherwise)) {
            for index in 0..if usize::from(own) < self.token_count { self.threads.len() } else { 0 } {
                let thread = self.threads[index];
                let cell = self.dense.cells.get(thread.state as usize + usize::from(own)).copied().unwrap_or(0);
                if kind == otherwise {
                    self.run(stack, thread, cell, own);
                } else {
                    self.fork(thread, own.into(), cell);
                }
                while let Some((thread, cell)) = self.forks.pop() {
                    self.run(stack, thread, cell, own);
                }
            }
        }
        self.has_given_up |= self.fuel == 0 || self.nodes.len() + self.log.len() > MOST_ENTRIES;
    }

    /// Takes the action `cell` and those after it, until `thread` has read `kind`, forks or dies.
    #[inline(always)]
    fn run(&mut self, stack: &[Entry], mut thread: Thread, mut cell: u32, kind: u16) -> Option<()> {
        let dense = self.dense;
        self.fuel = self.fuel.checked_sub(1).filter(|_| !self.has_given_up)?;
        let mut run = 0;
        while cell & 3 == REDUCE {
            let rule = &self.rules.all[cell as usize >> 2];
            if matches!(rule.task, Task::Accept) {
                self.moved.push(Thread { state: ACCEPTED, top: 0, ..thread });
                return None;
            }
            if rule.length == 0 {
                thread.top = self.push(stack, thread.state, thread.top);
            }
            for _ in 1..rule.length {
                thread.top = self.entry(stack, thread.top)?.1;
            }
            (thread.state, cell) =
                self.rules.goto(dense, self.entry(stack, thread.top)?.0, rule.column, Next::new(kind, false));
            thread.score = thread.score.saturating_add(rule.score);
            self.fuel = self.fuel.saturating_sub(1);
            run += 1;
            if self.fuel == 0 || (run >= LONG_RUN && self.is_dead_end(stack, thread, kind, run)) {
                cell = 0;
            }
        }
        match cell & 3 {
            SHIFT => {
                let top = self.push(stack, thread.state, thread.top);
                self.moved.push(Thread { state: cell >> 2, top, ..thread });
            }
            SEVERAL => dense.several[cell as usize >> 2].iter().for_each(|&action| self.fork(thread, action, action)),
            _ if run > LONG_RUN && self.fuel > 0 => self.dead_ends.extend(self.landings.drain(..)),
            _ => {}
        }
        self.has_given_up |= self.moved.len() + self.forks.len() > MOST_THREADS;
        None
    }

    /// Whether `thread` is known to fail before `kind`, after that long a `run`.
    #[cold]
    fn is_dead_end(&mut self, stack: &[Entry], thread: Thread, kind: u16, run: usize) -> bool {
        if run == LONG_RUN {
            self.landings.clear();
        }
        // Once a token has been read after an entry began, no later entry at that height has its `before`.
        let is_told_apart = |entry: &&Entry| stack.last().is_some_and(|last| entry.before < last.before);
        let Some(entry) = stack.get((thread.top as usize).wrapping_sub(1)).filter(is_told_apart) else { return false };
        let landing = (thread.top, thread.state, kind);
        self.landings.push((landing, entry.before));
        self.dead_ends.get(&landing) == Some(&entry.before)
    }

    /// Of the `moved` threads that have the same stack, keeps the best.
    fn merge(&mut self, stack: &[Entry]) {
        for later in (1..self.moved.len()).rev() {
            let own = self.moved[later];
            for earlier in 0..later {
                let other = self.moved[earlier];
                if own.state == other.state && self.are_alike(stack, own.top, other.top) {
                    self.moved[earlier] = if own.score > other.score { own } else { other };
                    self.moved[earlier].is_tied |= own.score == other.score;
                    self.moved.swap_remove(later);
                    break;
                }
            }
        }
    }

    fn are_alike(&mut self, stack: &[Entry], mut one: u32, mut other: u32) -> bool {
        while one != other {
            self.fuel = self.fuel.saturating_sub(1);
            match (self.entry(stack, one), self.entry(stack, other)) {
                (Some(own), Some(others)) if own.0 == others.0 => (one, other) = (own.1, others.1),
                _ => return false,
            }
        }
        true
    }

    #[inline(never)]
    fn can_read(&mut self, stack: &[Entry], (first, times): (u16, usize), kind: u16) -> bool {
        let (nodes, log, threads) = (self.nodes.len(), self.log.len(), (times > 0).then(|| self.threads.clone()));
        for _ in 0..times {
            self.read(stack, first, first);
            std::mem::swap(&mut self.threads, &mut self.moved);
        }
        self.read(stack, kind, kind);
        self.nodes.truncate(nodes);
        self.log.truncate(log);
        if let Some(threads) = threads {
            self.threads = threads;
        }
        !self.moved.is_empty()
    }
}

struct Threads<'a, 't> {
    ahead: &'a mut Speculation<'t>,
    stack: &'a [Entry],
}

impl Readings for Threads<'_, '_> {
    type Stack = Thread;

    fn can_read(&mut self, threads: &[Thread], before: (u16, usize), kind: u16) -> bool {
        self.ahead.threads.clear();
        self.ahead.threads.extend_from_slice(threads);
        self.ahead.can_read(self.stack, before, kind)
    }

    fn apart(&mut self, threads: &[Thread], _: &[u16]) -> Option<Vec<Vec<Thread>>> {
        (threads.len() > 1).then(|| threads.iter().map(|&thread| vec![thread]).collect())
    }
}

/// The parser between two tokens.
pub struct Asked<'a, 't> {
    pub ahead: &'a mut Speculation<'t>,
    pub stack: &'a [Entry],
    pub state: u32,
}

impl Expects for Asked<'_, '_> {
    #[inline]
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool {
        if before.1 == 0 && usize::from(kind) < self.ahead.token_count {
            let cell = self.ahead.dense.cells[self.state as usize + usize::from(kind)];
            if let Some(answer) = self.ahead.glance(self.stack, cell, kind) {
                return answer;
            }
        }
        self.ahead.begin(self.stack, self.state);
        self.ahead.can_read(self.stack, before, kind)
    }

    #[inline]
    fn may_read(&mut self, is_adjacent: bool) -> bool {
        self.ahead.rules.has_action(self.ahead.tables, self.state, is_adjacent)
    }
}
