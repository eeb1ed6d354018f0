//! Rules that repeat most of one another's alternatives share one function.
//!
//! The LL(1) form has a rule for each precedence level, with an alternative for each operator that binds at least as
//! tightly. A function for each would make the code quadratic in the levels. So they become one function with the
//! rule's number as a parameter, which is *precedence climbing*. With `+` in rule 0, and `*` in rules 0 and 1:
//!
//! ```text
//! match (self.kind, member) {
//!     (T_PLUS, 0) => …,
//!     (T_STAR, 0..=1) => …,
//!     (T_PLUS, 1) | (T_END_OF_INPUT, 0..=1) => return Some(operand0),
//!     _ => return None,
//! }
//! ```

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::walk::Bodies;
use super::write::Writer;
use crate::emit::rust::code::{Code, joined, open, put};
use crate::grammar::TerminalId;
use crate::ll1::RuleId;

/// Sharing must save this many arms. Below that, functions of their own are small enough, and test less.
const LEAST_SAVED: usize = 40;

#[derive(Default)]
pub struct Family {
    /// The rule with the most alternatives is first, so that an arm's members are mostly one range.
    pub members: Vec<RuleId>,
    /// Each arm by its text.
    arms: IndexMap<String, Arm>,
    /// The arms that the members would have apart.
    alternatives: usize,
}

struct Arm {
    /// One alternative that has this text.
    example: (RuleId, usize),
    /// For each token, the first and last member of each range of members that take this arm.
    tokens: BTreeMap<TerminalId, Vec<(usize, usize)>>,
}

impl Writer<'_> {
    pub fn families(&self, bodies: &Bodies) -> Vec<Family> {
        let has_own_choice = |&id: &RuleId| bodies.rules[id].len() > 1 && !self.shares_loop(id);
        let mut rules: Vec<RuleId> = self.ll1.rules.indices().filter(has_own_choice).collect();
        rules.sort_by_key(|&id| std::cmp::Reverse(bodies.rules[id].len()));
        let (mut families, mut first_with) = (Vec::<Family>::new(), FxHashMap::default());
        for id in rules {
            let live = self.ll1.rules[id].alternatives.iter().enumerate().filter(|(_, each)| !each.director.is_empty());
            let text = |at: usize| {
                let mut code = Code::default();
                self.body(Some(id), &bodies.rules[id][at], &mut code);
                code.finish()
            };
            let arms: Vec<_> = live.map(|(at, alternative)| (at, alternative, text(at))).collect();
            // Two functions can be one only if they agree in all but their arms.
            let heading = (self.parameters(id), self.result(id), self.loops.is_loop(id), self.next_token(id));
            let known: &mut FxHashMap<String, usize> = first_with.entry(heading).or_default();
            // Unrelated rules have the same short arms, such as a bare `return`.
            let long = || arms.iter().map(|(_, _, text)| text).filter(|text| text.lines().count() > 2);
            let index = long().find_map(|text| known.get(text).copied()).unwrap_or_else(|| {
                families.push(Family::default());
                families.len() - 1
            });
            known.extend(long().map(|text| (text.clone(), index)));
            let family = &mut families[index];
            let member = family.members.len();
            family.members.push(id);
            family.alternatives += arms.len();
            for (at, alternative, text) in arms {
                let arm = family.arms.entry(text).or_insert(Arm { example: (id, at), tokens: BTreeMap::new() });
                for token in alternative.director.iter() {
                    let ranges = arm.tokens.entry(token).or_default();
                    match ranges.last_mut().filter(|(_, last)| last + 1 == member) {
                        Some((_, last)) => *last = member,
                        None => ranges.push((member, member)),
                    }
                }
            }
        }
        families.retain(|family| family.alternatives - family.arms.len() >= LEAST_SAVED);
        families
    }

    pub fn family_function(&self, family: &Family, bodies: &Bodies, code: &mut Code) {
        let leader = family.members[0];
        let (parameters, is_loop) = (self.parameter_list(leader), self.loops.is_loop(leader));
        put!(code.gap(), "/// Several rules that share their alternatives. `member` says which is meant.");
        open!(code, "fn family_{}(&mut self, member: u32{parameters}) -> {}", leader.index(), self.result(leader));
        put!(code, "self.check_depth()?;");
        if is_loop {
            open!(code, "loop");
        }
        open!(code, "match ({}, member)", self.next_token(leader));
        for Arm { example: (id, at), tokens } in family.arms.values() {
            let pattern = |token: TerminalId, &(first, last): &(usize, usize)| {
                let name = &self.model.names.tokens[token];
                if first == last { format!("({name}, {first})") } else { format!("({name}, {first}..={last})") }
            };
            let patterns =
                tokens.iter().flat_map(|(&token, ranges)| ranges.iter().map(move |range| pattern(token, range)));
            open!(code, "{} =>", joined(patterns, " | "));
            self.body(Some(*id), &bodies.rules[*id][*at], code);
            code.close();
        }
        put!(code, "_ => {}None,", if is_loop { "return " } else { "" });
        (0..2 + usize::from(is_loop)).for_each(|_| code.close());
    }
}
