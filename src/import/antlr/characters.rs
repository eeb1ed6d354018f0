//! ANTLR's quoted texts and sets of characters, decoded.

use regex_syntax::hir::ClassUnicode;

use crate::diagnostic::{Code, Diagnostic};
use crate::import::lexer::regex::{Regex, class, class_called};
use crate::import::scan::{Read, Token};

enum Piece {
    /// A code point, which may be a surrogate.
    Code(u32),
    /// A `-` with no backslash.
    Dash,
    /// `\p{…}` or `\P{…}`
    Property(String),
}

fn pieces(token: &Token) -> Read<Vec<Piece>> {
    let fault = || Diagnostic::new(Code::BadToken, token.span, "a backslash here starts no escape of ANTLR");
    let mut rest = token.text[1..token.text.len() - 1].chars();
    let mut pieces = Vec::new();
    while let Some(c) = rest.next() {
        let escaped = if c == '\\' { Some(rest.next().ok_or_else(fault)?) } else { None };
        let braced =
            rest.as_str().strip_prefix('{').filter(|_| escaped.is_some()).and_then(|after| after.split_once('}'));
        pieces.push(match escaped {
            None if c == '-' => Piece::Dash,
            None => Piece::Code(c.into()),
            Some('u') => {
                let (digits, after) = braced.or_else(|| rest.as_str().split_at_checked(4)).ok_or_else(fault)?;
                rest = after.chars();
                Piece::Code(
                    u32::from_str_radix(digits, 16).ok().filter(|&code| code <= char::MAX.into()).ok_or_else(fault)?,
                )
            }
            Some(sign @ ('p' | 'P')) => {
                let (name, after) = braced.ok_or_else(fault)?;
                rest = after.chars();
                Piece::Property(format!("\\{sign}{{{name}}}"))
            }
            Some(c) => {
                Piece::Code("bfnrt".chars().zip("\x08\x0C\n\r\t".chars()).find(|e| e.0 == c).map_or(c, |e| e.1).into())
            }
        });
    }
    Ok(pieces)
}

impl Piece {
    fn code(&self) -> Option<u32> {
        match self {
            Piece::Code(code) => Some(*code),
            Piece::Dash => Some('-'.into()),
            Piece::Property(_) => None,
        }
    }
}

/// None if it holds a surrogate without its partner, which no input does.
pub fn text(literal: &Token) -> Read<Option<String>> {
    match pieces(literal)? {
        pieces if pieces.is_empty() => Err(Diagnostic::new(Code::BadToken, literal.span, "this literal is empty")),
        pieces => {
            let units =
                |code: u32| char::from_u32(code).map_or(vec![code as u16], |c| c.encode_utf16(&mut [0; 2]).to_vec());
            let all: Option<Vec<Vec<u16>>> = pieces.iter().map(|piece| piece.code().map(units)).collect();
            Ok(all.and_then(|all| String::from_utf16(&all.concat()).ok()))
        }
    }
}

pub fn literal(text: &str, caseless: bool) -> Regex {
    match text.is_ascii() || !caseless {
        true => Regex::text(text, caseless),
        false => Regex::sequence(text.chars().map(|c| Regex::set(cased(c.into(), c.into(), true)))),
    }
}

/// A range gets its other case only if both ends are letters of one case, and that range is as long.
fn cased(low: u32, high: u32, caseless: bool) -> ClassUnicode {
    let only = |code: u32, all: Vec<char>| if let [c] = all[..] { u32::from(c) } else { code };
    let cases = |code: u32| match char::from_u32(code).filter(|_| caseless) {
        Some(c) => [only(code, c.to_lowercase().collect()), only(code, c.to_uppercase().collect())],
        None => [code; 2],
    };
    let (lows, highs) = (cases(low), cases(high));
    if (lows[0] == low) != (highs[0] == high) || highs[0].wrapping_sub(lows[0]) != highs[1].wrapping_sub(lows[1]) {
        return between(low, high);
    }
    let mut both = between(lows[0], highs[0]);
    both.union(&between(lows[1], highs[1]));
    both
}

/// The characters from `low` to `high`, which surrogates are not.
fn between(low: u32, high: u32) -> ClassUnicode {
    let (low, high) = (char::from_u32(low).unwrap_or('\u{E000}'), char::from_u32(high).unwrap_or('\u{D7FF}'));
    class((low <= high).then_some((low, high)))
}

/// `'a'..'z'`
pub fn range(low: &Token, high: &Token, caseless: bool) -> Read<ClassUnicode> {
    let code = |token: &Token| {
        let code = if let [only] = &pieces(token)?[..] { only.code() } else { None };
        code.ok_or_else(|| Diagnostic::new(Code::BadToken, token.span, "each end of a range must be one character"))
    };
    Ok(cased(code(low)?, code(high)?, caseless))
}

/// `[a-z\p{L}]`, and the properties in it that Sac does not know.
pub fn set(token: &Token, caseless: bool) -> Read<(ClassUnicode, Vec<String>)> {
    let (mut set, mut unknown) = (ClassUnicode::empty(), Vec::new());
    let pieces = pieces(token)?;
    let mut rest = &pieces[..];
    while let [first, after @ ..] = rest {
        rest = after;
        match (first, first.code(), after) {
            (Piece::Property(name), ..) => match property(name) {
                Some(members) => set.union(&members),
                None => unknown.push(name.clone()),
            },
            (_, Some(low), [Piece::Dash, high @ (Piece::Code(_) | Piece::Dash), after @ ..]) => {
                set.union(&cased(low, high.code().unwrap_or(low), caseless));
                rest = after;
            }
            (_, code, _) => code.iter().for_each(|&code| set.union(&cased(code, code, caseless))),
        }
    }
    Ok((set, unknown))
}

/// ANTLR has ICU's names, and a few of those are not Unicode's.
fn property(written: &str) -> Option<ClassUnicode> {
    let members = match written[3..written.len() - 1].to_lowercase().as_str() {
        "alnum" => r"[\p{Alphabetic}\p{Nd}]",
        "blank" => r"[\t\p{Zs}]",
        "xdigit" => r"[\p{Nd}\p{Hex_Digit}]",
        "cs" | "surrogate" => return Some(ClassUnicode::empty()),
        "emojipresentation=emojidefault" => r"\p{Emoji_Presentation}",
        "emojipresentation=textdefault" => r"[\p{Emoji}--\p{Emoji_Presentation}]",
        _ => return class_called(written),
    };
    class_called(&format!("[{}{members}]", if written.starts_with("\\P") { "^" } else { "" }))
}
