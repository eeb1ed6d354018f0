//! From a file's bytes to text, with nothing replaced.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16LE};

use crate::diagnostic::{Code, Diagnostic, Span};

const MARK: char = '\u{feff}';

pub const GRAMMAR_FIX: &str = "save the file as UTF-8; `--encoding` is for the programs that a grammar reads";

/// Why bytes are no text, and as much text as shows the place.
pub struct Undecodable {
    pub diagnostic: Diagnostic,
    pub text: String,
}

/// A byte-order mark decides the encoding, and is dropped. Without one it is `encoding`, or else UTF-8.
/// `fix` says what to do about bytes that do not fit.
///
/// A second mark is a character of the text. Every parser skips a mark at the start, so the first then stays for it.
pub fn decode(bytes: Vec<u8>, encoding: Option<&'static Encoding>, fix: &str) -> Result<String, Undecodable> {
    let has_mark = Encoding::for_bom(&bytes).is_some() || bytes.starts_with(&[0, 0, 0xfe, 0xff]);
    let mut text = match bytes.first_chunk() {
        // This is also the mark of UTF-16 and a NUL, for those who ask for that.
        Some([0xff, 0xfe, 0, 0]) if encoding != Some(UTF_16LE) => decode_utf32(&bytes, u32::from_le_bytes, fix),
        Some([0, 0, 0xfe, 0xff]) if encoding.is_none_or(|named| named == UTF_8) => {
            decode_utf32(&bytes, u32::from_be_bytes, fix)
        }
        _ => decode_as_on_the_web(bytes, encoding, fix),
    }?;
    if has_mark && text.starts_with(MARK) {
        text.insert(0, MARK);
    }
    Ok(text)
}

/// `bytes` start with a mark. `encoding_rs` has only the encodings of the web, and this is not one.
fn decode_utf32(bytes: &[u8], number: fn([u8; 4]) -> u32, fix: &str) -> Result<String, Undecodable> {
    let mut text = String::new();
    for (index, unit) in bytes.chunks(4).enumerate().skip(1) {
        match unit.try_into().ok().map(number).and_then(char::from_u32) {
            Some(c) => text.push(c),
            None => {
                let diagnostic = invalid(unit, 4 * index, "UTF-32", text.len()).with_fix(fix);
                return Err(Undecodable { diagnostic, text: text + "\u{fffd}" });
            }
        }
    }
    Ok(text)
}

/// `bytes` stand at `offset` of the file, and at `at` of the text.
fn invalid(bytes: &[u8], offset: usize, encoding: &str, at: usize) -> Diagnostic {
    let shown: Vec<String> = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect();
    let message = format!("{} at byte {offset} is not valid {encoding}", shown.join(" "));
    Diagnostic::new(Code::Encoding, Span::new(at, at + 1), message)
}

fn decode_as_on_the_web(bytes: Vec<u8>, encoding: Option<&'static Encoding>, fix: &str) -> Result<String, Undecodable> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((encoding.unwrap_or(UTF_8), 0));
    if let Some(bits) = wide_units(&bytes).filter(|_| encoding == UTF_8 && mark == 0) {
        let message = format!("this looks like UTF-{bits} without a byte-order mark");
        let fix = if bits == 32 { "save the file as UTF-8, or with a byte-order mark" } else { fix };
        let diagnostic = Diagnostic::new(Code::Encoding, Span::default(), message).with_fix(fix);
        return Err(Undecodable { diagnostic, text: String::from_utf8_lossy(&bytes).into_owned() });
    }
    let bytes = match encoding == UTF_8 && mark == 0 {
        true => match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => error.into_bytes(),
        },
        false => bytes,
    };
    let bytes = &bytes[mark..];
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    let (bad, after) = match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => return Ok(text),
        (DecoderResult::Malformed(length, beyond), read) => (usize::from(length), read - usize::from(beyond)),
        (DecoderResult::OutputFull, read) => (0, read),
    };
    let offset = after.saturating_sub(bad);
    let diagnostic = invalid(&bytes[offset..after], mark + offset, encoding.name(), text.len()).with_fix(fix);
    text += &encoding.decode_without_bom_handling(&bytes[offset..bytes.len().min(offset + 200)]).0;
    Err(Undecodable { diagnostic, text })
}

/// 16 or 32, if `bytes` start like Latin letters in units of that many bits: all bytes of a unit but one are zero.
fn wide_units(bytes: &[u8]) -> Option<usize> {
    let fits = |size: usize, least: usize| {
        let units = || bytes.chunks_exact(size).take(8);
        let only_at = |side: usize| units().all(|unit| (0..size).all(|at| (unit[at] != 0) == (at == side)));
        units().len() >= least && (only_at(0) || only_at(size - 1))
    };
    [(2, 3), (4, 2)].into_iter().find(|&(size, least)| fits(size, least)).map(|(size, _)| 8 * size)
}
