//! Finite automata over sets of characters, for patterns that Sac's longest match cannot take as they are.
//!
//! `'"' .*? '"'` stops at its first closer, which no flag of Sac's lexer says. So the pattern becomes an NFA
//! (Thompson's construction) and a DFA (the subset construction) in which a match ends the lazy threads, and the DFA
//! becomes a regex again (state elimination): `"[^"]*"`.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};
use regex_syntax::hir::ClassUnicode;
use rustc_hash::FxHashSet;

use super::regex::{PATTERN_PARTS, Regex, both_cases, class, contains};
use crate::limits;

/// Parts of a regex that is made from an automaton, and the states from which that is tried.
pub const REGEX_PARTS: usize = 2_000;

/// State 0 is the start. The sets of one state's edges are disjoint.
#[derive(Clone)]
pub struct Dfa {
    pub states: Vec<State>,
}

#[derive(Clone, Default)]
pub struct State {
    pub edges: Vec<(ClassUnicode, usize)>,
    /// The first pattern that matches here.
    pub matches: Option<usize>,
    /// A pattern would match here by reading the end of the input.
    pub matches_at_end: bool,
}

enum Node {
    Read(ClassUnicode, usize),
    /// The earlier way is preferred.
    Fork {
        ways: Vec<usize>,
        lazy: bool,
    },
    End(usize),
    Match,
}

/// A node, and whether a lazy quantifier lies on the way to it.
type Thread = (usize, bool);

struct Nfa(Vec<Node>);

impl Nfa {
    fn add(&mut self, node: Node) -> usize {
        self.0.push(node);
        self.0.len() - 1
    }

    /// The node that reads `regex` and goes on to `next`.
    fn compile(&mut self, regex: &Regex, next: usize) -> usize {
        match regex {
            Regex::Set(set) => self.add(Node::Read(set.clone(), next)),
            Regex::Caseless(text) => {
                text.chars().rev().fold(next, |next, c| self.add(Node::Read(both_cases(&class([(c, c)])), next)))
            }
            Regex::End => self.add(Node::End(next)),
            Regex::Sequence(_) | Regex::Named(_) => {
                regex.parts().iter().rev().fold(next, |next, part| self.compile(part, next))
            }
            Regex::Choice(parts) => {
                let ways = parts.iter().map(|part| self.compile(part, next)).collect();
                self.add(Node::Fork { ways, lazy: false })
            }
            &Regex::Repeat { ref inner, least, most, lazy } => {
                let fork = |more| Node::Fork { ways: if lazy { vec![next, more] } else { vec![more, next] }, lazy };
                let (mut first, mut copies) = (next, least);
                if let Some(most) = most {
                    for _ in least..most {
                        let more = self.compile(inner, first);
                        first = self.add(fork(more));
                    }
                } else {
                    let again = self.add(fork(next));
                    let body = self.compile(inner, again);
                    self.0[again] = fork(body);
                    (first, copies) = if least == 0 { (again, 0) } else { (body, least - 1) };
                }
                (0..copies).fold(first, |next, _| self.compile(inner, next))
            }
        }
    }

    /// The threads that `roots` lead to without reading, best first. As in ANTLR, a match ends the worse lazy ones.
    fn closure(&self, roots: Vec<Thread>, at_end: bool) -> Vec<Thread> {
        let mut pending: Vec<Thread> = roots.into_iter().rev().collect();
        let (mut seen, mut threads, mut has_matched) = (FxHashSet::default(), Vec::new(), false);
        while let Some(thread @ (node, was_lazy)) = pending.pop() {
            match &self.0[node] {
                _ if !seen.insert(thread) || (has_matched && was_lazy) => {}
                Node::Fork { ways, lazy } => pending.extend(ways.iter().rev().map(|&way| (way, was_lazy || *lazy))),
                Node::End(next) if at_end => pending.push((*next, was_lazy)),
                node => {
                    has_matched |= matches!(node, Node::Match);
                    threads.push(thread);
                }
            }
        }
        threads
    }

    fn has_match(&self, threads: &[Thread]) -> bool {
        threads.iter().any(|&(node, _)| matches!(self.0[node], Node::Match))
    }
}

/// Cuts overlapping sets into disjoint ones, each with the values of the sets that hold it, in their order.
pub fn partition<'s, T: Clone>(sets: impl IntoIterator<Item = (&'s ClassUnicode, T)>) -> Vec<(ClassUnicode, Vec<T>)> {
    let mut cells: Vec<(ClassUnicode, Vec<T>)> = Vec::new();
    for (set, value) in sets {
        let mut rest = set.clone();
        for index in 0..cells.len() {
            if meet(&cells[index].0, &rest) {
                let mut shared = cells[index].clone();
                shared.0.intersect(&rest);
                shared.1.push(value.clone());
                rest.difference(&shared.0);
                if shared.0 == cells[index].0 {
                    cells[index] = shared;
                } else {
                    cells[index].0.difference(&shared.0);
                    cells.push(shared);
                }
            }
        }
        if !rest.ranges().is_empty() {
            cells.push((rest, vec![value]));
        }
    }
    cells
}

fn meet(a: &ClassUnicode, b: &ClassUnicode) -> bool {
    let (few, many) = if a.ranges().len() < b.ranges().len() { (a, b.ranges()) } else { (b, a.ranges()) };
    few.iter().any(|range| {
        let after = many.partition_point(|other| other.end() < range.start());
        many.get(after).is_some_and(|other| other.start() <= range.end())
    })
}

impl Dfa {
    /// The automaton whose states are the keys that `describe` leads to, or none past the limit.
    pub fn explore<Key: Clone + Hash + Eq>(
        start: Key,
        mut describe: impl FnMut(&Key) -> Option<(State, Vec<(ClassUnicode, Key)>)>,
    ) -> Option<Dfa> {
        let (mut keys, mut states) = (IndexSet::from([start]), Vec::new());
        while let Some(key) = keys.get_index(states.len()) {
            let (state, edges) = describe(key).filter(|_| keys.len() <= limits::DFA_STATES)?;
            let edges = edges.into_iter().map(|(set, key)| (set, keys.insert_full(key).0)).collect();
            states.push(State { edges, ..state });
        }
        Some(Dfa { states })
    }

    pub fn new(pattern: &Regex) -> Option<Dfa> {
        let mut nfa = Nfa(vec![Node::Match]);
        let roots = vec![(nfa.compile(pattern, 0), false)];
        let is_lazy = pattern.is_lazy();
        let close = |roots| {
            let mut threads = nfa.closure(roots, false);
            if !is_lazy {
                threads.sort_unstable();
            }
            threads
        };
        // Many threads in many states would fill the memory.
        let mut budget = 100 * PATTERN_PARTS;
        Dfa::explore(close(roots), |threads: &Vec<Thread>| {
            let reads = threads.iter().filter_map(|&(node, lazy)| match &nfa.0[node] {
                Node::Read(set, next) => Some((set, (*next, lazy))),
                _ => None,
            });
            let edges: Vec<_> = partition(reads).into_iter().map(|(set, roots)| (set, close(roots))).collect();
            budget = budget.checked_sub(edges.iter().map(|(_, threads)| threads.len()).sum())?;
            let ends = threads.iter().copied().filter(|&(node, _)| matches!(nfa.0[node], Node::End(_)));
            let matches_at_end = nfa.has_match(&nfa.closure(ends.collect(), true));
            Some((State { edges: Vec::new(), matches: nfa.has_match(threads).then_some(0), matches_at_end }, edges))
        })
    }

    /// All of `parts` side by side. A state's match is the index of the first that matches there.
    pub fn union(parts: &[&Dfa]) -> Option<Dfa> {
        Dfa::explore((0..parts.len()).map(|part| (part, 0)).collect(), |alive: &Vec<(usize, usize)>| {
            let states = alive.iter().map(|&(part, state)| (part, &parts[part].states[state]));
            let matches = states.clone().find(|(_, state)| state.matches.is_some()).map(|(part, _)| part);
            let edges = states.flat_map(|(part, state)| state.edges.iter().map(move |(set, to)| (set, (part, *to))));
            Some((State { matches, ..State::default() }, partition(edges)))
        })
    }

    /// The state after `text`.
    pub fn after(&self, from: usize, text: &str) -> Option<usize> {
        text.chars().try_fold(from, |at, c| Some(self.states[at].edges.iter().find(|(set, _)| contains(set, c))?.1))
    }

    pub fn accepts(&self, text: &str) -> bool {
        self.after(0, text).is_some_and(|state| self.states[state].matches.is_some())
    }

    /// Whether some text leads the two automata to states of which `wanted` holds.
    fn reaches_with(&self, other: &Dfa, wanted: impl Fn(&State, &State) -> bool) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(0, 0)]);
        while let Some((own, theirs)) = pending.pop() {
            if wanted(&self.states[own], &other.states[theirs]) {
                return true;
            }
            for (set, next) in &self.states[own].edges {
                let shared = other.states[theirs].edges.iter().filter(|(other, _)| meet(set, other));
                pending.extend(shared.map(|(_, other)| (*next, *other)).filter(|&pair| seen.insert(pair)));
            }
        }
        false
    }

    /// Whether both match some one text.
    pub fn ties_with(&self, other: &Dfa) -> bool {
        self.reaches_with(other, |own, theirs| own.matches.is_some() && theirs.matches.is_some())
    }

    /// Whether this may go on matching after a text that `other` matches.
    pub fn outruns(&self, other: &Dfa) -> bool {
        self.reaches_with(other, |own, theirs| theirs.matches.is_some() && !own.edges.is_empty())
    }

    /// Calls `visit` for each text that this matches, with the pattern of `other` that matches the longest start of it,
    /// and whether that is all of it.
    fn compare(&self, other: &Dfa, mut visit: impl FnMut(Option<usize>, bool)) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(0, Some(0), None)];
        while let Some((own, theirs, last)) = pending.pop() {
            let here = theirs.and_then(|state: usize| other.states[state].matches);
            let last = here.or(last);
            if self.states[own].matches.is_some() {
                visit(last, here.is_some());
            }
            for (set, next) in &self.states[own].edges {
                let mut rest = set.clone();
                let edges = theirs.iter().flat_map(|&state| &other.states[state].edges);
                let shared = edges.filter(|(other, _)| meet(set, other)).inspect(|(other, _)| rest.difference(other));
                let mut targets: Vec<Option<usize>> = shared.map(|(_, target)| Some(*target)).collect();
                targets.extend((!rest.ranges().is_empty()).then_some(None));
                pending.extend(targets.into_iter().map(|to| (*next, to, last)).filter(|&key| seen.insert(key)));
            }
        }
    }

    /// Whether `other` matches all that this does.
    pub fn is_within(&self, other: &Dfa) -> bool {
        let mut is_within = true;
        self.compare(other, |_, is_whole| is_within &= is_whole);
        is_within
    }

    pub fn equals(&self, other: &Dfa) -> bool {
        self.is_within(other) && other.is_within(self)
    }

    /// The patterns of `other` that win somewhere, where this matches a longer text (`false`) or the same (`true`).
    pub fn rivals(&self, other: &Dfa) -> BTreeSet<(usize, bool)> {
        let mut rivals = BTreeSet::new();
        self.compare(other, |last, is_whole| rivals.extend(last.map(|last| (last, is_whole))));
        rivals
    }

    /// A regex for those of its texts that `other` matches, or else for those that it does not.
    pub fn split_by(&self, other: &Dfa, is_matched: bool) -> Option<Regex> {
        let both = Dfa::explore((0, Some(0)), |&(own, theirs): &(usize, Option<usize>)| {
            let theirs = theirs.map(|state| &other.states[state]);
            let matches =
                self.states[own].matches.filter(|_| theirs.is_some_and(|it| it.matches.is_some()) == is_matched);
            let sides = [&self.states[own]].into_iter().chain(theirs).enumerate();
            let cells =
                partition(sides.flat_map(|(side, it)| it.edges.iter().map(move |(set, to)| (set, (side, *to)))));
            let cells = cells.into_iter().filter(|(_, targets)| targets[0].0 == 0);
            let edges = cells.map(|(set, targets)| (set, (targets[0].1, targets.get(1).map(|(_, to)| *to))));
            Some((State { matches, ..State::default() }, edges.collect()))
        });
        both?.plain_regex()
    }

    /// A regex for the texts that end in a state of which `accepts` holds, or none if that would be too long.
    pub fn regex_where(&self, accepts: impl Fn(&State) -> bool) -> Option<Regex> {
        (self.states.len() <= 2 * REGEX_PARTS).then(|| self.minimal(accepts).regex())?
    }

    pub fn plain_regex(&self) -> Option<Regex> {
        self.regex_where(|state| state.matches.is_some())
    }

    /// The smallest automaton for the texts that end in a state of which `accepts` holds (Moore's algorithm).
    pub fn minimal(&self, accepts: impl Fn(&State) -> bool) -> Dfa {
        // Block 0 holds the states from which nothing is accepted, as far as is known.
        let mut blocks: Vec<usize> = self.states.iter().map(|state| usize::from(accepts(state))).collect();
        let edges_of = |state: &State, blocks: &[usize]| {
            let mut sets: BTreeMap<usize, ClassUnicode> = BTreeMap::new();
            for (set, next) in state.edges.iter().filter(|(_, next)| blocks[*next] != 0) {
                sets.entry(blocks[*next]).or_insert_with(ClassUnicode::empty).union(set);
            }
            let mut edges: Vec<(ClassUnicode, usize)> = sets.into_iter().map(|(block, set)| (set, block)).collect();
            edges.sort_by_key(|(set, _)| set.ranges()[0].start());
            edges
        };
        loop {
            let mut kinds = IndexSet::from([(0, Vec::new())]);
            let refine = |(state, &block): (&State, &usize)| {
                let ranges =
                    |set: &ClassUnicode| set.iter().map(|range| (range.start(), range.end())).collect::<Vec<_>>();
                let edges = edges_of(state, &blocks).iter().map(|(set, next)| (ranges(set), *next)).collect();
                kinds.insert_full((block, edges)).0
            };
            let refined: Vec<usize> = self.states.iter().zip(&blocks).map(refine).collect();
            if refined == blocks {
                break;
            }
            blocks = refined;
        }
        let members: IndexMap<usize, &State> = blocks.iter().copied().zip(&self.states).collect();
        let describe = |block: &usize| {
            let state = members[block];
            Some((State { matches: accepts(state).then_some(0), ..State::default() }, edges_of(state, &blocks)))
        };
        Dfa::explore(blocks[0], describe).unwrap_or_else(|| self.clone())
    }

    /// A regex for the texts that it matches, or none if that would be too long.
    fn regex(&self) -> Option<Regex> {
        let start = Some(self.states.len()).filter(|&count| count <= REGEX_PARTS)?;
        let end = start + 1;
        let mut paths = BTreeMap::from([((start, 0), Regex::EMPTY)]);
        for (from, state) in self.states.iter().enumerate() {
            paths.extend(state.edges.iter().map(|(set, to)| ((from, *to), Regex::Set(set.clone()))));
            paths.extend(state.matches.map(|_| ((from, end), Regex::EMPTY)));
        }
        let mut left: Vec<usize> = (0..start).collect();
        while !left.is_empty() {
            // The state with the fewest ways through it adds least.
            let mut degrees = vec![(0, 0); end + 1];
            for &(from, to) in paths.keys().filter(|(from, to)| from != to) {
                degrees[from].0 += 1;
                degrees[to].1 += 1;
            }
            let best = (0..left.len()).rev().min_by_key(|&at| degrees[left[at]].0 * degrees[left[at]].1)?;
            let state = left.remove(best);
            let around = paths.remove(&(state, state)).map_or(Regex::EMPTY, |regex| regex.repeat(0, None));
            let touching: Vec<_> = paths.keys().copied().filter(|&(from, to)| from == state || to == state).collect();
            let (into, out_of): (Vec<_>, Vec<_>) =
                touching.iter().filter_map(|key| paths.remove_entry(key)).partition(|((_, to), _)| *to == state);
            for ((from, _), before) in &into {
                for ((_, to), after) in &out_of {
                    let through = Regex::sequence([before.clone(), around.clone(), after.clone()]);
                    let both = match paths.remove(&(*from, *to)) {
                        Some(direct) => either(direct, through),
                        None => through,
                    };
                    both.check_extent(Default::default()).ok().filter(|(size, _)| *size <= REGEX_PARTS)?;
                    paths.insert((*from, *to), both);
                }
            }
        }
        Some(paths.remove(&(start, end)).unwrap_or(Regex::NOTHING))
    }
}

/// `a|b`, with what both start and end with written once.
fn either(a: Regex, b: Regex) -> Regex {
    let parts = |regex| if let Regex::Sequence(parts) = regex { parts } else { vec![regex] };
    let (mut a, mut b) = (parts(a), parts(b));
    let shared = a.iter().zip(&b).take_while(|(a, b)| a == b).count();
    let before: Vec<Regex> = a.drain(..shared).collect();
    b.drain(..shared);
    let shared = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let after = a.split_off(a.len() - shared);
    b.truncate(b.len() - shared);
    let middle = Regex::choice(if a.is_empty() { [b, a] } else { [a, b] }.map(Regex::sequence));
    Regex::sequence(before.into_iter().chain([middle]).chain(after))
}
