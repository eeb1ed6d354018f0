//! What the lexer makes of a word, and of two words side by side.

use rustc_hash::FxHashMap;

use crate::Grammar;
use crate::engine::context::ContextLexer;
use crate::engine::lexer::{Lexer, TokenSource};
use crate::engine::tables::{Automaton, Context, END, MISALIGNED};
use crate::examples::boundaries::{Accepting, Rivals, Spelt, keeps_apart};
use crate::examples::spelling::Speller;
use crate::examples::surroundings::{Surrounded, token_for};
use crate::grammar::{TerminalId, TerminalKind};

pub struct Lexicon<'g> {
    grammar: &'g Grammar,
    automaton: &'g Automaton,
    /// How each terminal is written where no leaf gives its text.
    pub spellings: Vec<Option<String>>,
    /// Texts that the lexer skips, best first. Under `$newline` a line end is not among them.
    pub separators: Vec<String>,
    /// `~X` for each `X` that is also written so.
    pub adjacent: FxHashMap<TerminalId, TerminalId>,
}

impl<'g> Lexicon<'g> {
    pub fn new(grammar: &'g Grammar, automaton: &'g Automaton) -> Self {
        let speller = Speller::new(grammar, automaton);
        let adjacent = grammar.terminals.iter_enumerated().filter_map(|(id, terminal)| Some((terminal.plain?, id)));
        let mut lexicon = Lexicon {
            grammar,
            automaton,
            spellings: Vec::new(),
            separators: speller.separators().iter().filter(|text| !text.is_empty()).cloned().collect(),
            adjacent: adjacent.collect(),
        };
        for (id, terminal) in grammar.terminals.iter_enumerated() {
            let literal = terminal.pattern.as_ref().and_then(|pattern| pattern.literal.as_deref());
            // A token for white space is best one blank. The text of a string is better a letter.
            let blanks = [" ", "\n"].into_iter().filter(|_| !lexicon.is_word((id, "a")));
            let plain = match terminal.kind {
                TerminalKind::Empty => Some(""),
                _ => literal.into_iter().chain(blanks).find(|text| lexicon.is_word((id, text))),
            };
            lexicon.spellings.push(plain.map(str::to_owned).or_else(|| speller.words(id).first().cloned()));
        }
        lexicon
    }

    /// `X`, and `~X` if the grammar has it. Both give the same leaves.
    pub fn forms(&self, terminal: TerminalId) -> impl Iterator<Item = TerminalId> {
        std::iter::once(terminal).chain(self.adjacent.get(&terminal).copied())
    }

    /// The token that all of `text` is, where any token could come next.
    pub fn meaning(&self, text: &str) -> Option<TerminalId> {
        let surrounded = Surrounded::new(self.automaton, END, &[text], END);
        let token = Lexer::new(self.automaton, &surrounded.text).token_at(surrounded.start);
        let is_token = token.kind != END && token.kind < MISALIGNED && token.span.range().len() == text.len();
        is_token.then(|| TerminalId::new(token.kind.into()))
    }

    /// Whether the text is read as the terminal, where nothing else can come next.
    pub fn is_word(&self, (terminal, text): Spelt) -> bool {
        let token = token_for(self.automaton, terminal.raw() as u16, text);
        let is_meant = [token.kind, token.otherwise].contains(&(terminal.raw() as u16));
        is_meant && !text.is_empty() && token.span.range().len() == text.len()
    }

    /// The tokens that the word is read as instead, where they can come next: the soft keyword `type`, for that name.
    pub fn rivals(&self, (terminal, text): Spelt) -> Vec<TerminalId> {
        let (mut rivals, own) = (Vec::new(), terminal.raw() as u16);
        let surrounded = Surrounded::new(self.automaton, own, &[text], own);
        while !self.is_adjacent(terminal) && !text.is_empty() {
            let can_read = |kind: u16| {
                let id = TerminalId::new(kind.into());
                id < self.grammar.terminals.len() && !self.is_adjacent(id) && !rivals.contains(&id)
            };
            let token = ContextLexer::new(self.automaton, &surrounded.text)
                .next(&mut surrounded.cursor(), &mut Accepting(&can_read));
            let winner = TerminalId::new(token.kind.into());
            if [token.kind, token.otherwise].contains(&own) || !can_read(token.kind) {
                break;
            }
            rivals.push(winner);
        }
        rivals
    }

    pub fn is_adjacent(&self, terminal: TerminalId) -> bool {
        self.grammar.terminals[terminal].plain.is_some()
    }

    /// Whether a line end after the terminal gives the token of `$newline`, outside the brackets of `except`.
    pub fn ends_line(&self, terminal: TerminalId) -> bool {
        self.has(terminal, Context::ENDS_LINE)
    }

    /// How the terminal changes the number of open brackets of `except`.
    pub fn nesting(&self, terminal: TerminalId) -> isize {
        isize::from(self.has(terminal, Context::OPENS)) - isize::from(self.has(terminal, Context::CLOSES))
    }

    fn has(&self, terminal: TerminalId, flag: u16) -> bool {
        self.automaton.context.as_ref().is_some_and(|context| context.has(terminal.raw() as u16, flag))
    }

    pub fn skips(&self, text: &str) -> bool {
        self.separators.iter().any(|separator| separator == text)
    }

    /// Whether the extent of some token depends on the parser.
    pub fn is_contextual(&self) -> bool {
        self.automaton.context.is_some()
    }

    /// Whether a space may fail to end the word, as it does for a token that takes the rest of its line.
    pub fn is_open_ended(&self, (terminal, text): Spelt) -> bool {
        match self.grammar.terminals[terminal].pattern.as_ref().map(|pattern| &pattern.closer) {
            Some(Some(closer)) => closer.alone,
            Some(None) => !self.is_adjacent(terminal) && self.may_go_on([text, " ", ""]),
            None => false,
        }
    }

    pub fn keeps_apart(&self, left: Spelt, between: &str, right: Spelt, rivals: Rivals) -> bool {
        keeps_apart(self.automaton, left, between, right, rivals)
    }

    /// The same, whatever comes after them: `.` and `.` are two tokens, but a third may make `...` of them.
    pub fn surely_apart(&self, left: Spelt, between: &str, right: Spelt, rivals: Rivals) -> bool {
        let trusts_parser = rivals == Rivals::None && self.is_contextual();
        (trusts_parser || !self.may_go_on([left.1, between, right.1])) && self.keeps_apart(left, between, right, rivals)
    }

    /// Whether all of these texts together can be the start of one token that has no closer.
    fn may_go_on(&self, texts: [&str; 3]) -> bool {
        let mut state = self.automaton.width as u32;
        texts.into_iter().flat_map(str::chars).all(|c| {
            state = self.automaton.next(state, c);
            state != 0 && self.automaton.matched(state).is_none_or(|found| found.closer.is_none())
        })
    }
}
