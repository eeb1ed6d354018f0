//! Writes the new text, and notes where each match, hole and comment has come to stand.
//!
//! A hole may hold further matches, and a template may use it twice. So each copy of a hole is a *scope*, and a match has
//! an *instance* in each scope that holds it. The whole text is scope 0.

use rustc_hash::FxHashMap;

use super::layout::{Source, Step, lay_out, margin};
use super::rewrite::Site;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::source::after_mark;
use crate::engine::tape::PieceKind;
use crate::engine::whole::Host;
use crate::limits;

#[derive(Default)]
pub struct Spliced {
    pub text: String,
    /// In the order of their starts, each before those inside it.
    pub instances: Vec<Instance>,
    /// By scope and site.
    pub placed: FxHashMap<(usize, usize), usize>,
    /// The instance whose hole each scope is.
    pub owners: Vec<Option<usize>>,
    /// The seams without a blank: each offset, its instance, and its number there.
    pub seams: Vec<(u32, usize, usize)>,
    pub comments: Vec<Span>,
}

pub struct Instance {
    pub site: usize,
    pub scope: usize,
    pub span: Span,
    /// For each hole of the template, its span with the brackets that were added, and its scope.
    pub holes: Vec<(Span, usize)>,
}

/// A stretch of the old text.
#[derive(Clone)]
struct Copy<'a> {
    span: Span,
    scope: usize,
    /// The first site that it may hold.
    first_site: usize,
    from: &'a str,
    to: std::rc::Rc<str>,
    has_comments: bool,
}

enum Task<'a> {
    Copy(Copy<'a>),
    /// The steps that an instance has left, last first, and whether its comments are written.
    Write(usize, Vec<Step<'a>>, bool),
}

struct Splicer<'a, 's> {
    source: &'s Source<'a>,
    sites: &'s [Site<'a>],
    out: Spliced,
    line_start: usize,
    /// The seams at the end of the text, which wait for what comes next.
    open_seams: Vec<(usize, usize)>,
}

/// `sites` are in the order of their starts, each before those inside it.
pub fn splice<'a>(source: &Source<'a>, sites: &[Site<'a>]) -> Result<Spliced, Diagnostic> {
    let old = source.tree.text;
    let out = Spliced { text: String::with_capacity(old.len()), owners: vec![None], ..Spliced::default() };
    let mut splicer = Splicer { source, sites, out, line_start: after_mark(old), open_seams: Vec::new() };
    let whole =
        Copy { span: Span::new(0, old.len()), scope: 0, first_site: 0, from: "", to: "".into(), has_comments: true };
    let mut tasks = vec![Task::Copy(whole)];
    let own: usize = sites.iter().map(|site| site.template.phrase.text.len()).sum();
    let limit = limits::REWRITE_GROWTH.saturating_mul(old.len() + own).saturating_add(limits::REWRITE_BYTES);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Copy(copy) => splicer.copy(copy, &mut tasks),
            Task::Write(instance, steps, has_comments) => splicer.write(instance, steps, has_comments, &mut tasks),
        }
        if splicer.out.text.len() + splicer.out.instances.len() > limit {
            return Err(Diagnostic::limit(Span::default(), limit, "bytes in the rewritten text")
                .with_fix("a template that uses a hole twice doubles each match inside it; rewrite fewer of those"));
        }
    }
    Ok(splicer.out)
}

impl<'a> Splicer<'a, '_> {
    fn here(&self) -> u32 {
        self.out.text.len() as u32
    }

    fn push(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        if !self.open_seams.is_empty() {
            let touches =
                !text.starts_with(char::is_whitespace) && self.out.text.ends_with(|last: char| !last.is_whitespace());
            let is_apart = |&(instance, seam): &(usize, usize)| {
                self.sites[self.out.instances[instance].site].blanks.contains(&seam)
            };
            match self.open_seams.iter().any(is_apart) {
                true if touches => self.out.text.push(' '),
                false if touches => self.out.seams.push((self.here(), self.open_seams[0].0, self.open_seams[0].1)),
                _ => {}
            }
            self.open_seams.clear();
        }
        if let Some(at) = text.rfind(['\n', '\r']) {
            self.line_start = self.out.text.len() + at + 1;
        }
        self.out.text += text;
    }

    fn comment(&mut self, text: &str) {
        self.push(text);
        self.out.comments.push(Span::new(self.out.text.len() - text.len(), self.out.text.len()));
    }

    /// Copies up to the first site, and leaves that and the rest as tasks.
    fn copy(&mut self, copy: Copy<'a>, tasks: &mut Vec<Task<'a>>) {
        let first = self.sites.partition_point(|site| site.place.span.start < copy.span.start).max(copy.first_site);
        let starts_inside =
            self.sites.iter().enumerate().skip(first).take_while(|(_, site)| site.place.span.start < copy.span.end);
        let next = { starts_inside }.find(|(_, site)| site.is_active() && site.place.span.end <= copy.span.end);
        let until = next.map_or(copy.span.end, |(_, site)| site.span.start.max(copy.span.start));
        self.pieces(Span { start: copy.span.start, end: until }, &copy);
        let Some((index, site)) = next else { return };
        if site.choice().breaks {
            self.out.text.truncate(self.out.text.trim_end_matches([' ', '\t']).len().max(self.line_start));
        }
        let instance = self.out.instances.len();
        let holes = vec![(Span::default(), 0); site.holes.len()];
        self.out.instances.push(Instance {
            site: index,
            scope: copy.scope,
            span: Span { start: self.here(), end: 0 },
            holes,
        });
        self.out.placed.insert((copy.scope, index), instance);
        let mut steps = lay_out(self.source, site, margin(self.out.text.get(self.line_start..).unwrap_or_default()));
        steps.reverse();
        let has_comments = copy.has_comments;
        let rest = Span { start: site.span.end.min(copy.span.end), end: copy.span.end };
        tasks.extend([
            Task::Copy(Copy { span: rest, first_site: index + 1, ..copy }),
            Task::Write(instance, steps, has_comments),
        ]);
    }

    fn pieces(&mut self, span: Span, copy: &Copy) {
        let source = self.source;
        let mut comments = source.comments_in(span).iter().peekable();
        for piece in source.tree.tape().within(span) {
            let end = piece.span.end.min(span.end);
            let text = &source.tree.text[piece.span.start.max(span.start) as usize..end as usize];
            let last_line = text.rfind(['\n', '\r']).filter(|_| piece.kind == PieceKind::Blank);
            match last_line.and_then(|at| Some((at, text[at + 1..].strip_prefix(copy.from)?))) {
                _ if comments.next_if_eq(&&piece.span).is_some() => {
                    if copy.has_comments {
                        self.comment(text);
                    }
                }
                Some((at, deeper)) => [&text[..=at], &copy.to, deeper].into_iter().for_each(|part| self.push(part)),
                None => self.push(text),
            }
        }
    }

    /// Writes up to the next hole, and leaves that and the rest as tasks.
    fn write(&mut self, instance: usize, mut steps: Vec<Step<'a>>, has_comments: bool, tasks: &mut Vec<Task<'a>>) {
        while let Some(step) = steps.pop() {
            match step {
                Step::Text(text) => self.push(text),
                Step::Line(indentation) => {
                    self.push(self.source.line_end);
                    self.push(&indentation);
                }
                Step::Comment(text) if has_comments => self.comment(text),
                Step::Comment(_) => {}
                Step::Seam(number) => {
                    self.open_seams.push((instance, number));
                    // Seams come in pairs, on both sides of a bracket. Those from 4 on are the holes'.
                    let here = self.here();
                    match (number / 4, number % 4) {
                        (0, _) | (_, 1) => {}
                        (hole, 0) => self.out.instances[instance].holes[hole - 1].0.start = here,
                        (hole, _) => self.out.instances[instance].holes[hole - 1].0.end = here,
                    }
                }
                Step::Hole { index, span, from, to, has_comments: is_first } => {
                    let scope = self.out.owners.len();
                    self.out.owners.push(Some(instance));
                    self.out.instances[instance].holes[index].1 = scope;
                    let first_site = self.out.instances[instance].site + 1;
                    let copy =
                        Copy { span, scope, first_site, from, to: to.into(), has_comments: has_comments && is_first };
                    return tasks.extend([Task::Write(instance, steps, has_comments), Task::Copy(copy)]);
                }
            }
        }
        self.out.instances[instance].span.end = self.here();
    }
}
