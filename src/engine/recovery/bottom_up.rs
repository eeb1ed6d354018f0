//! The LR and GLR parser as recovery runs it.
//!
//! Its stacks can be tried and taken back as they are. What is new here is their distance from the end. A state with the
//! item `E → '(' E • ')'` can be left by one token, and then two links are popped and an `E` is pushed. The distance is
//! the cheapest chain of such moves down to acceptance. The tables hold no items, so they are found again by walking
//! back from each reduction.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap, HashSet};

use super::super::lanes::{Lane, deal};
use super::super::lexer::{AT_ONCE, Token, TokenSource};
use super::super::lr_tables::LrTables;
use super::super::one_pass::rules::Rules;
use super::super::one_pass::speculation::Speculation;
use super::super::stacks::Stacks;
use super::completion::{NEVER, shortest, total};
use super::trial::{Asked, Stepper};

/// The left-hand symbol of a rule that accepts.
const ACCEPT: u32 = u32::MAX;

/// The tokens that end a rule, the links to pop then, and the symbol to push.
type Move = (u32, u32, u32);
/// A vertex, the links to pop from it, and the symbol to push.
type Goal = (u32, u32, u32);

pub struct BottomUp<'t> {
    stacks: Stacks<'t>,
    /// With these it can look ahead, where readings get different tokens.
    pub rules: Option<&'t Rules>,
    root: u32,
    first: u32,
    /// A move for each kernel item of each state. They are found when they are first needed.
    items: Vec<Vec<Move>>,
    shortest_input: u32,
    /// For a state and a symbol that is pushed on it, the cheapest moves that pop that state too.
    exits: HashMap<(u32, u32), Vec<Move>>,
    distances: BTreeMap<Goal, u32>,
    /// The stacks have failed to read a token, and nothing since.
    has_failed: bool,
    steps: usize,
}

impl<'t> BottomUp<'t> {
    pub fn new(tables: &'t LrTables, root: u32) -> Self {
        let (stacks, first) = Stacks::new(tables, root);
        let (items, exits, distances) = (Vec::new(), HashMap::new(), BTreeMap::new());
        BottomUp {
            stacks,
            rules: None,
            root,
            first,
            items,
            shortest_input: NEVER,
            exits,
            distances,
            has_failed: false,
            steps: 0,
        }
    }

    /// The one head of a stack with these states.
    pub fn stack(&mut self, states: &[u32]) -> Vec<u32> {
        vec![self.stacks.seed(states)]
    }

    fn find_items(&mut self) {
        let (tables, dense) = (self.stacks.tables, self.stacks.dense);
        let mut sources: Vec<Vec<usize>> = vec![Vec::new(); tables.symbols.len()];
        let mut pending: Vec<(usize, usize, usize)> = Vec::new();
        for (state, row) in tables.states.iter().enumerate() {
            let targets = row[..2].iter().flat_map(|&set| tables.sets.get(set as usize));
            targets.for_each(|&target| sources[target as usize].push(state));
            let reduced = row[2..].chunks(2).map(|pair| pair[0] as usize);
            pending.extend(reduced.map(|rule| (state, rule, dense.rules[rule].length as usize)));
        }
        let mut kernel: HashSet<(usize, usize, usize)> = HashSet::new();
        while let Some((state, rule, dot)) = pending.pop() {
            if dot > 0 && kernel.insert((state, rule, dot)) {
                pending.extend(sources[state].iter().filter(|_| dot > 1).map(|&source| (source, rule, dot - 1)));
            }
        }
        let sides = tables.sides();
        let mut lengths: Vec<u32> = vec![1; tables.names.len()];
        lengths.resize(dense.columns.len(), NEVER);
        let rules = dense.rules.iter().zip(&sides).skip(tables.roots as usize);
        let lengths = shortest(lengths, rules.filter_map(|(rule, side)| Some((rule.lhs, side.clone()?))).collect());
        let rest = |rule: usize, dot: usize| sides[rule].as_ref().map_or(NEVER, |side| total(&lengths, &side[dot..]));
        self.shortest_input = rest(self.root as usize, 0);
        self.items = vec![Vec::new(); tables.symbols.len()];
        for (state, rule, dot) in kernel {
            let lhs = if rule < tables.roots as usize { ACCEPT } else { dense.rules[rule].lhs };
            self.items[state].push((rest(rule, dot), dot as u32, lhs));
        }
        self.items.iter_mut().for_each(keep_cheapest);
    }

    /// Dijkstra's search through the rules that pop only the pushed symbol, such as `E → T` and `E → E '+' T`.
    fn find_exits(&self, state: u32, symbol: u32) -> Vec<Move> {
        let (dense, mut exits, mut seen) = (self.stacks.dense, Vec::new(), HashSet::new());
        let mut queue = BinaryHeap::from([Reverse((0_u32, symbol))]);
        while let Some(Reverse((cost, symbol))) = queue.pop() {
            let target = dense.cells[(state + dense.columns[symbol as usize]) as usize] as usize >> 2;
            if target == 0 || !seen.insert(symbol) {
                continue;
            }
            for &(more, pops, lhs) in &self.items[target / dense.width] {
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

    fn known(&self, goal: Goal) -> Option<u32> {
        if goal.2 == ACCEPT { Some(0) } else { self.distances.get(&goal).copied() }
    }

    fn distance_of(&mut self, start: Goal) -> u32 {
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
            self.distances.insert(goal, least);
            if pending.len() > height {
                pending.insert(height, (goal, true));
            }
        }
        self.known(start).unwrap_or(NEVER)
    }
}

fn keep_cheapest(moves: &mut Vec<Move>) {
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
        if self.has_failed && token.kind == token.otherwise && !self.can_read(heads, AT_ONCE, token.kind) {
            return false;
        }
        let length = self.stacks.links.len();
        self.has_failed = !self.stacks.read(heads, token, 0);
        self.steps += 1 + self.stacks.links.len() - length;
        if self.has_failed {
            self.stacks.truncate(length);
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
        let states = |&head: &u32| {
            let links = &self.stacks.links;
            let down = std::iter::successors(Some(head), |&link| Some(links[link as usize].below));
            down.take_while(|&link| link != 0).map(|link| links[link as usize].state).collect::<Vec<u32>>()
        };
        let copy = |(token, lane): &(Token, Lane<S::Cursor, u32>)| {
            (*token, Lane { cursor: lane.cursor.clone(), stacks: lane.stacks.iter().map(states).collect() })
        };
        let mut ahead = Speculation::new(self.stacks.tables, rules, 0);
        let (first, steps) = ahead.first_token(hands.iter().map(copy).collect(), source);
        self.steps += steps;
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
        if self.items.is_empty() {
            self.find_items();
        }
        let mut least = if heads[0] == self.first { self.shortest_input } else { NEVER };
        for &head in heads {
            let state = self.stacks.links[head as usize].state as usize / self.stacks.dense.width;
            for index in 0..self.items[state].len() {
                let (cost, pops, symbol) = self.items[state][index];
                least = least.min(cost.saturating_add(self.distance_of(self.goal(head, pops, symbol))));
            }
        }
        least
    }

    fn is_same(&self, first: &Vec<u32>, second: &Vec<u32>) -> bool {
        let is_alike = |(&(mut a), &(mut b)): (&u32, &u32)| {
            while a != b {
                let (one, other) = (self.stacks.links[a as usize], self.stacks.links[b as usize]);
                if one.state != other.state || one.sibling != 0 || other.sibling != 0 {
                    return false;
                }
                (a, b) = (one.below, other.below);
            }
            true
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
        self.distances.split_off(&(mark as u32, 0, 0));
    }

    fn is_exhausted(&self) -> bool {
        self.stacks.is_exhausted()
    }
}
