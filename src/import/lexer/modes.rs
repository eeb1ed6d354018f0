//! Finds the lexer modes in which each terminal of the rules is read.
//!
//! This is a data-flow analysis over the lexer's stack of modes, with a summary for each rule and each mode that it
//! starts in (Sharir and Pnueli 1981). In `'"' TEXT* '"'`, the first quote pushes the mode of strings, so `TEXT` and the
//! second quote are read there, and that quote returns to the mode in which the rule began. A pop of what the rule has
//! not pushed may return to any mode that pushes the current one.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Lexer, Move, Rule};
use crate::import::draft::{Alternative, Draft, Item, Symbol};

/// The analysis forgets what lies deeper in a stack than this, and all but the tops of more stacks than this.
const DEPTH: usize = 6;
const STACKS: usize = 32;

pub type Modes = BTreeSet<usize>;

/// Is told of a terminal's item, the modes before it, and the rules that may read it, each with the modes after that.
/// It returns what takes the item's place.
pub type Visit<'v> = dyn FnMut(&Item, &Modes, &[(usize, Modes)]) -> Vec<Item> + 'v;

/// The upper part of the lexer's stack.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Stack {
    mode: usize,
    /// The modes under that, from the lowest.
    under: Vec<usize>,
    /// Under those, all is as it was under the mode in which the grammar's rule began. Else nothing is known there.
    is_rooted: bool,
}

type Stacks = BTreeSet<Stack>;

fn only(mode: usize, is_rooted: bool) -> Stack {
    Stack { mode, under: Vec::new(), is_rooted }
}

fn tops(stacks: &Stacks) -> Modes {
    stacks.iter().map(|stack| stack.mode).collect()
}

impl Stack {
    /// This with `upper` in the place of its top.
    fn topped_with(&self, upper: &Stack) -> Stack {
        match upper.is_rooted && self.under.len() + upper.under.len() < DEPTH {
            true => Stack { mode: upper.mode, under: [&self.under[..], &upper.under].concat(), ..*self },
            false => Stack { is_rooted: false, ..upper.clone() },
        }
    }
}

pub struct Flow<'l> {
    lexer: &'l Lexer,
    rules_for: FxHashMap<&'l Symbol, Vec<usize>>,
    /// The modes that may lie under each on the stack.
    below: Vec<Modes>,
    /// The modes that skipped text leads to from each, with itself.
    pub skipped_to: Vec<Modes>,
    /// The same for each stack that was asked about.
    gaps: FxHashMap<Stack, Vec<Stack>>,
    /// For each rule of the grammar and each mode that it starts in, the stacks that it ends with.
    exits: FxHashMap<String, BTreeMap<usize, Stacks>>,
    has_grown: bool,
}

impl<'l> Flow<'l> {
    pub fn new(lexer: &'l Lexer, draft: &Draft) -> Self {
        let count = lexer.modes.len();
        let mut flow = Flow {
            lexer,
            rules_for: FxHashMap::default(),
            below: vec![Modes::new(); count],
            skipped_to: (0..count).map(|mode| Modes::from([mode])).collect(),
            gaps: FxHashMap::default(),
            exits: draft.starts.iter().map(|start| (start.clone(), BTreeMap::from([(0, Stacks::new())]))).collect(),
            has_grown: count > 1,
        };
        for (index, rule) in lexer.rules.iter().enumerate() {
            if let Some(kind) = rule.outcome.kind() {
                flow.rules_for.entry(kind).or_default().push(index);
            }
        }
        loop {
            let before = (flow.below.clone(), flow.skipped_to.clone());
            for rule in lexer.rules.iter().filter(|rule| !rule.moves.is_empty()) {
                let after = flow.after(rule);
                let skipping = flow.skipped_to.iter_mut().filter(|_| rule.is_moving_skip());
                skipping.filter(|modes| modes.contains(&rule.mode)).for_each(|modes| modes.extend(&after));
            }
            if before == (flow.below.clone(), flow.skipped_to.clone()) {
                break;
            }
        }
        while std::mem::take(&mut flow.has_grown) {
            for (name, rule) in draft.rules.iter().chain(draft.rules.iter().rev()) {
                for entry in flow.entries(name) {
                    let after = flow.through(&rule.alternatives, &Stacks::from([only(entry, true)]));
                    let known = flow.exits.entry(name.clone()).or_default().entry(entry).or_default();
                    flow.has_grown |= !after.is_subset(known);
                    known.extend(after);
                }
            }
        }
        flow
    }

    /// The modes in which the entry point `start` may end.
    pub fn last_modes(&self, start: &str) -> Modes {
        self.exits.get(start).into_iter().flat_map(BTreeMap::values).flat_map(tops).collect()
    }

    pub fn entries(&self, rule: &str) -> Modes {
        self.exits.get(rule).into_iter().flat_map(BTreeMap::keys).copied().collect()
    }

    /// The modes after a match of `rule`, whatever lies under its own.
    pub fn after(&mut self, rule: &Rule) -> Modes {
        tops(&self.moved(&only(rule.mode, false), rule))
    }

    /// The stacks after a match of `rule`. Notes what it puts on top of what.
    fn moved(&mut self, stack: &Stack, rule: &Rule) -> Stacks {
        let mut stacks = Stacks::from([stack.clone()]);
        for step in &rule.moves {
            for mut stack in std::mem::take(&mut stacks) {
                let below = self.below[stack.mode].clone();
                match (*step, stack.under.last()) {
                    (Move::Push(mode), _) => {
                        self.below[mode].insert(stack.mode);
                        stacks.insert(stack.topped_with(&Stack { mode, under: vec![stack.mode], is_rooted: true }));
                    }
                    (Move::Set(mode), _) => {
                        self.below[mode].extend(below);
                        stacks.insert(Stack { mode, ..stack });
                    }
                    (Move::Pop, Some(&mode)) => {
                        stack.under.pop();
                        stacks.insert(Stack { mode, ..stack });
                    }
                    (Move::Pop, None) => stacks.extend(below.into_iter().map(|mode| only(mode, false))),
                }
            }
        }
        stacks
    }

    /// The stacks that skipped text leads to from `stack`, with itself.
    fn past_gaps(&mut self, stack: &Stack) -> Vec<Stack> {
        if let Some(known) = self.gaps.get(stack) {
            return known.clone();
        }
        let mut reached = IndexSet::from([stack.clone()]);
        let mut done = 0;
        while let Some(from) = reached.get_index(done).filter(|_| reached.len() <= STACKS).cloned() {
            done += 1;
            for rule in self.lexer.rules_of(from.mode).filter(|rule| rule.is_moving_skip()) {
                reached.extend(self.moved(&from, rule));
            }
        }
        if reached.len() > STACKS {
            reached = self.skipped_to[stack.mode].iter().map(|&mode| only(mode, false)).collect();
        }
        self.gaps.entry(stack.clone()).or_insert(Vec::from_iter(reached)).clone()
    }

    /// The lexer's rules that may give `kind` next, each with the stacks after it.
    fn readers(&mut self, kind: &Symbol, stacks: &Stacks) -> BTreeMap<usize, Stacks> {
        let open: Stacks = stacks.iter().flat_map(|stack| self.past_gaps(stack)).collect();
        let mut readers: BTreeMap<usize, Stacks> = BTreeMap::new();
        for at in self.rules_for[kind].clone() {
            let rule = &self.lexer.rules[at];
            for stack in open.iter().filter(|stack| stack.mode == rule.mode) {
                readers.entry(at).or_default().extend(self.moved(stack, rule));
            }
        }
        readers
    }

    fn through(&mut self, alternatives: &[Alternative], stacks: &Stacks) -> Stacks {
        let each = |way: &Alternative| way.items.iter().fold(stacks.clone(), |now, item| self.past(item, &now).1);
        alternatives.iter().flat_map(each).collect()
    }

    fn past_symbol(&mut self, symbol: &Symbol, stacks: &Stacks) -> Stacks {
        let after: Stacks = match symbol {
            Symbol::Group(alternatives) => self.through(alternatives, stacks),
            Symbol::Rule(name) => {
                let exits = self.exits.entry(name.clone()).or_default();
                self.has_grown |= stacks.iter().any(|stack| !exits.contains_key(&stack.mode));
                let after = |stack: &Stack| {
                    Vec::from_iter(exits.entry(stack.mode).or_default().iter().map(|exit| stack.topped_with(exit)))
                };
                stacks.iter().flat_map(after).collect()
            }
            kind if self.rules_for.contains_key(kind) => self.readers(kind, stacks).into_values().flatten().collect(),
            // The end of the input, or a token whose text is a guess.
            _ => stacks.clone(),
        };
        if after.len() > STACKS { tops(&after).into_iter().map(|mode| only(mode, false)).collect() } else { after }
    }

    /// The stacks before any round of `item`, and those after it.
    fn past(&mut self, item: &Item, stacks: &Stacks) -> (Stacks, Stacks) {
        let mut before = stacks.clone();
        loop {
            let mut after = self.past_symbol(&item.symbol, &before);
            if item.is_repeated() && !after.is_subset(&before) {
                before.extend(after);
                continue;
            }
            after.extend(stacks.iter().filter(|_| item.may_be_missing()).cloned());
            return (before, after);
        }
    }

    /// Replaces each terminal that the lexer gives by what `visit` returns.
    pub fn rewrite(&mut self, name: &str, alternatives: &mut [Alternative], visit: &mut Visit) {
        let entries = if self.lexer.modes.len() == 1 { Modes::from([0]) } else { self.entries(name) };
        self.rewrite_from(&entries.into_iter().map(|mode| only(mode, true)).collect(), alternatives, visit);
    }

    fn rewrite_from(&mut self, stacks: &Stacks, alternatives: &mut [Alternative], visit: &mut Visit) {
        for alternative in alternatives {
            let mut now = stacks.clone();
            for mut item in std::mem::take(&mut alternative.items) {
                let before;
                (before, now) = self.past(&item, &now);
                if let Symbol::Group(inner) = &mut item.symbol {
                    self.rewrite_from(&before, inner, visit);
                }
                alternative.items.extend(match self.rules_for.contains_key(&item.symbol) {
                    true => visit(&item, &tops(&before), &self.readings(&item.symbol, &before)),
                    false if item.symbol == Symbol::End => visit(&item, &tops(&before), &[]),
                    false => vec![item],
                });
            }
        }
    }

    /// Where no mode gives `kind`, it keeps the text that it has in its first mode, and nothing is known to follow.
    fn readings(&mut self, kind: &Symbol, stacks: &Stacks) -> Vec<(usize, Modes)> {
        let readers = self.readers(kind, stacks);
        if !readers.is_empty() {
            return readers.into_iter().map(|(at, after)| (at, tops(&after))).collect();
        }
        let first = only(self.lexer.rules[self.rules_for[kind][0]].mode, false);
        self.readers(kind, &Stacks::from([first])).into_keys().map(|at| (at, Modes::new())).collect()
    }
}
