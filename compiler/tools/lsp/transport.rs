//! Reads messages. lsp-server's own reader gives up at the first that is malformed, and believes any length.

use crate::tools::framing;
use lsp_server::{ErrorCode, Message, ResponseError};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::{self, BufRead, Write};

pub(super) struct Malformed {
    id: Value,
    code: ErrorCode,
    reason: String,
}

/// Gives nothing at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let body = framing::read(input)?;
    let malformed =
        |id: &Value, code, error: serde_json::Error| Malformed { id: id.clone(), code, reason: error.to_string() };
    Some(
        serde_json::from_slice::<Value>(&without_lone_surrogates(body))
            .map_err(|error| malformed(&Value::Null, ErrorCode::ParseError, error))
            .and_then(|value| {
                Message::deserialize(&value).map_err(|error| malformed(&value["id"], ErrorCode::InvalidRequest, error))
            }),
    )
}

/// A client's string may hold half of a surrogate pair, and no Rust string can. The replacement character takes its
/// place, and has the same length in each encoding.
fn without_lone_surrogates(mut body: Vec<u8>) -> Vec<u8> {
    let unit = |rest: &[u8]| u16::from_str_radix(str::from_utf8(rest.strip_prefix(b"\\u")?.get(..4)?).ok()?, 16).ok();
    let mut index = 0;
    while let Some(rest @ [_, ..]) = body.get_mut(index..) {
        index += match (unit(rest), &*rest) {
            (Some(0xD800..=0xDBFF), _) if matches!(unit(&rest[6..]), Some(0xDC00..=0xDFFF)) => 12,
            (Some(0xD800..=0xDFFF), _) => {
                rest[2..6].copy_from_slice(b"FFFD");
                6
            }
            (_, [0xED, 0xA0..=0xBF, 0x80..=0xBF, ..]) => {
                rest[..3].copy_from_slice("\u{FFFD}".as_bytes());
                3
            }
            (_, [b'\\', ..]) => 2,
            _ => 1,
        };
    }
    body
}

impl Malformed {
    /// lsp-server has no response without an identifier.
    pub fn answer(self, output: &mut impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Failure {
            jsonrpc: &'static str,
            id: Value,
            error: ResponseError,
        }

        let error = ResponseError { code: self.code as i32, message: self.reason, data: None };
        let body = serde_json::to_string(&Failure { jsonrpc: "2.0", id: self.id, error })?;
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}
