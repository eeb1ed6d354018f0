//! What the printer knows of a grammar before it sees a tree.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use super::roles::Roles;
use super::slots::Slots;
use crate::Grammar;
use crate::derive::Derived;
use crate::derive::placement::{Placement, Source};
use crate::diagnostic::Error;
use crate::grammar::counts::Counts;
use crate::grammar::graph::{Components, fixpoint};
use crate::grammar::{Annotation, NonterminalId, ProductionId, Symbol, TerminalId};
use crate::shape::Member;

pub struct Survey<'g> {
    pub grammar: &'g Grammar,
    pub derived: &'g Derived,
    pub slots: Slots,
    pub counts: Counts,
    pub roles: Roles,
    /// Nonterminals that can end with each other, and build nothing on the way, have the same number.
    pub right_cycle: Vec<usize>,
    /// The roots of the trees that each nonterminal can yield.
    roots: IndexVec<NonterminalId, FixedBitSet>,
}

impl<'g> Survey<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let (derived, counts, size) = (grammar.derived()?, Counts::new(grammar), grammar.nonterminals.len());
        let plain = grammar.useful().filter(|(id, _)| derived.placements[*id].is_none());
        let ends =
            plain.filter_map(|(_, each)| Some((each.lhs.index(), each.symbols().last()?.nonterminal()?.index())));
        let members = grammar.terminals.len() + derived.shape.operators.len();
        let mut survey = Survey {
            grammar,
            derived,
            slots: Slots::new(grammar)?,
            roles: Roles::new(grammar, &counts),
            counts,
            right_cycle: Components::new(size, ends).index,
            roots: index_vec![FixedBitSet::with_capacity(members); size],
        };
        fixpoint(size, &grammar.uses(), |id| {
            let mut roots = survey.roots[id].clone();
            for &own in &grammar.nonterminals[id].productions {
                let production = &grammar.productions[own];
                roots.extend(survey.built(own).map(|member| survey.number(member)));
                production.passed_on().into_iter().for_each(|inner| roots.union_with(&survey.roots[inner]));
                if survey.built(own).is_none() {
                    let leaves = production.symbols().filter_map(Symbol::terminal);
                    let is_kept =
                        |id: &TerminalId| production.annotation == Annotation::Keep || grammar.terminals[*id].kept;
                    roots.extend(leaves.filter(is_kept).map(TerminalId::index));
                }
            }
            std::mem::replace(&mut survey.roots[id], roots) != survey.roots[id]
        });
        Ok(survey)
    }

    /// The root of the tree that a production makes, if it makes one.
    pub fn built(&self, id: ProductionId) -> Option<Member> {
        match self.derived.placements[id].as_ref()? {
            Placement::Operands(node, _) | Placement::Template(Source::Node(node, _)) => Some(Member::Node(*node)),
            Placement::Template(Source::Constant(terminal, _)) => Some(Member::Leaf(*terminal)),
            Placement::Template(Source::Item(_)) => None,
        }
    }

    /// If not, no tree with this root comes from `symbol`.
    pub fn may_yield(&self, symbol: Symbol, root: Member) -> bool {
        match symbol {
            Symbol::Terminal(id) => root == Member::Leaf(id),
            Symbol::Nonterminal(id) => self.roots[id].contains(self.number(root)),
        }
    }

    fn number(&self, member: Member) -> usize {
        match member {
            Member::Leaf(id) => id.index(),
            Member::Node(id) => self.grammar.terminals.len() + id.index(),
        }
    }
}
