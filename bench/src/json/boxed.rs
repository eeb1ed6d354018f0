//! The tree that LALRPOP and pest build. Its leaves borrow the text, and it has no spans.

use crate::flat::Kind;
use crate::sexpr::{leaf, list, node};

pub enum Value<'s> {
    Object(Vec<(&'s str, Value<'s>)>),
    Array(Vec<Value<'s>>),
    String(&'s str),
    Number(&'s str),
    True,
    False,
    Null,
}

impl Value<'_> {
    pub fn sexpr(&self) -> String {
        let member = |(key, value): &(&str, Value)| node(Kind::Member, [leaf(key), value.sexpr()]);
        match self {
            Value::Object(members) => node(Kind::Object, [list(members.iter().map(member))]),
            Value::Array(items) => node(Kind::Array, [list(items.iter().map(Value::sexpr))]),
            Value::String(text) | Value::Number(text) => leaf(text),
            Value::True => node(Kind::True, []),
            Value::False => node(Kind::False, []),
            Value::Null => node(Kind::Null, []),
        }
    }

    /// The same tree with its leaves decoded.
    pub fn decoded(&self) -> serde_json::Value {
        let member = |(key, value): &(&str, Value)| (serde_json::from_str::<String>(key).unwrap(), value.decoded());
        match self {
            Value::Object(members) => members.iter().map(member).collect(),
            Value::Array(items) => items.iter().map(Value::decoded).collect(),
            Value::String(text) | Value::Number(text) => serde_json::from_str(text).unwrap(),
            Value::True => true.into(),
            Value::False => false.into(),
            Value::Null => serde_json::Value::Null,
        }
    }
}
