//! Holds the tree of the new text against the intended one, and says which matches are at fault.
//!
//! The intended tree is never built. The old and the new tree are walked side by side, and must be equal. Where the old one
//! has a match, the new one must be a reading of the template, with the old holes' trees at the places where their texts
//! were put. Only there may grouping and wrapping differ, as between a name and its identifier.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::language::Language;
use super::matching::has_own_text;
use super::readings::{Part, Reading, Shape};
use super::rewrite::{Site, places};
use super::splice::Spliced;
use crate::diagnostic::Span;
use crate::shape::{Count, Member};
use crate::{Element, Id, Tree};

/// A hole of an instance, and the new trees at its place.
type Filled<'n> = (usize, Vec<Element<'n>>);

pub struct Verifier<'a, 'n> {
    language: &'a Language<'a>,
    sites: &'a [Site<'a>],
    spliced: &'a Spliced,
    new: &'n Tree<'n>,
    /// The sites by the core of their first element, and the offsets at which those start.
    by_core: FxHashMap<Id, Vec<usize>>,
    starts: FxHashSet<u32>,
    pending: Vec<Pair<'a, 'n>>,
    blamed: Vec<usize>,
}

enum Pair<'a, 'n> {
    /// Two trees that must be equal, in a scope.
    Trees(Element<'a>, Element<'n>, usize),
    /// An instance, and one of its holes.
    Hole(usize, Filled<'n>),
}

fn is_inside(element: Element, span: Span) -> bool {
    let own = element.span();
    span.start <= own.start
        && own.end <= span.end
        && (own.start < own.end || (span.start < own.start && own.end < span.end))
}

impl<'a, 'n> Verifier<'a, 'n> {
    pub fn new(language: &'a Language<'a>, sites: &'a [Site<'a>], spliced: &'a Spliced, new: &'n Tree<'n>) -> Self {
        let mut by_core: FxHashMap<Id, Vec<usize>> = FxHashMap::default();
        for (index, site) in sites.iter().enumerate().filter(|(_, site)| site.is_active()) {
            by_core.entry(language.core(site.place.element()).id()).or_default().push(index);
        }
        let starts = sites.iter().map(|site| site.place.element().span().start).collect();
        Verifier { language, sites, spliced, new, by_core, starts, pending: Vec::new(), blamed: Vec::new() }
    }

    /// The instances at whose place the new tree is no reading of their template. This needs nothing around them to be right.
    pub fn misread(&self) -> Vec<usize> {
        let key = |element: &Element| (element.span().start, Reverse(element.span().end));
        let mut all: Vec<Element<'n>> = self.new.elements().filter(|&element| has_own_text(element)).collect();
        all.sort_by_key(key);
        let is_misread = |&instance: &usize| {
            let span = self.spliced.instances[instance].span;
            let mut at = all.partition_point(|element| key(element) < (span.start, Reverse(span.end)));
            while let Some(larger) =
                all.get(at).filter(|element| element.span().start < span.end && !is_inside(**element, span))
            {
                at = all.partition_point(|element| key(element) < (larger.span().start, Reverse(span.end)));
            }
            let first = all.get(at).copied().filter(|&first| is_inside(first, span));
            let trees: Vec<Element> =
                std::iter::successors(first, |tree| tree.next_sibling().filter(|&next| is_inside(next, span)))
                    .collect();
            // The outermost may be a list's only holder.
            let below =
                |only: &Element<'n>| only.children().filter(|&child| is_inside(child, span)).collect::<Vec<_>>();
            let layers = std::iter::successors(Some(trees), |trees| match &trees[..] {
                [only] if !only.is_leaf() => {
                    Some(below(only)).filter(|inner| inner.len() == 1 || self.site(instance).takes_lists)
                }
                _ => None,
            });
            { layers.take(LAYERS) }.all(|trees| self.reading(instance, &trees).is_none())
        };
        (0..self.spliced.instances.len()).filter(is_misread).collect()
    }

    /// The instances that are at fault for a difference between the trees.
    pub fn differences(mut self, old: &'a Tree<'a>) -> Vec<usize> {
        let roots = (old.root_element(), self.new.root_element());
        if !self.align([roots.0].into_iter(), [roots.1].into_iter(), 0, false) {
            self.blame(roots.0, 0);
        }
        while let Some(pair) = self.pending.pop() {
            match pair {
                Pair::Trees(old, new, scope) => {
                    let (pending, blamed) = (self.pending.len(), self.blamed.len());
                    let is_same = old.member() == new.member()
                        && (!old.is_leaf() || old.text() == new.text())
                        && self.align(old.children(), new.children(), scope, false);
                    let joined = if is_same { continue } else { self.joined(old, new, scope) };
                    if joined.is_empty() {
                        self.blame(old, scope);
                    } else {
                        // The children after those were paired wrongly.
                        self.pending.truncate(pending);
                        self.blamed.splice(blamed.., joined);
                    }
                }
                Pair::Hole(instance, (index, new)) => {
                    if !self.hole(instance, index, &new) {
                        self.blamed.push(instance);
                    }
                }
            }
        }
        self.blamed
    }

    fn site(&self, instance: usize) -> &'a Site<'a> {
        &self.sites[self.spliced.instances[instance].site]
    }

    /// A run may be the operands of one node in one tree, and stand by itself in the other.
    fn hole(&mut self, instance: usize, index: usize, new: &[Element<'n>]) -> bool {
        let site = self.site(instance);
        let scope = self.spliced.instances[instance].holes[index].1;
        let old: Vec<Element<'a>> =
            site.holes[index].elements.iter().copied().filter(|each| !each.span().range().is_empty()).collect();
        let is_run = site.template.phrase.holes[index].is_run;
        let language = self.language;
        let is_same = matches!((&old[..], new), (&[a], &[b]) if language.core(a).member() == language.core(b).member());
        let is_rewritten = old.first().is_some_and(|&first| self.instance_at(first, scope).is_some());
        match (&old[..], new) {
            (&[old], &[new]) if !is_rewritten && self.loses_wrapper(old, new) => false,
            _ if !is_run || is_same => self.align(old.iter().copied(), new.iter().copied(), scope, true),
            (&[only], _) if !is_rewritten => {
                self.align(language.core(only).children(), new.iter().copied(), scope, true)
            }
            ([_, _, ..], &[only]) if language.core(only).children().count() == old.len() => {
                self.align(old.iter().copied(), language.core(only).children(), scope, true)
            }
            _ => self.align(old.iter().copied(), new.iter().copied(), scope, true),
        }
    }

    /// Whether `new` lacks a node that wraps `old`, at a place that could have it. That node has a meaning, as the end of
    /// JavaScript's chain has in `(a?.b).c`.
    fn loses_wrapper(&self, old: Element<'a>, new: Element<'n>) -> bool {
        let language = self.language;
        let wrapper = language.ungrouped(old);
        language.wrapped(wrapper).is_some()
            && language.layers(language.outermost(new)).all(|layer| layer.member() != wrapper.member())
            && places(language, language.outermost(new)).any(|members| members.contains(&wrapper.member()))
    }

    /// The instance in `scope` of a match that starts with `element`, or with what that wraps.
    fn instance_at(&self, element: Element<'a>, scope: usize) -> Option<usize> {
        let sites = self.by_core.get(&self.language.core(element).id())?;
        sites.iter().find_map(|&site| self.spliced.placed.get(&(scope, site)).copied())
    }

    /// Pairs up two rows of trees. In a hole they are `loose`: their fields and their wrapping do not count.
    fn align(
        &mut self,
        mut old: impl Iterator<Item = Element<'a>>,
        new: impl Iterator<Item = Element<'n>>,
        scope: usize,
        loose: bool,
    ) -> bool {
        let language = self.language;
        let mut new = new.map(|tree| if loose { language.core(tree) } else { tree }).peekable();
        while let Some(tree) = old.next() {
            let is_place = |&instance: &usize| {
                let place = self.site(instance).place;
                loose || if place.is_stretch { tree == place.element() } else { tree.span() == place.element().span() }
            };
            let instance =
                (loose || self.starts.contains(&tree.span().start)).then(|| self.instance_at(tree, scope)).flatten();
            let in_place = |other: &Element| loose || other.field_number() == tree.field_number();
            let Some(instance) = instance.filter(is_place) else {
                let Some(other) = new.next().filter(in_place) else { return false };
                self.pending.push(Pair::Trees(if loose { language.core(tree) } else { tree }, other, scope));
                continue;
            };
            old.by_ref().take(self.site(instance).place.elements.len() - 1).for_each(drop);
            let span = self.spliced.instances[instance].span;
            let trees: Vec<Element<'n>> = std::iter::from_fn(|| new.next_if(|&other| is_inside(other, span))).collect();
            if trees.is_empty()
                && !loose
                && tree != self.site(instance).place.element()
                && tree.parent().is_none_or(|parent| !is_listed(parent, tree))
            {
                // Deleting all that a node holds leaves the node.
                let Some(other) = new.next() else { return false };
                self.pending.push(Pair::Trees(tree, other, scope));
            } else if !(trees.iter().all(in_place) && self.replaces(instance, tree, trees)) {
                self.blamed.push(instance);
            }
        }
        new.next().is_none()
    }

    /// Whether `new` are the instance's template, in the place of `old` or of a tree that it wraps.
    fn replaces(&mut self, instance: usize, mut old: Element<'a>, mut new: Vec<Element<'n>>) -> bool {
        let site = self.site(instance);
        loop {
            if let Some(holes) = self.reading(instance, &new) {
                self.pending.extend(holes.into_iter().map(|filled| Pair::Hole(instance, filled)));
                return true;
            }
            let [only] = new[..] else { return false };
            match self.language.wrapped(old).filter(|_| old != site.place.element() && old.member() == only.member()) {
                Some(inner) if only.children().all(|child| child.field_number() == inner.field_number()) => old = inner,
                _ => return false,
            }
            new = only.children().collect();
        }
    }

    /// The trees at each hole, if `trees` are a reading of the instance's template.
    fn reading(&self, instance: usize, trees: &[Element<'n>]) -> Option<Vec<Filled<'n>>> {
        let site = self.site(instance);
        let fits = |reading: &Reading| {
            let mut filled = Vec::new();
            self.fit(instance, &reading.roots, trees.iter().copied(), false, &mut filled).then_some(filled)
        };
        site.template.phrase.readings.iter().filter(|reading| site.takes_lists || reading.is_single()).find_map(fits)
    }

    /// It recurses only as deep as the template.
    fn fit(
        &self,
        instance: usize,
        parts: &[Part],
        trees: impl Iterator<Item = Element<'n>>,
        has_fields: bool,
        filled: &mut Vec<Filled<'n>>,
    ) -> bool {
        let mut trees = trees.peekable();
        for part in parts {
            let in_field = |tree: &Element| !has_fields || tree.field_number() == part.field;
            let Shape::Hole(index) = part.shape else {
                let Some(tree) = trees.next().filter(in_field).map(|tree| self.language.ungrouped(tree)) else {
                    return false;
                };
                let fits = match &part.shape {
                    Shape::Leaf(member, text) => tree.member() == *member && tree.text() == text,
                    Shape::Node(member, parts) => {
                        tree.member() == *member && self.fit(instance, parts, tree.children(), true, filled)
                    }
                    Shape::Hole(_) => false,
                };
                if fits { continue } else { return false }
            };
            let span = self.spliced.instances[instance].holes[index].0;
            // The template may have brackets of its own around the hole.
            let own: Vec<Element<'n>> = std::iter::from_fn(|| {
                trees.next_if(|&tree| is_inside(tree, span) || is_inside(self.language.core(tree), span))
            })
            .collect();
            if own.is_empty() {
                // An empty run may still be a node, as a block with no statements is.
                trees.next_if(|tree| {
                    in_field(tree) && tree.span().range().is_empty() && tree.children().next().is_none()
                });
            }
            if !part.has_run && !own.first().is_some_and(in_field) {
                return false;
            }
            filled.push((index, own));
        }
        trees.next().is_none()
    }

    /// The sites that start in `old`.
    fn inside(&self, old: Element) -> std::ops::Range<usize> {
        let after = |offset: u32| self.sites.partition_point(|site| site.place.span.start < offset);
        after(old.span().start)..after(old.span().end)
    }

    /// The instances whose match starts a child of `old`, but which start none of `new`. Failing those, the same for
    /// ends. A statement runs into the one before in this way, if it now starts with a bracket and no `;` parts them.
    fn joined(&self, old: Element, new: Element, scope: usize) -> Vec<usize> {
        let by = |edge: fn(Span) -> u32| {
            let edges = |tree: Element| tree.children().map(|child| edge(child.span())).collect::<FxHashSet<u32>>();
            let (old_edges, new_edges) = (edges(old), edges(new));
            let is_joined = |&instance: &usize| {
                let (before, after) = (self.site(instance).place.span, self.spliced.instances[instance].span);
                after.start < after.end && old_edges.contains(&edge(before)) && !new_edges.contains(&edge(after))
            };
            let instances = self.inside(old).filter_map(|site| self.spliced.placed.get(&(scope, site)).copied());
            Some(instances.filter(is_joined).collect::<Vec<usize>>()).filter(|all| !all.is_empty())
        };
        by(|span| span.start).or_else(|| by(|span| span.end)).unwrap_or_default()
    }

    /// Blames the instances inside `old`, or else the one whose hole it is in, or else the nearest.
    fn blame(&mut self, old: Element, scope: usize) {
        let inside = self.inside(old);
        let (first, before) = (inside.start, self.blamed.len());
        self.blamed.extend(inside.filter_map(|site| self.spliced.placed.get(&(scope, site))));
        let placed = |site: usize| self.spliced.placed.get(&(scope, site)).copied();
        if self.blamed.len() == before {
            let nearest = || (0..first).rev().chain(first..self.sites.len()).find_map(placed);
            self.blamed.push(self.spliced.owners[scope].or_else(nearest).unwrap_or(0));
        }
    }
}

/// No grammar wraps a tree in more nodes than this. The bound keeps a chain of brackets from being walked for each match.
const LAYERS: usize = 32;

/// Whether `child` fills a field of `parent` that may do without it.
fn is_listed(parent: Element, child: Element) -> bool {
    let Member::Node(operator) = parent.member() else { return false };
    parent.host().shape.operators[operator].fields[child.field_number() as usize].count != Count::One
}
