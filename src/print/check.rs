//! Holds a tree against Ĝ and the lexer, and interns it. The tree may be of another grammar, so all goes by names.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Forest, Shape, TreeId};
use super::lexicon::Lexicon;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::{Grammar, TerminalId};
use crate::shape::{AbstractGrammar, DomainId, Member, NodeId};
use crate::tree::{Leaf, Node, Value};

/// A message lists this many of a domain's members.
const LISTED: usize = 12;

/// What an error is about: the node or leaf with this span, or the text of that leaf.
#[derive(Clone, Copy)]
pub enum Place {
    Tree(Span),
    Text(Span),
}

/// Makes an error in the words that suit the tree's origin.
pub type Fault<'a> = &'a dyn Fn(Code, Place, &str) -> Diagnostic;

pub struct Checked {
    pub forest: Forest,
    pub root: TreeId,
    /// Where each tree first stands.
    pub spans: IndexVec<TreeId, Span>,
    /// The nodes and leaves, with equal ones counted each time.
    pub size: usize,
}

enum Task<'t> {
    Read(Value<'t>, DomainId),
    /// Makes a node of the last trees, with this many for each field.
    Build(Span, NodeId, Vec<usize>),
}

pub struct Checker<'a> {
    grammar: &'a Grammar,
    pub shape: &'a AbstractGrammar,
    lexicon: &'a Lexicon<'a>,
    members: FxHashMap<&'a str, Member>,
    constants: FxHashSet<(TerminalId, &'a str)>,
}

impl<'a> Checker<'a> {
    pub fn new(grammar: &'a Grammar, shape: &'a AbstractGrammar, lexicon: &'a Lexicon<'a>) -> Self {
        let leaves = shape.leaves.indices().filter(|&id| grammar.plain(id) == id).map(Member::Leaf);
        let members = leaves.chain(shape.operators.indices().map(Member::Node));
        let members = members.map(|member| (shape.member_name(member), member)).collect();
        Checker { grammar, shape, lexicon, members, constants: grammar.constants().collect() }
    }

    pub fn member(&self, name: &str, is_node: bool) -> Option<Member> {
        self.members.get(name).copied().filter(|member| matches!(member, Member::Node(_)) == is_node)
    }

    pub fn check(&self, root: Value, domain: DomainId, fault: Fault) -> Result<Checked, Diagnostic> {
        let mut checked = Checked { forest: Forest::default(), root: TreeId::new(0), spans: IndexVec::new(), size: 0 };
        let mut pending = vec![Task::Read(root, domain)];
        let mut finished: Vec<TreeId> = Vec::new();
        while let Some(task) = pending.pop() {
            let (span, tree) = match task {
                Task::Read(Value::Node(node), domain) => {
                    self.node(node, domain, &mut pending, fault)?;
                    continue;
                }
                Task::Read(Value::Leaf(leaf), domain) => (leaf.span(), self.leaf(leaf, domain, fault)?),
                Task::Read(Value::List(_) | Value::Absent, _) => unreachable!("`node` takes fields apart"),
                Task::Build(span, node, lengths) => {
                    let mut trees = finished.drain(finished.len() - lengths.iter().sum::<usize>()..);
                    (span, Shape::Node(node, lengths.iter().map(|&n| trees.by_ref().take(n).collect()).collect()))
                }
            };
            checked.root = checked.forest.add(tree);
            if checked.root == checked.spans.next_idx() {
                checked.spans.push(span);
            }
            checked.size += 1;
            finished.push(checked.root);
        }
        Ok(checked)
    }

    fn node<'t>(
        &self,
        node: Node<'t>,
        domain: DomainId,
        pending: &mut Vec<Task<'t>>,
        fault: Fault,
    ) -> Result<(), Diagnostic> {
        let name = node.operator();
        let Some(Member::Node(id)) = self.member_of(domain, name, true) else {
            return Err(self.misplaced(name, node.span(), domain, fault));
        };
        let misfit = |message: String| {
            fault(Code::BadTree, Place::Tree(node.span()), &message)
                .with_note(format!("in Ĝ, {}", self.shape.production_text(id)))
        };
        let fields = &self.shape.operators[id].fields;
        if let Some((extra, _)) = node.fields().find(|(own, _)| fields.iter().all(|field| field.name != *own)) {
            return Err(misfit(format!("{name} has no `{extra}`")));
        }
        let build = pending.len();
        let mut lengths = vec![0; fields.len()];
        for (field, length) in fields.iter().zip(&mut lengths).rev() {
            let before = pending.len();
            match node.field(&field.name) {
                None | Some(Value::Absent) => {}
                Some(Value::List(list)) => pending.extend(list.iter().rev().map(|tree| Task::Read(tree, field.domain))),
                Some(tree) => pending.push(Task::Read(tree, field.domain)),
            }
            *length = pending.len() - before;
            if !field.count.allows(*length) {
                return Err(misfit(format!("`{}` of {name} cannot hold {length} trees", field.name)));
            }
        }
        pending.insert(build, Task::Build(node.span(), id, lengths));
        Ok(())
    }

    fn leaf(&self, leaf: Leaf, domain: DomainId, fault: Fault) -> Result<Shape, Diagnostic> {
        let Some(Member::Leaf(terminal)) = self.member_of(domain, leaf.token(), false) else {
            return Err(self.misplaced(leaf.token(), leaf.span(), domain, fault));
        };
        let token = || self.grammar.terminal_text(terminal);
        let text = leaf.text();
        if leaf.is_missing() {
            let word = self.lexicon.forms(terminal).find_map(|form| self.lexicon.spellings[form.index()].as_deref());
            let constant = || self.grammar.constants().find(|(own, _)| *own == terminal).map(|(_, text)| text);
            let none = || fault(Code::BadTree, Place::Tree(leaf.span()), &format!("no text is read as {}", token()));
            return Ok(Shape::Leaf(terminal, word.or_else(constant).ok_or_else(none)?.into()));
        }
        if self.lexicon.forms(terminal).any(|form| self.lexicon.is_word((form, text)))
            || self.constants.contains(&(terminal, text))
        {
            return Ok(Shape::Leaf(terminal, text.into()));
        }
        let instead = self.lexicon.meaning(text).map(|found| format!(", but as {}", self.grammar.terminal_text(found)));
        let shown: String = text.chars().take(60).collect();
        let message = format!("the text {shown:?} is not read as one {}{}", token(), instead.unwrap_or_default());
        Err(fault(Code::BadTree, Place::Text(leaf.span()), &message)
            .with_fix("give the token as a program spells it, with any quotes and escapes"))
    }

    fn member_of(&self, domain: DomainId, name: &str, is_node: bool) -> Option<Member> {
        self.member(name, is_node).filter(|member| self.shape.domains[domain].members.contains(member))
    }

    fn misplaced(&self, name: &str, span: Span, domain: DomainId, fault: Fault) -> Diagnostic {
        fault(Code::BadTree, Place::Tree(span), &format!("expected {}, found `{name}`", self.expectation(domain)))
    }

    /// `Expr (Add, Number)`.
    pub fn expectation(&self, id: DomainId) -> String {
        let members = &self.shape.domains[id].members;
        let mut names: Vec<String> = members.iter().take(LISTED).map(|&each| self.shape.member_text(each)).collect();
        names.extend((members.len() > LISTED).then(|| "…".to_owned()));
        match members.len() {
            1 => self.shape.domain_text(id),
            _ => format!("{} ({})", self.shape.domain_text(id), names.join(", ")),
        }
    }
}
