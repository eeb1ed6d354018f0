//! Semantic tokens.

use lsp_types::{SemanticToken, SemanticTokenType as Type, SemanticTokens, SemanticTokensLegend};

use super::document::Document;
use crate::diagnostic::Span;

macro_rules! highlights {
    ($($variant:ident $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Highlight { $($variant,)* }

        pub fn legend() -> SemanticTokensLegend {
            SemanticTokensLegend { token_types: vec![$(Type::$name,)*], token_modifiers: Vec::new() }
        }
    };
}

highlights! {
    Keyword KEYWORD,
    Comment COMMENT,
    String STRING,
    Number NUMBER,
    Regex REGEXP,
    Rule FUNCTION,
    Token TYPE,
    Operator ENUM_MEMBER,
    Label PROPERTY,
    Parameter TYPE_PARAMETER,
    Other VARIABLE,
}

/// `spans` are in order and apart. Each is cut at its line ends, since few editors take a token of several lines.
pub fn encode(document: &Document, spans: impl IntoIterator<Item = (Span, Highlight)>) -> SemanticTokens {
    let (text, mut data, mut last) = (&document.text, Vec::new(), 0);
    for (span, highlight) in spans {
        let mut start = span.start as usize;
        for line in text[span.range()].split(['\n', '\r']) {
            if let Some(between) = text.get(last..start).filter(|_| !line.is_empty()) {
                data.push(SemanticToken {
                    delta_line: (between.matches(['\n', '\r']).count() - between.matches("\r\n").count()) as u32,
                    delta_start: document.width(between.rsplit(['\n', '\r']).next().unwrap_or_default()),
                    length: document.width(line),
                    token_type: highlight as u32,
                    token_modifiers_bitset: 0,
                });
                last = start;
            }
            start += line.len() + 1;
        }
    }
    SemanticTokens { result_id: None, data }
}
