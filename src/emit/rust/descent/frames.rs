//! Finds each rule's effect by a fixpoint, and from that what its function takes and returns.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::effect::Effect;
use super::loops::Loops;
use super::walk::Walk;
use crate::emit::rust::instructions::Instructions;
use crate::ll1::{Ll1, RuleId};

pub struct Frames(pub IndexVec<RuleId, Frame>);

#[derive(Clone, Default)]
pub struct Frame {
    /// Which of the given marks are saves, as its first caller has them. A rule that nothing calls has none.
    pub saves: Option<Vec<bool>>,
    /// A rule that never ends has none.
    pub effect: Option<Effect>,
    /// How many operands are its parameters and its results. Without this, they are all on the stack.
    pub operands: Option<(usize, usize)>,
}

impl Frame {
    pub fn saves(&self) -> &[bool] {
        self.saves.as_deref().unwrap_or_default()
    }
}

impl Frames {
    pub fn new(ll1: &Ll1, loops: &Loops, instructions: &Instructions) -> Frames {
        let mut frames = Frames(index_vec![Frame::default(); ll1.rules.len()]);
        frames.find_effects(ll1, instructions);
        if !instructions.model.program.has_prefixes {
            let own: IndexVec<RuleId, _> = frames.0.iter().map(|frame| frame.effect.as_ref()?.operands()).collect();
            let gives = |id: RuleId| own[id].map(|(_, gives)| gives);
            // The rules of one loop return from one function.
            for first in ll1.rules.indices().filter(|&id| loops.members(id).next() == Some(id)) {
                if loops.members(first).all(|member| gives(member) == gives(first)) {
                    loops.members(first).for_each(|member| frames.0[member].operands = own[member]);
                }
            }
        }
        frames
    }

    fn find_effects(&mut self, ll1: &Ll1, instructions: &Instructions) {
        let mut callers: IndexVec<RuleId, Vec<RuleId>> = index_vec![Vec::new(); ll1.rules.len()];
        let (mut queue, mut is_queued) = (VecDeque::new(), index_vec![false; ll1.rules.len()]);
        let mut due = ll1.starts.clone();
        due.iter().for_each(|&start| self.0[start].saves = Some(Vec::new()));
        loop {
            queue.extend(due.drain(..).filter(|&id| !std::mem::replace(&mut is_queued[id], true)));
            let Some(id) = queue.pop_front() else { return };
            is_queued[id] = false;
            let mut effect = self.0[id].effect.clone();
            for alternative in ll1.rules[id].alternatives.iter().filter(|each| !each.director.is_empty()) {
                let mut walk = Walk::new(self, instructions, Some(id));
                let ends = walk.steps(&alternative.steps).is_some();
                let (found, calls) = walk.outcome();
                if ends {
                    effect = match effect {
                        Some(known) => {
                            Some(known.or(found, self.0[id].saves()).expect("each phrase leaves as many marks"))
                        }
                        None => Some(found),
                    };
                }
                for (callee, saves) in calls {
                    if callers[callee].last() != Some(&id) {
                        callers[callee].push(id);
                    }
                    if self.0[callee].saves.is_none() {
                        self.0[callee].saves = Some(saves);
                        due.push(callee);
                    }
                }
            }
            if effect != self.0[id].effect {
                self.0[id].effect = effect;
                due.extend(&callers[id]);
            }
        }
    }
}
