//! Ĝ, the abstract grammar: the shape of every tree that a grammar's parser builds.

#[cfg(feature = "cli")]
mod asdl;
pub mod claims;
mod formats;

use index_vec::{IndexVec, define_index_type};

use crate::grammar::TerminalId;

define_index_type! {
    /// An operator of Ĝ. Those that no program builds have none.
    pub struct NodeId = u32;
}
define_index_type! { pub struct DomainId = u32; }

/// The abstract grammar Ĝ: a production for each operator, over domains of operators and tokens.
///
/// `Display` gives the text that `sac abstract` prints.
///
/// ```
/// let grammar = sac::Grammar::read("$terminal Number\nE → E + Number $operator Add | Number")?;
/// assert!(grammar.abstract_grammar()?.to_string().contains("Add → E Number"));
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AbstractGrammar {
    /// Each entry point's name, and what it yields.
    pub(crate) roots: Vec<(String, DomainId)>,
    /// What each terminal is called as a leaf. No two are alike, nor like an operator.
    pub(crate) leaves: IndexVec<TerminalId, String>,
    pub(crate) operators: IndexVec<NodeId, Operator>,
    /// A domain of one has its member's name.
    pub(crate) domains: IndexVec<DomainId, Domain>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    /// Whether the name is the user's.
    pub labelled: bool,
    pub domain: DomainId,
    pub count: Count,
    /// Whether s-expressions show the field's trees directly among the operands, with no `[…]` or `()`.
    pub flat: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub name: String,
    pub members: Vec<Member>,
}

/// How an operator's operands find their fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineUp {
    #[default]
    ByName,
    /// The last `tail` operands take the last fields. The others take one each from the left, and the last of
    /// those fields takes the rest.
    ByPosition { tail: usize },
}

/// The root of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Member {
    Leaf(TerminalId),
    Node(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    One,
    Optional,
    Any,
    AtLeastOne,
}

impl Count {
    pub const ALL: [Count; 4] = [Count::One, Count::Optional, Count::Any, Count::AtLeastOne];

    /// `1`, `?`, `*` or `+`.
    pub fn sign(self) -> &'static str {
        ["1", "?", "*", "+"][self as usize]
    }

    /// What follows a domain's name in a production.
    pub fn suffix(self) -> &'static str {
        self.sign().trim_start_matches('1')
    }

    pub fn is_list(self) -> bool {
        matches!(self, Count::Any | Count::AtLeastOne)
    }

    pub fn allows(self, trees: usize) -> bool {
        (trees > 0 || matches!(self, Count::Optional | Count::Any)) && (trees < 2 || self.is_list())
    }
}

impl Domain {
    pub fn only_member(&self) -> Option<Member> {
        (self.members.len() == 1).then(|| self.members[0])
    }
}

impl AbstractGrammar {
    pub(crate) fn member_name(&self, member: Member) -> &str {
        match member {
            Member::Leaf(id) => &self.leaves[id],
            Member::Node(id) => &self.operators[id].name,
        }
    }

    pub(crate) fn operator(&self, name: &str) -> Option<NodeId> {
        self.operators.position(|operator| operator.name == name)
    }

    /// The terminals that stand in some tree.
    pub(crate) fn tokens(&self) -> Vec<TerminalId> {
        let leaves = self.domains.iter().flat_map(|domain| &domain.members).filter_map(|member| match member {
            Member::Leaf(id) => Some(*id),
            Member::Node(_) => None,
        });
        leaves.collect::<std::collections::BTreeSet<TerminalId>>().into_iter().collect()
    }

    /// The domains that have a name of their own.
    pub(crate) fn named_domains(&self) -> impl Iterator<Item = (DomainId, &Domain)> {
        self.domains.iter_enumerated().filter(|(_, domain)| domain.members.len() != 1)
    }
}
