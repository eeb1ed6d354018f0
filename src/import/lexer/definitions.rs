//! Decides which `$token` or `$skip` stands for each of a lexer's rules.
//!
//! Sac has one set of tokens and one of skips. They are those of the *main* mode. The tokens of any other mode are tried
//! only where they can come next, as `$soft` or as `~X`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::Dfa;
use super::regex::Regex;
use super::{Lexer, Outcome, Rule};
use crate::import::draft::Symbol;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Main,
    /// Its tokens are `$soft`. All that it skips, the main mode skips too.
    Soft,
    /// Its tokens are `~X`, and what it skips is a token that may follow each.
    Tight,
}

/// One `$token` or `$skip`, for one or more of the lexer's rules.
pub struct Definition {
    pub rules: Vec<usize>,
    pub regex: Regex,
    pub is_skip: bool,
    /// It is written as a literal, which wins every tie.
    pub is_literal: bool,
    /// It is tried wherever any plain token can come next.
    pub is_hard: bool,
    /// Some rule of the grammar has it.
    pub is_used: bool,
}

/// How terminals take the place of tokens in the rules.
#[derive(Clone, Copy)]
pub struct Manner {
    /// A token matches nothing where none of its modes can hold. Else it has the text of its first mode there.
    pub prunes: bool,
    /// Skipped text that changes the mode follows the token before it. That tells the modes apart less well, but the
    /// parser then settles its conflicts by the original's next token.
    pub keeps_lookahead: bool,
}

pub struct Plan {
    pub styles: Vec<Style>,
    /// In the order in which they win ties.
    pub definitions: Vec<Definition>,
    pub definition_of: Vec<Option<usize>>,
    pub manner: Manner,
    /// Where the mode is in doubt, these definitions are read only after a gap that leads to theirs.
    pub fenced: FxHashSet<usize>,
}

/// What keeps the tokens of some rules from taking the text of others.
#[derive(Default)]
pub struct Restraints {
    /// They are tried only where they can come next.
    pub softened: FxHashSet<usize>,
    /// They lose ties, the later ones to the earlier.
    pub demoted: Vec<usize>,
}

pub struct Analysis<'l> {
    pub lexer: &'l Lexer,
    /// For each rule. None if it is too large, and then it is taken to clash with all.
    pub automata: Vec<Option<Dfa>>,
    pub texts: Vec<Option<(String, bool)>>,
    /// The rules whose token the grammar has.
    pub used: FxHashSet<usize>,
    pub ignores_case: bool,
    pub manner: Manner,
}

impl<'l> Analysis<'l> {
    pub fn new(lexer: &'l Lexer, used: FxHashSet<usize>, manner: Manner) -> Self {
        let texts: Vec<_> = lexer.rules.iter().map(|rule| rule.regex.as_text()).collect();
        let cased = texts.iter().flatten().filter(|(text, _)| text.to_lowercase() != text.to_uppercase());
        let (caseless, exact): (Vec<_>, Vec<_>) = cased.partition(|(_, caseless)| *caseless);
        let ignores_case = caseless.len() > exact.len();
        Analysis {
            lexer,
            automata: lexer.rules.iter().map(Rule::automaton).collect(),
            texts,
            used,
            ignores_case,
            manner,
        }
    }

    pub fn tie(&self, a: usize, b: usize) -> bool {
        let text = |at: usize| self.texts[at].as_ref().filter(|_| self.lexer.rules[at].guard.before.is_none());
        match (text(a), text(b), &self.automata[a], &self.automata[b]) {
            (Some((a, _)), Some((b, _)), ..) if a.is_ascii() && !a.eq_ignore_ascii_case(b) => false,
            (.., Some(a), Some(b)) => a.ties_with(b),
            _ => true,
        }
    }

    pub fn has_same_texts(&self, a: usize, b: usize) -> bool {
        let (a, b) = (&self.lexer.rules[a], &self.lexer.rules[b]);
        a.regex.unnamed() == b.regex.unnamed() && a.guard == b.guard && a.until == b.until
    }

    fn is_same(&self, a: usize, b: usize) -> bool {
        self.lexer.rules[a].outcome == self.lexer.rules[b].outcome && self.has_same_texts(a, b)
    }

    /// The ways to give each mode a style, the most readable first.
    pub fn styles(&self) -> Vec<Vec<Style>> {
        let lexer = self.lexer;
        let skips = |mode| lexer.indices(mode).filter(|&at| lexer.rules[at].is_steady_skip());
        let skipping = || (0..lexer.modes.len()).rev().filter(|&mode| skips(mode).next().is_some());
        let first = skipping().max_by_key(|&mode| (mode == 0, lexer.indices(mode).count())).unwrap_or(0);
        let largest = skipping().max_by_key(|&mode| lexer.indices(mode).count()).unwrap_or(0);
        let mut all: Vec<Vec<Style>> = Vec::new();
        // At last no mode is the main one, so the rules say where all skipped text may stand.
        let last = (lexer.modes.len(), false);
        for (main, may_be_soft) in [(largest, true), (first, true), (largest, false), (first, false), (0, false), last]
        {
            let is_shared = |at: usize| skips(main).any(|other| self.is_same(at, other));
            let style = |mode: usize| match skips(mode).next() {
                _ if mode == main => Style::Main,
                Some(_) if may_be_soft && skips(mode).all(is_shared) => Style::Soft,
                _ => Style::Tight,
            };
            let styles = (0..lexer.modes.len()).map(style).collect();
            all.extend((!all.contains(&styles)).then_some(styles));
        }
        all
    }

    pub fn plan(&self, styles: &[Style], Restraints { softened, demoted }: &Restraints) -> Plan {
        let mut definitions = self.definitions(styles, softened);
        let rank = |definition: &Definition| demoted.iter().rposition(|at| definition.rules.contains(at));
        definitions.iter_mut().for_each(|definition| definition.is_literal &= rank(definition).is_none());
        definitions.sort_by_cached_key(rank);
        let rules = &self.lexer.rules;
        for definition in &mut definitions {
            let own = || definition.rules.iter().map(|&at| (at, &rules[at]));
            definition.is_used = !definition.is_skip && own().any(|(at, _)| self.is_used(at));
            definition.is_hard = definition.is_skip
                || (own().any(|(_, rule)| styles[rule.mode] == Style::Main)
                    && own().all(|(at, rule)| !rule.is_doubtful && !softened.contains(&at)));
        }
        let mut definition_of = vec![None; rules.len()];
        for (index, definition) in definitions.iter().enumerate() {
            definition.rules.iter().for_each(|&at| definition_of[at] = Some(index));
        }
        Plan { styles: styles.to_vec(), definitions, definition_of, manner: self.manner, fenced: FxHashSet::default() }
    }

    fn is_used(&self, rule: usize) -> bool {
        self.used.contains(&rule) || self.lexer.rules[rule].outcome == Outcome::Skip
    }

    fn definitions(&self, styles: &[Style], softened: &FxHashSet<usize>) -> Vec<Definition> {
        let (rules, ignores_case) = (&self.lexer.rules, self.ignores_case);
        let mut all: Vec<Definition> = Vec::new();
        let mut literals: FxHashMap<String, usize> = FxHashMap::default();
        for (at, rule) in rules.iter().enumerate() {
            let siblings = || self.lexer.indices(rule.mode);
            // An unused token matters only for the text that it takes from others.
            let takes_text = || rule.regex.as_set().is_none() || siblings().any(|b| b > at && self.tie(at, b));
            let is_hard = styles[rule.mode] == Style::Main && !rule.is_doubtful && !softened.contains(&at);
            if !(self.is_used(at) || (is_hard && takes_text())) {
                continue;
            }
            let is_skip = rule.is_steady_skip() && styles[rule.mode] != Style::Tight;
            let is_beaten = |b: usize| b < at && !self.is_same(at, b) && self.tie(at, b);
            let text = self.texts[at].as_ref().filter(|(text, caseless)| {
                (*caseless == ignores_case || text.to_lowercase() == text.to_uppercase())
                    && !rule.has_guard()
                    // Skipped text must not become one terminal with a token.
                    && (is_skip || rule.outcome != Outcome::Skip)
                    && !siblings().any(is_beaten)
            });
            let key = text
                .filter(|_| !is_skip)
                .map(|(text, _)| if ignores_case { text.to_lowercase() } else { text.clone() });
            let is_alike =
                |other: &Definition| other.is_skip == is_skip && rules[other.rules[0]].outcome == rule.outcome;
            // One that is a part of a larger pattern, or stands before a rule that should beat it, is no twin.
            let is_twin = |other: &Definition| {
                let is_later = |b: usize| {
                    all.iter().rfind(|it| it.rules.contains(&b)).is_some_and(|it| it.rules[0] > other.rules[0])
                };
                is_alike(other)
                    && other.rules.iter().all(|&b| self.is_same(at, b))
                    && !siblings().any(|b| is_beaten(b) && (other.is_literal || is_later(b)))
            };
            let namesake = key.as_ref().and_then(|key| literals.get(key).copied());
            if let Some(twin) = namesake.filter(|&it| is_alike(&all[it])).or_else(|| all.iter().position(is_twin)) {
                all[twin].rules.push(at);
                continue;
            }
            // Rules for one token become one pattern, unless that would change who wins a tie.
            let joins = |&earlier: &usize| {
                let first = all[earlier].rules[0];
                let passes = |b: usize| rules[b].outcome == rule.outcome || !self.tie(at, b);
                let is_plain = |other: &Rule| {
                    (other.until.is_none() && !other.has_guard() && !other.regex.is_lazy())
                        && (other.mode, &other.outcome, &other.moves) == (rule.mode, &rule.outcome, &rule.moves)
                };
                matches!(rule.outcome, Outcome::Token(Symbol::Token(_)))
                    && is_plain(rule)
                    && all[earlier].rules.iter().all(|&b| is_plain(&rules[b]))
                    && siblings().filter(|b| (first..at).contains(b)).all(passes)
            };
            if let Some(earlier) = all.iter().rposition(is_alike).filter(joins) {
                let definition = &mut all[earlier];
                definition.regex = Regex::choice([definition.regex.clone(), rule.regex.clone()]);
                definition.rules.push(at);
                definition.is_literal = false;
                literals.retain(|_, index| *index != earlier);
                continue;
            }
            // Two kinds of token with one text stay two terminals, so only the first is the literal.
            let is_literal = text.is_some() && namesake.is_none();
            literals.extend(key.filter(|_| is_literal).map(|key| (key, all.len())));
            all.push(Definition {
                rules: vec![at],
                regex: rule.regex.clone(),
                is_skip,
                is_literal,
                is_hard,
                is_used: false,
            });
        }
        all
    }
}
