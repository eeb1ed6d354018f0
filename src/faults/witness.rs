//! A shortest program with a given fault.
//!
//! The counts say that some program underflows, or leaves no tree or several, but not which. The shortest derivation of
//! each rule will not do: in `S → N | N S`, with `N` a leaf, it is `N`, and only the longer `N N` leaves two trees. So
//! the search keeps more than one derivation for each nonterminal and each start of an alternative: every one whose
//! counts are closer to the fault than those of all shorter ones. They are combined shortest first, which is Dijkstra's
//! algorithm as Knuth (1977) extends it to grammars, so the first that has the fault is a shortest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::grammar::counts::{Counts, Effect};
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::shortest::Shortest;
use crate::grammar::{Annotation, Grammar, NonterminalId, ProductionId, Symbol, Template};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// An entry point needs an operand.
    StartNeeds(NonterminalId),
    /// The items of a building production need more than its prefix operands.
    BodyNeeds(ProductionId),
    /// The labelled item at this index needs an operand.
    LabelNeeds(ProductionId, usize),
    NoTree(NonterminalId),
    SeveralTrees(NonterminalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Missing {
    TooLong,
    OutOfSteps,
}

pub fn witness(grammar: &Grammar, counts: &Counts, shortest: &Shortest, goal: Goal) -> Result<Derivation, Missing> {
    let mut search = Search::new(grammar, counts, shortest, goal);
    let found = search.run()?;
    let derivation = search.derivation(found).ok_or(Missing::TooLong)?;
    match goal {
        Goal::BodyNeeds(id) | Goal::LabelNeeds(id, _) => {
            shortest.embed(grammar, grammar.productions[id].lhs, derivation).ok_or(Missing::TooLong)
        }
        _ => Ok(derivation),
    }
}

/// An alternative as the search sees it.
struct Rule {
    production: ProductionId,
    parts: Vec<Part>,
    /// Whether this is the production that the goal speaks of, seen from inside.
    is_goal: bool,
}

#[derive(Clone, Copy)]
enum Part {
    /// Its derivation decides its counts.
    Open(NonterminalId),
    /// Its counts do not depend on its derivation, so the shortest will do.
    Settled(Effect),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum SearchState {
    Whole(NonterminalId),
    /// A rule's first parts.
    Start {
        rule: usize,
        parts: usize,
    },
}

/// A derivation of a nonterminal, or of the first parts of an alternative. The queue sorts by the fields in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    tokens: u64,
    nodes: u64,
    place: SearchState,
    need: i64,
    adds: i64,
    /// The kept paths that it is made of: the parts before the last, and the last if it is open.
    before: Option<usize>,
    last: Option<usize>,
}

struct Search<'g> {
    grammar: &'g Grammar,
    counts: &'g Counts,
    shortest: &'g Shortest,
    goal: Goal,
    rules: Vec<Rule>,
    /// Counts are taken to be no closer to the fault than this, as empty phrases can raise them without end.
    cap: i64,
    queue: BinaryHeap<Reverse<Path>>,
    kept: Vec<Path>,
    at: FxHashMap<SearchState, Vec<usize>>,
    /// The kept paths whose next part is this nonterminal.
    waiting: FxHashMap<NonterminalId, Vec<usize>>,
    steps: usize,
}

impl<'g> Search<'g> {
    fn new(grammar: &'g Grammar, counts: &'g Counts, shortest: &'g Shortest, goal: Goal) -> Self {
        let rule = |production: ProductionId, is_goal: bool| {
            let written = &grammar.productions[production];
            let part = |(index, item): (usize, &crate::grammar::Item)| {
                let only = |open: usize| (index == open, Effect::NOTHING);
                let (is_open, effect) = match (goal, &written.annotation) {
                    (Goal::LabelNeeds(_, open), _) if is_goal => only(open),
                    (_, Annotation::Build(Template::Label(open))) if !is_goal => only(*open),
                    (_, annotation) if is_goal || *annotation == Annotation::None => {
                        (item.label.is_none(), counts.item(grammar, item))
                    }
                    _ => (false, Effect::NOTHING),
                };
                match item.symbol {
                    Symbol::Nonterminal(id) if is_open => Part::Open(id),
                    Symbol::Terminal(_) if is_open => Part::Settled(counts.symbol(grammar, item.symbol)),
                    _ => Part::Settled(effect),
                }
            };
            Rule { production, parts: written.items.iter().enumerate().map(part).collect(), is_goal }
        };
        let mut rules: Vec<Rule> = grammar.useful().map(|(id, _)| rule(id, false)).collect();
        if let Goal::BodyNeeds(id) | Goal::LabelNeeds(id, _) = goal {
            rules.push(rule(id, true));
        }
        let weight = |(_, production): (_, &crate::grammar::Production)| {
            let effects = production.items.iter().map(|item| counts.item(grammar, item));
            let bounds = effects.flat_map(|effect| [effect.need, effect.least.abs(), effect.most.abs()]);
            bounds.filter(|&bound| bound <= limits::EXAMPLE_TOKENS as i64).sum::<i64>()
                + production.prefix_count() as i64
        };
        let cap = 2 + grammar.useful().map(weight).max().unwrap_or(0);
        let (queue, kept, at, waiting) = Default::default();
        Search { grammar, counts, shortest, goal, rules, cap, queue, kept, at, waiting, steps: 0 }
    }

    fn run(&mut self) -> Result<usize, Missing> {
        for rule in 0..self.rules.len() {
            let place = SearchState::Start { rule, parts: 0 };
            self.offer(Path { tokens: 0, nodes: 1, place, need: 0, adds: 0, before: None, last: None });
        }
        while let Some(Reverse(path)) = self.queue.pop() {
            if self.steps > limits::EXAMPLE_STEPS {
                return Err(Missing::OutOfSteps);
            }
            if self.is_beaten(&path) {
                continue;
            }
            let index = self.kept.len();
            self.kept.push(path);
            self.at.entry(path.place).or_default().push(index);
            if self.reaches_goal(&path) {
                return Ok(index);
            }
            self.go_on(index);
        }
        Err(Missing::TooLong)
    }

    fn reaches_goal(&self, path: &Path) -> bool {
        match (self.goal, path.place) {
            (Goal::StartNeeds(start), SearchState::Whole(id)) => id == start && path.need > 0,
            (Goal::NoTree(start), SearchState::Whole(id)) => id == start && path.adds < 1,
            (Goal::SeveralTrees(start), SearchState::Whole(id)) => id == start && path.adds > 1,
            (goal, SearchState::Start { rule, parts })
                if self.rules[rule].is_goal && parts == self.rules[rule].parts.len() =>
            {
                let given =
                    if let Goal::BodyNeeds(id) = goal { self.grammar.productions[id].prefix_count() } else { 0 };
                path.need > given as i64
            }
            _ => false,
        }
    }

    fn is_beaten(&mut self, path: &Path) -> bool {
        let rivals = self.at.get(&path.place).map_or(&[][..], Vec::as_slice);
        let beats = |rival: &Path| match self.goal {
            Goal::SeveralTrees(_) => rival.adds >= path.adds,
            Goal::NoTree(_) => rival.adds <= path.adds,
            _ => rival.adds <= path.adds && rival.need >= path.need,
        };
        self.steps += 1 + rivals.len() / 16;
        rivals.iter().rev().any(|&rival| beats(&self.kept[rival]))
    }

    fn offer(&mut self, mut path: Path) {
        path.need = path.need.min(self.cap);
        path.adds =
            if let Goal::SeveralTrees(_) = self.goal { path.adds.min(self.cap) } else { path.adds.max(-self.cap) };
        let fits = path.tokens <= limits::EXAMPLE_TOKENS as u64 && path.nodes <= limits::EXAMPLE_STEPS as u64 / 10;
        if !self.is_beaten(&path) && fits {
            self.queue.push(Reverse(path));
        }
    }

    fn go_on(&mut self, index: usize) {
        let path = self.kept[index];
        let (rule, parts) = match path.place {
            SearchState::Start { rule, parts } => (rule, parts),
            SearchState::Whole(id) => {
                let waiting = self.waiting.get(&id).cloned().unwrap_or_default();
                return waiting.into_iter().for_each(|before| self.extend(before, self.kept[index], Some(index)));
            }
        };
        let production = &self.grammar.productions[self.rules[rule].production];
        match self.rules[rule].parts.get(parts) {
            Some(&Part::Open(id)) => {
                self.waiting.entry(id).or_default().push(index);
                for last in self.at.get(&SearchState::Whole(id)).cloned().unwrap_or_default() {
                    self.extend(index, self.kept[last], Some(last));
                }
            }
            Some(&Part::Settled(Effect { need, least: adds, .. })) => {
                let tokens = self.shortest.length(production.items[parts].symbol).unwrap_or(0);
                self.extend(index, Path { tokens, nodes: 1, need, adds, ..path }, None);
            }
            None if self.rules[rule].is_goal => {}
            None => {
                let Effect { need, least: adds, .. } = match production.annotation {
                    Annotation::None => Effect::fixed(path.need, path.adds),
                    Annotation::Build(Template::Label(_)) => Effect::fixed(0, path.adds.max(0)),
                    _ => self.counts.production(self.grammar, production),
                };
                self.offer(Path {
                    place: SearchState::Whole(production.lhs),
                    need,
                    adds,
                    before: Some(index),
                    last: None,
                    ..path
                });
            }
        }
    }

    fn extend(&mut self, before: usize, next: Path, last: Option<usize>) {
        let first = self.kept[before];
        let SearchState::Start { rule, parts } = first.place else { return };
        let Effect { need, least: adds, .. } =
            Effect::fixed(first.need, first.adds).then(Effect::fixed(next.need, next.adds));
        let (tokens, nodes) = (first.tokens + next.tokens, first.nodes + next.nodes);
        let place = SearchState::Start { rule, parts: parts + 1 };
        self.offer(Path { tokens, nodes, place, need, adds, before: Some(before), last });
    }

    fn derivation(&self, found: usize) -> Option<Derivation> {
        let (mut reversed, mut pending) = (Vec::new(), vec![found]);
        while let Some(index) = pending.pop() {
            let Path { place, before, last, .. } = self.kept[index];
            pending.extend(before.into_iter().chain(last));
            if let SearchState::Start { rule, parts } = place {
                let Rule { production, parts: all, .. } = &self.rules[rule];
                reversed.extend((parts == all.len()).then_some(Event::End(*production)));
                if parts > 0 && last.is_none() {
                    let symbol = self.grammar.productions[*production].items[parts - 1].symbol;
                    reversed.extend(self.shortest.derive(self.grammar, symbol)?.0.into_iter().rev());
                }
            }
            if reversed.len() > limits::EXAMPLE_STEPS {
                return None;
            }
        }
        reversed.reverse();
        Some(Derivation(reversed))
    }
}
