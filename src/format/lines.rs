//! Chooses the gaps that break, from left to right, and writes the text.
//!
//! The choices are those of Oppen's and Wadler's printers: a phrase splits if it does not fit, with what must follow it on
//! its line. Indentation differs. A scope indents only from its first break on, so in `f(a, {` … `})` the round brackets
//! add nothing to the lines between the curly ones.

use super::comments::Comments;
use super::measure::{Measure, TALL, first_line, measure};
use super::plan::{Gap, Hug, Plan, Role, Scope};
use super::signs::{Bracket, Sign};
use super::style::{Style, TAB, White};
use super::tokens::{Before, Comment, Tokens};
use crate::limits;
use crate::syntax::hint::{Breaking, Indent};

/// Where a token has been put.
#[derive(Clone, Copy)]
pub struct Placed {
    pub offset: u32,
    column: u32,
    /// That of a scope which starts with it.
    indentation: u32,
    /// It starts a line that is indented for its phrase alone.
    is_hung: bool,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// Whether it splits, once that is known.
    splits: Option<bool>,
    /// The gap after its opening bracket has broken.
    is_open: bool,
}

/// The indentation of a scope's latest line. It holds up to the scope's `last` token.
#[derive(Clone, Copy)]
struct Margin {
    scope: u32,
    last: u32,
    columns: u32,
}

struct Writer<'a> {
    style: &'a Style,
    tokens: &'a Tokens<'a>,
    plan: &'a Plan,
    measures: Vec<Measure>,
    width: u64,
    line_end: &'static str,
    out: String,
    column: u32,
    placed: Vec<Placed>,
    states: Vec<State>,
    /// Each is of a scope inside that of the one before it.
    margins: Vec<Margin>,
}

pub fn write(style: &Style, tokens: &Tokens, plan: &mut Plan, width: usize) -> (String, Vec<Placed>) {
    let mut writer = Writer {
        style,
        tokens,
        measures: measure(tokens, plan),
        width: (width as u64).min(TALL - 1),
        line_end: tokens.line_end(),
        out: String::with_capacity(tokens.text.len() + tokens.text.len() / 4),
        column: 0,
        placed: Vec::with_capacity(tokens.all.len()),
        states: vec![State::default(); plan.scopes.len()],
        margins: Vec::new(),
        plan,
    };
    writer.out += tokens.mark();
    for (next, token) in tokens.all.iter().enumerate() {
        while writer.margins.pop_if(|margin| (margin.last as usize) < next).is_some() {}
        let is_hung = writer.gap(next);
        let indentation = writer.margins.last().map_or(0, |margin| margin.columns);
        writer.placed.push(Placed { offset: writer.out.len() as u32, column: writer.column, indentation, is_hung });
        match writer.measures[next] {
            Measure { is_tall: true, .. } => writer.put(tokens.text_at(token.span)),
            Measure { width, .. } => {
                writer.out += tokens.text_at(token.span);
                writer.column = writer.column.saturating_add(width);
            }
        }
    }
    (writer.out, writer.placed)
}

impl Writer<'_> {
    /// Writes the gap before the token `next`, and says whether that is hung.
    #[inline]
    fn gap(&mut self, next: usize) -> bool {
        let gap = &self.plan.gaps[next];
        let has_comments = self.tokens.all[next].before.has(Before::COMMENTS);
        if gap.is_verbatim {
            self.put(self.tokens.gap(next));
        } else if next == 0 || next + 1 == self.tokens.all.len() {
            self.outer_gap(gap, next);
        } else if gap.breaking != Breaking::Never && self.breaks(gap, next) {
            let columns = self.indentation(gap, next);
            match has_comments {
                true => self.broken_comments(gap, next, columns),
                false => self.new_line(gap.blank_lines.into(), columns),
            }
            let scope = &self.plan.scopes[gap.scope as usize];
            self.margins.pop_if(|margin| margin.scope == gap.scope);
            self.margins.push(Margin { scope: gap.scope, last: scope.last, columns });
            if gap.role == Role::Opening {
                self.open(gap, scope, next);
            }
            let is_indented = columns > self.placed[scope.first as usize].indentation;
            return gap.is_before_sole && is_indented && !gap.is_planned_break;
        } else {
            if gap.indent == Some(Indent::Align) && !self.plan.scopes[gap.scope as usize].is_bracketed {
                self.margins.pop_if(|margin| margin.scope == gap.scope);
            }
            if has_comments {
                let is_after_opener = !gap.is_spaced && self.sign(next - 1).opens();
                self.blanks(u32::from(!is_after_opener));
                self.inline(Comments::before(self.tokens, next, gap).inline, gap, next);
            } else if gap.is_spaced {
                self.out.push(' ');
                self.column = self.column.saturating_add(1);
            }
        }
        false
    }

    #[inline]
    fn fits(&self, column: u32, first: usize, last: u32) -> bool {
        u64::from(column) + self.measures[last as usize].reach - self.measures[first].start <= self.width
    }

    #[inline]
    fn breaks(&mut self, gap: &Gap, next: usize) -> bool {
        let scope = &self.plan.scopes[gap.scope as usize];
        let state = self.states[gap.scope as usize];
        let column = self.column.saturating_add(gap.is_spaced.into());
        match (gap.breaking, gap.role) {
            (Breaking::Always, _) => true,
            (Breaking::Split, Role::Closing) if state.is_open => true,
            (Breaking::Split, _) | (Breaking::Wrap, Role::Opening) => {
                let first = scope.first as usize;
                let fits = || self.fits(self.placed[first].column, first, scope.last);
                let splits =
                    state.splits.unwrap_or_else(|| !fits() && !scope.hug.is_some_and(|hug| self.hugs(scope, hug)));
                self.states[gap.scope as usize].splits = Some(splits);
                splits
            }
            _ if scope.is_bracketed && state.splits == Some(false) && !state.is_open => false,
            (_, Role::Resuming) if self.is_indented(gap, scope) => true,
            _ => {
                let is_tall = self.measures[gap.part_end as usize].reach - self.measures[next].start >= TALL;
                let last = if gap.breaking == Breaking::Spill || (is_tall && !gap.is_whole) {
                    next as u32
                } else {
                    gap.part_end
                };
                !self.fits(column, next, last) && self.indentation(gap, next) < column
            }
        }
    }

    fn is_indented(&self, gap: &Gap, scope: &Scope) -> bool {
        let base = self.placed[scope.first as usize].indentation;
        self.margins.last().is_some_and(|margin| margin.scope == gap.scope && margin.columns > base)
    }

    /// It looks no further than one line.
    fn hugs(&self, scope: &Scope, hug: Hug) -> bool {
        let first = scope.first as usize;
        let start = self.measures[first].start;
        let room = self.width.saturating_sub(self.placed[first].column.into());
        for at in first..=hug.until as usize {
            let own = self.measures[at];
            if own.start - start + u64::from(own.width) > room || scope.is_forced {
                return false;
            } else if self.measures[at + 1].start - own.start >= TALL && (at < hug.until as usize || own.is_tall) {
                return at >= hug.start as usize;
            }
        }
        !hug.needs_tall
    }

    /// After a break at an opening bracket. Under `wrap` the content is measured again, on its new line.
    fn open(&mut self, gap: &Gap, scope: &Scope, next: usize) {
        let may_stay = gap.breaking == Breaking::Wrap && !scope.is_forced;
        let splits = !(may_stay && self.fits(self.column, next, scope.last - 1));
        self.states[gap.scope as usize] = State { splits: Some(splits), is_open: true };
    }

    fn indentation(&self, gap: &Gap, next: usize) -> u32 {
        let token = &self.tokens.all[next];
        if token.before.has(Before::STARTS_LEVEL) {
            return u32::from(token.level) * self.style.step;
        }
        let scope = &self.plan.scopes[gap.scope as usize];
        let start = self.placed[scope.first as usize];
        let is_hard = gap.is_planned_break;
        let is_at_block =
            self.sign(next) == Sign::Open(Bracket::Curly) || self.sign(next - 1) == Sign::Close(Bracket::Curly);
        let indent = gap.indent.unwrap_or(match scope.is_bracketed {
            true if is_hard => Indent::Step,
            false if is_hard || start.is_hung || (gap.is_for_comment && (is_at_block || gap.closes_block)) => {
                Indent::Align
            }
            _ => Indent::Hang,
        });
        let more = match indent {
            Indent::Align => 0,
            Indent::Step => self.style.step,
            Indent::Hang => self.style.overhang,
        };
        (start.indentation + more).min(start.indentation.max(limits::FORMAT_INDENTATION as u32))
    }

    fn sign(&self, token: usize) -> Sign {
        self.style.tokens[usize::from(self.tokens.all[token].kind)].sign
    }

    /// The gap before the first token, or after the last.
    fn outer_gap(&mut self, gap: &Gap, next: usize) {
        let columns = u32::from(self.tokens.all[next].level) * self.style.step;
        if self.tokens.all[next].before.has(Before::COMMENTS) {
            self.broken_comments(gap, next, columns);
        } else if next == 0 || (gap.breaking == Breaking::Always && self.column > 0) {
            self.new_line(0, columns);
        }
        self.margins.extend((next == 0).then_some(Margin { scope: u32::MAX, last: u32::MAX, columns }));
    }

    fn broken_comments(&mut self, gap: &Gap, next: usize, columns: u32) {
        let comments = Comments::before(self.tokens, next, gap);
        let mut breaks = comments.breaks(gap);
        let is_end = next + 1 == self.tokens.all.len();
        let is_in_block = gap.closes_block && !is_end;
        let is_hanging = gap.role == Role::Closing && !gap.is_planned_break && next > 0 && !self.sign(next - 1).opens();
        let inner = if is_hanging { self.style.overhang } else { self.style.step };
        // A joiner needs a line to join on, even an empty one at the end.
        let is_joined = comments.fixed.last().is_some_and(|last| self.is_joiner(last));
        if is_end && is_joined && self.tokens.all[next].before.has(Before::BLANK_LINE) {
            breaks.last_mut().into_iter().for_each(|(_, blanks)| *blanks = 1);
        }
        let mut done = 0;
        for (index, &(until, blanks)) in breaks.iter().enumerate() {
            for (place, comment) in comments.fixed[done..until].iter().enumerate() {
                if place > 0 || (index == 0 && next > 0) {
                    self.blanks(if self.is_joiner(comment) || place > 0 { 1 } else { self.style.margin });
                } else if index == 0 {
                    self.blanks(self.pinned(comment, 0));
                }
                self.put(self.tokens.text_at(comment.span));
            }
            done = until;
            let columns = comments.fixed.get(until).map_or(columns, |comment| {
                let usual =
                    (columns + if is_in_block { inner } else { 0 }).max(u32::from(comment.level) * self.style.step);
                self.pinned(comment, usual)
            });
            self.new_line(blanks, columns);
        }
        self.inline(comments.inline, gap, next);
    }

    /// The indentation of a comment on its own line. One that a hint pins neither leaves the first column nor comes to it.
    fn pinned(&self, comment: &Comment, usual: u32) -> u32 {
        let before = &self.tokens.text[self.tokens.mark().len()..comment.span.start as usize];
        match self.style.pinned.iter().any(|start| self.tokens.text_at(comment.span).starts_with(start)) {
            true if before.is_empty() || before.ends_with(['\n', '\r']) => 0,
            true => usual.max(1),
            false => usual,
        }
    }

    /// Whether it is a lone sign, such as a backslash that joins two lines.
    fn is_joiner(&self, comment: &Comment) -> bool {
        self.tokens.text_at(comment.span) == "\\"
    }

    fn inline(&mut self, comments: &[Comment], gap: &Gap, next: usize) {
        let is_tight = !gap.is_spaced && (self.sign(next).closes() || self.sign(next).is_separator());
        for (index, comment) in comments.iter().enumerate() {
            self.put(self.tokens.text_at(comment.span));
            self.blanks(u32::from(index + 1 < comments.len() || !is_tight));
        }
    }

    /// At the start of the text it only indents.
    #[inline]
    fn new_line(&mut self, blank_lines: u32, columns: u32) {
        if self.out.len() > self.tokens.mark().len() {
            (0..=blank_lines).for_each(|_| self.out += self.line_end);
        }
        self.column = 0;
        if self.style.has_tabs && self.style.space != White::Refused {
            self.column = columns - columns % TAB;
            self.out.extend(std::iter::repeat_n('\t', (columns / TAB) as usize));
        }
        self.blanks(columns - self.column);
    }

    #[inline]
    fn blanks(&mut self, count: u32) {
        if self.style.space != White::Refused || self.style.has_levels {
            self.out.extend(std::iter::repeat_n(' ', count as usize));
            self.column = self.column.saturating_add(count);
        }
    }

    fn put(&mut self, text: &str) {
        self.out += text;
        self.column = match text.rfind(['\n', '\r']) {
            Some(end) => first_line(&text[end + 1..]).0,
            None => self.column.saturating_add(first_line(text).0),
        };
    }
}
