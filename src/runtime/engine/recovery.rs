//! Finds every independent error in a text that the parser has rejected.
//!
//! After Burke and Fisher (1987): each way to delete, insert or replace one recent token is tried, and the one that
//! lets the parser go furthest is taken. If none helps, tokens and stack entries are dropped until it can go on.

use std::cell::Cell;

use super::lexer::{Lexer, Token};
use super::report::{Reporter, SyntaxError};
use super::source::INPUT_BYTES;
use super::tables::{END, INVALID, Step, Tables};

/// Errors reported for one text.
pub const MAX_ERRORS: usize = 50;
/// How many tokens before an error a repair may lie.
const LOOK_BACK: usize = 30;
/// How many tokens after an error decide between repairs.
const LOOK_AHEAD: usize = 8192;
/// Repairs that stay in the race after each stretch.
const RIVALS: usize = 48;
/// Tokens that must be read before another error counts as independent.
const CONFIRMATION: usize = 3;
/// Stack entries that may be dropped at once.
const DROPS: usize = 200;
/// Parser steps for all repairs: this many, and 100 for each token.
const FUEL: usize = 50_000_000;

/// A step, and the index of the token that predicted it.
type Entry = (u32, u32);

/// A stack that shares its bottom with the settled one.
#[derive(Clone)]
struct Trial {
    shared: usize,
    own: Vec<Entry>,
    /// The index of the next token.
    at: usize,
}

struct Recovery<'t> {
    tables: &'t Tables,
    tokens: &'t [Token],
    settled: Vec<Entry>,
    spent: Cell<usize>,
}

/// The errors in `text`, in order.
pub fn errors(tables: &Tables, start: u32, text: &str) -> Vec<SyntaxError> {
    if text.len() > INPUT_BYTES {
        return vec![SyntaxError::past_limit(text, 0, INPUT_BYTES, "bytes of input")];
    }
    let mut lexer = Lexer::new(&tables.automaton, text);
    let mut tokens = vec![lexer.token()];
    while tokens.last().is_some_and(|token| token.kind != END) {
        tokens.push(lexer.token());
    }
    let mut reporter = Reporter::new(tables, text, &tokens);
    let mut recovery = Recovery { tables, tokens: &tokens, settled: Vec::new(), spent: Cell::new(0) };
    let own = vec![(Step::Token(END).pack(), 0), (Step::Nonterminal(start).pack(), 0)];
    let (mut trial, mut errors) = (Trial { shared: 0, own, at: 0 }, Vec::new());
    loop {
        recovery.settle(&mut trial);
        let fault = recovery.reach(trial.clone(), tokens.len());
        if fault == tokens.len() {
            return errors;
        }
        if errors.len() == MAX_ERRORS {
            let at = tokens[fault].span.start as usize;
            errors.push(SyntaxError::past_limit(text, at, MAX_ERRORS, "errors, so the rest is not checked"));
            return errors;
        }
        recovery.run(&mut trial, fault.saturating_sub(LOOK_BACK));
        recovery.settle(&mut trial);
        let mut stuck = trial.clone();
        recovery.run(&mut stuck, fault);
        let expected: Vec<u16> = recovery.kinds().filter(|&kind| recovery.can_read(&stuck, kind)).collect();
        errors.push(reporter.error(fault, &expected, recovery.awaited(&stuck)));
        match recovery.repair(trial, fault).or_else(|| recovery.resume(stuck)) {
            Some(repaired) => trial = repaired,
            None => return errors,
        }
    }
}

impl Recovery<'_> {
    fn kinds(&self) -> std::ops::Range<u16> {
        0..self.tables.names.len() as u16
    }

    fn has_fuel(&self) -> bool {
        self.spent.get() < FUEL.saturating_add(self.tokens.len().saturating_mul(100))
    }

    fn settle(&mut self, trial: &mut Trial) {
        self.settled.truncate(trial.shared);
        self.settled.append(&mut trial.own);
        trial.shared = self.settled.len();
    }

    fn entries<'a>(&'a self, trial: &'a Trial) -> impl Iterator<Item = Entry> + 'a {
        self.settled[..trial.shared].iter().chain(&trial.own).rev().copied()
    }

    fn pop(&self, trial: &mut Trial) -> Option<Step> {
        self.spent.set(self.spent.get().saturating_add(1));
        let entry = trial.own.pop().or_else(|| {
            trial.shared = trial.shared.checked_sub(1)?;
            Some(self.settled[trial.shared])
        });
        entry.map(|(step, _)| Step::unpack(step))
    }

    fn read(&self, trial: &mut Trial, kind: u16) -> bool {
        loop {
            let nonterminal = match self.pop(trial) {
                Some(Step::Nonterminal(nonterminal)) => nonterminal,
                step => return step == Some(Step::Token(kind)),
            };
            let Some(steps) = self.tables.predict(nonterminal, kind) else { return false };
            let steps = steps.iter().filter(|&&step| !matches!(Step::unpack(step), Step::Action(_)));
            trial.own.extend(steps.map(|&step| (step, trial.at as u32)));
        }
    }

    /// Reads the tokens before `end`. After a failure, only the trial's `at` has a meaning.
    fn run(&self, trial: &mut Trial, end: usize) -> bool {
        while trial.at < end {
            let Token { kind, otherwise, .. } = self.tokens[trial.at];
            let is_keyword = kind == otherwise || self.can_read(trial, kind);
            if !self.read(trial, if is_keyword { kind } else { otherwise }) {
                return false;
            }
            trial.at += 1;
        }
        true
    }

    fn can_read(&self, trial: &Trial, kind: u16) -> bool {
        super::driver::can_read(self.tables, self.entries(trial).map(|(step, _)| step), kind)
    }

    fn reach(&self, mut trial: Trial, end: usize) -> usize {
        self.run(&mut trial, end.min(self.tokens.len()));
        trial.at
    }

    /// The nearest token that the stack insists on, and the index of the token that began its phrase.
    fn awaited(&self, trial: &Trial) -> Option<(u16, usize)> {
        self.entries(trial).find_map(|(step, origin)| match Step::unpack(step) {
            Step::Token(kind) => Some((kind, origin as usize)),
            _ => None,
        })
    }

    /// The best change of one token between the trial's place and `fault`.
    fn repair(&self, mut trial: Trial, fault: usize) -> Option<Trial> {
        let mut places = vec![trial.clone()];
        for next in trial.at + 1..=fault {
            self.run(&mut trial, next);
            places.push(trial.clone());
        }
        let confirmed = (fault + 1 + CONFIRMATION).min(self.tokens.len());
        let mut rivals: Vec<Trial> = Vec::new();
        for place in places.iter().rev() {
            let can_drop = self.tokens[place.at].kind != END;
            let insertions = self.kinds().skip(1).flat_map(|kind| [(Some(kind), false), (Some(kind), true)]);
            for (inserted, dropped) in [(None, true)].into_iter().chain(insertions).take_while(|_| self.has_fuel()) {
                if (dropped && !can_drop) || inserted.is_some_and(|kind| !self.can_read(place, kind)) {
                    continue;
                }
                let mut rival = place.clone();
                rival.at += usize::from(dropped);
                if inserted.is_none_or(|kind| self.read(&mut rival, kind)) && self.run(&mut rival, confirmed) {
                    self.admit(&mut rivals, rival);
                }
            }
        }
        self.race(rivals, fault)
    }

    fn admit(&self, rivals: &mut Vec<Trial>, new: Trial) {
        let same = |old: &Trial| {
            let apart = new.shared + new.own.len() - old.shared.min(new.shared);
            old.shared + old.own.len() == new.shared + new.own.len()
                && self.entries(old).zip(self.entries(&new)).take(apart).all(|(a, b)| a.0 == b.0)
        };
        if rivals.len() < RIVALS && !rivals.iter().any(same) {
            rivals.push(new);
        }
    }

    /// The first of the rivals that go furthest.
    fn race(&self, mut rivals: Vec<Trial>, fault: usize) -> Option<Trial> {
        let mut stretch = 8;
        while rivals.len() > 1 && stretch <= LOOK_AHEAD && self.has_fuel() {
            let end = (fault + stretch).min(self.tokens.len());
            let (mut survivors, mut best) = (Vec::new(), (0, 0));
            for (index, rival) in rivals.iter().enumerate() {
                let mut rival = rival.clone();
                if self.run(&mut rival, end) {
                    self.admit(&mut survivors, rival);
                } else if rival.at > best.0 {
                    best = (rival.at, index);
                }
            }
            if survivors.is_empty() {
                return Some(rivals.swap_remove(best.1));
            }
            (rivals, stretch) = (survivors, stretch * 2);
        }
        rivals.into_iter().next()
    }

    /// Skips few tokens and drops few stack entries, so that the parser can go on.
    fn resume(&self, stuck: Trial) -> Option<Trial> {
        let mut rivals = Vec::new();
        let mut last = self.tokens.len();
        for at in (stuck.at..self.tokens.len()).take_while(|_| self.has_fuel()) {
            if at > last {
                break;
            }
            if self.tokens[at].kind == INVALID {
                continue;
            }
            let mut shorter = Trial { at, ..stuck.clone() };
            for _ in 0..DROPS {
                let confirmed = (at + 1 + CONFIRMATION).min(self.tokens.len());
                if rivals.len() < RIVALS && self.reach(shorter.clone(), confirmed) == confirmed {
                    last = last.min(at + CONFIRMATION);
                    rivals.push(shorter.clone());
                }
                if self.pop(&mut shorter).is_none() {
                    break;
                }
            }
        }
        self.race(rivals, last.min(self.tokens.len()))
    }
}
