//! Places in a text, and how they are shown.

use std::fmt::Write;

/// The longest input in bytes, so that offsets fit in 32 bits.
pub const INPUT_BYTES: usize = u32::MAX as usize - 1;

/// The steps that an LR or GLR parser has in hand.
pub const STEPS: usize = 20_000_000;

const COPIES: usize = 1_000_000;
const COPIES_PER_BYTE: usize = 4;

/// The nodes and leaves that templates may copy in the tree of `text`. One that uses a label twice doubles the tree at
/// each level at which it nests.
pub fn most_copies(text: &str) -> usize {
    text.len().saturating_mul(COPIES_PER_BYTE).saturating_add(COPIES)
}

/// A stretch of text, as byte offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

/// The width of spaces and tabs that start a line.
#[inline]
pub fn columns(margin: &str) -> usize {
    margin.bytes().fold(0, |width, blank| if blank == b'\t' { width / 8 * 8 + 8 } else { width + 1 })
}

fn line_start(text: &str, offset: usize) -> usize {
    let after_feed = text[..offset].rfind('\n').map_or(after_mark(&text[..offset]), |at| at + 1);
    text[after_feed..offset].rfind('\r').map_or(after_feed, |at| after_feed + at + 1)
}

/// The line and the column of `offset`, from 1 and in characters. LF, CR and CRLF each end a line.
pub fn position(text: &str, offset: usize) -> (usize, usize) {
    let offset = boundary(text, offset);
    let bytes = text.as_bytes();
    let ends_line = |(&byte, &next): (&u8, &u8)| u8::from((byte == b'\n') | ((byte == b'\r') & (next != b'\n')));
    // Sums of single bytes let the compiler count many at once.
    let blocks = bytes[..offset].chunks(128).zip(bytes.get(1..).unwrap_or_default().chunks(128));
    let lines: usize = blocks.map(|(own, next)| usize::from(own.iter().zip(next).map(ends_line).sum::<u8>())).sum();
    let last = usize::from(offset == bytes.len() && text.ends_with(['\n', '\r']));
    (lines + last + 1, text[line_start(text, offset)..offset].chars().count() + 1)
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
    let mut ranges = WIDE.chars().step_by(2).zip(WIDE.chars().skip(1).step_by(2));
    match u32::from(c) {
        0x200c | 0x200d | 0x1160..=0x11ff => 0,
        // It asks for the wide, coloured form of the sign before it.
        0xfe0f => 1,
        _ if combines => 0,
        _ => 1 + usize::from(ranges.any(|(first, last)| first <= c && c <= last)),
    }
}

/// The first and the last of each range of characters whose East Asian Width is W or F, in Unicode 14.0.0. Gaps that it
/// leaves unassigned are filled.
const WIDE: &str = "\
    \u{1100}\u{115f}\u{231a}\u{231b}\u{2329}\u{232a}\u{23e9}\u{23ec}\u{23f0}\u{23f0}\u{23f3}\u{23f3}\
    \u{25fd}\u{25fe}\u{2614}\u{2615}\u{2648}\u{2653}\u{267f}\u{267f}\u{2693}\u{2693}\u{26a1}\u{26a1}\
    \u{26aa}\u{26ab}\u{26bd}\u{26be}\u{26c4}\u{26c5}\u{26ce}\u{26ce}\u{26d4}\u{26d4}\u{26ea}\u{26ea}\
    \u{26f2}\u{26f3}\u{26f5}\u{26f5}\u{26fa}\u{26fa}\u{26fd}\u{26fd}\u{2705}\u{2705}\u{270a}\u{270b}\
    \u{2728}\u{2728}\u{274c}\u{274c}\u{274e}\u{274e}\u{2753}\u{2755}\u{2757}\u{2757}\u{2795}\u{2797}\
    \u{27b0}\u{27b0}\u{27bf}\u{27bf}\u{2b1b}\u{2b1c}\u{2b50}\u{2b50}\u{2b55}\u{2b55}\u{2e80}\u{303e}\
    \u{3041}\u{3247}\u{3250}\u{4dbf}\u{4e00}\u{a4c6}\u{a960}\u{a97c}\u{ac00}\u{d7a3}\u{f900}\u{fad9}\
    \u{fe10}\u{fe19}\u{fe30}\u{fe6b}\u{ff01}\u{ff60}\u{ffe0}\u{ffe6}\u{16fe0}\u{1b2fb}\u{1f004}\u{1f004}\
    \u{1f0cf}\u{1f0cf}\u{1f18e}\u{1f18e}\u{1f191}\u{1f19a}\u{1f200}\u{1f320}\u{1f32d}\u{1f335}\u{1f337}\u{1f37c}\
    \u{1f37e}\u{1f393}\u{1f3a0}\u{1f3ca}\u{1f3cf}\u{1f3d3}\u{1f3e0}\u{1f3f0}\u{1f3f4}\u{1f3f4}\u{1f3f8}\u{1f43e}\
    \u{1f440}\u{1f440}\u{1f442}\u{1f4fc}\u{1f4ff}\u{1f53d}\u{1f54b}\u{1f54e}\u{1f550}\u{1f567}\u{1f57a}\u{1f57a}\
    \u{1f595}\u{1f596}\u{1f5a4}\u{1f5a4}\u{1f5fb}\u{1f64f}\u{1f680}\u{1f6c5}\u{1f6cc}\u{1f6cc}\u{1f6d0}\u{1f6d2}\
    \u{1f6d5}\u{1f6df}\u{1f6eb}\u{1f6ec}\u{1f6f4}\u{1f6fc}\u{1f7e0}\u{1f7f0}\u{1f90c}\u{1f93a}\u{1f93c}\u{1f945}\
    \u{1f947}\u{1f9ff}\u{1fa70}\u{1faf6}\u{20000}\u{3fffd}";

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

/// A table whose keys are a few numbers that Sac has given out, for which the standard hash is needlessly slow.
pub type NumberMap<K, V> = std::collections::HashMap<K, V, std::hash::BuildHasherDefault<NumberHasher>>;

#[derive(Clone, Default)]
pub struct NumberHasher(u64);

impl std::hash::Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.0 = self.0.wrapping_add(number.into()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    #[inline]
    fn write_u16(&mut self, number: u16) {
        self.write_u32(number.into());
    }

    /// Offsets fit in 32 bits.
    #[inline]
    fn write_usize(&mut self, number: usize) {
        self.write_u32(number as u32);
    }

    /// The high bits of a product are mixed best, and a table takes the low ones.
    #[inline]
    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }
}
