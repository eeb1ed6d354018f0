//! What a parser tells the builder, apart from its tokens.

use serde::{Deserialize, Serialize};

/// Its serde form is part of the tables format.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action<Production> {
    /// A production of the grammar as written ends here.
    End(Production),
    /// Remembers this place for the `Late` that matches it. Such pairs nest like brackets.
    Save,
    /// Runs actions as if they stood at the matching `Save`, under the operands that were pushed since.
    Late(Vec<Action<Production>>),
}
