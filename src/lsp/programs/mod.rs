//! What the server knows and says about the programs of one grammar.

mod completion;
mod formatting;
mod prediction;
mod prefix;
mod snippet_text;
mod snippets;
mod structure;
mod vocabulary;

use std::sync::{Arc, OnceLock};

use lsp_types::SemanticTokens;

use super::document::Document;
use super::highlights::{self, Highlight};
use super::jobs::Ticket;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::lexer::{Lexer, Token};
use crate::engine::tables::{END, SKIP};
use crate::engine::tape::{Piece, PieceKind, Tape};
use crate::format::Style;
use crate::{Grammar, Parser, Tree};
use prediction::Predictor;
use snippets::Snippet;
use vocabulary::Vocabulary;

/// A grammar's parser, and what completion needs beside it.
pub struct Language {
    parser: Parser,
    root: usize,
    /// There is none if the grammar builds no trees.
    style: Option<Style>,
    vocabulary: Vocabulary,
    snippets: Vec<Snippet>,
    predictor: Predictor,
}

/// A program as one request sees it.
pub struct File<'a> {
    pub document: &'a Arc<Document>,
    pub language: &'a Arc<Language>,
    pub kept: &'a Kept,
    /// Once it is stale, nobody reads the answer, and long work ends early with any.
    pub ticket: &'a Ticket,
}

/// The parse of one version, made by whoever first needs it.
#[derive(Default)]
pub struct Kept(OnceLock<Parsed>);

impl Kept {
    pub fn is_made(&self) -> bool {
        self.0.get().is_some()
    }
}

self_cell::self_cell! {
    struct Parsed {
        owner: (Arc<Language>, Arc<Document>),
        #[covariant]
        dependent: Reading,
    }
}

/// What the parser makes of any text.
#[derive(Default)]
struct Reading<'a> {
    /// There is none if the grammar has no annotations.
    tree: Option<Tree<'a>>,
    tape: Tape,
    comments: Vec<Span>,
    is_valid: bool,
}

impl Reading<'_> {
    fn comment_at(&self, offset: usize) -> Option<Span> {
        let next = self.comments.partition_point(|comment| comment.end as usize <= offset);
        self.comments.get(next).copied().filter(|comment| comment.range().contains(&offset))
    }

    fn token_at(&self, offset: usize) -> Option<Span> {
        let piece = self.tape.after(offset as u32).next()?;
        matches!(piece.kind, PieceKind::Token(_)).then_some(piece.span)
    }
}

impl Language {
    pub fn new(grammar: &Grammar, parser: Parser, root: usize) -> Language {
        let vocabulary = Vocabulary::new(grammar);
        let snippets = snippets::of(grammar, &vocabulary, parser.tables.lexer());
        let predictor = Predictor::new(grammar, grammar.starts[root], snippets.iter().map(|snippet| snippet.rule));
        let style = grammar.is_annotated().then(|| Style::new(grammar, &parser.shape, parser.tables.lexer()));
        Language { parser, root, style, vocabulary, snippets, predictor }
    }

    fn read<'a>(&'a self, text: &'a str) -> Reading<'a> {
        match self.parser.read(self.root, text, true) {
            Err(_) => Reading::default(),
            Ok((machine, read)) => Reading {
                tree: machine.finish().filter(|_| self.style.is_some()),
                comments: read.tape.comments(text).collect(),
                tape: read.tape,
                is_valid: read.errors.is_empty(),
            },
        }
    }
}

impl File<'_> {
    fn reading(&self) -> &Reading<'_> {
        let owner = || (self.language.clone(), self.document.clone());
        let parse = || Parsed::new(owner(), |(language, document)| language.read(&document.text));
        self.kept.0.get_or_init(parse).borrow_dependent()
    }

    /// What `sac parse` reports. That stops at the last error which it shows, while a tree needs all repairs.
    pub fn check(&self) -> Vec<Diagnostic> {
        self.language.parser.run(self.language.root, &self.document.text).err().map_or(Vec::new(), |error| error.0)
    }

    pub fn highlights(&self) -> SemanticTokens {
        let (text, vocabulary) = (&self.document.text, &self.language.vocabulary);
        let reading = self.reading();
        let token = |Piece { kind, span, .. }| match kind {
            PieceKind::Token(terminal) => (span.start < span.end).then(|| Token::new(terminal, span)),
            PieceKind::Blank => None,
            _ => reading.comment_at(span.start as usize).map(|span| Token::new(SKIP, span)),
        };
        let tokens = reading.tape.pieces().filter_map(token);
        // What a repair has dropped keeps its colour, as the lexer alone reads it.
        let mut at = 0;
        let with_dropped = |next: Token| {
            let from = std::mem::replace(&mut at, next.span.end as usize);
            let before = &text[..next.span.start as usize];
            let has_dropped = before.get(from..).is_some_and(|gap| !gap.trim().is_empty());
            let dropped = has_dropped.then(|| {
                let mut lexer = Lexer::new(self.language.parser.tables.lexer(), before);
                let all = std::iter::successors(Some(lexer.token_from(from)), |_| Some(lexer.token()));
                all.take_while(|token| token.kind != END).collect::<Vec<Token>>()
            });
            dropped.into_iter().flatten().chain([next])
        };
        let all = tokens.chain([Token::new(END, Span::new(text.len(), text.len()))]).flat_map(with_dropped);
        let highlight = |Token { kind, span, .. }| match kind {
            SKIP => Some((span, Highlight::Comment)),
            _ => Some((span, vocabulary.highlight(kind, &text[span.range()])?)),
        };
        highlights::encode(self.document, all.take_while(|_| !self.ticket.is_stale()).filter_map(highlight))
    }
}
