//! The languages that are part of Sac, and go by their names.
//!
//! Each comes with its parser, which was made and certified when `tests` wrote it into `built/`.

#[cfg(test)]
mod tests;

use std::fmt;

use crate::diagnostic::{Code, Diagnostic, Span, nearest};

/// A language that comes with Sac. [`Grammar::language`](crate::Grammar::language) gives its grammar.
///
/// ```
/// let lua = sac::Language::ALL.iter().find(|language| language.name() == "lua").unwrap();
/// assert_eq!(lua.version(), "Lua 5.4");
/// assert!(lua.text().contains("$files '*.lua'"));
/// ```
pub struct Language {
    name: &'static str,
    version: &'static str,
    text: &'static str,
    /// Its parser, packed.
    pub(crate) built: &'static [u8],
}

macro_rules! language {
    ($name:literal, $version:literal) => {
        Language {
            name: $name,
            version: $version,
            text: include_str!(concat!("../../grammars/", $name, ".sac")),
            built: include_bytes!(concat!("built/", $name, ".bin")),
        }
    };
}

impl Language {
    /// All of them, in the order of their names.
    pub const ALL: &[Language] = &[
        language!("go", "Go 1.24"),
        language!("java", "Java 25"),
        language!("javascript", "ES2025 with JSX"),
        language!("json", "RFC 8259"),
        language!("lua", "Lua 5.4"),
        language!("python", "Python 3.14"),
        language!("rust", "Rust 2024"),
        language!("toml", "TOML 1.1"),
        language!("tsx", "TypeScript 5 with JSX"),
        language!("typescript", "TypeScript 5"),
        language!("xml", "XML 1.0"),
    ];

    /// What commands and [`Grammar::language`](crate::Grammar::language) call it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The version or the standard that its grammar follows.
    pub fn version(&self) -> &'static str {
        self.version
    }

    /// Its grammar, as `.sac` text.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// The one whose grammar is `text`, and whose parser is therefore built already.
    #[cfg(feature = "cli")]
    pub(crate) fn with_text(text: &str) -> Option<&'static Language> {
        Language::ALL.iter().find(|language| language.text == text)
    }

    pub(crate) fn named(name: &str) -> Result<&'static Language, Diagnostic> {
        Language::ALL.iter().find(|language| language.name == name).ok_or_else(|| {
            let names: Vec<&str> = Language::ALL.iter().map(Language::name).collect();
            let advice = match nearest(name, names.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("the languages are {}", names.join(", ")),
            };
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no language is called `{name}`"))
                .with_fix(advice)
        })
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Language").field("name", &self.name).finish_non_exhaustive()
    }
}
