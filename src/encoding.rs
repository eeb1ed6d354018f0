//! From a file's bytes to text and back, with nothing replaced.

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use crate::diagnostic::{Code, Diagnostic, Span};

const MARK: char = '\u{feff}';
/// How much of the text after a bad byte a report may show.
const SHOWN_BYTES: usize = 200;

pub const GRAMMAR_FIX: &str = "save the file as UTF-8; `--encoding` is for the programs that a grammar reads";

/// How a file holds its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub encoding: &'static Encoding,
    /// It starts with a byte-order mark.
    pub has_mark: bool,
}

/// Why bytes are no text, and as much text as shows the place.
#[derive(Debug)]
pub struct Undecodable {
    pub diagnostic: Diagnostic,
    pub text: String,
}

/// A byte-order mark decides the encoding, and is dropped. Without one it is `encoding`, or else UTF-8.
/// `fix` says what to do about bytes that do not fit.
///
/// A second mark is a character of the text. Every parser skips a mark at the start, so the first then stays for it.
pub fn decode(bytes: &[u8], encoding: Option<&'static Encoding>, fix: &str) -> Result<(String, Form), Undecodable> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((encoding.unwrap_or(UTF_8), 0));
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    let (result, read) = decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true);
    let (length, beyond) = match result {
        DecoderResult::InputEmpty => {
            if mark > 0 && text.starts_with(MARK) {
                text.insert(0, MARK);
            }
            return Ok((text, Form { encoding, has_mark: mark > 0 }));
        }
        DecoderResult::Malformed(length, beyond) => (usize::from(length), usize::from(beyond)),
        DecoderResult::OutputFull => (0, 0),
    };
    let offset = (mark + read).saturating_sub(beyond + length);
    let shown: Vec<String> = bytes[offset..][..length].iter().map(|byte| format!("0x{byte:02X}")).collect();
    let message = format!("{} at byte {offset} is not valid {}", shown.join(" "), encoding.name());
    let diagnostic = Diagnostic::new(Code::Encoding, Span::new(text.len(), text.len() + 1), message).with_fix(fix);
    text += &encoding.decode_without_bom_handling(&bytes[offset..bytes.len().min(offset + SHOWN_BYTES)]).0;
    Err(Undecodable { diagnostic, text })
}

#[cfg(feature = "cli")]
impl Form {
    pub const PLAIN: Form = Form { encoding: UTF_8, has_mark: false };

    /// `text` with the mark that `decode` has dropped.
    pub fn marked(self, text: &str) -> std::borrow::Cow<'_, str> {
        if self.has_mark && !text.starts_with(MARK) { format!("{MARK}{text}").into() } else { text.into() }
    }

    /// The bytes that `decode` turns into `text`, if the encoding has all of its characters.
    ///
    /// Shift_JIS and a few others have two codes for some characters, so these need not be the bytes that were read.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let marked = self.marked(text);
        // `encoding_rs` writes no UTF-16.
        let bytes: Vec<u8> = match self.encoding.name() {
            "UTF-16LE" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "UTF-16BE" => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => self.encoding.encode(&marked).0.into_owned(),
        };
        // An encoder puts something else for a character that it lacks, and does not always say so.
        decode(&bytes, Some(self.encoding), "").is_ok_and(|(read, _)| read == text).then_some(bytes)
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use encoding_rs::{SHIFT_JIS, UTF_16LE, WINDOWS_1252};

    use super::*;

    #[test]
    fn a_text_is_written_back_as_it_was_read() {
        let files: [(&[u8], _); 7] = [
            (b"a\r\n", None),
            (b"\xef\xbb\xbfa", Some(WINDOWS_1252)),
            (b"\xef\xbb\xbf\xef\xbb\xbfa", None),
            (b"\xff\xfea\0", None),
            (b"\xfe\xff\0a", None),
            (b"a\0", Some(UTF_16LE)),
            (b"\xe9t\xe9", Some(WINDOWS_1252)),
        ];
        for (bytes, encoding) in files {
            let (text, form) = decode(bytes, encoding, "").unwrap();
            assert_eq!(form.encode(&text).as_deref(), Some(bytes));
        }
    }

    #[test]
    fn a_character_that_the_encoding_lacks_is_refused() {
        assert_eq!(Form { encoding: WINDOWS_1252, has_mark: false }.encode("→"), None);
        // Its encoder writes a backslash for this.
        assert_eq!(Form { encoding: SHIFT_JIS, has_mark: false }.encode("¥"), None);
    }
}
