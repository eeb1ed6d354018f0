//! What the printer knows of a grammar before it sees a tree.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use crate::Grammar;
use crate::bnf::{Bnf, Piece, RuleId};
use crate::derive::Derived;
use crate::derive::placement::{Placement, Source};
use crate::diagnostic::Error;
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::graph::{Components, fixpoint};
use crate::grammar::{Annotation, NonterminalId, NonterminalKind, ProductionId, Symbol, TerminalId};
use crate::shape::Member;

pub struct Analysis<'g> {
    pub grammar: &'g Grammar,
    pub derived: &'g Derived,
    pub bnf: Bnf,
    pub counts: Counts,
    /// The rules with an alternative that says `$avoid`.
    pub avoided_rules: FixedBitSet,
    /// Nonterminals that can end with each other, and build nothing on the way, have the same number.
    right_cycles: Components,
    /// The nonterminals that always have a token `~X` in their text, if any, and at its ends no token with a level.
    pub string_parts: FixedBitSet,
    /// The roots of the trees that each nonterminal can yield.
    roots: IndexVec<NonterminalId, FixedBitSet>,
}

impl<'g> Analysis<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let (derived, counts, size) = (grammar.derived()?, Counts::new(grammar), grammar.nonterminals.len());
        let bnf = Bnf::new(grammar)?;
        let plain = bnf.rules.iter().filter(|rule| rule.production.is_some_and(|id| derived.placements[id].is_none()));
        let ends = plain.filter_map(|rule| Some((rule.lhs.index(), rule.symbols.last()?.nonterminal()?.index())));
        let right_cycles = Components::new(bnf.nonterminals.len(), ends);
        let members = grammar.terminals.len() + derived.shape.operators.len();
        let is_avoided = |piece: &Piece| matches!(piece, Piece::End(id) if grammar.productions[*id].preference < 0);
        let avoided = bnf.rules.iter_enumerated().filter(|(_, rule)| rule.pieces.iter().any(is_avoided));
        let mut analysis = Analysis {
            avoided_rules: avoided.map(|(id, _)| id.index()).collect(),
            grammar,
            derived,
            bnf,
            counts,
            right_cycles,
            string_parts: string_parts(grammar),
            roots: index_vec![FixedBitSet::with_capacity(members); size],
        };
        fixpoint(size, &grammar.uses(), |id| {
            let mut roots = analysis.roots[id].clone();
            for &own in &grammar.nonterminals[id].productions {
                let production = &grammar.productions[own];
                roots.extend(analysis.built(own).map(|member| analysis.number(member)));
                production.passed_on().into_iter().for_each(|inner| roots.union_with(&analysis.roots[inner]));
                if analysis.built(own).is_none() {
                    let leaves = production.symbols().filter_map(Symbol::terminal);
                    let is_kept =
                        |id: &TerminalId| production.annotation == Annotation::Keep || grammar.terminals[*id].kept;
                    roots.extend(leaves.filter(is_kept).map(|id| grammar.plain(id).index()));
                }
            }
            std::mem::replace(&mut analysis.roots[id], roots) != analysis.roots[id]
        });
        Ok(analysis)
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
            Symbol::Terminal(id) => root == Member::Leaf(self.grammar.plain(id)),
            Symbol::Nonterminal(id) => self.roots.get(id).is_none_or(|roots| roots.contains(self.number(root))),
        }
    }

    /// The symbol, if it is the tail of a long alternative.
    pub fn tail(&self, symbol: Symbol) -> Option<NonterminalId> {
        symbol.nonterminal().filter(|&id| id > self.bnf.goal)
    }

    pub fn is_one_tree(&self, id: NonterminalId) -> bool {
        id < self.bnf.goal && self.counts.nonterminal(id) == Effect::ONE
    }

    /// Whether it is a rule, or a group that builds, and always yields one tree.
    pub fn is_unit(&self, id: NonterminalId) -> bool {
        let is_rule = self.grammar.nonterminals[id].kind == NonterminalKind::Rule;
        self.counts.nonterminal(id) == Effect::ONE
            && (is_rule || self.grammar.alternatives(id).any(|each| each.builds()))
    }

    /// Whether `inner`, at the end of a rule of `outer`, goes on with the same list. A chain of tails is such a list.
    pub fn recurs(&self, outer: NonterminalId, inner: NonterminalId) -> bool {
        let cycle = |id: NonterminalId| self.right_cycles.index[id.index()];
        cycle(outer) == cycle(inner) || outer.min(inner) > self.bnf.goal
    }

    pub fn is_right_recursive(&self, id: NonterminalId) -> bool {
        id > self.bnf.goal || self.right_cycles.cyclic[id.index()]
    }

    /// The rules of `id`, or only those that may give a tree with this `root`. Between equals the earlier one wins, so
    /// an indented block comes before its form on one line.
    pub fn rules(&self, id: NonterminalId, root: Option<Member>) -> Vec<RuleId> {
        let all = self.bnf.nonterminals[id].rules.iter().copied();
        let mut rules: Vec<RuleId> = all.filter(|&rule| root.is_none_or(|root| self.may_give(rule, root))).collect();
        if let Some([indent, _]) = self.grammar.lines.as_ref().and_then(|lines| lines.indent) {
            rules.sort_by_key(|&rule| !self.bnf.rules[rule].symbols.contains(&Symbol::Terminal(indent)));
        }
        rules
    }

    fn may_give(&self, rule: RuleId, root: Member) -> bool {
        let rule = &self.bnf.rules[rule];
        rule.production.and_then(|id| self.built(id)).map_or_else(
            || {
                rule.symbols.iter().any(|&symbol| self.may_yield(symbol, root))
                    || rule.pieces.iter().any(|piece| matches!(piece, Piece::End(id) if self.built(*id) == Some(root)))
            },
            |built| built == root,
        )
    }

    /// Whether the rule starts with a token and hands on what stands after it, as `( E )` does.
    pub fn is_brackets(&self, rule: RuleId) -> bool {
        let rule = &self.bnf.rules[rule];
        rule.production.is_some_and(|id| self.is_one_tree(rule.lhs) && self.grammar.productions[id].hands_on())
            && matches!(rule.symbols[..], [Symbol::Terminal(_), _, ..])
    }

    /// The rules that may be swapped for another, for a tree with this `root`: those that build it if there are
    /// several, and the variants of an alternative that hands it on, such as `Statement ';'?`.
    pub fn spellings(&self, root: Member) -> Vec<RuleId> {
        let giving = || {
            self.bnf.rules.iter_enumerated().filter(|(id, rule)| rule.lhs < self.bnf.goal && self.may_give(*id, root))
        };
        let kind = |rule: &crate::bnf::Rule| rule.production.filter(|&id| self.built(id).is_none());
        let mut counts = rustc_hash::FxHashMap::<_, usize>::default();
        giving().for_each(|(_, rule)| *counts.entry(kind(rule)).or_default() += 1);
        giving().filter(|(_, rule)| counts[&kind(rule)] > 1).map(|(id, _)| id).collect()
    }

    fn number(&self, member: Member) -> usize {
        match member {
            Member::Leaf(id) => id.index(),
            Member::Node(id) => self.grammar.terminals.len() + id.index(),
        }
    }
}

/// Starts from all nonterminals, and takes out each that has another kind of alternative.
fn string_parts(grammar: &Grammar) -> FixedBitSet {
    let mut parts = FixedBitSet::with_capacity(grammar.nonterminals.len());
    parts.set_range(.., grammar.terminals.iter().any(|terminal| terminal.plain.is_some()));
    fixpoint(parts.len(), &grammar.uses(), |id| {
        let is_adjacent = |symbol: Symbol| symbol.terminal().is_some_and(|id| grammar.terminals[id].plain.is_some());
        let is_part = |symbol: Symbol| symbol.nonterminal().is_some_and(|id| parts.contains(id.index()));
        let is_closed = |symbol: Symbol| match symbol {
            Symbol::Terminal(id) => grammar.terminals[id].level.is_none() && !grammar.terminals[id].greedy,
            Symbol::Nonterminal(_) => is_part(symbol),
        };
        let holds = grammar.alternatives(NonterminalId::new(id)).all(|each| {
            let ends = [each.symbols().next(), each.symbols().next_back()];
            (each.symbols().any(is_adjacent) || each.symbols().all(is_part))
                && ends.into_iter().flatten().all(is_closed)
        });
        let is_lost = parts.contains(id) && !holds;
        parts.set(id, parts.contains(id) && holds);
        is_lost
    });
    parts
}
