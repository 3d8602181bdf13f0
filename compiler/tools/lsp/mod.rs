//! A language server for all the languages.
//!
//! A document is analysed as a whole, when the client pauses or asks about it. Every answer comes from
//! the diagnostics and the outline of that analysis, so nothing here knows a language.

mod client;
mod completion;
mod diagnostics;
mod documents;
mod encoding;
mod navigation;
mod positions;
mod prose;
mod renaming;
mod signatures;
mod structure;
mod transport;
mod uris;

pub(crate) use documents::Configure;

use client::Client;
use documents::{Analysis, Documents};
use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::io::{self, BufRead, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::thread;

/// Why a request has no result.
struct Refusal(ErrorCode, String);

type Answer<T = Value> = Result<T, Refusal>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server<Output> {
    output: Output,
    phase: Phase,
    documents: Documents,
}

/// Gives whether the client shut it down before it left.
pub(crate) fn serve(
    mut input: impl BufRead + Send + 'static,
    output: impl Write,
    configure: Configure,
) -> io::Result<bool> {
    let (sender, messages) = mpsc::channel();
    let receive =
        move || std::iter::from_fn(|| transport::read(&mut input)).try_for_each(|message| sender.send(message));
    thread::Builder::new().spawn(receive)?;

    let mut server = Server { output, phase: Phase::Starting, documents: Documents::new(configure) };
    loop {
        // Edits that arrive together are analysed once.
        let waiting = messages.try_recv().ok();
        if waiting.is_none() && server.publish_next()? {
            continue;
        }
        match waiting.or_else(|| messages.recv().ok()) {
            Some(Ok(Message::Request(request))) => server.respond(request)?,
            Some(Ok(Message::Notification(notification))) if notification.method != "exit" => {
                server.heed(&notification)?
            }
            Some(Ok(Message::Response(_))) => {}
            Some(Err(malformed)) => malformed.answer(&mut server.output)?,
            Some(Ok(Message::Notification(_))) | None => return Ok(server.phase == Phase::ShutDown),
        }
    }
}

impl<Output: Write> Server<Output> {
    fn respond(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        // An answer must rest on every edit before it.
        while self.publish_next()? {}
        let answer = panic::catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params)));
        let response =
            match answer.unwrap_or_else(|_| Err(Refusal(ErrorCode::InternalError, "this is a bug in esoc".into()))) {
                Ok(result) => Response::new_ok(id, result),
                Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
            };
        Message::from(response).write(&mut self.output)
    }

    fn answer(&mut self, method: &str, parameters: &Value) -> Answer {
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                (self.phase, self.documents.client) = (Phase::Serving, Client::new(parameters));
                encode(self.documents.client.offer(structure::legend()))
            }
            (Phase::Starting, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is initialised already"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/codeAction") => self.handle(parameters, diagnostics::fixes),
            (_, "textDocument/completion") => self.handle(parameters, completion::complete),
            (_, "textDocument/definition") => self.handle(parameters, navigation::definition),
            (_, "textDocument/documentSymbol") => self.handle(parameters, structure::symbols),
            (_, "textDocument/foldingRange") => self.handle(parameters, structure::folds),
            (_, "textDocument/hover") => self.handle(parameters, navigation::hover),
            (_, "textDocument/prepareRename") => self.handle(parameters, renaming::prepare),
            (_, "textDocument/references") => self.handle(parameters, navigation::references),
            (_, "textDocument/rename") => self.handle(parameters, renaming::rename),
            (_, "textDocument/semanticTokens/full") => self.handle(parameters, structure::tokens),
            (_, "textDocument/signatureHelp") => self.handle(parameters, signatures::help),
            _ => refuse(ErrorCode::MethodNotFound, &format!("there is no method {method}")),
        }
    }

    /// Answers a request about a document. For one that is not open, the result is null.
    fn handle<Parameters: DeserializeOwned, T: Serialize>(
        &self,
        parameters: &Value,
        handler: fn(&Analysis, Parameters) -> Answer<T>,
    ) -> Answer {
        let (document, parameters): (lsp::TextDocumentIdentifier, _) =
            (decode(&parameters["textDocument"])?, decode(parameters)?);
        self.documents
            .analysis(&document.uri.0)
            .map_or(Ok(Value::Null), |analysis| encode(handler(analysis, parameters)?))
    }

    /// One that is malformed cannot be answered, and so is dropped.
    fn heed(&mut self, Notification { method, params }: &Notification) -> io::Result<()> {
        match method.as_str() {
            _ if self.phase != Phase::Serving => {}
            "textDocument/didOpen" if let Ok(lsp::DidOpenTextDocumentParams { text_document }) = decode(params) => {
                self.documents.open(text_document)
            }
            "textDocument/didChange" if let Ok(changes) = decode(params) => self.documents.change(changes),
            "textDocument/didClose" if let Ok(lsp::DidCloseTextDocumentParams { text_document }) = decode(params) => {
                self.documents.close(&text_document.uri.0);
                return self.publish(lsp::PublishDiagnosticsParams {
                    uri: text_document.uri,
                    version: None,
                    diagnostics: Vec::new(),
                });
            }
            // Settings or an import may have changed on the disk.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.documents.forget_analyses(),
            _ => {}
        }
        Ok(())
    }

    /// Analyses one document that needs it, and says whether there was one.
    fn publish_next(&mut self) -> io::Result<bool> {
        if self.phase != Phase::Serving {
            return Ok(false);
        }
        let Some(uri) = self.documents.take_stale() else { return Ok(false) };
        let report =
            panic::catch_unwind(AssertUnwindSafe(|| self.documents.analyse(&uri).map(diagnostics::publication)));
        report.ok().flatten().map_or(Ok(()), |report| self.publish(report)).map(|()| true)
    }

    fn publish(&mut self, diagnostics: lsp::PublishDiagnosticsParams) -> io::Result<()> {
        Message::from(Notification::new("textDocument/publishDiagnostics".to_owned(), diagnostics))
            .write(&mut self.output)
    }
}

fn decode<T: DeserializeOwned>(parameters: &Value) -> Answer<T> {
    T::deserialize(parameters).map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

fn encode(result: impl Serialize) -> Answer {
    serde_json::to_value(result).map_err(|error| Refusal(ErrorCode::InternalError, error.to_string()))
}
