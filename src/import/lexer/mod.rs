//! Another tool's lexer as Sac's tokens. ANTLR, flex and grmtools all take the longest match, and on a tie the
//! earliest rule, among the rules of the current mode.

pub mod automaton;
mod definitions;
mod excursion;
mod modes;
mod placing;
mod prefix;
pub mod regex;
mod terminals;
mod thefts;
mod until;

use indexmap::IndexSet;

use super::draft::{Draft, Symbol};
use super::scan::Read;
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use automaton::{Dfa, REGEX_PARTS};
pub use definitions::Manner;
use regex::Regex;
pub use terminals::Terminals;
pub use until::{Unclosed, Until};

#[derive(Default)]
pub struct Lexer {
    pub rules: Vec<Rule>,
    /// Lexing starts in the first.
    pub modes: Vec<Mode>,
}

#[derive(Clone)]
pub struct Mode {
    pub name: String,
    /// The input may end in it without an error.
    pub may_end: bool,
}

#[derive(Clone)]
pub struct Rule {
    /// What to call its token, if the rules' own word for it will not do.
    pub name: String,
    pub regex: Regex,
    /// It stands for the regex, which then only has the texts in which nothing nests.
    pub until: Option<Until>,
    pub guard: Guard,
    pub mode: usize,
    pub outcome: Outcome,
    pub moves: Vec<Move>,
    /// Code decides whether it matches, so it is tried only where its token can come next.
    pub is_doubtful: bool,
    /// Its token starts with the text that was skipped since its mode was entered.
    pub closes_string: bool,
    pub span: Span,
}

/// What a rule asks of the text around it. It has at most one lookahead.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Guard {
    pub at_line_start: bool,
    pub before: Option<Regex>,
    pub unless: Option<Regex>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// What the grammar's rules call it.
    Token(Symbol),
    Skip,
    /// The text becomes the start of the next match.
    More,
    /// The lexer says that the input has ended. `simplify` leaves none.
    End,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Push(usize),
    Pop,
    Set(usize),
}

impl Outcome {
    pub fn kind(&self) -> Option<&Symbol> {
        match self {
            Outcome::Token(kind) => Some(kind),
            _ => None,
        }
    }
}

impl Mode {
    pub fn new(name: &str) -> Mode {
        Mode { name: name.to_owned(), may_end: true }
    }
}

impl Rule {
    /// A plain rule of the first mode.
    pub fn new(name: &str, regex: Regex, outcome: Outcome, span: Span) -> Rule {
        let (until, guard, moves) = Default::default();
        Rule {
            name: name.to_owned(),
            regex,
            until,
            guard,
            mode: 0,
            outcome,
            moves,
            is_doubtful: false,
            closes_string: false,
            span,
        }
    }

    pub fn has_guard(&self) -> bool {
        self.guard != Guard::default()
    }

    pub fn is_steady_skip(&self) -> bool {
        self.outcome == Outcome::Skip && self.moves.is_empty()
    }

    pub fn is_moving_skip(&self) -> bool {
        self.outcome == Outcome::Skip && !self.moves.is_empty()
    }

    /// Matches all texts with which it can compete for the longest match.
    pub fn automaton(&self) -> Option<Dfa> {
        Dfa::new(&match &self.until {
            Some(until) => Regex::sequence([until.opener(), Regex::any().repeat(0, None)]),
            None => Regex::sequence([self.regex.clone()].into_iter().chain(self.guard.before.clone())),
        })
    }

    /// The same rule, where the input ends after `regex`.
    fn at_end(&self, regex: Regex) -> Rule {
        Rule {
            regex,
            until: None,
            guard: Guard { before: None, unless: Some(Regex::any()), ..self.guard },
            ..self.clone()
        }
    }
}

/// The one text that `regex` matches.
pub fn exact_text(regex: &Regex) -> Option<String> {
    regex.as_text().filter(|(text, caseless)| !caseless && !text.is_empty()).map(|(text, _)| text)
}

impl Lexer {
    /// Leaves only regexes that Sac can read and that match some text, and only the modes that the parser sees.
    pub fn simplify(&mut self, draft: &mut Draft) -> Read<()> {
        self.check_size(Span::default())?;
        self.rules.iter().try_for_each(|rule| rule.regex.check_extent(rule.span).map(drop))?;
        if self.modes.len() == 1 {
            self.rules.iter_mut().for_each(|rule| rule.moves.clear());
        }
        until::find(self);
        // Reading the end of the input makes a match longer, so those that do come first.
        let mut last_ones = Vec::new();
        for rule in std::mem::take(&mut self.rules) {
            let (rule, last) = plain(rule, draft)?;
            last_ones.extend(last);
            // The parser reads no further, so the original has read all of the text only if that was its end.
            if rule.outcome == Outcome::End && rule.guard.before.is_none() {
                self.rules.push(Rule { outcome: Outcome::Skip, moves: Vec::new(), ..rule.at_end(rule.regex.clone()) });
            }
            self.rules.push(if rule.outcome == Outcome::End { Rule { outcome: Outcome::Error, ..rule } } else { rule });
        }
        self.rules.splice(..0, last_ones);
        self.rules.retain(|rule| *rule.regex.unnamed() != Regex::NOTHING);
        self.keep_signs_whole();
        excursion::fold(self);
        for at in 0..self.rules.len() {
            if self.rules[at].outcome == Outcome::More && prefix::spread(self, at).is_none() {
                let rule = &mut self.rules[at];
                draft.approximate(
                    rule.span,
                    "Sac finds no pattern for this text with all that joins it",
                    "it is skipped",
                );
                rule.outcome = Outcome::Skip;
            }
        }
        until::check_rivals(self, draft);
        Ok(())
    }

    /// A guess at what a predicate is for: its token should not end inside a doubled sign, as `1.` would in `1..2`.
    fn keep_signs_whole(&mut self) {
        let doubled = |text: String| text.chars().next().filter(|&first| text.chars().nth(1) == Some(first));
        let signs = self.rules.iter().filter_map(|rule| doubled(exact_text(&rule.regex)?));
        let signs: IndexSet<char> = signs.filter(char::is_ascii_punctuation).collect();
        for mut rule in std::mem::take(&mut self.rules) {
            let is_open = rule.is_doubtful && !rule.has_guard() && rule.until.is_none();
            for last in signs.iter().filter(|_| is_open) {
                let ending = |wanted: bool| {
                    let any = Dfa::new(&Regex::sequence([
                        Regex::any().repeat(1, None),
                        Regex::text(&last.to_string(), false),
                    ]))?;
                    Dfa::new(&rule.regex)?.split_by(&any, wanted)
                };
                if let Some((regex, others)) = ending(true).filter(|it| *it != Regex::NOTHING).zip(ending(false)) {
                    let guard = Guard { unless: Some(Regex::text(&last.to_string(), false)), ..Guard::default() };
                    self.rules.push(Rule { regex, guard, ..rule.clone() });
                    rule.regex = others;
                }
            }
            self.rules.extend((rule.regex != Regex::NOTHING).then_some(rule));
        }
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

    fn indices(&self, mode: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.rules.len()).filter(move |&at| self.rules[at].mode == mode)
    }
}

/// `rule` without the empty text and the end of input, and a rule for its matches that read that end.
fn plain(mut rule: Rule, draft: &mut Draft) -> Read<(Rule, Option<Rule>)> {
    let span = rule.span;
    if rule.regex.matches_empty() && rule.regex.size() > REGEX_PARTS {
        return Err(Diagnostic::limit(span, REGEX_PARTS, "parts in a pattern that matches the empty text"));
    }
    if rule.regex.matches_empty() && (!rule.moves.is_empty() || rule.guard.before.is_some()) {
        draft.approximate(span, "this rule can act without reading anything", "it must read something");
    }
    let has_end = rule.regex.has(&|part| *part == Regex::End);
    if !has_end && !rule.regex.is_lazy() {
        rule.regex = rule.regex.without_empty();
        return Ok((rule, None));
    }
    let too_large = || Diagnostic::limit(span, limits::DFA_STATES, "states for a pattern");
    let automaton = Dfa::new(&rule.regex).ok_or_else(too_large)?;
    let last = automaton.regex_where(|state| state.matches_at_end).filter(|_| has_end);
    let last = last.map(|regex| rule.at_end(regex.without_empty()));
    if has_end && last.is_none() {
        draft.approximate(span, format!("`{}` is too large a pattern to have `EOF`", rule.name), "that never matches");
    }
    let written = rule.regex.map(&|leaf| if *leaf == Regex::End { Regex::NOTHING } else { leaf.clone() });
    // Sac can read a lazy regex, but its checks and samples know more of a plain one.
    let is_short = |regex: &Regex| written.matches_empty() || regex.size() <= 3 * written.size() + 100;
    rule.regex = match written.is_lazy().then(|| automaton.plain_regex().filter(is_short)) {
        Some(Some(regex)) => regex.without_empty(),
        Some(None) if written.matches_empty() => return Err(too_large()),
        Some(None) => written,
        None => written.without_empty(),
    };
    Ok((rule, last))
}
