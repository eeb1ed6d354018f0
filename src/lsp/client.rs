//! What the editor and the server tell each other that they can do.

use lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionItem, CompletionOptions, CompletionResponse, InitializeResult, OneOf,
    PositionEncodingKind, RenameOptions, SemanticTokensFullOptions, SemanticTokensOptions, ServerCapabilities,
    ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde_json::Value;

use super::highlights;

#[derive(Clone, Copy, Default)]
pub struct Client {
    /// Columns count bytes, and not UTF-16 units.
    pub counts_bytes: bool,
    pub takes_snippets: bool,
    pub takes_insert_modes: bool,
    pub takes_nested_symbols: bool,
    pub takes_markdown: bool,
    /// Without this, an action would have to be a command.
    pub takes_code_actions: bool,
    pub takes_preferred_actions: bool,
    pub takes_related_places: bool,
    pub takes_versioned_edits: bool,
    prepares_rename: bool,
    /// A bit for each kind of completion item that it shows.
    icons: u64,
    pub most_folds: Option<usize>,
}

impl Client {
    /// Reads only what matters here, so that an oddity elsewhere in `initialize` does no harm.
    pub fn new(parameters: &Value) -> Client {
        let offers = &parameters["capabilities"];
        let encodings = offers["general"]["positionEncodings"].as_array();
        let features = &offers["textDocument"];
        let item = &features["completion"]["completionItem"];
        let numbers =
            |list: &Value| list.as_array().map(|all| all.iter().filter_map(Value::as_u64).collect::<Vec<u64>>());
        // The first version of the protocol had 18 kinds.
        let icons = numbers(&features["completion"]["completionItemKind"]["valueSet"]).unwrap_or((1..=18).collect());
        let formats = features["hover"]["contentFormat"].as_array().map_or(&[][..], Vec::as_slice);
        Client {
            takes_insert_modes: numbers(&item["insertTextModeSupport"]["valueSet"]).is_some_and(|all| all.contains(&2)),
            takes_markdown: formats
                .iter()
                .find(|&each| each == "markdown" || each == "plaintext")
                .is_some_and(|each| each == "markdown"),
            takes_code_actions: features["codeAction"]["codeActionLiteralSupport"].is_object(),
            takes_preferred_actions: features["codeAction"]["isPreferredSupport"] == true,
            takes_related_places: features["publishDiagnostics"]["relatedInformation"] == true,
            takes_versioned_edits: offers["workspace"]["workspaceEdit"]["documentChanges"] == true,
            prepares_rename: features["rename"]["prepareSupport"] == true,
            icons: icons.into_iter().filter(|&kind| kind < 64).fold(0, |bits, kind| bits | 1 << kind),
            most_folds: features["foldingRange"]["rangeLimit"].as_u64().map(|limit| limit as usize),
            counts_bytes: encodings.is_some_and(|all| all.iter().any(|encoding| encoding == "utf-8")),
            takes_snippets: item["snippetSupport"] == true,
            takes_nested_symbols: features["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
        }
    }

    /// `items` without the kinds that the editor does not know.
    pub fn completions(self, mut items: Vec<CompletionItem>) -> CompletionResponse {
        for item in &mut items {
            item.kind
                .take_if(|kind| serde_json::json!(kind).as_u64().is_none_or(|number| self.icons >> number & 1 == 0));
        }
        items.into()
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
                document_formatting_provider: Some(OneOf::Left(true)),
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
                code_action_provider: self.takes_code_actions.then(|| actions.into()),
                definition_provider: Some(OneOf::Left(true)),
                references_provider: Some(OneOf::Left(true)),
                rename_provider: Some(if self.prepares_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
                document_symbol_provider: Some(OneOf::Left(true)),
                ..shared
            }
        };
        let server = ServerInfo { name: "sac".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        InitializeResult { capabilities, server_info: Some(server) }
    }
}
