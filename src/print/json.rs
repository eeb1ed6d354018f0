//! JSON text as one flat vector. `serde_json::Value` recurses when it is read and dropped, and trees can be deep.

use std::borrow::Cow;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::engine::source::INPUT_BYTES;

/// A longer path loses its middle.
const PATH_STEPS: usize = 40;

/// The values in the order of their text. An object holds a key and a value in turn.
pub struct Json<'t> {
    text: &'t str,
    values: Vec<Value>,
}

struct Value {
    /// For an object or an array, its opening bracket.
    span: Span,
    /// The index after all that is inside it.
    end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Object,
    Array,
    String,
    Null,
    Other,
}

impl<'t> Json<'t> {
    /// The root is value 0.
    pub fn read(text: &'t str) -> Result<Self, Diagnostic> {
        if text.len() > INPUT_BYTES {
            return Err(Diagnostic::limit(Span::default(), INPUT_BYTES, "bytes of input"));
        }
        let mut reader = Reader { json: Json { text, values: Vec::new() }, at: 0 };
        let mut open: Vec<usize> = Vec::new();
        loop {
            if open.last().is_some_and(|&parent| reader.json.kind(parent) == Kind::Object) {
                reader.key()?;
            }
            let index = reader.value()?;
            if let Some(closer) = reader.json.closer(index)
                && !reader.eat(closer)
            {
                open.push(index);
                continue;
            }
            while !open.is_empty() && !reader.eat(b',') {
                let index = open.pop().unwrap_or_default();
                let closer = reader.json.closer(index).unwrap_or_default();
                if !reader.eat(closer) {
                    return Err(reader.expected(&format!("`,` or `{}`", char::from(closer))));
                }
                reader.json.values[index].end = reader.json.values.len() as u32;
            }
            if open.is_empty() {
                return if reader.peek().is_none() { Ok(reader.json) } else { Err(reader.expected("one tree only")) };
            }
        }
    }

    pub fn kind(&self, index: usize) -> Kind {
        match self.text.as_bytes()[self.span(index).start as usize] {
            b'{' => Kind::Object,
            b'[' => Kind::Array,
            b'"' => Kind::String,
            b'n' => Kind::Null,
            _ => Kind::Other,
        }
    }

    fn closer(&self, index: usize) -> Option<u8> {
        match self.kind(index) {
            Kind::Object => Some(b'}'),
            Kind::Array => Some(b']'),
            _ => None,
        }
    }

    pub fn span(&self, index: usize) -> Span {
        self.values[index].span
    }

    /// The value that starts at this offset.
    pub fn starting_at(&self, offset: u32) -> usize {
        self.values.partition_point(|value| value.span.start < offset)
    }

    /// What a message calls the value.
    pub fn description(&self, index: usize) -> &str {
        match self.kind(index) {
            Kind::Object => "an object",
            Kind::Array => "an array",
            Kind::String => "a string",
            Kind::Null | Kind::Other => &self.text[self.span(index).range()],
        }
    }

    pub fn string(&self, index: usize) -> Option<Cow<'t, str>> {
        let quoted = &self.text[self.span(index).range()];
        match quoted.strip_prefix('"')?.strip_suffix('"')? {
            plain if !plain.contains('\\') => Some(Cow::Borrowed(plain)),
            _ => serde_json::from_str(quoted).ok().map(Cow::Owned),
        }
    }

    pub fn elements(&self, index: usize) -> impl Iterator<Item = usize> + '_ {
        let inside = move |at: usize| Some(at).filter(|&at| at < self.values[index].end as usize);
        std::iter::successors(inside(index + 1), move |&at| inside(self.values[at].end as usize))
    }

    /// Each key of an object, and its value.
    pub fn members(&self, index: usize) -> impl Iterator<Item = (Cow<'t, str>, usize)> + '_ {
        self.elements(index).step_by(2).map(|key| (self.string(key).unwrap_or_default(), key + 1))
    }

    /// `$.fields.args[2]`.
    pub fn path(&self, index: usize) -> String {
        let (mut steps, mut at) = (Vec::new(), 0);
        let holds = |value: usize| (value..self.values[value].end as usize).contains(&index);
        while let Some((place, inner)) = self.elements(at).enumerate().find(|&(_, inner)| holds(inner)) {
            steps.push(match self.string(inner - 1).filter(|_| self.kind(at) == Kind::Object) {
                Some(key) if key.chars().all(crate::syntax::is_word) => format!(".{key}"),
                Some(key) => format!("[{key:?}]"),
                None => format!("[{place}]"),
            });
            at = inner;
        }
        if steps.len() > PATH_STEPS {
            let note = format!(" … {} steps … ", steps.len() - PATH_STEPS);
            steps.splice(PATH_STEPS / 2..steps.len() - PATH_STEPS / 2, [note]);
        }
        format!("${}", steps.concat())
    }

    /// An error about the value at `index`.
    pub fn fault(&self, code: Code, index: usize, message: &str) -> Diagnostic {
        Diagnostic::new(code, self.span(index), format!("at {}: {message}", self.path(index)))
    }
}

struct Reader<'t> {
    json: Json<'t>,
    at: usize,
}

impl Reader<'_> {
    fn peek(&mut self) -> Option<u8> {
        let rest = &self.json.text.as_bytes()[self.at..];
        let blanks = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n')).count();
        self.at += blanks;
        rest.get(blanks).copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn key(&mut self) -> Result<(), Diagnostic> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        self.value()?;
        if self.eat(b':') { Ok(()) } else { Err(self.expected("`:`")) }
    }

    /// Reads a scalar, or an opening bracket.
    fn value(&mut self) -> Result<usize, Diagnostic> {
        let first = self.peek();
        let rest = &self.json.text[self.at..];
        let length = match first {
            Some(b'{' | b'[') => 1,
            Some(b'"') => string_length(rest).ok_or_else(|| self.error("this is no valid JSON string".to_owned()))?,
            _ => {
                let length = rest.bytes().take_while(|b| b.is_ascii_alphanumeric() || b"+-.".contains(b)).count();
                serde_json::from_str::<serde::de::IgnoredAny>(&rest[..length])
                    .map_err(|_| self.expected("a JSON value"))?;
                length
            }
        };
        let index = self.json.values.len();
        self.json.values.push(Value { span: Span::new(self.at, self.at + length), end: index as u32 + 1 });
        self.at += length;
        Ok(index)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.json.text[self.at..].chars().next();
        self.error(format!("expected {what}, found {}", found.map_or("the end of input".into(), |c| format!("`{c}`"))))
    }

    fn error(&self, message: String) -> Diagnostic {
        Diagnostic::new(Code::Syntax, Span::new(self.at, self.at), message)
            .with_fix("give one tree, as `sac parse --format json` writes it")
    }
}

/// That of the string with which `text` starts, with its quotes.
fn string_length(text: &str) -> Option<usize> {
    let plain = text.bytes().skip(1).position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
    if text.as_bytes()[1 + plain] == b'"' {
        return Some(plain + 2);
    }
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<Cow<str>>();
    strings.next()?.ok().map(|_| strings.byte_offset())
}
