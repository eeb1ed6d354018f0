//! What may stand in each gap between two tokens, before any width is known.

use super::style::Key;
use crate::syntax::hint::{Breaking, Indent};

/// `gaps[n]` is the gap before the token `n`.
pub struct Plan {
    pub gaps: Vec<Gap>,
    pub scopes: Vec<Scope>,
}

#[derive(Clone, Copy, Default)]
pub struct Gap {
    /// The innermost one with both tokens.
    pub scope: u32,
    /// The last token of what `Wrap` wants on this line.
    pub part_end: u32,
    /// The operator of the innermost node with both tokens.
    pub operator: Key,
    pub is_spaced: bool,
    pub breaking: Breaking,
    /// The least number, under `Always`.
    pub blank_lines: u8,
    /// `None` leaves it to the place.
    pub indent: Option<Indent>,
    pub role: Role,
    /// A hint has said when it breaks.
    pub is_hinted: bool,
    /// `Wrap` breaks before a part that takes several lines. Otherwise that starts on this one, if it can.
    pub is_whole: bool,
    /// A blank line of the source stays here.
    pub keeps_blank: bool,
    /// It comes before all of a block, or after. Blank lines there go.
    pub opens_block: bool,
    pub closes_block: bool,
    /// What follows is no element of a list, so it needs no overhang if it starts a line.
    pub is_before_sole: bool,
    /// It would always break, whatever comments and blank lines the source had.
    pub is_planned_break: bool,
    /// Only a comment makes it break.
    pub is_for_comment: bool,
    /// It stays as it is in the source: by `keep`, or since nothing else has passed the check.
    pub is_verbatim: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Inner,
    /// After the opening bracket of its scope, and before the closing one.
    Opening,
    Closing,
    /// Before a keyword that follows a body. It breaks if that body has a line of its own.
    Resuming,
    /// Between two links of a chain.
    Link,
}

/// The tokens that split together and share an indentation: a pair of brackets, a node, or a chain of nodes.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub first: u32,
    pub last: u32,
    pub is_bracketed: bool,
    /// One of its own gaps always breaks.
    pub is_forced: bool,
    /// Its gaps with the role `Link`.
    pub links: u8,
    pub hug: Option<Hug>,
}

/// The last element between brackets may start on their line, if all up to the token `until` fits there.
#[derive(Clone, Copy)]
pub struct Hug {
    pub start: u32,
    pub until: u32,
    /// Only if it takes several lines at any width.
    pub needs_tall: bool,
}
