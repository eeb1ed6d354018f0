//! From a draft without clashes to the result: director sets, the guards that they leave to be tested, and names.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Move};
use super::lookahead::Lookahead;
use super::minimize::is_named;
use super::{Alternative, Ends, Ll1, Rule, RuleId, Step};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, NonterminalKind};

pub fn finish(grammar: &Grammar, draft: &Draft, ends: Ends) -> Ll1 {
    let lookahead = Lookahead::new(draft);
    let greedy = grammar.greedy_tokens();
    let directors: Directors = draft.nodes.indices().map(|id| lookahead.directors(&greedy, draft, id)).collect();
    let exits = exits(draft, &directors);
    let (order, mut names) = names(grammar, draft);
    let mut numbers: IndexVec<RuleId, RuleId> = index_vec![RuleId::new(0); draft.nodes.len()];
    order.iter().enumerate().for_each(|(number, &(id, _))| numbers[id] = RuleId::new(number));

    let mut rules = IndexVec::new();
    // A guard that must be tested becomes an empty rule, which only the tokens that may come next choose.
    let mut guards: IndexMap<TokenSet, NonterminalId> = IndexMap::new();
    for &(id, owner) in &order {
        let mut alternatives = Vec::new();
        for (body, director) in draft.nodes[id].bodies.iter().zip(&directors[id]).filter(|(_, d)| !d.is_empty()) {
            let mut steps = Vec::new();
            let mut next = director.clone();
            for (index, step) in body.iter().enumerate() {
                match step {
                    Move::Token(token) => steps.push(Step::Token(*token)),
                    Move::Call(callee) => steps.push(Step::Rule(numbers[*callee])),
                    Move::Action(action) => steps.push(Step::Action(action.clone())),
                    Move::Guard(refused) if next.meets(refused) => {
                        let readable = lookahead.reaches.of(&body[index + 1..]).before(&lookahead.follow[id]);
                        if next.clone().and(&readable).meets(refused) {
                            let guard = guards.entry(readable.without(refused));
                            steps.push(Step::Rule(RuleId::new(order.len() + guard.index())));
                            guard.or_insert(owner);
                        }
                    }
                    Move::Guard(_) | Move::Close(..) | Move::Fence(_) => {}
                }
                next = after(draft, &exits, step, next);
            }
            alternatives.push(Alternative { steps, director: director.clone() });
        }
        let written = is_named(grammar, &draft.nodes[id]).then_some(owner);
        let name = match written {
            Some(rule) => grammar.nonterminals[rule].name.clone(),
            None => names.helper(grammar, owner),
        };
        rules.push(Rule { name, written, alternatives });
    }
    for (director, owner) in guards {
        let alternatives = vec![Alternative { steps: Vec::new(), director }];
        rules.push(Rule { name: names.helper(grammar, owner), written: None, alternatives });
    }
    Ll1 { rules, starts: draft.starts.iter().map(|&start| numbers[start]).collect(), ends }
}

type Directors = IndexVec<RuleId, Vec<TokenSet>>;

/// The tokens that can be next when each rule returns, even if no guard is tested.
fn exits(draft: &Draft, directors: &Directors) -> IndexVec<RuleId, TokenSet> {
    let mut exits = index_vec![TokenSet::none(draft.terminals); draft.nodes.len()];
    fixpoint(draft.nodes.len(), &draft.calls(), |id| {
        draft.nodes[id].bodies.iter().zip(&directors[id]).fold(false, |changed, (body, director)| {
            let last = body.iter().rfind(|step| step.is_symbol());
            let next = last.map_or(director.clone(), |step| after(draft, &exits, step, director.clone()));
            exits[id].absorb(&next) | changed
        })
    });
    exits
}

/// The tokens that can be next after `step`, if `next` can be before it.
fn after(draft: &Draft, exits: &IndexVec<RuleId, TokenSet>, step: &Move, next: TokenSet) -> TokenSet {
    match step {
        Move::Token(_) => TokenSet::all(draft.terminals),
        Move::Call(callee) => exits[*callee].clone(),
        _ => next,
    }
}

/// The rules in the order of the file, each with the named rule that it serves and is listed under.
fn names(grammar: &Grammar, draft: &Draft) -> (Vec<(RuleId, NonterminalId)>, Names) {
    let mut owners: IndexVec<RuleId, Option<NonterminalId>> = (draft.nodes.iter())
        .map(|node| Some(node.source).filter(|&id| grammar.nonterminals[id].kind == NonterminalKind::Rule))
        .collect();
    let mut order = Vec::new();
    for id in draft.reachable() {
        let owner = owners[id].unwrap_or(grammar.starts[0]);
        draft.nodes[id].callees().for_each(|callee| owners[callee] = owners[callee].or(Some(owner)));
        order.push((id, owner));
    }
    order.sort_by_key(|&(id, owner)| (owner, !is_named(grammar, &draft.nodes[id])));
    let taken = grammar.nonterminals.iter().map(|rule| &rule.name).chain(grammar.terminals.iter().map(|t| &t.name));
    (order, Names { taken: taken.cloned().collect(), used: FxHashMap::default() })
}

struct Names {
    taken: FxHashSet<String>,
    used: FxHashMap<NonterminalId, usize>,
}

impl Names {
    /// `E'`, then `E'2`, `E'3` and so on.
    fn helper(&mut self, grammar: &Grammar, owner: NonterminalId) -> String {
        let (base, count) = (&grammar.nonterminals[owner].name, self.used.entry(owner).or_default());
        loop {
            *count += 1;
            let name = if *count == 1 { format!("{base}'") } else { format!("{base}'{count}") };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}
