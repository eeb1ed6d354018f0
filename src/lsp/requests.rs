//! Which code answers which request.

use std::sync::Arc;

use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{self as kinds, Request as Kind};
use lsp_types::{TextDocumentPositionParams, Uri};
use serde_json::Value;

use super::diagnostics;
use super::document::Document;
use super::grammars::{self, Analysis, Meaning};
use super::jobs::Ticket;
use super::programs::{self, Kept, Language};
use crate::diagnostic::Diagnostic;

const SHARED: [&str; 3] =
    [kinds::Completion::METHOD, kinds::HoverRequest::METHOD, kinds::SemanticTokensFullRequest::METHOD];
const FOR_PROGRAMS: [&str; 3] =
    [kinds::FoldingRangeRequest::METHOD, kinds::Formatting::METHOD, kinds::SelectionRangeRequest::METHOD];
const FOR_GRAMMARS: [&str; 6] = [
    kinds::CodeActionRequest::METHOD,
    kinds::GotoDefinition::METHOD,
    kinds::References::METHOD,
    kinds::PrepareRenameRequest::METHOD,
    kinds::Rename::METHOD,
    kinds::DocumentSymbolRequest::METHOD,
];

pub fn is_known(method: &str, serves_programs: bool) -> bool {
    SHARED.contains(&method) || if serves_programs { &FOR_PROGRAMS[..] } else { &FOR_GRAMMARS[..] }.contains(&method)
}

/// The file that a request is about.
pub fn subject(request: &Request) -> Option<Uri> {
    request.params["textDocument"]["uri"].as_str()?.parse().ok()
}

/// All that an answer needs besides the document.
pub enum Knowledge {
    Grammar { analysis: Arc<Analysis>, last_good: Option<Arc<Meaning>>, found: Arc<[Diagnostic]> },
    Program(Arc<Language>, Arc<Kept>),
}

type Answer = Result<Value, (ErrorCode, String)>;

/// Tries one kind of request after another.
struct Router<'a> {
    request: &'a Request,
    answer: Option<Answer>,
}

impl Router<'_> {
    fn on<K: Kind>(&mut self, answer: impl FnOnce(K::Params) -> K::Result) -> &mut Self {
        self.on_fallible::<K>(|parameters| Ok(answer(parameters)))
    }

    fn on_fallible<K: Kind>(&mut self, answer: impl FnOnce(K::Params) -> Result<K::Result, String>) -> &mut Self {
        if self.request.method == K::METHOD {
            self.answer = Some(match serde_json::from_value(self.request.params.clone()).map(answer) {
                Err(error) => Err((ErrorCode::InvalidParams, format!("wrong parameters for {}: {error}", K::METHOD))),
                Ok(Err(reason)) => Err((ErrorCode::RequestFailed, reason)),
                Ok(Ok(result)) => Ok(serde_json::to_value(result).unwrap_or_default()),
            });
        }
        self
    }
}

pub fn answer(request: &Request, document: &Arc<Document>, knowledge: &Knowledge, ticket: &Ticket) -> Response {
    let mut router = Router { request, answer: None };
    let at = |place: TextDocumentPositionParams| document.offset(place.position);
    match knowledge {
        Knowledge::Grammar { analysis, last_good, found } => {
            let file = || grammars::File { document, index: analysis.index(document) };
            router
                .on::<kinds::CodeActionRequest>(|asked| Some(diagnostics::actions(document, found, &asked)))
                .on::<kinds::Completion>(|asked| {
                    Some(document.client.completions(file().complete(at(asked.text_document_position))))
                })
                .on::<kinds::HoverRequest>(|asked| {
                    file().hover(at(asked.text_document_position_params), analysis, last_good.as_deref())
                })
                .on::<kinds::GotoDefinition>(|asked| {
                    file().definitions(at(asked.text_document_position_params)).map(Into::into)
                })
                .on::<kinds::References>(|asked| {
                    file().references(at(asked.text_document_position), asked.context.include_declaration)
                })
                .on_fallible::<kinds::PrepareRenameRequest>(|asked| file().prepare_rename(at(asked)))
                .on_fallible::<kinds::Rename>(|asked| file().rename(at(asked.text_document_position), &asked.new_name))
                .on::<kinds::DocumentSymbolRequest>(|_| Some(file().symbols()))
                .on::<kinds::SemanticTokensFullRequest>(|_| Some(file().highlights().into()))
        }
        Knowledge::Program(language, kept) => {
            let file = programs::File { document, language, kept, ticket };
            router
                .on::<kinds::Completion>(|asked| {
                    Some(document.client.completions(file.complete(at(asked.text_document_position))))
                })
                .on::<kinds::HoverRequest>(|asked| file.hover(at(asked.text_document_position_params)))
                .on_fallible::<kinds::Formatting>(|_| file.format())
                .on::<kinds::FoldingRangeRequest>(|_| Some(file.folds()))
                .on::<kinds::SelectionRangeRequest>(|asked| Some(file.selections(&asked.positions)))
                .on::<kinds::SemanticTokensFullRequest>(|_| Some(file.highlights().into()))
        }
    };
    match router.answer.unwrap_or(Ok(Value::Null)) {
        Ok(result) => Response::new_ok(request.id.clone(), result),
        Err((code, message)) => Response::new_err(request.id.clone(), code as i32, message),
    }
}
