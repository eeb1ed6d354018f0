//! Finds every independent error in a text that the parser has rejected.
//!
//! After Burke and Fisher (1987): each way to delete, insert or replace one recent token is tried, and the one that
//! lets the parser go furthest is taken. A string that lacks its closing quote is also tried with that quote at
//! each place. If nothing helps, tokens and stack entries are dropped until the parser can go on.

use std::cell::Cell;
use std::cmp::Reverse;
use std::ops::Range;

use super::driver::{Foresight, can_read};
use super::lexer::{Lexer, QUOTES, Token};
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
/// Tokens that must be read before another error on the same line counts as independent.
const CONFIRMATION: usize = 3;
/// Stack entries that may be dropped at once.
const DROPS: usize = 200;
/// Characters at the end of a line that an unclosed string may have swallowed.
const SWALLOWED: usize = 200;
/// Parser steps for all repairs: this many, and 100 for each token.
const FUEL: usize = 50_000_000;

/// A step, and the index of the token that predicted it.
type Entry = (u32, u32);

/// A stack that shares its bottom with the committed one.
#[derive(Clone, Default)]
struct Trial {
    shared: usize,
    own: Vec<Entry>,
    /// The index of the next token.
    at: usize,
    foresight: Foresight,
    /// The last repair: the tokens that it left out, and what it read in their place.
    dropped: Range<usize>,
    inserted: Vec<u16>,
}

impl Trial {
    fn height(&self) -> usize {
        self.shared + self.own.len()
    }
}

struct Recovery<'t> {
    tables: &'t Tables,
    text: &'t str,
    tokens: &'t [Token],
    committed: Vec<Entry>,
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
    let mut reporter = Reporter::new(&tables.automaton, &tables.names, text, &tokens);
    let mut recovery = Recovery { tables, text, tokens: &tokens, committed: Vec::new(), spent: Cell::new(0) };
    let own = vec![(Step::Token(END).pack(), 0), (Step::Nonterminal(start).pack(), 0)];
    let (mut trial, mut errors) = (Trial { own, ..Trial::default() }, Vec::new());
    let mut was_complete = false;
    loop {
        recovery.commit(&mut trial);
        let fault = recovery.reach(trial.clone(), tokens.len());
        // What followed a complete text was read as a part of it, so it need not close what that has opened.
        if fault == tokens.len() || (was_complete && tokens[fault].kind == END) {
            return errors;
        }
        if errors.len() == MAX_ERRORS {
            let at = tokens[fault].span.start as usize;
            errors.push(SyntaxError::past_limit(text, at, MAX_ERRORS, "errors, so the rest is not checked"));
            return errors;
        }
        recovery.run(&mut trial, fault.saturating_sub(LOOK_BACK));
        recovery.commit(&mut trial);
        let mut stuck = trial.clone();
        recovery.run(&mut stuck, fault);
        let expected: Vec<u16> = recovery.kinds().filter(|&kind| recovery.can_read(&stuck, kind)).collect();
        errors.push(reporter.error(fault, &expected, recovery.awaited(&stuck)));
        was_complete = expected == [END];
        let places = recovery.places(trial, fault);
        let resume = || recovery.resume(&stuck, if was_complete { &places } else { &[] }, tokens.len());
        let Some(repaired) = recovery.repair(&places, fault).or_else(resume) else { return errors };
        reporter.mend(repaired.dropped.clone(), &repaired.inserted);
        trial = repaired;
    }
}

impl Recovery<'_> {
    fn kinds(&self) -> std::ops::Range<u16> {
        0..self.tables.names.len() as u16
    }

    fn has_fuel(&self) -> bool {
        self.spent.get() < FUEL.saturating_add(self.tokens.len().saturating_mul(100))
    }

    fn spend(&self, steps: usize) {
        self.spent.set(self.spent.get().saturating_add(steps));
    }

    fn commit(&mut self, trial: &mut Trial) {
        self.committed.truncate(trial.shared);
        self.committed.append(&mut trial.own);
        trial.shared = self.committed.len();
    }

    fn entries<'a>(&'a self, trial: &'a Trial) -> impl Iterator<Item = Entry> + 'a {
        self.committed[..trial.shared].iter().chain(&trial.own).rev().copied()
    }

    /// The stack from the top. Each step that is looked at costs fuel.
    fn steps<'a>(&'a self, trial: &'a Trial) -> impl Iterator<Item = u32> + 'a {
        self.entries(trial).map(|(step, _)| step).inspect(|_| self.spend(1))
    }

    fn pop(&self, trial: &mut Trial) -> Option<Step> {
        self.spend(1);
        let entry = trial.own.pop().or_else(|| {
            trial.shared = trial.shared.checked_sub(1)?;
            Some(self.committed[trial.shared])
        });
        trial.foresight.shrink(trial.height());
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

    fn read_token(&self, trial: &mut Trial, Token { kind, otherwise, .. }: Token) -> bool {
        if kind == otherwise {
            return self.read(trial, kind);
        }
        let mut foresight = std::mem::take(&mut trial.foresight);
        let is_keyword = foresight.can_read(self.tables, trial.height(), self.steps(trial), kind);
        trial.foresight = foresight;
        self.read(trial, if is_keyword { kind } else { otherwise })
    }

    /// Reads the tokens before `end`. After a failure, only the trial's `at` has a meaning.
    fn run(&self, trial: &mut Trial, end: usize) -> bool {
        while trial.at < end {
            if !self.read_token(trial, self.tokens[trial.at]) {
                return false;
            }
            trial.at += 1;
        }
        true
    }

    fn can_read(&self, trial: &Trial, kind: u16) -> bool {
        can_read(self.tables, self.steps(trial), kind)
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

    fn text_of(&self, at: usize) -> &str {
        &self.text[self.tokens[at].span.range()]
    }

    /// Whether the token `to` starts on a later line than the token `from`.
    fn is_on_later_line(&self, from: usize, to: usize) -> bool {
        let between = self.text.get(self.tokens[from].span.start as usize..self.tokens[to].span.start as usize);
        between.is_some_and(|between| between.contains(['\n', '\r']))
    }

    /// The parser before each token from the trial's place to `fault`.
    fn places(&self, mut trial: Trial, fault: usize) -> Vec<Trial> {
        let mut places = vec![trial.clone()];
        for next in trial.at + 1..=fault {
            self.run(&mut trial, next);
            places.push(trial.clone());
        }
        places
    }

    /// The parser at `place` after it has read `inserted` instead of the tokens before `end`.
    fn edited(&self, place: &Trial, inserted: &[Token], end: usize) -> Option<Trial> {
        let mut trial = Trial { at: end, dropped: place.at..end, ..place.clone() };
        trial.inserted = inserted.iter().map(|token| token.kind).collect();
        inserted.iter().all(|&token| self.read_token(&mut trial, token)).then_some(trial)
    }

    /// The best small change at one of `places`.
    fn repair(&self, places: &[Trial], fault: usize) -> Option<Trial> {
        let mut edits = self.closed_strings(places, fault);
        let fault = edits.first().map_or(fault, |edit| edit.at - 1);
        for place in places.iter().rev() {
            let can_drop = self.tokens[place.at].kind != END;
            edits.extend(can_drop.then(|| self.edited(place, &[], place.at + 1)).flatten());
            for kind in self.kinds().skip(1).take_while(|_| self.has_fuel()).filter(|&kind| self.can_read(place, kind))
            {
                let token = Token { kind, otherwise: kind, ..Token::default() };
                let ends = place.at..=place.at + usize::from(can_drop);
                edits.extend(ends.filter_map(|end| self.edited(place, &[token], end)));
            }
        }
        let confirmed = (fault + 1 + CONFIRMATION).min(self.tokens.len());
        let (mut rivals, mut doubtful) = (Vec::new(), Vec::new());
        for edit in edits.into_iter().take_while(|_| self.has_fuel()) {
            let mut rival = edit.clone();
            if self.run(&mut rival, confirmed) {
                self.admit(&mut rivals, rival);
            } else if rival.at > fault {
                doubtful.push((edit, rival.at));
            }
        }
        if !rivals.is_empty() {
            return self.race(rivals, fault);
        }
        let (edit, reach) = self.before_another_error(doubtful, fault)?;
        // If giving up the rest of this line is enough, the later failure was no mistake of its own.
        let next_line =
            (fault + 1..=reach).find(|&at| self.tokens[reach].kind != END && self.is_on_later_line(fault, at));
        next_line.and_then(|at| self.resume(places.last()?, &[], at + 1)).or(Some(edit))
    }

    /// If the line of `fault` ends in an unclosed string, the ways to end one of its strings early and to read the
    /// rest of the line as tokens. Those that leave least open come first.
    fn closed_strings(&self, places: &[Trial], fault: usize) -> Vec<Trial> {
        let is_unclosed = |&at: &usize| {
            let ends_line =
                self.text[self.tokens[at].span.end as usize..].chars().next().is_none_or(|c| "\n\r".contains(c));
            self.tokens[at].kind == INVALID && self.text_of(at).starts_with(QUOTES) && ends_line
        };
        let Some(last) = (fault..self.tokens.len()).take(LOOK_BACK).find(is_unclosed) else { return Vec::new() };
        let (automaton, mut edits) = (&self.tables.automaton, Vec::new());
        for place in places.iter().rev().take_while(|place| !self.is_on_later_line(place.at, last)) {
            let Some(quote) = self.text_of(place.at).chars().next().filter(|c| QUOTES.contains(c)) else { continue };
            let state = automaton.next(automaton.width as u32, quote);
            let Some(string) = automaton.nearest(state, |_| true) else { continue };
            let line = &self.text[self.tokens[place.at].span.start as usize + 1..self.tokens[last].span.end as usize];
            let cuts = line.char_indices().rev().take(SWALLOWED).filter(|(_, c)| !c.is_alphanumeric());
            for cut in [line.len()].into_iter().chain(cuts.map(|(cut, _)| cut)).take_while(|_| self.has_fuel()) {
                self.spend(line.len() - cut);
                let mut lexer = Lexer::new(automaton, &line[cut..]);
                let mut inserted = vec![Token { kind: string.token, otherwise: string.token, ..Token::default() }];
                inserted.extend(std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != END));
                edits.extend(self.edited(place, &inserted, last + 1));
            }
        }
        edits.sort_by_cached_key(|edit| self.debts(edit));
        edits
    }

    /// How many tokens the top of the stack insists on, less those of the committed stack that are dealt with.
    fn debts(&self, trial: &Trial) -> isize {
        let count = |entries: &[Entry]| {
            self.spend(entries.len());
            entries.iter().filter(|entry| matches!(Step::unpack(entry.0), Step::Token(_))).count() as isize
        };
        count(&trial.own) - count(&self.committed[trial.shared..])
    }

    /// Of repairs that soon fail, each with the token at which it does, the one that reads most. The failure must
    /// look like a mistake of its own: on a later line, or at the end with something open from an earlier line.
    fn before_another_error(&self, doubtful: Vec<(Trial, usize)>, fault: usize) -> Option<(Trial, usize)> {
        let ranked = doubtful.into_iter().filter_map(|(edit, reach)| {
            let mut stuck = edit.clone();
            self.run(&mut stuck, reach);
            let is_apart = match self.tokens[reach].kind {
                END => self
                    .awaited(&stuck)
                    .is_some_and(|(kind, origin)| kind != END && self.is_on_later_line(origin, fault)),
                _ => self.is_on_later_line(fault, reach),
            };
            // A string that was closed is read, not lost.
            let is_kept =
                edit.dropped.is_empty() || (self.text_of(fault).starts_with(QUOTES) && edit.inserted.len() > 1);
            let read = reach - fault - usize::from(!is_kept);
            (is_apart && read > 0).then(|| ((Reverse(read), !is_kept, self.debts(&stuck)), (edit, reach)))
        });
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, best)| best)
    }

    fn admit(&self, rivals: &mut Vec<Trial>, new: Trial) {
        let same = |old: &Trial| {
            let apart = new.height() - old.shared.min(new.shared);
            old.height() == new.height()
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

    /// Skips few tokens and drops few stack entries, so that the parser can go on before the token `end`. It may also
    /// go back to the stack of one of the `earlier` places, which undoes an end that came too soon.
    fn resume(&self, stuck: &Trial, earlier: &[Trial], end: usize) -> Option<Trial> {
        let mut rivals = Vec::new();
        let mut last = self.tokens.len();
        for at in (stuck.at..end).take_while(|_| self.has_fuel()) {
            if at > last {
                break;
            }
            if self.tokens[at].kind == INVALID {
                continue;
            }
            let confirmed = (at + 1 + CONFIRMATION).min(self.tokens.len());
            let mut enter = |rival: &Trial| {
                if rivals.len() < RIVALS && self.reach(rival.clone(), confirmed) == confirmed {
                    last = last.min(at + CONFIRMATION);
                    rivals.push(rival.clone());
                }
            };
            let Some(mut shorter) = self.edited(stuck, &[], at) else { continue };
            for _ in 0..DROPS {
                enter(&shorter);
                match self.pop(&mut shorter) {
                    Some(Step::Token(kind)) => shorter.inserted.push(kind),
                    Some(_) => {}
                    None => break,
                }
            }
            earlier.iter().rev().filter_map(|place| self.edited(place, &[], at)).for_each(|rival| enter(&rival));
        }
        self.race(rivals, last.min(self.tokens.len()))
    }
}
