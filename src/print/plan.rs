//! The rules turned round: steps that take trees off an operand list and give tokens, last token first.
//!
//! `E → E '+' T $operator Add` becomes: unpack an `Add`, hand its last operand to `T`, give `+`, hand the other to `E`.
//! A nonterminal has one *entry* for each LR state that it starts in. An entry's rules are compiled when the search
//! needs them, and only those that can give the tree at hand, so the work does not grow with unused operators.

use std::ops::Range;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::analysis::Analysis;
use super::context::{Contexts, Guard};
use super::reversal::Reversal;
use super::words::{ClassId, Words};
use crate::bnf::RuleId;
use crate::bnf::lazy::StateId;
use crate::grammar::counts::Effect;
use crate::grammar::{NonterminalId, ProductionId, TerminalId};
use crate::shape::Member;

define_index_type! { pub struct StepId = u32; }
define_index_type! { pub struct EntryId = u32; }

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Says which rule the steps after it are.
    Rule(RuleId),
    Guard(Guard),
    /// Gives a token that the tree does not hold.
    Token(TerminalId),
    /// Takes a leaf, and gives it as a token.
    Leaf(TerminalId),
    /// Replaces the one tree on the list by the operands that the production made it of.
    Unpack(ProductionId),
    /// Only the prefix operands may be left.
    Leave(usize),
    /// The same two for the last tree of a longer list. A fence keeps its operands from those below.
    UnpackLast(ProductionId),
    LeaveLast(usize),
    /// Takes the fence that `Unpack` put at the edge of a label's operands.
    Fence,
    /// Hands the last tree to an entry, and puts back any prefix operands that it leaves.
    Tree(EntryId),
    /// Runs an entry that takes nothing.
    Free(EntryId),
    /// Runs an entry on the list itself, since only trying tells how much of it is the entry's.
    Run(EntryId),
    Return,
}

/// A nonterminal of the BNF in its place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Phrase {
    pub nonterminal: NonterminalId,
    pub state: StateId,
    /// Its operands are dropped, so any text will do.
    pub is_free: bool,
    /// If it is the tail of a long alternative, that alternative.
    pub tail_of: Option<ProductionId>,
}

enum Entry {
    Phrase(Phrase),
    /// Steps that are compiled already, and the group of which they are an alternative, if they are one.
    Steps(Vec<StepId>, Option<ProductionId>),
}

pub struct Plan<'p> {
    pub analysis: &'p Analysis<'p>,
    words: &'p Words<'p>,
    pub contexts: Contexts<'p>,
    pub steps: IndexVec<StepId, Step>,
    entries: IndexVec<EntryId, Entry>,
    phrases: FxHashMap<Phrase, EntryId>,
    first_states: FxHashMap<NonterminalId, StateId>,
    /// Where in `firsts` the rules of an entry are, for a tree with this root and before this token.
    compiled: FxHashMap<(EntryId, Option<Member>, Option<ClassId>), Range<u32>>,
    firsts: Vec<StepId>,
    remainders: FxHashMap<StepId, StepId>,
}

impl<'p> Plan<'p> {
    /// Unless it `is_guarded`, precedence, `$greedy` and `$soft` do not count.
    pub fn new(analysis: &'p Analysis<'p>, words: &'p Words<'p>, is_guarded: bool) -> Self {
        let contexts = Contexts::new(analysis.grammar, &analysis.bnf, &words.rivals(), is_guarded);
        let (steps, entries, phrases, first_states, compiled, firsts, remainders) = Default::default();
        Plan { analysis, words, contexts, steps, entries, phrases, first_states, compiled, firsts, remainders }
    }

    /// The entry of the entry point with this number.
    pub fn start(&mut self, root: usize) -> EntryId {
        let (nonterminal, state) = (self.analysis.grammar.starts[root], self.contexts.start(root));
        self.phrase(Phrase { nonterminal, state, is_free: false, tail_of: None })
    }

    /// A part of a string stands in a state for each kind of quote and each piece before it. Precedence does not reach
    /// into it, so the first of those states serves for all.
    pub fn phrase(&mut self, mut phrase: Phrase) -> EntryId {
        if self.analysis.string_parts.contains(phrase.nonterminal.index()) {
            phrase.state = *self.first_states.entry(phrase.nonterminal).or_insert(phrase.state);
        }
        *self.phrases.entry(phrase).or_insert_with(|| self.entries.push(Entry::Phrase(phrase)))
    }

    /// An entry for one production, within a rule that does more.
    pub fn production(&mut self, id: ProductionId, steps: Vec<Step>) -> EntryId {
        let first = self.add(steps);
        self.entries.push(Entry::Steps(vec![first], Some(id)))
    }

    /// The first step of each rule that may take a list whose last tree has this `root`, and stand before `next`.
    pub fn rules(&mut self, id: EntryId, root: Option<Member>, next: ClassId) -> &[StepId] {
        let range = match self.entries[id] {
            Entry::Steps(..) => None,
            Entry::Phrase(phrase) => {
                let root = root.filter(|_| !phrase.is_free && self.analysis.is_one_tree(phrase.nonterminal));
                let key = (id, root, self.analysis.is_right_recursive(phrase.nonterminal).then_some(next));
                Some(self.compiled.get(&key).cloned().unwrap_or_else(|| {
                    let (rules, from) = (self.compile(id, root, next), self.firsts.len() as u32);
                    self.firsts.extend(rules);
                    self.compiled.entry(key).or_insert(from..self.firsts.len() as u32).clone()
                }))
            }
        };
        match (&self.entries[id], range.unwrap_or_default()) {
            (Entry::Steps(rules, _), _) => rules,
            (_, range) => &self.firsts[range.start as usize..range.end as usize],
        }
    }

    pub fn nonterminal(&self, id: EntryId) -> Option<NonterminalId> {
        match self.entries[id] {
            Entry::Phrase(phrase) => Some(phrase.nonterminal),
            Entry::Steps(_, production) => Some(self.analysis.grammar.productions[production?].lhs),
        }
    }

    pub fn leaves_operands(&self, id: EntryId) -> bool {
        matches!(self.entries[id], Entry::Steps(_, Some(own)) if self.analysis.grammar.productions[own].prefix_count() > 0)
    }

    /// What the entry yields, if it is a part of a string with holes.
    pub fn string_part(&self, id: EntryId) -> Option<Effect> {
        let Entry::Phrase(Phrase { nonterminal, tail_of: None, .. }) = self.entries[id] else { return None };
        let is_part =
            self.analysis.string_parts.contains(nonterminal.index()) && !self.analysis.is_right_recursive(nonterminal);
        is_part.then(|| self.analysis.counts.nonterminal(nonterminal))
    }

    pub fn is_tail(&self, id: EntryId) -> bool {
        matches!(self.entries[id], Entry::Phrase(Phrase { tail_of: Some(_), .. }))
    }

    /// A `Run` of the steps from `first` on.
    pub fn remainder(&mut self, first: StepId) -> StepId {
        self.remainders.get(&first).copied().unwrap_or_else(|| {
            let entry = self.entries.push(Entry::Steps(vec![first], None));
            let run = self.add([Step::Run(entry)]);
            *self.remainders.entry(first).or_insert(run)
        })
    }

    fn add(&mut self, steps: impl IntoIterator<Item = Step>) -> StepId {
        let first = self.steps.next_idx();
        self.steps.extend(steps.into_iter().chain([Step::Return]));
        first
    }

    /// Read from its end, right recursion is left recursion: `L → x L` would call itself before it takes anything. So
    /// the usual cure applies: start with the innermost phrase, and loop outwards. All these phrases end before `next`.
    fn compile(&mut self, top: EntryId, root: Option<Member>, next: ClassId) -> Vec<StepId> {
        let analysis = self.analysis;
        let mut spine: IndexSet<EntryId, FxBuildHasher> = IndexSet::from_iter([top]);
        // The steps of each rule, and the places in `spine` of the phrase at its end and of its own.
        let mut rules: Vec<(Vec<Step>, Option<usize>, usize)> = Vec::new();
        let mut done = 0;
        while let Some(&Entry::Phrase(phrase)) = spine.get_index(done).map(|&id| &self.entries[id]) {
            for rule in analysis.rules(phrase.nonterminal, root.filter(|_| done == 0)) {
                let Some(mut steps) = Reversal::steps(self, phrase, rule) else { continue };
                let at = steps.iter().take_while(|step| matches!(step, Step::Rule(_) | Step::Guard(_))).count();
                let recurs = |inner| self.nonterminal(inner).is_some_and(|id| analysis.recurs(phrase.nonterminal, id));
                match steps.get(at) {
                    Some(&Step::Run(inner)) if recurs(inner) => {
                        let passes = |step: Step| match step {
                            Step::Guard(guard) => self.contexts.passes(guard, self.words.get(next)),
                            _ => true,
                        };
                        if steps.drain(1..=at).all(passes) {
                            rules.push((steps, Some(spine.insert_full(inner).0), done));
                        }
                    }
                    _ => rules.push((steps, None, done)),
                }
            }
            done += 1;
        }
        if rules.iter().all(|(_, inner, _)| inner.is_none()) {
            return rules.into_iter().map(|(steps, ..)| self.add(steps)).collect();
        }
        // For each phrase, an entry that gives what is left around it.
        let around = self.entries.next_idx();
        let (mut innermost, mut outer) = (Vec::new(), vec![Vec::new(); spine.len()]);
        outer[0].push(self.add([]));
        for (steps, inner, own) in rules {
            let first = self.add(steps.into_iter().chain([Step::Run(around + own)]));
            inner.map_or(&mut innermost, |inner| &mut outer[inner]).push(first);
        }
        self.entries.extend(outer.into_iter().map(|rules| Entry::Steps(rules, None)));
        innermost
    }
}
