//! Plans the gaps of one row: by default, then as the hints say, and then as the lexer allows.

use smallvec::SmallVec;

use super::check::{Bans, Form};
use super::defaults::{self, Level, Shape};
use super::phrases::{Item, NONE};
use super::plan::{Gap, Hug, Plan, Role, Scope};
use super::signs::{Bracket, Sign};
use super::style::{EMPTY, Key, Place, Style, White};
use super::tokens::{Before, Tokens};
use crate::syntax::hint::{Breaking, Indent};

/// A node with at least two items.
pub struct Row<'a> {
    pub style: &'a Style,
    pub tokens: &'a Tokens<'a>,
    pub bans: &'a Bans,
    pub plan: &'a mut Plan,
    pub items: &'a mut [Item],
    /// Its operator, and the field that it fills.
    pub within: [Key; 2],
    pub is_flat: bool,
    pub is_kept: bool,
}

impl Row<'_> {
    /// Gives the row as an item.
    #[inline]
    pub fn plan(mut self) -> Item {
        let count = self.items.len();
        let shape = Shape::new(self.style, self.items);
        let (scope, is_chain) = self.scope(&shape);
        let mut level = Level::new(scope, NONE);
        let mut outer = SmallVec::<[Level; 2]>::new();
        let mut last_opener = self.items[count - 1].last_opener;
        let mut is_block = true;
        for at in 1..count {
            let (left, right) = (&self.items[at - 1], &self.items[at]);
            is_block &= shape.is_statement(self.style, left) || left.sign.ends_statement();
            level.pass(self.style, &shape, self.items, at - 1);
            if left.partner != NONE && left.partner as usize >= at {
                let last = self.items[left.partner as usize].last;
                self.plan.scopes.push(Scope { first: left.first, last, is_bracketed: true, ..Scope::default() });
                let inner = Level::inside(self.plan.scopes.len() as u32 - 1, self.items, at - 1);
                outer.push(std::mem::replace(&mut level, inner));
            }
            let mut gap = defaults::gap(self.style, &shape, self.items, at, &mut level);
            (gap.scope, gap.operator) = (level.scope, self.within[0]);
            let is_free = gap.breaking != Breaking::Always && level.opener != NONE;
            self.hint(&mut gap, at, &level);
            self.restrict(&mut gap, right.first as usize, is_free);
            let own = &mut self.plan.scopes[level.scope as usize];
            own.is_forced |= gap.breaking == Breaking::Always;
            if is_chain && level.opener == NONE && gap.breaking == Breaking::Split {
                gap.role = Role::Link;
                own.links = own.links.saturating_add(1);
            }
            level.took(&gap);
            self.plan.gaps[right.first as usize] = gap;
            if right.partner != NONE && (right.partner as usize) < at {
                if level.opener as usize + 1 < at {
                    last_opener = if at + 1 == count { self.items[level.opener as usize].first } else { last_opener };
                    self.finish_brackets(&level, at);
                }
                level = outer.pop().unwrap_or(level);
            }
        }
        let last = &self.items[count - 1];
        let ends_row = shape.is_statement(self.style, last) || last.sign.ends_statement();
        level.pass(self.style, &shape, self.items, count - 1);
        let is_block = shape.is_sequence || (is_block && ends_row && level.follows_block);
        Item {
            last: last.last,
            kind: self.within[0],
            field: self.within[1],
            sign: Sign::Value,
            is_token: false,
            is_compound: self.items[0].sign == Sign::Keyword
                && self.items[2.min(count - 1)..count - 1].iter().any(|item| item.sign == Sign::Keyword),
            is_parameters: self.items[0].sign == Sign::Open(Bracket::Round) && self.within[0] != self.style.grouping,
            is_terminated: last.is_terminated,
            is_block,
            ends_in_block: is_block || level.follows_block,
            scope,
            rank: shape.rank,
            last_opener,
            partner: NONE,
            ..self.items[0]
        }
    }

    /// The scope of an operand that is a part of the same chain, such as `a + b` in `a + b - c`, or else a new one.
    #[inline]
    fn scope(&mut self, shape: &Shape) -> (u32, bool) {
        let (first, last) = (&self.items[0], &self.items[self.items.len() - 1]);
        let is_link = |kind: Key| self.style.traits[kind as usize].is_link;
        let is_chain = is_link(self.within[0]);
        let is_same_level = |item: &Item| shape.rank != NONE && item.rank == shape.rank;
        let scope = if first.scope != NONE && ((is_chain && is_link(first.kind)) || is_same_level(first)) {
            first.scope
        } else if is_same_level(last) {
            last.scope
        } else {
            self.plan.scopes.push(Scope::default());
            self.plan.scopes.len() as u32 - 1
        };
        let own = &mut self.plan.scopes[scope as usize];
        (own.first, own.last) = (first.first, last.last);
        (scope, is_chain)
    }

    #[inline]
    fn hint(&self, gap: &mut Gap, at: usize, level: &Level) {
        let (left, right) = (&self.items[at - 1], &self.items[at]);
        let keys = |item: &Item| {
            let is_empty =
                self.items.get(item.partner as usize).is_some_and(|other| other.first.abs_diff(item.first) == 1);
            let is_word = item.first == item.last && self.style.tokens[usize::from(item.lead)].sign == Sign::Value;
            let word = if is_word { item.lead.into() } else { item.kind };
            [item.kind, item.field, if is_empty { EMPTY } else { word }]
        };
        let element = self
            .items
            .get(level.element as usize)
            .filter(|element| left.sign.is_separator() && element.sign == Sign::Value);
        let is_empty_pair = left.partner as usize == at;
        let place = Place {
            within: self.within,
            left: keys(left),
            element: keys(element.unwrap_or(left)),
            right: keys(right),
            needs_named: [is_empty_pair || right.sign.is_separator(), is_empty_pair],
        };
        let mut is_indented = false;
        self.style.rules.each(&place, |marks| {
            gap.is_spaced = marks.is_spaced.unwrap_or(gap.is_spaced);
            gap.indent = marks.indent.or(gap.indent);
            is_indented |= marks.indent == Some(Indent::Step);
            if let Some((breaking, blank_lines)) = marks.breaking {
                (gap.breaking, gap.blank_lines) = (breaking, blank_lines);
                gap.is_hinted = true;
                gap.is_whole = true;
                gap.role = if gap.role == Role::Resuming { Role::Inner } else { gap.role };
            }
        });
        let is_between = right.field != self.style.none && element.unwrap_or(left).field == right.field;
        gap.opens_block |= is_indented && !is_between && gap.indent == Some(Indent::Step);
        gap.keeps_blank = gap.breaking == Breaking::Always || (is_between && gap.breaking != Breaking::Never);
        gap.is_before_sole &= !is_between;
    }

    /// `is_free` says that the gap is between brackets, and not between statements.
    #[inline]
    fn restrict(&self, gap: &mut Gap, next: usize, is_free: bool) {
        let before = self.tokens.all[next].before;
        let mut needs_line = before.has(Before::NEEDS_LINE);
        let mut refuses_line = self.is_flat || before.has(Before::REFUSES_LINE);
        if before.has(Before::STARTS_LEVEL) {
            (gap.opens_block, gap.closes_block) =
                (self.tokens.all[next].level > self.tokens.all[next - 1].level, false);
        }
        if self.style.space != White::Skipped || self.style.line_end != White::Skipped {
            let has_token = before.has(Before::WHITE_TOKEN);
            match (self.style.space, self.style.line_end) {
                (_, White::Refused) => refuses_line = true,
                (White::Token, _) | (_, White::Skipped) => {}
                _ if is_free && self.style.traits[gap.operator as usize].takes_line_ends => {}
                _ if has_token => needs_line = true,
                _ => refuses_line = true,
            }
            match self.style.space {
                White::Token if !gap.is_hinted => {
                    gap.is_spaced = has_token && gap.role != Role::Closing;
                    needs_line |=
                        has_token && before.has(Before::LINE) && self.style.line_end == White::Token && !is_free;
                    refuses_line |= !has_token;
                }
                White::Refused => gap.is_spaced = false,
                _ => {}
            }
        }
        if let Some(banned) = self.bans.at(self.tokens, gap.operator, next) {
            gap.is_spaced = if gap.is_spaced { !banned.has(Form::Space) } else { banned.has(Form::Nothing) };
            refuses_line |= banned.has(Form::Line);
            needs_line |= banned.has(Form::Space) && banned.has(Form::Nothing);
            gap.is_verbatim = banned.has(Form::Any) || (needs_line && banned.has(Form::Line));
        }
        gap.is_verbatim |= self.is_kept;
        if before.has(Before::ADJACENT) {
            (gap.is_spaced, gap.breaking) = (false, Breaking::Never);
        } else if needs_line {
            (gap.breaking, gap.keeps_blank) = (Breaking::Always, true);
        } else if refuses_line {
            gap.breaking = Breaking::Never;
        }
        gap.is_planned_break = gap.breaking == Breaking::Always;
        gap.keeps_blank &= gap.breaking != Breaking::Never && !gap.opens_block && !gap.closes_block;
        gap.blank_lines = if gap.keeps_blank { gap.blank_lines } else { 0 };
        if gap.keeps_blank && before.has(Before::BLANK_LINE) && !before.has(Before::COMMENTS) {
            (gap.breaking, gap.blank_lines) = (Breaking::Always, gap.blank_lines.max(1));
        }
    }

    /// Settles what depends on all that is between two brackets. `at` is the place of the closing one.
    fn finish_brackets(&mut self, level: &Level, at: usize) {
        let opener = level.opener as usize;
        let (first, last, closer) = (&self.items[opener + 1], &self.items[at - 1], &self.items[at]);
        let needs_line = |item: &Item| self.tokens.all[item.first as usize].before.has(Before::NEEDS_LINE);
        let opening = self.plan.gaps[first.first as usize];
        // No line may end before the closing bracket, so a block such as `{ return x }` stays on one.
        let is_refused = self.tokens.all[closer.first as usize].before.has(Before::REFUSES_LINE) && !needs_line(closer);
        if opening.breaking == Breaking::Always && is_refused && !self.items[opener + 1..at].iter().any(needs_line) {
            for item in &self.items[opener + 1..at] {
                let gap = &mut self.plan.gaps[item.first as usize];
                gap.breaking = if gap.breaking == Breaking::Always { Breaking::Never } else { gap.breaking };
            }
        }
        let is_hinted = self.style.hugs([last.kind, last.field], self.within);
        let is_round = self.items[opener].sign == Sign::Open(Bracket::Round);
        if is_hinted || (is_round && !opening.is_hinted && !last.is_token && !last.is_block) {
            let needs_tall = !is_hinted || last.last_opener == NONE;
            let until = if needs_tall { last.last } else { last.last_opener };
            self.plan.scopes[level.scope as usize].hug = Some(Hug { start: last.first, until, needs_tall });
        }
    }
}
