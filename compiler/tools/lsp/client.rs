//! What the client says that it can take, and what the server offers it in return.

use super::encoding::Encoding;
use gen_lsp_types as lsp;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[derive(Clone, Copy, Default)]
pub(super) struct Client {
    pub encoding: Encoding,
    pub has_snippets: bool,
    pub has_constant_items: bool,
    pub has_markdown: bool,
    /// Without these a code action could only be a command, so none is offered.
    pub has_action_literals: bool,
    pub has_preferred_actions: bool,
    pub has_symbol_tree: bool,
    pub has_structure_symbols: bool,
    pub has_related_information: bool,
    pub has_diagnostic_versions: bool,
    pub has_prepare_rename: bool,
    pub has_label_offsets: bool,
    pub fold_limit: Option<u32>,
}

impl Client {
    /// Takes the parameters of `initialize`.
    pub fn new(parameters: &Value) -> Self {
        let (capabilities, document) = (&parameters["capabilities"], &parameters["capabilities"]["textDocument"]);
        let general: lsp::GeneralClientCapabilities = section(&capabilities["general"]);
        let completion: lsp::CompletionClientCapabilities = section(&document["completion"]);
        let hover: lsp::HoverClientCapabilities = section(&document["hover"]);
        let actions: lsp::CodeActionClientCapabilities = section(&document["codeAction"]);
        let symbols: lsp::DocumentSymbolClientCapabilities = section(&document["documentSymbol"]);
        let diagnostics: lsp::PublishDiagnosticsClientCapabilities = section(&document["publishDiagnostics"]);
        let rename: lsp::RenameClientCapabilities = section(&document["rename"]);
        let signatures: lsp::SignatureHelpClientCapabilities = section(&document["signatureHelp"]);
        let folds: lsp::FoldingRangeClientCapabilities = section(&document["foldingRange"]);
        let parameters = signatures.signature_information.and_then(|signature| signature.parameter_information);
        Self {
            encoding: Encoding::agreed(&general.position_encodings.unwrap_or_default()),
            has_snippets: completion.completion_item.and_then(|item| item.snippet_support) == Some(true),
            // A client that lists kinds at all promises to cope with any.
            has_constant_items: completion.completion_item_kind.is_some_and(|kinds| kinds.value_set.is_some()),
            has_structure_symbols: symbols.symbol_kind.is_some_and(|kinds| kinds.value_set.is_some()),
            has_markdown: hover.content_format.unwrap_or_default().first() == Some(&lsp::MarkupKind::Markdown),
            has_action_literals: actions.code_action_literal_support.is_some(),
            has_preferred_actions: actions.is_preferred_support == Some(true),
            has_symbol_tree: symbols.hierarchical_document_symbol_support == Some(true),
            has_related_information: diagnostics.diagnostics_capabilities.related_information == Some(true),
            has_diagnostic_versions: diagnostics.version_support == Some(true),
            has_prepare_rename: rename.prepare_support == Some(true),
            has_label_offsets: parameters.and_then(|parameter| parameter.label_offset_support) == Some(true),
            fold_limit: folds.range_limit,
        }
    }

    pub fn offer(self, legend: lsp::SemanticTokensLegend) -> lsp::InitializeResult {
        let strings = |all: &[&str]| Some(all.iter().map(|&each| each.to_owned()).collect());
        let synchronisation = lsp::TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(lsp::TextDocumentSyncKind::Incremental),
            save: Some(true.into()),
            ..Default::default()
        };
        let actions = lsp::CodeActionOptions {
            code_action_kinds: Some(vec![lsp::CodeActionKind::QuickFix]),
            ..Default::default()
        };
        let rename = lsp::RenameOptions { prepare_provider: Some(true), ..Default::default() };
        let tokens = lsp::SemanticTokensOptions { legend, full: Some(true.into()), ..Default::default() };
        let capabilities = lsp::ServerCapabilities {
            position_encoding: Some(self.encoding.kind()),
            text_document_sync: Some(synchronisation.into()),
            code_action_provider: self.has_action_literals.then(|| actions.into()),
            completion_provider: Some(lsp::CompletionOptions {
                trigger_characters: strings(&["_", "{"]),
                ..Default::default()
            }),
            signature_help_provider: Some(lsp::SignatureHelpOptions {
                trigger_characters: strings(&[" ", "("]),
                ..Default::default()
            }),
            definition_provider: Some(true.into()),
            document_symbol_provider: Some(true.into()),
            folding_range_provider: Some(true.into()),
            hover_provider: Some(true.into()),
            references_provider: Some(true.into()),
            rename_provider: Some(if self.has_prepare_rename { rename.into() } else { true.into() }),
            semantic_tokens_provider: Some(tokens.into()),
            ..Default::default()
        };
        let server = lsp::ServerInfo { name: "esoc".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        lsp::InitializeResult { capabilities, server_info: Some(server) }
    }
}

/// Each is read by itself, so that one which is malformed costs only its own features.
fn section<T: DeserializeOwned + Default>(value: &Value) -> T {
    T::deserialize(value).unwrap_or_default()
}
