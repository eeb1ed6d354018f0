//! Reads derivations off the chart.

use rustc_hash::FxHashMap;

use super::chart::{Chart, ItemId, OutOfSteps, PhraseId};
use super::parser::Readings;
use crate::bnf::Move;
use crate::grammar::Symbol;
use crate::grammar::derivation::Derivation;

/// One derivation, and a second if there is one.
pub fn readings(chart: &mut Chart, whole: PhraseId) -> Result<Readings<Reading>, OutOfSteps> {
    let mut fork = None;
    let first = moves(chart, whole, |node, ways| {
        fork = fork.or((ways > 1).then_some(node));
        0
    })?;
    // The second way is taken just once, since it may lead back to its own node.
    let second = fork.map(|_| moves(chart, whole, |node, _| usize::from(fork.take_if(|fork| *fork == node).is_some())));
    let second = second.transpose()?.map(|second| second.reading(chart));
    Ok(Readings { first: first.reading(chart), second })
}

/// A derivation, and the number in the chart of each of its tokens.
pub type Reading = (Derivation, Vec<usize>);

/// The same before it is mapped back to the rules as they are written.
pub struct Moves {
    pub moves: Vec<Move>,
    tokens: Vec<usize>,
}

impl Moves {
    pub fn reading(self, chart: &Chart) -> Reading {
        (chart.bnf.derivation(&self.moves), self.tokens)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Item(ItemId),
    Phrase(PhraseId),
}

/// The way to take at each node that has several. Where it has no entry, that is the first.
pub type Route = FxHashMap<Node, usize>;

impl Node {
    pub fn ways(self, chart: &Chart) -> usize {
        match self {
            Node::Item(item) => chart.items[item].links.len(),
            Node::Phrase(phrase) => chart.phrases[phrase].len(),
        }
    }

    /// What one of its ways is made of, from left to right, and the move that then completes it.
    pub fn parts(self, chart: &Chart, way: usize) -> ([Option<Node>; 2], Option<Move>) {
        let dotted = |item: ItemId| &chart.bnf.items[chart.items[item].key.dotted];
        match self {
            Node::Phrase(phrase) => {
                let item = chart.phrases[phrase][way];
                ([Some(Node::Item(item)), None], Some(Move::Reduce(dotted(item).rule)))
            }
            Node::Item(item) => match chart.items[item].links.get(way) {
                None => ([None; 2], None),
                Some(&(before, over)) => (
                    [Some(Node::Item(before)), over.map(Node::Phrase)],
                    dotted(before).next.and_then(Symbol::terminal).map(Move::Shift),
                ),
            },
        }
    }
}

/// The moves of the derivation in which `choose`, told a node and the number of its ways, picks one.
pub fn moves(
    chart: &mut Chart,
    whole: PhraseId,
    mut choose: impl FnMut(Node, usize) -> usize,
) -> Result<Moves, OutOfSteps> {
    // Links lead backwards, so the moves come last first.
    let (mut moves, mut pending) = (Vec::new(), vec![Node::Phrase(whole)]);
    let mut tokens = Vec::new();
    while let Some(node) = pending.pop() {
        chart.spend(1)?;
        let (parts, last) = node.parts(chart, choose(node, node.ways(chart)));
        moves.extend(last);
        if let (Some(Move::Shift(_)), Some(Node::Item(reader))) = (last, parts[0]) {
            tokens.push(chart.token(reader));
        }
        pending.extend(parts.into_iter().flatten());
    }
    moves.reverse();
    tokens.reverse();
    Ok(Moves { moves, tokens })
}
