//! Simplifies terms in an e-graph.
//!
//! Law 1 alone makes an e-graph grow without end, so the laws are not run in rounds over the whole graph. Terms enter
//! bottom-up, and each new node is saturated at once, against the cheapest members of the classes below it. Every
//! node meets the laws once, and the graph grows in proportion to the term.

use egg::{Analysis, CostFunction, DidMerge, EGraph, Extractor, FlatTerm, Id, Language};

use super::facts::Facts;
use super::pattern::{Bindings, Few};
use super::{Form, Law, Term};
use crate::limits;

/// The e-graph or a normal form went past `limits::EGRAPH_NODES`, or an explanation past its steps.
#[derive(Debug)]
pub struct TooLarge;

/// The normal form of each of `terms` under `laws`.
pub fn simplify(terms: &[Term], laws: &[Law]) -> Result<Vec<Term>, TooLarge> {
    let mut graph = Graph { egraph: EGraph::new(Smallest), laws, steps_left: usize::MAX };
    let roots: Vec<Id> = terms.iter().map(|term| graph.add_term(term)).collect();
    graph.finish(&roots)?;
    let extractor = Extractor::new(&graph.egraph, Smallest);
    Ok(roots.into_iter().map(|root| extracted(&extractor, root)).collect())
}

/// The steps from `term` to its normal form, as egg recorded them: each law's name, and the term after it.
pub fn explain(term: &Term, laws: &[Law], most_steps: usize) -> Result<Vec<(&'static str, Term)>, TooLarge> {
    let egraph = EGraph::new(Smallest).with_explanations_enabled().without_explanation_length_optimization();
    let mut graph = Graph { egraph, laws, steps_left: most_steps };
    let root = graph.add_term(term);
    graph.finish(&[root])?;
    let mut explanation = graph.egraph.explain_id_equivalence(root, graph.best(root));
    let steps = explanation.make_flat_explanation().iter();
    Ok(steps.filter_map(|step| Some((rule_in(step)?, flattened(step)))).collect())
}

fn extracted(extractor: &Extractor<Smallest, Node, Smallest>, class: Id) -> Term {
    let Node { form, parts } = extractor.find_best_node(class);
    Term { form: *form, parts: parts.iter().map(|&part| extracted(extractor, part)).collect() }
}

fn flattened(step: &FlatTerm<Node>) -> Term {
    Term { form: step.node.form, parts: step.children.iter().map(flattened).collect() }
}

fn rule_in(step: &FlatTerm<Node>) -> Option<&'static str> {
    let own = step.forward_rule.or(step.backward_rule).map(|rule| rule.as_str());
    own.or_else(|| step.children.iter().find_map(rule_in))
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Node {
    form: Form,
    parts: Few<Id>,
}

impl Language for Node {
    type Discriminant = Form;

    fn discriminant(&self) -> Form {
        self.form
    }

    fn matches(&self, other: &Self) -> bool {
        self.form == other.form && self.parts.len() == other.parts.len()
    }

    fn children(&self) -> &[Id] {
        &self.parts
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.parts
    }
}

/// A term is simpler if it looks at its argument less, and then if it is smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    selectors: usize,
    size: usize,
    /// Of equal terms, this prefers the one whose compositions group to the right, as the laws' do.
    left_nested: usize,
    is_composition: bool,
}

/// Keeps the cheapest member of each class.
struct Smallest;

impl CostFunction<Node> for Smallest {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &Node, mut cost_of: C) -> Cost {
        let is_composition = node.form == Form::Compose;
        let own = Cost {
            selectors: matches!(node.form, Form::Id | Form::Select(_) | Form::Tlr).into(),
            // φ̄ counts double, so that Law 2 simplifies it.
            size: 1 + usize::from(node.form == Form::Phi),
            left_nested: (is_composition && cost_of(node.parts[0]).is_composition).into(),
            is_composition,
        };
        node.parts.iter().map(|&part| cost_of(part)).fold(own, |sum, part| Cost {
            selectors: sum.selectors.saturating_add(part.selectors),
            size: sum.size.saturating_add(part.size),
            left_nested: sum.left_nested.saturating_add(part.left_nested),
            is_composition,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Class {
    best: (Cost, Id),
    facts: Facts,
}

impl Analysis<Node> for Smallest {
    type Data = Class;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, id: Id) -> Class {
        let facts: Few<Facts> = node.parts.iter().map(|&part| egraph[part].data.facts).collect();
        Class { best: (Smallest.cost(node, |part| egraph[part].data.best.0), id), facts: Facts::of(node.form, &facts) }
    }

    fn merge(&mut self, to: &mut Class, from: Class) -> DidMerge {
        let merged = Class { best: to.best.min(from.best), facts: to.facts.or(from.facts) };
        DidMerge(std::mem::replace(to, merged) != merged, from != merged)
    }
}

struct Graph<'l> {
    egraph: EGraph<Node, Smallest>,
    laws: &'l [Law],
    steps_left: usize,
}

impl Graph<'_> {
    fn best(&self, id: Id) -> Id {
        self.egraph[id].data.best.1
    }

    fn is_full(&self) -> bool {
        self.egraph.nodes().len() > limits::EGRAPH_NODES || self.steps_left == 0
    }

    /// There is no `rebuild`: no law waits on a congruence, and egg's clock takes milliseconds to start.
    fn finish(&self, roots: &[Id]) -> Result<(), TooLarge> {
        let is_huge = |&root: &Id| self.egraph[root].data.best.0.size > limits::EGRAPH_NODES;
        if self.is_full() || roots.iter().any(is_huge) { Err(TooLarge) } else { Ok(()) }
    }

    fn add_term(&mut self, term: &Term) -> Id {
        let parts = term.parts.iter().map(|part| self.add_term(part)).collect();
        self.add(term.form, parts)
    }

    fn add(&mut self, form: Form, parts: Few<Id>) -> Id {
        let tidy = Node { form, parts: parts.iter().map(|&part| self.best(part)).collect() };
        let classes = self.egraph.number_of_classes();
        let id = self.egraph.add_uncanonical(tidy);
        if self.egraph.number_of_classes() > classes && !self.is_full() {
            self.saturate(id);
        }
        // An explanation must start from the very term that was given, not from an equal one.
        if self.egraph.are_explanations_enabled() { self.egraph.add_uncanonical(Node { form, parts }) } else { id }
    }

    fn saturate(&mut self, id: Id) {
        if !matches!(self.egraph.id_to_node(id).form, Form::Compose | Form::Phi) {
            return;
        }
        let laws = self.laws;
        let in_order = laws.iter().filter(|law| !law.last_resort).chain(laws.iter().filter(|law| law.last_resort));
        for law in in_order {
            for (from, to) in &law.rewrites {
                let view = |term: Id| {
                    let node = self.egraph.id_to_node(if term == id { id } else { self.best(term) });
                    (node.form, node.parts.as_slice())
                };
                let mut found = Bindings::default();
                if (!law.last_resort || self.best(id) == id)
                    && from.matches(id, &view, &mut found)
                    && law.allows(&found, |&term| self.egraph[term].data.facts)
                {
                    let equal = to.instantiate(&found, &mut |form, parts| self.add(form, parts));
                    self.egraph.union_trusted(id, equal, law.name);
                    self.steps_left = self.steps_left.saturating_sub(1);
                    if self.egraph.are_explanations_enabled() {
                        self.egraph.rebuild();
                    }
                }
            }
        }
    }
}
