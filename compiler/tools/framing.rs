//! How the Language Server Protocol and the Debug Adapter Protocol both send a message: JSON, after its length.

use serde_json::Value;
use std::io::{self, BufRead, Read, Write};

const LENGTH_HEADER: &str = "content-length:";

/// The next message's bytes, or nothing at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Vec<u8>> {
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
    Some(body)
}

pub(super) fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
