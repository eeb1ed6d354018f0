//! Messages on stdin and stdout.
//!
//! The reader of `lsp_server` gives up at the first malformed message, and allocates whatever a header claims. This one
//! answers such a message with an error, and goes on.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::uri;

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
        serde_json::from_str(&as_unicode(&body))
            .map_err(|error| unreadable(format!("this is no JSON: {error}")))
            .and_then(decode),
    )
}

/// An editor's buffer may hold invalid bytes, or half of a surrogate pair. Each gets a stand-in of its own width, so
/// that the columns still agree.
fn as_unicode(body: &[u8]) -> String {
    let text: String =
        body.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &"?".repeat(chunk.invalid().len())).collect();
    let unit = |rest: &str| u16::from_str_radix(rest.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(text.len());
    let mut rest = text.as_str();
    while let Some(at) = rest.find('\\') {
        let escape = &rest[at..];
        let (length, is_lone) = match unit(escape) {
            Some(0xd800..0xdc00) if matches!(unit(&escape[6..]), Some(0xdc00..0xe000)) => (12, false),
            Some(0xd800..0xe000) => (6, true),
            _ => (if escape.starts_with("\\\\") { 2 } else { 1 }, false),
        };
        mended.extend([&rest[..at], if is_lone { "\u{fffd}" } else { &escape[..length] }]);
        rest = &escape[length..];
    }
    mended + rest
}

fn decode(mut value: Value) -> Result<Message, Malformed> {
    uri::wrap_all(&mut value);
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
    let mut message = message.into();
    match &mut message {
        Message::Notification(note) => uri::unwrap_all(&mut note.params),
        Message::Response(response) => response.response_result.iter_mut().for_each(uri::unwrap_all),
        Message::Request(request) => uri::unwrap_all(&mut request.params),
    }
    message.write(&mut io::stdout().lock())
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
