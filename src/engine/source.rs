//! Places in a text, and how they are shown.

use std::fmt::Write;

/// The longest input in bytes, so that offsets fit in 32 bits.
pub const INPUT_BYTES: usize = u32::MAX as usize - 1;

/// A stretch of text, as byte offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    #[inline]
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Span { start: start as u32, end: end as u32 }
    }

    /// The span as a range that indexes the text.
    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

/// Where a text starts, after its byte-order mark if it has one.
pub fn after_mark(text: &str) -> usize {
    if text.starts_with('\u{feff}') { 3 } else { 0 }
}

fn line_start(text: &str, offset: usize) -> usize {
    let after_break = text.as_bytes()[..offset].iter().rposition(|byte| matches!(byte, b'\n' | b'\r'));
    after_break.map_or(after_mark(&text[..offset]), |at| at + 1)
}

/// The line and the column of `offset`, from 1 and in characters. LF, CR and CRLF each end a line.
pub fn position(text: &str, offset: usize) -> (usize, usize) {
    let (offset, bytes) = (boundary(text, offset), text.as_bytes());
    let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
    ((0..offset).filter(ends_line).count() + 1, text[line_start(text, offset)..offset].chars().count() + 1)
}

/// The line on which a span starts, made fit for a terminal.
pub struct Excerpt {
    pub shown: String,
    /// The cells before the span, and those that it covers.
    pub indent: usize,
    pub width: usize,
}

impl Excerpt {
    /// Characters shown on each side of the span's start.
    const REACH: usize = 80;

    pub fn new(text: &str, span: Span) -> Self {
        let start = boundary(text, span.start as usize);
        let line = &text[line_start(text, start)..start];
        let cut = line.char_indices().rev().nth(Self::REACH).map(|(at, _)| at);
        let mut shown = String::from(if cut.is_some() { "…" } else { "" });
        let before: usize = line[cut.unwrap_or(0)..].chars().map(|c| show(&mut shown, c)).sum();
        let mut width = 0;
        let rest = text[start..].char_indices().take_while(|(_, c)| !matches!(c, '\n' | '\r'));
        for (count, (at, c)) in rest.enumerate() {
            if count == Self::REACH + Self::REACH / 2 {
                shown.push('…');
                break;
            }
            let cells = show(&mut shown, c);
            width += if start + at < span.end as usize { cells } else { 0 };
        }
        Excerpt { shown, indent: before + usize::from(cut.is_some()), width: width.max(1) }
    }
}

/// Whether `c` would steer a terminal, or hide in it.
pub fn is_invisible(c: char) -> bool {
    c.is_control() || matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Appends `c`, and returns the terminal cells that it takes.
fn show(out: &mut String, c: char) -> usize {
    if c == '\t' || is_invisible(c) {
        let escape = if c == '\t' { "    ".to_owned() } else { c.escape_default().to_string() };
        out.push_str(&escape);
        return escape.len();
    }
    out.push(c);
    match u32::from(c) {
        0x300..=0x36f | 0x200c..=0x200f | 0xfe00..=0xfe0f => 0,
        0x1100..=0x115f | 0x2e80..=0xa4cf | 0xac00..=0xd7a3 | 0xf900..=0xfaff | 0xff00..=0xff60 => 2,
        0x1f300..=0x1faff | 0x20000..=0x3fffd => 2,
        _ => 1,
    }
}

/// Appends a leaf's text as s-expressions show it: bare if it is a plain word, else as a JSON string.
pub fn write_leaf(out: &mut String, text: &str) {
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        out.push_str(text);
    } else {
        write_json_string(out, text);
    }
}

pub fn write_json_string(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\u{8}' => out.push_str("\\b"),
            '\u{c}' => out.push_str("\\f"),
            '\0'..='\u{1f}' => write!(out, "\\u{:04x}", u32::from(c)).unwrap_or_default(),
            _ => out.push(c),
        }
    }
    out.push('"');
}
