//! Finds the lexer modes in which each terminal of the rules is read.
//!
//! This is a data-flow analysis. In `'"' TEXT* '"'`, the first quote enters the mode of strings, so `TEXT` and the
//! second quote are read there. A pop may return to any mode that pushes the current one, unless
//! the push is in the same alternative, and all between the two is balanced.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lexer, Move, Outcome, Rule};
use crate::import::draft::{Alternative, Draft, Item, Suffix, Symbol};
use crate::import::tidy::rules_where;

pub type Modes = BTreeSet<usize>;

/// Is told of a terminal's item, the modes before it, and the rules that may read it, each with the modes after that.
/// It returns what takes the item's place.
pub type Visit<'v> = dyn FnMut(&Item, &Modes, &[(usize, Modes)]) -> Vec<Item> + 'v;

pub struct Flow<'l> {
    lexer: &'l Lexer,
    rules_for: FxHashMap<&'l Symbol, Vec<usize>>,
    /// The modes that may lie under each on the stack.
    below: Vec<Modes>,
    /// The modes that skipped text leads to from each, with itself.
    pub skipped_to: Vec<Modes>,
    /// The rules of the grammar that may pop more or less than they push.
    unbalanced: FxHashSet<String>,
    /// For each rule of the grammar and each mode that it starts in, the modes that it ends in.
    exits: FxHashMap<String, BTreeMap<usize, Modes>>,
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
            exits: draft.starts.iter().map(|start| (start.clone(), BTreeMap::from([(0, Modes::new())]))).collect(),
            has_grown: count > 1,
            unbalanced: FxHashSet::default(),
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
                let skipping = flow.skipped_to.iter_mut().filter(|_| rule.outcome == Outcome::Skip);
                skipping.filter(|modes| modes.contains(&rule.mode)).for_each(|modes| modes.extend(&after));
            }
            if before == (flow.below.clone(), flow.skipped_to.clone()) {
                break;
            }
        }
        if count > 1 {
            flow.unbalanced =
                rules_where(draft, |known, name| !flow.is_balanced(&draft.rules[name].alternatives, known));
        }
        while std::mem::take(&mut flow.has_grown) {
            for (name, rule) in draft.rules.iter().chain(draft.rules.iter().rev()) {
                for entry in flow.entries(name) {
                    let after = flow.through(&rule.alternatives, &Modes::from([entry]));
                    let known = flow.exits.entry(name.clone()).or_default().entry(entry).or_default();
                    flow.has_grown |= !after.is_subset(known);
                    known.extend(after);
                }
            }
        }
        flow
    }

    /// How many modes the item pushes, less those that it pops, if that is always the same and at most one.
    fn balance(&self, item: &Item, unbalanced: &FxHashSet<String>) -> Option<i32> {
        let of_rule = |rule: &Rule| match rule.moves[..] {
            [Move::Push(_)] => Some(1),
            [Move::Pop] => Some(-1),
            _ => rule.moves.iter().all(|step| matches!(step, Move::Set(_))).then_some(0),
        };
        let balance = match &item.symbol {
            Symbol::Rule(name) => (!unbalanced.contains(name)).then_some(0),
            Symbol::Group(alternatives) => self.is_balanced(alternatives, unbalanced).then_some(0),
            kind => {
                let all = self.rules_for.get(kind).into_iter().flatten().map(|&at| of_rule(&self.lexer.rules[at]));
                all.reduce(|a, b| a.filter(|_| a == b)).unwrap_or(Some(0))
            }
        };
        let skips_fit =
            || self.lexer.rules.iter().all(|rule| rule.outcome != Outcome::Skip || of_rule(rule) == Some(0));
        balance.filter(|&balance| balance == 0 || (item.suffix.is_none() && skips_fit()))
    }

    fn is_balanced(&self, alternatives: &[Alternative], unbalanced: &FxHashSet<String>) -> bool {
        let add = |depth: i32, item: &Item| Some(depth + self.balance(item, unbalanced)?).filter(|&depth| depth >= 0);
        alternatives.iter().all(|alternative| alternative.items.iter().try_fold(0, add) == Some(0))
    }

    /// The modes in which the entry point `start` may end.
    pub fn last_modes(&self, start: &str) -> Modes {
        self.exits.get(start).into_iter().flat_map(BTreeMap::values).flatten().copied().collect()
    }

    pub fn entries(&self, rule: &str) -> Modes {
        self.exits.get(rule).into_iter().flat_map(BTreeMap::keys).copied().collect()
    }

    /// The modes after a match of `rule`.
    pub fn after(&mut self, rule: &Rule) -> Modes {
        rule.moves.iter().fold(Modes::from([rule.mode]), |now, step| {
            let under: Modes = now.iter().flat_map(|&mode| &self.below[mode]).copied().collect();
            match *step {
                Move::Pop => under,
                Move::Push(mode) | Move::Set(mode) => {
                    self.below[mode].extend(if *step == Move::Set(mode) { under } else { now });
                    Modes::from([mode])
                }
            }
        })
    }

    /// The lexer's rules that give `kind` in one of these modes.
    fn readers(&self, kind: &Symbol, modes: &Modes) -> Vec<usize> {
        let is_open = |rule: &Rule| modes.iter().any(|&mode| self.skipped_to[mode].contains(&rule.mode));
        self.rules_for.get(kind).into_iter().flatten().copied().filter(|&at| is_open(&self.lexer.rules[at])).collect()
    }

    fn through(&mut self, alternatives: &[Alternative], modes: &Modes) -> Modes {
        let mut all = Modes::new();
        for alternative in alternatives {
            let mut pushed = Vec::new();
            all.extend(alternative.items.iter().fold(modes.clone(), |now, item| self.step(item, &now, &mut pushed).1));
        }
        all
    }

    fn past_symbol(&mut self, symbol: &Symbol, modes: &Modes) -> Modes {
        match symbol {
            Symbol::End => modes.clone(),
            Symbol::Group(alternatives) => self.through(alternatives, modes),
            Symbol::Rule(name) => {
                let exits = self.exits.entry(name.clone()).or_default();
                self.has_grown |= modes.iter().any(|mode| !exits.contains_key(mode));
                modes.iter().flat_map(|&mode| exits.entry(mode).or_default().clone()).collect()
            }
            // The lexer has no rule for it, so its text is a guess.
            kind if !self.rules_for.contains_key(kind) => modes.clone(),
            kind => self.readers(kind, modes).into_iter().flat_map(|at| self.after(&self.lexer.rules[at])).collect(),
        }
    }

    /// As `past`, but a pop returns to the modes that were `pushed` earlier in the same alternative.
    fn step(&mut self, item: &Item, modes: &Modes, pushed: &mut Vec<Modes>) -> (Modes, Modes) {
        let (before, mut after) = self.past(item, modes);
        match self.balance(item, &self.unbalanced) {
            Some(0) => {}
            Some(1) => {
                pushed.push(self.readers(&item.symbol, modes).iter().map(|&at| self.lexer.rules[at].mode).collect())
            }
            Some(_) => after = pushed.pop().filter(|_| !after.is_empty()).unwrap_or(after),
            None => pushed.clear(),
        }
        (before, after)
    }

    /// The modes before any round of `item`, and those after it.
    fn past(&mut self, item: &Item, modes: &Modes) -> (Modes, Modes) {
        let mut before = modes.clone();
        loop {
            let mut after = self.past_symbol(&item.symbol, &before);
            if matches!(item.suffix, Some(Suffix::Repeat { .. })) && !after.is_subset(&before) {
                before.extend(after);
                continue;
            }
            after.extend(modes.iter().filter(|_| item.may_be_missing()));
            return (before, after);
        }
    }

    /// Replaces each terminal that the lexer gives by what `visit` returns.
    pub fn rewrite(&mut self, name: &str, alternatives: &mut [Alternative], visit: &mut Visit) {
        let entries = if self.lexer.modes.len() == 1 { Modes::from([0]) } else { self.entries(name) };
        self.rewrite_from(&entries, alternatives, visit);
    }

    fn rewrite_from(&mut self, modes: &Modes, alternatives: &mut [Alternative], visit: &mut Visit) {
        for alternative in alternatives {
            let (mut now, mut pushed) = (modes.clone(), Vec::new());
            for mut item in std::mem::take(&mut alternative.items) {
                let (before, after) = self.step(&item, &now, &mut pushed);
                now = after;
                if let Symbol::Group(inner) = &mut item.symbol {
                    self.rewrite_from(&before, inner, visit);
                }
                let Some(all) = self.rules_for.get(&item.symbol) else {
                    alternative.items.extend(if item.symbol == Symbol::End {
                        visit(&item, &before, &[])
                    } else {
                        vec![item]
                    });
                    continue;
                };
                // Where no mode gives it, it keeps the text that it has in its first mode.
                let readers = Some(self.readers(&item.symbol, &before)).filter(|readers| !readers.is_empty());
                let first = Modes::from([self.lexer.rules[all[0]].mode]);
                let readers = readers.unwrap_or_else(|| self.readers(&item.symbol, &first));
                // Nothing is known to follow where the original cannot be.
                let with_next = |at: usize| (at, &self.after(&self.lexer.rules[at]) & &now);
                let readers: Vec<(usize, Modes)> = readers.into_iter().map(with_next).collect();
                alternative.items.extend(visit(&item, &before, &readers));
            }
        }
    }
}
