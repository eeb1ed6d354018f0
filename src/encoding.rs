//! From a file's bytes to text, with nothing replaced.

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use crate::diagnostic::{Code, Diagnostic, Span};

pub const GRAMMAR_FIX: &str = "save the file as UTF-8; `--encoding` is for the programs that a grammar reads";

/// Why bytes are no text, and as much text as shows the place.
pub struct Undecodable {
    pub diagnostic: Diagnostic,
    pub text: String,
}

/// A byte-order mark decides the encoding, and is dropped. Without one it is `encoding`, or else UTF-8.
/// `fix` says what to do about bytes that do not fit.
pub fn decode(bytes: Vec<u8>, encoding: Option<&'static Encoding>, fix: &str) -> Result<String, Undecodable> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((encoding.unwrap_or(UTF_8), 0));
    if encoding == UTF_8 && mark == 0 && looks_like_utf16(&bytes) {
        let message = "this looks like UTF-16 without a byte-order mark";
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
    let shown: Vec<String> = bytes[offset..after].iter().map(|byte| format!("0x{byte:02X}")).collect();
    let message = format!("{} at byte {} is not valid {}", shown.join(" "), mark + offset, encoding.name());
    let diagnostic = Diagnostic::new(Code::Encoding, Span::new(text.len(), text.len() + 1), message).with_fix(fix);
    text += &encoding.decode_without_bom_handling(&bytes[offset..bytes.len().min(offset + 200)]).0;
    Err(Undecodable { diagnostic, text })
}

/// Text in Latin letters has a zero in every other byte.
fn looks_like_utf16(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(16)];
    let zero_at = |side: usize| start.chunks_exact(2).all(|pair| pair[side] == 0 && pair[1 - side] != 0);
    start.len() >= 6 && (zero_at(0) || zero_at(1))
}
