//! Tells apart the readings in a graph of stacks, where they may get different tokens.
//!
//! A reading is a path from a head down. There can be exponentially many, so they are copied out only if it cannot be
//! shown that all of them take the same token.

use std::collections::HashMap;

use super::lanes::Readings;
use super::lr_tables::{REDUCE, SEVERAL, SHIFT};
use super::stacks::{Link, Stacks};

/// A longer run of reductions is not followed.
const DEPTH: usize = 200;

impl Readings for Stacks<'_> {
    type Stack = u32;

    fn can_read(&mut self, heads: &[u32], before: (u16, usize), kind: u16) -> bool {
        Stacks::can_read(self, heads, before, kind)
    }

    fn apart(&mut self, heads: &[u32], kinds: &[u16]) -> Option<Vec<Vec<u32>>> {
        let all_read = |&kind: &u16| {
            let mut search = Search { stacks: self, kind, known: HashMap::new(), steps: 0 };
            let is_token = usize::from(kind) < search.stacks.tables.names.len();
            let answer =
                is_token && heads.iter().all(|&head| search.all_read(self.links[head as usize].state, head, 0, 0));
            (answer, search.steps)
        };
        let (answers, steps): (Vec<bool>, Vec<usize>) = kinds.iter().map(all_read).unzip();
        self.spend(steps.iter().sum());
        if answers.iter().all(|&answer| answer) {
            return None;
        }
        let paths: Vec<Vec<u32>> = heads.iter().flat_map(|&head| self.paths(head)).map(|path| vec![path]).collect();
        (paths.len() != 1).then_some(paths)
    }
}

impl Stacks<'_> {
    fn links_of(&self, vertex: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(vertex), |&link| Some(self.links[link as usize].sibling).filter(|&next| next != 0))
    }

    /// A vertex for each path from `head` down. There are too few if the steps run out.
    fn paths(&mut self, head: u32) -> Vec<u32> {
        let mut found = Vec::new();
        // Each link that is yet to be taken, with the length of the path above it.
        let mut pending: Vec<(u32, usize)> = self.links_of(head).map(|link| (link, 0)).collect();
        let mut path: Vec<u32> = Vec::new();
        while let Some((link, length)) = pending.pop().filter(|_| self.spend(1)) {
            path.truncate(length);
            path.push(link);
            let below = self.links[link as usize].below;
            if below != 0 {
                pending.extend(self.links_of(below).map(|link| (link, length + 1)));
                continue;
            }
            // A link is kept if it is a vertex by itself, and what is below it has been kept.
            let mut top = 0;
            for (index, &link) in path.iter().enumerate().rev() {
                let own = self.links[link as usize];
                let is_first =
                    index.checked_sub(1).map_or(head, |above| self.links[path[above] as usize].below) == link;
                top = match is_first && own.sibling == 0 && own.below == top {
                    true => link,
                    false => self.copy(Link { below: top, sibling: 0, ..own }),
                };
            }
            self.spend(path.len());
            found.push(top);
        }
        found
    }
}

struct Search<'a, 't> {
    stacks: &'a Stacks<'t>,
    kind: u16,
    known: HashMap<(u32, u32), bool>,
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
