//! The layout of a grammar without hints. It follows from the classes of a node's tokens and from its shape.

use smallvec::SmallVec;

use super::phrases::{Item, NONE};
use super::plan::{Gap, Role};
use super::signs::{Bracket, Sign};
use super::style::Style;
use crate::syntax::hint::{Breaking, Indent};

/// What is true of a whole row.
pub struct Shape {
    /// That of its operator, if it is one between operands.
    pub rank: u32,
    /// It is two statements, or two phrases with a `;` between them: a list that the tree has nested.
    pub is_sequence: bool,
    has_question: bool,
}

impl Shape {
    /// Also pairs the row's brackets.
    #[inline]
    pub fn new(style: &Style, items: &mut [Item]) -> Shape {
        let has_question = pair(style, items);
        let is_statement =
            |item: &Item| !item.is_token && (item.is_block || style.traits[item.kind as usize].is_statement);
        let mut shape = Shape { rank: NONE, is_sequence: false, has_question };
        match &*items {
            [left, right] => shape.is_sequence = is_statement(left) && is_statement(right),
            [left, middle, .., right] if left.sign == Sign::Value && right.sign == Sign::Value => {
                shape.is_sequence = middle.sign == Sign::Semicolon && items.len() == 3;
                if matches!(middle.sign, Sign::Operator | Sign::Keyword) && !has_question {
                    shape.rank = style.tokens[usize::from(middle.lead)].rank;
                }
            }
            _ => {}
        }
        shape
    }

    #[inline]
    pub fn is_statement(&self, style: &Style, item: &Item) -> bool {
        item.is_block
            || style.traits[item.field as usize].is_statement
            || (self.is_sequence && item.sign == Sign::Value)
    }
}

/// Gives each bracket its partner, and says whether the row has a `?`.
#[inline]
fn pair(style: &Style, items: &mut [Item]) -> bool {
    let mut open = SmallVec::<[usize; 4]>::new();
    let mut has_question = false;
    let mut has_angles = false;
    let last = items.len() - 1;
    let is_fence = |item: &Item| item.is_token && item.sign == Sign::Operator && item.kind == items[0].kind;
    if last > 1 && is_fence(&items[0]) && is_fence(&items[last]) && !items[1..last].iter().any(is_fence) {
        (items[0].sign, items[last].sign) = (Sign::Open(Bracket::Fence), Sign::Close(Bracket::Fence));
    }
    for at in 0..=last {
        match items[at].sign {
            Sign::Open(Bracket::Angle) | Sign::Close(Bracket::Angle) if items[at].field != style.none => {
                items[at].sign = Sign::Operator;
            }
            Sign::Open(bracket) => {
                has_angles |= bracket == Bracket::Angle;
                open.push(at);
            }
            Sign::Close(bracket) => {
                has_angles |= bracket == Bracket::Angle;
                let is_unpaired =
                    |&own: &usize| bracket != Bracket::Angle && items[own].sign == Sign::Open(Bracket::Angle);
                open.truncate(open.len() - open.iter().rev().take_while(|own| is_unpaired(own)).count());
                if let Some(opener) = open.last().copied().filter(|&own| items[own].sign == Sign::Open(bracket)) {
                    open.pop();
                    (items[opener].partner, items[at].partner) = (at as u32, opener as u32);
                }
            }
            sign => has_question |= sign == Sign::Question,
        }
    }
    for item in items.iter_mut().take_while(|_| has_angles).filter(|item| item.partner == NONE) {
        if matches!(item.sign, Sign::Open(Bracket::Angle) | Sign::Close(Bracket::Angle)) {
            item.sign = Sign::Operator;
        }
    }
    has_question
}

/// The state of a pass along a row, outside its brackets or inside one pair.
#[derive(Clone, Copy)]
pub struct Level {
    pub scope: u32,
    /// The place of the opening bracket.
    pub opener: u32,
    /// The place of the last item that is no separator.
    pub element: u32,
    /// That item is a statement, or ends with one.
    pub follows_block: bool,
    /// The indentation of the statements that it is one of.
    block: Option<Indent>,
    /// The gap before it could give it a line of its own.
    follows_body: bool,
    /// A hint has taken the line end from the last gap, so no statement follows it.
    is_overruled: bool,
    /// The last gap has no blank.
    was_tight: bool,
    /// The brackets have a separator in them.
    is_list: bool,
    /// They are `<` and `>`, or round ones after an operand. Attributes and parameters only look like statements.
    has_arguments: bool,
    /// They hold only single tokens.
    has_only_words: bool,
    /// The indentation of the lines between them.
    inside: Option<Indent>,
}

impl Level {
    #[inline]
    pub fn new(scope: u32, opener: u32) -> Level {
        Level {
            scope,
            opener,
            element: NONE,
            follows_block: false,
            block: None,
            follows_body: false,
            is_overruled: false,
            was_tight: false,
            is_list: false,
            has_arguments: false,
            has_only_words: true,
            inside: None,
        }
    }

    #[inline]
    pub fn inside(scope: u32, items: &[Item], opener: usize) -> Level {
        let mut level = Level::new(scope, opener as u32);
        level.has_arguments = match items[opener].sign {
            Sign::Open(Bracket::Round) => opener > 0 && items[opener - 1].sign == Sign::Value,
            sign => sign == Sign::Open(Bracket::Angle),
        };
        let mut at = opener + 1;
        while at < items[opener].partner as usize {
            let item = &items[at];
            level.is_list |= item.sign.is_separator();
            level.has_only_words &= item.first == item.last && item.partner == NONE;
            at = if item.partner == NONE { at } else { item.partner as usize } + 1;
        }
        level
    }

    /// Goes past the item at `at`.
    #[inline]
    pub fn pass(&mut self, style: &Style, shape: &Shape, items: &[Item], at: usize) {
        let item = &items[at];
        let is_terminator = item.sign == Sign::Dot && self.block.is_some();
        if !item.sign.is_separator() && !is_terminator {
            let is_statement = shape.is_statement(style, item) && !self.is_overruled && !self.has_arguments;
            self.element = at as u32;
            self.follows_block = is_statement || item.ends_in_block;
            self.block = is_statement.then(|| self.block.unwrap_or(Indent::Align));
        }
    }

    /// Takes note of a gap as it has been settled.
    #[inline]
    pub fn took(&mut self, gap: &Gap) {
        self.was_tight = !gap.is_spaced;
        self.is_overruled = gap.is_hinted && !gap.is_planned_break;
        if gap.role == Role::Opening {
            self.inside =
                gap.indent.or(Some(if gap.breaking == Breaking::Always { Indent::Step } else { Indent::Hang }));
        }
    }
}

/// The gap before `items[at]`.
#[inline]
pub fn gap(style: &Style, shape: &Shape, items: &[Item], at: usize, level: &mut Level) -> Gap {
    let (left, right) = (&items[at - 1], &items[at]);
    let is_last = at + 1 == items.len();
    let is_opening = level.opener as usize == at - 1;
    let is_closing = level.opener != NONE && right.partner == level.opener;
    let mut gap =
        Gap { is_spaced: true, part_end: right.last, indent: level.inside, is_before_sole: true, ..Gap::default() };
    gap.is_whole = right.is_compound;
    if right.sign != Sign::Value && !is_closing {
        // A break before a token is for that token and what it introduces.
        let part = items.get(at + 1).filter(|_| right.partner == NONE).unwrap_or(right);
        let is_listed = |item: &&Item| item.field == part.field || item.sign == Sign::Comma;
        let is_list = right.sign == Sign::Keyword && right.field != part.field && part.field != style.none;
        gap.part_end = items[at + 1..].iter().take_while(|item| is_list && is_listed(item)).last().unwrap_or(part).last;
    }
    if is_opening {
        (gap.role, gap.opens_block, gap.is_before_sole) = (Role::Opening, true, !level.is_list);
        gap.part_end = items[left.partner as usize].last;
    }
    gap.closes_block = is_closing || (is_last && right.sign == Sign::Keyword);
    if is_closing {
        (gap.role, gap.indent) = (Role::Closing, Some(Indent::Align));
    }
    let follows_body = std::mem::take(&mut level.follows_body);
    let is_terminator = right.sign.is_separator() || (right.sign == Sign::Dot && level.block.is_some());
    (gap.is_spaced, gap.breaking) = if (is_opening && is_closing) || is_terminator {
        level.follows_body = follows_body;
        (false, Breaking::Never)
    } else if shape.is_statement(style, right) && !level.has_arguments {
        let goes_on = |_: &Indent| {
            level.opener != NONE || items.get(level.element as usize).is_some_and(|last| last.field == right.field)
        };
        let indent = level.block.filter(goes_on).or(level.inside).unwrap_or_else(|| {
            let is_heading = left.sign == Sign::Value || left.sign.ends_statement();
            let is_closed = |last: &Item| last.sign == Sign::Keyword;
            gap.opens_block = !is_heading || level.opener != NONE || items.last().is_some_and(is_closed);
            if gap.opens_block { Indent::Step } else { Indent::Align }
        });
        (gap.indent, level.block) = (Some(indent), Some(indent));
        (true, Breaking::Always)
    } else if level.follows_block {
        gap.closes_block |= right.is_token && right.sign != Sign::Value;
        (right.sign != Sign::Close(Bracket::Round), Breaking::Always)
    } else if is_opening || is_closing {
        (false, edge(items, level))
    } else {
        plain(style, shape, items, at, level, follows_body, &mut gap)
    };
    gap
}

/// Brackets that only group, index or hold type arguments break inside their content, and not around it.
#[inline]
fn edge(items: &[Item], level: &Level) -> Breaking {
    let opener = level.opener as usize;
    let is_applied = opener > 0 && items[opener - 1].sign.ends_value();
    match items[opener].sign {
        Sign::Open(Bracket::Angle | Bracket::Fence) => Breaking::Never,
        Sign::Open(Bracket::Curly) => Breaking::Split,
        _ if level.is_list => Breaking::Split,
        Sign::Open(Bracket::Round) if is_applied && !level.has_only_words => Breaking::Split,
        Sign::Open(Bracket::Square) if !is_applied => Breaking::Split,
        _ => Breaking::Never,
    }
}

/// A gap that is not at a bracket's inner side, nor next to a statement.
#[inline]
fn plain(
    style: &Style,
    shape: &Shape,
    items: &[Item],
    at: usize,
    level: &mut Level,
    follows_body: bool,
    gap: &mut Gap,
) -> (bool, Breaking) {
    const TIGHT: (bool, Breaking) = (false, Breaking::Never);
    const SPACE: (bool, Breaking) = (true, Breaking::Never);
    const WRAP: (bool, Breaking) = (true, Breaking::Wrap);
    let (left, right) = (&items[at - 1], &items[at]);
    let is_inside = level.opener != NONE;
    let follows_value = at > 1 && items[at - 2].sign.ends_value();
    let ends_at = |at: usize| items.get(at).is_none_or(|next| next.sign.is_separator() || next.sign.closes());
    // A body in braces is indented as its phrase is, whatever lines the heading takes.
    if left.sign.ends_value() && !is_inside && style.tokens[usize::from(right.lead)].sign == Sign::Open(Bracket::Curly)
    {
        gap.indent = Some(Indent::Align);
    }
    match (left.sign, right.sign) {
        (Sign::Comma, _) if is_inside && !level.has_only_words => (true, Breaking::Split),
        (Sign::Comma, _) => WRAP,
        (Sign::Semicolon, _) if is_inside => (true, Breaking::Split),
        (Sign::Semicolon, _) => (true, Breaking::Always),
        (Sign::Open(_), _) | (_, Sign::Close(_)) => TIGHT,
        (Sign::Dot, _) | (_, Sign::Dot) => TIGHT,
        (_, Sign::Colon) if !shape.has_question => TIGHT,
        (Sign::Value | Sign::Close(_), Sign::Operator | Sign::Question) if ends_at(at + 1) => TIGHT,
        (Sign::Value | Sign::Close(_), Sign::Colon | Sign::Question) => (true, Breaking::Split),
        (Sign::Operator | Sign::Question, Sign::Value | Sign::Open(_)) if !follows_value => TIGHT,
        // An operator that a hint has joined to its left operand is joined to the right one too.
        (Sign::Operator | Sign::Assign, _) if follows_value && level.was_tight => TIGHT,
        (Sign::Value | Sign::Close(_), Sign::Open(bracket)) if bracket != Bracket::Curly => TIGHT,
        // A keyword with arguments and nothing else is laid out as a call.
        (Sign::Keyword, Sign::Open(Bracket::Round | Bracket::Angle))
            if at == 1 && right.partner != NONE && ends_at(right.partner as usize + 1) =>
        {
            TIGHT
        }
        (Sign::Assign, _) if right.is_compound => WRAP,
        (Sign::Assign | Sign::Colon, _) if !shape.has_question => (true, Breaking::Spill),
        (Sign::Operator | Sign::Keyword, Sign::Value) if shape.rank != NONE || left.sign == Sign::Operator => WRAP,
        (Sign::Keyword | Sign::Close(_), Sign::Value) if at > 1 && items[0].sign == Sign::Keyword => {
            // A body, as after `then`. One that has brackets breaks inside them, and `else if` stays on its line.
            let is_enclosed = right.last_opener == right.first;
            level.follows_body = !is_enclosed;
            gap.is_before_sole = false;
            if is_enclosed || (left.sign == Sign::Keyword && right.lead == items[0].lead) { SPACE } else { WRAP }
        }
        (Sign::Value, Sign::Keyword) if left.is_terminated && !is_inside => (true, Breaking::Always),
        (Sign::Value, Sign::Keyword) if follows_body && !ends_at(at + 1) && !items[at + 1].is_block => {
            (gap.role, gap.indent) = (Role::Resuming, level.inside.or(Some(Indent::Align)));
            WRAP
        }
        (Sign::Value, Sign::Value) if left.field == right.field => WRAP,
        (Sign::Value, Sign::Value) if left.is_token && right.is_parameters && !is_inside && at > 1 => TIGHT,
        _ => SPACE,
    }
}
