//! Operand lists, and the ways to turn a tree back into the list that a production made it of.

use index_vec::define_index_type;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::analysis::Analysis;
use super::forest::{Forest, Shape, TreeId};
use super::reversal::is_fenced;
use crate::derive::placement::{Placement, Share, Source};
use crate::grammar::{Production, ProductionId};

define_index_type! {
    /// Equal lists have one number. 0 is the empty list, and then come the lists of one tree.
    pub struct ListId = u32;
}

pub const EMPTY: ListId = ListId::from_raw_unchecked(0);

/// A tree, or else a fence.
type Operand = Option<TreeId>;

pub struct Lists {
    trees: usize,
    /// Each with its rank.
    longer: IndexMap<(ListId, Operand), u32, FxBuildHasher>,
}

impl Lists {
    pub fn new(forest: &Forest) -> Self {
        Lists { trees: forest.ids().len(), longer: IndexMap::default() }
    }

    pub fn push(&mut self, list: ListId, operand: Operand) -> ListId {
        match operand {
            Some(tree) if list == EMPTY => ListId::new(1 + tree.index()),
            _ => {
                let rank = self.rank(list).max(operand.map_or(0, |tree| tree.raw() + 1));
                ListId::new(1 + self.trees + self.longer.insert_full((list, operand), rank).0)
            }
        }
    }

    /// One more than the greatest number of its trees. A tree's number is greater than those of its subtrees.
    pub fn rank(&self, list: ListId) -> u32 {
        list.index().checked_sub(1 + self.trees).map_or(list.raw(), |at| self.longer[at])
    }

    pub fn pop(&self, list: ListId) -> Option<(ListId, Operand)> {
        let index = list.index().checked_sub(1)?;
        match index.checked_sub(self.trees) {
            Some(at) => self.longer.get_index(at).map(|(&link, _)| link),
            None => Some((EMPTY, Some(TreeId::new(index)))),
        }
    }

    pub fn pop_tree(&self, list: ListId) -> Option<(ListId, TreeId)> {
        self.pop(list).and_then(|(rest, operand)| Some((rest, operand?)))
    }

    pub fn pop_fence(&self, list: ListId) -> Option<ListId> {
        self.pop(list).and_then(|(rest, operand)| operand.is_none().then_some(rest))
    }

    pub fn has_trees(&self, list: ListId, count: usize) -> bool {
        (0..count).try_fold(list, |list, _| Some(self.pop_tree(list)?.0)) == Some(EMPTY)
    }

    /// The list without the fence that lies under its last `count` trees.
    pub fn without_fence(&mut self, mut list: ListId, count: usize) -> Option<ListId> {
        let mut trees = Vec::new();
        for _ in 0..count {
            let (rest, tree) = self.pop_tree(list)?;
            trees.insert(0, tree);
            list = rest;
        }
        Some(self.extend(self.pop_fence(list)?, &trees, false))
    }

    pub fn append(&mut self, list: ListId, more: ListId) -> ListId {
        let operands: Vec<(ListId, Operand)> =
            std::iter::successors(self.pop(more), |&(rest, _)| self.pop(rest)).collect();
        operands.into_iter().rev().fold(list, |list, (_, operand)| self.push(list, operand))
    }

    fn extend(&mut self, list: ListId, trees: &[TreeId], is_fenced: bool) -> ListId {
        let fence = is_fenced.then_some(None);
        let operands = fence.into_iter().chain(trees.iter().copied().map(Some)).chain(fence);
        operands.fold(list, |list, operand| self.push(list, operand))
    }
}

/// The trees of each item that a template uses.
type Binding<'f> = Vec<Option<&'f [TreeId]>>;

pub struct Unpacker<'f> {
    pub analysis: &'f Analysis<'f>,
    pub forest: &'f Forest,
    /// The most ways to fit a template that are followed up.
    pub most_ways: usize,
    /// Whether there were more.
    pub is_cut: bool,
    /// The operands that have been looked at.
    pub work: usize,
}

impl<'f> Unpacker<'f> {
    /// Each list of which `production` would make `tree`.
    pub fn unpack(&mut self, lists: &mut Lists, production: ProductionId, tree: TreeId) -> Vec<ListId> {
        let (analysis, fields) = (self.analysis, self.forest.fields(tree));
        match &analysis.derived.placements[production] {
            Some(Placement::Operands(_, shares)) => {
                let fits = |share: &Share| {
                    (share.length.least..=share.length.most).contains(&(fields[share.field].len() as i64))
                };
                self.work += fields.iter().map(|trees| trees.len()).sum::<usize>();
                let extend = |list, share: &Share| lists.extend(list, &fields[share.field], share.item.is_some());
                Vec::from_iter(shares.iter().all(fits).then(|| shares.iter().fold(EMPTY, extend)))
            }
            Some(Placement::Template(source)) => {
                let own = &analysis.grammar.productions[production];
                let bindings = self.bind_tree(own, source, tree, vec![None; own.items.len()]);
                let list = |binding: Binding| {
                    let bound = binding.into_iter().enumerate().filter_map(|(item, trees)| Some((item, trees?)));
                    bound.fold(EMPTY, |list, (item, trees)| {
                        self.work += trees.len();
                        lists.extend(list, trees, is_fenced(analysis, production, item))
                    })
                };
                bindings.into_iter().map(list).collect()
            }
            None => Vec::new(),
        }
    }

    /// Recurses only as deep as templates may nest.
    fn bind_tree(&mut self, own: &Production, source: &Source, tree: TreeId, known: Binding<'f>) -> Vec<Binding<'f>> {
        match (source, self.forest.get(tree)) {
            (Source::Constant(token, text), Shape::Leaf(found, spelt)) if token == found && **text == **spelt => {
                vec![known]
            }
            (Source::Node(node, sources), Shape::Node(found, fields)) if node == found => {
                let bind = |ways, (sources, trees): (&Vec<Source>, &'f [TreeId])| self.bind(own, sources, trees, ways);
                sources.iter().zip(fields.iter().map(|trees| &**trees)).fold(vec![known], bind)
            }
            _ => Vec::new(),
        }
    }

    /// Each way to share the trees of one field out among its sources.
    fn bind(
        &mut self,
        own: &Production,
        sources: &[Source],
        trees: &'f [TreeId],
        ways: Vec<Binding<'f>>,
    ) -> Vec<Binding<'f>> {
        let (analysis, forest) = (self.analysis, self.forest);
        let bounds = |source: &Source, known: &Binding| match *source {
            Source::Item(item) => known[item].map_or_else(
                || {
                    let effect = analysis.counts.symbol(analysis.grammar, own.items[item].symbol);
                    [effect.least, effect.most].map(|bound| bound.clamp(0, trees.len() as i64 + 1) as usize)
                },
                |bound| [bound.len(); 2],
            ),
            _ => [1, 1],
        };
        let mut ways: Vec<(Binding, &[TreeId])> = ways.into_iter().map(|known| (known, trees)).collect();
        for (index, source) in sources.iter().enumerate() {
            let mut further = Vec::new();
            for (known, rest) in ways {
                let Source::Item(item) = *source else {
                    let Some((&tree, rest)) = rest.split_first() else { continue };
                    further.extend(self.bind_tree(own, source, tree, known).into_iter().map(|known| (known, rest)));
                    continue;
                };
                let later = |end: usize| sources[index + 1..].iter().map(|it| bounds(it, &known)[end]).sum::<usize>();
                let may_yield = |tree: &&TreeId| analysis.may_yield(own.items[item].symbol, forest.root(**tree));
                let [least, most] = bounds(source, &known);
                let most =
                    rest.iter().take(most.min(rest.len().saturating_sub(later(0)))).take_while(may_yield).count();
                self.work += most;
                let lengths = least.max(rest.len().saturating_sub(later(1)))..=most;
                for (taken, rest) in lengths.rev().map(|length| rest.split_at(length)) {
                    if known[item].is_none_or(|bound| bound == taken) {
                        let mut known = known.clone();
                        known[item] = Some(taken);
                        further.push((known, rest));
                    }
                }
            }
            if further.len() > self.most_ways {
                further.drain(self.most_ways / 2..further.len() - self.most_ways / 2);
                self.is_cut = true;
            }
            ways = further;
        }
        ways.into_iter().filter(|(_, rest)| rest.is_empty()).map(|(known, _)| known).collect()
    }
}
