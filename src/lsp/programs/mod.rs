//! What the server knows and says about the programs of one grammar.

mod completion;
mod prediction;
mod prefix;
mod snippet_text;
mod snippets;
mod structure;
mod vocabulary;

use lsp_types::SemanticTokens;

use super::document::Document;
use super::highlights::{self, Highlight};
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::lexer::{Lexer, Token};
use crate::engine::tables::{END, SKIP};
use crate::engine::tape::{Piece, PieceKind};
use crate::{Grammar, Parser, Tree};
use prediction::Predictor;
use snippets::Snippet;
use vocabulary::Vocabulary;

/// A grammar's parser, and what completion needs beside it.
pub struct Language {
    parser: Parser,
    root: usize,
    builds_trees: bool,
    vocabulary: Vocabulary,
    snippets: Vec<Snippet>,
    predictor: Predictor,
}

pub struct File<'a> {
    pub document: &'a Document,
    pub language: &'a Language,
}

/// What the parser makes of any text.
#[derive(Default)]
struct Reading<'a> {
    /// There is none if the grammar has no annotations.
    tree: Option<Tree<'a>>,
    tokens: Vec<Token>,
    comments: Vec<Span>,
}

impl Language {
    pub fn new(grammar: &Grammar, parser: Parser, root: usize) -> Language {
        let vocabulary = Vocabulary::new(grammar);
        let snippets = snippets::of(grammar, &vocabulary, parser.tables.lexer());
        let predictor = Predictor::new(grammar, grammar.starts[root]);
        Language { parser, root, builds_trees: grammar.is_annotated(), vocabulary, snippets, predictor }
    }

    /// What `sac parse` reports.
    pub fn check(&self, text: &str) -> Vec<Diagnostic> {
        self.parser.run(self.root, text).err().map_or_else(Vec::new, |error| error.0)
    }

    fn read<'a>(&'a self, text: &'a str) -> Reading<'a> {
        let Ok((machine, read)) = self.parser.read(self.root, text, true) else { return Reading::default() };
        let token = |Piece { kind, span, .. }| match kind {
            PieceKind::Token(terminal) => Some(Token::new(terminal, span)),
            _ => None,
        };
        Reading {
            tree: machine.finish().filter(|_| self.builds_trees),
            tokens: read.tape.pieces().filter_map(token).collect(),
            comments: read.tape.comments(text).collect(),
        }
    }
}

impl File<'_> {
    pub fn highlights(&self) -> SemanticTokens {
        let (text, vocabulary) = (&self.document.text, &self.language.vocabulary);
        let Reading { mut tokens, comments, .. } = self.language.read(text);
        tokens.retain(|token| token.span.start < token.span.end);
        tokens.extend(comments.into_iter().map(|span| Token::new(SKIP, span)));
        tokens.sort_by_key(|token| token.span.start);
        // What a repair has dropped keeps its colour, as the lexer alone reads it.
        let (mut all, mut at) = (Vec::new(), 0);
        for next in tokens.into_iter().chain([Token::new(END, Span::new(text.len(), text.len()))]) {
            if text.get(at..next.span.start as usize).is_some_and(|gap| !gap.trim().is_empty()) {
                let mut lexer = Lexer::new(self.language.parser.tables.lexer(), &text[..next.span.start as usize]);
                let dropped = std::iter::successors(Some(lexer.token_from(at)), |_| Some(lexer.token()));
                all.extend(dropped.take_while(|token| token.kind != END));
            }
            at = at.max(next.span.end as usize);
            all.push(next);
        }
        let highlight = |Token { kind, span, .. }| match kind {
            SKIP => Some((span, Highlight::Comment)),
            _ => Some((span, vocabulary.highlight(kind, &text[span.range()])?)),
        };
        highlights::encode(self.document, all.into_iter().filter_map(highlight))
    }
}
