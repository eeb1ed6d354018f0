//! Another tool's lexer as Sac's tokens. ANTLR, flex and grmtools all take the longest match, and on a tie the
//! earliest rule, among the rules of the current mode.

mod automaton;
mod excursion;
mod modes;
pub mod regex;
mod terminals;

use super::draft::{Draft, Symbol};
use super::scan::Read;
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use automaton::{Dfa, PATTERN_STATES};
use regex::Regex;
pub use terminals::Terminals;

pub struct Lexer {
    pub rules: Vec<Rule>,
    /// The names of the modes. Lexing starts in the first.
    pub modes: Vec<(String, Span)>,
}

#[derive(Clone)]
pub struct Rule {
    /// What to call its token, if the rules' own word for it will not do.
    pub name: String,
    pub regex: Regex,
    /// A shorter way to say the regex; or the only way, if it nests.
    pub until: Option<Until>,
    pub mode: usize,
    pub outcome: Outcome,
    pub moves: Vec<Move>,
    pub span: Span,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Until {
    pub opener: String,
    pub closer: String,
    pub nested: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// What the grammar's rules call it.
    Token(Symbol),
    /// The same, but only where the input ends after it.
    LastToken(Symbol),
    Skip,
    /// The text becomes the start of the next match.
    More,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Move {
    Push(usize),
    Pop,
    Set(usize),
}

impl Outcome {
    pub fn kind(&self) -> Option<&Symbol> {
        match self {
            Outcome::Token(kind) | Outcome::LastToken(kind) => Some(kind),
            _ => None,
        }
    }
}

impl Until {
    /// What it matches if nothing is nested in it.
    pub fn regex(&self) -> Regex {
        Regex::delimited(Regex::text(&self.opener, false), &self.closer)
    }

    /// Reads `opener .*? closer`.
    fn of(regex: &Regex) -> Option<Until> {
        let Regex::Sequence(parts) = regex.unnamed() else { return None };
        let at = parts.iter().position(|part| *part == Regex::any().repeat_lazily(0, None))?;
        let text = |parts: &[Regex]| exact_text(&Regex::sequence(parts.to_vec()));
        Some(Until { opener: text(&parts[..at])?, closer: text(&parts[at + 1..])?, nested: false })
    }
}

/// The one text that `regex` matches.
pub fn exact_text(regex: &Regex) -> Option<String> {
    regex.as_text().filter(|(text, caseless)| !caseless && !text.is_empty()).map(|(text, _)| text)
}

/// Whether `regex` matches all of `text`.
pub fn matcher(regex: &Regex) -> impl Fn(&str) -> bool + use<> {
    let automaton = Dfa::new(&[regex]);
    move |text| automaton.as_ref().is_some_and(|automaton| automaton.accepts(text))
}

impl Lexer {
    /// Leaves only plain regexes that match some text, and only the modes that the parser sees.
    pub fn simplify(&mut self, draft: &mut Draft) -> Read<()> {
        self.check_size(Span::default())?;
        for rule in std::mem::take(&mut self.rules) {
            rule.regex.check_extent(rule.span)?;
            self.rules.extend(plain(rule, draft)?.into_iter().filter(|rule| rule.regex != Regex::NOTHING));
        }
        excursion::fold(self, draft);
        Ok(())
    }

    pub fn check_size(&self, span: Span) -> Read<()> {
        match self.rules.len().max(self.modes.len() * self.modes.len() / 4) > limits::TERMINALS {
            true => Err(Diagnostic::limit(span, limits::TERMINALS, "rules in a lexer, counted once for each mode")),
            false => Ok(()),
        }
    }

    fn rules_of(&self, mode: usize) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.mode == mode)
    }
}

/// `rule` without lazy quantifiers, the end of input and the empty text.
fn plain(mut rule: Rule, draft: &mut Draft) -> Read<Vec<Rule>> {
    let span = rule.span;
    if rule.regex.matches_empty() && rule.regex.size() > PATTERN_STATES {
        return Err(Diagnostic::limit(span, PATTERN_STATES, "parts in a pattern that matches the empty text"));
    }
    let has_end = rule.regex.has(&|part| *part == Regex::End);
    if !has_end && !rule.regex.is_lazy() {
        rule.regex = rule.regex.without_empty();
        return Ok(vec![rule]);
    }
    rule.until = rule.until.or_else(|| Until::of(&rule.regex));
    let too_large = || Diagnostic::limit(span, PATTERN_STATES, "states or parts for a lazy pattern");
    let automaton = Dfa::new(&[&rule.regex]).ok_or_else(too_large)?;
    // If every character continues the match, as in a line comment, only the end of input can stop it here.
    let goes_on = |state: &automaton::State| {
        let sets = state.edges.iter().filter(|(_, next)| automaton.states[*next].matches_at_end);
        Regex::choice(sets.map(|(set, _)| Regex::Set(set.clone()))) == Regex::any()
    };
    let is_skip = rule.outcome == Outcome::Skip;
    let anywhere = |state: &automaton::State| state.matches.is_some() || (state.matches_at_end && goes_on(state));
    let only_last =
        automaton.minimal(|state| state.matches_at_end && !anywhere(state)).regex().ok_or_else(too_large)?;
    let regex = automaton.minimal(anywhere).regex().ok_or_else(too_large)?.without_empty();
    let last = match rule.outcome.kind() {
        _ if only_last == Regex::NOTHING => None,
        Some(kind) if only_last.as_text().is_some() => {
            Some(Rule { regex: only_last, outcome: Outcome::LastToken(kind.clone()), until: None, ..rule.clone() })
        }
        _ => {
            draft.leave_out(span, format!("`EOF` in `{}`, which now needs no end of input after it", rule.name));
            let regex = automaton.minimal(|state| state.matches_at_end).regex().ok_or_else(too_large)?;
            return Ok(vec![Rule { regex: regex.without_empty(), until: rule.until.filter(|_| is_skip), ..rule }]);
        }
    };
    Ok([Rule { regex, ..rule }].into_iter().chain(last).collect())
}
