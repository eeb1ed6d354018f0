//! Which rules run as loops, so that lists use no native stack, and which must check how much of it is used.

use crate::grammar::graph::Components;
use crate::ll1::{Alternative, Ll1, RuleId, Step};

pub struct Loops {
    /// Rules that end in one another share a loop.
    groups: Components,
    /// Every cycle of calls passes through a group that checks the depth of the stack.
    checks_depth: Vec<bool>,
}

impl Loops {
    pub fn new(ll1: &Ll1) -> Self {
        let tails = ll1.rules.iter_enumerated().flat_map(|(id, rule)| {
            rule.alternatives.iter().filter_map(move |alternative| Some((id.index(), last_rule(alternative)?.index())))
        });
        let groups = Components::new(ll1.rules.len(), tails);
        Loops { checks_depth: cycle_breakers(ll1, &groups), groups }
    }

    /// The rules of `id`'s group, itself included.
    pub fn members(&self, id: RuleId) -> impl ExactSizeIterator<Item = RuleId> + Clone {
        self.groups.members[self.groups.index[id.index()]].iter().map(|&member| member.into())
    }

    pub fn is_loop(&self, id: RuleId) -> bool {
        self.groups.cyclic[id.index()]
    }

    pub fn checks_depth(&self, id: RuleId) -> bool {
        self.checks_depth[self.groups.index[id.index()]]
    }

    /// The rule with which an alternative of `id` goes round the loop.
    pub fn next(&self, id: RuleId, alternative: &Alternative) -> Option<RuleId> {
        last_rule(alternative).filter(|last| self.groups.index[last.index()] == self.groups.index[id.index()])
    }
}

fn last_rule(alternative: &Alternative) -> Option<RuleId> {
    match alternative.steps.last()? {
        Step::Rule(id) => Some(*id),
        _ => None,
    }
}

/// For each loop, whether a depth-first search from the entry points comes back to it.
fn cycle_breakers(ll1: &Ll1, loops: &Components) -> Vec<bool> {
    let mut calls: Vec<Vec<usize>> = vec![Vec::new(); loops.members.len()];
    for (id, rule) in ll1.rules.iter_enumerated() {
        let own = loops.index[id.index()];
        for steps in rule.alternatives.iter().map(|alternative| &alternative.steps) {
            calls[own].extend(steps.iter().enumerate().filter_map(|(at, step)| match step {
                Step::Rule(called) => {
                    Some(loops.index[called.index()]).filter(|&called| called != own || at + 1 < steps.len())
                }
                _ => None,
            }));
        }
    }
    let (mut breaks, mut is_open, mut seen) =
        (vec![false; calls.len()], vec![false; calls.len()], vec![false; calls.len()]);
    let mut pending: Vec<(usize, bool)> = ll1.starts.iter().map(|start| (loops.index[start.index()], true)).collect();
    while let Some((each, enters)) = pending.pop() {
        breaks[each] |= enters && is_open[each];
        if !enters || !std::mem::replace(&mut seen[each], true) {
            is_open[each] = enters;
            pending.extend(enters.then_some((each, false)));
            pending.extend(calls[each].iter().filter(|_| enters).map(|&called| (called, true)));
        }
    }
    breaks
}
