//! A document's URI is the editor's name for it, and must go back exactly as it came.
//!
//! Editors send URIs with a raw `[`, blank or `é`, which the type `Uri` refuses. So inside the server each is wrapped
//! as `sac:` and its bytes in hexadecimal.

use serde_json::Value;

const SCHEME: &str = "sac:";

pub fn wrap_all(message: &mut Value) {
    change_all(message, &|uri| uri.bytes().fold(SCHEME.to_owned(), |all, byte| all + &format!("{byte:02x}")));
}

pub fn unwrap_all(message: &mut Value) {
    change_all(message, &|uri| {
        let digits = uri.trim_start_matches(SCHEME);
        let bytes = (0..digits.len()).step_by(2).filter_map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok());
        String::from_utf8_lossy(&bytes.collect::<Vec<u8>>()).into_owned()
    });
}

/// The protocol has URIs under the key `uri`, and as the keys of `changes`.
fn change_all(value: &mut Value, change: &impl Fn(&str) -> String) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(|element| change_all(element, change)),
        Value::Object(members) => {
            for (key, member) in members {
                match (key.as_str(), member) {
                    ("uri", Value::String(uri)) => *uri = change(uri),
                    ("changes", Value::Object(edits)) => {
                        *edits = std::mem::take(edits).into_iter().map(|(uri, edits)| (change(&uri), edits)).collect();
                    }
                    (_, member) => change_all(member, change),
                }
            }
        }
        _ => {}
    }
}
