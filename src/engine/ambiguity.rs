//! Chooses one reading from a GLR parser's forest.
//!
//! The sum of `$prefer` and `$avoid` decides, then the number of soft tokens, then the order of alternatives. Each of
//! these compares two readings of a phrase in the same way whatever stands around it, so the best reading of the whole
//! is made of the best of each phrase. Without `$ordered`, the order only picks among readings with the same tree.

use super::forest::{Forest, Visit, Walk};
use super::lr_tables::{General, NUMBERED, REDUCE, SYMBOL};
use super::report::SyntaxError;
use super::rivals::{self, Ranking};
use super::source::{NumberMap, STEPS, Span};
use super::stacks::{EARLIER, Link, PACKED, Stacks, TOKEN};
use super::terms::{Terms, Value};

/// Two stacks are both kept if their order takes more steps than this to find.
const GLANCE: usize = 1_000;

/// A rule, and its last child.
type Reading = (u32, u32);
/// A choice in a leftmost derivation, or a link whose choices have not been looked at.
type Unfolded = Result<u32, u32>;

/// Drops stacks that cannot win. Without `$ordered`, a tie may still need them.
pub fn thin(forest: &mut Forest<'_>, heads: &mut [u32]) {
    if let Some(mut judge) = Judge::new(forest).filter(|judge| judge.general.is_ordered) {
        rivals::thin(&mut judge, heads);
    }
}

/// Leaves one reading of each phrase in these links.
pub fn rank(forest: &mut Forest<'_>, links: &[u32]) {
    if let Some(mut judge) = Judge::new(forest) {
        links.iter().for_each(|&link| judge.rank(link));
    }
}

/// Fails if another reading ties with the one that is left of `phrases`, and is not shown to build the same. They are
/// links with their places.
pub fn compare_ties(forest: &mut Forest<'_>, phrases: &[(u32, u32)], text: &str) -> Result<(), SyntaxError> {
    let Some(mut judge) = Judge::new(forest) else { return Ok(()) };
    phrases.iter().try_for_each(|&(link, place)| judge.compare_ties(link, place, text))?;
    if forest.stacks.is_exhausted() { Err(undecided(text)) } else { Ok(()) }
}

fn undecided(text: &str) -> SyntaxError {
    SyntaxError::past_limit(text, 0, STEPS, "steps for choosing between readings")
}

/// What is known of the readings in a forest.
#[derive(Default)]
pub struct Ranks {
    /// One for the seed and for each later link. The first serves those under the seed too.
    marks: Vec<Mark>,
    /// The readings of a link that only the order puts behind the chosen one.
    ties: NumberMap<u32, Vec<Reading>>,
    /// Room for work.
    pending: Vec<u32>,
    sides: [Vec<Unfolded>; 2],
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// That of the best reading.
    score: i64,
    is_entered: bool,
    is_ranked: bool,
    /// Somewhere in it are readings that tie, and whose trees have not been compared.
    has_ties: bool,
}

struct Judge<'a, 't> {
    forest: &'a mut Forest<'t>,
    general: &'t General,
}

impl<'t> Ranking<'t> for Judge<'_, 't> {
    fn stacks(&mut self) -> &mut Stacks<'t> {
        &mut self.forest.stacks
    }

    fn score(&mut self, link: u32) -> i64 {
        self.rank(link);
        self.mark(link).score
    }

    /// If the choices of one phrase are the first of the other's, then it depends on what follows.
    fn is_before(&mut self, one: u32, other: u32) -> bool {
        self.forest.ranks.sides.iter_mut().zip([one, other]).for_each(|(side, link)| {
            side.clear();
            side.push(Err(link));
        });
        matches!(self.first_difference(GLANCE), Some([Some(own), Some(others)]) if own < others)
    }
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

impl<'a, 't> Judge<'a, 't> {
    /// An LR(1) parser needs none.
    fn new(forest: &'a mut Forest<'t>) -> Option<Self> {
        Some(Judge { general: forest.stacks.tables.general.as_ref()?, forest })
    }

    fn mark(&self, link: u32) -> &Mark {
        &self.forest.ranks.marks[link.saturating_sub(self.forest.seed) as usize]
    }

    fn mark_mut(&mut self, link: u32) -> &mut Mark {
        &mut self.forest.ranks.marks[link.saturating_sub(self.forest.seed) as usize]
    }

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

    fn score_of(&self, reading: Reading) -> i64 {
        let scores = self.children(reading).map(|child| self.mark(child).score);
        scores.fold(self.forest.stacks.tables.score(reading.0 as usize), i64::saturating_add)
    }

    /// Gives each phrase from `top` down its best reading, inner ones first.
    fn rank(&mut self, top: u32) {
        let count = self.forest.stacks.links.len() - self.forest.seed as usize;
        self.forest.ranks.marks.resize(count, Mark::default());
        let mut pending = std::mem::take(&mut self.forest.ranks.pending);
        pending.push(top);
        while let Some(&link) = pending.last() {
            if !std::mem::replace(&mut self.mark_mut(link).is_entered, true) {
                for reading in self.readings(link) {
                    let is_new = |&child: &u32| self.link(child).label < TOKEN && !self.mark(child).is_entered;
                    pending.extend(self.children(reading).filter(is_new));
                }
                continue;
            }
            pending.pop();
            let Link { label, inside, .. } = self.link(link);
            if std::mem::replace(&mut self.mark_mut(link).is_ranked, true) || label >= TOKEN {
                continue;
            }
            let (best, is_tie) = if label == PACKED { self.choose(link) } else { ((label, inside), false) };
            let has_ties = is_tie || self.children(best).any(|child| self.mark(child).has_ties);
            *self.mark_mut(link) = Mark { score: self.score_of(best), has_ties, ..*self.mark(link) };
        }
        self.forest.ranks.pending = pending;
    }

    /// Leaves the best reading of a packed link, and says whether the trees of others must be compared with it.
    fn choose(&mut self, link: u32) -> (Reading, bool) {
        let score = self.readings(link).map(|reading| self.score_of(reading)).max();
        let mut best: Vec<Reading> = self.readings(link).filter(|&each| Some(self.score_of(each)) == score).collect();
        let is_tie = best.len() > 1 && !self.general.is_ordered;
        let mut is_unsure = is_tie && self.link(link).below < self.forest.seed;
        for index in 1..best.len() {
            for (side, reading) in [best[index], best[0]].into_iter().enumerate() {
                self.forest.ranks.sides[side].clear();
                self.unfold(link, reading, side);
            }
            match self.first_difference(usize::MAX) {
                Some([own, others]) if own < others => best.swap(0, index),
                difference => is_unsure |= difference.is_none() && !self.forest.stacks.is_exhausted(),
            }
        }
        self.set(link, best[0]);
        self.forest.stacks.links[link as usize].is_unsure = is_unsure;
        self.forest.ranks.ties.extend(is_tie.then(|| (link, best[1..].to_vec())));
        (best[0], is_tie)
    }

    /// The first choices in which the two `sides` differ, where a side that has ended has none. It fails if that is not known
    /// in so many `steps`.
    fn first_difference(&mut self, steps: usize) -> Option<[Option<u32>; 2]> {
        for _ in 0..steps {
            self.forest.stacks.spend(1).then_some(())?;
            let sides = &mut self.forest.ranks.sides;
            let (side, inner) = match (sides[0].last().copied(), sides[1].last().copied()) {
                (Some(a), Some(b)) if a == b => {
                    sides.iter_mut().for_each(|side| _ = side.pop());
                    continue;
                }
                // The newer link may have the older one in it.
                (Some(Err(a)), Some(Err(b))) => (usize::from(b > a), a.max(b)),
                (Some(Err(a)), _) => (0, a),
                (_, Some(Err(b))) => (1, b),
                (a, b) => return Some([a, b].map(|choice| choice?.ok())),
            };
            sides[side].pop();
            match self.link(inner) {
                Link { label: EARLIER, .. } | Link { is_unsure: true, .. } => return None,
                Link { label: PACKED.., .. } => {}
                Link { label, inside, .. } => self.unfold(inner, (label, inside), side),
            }
        }
        None
    }

    /// Puts the choices and the children of a `reading` of `link` on one side, last first. Around them come the choices of
    /// the idle rules, which have left no link.
    fn unfold(&mut self, link: u32, (rule, inside): Reading, side: usize) {
        let Link { state: outermost, below, next, .. } = self.link(link);
        let (dense, general, under) = (self.forest.stacks.dense, self.general, self.link(below).state);
        let steps = |rule: u32| general.choices.get(rule as usize)[3..].iter().copied();
        let outer = |&inner: &u32| {
            let state = dense.cells[(under + dense.rules[inner as usize].column) as usize] >> 2;
            let cell = (state != outermost).then(|| dense.cells[state as usize + usize::from(next)])?;
            (cell & 3 == REDUCE).then_some(cell >> 2)
        };
        let is_root = rule < self.forest.stacks.tables.roots;
        let idle = || std::iter::successors(outer(&rule).filter(|_| !is_root), outer).take(dense.rules.len());
        let mut out = std::mem::take(&mut self.forest.ranks.sides[side]);
        let bottom = out.len();
        out.extend(idle().flat_map(|rule| steps(rule).skip_while(|&step| step >= NUMBERED).skip(1)).map(Ok));
        out[bottom..].reverse();
        let mut children = self.children((rule, inside));
        out.extend(
            steps(rule).rev().map(|step| if step < NUMBERED { Err(children.next().unwrap_or(0)) } else { Ok(step) }),
        );
        drop(children);
        out.extend(idle().flat_map(|rule| steps(rule).rev().skip_while(|&step| step >= NUMBERED).skip(1)).map(Ok));
        self.forest.ranks.sides[side] = out;
    }

    fn frame(&mut self, link: u32, place: u32) -> Frame {
        let chosen = (self.link(link).label, self.link(link).inside);
        Frame {
            link,
            place,
            chosen,
            children: self.walk(chosen, place),
            others: self.forest.ranks.ties.remove(&link).unwrap_or_default(),
        }
    }

    fn walk(&self, (rule, inside): Reading, place: u32) -> Walk {
        let mut walk = Walk::default();
        walk.enter(&self.forest.stacks.links, self.forest.stacks.tables.steps(rule, place), inside);
        walk
    }

    /// Puts each tied reading in the place of the chosen one, inner ones first, and sees that the tree stays the same.
    fn compare_ties(&mut self, top: u32, place: u32, text: &str) -> Result<(), SyntaxError> {
        if !self.mark(top).has_ties {
            return Ok(());
        }
        let mut terms = Terms::new(self.general, text);
        let mut path = vec![self.frame(top, place)];
        while let Some(frame) = path.last_mut().filter(|_| !self.forest.stacks.is_exhausted()) {
            match frame.children.next(&self.forest.stacks.links) {
                Some(Visit::Phrase(child, place)) if std::mem::take(&mut self.mark_mut(child).has_ties) => {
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
                        self.compare(&mut terms, &path, [chosen, present], text)?;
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
    fn compare(
        &mut self,
        terms: &mut Terms<'_>,
        path: &[Frame],
        readings: [Reading; 2],
        text: &str,
    ) -> Result<(), SyntaxError> {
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
                let Some((link, first, second)) = shown else { return Err(undecided(text)) };
                let [first, second] = terms.contrast([&first, &second]);
                return Err(SyntaxError::ambiguous(text, self.span(link), [&first, &second]));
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
