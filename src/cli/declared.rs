//! Which encoding a program is in: the one that `--encoding` names, or the one that it declares itself by `$encoding`.

use encoding_rs::Encoding;
use regex::Regex;

use super::console::{Failure, Outcome};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::encoding::Undecodable;
use crate::{Grammar, limits};

/// A byte-order mark wins over both.
#[derive(Clone)]
pub enum Choice {
    Fixed(Option<&'static Encoding>),
    /// The regex matches only at the start, and has a group.
    Declared(Regex),
}

pub fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let found = known(label)
        .or_else(|| known(&label.replace('_', "-")))
        .or_else(|| known(&label.replace(['-', '_'], "")))
        .or_else(|| known(&label.replacen("16", "-16", 1)));
    found.ok_or("use a label such as utf-8, utf-16le, latin1, windows-1251, shift_jis or gbk")
}

/// Control characters in ISO 8859.
const C1: std::ops::Range<u8> = 0x80..0xa0;

/// Whether `encoding` is a code page of Windows that `label` does not name by its number.
fn is_extension(encoding: &'static Encoding, label: &str) -> bool {
    encoding.name().strip_prefix("windows-").is_some_and(|number| !label.contains(number))
}

impl Choice {
    pub fn new(named: Option<&'static Encoding>, grammar: &Grammar) -> Outcome<Choice> {
        let (None, Some((regex, _))) = (named, &grammar.encoding) else { return Ok(Choice::Fixed(named)) };
        let regex = Regex::new(&format!(r"\A(?:{regex})"));
        regex.map(Choice::Declared).map_err(|error| Failure::Call(format!("`$encoding` has a bad regex: {error}")))
    }

    /// The encoding of a file with these bytes, if it has no mark. `None` is UTF-8.
    pub fn of(&self, bytes: &[u8]) -> Result<Option<&'static Encoding>, Undecodable> {
        let regex = match self {
            Choice::Fixed(named) => return Ok(*named),
            Choice::Declared(_) if Encoding::for_bom(bytes).is_some() => return Ok(None),
            Choice::Declared(regex) => regex,
        };
        // The encoding is not known yet, so each byte stands for one character.
        let text: String = bytes.iter().take(limits::DECLARATION_BYTES).map(|&byte| char::from(byte)).collect();
        let Some(label) = regex.captures(&text).and_then(|groups| groups.iter().skip(1).flatten().next()) else {
            return Ok(None);
        };
        // The limit may have cut the label.
        if label.end() == text.len() && bytes.len() > limits::DECLARATION_BYTES {
            return Ok(None);
        }
        let (span, label) = (Span::new(label.start(), label.end()), label.as_str());
        let (message, fix) = match encoding(label) {
            // The web reads Latin-1 and its like as Windows' code pages, and Python and XML do not.
            Ok(encoding) if is_extension(encoding, label) && bytes.iter().any(|byte| C1.contains(byte)) => (
                format!("the file has bytes that are controls in `{label}`, but not in {}", encoding.name()),
                format!("if it is in {}, say so here or after `--encoding`", encoding.name()),
            ),
            // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
            Ok(encoding) => return Ok(Some(encoding.output_encoding())),
            Err(fix) => (
                format!("no encoding is called `{}`", label.escape_debug()),
                format!("{fix}, here or after `--encoding`"),
            ),
        };
        Err(Undecodable { diagnostic: Diagnostic::new(Code::Encoding, span, message).with_fix(fix), text })
    }
}
