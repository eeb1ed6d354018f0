//! The classes of tokens from which the default layout follows. They go by spelling alone, and no word has a meaning.

use crate::grammar::{Terminal, TerminalKind};

const BRACKETS: [(char, char); 5] = [('(', ')'), ('[', ']'), ('{', '}'), ('⟨', '⟩'), ('⟦', '⟧')];
const COMPARISONS: [&str; 7] = ["==", "!=", "<=", ">=", "===", "!==", "~="];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// A name, a number, a string or a whole phrase.
    Value,
    Keyword,
    Open(Bracket),
    Close(Bracket),
    Comma,
    Semicolon,
    /// A token that stands for a line end.
    LineEnd,
    Dot,
    Colon,
    Question,
    Assign,
    Operator,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
    /// `<` and `>` are brackets only where one node has both, and operators elsewhere.
    Angle,
    /// The same sign at both ends of a node, as in `|a|`.
    Fence,
}

impl Sign {
    pub fn of(terminal: &Terminal) -> Sign {
        let pattern = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none());
        match pattern.and_then(|pattern| pattern.literal.as_deref()) {
            _ if terminal.kind == TerminalKind::Empty => Sign::LineEnd,
            None => Sign::Value,
            Some("\n" | "\r\n") => Sign::LineEnd,
            Some(",") => Sign::Comma,
            Some(";" | ";;") => Sign::Semicolon,
            Some("." | "::" | "?.") => Sign::Dot,
            Some(":") => Sign::Colon,
            Some("?") => Sign::Question,
            Some("<" | "</" | "<?") => Sign::Open(Bracket::Angle),
            Some(">" | "/>" | "?>") => Sign::Close(Bracket::Angle),
            Some("<-" | "←" | "=>" | "->" | "→" | ":-") => Sign::Assign,
            Some(text) if text.ends_with('=') && !COMPARISONS.contains(&text) => Sign::Assign,
            Some(text) => {
                let kind = |index: usize| {
                    *[Bracket::Round, Bracket::Square, Bracket::Curly].get(index).unwrap_or(&Bracket::Square)
                };
                let opener = BRACKETS.iter().position(|(opener, _)| text.contains(*opener)).map(kind);
                let closer = BRACKETS.iter().position(|(_, closer)| text.contains(*closer)).map(kind);
                match (opener, closer) {
                    (Some(bracket), None) => Sign::Open(bracket),
                    (None, Some(bracket)) => Sign::Close(bracket),
                    (Some(_), Some(_)) => Sign::Value,
                    _ if text.ends_with(|c: char| c.is_alphanumeric() || c == '_') && text != "λ" => Sign::Keyword,
                    _ => Sign::Operator,
                }
            }
        }
    }

    pub fn opens(self) -> bool {
        matches!(self, Sign::Open(_))
    }

    pub fn closes(self) -> bool {
        matches!(self, Sign::Close(_))
    }

    pub fn is_separator(self) -> bool {
        matches!(self, Sign::Comma | Sign::Semicolon)
    }

    pub fn ends_statement(self) -> bool {
        matches!(self, Sign::Semicolon | Sign::LineEnd | Sign::Dot)
    }

    /// Whether an operand ends with it.
    pub fn ends_value(self) -> bool {
        matches!(self, Sign::Value | Sign::Close(_))
    }
}
