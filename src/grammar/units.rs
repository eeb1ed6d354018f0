//! Which rules can be just one tree, and which alternatives are brackets that only group.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use super::counts::{Counts, Effect};
use super::graph::fixpoint;
use super::{Grammar, NonterminalId, Production, Symbol, TerminalKind};

pub struct Units {
    pub counts: Counts,
    /// For each nonterminal, itself and those that it can be with no other text and no node around them.
    pub reach: IndexVec<NonterminalId, FixedBitSet>,
    /// Whether it can be one tree, with no text outside that tree.
    pub is_tree: IndexVec<NonterminalId, bool>,
}

impl Units {
    pub fn new(grammar: &Grammar) -> Units {
        let size = grammar.nonterminals.len();
        let uses = grammar.uses();
        let counts = Counts::new(grammar);
        let mut is_silent: IndexVec<NonterminalId, bool> = index_vec![false; size];
        let silent = |is_silent: &IndexVec<NonterminalId, bool>, symbol: Symbol| match symbol {
            Symbol::Terminal(id) => grammar.terminals[id].kind == TerminalKind::Empty,
            Symbol::Nonterminal(id) => is_silent[id],
        };
        fixpoint(size, &uses, |id| {
            let mut alternatives = grammar.alternatives(id.into());
            let now = alternatives.any(|each| each.hands_on() && each.symbols().all(|own| silent(&is_silent, own)));
            !std::mem::replace(&mut is_silent[id], now) && now
        });
        let mut is_tree: IndexVec<NonterminalId, bool> = index_vec![false; size];
        let mut inner: Vec<Vec<NonterminalId>> = vec![Vec::new(); size];
        for (_, production) in grammar.useful() {
            is_tree[production.lhs] |= !production.hands_on() && production.prefix_count() == 0;
            let spoken = production.symbols().filter(|&symbol| !silent(&is_silent, symbol)).count();
            let is_alone =
                |&symbol: &Symbol| production.hands_on() && spoken == usize::from(!silent(&is_silent, symbol));
            for symbol in production.symbols().filter(is_alone) {
                inner[production.lhs.index()].extend(symbol.nonterminal());
                is_tree[production.lhs] |= symbol.terminal().is_some_and(|id| grammar.terminals[id].kept);
            }
        }
        let edges: Vec<_> = (0..size).flat_map(|id| inner[id].iter().map(move |other| (id, other.index()))).collect();
        let mut reach: IndexVec<NonterminalId, FixedBitSet> = (0..size).map(|id| [id].into_iter().collect()).collect();
        fixpoint(size, &edges, |id| {
            let mut own = reach[id].clone();
            inner[id].iter().for_each(|&other| own.union_with(&reach[other]));
            std::mem::replace(&mut reach[id], own).count_ones(..) != reach[id].count_ones(..)
        });
        let is_tree = reach.iter().map(|all| all.ones().any(|id| is_tree[id])).collect();
        Units { counts, reach, is_tree }
    }

    /// The index of the one item that has a tree, if dropped tokens stand on both sides of it.
    pub fn enclosed(&self, grammar: &Grammar, production: &Production) -> Option<usize> {
        let is_dropped = |symbol: Symbol| {
            symbol
                .terminal()
                .is_some_and(|id| !grammar.terminals[id].kept && grammar.terminals[id].kind != TerminalKind::Empty)
        };
        let at = production.symbols().position(|symbol| !is_dropped(symbol))?;
        let is_middle = at > 0 && at + 1 < production.items.len() && production.symbols().skip(at + 1).all(is_dropped);
        (is_middle && self.counts.symbol(grammar, production.items[at].symbol) == Effect::ONE).then_some(at)
    }

    /// The same for brackets that build no node and can stand around themselves, as in `((a))`. Those of `f(a)` cannot.
    pub fn grouped(&self, grammar: &Grammar, production: &Production) -> Option<usize> {
        let at = self.enclosed(grammar, production).filter(|_| production.hands_on())?;
        let inner = production.items[at].symbol.nonterminal()?;
        self.reach[inner].contains(production.lhs.index()).then_some(at)
    }
}
