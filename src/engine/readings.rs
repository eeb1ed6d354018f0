//! Tells apart the readings in a graph of stacks, where they may get different tokens.
//!
//! A reading is a path from a head down. There can be exponentially many, so the top of the graph is copied out
//! only as far down as it takes to show that all readings under each copy give the same answers.

use super::lanes::Readings;
use super::lexer::AT_ONCE;
use super::lr_tables::{REDUCE, SEVERAL, SHIFT};
use super::source::NumberMap;
use super::stacks::{Link, Stacks};

/// A longer run of reductions is not followed.
const DEPTH: usize = 200;
/// With more parts than this, the parser has run out of steps.
const MOST_PARTS: usize = 2_000;

impl Readings for Stacks<'_> {
    type Stack = u32;

    fn can_read(&mut self, heads: &[u32], before: (u16, usize), kind: u16) -> bool {
        Stacks::can_read(self, heads, before, kind)
    }

    fn apart(&mut self, heads: &[u32], kinds: &[u16]) -> Option<Vec<Vec<u32>>> {
        let mut pending = heads.to_vec();
        let mut parts = Vec::new();
        while let Some(head) = pending.pop() {
            let is_undivided = kinds.iter().all(|&kind| self.is_unanimous(head, kind));
            match if is_undivided { Vec::new() } else { self.branches(head) } {
                branches if branches.is_empty() => parts.push(vec![head]),
                branches => pending.extend(branches),
            }
            self.spend(if parts.len() + pending.len() > MOST_PARTS { usize::MAX } else { 1 }).then_some(())?;
        }
        (parts.len() > 1).then_some(parts)
    }
}

impl Stacks<'_> {
    /// Whether it is sure that all stacks under `head` can read `kind`, or that none can.
    fn is_unanimous(&mut self, head: u32, kind: u16) -> bool {
        if usize::from(kind) >= self.tables.names.len() {
            return false;
        }
        let mut search = Search { stacks: self, kind, known: NumberMap::default(), steps: 0 };
        let all_read = search.all_read(self.links[head as usize].state, head, 0, 0);
        let steps = search.steps;
        self.spend(steps);
        all_read || !Stacks::can_read(self, &[head], AT_ONCE, kind)
    }

    /// A copy of `head` for each link of the first vertex under it that has several. There is none for a single stack.
    fn branches(&mut self, head: u32) -> Vec<u32> {
        let mut above: Vec<Link> = Vec::new();
        let mut fork = head;
        while fork != 0 && self.links[fork as usize].sibling == 0 {
            above.push(self.links[fork as usize]);
            fork = self.links[fork as usize].below;
        }
        self.spend(above.len());
        let links: Vec<Link> =
            self.links_of(fork).filter(|_| fork != 0).map(|link| self.links[link as usize]).collect();
        let copy = |link: Link| {
            let bottom = self.vertex([link]);
            above.iter().rfold(bottom, |below, &link| self.vertex([Link { below, ..link }]))
        };
        links.into_iter().map(copy).collect()
    }
}

struct Search<'a, 't> {
    stacks: &'a Stacks<'t>,
    kind: u16,
    known: NumberMap<(u32, u32), bool>,
    steps: usize,
}

impl Search<'_, '_> {
    /// Whether every stack is sure to read the token from `state`. That is the state of `vertex`, or of the `pushed` link
    /// on top of it. One action must serve all paths, and an empty rule is not followed on top of another.
    fn all_read(&mut self, state: u32, vertex: u32, pushed: u32, depth: usize) -> bool {
        let (stacks, dense) = (self.stacks, self.stacks.dense);
        if depth == DEPTH {
            return false;
        } else if let Some(&answer) = self.known.get(&(state, vertex)) {
            return answer;
        }
        let cell = [dense.cells[state as usize + usize::from(self.kind)]];
        let actions = if cell[0] & 3 == SEVERAL { &dense.several[cell[0] as usize >> 2][..] } else { &cell[..] };
        let answer = actions.iter().any(|&action| {
            if action & 3 != REDUCE || action >> 2 < stacks.tables.roots {
                return action & 3 == SHIFT || action & 3 == REDUCE;
            }
            let rule = dense.rules[action as usize >> 2];
            let Some(pops) = rule.length.checked_sub(pushed) else { return false };
            let mut bases = vec![vertex];
            for _ in 0..pops {
                let links = bases.iter().flat_map(|&base| stacks.links_of(base));
                bases = links.map(|link| stacks.links[link as usize].below).collect();
                self.steps += bases.len();
                bases.sort_unstable();
                bases.dedup();
            }
            bases.into_iter().all(|base| {
                let target = dense.cells[(stacks.links[base as usize].state + rule.column) as usize];
                target != 0 && self.all_read(target >> 2, base, 1, depth + 1)
            })
        });
        self.known.insert((state, vertex), answer);
        answer
    }
}
