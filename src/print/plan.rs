//! The rules turned round: steps that take trees off an operand list and give tokens, last token first.
//!
//! A nonterminal has one entry for each context that it stands in, compiled when the search first needs it.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::context::{Context, Contexts, Guard, Place};
use super::roles::Role;
use super::survey::Survey;
use crate::derive::placement::Placement;
use crate::grammar::counts::Effect;
use crate::grammar::flat::Piece;
use crate::grammar::{Annotation, NonterminalId, Production, ProductionId, Symbol, Template, TerminalId};

define_index_type! { pub struct StepId = u32; }
define_index_type! { pub struct EntryId = u32; }
define_index_type! { pub struct GuardId = u32; }

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Guard(GuardId),
    /// Gives a token that the tree does not hold.
    Token(TerminalId),
    /// Takes a leaf, and gives it as a token.
    Leaf(TerminalId),
    /// Replaces the one tree on the list by the operands that the production made it of.
    Unpack(ProductionId),
    /// Takes the fence that `Unpack` put at the edge of a label's operands.
    Fence,
    /// Only the prefix operands may be left.
    Leave(usize),
    /// Hands the last tree to an entry, and puts back any prefix operands that it leaves.
    Tree(EntryId, Role),
    /// Runs an entry that takes nothing.
    Free(EntryId, Role),
    /// Runs an entry on the list itself, since only trying tells how much of it is the entry's.
    Run(EntryId),
    Return,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// With `true`, its operands are dropped, so any text will do.
    Phrase(NonterminalId, Context, bool),
    /// What is left of a right-recursive phrase, the first, when the phrase at its end has been given.
    Around(EntryId, EntryId),
    /// One production that builds, within a rule that does more.
    Build(ProductionId),
    /// A rule from this step on.
    Remainder(StepId),
}

struct Entry {
    key: Key,
    rules: Option<Vec<StepId>>,
}

pub struct Plan<'p> {
    survey: &'p Survey<'p>,
    contexts: Contexts<'p>,
    pub steps: IndexVec<StepId, Step>,
    pub guards: IndexVec<GuardId, Guard>,
    entries: IndexVec<EntryId, Entry>,
    known: FxHashMap<Key, EntryId>,
    remainders: FxHashMap<EntryId, StepId>,
}

/// A flat rule with the groups that were multiplied out in it.
enum Part {
    /// A symbol, and the dot before it.
    Symbol(Symbol, usize),
    Production(ProductionId, Vec<Part>),
}

impl<'p> Plan<'p> {
    /// The plan, and the entry of `start`.
    pub fn new(survey: &'p Survey<'p>, start: NonterminalId, is_guarded: bool) -> (Self, EntryId) {
        let (contexts, context) = Contexts::new(survey.grammar, &survey.slots, start, is_guarded);
        let (steps, guards, entries, known, remainders) = Default::default();
        let mut plan = Plan { survey, contexts, steps, guards, entries, known, remainders };
        let entry = plan.entry(Key::Phrase(start, context, false));
        (plan, entry)
    }

    /// The first step of each of the entry's rules.
    pub fn rules(&mut self, id: EntryId) -> &[StepId] {
        if self.entries[id].rules.is_none() {
            self.compile(id);
        }
        self.entries[id].rules.as_deref().unwrap_or_default()
    }

    pub fn nonterminal(&self, id: EntryId) -> Option<NonterminalId> {
        match self.entries[id].key {
            Key::Phrase(nonterminal, ..) => Some(nonterminal),
            Key::Around(..) | Key::Remainder(_) => None,
            Key::Build(production) => Some(self.survey.grammar.productions[production].lhs),
        }
    }

    pub fn leaves_operands(&self, id: EntryId) -> bool {
        matches!(self.entries[id].key, Key::Build(own) if self.survey.grammar.productions[own].prefix_count() > 0)
    }

    /// An entry for the steps from `first` on, and a `Run` of it.
    pub fn remainder(&mut self, first: StepId) -> (EntryId, StepId) {
        let entry = self.entry(Key::Remainder(first));
        self.entries[entry].rules.get_or_insert_with(|| vec![first]);
        (entry, *self.remainders.entry(entry).or_insert_with(|| self.steps.push(Step::Run(entry))))
    }

    fn entry(&mut self, key: Key) -> EntryId {
        *self.known.entry(key).or_insert_with(|| self.entries.push(Entry { key, rules: None }))
    }

    fn add_rule(&mut self, id: EntryId, steps: impl IntoIterator<Item = Step>) {
        self.entries[id].rules.get_or_insert_default().push(self.steps.next_idx());
        self.steps.extend(steps.into_iter().chain([Step::Return]));
    }

    /// Read from its end, a right-recursive list would call itself before it takes anything. So it starts with its
    /// innermost phrase, and loops outwards.
    fn compile(&mut self, top: EntryId) {
        self.entries[top].rules = Some(Vec::new());
        let cycle = |plan: &Self, id: EntryId| plan.nonterminal(id).map(|id| plan.survey.right_cycle[id.index()]);
        let (mut spine, mut innermost, mut outer) = (IndexSet::from([top]), Vec::new(), Vec::new());
        let mut done = 0;
        while let Some(&id) = spine.get_index(done) {
            for mut steps in self.alternatives(id) {
                let first = steps.iter().position(|step| !matches!(step, Step::Guard(_)));
                match first.map(|at| (at, steps[at])) {
                    Some((at, Step::Run(inner))) if cycle(self, inner) == cycle(self, top) => {
                        spine.insert(inner);
                        outer.push((inner, steps.split_off(at + 1), id));
                    }
                    _ => innermost.push((steps, id)),
                }
            }
            done += 1;
        }
        if outer.is_empty() {
            return innermost.into_iter().for_each(|(steps, _)| self.add_rule(top, steps));
        }
        let around: Vec<EntryId> = spine.iter().map(|&id| self.entry(Key::Around(top, id))).collect();
        let around = |id: EntryId| around[spine.get_index_of(&id).unwrap_or_default()];
        self.add_rule(around(top), []);
        let outer = outer.into_iter().map(|(inner, steps, id)| (around(inner), steps, id));
        for (entry, steps, id) in innermost.into_iter().map(|(steps, id)| (top, steps, id)).chain(outer) {
            self.add_rule(entry, steps.into_iter().chain([Step::Run(around(id))]));
        }
    }

    fn alternatives(&mut self, id: EntryId) -> Vec<Vec<Step>> {
        let Key::Phrase(nonterminal, context, is_free) = self.entries[id].key else { return Vec::new() };
        let survey = self.survey;
        let is_one_tree = survey.counts.nonterminal(nonterminal) == Effect::ONE;
        let rules = survey.slots.flat.rules[nonterminal].iter().zip(&survey.slots.rules[nonterminal]);
        let compiled = rules.filter_map(|(rule, &first)| {
            let Part::Production(production, parts) = self.nested(&rule.pieces)? else { return None };
            let mut places = self.contexts.places(first, context);
            let mut steps = Vec::from_iter(self.guard(places.last_mut()));
            match is_one_tree && !is_free && survey.built(production).is_some() {
                // The list holds just the tree, so it can be unpacked in place.
                true => steps.extend(self.unpacking(production, &parts, &mut places)),
                false => self.production(production, &parts, &mut places, is_free, &mut steps),
            }
            Some(steps)
        });
        compiled.collect()
    }

    fn nested(&self, pieces: &[Piece]) -> Option<Part> {
        let (mut parts, mut dots) = (Vec::new(), 0..);
        for &piece in pieces {
            let part = match piece {
                Piece::Symbol(symbol) => Part::Symbol(symbol, dots.next()?),
                Piece::End(id) => {
                    Part::Production(id, parts.split_off(parts.len() - self.survey.grammar.productions[id].items.len()))
                }
            };
            parts.push(part);
        }
        parts.pop()
    }

    fn guard(&mut self, place: Option<&mut Place>) -> Option<Step> {
        Some(Step::Guard(self.guards.push(place?.guard.take()?)))
    }

    /// Recurses only as deep as groups may nest.
    fn production(&mut self, id: ProductionId, parts: &[Part], places: &mut [Place], free: bool, out: &mut Vec<Step>) {
        if free || self.survey.built(id).is_none() {
            return self.items(id, parts, places, free, out);
        }
        let steps = self.unpacking(id, parts, places);
        let entry = self.entries.push(Entry { key: Key::Build(id), rules: None });
        self.add_rule(entry, steps);
        out.push(Step::Tree(entry, self.survey.roles.of_node(&self.survey.grammar.productions[id])));
    }

    fn unpacking(&mut self, id: ProductionId, parts: &[Part], places: &mut [Place]) -> Vec<Step> {
        let mut steps = vec![Step::Unpack(id)];
        self.items(id, parts, places, false, &mut steps);
        steps.push(Step::Leave(self.survey.grammar.productions[id].prefix_count()));
        steps
    }

    fn items(&mut self, id: ProductionId, parts: &[Part], places: &mut [Place], free: bool, out: &mut Vec<Step>) {
        let survey = self.survey;
        let production = &survey.grammar.productions[id];
        for (index, part) in parts.iter().enumerate().rev() {
            let free = free || is_dropped(production, index);
            let fence = (!free && is_fenced(survey, id, index)).then_some(Step::Fence);
            out.extend(fence);
            match *part {
                Part::Production(inner, ref parts) => self.production(inner, parts, places, free, out),
                Part::Symbol(symbol, dot) => {
                    let step = self.symbol(production, symbol, places[dot].context, free);
                    out.push(step);
                    // A guard after a rule's last `Run` would keep a list from being a loop. The run's own
                    // rules guard their first token.
                    if dot > 0 || !matches!(step, Step::Run(_)) {
                        out.extend(self.guard(places.get_mut(dot)));
                    }
                }
            }
            out.extend(fence);
        }
    }

    fn symbol(&mut self, production: &Production, symbol: Symbol, context: Context, is_free: bool) -> Step {
        let survey = self.survey;
        let is_kept = |id: TerminalId| survey.grammar.terminals[id].kept || production.annotation == Annotation::Keep;
        match symbol {
            Symbol::Terminal(id) if !is_free && is_kept(id) => Step::Leaf(id),
            Symbol::Terminal(id) => Step::Token(id),
            Symbol::Nonterminal(id) => {
                let (effect, role) = (survey.counts.nonterminal(id), survey.roles.of_item(production, id));
                let is_free = is_free || effect == Effect::NOTHING;
                let entry = self.entry(Key::Phrase(id, context, is_free));
                match effect {
                    _ if is_free => Step::Free(entry, role),
                    Effect::ONE => Step::Tree(entry, role),
                    _ => Step::Run(entry),
                }
            }
        }
    }
}

/// Whether a template leaves the item out.
fn is_dropped(production: &Production, index: usize) -> bool {
    matches!(&production.annotation, Annotation::Build(template) if !template.parts().contains(&&Template::Label(index)))
}

/// Whether the tree says exactly which operands are the item's, and counting alone would not.
pub fn is_fenced(survey: &Survey, id: ProductionId, index: usize) -> bool {
    let symbol = survey.grammar.productions[id].items[index].symbol;
    match &survey.derived.placements[id] {
        Some(Placement::Operands(_, shares)) => shares.iter().any(|share| share.item == Some(index)),
        Some(Placement::Template(_)) => !survey.counts.symbol(survey.grammar, symbol).is_fixed(),
        None => false,
    }
}
