//! Makes a factored grammar small: merges equal rules, and writes out helper rules that offer no choice.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::RuleId;
use super::draft::{Body, Draft, Move, Node, Role};
use crate::grammar::graph::Components;
use crate::grammar::{Grammar, NonterminalKind};

/// A helper with several callers is written out only if it has no more moves than this.
const SHORT: usize = 4;

/// Rules that are still alike, and not yet known to be equal, after this many rounds stay apart.
const ROUNDS: usize = 64;

pub fn minimize(grammar: &Grammar, mut draft: Draft) -> Draft {
    merge(grammar, &mut draft);
    inline(grammar, &mut draft);
    merge(grammar, &mut draft);
    draft
}

/// Whether `node` is a rule of the user's, which keeps its name and its place.
pub fn is_named(grammar: &Grammar, node: &Node) -> bool {
    node.role == Role::Whole && grammar.nonterminals[node.source].kind == NonterminalKind::Rule
}

/// Empties the rules that nothing leads to, so that they add nothing to any FOLLOW set.
fn prune(draft: &mut Draft) {
    let mut reached = vec![false; draft.nodes.len()];
    draft.reachable().into_iter().for_each(|id| reached[id.index()] = true);
    draft.nodes.iter_mut().zip(reached).filter(|(_, reached)| !reached).for_each(|(node, _)| node.bodies.clear());
}

/// Moore's algorithm: rules count as equal until their bodies tell them apart.
fn merge(grammar: &Grammar, draft: &mut Draft) {
    let mut live = draft.reachable();
    live.sort_by_key(|&id| !is_named(grammar, &draft.nodes[id]));
    let renamed = |bodies: &[Body], leaders: &IndexVec<RuleId, RuleId>| -> Vec<Body> {
        let rename = |step: &Move| step.callee().map_or_else(|| step.clone(), |callee| Move::Call(leaders[callee]));
        bodies.iter().map(|body| body.iter().map(rename).collect()).collect()
    };
    let mut leaders = index_vec![RuleId::new(0); draft.nodes.len()];
    let mut undecided = live.clone();
    for _ in 0..ROUNDS {
        if undecided.is_empty() {
            break;
        }
        let mut classes: FxHashMap<(RuleId, Vec<Body>), RuleId> = FxHashMap::default();
        let leader =
            |&id: &RuleId| *classes.entry((leaders[id], renamed(&draft.nodes[id].bodies, &leaders))).or_insert(id);
        let refined: Vec<RuleId> = undecided.iter().map(leader).collect();
        let mut sizes = vec![0; draft.nodes.len()];
        let mut changed = false;
        for (&id, leader) in undecided.iter().zip(refined) {
            changed |= std::mem::replace(&mut leaders[id], leader) != leader;
            sizes[leader.index()] += 1;
        }
        undecided.retain(|&id| changed && sizes[leaders[id].index()] > 1);
    }
    undecided.into_iter().for_each(|id| leaders[id] = id);
    for id in live {
        draft.nodes[id].bodies = renamed(&draft.nodes[id].bodies, &leaders);
    }
    draft.starts.iter_mut().for_each(|start| *start = leaders[*start]);
    prune(draft);
}

fn inline(grammar: &Grammar, draft: &mut Draft) {
    let size = draft.nodes.len();
    let calls = draft.calls();
    let mut callers = vec![0; size];
    calls.iter().for_each(|&(_, callee)| callers[callee] += 1);
    let plain: Vec<bool> = draft.nodes.iter().map(|node| node.bodies.len() == 1 && !is_named(grammar, node)).collect();
    let order = Components::new(size, calls.into_iter().filter(|&(_, callee)| plain[callee]));
    for id in order.members.iter().flatten().map(|&id| RuleId::new(id)) {
        let written_out = |step: &Move| match step.callee().filter(|c| plain[c.index()] && !order.cyclic[c.index()]) {
            Some(callee) if callers[callee.index()] == 1 || draft.nodes[callee].bodies[0].len() <= SHORT => {
                draft.nodes[callee].bodies[0].clone()
            }
            _ => vec![step.clone()],
        };
        let bodies = draft.nodes[id].bodies.iter().map(|body| body.iter().flat_map(written_out).collect()).collect();
        draft.nodes[id].bodies = bodies;
    }
    prune(draft);
}
