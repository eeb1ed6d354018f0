//! Terminals to real text that lexes back to them.
//!
//! Each terminal gets a word that its pattern matches, and each pair of words the plainest skipped text that keeps them
//! apart. The tokens of `$newline` and `$indent` become line ends and indentation.

use std::cell::OnceCell;

use fastrand::Rng;
use index_vec::IndexVec;

use super::boundaries::{Rivals, Spelt, keeps_apart};
use super::surroundings::{is_skipped, is_taken_at_start, token_for};
use super::words;
use crate::diagnostic::Span;
use crate::engine::context::ContextLexer;
use crate::engine::lexer::{Expects, TokenSource};
use crate::engine::tables::{Automaton, END};
use crate::grammar::derivation::Derivation;
use crate::grammar::{Grammar, TerminalId, TerminalKind};
use crate::reference::{Operands, Underflow, walk};
use rustc_hash::FxHashSet;

/// Random spellings tried where the plain one does not lex back.
const ATTEMPTS: u64 = 12;
/// Different words kept for one token.
const WORDS: usize = 26;

pub struct Speller<'g> {
    grammar: &'g Grammar,
    automaton: &'g Automaton,
    /// Each terminal's plain words, best first.
    words: IndexVec<TerminalId, OnceCell<Vec<String>>>,
    /// What the lexer skips, best first, and the empty text.
    separators: Vec<String>,
    keywords: FxHashSet<String>,
}

/// A program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelled {
    pub text: String,
    /// Where each token stands.
    pub spans: Vec<Span>,
}

impl Spelled {
    /// The direct walk of `derivation`, whose terminals these are.
    pub fn walk<'a>(&'a self, grammar: &'a Grammar, derivation: &Derivation) -> Result<Operands<'a>, Underflow<'a>> {
        walk(grammar, derivation, &self.spans, &self.text)
    }

    fn push(&mut self, separator: &str, word: &str) {
        self.text.extend([separator, word]);
        self.spans.push(Span::new(self.text.len() - word.len(), self.text.len()));
    }
}

/// A parser that accepts just these terminals.
struct Script<'t>(&'t [TerminalId]);

impl Expects for Script<'_> {
    fn can_read(&mut self, (_, times): (u16, usize), kind: u16) -> bool {
        self.0.get(times).map_or(kind == END && times == self.0.len(), |next| next.index() == usize::from(kind))
    }
}

impl<'g> Speller<'g> {
    pub fn new(grammar: &'g Grammar, automaton: &'g Automaton) -> Self {
        let mut rng = Rng::with_seed(0);
        let mut separators: Vec<String> = [" ", "", "\n", "\t", "\r"].map(String::from).into();
        for skip in &grammar.skips {
            let comment = words::random(automaton, skip, 0, &mut rng);
            separators.extend([comment.clone(), comment + "\n"]);
        }
        separators.retain(|separator| is_skipped(automaton, separator));
        // Examples do not use soft keywords as names.
        let soft = grammar.terminals.iter().filter(|terminal| terminal.soft && terminal.kind == TerminalKind::Literal);
        let keywords = soft.map(|terminal| terminal.name.to_lowercase()).collect();
        Speller {
            grammar,
            automaton,
            words: grammar.terminals.iter().map(|_| OnceCell::new()).collect(),
            separators,
            keywords,
        }
    }

    /// The plainest text: `a + b * 1`. `None` if no text was found that lexes as `terminals`.
    pub fn spell(&self, terminals: &[TerminalId]) -> Option<Spelled> {
        let mut uses = vec![0; self.words.len()];
        let plain = self.join(terminals, |terminal| {
            let words = self.words(terminal);
            uses[terminal.index()] += 1;
            words.get((uses[terminal.index()] - 1) % words.len().max(1)).cloned()
        });
        let has_text = |id: &TerminalId| self.grammar.terminals[*id].kind != TerminalKind::Empty;
        match plain.as_ref().map(|spelled| self.first_misread(spelled, terminals)) {
            Some(None) => plain,
            // Where line ends give tokens does not depend on the words.
            Some(Some(index)) if !terminals.get(index).is_some_and(has_text) => None,
            _ => (0..ATTEMPTS).find_map(|seed| self.attempt(terminals, &mut Rng::with_seed(seed))),
        }
    }

    /// A text whose words are drawn at random from their patterns.
    #[cfg(any(test, feature = "cli"))]
    pub fn spell_varied(&self, terminals: &[TerminalId], rng: &mut Rng) -> Option<Spelled> {
        self.attempt(terminals, rng).or_else(|| self.spell(terminals))
    }

    /// The same, but unchecked. So where `terminals` have no text, as with two line ends in a row, this is a text of
    /// similar ones.
    #[cfg(any(test, feature = "cli"))]
    pub fn spell_roughly(&self, terminals: &[TerminalId], rng: &mut Rng) -> Option<Spelled> {
        self.join(terminals, |terminal| self.draw(terminal, rng))
    }

    /// Whether `spelled` is read as `terminals`. This knows no parser, so a soft token that could also come next may
    /// yet take a part of the text.
    pub fn lexes_as(&self, spelled: &Spelled, terminals: &[TerminalId]) -> bool {
        self.first_misread(spelled, terminals).is_none()
    }

    /// The index of the first of `terminals` that is not read, or their number if something is read after them.
    fn first_misread(&self, spelled: &Spelled, terminals: &[TerminalId]) -> Option<usize> {
        let terminals = &self.as_lexed(terminals)[..];
        let mut lexer = ContextLexer::new(self.automaton, &spelled.text);
        let mut cursor = lexer.start();
        let misread = spelled.spans.iter().enumerate().position(|(index, &span)| {
            let token = lexer.next(&mut cursor, &mut Script(&terminals[index..]));
            usize::from(token.kind) != terminals[index].index() || (token.span != span && span.start < span.end)
        });
        misread.or_else(|| (lexer.next(&mut cursor, &mut Script(&[])).kind != END).then_some(terminals.len()))
    }

    /// The rules that read a form of `X` at the start of a line read `X` too, which stands for it where no text has it.
    fn as_lexed(&self, terminals: &[TerminalId]) -> Vec<TerminalId> {
        let mut last = END;
        let each = terminals.iter().map(|&terminal| {
            let written = self.grammar.terminals[terminal].after_break.unwrap_or(terminal);
            let before = std::mem::replace(&mut last, written.raw() as u16);
            let form = self.automaton.context.as_ref().map(|context| context.after_break(before, last));
            if form == Some(terminal.raw() as u16) { terminal } else { written }
        });
        each.collect()
    }

    /// What the lexer skips, best first, and the empty text.
    pub fn separators(&self) -> &[String] {
        &self.separators
    }

    /// Whether some text is read as `terminal`.
    #[cfg(any(test, feature = "cli"))]
    pub fn can_spell(&self, terminal: TerminalId) -> bool {
        self.grammar.terminals[terminal].kind == TerminalKind::Empty || !self.words(terminal).is_empty()
    }

    fn attempt(&self, terminals: &[TerminalId], rng: &mut Rng) -> Option<Spelled> {
        self.join(terminals, |terminal| self.draw(terminal, rng)).filter(|spelled| self.lexes_as(spelled, terminals))
    }

    fn draw(&self, terminal: TerminalId, rng: &mut Rng) -> Option<String> {
        let pattern = self.grammar.terminals[terminal].pattern.as_ref()?;
        let word = words::random(self.automaton, pattern, 50, rng);
        if self.is_word(&word, terminal) {
            return Some(word);
        }
        let plain = self.words(terminal);
        plain.get(rng.u32(..plain.len().max(1) as u32) as usize).cloned()
    }

    fn join(
        &self,
        terminals: &[TerminalId],
        mut word_for: impl FnMut(TerminalId) -> Option<String>,
    ) -> Option<Spelled> {
        let (mut spelled, mut level) = (Spelled::default(), 0_usize);
        let indent = self.grammar.lines.as_ref().and_then(|lines| lines.indent);
        // The last token on this line, and whether a line has ended since.
        let (mut last, mut has_ended): (Option<(TerminalId, String)>, bool) = (None, false);
        for terminal in self.as_lexed(terminals) {
            let written = self.grammar.terminals[terminal].after_break;
            has_ended |= written.is_some();
            let terminal = written.unwrap_or(terminal);
            if self.grammar.terminals[terminal].kind == TerminalKind::Empty {
                match indent {
                    Some([open, _]) if terminal == open => level += 1,
                    Some([_, close]) if terminal == close => level = level.saturating_sub(1),
                    _ => has_ended |= Some(terminal) != self.grammar.end_marker,
                }
                spelled.push("", "");
                continue;
            }
            let word = word_for(terminal)?;
            let separator = match last.take().filter(|_| !has_ended) {
                None => {
                    let is_blocked = level == 0 && is_taken_at_start(self.automaton, terminal.raw() as u16, &word);
                    format!("{}{}", if has_ended { "\n" } else { "" }, "  ".repeat(level + usize::from(is_blocked)))
                }
                Some(_) if self.grammar.terminals[terminal].plain.is_some() => String::new(),
                Some((before, last)) => self.separator((before, &last), (terminal, &word)).to_owned(),
            };
            spelled.push(&separator, &word);
            (last, has_ended) = (Some((terminal, word)), false);
        }
        if has_ended && self.grammar.inserted.as_ref().is_some_and(|own| !own.before.contains(&crate::grammar::END)) {
            spelled.text.push('\n');
        }
        Some(spelled)
    }

    /// The plainest text that keeps two words apart. Under `$newline` a line end is the last resort.
    fn separator(&self, left: Spelt, right: Spelt) -> &str {
        let is_spaced = left.1.ends_with(char::is_whitespace) || right.1.starts_with(char::is_whitespace);
        let skipped = self.separators.iter().map(String::as_str).chain(self.grammar.lines.as_ref().map(|_| "\n"));
        let mut choices = is_spaced.then_some("").into_iter().chain(skipped);
        let parts = |between: &str, rivals| keeps_apart(self.automaton, left, between, right, rivals);
        let mut blanks = choices.clone().filter(|between| between.trim_matches(' ').is_empty());
        let safe = blanks.find(|between| parts(between, Rivals::All));
        safe.or_else(|| choices.find(|between| parts(between, Rivals::None))).unwrap_or("")
    }

    /// Whether `word` alone is read as `terminal`.
    pub fn is_word(&self, word: &str, terminal: TerminalId) -> bool {
        let token = token_for(self.automaton, terminal.raw() as u16, word);
        let is_keyword = self.automaton.context.is_some()
            && self.grammar.terminals[terminal].kind != TerminalKind::Literal
            && self.keywords.contains(&word.to_lowercase());
        usize::from(token.kind) == terminal.index()
            && token.span == Span::new(0, word.len())
            && !is_keyword
            && !word.starts_with('\u{feff}')
    }

    /// The plain words of `terminal`, best first.
    pub fn words(&self, terminal: TerminalId) -> &[String] {
        let terminal = self.grammar.terminals[terminal].after_break.unwrap_or(terminal);
        self.words[terminal].get_or_init(|| {
            let Some(pattern) = &self.grammar.terminals[terminal].pattern else { return Vec::new() };
            let fitting = |mut words: Vec<String>| {
                words.retain(|word| self.is_word(word, terminal));
                Some(words).filter(|words| !words.is_empty())
            };
            let drawn = |wildness: u32| {
                let mut rng = Rng::with_seed(0);
                let mut words =
                    fitting((0..200).map(|_| words::random(self.automaton, pattern, wildness, &mut rng)).collect())?;
                words.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
                words.dedup();
                words.truncate(WORDS);
                Some(words)
            };
            fitting(pattern.literal.iter().cloned().collect())
                .or_else(|| words::usual().into_iter().find_map(fitting))
                .or_else(|| drawn(0))
                .or_else(|| drawn(50))
                .or_else(|| fitting(words::shortest(self.automaton, terminal.index() as u16).into_iter().collect()))
                .unwrap_or_default()
        })
    }
}
