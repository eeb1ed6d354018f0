//! Holds a formatted text against its source, and learns from a failure.
//!
//! The layout does not know all that the lexer and the parser will make of white space: `- -x` must not become `--x`, and
//! `f (a)` may differ from `f(a)`. So where the result is read in another way, the form of the gap at that place is banned
//! for all gaps of its kind, and the text is laid out again. In the end such gaps stay as they are.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::lines::Placed;
use super::plan::Plan;
use super::style::{Key, Style};
use super::tokens::{Before, Comment, Token, Tokens};
use crate::Tree;
use crate::diagnostic::Span;
use crate::engine::tape::Tape;
use crate::engine::whole::Host;
use crate::tree::cells::Content;

/// A text as a parser has read it. With an error, there may be a repaired tree.
pub struct Reading<'a> {
    pub tree: Option<Tree<'a>>,
    pub errors: Vec<crate::Diagnostic>,
}

impl<'a> Reading<'a> {
    pub fn of(parser: &'a crate::Parser, root: usize, text: &'a str) -> Self {
        match parser.parse_partial_root(root, text) {
            Ok(partial) => Reading { tree: Some(partial.tree), errors: partial.errors },
            Err(error) => Reading { tree: None, errors: error.0 },
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Nothing,
    Space,
    Line,
    /// All but the source's own text.
    Any,
}

impl Form {
    /// Of a gap with comments, only what is before the first counts.
    fn of(gap: &str) -> Form {
        match &gap[..gap.len() - gap.trim_start().len()] {
            "" => Form::Nothing,
            white if white.contains(['\n', '\r', '\u{2028}', '\u{2029}']) => Form::Line,
            _ => Form::Space,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Forms(u8);

impl Forms {
    fn add(&mut self, form: Form) {
        self.0 |= 1 << form as u8;
    }

    pub fn has(self, form: Form) -> bool {
        self.0 & (1 << form as u8) != 0
    }
}

/// The operator around a gap, the terminals beside it, and whether it has comments or needs a line end.
pub type Kind = (Key, Option<u16>, u16, [bool; 2]);

/// In the order in which they were found. With `true`, one of a kind's bans is a guess: no token had fused there.
#[derive(Clone, Default)]
pub struct Bans(IndexMap<Kind, (Forms, bool), FxBuildHasher>);

impl Bans {
    fn kind(tokens: &Tokens, operator: Key, next: usize) -> Kind {
        let Token { kind, before, .. } = tokens.all[next];
        let left = next.checked_sub(1).map(|last| tokens.all[last].kind);
        (operator, left, kind, [before.has(Before::COMMENTS), before.has(Before::NEEDS_LINE)])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn at(&self, tokens: &Tokens, operator: Key, next: usize) -> Option<Forms> {
        if self.is_empty() { None } else { self.0.get(&Bans::kind(tokens, operator, next)).map(|&(forms, _)| forms) }
    }

    pub fn guesses(&self) -> Vec<Kind> {
        self.0.iter().filter(|(_, (_, is_guess))| *is_guess).map(|(&kind, _)| kind).collect()
    }

    pub fn without(&self, kind: Kind) -> Bans {
        let mut rest = self.clone();
        rest.0.shift_remove(&kind);
        rest
    }
}

/// One layout of a text.
pub struct Attempt<'a> {
    pub style: &'a Style,
    pub tree: &'a Tree<'a>,
    pub tokens: &'a Tokens<'a>,
    pub plan: &'a Plan,
    pub text: &'a str,
    pub placed: &'a [Placed],
}

/// The gaps among which the cause of a difference is likeliest, with the likeliest first.
#[derive(Clone, Copy)]
pub struct Suspects {
    pub first: usize,
    last: usize,
    /// The token before `first` has been read as a longer one.
    is_fusion: bool,
}

impl Attempt<'_> {
    /// `None` if `reading`, which is of this text, has the tokens, the comments and the tree of the source.
    pub fn difference(&self, reading: &Reading) -> Option<Suspects> {
        let at = |gap: usize| Suspects { first: gap, last: gap, is_fusion: false };
        if self.style.declaration.as_ref().is_some_and(|own| own.differs(self.tokens.text, self.text)) {
            return Some(at(0));
        }
        let error = reading.errors.first().map(|error| self.token_at(error.span().start));
        let Some(tree) = &reading.tree else { return Some(at(error.unwrap_or(0))) };
        let changed = self.first_changed(&Tokens::new(self.style, self.text, tree.tape()));
        // A repair may change tokens before the error, but it makes none longer.
        let fused =
            changed.and_then(|first| (first..=error.unwrap_or(first)).find(|&own| self.is_fused(own, tree.tape())));
        match (fused, error.or(changed)) {
            (Some(token), _) => Some(Suspects { is_fusion: true, ..at(token + 1) }),
            (None, Some(token)) => Some(at(token)),
            (None, None) => {
                let span = other_subtree(self.tree, tree)?;
                let place = |offset: u32| self.tokens.all.partition_point(|token| token.span.start < offset);
                Some(Suspects { first: place(span.start), last: place(span.end), is_fusion: false })
            }
        }
    }

    /// Bans the form of one gap. Some gap differs from the source's, or the text would have passed.
    pub fn blame(&self, suspects: Suspects, bans: &mut Bans) {
        let count = self.tokens.all.len();
        let Suspects { first, last, is_fusion } = suspects;
        let near = || {
            (first..=last).chain([first.wrapping_sub(1), last + 1, first.wrapping_sub(2)]).filter(|&gap| gap < count)
        };
        let forms = |gap: usize| [self.gap(gap), self.tokens.gap(gap)].map(Form::of);
        let has_other_lines = |&gap: &usize| forms(gap).iter().filter(|&&form| form == Form::Line).count() == 1;
        let gap = ((first..last).find(has_other_lines))
            .or_else(|| near().find(|&gap| forms(gap)[0] != forms(gap)[1]))
            .or_else(|| {
                near().chain((0..first).rev()).chain(last..count).find(|&gap| self.gap(gap) != self.tokens.gap(gap))
            });
        let Some(gap) = gap else { return };
        let (banned, is_guess) = bans.0.entry(Bans::kind(self.tokens, self.plan.gaps[gap].operator, gap)).or_default();
        *is_guess |= !is_fusion || gap != first;
        let [written, source] = forms(gap);
        banned.add(if written == source || banned.has(written) { Form::Any } else { written });
        // A gap with a comment is never empty.
        if written == Form::Space && self.tokens.all[gap].before.has(Before::COMMENTS) {
            banned.add(Form::Nothing);
        }
    }

    fn span(&self, token: usize) -> Span {
        let start = self.placed[token].offset;
        Span { start, end: start + self.tokens.all[token].span.range().len() as u32 }
    }

    /// As it has been written.
    fn gap(&self, next: usize) -> &str {
        let start = next.checked_sub(1).map_or(self.tokens.mark().len(), |last| self.span(last).end as usize);
        &self.text[start..self.placed[next].offset as usize]
    }

    /// The first that ends after `offset`.
    fn token_at(&self, offset: u32) -> usize {
        let last = self.placed.partition_point(|placed| placed.offset <= offset).saturating_sub(1);
        (last + usize::from(self.span(last).end <= offset)).min(self.placed.len() - 1)
    }

    /// Whether the token has been read as the start of something longer.
    fn is_fused(&self, token: usize, tape: &Tape) -> bool {
        let span = self.span(token);
        tape.after(span.start).next().is_some_and(|piece| piece.span.start == span.start && piece.span.end > span.end)
    }

    /// The first token that is not read where it was written, or before which other comments or empty tokens stand.
    fn first_changed(&self, new: &Tokens) -> Option<usize> {
        let old = self.tokens;
        let is_same = |(index, (old, new)): &(usize, (&Token, &Token))| {
            old.kind == new.kind
                && new.span == self.span(*index)
                && old.before.has(Before::ADJACENT) == new.before.has(Before::ADJACENT)
        };
        // Both end with `END`, so neither can be a proper prefix of the other.
        let token = old.all.iter().zip(&new.all).enumerate().find(|pair| !is_same(pair)).map(|(index, _)| index as u32);
        let [old_comments, new_comments] = [old, new]
            .map(|own| own.comments.iter().map(|comment: &Comment| (comment.next, own.text_at(comment.span))));
        let comment = first_difference(old_comments, new_comments);
        let empty = first_difference(old.empties.iter().copied(), new.empties.iter().copied());
        [token, comment, empty].into_iter().flatten().min().map(|token| (token as usize).min(old.all.len() - 1))
    }
}

/// Each has the number of the token that follows it.
fn first_difference<T: PartialEq>(
    mut old: impl Iterator<Item = (u32, T)>,
    mut new: impl Iterator<Item = (u32, T)>,
) -> Option<u32> {
    loop {
        match [old.next(), new.next()] {
            [Some(old), Some(new)] if old == new => {}
            pair => return pair.into_iter().flatten().map(|(next, _)| next).min(),
        }
    }
}

/// The span of a subtree of `old` whose top is not as in `new`.
fn other_subtree(old: &Tree, new: &Tree) -> Option<Span> {
    let mut pending = vec![(old.root, new.root, old.root.span)];
    while let Some((own, other, around)) = pending.pop() {
        let (starts, count, around) = match (own.content(), other.content()) {
            (Content::Node(id, at), Content::Node(other_id, other_at)) if id == other_id => {
                ([at, other_at], old.shape.operators[id].fields.len(), own.span)
            }
            (Content::List(at, length), Content::List(other_at, other_length)) if length == other_length => {
                ([at, other_at], length, around)
            }
            (Content::Leaf(id, constant), Content::Leaf(other_id, other_constant))
                if (id, constant) == (other_id, other_constant)
                    && old.text.as_bytes()[own.span.range()] == new.text.as_bytes()[other.span.range()] =>
            {
                continue;
            }
            (Content::Absent, Content::Absent) => continue,
            _ => return Some(around),
        };
        let pairs = old.cells.0[starts[0]..][..count].iter().zip(&new.cells.0[starts[1]..]);
        pending.extend(pairs.rev().map(|(&own, &other)| (own, other, around)));
    }
    None
}
