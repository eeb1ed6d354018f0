//! What each terminal is to an editor: a keyword, a sign, a string or a number.

use heck::ToSnakeCase;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::engine::lexer::QUOTES;
use crate::grammar::{Grammar, Terminal, TerminalId, TerminalKind};
use crate::lsp::highlights::Highlight;

/// Words in a token's name that tell what it is.
const TELLING_WORDS: [(Highlight, &[&str]); 3] = [
    (Highlight::Comment, &["comment"]),
    (Highlight::String, &["string", "str", "char", "chars", "character", "heredoc"]),
    (Highlight::Number, &["number", "num", "numeral", "int", "integer", "float", "real", "decimal"]),
];

/// For each terminal.
pub struct Vocabulary(pub Vec<Entry>);

pub struct Entry {
    /// Its texts, if it is a keyword or a sign, or a choice of such, as `/true|false/` is.
    pub spellings: Vec<String>,
    /// It is a `~X`.
    pub is_adjacent: bool,
    highlight: Option<Highlight>,
}

pub fn is_keyword(spelling: &str) -> bool {
    spelling.contains(char::is_alphabetic) && !spelling.contains(QUOTES)
}

impl Vocabulary {
    pub fn new(grammar: &Grammar) -> Vocabulary {
        let entry = |terminal: &Terminal| {
            let pattern = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none());
            let spellings = pattern.and_then(|pattern| match (&pattern.literal, pattern.regex.kind()) {
                (Some(literal), _) => Some(vec![literal.clone()]),
                (None, HirKind::Alternation(choices)) => choices.iter().map(only_text).collect(),
                (None, _) => only_text(&pattern.regex).map(|text| vec![text]),
            });
            let spellings = spellings.unwrap_or_default();
            let name = terminal.name.to_snake_case();
            let tells = |words: &[&str]| name.split('_').any(|word| words.contains(&word));
            let told = TELLING_WORDS.iter().find(|(_, words)| tells(words)).map(|&(highlight, _)| highlight);
            let highlight = match spellings.first() {
                Some(spelling) if spelling.contains(QUOTES) => Some(Highlight::String),
                Some(spelling) => is_keyword(spelling).then_some(Highlight::Keyword),
                // The text between the fields of an interpolated string.
                None if terminal.plain.is_some() && tells(&["text"]) => Some(Highlight::String),
                None => told.filter(|_| terminal.kind != TerminalKind::Empty),
            };
            Entry { spellings, is_adjacent: terminal.plain.is_some(), highlight }
        };
        Vocabulary(grammar.terminals.iter().map(entry).collect())
    }

    /// The text of a terminal that has only one.
    pub fn spelling(&self, id: TerminalId) -> Option<&str> {
        if let [only] = &self.0[id.index()].spellings[..] { Some(only) } else { None }
    }

    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|entry| &entry.spellings).map(String::as_str)
    }

    /// A token whose name tells nothing goes by its `text`.
    pub fn highlight(&self, kind: u16, text: &str) -> Option<Highlight> {
        let entry = self.0.get(usize::from(kind))?;
        let is_quoted = |quote: char| text.strip_suffix(quote).is_some_and(|rest| rest.contains(quote));
        match entry.highlight {
            known if known.is_some() || !entry.spellings.is_empty() => known,
            _ if is_quoted('"') || is_quoted('`') || (is_quoted('\'') && !text.ends_with("''")) => {
                Some(Highlight::String)
            }
            _ => text
                .trim_start_matches(['-', '+', '.'])
                .starts_with(|c: char| c.is_ascii_digit())
                .then_some(Highlight::Number),
        }
    }
}

/// The text of a regex that matches just one, but for letter case, as `/(?i)select/` does.
fn only_text(regex: &Hir) -> Option<String> {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).ok(),
        HirKind::Concat(parts) => parts.iter().map(only_text).collect(),
        HirKind::Capture(group) => only_text(&group.sub),
        HirKind::Class(class) => {
            let class = match class {
                Class::Unicode(class) => class.clone(),
                Class::Bytes(class) => class.to_unicode_class()?,
            };
            let mut letters = class.iter().flat_map(|range| range.start()..=range.end());
            let first = letters.next()?;
            let is_alike =
                |c: char| c.to_lowercase().eq(first.to_lowercase()) || c.to_uppercase().eq(first.to_uppercase());
            letters.all(is_alike).then(|| first.to_lowercase().collect())
        }
        _ => None,
    }
}
