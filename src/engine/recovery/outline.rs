//! Finds the block that lacks its closer, by indentation.
//!
//! ```text
//! function f()
//!   if a then
//!     g()
//!   h()
//! end
//! ```
//!
//! The parser gives this `end` to the `if`, and fails only at the end of the file. But the *level* of each line, which is
//! the parser's distance from the end there, is 0, 1, 2, 2, 2. So line 2 has opened something that is still open on line
//! 4, which is indented no more than line 2. That makes line 4 a *suspect*: a place where a closer may be missing. A block
//! that is closed at its own indentation clears its suspects. One that is closed further left hands them outwards.

use super::super::lexer::Token;
use super::super::source::{after_mark, columns};
use super::trial::Stepper;

/// Suspects that are kept for one block.
const SUSPECTS: usize = 4;

/// The parser before the token with this `index`, which starts a line.
#[derive(Clone)]
pub struct Line<State> {
    pub index: usize,
    pub state: State,
    pub level: u32,
    indent: usize,
}

#[derive(Clone)]
pub struct Suspect<State> {
    pub opener: Line<State>,
    pub line: Line<State>,
}

#[derive(Clone)]
pub struct Outline<State> {
    /// The parser after the first `seen` tokens.
    state: State,
    seen: usize,
    /// The lines that have opened what is still open, and then the present line.
    blocks: Vec<(Line<State>, Vec<Suspect<State>>)>,
    /// Its first token is that of the text.
    is_whole: bool,
}

/// The width of the blanks before `token`, if nothing else is before it on its line.
fn indent(text: &str, token: Token) -> Option<usize> {
    let before = text.get(after_mark(text)..token.span.start as usize).filter(|_| token.span.start < token.span.end)?;
    let rest = before.trim_end_matches([' ', '\t']);
    (rest.is_empty() || rest.ends_with(['\n', '\r'])).then(|| columns(&before[rest.len()..]))
}

impl<State: Clone> Outline<State> {
    pub fn new(state: State, is_whole: bool) -> Self {
        Outline { state, seen: 0, blocks: Vec::new(), is_whole }
    }

    /// What is open up to this level was opened before the lines that it has seen.
    pub fn floor(&self) -> u32 {
        self.blocks.first().map_or(if self.is_whole { 0 } else { u32::MAX }, |(line, _)| line.level)
    }

    pub fn depth(&self) -> usize {
        self.blocks.len()
    }

    /// Goes through the `tokens` before the index `end`.
    pub fn advance(&mut self, parser: &mut impl Stepper<State = State>, text: &str, tokens: &[Token], end: usize) {
        let is_comma = |index: usize| tokens.get(index).is_some_and(|token| &text[token.span.range()] == ",");
        for index in self.seen..end {
            // A comma calls for one more element, which would raise the level. So it counts as part of the next line.
            let own = indent(text, tokens[index]).filter(|_| !is_comma(index.wrapping_sub(1)));
            let next = tokens.get(index + 1).filter(|_| is_comma(index)).and_then(|&next| indent(text, next));
            let is_first = index == 0 && self.is_whole;
            if let Some(indent) = next.or(own).or(is_first.then_some(0)) {
                // All that is ever open has been opened on the first line or after it.
                let level = if is_first { 0 } else { parser.distance(&self.state) };
                self.enter(Line { index, state: self.state.clone(), level, indent });
            }
            parser.read(&mut self.state, tokens[index]);
        }
        self.seen = self.seen.max(end);
    }

    /// Ends the present line, where the parser's distance is `level`.
    pub fn close(&mut self, level: u32) {
        let closer_indent = self.blocks.last().map_or(0, |(line, _)| line.indent);
        while self.blocks.last().is_some_and(|(line, _)| line.level >= level) {
            let Some((opener, suspects)) = self.blocks.pop() else { break };
            if let Some((_, outer)) = self.blocks.last_mut().filter(|_| closer_indent < opener.indent) {
                outer.extend(suspects);
                outer.sort_by_key(|suspect| std::cmp::Reverse(suspect.opener.index));
                outer.truncate(SUSPECTS);
            }
        }
    }

    fn enter(&mut self, line: Line<State>) {
        let last = self.blocks.last().map(|(last, _)| (last.index, last.indent));
        self.close(line.level);
        if let Some((opener, suspects)) = self.blocks.last_mut() {
            if line.indent > opener.indent {
                // The last line was one like `else`, under which the block goes on.
                suspects.retain(|suspect| Some((suspect.line.index, opener.indent)) != last);
            } else if suspects.len() < SUSPECTS {
                suspects.push(Suspect { opener: opener.clone(), line: line.clone() });
            }
        }
        self.blocks.push((line, Vec::new()));
    }

    /// The likeliest come first.
    pub fn suspects(&self) -> impl Iterator<Item = &Suspect<State>> {
        self.blocks.iter().rev().flat_map(|(_, suspects)| suspects).take(2 * SUSPECTS)
    }

    /// The line that has opened the innermost thing which is open at `level`.
    pub fn opener(&self, level: u32) -> Option<&Line<State>> {
        self.blocks.iter().rev().map(|(line, _)| line).find(|line| line.level < level)
    }
}

impl<State: Clone> Line<State> {
    /// The index of the token, on this line or a later one, that starts the innermost phrase still open after `tokens`.
    pub fn phrase(&self, parser: &mut impl Stepper<State = State>, tokens: &[Token]) -> usize {
        let (mut state, mut levels) = (self.state.clone(), Vec::new());
        for &token in &tokens[self.index..] {
            levels.push(parser.distance(&state));
            parser.read(&mut state, token);
        }
        let last = parser.distance(&state);
        self.index + levels.iter().rposition(|&level| level < last).unwrap_or(0)
    }
}
