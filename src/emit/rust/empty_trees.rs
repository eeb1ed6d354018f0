//! Finds the nodes that may have an empty tree before their first token.
//!
//! An empty tree has no token to take its span from, so it is built at the end of the token before it. In
//! `Decl → Modifiers 'var' …` with no modifiers, that place lies before the start of `Decl`, and the child must be moved
//! there to stay inside its parent. Generated code tests for this only in the productions found here, by a fixpoint like
//! that for FIRST sets.

use fixedbitset::FixedBitSet;

use super::Model;
use crate::builder::program::{Part, Work};
use crate::grammar::graph::fixpoint;
use crate::grammar::{Production, Symbol, TerminalKind};
use crate::shape::NodeId;

/// The productions whose node may find an empty tree before its first token, and the operators of empty trees.
pub fn empty_trees(model: &Model) -> (FixedBitSet, Vec<NodeId>) {
    let grammar = model.grammar;
    // The tokens of the layout and `$end` have no text either.
    let has_no_text = |symbol: Symbol, textless: &[bool]| match symbol {
        Symbol::Terminal(id) => grammar.terminals[id].kind == TerminalKind::Empty,
        Symbol::Nonterminal(id) => textless[id.index()],
    };
    let mut textless = vec![false; grammar.nonterminals.len()];
    fixpoint(textless.len(), &grammar.uses(), |id| {
        let found =
            grammar.alternatives(id.into()).any(|each| each.symbols().all(|symbol| has_no_text(symbol, &textless)));
        std::mem::replace(&mut textless[id], found) != found
    });
    let is_nullable = |production: &Production| production.symbols().all(|symbol| has_no_text(symbol, &textless));
    let leading = |production: &Production, leads: &[bool]| {
        let before_text = production.symbols().take_while(|&symbol| has_no_text(symbol, &textless)).count();
        production.symbols().take(before_text + 1).filter_map(Symbol::nonterminal).any(|id| leads[id.index()])
    };
    let mut leads = vec![false; grammar.nonterminals.len()];
    fixpoint(leads.len(), &grammar.uses(), |id| {
        let mut alternatives = grammar.alternatives(id.into());
        let is_new = !leads[id]
            && alternatives.any(|each| if each.hands_on() { leading(each, &leads) } else { is_nullable(each) });
        leads[id] |= is_new;
        is_new
    });
    let (mut moves_empty, mut empty) = (FixedBitSet::with_capacity(grammar.productions.len()), Vec::new());
    for (id, production) in grammar.useful() {
        if let Work::Replace { tree, prefixed, .. } = &model.program.instructions[id].work {
            moves_empty.set(id.index(), leading(production, &leads) || (*prefixed && leads.contains(&true)));
            let nodes =
                tree.all().into_iter().filter_map(|part| if let Part::Node(id, _) = part { Some(*id) } else { None });
            empty.extend(nodes.filter(|_| is_nullable(production)));
        }
    }
    empty.sort();
    empty.dedup();
    (moves_empty, empty)
}
