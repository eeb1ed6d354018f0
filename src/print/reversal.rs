//! Compiles one rule of the BNF into steps.
//!
//! The rule's pieces are read from the right. The end of a production opens it, and its first item closes it, so a
//! stack holds the groups that were multiplied out. A long alternative is cut into a rule and its *tail*, perhaps inside
//! a group. The tail then opens that group, and the rule closes it.

use super::analysis::Analysis;
use super::plan::{Phrase, Plan, Step};
use crate::bnf::lazy::StateId;
use crate::bnf::{Piece, RuleId};
use crate::derive::placement::Placement;
use crate::grammar::counts::Effect;
use crate::grammar::{Annotation, NonterminalId, Production, ProductionId, Symbol, Template};

/// A production whose last items have been read.
#[derive(Clone, Copy)]
struct Open {
    id: ProductionId,
    /// The items that are still to come.
    left: usize,
    is_free: bool,
    /// Its first step, unless that is in another rule.
    first_step: Option<usize>,
}

pub struct Reversal<'a, 'p> {
    plan: &'a mut Plan<'p>,
    analysis: &'p Analysis<'p>,
    phrase: Phrase,
    open: Vec<Open>,
    steps: Vec<Step>,
    /// A tail is being read only to see which productions it leaves open.
    is_skimming: bool,
}

impl<'a, 'p> Reversal<'a, 'p> {
    /// The steps of `id` as a rule of `phrase`, unless precedence, `$greedy` or `$error` rules it out there.
    pub fn steps(plan: &'a mut Plan<'p>, phrase: Phrase, id: RuleId) -> Option<Vec<Step>> {
        let (analysis, path) = (plan.analysis, plan.contexts.path(id, phrase.state)?);
        let (rule, productions) = (&analysis.bnf.rules[id], &analysis.grammar.productions);
        if rule.pieces.iter().any(|piece| matches!(piece, Piece::End(end) if productions[*end].error.is_some())) {
            return None;
        }
        let guard = plan.contexts.guard(path[rule.symbols.len()], Some(id)).map(Step::Guard);
        let steps = [Step::Rule(id)].into_iter().chain(guard).collect();
        let outermost = |id: ProductionId| Open {
            id,
            left: productions[id].items.len(),
            is_free: phrase.is_free,
            first_step: None,
        };
        let open = Vec::from_iter(phrase.tail_of.map(outermost));
        let mut this = Reversal { plan, analysis, phrase, open, steps, is_skimming: false };
        let mut dot = rule.symbols.len();
        for &piece in rule.pieces.iter().rev() {
            match piece {
                Piece::End(id) => this.open(id),
                Piece::Symbol | Piece::Starred => {
                    dot -= 1;
                    this.symbol(rule.symbols[dot], path[dot]);
                }
                Piece::Choice(_) => {}
            }
        }
        for first in
            this.open.iter().filter(|open| this.builds(open)).filter_map(|open| open.first_step).collect::<Vec<_>>()
        {
            if let Step::Unpack(id) = this.steps[first] {
                this.steps[first] = Step::UnpackLast(id);
            }
        }
        Some(this.steps)
    }

    fn builds(&self, open: &Open) -> bool {
        !open.is_free && self.analysis.built(open.id).is_some()
    }

    fn production(&self, id: ProductionId) -> &'p Production {
        &self.analysis.grammar.productions[id]
    }

    /// Marks one edge of the present item, and says whether its operands are dropped.
    fn edge(&mut self) -> bool {
        let Some(&Open { id, left, is_free, .. }) = self.open.last() else { return self.phrase.is_free };
        let is_free = is_free || is_dropped(self.production(id), left - 1);
        self.steps.extend((!is_free && is_fenced(self.analysis, id, left - 1)).then_some(Step::Fence));
        is_free
    }

    fn open(&mut self, id: ProductionId) {
        let (is_free, left) = (self.edge(), self.production(id).items.len());
        let open = Open { id, left, is_free, first_step: (!self.is_skimming).then_some(self.steps.len()) };
        self.steps.extend(self.builds(&open).then_some(Step::Unpack(id)));
        self.open.push(open);
        if left == 0 {
            self.close();
            self.end_item();
        }
    }

    fn end_item(&mut self) {
        while !self.open.is_empty() {
            self.edge();
            let last = self.open.len() - 1;
            self.open[last].left -= 1;
            if self.open[last].left > 0 {
                return;
            }
            self.close();
        }
    }

    fn close(&mut self) {
        let Some(open) = self.open.pop() else { return };
        let production = self.production(open.id);
        let builds = self.builds(&open);
        let Some(first) = open.first_step else {
            return self.steps.extend(builds.then_some(Step::LeaveLast(production.prefix_count())));
        };
        self.steps.extend(builds.then_some(Step::Leave(production.prefix_count())));
        let is_subtree = match self.open.last() {
            // The list holds just the tree, so it is unpacked in place.
            None if self.analysis.is_one_tree(production.lhs) => false,
            Some(_) if !open.is_free && self.analysis.is_unit(production.lhs) => true,
            _ => builds,
        };
        if is_subtree {
            let entry = self.plan.production(open.id, self.steps.split_off(first));
            self.steps.push(Step::Tree(entry));
        }
    }

    fn symbol(&mut self, symbol: Symbol, state: StateId) {
        let analysis = self.analysis;
        if let Some(tail) = analysis.tail(symbol) {
            return self.tail(tail, state);
        }
        let is_free = self.edge();
        let Some(production) = self.open.last().map(|open| self.production(open.id)) else { return };
        match symbol {
            Symbol::Terminal(id) => {
                let is_kept = analysis.grammar.terminals[id].kept || production.annotation == Annotation::Keep;
                self.steps.push(if is_kept && !is_free { Step::Leaf(id) } else { Step::Token(id) });
                self.steps.extend(self.plan.contexts.guard(state, None).map(Step::Guard));
            }
            Symbol::Nonterminal(id) => {
                let effect = analysis.counts.nonterminal(id);
                let is_free = is_free || effect == Effect::NOTHING;
                let entry = self.plan.phrase(Phrase { nonterminal: id, state, is_free, tail_of: None });
                self.steps.push(match effect {
                    _ if is_free => Step::Free(entry),
                    Effect::ONE => Step::Tree(entry),
                    _ => Step::Run(entry),
                });
            }
        }
        self.end_item();
    }

    fn tail(&mut self, nonterminal: NonterminalId, state: StateId) {
        let Some(&Open { id, is_free, .. }) = self.open.first() else { return };
        let entry = self.plan.phrase(Phrase { nonterminal, state, is_free, tail_of: Some(id) });
        self.steps.push(Step::Run(entry));
        // All rules of a tail start at the same place in the alternative, so any of them shows where that is.
        let (bnf, kept) = (&self.analysis.bnf, self.steps.len());
        let any_rule = |id: NonterminalId| bnf.nonterminals[id].rules.first().map(|&rule| &bnf.rules[rule]);
        let inner = |symbols: &[Symbol]| self.analysis.tail(*symbols.last()?);
        let chain: Vec<_> =
            std::iter::successors(any_rule(nonterminal), |rule| any_rule(inner(&rule.symbols)?)).collect();
        self.is_skimming = true;
        for (index, rule) in chain.into_iter().rev().enumerate() {
            let pieces = rule.pieces.iter().rev().filter(|piece| !matches!(piece, Piece::Choice(_)));
            for &piece in pieces.skip(usize::from(index > 0)) {
                if let Piece::End(id) = piece { self.open(id) } else { self.end_item() }
            }
        }
        self.is_skimming = false;
        self.steps.truncate(kept);
    }
}

/// Whether a template leaves the item out.
fn is_dropped(production: &Production, index: usize) -> bool {
    matches!(&production.annotation, Annotation::Build(template) if !template.parts().contains(&&Template::Label(index)))
}

/// Whether the tree says exactly which operands are the item's, and counting alone would not.
pub fn is_fenced(analysis: &Analysis, id: ProductionId, index: usize) -> bool {
    let symbol = analysis.grammar.productions[id].items[index].symbol;
    match &analysis.derived.placements[id] {
        Some(Placement::Operands(_, shares)) => shares.iter().any(|share| share.item == Some(index)),
        Some(Placement::Template(_)) => !analysis.counts.symbol(analysis.grammar, symbol).is_fixed(),
        None => false,
    }
}
