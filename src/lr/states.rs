//! LR(1) states that are told apart by only the lookaheads that matter: minimal LR(1), in the manner of IELR(1)
//! (Denny and Malloy 2010).
//!
//! LALR(1) merges all canonical states with one core. That is harmless unless a merged lookahead makes precedence bar
//! a shift, or makes two reductions meet. So the caller names those (reduction, token) pairs. They are traced back to
//! the kernel items from which the token can come, and Knuth's construction runs with all other lookaheads masked out.
//!
//! In `S = 'a' A 'd' | 'b' B 'd' | 'a' B 'e' | 'b' A 'e'` with `A = 'c'` and `B = 'c'`, LALR has both reductions on both
//! `'d'` and `'e'`. Those four pairs split the state after `'c'` in two, and no other.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::cores::{CoreId, Cores, propagate};
use crate::grammar::END;
use crate::grammar::sets::TokenSet;
use crate::limits;

define_index_type! { pub struct StateId = u32; }

#[derive(Clone, Debug)]
pub struct State {
    pub core: CoreId,
    /// One for each transition of the core, unless precedence has barred it.
    pub targets: Vec<Option<StateId>>,
    /// One for each kernel item: the union over the canonical states that this stands for.
    pub lookaheads: Vec<TokenSet>,
}

pub type States = IndexVec<StateId, State>;

/// For each node of each core, the tokens whose presence in its lookahead must be known exactly.
#[derive(Clone)]
pub struct Relevance(IndexVec<CoreId, Vec<TokenSet>>);

impl Relevance {
    pub fn none(cores: &Cores, terminals: usize) -> Self {
        Relevance(cores.iter().map(|core| vec![TokenSet::none(terminals); core.spontaneous.len()]).collect())
    }

    /// Says whether any of `tokens` is news.
    pub fn add(&mut self, core: CoreId, node: u32, tokens: &TokenSet) -> bool {
        self.0[core][node as usize].absorb(tokens)
    }

    /// Follows the flow of lookaheads backwards. A token that a node always has needs no tracing.
    fn trace(&mut self, cores: &Cores) {
        let mut predecessors: IndexVec<CoreId, Vec<(CoreId, u32)>> = cores.iter().map(|_| Vec::new()).collect();
        for (id, core) in cores.iter_enumerated() {
            core.transitions
                .iter()
                .zip(0..)
                .for_each(|(transition, index)| predecessors[transition.target].push((id, index)));
        }
        let mut pending = Worklist::new(cores.len());
        self.0
            .iter()
            .enumerate()
            .filter(|(_, nodes)| nodes.iter().any(|tokens| !tokens.is_empty()))
            .for_each(|(id, _)| pending.push(id));
        while let Some(id) = pending.pop().map(CoreId::new) {
            let core = &cores[id];
            let backwards = core.flows.iter().rev().map(|&(from, to)| (to, from));
            propagate(&mut self.0[id], backwards, |node, tokens| tokens.without(&core.spontaneous[node as usize]));
            let kernel = self.0[id][..core.kernel.len()].to_vec();
            for &(before, index) in &predecessors[id] {
                for (&node, tokens) in cores[before].transitions[index as usize].sources.iter().zip(&kernel) {
                    if self.add(before, node, tokens) {
                        pending.push(before.index());
                    }
                }
            }
        }
    }
}

/// The states, of which the first `roots` are the starts, with all their lookaheads. There are none past the limit.
pub fn split(cores: &Cores, roots: usize, terminals: usize, relevance: &mut Relevance) -> Option<States> {
    relevance.trace(cores);
    let masks = &relevance.0;
    let is_exact: IndexVec<CoreId, bool> = cores
        .iter()
        .zip(masks)
        .map(|(core, mask)| mask[..core.kernel.len()].iter().any(|tokens| !tokens.is_empty()))
        .collect();
    let at_start = |root: usize| (CoreId::new(root), vec![TokenSet::of(terminals, [END]).and(&masks[root][0])]);
    let mut keys: IndexSet<(CoreId, Vec<TokenSet>), FxBuildHasher> = (0..roots).map(at_start).collect();
    let (mut states, mut work) = (States::new(), 0);
    while let Some((id, known)) = keys.get_index(states.len()) {
        let (id, core) = (*id, &cores[*id]);
        work += core.transitions.len() + core.kernel.len() * (2 + terminals / 128);
        if keys.len() > limits::LR_STATES || work > limits::LR_ITEMS {
            return None;
        }
        let lookaheads = vec![TokenSet::none(terminals); core.kernel.len()];
        let nodes = core.close(if known.is_empty() { &lookaheads } else { known });
        let targets = core.transitions.iter().map(|transition| {
            let masked = transition
                .sources
                .iter()
                .zip(&masks[transition.target])
                .map(|(&node, mask)| nodes[node as usize].clone().and(mask));
            let key = (transition.target, if is_exact[transition.target] { masked.collect() } else { Vec::new() });
            Some(StateId::new(keys.insert_full(key).0))
        });
        let targets = targets.collect();
        states.push(State { core: id, targets, lookaheads });
    }
    find_lookaheads(cores, roots, terminals, &mut states);
    Some(states)
}

/// Computes the lookaheads anew, by propagation along the transitions that are left.
pub fn find_lookaheads(cores: &Cores, roots: usize, terminals: usize, states: &mut States) {
    states.iter_mut().for_each(|state| state.lookaheads.fill(TokenSet::none(terminals)));
    states.iter_mut().take(roots).for_each(|state| state.lookaheads[0].insert(END));
    let mut pending = Worklist::new(states.len());
    (0..states.len()).for_each(|id| pending.push(id));
    while let Some(id) = pending.pop().map(StateId::new) {
        let core = &cores[states[id].core];
        let nodes = core.close(&states[id].lookaheads);
        for (index, transition) in core.transitions.iter().enumerate() {
            let Some(target) = states[id].targets[index] else { continue };
            let pairs = states[target].lookaheads.iter_mut().zip(&transition.sources);
            if pairs.fold(false, |changed, (lookahead, &node)| lookahead.absorb(&nodes[node as usize]) | changed) {
                pending.push(target.index());
            }
        }
    }
}

/// Drops the states that no transition leads to any more.
pub fn keep_reachable(roots: usize, states: &mut States) {
    let mut kept: IndexSet<StateId, FxBuildHasher> = (0..roots).map(StateId::new).collect();
    let mut renumbered = States::new();
    while let Some(&old) = kept.get_index(renumbered.len()) {
        let State { core, targets, lookaheads } = &mut states[old];
        let targets =
            targets.iter().map(|target| target.map(|target| StateId::new(kept.insert_full(target).0))).collect();
        renumbered.push(State { core: *core, targets, lookaheads: std::mem::take(lookaheads) });
    }
    *states = renumbered;
}

/// A queue that holds each number at most once.
struct Worklist {
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
}

impl Worklist {
    fn new(size: usize) -> Self {
        Worklist { queue: VecDeque::new(), is_queued: vec![false; size] }
    }

    fn push(&mut self, id: usize) {
        if !std::mem::replace(&mut self.is_queued[id], true) {
            self.queue.push_back(id);
        }
    }

    fn pop(&mut self) -> Option<usize> {
        self.queue.pop_front().inspect(|&id| self.is_queued[id] = false)
    }
}
