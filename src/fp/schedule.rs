//! Which laws egg's `Runner` tries in each iteration, and where.
//!
//! Ordinary laws run until they find nothing new. Only then do the laws of last resort get an iteration, and only at
//! the smallest terms that they match. So the parts of `[f…]∘g` are in normal form before Law 4 makes copies of g.
//!
//! An alternative of n items needs about n iterations, each of which changes little. So a law is tried only near
//! the classes that changed since its last try. This is semi-naive evaluation, and it misses no new match.

use egg::{Id, RewriteScheduler, RunnerLimits, RunnerResult, SearchMatches};
use rustc_hash::FxHashSet;

use super::Law;
use super::graph::{Graph, Head, Knowledge, Node};
use super::rewrite::Rewrite;

/// For each rewrite, in the runner's order.
type Matches<'a> = Vec<Vec<SearchMatches<'a, Node>>>;

#[derive(Default)]
pub struct Schedule {
    /// Whether each rewrite is of last resort.
    last_resort: Vec<bool>,
    /// The most e-nodes from the root of a left side down to a variable.
    depth: usize,
    /// Classes whose match of last resort has to wait.
    waiting: Vec<Id>,
    is_done: bool,
}

impl Schedule {
    pub fn new(laws: &[Law]) -> Self {
        let last_resort = laws.iter().flat_map(|law| law.rewrites.iter().map(|_| law.last_resort)).collect();
        let depth = laws.iter().flat_map(|law| &law.sides).map(|(from, _)| from.depth()).max().unwrap_or(0);
        Schedule { last_resort, depth, ..Schedule::default() }
    }

    /// The classes at which a match can include one of `changed`.
    fn near(&self, graph: &Graph, changed: Vec<Id>) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut near: Vec<Id> = changed.into_iter().map(|id| graph.find(id)).filter(|&id| seen.insert(id)).collect();
        let mut level = 0..near.len();
        for _ in 0..self.depth {
            for at in level.clone() {
                let parents = graph[near[at]].parents().map(|id| graph.find(id));
                near.extend(parents.filter(|&id| seen.insert(id)));
            }
            level = level.end..near.len();
        }
        near.retain(|&id| graph[id].nodes[0].head != Head::Members);
        near
    }

    fn search<'a>(&self, graph: &Graph, rewrites: &[&'a Rewrite], last_resort: bool, classes: &[Id]) -> Matches<'a> {
        let search = |(rewrite, &kind): (&&'a Rewrite, &bool)| {
            let classes = if kind == last_resort { classes } else { &[] };
            classes.iter().filter_map(|&class| rewrite.searcher.search_eclass(graph, class)).collect()
        };
        rewrites.iter().zip(&self.last_resort).map(search).collect()
    }

    fn search_last_resort<'a>(&mut self, graph: &Graph, rewrites: &[&'a Rewrite]) -> Matches<'a> {
        let classes = self.near(graph, graph.analysis.changed.take()).into_iter().chain(self.waiting.drain(..));
        let mut classes: Vec<_> = classes.map(|class| (graph[class].data.cost.size, graph.find(class))).collect();
        classes.sort_unstable();
        classes.dedup();
        let mut groups = classes.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|&(_, class)| class));
        let mut searched = groups.by_ref().map(|group| self.search(graph, rewrites, true, &group.collect::<Vec<_>>()));
        let found = searched.find(|matches| matches.iter().any(|each| !each.is_empty()));
        self.waiting = groups.flatten().collect();
        found.unwrap_or_else(|| self.search(graph, rewrites, true, &[]))
    }
}

impl RewriteScheduler<Node, Knowledge> for Schedule {
    fn can_stop(&mut self, _: usize) -> bool {
        self.is_done
    }

    fn search_rewrites<'a>(
        &mut self,
        _: usize,
        graph: &Graph,
        rewrites: &[&'a Rewrite],
        _: &RunnerLimits,
    ) -> RunnerResult<Matches<'a>> {
        let grown = graph.analysis.grown.take();
        let is_stuck = grown.is_empty();
        let matches = match is_stuck {
            true => self.search_last_resort(graph, rewrites),
            false => self.search(graph, rewrites, false, &self.near(graph, grown)),
        };
        self.is_done = is_stuck && self.waiting.is_empty();
        Ok(matches)
    }
}
