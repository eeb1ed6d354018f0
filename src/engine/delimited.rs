//! Finds the end of a delimited token, such as a comment that nests or a here-document.

use std::borrow::Cow;
use std::ops::Range;

use super::lexer::Lexer;
use super::tables::{Closer, Match};

impl Lexer<'_, '_> {
    /// The text that closes `opener`.
    pub fn closing_text(&self, closer: &Closer, opener: &str) -> String {
        let place = if closer.pieces.len() > 1 { self.group(closer, opener) } else { None };
        closer.pieces.join(&opener[place.unwrap_or(0..0)])
    }

    /// Where the group of `opener` is: as late as it can be, and then as long. All ways to cut the opener in three are
    /// followed at once, and of those in one state only the best is kept (Pike's method), so this takes linear time.
    fn group(&self, closer: &Closer, opener: &str) -> Option<Range<usize>> {
        let is_final = |state: u32| self.automaton.matched(state).is_some();
        // The part that is being read, its state, and the group's start and end.
        let mut threads: Vec<(usize, u32, usize, usize)> = vec![(0, closer.around_group[0], 0, 0)];
        let mut at = 0;
        loop {
            for part in 0..2 {
                let best = threads.iter().filter(|each| each.0 == part && is_final(each.1)).map(|each| each.2).max();
                threads.extend(
                    best.map(|start| (part + 1, closer.around_group[part + 1], if part == 0 { at } else { start }, at)),
                );
            }
            let Some(c) = opener[at..].chars().next() else { break };
            threads.iter_mut().for_each(|each| each.1 = self.automaton.next(each.1, c));
            threads.retain(|each| each.1 != 0);
            threads.sort_unstable_by(|a, b| b.cmp(a));
            threads.dedup_by_key(|each| (each.0, each.1));
            at += c.len_utf8();
        }
        let whole = threads.iter().filter(|each| each.0 == 2 && is_final(each.1));
        whole.map(|each| (each.2, each.3)).max().map(|(start, end)| start..end)
    }

    /// The end of the delimited token whose opener is at `start..at`.
    pub fn close(&mut self, opener: &Match, closer: &Closer, start: usize, at: usize) -> Option<usize> {
        if !closer.is_lazy {
            let end = self.matching_closer(opener, closer, start, at);
            return end.or(closer.ends_with_input.then_some(self.text.len()));
        }
        let last = self.last_closer(closer, start, at).filter(|last| last.start >= at)?;
        self.matching_closer(opener, closer, start, at).or_else(|| self.unbalanced(opener, closer, start..at, last.end))
    }

    /// Where ANTLR's `opener (itself | .)*? closer` ends, by `limit`, if its openers are never balanced. An inner opener
    /// counts only if enough closers are left for it and for those that are open. Else it is plain text.
    fn unbalanced(&mut self, opener: &Match, closer: &Closer, first: Range<usize>, limit: usize) -> Option<usize> {
        let text = self.text;
        let closing = self.closing_text(closer, &text[first.clone()]);
        // Where the last closer starts, the last one before that, and so on.
        let mut starts: Vec<usize> = Vec::new();
        for from in (first.end..limit).rev().filter(|&from| text.is_char_boundary(from)) {
            let next = starts.last().copied().unwrap_or(limit);
            starts.extend(closer.at(text, from, &closing).filter(|&end| end <= next).map(|_| from));
        }
        let mut at = first.end;
        let mut open = 1;
        while open > 0 {
            let has_room = |end: &usize| starts.get(open).is_some_and(|start| start >= end);
            (at, open) = if let Some(end) = closer.at(text, at, &closing) {
                (end, open - 1)
            } else if let Some(end) = self.inner_opener(opener, at).filter(has_room) {
                (end, open + 1)
            } else {
                (at + text[at..].chars().next()?.len_utf8(), open)
            };
        }
        Some(at)
    }

    fn last_closer(&mut self, closer: &Closer, start: usize, at: usize) -> Option<Range<usize>> {
        let (text, closing) = (self.text, self.closing_text(closer, &self.text[start..at]));
        if let Some((_, last)) = self.last_closers.iter().find(|(known, _)| *known == closing) {
            return last.clone();
        }
        let last = text.char_indices().rev().find_map(|(from, _)| Some(from..closer.at(text, from, &closing)?));
        self.last_closers.push((closing, last.clone()));
        last
    }

    fn matching_closer(&mut self, opener: &Match, closer: &Closer, start: usize, mut at: usize) -> Option<usize> {
        let text = self.text;
        let closing: Cow<'_, str> = match &closer.pieces[..] {
            [only] => Cow::Borrowed(only),
            _ => Cow::Owned(self.closing_text(closer, &text[start..at])),
        };
        if closer.alone {
            let mut starts = (at..=text.len()).filter(|&line| matches!(text.as_bytes()[line - 1], b'\n' | b'\r'));
            return starts.find_map(|line| {
                let end = closer.at(text, text.len() - text[line..].trim_start_matches([' ', '\t']).len(), &closing)?;
                matches!(text.as_bytes().get(end), None | Some(b'\n' | b'\r')).then_some(end)
            });
        }
        if !closer.nested {
            let found = closer.find(text, at..text.len(), &closing).map(|found| found.end);
            // The last line of a file needs no line end.
            return found.or((closing == "\n").then_some(text.len()));
        }
        // Each closing text, with an offset before which it does not start. A long one is not tried at every offset.
        let mut awaited = vec![(closing.into_owned(), at)];
        while let Some((closing, not_before)) = awaited.last_mut() {
            if at >= *not_before {
                let window =
                    (at + 4 * closing.len()..text.len()).find(|&end| text.is_char_boundary(end)).unwrap_or(text.len());
                match closer.find(text, at..window, closing) {
                    Some(found) if found.start == at => {
                        at = found.end;
                        awaited.pop();
                        continue;
                    }
                    found => *not_before = found.map_or(at + closing.len(), |found| found.start),
                }
            }
            match self.inner_opener(opener, at) {
                Some(end) => {
                    awaited.push((self.closing_text(closer, &text[std::mem::replace(&mut at, end)..end]), end))
                }
                None => at += text[at..].chars().next()?.len_utf8(),
            }
        }
        Some(at)
    }

    /// The end of an opener that nests in the token of `opener`, if one stands at `at`.
    fn inner_opener(&mut self, opener: &Match, at: usize) -> Option<usize> {
        let is_lazy = opener.closer.as_ref().is_some_and(|closer| closer.is_lazy);
        let longest = if is_lazy { None } else { self.longest_opener(opener, at) };
        longest.or_else(|| self.own_opener(opener, at))
    }

    /// The end of the longest match at `at`, if that opens the same token as `opener`, with the same closer.
    fn longest_opener(&mut self, opener: &Match, at: usize) -> Option<usize> {
        let automaton = self.automaton;
        let state = automaton.next(automaton.width as u32, self.text[at..].chars().next()?);
        let row = state as usize / automaton.width;
        if row >= self.leads_to_opener.len() {
            self.leads_to_opener.resize(row + 1, None);
        }
        let nests = |found: &Match| found.closer.as_ref().is_some_and(|closer| closer.nested);
        if !*self.leads_to_opener[row].get_or_insert_with(|| automaton.nearest(state, nests).is_some()) {
            return None;
        }
        let is_same = |found: &Match| (found.token, &found.closer) == (opener.token, &opener.closer);
        self.scan(at, true).filter(|(found, _)| is_same(found)).map(|(_, end)| end)
    }
}

impl Closer {
    /// The end of `closing`, if it stands at `at`.
    fn at(&self, text: &str, at: usize, closing: &str) -> Option<usize> {
        let mut rest = text[at..].chars();
        let is_alike = |own: char, c: char| own == c || (self.ignores_case && own.to_lowercase().eq(c.to_lowercase()));
        closing
            .chars()
            .all(|own| rest.next().is_some_and(|c| is_alike(own, c)))
            .then(|| text.len() - rest.as_str().len())
    }

    /// The first `closing` in this part of `text`.
    fn find(&self, text: &str, part: Range<usize>, closing: &str) -> Option<Range<usize>> {
        let (from, inside) = (part.start, &text[part]);
        match self.ignores_case {
            true => inside.char_indices().find_map(|(at, _)| Some(from + at..self.at(text, from + at, closing)?)),
            // The search for one character is much the quickest. In `*/` the last is the rarer one.
            false if closing.len() <= 4 => {
                let last = closing.chars().next_back()?;
                let mut ends = inside.match_indices(last).map(|(at, found)| at + found.len());
                ends.find(|&end| inside[..end].ends_with(closing)).map(|end| from + end - closing.len()..from + end)
            }
            false => inside.find(closing).map(|at| from + at..from + at + closing.len()),
        }
    }
}
