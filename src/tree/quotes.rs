//! Code inside a string, as in `f"{a}"`.
//!
//! Many languages allow neither the string's own quote there, nor a backslash, nor a new line. Rules cannot say that, so
//! what writes a text asks here, unless it knows that the language allows them.

use super::Tree;
use crate::diagnostic::Span;
use crate::engine::tape::{Piece, PieceKind};
use crate::engine::whole::Host;
use crate::grammar::{Grammar, Production, TerminalId};

pub struct Quotes<'g> {
    grammar: &'g Grammar,
    /// The first token of each alternative that ends in a `~` literal, and that literal.
    pairs: Vec<(TerminalId, TerminalId, &'g str)>,
}

impl<'g> Quotes<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let pair = |(_, production): (_, &Production)| {
            let opener = production.symbols().next()?.terminal()?;
            let closer = grammar.terminals[production.symbols().skip(2).last()?.terminal()?].plain?;
            Some((grammar.plain(opener), closer, grammar.terminals[closer].pattern.as_ref()?.literal.as_deref()?))
        };
        Quotes { grammar, pairs: grammar.useful().filter_map(pair).collect() }
    }

    /// The pieces of code inside strings that have one of those.
    pub fn doubtful(&self, tree: &Tree) -> Vec<Span> {
        let mut found = Vec::new();
        let mut open: Vec<(TerminalId, &str)> = Vec::new();
        for Piece { kind, span } in tree.tape().pieces().take_while(|_| !self.pairs.is_empty()) {
            let text = &tree.text[span.range()];
            let token = if let PieceKind::Token(id) = kind { Some(TerminalId::new(id.into())) } else { None };
            open.pop_if(|(closer, _)| token == Some(*closer));
            if let Some((_, outer)) = open.split_last() {
                // The innermost string's own text may have anything.
                let is_text = token.is_some() && self.grammar.terminals.iter().any(|other| other.plain == token);
                let breaks = |quote: &str| quote.len() == 1 && text.contains(['\n', '\r']);
                let clashes = |&(_, quote): &(_, &str)| text.contains(quote) || text.contains('\\') || breaks(quote);
                let is_comment = kind == PieceKind::Skipped;
                found.extend((is_comment || if is_text { outer } else { &open }.iter().any(clashes)).then_some(span));
            }
            let opened = self
                .pairs
                .iter()
                .find(|(opener, closer, quote)| token == Some(*opener) && opener != closer && text.ends_with(quote));
            open.extend(opened.map(|&(_, closer, quote)| (closer, quote)));
        }
        found
    }
}
