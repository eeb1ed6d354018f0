//! Reads egg's record of a run as a list of steps.
//!
//! egg links two terms with the same head through whichever such term it met first. Written out, that would undo the
//! steps inside the one only to redo them for the other. So this takes from egg just the laws that were used at the
//! root of a term, and between those asks again for each child.

use egg::{Id, TreeTerm};

use super::graph::{Graph, Head, Node, decode};
use super::rewrite::law_name;
use super::{Stop, Term};

/// Each law's name, and the term after it.
pub type Proof = Vec<(&'static str, Term)>;

/// The steps between two terms of one class.
pub fn proof(graph: &mut Graph, from: Id, to: Id, most_steps: usize) -> Result<Proof, Stop> {
    let start = term(graph, from);
    let mut reader = Reader { graph, steps: vec![("", start)], path: Vec::new(), steps_left: most_steps };
    reader.equal(from, to)?;

    Ok(reader.steps.split_off(1))
}

fn term(graph: &Graph, id: Id) -> Term {
    let Node { head, parts } = graph.id_to_node(id);
    decode(*head, parts.iter().map(|&part| term(graph, part)).collect())
}

struct Reader<'g> {
    graph: &'g mut Graph,
    /// The first is the term as given.
    steps: Proof,
    /// Where in the whole term the present subterm is.
    path: Vec<usize>,
    steps_left: usize,
}

impl Reader<'_> {
    fn equal(&mut self, mut from: Id, to: Id) -> Result<(), Stop> {
        if from == to {
            return Ok(());
        }
        for pair in self.graph.explain_id_equivalence(from, to).explanation_trees.windows(2) {
            if let Some(rewrite) = pair[1].forward_rule.or(pair[1].backward_rule) {
                let (before, after) = (self.last_term(&pair[0]), self.last_term(&pair[1]));
                self.congruent(from, before)?;
                self.step(law_name(rewrite), after)?;
                from = after;
            }
        }
        self.congruent(from, to)
    }

    /// For two terms with one head.
    fn congruent(&mut self, from: Id, to: Id) -> Result<(), Stop> {
        let (from, to) = (self.graph.id_to_node(from).clone(), self.graph.id_to_node(to).clone());
        if matches!(from.head, Head::Form(form) if form.is_construction()) {
            return self.congruent(from.parts[0], to.parts[0]);
        }
        for (index, (&from, &to)) in from.parts.iter().zip(&to.parts).enumerate() {
            self.path.push(index);
            self.equal(from, to)?;
            self.path.pop();
        }
        Ok(())
    }

    fn last_term(&mut self, tree: &TreeTerm<Node>) -> Id {
        let parts = tree.child_proofs.iter().filter_map(|steps| Some(self.last_term(steps.last()?))).collect();
        self.graph.add_uncanonical(Node { head: tree.node.head, parts })
    }

    fn step(&mut self, law: &'static str, after: Id) -> Result<(), Stop> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Stop::TooLarge)?;
        let mut whole = self.steps[self.steps.len() - 1].1.clone();
        *self.path.iter().fold(&mut whole, |outer, &index| &mut outer.parts[index]) = term(self.graph, after);
        // Steps that lead back to an earlier term are left out.
        match self.steps.iter().position(|(_, earlier)| *earlier == whole) {
            Some(earlier) => self.steps.truncate(earlier + 1),
            None => self.steps.push((law, whole)),
        }
        Ok(())
    }
}
