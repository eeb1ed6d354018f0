//! Goes through a text from one error to the next, and reports and repairs each.

use super::super::lexer::{AT_ONCE, Token};
use super::super::report::{Note, Reporter, SyntaxError};
use super::super::tables::END;
use super::outline::Outline;
use super::repair::{Edit, INSERTIONS, LOOK_AHEAD, LOOK_BACK, Problem};
use super::trial::{Asked, Runner, Scanner, Stepper, Trial};

/// Errors reported for one text.
pub const MAX_ERRORS: usize = 50;
/// Parser steps for all repairs: this many, and `FUEL_PER_BYTE` for each byte before the error.
const FUEL: usize = 20_000_000;
const FUEL_PER_BYTE: usize = 30;
/// A repair that has begun may overdraw by this much.
const CREDIT: usize = 100_000;
/// After this many repairs, or half of the fuel, each looks only a token back and `GLANCE` tokens ahead.
const CAREFUL_REPAIRS: usize = 4 * MAX_ERRORS;
const GLANCE: usize = 16;
/// What the outline costs, for each block that is copied and each token that is read again.
const OUTLINE_STEPS: usize = 10;

pub struct Search<'a, P: Stepper, S: Scanner> {
    pub runner: Runner<'a, P, S>,
    pub errors: Vec<SyntaxError>,
    /// What the parser has read, but for `END`.
    pub tokens: Vec<Token>,
    pub trial: Trial<P, S>,
    /// It has started at the start of the text.
    pub is_whole: bool,
    /// The state in which it has started.
    origin: P::State,
    outline: Outline<P::State>,
    repairs: usize,
    /// The work that repairs have taken.
    used: usize,
    /// After a limit or a repair that failed, the parser is too lost for its errors to mean much.
    is_reporting: bool,
    /// The next error belongs to the last one.
    is_half: bool,
    /// The last error came after a complete text.
    was_complete: bool,
}

impl<'a, P: Stepper, S: Scanner> Search<'a, P, S> {
    /// Reads to the end of the text, where a completion may still be needed. Unless it `wants_tokens`, it stops when it
    /// has all errors. It also stops if the parser is exhausted.
    pub fn run(runner: Runner<'a, P, S>, wants_tokens: bool) -> Self {
        let start = runner.start();
        Search::read(runner, start, true, wants_tokens)
    }

    /// The same from a place in the middle of the text, unless an error needs what came before that.
    pub fn resume(runner: Runner<'a, P, S>, start: Trial<P, S>, wants_tokens: bool) -> Option<Self> {
        Some(Search::read(runner, start, false, wants_tokens)).filter(|search| !search.runner.needs_earlier)
    }

    fn read(runner: Runner<'a, P, S>, trial: Trial<P, S>, is_whole: bool, wants_tokens: bool) -> Self {
        let mut search = Search {
            is_whole,
            origin: trial.state.clone(),
            outline: Outline::new(trial.state.clone(), is_whole),
            runner,
            errors: Vec::new(),
            tokens: Vec::new(),
            trial,
            repairs: 0,
            used: 0,
            is_reporting: true,
            is_half: false,
            was_complete: false,
        };
        while search.is_reporting || wants_tokens {
            let Some((recent, fault)) = search.next_error() else { break };
            if !search.mend(recent, fault) || search.runner.needs_earlier {
                break;
            }
        }
        search
    }

    /// Reads on, and gives a place at least `LOOK_BACK` tokens before the next error, and the token at fault.
    fn next_error(&mut self) -> Option<(Trial<P, S>, Token)> {
        let (mut older, mut newer) = (self.trial.clone(), self.trial.clone());
        self.runner.fault = u32::MAX;
        loop {
            match self.runner.step(&mut self.trial) {
                Ok(token) if token.kind == END => return None,
                Ok(token) => self.tokens.push(token),
                Err(token) => {
                    self.runner.fault = token.span.start;
                    return (!self.runner.parser.is_exhausted()).then_some((older, token));
                }
            }
            if self.trial.index == newer.index + LOOK_BACK {
                older = std::mem::replace(&mut newer, self.trial.clone());
            }
        }
    }

    /// Says whether there is more to read.
    fn mend(&mut self, recent: Trial<P, S>, fault: Token) -> bool {
        let allowed = FUEL.saturating_add(FUEL_PER_BYTE.saturating_mul(fault.span.start as usize));
        let (count, text) = (self.tokens.len(), self.runner.input.text);
        let is_careful = self.repairs < CAREFUL_REPAIRS && self.used < allowed / 2;
        let first = count.saturating_sub(if is_careful { LOOK_BACK } else { 1 }).max(recent.index);
        let mut places = vec![self.runner.advanced(&recent, first)];
        for index in first..count {
            places.push(self.runner.advanced(&places[index - first], index + 1));
        }
        if is_careful {
            // The outline looks a token ahead, and may keep only what no small edit will change.
            self.outline.advance(&mut self.runner.parser, text, &self.tokens, first.saturating_sub(1));
        }
        let start = self.runner.work();
        self.runner.limit = start.saturating_add(allowed.saturating_sub(self.used).max(CREDIT));
        let edit = if self.used < allowed { self.explore(&places, fault, is_careful) } else { None };
        self.used += self.runner.work() - start;
        self.repairs += 1;
        let Some(Edit { index, from: mut state, tokens, after, is_half, opener, .. }) = edit else {
            self.is_reporting = false;
            self.trial = places.swap_remove(count - first);
            let token = self.runner.skip(&mut self.trial);
            self.trial.passed = 0;
            return !self.runner.input.is_last(token);
        };
        tokens.iter().for_each(|&token| _ = self.runner.parser.read(&mut state, token));
        self.tokens.splice(index.., tokens);
        (self.trial, self.is_half) = (Trial { state, passed: 0, ..after }, is_half);
        if opener.is_some() && index < first {
            self.outline = Outline::new(self.origin.clone(), self.is_whole);
            self.used += OUTLINE_STEPS * self.tokens.len();
        }
        true
    }

    /// Reports the error at the last of `places`, and finds its repair. Only the edit's `from` is a state that lasts.
    fn explore(&mut self, places: &[Trial<P, S>], fault: Token, is_careful: bool) -> Option<Edit<P, S>> {
        let (runner, stuck, count) = (&mut self.runner, &places[places.len() - 1], self.tokens.len());
        let mut outline = if is_careful { self.outline.clone() } else { Outline::new(self.origin.clone(), true) };
        if is_careful {
            self.tokens.push(fault);
            outline.advance(&mut runner.parser, runner.input.text, &self.tokens, count + 1);
            self.tokens.pop();
            runner.spent += OUTLINE_STEPS * outline.depth();
        }
        let mark = runner.parser.mark();
        let floor = outline.floor();
        let is_inside = outline.depth() > 1 || floor > 0;
        if runner.input.is_last(fault) {
            runner.needs_earlier |= floor > 0;
            outline.close(runner.parser.distance(&stuck.state));
        }
        let kinds = 0..runner.input.names.len() as u16;
        let expected: Vec<u16> = kinds.filter(|&kind| runner.parser.can_read(&stuck.state, AT_ONCE, kind)).collect();
        let is_complete = expected.len() == 1 && expected[0] == END;
        let closings = outline.suspects().filter_map(|suspect| runner.closing(suspect, &self.tokens, places)).collect();
        let look_ahead = if is_careful { LOOK_AHEAD } else { GLANCE };
        let edit = runner.repair(Problem { places, fault, closings, floor, is_inside, is_complete, look_ahead });
        // What followed a complete text was read as a part of it, so it need not close what that has opened.
        if self.is_reporting && !self.is_half && !(self.was_complete && fault.kind == END) {
            self.report(stuck, fault, &expected, edit.as_ref(), &outline);
            self.was_complete = is_complete;
        }
        self.runner.parser.release(mark);
        edit
    }

    fn report(
        &mut self,
        stuck: &Trial<P, S>,
        fault: Token,
        expected: &[u16],
        edit: Option<&Edit<P, S>>,
        outline: &Outline<P::State>,
    ) {
        let (runner, read) = (&mut self.runner, &self.tokens[..]);
        if self.errors.len() == MAX_ERRORS {
            self.errors.push(SyntaxError::too_many_errors(runner.input.text, fault.span.start, MAX_ERRORS));
            self.is_reporting = false;
            return;
        }
        let reporter = Reporter::new(runner.input.automaton, runner.input.names, runner.input.text, read);
        let mut losers = reporter.losers(fault, expected).into_iter();
        let rivals = losers.find(|&(loser, _)| runner.would_fit(stuck, loser, edit));
        let lost: Option<Note> = rivals.map(|(loser, winner)| reporter.lost(loser, winner));
        // The closer that is missing, the tokens before it, and the line on which its block starts.
        let lack = match edit {
            Some(Edit { opener: Some(line), index, tokens, .. }) => Some((tokens[0].kind, &read[..*index], line)),
            _ => runner.closers(&stuck.state, 0, 1).first().copied().and_then(|closer| {
                let inserts =
                    |edit: &Edit<P, S>| edit.index == read.len() && edit.tokens.iter().any(|own| own.kind == closer);
                let is_sure = fault.kind == END || (edit.is_some_and(inserts) && reporter.is_word(closer));
                let line = outline.opener(runner.parser.distance(&stuck.state)).filter(|_| is_sure)?;
                Some((closer, read, line))
            }),
        };
        let unclosed = lack.and_then(|(closer, before, line)| {
            reporter.lacks(closer, before.len(), || line.phrase(&mut runner.parser, before))
        });
        if !self.is_whole && lost.is_none() && unclosed.is_none() {
            let completion = runner.closers(&stuck.state, 0, INSERTIONS);
            runner.needs_earlier |= reporter.blames_earlier_bracket(fault, expected, &completion);
        }
        let mut error =
            reporter.error(fault, expected, lost.clone().or(unclosed), &mut Asked(&mut runner.parser, &stuck.state));
        error.winner = rivals.filter(|_| error.related == lost).map(|(loser, winner)| (winner.kind, loser.kind));
        self.errors.push(error);
    }
}
