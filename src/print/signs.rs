//! What tokens usually mean in programming languages. This only ever decides white space.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// A name, a number or a string.
    Value,
    Keyword,
    /// With the bracket that closes it.
    Open(char),
    Close(char),
    Comma,
    Semicolon,
    /// A line end that is a token.
    Newline,
    Dot,
    Colon,
    Assign,
    Operator,
}

/// A body follows these.
pub const BODY_WORDS: &[&str] = &["then", "else", "do", "begin", "loop", "repeat", "try", "finally"];
/// These are no names of functions, though a bracket follows.
pub const CONTROL_WORDS: &[&str] =
    &["if", "while", "for", "foreach", "switch", "match", "case", "catch", "return", "until", "not", "let", "in", "of"];
/// These start a routine.
pub const ROUTINE_WORDS: &[&str] = &["function", "func", "fun", "fn", "def", "procedure", "proc", "sub"];
/// These are brackets only where one phrase has both kinds.
pub const OPENING_ANGLES: &[&str] = &["<", "</", "<?"];
pub const CLOSING_ANGLES: &[&str] = &[">", "/>", "?>"];

pub fn is_among(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

impl Sign {
    pub fn of(text: &str, is_literal: bool) -> Sign {
        let closer = |c: char| "([{⟨⟦".chars().zip(")]}⟩⟧".chars()).find_map(|pair| (pair.0 == c).then_some(pair.1));
        match text {
            "\n" | "\r\n" => Sign::Newline,
            _ if !is_literal => Sign::Value,
            "," => Sign::Comma,
            ";" | ";;" => Sign::Semicolon,
            "." => Sign::Dot,
            ":" => Sign::Colon,
            "=" | ":=" | "<-" | "←" | "=>" | "->" | "→" | "::=" | ":-" => Sign::Assign,
            _ => match (text.chars().rev().find_map(closer), text.chars().rfind(|&c| ")]}⟩⟧".contains(c))) {
                (Some(closer), None) => Sign::Open(closer),
                (None, Some(closer)) => Sign::Close(closer),
                (Some(_), Some(_)) => Sign::Value,
                _ if text.ends_with(|c: char| c.is_alphanumeric() || c == '_') && text != "λ" => Sign::Keyword,
                _ => Sign::Operator,
            },
        }
    }

    pub fn opens(self) -> bool {
        matches!(self, Sign::Open(_))
    }

    pub fn ends_statement(self) -> bool {
        matches!(self, Sign::Semicolon | Sign::Newline | Sign::Dot)
    }
}
