//! Reads messages. lsp-server's own reader gives up at the first that is malformed, and believes any length.

use lsp_server::{ErrorCode, Message};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const LENGTH_HEADER: &str = "content-length:";

pub(super) struct Malformed {
    id: Value,
    code: ErrorCode,
    reason: String,
}

/// Gives nothing at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        // After a wrong length, the rest of a message stands before the next header.
        match (line.rsplit_once(LENGTH_HEADER), length) {
            (Some((_, digits)), _) => length = digits.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    let malformed =
        |id: &Value, code, error: serde_json::Error| Malformed { id: id.clone(), code, reason: error.to_string() };
    Some(
        serde_json::from_slice::<Value>(&body)
            .map_err(|error| malformed(&Value::Null, ErrorCode::ParseError, error))
            .and_then(|value| {
                Message::deserialize(&value).map_err(|error| malformed(&value["id"], ErrorCode::InvalidRequest, error))
            }),
    )
}

impl Malformed {
    /// lsp-server has no response without an identifier.
    pub fn answer(self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}
