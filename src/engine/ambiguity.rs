//! Chooses one reading from a GLR parser's forest.
//!
//! The sum of `$prefer` and `$avoid` decides, then the number of soft tokens, then the order of alternatives. Each of
//! these compares two readings of a phrase in the same way whatever stands around it, so the best reading of the whole
//! is made of the best of each phrase. Without `$ordered`, the order only picks among readings with the same tree.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::forest::{Forest, Visit, Walk};
use super::lr_tables::{General, NUMBERED, SYMBOL};
use super::report::SyntaxError;
use super::source::{STEPS, Span};
use super::stacks::{Link, PACKED, TOKEN};
use super::terms::{Terms, Value};

/// A rule, and its last child.
type Reading = (u32, u32);

/// Leaves one reading of each of `phrases`, which are links with their places. It fails if another reading of one
/// ties with that, and is not shown to build the same.
pub fn decide(forest: &mut Forest<'_>, phrases: &[(u32, u32)], text: &str) -> Result<(), SyntaxError> {
    let Some(general) = forest.stacks.tables.general.as_ref().filter(|_| !forest.stacks.packed.is_empty()) else {
        return Ok(());
    };
    let marks = vec![Mark::default(); forest.stacks.links.len()];
    let mut judge = Judge { forest, general, text, marks, ties: HashMap::new(), chains: HashMap::new() };
    // Most of a forest has one reading, and is gone through only if a tie needs the way down to it.
    for link in std::mem::take(&mut judge.forest.stacks.packed) {
        judge.rank(link);
    }
    if !judge.ties.is_empty() {
        phrases.iter().for_each(|&(link, _)| judge.rank(link));
    }
    phrases.iter().try_for_each(|&(link, place)| judge.compare_ties(link, place))?;
    if judge.forest.stacks.is_exhausted() { Err(undecided(text)) } else { Ok(()) }
}

fn undecided(text: &str) -> SyntaxError {
    SyntaxError::past_limit(text, 0, STEPS, "steps for choosing between readings")
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// The sum of preferences and the number of soft tokens, in the best reading.
    score: (i32, u32),
    is_entered: bool,
    is_ranked: bool,
    /// Somewhere in it are readings that tie, and whose trees have not been compared.
    has_ties: bool,
}

struct Judge<'a, 't> {
    forest: &'a mut Forest<'t>,
    general: &'t General,
    text: &'a str,
    marks: Vec<Mark>,
    /// The readings of a link that only the order puts behind the chosen one.
    ties: HashMap<u32, Vec<Reading>>,
    chains: HashMap<(u32, u32), Vec<u32>>,
}

/// A phrase on the way down to a tie.
struct Frame {
    link: u32,
    place: u32,
    chosen: Reading,
    /// What is left of the present reading, and the readings after it.
    children: Walk,
    others: Vec<Reading>,
}

/// The readings of a link. A token has none.
struct Readings<'a> {
    links: &'a [Link],
    next: Option<Link>,
}

impl Iterator for Readings<'_> {
    type Item = Reading;

    fn next(&mut self) -> Option<Reading> {
        let own = self.next.filter(|own| own.label < TOKEN)?;
        self.next = (own.below != 0).then(|| self.links[own.below as usize]);
        Some((own.label, own.inside))
    }
}

impl Judge<'_, '_> {
    fn link(&self, link: u32) -> Link {
        self.forest.stacks.links[link as usize]
    }

    fn set(&mut self, link: u32, reading: Reading) {
        let link = &mut self.forest.stacks.links[link as usize];
        (link.label, link.inside) = reading;
    }

    fn readings(&self, link: u32) -> Readings<'_> {
        let (links, own) = (&self.forest.stacks.links[..], self.link(link));
        Readings {
            links,
            next: Some(if own.label == PACKED { self.link(own.inside) } else { Link { below: 0, ..own } }),
        }
    }

    fn children(&self, (rule, inside): Reading) -> impl Iterator<Item = u32> + '_ {
        self.forest.children(rule, inside)
    }

    fn score(&self, reading: Reading) -> (i32, u32) {
        let own = self.general.choices.get(reading.0 as usize);
        let scores = self.children(reading).map(|child| self.marks[child as usize].score);
        scores.fold((own[0] as i32 - own[1] as i32, own[2]), |sum, more| {
            (sum.0.saturating_add(more.0), sum.1.saturating_add(more.1))
        })
    }

    /// Gives each phrase from `top` down its best reading, inner ones first.
    fn rank(&mut self, top: u32) {
        let (mut pending, mut best) = (vec![top], Vec::new());
        while let Some(&link) = pending.last() {
            if !std::mem::replace(&mut self.marks[link as usize].is_entered, true) {
                let children = self.readings(link).flat_map(|reading| self.children(reading));
                pending.extend(children.filter(|&child| !self.marks[child as usize].is_entered));
                continue;
            }
            pending.pop();
            if std::mem::replace(&mut self.marks[link as usize].is_ranked, true) {
                continue;
            }
            let Some(score) = self.readings(link).map(|reading| self.score(reading)).max() else { continue };
            best.clear();
            best.extend(self.readings(link).filter(|&reading| self.score(reading) == score));
            for index in 1..best.len() {
                if self.order(link, best[index], best[0]).is_lt() {
                    best.swap(0, index);
                }
            }
            self.set(link, best[0]);
            let is_tie = best.len() > 1 && !self.general.is_ordered;
            let has_ties = is_tie || self.children(best[0]).any(|child| self.marks[child as usize].has_ties);
            self.marks[link as usize] = Mark { score, has_ties, ..self.marks[link as usize] };
            self.ties.extend(is_tie.then(|| (link, best[1..].to_vec())));
        }
    }

    /// Compares the leftmost derivations of two readings of `link`.
    fn order(&mut self, link: u32, first: Reading, second: Reading) -> Ordering {
        // For each side, the choices and the links still to come, last first.
        let mut sides: [Vec<Result<u32, u32>>; 2] = [Vec::new(), Vec::new()];
        self.unfold(link, first, &mut sides[0]);
        self.unfold(link, second, &mut sides[1]);
        while self.forest.stacks.spend(1) {
            let (side, inner) = match (sides[0].last().copied(), sides[1].last().copied()) {
                (Some(a), Some(b)) if a == b => {
                    sides.iter_mut().for_each(|side| _ = side.pop());
                    continue;
                }
                // The newer link may have the older one in it.
                (Some(Err(a)), Some(Err(b))) => (usize::from(b > a), a.max(b)),
                (Some(Err(a)), _) => (0, a),
                (_, Some(Err(b))) => (1, b),
                (a, b) => return a.cmp(&b),
            };
            sides[side].pop();
            let Link { label, inside, .. } = self.link(inner);
            self.unfold(inner, (label, inside), &mut sides[side]);
        }
        Ordering::Equal
    }

    fn unfold(&mut self, link: u32, reading: Reading, out: &mut Vec<Result<u32, u32>>) {
        let (tables, dense) = (self.forest.stacks.tables, self.forest.stacks.dense);
        let own = match reading.0.checked_sub(TOKEN) {
            Some(kind) => kind,
            None if reading.0 >= PACKED => return,
            None => {
                let mut children = self.children(reading);
                let steps = self.general.choices.get(reading.0 as usize)[3..].iter().rev();
                out.extend(
                    steps.map(|&step| if step < NUMBERED { Err(children.next().unwrap_or(0)) } else { Ok(step) }),
                );
                dense.rules[reading.0 as usize].lhs
            }
        };
        let symbol = tables.symbols[self.link(link).state as usize / dense.width];
        if symbol != own {
            out.extend(self.chain(symbol, own).iter().rev().map(|&choice| Ok(choice)));
        }
    }

    /// The choices by which the symbol `outer` derives `inner`, through the idle rules that have left no link.
    fn chain(&mut self, outer: u32, inner: u32) -> &[u32] {
        let (stacks, general) = (&self.forest.stacks, self.general);
        self.chains.entry((outer, inner)).or_insert_with(|| {
            let (mut pending, mut seen) = (vec![(outer, Vec::new())], vec![false; stacks.dense.columns.len()]);
            while let Some((symbol, choices)) = pending.pop() {
                if symbol == inner {
                    return choices;
                }
                let is_new = !std::mem::replace(&mut seen[symbol as usize], true);
                let rules = stacks
                    .dense
                    .rules
                    .iter()
                    .enumerate()
                    .rev()
                    .filter(|(_, rule)| is_new && rule.is_idle && rule.lhs == symbol);
                pending.extend(rules.map(|(index, rule)| {
                    let own = general.choices.get(index);
                    (rule.last, [&choices[..], &own[3..own.len() - 1]].concat())
                }));
            }
            Vec::new()
        })
    }

    fn frame(&mut self, link: u32, place: u32) -> Frame {
        let chosen = (self.link(link).label, self.link(link).inside);
        Frame {
            link,
            place,
            chosen,
            children: self.walk(chosen, place),
            others: self.ties.remove(&link).unwrap_or_default(),
        }
    }

    fn walk(&self, (rule, inside): Reading, place: u32) -> Walk {
        let mut walk = Walk::default();
        walk.enter(&self.forest.stacks.links, self.forest.stacks.tables.steps(rule, place), inside);
        walk
    }

    /// Puts each tied reading in the place of the chosen one, inner ones first, and sees that the tree stays the same.
    fn compare_ties(&mut self, top: u32, place: u32) -> Result<(), SyntaxError> {
        if !self.marks[top as usize].has_ties {
            return Ok(());
        }
        let mut terms = Terms::new(self.general, self.text);
        let mut path = vec![self.frame(top, place)];
        while let Some(frame) = path.last_mut().filter(|_| !self.forest.stacks.is_exhausted()) {
            match frame.children.next(&self.forest.stacks.links) {
                Some(Visit::Phrase(child, place)) if std::mem::take(&mut self.marks[child as usize].has_ties) => {
                    path.push(self.frame(child, place));
                }
                Some(_) => {}
                None => {
                    let (link, place, chosen, next) = (frame.link, frame.place, frame.chosen, frame.others.pop());
                    let present = (self.link(link).label, self.link(link).inside);
                    if let Some(next) = next {
                        frame.children = self.walk(next, place);
                    }
                    if present != chosen {
                        self.compare(&mut terms, &path, [chosen, present])?;
                    }
                    self.set(link, next.unwrap_or(chosen));
                    if next.is_none() {
                        path.pop();
                        if present != chosen {
                            terms.keep(self.forest, link, place);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Two `readings` of the last phrase of `path` may differ in operands that a template drops, or need operands from
    /// before them. So where they do not agree, ever larger phrases around them are compared, up to the first of `path`.
    fn compare(&mut self, terms: &mut Terms<'_>, path: &[Frame], readings: [Reading; 2]) -> Result<(), SyntaxError> {
        let (mut shown, mut distance): (Option<(u32, Value, Value)>, usize) = (None, 1);
        loop {
            let outer = &path[path.len().saturating_sub(distance)];
            let values = readings.map(|reading| {
                self.set(path[path.len() - 1].link, reading);
                terms.value(self.forest, outer.link, outer.place)
            });
            match values {
                [Some(first), Some(second)] if first == second => return Ok(()),
                [Some(first), Some(second)] => shown = shown.or(Some((outer.link, first, second))),
                _ => {}
            }
            if distance >= path.len() {
                let Some((link, first, second)) = shown else { return Err(undecided(self.text)) };
                let [first, second] = terms.contrast([&first, &second]);
                return Err(SyntaxError::ambiguous(self.text, self.span(link), [&first, &second]));
            }
            distance *= 2;
        }
    }

    fn span(&self, link: u32) -> Span {
        let (mut walk, mut whole): (Walk, Option<Span>) = (Walk::new(link, SYMBOL), None);
        let mut steps = 0..STEPS;
        while let Some(visit) = walk.next(&self.forest.stacks.links).filter(|_| steps.next().is_some()) {
            match visit {
                Visit::Token(_, index) => {
                    let own = self.forest.tokens[index as usize].span;
                    whole = Some(Span { start: whole.map_or(own.start, |whole| whole.start), ..own });
                }
                Visit::Phrase(inner, place) => _ = self.forest.enter(&mut walk, inner, place),
                Visit::Action(_) => {}
            }
        }
        whole.unwrap_or_default()
    }
}
