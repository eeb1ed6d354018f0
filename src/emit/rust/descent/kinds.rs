//! The type of each parameter and result: the narrowest that holds all trees that flow into it.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::frames::Frames;
use super::statement::{Source, Statement, Tree};
use super::walk::Bodies;
use crate::emit::rust::Model;
use crate::emit::rust::names::Type;
use crate::grammar::graph::fixpoint;
use crate::ll1::RuleId;
use crate::shape::Member;

/// `None` stands for `Operand`, which holds any tree.
pub type Kind = Option<Type>;

pub struct Kinds {
    sources: IndexSet<Source, FxBuildHasher>,
    kinds: Vec<Kind>,
}

impl Kinds {
    pub fn new(model: &Model, frames: &Frames, bodies: &Bodies) -> Kinds {
        let mut sources = IndexSet::default();
        let edges = flows(frames, bodies).into_iter();
        let edges: Vec<(usize, usize)> =
            edges.map(|(into, from)| (sources.insert_full(into).0, sources.insert_full(from).0)).collect();
        let mut feeders = vec![Vec::new(); sources.len()];
        edges.iter().for_each(|&(into, from)| feeders[into].push(from));
        let set_of = |members: &[Member]| -> FixedBitSet {
            members.iter().map(|&member| model.names.discriminant(member)).collect()
        };
        let seed = |(source, feeders): (&Source, &Vec<usize>)| match source {
            Source::Made(member) => Some(set_of(&[*member])),
            _ => (!feeders.is_empty()).then(FixedBitSet::new),
        };
        let mut members: Vec<Option<FixedBitSet>> = sources.iter().zip(&feeders).map(seed).collect();
        fixpoint(sources.len(), &edges, |into| {
            let Some(mut all) = members[into].clone() else { return false };
            let before = all.count_ones(..);
            let is_known =
                feeders[into].iter().all(|&from| members[from].as_ref().map(|more| all.union_with(more)).is_some());
            let has_grown = !is_known || all.count_ones(..) > before;
            members[into] = is_known.then_some(all);
            has_grown
        });
        let mut domains: Vec<_> = model.shape.named_domains().map(|(id, each)| (id, set_of(&each.members))).collect();
        domains.sort_by_key(|(_, members)| members.count_ones(..));
        let narrowest = |members: Option<FixedBitSet>| match members? {
            one if one.count_ones(..) <= 1 => one.minimum().map(|only| Type::Struct(model.names.member(only))),
            several => domains.iter().find(|(_, all)| several.is_subset(all)).map(|(id, _)| Type::Enum(*id)),
        };
        Kinds { sources, kinds: members.into_iter().map(narrowest).collect() }
    }

    pub fn of(&self, source: Source) -> Kind {
        match source {
            Source::Made(member) => Some(Type::Struct(member)),
            _ => self.kinds[self.sources.get_index_of(&source)?],
        }
    }
}

/// Each parameter or result, with one place from which it gets its trees.
fn flows(frames: &Frames, bodies: &Bodies) -> Vec<(Source, Source)> {
    let mut flows = Vec::new();
    let mut feed = |into: fn(RuleId, usize) -> Source, rule: RuleId, trees: &[Tree]| {
        flows.extend(trees.iter().enumerate().map(|(index, tree)| (into(rule, index), tree.source)));
    };
    let rules = bodies.rules.iter_enumerated().flat_map(|(id, bodies)| bodies.iter().map(move |body| (Some(id), body)));
    for (own, body) in rules.chain(bodies.starts.iter().map(|body| (None, body))) {
        for statement in body.iter().flatten() {
            match (statement, own) {
                (Statement::Call { rule, arguments, .. }, _) => feed(Source::Parameter, *rule, &arguments.trees),
                (Statement::Return(results), Some(own)) => feed(Source::Result, own, &results.trees),
                (Statement::Repeat(rule, arguments), Some(own)) => {
                    feed(Source::Parameter, *rule, &arguments.trees);
                    // Both return from one function.
                    for (into, from) in [(own, *rule), (*rule, own)] {
                        let results = 0..frames.0[from].operands.map_or(0, |(_, gives)| gives);
                        let results: Vec<Tree> =
                            results.map(|index| Tree { source: Source::Result(from, index), number: 0 }).collect();
                        feed(Source::Result, into, &results);
                    }
                }
                _ => {}
            }
        }
    }
    flows
}
