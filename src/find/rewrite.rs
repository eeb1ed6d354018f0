//! Tries texts until one has the intended tree.
//!
//! Each match has a list of *choices*, the plainest first: no brackets, brackets around one hole or around the whole, and so
//! on. A round splices all matches with their present choices and parses the result. Those at fault move on to their next
//! choice, and one that has none left is refused. So the rounds do not grow with the number of matches.

use rustc_hash::FxHashSet;

use super::language::{Brackets, Language};
use super::layout::Source;
use super::readings::Shape;
use super::splice::{Spliced, splice};
use super::verify::Verifier;
use super::{Hole, Match, Replacement, Rewritten, Template};
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::tape::{Piece, PieceKind};
use crate::engine::whole::Host;
use crate::shape::Member;
use crate::{Element, Partial, Tree};

/// With more places for brackets than this, they are tried one at a time and then all at once.
const COMBINED: usize = 4;
/// For this many rounds a match waits for those inside it, whose brackets may serve it too.
const PATIENT_ROUNDS: usize = 24;
/// After this many, a fault refuses all matches that may still have it.
const ROUNDS: usize = 300;
/// A refusal shows this many characters of the first text that was tried.
const SHOWN: usize = 80;

/// A match that is to be replaced.
pub struct Site<'a> {
    pub place: &'a Match<'a>,
    pub template: &'a Template<'a>,
    /// The index of its replacement.
    given: usize,
    /// The text that goes. Deleting takes a separator or a line too.
    pub span: Span,
    /// What each hole of the template stands for.
    pub holes: Vec<&'a Hole<'a>>,
    /// The brackets that could go around the whole, and then around each hole.
    pub brackets: Vec<Option<&'a Brackets>>,
    /// The template may be read as several trees, since it has no single one that fits here.
    pub takes_lists: bool,
    choices: Vec<Choice>,
    tried: usize,
    /// The seams that get a blank.
    pub blanks: Vec<usize>,
    /// It has been right with all others, and is not blamed while a refused one gets its second chance.
    is_settled: bool,
    /// Why its first choice failed.
    fault: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Choice {
    /// A bit for each of `Site::brackets`.
    brackets: u64,
    /// The comments that no hole takes along stand before the template's text.
    pub comments_first: bool,
    /// The text starts on a line of its own, as a block must that follows `if a:`.
    pub breaks: bool,
    /// This token of the match stands for the template's first, as `elif` does for `if`.
    pub first_token: Option<Span>,
}

impl Choice {
    pub fn has_brackets(self, place: usize) -> bool {
        self.brackets >> place.min(63) & 1 == 1
    }
}

impl<'a> Site<'a> {
    fn new(
        source: &Source<'a>,
        given: usize,
        &Replacement { place, template }: &Replacement<'a>,
    ) -> Result<Self, Diagnostic> {
        let Template { language, phrase, shared_start } = template;
        let hole = |name: &str| {
            let missing = || Diagnostic::new(Code::Pattern, place.span, format!("this match has no hole `${name}`"));
            place.hole(name).ok_or_else(missing)
        };
        let holes = phrase.holes.iter().filter_map(|written| written.name).map(|name| hole(&phrase.names[name].0));
        let holes: Vec<&Hole> = holes.collect::<Result<_, _>>()?;
        let around = |hole: &Hole| match hole.elements[..] {
            [only] if hole.span == only.span() && !language.is_grouping(only) => {
                language.layers(only).find_map(|layer| language.brackets_for(layer.member()))
            }
            _ => None,
        };
        let roots = phrase.readings.iter().filter(|reading| reading.is_single()).map(|reading| &reading.roots[0]);
        let whole = roots.clone().find_map(|root| language.brackets_for(root.member()?));
        let fits = |root: Member| places(language, place.element()).any(|members| members.contains(&root));
        let has_single = { roots }.any(|root| matches!(root.shape, Shape::Hole(_)) || root.member().is_some_and(fits));
        let mut site = Site {
            place,
            template,
            given,
            span: place.span,
            brackets: [whole].into_iter().chain(holes.iter().map(|hole| around(hole))).collect(),
            holes,
            takes_lists: place.is_stretch || !has_single,
            choices: Vec::new(),
            tried: 0,
            blanks: Vec::new(),
            is_settled: false,
            fault: None,
        };
        let has_orphans = !source.orphans(&site).is_empty() || phrase.tape.comments(&phrase.text).next().is_some();
        let is_nothing = phrase.tokens.len() == site.holes.iter().filter(|hole| hole.text.is_empty()).count();
        if is_nothing && !has_orphans {
            site.span = with_separator(language, source, place, true);
        }
        let can_break = language.grammar.lines.as_ref().is_some_and(|lines| lines.indent.is_some())
            && !source.starts_line(place.span.start);
        let masks = masks(&site.brackets);
        let plain = masks.iter().map(|&brackets| Choice { brackets, ..Choice::default() });
        site.choices.extend(plain.clone());
        site.choices
            .extend(plain.clone().filter(|_| has_orphans).map(|choice| Choice { comments_first: true, ..choice }));
        site.choices.extend(
            plain.filter(|choice| can_break && !choice.has_brackets(0)).map(|choice| Choice { breaks: true, ..choice }),
        );
        if let Some(Piece { kind: PieceKind::Token(own), span }) =
            source.tree.tape().within(place.span).find(Piece::has_text)
            && shared_start.is_some_and(|written| written != own)
        {
            // Brackets cannot mend a wrong first token, so each choice is tried both ways in turn.
            let both = |choice: &Choice| [Choice { first_token: Some(span), ..*choice }, *choice];
            site.choices = site.choices.iter().flat_map(both).collect();
        }
        Ok(site)
    }

    pub fn is_active(&self) -> bool {
        self.tried < self.choices.len()
    }

    pub fn choice(&self) -> Choice {
        self.choices[self.tried]
    }

    /// Sites of one kind tend to fail alike.
    fn kind(&self) -> (*const Template<'a>, Option<Member>, u32, usize) {
        let top = self.template.language.outermost(self.place.element());
        (self.template, top.parent().map(Element::member), top.field_number(), self.tried)
    }
}

/// The domain of the field that `element` fills, and of each that a node around it fills which has no other text.
pub fn places<'t>(language: &'t Language, element: Element<'t>) -> impl Iterator<Item = &'t [Member]> {
    let shape = &language.parser.shape;
    let layers =
        std::iter::successors(Some(element), |inner| inner.parent().filter(|&outer| language.wrapped(outer).is_some()));
    layers.filter_map(move |layer| {
        let Member::Node(operator) = layer.parent()?.member() else { return None };
        Some(&shape.domains[shape.operators[operator].fields[layer.field_number() as usize].domain].members[..])
    })
}

/// The sets of places for brackets, smallest first.
fn masks(brackets: &[Option<&Brackets>]) -> Vec<u64> {
    let bit = |(place, own): (usize, &Option<&Brackets>)| own.map(|_| 1_u64 << place.min(63));
    let bits: Vec<u64> = brackets.iter().enumerate().filter_map(bit).collect();
    let all = bits.iter().fold(0, |all, bit| all | bit);
    let mut masks: Vec<u64> = match bits.len() <= COMBINED {
        true => bits.iter().fold(vec![0], |known, bit| known.iter().flat_map(|mask| [*mask, mask | bit]).collect()),
        false => bits.iter().flat_map(|bit| [*bit, bit | (all & 1)]).chain([0, all & !1, all]).collect(),
    };
    masks.sort_by_key(|mask| (mask.count_ones(), *mask));
    masks.dedup();
    masks
}

/// The span of `place` with a separator beside it, or else with its lines if it has them to itself.
fn with_separator(language: &Language, source: &Source, place: &Match, takes_next: bool) -> Span {
    let (tape, span) = (source.tree.tape(), place.span);
    let is_spoken = |piece: &Piece| piece.kind != PieceKind::Blank && piece.span.start < piece.span.end;
    // A line end that separates goes with the line.
    let is_separator = |piece: &Piece| {
        matches!(piece.kind, PieceKind::Token(id) if language.is_separator(id))
            && !source.tree.text[piece.span.range()].trim().is_empty()
    };
    let first = language.outermost(place.element());
    let is_neighbour = |other: &Element| other.parent() == first.parent() && other.field() == first.field();
    let earlier = first.earlier();
    let previous = earlier.and_then(|last| [last].into_iter().chain(last.ancestors()).find(is_neighbour));
    let next = language.outermost(place.elements[place.elements.len() - 1]).next_sibling();
    let has_next = next.is_some_and(|next| is_neighbour(&next));
    let precedes = |piece: &Piece| match next.filter(|next| !next.span().range().is_empty()) {
        Some(next) => piece.span.end <= next.span().start,
        None => first.parent().is_some_and(|parent| piece.span.end <= parent.span().end),
    };
    let after = tape.after(span.end).find(is_spoken).filter(is_separator).filter(|piece| takes_next && precedes(piece));
    let follows = |piece: &Piece| previous.is_some_and(|previous| previous.span().end <= piece.span.start);
    let before = tape.before(span.start).find(is_spoken).filter(is_separator).filter(follows);
    let has_lines = source.starts_line(span.start) && source.ends_line(span.end);
    let Span { start, end } = match (before, after) {
        (_, Some(after)) => Span { end: after.span.end, ..span },
        (Some(before), None) if !has_lines || !has_next || !takes_next => {
            return Span { start: before.span.start, ..span };
        }
        _ => span,
    };
    let rest = &source.tree.text[end as usize..];
    let blanks = rest.len() - rest.trim_start_matches([' ', '\t']).len();
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(|own| rest[blanks..].starts_with(own)).map_or(0, str::len);
    match source.starts_line(start) && source.ends_line(end) {
        true => Span::new(source.line_start(start), end as usize + blanks + line_end),
        false => Span::new(
            start as usize,
            end as usize
                + if after.is_some() || source.tree.text[..start as usize].ends_with(' ') { blanks } else { 0 },
        ),
    }
}

fn refusal(place: &Match, why: &str) -> Diagnostic {
    Diagnostic::new(Code::Unrewritable, place.span, format!("this match is left as it is: {why}"))
}

impl Rewritten {
    /// The old `text`, with an error for each of the `replacements`.
    pub(crate) fn refusing(text: &str, replacements: &[Replacement], why: &str) -> Rewritten {
        let errors = replacements.iter().map(|each| refusal(each.place, why)).collect();
        Rewritten { text: text.to_owned(), spans: vec![None; replacements.len()], errors }
    }
}

pub fn rewrite(tree: &Tree, replacements: &[Replacement]) -> Result<Rewritten, Error> {
    let mut rewritten =
        Rewritten { text: tree.text.to_owned(), spans: vec![None; replacements.len()], errors: Vec::new() };
    let Some(language) = replacements.first().map(|first| &*first.template.language) else { return Ok(rewritten) };
    for Replacement { place, template } in replacements {
        template.language.check(tree)?;
        if !std::ptr::eq(place.element().host().cells.0.as_slice(), tree.cells.0.as_slice()) {
            return Err(Diagnostic::new(Code::BadTree, Span::default(), "a match is of another tree").into());
        }
    }
    let Some(root) = tree.entry_point() else {
        return Ok(Rewritten::refusing(tree.text, replacements, "the text has a syntax error"));
    };
    let source = Source::new(tree);
    let sites = replacements.iter().enumerate().map(|(given, each)| Site::new(&source, given, each));
    let mut sites: Vec<Site> = sites.collect::<Result<_, _>>()?;
    sites.sort_by_key(|site| (site.place.span.start, std::cmp::Reverse(site.place.span.end)));
    refuse_overlaps(&mut sites);
    // The last of a list is deleted with the separator before it, so a deleted neighbour must take its own earlier one.
    for at in (1..sites.len()).rev() {
        let (next, site) = (sites[at].span, &mut sites[at - 1]);
        if site.place.span.end <= next.start && next.start < site.span.end {
            site.span = with_separator(language, &source, site.place, false);
        }
    }

    let minds_quotes = language.quotes.doubtful(tree).is_empty();
    let mut search = Search { language, source: &source, root, sites, rounds: 0, minds_quotes };
    let mut spliced = search.run()?;
    // A match may have been blamed for its neighbour.
    if search.sites.iter().any(Site::is_active) && search.sites.iter().any(|site| !site.is_active()) {
        for site in &mut search.sites {
            site.is_settled = site.is_active();
            site.tried = if site.is_settled { site.tried } else { 0 };
        }
        spliced = search.run()?;
    }
    for instance in spliced.instances.iter().rev() {
        rewritten.spans[search.sites[instance.site].given] = Some(instance.span);
    }
    for site in search.sites.iter().filter(|site| !site.is_active()) {
        let error = refusal(site.place, "no text was found that has the intended tree");
        rewritten.errors.push(site.fault.iter().fold(error, |error, fault| error.with_note(fault)));
    }
    rewritten.text = spliced.text;
    Ok(rewritten)
}

/// Of two matches that share only a part of their text, or all of it, the later one has no choices.
fn refuse_overlaps(sites: &mut [Site]) {
    let mut open: Vec<Span> = Vec::new();
    for site in sites {
        let span = site.place.span;
        while open.pop_if(|outer| outer.end <= span.start).is_some() {}
        if span.start == span.end || open.last().is_some_and(|&outer| outer == span || outer.end < span.end) {
            site.choices.clear();
            site.fault = Some("it has no text of its own, or overlaps another match".to_owned());
        } else {
            open.push(span);
        }
    }
}

struct Search<'a, 's> {
    language: &'a Language<'a>,
    source: &'s Source<'a>,
    root: usize,
    sites: Vec<Site<'a>>,
    rounds: usize,
    minds_quotes: bool,
}

impl Search<'_, '_> {
    /// A text that has passed all checks. With no site left, that is the old one.
    fn run(&mut self) -> Result<Spliced, Diagnostic> {
        self.rounds = 0;
        loop {
            let spliced = splice(self.source, &self.sites)?;
            if spliced.instances.is_empty() || self.round(&spliced) {
                return Ok(spliced);
            }
            self.rounds += 1;
        }
    }

    /// Says whether `spliced` is right. If not, some site has changed.
    fn round(&mut self, spliced: &Spliced) -> bool {
        let Partial { tree, errors, comments } = match self.language.parser.parse_partial_root(self.root, &spliced.text)
        {
            Ok(partial) => partial,
            Err(error) => return self.misfit(spliced, &error.0),
        };
        if self.part_tokens(spliced, &tree) {
            return false;
        } else if !errors.is_empty() {
            return self.misfit(spliced, &errors);
        }
        let verifier = Verifier::new(self.language, &self.sites, spliced, &tree);
        let mut blamed = verifier.misread();
        if self.rounds < PATIENT_ROUNDS {
            let outer = |&instance: &usize| {
                std::iter::successors(Some(instance), |&inner| spliced.owners[spliced.instances[inner].scope]).nth(1)
            };
            let waiting: FxHashSet<usize> = blamed.iter().filter_map(outer).collect();
            blamed.retain(|instance| !waiting.contains(instance));
        }
        if blamed.is_empty() {
            blamed = verifier.differences(self.source.tree);
        }
        if !blamed.is_empty() {
            self.advance(spliced, blamed, "gives another tree");
            return false;
        }
        let doubtful = if self.minds_quotes { self.language.quotes.doubtful(&tree) } else { Vec::new() };
        if !doubtful.is_empty() {
            let blamed = doubtful.iter().map(|span| nearest(spliced, span.start)).collect();
            self.advance(spliced, blamed, "puts a quote, a backslash or a new line into code inside a string");
            return false;
        }
        let found: FxHashSet<Span> = comments.iter().map(|comment| comment.span).collect();
        let expected: FxHashSet<Span> = spliced.comments.iter().copied().collect();
        let blamed: Vec<usize> =
            found.symmetric_difference(&expected).map(|span| nearest(spliced, span.start)).collect();
        let is_right = blamed.is_empty();
        self.advance(spliced, blamed, "changes a comment");
        is_right
    }

    /// Gives a blank to each seam that lies inside a token, and says whether there was one.
    fn part_tokens(&mut self, spliced: &Spliced, tree: &Tree) -> bool {
        let mut has_parted = false;
        for &(offset, instance, seam) in &spliced.seams {
            let Some(piece) = tree.tape().after(offset).next().filter(|piece| piece.span.start < offset) else {
                continue;
            };
            let (before, after) = spliced.text.split_at(offset as usize);
            let is_word = before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
            let site = &mut self.sites[spliced.instances[instance].site];
            if (piece.kind != PieceKind::Dropped || is_word) && !site.blanks.contains(&seam) && !site.is_settled {
                site.blanks.push(seam);
                has_parted = true;
            }
        }
        has_parted
    }

    /// Blames the instance nearest to each error. The parser stops reporting after some, so later sites of the same kind
    /// move on with them.
    fn misfit(&mut self, spliced: &Spliced, errors: &[Diagnostic]) -> bool {
        let mut blamed: Vec<usize> = errors.iter().map(|error| nearest(spliced, error.span().start)).collect();
        if errors.len() >= crate::engine::recovery::search::MAX_ERRORS || self.rounds >= PATIENT_ROUNDS {
            let kind = |instance: usize| self.sites[spliced.instances[instance].site].kind();
            let kinds: FxHashSet<_> = blamed.iter().map(|&instance| kind(instance)).collect();
            let unseen = blamed.iter().max().map_or(0, |last| last + 1)..spliced.instances.len();
            blamed.extend(unseen.filter(|&instance| kinds.contains(&kind(instance))));
        }
        self.advance(spliced, blamed, "gives a syntax error");
        false
    }

    /// Moves each blamed instance's site to its next choice.
    fn advance(&mut self, spliced: &Spliced, blamed: Vec<usize>, why: &str) {
        let open: Vec<usize> =
            (0..spliced.instances.len()).filter(|&each| !self.sites[spliced.instances[each].site].is_settled).collect();
        let mut moved = FxHashSet::default();
        for instance in blamed {
            let first = open.partition_point(|&other| other < instance);
            let distance =
                |other: &&usize| spliced.instances[**other].span.start.abs_diff(spliced.instances[instance].span.start);
            let nearest = open[first.saturating_sub(1)..open.len().min(first + 1)]
                .iter()
                .rev()
                .min_by_key(distance)
                .unwrap_or(&instance);
            let refused = if self.rounds < ROUNDS { &[][..] } else { &open[first..] };
            for &instance in
                [nearest].into_iter().chain(refused).filter(|&&each| moved.insert(spliced.instances[each].site))
            {
                let site = &mut self.sites[spliced.instances[instance].site];
                site.tried = if self.rounds < ROUNDS { site.tried + 1 } else { site.choices.len() };
                site.blanks.clear();
                site.fault.get_or_insert_with(|| {
                    let text = &spliced.text[spliced.instances[instance].span.range()];
                    let shown: String = text.chars().take_while(|c| !matches!(c, '\r' | '\n')).take(SHOWN).collect();
                    let rest = if shown.len() < text.len() { "…" } else { "" };
                    if text.is_empty() {
                        format!("deleting it {why}")
                    } else {
                        format!("`{shown}{rest}` in its place {why}")
                    }
                });
            }
        }
    }
}

/// The innermost instance around `offset`, or else the last before it.
fn nearest(spliced: &Spliced, offset: u32) -> usize {
    let last = spliced.instances.partition_point(|instance| instance.span.start <= offset).saturating_sub(1);
    let outwards = std::iter::successors(Some(last), |&inner| spliced.owners[spliced.instances[inner].scope]);
    let mut outermost = last;
    for instance in outwards {
        outermost = instance;
        if offset <= spliced.instances[instance].span.end {
            break;
        }
    }
    outermost
}
