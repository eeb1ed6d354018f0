//! Finds the end of a delimited token, such as a comment that nests or a here-document.

use std::borrow::Cow;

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
    fn group(&self, closer: &Closer, opener: &str) -> Option<std::ops::Range<usize>> {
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
    pub fn close(&mut self, opener: &Match, closer: &Closer, start: usize, mut at: usize) -> Option<usize> {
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

    /// The end of `opener`, if it is the longest match at `at`.
    fn inner_opener(&mut self, opener: &Match, at: usize) -> Option<usize> {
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
    fn find(&self, text: &str, part: std::ops::Range<usize>, closing: &str) -> Option<std::ops::Range<usize>> {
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
