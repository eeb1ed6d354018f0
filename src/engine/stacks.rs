//! The stacks of an LR or GLR parser, as one graph (Tomita's graph-structured stack) that is also its parse forest.
//!
//! A *link* is a stack entry: a state, the symbol that led to it, and the vertex below. A *vertex* is all the links with
//! one state at one place in the input, and has the number of its first link. A reduction pops nothing. Its new link
//! points at the last link of the right-hand side, so those links are its children. Reading a token thus leaves the old
//! stacks as they were, which makes it cheap to try a token and to go back.
//!
//! While there is one stack and one action, this is plain LR, as in Elkhound (McPeak and Necula 2004). Otherwise all
//! actions are followed, and stacks that come to the same state merge.

use super::lexer::Token;
use super::lr_tables::{Dense, LrTables, REDUCE, SEVERAL, SHIFT};
use super::source::{NumberMap, STEPS};
use super::tables::INVALID;

/// Each token gives this many steps back, and 4 for each rule.
const STEPS_PER_TOKEN: usize = 1_000;
/// What may be saved up beyond `STEPS` for each token, since a right-recursive list does its work at its end.
const SAVINGS: usize = 100;
/// The graph may have this many links, or `LINKS_PER_BYTE` for each byte read if that is more. That bounds its memory.
const LINKS: usize = 8_000_000;
const LINKS_PER_BYTE: usize = 3;
/// A shorter run of reductions is not worth remembering.
pub const LONG_RUN: usize = 16;

/// A label is a rule, or this plus a token's kind. Then `inside` is the token's index.
pub const TOKEN: u32 = 1 << 31;
/// The link stands for the link `inside`, on a path that does not take the first link of each vertex.
pub const ALIAS: u32 = TOKEN - 1;
/// The phrase has several readings: the link `inside`, and those below it.
pub const PACKED: u32 = TOKEN - 2;

/// The label of a link for a symbol that was read before these stacks were made.
pub const EARLIER: u32 = TOKEN + INVALID as u32;

/// The steps that a parser has in hand, and the most that it may have.
pub struct Fuel {
    pub left: usize,
    most: usize,
}

impl Fuel {
    pub const FULL: Fuel = Fuel { left: STEPS, most: STEPS };

    #[inline]
    pub fn refill(&mut self, tokens: usize, rules: usize) {
        self.most = self.most.saturating_add(tokens.saturating_mul(SAVINGS));
        self.left = self.most.min(self.left.saturating_add(tokens.saturating_mul(STEPS_PER_TOKEN + 4 * rules)));
    }
}

/// Link 0 stands for none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// The index of the state's first cell.
    pub state: u32,
    pub below: u32,
    /// The next link of the same vertex.
    pub sibling: u32,
    pub label: u32,
    /// For a rule, its last child.
    pub inside: u32,
    /// For a rule, the token before which it was reduced. That tells the idle rules which have led on to `state`.
    pub next: u16,
    /// It has had several readings, and to choose needed the inside of an `EARLIER` link.
    pub is_unsure: bool,
}

pub struct Stacks<'t> {
    pub tables: &'t LrTables,
    pub dense: &'t Dense,
    pub links: Vec<Link>,
    /// Without this, a phrase keeps only its first reading, and has no children to be walked.
    pub keeps_readings: bool,
    fuel: Fuel,
    most_links: usize,
    /// Whether a token can be read from a state on top of a vertex, where finding that out took long.
    known: NumberMap<(u32, u32, u16), bool>,
    /// No key of `known` names a later vertex.
    known_until: u32,
    /// Room for work on one token.
    level: Level,
    states: Vec<u32>,
}

/// The vertices before one token.
#[derive(Default)]
struct Level {
    vertices: Vec<u32>,
    /// Each link with its vertex, in the order of making.
    links: Vec<(u32, u32)>,
    /// The links that are not the first of their vertex, by that vertex and the one below.
    later_links: NumberMap<(u32, u32), u32>,
    /// Whether some link spans no token, and so leads from one of these vertices to another.
    has_empty: bool,
    /// The state, the vertex below and the token of each shift.
    shifts: Vec<(u32, u32, u16)>,
    path: Vec<u32>,
    accepted: u32,
    /// The token that is being read, and whether it is enough to know that it can be.
    kind: u16,
    is_asked: bool,
}

impl<'t> Stacks<'t> {
    /// The stacks, and the one vertex on top of them, before the entry point with the number `root`.
    pub fn new(tables: &'t LrTables, root: u32) -> (Self, u32) {
        let dense = tables.dense();
        let links = vec![Link::default(), Link { state: root * dense.width as u32, label: TOKEN, ..Link::default() }];
        let stacks = Stacks {
            tables,
            dense,
            links,
            keeps_readings: true,
            fuel: Fuel::FULL,
            most_links: LINKS,
            known: NumberMap::default(),
            known_until: 0,
            level: Level::default(),
            states: Vec::new(),
        };
        (stacks, 1)
    }

    /// The vertex on top of a stack with these states, of which the first is that of the entry point.
    pub fn seed(&mut self, states: &[u32]) -> u32 {
        self.fuel.refill(states.len(), 0);
        self.most_links += states.len();
        states[1..].iter().fold(1, |below, &state| self.push(state, below, EARLIER, 0))
    }

    /// The vertex for a driver's stack, in the place of the last one, `old`. `entry` gives the state at each height up
    /// to `height`, and the end of the text that was read before that state was left.
    ///
    /// The links under an entry that is still there are kept, so that a deep stack is not copied for each tie.
    pub fn reseed(&mut self, old: u32, height: usize, entry: impl Fn(usize) -> (u32, u32)) -> u32 {
        let read = self.links[old as usize].inside;
        let is_kept = |&at: &usize| self.links[at + 1].inside == entry(at).1 && entry(at).1 < read;
        let kept = (1..height.min(old as usize - 1)).rfind(is_kept).unwrap_or(0);
        self.truncate(kept + 2);
        self.fuel.refill(height - kept, 0);
        self.most_links += height - kept;
        (kept + 1..=height)
            .map(entry)
            .fold(kept as u32 + 1, |below, (state, end)| self.push(state, below, EARLIER, end))
    }

    /// Says whether there were that many steps left, and room for more links. Once there were not, there never are.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.fuel.left = if self.links.len() < self.most_links { self.fuel.left.saturating_sub(steps) } else { 0 };
        self.fuel.left > 0
    }

    pub fn is_exhausted(&self) -> bool {
        self.fuel.left == 0
    }

    /// Forgets all but the first `length` links.
    pub fn truncate(&mut self, length: usize) {
        self.links.truncate(length);
        if self.known_until as usize >= length {
            (self.known, self.known_until) = (NumberMap::default(), 0);
        }
    }

    #[inline]
    fn push(&mut self, state: u32, below: u32, label: u32, inside: u32) -> u32 {
        self.links.push(Link { state, below, label, inside, ..Link::default() });
        self.links.len() as u32 - 1
    }

    #[inline]
    fn push_phrase(&mut self, state: u32, below: u32, (label, inside): (u32, u32), next: u16) -> u32 {
        self.links.push(Link { state, below, label, inside, next, ..Link::default() });
        self.links.len() as u32 - 1
    }

    /// Adds a vertex with copies of these links.
    pub fn vertex(&mut self, links: impl IntoIterator<Item = Link>) -> u32 {
        let vertex = self.links.len() as u32;
        self.links.extend(links.into_iter().map(|link| Link { sibling: 0, ..link }));
        (vertex + 1..self.links.len() as u32).for_each(|link| self.links[link as usize - 1].sibling = link);
        vertex
    }

    pub fn links_of(&self, vertex: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(vertex), |&link| Some(self.links[link as usize].sibling).filter(|&next| next != 0))
    }

    /// The state after the goto in the column `symbol` from `vertex`, and the idle rules before `kind`. It is 0 for an error.
    #[inline]
    fn goto(&self, vertex: u32, mut symbol: u32, kind: u16) -> u32 {
        // Only damaged tables have a cycle.
        for _ in 0..self.dense.rules.len() {
            let state = self.cell(vertex, symbol) >> 2;
            let cell = if state == 0 { 0 } else { self.dense.cells[state as usize + usize::from(kind)] };
            match (cell & 3 == REDUCE).then(|| &self.dense.rules[cell as usize >> 2]) {
                Some(rule) if rule.is_idle => symbol = rule.column,
                _ => return if cell == 0 { 0 } else { state },
            }
        }
        0
    }

    #[inline]
    fn cell(&self, vertex: u32, symbol: u32) -> u32 {
        self.dense.cells[(self.links[vertex as usize].state + symbol) as usize]
    }

    /// Reads the token with this `index`. `heads` become the vertices on top after it, and stay as they are if it fails.
    /// After `END` they are one link, whose child is the whole input.
    #[inline]
    pub fn read(&mut self, heads: &mut Vec<u32>, token: Token, index: u32) -> bool {
        if usize::from(token.kind) >= self.tables.names.len() || self.fuel.left == 0 {
            return false;
        }
        self.most_links = self.most_links.max(LINKS_PER_BYTE.saturating_mul(token.span.end as usize));
        self.fuel.refill(1, self.dense.rules.len());
        let follows_both = token.kind != token.otherwise
            && self.tables.general.is_some()
            && usize::from(token.otherwise) < self.tables.names.len();
        match heads[..] {
            [head] if !follows_both => match self.read_alone(head, token.kind, index) {
                Ok(top) => {
                    heads[0] = if top == 0 { head } else { top };
                    top != 0
                }
                Err(top) => self.read_all(Some(top), &[token.kind], index, heads),
            },
            _ => self.read_all(None, &[token.kind, token.otherwise][..=usize::from(follows_both)], index, heads),
        }
    }

    /// Plain LR. It gives the new top, or 0 for an error, or else the vertex at which there is more than one way.
    #[inline]
    fn read_alone(&mut self, head: u32, kind: u16, index: u32) -> Result<u32, u32> {
        let (dense, roots, mut top) = (self.dense, self.tables.roots, head);
        let mut state = self.links[top as usize].state;
        loop {
            let cell = dense.cells[state as usize + usize::from(kind)];
            match cell & 3 {
                SHIFT => return Ok(self.push(cell >> 2, top, TOKEN + u32::from(kind), index)),
                REDUCE => {}
                SEVERAL => return Err(top),
                _ => return Ok(0),
            }
            let rule = dense.rules[cell as usize >> 2];
            let mut base = top;
            for _ in 0..rule.length {
                let link = &self.links[base as usize];
                if link.sibling != 0 {
                    return Err(top);
                }
                base = link.below;
            }
            if cell >> 2 < roots {
                return Ok(self.push(0, base, cell >> 2, top));
            }
            state = self.goto(base, rule.column, kind);
            if state == 0 || !self.spend(1) {
                return Ok(0);
            }
            top = self.push_phrase(state, base, (cell >> 2, top), kind);
        }
    }

    /// Follows every action from the vertex `top`, or else from the `heads`, for each of `kinds`.
    #[inline(never)]
    fn read_all(&mut self, top: Option<u32>, kinds: &[u16], index: u32, heads: &mut Vec<u32>) -> bool {
        let mut level = std::mem::take(&mut self.level);
        level.shifts.clear();
        level.accepted = 0;
        let tops = if top.is_some() { top.as_slice() } else { &heads[..] };
        kinds.iter().for_each(|&kind| self.reduce_all(&mut level, tops, kind));
        let is_read = self.fuel.left > 0 && (level.accepted != 0 || !level.shifts.is_empty());
        if is_read {
            heads.clear();
            heads.extend((level.accepted != 0).then_some(level.accepted));
            for &(state, below, kind) in level.shifts.iter().filter(|_| level.accepted == 0) {
                let link = self.push(state, below, TOKEN + u32::from(kind), index);
                match heads.iter().find(|&&head| self.links[head as usize].state == state) {
                    Some(&head) => self.join(head, link),
                    None => heads.push(link),
                }
            }
        }
        self.level = level;
        is_read
    }

    fn join(&mut self, vertex: u32, link: u32) {
        self.links[link as usize].sibling = std::mem::replace(&mut self.links[vertex as usize].sibling, link);
    }

    /// Makes every reduction before `kind`. A path is reduced when the newest link on it has its turn, and so just once.
    /// That also finds the paths which a new link opens for vertices above it, behind empty rules (Nozohoor-Farshi 1991).
    fn reduce_all(&mut self, level: &mut Level, tops: &[u32], kind: u16) {
        level.kind = kind;
        level.has_empty = false;
        level.vertices.clear();
        level.links.clear();
        // To clear a table takes as long as it has ever been large.
        level.later_links.clear();
        level.later_links.shrink_to(256);
        for &top in tops {
            level.vertices.push(top);
            level.links.extend(self.links_of(top).map(|link| (link, top)));
        }
        level.links.sort_unstable();
        let mut done = 0;
        while let Some(&(link, own)) = level.links.get(done) {
            done += 1;
            if level.has_empty {
                (0..level.vertices.len()).for_each(|index| self.act(level, level.vertices[index], link));
            } else {
                self.act(level, own, link);
            }
            if !self.spend(1 + level.vertices.len() / 8) || (level.is_asked && !level.shifts.is_empty()) {
                return;
            }
        }
    }

    /// Takes the actions of `vertex`, along the paths on which `newest` is the newest link.
    #[inline(always)]
    fn act(&mut self, level: &mut Level, vertex: u32, newest: u32) {
        let dense = self.dense;
        let cell = [self.cell(vertex, level.kind.into())];
        let actions = if cell[0] & 3 == SEVERAL { &dense.several[cell[0] as usize >> 2][..] } else { &cell[..] };
        for &action in actions {
            match action & 3 {
                SHIFT if newest == vertex => level.shifts.push((action >> 2, vertex, level.kind)),
                // In a chain of `else if`, to end the last `if` ends them all, and only then fails.
                REDUCE
                    if actions[0] & 3 == SHIFT
                        && self.follow(vertex, action, level.kind, level.vertices[0]) == Some(false) => {}
                REDUCE => self.reduce_paths(level, action >> 2, vertex, newest),
                _ => {}
            }
        }
    }

    /// Reduces by `rule` along each path from `vertex` that has `newest` on it, and no later link.
    fn reduce_paths(&mut self, level: &mut Level, rule: u32, vertex: u32, newest: u32) {
        let length = self.dense.rules[rule as usize].length as usize;
        level.path.clear();
        if length == 0 {
            if vertex == newest {
                self.reduce(level, rule, vertex, vertex);
            }
            return;
        }
        // Until a path has taken `newest`, it must keep to empty links. If there are none, it starts with `newest`.
        let (first_vertex, has_empty) = (level.vertices[0], level.has_empty);
        let (mut next, mut taken_at) = (if has_empty { vertex } else { newest }, usize::MAX);
        loop {
            if next == 0 {
                let Some(last) = level.path.pop().filter(|_| has_empty || !level.path.is_empty()) else { return };
                if level.path.len() == taken_at {
                    taken_at = usize::MAX;
                }
                next = self.links[last as usize].sibling;
                continue;
            }
            let Link { below, sibling, .. } = self.links[next as usize];
            if !self.spend(1) {
                return;
            }
            if next > newest || !(next == newest || taken_at != usize::MAX || below >= first_vertex) {
                next = sibling;
                continue;
            }
            if next == newest && taken_at == usize::MAX {
                taken_at = level.path.len();
            }
            level.path.push(next);
            next = if level.path.len() < length { below } else { 0 };
            if level.path.len() == length && taken_at != usize::MAX {
                self.reduce(level, rule, vertex, below);
            }
        }
    }

    /// Adds the phrase that `rule` makes of `level.path`, which leads from `vertex` down to `base`.
    fn reduce(&mut self, level: &mut Level, rule: u32, vertex: u32, base: u32) {
        self.spend(2 + level.path.len());
        if rule < self.tables.roots {
            let inside = self.children(level, vertex);
            level.accepted = self.push(0, base, rule, inside);
            return;
        }
        let state = self.goto(base, self.dense.rules[rule as usize].column, level.kind);
        if state == 0 {
            return;
        }
        let inside = self.children(level, vertex);
        let known = level.vertices.iter().copied().find(|&each| self.links[each as usize].state == state);
        let twin = known.and_then(|each| match self.links[each as usize].below == base {
            true => Some(each),
            false => level.later_links.get(&(each, base)).copied(),
        });
        if let Some(twin) = twin {
            if self.keeps_readings {
                let Link { label, inside: old, .. } = self.links[twin as usize];
                let readings = if label == PACKED { old } else { self.push(0, 0, label, old) };
                let readings = self.push(0, readings, rule, inside);
                (self.links[twin as usize].label, self.links[twin as usize].inside) = (PACKED, readings);
            }
        } else {
            let link = self.push_phrase(state, base, (rule, inside), level.kind);
            level.has_empty |= base >= level.vertices[0];
            level.links.push((link, known.unwrap_or(link)));
            match known {
                Some(known) => {
                    self.join(known, link);
                    level.later_links.insert((known, base), link);
                }
                None => level.vertices.push(link),
            }
        }
    }

    /// The last child of a phrase along `level.path` from `vertex`. The others are below it.
    fn children(&mut self, level: &Level, vertex: u32) -> u32 {
        let mut vertices =
            std::iter::once(vertex).chain(level.path.iter().map(|&link| self.links[link as usize].below));
        match !self.keeps_readings || level.is_asked || level.path.iter().all(|&link| vertices.next() == Some(link)) {
            true => vertex,
            false => level.path.iter().rev().fold(0, |below, &link| self.push(0, below, ALIAS, link)),
        }
    }

    /// Whether `kind` can be read from `head`, unless there is more than one way to go. This makes no links.
    pub fn foresee(&mut self, head: u32, kind: u16) -> Option<bool> {
        self.follow(head, self.cell(head, kind.into()), kind, u32::MAX)
    }

    /// The same for a first action, `cell`. The vertices from `growing` on may still get links.
    fn follow(&mut self, head: u32, mut cell: u32, kind: u16, growing: u32) -> Option<bool> {
        let (dense, mut base) = (self.dense, head);
        let (mut run, mut visited) = (0, Vec::new());
        self.states.clear();
        let answer = loop {
            match cell & 3 {
                REDUCE if cell >> 2 >= self.tables.roots => {}
                SEVERAL if dense.several[cell as usize >> 2][0] & 3 != SHIFT => return None,
                other => break other != 0,
            }
            let rule = dense.rules[cell as usize >> 2];
            for _ in 0..rule.length {
                if self.states.pop().is_none() {
                    let link = Some(self.links[base as usize]).filter(|link| link.sibling == 0)?;
                    (base, run) = (link.below, run + 1);
                }
            }
            let below = self.states.last().copied().unwrap_or(self.links[base as usize].state);
            let target = dense.cells[(below + rule.column) as usize];
            if target == 0 || !self.spend(1) {
                break false;
            }
            let state = target >> 2;
            self.states.push(state);
            cell = dense.cells[state as usize + usize::from(kind)];
            if run >= LONG_RUN && self.states.len() == 1 && base < growing {
                match self.known.get(&(base, state, kind)) {
                    Some(&answer) => break answer,
                    None => visited.push((base, state, kind)),
                }
            }
        };
        self.known_until = visited.first().map_or(self.known_until, |&(vertex, ..)| vertex.max(self.known_until));
        self.known.extend(visited.into_iter().map(|key| (key, answer)));
        Some(answer)
    }

    /// Whether some stack under `heads` can read `kind`, after `times` tokens of the kind `first`.
    pub fn can_read(&mut self, heads: &[u32], (first, times): (u16, usize), kind: u16) -> bool {
        if usize::from(kind) >= self.tables.names.len() {
            return false;
        }
        let mut is_open = times > 0;
        for &head in heads.iter().filter(|_| times == 0) {
            match self.foresee(head, kind) {
                Some(true) => return true,
                answer => is_open |= answer.is_none(),
            }
        }
        if !is_open {
            return false;
        }
        let (length, mut heads) = (self.links.len(), heads.to_vec());
        let mut read = |stacks: &mut Self, kind: u16| stacks.read(&mut heads, Token::new(kind, Default::default()), 0);
        let is_reached = (0..times).all(|_| read(self, first));
        self.level.is_asked = true;
        let answer = is_reached && read(self, kind);
        self.level.is_asked = false;
        self.truncate(length);
        answer
    }
}
