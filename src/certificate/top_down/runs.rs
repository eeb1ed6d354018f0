//! The runs of the meaning that have read the same tokens as the table, each with its ledger.

use smallvec::SmallVec;

use super::ledger::{Effects, Entry, Ledger, Stop};
use super::meaning::{Ending, Meaning, Over, Phrase, Role, StateId};
use crate::builder::action::Action;
use crate::grammar::sets::TokenSet;
use crate::grammar::{ProductionId, TerminalId};

/// An entry that no rule began at. It is only ever popped, so runs that differ in such entries count as one.
const BLANK: StateId = StateId::MAX;

type Stack = SmallVec<[StateId; 8]>;

/// A run's origin, and the lower part of its stack and of its ledger.
pub type Base<'r> = (usize, &'r [StateId], Option<&'r [Entry]>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Move {
    Read,
    /// The index of one of its state's endings.
    End(u32),
    /// Its state is after a general one.
    Unknown,
}

/// The top of one run's stack, and the move that it makes next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Run<'a> {
    /// The number of the base on which it stands in its call's caller.
    pub origin: usize,
    stack: Stack,
    next: Move,
    /// The next tokens before which it does that. There is at least one.
    pub tokens: TokenSet,
    /// It is gone once the table's actions have differed, or two parse trees have led here.
    pub ledger: Option<Ledger<'a>>,
}

impl<'a> Run<'a> {
    pub fn reads(&self) -> bool {
        self.next == Move::Read
    }

    /// Whether the table has given an action, and the run's stack is too low to follow.
    pub fn is_stuck(&self) -> bool {
        self.ledger.as_ref().is_some_and(|ledger| ledger.is_late() || (ledger.is_behind() && !self.reads()))
    }

    pub fn size(&self) -> usize {
        24 + self.stack.len() + self.ledger.as_ref().map_or(0, |ledger| 2 * ledger.size())
    }

    /// Whether it has more entries than the top `depth`.
    pub fn exceeds(&self, depth: usize) -> bool {
        self.stack.len() > depth || self.ledger.as_ref().is_some_and(|ledger| ledger.stack.len() >= depth)
    }

    /// What lies under its top `depth` entries.
    pub fn base(&self, depth: usize) -> Base<'_> {
        let symbols = depth.saturating_sub(1);
        let entries = self.ledger.as_ref().map(|ledger| &ledger.stack[..ledger.stack.len().saturating_sub(symbols)]);
        (self.origin, &self.stack[..self.stack.len().saturating_sub(depth)], entries)
    }

    /// Those entries, as a run with this `origin`. For none, it has a general state if that will do.
    fn window(&self, depth: usize, origin: usize, meaning: &mut Meaning) -> Run<'a> {
        let top = self.stack[self.stack.len() - 1];
        let state = &meaning.states[top as usize];
        let is_own = match self.next {
            Move::Read => self.tokens.meets(&state.own_shifts),
            Move::End(index) => state.endings[index as usize].is_own,
            Move::Unknown => true,
        };
        let stack = match depth {
            0 => Stack::from_slice(&[if is_own { top } else { meaning.general(top) }]),
            _ => Stack::from_slice(&self.stack[self.stack.len().saturating_sub(depth)..]),
        };
        let symbols = depth.saturating_sub(1);
        let top = |ledger: &Ledger<'a>| ledger.on(ledger.stack[ledger.stack.len().saturating_sub(symbols)..].into());
        Run { origin, stack, next: self.next, tokens: self.tokens.clone(), ledger: self.ledger.as_ref().map(top) }
    }

    /// This window, put back on the `base` of that `depth`.
    pub fn on(&self, (origin, states, entries): Base, depth: usize) -> Run<'a> {
        let mut stack = Stack::from_slice(states);
        stack.extend_from_slice(&self.stack[usize::from(depth == 0)..]);
        let whole =
            |(top, entries): (&Ledger<'a>, &[Entry])| top.on(entries.iter().chain(&top.stack).cloned().collect());
        let ledger = self.ledger.as_ref().zip(entries).map(whole);
        Run { origin, stack, next: self.next, tokens: self.tokens.clone(), ledger }
    }

    /// The same before fewer tokens.
    pub fn before(&self, tokens: &TokenSet) -> Option<Run<'a>> {
        self.tokens.meets(tokens).then(|| Run { tokens: self.tokens.clone().and(tokens), ..self.clone() })
    }

    /// The same where the table has refused those tokens, so that its actions no longer matter.
    pub fn refused(&self, tokens: &TokenSet) -> Option<Run<'a>> {
        let narrow =
            || Run { tokens: self.tokens.clone().and(tokens), stack: self.stack.clone(), ledger: None, ..*self };
        self.tokens.meets(tokens).then(narrow)
    }

    /// Whether this is `wider`, but for its tokens and origin.
    pub fn is_like(&self, wider: &Run<'a>) -> bool {
        (self.next, &self.stack, &self.ledger) == (wider.next, &wider.stack, &wider.ledger)
    }

    pub fn give(&mut self, effects: Effects, action: &'a Action<ProductionId>) {
        self.ledger.take_if(|ledger| ledger.give(effects, action).is_err());
    }
}

/// Pairs of an origin in a call, and a run of the caller whose base it stands on.
pub type Bases = SmallVec<[(usize, usize); 2]>;

/// The top `depth` entries of `runs`. Bases that carry the same become one origin, so that a call follows them once.
pub fn windows<'a>(runs: &[Run<'a>], depth: usize, meaning: &mut Meaning) -> (Vec<Run<'a>>, Bases) {
    let mut windows: Vec<Run<'a>> = Vec::with_capacity(runs.len());
    let mut bases = Bases::new();
    for (at, run) in runs.iter().enumerate() {
        let base = run.base(depth);
        if bases.iter().any(|&(_, first)| runs[first].base(depth) == base) {
            continue;
        }
        let from = windows.len();
        let new = windows.last().map_or(0, |last| last.origin + 1);
        windows
            .extend(runs[at..].iter().filter(|run| run.base(depth) == base).map(|run| run.window(depth, new, meaning)));
        let (known, own) = windows.split_at(from);
        let is_same = |other: &&[Run<'a>]| {
            other.len() == own.len() && other.iter().zip(own).all(|(a, b)| a.is_like(b) && a.tokens == b.tokens)
        };
        let origin = known.chunk_by(|a, b| a.origin == b.origin).find(is_same).map_or(new, |same| same[0].origin);
        windows.truncate(if origin == new { windows.len() } else { from });
        bases.push((origin, at));
    }
    (windows, bases)
}

/// Runs move late, so that a call does not depend on what they will do after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    None,
    /// Those that began above the entry with this index.
    Above(usize),
    All,
}

/// Moves runs on.
pub struct Runner<'a> {
    pub meaning: Meaning<'a>,
    pub effects: Effects<'a>,
    /// The steps left. With none, all results are void.
    pub fuel: usize,
}

impl<'a> Runner<'a> {
    pub fn start(&mut self, root: usize) -> Vec<Run<'a>> {
        let stack = [self.meaning.start(root)][..].into();
        let tokens = TokenSet::all(self.effects.grammar.terminals.len());
        let mut runs = Vec::new();
        self.fork(Run { origin: 0, stack, next: Move::Read, tokens, ledger: Some(Ledger::default()) }, &mut runs);
        runs
    }

    pub fn spend(&mut self, steps: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > self.meaning.work()
    }

    /// Adds a run for each move that `run` can make in its state.
    fn fork(&mut self, run: Run<'a>, runs: &mut Vec<Run<'a>>) {
        let state = &self.meaning.states[run.stack[run.stack.len() - 1] as usize];
        if matches!(state.role, Role::After(_)) {
            return runs.push(Run { next: Move::Unknown, ..run });
        }
        let endings = state.endings.iter().zip(0..).map(|(ending, index)| (Move::End(index), &ending.tokens));
        let mut moves = endings.chain([(Move::Read, &state.shifts)]).filter(|(_, tokens)| tokens.meets(&run.tokens));
        let first = moves.next().map(|(next, tokens)| (next, run.tokens.clone().and(tokens)));
        let before = runs.len();
        runs.extend(moves.map(|(next, tokens)| Run { next, tokens: run.tokens.clone().and(tokens), ..run.clone() }));
        let cost = state.endings.len() + (1 + runs.len() - before) * (run.size() + run.tokens.words());
        runs.extend(first.map(|(next, tokens)| Run { next, tokens, ..run }));
        self.spend(cost);
    }

    /// Ends the productions that are `wanted`, or that the table has ended, as far as each run's stack allows.
    fn advance(&mut self, mut runs: Vec<Run<'a>>, wanted: Wanted) -> Vec<Run<'a>> {
        let mut at = 0;
        while let Some(run) = runs.get_mut(at) {
            if let [.., below, top] = run.stack[..]
                && let Role::After(phrase) = self.meaning.states[top as usize].role
                && self.meaning.states[below as usize].role != Role::General
            {
                let mut run = runs.swap_remove(at);
                run.stack.pop();
                if let Some(target) = self.meaning.target(below, Over::Phrase(phrase)) {
                    run.stack.push(target);
                    self.fork(run, &mut runs);
                }
                continue;
            }
            if wanted != Wanted::All {
                run.ledger.take_if(|ledger| ledger.settle(self.effects) == Err(Stop::Wrong));
            }
            let depths = &self.meaning.states[run.stack[run.stack.len() - 1] as usize].depths;
            let is_wanted = match wanted {
                Wanted::All => true,
                Wanted::Above(entry) if depths.first().is_some_and(|depth| entry + depth + 1 < run.stack.len()) => true,
                _ => run.ledger.as_ref().is_some_and(Ledger::is_behind),
            };
            match is_wanted && self.length(run).is_some() {
                true => self.end(runs.swap_remove(at), &mut runs),
                false => at += 1,
            }
        }
        runs
    }

    fn ending(&self, run: &Run) -> Option<&Ending> {
        let Move::End(index) = run.next else { return None };
        Some(&self.meaning.states[*run.stack.last()? as usize].endings[index as usize])
    }

    /// The length of the production that `run` ends next, if its stack has all of that.
    fn length(&self, run: &Run) -> Option<usize> {
        Some(self.effects.length(self.ending(run)?.production)).filter(|&length| length < run.stack.len())
    }

    /// Adds the runs that `run` becomes by ending its production.
    fn end(&mut self, mut run: Run<'a>, runs: &mut Vec<Run<'a>>) {
        let Some(&Ending { production, phrase, .. }) = self.ending(&run) else { return };
        let top = run.stack[run.stack.len() - 1];
        run.stack.truncate(run.stack.len() - self.effects.length(production));
        let target = match phrase {
            Some(phrase) => self.meaning.target(run.stack[run.stack.len() - 1], Over::Phrase(phrase)),
            None => self.meaning.target(top, Over::Part(production)),
        };
        if let Some(target) = target.filter(|_| self.spend(1)) {
            run.stack.push(target);
            run.ledger.iter_mut().for_each(|ledger| ledger.owe(production));
            self.fork(run, runs);
        }
    }

    /// Advances the runs, and makes those that have the same future equal, as far as that is easy to see.
    pub fn tidy(&mut self, runs: Vec<Run<'a>>, wanted: Wanted) -> Vec<Run<'a>> {
        let mut runs = self.advance(runs, wanted);
        // Where no run can read, all must end something whatever comes.
        while !runs.is_empty() && runs.iter().all(|run| self.length(run).is_some()) {
            let mut ended = Vec::new();
            runs.into_iter().for_each(|run| self.end(run, &mut ended));
            runs = self.advance(ended, wanted);
        }
        for run in &mut runs {
            self.blank(&mut run.stack);
            self.shorten(run);
        }
        runs.sort_by(|a, b| (a.origin, &a.stack, a.next).cmp(&(b.origin, &b.stack, b.next)));
        runs
    }

    fn blank(&self, stack: &mut Stack) {
        let mut is_live: SmallVec<[bool; 32]> = SmallVec::from_elem(false, stack.len());
        is_live[stack.len() - 1] = true;
        for at in (0..stack.len()).rev() {
            if !is_live[at] {
                stack[at] = BLANK;
                continue;
            }
            let state = &self.meaning.states[stack[at] as usize];
            let depths = if at + 1 == stack.len() { &state.depths } else { &state.waiting };
            let origins = depths.iter().filter_map(|&depth| at.checked_sub(depth));
            origins.for_each(|origin| is_live[origin] = true);
        }
    }

    /// The runs after `token`. There is no answer if one needs more of its stack.
    pub fn read(&mut self, runs: Vec<Run<'a>>, token: TerminalId) -> Option<Vec<Run<'a>>> {
        let mut read: Vec<Run<'a>> = Vec::new();
        for mut run in self.arrive(runs, token)? {
            let Some(target) = self.meaning.target(run.stack[run.stack.len() - 1], Over::Token(token)) else {
                continue;
            };
            run.stack.push(target);
            run.tokens = TokenSet::all(self.effects.grammar.terminals.len());
            self.blank(&mut run.stack);
            self.spend(read.len());
            match read.iter_mut().find(|other| other.origin == run.origin && other.stack == run.stack) {
                Some(other) => other.ledger = None,
                None => read.push(run),
            }
        }
        let mut forked = Vec::new();
        read.into_iter().for_each(|run| self.fork(run, &mut forked));
        Some(forked)
    }

    /// The runs that can read `token`, which is the only one that `runs` have, with it entered in their ledgers.
    pub fn arrive(&mut self, runs: Vec<Run<'a>>, token: TerminalId) -> Option<Vec<Run<'a>>> {
        let mut runs = self.advance(runs, Wanted::All);
        for run in &mut runs {
            match run.ledger.as_mut().map(|ledger| ledger.read(self.effects, token)) {
                _ if !run.reads() => return None,
                Some(Err(Stop::Shallow)) => return None,
                Some(Err(_)) => run.ledger = None,
                Some(Ok(())) | None => {}
            }
        }
        Some(runs)
    }

    /// A right-recursive list without work piles up entries that end all at once. One repetition fewer is the same.
    fn shorten(&mut self, run: &mut Run<'a>) -> Option<()> {
        let above = *self.meaning.states[*run.stack.last()? as usize].depths.last()?;
        let below = &run.stack[..run.stack.len().checked_sub(above).filter(|_| above > 0)?];
        let period = below.iter().rev().skip(1).position(|state| Some(state) == below.last())? + 1;
        let from = below.len() - period;
        let stays_above = |(height, &state): (usize, &StateId)| {
            state == BLANK || self.meaning.states[state as usize].waiting.iter().all(|&depth| depth <= height + 1)
        };
        run.stack[below.len()..].iter().enumerate().all(stays_above).then_some(())?;
        let awaited = self.meaning.states[*below.last()? as usize].awaited.clone();
        awaited.into_iter().try_for_each(|phrase| self.ends_at_once(&below[from - 1..], phrase))?;
        run.ledger.as_mut().is_none_or(|ledger| ledger.forget(period, above)).then_some(())?;
        run.stack.drain(from..from + period);
        Some(())
    }

    /// Whether the `awaited` phrase on top of `stack` leads to the same phrase at its bottom, by ends without
    /// work and with no other choice.
    fn ends_at_once(&mut self, stack: &[StateId], awaited: Phrase) -> Option<()> {
        let top = stack[stack.len() - 1];
        let mut stack: Stack = stack.into();
        let mut next = self.meaning.target(top, Over::Phrase(awaited))?;
        while self.spend(1) {
            let state = &self.meaning.states[next as usize];
            let [ending] = &state.endings[..] else { return None };
            let length = self.effects.length(ending.production);
            let is_plain = state.shifts.is_empty() && !ending.is_barred && !self.effects.does_work(ending.production);
            stack.truncate(stack.len().checked_sub(length.checked_sub(1)?).filter(|&left| left > 0 && is_plain)?);
            next = match ending.phrase {
                Some(phrase) if stack.len() == 1 && phrase == awaited => return Some(()),
                Some(phrase) => self.meaning.target(stack[stack.len() - 1], Over::Phrase(phrase))?,
                None => self.meaning.target(next, Over::Part(ending.production))?,
            };
        }
        None
    }
}
