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
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Appends `c`, and returns the terminal cells that it takes.
fn show(out: &mut String, c: char) -> usize {
    if c == '\t' || is_invisible(c) {
        let escape = if c == '\t' { "    ".to_owned() } else { c.escape_default().to_string() };
        out.push_str(&escape);
        return escape.len();
    }
    out.push(c);
    // `escape_debug` escapes a combining mark only where there is nothing before it to combine with.
    let combines = c.escape_debug().len() > 1 && format!("a{c}").escape_debug().count() == 2;
    let code = u32::from(c);
    match code {
        0x200c | 0x200d | 0x1160..=0x11ff => 0,
        // It asks for the wide, coloured form of the sign before it.
        0xfe0f => 1,
        _ if combines => 0,
        _ => 1 + usize::from(WIDE.iter().any(|&(first, last)| first <= code && code <= last)),
    }
}

/// The characters whose East Asian Width is W or F, in Unicode 14.0.0. Gaps that it leaves unassigned are filled.
#[rustfmt::skip]
const WIDE: [(u32, u32); 81] = [
    (0x1100, 0x115f), (0x231a, 0x231b), (0x2329, 0x232a), (0x23e9, 0x23ec), (0x23f0, 0x23f0),
    (0x23f3, 0x23f3), (0x25fd, 0x25fe), (0x2614, 0x2615), (0x2648, 0x2653), (0x267f, 0x267f),
    (0x2693, 0x2693), (0x26a1, 0x26a1), (0x26aa, 0x26ab), (0x26bd, 0x26be), (0x26c4, 0x26c5),
    (0x26ce, 0x26ce), (0x26d4, 0x26d4), (0x26ea, 0x26ea), (0x26f2, 0x26f3), (0x26f5, 0x26f5),
    (0x26fa, 0x26fa), (0x26fd, 0x26fd), (0x2705, 0x2705), (0x270a, 0x270b), (0x2728, 0x2728),
    (0x274c, 0x274c), (0x274e, 0x274e), (0x2753, 0x2755), (0x2757, 0x2757), (0x2795, 0x2797),
    (0x27b0, 0x27b0), (0x27bf, 0x27bf), (0x2b1b, 0x2b1c), (0x2b50, 0x2b50), (0x2b55, 0x2b55),
    (0x2e80, 0x303e), (0x3041, 0x3247), (0x3250, 0x4dbf), (0x4e00, 0xa4c6), (0xa960, 0xa97c),
    (0xac00, 0xd7a3), (0xf900, 0xfad9), (0xfe10, 0xfe19), (0xfe30, 0xfe6b), (0xff01, 0xff60),
    (0xffe0, 0xffe6), (0x16fe0, 0x1b2fb), (0x1f004, 0x1f004), (0x1f0cf, 0x1f0cf), (0x1f18e, 0x1f18e),
    (0x1f191, 0x1f19a), (0x1f200, 0x1f320), (0x1f32d, 0x1f335), (0x1f337, 0x1f37c), (0x1f37e, 0x1f393),
    (0x1f3a0, 0x1f3ca), (0x1f3cf, 0x1f3d3), (0x1f3e0, 0x1f3f0), (0x1f3f4, 0x1f3f4), (0x1f3f8, 0x1f43e),
    (0x1f440, 0x1f440), (0x1f442, 0x1f4fc), (0x1f4ff, 0x1f53d), (0x1f54b, 0x1f54e), (0x1f550, 0x1f567),
    (0x1f57a, 0x1f57a), (0x1f595, 0x1f596), (0x1f5a4, 0x1f5a4), (0x1f5fb, 0x1f64f), (0x1f680, 0x1f6c5),
    (0x1f6cc, 0x1f6cc), (0x1f6d0, 0x1f6d2), (0x1f6d5, 0x1f6df), (0x1f6eb, 0x1f6ec), (0x1f6f4, 0x1f6fc),
    (0x1f7e0, 0x1f7f0), (0x1f90c, 0x1f93a), (0x1f93c, 0x1f945), (0x1f947, 0x1f9ff), (0x1fa70, 0x1faf6),
    (0x20000, 0x3fffd),
];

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
