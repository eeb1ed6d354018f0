//! Finds the readings of a pattern in a tree.
//!
//! Operands are compared in order. A run tries each length in turn, as `*` does in a file name. Once it has failed from
//! some operand on, it is not tried from a later one, so several runs take linear time unless a name is used twice.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::language::Language;
use super::phrase::Phrase;
use super::readings::{Part, Reading, Shape};
use super::{Condition, Hole, Match, Pattern};
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::tape::{Piece, PieceKind};
use crate::engine::whole::Host;
use crate::grammar::TerminalId;
use crate::shape::Member;
use crate::{Element, Id, Tree, limits};

pub fn find<'t>(pattern: &Pattern, tree: &'t Tree) -> Result<Vec<Match<'t>>, Diagnostic> {
    let Pattern { language, phrase, .. } = pattern;
    let mut by_root: FxHashMap<Option<Member>, Vec<&Reading>> = FxHashMap::default();
    for reading in
        phrase.readings.iter().filter(|reading| reading.is_single() && !reading.wraps_one_of(&phrase.readings))
    {
        by_root.entry(reading.roots[0].member()).or_default().push(reading);
    }
    let anywhere = by_root.remove(&None).unwrap_or_default();
    let stretches: Vec<&Reading> = phrase.readings.iter().filter(|reading| !reading.is_single()).collect();
    let limit = limits::MATCH_STEPS.saturating_add(tree.text.len().saturating_mul(limits::MATCH_STEPS_PER_BYTE));
    let mut matcher =
        Matcher { pattern, language, phrase, tree, bound: Vec::new(), failed: Vec::new(), steps: 0, limit };
    let mut matches = Vec::new();
    for element in tree.elements() {
        let own = by_root.get(&Some(element.member())).map_or(&[][..], |own| own);
        if own.len() + anywhere.len() > 0 && !language.is_grouping(element) && has_own_text(element) {
            matches.extend(own.iter().chain(&anywhere).find_map(|reading| matcher.single(reading, element)));
        }
        if !stretches.is_empty() {
            matcher.stretches(&stretches, element, &mut matches);
        }
        if matcher.steps > limit {
            return Err(Diagnostic::limit(element.span(), limit, "steps of matching")
                .with_fix("give the pattern fewer `$$$` around a name that it uses twice"));
        }
    }
    // Of those with one text, the innermost stays. So does the first of two that overlap.
    matches.sort_by_key(|each| (each.span.start, std::cmp::Reverse((each.span.end, each.element().id()))));
    matches.dedup_by_key(|each| each.span);
    let mut open: Vec<u32> = Vec::new();
    matches.retain(|each| {
        while open.pop_if(|end| *end <= each.span.start).is_some() {}
        let is_nested = open.last().is_none_or(|&end| each.span.end <= end);
        open.extend(is_nested.then_some(each.span.end));
        is_nested
    });
    Ok(matches)
}

/// It is neither empty, nor a node that a template has made beside others.
pub fn has_own_text(element: Element) -> bool {
    let is_beside = |parent: Element| parent.span() == element.span() && parent.children().nth(1).is_some();
    element.span().start < element.span().end
        && (element.is_leaf() || !element.parent().is_some_and(is_beside) || is_alone(element))
}

/// Whether all its siblings are empty.
fn is_alone(element: Element) -> bool {
    let mut siblings = element.parent().into_iter().flat_map(Element::children);
    siblings.all(|sibling| sibling == element || sibling.span().range().is_empty())
}

struct Matcher<'p, 't> {
    pattern: &'p Pattern<'p>,
    language: &'p Language<'p>,
    phrase: &'p Phrase,
    tree: &'t Tree<'t>,
    /// The holes that stand for something so far.
    bound: Vec<Bound<'t>>,
    /// The runs that have failed: each hole, the list's first element, and the index from which it has.
    failed: Vec<(usize, Id, usize)>,
    steps: usize,
    limit: usize,
}

struct Bound<'t> {
    hole: usize,
    trees: Trees<'t>,
}

enum Trees<'t> {
    One(Element<'t>),
    /// A stretch of `Goal::list`, with that goal's parent and where the run stands in it.
    Run(Rc<[Element<'t>]>, std::ops::Range<usize>, Option<(Element<'t>, Place)>),
}

/// These are those of the run's `Part`.
#[derive(Clone, Copy)]
struct Place {
    field: u32,
    room: Span,
}

impl<'t> Trees<'t> {
    fn all(&self) -> &[Element<'t>] {
        match self {
            Trees::One(element) => std::slice::from_ref(element),
            Trees::Run(list, range, _) => &list[range.clone()],
        }
    }
}

/// `parts` must match `list` from `at` on, and then the `next` goal must hold.
#[derive(Clone, Copy)]
struct Goal<'g, 't> {
    parts: &'g [Part],
    list: &'g Rc<[Element<'t>]>,
    at: usize,
    /// Without one, these are the roots of a stretch: their fields do not count, and the list may go on after them.
    parent: Option<Element<'t>>,
    next: Option<&'g Goal<'g, 't>>,
}

impl<'t> Matcher<'_, 't> {
    fn single(&mut self, reading: &Reading, element: Element<'t>) -> Option<Match<'t>> {
        self.bound.clear();
        self.failed.clear();
        match reading.roots[0].has_run {
            true => {
                self.solve(Goal { parts: &reading.roots, list: &[element].into(), at: 0, parent: None, next: None })?
            }
            false => self.fits(&reading.roots[0], element).then_some(1)?,
        };
        self.finish(reading, &[element])
    }

    /// Adds the stretches of the lists of `parent` that match, each from where the last one ends.
    fn stretches(&mut self, readings: &[&Reading], parent: Element<'t>, matches: &mut Vec<Match<'t>>) {
        let Member::Node(operator) = parent.member() else { return };
        let fields = &self.tree.shape.operators[operator].fields;
        let listed: Vec<Element<'t>> =
            parent.children().filter(|child| fields[child.field_number() as usize].count.is_list()).collect();
        for list in listed.chunk_by(|a, b| a.field_number() == b.field_number()) {
            let list: Rc<[Element<'t>]> = list.into();
            for reading in readings {
                self.failed.clear();
                let mut at = 0;
                while at < list.len() && self.steps <= self.limit {
                    self.bound.clear();
                    let end = self.solve(Goal { parts: &reading.roots, list: &list, at, parent: None, next: None });
                    let found = end.filter(|&end| end > at).and_then(|end| self.finish(reading, &list[at..end]));
                    // A run in front has tried all later starts.
                    let skipped = if reading.roots[0].is_run() { list.len() } else { 1 };
                    at += found.as_ref().map_or(skipped, |found| found.elements.len());
                    matches.extend(found);
                }
            }
        }
    }

    /// The index at which the outermost goal ends.
    fn solve(&mut self, mut goal: Goal<'_, 't>) -> Option<usize> {
        let height = self.bound.len();
        let end = loop {
            self.steps += 1;
            let Some((part, parts)) = goal.parts.split_first() else {
                match (goal.parent, goal.next) {
                    (None, _) => break Some(goal.at),
                    (Some(_), Some(&next)) if goal.at == goal.list.len() => goal = next,
                    _ => break None,
                }
                continue;
            };
            goal.parts = parts;
            if let (Shape::Hole(hole), true) = (&part.shape, part.has_run) {
                break self.run(*hole, Place { field: part.field, room: part.room }, goal);
            }
            let in_field = |element: &&Element| goal.parent.is_none() || element.field_number() == part.field;
            let Some(&outer) = goal.list.get(goal.at).filter(in_field) else { break None };
            goal.at += 1;
            match &part.shape {
                Shape::Node(member, parts) if part.has_run => {
                    let element = self.language.ungrouped(outer);
                    if element.member() != *member {
                        break None;
                    }
                    let list: Rc<[Element<'t>]> = element.children().collect();
                    self.steps += list.len();
                    break self.solve(Goal { parts, list: &list, at: 0, parent: Some(element), next: Some(&goal) });
                }
                _ if self.fits(part, outer) => {}
                _ => break None,
            }
        };
        self.bound.truncate(if end.is_some() { self.bound.len() } else { height });
        end
    }

    fn run(&mut self, hole: usize, place: Place, goal: Goal<'_, 't>) -> Option<usize> {
        let first = goal.list.first().map(|first| first.id());
        let holes = &self.phrase.holes;
        let is_used_later =
            |at: usize| holes[at].name.is_some() && holes[hole + 1..].iter().any(|later| later.name == holes[at].name);
        let is_repeated = holes[hole].name.is_some_and(|name| {
            holes[..hole].iter().any(|earlier| earlier.name == Some(name)) || !self.pattern.conditions[name].is_empty()
        });
        let is_free = !is_repeated && !(0..=hole).any(is_used_later);
        if is_free && self.failed.iter().any(|&(own, list, from)| (own, Some(list)) == (hole, first) && from <= goal.at)
        {
            return None;
        }
        // The last takes all that is left.
        let least = if goal.parts.is_empty() { goal.list.len() } else { goal.at };
        let least = least.max(goal.at + usize::from(!holes[hole].may_be_empty));
        let height = self.bound.len();
        let mut is_plain_failure = true;
        for end in least..=goal.list.len() {
            let trees = Trees::Run(Rc::clone(goal.list), goal.at..end, goal.parent.map(|parent| (parent, place)));
            let found = self.bind(hole, trees).then(|| self.solve(Goal { at: end, ..goal })).flatten();
            if found.is_some() && self.extent(&self.bound[height]).is_some() {
                return found;
            }
            is_plain_failure &= found.is_none();
            self.steps += if found.is_some() { end - goal.at } else { 0 };
            self.bound.truncate(height);
            (self.steps <= self.limit).then_some(())?;
        }
        self.failed.retain(|&(own, ..)| own != hole);
        self.failed.extend(first.filter(|_| is_plain_failure).map(|list| (hole, list, goal.at)));
        None
    }

    /// Matches a part that has no run.
    fn fits(&mut self, part: &Part, outer: Element<'t>) -> bool {
        let element = self.language.ungrouped(outer);
        self.steps += 1;
        match &part.shape {
            Shape::Hole(hole) => !outer.span().range().is_empty() && self.bind(*hole, Trees::One(outer)),
            Shape::Leaf(member, text) => {
                element.member() == *member && self.language.is_same_text(*member, [text, element.text()])
            }
            Shape::Node(member, parts) => {
                let mut children = element.children();
                let mut fits = |part: &Part| {
                    children.next().is_some_and(|child| child.field_number() == part.field && self.fits(part, child))
                };
                element.member() == *member && parts.iter().all(&mut fits) && children.next().is_none()
            }
        }
    }

    fn bind(&mut self, hole: usize, trees: Trees<'t>) -> bool {
        let holds = self.phrase.holes[hole].name.is_none_or(|name| {
            let new = trees.all();
            match self.bound.iter().find(|bound| self.phrase.holes[bound.hole].name == Some(name)) {
                Some(Bound { trees: old, .. }) => {
                    old.all().len() == new.len()
                        && old.all().iter().zip(new).all(|(&a, &b)| self.language.are_equal(a, b, &mut self.steps))
                }
                None => self.pattern.conditions[name].iter().all(|condition| {
                    self.steps += new.len();
                    match condition {
                        Condition::Kinds(kinds) => new
                            .iter()
                            .all(|&each| self.language.layers(each).any(|layer| kinds.contains(&layer.member()))),
                        Condition::Text(test) => test(match new {
                            [] => "",
                            [only] => self.language.core(*only).text(),
                            _ => &self.tree.text[outer_span(new).range()],
                        }),
                    }
                }),
            }
        });
        self.bound.extend(holds.then_some(Bound { hole, trees }));
        holds
    }

    /// The text that a hole stands for. A run that crosses into other fields has the tokens that mark them too, such as the
    /// `*` of `def f(a, *b)`. It has no text if the pattern's tokens around it are not there.
    fn extent(&self, bound: &Bound<'t>) -> Option<Span> {
        let trees = bound.trees.all();
        let Trees::Run(list, range, Some((parent, Place { field, room }))) = &bound.trees else {
            return Some(outer_span(trees));
        };
        let written = &self.phrase.holes[bound.hole];
        if !trees.iter().all(|&tree| has_own_text(tree) || tree.span().range().is_empty()) {
            return None;
        } else if trees.iter().all(|tree| tree.span().range().is_empty()) {
            let before = range.start.checked_sub(1).map_or(parent.span().start, |at| list[at].span().end);
            return trees
                .iter()
                .all(|tree| tree.field_number() == *field)
                .then_some(Span { start: before, end: before });
        } else if trees.iter().all(|tree| tree.field_number() == *field) {
            return Some(outer_span(trees));
        }
        let tape = self.tree.tape();
        let inner = outer_span(trees);
        let is_layout = |piece: Piece| matches!(piece.kind, PieceKind::Token(_)) && !piece.has_text();
        let changes_line = |pair: &[Element]| {
            let gap = tape
                .after(pair[0].span().end.saturating_sub(1))
                .take_while(|piece| piece.span.start < pair[1].span().start);
            pair[0].field_number() != pair[1].field_number() && { gap }.any(is_layout)
        };
        (!trees.windows(2).any(changes_line)).then_some(())?;
        let spoken = |element: &&Element<'t>| has_own_text(**element);
        let from =
            list[..range.start].iter().rfind(spoken).map_or(parent.span().start, |each| each.span_with_brackets().end);
        let to =
            list[range.end..].iter().find(spoken).map_or(parent.span().end, |each| each.span_with_brackets().start);
        let before: Vec<Piece> =
            tape.before(inner.start).take_while(|piece| piece.span.start >= from).filter(Piece::has_text).collect();
        let after: Vec<Piece> =
            tape.after(inner.end).take_while(|piece| piece.span.end <= to).filter(Piece::has_text).collect();
        let tokens = &self.phrase.tokens;
        let wanted = [
            self.wanted((0..written.token).rev().take_while(|&at| tokens[at].span.start >= room.start)),
            self.wanted((written.token + 1..tokens.len()).take_while(|&at| tokens[at].span.end <= room.end)),
        ];
        let (ahead, mut behind) = (own_tokens(&before, &wanted[0])?, own_tokens(&after, &wanted[1])?);
        // A separator at the end is the list's, and a rewrite brings its own.
        if let [others @ .., last] = behind
            && self.language.is_separator(terminal(last))
        {
            behind = others;
        }
        // A run stays inside the pattern's brackets, and does not start with a separator.
        let is_bracket = |&&(kind, _): &&(u16, bool)| !self.language.is_separator(kind);
        let brackets: Vec<u16> = wanted.iter().filter_map(|side| Some(side.iter().find(is_bracket)?.0)).collect();
        let spans: Vec<Span> = trees.iter().filter(spoken).map(|tree| tree.span_with_brackets()).collect();
        let between = spans.windows(2).flat_map(|pair| tape.within(Span { start: pair[0].end, end: pair[1].start }));
        let mut own = between.filter(Piece::has_text).chain(ahead.iter().chain(behind).copied());
        let starts_badly = ahead.last().is_some_and(|first| self.language.is_separator(terminal(first)));
        (!starts_badly && !own.any(|piece| brackets.contains(&terminal(&piece)))).then(|| Span {
            start: ahead.last().map_or(inner.start, |first| first.span.start),
            end: behind.last().map_or(inner.end, |last| last.span.end),
        })
    }

    /// The pattern's tokens with these indices, up to a hole that has a text, and whether each may be missing. An empty
    /// run takes a separator with it.
    fn wanted(&self, indices: impl Iterator<Item = usize>) -> Vec<(u16, bool)> {
        let mut wanted: Vec<(u16, bool)> = Vec::new();
        for at in indices {
            let kind = self.phrase.tokens[at].kind;
            let bound = self.bound.iter().find(|bound| self.phrase.holes[bound.hole].token == at);
            match (bound, wanted.last_mut()) {
                (None, _) => wanted.push((kind, false)),
                (Some(bound), _) if bound.trees.all().iter().any(|tree| !tree.span().range().is_empty()) => break,
                (Some(_), Some((last, is_optional))) => *is_optional |= self.language.is_separator(*last),
                (Some(_), None) => {}
            }
        }
        wanted
    }

    /// Whether the text of a hole starts with a token that cannot come at its place.
    fn is_misplaced(&self, bound: &Bound<'t>) -> bool {
        let first = self.extent(bound).and_then(|span| self.tree.tape().within(span).find(Piece::has_text));
        first.map(|first| TerminalId::new(terminal(&first).into())).is_some_and(|id| {
            !self.language.grammar.terminals[id].soft && !self.phrase.holes[bound.hole].starts.contains(id)
        })
    }

    /// The match of `reading` on `elements`, if the tokens around them and between them are the pattern's.
    fn finish(&self, reading: &Reading, elements: &[Element<'t>]) -> Option<Match<'t>> {
        let tokens = &self.phrase.tokens;
        let mut span = if reading.is_single() && reading.lead + reading.trail == 0 {
            elements[0].span()
        } else {
            outer_span(elements)
        };
        let tape = self.tree.tape();
        let span_if = |found: Option<Piece>, kind: u16| Some(found.filter(|own| terminal(own) == kind)?.span);
        for wanted in tokens[..reading.lead].iter().rev() {
            span.start = span_if(tape.before(span.start).find(Piece::has_text), wanted.kind)?.start;
        }
        for wanted in &tokens[tokens.len() - reading.trail..] {
            span.end = span_if(tape.after(span.end).find(Piece::has_text), wanted.kind)?.end;
        }
        if let (Some(roots), Some(pair)) = (reading.roots.first_chunk::<2>(), elements.first_chunk::<2>()) {
            let wanted = self
                .phrase
                .tape
                .within(Span { start: roots[0].span.end, end: roots[1].span.start })
                .find(Piece::has_text);
            let gap = Span { start: pair[0].span_with_brackets().end, end: pair[1].span_with_brackets().start };
            let found = self.tree.tape().within(gap).find(Piece::has_text);
            // `a.b` is not `a, b`, though both may be lists of names. A line end is as good as a semicolon.
            let is_same = wanted.as_ref().map(terminal) == found.as_ref().map(terminal);
            let ends_line = |text: &str, gap: Span| text.get(gap.range()).is_some_and(|gap| gap.contains(['\n', '\r']));
            let is_optional = match (wanted, found) {
                (None, _) => {
                    ends_line(&self.phrase.text, Span { start: roots[0].span.end, end: roots[1].span.start })
                        && !pair[0].is_leaf()
                }
                (_, None) => ends_line(self.tree.text, gap) && !pair[0].is_leaf(),
                _ => false,
            };
            (is_same || is_optional).then_some(())?;
        }
        (!self.bound.iter().any(|bound| self.is_misplaced(bound))).then_some(())?;
        let hole = |(name, (text, _)): (usize, &(std::sync::Arc<str>, bool))| {
            let bound = self.bound.iter().find(|bound| self.phrase.holes[bound.hole].name == Some(name))?;
            // The brackets around a match are not its hole's.
            let own = self.extent(bound)?;
            let is_wider = own.start < own.end && (own.start < span.start || span.end < own.end);
            let span = if is_wider { span } else { own };
            Some(Hole {
                name: text.clone(),
                text: &self.tree.text[span.range()],
                span,
                elements: bound.trees.all().to_vec(),
            })
        };
        let holes = self.phrase.names.iter().enumerate().map(hole).collect::<Option<_>>()?;
        (span.start < span.end).then(|| Match {
            span,
            elements: elements.to_vec(),
            is_stretch: !reading.is_single(),
            holes,
        })
    }
}

/// Those of the `gap` beside a run that come before the pattern's own tokens there. Both are listed nearest first.
fn own_tokens<'g>(gap: &'g [Piece], wanted: &[(u16, bool)]) -> Option<&'g [Piece]> {
    let starts_at = |&at: &usize| {
        let mut rest = gap[at..].iter().map(terminal).peekable();
        wanted.iter().all(|(kind, is_optional)| rest.next_if_eq(kind).is_some() || *is_optional)
    };
    (0..=gap.len()).rfind(starts_at).map(|at| &gap[..at])
}

fn terminal(piece: &Piece) -> u16 {
    if let PieceKind::Token(terminal) = piece.kind { terminal } else { 0 }
}

/// From the first of `trees` that has a text to the last, with their brackets.
fn outer_span(trees: &[Element]) -> Span {
    let mut spoken = trees.iter().filter(|tree| !tree.span().range().is_empty());
    let Some(first) = spoken.next() else { return trees.first().map(|first| first.span()).unwrap_or_default() };
    Span { start: first.span_with_brackets().start, end: spoken.next_back().unwrap_or(first).span_with_brackets().end }
}
