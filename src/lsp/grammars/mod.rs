//! What the server knows and says about `.sac` files.

mod completion;
mod directives;
mod hover;
mod index;
mod meaning;
mod navigation;
mod scan;

use std::sync::{Arc, OnceLock};

use lsp_types::SemanticTokens;

use super::document::Document;
use super::highlights::{self, Highlight};
use super::jobs::Ticket;
use crate::diagnostic::{Diagnostic, Error};
use index::{Index, Kind};
pub use meaning::Meaning;

/// What has been worked out about one version of a file. Each part is made when it is first needed.
#[derive(Default)]
pub struct Analysis {
    index: OnceLock<Index>,
    reading: OnceLock<Result<Arc<Meaning>, Error>>,
    mended: OnceLock<Option<Meaning>>,
}

pub struct File<'a> {
    pub document: &'a Document,
    pub index: &'a Index,
}

impl Analysis {
    pub fn index(&self, document: &Document) -> &Index {
        self.index.get_or_init(|| Index::new(&document.text))
    }

    fn reading(&self, document: &Document) -> &Result<Arc<Meaning>, Error> {
        self.reading.get_or_init(|| Meaning::read(&document.text).map(Arc::new))
    }

    /// This version's meaning, if Ĝ has been derived by now.
    pub fn known_meaning(&self) -> Option<Arc<Meaning>> {
        self.reading.get()?.as_ref().ok().filter(|meaning| meaning.is_known_to_have_shape()).cloned()
    }

    /// What `sac check` reports. Once `ticket` is stale this stops after the present pass, with no result.
    pub fn check(&self, document: &Document, ticket: &Ticket) -> Vec<Diagnostic> {
        let meaning = match self.reading(document) {
            Ok(meaning) => meaning,
            Err(error) => return error.diagnostics().to_vec(),
        };
        let grammar = &meaning.grammar;
        let passes: [&dyn Fn(); 4] = [
            &|| _ = grammar.lexing(),
            &|| _ = meaning.shape(),
            &|| _ = grammar.wanted_parser().is_none() && grammar.try_ll1().is_ok(),
            &|| _ = grammar.parser_kind(),
        ];
        for pass in passes {
            pass();
            if ticket.is_stale() {
                return Vec::new();
            }
        }
        grammar.check()
    }
}

impl File<'_> {
    pub fn highlights(&self) -> SemanticTokens {
        let highlight = |kind: Kind| match kind {
            Kind::Rule => Highlight::Rule,
            Kind::Token | Kind::Fragment => Highlight::Token,
            Kind::Operator => Highlight::Operator,
            Kind::Field | Kind::Label => Highlight::Label,
            Kind::Parameter => Highlight::Parameter,
            Kind::Literal | Kind::Text => Highlight::String,
            Kind::Regex => Highlight::Regex,
            Kind::Number => Highlight::Number,
            Kind::Comment => Highlight::Comment,
            Kind::Directive | Kind::Keyword => Highlight::Keyword,
            Kind::Level | Kind::Unknown => Highlight::Other,
        };
        highlights::encode(self.document, self.index.words.iter().map(|word| (word.span, highlight(word.kind))))
    }
}
