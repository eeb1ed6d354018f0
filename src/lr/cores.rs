//! The LR(0) automaton. Its states are the *cores* of the LR(1) states, and say how lookaheads flow.
//!
//! A core has a *node* for each kernel item, and then one for each nonterminal that it predicts. All the predicted
//! items of one nonterminal have the same lookahead, so they share its node.

use index_vec::{IndexVec, define_index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::bnf::{Bnf, ItemId, RuleId};
use crate::grammar::sets::TokenSet;
use crate::grammar::{NonterminalId, Symbol};
use crate::limits;

define_index_type! { pub struct CoreId = u32; }

#[derive(Clone, Debug)]
pub struct Core {
    pub kernel: Vec<ItemId>,
    /// For each node, the tokens that are in its lookahead whatever those of the kernel are.
    pub spontaneous: Vec<TokenSet>,
    /// The second node of each pair has all the lookaheads of the first.
    pub flows: Vec<(u32, u32)>,
    pub transitions: Vec<Transition>,
    /// The rules that end here, and their nodes.
    pub reductions: Vec<(RuleId, u32)>,
    pub shifts: TokenSet,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub symbol: Symbol,
    pub target: CoreId,
    /// The node from which each item of the target's kernel comes.
    pub sources: smallvec::SmallVec<[u32; 2]>,
}

pub type Cores = IndexVec<CoreId, Core>;

/// The first cores are the starts of the `roots` entry points. There are none past the limit.
pub fn cores(bnf: &Bnf, roots: usize) -> Option<Cores> {
    let mut kernels: IndexSet<Vec<ItemId>, FxBuildHasher> = (0..roots).map(|root| vec![bnf.start(root)]).collect();
    let mut cores = Cores::new();
    let mut work = 0;
    let mut bytes = 0;
    while let Some(kernel) = kernels.get_index(cores.len()).cloned() {
        let closure = bnf.closure(&kernel);
        work += closure.len() * (1 + bnf.terminals / 2048) + kernel.len() * (1 + bnf.terminals / 128);
        if work > limits::LR_ITEMS || bytes > limits::LR_BYTES || kernels.len() > limits::LR_STATES {
            return None;
        }
        let mut predicted: IndexSet<NonterminalId, FxBuildHasher> = IndexSet::default();
        predicted.extend(closure.iter().filter_map(|&item| bnf.items[item].next?.nonterminal()));
        let node_of = |id: NonterminalId| (kernel.len() + predicted.get_index_of(&id).unwrap_or_default()) as u32;
        let mut spontaneous = vec![TokenSet::none(bnf.terminals); kernel.len() + predicted.len()];
        let (mut flows, mut reductions) = (IndexSet::<(u32, u32), FxBuildHasher>::default(), Vec::new());
        let mut moved: IndexMap<Symbol, Vec<(ItemId, u32)>, FxBuildHasher> = IndexMap::default();
        for item in closure {
            let node = kernel.binary_search(&item).map_or_else(|_| node_of(bnf.rule_of(item).lhs), |at| at as u32);
            let Some(symbol) = bnf.items[item].next else {
                reductions.push((bnf.items[item].rule, node));
                continue;
            };
            moved.entry(symbol).or_default().push((item + 1, node));
            if let Symbol::Nonterminal(next) = symbol {
                let rest = &bnf.items[item + 1];
                spontaneous[node_of(next) as usize].absorb(&rest.first);
                flows.extend(rest.nullable.then_some((node, node_of(next))));
            }
        }
        // The states get as many sets again, and a target for each transition.
        bytes += (2 * spontaneous.len() + kernel.len() + reductions.len())
            * (size_of::<TokenSet>() + bnf.terminals / 8)
            + moved.len() * (size_of::<Transition>() + 16);
        let shifts = TokenSet::of(bnf.terminals, moved.keys().filter_map(|symbol| symbol.terminal()));
        let transitions = moved.into_iter().map(|(symbol, mut items)| {
            items.sort_unstable();
            let target = CoreId::new(kernels.insert_full(items.iter().map(|&(item, _)| item).collect()).0);
            Transition { symbol, target, sources: items.iter().map(|&(_, node)| node).collect() }
        });
        let (transitions, flows) = (transitions.collect(), flows.into_iter().collect());
        cores.push(Core { kernel, spontaneous, flows, transitions, reductions, shifts });
    }
    Some(cores)
}

impl Core {
    /// The lookahead of every node, from those of the kernel.
    pub fn close(&self, kernel: &[TokenSet]) -> Vec<TokenSet> {
        let mut nodes = [kernel, &self.spontaneous[kernel.len()..]].concat();
        propagate(&mut nodes, self.flows.iter().copied(), |_, tokens| tokens);
        nodes
    }
}

/// Adds the tokens at the start of each edge to its end until nothing changes. `filter` is told the start.
pub fn propagate(
    nodes: &mut [TokenSet],
    edges: impl Iterator<Item = (u32, u32)> + Clone,
    filter: impl Fn(u32, TokenSet) -> TokenSet,
) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (from, to) in edges.clone() {
            let tokens = filter(from, nodes[from as usize].clone());
            has_changed |= nodes[to as usize].absorb(&tokens);
        }
    }
}
