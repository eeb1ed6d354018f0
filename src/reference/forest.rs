//! Reads one derivation off the chart, and a second if there is one.

use super::chart::{Chart, ItemId, OutOfSteps, PhraseId, Ways};
use super::parser::Readings;
use super::slots::Slots;
use crate::grammar::Symbol;
use crate::grammar::derivation::{Derivation, Event};

pub fn readings(chart: &mut Chart, slots: &Slots, whole: PhraseId) -> Result<Readings, OutOfSteps> {
    let (first, fork) = derivation(chart, slots, whole, None)?;
    let second = fork.map(|fork| derivation(chart, slots, whole, Some(fork))).transpose()?;
    Ok(Readings { first, second: second.map(|(second, _)| second) })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ForestNode {
    Item(ItemId),
    Phrase(PhraseId),
}

/// Takes the second way once at `turn`, and else the first. Also returns a place passed that has a second way.
fn derivation(
    chart: &mut Chart,
    slots: &Slots,
    whole: PhraseId,
    turn: Option<ForestNode>,
) -> Result<(Derivation, Option<ForestNode>), OutOfSteps> {
    let mut route = Route { turn, fork: None };
    // Links lead backwards, so the events come last first.
    let (mut events, mut pending) = (Vec::new(), vec![ForestNode::Phrase(whole)]);
    while let Some(place) = pending.pop() {
        chart.spend(1)?;
        match place {
            ForestNode::Phrase(phrase) => {
                pending.extend(route.choose(place, chart.phrases[phrase]).map(ForestNode::Item))
            }
            ForestNode::Item(item) => {
                events.extend(slots.all[chart.items[item].state.slot].ends.iter().rev().map(|&id| Event::End(id)));
                if let Some((before, over)) = route.choose(place, chart.items[item].links) {
                    pending.push(ForestNode::Item(before));
                    pending.extend(over.map(ForestNode::Phrase));
                    let symbol = slots.all[chart.items[before].state.slot].next;
                    events.extend(symbol.and_then(Symbol::terminal).map(Event::Token));
                }
            }
        }
    }
    events.reverse();
    Ok((Derivation(events), route.fork))
}

struct Route {
    turn: Option<ForestNode>,
    fork: Option<ForestNode>,
}

impl Route {
    fn choose<T>(&mut self, place: ForestNode, [first, second]: Ways<T>) -> Option<T> {
        if second.is_some() {
            self.fork.get_or_insert(place);
        }
        if self.turn.take_if(|turn| *turn == place).is_some() { second } else { first }
    }
}
