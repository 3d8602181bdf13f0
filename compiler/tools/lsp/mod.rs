//! A language server for all the languages.
//!
//! A document is analysed as a whole, when the client pauses or asks about it. Every answer comes from
//! the diagnostics and the outline of that analysis, so nothing here knows a language.

mod completion;
mod diagnostics;
mod documents;
mod navigation;
mod positions;
mod structure;
mod transport;

pub(crate) use documents::Configure;

use documents::{Analysis, Documents};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use positions::Encoding;
use serde_json::{Value, json};
use std::io::{self, BufRead, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::thread;

/// Why a request has no result.
struct Refusal(ErrorCode, String);

type Answer = Result<Value, Refusal>;

/// What the client said that it can take.
#[derive(Clone, Copy, Default)]
struct Client {
    encoding: Encoding,
    has_snippets: bool,
}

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
        let handler: fn(&Analysis, &Value) -> Answer = match (self.phase, method) {
            (Phase::Starting, "initialize") => return Ok(self.initialise(parameters)),
            (Phase::Starting, _) => return refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Phase::ShutDown, _) => return refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            (_, "initialize") => return refuse(ErrorCode::InvalidRequest, "the server is initialised already"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                return Ok(Value::Null);
            }
            (_, "textDocument/codeAction") => diagnostics::fixes,
            (_, "textDocument/completion") => completion::complete,
            (_, "textDocument/definition") => navigation::definition,
            (_, "textDocument/documentSymbol") => structure::symbols,
            (_, "textDocument/foldingRange") => structure::folds,
            (_, "textDocument/hover") => navigation::hover,
            (_, "textDocument/prepareRename") => navigation::prepare_rename,
            (_, "textDocument/references") => navigation::references,
            (_, "textDocument/rename") => navigation::rename,
            (_, "textDocument/semanticTokens/full") => structure::tokens,
            _ => return refuse(ErrorCode::MethodNotFound, &format!("there is no method {method}")),
        };
        let uri = parameters["textDocument"]["uri"].as_str().ok_or_else(|| Refusal::lacking("textDocument.uri"))?;
        self.documents.analysis(uri).map_or(Ok(Value::Null), |analysis| handler(analysis, parameters))
    }

    fn initialise(&mut self, parameters: &Value) -> Value {
        let capabilities = &parameters["capabilities"];
        let encoding = Encoding::agreed(&capabilities["general"]["positionEncodings"]);
        let has_snippets = capabilities["textDocument"]["completion"]["completionItem"]["snippetSupport"] == true;
        (self.phase, self.documents.client) = (Phase::Serving, Client { encoding, has_snippets });
        json!({
            "serverInfo": { "name": "esoc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": encoding.name(),
                "textDocumentSync": { "openClose": true, "change": documents::INCREMENTAL_CHANGES, "save": true },
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "completionProvider": { "triggerCharacters": ["_", "{"] },
                "definitionProvider": true,
                "documentSymbolProvider": true,
                "foldingRangeProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": { "prepareProvider": true },
                "semanticTokensProvider": { "legend": structure::legend(), "full": true },
            },
        })
    }

    /// One that is malformed cannot be answered, and so is dropped.
    fn heed(&mut self, Notification { method, params }: &Notification) -> io::Result<()> {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        match method.as_str() {
            _ if self.phase != Phase::Serving => {}
            "textDocument/didOpen" => self.documents.open(uri, &params["textDocument"]),
            "textDocument/didChange" => self.documents.change(uri, params),
            "textDocument/didClose" => {
                self.documents.close(uri);
                return self.publish(json!({ "uri": uri, "diagnostics": [] }));
            }
            // Settings or an import may have changed on the disk.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.documents.forget_analyses(),
            _ => {}
        }
        Ok(())
    }

    /// Analyses one document that needs it, and says whether there was one.
    fn publish_next(&mut self) -> io::Result<bool> {
        let Some(uri) = self.documents.take_stale().filter(|_| self.phase == Phase::Serving) else { return Ok(false) };
        let report =
            panic::catch_unwind(AssertUnwindSafe(|| self.documents.analyse(&uri).map(diagnostics::publication)));
        report.ok().flatten().map_or(Ok(()), |report| self.publish(report)).map(|()| true)
    }

    fn publish(&mut self, params: Value) -> io::Result<()> {
        Message::from(Notification { method: "textDocument/publishDiagnostics".to_owned(), params })
            .write(&mut self.output)
    }
}

impl Refusal {
    fn lacking(parameter: &str) -> Self {
        Self(ErrorCode::InvalidParams, format!("{parameter} is missing or malformed"))
    }
}
