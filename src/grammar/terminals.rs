//! Which terminal a word means, and the directives that speak of terminals.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::pattern::{BUILT_IN, Pattern};
use super::{Associativity, Level, Terminal, TerminalId, TerminalKind, quote};
use crate::diagnostic::{Code, Diagnostic, Fix, Span, nearest};
use crate::syntax::tree::Word;

pub struct Terminals {
    pub all: IndexVec<TerminalId, Terminal>,
    pub levels: IndexVec<Level, Associativity>,
    pub end_marker: Option<TerminalId>,
    adjacent: FxHashMap<TerminalId, TerminalId>,
    tokens: FxHashMap<String, TerminalId>,
    literals: FxHashMap<String, TerminalId>,
    /// Keyed by spelling and by whether it is a token's name, as levels are read before the rules.
    level_of: FxHashMap<(String, bool), (Level, Span)>,
    ignore_case: bool,
}

impl Terminals {
    pub fn new(ignore_case: bool) -> Self {
        let mut terminals = Terminals {
            all: IndexVec::new(),
            levels: IndexVec::new(),
            end_marker: None,
            adjacent: FxHashMap::default(),
            tokens: FxHashMap::default(),
            literals: FxHashMap::default(),
            level_of: FxHashMap::default(),
            ignore_case,
        };
        terminals.add("$", TerminalKind::End, None, Span::default());
        terminals
    }

    fn add(&mut self, name: &str, kind: TerminalKind, pattern: Option<Pattern>, span: Span) -> TerminalId {
        let name = name.to_owned();
        self.all.push(Terminal {
            name,
            kind,
            pattern,
            kept: false,
            level: None,
            greedy: false,
            soft: false,
            plain: None,
            after_break: None,
            span,
        })
    }

    fn fold(&self, text: &str) -> String {
        if self.ignore_case { text.to_lowercase() } else { text.to_owned() }
    }

    pub fn declare(&mut self, name: &Word, kind: TerminalKind) -> Result<TerminalId, Diagnostic> {
        if let Some(&earlier) = self.tokens.get(&name.text) {
            return Err(Diagnostic::new(
                Code::Duplicate,
                name.span,
                format!("the token `{}` is defined twice", name.text),
            )
            .with_related(self.all[earlier].span, "it is first defined here")
            .with_fix("join the patterns with `|`, or give the second another name"));
        }
        let id = self.add(&name.text, kind, None, name.span);
        self.tokens.insert(name.text.clone(), id);
        Ok(id)
    }

    pub fn define(&mut self, name: &Word, pattern: Result<Pattern, Diagnostic>) -> Result<(), Diagnostic> {
        // A faulty token is still declared, so that its uses draw no errors of their own.
        let (id, pattern) = (self.declare(name, TerminalKind::Token)?, pattern?);
        if let (Some(text), None) = (&pattern.literal, &pattern.closer) {
            self.literals.entry(self.fold(text)).or_insert(id);
        }
        self.all[id].pattern = Some(pattern);
        Ok(())
    }

    pub fn token_names(&self) -> impl Iterator<Item = &str> {
        let defined =
            self.all.iter().filter(|terminal| matches!(terminal.kind, TerminalKind::Token | TerminalKind::Empty));
        defined.map(|terminal| terminal.name.as_str()).chain(BUILT_IN.iter().map(|(name, _)| *name))
    }

    fn names_token(&self, word: &Word) -> bool {
        !word.quoted && (self.tokens.contains_key(&word.text) || BUILT_IN.iter().any(|(name, _)| *name == word.text))
    }

    /// The token that `word` names. A built-in one is lexed only if it is `read` by a rule.
    pub fn token(&mut self, word: &Word, read: bool) -> Option<TerminalId> {
        if !self.names_token(word) {
            return None;
        }
        let id = self.tokens.get(&word.text).copied().unwrap_or_else(|| {
            let id = self.add(&word.text, TerminalKind::BuiltIn, None, word.span);
            self.tokens.insert(word.text.clone(), id);
            id
        });
        let terminal = &mut self.all[id];
        if read && terminal.kind == TerminalKind::BuiltIn && terminal.pattern.is_none() {
            let regex = BUILT_IN.iter().find(|(name, _)| *name == word.text);
            terminal.pattern = regex.and_then(|(_, regex)| Pattern::regex(regex, word.span).ok());
        }
        Some(id)
    }

    pub fn literal(&mut self, word: &Word) -> TerminalId {
        self.find_literal(&word.text).unwrap_or_else(|| {
            let pattern = Pattern::literal(&word.text, self.ignore_case, word.span);
            let id = self.add(&word.text, TerminalKind::Literal, Some(pattern), word.span);
            self.literals.insert(self.fold(&word.text), id);
            id
        })
    }

    /// `~X`, where `plain` is `X`.
    pub fn adjacent(&mut self, plain: TerminalId, span: Span) -> TerminalId {
        *self
            .adjacent
            .entry(plain)
            .or_insert_with(|| self.all.push(Terminal { plain: Some(plain), span, ..self.all[plain].clone() }))
    }

    /// Gives each `~X` what the directives say of `X`.
    pub fn finish(&mut self) {
        for (&plain, &id) in &self.adjacent {
            self.all[id] =
                Terminal { plain: Some(plain), soft: true, span: self.all[id].span, ..self.all[plain].clone() };
        }
    }

    /// `$end`.
    pub fn end_marker(&mut self, span: Span) -> TerminalId {
        let id = self.end_marker.unwrap_or_else(|| self.add("$end", TerminalKind::Empty, None, span));
        *self.end_marker.insert(id)
    }

    fn find_literal(&self, text: &str) -> Option<TerminalId> {
        self.literals.get(&self.fold(text)).copied()
    }

    /// The terminal that a directive's `word` means, if the file has one.
    pub fn find(&self, word: &Word) -> Option<TerminalId> {
        let token = self.tokens.get(&word.text).copied().filter(|_| !word.quoted);
        token.or_else(|| self.find_literal(&word.text))
    }

    fn level_key(&self, word: &Word) -> (String, bool) {
        let alias = self.find(word).filter(|&id| self.all[id].kind == TerminalKind::Token);
        match alias {
            Some(id) => (self.all[id].name.clone(), true),
            None if self.names_token(word) => (word.text.clone(), true),
            None => (self.fold(&word.text), false),
        }
    }

    pub fn add_level(&mut self, associativity: Associativity, words: &[Word]) -> Result<(), Diagnostic> {
        let level = self.levels.push(associativity);
        for word in words {
            if let Some((_, earlier)) = self.level_of.insert(self.level_key(word), (level, word.span)) {
                return Err(Diagnostic::new(Code::Duplicate, word.span, format!("`{}` has two levels", word.text))
                    .with_related(earlier, "the first is here")
                    .with_fix("give the second level a name of its own, and use it with `$prec`"));
            }
        }
        Ok(())
    }

    /// The level for `$prec none`.
    pub fn no_level(&mut self) -> Level {
        let known = self.levels.position(|&level| level == Associativity::Open);
        known.unwrap_or_else(|| self.levels.push(Associativity::Open))
    }

    pub fn level(&self, word: &Word) -> Option<Level> {
        self.level_of.get(&self.level_key(word)).map(|&(level, _)| level)
    }

    /// Applies `set` to the terminal that `word` means, or warns that there is none.
    pub fn mark(&mut self, word: &Word, set: impl FnOnce(&mut Terminal)) -> Option<Diagnostic> {
        if let Some(id) = self.find(word) {
            set(&mut self.all[id]);
            return None;
        }
        let shown = if word.quoted { quote(&word.text) } else { format!("`{}`", word.text) };
        let fix = match nearest(&word.text, self.all.iter().map(|terminal| terminal.name.as_str())) {
            Some(name) if word.quoted => {
                Fix::edits(vec![(word.span, quote(name))], Fix::respell(word.span, name).advice)
            }
            Some(name) => Fix::respell(word.span, name),
            None => "remove it".into(),
        };
        Some(Diagnostic::new(Code::UnusedTerminal, word.span, format!("no rule uses a terminal {shown}")).with_fix(fix))
    }
}
