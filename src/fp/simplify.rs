//! Brings terms into normal form by equality saturation.
//!
//! The terms enter an e-graph, egg's `Runner` applies the laws until none adds anything, and the cheapest term of each
//! class is extracted. For `tlr∘(apndr∘[id, ā])∘[b̄]`, Law 10 puts `[b̄, ā]` into the class of the inner composition.
//! Then `drop` matches, and puts `[b̄]` into the class of the whole, where it is the cheapest.
//!
//! Law 1, associativity, would make the graph grow without end. So it is a law of last resort, which matches only a
//! cheapest term of a class.

use std::time::Duration;

use egg::{Extractor, Id, Runner, StopReason};

use super::graph::{Graph, Knowledge, Node, Simplest, add_term, decode};
#[cfg(any(test, feature = "cli"))]
use super::proof::{Proof, proof};
use super::schedule::Schedule;
use super::{Law, Term};
use crate::limits;

#[derive(Debug)]
pub enum Stop {
    /// The e-graph or a normal form went past `limits::EGRAPH_NODES`, or an explanation past its steps.
    TooLarge,
    /// The laws equate terms that differ.
    Contradiction,
}

/// The normal form of each of `terms` under `laws`.
pub fn simplify(terms: &[Term], laws: &[Law]) -> Result<Vec<Term>, Stop> {
    normal_forms(&saturate(Graph::default(), terms, laws, usize::MAX)?)
}

/// The steps by which `simplify` takes the first of `terms` to its normal form.
///
/// The run is deterministic, so this repeats it with egg's record of proofs switched on. To record always would
/// cost `build.rs` dearly: an unoptimised egg checks the whole record in every iteration.
#[cfg(any(test, feature = "cli"))]
pub fn explain(terms: &[Term], laws: &[Law], most_steps: usize) -> Result<Proof, Stop> {
    let graph = Graph::default().with_explanations_enabled().without_explanation_length_optimization();
    let mut runner = saturate(graph, terms, laws, most_steps)?;
    let normal_form = normal_forms(&runner)?.swap_remove(0);
    let end = add_term(&mut runner.egraph, &normal_form);
    // The run simplifies equal subterms once, and the proof has steps for each.
    proof(&mut runner.egraph, runner.roots[0], end, 2 * (most_steps + terms[0].size()))
}

/// egg's limit is on its table of nodes, which also holds each node's outdated forms and the lists of members.
const TABLE_ENTRIES: usize = 4 * limits::EGRAPH_NODES;
/// A step of a term takes a few iterations.
const ITERATIONS: usize = 100 * limits::TERM_DEPTH;

/// Any stop but saturation is an error.
pub(super) fn saturate(
    mut graph: Graph,
    terms: &[Term],
    laws: &[Law],
    mut steps_left: usize,
) -> Result<Runner<Node, Knowledge>, Stop> {
    let roots = terms.iter().map(|term| add_term(&mut graph, term)).collect();
    let mut runner = Runner::default()
        .with_egraph(graph)
        .with_scheduler(Schedule::new(laws))
        .with_node_limit(TABLE_ENTRIES)
        .with_iter_limit(ITERATIONS)
        .with_time_limit(Duration::MAX)
        .with_hook(move |runner| {
            let steps = runner.iterations.last().map_or(0, |last| last.applied.values().sum());
            steps_left = steps_left.checked_sub(steps).ok_or("too many steps")?;
            if runner.egraph.analysis.has_contradiction { Err("a contradiction".to_owned()) } else { Ok(()) }
        });
    runner.roots = roots;
    // egg times its work, and its real clock spins for up to 200 ms when it is first read.
    let (stopped_clock, _) = quanta::Clock::mock();
    let runner = quanta::with_clock(&stopped_clock, || runner.run(laws.iter().flat_map(|law| &law.rewrites)));
    match runner.stop_reason {
        _ if runner.egraph.analysis.has_contradiction => Err(Stop::Contradiction),
        Some(StopReason::Saturated) => Ok(runner),
        _ => Err(Stop::TooLarge),
    }
}

fn normal_forms(runner: &Runner<Node, Knowledge>) -> Result<Vec<Term>, Stop> {
    let extractor = Extractor::new(&runner.egraph, Simplest);
    // The graph shares subterms, so a term may be far larger than the graph.
    let fits = |root: Id| extractor.find_best_cost(root).size <= limits::EGRAPH_NODES;
    runner.roots.iter().map(|&root| fits(root).then(|| extracted(&extractor, root)).ok_or(Stop::TooLarge)).collect()
}

fn extracted(extractor: &Extractor<Simplest, Node, Knowledge>, class: Id) -> Term {
    let Node { head, parts } = extractor.find_best_node(class);
    decode(*head, parts.iter().map(|&part| extracted(extractor, part)).collect())
}
