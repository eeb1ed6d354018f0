//! What the editor and the server tell each other that they can do.

use lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, InitializeResult, OneOf, PositionEncodingKind, RenameOptions,
    SemanticTokensFullOptions, SemanticTokensOptions, ServerCapabilities, ServerInfo, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::Value;

use super::highlights;

#[derive(Clone, Copy, Default)]
pub struct Client {
    /// Columns count bytes, and not UTF-16 units.
    pub counts_bytes: bool,
    pub takes_snippets: bool,
    pub takes_nested_symbols: bool,
}

impl Client {
    /// Reads only what matters here, so that an oddity elsewhere in `initialize` does no harm.
    pub fn new(parameters: &Value) -> Client {
        let offers = &parameters["capabilities"];
        let encodings = offers["general"]["positionEncodings"].as_array();
        Client {
            counts_bytes: encodings.is_some_and(|all| all.iter().any(|encoding| encoding == "utf-8")),
            takes_snippets: offers["textDocument"]["completion"]["completionItem"]["snippetSupport"] == true,
            takes_nested_symbols: offers["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
        }
    }

    pub fn greeting(self, serves_programs: bool) -> InitializeResult {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            ..Default::default()
        };
        let tokens = SemanticTokensOptions {
            legend: highlights::legend(),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let encoding = if self.counts_bytes { PositionEncodingKind::UTF8 } else { PositionEncodingKind::UTF16 };
        let shared = ServerCapabilities {
            position_encoding: Some(encoding),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            ..Default::default()
        };
        let capabilities = if serves_programs {
            ServerCapabilities {
                completion_provider: Some(CompletionOptions::default()),
                folding_range_provider: Some(true.into()),
                selection_range_provider: Some(true.into()),
                ..shared
            }
        } else {
            let completion = CompletionOptions { trigger_characters: Some(vec!["$".into()]), ..Default::default() };
            let actions =
                CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]), ..Default::default() };
            let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
            ServerCapabilities {
                completion_provider: Some(completion),
                code_action_provider: Some(actions.into()),
                definition_provider: Some(OneOf::Left(true)),
                references_provider: Some(OneOf::Left(true)),
                rename_provider: Some(OneOf::Right(rename)),
                document_symbol_provider: Some(OneOf::Left(true)),
                ..shared
            }
        };
        let server = ServerInfo { name: "sac".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        InitializeResult { capabilities, server_info: Some(server) }
    }
}
