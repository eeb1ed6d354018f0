//! A tree as tools see it: each node and leaf with its parent, its place, its tokens and its comments.
//!
//! A built tree only points downwards. So on first use its elements are listed in preorder, each with its parent and
//! the end of its subtree. For `1 + 2` the list is `Add`, `1`, `2`. All walking is then counting, and nothing recurses.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use super::comments::{self, Owned, Side};
use super::lines::Lines;
use super::source::Span;
use super::tape::{PieceKind, Tape};

/// A built tree with its text. `Item` is a node or a leaf.
pub trait Host {
    type Item: Copy;

    fn top(&self) -> Self::Item;
    fn span(&self, item: Self::Item) -> Span;
    /// The name of the operator or the token.
    fn kind(&self, item: Self::Item) -> &str;
    /// The text of a leaf, which for a constant is not in the source.
    fn leaf_text(&self, item: Self::Item) -> Option<&str>;
    /// Calls `each` with the number of the field and the tree, for all operands.
    fn operands(&self, item: Self::Item, each: impl FnMut(u32, Self::Item));
    /// Whether it is a node of one field, which is a list.
    fn is_list(&self, item: Self::Item) -> bool;
    fn field_name(&self, item: Self::Item, field: u32) -> &str;
    fn token_name(&self, terminal: u16) -> &str;
    fn source(&self) -> &str;
    fn tape(&self) -> &Tape;
    /// In the order of their trees' ends.
    fn brackets(&self) -> &[Brackets];
    fn index(&self) -> &Index<Self::Item>;
}

/// Brackets that built no node: the span of the tree inside, the number of tokens that open them, and where they end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Brackets {
    pub inside: Span,
    pub openers: u32,
    pub end: u32,
}

/// What is worked out for a `Host`, each part when it is first needed.
#[derive(Clone, Debug)]
pub struct Index<Item> {
    entries: OnceLock<Vec<Entry<Item>>>,
    lines: OnceLock<Lines>,
    comments: OnceLock<Vec<Owned>>,
}

impl<Item> Default for Index<Item> {
    fn default() -> Self {
        Index { entries: OnceLock::new(), lines: OnceLock::new(), comments: OnceLock::new() }
    }
}

/// Its descendants are the entries after it and before `end`. The root is its own parent.
#[derive(Clone, Debug)]
struct Entry<Item> {
    item: Item,
    parent: u32,
    field: u32,
    end: u32,
}

fn entries<H: Host>(host: &H) -> Vec<Entry<H::Item>> {
    let mut entries: Vec<Entry<H::Item>> = Vec::new();
    let mut pending = vec![Entry { item: host.top(), parent: 0, field: 0, end: 0 }];
    while let Some(entry) = pending.pop() {
        let parent = entries.len() as u32;
        let first = pending.len();
        host.operands(entry.item, |field, item| pending.push(Entry { item, parent, field, end: 0 }));
        let children = &mut pending[first..];
        if children.windows(2).any(|pair| host.span(pair[0].item).start > host.span(pair[1].item).start) {
            sort(host, host.span(entry.item), children);
        }
        children.reverse();
        entries.push(Entry { end: parent + 1, ..entry });
    }
    for at in (1..entries.len()).rev() {
        let Entry { parent, end, .. } = entries[at];
        let parent = &mut entries[parent as usize];
        parent.end = parent.end.max(end);
    }
    entries
}

/// A template may have put its operands in another order than the text has. A node that it makes has the `whole` span,
/// so it stands where its first operand does, or else stays after its neighbour.
fn sort<H: Host>(host: &H, whole: Span, children: &mut [Entry<H::Item>]) {
    let mut last = 0;
    for child in children.iter_mut() {
        let span = host.span(child.item);
        let mut start = Some(span.start).filter(|_| span != whole);
        if start.is_none() {
            host.operands(child.item, |_, operand| start = start.or(Some(host.span(operand).start)));
        }
        last = start.unwrap_or(last);
        // The entry gets its real end later.
        child.end = last;
    }
    children.sort_by_key(|child| child.end);
}

/// A small key for an `Element` of one tree. Keys count from 0 in the order of the text, each before its descendants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

impl Id {
    /// The key as a number, for a vector beside the tree.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node or a leaf, in its place in a tree.
// An alias that spells out `Item` is covariant, which one that left it to `H` would not be.
pub struct Element<'t, H: Host, Item = <H as Host>::Item> {
    host: &'t H,
    entries: &'t [Entry<Item>],
    id: u32,
}

/// A step of `Element::walk`.
pub enum Walk<'t, H: Host> {
    /// Its descendants come next.
    Enter(Element<'t, H>),
    /// Its descendants are done.
    Leave(Element<'t, H>),
}

/// A token of the text, whether or not the tree keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token<'t> {
    /// The token's name, or the text of a literal.
    pub kind: &'t str,
    /// The text as it was written. It is empty for a token of layout, and for one that a repair has made up.
    pub text: &'t str,
    /// Where it stands.
    pub span: Span,
}

/// A comment of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comment<'t> {
    /// The text, with its delimiters.
    pub text: &'t str,
    /// Where it stands.
    pub span: Span,
}

impl<'t, H: Host> Element<'t, H> {
    /// The root of `host`.
    pub(crate) fn root(host: &'t H) -> Self {
        Element { host, entries: host.index().entries.get_or_init(|| entries(host)), id: 0 }
    }

    #[inline]
    fn at(self, id: u32) -> Self {
        Element { id, ..self }
    }

    #[inline]
    fn entry(self) -> &'t Entry<H::Item> {
        &self.entries[self.id as usize]
    }

    #[inline]
    pub(crate) fn item(self) -> H::Item {
        self.entry().item
    }

    pub(crate) fn host(self) -> &'t H {
        self.host
    }

    pub(crate) fn lines(self) -> &'t Lines {
        self.host.index().lines.get_or_init(|| Lines::new(self.host.source()))
    }

    /// The number of the field that it fills.
    pub(crate) fn field_number(self) -> u32 {
        self.entry().field
    }

    /// Its key.
    #[inline]
    pub fn id(self) -> Id {
        Id(self.id)
    }

    /// The element of the same tree with this key.
    pub fn get(self, id: Id) -> Option<Self> {
        (id.index() < self.entries.len()).then(|| self.at(id.0))
    }

    /// The element whose key is one less.
    pub(crate) fn earlier(self) -> Option<Self> {
        self.id.checked_sub(1).map(|id| self.at(id))
    }

    /// The name of its operator or token.
    #[inline]
    pub fn kind(self) -> &'t str {
        self.host.kind(self.item())
    }

    /// Whether it is a token, and not a node.
    pub fn is_leaf(self) -> bool {
        self.host.leaf_text(self.item()).is_some()
    }

    /// From the start of its first token to the end of its last.
    #[inline]
    pub fn span(self) -> Span {
        self.host.span(self.item())
    }

    /// The source at its span, or the text of a constant leaf.
    pub fn text(self) -> &'t str {
        self.host.leaf_text(self.item()).unwrap_or_else(|| &self.host.source()[self.span().range()])
    }

    /// The line on which it starts, from 1.
    pub fn line(self) -> usize {
        self.lines().line(self.span().start) + 1
    }

    /// The line on which it ends, from 1.
    pub fn end_line(self) -> usize {
        let Span { start, end } = self.span();
        self.lines().line(end.saturating_sub(1).max(start)) + 1
    }

    /// The column at which it starts, from 1 and in characters.
    pub fn column(self) -> usize {
        self.lines().column(self.host.source(), self.span().start) + 1
    }

    /// Its span with the brackets around it that built no node.
    pub fn span_with_brackets(self) -> Span {
        let inside = self.span();
        let all = self.host.brackets();
        let later = &all[all.partition_point(|brackets| brackets.inside.end < inside.end)..];
        let own = later.iter().take_while(|each| each.inside.end == inside.end).filter(|each| each.inside == inside);
        let (openers, end) =
            own.fold((0, inside.end), |(openers, end), each| (openers + each.openers, end.max(each.end)));
        let Some(others) = (openers as usize).checked_sub(1) else { return inside };
        let before = self.host.tape().before(inside.start).filter(|piece| piece.has_text()).nth(others);
        Span { start: before.map_or(inside.start, |opener| opener.span.start), end }
    }

    /// The node of which it is an operand.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        (self.id > 0).then(|| self.at(self.entry().parent))
    }

    /// Its parent, that one's parent, and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Self> + use<'t, H> {
        std::iter::successors(self.parent(), |element| element.parent())
    }

    /// The name of the parent's field that it fills.
    pub fn field(self) -> Option<&'t str> {
        Some(self.host.field_name(self.parent()?.item(), self.field_number()))
    }

    /// The operand of its parent that comes next in the text.
    #[inline]
    pub fn next_sibling(self) -> Option<Self> {
        let end = self.entry().end;
        (end < self.parent()?.entry().end).then(|| self.at(end))
    }

    /// Its operands, in the order of the text.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone + use<'t, H> {
        let end = self.entry().end;
        let within = move |id: u32| (id < end).then(|| self.at(id));
        std::iter::successors(within(self.id + 1), move |child| within(child.entry().end))
    }

    /// The operands in the field with this name.
    pub fn children_in<'n>(self, field: &'n str) -> impl Iterator<Item = Self> + use<'t, 'n, H> {
        self.children().filter(move |child| child.field() == Some(field))
    }

    /// The first operand in the field with this name.
    pub fn child(self, field: &str) -> Option<Self> {
        self.children_in(field).next()
    }

    /// Itself and all under it, in the order of the text, each before its own descendants.
    #[inline]
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + use<'t, H> {
        (self.id..self.entry().end).map(move |id| self.at(id))
    }

    /// Enters and leaves itself and each element under it.
    pub fn walk(self) -> impl Iterator<Item = Walk<'t, H>> + use<'t, H> {
        std::iter::successors(Some(Walk::Enter(self)), move |step| match *step {
            Walk::Enter(element) => Some(element.children().next().map_or(Walk::Leave(element), Walk::Enter)),
            Walk::Leave(element) if element.id == self.id => None,
            Walk::Leave(element) => element.next_sibling().map(Walk::Enter).or(element.parent().map(Walk::Leave)),
        })
    }

    /// The tokens in its span, with those that the tree drops.
    pub fn tokens(self) -> impl Iterator<Item = Token<'t>> + use<'t, H> {
        let host = self.host;
        host.tape().within(self.span()).filter_map(move |piece| {
            let PieceKind::Token(terminal) = piece.kind else { return None };
            Some(Token { kind: host.token_name(terminal), text: &host.source()[piece.span.range()], span: piece.span })
        })
    }

    /// The comments that belong to it, in order. Each comment of the text belongs to one element.
    pub fn comments(self) -> impl DoubleEndedIterator<Item = Comment<'t>> + use<'t, H> {
        self.comments_at(None)
    }

    /// Those of its comments that stand on the lines above it, or before it on its line.
    pub fn leading_comments(self) -> impl DoubleEndedIterator<Item = Comment<'t>> + use<'t, H> {
        self.comments_at(Some(Side::Leading))
    }

    /// Those of its comments that stand after it on its last line.
    pub fn trailing_comments(self) -> impl DoubleEndedIterator<Item = Comment<'t>> + use<'t, H> {
        self.comments_at(Some(Side::Trailing))
    }

    fn comments_at(self, side: Option<Side>) -> impl DoubleEndedIterator<Item = Comment<'t>> + use<'t, H> {
        let all = self.host.index().comments.get_or_init(|| comments::attach(self.at(0)));
        let own = &all
            [all.partition_point(|each| each.owner < self.id())..all.partition_point(|each| each.owner <= self.id())];
        let source = self.host.source();
        let wanted = own.iter().filter(move |each| side.is_none_or(|side| side == each.side));
        wanted.map(move |each| Comment { text: &source[each.span.range()], span: each.span })
    }
}

impl<H: Host> Clone for Element<'_, H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H: Host> Copy for Element<'_, H> {}

/// An element equals only itself, and no other with the same text.
impl<H: Host> PartialEq for Element<'_, H> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.entries, other.entries)
    }
}

impl<H: Host> Eq for Element<'_, H> {}

impl<H: Host> Hash for Element<'_, H> {
    fn hash<S: Hasher>(&self, state: &mut S) {
        self.id.hash(state);
    }
}

impl<H: Host> std::fmt::Debug for Element<'_, H> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{:?}", self.kind(), self.span().range())
    }
}
