//! How wide any run of tokens is on one line, in constant time.
//!
//! Each token has its offset in the text as it would be with no break that can be avoided. A line end that cannot be
//! avoided counts as `TALL` columns, so the difference of two offsets also says whether there is one between them.

use unicode_width::UnicodeWidthStr;

use super::comments::Comments;
use super::plan::{Plan, Role};
use super::tokens::{Before, Tokens};
use crate::syntax::hint::Breaking;

pub const TALL: u64 = 1 << 32;

#[derive(Clone, Copy, Default)]
pub struct Measure {
    pub start: u64,
    /// The offset of the first place after its start at which a line can end.
    pub reach: u64,
    /// That of its first line.
    pub width: u32,
    pub is_tall: bool,
}

/// The columns of the first line of `text`, and whether it has more.
#[inline]
pub fn first_line(text: &str) -> (u32, bool) {
    if text.bytes().fold(true, |is_plain, byte| is_plain & (byte.wrapping_sub(b' ') < 0x5f)) {
        return (text.len() as u32, false);
    }
    let end = text.find(['\n', '\r']);
    (text[..end.unwrap_or(text.len())].width() as u32, end.is_some())
}

/// Also settles the gaps that comments, or the number of a chain's links, leave no choice in.
pub fn measure(tokens: &Tokens, plan: &mut Plan) -> Vec<Measure> {
    let span = |text: &str| {
        let (width, is_tall) = first_line(text);
        u64::from(width) + if is_tall { TALL } else { 0 }
    };
    let mut all = Vec::with_capacity(tokens.all.len());
    let mut offset = 0;
    for (next, (token, gap)) in tokens.all.iter().zip(&mut plan.gaps).enumerate() {
        if gap.role == Role::Link && plan.scopes[gap.scope as usize].links < 2 {
            gap.breaking = Breaking::Never;
        }
        if gap.is_verbatim {
            gap.breaking = if tokens.gap(next).contains(['\n', '\r']) { Breaking::Always } else { Breaking::Never };
            offset += span(tokens.gap(next));
        } else if token.before.has(Before::COMMENTS) {
            let comments = Comments::before(tokens, next, gap);
            if !comments.fixed.is_empty() {
                gap.is_for_comment = gap.breaking == Breaking::Never;
                gap.breaking = Breaking::Always;
            }
            offset += comments.inline.iter().map(|comment| span(tokens.text_at(comment.span)) + 1).sum::<u64>();
        }
        offset += if gap.breaking == Breaking::Always { TALL } else { gap.is_spaced.into() };
        let (width, is_tall) = first_line(tokens.text_at(token.span));
        all.push(Measure { start: offset, reach: 0, width, is_tall });
        offset += u64::from(width) + if is_tall { TALL } else { 0 };
    }
    let mut reach = 0;
    let mut may_end = true;
    for (measure, gap) in all.iter_mut().zip(&plan.gaps).rev() {
        if may_end || measure.is_tall || reach - measure.start >= TALL {
            reach = measure.start + u64::from(measure.width);
        }
        measure.reach = reach;
        may_end = gap.breaking != Breaking::Never;
    }
    all
}
