//! The form in which the passes hand a grammar on.

use std::rc::Rc;

use index_vec::IndexVec;

use super::RuleId;
use crate::builder::action::Action;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Level, NonterminalId, ProductionId, TerminalId};
use crate::limits;

#[derive(Clone, Debug)]
pub struct Draft {
    pub nodes: IndexVec<RuleId, Node>,
    pub starts: Vec<RuleId>,
    pub terminals: usize,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The nonterminal as written that this is, or is a part of.
    pub source: NonterminalId,
    pub role: Role,
    pub bodies: Vec<Body>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// All phrases of the source.
    Whole,
    /// Some of its phrases, each from start to end.
    Phrase,
    /// What is left of a phrase that has begun.
    Rest,
}

pub type Body = Vec<Move>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Token(TerminalId),
    Call(RuleId),
    Action(Action<ProductionId>),
    /// The next token must be none of these.
    Guard(Rc<TokenSet>),
    /// A rule of this nonterminal, with this level, has read its last symbol. Only precedence looks at these,
    /// and factoring removes them.
    Close(NonterminalId, Option<Level>),
    /// A phrase ends here. Only `$greedy` looks at these, and factoring removes them.
    Fence(usize),
}

impl Move {
    pub fn callee(&self) -> Option<RuleId> {
        match self {
            Move::Call(id) => Some(*id),
            _ => None,
        }
    }

    pub fn is_symbol(&self) -> bool {
        matches!(self, Move::Token(_) | Move::Call(_))
    }

    /// A guard against `tokens`, if there are any.
    pub fn guard(tokens: TokenSet) -> Option<Move> {
        (!tokens.is_empty()).then(|| Move::Guard(Rc::new(tokens)))
    }
}

impl Node {
    pub fn callees(&self) -> impl DoubleEndedIterator<Item = RuleId> + '_ {
        self.bodies.iter().flatten().filter_map(Move::callee)
    }
}

impl Draft {
    /// An edge from each rule to each one that it calls.
    pub fn calls(&self) -> Vec<(usize, usize)> {
        let nodes = self.nodes.iter().enumerate();
        nodes.flat_map(|(caller, node)| node.callees().map(move |callee| (caller, callee.index()))).collect()
    }

    /// The rules that the entry points lead to, each after its first caller.
    pub fn reachable(&self) -> Vec<RuleId> {
        let mut seen = vec![false; self.nodes.len()];
        let mut order = Vec::new();
        let mut pending: Vec<RuleId> = self.starts.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                order.push(id);
                pending.extend(self.nodes[id].callees().rev());
            }
        }
        order
    }
}

/// The work done on one grammar.
#[derive(Default)]
pub struct Budget {
    pub spent: usize,
}

impl Budget {
    /// `span` is the rule that is being worked on.
    pub fn check(&self, span: Span) -> Result<(), Diagnostic> {
        if self.spent <= limits::TRANSFORMATION_STEPS {
            return Ok(());
        }
        Err(Diagnostic::limit(span, limits::TRANSFORMATION_STEPS, "steps for making the grammar LL(1)")
            .with_fix("factor out what this rule's alternatives share, or use `sac parse --reference`"))
    }
}

/// The steps that a new move counts as. Each gets sets of tokens, which are kept to the end.
pub fn move_cost(terminals: usize) -> usize {
    8 + terminals / 32
}
