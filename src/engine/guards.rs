//! Tokens with a *guard*: `unless`, `before` or `at`.
//!
//! Where such a token could end, the automaton's match is a fork. It names a guard, and the matches for when that fails
//! and when it holds. With `$token Real = /[0-9]+\./ unless '.'`, the state after `1.` forks into no match and `Real`.
//! Scanners leave every fork to this code, so that other tokens pay nothing.

use super::lexer::Lexer;
use super::source::after_mark;
use super::tables::{Guard, Match, Place};

impl<'t> Lexer<'t, '_> {
    /// `Lexer::scan`, given the longest match that has no guard.
    pub fn with_guards(&mut self, start: usize, unguarded: Option<(&'t Match, usize)>) -> Option<(&'t Match, usize)> {
        let automaton = self.automaton;
        let to_beat = unguarded.map_or((false, 0), |(found, end)| (found.closer.is_some(), end));
        let ranks =
            automaton.guards.iter().filter_map(|guard| Some((guard.is_opener, self.guarded_end(guard, start)?)));
        let mut ranks: Vec<(bool, usize)> = ranks.filter(|&rank| rank >= to_beat).collect();
        ranks.sort_unstable();
        let guarded = ranks.into_iter().rev().find_map(|(_, end)| {
            let state = self.text[start..end].chars().fold(automaton.width as u32, |state, c| automaton.next(state, c));
            let index = (automaton.rows[state as usize] as usize).checked_sub(1)?;
            let found = &automaton.matches[self.settle(index, start, end)?];
            Some((found, self.taken(found, start, end)))
        });
        guarded.or(unguarded)
    }

    /// The index of the match that the one at `index` comes to, for the text at `start..end`.
    pub fn settle(&mut self, mut index: usize, start: usize, end: usize) -> Option<usize> {
        let automaton = self.automaton;
        while let Match { guard, fork: Some(fork), .. } = &automaton.matches[index] {
            let holds = self.guarded_end(&automaton.guards[*guard as usize - 1], start) == Some(end);
            index = (fork[usize::from(holds)] as usize).checked_sub(1)?;
        }
        Some(index)
    }

    /// The end of the token's own longest match, with the text of `before`, if the guard holds.
    fn guarded_end(&mut self, guard: &Guard, start: usize) -> Option<usize> {
        let (read, rest) = self.text.split_at(start);
        let is_first = start == after_mark(self.text);
        let is_in_place = match guard.place {
            Place::Anywhere => true,
            Place::LineStart => is_first || read.ends_with('\n') || (read.ends_with('\r') && !rest.starts_with('\n')),
            Place::UnixLineStart => is_first || read.ends_with('\n'),
            Place::InputStart => is_first,
            Place::Nowhere => false,
        };
        let (_, end) = is_in_place.then(|| self.run(guard.whole, start, true))??;
        let is_barred = self.ends(guard.unless, end..self.text.len()).next().is_some();
        (!is_barred && (guard.opener == 0 || self.beats_rivals(guard, start, end))).then_some(end)
    }

    /// The end of the guarded `opener`, if it matches at `start`, whatever else does.
    pub fn own_opener(&mut self, opener: &Match, start: usize) -> Option<usize> {
        let guard = self.automaton.guards.get((opener.guard as usize).wrapping_sub(1))?;
        // To ask the guard of a lazy token would read all of that token again.
        let end = match guard.opener {
            0 => self.guarded_end(guard, start)?,
            _ => self.run(guard.whole, start, true)?.1,
        };
        Some(self.taken(opener, start, end))
    }

    /// Whether the lazy token whose opener is at `start..end` closes, and is then the longest match.
    fn beats_rivals(&mut self, guard: &Guard, start: usize, end: usize) -> bool {
        let opener = &self.automaton.matches[guard.opener as usize - 1];
        let Some(end) = opener.closer.as_ref().and_then(|closer| self.close(opener, closer, start, end)) else {
            return false;
        };
        let [earlier, later] = guard.rivals.map(|state| self.run(state, start, true).map_or(0, |(_, end)| end));
        earlier < end && later <= end
    }

    /// Where the token ends that has matched `start..end`. Of the ways to cut off the text of `before`, the last wins.
    pub fn taken(&self, found: &Match, start: usize, end: usize) -> usize {
        let guard = self.automaton.guards.get((found.guard as usize).wrapping_sub(1));
        let Some(&Guard { before: [token, lookahead @ (1..)], .. }) = guard else { return end };
        let cuts: Vec<usize> = self.ends(token, start..end).collect();
        cuts.into_iter().rfind(|&cut| self.ends(lookahead, cut..end).last() == Some(end)).unwrap_or(end)
    }

    /// The offsets in `part` at which a match from `state` ends.
    fn ends(&self, mut state: u32, part: std::ops::Range<usize>) -> impl Iterator<Item = usize> + '_ {
        let (automaton, start) = (self.automaton, part.start);
        let states = self.text[part].char_indices().map_while(move |(offset, c)| {
            state = automaton.next(state, c);
            (state != 0).then_some((state, start + offset + c.len_utf8()))
        });
        states.filter_map(move |(state, end)| automaton.matched(state).map(|_| end))
    }
}
