//! Finds another text where the parser misreads the shortest one.
//!
//! The search knows precedence, but not how a GLR parser chooses among readings. Under `$prefer`, the shortest text of
//! `Mul(a, b)` may be `a * b;`, and that may be read as a declaration. The cure is generate and test: tell the search
//! to avoid one way of writing a subtree near the misreading, and parse its new text, here `(a * b);`. A change is kept
//! if it moves the misreading on. One that has helped three times in like places is made in all such places. Where
//! all that takes too long, all subtrees get brackets at once. In the end, changes
//! that prove needless are taken back, by halves as in delta debugging.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::forest::{Forest, TreeId};
use super::search::Avoided;
use super::token_lists::Event;
use crate::bnf::RuleId;
use crate::diagnostic::Span;
use crate::shape::Member;

/// Texts that are tried for one tree, and as many again to take changes back.
const TRIES: usize = 300;
/// Subtrees around a misreading that are changed one at a time.
const NEIGHBOURS: usize = 12;
/// After this many changes of one kind, the rest of that kind are made together.
const ALIKE: usize = 3;

/// Changes that are made and taken back together.
type Batch = Vec<Avoided>;

/// For a subtree and the two around it: the root, and whether it has one, two or more operands.
type Setting = [Option<(Member, usize)>; 3];

/// A text, and what the parser makes of it.
pub struct Attempt {
    pub text: String,
    pub events: Vec<Event>,
    pub misread: Option<Span>,
}

/// Where a change leaves the misreading, worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    None,
    /// Equal subtrees are changed alike, so the change itself may have caused this one.
    Earlier,
    Onward,
}

/// A subtree at one of its places in a text.
struct Occurrence {
    tree: TreeId,
    span: Span,
    parent: Option<usize>,
    children: Vec<usize>,
}

pub struct Repair<'r> {
    pub analysis: &'r Analysis<'r>,
    pub forest: &'r Forest,
    pub tree: TreeId,
    /// Searches, spells and parses. It gives `None` when the steps have run out. With `true`, it may use the steps
    /// that it has held back for last resorts.
    pub attempt: &'r mut dyn FnMut(&FxHashSet<Avoided>, bool) -> Option<Attempt>,
}

impl Repair<'_> {
    pub fn text(mut self) -> Option<String> {
        let (avoided, text) = self.one_by_one().or_else(|| self.all_at_once())?;
        Some(self.take_back(avoided, text))
    }

    fn attempt(&mut self, avoided: &[Batch], is_last_resort: bool) -> Option<Attempt> {
        (self.attempt)(&avoided.iter().flatten().copied().collect(), is_last_resort)
    }

    fn one_by_one(&mut self) -> Option<(Vec<Batch>, String)> {
        let mut avoided: Vec<Batch> = Vec::new();
        let mut seen = FxHashSet::default();
        let mut tries = 0..TRIES;
        let mut kinds: FxHashMap<(Setting, Option<RuleId>), usize> = FxHashMap::default();
        let mut present = self.attempt(&[], false)?;
        while let Some(misread) = present.misread {
            let occurrences = self.occurrences(&present);
            let place = innermost(&occurrences, misread);
            seen.insert(place);
            let mut best: Option<(Progress, Avoided, Attempt)> = None;
            let mut changes = self.changes(&occurrences, place);
            changes.retain(|change| !avoided.iter().any(|batch| batch.contains(change)));
            for change in changes {
                tries.next()?;
                let next = self.attempt(&[&avoided[..], &[vec![change]]].concat(), false)?;
                let progress = match self.misread_place(&next) {
                    Some(new) if seen.contains(&new) => Progress::None,
                    Some(new)
                        if occurrences.get(new).is_some_and(|it| it.span.end <= occurrences[place].span.start) =>
                    {
                        Progress::Earlier
                    }
                    _ => Progress::Onward,
                };
                if next.text != present.text && best.as_ref().is_none_or(|(known, ..)| progress > *known) {
                    best = Some((progress, change, next));
                }
                if best.as_ref().is_some_and(|(progress, ..)| *progress == Progress::Onward) {
                    break;
                }
            }
            let (_, change, next) = best?;
            avoided.push(vec![change]);
            present = next;
            let (tree, rule) = match change {
                Avoided::Bare(tree) => (tree, None),
                Avoided::Rule(tree, rule) => (tree, Some(rule)),
            };
            let nearest = (0..occurrences.len()).filter(|&at| occurrences[at].tree == tree);
            let setting = self.setting(&occurrences, nearest.min_by_key(|at| at.abs_diff(place))?);
            let count = kinds.entry((setting, rule)).or_default();
            *count += 1;
            let Some(reached) = self.misread_place(&present).filter(|_| *count == ALIKE) else { continue };
            let later = (place + 1..occurrences.len()).filter(|&at| self.setting(&occurrences, at) == setting);
            let trees = later.map(|at| occurrences[at].tree);
            avoided
                .push(trees.map(|tree| rule.map_or(Avoided::Bare(tree), |rule| Avoided::Rule(tree, rule))).collect());
            match self.attempt(&avoided, false)? {
                next if self.misread_place(&next).is_none_or(|new| new > reached) => present = next,
                _ => _ = avoided.pop(),
            }
        }
        Some((avoided, present.text))
    }

    /// The number of the occurrence that is misread.
    fn misread_place(&self, attempt: &Attempt) -> Option<usize> {
        attempt.misread.map(|span| innermost(&self.occurrences(attempt), span))
    }

    fn setting(&self, occurrences: &[Occurrence], place: usize) -> Setting {
        let mut outwards = std::iter::successors(Some(place), |&inner| occurrences[inner].parent);
        std::array::from_fn(|_| {
            let tree = occurrences[outwards.next()?].tree;
            Some((self.forest.root(tree), self.forest.children(tree).take(3).count()))
        })
    }

    /// Brackets around a leaf often mean something else, such as a cast, so leaves go bare at first.
    fn all_at_once(&mut self) -> Option<(Vec<Batch>, String)> {
        [true, false].into_iter().find_map(|spares_leaves| {
            let trees = self.forest.ids().take(self.tree.index() + 1);
            let trees = trees.filter(|&tree| !spares_leaves || self.forest.children(tree).next().is_some());
            let avoided: Vec<Batch> = trees.map(|tree| vec![Avoided::Bare(tree)]).collect();
            self.attempt(&avoided, true).filter(|next| next.misread.is_none()).map(|next| (avoided, next.text))
        })
    }

    fn take_back(&mut self, mut avoided: Vec<Batch>, mut text: String) -> String {
        let (mut size, mut tries) = (avoided.len(), 0..TRIES);
        while size > 1 {
            size = size.div_ceil(2);
            for from in (0..avoided.len()).step_by(size).rev() {
                let fewer = [&avoided[..from], &avoided[avoided.len().min(from + size)..]].concat();
                match tries.next().and_then(|_| self.attempt(&fewer, true)) {
                    Some(next) if next.misread.is_none() => (avoided, text) = (fewer, next.text),
                    Some(_) => {}
                    None => return text,
                }
            }
        }
        text
    }

    /// In pre-order, so brackets do not change their numbers. The first is the whole tree.
    fn occurrences(&self, Attempt { text, events, .. }: &Attempt) -> Vec<Occurrence> {
        let mut all =
            vec![Occurrence { tree: self.tree, span: Span::new(0, text.len()), parent: None, children: vec![] }];
        let (mut open, mut at) = (vec![0], 0);
        for event in events {
            let parent = open[open.len() - 1];
            match *event {
                Event::Enter(tree) if tree == all[parent].tree => open.push(parent),
                Event::Enter(tree) => {
                    let index = all.len();
                    all.push(Occurrence { tree, span: Span::new(at, at), parent: Some(parent), children: Vec::new() });
                    all[parent].children.push(index);
                    open.push(index);
                }
                Event::Exit => {
                    all[parent].span.end = all[parent].span.end.max(at as u32);
                    open.pop();
                }
                Event::Word(word) => {
                    let word = self.forest.text(word);
                    at += text[at..].find(word).map_or(0, |gap| gap + word.len());
                }
            }
        }
        all
    }

    /// The changes to the subtrees nearest to `place`.
    fn changes(&self, occurrences: &[Occurrence], place: usize) -> IndexSet<Avoided> {
        let (mut near, mut pending) = (IndexSet::new(), VecDeque::from([place]));
        while let Some(index) = pending.pop_front().filter(|_| near.len() < NEIGHBOURS) {
            if near.insert(index) {
                let Occurrence { parent, children, .. } = &occurrences[index];
                // Of a long list, only the neighbours of `place` and the two ends.
                let middle = children.partition_point(|&child| child < place);
                let is_near = |at: &usize| at.abs_diff(middle) <= 2 || *at == 0 || at + 1 == children.len();
                pending.extend((0..children.len()).filter(is_near).map(|at| children[at]).chain(*parent));
            }
        }
        let trees = near.into_iter().map(|index| occurrences[index].tree);
        let (nodes, leaves): (Vec<TreeId>, _) = trees.partition(|&tree| self.forest.children(tree).next().is_some());
        let rules = nodes.iter().chain(&leaves).flat_map(|&tree| {
            self.analysis.spellings(self.forest.root(tree)).into_iter().map(move |rule| Avoided::Rule(tree, rule))
        });
        nodes.iter().chain(&leaves).map(|&tree| Avoided::Bare(tree)).chain(rules).collect()
    }
}

/// The smallest occurrence that holds all of `span`.
fn innermost(occurrences: &[Occurrence], span: Span) -> usize {
    occurrences.iter().rposition(|each| each.span.start <= span.start && span.end <= each.span.end).unwrap_or(0)
}
