//! Checks the builder and Ĝ. Each production is one case of an induction over parse trees.
//!
//! Take `E → E '+' T $operator Add`, and the claims that E and T each append one tree. τ on opaque trees e and t gives
//! `Add(e, t)`. The instruction "pop 2, push Add(2r, 1r)" gives the same. That is one tree with a root that E's claim
//! allows, and the roots that E and T claim are within the domains of `Add`'s fields.

use index_vec::{IndexVec, index_vec};

use super::operands::{is_subset, unite};
use super::tau::{Body, Value, leaf};
use super::{Checked, instruction, require};
use crate::builder::program::Program;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, NonterminalId, OperatorId, ProductionId, Symbol};
use crate::shape::claims::{Bounds, Claims, RootSet};
use crate::shape::{AbstractGrammar, DomainId, LineUp, Member, NodeId};

/// The results of the derivation, none of which is trusted.
#[derive(Clone, Copy)]
pub struct Trees<'a> {
    pub claims: &'a Claims,
    pub program: &'a Program,
    pub shape: &'a AbstractGrammar,
    /// What each operator is in Ĝ, and how its operands find their fields.
    pub nodes: &'a IndexVec<OperatorId, Option<NodeId>>,
    pub line_ups: &'a IndexVec<OperatorId, LineUp>,
    /// The verdict that every program leaves exactly one tree.
    pub one_tree: bool,
}

pub struct Checker<'a> {
    pub grammar: &'a Grammar,
    pub trees: Trees<'a>,
    /// Each operator and each domain of Ĝ as a set of roots.
    pub operators: IndexVec<NodeId, RootSet>,
    pub domains: IndexVec<DomainId, RootSet>,
    pub marked: IndexVec<NonterminalId, bool>,
}

impl Trees<'_> {
    pub fn check(self, grammar: &Grammar) -> Result<(), Diagnostic> {
        let checker =
            Checker::new(grammar, self).map_err(|reason| Diagnostic::certificate(Span::default(), "Ĝ", &reason))?;
        for (id, production) in grammar.useful() {
            checker
                .production(id)
                .map_err(|reason| Diagnostic::certificate(production.span, &grammar.production_text(id), &reason))?;
        }
        for (&id, (_, domain)) in grammar.starts.iter().zip(&self.shape.roots) {
            let rule = &grammar.nonterminals[id];
            checker
                .entry_point(id, *domain)
                .map_err(|reason| Diagnostic::certificate(rule.span, &rule.name, &reason))?;
        }
        Ok(())
    }
}

impl<'a> Checker<'a> {
    fn new(grammar: &'a Grammar, trees: Trees<'a>) -> Checked<Self> {
        let Trees { program, shape, .. } = trees;
        let kept = grammar.terminals.iter().map(|terminal| terminal.kept);
        require(kept.eq(program.tokens.iter().map(|role| role.kept)), "the builder keeps other tokens")?;
        let has_prefixes = grammar.useful().any(|(_, production)| production.prefix_count() > 0);
        require(program.has_prefixes == has_prefixes, "the builder is wrong about prefix operands")?;
        require(shape.roots.len() == grammar.starts.len(), "it has other entry points")?;

        let mut operators = index_vec![RootSet::default(); shape.operators.len()];
        for (id, node) in trees.nodes.iter_enumerated().filter_map(|(id, node)| Some((id, (*node)?))) {
            require(shape.operators[node].name == grammar.operators[id], "an operator has the wrong name")?;
            operators[node].operators.grow_and_insert(id.index());
        }
        let mut domains = index_vec![RootSet::default(); shape.domains.len()];
        for (roots, domain) in domains.iter_mut().zip(&shape.domains) {
            for member in &domain.members {
                match *member {
                    Member::Leaf(id) => unite(roots, &leaf(id)),
                    Member::Node(id) => unite(roots, &operators[id]),
                }
            }
        }
        let mut marked = index_vec![false; grammar.nonterminals.len()];
        for (id, production) in grammar.useful() {
            marked[production.lhs] |= program.instructions[id].marked;
        }
        Ok(Checker { grammar, trees, operators, domains, marked })
    }

    pub fn is_marked(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Terminal(id) => self.trees.program.tokens[id].marked,
            Symbol::Nonterminal(id) => self.marked[id],
        }
    }

    fn production(&self, id: ProductionId) -> Checked {
        let body = Body::new(self, &self.grammar.productions[id])?;
        let result = body.result()?;
        self.meets_claim(&body, &result)?;
        let compiled = &self.trees.program.instructions[id];
        require(instruction::result(self, &body, compiled)? == result, "its instruction does not do what τ does")?;
        instruction::check_flags(self, &body, compiled, &result)
    }

    fn meets_claim(&self, body: &Body, result: &[Value]) -> Checked {
        const COUNT: &str = "it can leave another number of operands than its rule claims";
        const ROOT: &str = "it can leave a root that its rule's claim lacks";
        let claim = &self.trees.claims[body.production.lhs];
        require(claim.head.len() + claim.tail.len() <= result.len(), COUNT)?;
        let (head, rest) = result.split_at(claim.head.len());
        let (middle, tail) = rest.split_at(rest.len() - claim.tail.len());
        for (value, allowed) in head.iter().zip(&claim.head).chain(tail.iter().zip(&claim.tail)) {
            require(body.run(value).is_none(), COUNT)?;
            require(is_subset(&body.roots(value), allowed), ROOT)?;
        }
        let Some((allowed, roots)) = &claim.run else { return require(middle.is_empty(), COUNT) };
        let Bounds { least, most } = body.length(middle);
        require(allowed.least <= least && most <= allowed.most, COUNT)?;
        require(middle.iter().all(|value| is_subset(&body.roots(value), roots)), ROOT)
    }

    fn entry_point(&self, id: NonterminalId, domain: DomainId) -> Checked {
        let claim = &self.trees.claims[id];
        require(claim.takes.is_empty(), "a program can take an operand that is not there")?;
        let is_one = claim.head.len() + claim.tail.len() == 1 && claim.run.is_none();
        require(is_one || !self.trees.one_tree, "a program can leave no tree, or several")?;
        let mut all = claim.head.iter().chain(claim.run.iter().map(|(_, roots)| roots)).chain(&claim.tail);
        require(all.all(|roots| is_subset(roots, &self.domains[domain])), "a program's root can leave its domain")
    }
}
