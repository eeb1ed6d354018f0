//! The edits that may mend one error, and the race between them.

use std::cmp::Reverse;

use super::super::lexer::{Lexer, QUOTES, Token};
use super::super::tables::{Context, END, INVALID};
use super::outline::{Line, Suspect};
use super::trial::{ALL, Runner, Scanner, Stepper, Trial, missing};

/// How many tokens before an error a repair may lie.
pub const LOOK_BACK: usize = 30;
/// How many tokens after an error decide between repairs.
pub const LOOK_AHEAD: usize = 8192;
/// Tokens that must be read before another error on the same line counts as independent.
const CONFIRMATION: usize = 3;
/// Repairs that stay in the race after each stretch.
const RIVALS: usize = 48;
/// Tokens that panic mode may insert at once, and those of a phrase that is simply missing.
pub const INSERTIONS: usize = 64;
const PHRASE: usize = 6;
/// Characters at the end of a line that an unclosed string may have swallowed.
const SWALLOWED: usize = 200;

/// The parser goes back to the state `from`, which it had after `index` tokens, reads `tokens`, and is then at `after`.
pub struct Edit<P: Stepper, S: Scanner> {
    pub index: usize,
    pub from: P::State,
    pub tokens: Vec<Token>,
    pub after: Trial<P, S>,
    /// Some text is lost.
    drops: bool,
    /// The next error belongs to the same mistake.
    pub is_half: bool,
    /// The line of the block that this closes, if indentation has shown it.
    pub opener: Option<Line<P::State>>,
}

/// One error, as the search for its repair sees it.
pub struct Problem<'a, P: Stepper, S: Scanner> {
    /// The parser before each recent token, of which the last is `fault`.
    pub places: &'a [Trial<P, S>],
    pub fault: Token,
    /// The edits that indentation suggests.
    pub closings: Vec<Edit<P, S>>,
    /// The outline's `floor`.
    pub floor: u32,
    /// Something is open from an earlier line.
    pub is_inside: bool,
    /// Nothing but the end could have come.
    pub is_complete: bool,
    pub look_ahead: usize,
}

/// The index of an edit, and how far the parser has come after it.
type Rival<P, S> = (usize, Trial<P, S>);

/// An edit after which the parser gets past the error, but soon fails at this token, in this place.
type Doubt<P, S> = (usize, Token, Trial<P, S>);

type Sifted<P, S> = (Vec<Rival<P, S>>, Vec<Doubt<P, S>>);

impl<P: Stepper, S: Scanner> Runner<'_, P, S> {
    /// The parser at `place` reads `tokens`, and then the text from `rest` on.
    pub fn edit(&mut self, place: &Trial<P, S>, tokens: Vec<Token>, rest: &Trial<P, S>) -> Option<Edit<P, S>> {
        let mut state = place.state.clone();
        tokens.iter().all(|&token| self.parser.read(&mut state, token)).then_some(())?;
        let mut after = Trial { state, cursor: rest.cursor.clone(), index: place.index + tokens.len(), ..*rest };
        tokens.iter().for_each(|token| self.scanner.insert(&mut after.cursor, token.kind));
        if tokens.last().is_some_and(|&last| self.opens_string(place, last, &after)) {
            return None;
        }
        let (index, from, drops) = (place.index, place.state.clone(), rest.at > place.at);
        Some(Edit { index, from, tokens, after, drops, is_half: false, opener: None })
    }

    /// A string that a repair has opened would swallow the mistakes after it, and so seem to read furthest. A plain sign
    /// before running text, such as the `>` of a tag, opens none, unless that text has no end.
    fn opens_string(&mut self, before: &Trial<P, S>, token: Token, after: &Trial<P, S>) -> bool {
        token.span.start == token.span.end
            && self
                .input
                .automaton
                .context
                .as_ref()
                .is_some_and(|context| context.has(token.kind, Context::HAS_FOLLOWERS))
            && self.is_in_string(&after.state)
            && self.parser.distance(&after.state) >= self.parser.distance(&before.state)
            && (!self.input.is_plain_sign(token.kind) || self.peek(after).span.end as usize == self.input.text.len())
    }

    /// Closes the suspect's block before its line. `read` are all the tokens before the last of `places`.
    pub fn closing(
        &mut self,
        suspect: &Suspect<P::State>,
        read: &[Token],
        places: &[Trial<P, S>],
    ) -> Option<Edit<P, S>> {
        let (Line { index, state: from, .. }, opener) = (suspect.line.clone(), Some(suspect.opener.clone()));
        let (context, stuck) = (self.input.automaton.context.as_ref(), places.last()?);
        let has = |kind: u16, flag: u16| context.is_some_and(|context| context.has(kind, flag));
        let mut closers = self.closers(&from, suspect.opener.level, PHRASE);
        // The lexer makes the tokens of layout by itself.
        closers.truncate(closers.iter().take_while(|&&kind| !has(kind, Context::EMPTY)).count());
        closers.first()?;
        if let Some(place) = places.iter().find(|place| place.index == index) {
            return self.edit(place, made_up(&closers, place), place).map(|edit| Edit { opener, ..edit });
        }
        // Further back, the text is not lexed again, so its tokens must not depend on the closers.
        closers.iter().all(|&kind| !has(kind, Context::CLOSES)).then_some(())?;
        let (at, mut state) = (read[..index].last()?.span.end, from.clone());
        let all = closers.iter().map(|&kind| missing(kind, at)).chain(read[index..].iter().copied());
        all.clone().all(|token| self.parser.read(&mut state, token)).then_some(())?;
        let after = Trial { state, cursor: stuck.cursor.clone(), index: stuck.index + closers.len(), ..*stuck };
        Some(Edit { index, from, tokens: all.collect(), after, drops: false, is_half: false, opener })
    }

    /// Each way to delete, insert or replace one token at the first of `places`, unless it plainly fails before it has
    /// passed the error. Those that lose least come first.
    fn small_edits(&mut self, places: &[Trial<P, S>], edits: &mut Vec<Edit<P, S>>) {
        let place = &places[0];
        let mut rest = place.clone();
        let token = self.skip(&mut rest);
        let may_drop = !self.input.is_last(token) && !self.ends_string(&place.state, token);
        let first = edits.len();
        let mut replacements = Vec::new();
        // Nearly all edits are hopeless, so they are tried in these buffers before anything is made for them.
        let mut state = place.state.clone();
        let mut trial = place.clone();
        for index in 0..self.kinds.len() {
            let made_up = missing(self.kinds[index], place.at);
            if !self.parser.read(&mut state, made_up) {
                continue;
            }
            for (from, found) in
                [(place, &mut *edits), (&rest, &mut replacements)].into_iter().take(1 + usize::from(may_drop))
            {
                trial.clone_from(from);
                trial.state.clone_from(&state);
                self.scanner.insert(&mut trial.cursor, made_up.kind);
                if !self.opens_string(place, made_up, &trial) && self.gets_past(&mut trial, places) {
                    found.extend(self.edit(place, vec![made_up], from));
                }
            }
            state.clone_from(&place.state);
        }
        if may_drop {
            let is_sign = self.input.is_literal(token.kind) || token.span.start == token.span.end;
            let at = if is_sign { first } else { edits.len() };
            edits.splice(at..at, self.edit(place, Vec::new(), &rest));
            edits.append(&mut replacements);
        }
    }

    /// Whether `trial` passes the error. Once it is as the parser was at one of `places`, it will fail as that did.
    fn gets_past(&mut self, trial: &mut Trial<P, S>, places: &[Trial<P, S>]) -> bool {
        let mut ahead = places;
        while trial.passed == 0 {
            while ahead.first().is_some_and(|place| place.at < trial.at) {
                ahead = &ahead[1..];
            }
            let is_same =
                |place: &Trial<P, S>| self.parser.is_same(&place.state, &trial.state) && place.cursor == trial.cursor;
            if ahead.first().is_some_and(is_same) || self.step(trial).is_err() {
                return false;
            }
        }
        true
    }

    /// Without such a token, its string would run on.
    fn ends_string(&mut self, before: &P::State, token: Token) -> bool {
        let mut after = before.clone();
        self.is_in_string(before) && self.parser.read(&mut after, token) && !self.is_in_string(&after)
    }

    /// The best edit, after which the parser gets past the error or nearer to the end.
    pub fn repair(&mut self, problem: Problem<'_, P, S>) -> Option<Edit<P, S>> {
        let Problem { places, fault, closings: mut edits, look_ahead, .. } = problem;
        let (mut places, closings) = (places.to_vec(), edits.len());
        edits.extend(self.closed_strings(&mut places, fault));
        let stuck = &places[places.len() - 1];
        for index in (0..places.len()).rev() {
            if self.has_fuel() {
                self.small_edits(&places[index..], &mut edits);
            }
        }
        let (small, phrase) = (edits.len(), self.closers(&stuck.state, 0, PHRASE));
        for length in 2..=phrase.len() {
            edits.extend(self.edit(stuck, made_up(&phrase[..length], stuck), stuck));
        }
        let (mut rivals, doubts) = self.sift(&edits, 1 + CONFIRMATION);
        if problem.floor > 0 {
            // If closing what was opened before the outline helps, its closer may be missing anywhere since.
            let helpful = rivals.iter().map(|rival| &edits[rival.0]).chain(doubts.iter().map(|doubt| &edits[doubt.0]));
            for edit in helpful.filter(|edit| !edit.drops) {
                let before = self.parser.distance(&edit.from);
                self.needs_earlier |= self.parser.distance(&edit.after.state) < before.min(problem.floor);
            }
        }
        if closings > 0 && rivals.first().is_some_and(|(index, _)| *index < small) {
            // A phrase could bring the closer that some other block lacks, and so hide that mistake.
            rivals.retain(|(index, _)| *index < small);
        }
        let favourite = rivals.first().map(|(index, _)| *index).filter(|&index| index < closings);
        if favourite.is_none() && self.input.is_last(fault) {
            // Several blocks may be open. This closes one, and the next repair another.
            let distance = self.parser.distance(&stuck.state);
            for at in 0..closings {
                let mut trial = edits[at].after.clone();
                if self.run(&mut trial, ALL) == Err(fault) && self.parser.distance(&trial.state) < distance {
                    return Some(Edit { is_half: true, ..edits.swap_remove(at) });
                }
            }
        }
        if let Some(winner) = self.race(rivals, look_ahead) {
            // Near another mistake it is luck who reads a little further, and indentation is the better guide.
            let is_upheld =
                |&own: &usize| own != winner && !self.outruns(&edits[winner].after, &edits[own].after, LOOK_BACK);
            let best = favourite.filter(is_upheld).unwrap_or(winner);
            return Some(edits.swap_remove(best));
        }
        if let Some((best, next)) = self.before_another_error(&edits, &doubts, fault, problem.is_inside) {
            // If giving up the rest of this line is enough, the later failure was no mistake of its own.
            let rivals = if next.kind == END { Vec::new() } else { self.panic(stuck, &[], Some(fault), &mut edits) };
            let winner = self.race(rivals, look_ahead);
            return Some(edits.swap_remove(winner.unwrap_or(best)));
        }
        let mut rivals = self.pairs(&mut edits, &doubts);
        rivals.extend(self.panic(stuck, if problem.is_complete { &places } else { &[] }, None, &mut edits));
        Some(edits.swap_remove(self.race(rivals, look_ahead)?))
    }

    /// The edits that have `passed` that many tokens, and those that pass only the error.
    fn sift(&mut self, edits: &[Edit<P, S>], passed: usize) -> Sifted<P, S> {
        let (mut rivals, mut doubts) = (Vec::new(), Vec::new());
        let Some(first) = edits.first() else { return (rivals, doubts) };
        // A step that fails spoils its trial.
        let mut trial = first.after.clone();
        let mut last_good = first.after.clone();
        for (index, edit) in edits.iter().enumerate() {
            if !self.has_fuel() {
                break;
            }
            trial.clone_from(&edit.after);
            let mut outcome = Ok(());
            while trial.passed < passed && outcome.is_ok() {
                last_good.clone_from(&trial);
                outcome = self.step(&mut trial).map(drop);
            }
            match outcome {
                Ok(()) => self.admit(&mut rivals, (index, trial.clone())),
                Err(next) if trial.passed > 0 => doubts.push((index, next, last_good.clone())),
                Err(_) => {}
            }
        }
        (rivals, doubts)
    }

    fn admit(&self, rivals: &mut Vec<Rival<P, S>>, new: Rival<P, S>) {
        let is_same =
            |(_, old): &Rival<P, S>| self.parser.is_same(&old.state, &new.1.state) && old.cursor == new.1.cursor;
        if rivals.len() < RIVALS && !rivals.iter().any(is_same) {
            rivals.push(new);
        }
    }

    /// The edit of the first of the rivals that go furthest.
    fn race(&mut self, mut rivals: Vec<Rival<P, S>>, look_ahead: usize) -> Option<usize> {
        let start = rivals.iter().map(|(_, trial)| trial.passed).filter(|&passed| passed != ALL).max().unwrap_or(0);
        let mut stretch = 4;
        while rivals.len() > 1 && stretch <= look_ahead && self.has_fuel() {
            let mut best: Option<(u32, usize)> = None;
            for (index, mut trial) in std::mem::take(&mut rivals) {
                match self.run(&mut trial, start + stretch) {
                    Ok(()) => self.admit(&mut rivals, (index, trial)),
                    Err(_) if best.is_some_and(|(reach, _)| reach >= trial.at) => {}
                    Err(_) => best = Some((trial.at, index)),
                }
            }
            if rivals.is_empty() {
                return best.map(|(_, index)| index);
            }
            stretch *= 2;
        }
        rivals.first().map(|(index, _)| *index)
    }

    /// Whether `second` fails, and `first` reads at least `margin` tokens more, or all.
    fn outruns(&mut self, first: &Trial<P, S>, second: &Trial<P, S>, margin: usize) -> bool {
        let mut second = second.clone();
        self.run(&mut second, LOOK_AHEAD).is_err() && self.run(&mut first.clone(), second.passed + margin).is_ok()
    }

    /// If the line of `fault` ends in an unclosed string, the ways to end one of its strings early and to read the
    /// rest of the line as tokens. Those that leave least open come first. Any repair must then get past that string.
    fn closed_strings(&mut self, places: &mut [Trial<P, S>], fault: Token) -> Vec<Edit<P, S>> {
        let (input, mut rest, mut edits) = (self.input, places[places.len() - 1].clone(), Vec::new());
        let is_unclosed = |token: &Token| {
            let ends_line =
                input.text[token.span.end as usize..].chars().next().is_none_or(|c| matches!(c, '\n' | '\r'));
            token.kind == INVALID && input.text[token.span.range()].starts_with(QUOTES) && ends_line
        };
        let line = (0..LOOK_BACK).map(|_| self.skip(&mut rest));
        let Some(last) = line.take_while(|&token| !input.is_on_later_line(fault, token)).find(is_unclosed) else {
            return edits;
        };
        let (automaton, text) = (input.automaton, &input.text[..last.span.end as usize]);
        rest.passed = 1;
        for place in places.iter().rev() {
            let token = self.peek(place);
            if input.is_on_later_line(token, last) {
                break;
            }
            let Some(quote) = text[token.span.range()].chars().next().filter(|c| QUOTES.contains(c)) else { continue };
            let Some(string) = automaton.nearest(automaton.next(automaton.width as u32, quote), |_| true) else {
                continue;
            };
            let start = token.span.start as usize + 1;
            let cuts = text[start..].char_indices().rev().take(SWALLOWED).filter(|(_, c)| !c.is_alphanumeric());
            let cuts = [text.len()].into_iter().chain(cuts.map(|(cut, _)| start + cut));
            let closed = cuts.map(|cut| (cut, Some(missing(string.token, token.span.start))));
            // The last way is that the quote is a stray one.
            for (cut, string) in closed.chain([(start, None)]) {
                self.spent += text.len() - cut;
                let (mut lexer, mut tokens) = (Lexer::new(automaton, text), Vec::from_iter(string));
                let rest_of_line = std::iter::successors(Some(lexer.token_from(cut)), |_| Some(lexer.token()));
                let rest_of_line = rest_of_line.take_while(|token| token.kind != END);
                tokens.extend(rest_of_line.map(|token| Token::new(token.otherwise, token.span)));
                // A string that is closed is read, not lost.
                let drops = tokens.len() == 1 || string.is_none();
                edits.extend(self.edit(place, tokens, &rest).map(|edit| Edit { drops, ..edit }));
            }
        }
        if !edits.is_empty() {
            self.fault = last.span.start;
        }
        edits.sort_by_cached_key(|edit| self.parser.distance(&edit.after.state));
        edits
    }

    /// Of the edits that soon fail, the one that reads most, and where it fails. The failure must look like a mistake of
    /// its own: on a later line, or at the end with something open from an earlier line.
    fn before_another_error(
        &mut self,
        edits: &[Edit<P, S>],
        doubts: &[Doubt<P, S>],
        fault: Token,
        is_inside: bool,
    ) -> Option<(usize, Token)> {
        let ranked = doubts.iter().filter_map(|(index, next, stuck)| {
            let is_apart = if next.kind == END { is_inside } else { self.input.is_on_later_line(fault, *next) };
            let drops = edits[*index].drops;
            let read = stuck.passed.saturating_sub(drops.into());
            (is_apart && read > 0)
                .then(|| ((Reverse(read), drops, self.parser.distance(&stuck.state)), (*index, *next)))
        });
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, best)| best)
    }

    /// Gives the edits that soon fail a second small edit at that place. Each rival stands for the first of its two.
    fn pairs(&mut self, edits: &mut [Edit<P, S>], doubts: &[Doubt<P, S>]) -> Vec<Rival<P, S>> {
        let (mut firsts, mut rivals): (Vec<&Doubt<P, S>>, _) = (doubts.iter().collect(), Vec::new());
        firsts.sort_by_key(|(index, _, stuck)| (Reverse(stuck.passed), edits[*index].drops));
        let mut distinct = Vec::new();
        firsts.into_iter().for_each(|(index, _, stuck)| self.admit(&mut distinct, (*index, stuck.clone())));
        for (index, stuck) in distinct.into_iter().take(RIVALS / 4) {
            let mut seconds = Vec::new();
            self.small_edits(std::slice::from_ref(&stuck), &mut seconds);
            edits[index].is_half = true;
            for (_, trial) in self.sift(&seconds, stuck.passed + 1 + CONFIRMATION).0 {
                self.admit(&mut rivals, (index, trial));
            }
        }
        rivals
    }

    /// Adds the edits that skip few tokens and insert the start of a completion, so that the parser can go on. They may
    /// also go back to one of the `earlier` places, which undoes an end that came too soon. They skip nothing beyond the
    /// line of the token `within`.
    fn panic(
        &mut self,
        stuck: &Trial<P, S>,
        earlier: &[Trial<P, S>],
        within: Option<Token>,
        edits: &mut Vec<Edit<P, S>>,
    ) -> Vec<Rival<P, S>> {
        let closers = made_up(&self.closers(&stuck.state, 0, INSERTIONS), stuck);
        let mut starts: Vec<Edit<P, S>> =
            (0..=closers.len()).filter_map(|length| self.edit(stuck, closers[..length].to_vec(), stuck)).collect();
        starts.extend(earlier.iter().rev().filter_map(|place| self.edit(place, Vec::new(), stuck)));
        let (mut rest, mut rivals, mut last) = (stuck.clone(), Vec::new(), ALL);
        while rest.passed <= last && self.has_fuel() {
            for start in &starts {
                let mut after = Trial { state: start.after.state.clone(), index: start.after.index, ..rest.clone() };
                start.tokens.iter().for_each(|token| self.scanner.insert(&mut after.cursor, token.kind));
                let mut trial = after.clone();
                if rivals.len() < RIVALS && self.run(&mut trial, rest.passed + 1 + CONFIRMATION).is_ok() {
                    last = last.min(rest.passed + CONFIRMATION);
                    rivals.push((edits.len(), trial));
                    let (from, tokens) = (start.from.clone(), start.tokens.clone());
                    edits.push(Edit { from, tokens, after, opener: None, ..*start });
                }
            }
            let token = self.skip(&mut rest);
            if self.input.is_last(token) || within.is_some_and(|fault| self.input.is_on_later_line(fault, token)) {
                break;
            }
        }
        rivals
    }

    /// Whether the parser would go on from `stuck` if the lexer had given it `token`, and as well as after the `best` edit.
    pub fn would_fit(&mut self, stuck: &Trial<P, S>, token: Token, best: Option<&Edit<P, S>>) -> bool {
        let mut rest = stuck.clone();
        self.skip(&mut rest);
        self.scanner.seek(&mut rest.cursor, token.span.end as usize);
        let Some(Edit { mut after, .. }) = self.edit(stuck, vec![token], &rest) else { return false };
        self.run(&mut after, 1 + CONFIRMATION).is_ok() && !best.is_some_and(|best| self.outruns(&best.after, &after, 1))
    }
}

fn made_up<P: Stepper, S: Scanner>(kinds: &[u16], place: &Trial<P, S>) -> Vec<Token> {
    kinds.iter().map(|&kind| missing(kind, place.at)).collect()
}
