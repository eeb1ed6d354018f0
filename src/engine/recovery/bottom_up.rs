//! The LR and GLR parser as recovery runs it.
//!
//! Its stacks can be tried and taken back as they are. What is new here is their distance from the end. A state with the
//! item `E → '(' E • ')'` can be left by one token, and then two links are popped and an `E` is pushed. The distance is
//! the cheapest chain of such moves down to acceptance. The tables hold no items, so they are found again by walking
//! back from each reduction.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::super::lanes::{Hand, Lane, deal};
use super::super::lexer::{Token, TokenSource};
use super::super::lr_tables::{Ending, Endings, LrTables};
use super::super::one_pass::rules::Rules;
use super::super::one_pass::speculation::Speculation;
use super::super::rivals::thin;
use super::super::source::NumberMap;
use super::super::stacks::Stacks;
use super::super::tables::END;
use super::completion::{NEVER, shortest, total};
use super::trial::{Asked, Stepper};

/// The left-hand symbol of a rule that accepts.
const ACCEPT: u32 = u32::MAX;

/// The tokens that are read on the graph to see whether a reading lasts.
const LASTING: usize = 64;
/// Stacks that share no link this near their tops count as different. In deep brackets they are alike to the bottom.
const COMPARED: usize = 256;

/// A vertex, the links to pop from it, and the symbol to push.
type Goal = (u32, u32, u32);

pub struct BottomUp<'t> {
    stacks: Stacks<'t>,
    /// With these it can look ahead, where readings get different tokens.
    pub rules: Option<&'t Rules>,
    root: u32,
    first: u32,
    /// For a state and a symbol that is pushed on it, the cheapest moves that pop that state too.
    exits: NumberMap<(u32, u32), Vec<Ending>>,
    distances: Distances,
    /// The stacks have failed to read a token, and nothing since.
    has_failed: bool,
    steps: usize,
}

/// The distances of goals, in a linked list for each vertex. Entry 0 ends a list.
struct Distances {
    firsts: Vec<u32>,
    entries: Vec<Entry>,
    unused: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    pops: u32,
    symbol: u32,
    distance: u32,
    next: u32,
}

impl Distances {
    fn find(&self, (vertex, pops, symbol): Goal) -> Option<usize> {
        let mut at = *self.firsts.get(vertex as usize)? as usize;
        while at != 0 && (self.entries[at].pops, self.entries[at].symbol) != (pops, symbol) {
            at = self.entries[at].next as usize;
        }
        (at != 0).then_some(at)
    }

    fn set(&mut self, goal @ (vertex, pops, symbol): Goal, distance: u32) {
        let at = self.find(goal).unwrap_or_else(|| {
            let at = self.unused.pop().unwrap_or(self.entries.len() as u32);
            self.entries.resize(self.entries.len().max(at as usize + 1), Entry::default());
            self.firsts.resize(self.firsts.len().max(vertex as usize + 1), 0);
            let next = std::mem::replace(&mut self.firsts[vertex as usize], at);
            self.entries[at as usize] = Entry { pops, symbol, distance, next };
            at as usize
        });
        self.entries[at].distance = distance;
    }

    /// Forgets all but the first `length` vertices.
    fn truncate(&mut self, length: usize) {
        for mut at in self.firsts.drain(length.min(self.firsts.len())..) {
            while at != 0 {
                self.unused.push(at);
                at = self.entries[at as usize].next;
            }
        }
    }
}

impl<'t> BottomUp<'t> {
    /// The offset up to which the readings of a hand go on. It is the highest number if they last.
    fn reach<S: TokenSource>(&mut self, (token, lane): &Hand<S::Cursor, u32>, source: &mut S) -> u32 {
        let length = self.stacks.links.len();
        let mut pending = VecDeque::from([(*token, Lane { cursor: lane.cursor.clone(), stacks: lane.stacks.clone() })]);
        let mut reached = 0;
        for _ in 0..LASTING {
            let Some((token, mut lane)) = pending.pop_front() else { break };
            match self.stacks.read(&mut lane.stacks, token, 0) {
                true if token.kind == END => reached = u32::MAX,
                true => {
                    reached = reached.max(token.span.end);
                    pending.extend(lane.deal(source, &mut self.stacks));
                }
                false => {}
            }
        }
        self.steps += self.stacks.links.len() - length;
        self.stacks.truncate(length);
        if pending.is_empty() { reached } else { u32::MAX }
    }

    pub fn new(tables: &'t LrTables, root: u32) -> Self {
        let (mut stacks, first) = Stacks::new(tables, root);
        stacks.keeps_readings = false;
        BottomUp {
            stacks,
            rules: None,
            root,
            first,
            exits: NumberMap::default(),
            distances: Distances { firsts: Vec::new(), entries: vec![Entry::default()], unused: Vec::new() },
            has_failed: false,
            steps: 0,
        }
    }

    /// The one head of a stack with these states.
    pub fn stack(&mut self, states: &[u32]) -> Vec<u32> {
        vec![self.stacks.seed(states)]
    }

    fn endings(&self) -> &'t Endings {
        self.stacks.dense.endings.get_or_init(|| self.find_endings())
    }

    fn find_endings(&self) -> Endings {
        let (tables, dense) = (self.stacks.tables, self.stacks.dense);
        let mut sources: Vec<Vec<usize>> = vec![Vec::new(); tables.symbols.len()];
        let mut pending: Vec<(usize, usize, usize)> = Vec::new();
        for (state, row) in tables.states.iter().enumerate() {
            let targets = row[..2].iter().flat_map(|&set| tables.sets.get(set as usize));
            targets.for_each(|&target| sources[target as usize].push(state));
            let reduced = row[2..].chunks(2).map(|pair| pair[0] as usize);
            pending.extend(reduced.map(|rule| (state, rule, dense.rules[rule].length as usize)));
        }
        let mut kernel: NumberMap<(u32, u32, u32), ()> = NumberMap::default();
        while let Some((state, rule, dot)) = pending.pop() {
            if dot > 0 && kernel.insert((state as u32, rule as u32, dot as u32), ()).is_none() {
                pending.extend(sources[state].iter().filter(|_| dot > 1).map(|&source| (source, rule, dot - 1)));
            }
        }
        let sides = tables.sides();
        let mut lengths: Vec<u32> = vec![1; tables.names.len()];
        lengths.resize(dense.columns.len(), NEVER);
        let rules = dense.rules.iter().zip(&sides).skip(tables.roots as usize);
        let lengths = shortest(lengths, rules.filter_map(|(rule, side)| Some((rule.lhs, side.clone()?))).collect());
        let rest = |rule: usize, dot: usize| sides[rule].as_ref().map_or(NEVER, |side| total(&lengths, &side[dot..]));
        let mut of_states = vec![Vec::new(); tables.symbols.len()];
        for (state, rule, dot) in kernel.into_keys() {
            let lhs = if rule < tables.roots { ACCEPT } else { dense.rules[rule as usize].lhs };
            of_states[state as usize].push((rest(rule as usize, dot as usize), dot, lhs));
        }
        of_states.iter_mut().for_each(keep_cheapest);
        Endings { of_states, shortest_inputs: (0..tables.roots as usize).map(|root| rest(root, 0)).collect() }
    }

    /// Dijkstra's search through the rules that pop only the pushed symbol, such as `E → T` and `E → E '+' T`.
    fn find_exits(&self, state: u32, symbol: u32) -> Vec<Ending> {
        let (dense, mut exits, mut seen) = (self.stacks.dense, Vec::new(), NumberMap::default());
        let mut queue = BinaryHeap::from([Reverse((0_u32, symbol))]);
        while let Some(Reverse((cost, symbol))) = queue.pop() {
            let target = dense.cells[(state + dense.columns[symbol as usize]) as usize] as usize >> 2;
            if target == 0 || seen.insert(symbol, ()).is_some() {
                continue;
            }
            for &(more, pops, lhs) in &self.endings().of_states[target / dense.width] {
                match pops == 1 && lhs != ACCEPT {
                    true => queue.push(Reverse((cost.saturating_add(more), lhs))),
                    false => exits.push((cost.saturating_add(more), pops - 1, lhs)),
                }
            }
        }
        keep_cheapest(&mut exits);
        exits
    }

    /// Pops as far as there is only one way.
    fn goal(&self, mut vertex: u32, mut pops: u32, symbol: u32) -> Goal {
        while pops > 0 && self.stacks.links[vertex as usize].sibling == 0 {
            (vertex, pops) = (self.stacks.links[vertex as usize].below, pops - 1);
        }
        (vertex, pops, symbol)
    }

    /// The goals that come after this one, each with the tokens that it takes to get there.
    fn onward(&mut self, (vertex, pops, symbol): Goal, out: &mut Vec<(u32, Goal)>) {
        out.clear();
        let (mut link, state) = (vertex, self.stacks.links[vertex as usize].state);
        while pops > 0 && link != 0 {
            out.push((0, self.goal(self.stacks.links[link as usize].below, pops - 1, symbol)));
            link = self.stacks.links[link as usize].sibling;
        }
        if pops == 0 {
            if !self.exits.contains_key(&(state, symbol)) {
                self.exits.insert((state, symbol), self.find_exits(state, symbol));
            }
            let exits = self.exits[&(state, symbol)].iter();
            out.extend(exits.map(|&(cost, pops, symbol)| (cost, self.goal(vertex, pops, symbol))));
        }
        self.steps += 2 * out.len();
    }

    fn plainly_refuses(&mut self, heads: &[u32], kind: u16) -> bool {
        self.steps += heads.len();
        usize::from(kind) >= self.stacks.tables.names.len()
            || heads.iter().all(|&head| self.stacks.foresee(head, kind) == Some(false))
    }

    fn known(&self, goal: Goal) -> Option<u32> {
        if goal.2 == ACCEPT { Some(0) } else { self.distances.find(goal).map(|at| self.distances.entries[at].distance) }
    }

    fn distance_of(&mut self, start: Goal) -> u32 {
        if let Some(known) = self.known(start) {
            return known;
        }
        let (mut pending, mut onward) = (vec![(start, false)], Vec::new());
        while let Some((goal, is_entered)) = pending.pop() {
            if !is_entered && self.known(goal).is_some() {
                continue;
            }
            self.onward(goal, &mut onward);
            let (height, mut least) = (pending.len(), NEVER);
            for &(cost, next) in &onward {
                match self.known(next) {
                    Some(rest) => least = least.min(cost.saturating_add(rest)),
                    None => pending.push((next, false)),
                }
            }
            // Empty rules can make a cycle of links, so a goal has a distance while it waits too.
            self.distances.set(goal, least);
            if pending.len() > height {
                pending.insert(height, (goal, true));
            }
        }
        self.known(start).unwrap_or(NEVER)
    }
}

fn keep_cheapest(moves: &mut Vec<Ending>) {
    moves.sort_unstable_by_key(|&(cost, pops, symbol)| (pops, symbol, cost));
    moves.dedup_by_key(|&mut (_, pops, symbol)| (pops, symbol));
}

impl Stepper for BottomUp<'_> {
    type State = Vec<u32>;

    fn start(&self) -> Vec<u32> {
        vec![self.first]
    }

    fn read(&mut self, heads: &mut Vec<u32>, token: Token) -> bool {
        // A read may reduce a long list before it fails. A question remembers that, so a run of failures stays cheap.
        if self.has_failed && token.kind == token.otherwise && self.plainly_refuses(heads, token.kind) {
            return false;
        }
        let length = self.stacks.links.len();
        self.has_failed = !self.stacks.read(heads, token, 0);
        self.steps += 1 + self.stacks.links.len() - length;
        if self.has_failed {
            self.stacks.truncate(length);
        } else {
            thin(&mut self.stacks, heads);
        }
        !self.has_failed
    }

    fn can_read(&mut self, heads: &Vec<u32>, before: (u16, usize), kind: u16) -> bool {
        self.steps += heads.len();
        self.stacks.can_read(heads, before, kind)
    }

    /// A trial has one cursor, so it takes the token of the reading that wins, or else of the one that lasts longest.
    fn next<S: TokenSource>(&mut self, heads: &mut Vec<u32>, source: &mut S, cursor: &mut S::Cursor) -> Token {
        let Some(rules) = self.rules.filter(|_| source.context().is_some_and(|context| context.follows_both)) else {
            return source.next(cursor, &mut Asked(self, heads));
        };
        let before = cursor.clone();
        self.steps += heads.len();
        let mut hands = match deal(source, cursor, &mut self.stacks, heads) {
            Ok(token) => return token,
            Err(hands) => hands,
        };
        let links = &self.stacks.links;
        let down = |&head: &u32| {
            let all = std::iter::successors(Some(head), |&link| Some(links[link as usize].below));
            all.take_while(|&link| link != 0).map(|link| &links[link as usize])
        };
        let states = |head: &u32| down(head).map(|link| link.state).collect::<Vec<u32>>();
        let has_more = hands.iter().flat_map(|(_, lane)| &lane.stacks).flat_map(down).any(|link| link.sibling != 0);
        let copy = |(token, lane): &(Token, Lane<S::Cursor, u32>)| {
            (*token, Lane { cursor: lane.cursor.clone(), stacks: lane.stacks.iter().map(states).collect() })
        };
        let mut ahead = Speculation::new(self.stacks.tables, rules, 0);
        let (mut first, steps) = ahead.first_token(hands.iter().map(copy).collect(), source);
        self.steps += steps;
        // It has had only one stack of each head, and may not have followed those far enough.
        if has_more || ahead.has_given_up {
            let best = hands.iter().max_by_key(|hand| (self.reach(hand, source), Some(hand.0) == first));
            first = best.map(|hand| hand.0);
        }
        hands.retain(|(token, _)| Some(*token) == first);
        let Some((token, lane)) = hands.pop() else {
            *cursor = before;
            return source.next(cursor, &mut Asked(self, heads));
        };
        *heads = hands.into_iter().flat_map(|(_, other)| other.stacks).chain(lane.stacks).collect();
        *cursor = lane.cursor;
        token
    }

    fn distance(&mut self, heads: &Vec<u32>) -> u32 {
        let endings = self.endings();
        let mut least = if heads[0] == self.first { endings.shortest_inputs[self.root as usize] } else { NEVER };
        for &head in heads {
            let state = self.stacks.links[head as usize].state as usize / self.stacks.dense.width;
            for &(cost, pops, symbol) in &endings.of_states[state] {
                least = least.min(cost.saturating_add(self.distance_of(self.goal(head, pops, symbol))));
            }
        }
        least
    }

    fn is_same(&self, first: &Vec<u32>, second: &Vec<u32>) -> bool {
        let is_alike = |(&(mut a), &(mut b)): (&u32, &u32)| {
            for _ in 0..COMPARED {
                let (one, other) = (self.stacks.links[a as usize], self.stacks.links[b as usize]);
                if a == b || one.state != other.state || one.sibling != 0 || other.sibling != 0 {
                    break;
                }
                (a, b) = (one.below, other.below);
            }
            a == b
        };
        first.len() == second.len() && first.iter().zip(second).all(is_alike)
    }

    fn steps(&self) -> usize {
        self.steps
    }

    fn mark(&self) -> usize {
        self.stacks.links.len()
    }

    fn release(&mut self, mark: usize) {
        self.stacks.truncate(mark);
        self.distances.truncate(mark);
    }

    fn is_exhausted(&self) -> bool {
        self.stacks.is_exhausted()
    }
}
