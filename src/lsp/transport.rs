//! Messages on stdin and stdout.
//!
//! The reader of `lsp_server` gives up at the first malformed message, and allocates whatever a header claims. This one
//! answers such a message with an error, and goes on.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const LENGTH: &str = "content-length:";

/// What came in place of a message.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    message: String,
}

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let unreadable = |message: String| Malformed { id: Value::Null, code: ErrorCode::ParseError, message };
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // A body that had no length runs into the next header.
        if let Some((_, value)) = line.rsplit_once(LENGTH) {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else { return Some(Err(unreadable("the header has no valid Content-Length".into()))) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    Some(
        serde_json::from_slice(&body).map_err(|error| unreadable(format!("this is no JSON: {error}"))).and_then(decode),
    )
}

fn decode(value: Value) -> Result<Message, Malformed> {
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
    let message = match (value.get("method"), &id) {
        (Some(_), Some(_)) => serde_json::from_value(value).map(Message::Request),
        (Some(_), None) => serde_json::from_value(value).map(Message::Notification),
        (None, _) => serde_json::from_value(value).map(Message::Response),
    };
    message.map_err(|error| Malformed {
        id: id.unwrap_or_default(),
        code: ErrorCode::InvalidRequest,
        message: format!("this is no request, notification or response: {error}"),
    })
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

pub fn notify<N: lsp_types::notification::Notification>(parameters: N::Params) -> io::Result<()> {
    send(lsp_server::Notification::new(N::METHOD.to_owned(), parameters))
}

/// A `Response` cannot have the id `null`, which this may need.
pub fn refuse(Malformed { id, code, message }: Malformed) -> io::Result<()> {
    let body = json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
