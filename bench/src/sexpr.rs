//! Sac's `sexpr` format, in which the contestants' trees are compared.

use crate::flat::Kind;

pub const ABSENT: &str = "()";

pub fn leaf(text: &str) -> String {
    match text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        true => text.to_owned(),
        false => serde_json::Value::from(text).to_string(),
    }
}

pub fn node(kind: Kind, operands: impl IntoIterator<Item = String>) -> String {
    format!("({})", join(std::iter::once(format!("{kind:?}")).chain(operands)))
}

pub fn list(elements: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", join(elements))
}

pub fn join(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(" ")
}
