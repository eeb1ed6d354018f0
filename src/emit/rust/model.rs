//! What all parts of the file are made from, and how each of Ĝ's types is held in Rust.

use rustc_hash::FxHashSet;

use super::names::{Names, Type};
use crate::Grammar;
use crate::builder::program::Program;
use crate::derive::Derived;
use crate::grammar::graph::Components;
use crate::shape::{AbstractGrammar, Count, DomainId, Member, NodeId};

pub struct Model<'g> {
    pub grammar: &'g Grammar,
    pub shape: &'g AbstractGrammar,
    pub program: &'g Program,
    pub names: Names,
    pub owned: bool,
    pub has_soft_keywords: bool,
    /// The operators that can stand in brackets which build no node.
    pub grouped: FxHashSet<NodeId>,
    /// Whether each field of each operator can hold its own operator at some depth.
    recursive: Vec<Vec<bool>>,
}

impl<'g> Model<'g> {
    pub fn new(grammar: &'g Grammar, derived: &'g Derived, owned: bool) -> Self {
        let Derived { shape, program, .. } = derived;
        let (names, recursive) = (Names::new(grammar, shape, program), recursive_fields(shape));
        let has_soft_keywords = grammar.terminals.iter().any(|terminal| terminal.soft);
        Model {
            grammar,
            shape,
            program,
            names,
            owned,
            has_soft_keywords,
            grouped: grouped(grammar, derived),
            recursive,
        }
    }

    pub fn type_of(&self, domain: DomainId) -> Type {
        self.shape.domains[domain].only_member().map_or(Type::Enum(domain), Type::Struct)
    }

    /// A domain is empty if its only field is a list that is always empty.
    pub fn has_children(&self, which: Type) -> bool {
        match which {
            Type::Enum(id) => !self.shape.domains[id].members.is_empty(),
            Type::Struct(Member::Node(id)) => !self.shape.operators[id].fields.is_empty(),
            Type::Struct(Member::Leaf(_)) => false,
        }
    }

    /// `<'a>`, where the type borrows.
    pub fn generics(&self, which: Type) -> &'static str {
        let is_bare = !self.has_children(which) && !matches!(which, Type::Struct(Member::Leaf(_)));
        if self.owned || is_bare { "" } else { "<'a>" }
    }

    /// `Add<'a>`.
    pub fn plain(&self, which: Type) -> String {
        [self.names.of(which), self.generics(which)].concat()
    }

    /// Whether a field for one such tree holds a reference or a `Box`. A list holds all trees inline.
    pub fn has_pointer(&self, which: Type) -> bool {
        matches!(which, Type::Struct(member @ Member::Node(_)) if !self.owned || self.is_boxed(member))
    }

    /// Whether enums hold the member in a `Box`. A node with at most a list in it is no larger than a leaf.
    pub fn is_boxed(&self, member: Member) -> bool {
        let Member::Node(id) = member else { return false };
        let fields = &self.shape.operators[id].fields;
        self.owned && (fields.len() > 1 || fields.iter().any(|field| !field.count.is_list()))
    }

    /// Whether it is a node that can hold another of its own operator at some depth.
    pub fn nests(&self, which: Type) -> bool {
        matches!(which, Type::Struct(Member::Node(id)) if self.recursive[id.index()].contains(&true))
    }

    /// Whether the field is a `Child` or `Children`.
    pub fn is_guarded(&self, operator: NodeId, field: usize) -> bool {
        self.owned && self.recursive[operator.index()][field]
    }

    /// A field's plain `value` in the form that its struct holds.
    pub fn stored(&self, operator: NodeId, at: usize, count: Count, value: String) -> String {
        match count {
            _ if !self.is_guarded(operator, at) => value,
            Count::One => format!("super::Child::new({value})"),
            Count::Optional => format!("{value}.map(super::Child::new)"),
            Count::Any | Count::AtLeastOne => format!("super::Children::from({value})"),
        }
    }

    /// The method from an operand to a tree of `domain`. Unless it is `inline`, a node stays behind its pointer.
    pub fn conversion(&self, domain: DomainId, inline: bool) -> String {
        let which = self.type_of(domain);
        self.names.function(if !inline && self.has_pointer(which) { "pointer" } else { "value" }, which)
    }
}

fn grouped(grammar: &Grammar, derived: &Derived) -> FxHashSet<NodeId> {
    let groups = grammar.useful().filter(|(id, _)| derived.program.instructions[*id].openers > 0);
    let claims = groups.map(|(_, production)| &derived.claims[production.lhs]);
    let roots = claims.flat_map(|claim| claim.head.iter().chain(claim.run.iter().map(|run| &run.1)).chain(&claim.tail));
    roots.flat_map(|roots| roots.operators.ones()).filter_map(|operator| derived.nodes[operator]).collect()
}

fn recursive_fields(shape: &AbstractGrammar) -> Vec<Vec<bool>> {
    let domain = |id: DomainId| shape.operators.len() + id.index();
    let fields = shape
        .operators
        .iter_enumerated()
        .flat_map(|(id, each)| each.fields.iter().map(move |field| (id.index(), domain(field.domain))));
    let members = shape.domains.iter_enumerated().flat_map(|(id, each)| {
        each.members.iter().filter_map(move |member| {
            if let Member::Node(node) = member { Some((domain(id), node.index())) } else { None }
        })
    });
    let component = Components::new(shape.operators.len() + shape.domains.len(), fields.chain(members)).index;
    let operators = shape.operators.iter_enumerated();
    operators
        .map(|(id, each)| {
            each.fields.iter().map(|field| component[domain(field.domain)] == component[id.index()]).collect()
        })
        .collect()
}
