//! Tokens that run from an opener to a closer.

use super::automaton::Dfa;
use super::regex::{Regex, escape};
use super::{Lexer, Rule, exact_text};
use crate::grammar::quote;
use crate::import::draft::Draft;

/// With a `unit`, the opener is its two texts around any number of units, and the closer its own two around as many.
#[derive(Clone, PartialEq, Eq)]
pub struct Until {
    /// It may stand before the opener, any number of times.
    pub prefix: String,
    pub opener: [String; 2],
    pub closer: [String; 2],
    pub unit: String,
    pub nested: bool,
    pub unclosed: Unclosed,
}

/// What an opener without its closer is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unclosed {
    Error,
    /// `or end`
    ToEnd,
    /// `lazy`
    AsInAntlr,
}

impl Until {
    pub fn new(opener: &str, closer: &str) -> Until {
        let [opener, closer] = [opener, closer].map(|text| [text.to_owned(), String::new()]);
        Until { prefix: String::new(), opener, closer, unit: String::new(), nested: false, unclosed: Unclosed::Error }
    }

    /// Reads `opener .*? closer`.
    pub fn of(regex: &Regex) -> Option<Until> {
        let Regex::Sequence(parts) = regex.unnamed() else { return None };
        let at = parts.iter().position(|part| *part == Regex::any().repeat_lazily(0, None))?;
        let text = |parts: &[Regex]| exact_text(&Regex::sequence(parts.to_vec()));
        Some(Until::new(&text(&parts[..at])?, &text(&parts[at + 1..])?))
    }

    pub fn opener(&self) -> Regex {
        let [before, after] = [0, 1].map(|side| Regex::text(&self.opener[side], false));
        let [prefix, units] = [&self.prefix, &self.unit].map(|text| Regex::text(text, false).repeat(0, None));
        Regex::sequence([prefix, before, units, after])
    }

    /// What it matches if it has no units, and nothing is nested in it.
    pub fn regex(&self) -> Regex {
        Regex::delimited(Regex::text(&self.opener.concat(), false), &self.closer.concat())
    }

    /// `until '\n'` also ends with the input, and `$ignorecase` would reach the letters of a closer.
    pub fn is_plain(&self) -> bool {
        let mut texts = self.opener.iter().chain(&self.closer);
        self.closer.concat() != "\n" && !texts.any(|text| text.contains(|c: char| c.is_alphabetic() || c == '\\'))
    }

    /// The opener, and what follows any guard.
    pub fn written(&self) -> [String; 2] {
        let [before, after] = [0, 1].map(|side| escape(&self.opener[side]));
        let many = |text: &str| Regex::text(text, false).repeat(0, None).written(&|_| None);
        let prefix = if self.prefix.is_empty() { String::new() } else { many(&self.prefix) };
        let opener = match self.unit.as_str() {
            // A lazy one is no literal, which would win every tie.
            "" if prefix.is_empty() && self.unclosed != Unclosed::AsInAntlr => quote(&self.opener.concat()),
            "" => format!("/{prefix}{before}{after}/"),
            unit => format!("/{prefix}{before}({}){after}/", many(unit)),
        };
        // No grammar has this character in a closer, and no quoting changes it.
        let group = if self.unit.is_empty() { "" } else { "§" };
        let closer = quote(&self.closer.join(group)).replace('§', if group.is_empty() { "§" } else { r"\1" });
        let unclosed = match self.unclosed {
            Unclosed::Error => "",
            Unclosed::ToEnd => " or end",
            Unclosed::AsInAntlr => " lazy",
        };
        [opener, format!(" until {closer}{}{unclosed}", if self.nested { " nested" } else { "" })]
    }
}

/// Gives each `opener .*? closer` its `until`, if no other rule could read the opener. That wins wherever it matches.
pub fn find(lexer: &mut Lexer) {
    let found = lexer.rules.iter().map(|rule| Until::of(&rule.regex).filter(|_| rule.until.is_none()));
    let found: Vec<(usize, Until)> = found.enumerate().filter_map(|(at, until)| Some((at, until?))).collect();
    let automata: Vec<Option<Dfa>> =
        lexer.rules.iter().take_while(|_| !found.is_empty()).map(Rule::automaton).collect();
    for (at, until) in found {
        let opener = &until.opener[0];
        let is_rival = |rival: &Dfa| {
            let mut prefixes = opener.char_indices().skip(1).map(|(end, _)| &opener[..end]);
            rival.after(0, opener).is_some() || prefixes.any(|prefix| rival.accepts(prefix))
        };
        let mut others = automata.iter().enumerate().filter(|(other, _)| *other != at);
        if opener.len() > 1 && until.is_plain() && !others.any(|(_, rival)| rival.as_ref().is_none_or(is_rival)) {
            lexer.rules[at].until = Some(until);
        }
    }
}

/// A `lazy` one competes with plain tokens, but not with those that have a guard or a closer themselves.
pub fn check_rivals(lexer: &Lexer, draft: &mut Draft) {
    let is_lazy = |rule: &&Rule| rule.until.as_ref().is_some_and(|until| until.unclosed == Unclosed::AsInAntlr);
    for rule in lexer.rules.iter().filter(is_lazy) {
        let others = lexer.rules_of(rule.mode).filter(|other| other.until != rule.until);
        let ties = |other: &&Rule| rule.automaton().zip(other.automaton()).is_none_or(|(a, b)| a.ties_with(&b));
        if let Some(rival) = others.filter(|other| other.has_guard() || other.until.is_some()).find(ties) {
            let cause = format!("`{}` is recursive, and `{}` can match the same text", rule.name, rival.name);
            draft.approximate(rule.span, cause, "the longer opener wins");
        }
    }
}
