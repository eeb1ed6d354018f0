//! Longest-match lexing in linear time.

use std::collections::HashMap;

use super::source::{Span, after_mark};
use super::tables::{Automaton, Closer, END, INVALID, Match, SKIP};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub kind: u16,
    /// What a soft keyword is where it cannot come next; else the same as `kind`.
    pub otherwise: u16,
    pub span: Span,
}

pub struct Lexer<'t, 's> {
    automaton: &'t Automaton,
    text: &'s str,
    at: usize,
    /// For pairs of a state and an offset, the state and the end of the longest match from there. Without them,
    /// reading the same text from many starts could take quadratic time (Reps 1998).
    outcomes: HashMap<(u32, usize), Option<(u32, u32)>>,
    /// No pair lies beyond this offset.
    frontier: usize,
    /// For each row that was asked about, whether it leads to the opener of a token that nests.
    leads_to_opener: Vec<Option<bool>>,
}

/// Outcomes are kept once in this many bytes.
const STRIDE: usize = 16;

/// What strings usually start with.
pub const QUOTES: [char; 3] = ['"', '\'', '`'];

impl<'t, 's> Lexer<'t, 's> {
    pub fn new(automaton: &'t Automaton, text: &'s str) -> Self {
        let at = after_mark(text);
        Lexer { automaton, text, at, outcomes: HashMap::new(), frontier: 0, leads_to_opener: Vec::new() }
    }

    #[inline]
    pub fn token(&mut self) -> Token {
        let (automaton, bytes) = (self.automaton, self.text.as_bytes());
        let rows: &[u32] = &automaton.rows;
        loop {
            let (start, mut end, mut state) = (self.at, self.at, automaton.width);
            let column = |at: usize| bytes.get(at).and_then(|&byte| automaton.ascii.get(usize::from(byte)));
            if start >= self.frontier {
                while let Some(&first) = column(end) {
                    let next = rows[state + usize::from(first)];
                    if next == 0 {
                        break;
                    }
                    (state, end) = (next as usize, end + 1);
                    // Staying in a state does not wait for the last lookup, so runs go much faster.
                    while column(end).is_some_and(|&again| rows[state + usize::from(again)] == next) {
                        end += 1;
                    }
                }
            }
            let token = match automaton.matched(state as u32) {
                Some(&Match { token, otherwise, closer: None }) if bytes.get(end).is_none_or(u8::is_ascii) => {
                    Token { kind: token, otherwise, span: Span::new(start, end) }
                }
                _ => self.token_at(start),
            };
            self.at = token.span.end as usize;
            if token.kind != SKIP {
                return token;
            }
        }
    }

    /// The token or the skipped text at `start`, by the general method.
    #[inline(never)]
    pub fn token_at(&mut self, start: usize) -> Token {
        let plain = |kind: u16, end: usize| Token { kind, otherwise: kind, span: Span::new(start, end) };
        if start == self.text.len() {
            return plain(END, start);
        }
        let Some((found, end)) = self.longest(start) else { return plain(INVALID, self.invalid_end(start)) };
        match found.closer.as_ref().map_or(Some(end), |closer| self.close(found, closer, start, end)) {
            Some(end) => Token { otherwise: found.otherwise, ..plain(found.token, end) },
            None => plain(INVALID, self.text.len()),
        }
    }

    pub fn longest(&mut self, start: usize) -> Option<(&'t Match, usize)> {
        self.scan(start, false)
    }

    /// The longest match. `may_reread` says that later scans may start inside it.
    fn scan(&mut self, start: usize, may_reread: bool) -> Option<(&'t Match, usize)> {
        let (mut state, mut best) = (self.automaton.width as u32, None);
        let mut visited: Vec<(u32, usize)> = Vec::new();
        for (offset, c) in self.text[start..].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.automaton.next(state, c);
            if state == 0 {
                break;
            }
            if self.automaton.matched(state).is_some() {
                best = Some((state, to as u32));
                if !may_reread {
                    visited.clear();
                    continue;
                }
            }
            if from / STRIDE != to / STRIDE {
                if let Some(outcome) = (to <= self.frontier).then(|| self.outcomes.get(&(state, to))).flatten() {
                    best = outcome.or(best);
                    break;
                }
                visited.push((state, to));
            }
        }
        if let Some(&(_, last)) = visited.last() {
            if start >= self.frontier {
                self.outcomes = HashMap::new();
            }
            self.frontier = self.frontier.max(last);
            self.outcomes
                .extend(visited.into_iter().map(|pair| (pair, best.filter(|&(_, end)| end as usize >= pair.1))));
        }
        best.and_then(|(state, end)| Some((self.automaton.matched(state)?, end as usize)))
    }

    /// The last live state when reading from `start`, and the offset at which the automaton gives up.
    pub fn stall(&self, start: usize) -> (u32, usize) {
        let mut state = self.automaton.width as u32;
        for (offset, c) in self.text[start..].char_indices() {
            match self.automaton.next(state, c) {
                0 => return (state, start + offset),
                next => state = next,
            }
        }
        (state, self.text.len())
    }

    /// A broken string runs to its quote or the end of its line, so that its inside is not read as tokens. A word
    /// is kept whole, and so is text in quotes that the language does not have.
    fn invalid_end(&self, start: usize) -> usize {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let first = self.text[start..].chars().next().unwrap_or(' ');
        let (_, stalled) = self.stall(start);
        if stalled == start || !QUOTES.contains(&first) {
            let end = stalled.max(start + first.len_utf8());
            let rest = &self.text[end..];
            let closer = match first {
                '“' => '”',
                '‘' => '’',
                _ if QUOTES.contains(&first) && !self.text[..start].ends_with(is_word) => first,
                _ if is_word(first) => return end + rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                _ => return end,
            };
            let stop = rest.find([first, closer, '\n', '\r']).filter(|&at| rest[at..].starts_with(closer));
            return end + stop.map_or(0, |at| at + closer.len_utf8());
        }
        let mut rest = self.text[stalled..].char_indices();
        while let Some((offset, c)) = rest.next() {
            match c {
                '\n' | '\r' => return stalled + offset,
                '\\' => rest.next(),
                _ if c == first => return stalled + offset + 1,
                _ => None,
            };
        }
        self.text.len()
    }

    /// The text that closes `opener`.
    pub fn closing_text(&self, closer: &Closer, opener: &str) -> String {
        let [before, group, after] = closer.around_group;
        let ends = |mut state: u32, from: usize| {
            let accepts = |state: u32| self.automaton.matched(state).is_some();
            let mut ends: Vec<usize> = accepts(state).then_some(from).into_iter().collect();
            for (offset, c) in opener[from..].char_indices() {
                state = self.automaton.next(state, c);
                if state == 0 {
                    break;
                }
                ends.extend(accepts(state).then_some(from + offset + c.len_utf8()));
            }
            ends.into_iter().rev()
        };
        let find_group = || {
            let mut places = ends(before, 0).flat_map(|from| ends(group, from).map(move |to| from..to));
            places.find(|place| ends(after, place.end).next() == Some(opener.len()))
        };
        let place = (closer.pieces.len() > 1).then(find_group).flatten();
        closer.pieces.join(&opener[place.unwrap_or(0..0)])
    }

    /// The end of the delimited token whose opener is at `start..at`.
    fn close(&mut self, opener: &Match, closer: &Closer, start: usize, mut at: usize) -> Option<usize> {
        let text = self.text;
        let mut awaited = vec![self.closing_text(closer, &text[start..at])];
        while let Some(closing) = awaited.last() {
            if !closer.nested {
                let found = text[at..].find(closing.as_str()).map(|offset| at + offset + closing.len());
                // The last line of a file needs no line end.
                return found.or((closing == "\n").then_some(text.len()));
            }
            if text[at..].starts_with(closing.as_str()) {
                at += closing.len();
                awaited.pop();
            } else if let Some(end) = self.inner_opener(opener, at) {
                awaited.push(self.closing_text(closer, &text[at..end]));
                at = end;
            } else {
                at += text[at..].chars().next()?.len_utf8();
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
        self.scan(at, true).filter(|(found, _)| *found == opener).map(|(_, end)| end)
    }
}
