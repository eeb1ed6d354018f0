//! Shows that Sac's lexer, which has no modes, picks the original's token wherever the original accepts the text.
//!
//! There the original's token can come next, so Sac tries it. It is lost only to a *thief*: a token that Sac tries too,
//! and that matches more or wins the tie. In a string's mode, the `$skip` for `#` comments would be one, if a plain
//! token could come next there.
//!
//! What can come next is judged by the last token alone, which errs on the safe side. Two readings that are one
//! terminal to Sac, and that can stand at one place, share what can follow them. But a token leaves the lexer in one
//! mode. So the `}` that returns to a string and the `}` that returns to code never stand at one place, though both
//! follow an expression.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::automaton::Dfa;
use super::definitions::{Analysis, Plan, Style};
use super::modes::Modes;
use super::placing::{Reading, place};
use crate::import::draft::{Alternative, Draft, Item, Rule, Symbol};
use crate::import::lookahead::Lookahead;
use crate::import::tidy::{reach, remove_barren};

/// The definition `thief` may take the text of the lexer's rule `victim`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Theft {
    pub victim: usize,
    pub thief: usize,
    /// It is tried there although it cannot come next.
    pub is_out_of_place: bool,
    pub is_tie: bool,
}

/// A definition as Sac tries it at some place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    definition: usize,
    is_tight: bool,
    can_come_next: bool,
}

pub struct Detective<'a> {
    analysis: &'a Analysis<'a>,
    /// For each mode, its rules without a guard, and their automaton.
    modes: Vec<(Vec<usize>, Option<Dfa>)>,
    /// For a mode and a rule, the rules of the mode that it may beat, and whether only by a tie.
    rivals: FxHashMap<(usize, usize), Vec<(usize, bool)>>,
}

impl<'a> Detective<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        let lexer = analysis.lexer;
        let of_mode = |mode: usize| {
            let is_plain = |&at: &usize| !lexer.rules[at].has_guard() && lexer.rules[at].until.is_none();
            let plain: Vec<usize> = lexer.indices(mode).filter(is_plain).collect();
            let parts: Option<Vec<&Dfa>> = plain.iter().map(|&at| analysis.automata[at].as_ref()).collect();
            (plain, parts.and_then(|parts| Dfa::union(&parts)))
        };
        Detective { analysis, modes: (0..lexer.modes.len()).map(of_mode).collect(), rivals: FxHashMap::default() }
    }

    pub fn thefts(&mut self, plan: &Plan, draft: &Draft) -> BTreeSet<Theft> {
        let lexer = self.analysis.lexer;
        let (readings, next) = successors(self.analysis, plan, draft);
        // The last number stands for the end of the input.
        let terminal = |at: usize| {
            let reading = readings.get_index(at)?;
            Some((plan.definition_of[reading.rule]?, reading.is_tight))
        };
        let mut alike: IndexSet<(usize, usize)> = (0..next.len()).map(|at| (at, at)).collect();
        let mut offered = next.clone();
        let mut done = 0;
        while let Some(&(one, other)) = alike.get_index(done) {
            done += 1;
            offered[one].extend(&next[other]);
            let mut by_terminal: FxHashMap<_, Vec<usize>> = FxHashMap::default();
            next[other].iter().for_each(|&at| by_terminal.entry(terminal(at)).or_default().push(at));
            for &at in next[one].iter().filter(|&&at| at < readings.len()) {
                let is_skipped = lexer.rules[readings[at].rule].outcome.kind().is_none();
                let may_meet = |&&twin: &&usize| is_skipped || !readings[at].next.is_disjoint(&readings[twin].next);
                let twins = by_terminal.get(&terminal(at)).into_iter().flatten().filter(|&&twin| twin < readings.len());
                alike.extend(twins.filter(may_meet).map(|&twin| (at, twin)));
            }
        }
        let start = Modes::from([0]);
        let mut thefts = BTreeSet::new();
        let mut seen = BTreeSet::new();
        for (last, offered) in offered.iter().enumerate() {
            let modes = readings.get_index(last).map_or(&start, |reading| &reading.next);
            if !seen.insert((modes, &next[last], offered)) {
                continue;
            }
            let offers = offers(plan, offered.iter().map(|&at| terminal(at)));
            for &mode in modes {
                let read = next[last].iter().filter_map(|&at| readings.get_index(at));
                let skipped = lexer.indices(mode).filter(|&at| lexer.rules[at].is_steady_skip());
                let skipped = skipped.filter(|_| plan.styles[mode] != Style::Tight).map(|at| (at, false));
                let victims: BTreeSet<(usize, bool)> = read.map(|it| (it.rule, it.is_tight)).chain(skipped).collect();
                for &offer in &offers {
                    thefts.extend(self.thefts_of(plan, offer, mode, &victims));
                }
            }
        }
        thefts
    }

    fn thefts_of(&mut self, plan: &Plan, offer: Offer, mode: usize, victims: &BTreeSet<(usize, bool)>) -> Vec<Theft> {
        let thief = &plan.definitions[offer.definition];
        let mut thefts = Vec::new();
        for &rule in &thief.rules {
            let is_opener = self.analysis.lexer.rules[rule].until.is_some();
            for &(victim, is_tie) in self.rivals(mode, rule) {
                for &(_, is_tight) in victims.range((victim, false)..=(victim, true)) {
                    let Some(definition) = plan.definition_of[victim] else { continue };
                    let own = Offer { definition, is_tight, can_come_next: true };
                    if !is_tie || wins_tie(plan, offer, own) || (is_opener && definition != offer.definition) {
                        thefts.push(Theft {
                            victim,
                            thief: offer.definition,
                            is_out_of_place: !offer.can_come_next,
                            is_tie,
                        });
                    }
                }
            }
        }
        thefts
    }

    fn rivals(&mut self, mode: usize, thief: usize) -> &[(usize, bool)] {
        let (analysis, (plain, automaton)) = (self.analysis, &self.modes[mode]);
        let lexer = analysis.lexer;
        self.rivals.entry((mode, thief)).or_insert_with(|| {
            // What the mode has itself, the original tries too. Then only the order of a tie can differ.
            if let Some(twin) = lexer.indices(mode).find(|&at| analysis.has_same_texts(at, thief)) {
                let winners = lexer.indices(mode).filter(|&at| at == twin || (at < twin && analysis.tie(at, twin)));
                return winners.map(|at| (at, true)).collect();
            }
            let Some((automaton, own)) = automaton.as_ref().zip(analysis.automata[thief].as_ref()) else {
                return lexer.indices(mode).map(|at| (at, false)).collect();
            };
            let mut rivals: Vec<_> = own.rivals(automaton).into_iter().map(|(at, tie)| (plain[at], tie)).collect();
            for at in lexer.indices(mode).filter(|at| !plain.contains(at)) {
                let found = analysis.automata[at].as_ref().map_or([(0, false)].into(), |other| own.rivals(other));
                rivals.extend(found.into_iter().map(|(_, is_tie)| (at, is_tie)));
            }
            rivals
        })
    }
}

/// What Sac tries where these terminals can come next. `None` is the end of the input.
fn offers(plan: &Plan, next: impl Iterator<Item = Option<(usize, bool)>>) -> BTreeSet<Offer> {
    let next: BTreeSet<Option<(usize, bool)>> = next.collect();
    let offer = |(definition, is_tight)| Offer { definition, is_tight, can_come_next: true };
    let mut offers: BTreeSet<Offer> = next.iter().flatten().copied().map(offer).collect();
    if next.iter().any(|terminal| terminal.is_none_or(|(_, is_tight)| !is_tight)) {
        let hard = (0..plan.definitions.len()).filter(|&at| plan.definitions[at].is_hard);
        let others = hard.filter(|&at| !next.contains(&Some((at, false))));
        offers.extend(others.map(|definition| Offer { definition, is_tight: false, can_come_next: false }));
    }
    offers
}

/// The rules of `docs/tokens.md` for two tokens that match one text.
fn wins_tie(plan: &Plan, thief: Offer, victim: Offer) -> bool {
    let is_soft = |offer: Offer| offer.is_tight || !plan.definitions[offer.definition].is_hard;
    let rank = |offer: Offer| (!plan.definitions[offer.definition].is_literal, offer.definition, !offer.is_tight);
    match (is_soft(thief), is_soft(victim)) {
        (false, true) if !thief.can_come_next => false,
        (true, false) if plan.definitions[victim.definition].is_skip => true,
        _ => rank(thief) < rank(victim),
    }
}

/// All readings, and those that can follow each. One more number is the start of the input before, and its end after.
fn successors(analysis: &Analysis, plan: &Plan, draft: &Draft) -> (IndexSet<Reading>, Vec<BTreeSet<usize>>) {
    let reached = reach(draft, &draft.starts.iter().map(String::as_str).collect::<Vec<_>>(), |all| all);
    let rules = draft.rules.iter().filter(|(name, _)| reached.contains(name.as_str()));
    let rules: IndexMap<String, Rule> = rules.map(|(name, rule)| (name.clone(), rule.clone())).collect();
    let mut placed = Draft { rules, starts: draft.starts.clone(), ..Draft::default() };
    // Each reading is a rule, so that it has a FOLLOW set.
    let name = |number: usize| format!(" {number}");
    let call = |name: String| Item::of(Symbol::Rule(name));
    let mut readings = IndexSet::new();
    place(analysis.lexer, plan, &mut placed, &mut |reading| call(name(readings.insert_full(reading).0)));
    let tokens = (0..readings.len()).map(|number| Symbol::Token(name(number)));
    let chosen: IndexSet<Symbol> = tokens.chain([Symbol::End]).collect();
    let rule = |alternatives| Rule { alternatives, ..Rule::default() };
    for (number, token) in chosen.iter().enumerate() {
        placed.rules.insert(name(number), rule(vec![Alternative::of(vec![Item::of(token.clone())])]));
    }
    // An entry point that derives nothing is reported later.
    _ = remove_barren(&mut placed);
    let whole = |start: &String| vec![call(name(readings.len())), call(start.clone()), Item::of(Symbol::End)];
    placed.rules.insert(" input".to_owned(), rule(placed.starts.iter().map(whole).map(Alternative::of).collect()));
    let follows = Lookahead::new(&placed, &chosen).follow(&|_, _| false);
    let next = (0..chosen.len())
        .map(|number| follows.get(&name(number)).iter().flat_map(|all| all.ones()).collect())
        .collect();
    (readings, next)
}
