//! Lays one template out for one match: its text, the holes' texts, and the comments that would otherwise be lost.
//!
//! A comment that no hole takes along stays after the hole that it followed, at the end of that line if no other hole
//! stands there. With `old($A, $B)` to `new($B, $A)`, the comment after `a` in `old(a, # why⏎ b)` gives `new(b, a)  # why`.

use super::language::{Brackets, Language};
use super::rewrite::Site;
use super::{Hole, Template};
use crate::Tree;
use crate::diagnostic::Span;
use crate::engine::tape::{Piece, PieceKind};
use crate::engine::whole::Host;

/// What is written for a match, in order.
pub enum Step<'a> {
    Text(&'a str),
    /// A line end, and this indentation.
    Line(String),
    Comment(&'a str),
    /// Two texts meet here, and get a blank if their tokens would fuse. The number is the same in each try.
    Seam(usize),
    /// The template's hole with this index. Its lines lose the first indentation and get the second.
    Hole {
        index: usize,
        span: Span,
        from: &'a str,
        to: String,
        has_comments: bool,
    },
}

/// The old text, with what is asked of it again and again.
pub struct Source<'a> {
    pub tree: &'a Tree<'a>,
    pub comments: Vec<Span>,
    /// The first line end of the text.
    pub line_end: &'static str,
}

pub fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

fn is_line_end(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t']).chars().next().is_none_or(|next| next == '\n' || next == '\r')
}

impl<'a> Source<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        let line_end = match tree.text.find(['\r', '\n']).map(|at| &tree.text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        };
        Source { tree, comments: tree.tape().comments(tree.text).collect(), line_end }
    }

    pub fn line_start(&self, offset: u32) -> usize {
        self.tree.root_element().lines().start(offset)
    }

    /// The indentation of the line of `offset`.
    pub fn margin(&self, offset: u32) -> &'a str {
        margin(&self.tree.text[self.line_start(offset)..])
    }

    pub fn starts_line(&self, offset: u32) -> bool {
        self.line_start(offset) + self.margin(offset).len() == offset as usize
    }

    pub fn ends_line(&self, offset: u32) -> bool {
        is_line_end(&self.tree.text[offset as usize..])
    }

    pub fn comments_in(&self, span: Span) -> &[Span] {
        let later = &self.comments[self.comments.partition_point(|comment| comment.start < span.start)..];
        &later[..later.partition_point(|comment| comment.end <= span.end)]
    }

    /// The comments of `site` that none of its template's holes has.
    pub fn orphans(&self, site: &Site) -> Vec<Span> {
        let mut taken: Vec<Span> = site.holes.iter().map(|hole| hole.span).collect();
        taken.sort_by_key(|span| span.start);
        let mut orphans = Vec::new();
        let mut start = site.span.start;
        for hole in taken.into_iter().chain([Span { start: site.span.end, end: site.span.end }]) {
            orphans.extend(self.comments_in(Span { start, end: hole.start }));
            start = start.max(hole.end);
        }
        orphans
    }

    /// Whether an indented block starts at `offset`.
    fn opens_block(&self, language: &Language, offset: u32) -> bool {
        let Some([indent, _]) = language.grammar.lines.as_ref().and_then(|lines| lines.indent) else { return false };
        let last = self.tree.tape().before(offset).find(|piece| matches!(piece.kind, PieceKind::Token(_)));
        last.is_some_and(|last| last.kind == PieceKind::Token(indent.raw() as u16))
    }
}

struct Layout<'a, 's> {
    source: &'s Source<'a>,
    site: &'s Site<'a>,
    steps: Vec<Step<'a>>,
    /// The indentation of the match's line, and of the present one.
    base: String,
    indentation: String,
    /// Nothing but comments has been written on the present line.
    starts_line: bool,
    orphans: Vec<Span>,
    /// The comments that wait for the end of the line, or for the next hole.
    waiting: Vec<Span>,
}

/// The steps for `site`, on a line with this `indentation`.
pub fn lay_out<'a>(source: &Source<'a>, site: &Site<'a>, indentation: &str) -> Vec<Step<'a>> {
    let Template { phrase, language, .. } = site.template;
    let choice = site.choice();
    let mut layout = Layout {
        source,
        site,
        steps: Vec::new(),
        base: indentation.to_owned(),
        indentation: indentation.to_owned(),
        starts_line: source.starts_line(site.span.start),
        orphans: source.orphans(site),
        waiting: Vec::new(),
    };
    if choice.breaks {
        layout.base += if indentation.ends_with('\t') { "\t" } else { "    " };
        layout.line("");
    }
    let brackets = site.brackets[0].filter(|_| choice.has_brackets(0));
    layout.bracket(brackets, 0, 0);
    layout.wait_for(|_, before| choice.comments_first || before.is_none());
    if choice.comments_first {
        layout.comments_before();
    }
    let dropped = dropped(language, site);
    let comments: Vec<Span> = phrase.tape.comments(&phrase.text).collect();
    let mut ends_in_comment = false;
    for piece in phrase.tape.pieces().filter(|piece| piece.span.start < piece.span.end) {
        let text = &phrase.text[piece.span.range()];
        let is_dropped = dropped.iter().any(|span| span.start <= piece.span.start && piece.span.end <= span.end);
        match (piece.kind, phrase.holes.iter().position(|hole| hole.span == piece.span)) {
            (_, Some(index)) => layout.hole(index, is_dropped),
            _ if is_dropped => continue,
            (PieceKind::Blank, _) if text.contains(['\n', '\r']) => {
                layout.comments_after();
                let lines = text.replace("\r\n", "\n").matches(['\n', '\r']).count();
                layout.steps.extend((1..lines).map(|_| Step::Line(String::new())));
                layout.line(text.rsplit(['\n', '\r']).next().unwrap_or_default());
            }
            (PieceKind::Blank, _) => layout.steps.push(Step::Text(text)),
            _ if comments.contains(&piece.span) => layout.steps.push(Step::Comment(text)),
            _ => {
                let own = choice.first_token.filter(|_| piece.span == phrase.tokens[0].span);
                layout.steps.push(Step::Text(own.map_or(text, |own| &source.tree.text[own.range()])));
                layout.starts_line = false;
            }
        }
        ends_in_comment = comments.contains(&piece.span);
    }
    let needs_line_end = layout.comments_after() || (ends_in_comment && choice.comments_first);
    if needs_line_end && (brackets.is_some() || !source.ends_line(site.span.end)) {
        layout.line("");
    }
    layout.bracket(brackets, 1, 1);
    layout.steps
}

/// The parts of the template that go with its empty runs: a separator for each, or a line that has nothing else.
fn dropped(language: &Language, site: &Site) -> Vec<Span> {
    let phrase = &site.template.phrase;
    let mut spans: Vec<Span> = Vec::new();
    for (written, _) in phrase.holes.iter().zip(&site.holes).filter(|(_, hole)| hole.text.is_empty()) {
        let is_free = |span: Span| spans.iter().all(|taken| span.end <= taken.start || taken.end <= span.start);
        let is_separator = |at: usize| language.is_separator(phrase.tokens[at].kind);
        let start_of = |at: usize| phrase.tokens.get(at).map_or(phrase.text.len() as u32, |token| token.span.start);
        let previous = (0..written.token).rev().find(|&at| is_free(phrase.tokens[at].span));
        let end_of_previous = previous.map_or(0, |at| phrase.tokens[at].span.end);
        let Span { start, end } = written.span;
        let is_alone = phrase.text[end_of_previous as usize..start as usize].contains('\n')
            && is_line_end(&phrase.text[end as usize..]);
        let next = written.token + 1;
        let span = match previous {
            _ if next < phrase.tokens.len() && is_separator(next) && !is_line_end(&phrase.text[end as usize..]) => {
                Span { start, end: start_of(next + 1) }
            }
            Some(at) if is_separator(at) => {
                Span { start: at.checked_sub(1).map_or(0, |at| phrase.tokens[at].span.end), end }
            }
            Some(_) if is_alone || next == phrase.tokens.len() => Span { start: end_of_previous, end },
            Some(_) if end_of_previous == start => written.span,
            _ => Span { start, end: start_of(next) },
        };
        let has_comment = phrase.tape.comments(&phrase.text).any(|own| span.start <= own.start && own.start < span.end);
        let separator =
            [next, written.token.wrapping_sub(1)].into_iter().find(|&at| at < phrase.tokens.len() && is_separator(at));
        match has_comment {
            true => spans.extend([written.span].into_iter().chain(separator.map(|at| phrase.tokens[at].span))),
            false => spans.push(span),
        }
    }
    spans
}

impl<'a> Layout<'a, '_> {
    /// Starts a line that has this `margin` in the template.
    fn line(&mut self, margin: &str) {
        self.indentation = format!("{}{margin}", self.base);
        self.steps.push(Step::Line(self.indentation.clone()));
        self.starts_line = true;
    }

    /// Writes the seam with this number, and then one `side` of `brackets`.
    fn bracket(&mut self, brackets: Option<&'a Brackets>, side: usize, seam: usize) {
        let seams = [Step::Seam(2 * seam), Step::Seam(2 * seam + 1)];
        let text = brackets.map(|brackets| Step::Text(&brackets.texts[side]));
        self.starts_line &= text.is_none();
        let [before, after] = seams;
        self.steps.extend([before].into_iter().chain(text).chain(brackets.map(|_| after)));
    }

    /// Lets those orphans wait that pass `test`. It is also told the hole that stands last before each.
    fn wait_for(&mut self, test: impl Fn(Span, Option<Span>) -> bool) {
        let holes = self.site.holes.iter().map(|hole| hole.span).filter(|span| span.start < span.end);
        let before = |comment: Span| holes.clone().filter(|hole| hole.end <= comment.start).max_by_key(|hole| hole.end);
        let (now, later): (Vec<Span>, Vec<Span>) =
            self.orphans.iter().partition(|&&comment| test(comment, before(comment)));
        self.waiting.extend(now);
        self.orphans = later;
    }

    fn hole(&mut self, index: usize, is_dropped: bool) {
        let (source, site) = (self.source, self.site);
        let hole: &Hole = site.holes[index];
        let is_block = !is_dropped && source.opens_block(&site.template.language, hole.span.start);
        let is_whole = hole.span.start == site.span.start && site.template.phrase.holes[index].token == 0;
        if is_block
            && !self.starts_line
            && !is_whole
            && is_line_end(&site.template.phrase.text[site.template.phrase.holes[index].span.end as usize..])
        {
            self.steps.pop_if(|step| matches!(step, Step::Text(text) if text.trim().is_empty()));
            self.comments_after();
            let deeper = source.margin(hole.span.start).strip_prefix(source.margin(site.span.start));
            let margin =
                self.indentation[self.base.len()..].to_owned() + deeper.filter(|own| !own.is_empty()).unwrap_or("    ");
            self.line(&margin);
        }
        if !is_dropped {
            // Comments on the lines above a hole stay above it.
            let is_next = |comment: Span| {
                !site.holes.iter().any(|other| (comment.end..hole.span.start).contains(&other.span.start))
            };
            self.wait_for(|comment, _| {
                comment.end <= hole.span.start && source.starts_line(comment.start) && is_next(comment)
            });
            self.comments_before();
        }
        let brackets = site.brackets[index + 1].filter(|_| site.choice().has_brackets(index + 1));
        // A match that is a hole of its own template keeps its place on the line.
        let from = source.margin(if self.starts_line { hole.span.start } else { site.span.start });
        self.bracket(brackets, 0, 2 * index + 2);
        let has_comments = site.holes[..index].iter().all(|earlier| earlier.span != hole.span);
        self.steps.push(Step::Hole { index, span: hole.span, from, to: self.indentation.clone(), has_comments });
        self.starts_line &= is_dropped;
        self.bracket(brackets, 1, 2 * index + 3);

        let tape = source.tree.tape();
        let touches = |comment: Span| {
            tape.before(comment.start).find(Piece::has_text).is_some_and(|last| last.span.end == hole.span.end)
        };
        let is_own = |comment: Span, before: Option<Span>| before == Some(hole.span) && comment.start >= hole.span.end;
        self.wait_for(|comment, before| is_own(comment, before) && touches(comment) && !source.ends_line(comment.end));
        for comment in std::mem::take(&mut self.waiting) {
            self.steps.extend([Step::Text(" "), Step::Comment(&source.tree.text[comment.range()])]);
        }
        let is_last =
            |comment: Span| site.holes.iter().all(|other| other.text.is_empty() || other.span.start < comment.end);
        self.wait_for(|comment, before| {
            is_own(comment, before) && (!source.starts_line(comment.start) || is_last(comment))
        });
    }

    /// Writes the waiting comments where more is to come.
    fn comments_before(&mut self) {
        for comment in std::mem::take(&mut self.waiting) {
            let ends_line = self.source.ends_line(comment.end);
            if !self.starts_line && ends_line {
                self.steps.pop_if(|step| matches!(step, Step::Text(text) if text.trim().is_empty()));
                self.steps.push(Step::Text("  "));
            }
            self.steps.push(Step::Comment(&self.source.tree.text[comment.range()]));
            let deeper = || {
                let next = self.source.tree.tape().after(comment.end).find(Piece::has_text);
                let own = next.map_or("", |next| self.source.margin(next.span.start));
                self.base.clone() + own.strip_prefix(self.source.margin(self.site.span.start)).unwrap_or_default()
            };
            self.steps.push(match (ends_line, self.starts_line) {
                (false, _) => Step::Text(" "),
                (true, true) => Step::Line(self.indentation.clone()),
                (true, false) => Step::Line(deeper()),
            });
        }
    }

    /// Writes them at the end of a line, and says whether that must end now.
    fn comments_after(&mut self) -> bool {
        let mut is_closed = matches!(self.steps.last(), Some(Step::Comment(_))) && !self.waiting.is_empty();
        for comment in std::mem::take(&mut self.waiting) {
            let is_first = self.steps.iter().all(|step| matches!(step, Step::Seam(_)));
            let ends_line = self.source.ends_line(comment.end);
            self.steps.push(match is_closed || self.source.starts_line(comment.start) {
                _ if is_first => Step::Text(""),
                true => Step::Line(self.indentation.clone()),
                false => Step::Text(if ends_line { "  " } else { " " }),
            });
            self.steps.push(Step::Comment(&self.source.tree.text[comment.range()]));
            is_closed = ends_line;
        }
        is_closed
    }
}
