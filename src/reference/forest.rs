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
enum Place {
    Item(ItemId),
    Phrase(PhraseId),
}

/// Takes the second way once at `turn`, and else the first. Also returns a place passed that has a second way.
fn derivation(
    chart: &mut Chart,
    slots: &Slots,
    whole: PhraseId,
    turn: Option<Place>,
) -> Result<(Derivation, Option<Place>), OutOfSteps> {
    let mut route = Route { turn, fork: None };
    // Links lead backwards, so the events come last first.
    let (mut events, mut pending) = (Vec::new(), vec![Place::Phrase(whole)]);
    while let Some(place) = pending.pop() {
        chart.spend(1)?;
        match place {
            Place::Phrase(phrase) => pending.extend(route.choose(place, chart.phrases[phrase]).map(Place::Item)),
            Place::Item(item) => {
                events.extend(slots.all[chart.items[item].state.slot].ends.iter().rev().map(|&id| Event::End(id)));
                if let Some((before, over)) = route.choose(place, chart.items[item].links) {
                    pending.push(Place::Item(before));
                    pending.extend(over.map(Place::Phrase));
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
    turn: Option<Place>,
    fork: Option<Place>,
}

impl Route {
    fn choose<T>(&mut self, place: Place, [first, second]: Ways<T>) -> Option<T> {
        if second.is_some() {
            self.fork.get_or_insert(place);
        }
        if self.turn.take_if(|turn| *turn == place).is_some() { second } else { first }
    }
}
