//! What FP functions take and give.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Object {
    /// ⊥, the undefined object. The system is not strict, so a sequence may hold it.
    Bottom,
    /// An operator's name, or a leaf's text.
    Atom(String),
    /// A tree is `⟨operator, ⟨operands⟩⟩`. The paper's typed brackets are a matter of notation only.
    Sequence(Vec<Object>),
}

impl Object {
    /// φ, the empty sequence.
    pub const EMPTY: Object = Object::Sequence(Vec::new());
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Object::Bottom => f.write_str("⊥"),
            Object::Atom(text) => f.write_str(text),
            Object::Sequence(elements) => {
                let elements: Vec<String> = elements.iter().map(Object::to_string).collect();
                write!(f, "⟨{}⟩", elements.join(", "))
            }
        }
    }
}
