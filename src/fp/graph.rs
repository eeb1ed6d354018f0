//! FP terms in egg: the language, the cost of a term, and the analysis that each class carries.

use std::cell::RefCell;

use egg::{Analysis, CostFunction, DidMerge, EGraph, Id, Justification, Language};
use smallvec::smallvec;

use super::facts::Facts;
use super::pattern::Few;
use super::{Form, Term};

pub type Graph = EGraph<Node, Knowledge>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub head: Head,
    pub parts: Few<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Form(Form),
    /// The one child of a construction, which holds its members. So one variable of an egg pattern can stand for
    /// any number of them. No law equates these nodes, so each is alone in its class.
    Members,
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.parts.len() == other.parts.len()
    }

    fn children(&self) -> &[Id] {
        &self.parts
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.parts
    }
}

/// Makes the one or two nodes for `form` with these `parts`.
pub fn encode(form: Form, mut parts: Few<Id>, add: &mut impl FnMut(Node) -> Id) -> Id {
    if form.is_construction() {
        parts = smallvec![add(Node { head: Head::Members, parts })];
    }
    add(Node { head: Head::Form(form), parts })
}

/// The term for a node whose children stand for `parts`.
pub fn decode(head: Head, mut parts: Vec<Term>) -> Term {
    match head {
        Head::Members => Term::construct(parts),
        Head::Form(form) if form.is_construction() => Term { form, ..parts.remove(0) },
        Head::Form(form) => Term { form, parts },
    }
}

/// The id stands for this very term in a proof, and not only for its class.
pub fn add_term(graph: &mut Graph, term: &Term) -> Id {
    let parts = term.parts.iter().map(|part| add_term(graph, part)).collect();
    encode(term.form, parts, &mut |node| graph.add_uncanonical(node))
}

/// A term is simpler if it looks at its argument less, and then if it is smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    selectors: usize,
    pub size: usize,
    /// Of equal terms, this prefers the one whose compositions group to the right, as the laws' do.
    left_nested: usize,
    is_composition: bool,
}

impl Cost {
    pub fn of(form: Form, parts: impl IntoIterator<Item = Cost>) -> Cost {
        let (is_composition, mut parts) = (form == Form::Compose, parts.into_iter().peekable());
        let own = Cost {
            selectors: matches!(form, Form::Id | Form::Select(_) | Form::Tlr).into(),
            // φ̄ counts double, so that Law 2 simplifies it.
            size: 1 + usize::from(form == Form::Phi),
            left_nested: (is_composition && parts.peek().is_some_and(|left| left.is_composition)).into(),
            is_composition,
        };
        parts.fold(own, |sum, part| Cost {
            selectors: sum.selectors.saturating_add(part.selectors),
            size: sum.size.saturating_add(part.size),
            left_nested: sum.left_nested.saturating_add(part.left_nested),
            is_composition,
        })
    }
}

pub struct Simplest;

impl CostFunction<Node> for Simplest {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &Node, mut cost_of: C) -> Cost {
        match node.head {
            Head::Members => Cost::of(Form::Construct, node.parts.iter().copied().map(cost_of)),
            Head::Form(form) if form.is_construction() => cost_of(node.parts[0]),
            Head::Form(form) => Cost::of(form, node.parts.iter().copied().map(cost_of)),
        }
    }
}

/// The cheapest node of a class.
pub fn cheapest(graph: &Graph, class: Id) -> &Node {
    let nodes = &graph[class].nodes;
    nodes.iter().min_by_key(|node| Simplest.cost(node, |part| graph[part].data.cost)).unwrap_or(&nodes[0])
}

/// The e-class analysis. It also lists the classes where the scheduler has to search again.
#[derive(Clone, Default)]
pub struct Knowledge {
    /// Classes that are new, or have gained terms or facts.
    pub grown: RefCell<Vec<Id>>,
    /// Those, and classes that have become cheaper.
    pub changed: RefCell<Vec<Id>>,
    /// Constructions of different lengths were equated, which only a false law can do. The graph would grow without end.
    pub has_contradiction: bool,
}

/// What is known of the terms of one class.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Known {
    /// That of the cheapest.
    pub cost: Cost,
    pub facts: Facts,
    /// One of them is some `x̄`.
    pub is_literal: bool,
    /// One of them is `mr`, with this m.
    pub selector: Option<usize>,
    /// One of them is a construction of this many members.
    length: Option<usize>,
}

impl Known {
    fn of(graph: &Graph, node: &Node) -> Known {
        let form = match node.head {
            Head::Members => Form::Construct,
            Head::Form(form) if form.is_construction() => return graph[node.parts[0]].data,
            Head::Form(form) => form,
        };
        let (costs, facts): (Few<Cost>, Few<Facts>) =
            node.parts.iter().map(|&part| graph[part].data).map(|known| (known.cost, known.facts)).unzip();
        Known {
            cost: Cost::of(form, costs),
            facts: Facts::of(form, &facts),
            is_literal: matches!(form, Form::Constant(_) | Form::Run(_) | Form::Phi),
            selector: if let Form::Select(m) = form { Some(m) } else { None },
            length: (node.head == Head::Members).then_some(node.parts.len()),
        }
    }
}

impl Analysis<Node> for Knowledge {
    type Data = Known;

    fn make(graph: &mut Graph, node: &Node, class: Id) -> Known {
        graph.analysis.grown.get_mut().push(class);
        Known::of(graph, node)
    }

    fn remake(graph: &mut Graph, node: &Node, class: Id) -> Known {
        let (old, new) = (graph[class].data.facts, Known::of(graph, node));
        if old.or(new.facts) != old {
            graph.analysis.grown.get_mut().push(class);
        }
        new
    }

    fn pre_union(graph: &Graph, one: Id, other: Id, _: &Option<Justification>) {
        if graph.find(one) != graph.find(other) {
            graph.analysis.grown.borrow_mut().push(one);
        }
    }

    fn merge(&mut self, to: &mut Known, from: Known) -> DidMerge {
        self.has_contradiction |= to.length.zip(from.length).is_some_and(|(one, other)| one != other);
        let merged = Known {
            cost: to.cost.min(from.cost),
            facts: to.facts.or(from.facts),
            is_literal: to.is_literal || from.is_literal,
            selector: to.selector.max(from.selector),
            length: to.length.max(from.length),
        };
        DidMerge(std::mem::replace(to, merged) != merged, from != merged)
    }

    fn modify(graph: &mut Graph, class: Id) {
        graph.analysis.changed.get_mut().push(class);
    }
}
