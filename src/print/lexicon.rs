//! What the lexer makes of a word, and of two words side by side.

use crate::Grammar;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::lexer::Lexer;
use crate::engine::tables::{Automaton, END, INVALID};
use crate::grammar::TerminalId;

pub struct Lexicon<'g> {
    automaton: &'g Automaton,
    /// How each terminal is written where no leaf gives its text.
    pub spellings: Vec<Option<String>>,
    /// Texts that the lexer skips, best first.
    pub separators: Vec<String>,
}

impl<'g> Lexicon<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Diagnostic> {
        let speller = grammar.speller()?;
        let mut lexicon = Lexicon { automaton: grammar.lexer()?, spellings: Vec::new(), separators: Vec::new() };
        lexicon.separators.extend(speller.separators().iter().filter(|text| !text.is_empty()).cloned());
        for (id, terminal) in grammar.terminals.iter_enumerated() {
            let literal = terminal.pattern.as_ref().and_then(|pattern| pattern.literal.as_deref());
            let plain = literal.into_iter().chain([" ", "\n"]).find(|text| lexicon.is_word(id, text));
            lexicon.spellings.push(plain.map(str::to_owned).or_else(|| speller.words(id).first().cloned()));
        }
        Ok(lexicon)
    }

    /// The token that all of `text` is, and what it is instead if it is a soft keyword that cannot come next.
    pub fn meanings(&self, text: &str) -> Option<[TerminalId; 2]> {
        let token = Lexer::new(self.automaton, text).token_at(0);
        let is_token = token.kind != END && token.kind < INVALID;
        let meanings = [token.kind, token.otherwise].map(|kind| TerminalId::new(kind.into()));
        (is_token && token.span.range().len() == text.len()).then_some(meanings)
    }

    pub fn is_word(&self, terminal: TerminalId, text: &str) -> bool {
        self.meanings(text).is_some_and(|meanings| meanings.contains(&terminal))
    }

    pub fn skips(&self, text: &str) -> bool {
        self.separators.iter().any(|separator| separator == text)
    }

    /// Whether the words are read back as they are. `right` is empty at the end of the text.
    pub fn keeps_apart(&self, left: &str, between: &str, right: &str) -> bool {
        let text = [left, between, right].concat();
        let mut lexer = Lexer::new(self.automaton, &text);
        (left.is_empty() || lexer.token().span == Span::new(0, left.len()))
            && lexer.token().span == Span::new(text.len() - right.len(), text.len())
    }

    /// The same, whatever comes after them: `.` and `.` are two tokens, but a third may make `...` of them.
    pub fn surely_apart(&self, left: &str, between: &str, right: &str) -> bool {
        let (mut state, mut is_delimited) = (self.automaton.width as u32, false);
        for c in left.chars().chain(between.chars()).chain(right.chars()) {
            state = self.automaton.next(state, c);
            is_delimited = self.automaton.matched(state).is_some_and(|found| found.closer.is_some());
            if state == 0 || is_delimited {
                break;
            }
        }
        (state == 0 || is_delimited) && self.keeps_apart(left, between, right)
    }
}
