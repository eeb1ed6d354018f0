//! The choice among readings under `glr`. It compares whole derivations and whole trees, which is slow and plain.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Layout;
use super::chart::{Chart, OutOfSteps, PhraseId};
use super::forest::{Node, Reading, Route, moves};
use super::operands::{Operands, Value};
use super::parser::Readings;
use crate::bnf::Move;
use crate::grammar::Grammar;

/// The reading that wins, and a second only if that ties with it and has another tree. `tree` gives equal trees
/// equal numbers. No rule may derive itself alone.
pub fn choose(
    grammar: &Grammar,
    chart: &mut Chart,
    whole: PhraseId,
    mut tree: impl FnMut(&Reading) -> Vec<usize>,
) -> Result<Readings<Reading>, OutOfSteps> {
    let best = best_ways(grammar, chart, whole);
    let mut route: Route = best.iter().map(|(&node, ways)| (node, ways[0])).collect();
    // The nodes that the best ways lead to, each after its parts, and one way into each.
    let (mut order, mut parents) = (Vec::new(), FxHashMap::<Node, (Node, usize)>::default());
    let (mut pending, mut seen) = (vec![(Node::Phrase(whole), None, false)], FxHashSet::default());
    while let Some((node, parent, is_done)) = pending.pop() {
        if is_done {
            order.push(node);
        } else if seen.insert(node) {
            parents.extend(parent.map(|parent| (node, parent)));
            pending.push((node, None, true));
            for &way in best.get(&node).map_or(&[0][..], |ways| ways) {
                pending.extend(
                    node.parts(chart, way).0.into_iter().flatten().map(|part| (part, Some((node, way)), false)),
                );
            }
        }
    }
    let mut trees: Vec<(Vec<usize>, Reading)> = Vec::new();
    for (node, ways) in
        order.into_iter().filter_map(|node| Some((node, best.get(&node).filter(|ways| ways.len() > 1)?)))
    {
        let mut forced: Route =
            std::iter::successors(parents.get(&node), |(parent, _)| parents.get(parent)).copied().collect();
        let mut ranked = Vec::new();
        for &way in ways {
            forced.insert(node, way);
            let moves = moves(chart, whole, |node, _| forced.get(&node).or(route.get(&node)).copied().unwrap_or(0))?;
            let action = |step: &Move| if let Move::Reduce(rule) = step { 1 + rule.raw() } else { 0 };
            let actions = grammar.is_bottom_up.then(|| moves.moves.iter().map(action).collect());
            ranked.push((actions.unwrap_or_else(|| chart.bnf.choices(&moves.moves)), way));
            if !grammar.ordered && trees.len() < 2 {
                let derivation = moves.reading(chart);
                let own = tree(&derivation);
                trees.extend(trees.iter().all(|(other, _)| *other != own).then_some((own, derivation)));
            }
        }
        route.extend(ranked.into_iter().min().map(|(_, way)| (node, way)));
        if trees.len() > 1 {
            break;
        }
    }
    let first = moves(chart, whole, |node, _| route.get(&node).copied().unwrap_or(0))?;
    let first = first.reading(chart);
    let own = (trees.len() > 1).then(|| tree(&first));
    Ok(Readings {
        first,
        second: own.and_then(|own| trees.into_iter().find(|(other, _)| *other != own)).map(|(_, second)| second),
    })
}

/// For each node with several ways, those with the highest sum of preferences, and then the most soft tokens.
fn best_ways(grammar: &Grammar, chart: &Chart, whole: PhraseId) -> FxHashMap<Node, Vec<usize>> {
    let (mut scores, mut best) = (FxHashMap::<Node, (i64, i64)>::default(), FxHashMap::default());
    let mut pending = vec![Node::Phrase(whole)];
    while let Some(&node) = pending.last() {
        let ways = || (0..node.ways(chart).max(1)).map(|way| node.parts(chart, way));
        let waiting = pending.len();
        pending.extend(ways().flat_map(|(parts, _)| parts).flatten().filter(|part| !scores.contains_key(part)));
        if pending.len() > waiting {
            continue;
        }
        pending.pop();
        let score = |(parts, last): ([Option<Node>; 2], Option<Move>)| {
            let own = match last {
                Some(Move::Reduce(rule)) => (chart.bnf.rules[rule].preferences(grammar).map(i64::from).sum(), 0),
                Some(Move::Shift(token)) => (0, i64::from(grammar.terminals[token].soft)),
                None => (0, 0),
            };
            parts.iter().flatten().fold(own, |sum, part| (sum.0 + scores[part].0, sum.1 + scores[part].1))
        };
        let all: Vec<(i64, i64)> = ways().map(score).collect();
        let highest = all.iter().copied().max().unwrap_or_default();
        best.extend((all.len() > 1).then(|| (node, (0..all.len()).filter(|&way| all[way] == highest).collect())));
        scores.insert(node, highest);
    }
    best
}

/// Numbers trees so that those which differ only in their spans have one number.
#[derive(Default)]
pub struct TreeNumbers(IndexSet<(String, Vec<Vec<usize>>)>);

impl TreeNumbers {
    /// With a `layout`, operands count by the fields of Ĝ that they fill.
    pub fn of(&mut self, operands: &Operands, layout: Option<Layout>) -> Vec<usize> {
        let mut numbers = vec![0; operands.values.len()];
        for id in operands.in_trees() {
            let value = &operands.values[id];
            let name = match value {
                Value::Leaf { terminal, text, .. } => format!("{} {text}", terminal.index()),
                Value::Node { operator, .. } => operands.grammar.operators[*operator].clone(),
                Value::List(_) | Value::Optional(_) => String::new(),
            };
            let fields = layout
                .and_then(|layout| layout.fields(operands, id))
                .map_or_else(|| vec![value.children()], |(_, fields)| fields);
            let fields = fields.iter().map(|trees| trees.iter().map(|tree| numbers[tree.index()]).collect()).collect();
            numbers[id.index()] = self.0.insert_full((name, fields)).0;
        }
        operands.roots.iter().map(|root| numbers[root.index()]).collect()
    }
}
