//! The protocol's three kinds of message: requests in, and responses and events out.

use crate::tools::framing;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Write};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Request {
    seq: i64,
    pub command: String,
    pub arguments: Value,
}

/// An event waits until the response to the request that caused it has gone.
pub(super) struct Sender<Output> {
    output: Output,
    sent: u64,
    events: Vec<Value>,
}

/// Gives nothing at the end of the input. A malformed message becomes a request with no command, which is refused.
pub(super) fn read(input: &mut impl BufRead) -> Option<Request> {
    let mut request: Request = serde_json::from_slice(&framing::read(input)?).unwrap_or_default();
    if request.arguments.is_null() {
        request.arguments = json!({});
    }
    Some(request)
}

impl<Output: Write> Sender<Output> {
    pub fn new(output: Output) -> Self {
        Self { output, sent: 0, events: Vec::new() }
    }

    pub fn respond(&mut self, request: &Request, answer: Result<Value, String>) -> io::Result<()> {
        let mut response = json!({ "type": "response", "request_seq": request.seq, "command": request.command, "success": answer.is_ok() });
        match answer {
            // Helix takes even an empty body for a failure, where it expects none.
            Ok(Value::Null) => {}
            Ok(body) => response["body"] = body,
            Err(message) => (response["message"], response["body"]) = (message.into(), json!({})),
        }
        self.send(response)?;
        self.flush()
    }

    pub fn event(&mut self, name: &str, body: Value) {
        self.events.push(json!({ "type": "event", "event": name, "body": body }));
    }

    pub fn output(&mut self, category: &str, text: &str) {
        if !text.is_empty() {
            self.event("output", json!({ "category": category, "output": text }));
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        std::mem::take(&mut self.events).into_iter().try_for_each(|event| self.send(event))
    }

    fn send(&mut self, mut message: Value) -> io::Result<()> {
        self.sent += 1;
        message["seq"] = self.sent.into();
        framing::write(&mut self.output, &message)
    }
}
