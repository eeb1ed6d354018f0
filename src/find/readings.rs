//! The trees of a phrase, one for each way to read it.
//!
//! A hole stands for the largest phrase that it can be, since that matches whatever a smaller one would. Derivations that
//! differ only in rules which build nothing are one. So `f($A)` has a reading for each field that an argument can fill.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::language::Language;
use super::phrase::Phrase;
use crate::bnf::{Move, Piece};
use crate::builder::action::Action;
use crate::builder::machine::Machine;
use crate::builder::program::Role;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::engine::lexer::Token;
use crate::engine::source::write_leaf;
use crate::grammar::derivation::Event;
use crate::grammar::{Annotation, TerminalKind};
use crate::reference::{Chart, Node, PhraseId, without_empty_tokens};
use crate::shape::Member;
use crate::{Element, Tree, limits};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    /// One tree, or several elements of a list.
    pub roots: Vec<Part>,
    /// How many of the phrase's tokens stand before those, and after them. They must be there in a match too.
    pub lead: usize,
    pub trail: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Part {
    pub field: u32,
    /// With any brackets around it.
    pub span: Span,
    /// For a run: from the operand before it to the one after, or to the ends of its node. Other runs do not count.
    pub room: Span,
    pub has_run: bool,
    /// It stands in brackets that only group.
    is_grouped: bool,
    pub shape: Shape,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    /// An index into `Phrase::holes`.
    Hole(usize),
    Leaf(Member, String),
    Node(Member, Vec<Part>),
}

impl Part {
    pub fn member(&self) -> Option<Member> {
        match self.shape {
            Shape::Hole(_) => None,
            Shape::Leaf(member, _) | Shape::Node(member, _) => Some(member),
        }
    }

    pub fn is_run(&self) -> bool {
        self.has_run && matches!(self.shape, Shape::Hole(_))
    }

    fn operands(&self) -> &[Part] {
        if let Shape::Node(_, operands) = &self.shape { operands } else { &[] }
    }
}

impl Reading {
    /// Whether it is one tree, and not a stretch of a list.
    pub fn is_single(&self) -> bool {
        matches!(&self.roots[..], [only] if !only.is_run())
    }

    /// Whether it is only a node around one of the `others`, which matches wherever it does.
    pub fn wraps_one_of(&self, others: &[Reading]) -> bool {
        let [root] = &self.roots[..] else { return false };
        let [inner @ Part { shape: Shape::Node(..), .. }] = root.operands() else { return false };
        let is_inner = |other: &Reading| matches!(&other.roots[..], [own] if own.shape == inner.shape);
        inner.span == root.span && others.iter().any(is_inner)
    }

    /// Whether it is one node that has all the phrase's tokens, as `[$A]` is a list.
    fn is_whole_node(&self) -> bool {
        self.is_single() && self.lead + self.trail == 0 && self.roots[0].member().is_some()
    }

    /// Whether it is only holes between brackets that build nothing. So `[$A]` would be any tree in square brackets.
    fn is_bracketed_holes(&self) -> bool {
        self.lead > 0 && self.trail > 0 && self.roots.iter().all(|root| root.member().is_none())
    }

    fn parts(&self) -> Vec<&Part> {
        let mut all: Vec<&Part> = self.roots.iter().collect();
        let mut done = 0;
        while let Some(&part) = all.get(done) {
            all.extend(part.operands());
            done += 1;
        }
        all
    }

    pub fn sexpr(&self, language: &Language, phrase: &Phrase) -> String {
        fn write(part: &Part, language: &Language, phrase: &Phrase) -> String {
            let mut out = String::new();
            match &part.shape {
                Shape::Hole(hole) => out += &phrase.text[phrase.holes[*hole].span.range()],
                Shape::Leaf(_, text) => write_leaf(&mut out, text),
                Shape::Node(member, operands) => {
                    out = format!("({}", language.parser.shape.member_name(*member));
                    operands.iter().for_each(|operand| out += &format!(" {}", write(operand, language, phrase)));
                    out.push(')');
                }
            }
            out
        }
        let roots: Vec<String> = self.roots.iter().map(|root| write(root, language, phrase)).collect();
        if self.is_single() { roots.concat() } else { format!("[{}]", roots.join(" ")) }
    }

    /// Whether a single hole touches its neighbour in a list, as if `$T x = 1;` were two statements. So does a run in
    /// front, as if `$$$M void f() {}` were all members up to `f`.
    fn is_cramped(&self, phrase: &Phrase) -> bool {
        let touch = |pair: &[Part]| {
            let gap = phrase.text.get(pair[0].span.end as usize..pair[1].span.start as usize);
            matches!(pair[0].shape, Shape::Hole(_))
                && (!pair[0].has_run || std::ptr::eq(&pair[0], &self.roots[0]))
                && pair[0].field == pair[1].field
                && gap.is_some_and(|gap| gap.trim_matches([' ', '\t']).is_empty())
        };
        let mut lists = self.parts().into_iter().map(Part::operands).chain([&self.roots[..]]);
        lists.any(|list| list.windows(2).any(touch))
    }

    /// Whether a hole touches what follows, where a blank would stand in a program. So `$F($A)` is a call, and neither
    /// Go's field `n (int)`, whose brackets only group, nor Python's `in (a,)`, whose hole is an operator.
    fn has_cramped_hole(&self, language: &Language, phrase: &Phrase) -> bool {
        let shape = &language.parser.shape;
        let is_sign = |member: &Member| match *member {
            Member::Node(id) => shape.operators[id].fields.is_empty(),
            Member::Leaf(id) => language.grammar.terminals[id].kind == TerminalKind::Literal,
        };
        let starts_grouped = |part: &Part| {
            let mut firsts = std::iter::successors(Some(part), |outer| outer.operands().first());
            firsts.any(|first| first.is_grouped && first.span.start == part.span.start)
        };
        self.parts().into_iter().any(|part| {
            let Shape::Node(Member::Node(id), operands) = &part.shape else { return false };
            operands.windows(2).any(|pair| {
                let domain = &shape.domains[shape.operators[*id].fields[pair[0].field as usize].domain];
                let end = pair[0].span.end;
                let is_touched = phrase.text[end as usize..].starts_with(|next: char| !next.is_whitespace());
                pair[0].member().is_none()
                    && is_touched
                    && (domain.members.iter().all(is_sign) || (pair[1].span.start == end && starts_grouped(&pair[1])))
            })
        })
    }
}

/// The leaves' texts that each reading has. A constant of a template could equal one without being in the text.
pub fn words(language: &Language, readings: &[Reading]) -> Vec<String> {
    let of = |reading: &Reading| -> Vec<String> {
        let leaves = reading.parts().into_iter().filter_map(|part| match &part.shape {
            Shape::Leaf(member, text) if !language.is_same_text(*member, [text, ""]) => Some(text.clone()),
            _ => None,
        });
        leaves.filter(|text| !language.parser.program.constants.contains(text)).collect()
    };
    let common = readings.iter().map(of).reduce(|all, own| all.into_iter().filter(|word| own.contains(word)).collect());
    let mut words = common.unwrap_or_default();
    words.sort_by_key(|word| std::cmp::Reverse(word.len()));
    words.dedup();
    words
}

/// `read` are all tokens of `phrase`, whose parses are under `whole`.
pub fn all(
    language: &Language,
    phrase: &Phrase,
    read: &[Token],
    chart: &Chart,
    whole: PhraseId,
    what: &str,
) -> Result<Vec<Reading>, Diagnostic> {
    let span = phrase.as_given(Span::new(0, phrase.text.len()));
    let too_many = || {
        Diagnostic::limit(span, limits::PATTERN_READINGS, &format!("readings of a {what}"))
            .with_fix("write some of its holes out, or let one `$$$` stand for several")
    };
    let derivations = derivations(language, read, chart, whole).ok_or_else(too_many)?;
    let mut readings: IndexSet<Reading> =
        derivations.iter().filter_map(|moves| build(language, phrase, read, moves)).collect();
    if readings.iter().any(Reading::is_whole_node) {
        readings.retain(|reading| !reading.is_bracketed_holes());
    }
    let (cramped, spaced): (Vec<Reading>, Vec<Reading>) =
        readings.into_iter().partition(|each| each.is_cramped(phrase) || each.has_cramped_hole(language, phrase));
    match (spaced.is_empty(), cramped.is_empty()) {
        (false, _) => Ok(spaced),
        (true, false) => Ok(cramped),
        (true, true) => Err(Diagnostic::new(Code::Pattern, span, format!("the {what} has no tree with all its holes"))
            .with_fix("put holes only where the tree keeps something")),
    }
}

/// One derivation of a node of the chart.
#[derive(Clone, Default)]
struct Way {
    moves: Vec<Move>,
    /// The sum of its `$prefer` and `$avoid`.
    score: i32,
}

/// All that can matter to the tree: tokens, and the rules that build or label, with the ends of their symbols.
type Signature = Vec<u32>;

const HOLE: u32 = 0;
const END_OF_SYMBOL: u32 = 1;
const START_OF_RULE: u32 = 2;
const NUMBERED: u32 = 3;

/// `None` if there are too many.
fn derivations(language: &Language, read: &[Token], chart: &Chart, whole: PhraseId) -> Option<Vec<Vec<Move>>> {
    let holed = &language.holed;
    let is_plain = |rule: crate::bnf::RuleId| {
        let rule = &holed.bnf.rules[rule];
        let ends = rule.pieces.iter().filter_map(|piece| if let Piece::End(id) = piece { Some(*id) } else { None });
        ends.chain(rule.production).map(|id| &holed.grammar.productions[id]).all(|production| {
            production.annotation == Annotation::None && production.items.iter().all(|item| item.label.is_none())
        })
    };
    let is_hole = |last: Option<Move>| matches!(last, Some(Move::Reduce(rule)) if holed.bnf.rules[rule].production.is_some_and(|id| holed.is_hole(id)));
    let mut known: FxHashMap<Node, IndexMap<Signature, Way>> = FxHashMap::default();
    let mut pending = vec![Node::Phrase(whole)];
    let mut size = 0;
    while let Some(&node) = pending.last() {
        let mut ways: Vec<_> = (0..node.ways(chart).max(1)).map(|way| node.parts(chart, way)).collect();
        if ways.iter().any(|way| is_hole(way.1)) {
            ways.retain(|way| is_hole(way.1));
        }
        let waiting = pending.len();
        pending.extend(ways.iter().flat_map(|way| way.0).flatten().filter(|part| !known.contains_key(part)));
        if pending.len() > waiting || known.contains_key(&node) {
            pending.truncate(if pending.len() > waiting { pending.len() } else { waiting - 1 });
            continue;
        }
        let rule = match node {
            Node::Item(item) => Some(holed.bnf.items[chart.items[item].key.dotted].rule),
            Node::Phrase(_) => None,
        };
        let mut own: IndexMap<Signature, Way> = IndexMap::new();
        for (parts, last) in ways {
            let mut joined = vec![(Signature::new(), Way::default())];
            for part in parts.iter().flatten() {
                let then = |(signature, way): &(Signature, Way)| -> Vec<(Signature, Way)> {
                    let join = |(more, next): (&Signature, &Way)| {
                        (
                            [&signature[..], more].concat(),
                            Way { moves: [&way.moves[..], &next.moves].concat(), score: way.score + next.score },
                        )
                    };
                    known[part].iter().map(join).collect()
                };
                (joined.len() * known[part].len() <= limits::PATTERN_READINGS).then_some(())?;
                joined = joined.iter().flat_map(then).collect();
            }
            for (mut signature, mut way) in joined {
                way.moves.extend(last);
                match last {
                    Some(Move::Shift(token)) => signature.push(NUMBERED + token.raw()),
                    _ if is_hole(last) => signature = vec![HOLE],
                    Some(Move::Reduce(rule)) => {
                        way.score += holed.bnf.rules[rule].preferences(&holed.grammar).sum::<i32>();
                        if !is_plain(rule) {
                            signature.insert(0, START_OF_RULE);
                            signature.push(NUMBERED + holed.bnf.terminals as u32 + rule.raw());
                        }
                    }
                    None => {}
                }
                signature.extend(rule.filter(|&rule| !is_plain(rule)).map(|_| END_OF_SYMBOL));
                size += signature.len() + way.moves.len();
                own.entry(signature).or_insert(way);
            }
        }
        // The chart has a set for each token that a hole may be, so this phrase has not met the hole's own.
        if let Node::Phrase(phrase) = node
            && let item = chart.phrases[phrase][0]
            && read.get(chart.start(item)).is_some_and(|first| usize::from(first.kind) == holed.hole)
            && holed.takes_hole(holed.bnf.rule_of(chart.items[item].key.dotted).lhs)
        {
            let tokens = |way: &Way| way.moves.iter().filter(|each| matches!(each, Move::Shift(_))).count();
            own.retain(|signature, way| *signature == [HOLE] || tokens(way) != 1);
        }
        // Where the text is all there, the grammar's preferences say what it means.
        let is_written = |way: &Way| matches!(way.moves.last(), Some(Move::Reduce(rule)) if holed.bnf.rules[*rule].production.is_some_and(|id| id < holed.first_hole));
        if own.iter().all(|(signature, way)| is_written(way) && !signature.contains(&HOLE)) {
            let best = own.values().map(|way| way.score).max();
            own.retain(|_, way| Some(way.score) == best);
        }
        (own.len() <= limits::PATTERN_READINGS && size <= limits::REFERENCE_STEPS).then_some(())?;
        known.insert(node, own);
    }
    Some(known.remove(&Node::Phrase(whole))?.into_values().map(|way| way.moves).collect())
}

/// Runs the builder, with each hole as a leaf. There is no reading if the tree lacks one of them.
fn build(language: &Language, phrase: &Phrase, read: &[Token], moves: &[Move]) -> Option<Reading> {
    let Language { holed, parser, grammar, .. } = language;
    let spans = without_empty_tokens(&read.iter().map(|token| token.span).collect::<Vec<Span>>());
    let mut machine = Machine::new(&parser.program, &parser.shape, &phrase.text);
    let events = holed.bnf.derivation(moves).0;
    let mut events = events.into_iter().peekable();
    let mut at = 0;
    while let Some(event) = events.next() {
        match event {
            Event::Token(token) if token == holed.hole || token == holed.run => {
                let span = spans[at];
                at += 1 + usize::from(events.next_if(|event| matches!(event, Event::Token(_))).is_some());
                let Event::End(id) = events.next()? else { return None };
                let first = grammar.nonterminals[holed.grammar.productions[id].lhs].productions[0];
                machine.take(0, Role { kept: true, marked: parser.program.instructions[first].marked }, span);
            }
            Event::Token(token) => {
                machine.token(grammar.plain(token).index(), spans[at]);
                at += 1;
            }
            Event::End(id) if id >= holed.first_start => {}
            Event::End(id) if grammar.productions[id].error.is_some() => return None,
            Event::End(id) => machine.act(&Action::End(id), spans.get(at).map_or(u32::MAX, |next| next.start))?,
        }
    }
    let tops: Vec<_> = machine.operands.to_vec();
    let mut roots = Vec::new();
    for root in tops {
        let mut tree: Tree = machine.tree_of(root);
        tree.tape = phrase.tape.clone().into();
        roots.push(part(language, phrase, tree.root_element(), 0)?);
    }
    let before = |offset: u32| phrase.tokens.partition_point(|token| token.span.start < offset);
    let mut spoken = roots.iter().filter(|root| root.span.start < root.span.end);
    let first = spoken.next()?;
    let lead = before(first.span.start);
    let trail = phrase.tokens.len() - before(spoken.next_back().unwrap_or(first).span.end);
    let mut reading = Reading { roots, lead, trail };
    // Brackets around a run are all that says which run is meant.
    if reading.roots.iter().all(Part::is_run) {
        reading.lead = phrase.holes[0].token;
        reading.trail = phrase.tokens.len() - 1 - phrase.holes[phrase.holes.len() - 1].token;
    }
    let holes: IndexSet<usize> = reading
        .parts()
        .iter()
        .filter_map(|part| if let Shape::Hole(hole) = part.shape { Some(hole) } else { None })
        .collect();
    (holes.len() == phrase.holes.len()).then_some(reading)
}

/// It recurses only as deep as `PATTERN_DEPTH`.
fn part(language: &Language, phrase: &Phrase, outer: Element, depth: usize) -> Option<Part> {
    let element = language.ungrouped(outer);
    let hole = phrase.holes.iter().position(|hole| hole.span == element.span()).filter(|_| element.is_leaf());
    let shape = match hole {
        Some(hole) => Shape::Hole(hole),
        None if element.is_leaf() => Shape::Leaf(element.member(), element.text().to_owned()),
        None if depth == limits::PATTERN_DEPTH => return None,
        None => {
            let operands = element.children().map(|child| part(language, phrase, child, depth + 1));
            let mut operands: Vec<Part> = operands.collect::<Option<_>>()?;
            let whole = element.span();
            let spans = operands.iter().filter(|each| !each.is_run()).map(|each| each.span);
            let spans: Vec<Span> = spans.filter(|&span| span.start < span.end && span != whole).collect();
            for run in operands.iter_mut().filter(|each| each.is_run()) {
                let (before, after) = spans.split_at(spans.partition_point(|span| span.start < run.span.start));
                run.room.start = before.last().map_or(whole.start, |span| span.end);
                run.room.end = after.first().map_or(whole.end, |span| span.start);
            }
            Shape::Node(element.member(), operands)
        }
    };
    let mut part = Part {
        field: outer.field_number(),
        span: outer.span_with_brackets(),
        room: Span::default(),
        has_run: false,
        is_grouped: outer.span_with_brackets() != element.span(),
        shape,
    };
    part.has_run =
        hole.is_some_and(|hole| phrase.holes[hole].is_run) || part.operands().iter().any(|each| each.has_run);
    Some(part)
}
