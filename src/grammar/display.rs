//! Symbols and productions as messages and listings spell them.

use super::{Grammar, ProductionId, Symbol, Terminal, TerminalId, TerminalKind};
use crate::engine::source::is_invisible;

/// `text` as a literal that the grammar reader reads back.
pub fn quote(text: &str) -> String {
    let escape = |c: char| match c {
        '\'' | '\\' => format!("\\{c}"),
        _ if is_invisible(c) || (c.is_whitespace() && c != ' ') => c.escape_default().to_string(),
        _ => c.to_string(),
    };
    format!("'{}'", text.chars().map(escape).collect::<String>())
}

impl super::ParserKind {
    #[cfg(feature = "cli")]
    pub fn with_article(self) -> &'static str {
        ["an LL(1)", "an LR(1)", "a GLR"][self as usize]
    }
}

impl Terminal {
    pub fn text(&self) -> String {
        let tilde = match (self.plain, self.after_break) {
            (Some(_), _) => "~",
            (_, Some(_)) => "↵",
            _ => "",
        };
        match self.kind {
            TerminalKind::End => "the end of input".to_owned(),
            TerminalKind::Literal => format!("{tilde}{}", quote(&self.name)),
            _ => format!("{tilde}{}", self.name),
        }
    }

    /// The same, with a named literal's text in place of its name.
    pub fn shown(&self) -> String {
        let named =
            self.pattern.as_ref().filter(|pattern| self.kind == TerminalKind::Token && pattern.closer.is_none());
        let tilde = if self.plain.is_some() { "~" } else { "" };
        named
            .and_then(|pattern| pattern.literal.as_ref())
            .map_or_else(|| self.text(), |text| format!("{tilde}{}", quote(text)))
    }
}

impl Grammar {
    /// A literal in quotes, or a token's name.
    pub(crate) fn terminal_text(&self, id: TerminalId) -> String {
        self.terminals[id].text()
    }

    pub(crate) fn symbol_text(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Terminal(id) => self.terminal_text(id),
            Symbol::Nonterminal(id) => self.nonterminals[id].name.clone(),
        }
    }

    /// `E → E '+' T`, without labels or annotation.
    pub(crate) fn production_text(&self, id: ProductionId) -> String {
        self.dotted_text(id, None)
    }

    /// The same, with `•` before the item at `dot`.
    pub(crate) fn dotted_text(&self, id: ProductionId, dot: Option<usize>) -> String {
        let production = &self.productions[id];
        let mut words: Vec<String> = production.symbols().map(|symbol| self.symbol_text(symbol)).collect();
        if words.is_empty() {
            words.push("λ".to_owned());
        } else if let Some(dot) = dot {
            words.insert(dot, "•".to_owned());
        }
        format!("{} → {}", self.nonterminals[production.lhs].name, words.join(" "))
    }
}
