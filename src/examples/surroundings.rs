//! Lexes a word by itself, with such text around it as the guard of its token asks for.
//!
//! A word alone stands at the start of the input, where Lua's `#` would begin a comment. And with `before '..'`, the
//! word `1` is no token unless `..` follows.

use super::words;
use crate::diagnostic::Span;
use crate::engine::context::{ContextLexer, Cursor};
use crate::engine::lexer::{Lexer, Token};
use crate::engine::tables::{Automaton, END, Place};

/// A text in which some words start at `start`.
pub struct Surrounded {
    pub text: String,
    pub start: usize,
}

impl Surrounded {
    /// The words start with the token `first`, and end with the token `last`.
    pub fn new(automaton: &Automaton, first: u16, words: &[&str], last: u16) -> Surrounded {
        let is_placed = |token: Option<u16>| {
            let mut placed = automaton.guards.iter().filter(|guard| guard.place != Place::Anywhere);
            placed.any(|guard| token.is_none_or(|token| guard.token == token))
        };
        let lead = if is_placed(None) && !is_placed(Some(first)) { " " } else { "" };
        let guard = automaton.guards.iter().find(|guard| guard.token == last && guard.before[1] != 0);
        let lookahead = guard.and_then(|guard| words::shortest_from(automaton, guard.before[1], |_| true));
        Surrounded { text: [lead, &words.concat(), &lookahead.unwrap_or_default()].concat(), start: lead.len() }
    }

    /// A cursor before the words.
    pub fn cursor(&self) -> Cursor {
        let mut cursor = Cursor::default();
        cursor.seek(self.start);
        cursor
    }
}

/// The first token of `word`, where nothing but `kind` can come next. Its span counts from the word's start.
pub fn token_for(automaton: &Automaton, kind: u16, word: &str) -> Token {
    let Surrounded { text, start } = Surrounded::new(automaton, kind, &[word], kind);
    let token = ContextLexer::new(automaton, &text).token_for(kind, start);
    Token { span: Span::new(0, token.span.end as usize - start), ..token }
}

/// Whether all of `gap` is skipped in the middle of a line.
pub fn is_skipped(automaton: &Automaton, gap: &str) -> bool {
    let Surrounded { text, start } = Surrounded::new(automaton, END, &[gap], END);
    Lexer::new(automaton, &text).token_from(start).kind == END
}

/// Whether a token with `at` takes `word`, which is meant as a `kind`, at the start of the input.
pub fn is_taken_at_start(automaton: &Automaton, kind: u16, word: &str) -> bool {
    !automaton.guards.is_empty() && {
        let token = ContextLexer::new(automaton, word).token_for(kind, 0);
        automaton.guards.iter().any(|guard| guard.place != Place::Anywhere && guard.token == token.kind)
            && token.kind != kind
    }
}
