//! The stack effect of each nonterminal: what it does to the operand list, with its results left opaque.
//!
//! A rule has endlessly many parse trees, and a production's τ can be simplified only with one term for each item. So
//! each nonterminal gets a summary that fits all its trees. For `L → Number | L ',' Number` it is "append a run of one
//! or more", and for `Bang → λ | '!' $operator Not(1)` it is "drop one, append one".
//!
//! A summary is only a claim. `reading` holds it against each normal form, and `certificate` checks it anew.

use index_vec::{IndexVec, index_vec};

use super::tau;
use crate::diagnostic::Diagnostic;
use crate::grammar::counts::{Counts, Effect, HUGE, passing_components};
use crate::grammar::{Annotation, Grammar, NonterminalId, Production, Symbol, Template};
use crate::limits;
use crate::shape::claims::Bounds;

/// Drops some operands, then appends `head` single ones, perhaps a run, and `tail` single ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub drops: usize,
    pub head: usize,
    pub run: Option<Length>,
    pub tail: usize,
    /// A later item takes prefix operands from the run, so this summary looks into it. Its results can then be
    /// anything that the nonterminal yields or leaves.
    pub exposed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Length {
    pub least: i64,
    pub most: i64,
}

impl Length {
    pub const ONE: Length = Length { least: 1, most: 1 };

    /// Counts stop growing at `HUGE`, so a most that is near it is no bound.
    pub fn claimed(self) -> Bounds {
        let most = if self.most > HUGE - (1 << 40) { u64::MAX } else { self.most.max(0) as u64 };
        Bounds { least: self.least.max(0) as u64, most }
    }

    pub fn sum(lengths: impl IntoIterator<Item = Length>) -> Length {
        let add =
            |a: Length, b: Length| Length { least: (a.least + b.least).min(HUGE), most: (a.most + b.most).min(HUGE) };
        lengths.into_iter().fold(Length { least: 0, most: 0 }, add)
    }
}

impl Summary {
    fn with_run(effect: Effect, drops: usize, head: usize, tail: usize) -> Summary {
        let beside = drops as i64 - (head + tail) as i64;
        let run = Length { least: effect.least + beside, most: effect.most + beside };
        Summary { drops, head, run: Some(run), tail, exposed: false }
    }

    /// The number of results, with the run as one.
    pub fn slots(&self) -> usize {
        self.head + usize::from(self.run.is_some()) + self.tail
    }

    pub fn run_at(&self, slot: usize) -> Option<Length> {
        self.run.filter(|_| slot == self.head)
    }
}

pub struct Summaries {
    pub of: IndexVec<NonterminalId, Summary>,
    pub counts: Counts,
}

/// A result while summaries are chosen: the symbol that it comes from, and whether it is a run.
type Slot = (Option<Symbol>, bool);

impl Summaries {
    pub fn new(grammar: &Grammar, counts: &Counts) -> Result<Self, Diagnostic> {
        let mut this =
            Summaries { of: index_vec![Summary::default(); grammar.nonterminals.len()], counts: counts.clone() };
        let components = passing_components(grammar);
        for id in components.members.iter().flatten().map(|&id| NonterminalId::new(id)) {
            let effect = counts.nonterminal(id);
            if !grammar.alternatives(id).any(|production| production.useful) {
                continue;
            }
            if effect.need > limits::PREFIX_OPERANDS as i64 {
                let what = format!("prefix operands in `{}`", grammar.nonterminals[id].name);
                return Err(Diagnostic::limit(grammar.nonterminals[id].span, limits::PREFIX_OPERANDS, &what));
            }
            let (drops, results) = (effect.need as usize, effect.need + effect.least);
            this.of[id] = if effect.is_fixed() && results <= effect.need.max(limits::SEPARATE_OPERANDS as i64) {
                Summary { drops, head: results as usize, ..Summary::default() }
            } else if effect.is_fixed() || drops > 0 || components.cyclic[id.index()] {
                Summary::with_run(effect, drops, 0, 0)
            } else {
                let shapes: Vec<Vec<Slot>> = grammar.alternatives(id).map(|each| this.shape(grammar, each)).collect();
                let (head, tail) = single_ends(&shapes, results.min(limits::SEPARATE_OPERANDS as i64) as usize);
                Summary::with_run(effect, 0, head, tail)
            };
        }
        Ok(this)
    }

    /// The summary of each item's symbol, with as many single results at its end as later items take from it.
    pub fn items(&self, grammar: &Grammar, production: &Production) -> Vec<Summary> {
        let mut demand = 0;
        let mut summaries = Vec::new();
        for item in production.items.iter().rev() {
            let effect = self.counts.item(grammar, item);
            let below = effect.need.max(demand - effect.least);
            summaries.push(match item.symbol {
                Symbol::Terminal(id) => {
                    Summary { head: tau::keeps(grammar, production, id).into(), ..Summary::default() }
                }
                Symbol::Nonterminal(id)
                    if item.label.is_none() && self.of[id].run.is_some() && demand > self.of[id].tail as i64 =>
                {
                    Summary { exposed: true, ..Summary::with_run(effect, below as usize, 0, demand as usize) }
                }
                Symbol::Nonterminal(id) => self.of[id],
            });
            demand = below;
        }
        summaries.reverse();
        summaries
    }

    /// The results of a production that takes no operand.
    fn shape(&self, grammar: &Grammar, production: &Production) -> Vec<Slot> {
        let passed = match production.annotation {
            Annotation::None => 0..production.items.len(),
            Annotation::Build(Template::Label(index)) => index..index + 1,
            _ => return vec![(None, false)],
        };
        let mut slots = Vec::new();
        for (item, summary) in production.items[passed.clone()].iter().zip(&self.items(grammar, production)[passed]) {
            slots.truncate(slots.len().saturating_sub(summary.drops));
            slots.extend((0..summary.slots()).map(|slot| (Some(item.symbol), summary.run_at(slot).is_some())));
        }
        slots
    }
}

/// How many results at the start and at the end are single in all `shapes`, up to `most` in all. Ends that come
/// from the same symbol everywhere go first, so that `B | A B` is an optional `A` and a `B`.
fn single_ends(shapes: &[Vec<Slot>], most: usize) -> (usize, usize) {
    let reversed: Vec<Vec<Slot>> = shapes.iter().map(|shape| shape.iter().rev().copied().collect()).collect();
    let singles = |shapes: &[Vec<Slot>], alike: bool, most: usize| {
        let fits = |at: usize, shape: &Vec<Slot>| {
            shape.get(at).is_some_and(|slot| !slot.1 && (!alike || Some(slot) == shapes[0].get(at)))
        };
        (0..most).take_while(|&at| shapes.iter().all(|shape| fits(at, shape))).count()
    };
    let tail = singles(&reversed, true, most - singles(shapes, true, most));
    let head = singles(shapes, false, most - tail);
    (head, singles(&reversed, false, most - head))
}
