//! Holds a JSON tree against Ĝ.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Forest, Shape, TreeId};
use super::json::{Json, Kind};
use super::lexicon::Lexicon;
use crate::diagnostic::{Code, Diagnostic, nearest};
use crate::grammar::{Grammar, TerminalId};
use crate::shape::{AbstractGrammar, Count, DomainId, Field, Member, NodeId};

/// A message lists this many of a domain's members.
const LISTED: usize = 12;

pub struct Checked {
    pub forest: Forest,
    pub root: TreeId,
    /// The JSON value at which each tree first stands.
    pub places: IndexVec<TreeId, u32>,
    /// The nodes and leaves, with equal ones counted each time.
    pub size: usize,
}

pub fn check(
    grammar: &Grammar,
    shape: &AbstractGrammar,
    lexicon: &Lexicon,
    json: &Json,
    domain: DomainId,
) -> Result<Checked, Diagnostic> {
    let leaves = shape.leaves.indices().filter(|&id| grammar.plain(id) == id).map(Member::Leaf);
    let members = leaves.chain(shape.operators.indices().map(Member::Node));
    let checker = Checker {
        grammar,
        shape,
        lexicon,
        json,
        members: members.map(|member| (shape.member_name(member), member)).collect(),
        constants: grammar.constants().collect(),
    };
    let mut checked = Checked { forest: Forest::default(), root: TreeId::new(0), places: IndexVec::new(), size: 0 };
    let mut pending = vec![Task::Read(tree_in(json), domain)];
    let mut finished: Vec<TreeId> = Vec::new();
    while let Some(task) = pending.pop() {
        let (place, tree) = match task {
            Task::Read(place, domain) => match checker.tree(place, domain, &mut pending)? {
                Some(leaf) => (place, leaf),
                None => continue,
            },
            Task::Build(place, node, lengths) => {
                let mut trees = finished.drain(finished.len() - lengths.iter().sum::<usize>()..);
                (place, Shape::Node(node, lengths.iter().map(|&n| trees.by_ref().take(n).collect()).collect()))
            }
        };
        checked.root = checked.forest.add(tree);
        if checked.root == checked.places.next_idx() {
            checked.places.push(place as u32);
        }
        checked.size += 1;
        finished.push(checked.root);
    }
    Ok(checked)
}

/// With `--comments` or several files, `sac parse` writes an object that holds the tree.
fn tree_in(json: &Json) -> usize {
    let is_wrapper =
        json.kind(0) == Kind::Object && json.members(0).all(|(key, _)| ["file", "tree", "comments"].contains(&&*key));
    let tree = is_wrapper.then(|| json.members(0).find(|(key, _)| key == "tree")).flatten();
    tree.map_or(0, |(_, place)| place)
}

enum Task {
    Read(usize, DomainId),
    /// Makes a node of the last trees, with this many for each field.
    Build(usize, NodeId, Vec<usize>),
}

struct Checker<'a> {
    grammar: &'a Grammar,
    shape: &'a AbstractGrammar,
    lexicon: &'a Lexicon<'a>,
    json: &'a Json<'a>,
    members: FxHashMap<&'a str, Member>,
    constants: FxHashSet<(TerminalId, &'a str)>,
}

impl Checker<'_> {
    /// Gives a leaf at once, and leaves the work on a node in `pending`.
    fn tree(&self, place: usize, domain: DomainId, pending: &mut Vec<Task>) -> Result<Option<Shape>, Diagnostic> {
        if self.json.kind(place) != Kind::Object {
            return Err(self.unexpected(place, &self.expectation(domain)).with_fix(FORMS));
        }
        let has = |key: &str| self.json.members(place).any(|(own, _)| own == key);
        let is_node = has("op");
        if !is_node && !has("token") {
            return Err(self.fault(place, "this object has neither `op` nor `token`").with_fix(FORMS));
        }
        let keys = if is_node { ["op", "fields"] } else { ["token", "text"] };
        let owner = if is_node { "a node" } else { "a leaf" };
        let values = self.values(place, &keys, if is_node { &["span"] } else { &["span", "missing"] }, owner)?;
        let needed = |(value, key): (Option<usize>, &str)| value.ok_or_else(|| self.lacks(place, owner, key));
        let values: Vec<usize> = values.into_iter().zip(keys).map(needed).collect::<Result<_, _>>()?;
        let name = self.json.string(values[0]).ok_or_else(|| self.unexpected(values[0], "a string"))?;
        let member = self.members.get(&*name).filter(|member| matches!(member, Member::Node(_)) == is_node);
        let allowed = &self.shape.domains[domain].members;
        match member {
            None => {
                let what = if is_node { "operator" } else { "token" };
                let similar = nearest(&name, allowed.iter().map(|&member| self.shape.member_name(member)));
                let fix = match similar.filter(|similar| *similar != name) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => format!("write {}", self.expectation(domain)),
                };
                Err(self.fault(values[0], &format!("no {what} is called `{name}`")).with_fix(fix))
            }
            Some(member) if !allowed.contains(member) => {
                Err(self.fault(place, &format!("expected {}, found `{name}`", self.expectation(domain))))
            }
            Some(&Member::Leaf(terminal)) if self.is_missing(place)? => self.sample(terminal, place).map(Some),
            Some(&Member::Leaf(terminal)) => self.leaf(terminal, values[1]).map(Some),
            Some(&Member::Node(node)) => self.node(node, place, values[1], pending).map(|()| None),
        }
    }

    /// Whether error recovery made the leaf up.
    fn is_missing(&self, place: usize) -> Result<bool, Diagnostic> {
        let Some((_, value)) = self.json.members(place).find(|(key, _)| key == "missing") else { return Ok(false) };
        self.json.description(value).parse().map_err(|_| self.unexpected(value, "`true` or `false`"))
    }

    fn sample(&self, terminal: TerminalId, place: usize) -> Result<Shape, Diagnostic> {
        let word = self.lexicon.forms(terminal).find_map(|form| self.lexicon.spellings[form.index()].as_deref());
        let constant = || self.grammar.constants().find(|(own, _)| *own == terminal).map(|(_, text)| text);
        let none = || self.fault(place, &format!("no text is read as {}", self.grammar.terminal_text(terminal)));
        Ok(Shape::Leaf(terminal, word.or_else(constant).ok_or_else(none)?.into()))
    }

    fn leaf(&self, terminal: TerminalId, place: usize) -> Result<Shape, Diagnostic> {
        let text = self.json.string(place).ok_or_else(|| self.unexpected(place, "a string"))?;
        if self.lexicon.forms(terminal).any(|form| self.lexicon.is_word((form, &text)))
            || self.constants.contains(&(terminal, &text))
        {
            return Ok(Shape::Leaf(terminal, text.into()));
        }
        let instead = self.lexicon.meaning(&text).map(|found| self.grammar.terminal_text(found));
        let shown: String = text.chars().take(60).collect();
        let message = format!(
            "the text {shown:?} is not read as one {}{}",
            self.grammar.terminal_text(terminal),
            instead.map(|found| format!(", but as {found}")).unwrap_or_default()
        );
        Err(self.fault(place, &message).with_fix("give the token as a program spells it, with any quotes and escapes"))
    }

    fn node(&self, node: NodeId, place: usize, fields: usize, pending: &mut Vec<Task>) -> Result<(), Diagnostic> {
        if self.json.kind(fields) != Kind::Object {
            return Err(self.unexpected(fields, "an object"));
        }
        let operator = &self.shape.operators[node];
        let names: Vec<&str> = operator.fields.iter().map(|field| field.name.as_str()).collect();
        let explain = |fault: Diagnostic| fault.with_note(format!("in Ĝ, {}", self.shape.production_text(node)));
        let values = self.values(fields, &names, &[], &operator.name).map_err(explain)?;
        let trees = operator.fields.iter().zip(values).map(|(field, value)| match (value, field.count) {
            (Some(value), _) => self.trees(field, value).map_err(explain),
            (None, Count::One | Count::AtLeastOne) => Err(explain(self.lacks(fields, &operator.name, &field.name))),
            // So a stored tree still prints when the grammar has gained such a field.
            (None, _) => Ok(Vec::new()),
        });
        let trees: Vec<Vec<usize>> = trees.collect::<Result<_, _>>()?;
        pending.push(Task::Build(place, node, trees.iter().map(Vec::len).collect()));
        for (field, trees) in operator.fields.iter().zip(trees).rev() {
            pending.extend(trees.into_iter().rev().map(|tree| Task::Read(tree, field.domain)));
        }
        Ok(())
    }

    fn trees(&self, field: &Field, place: usize) -> Result<Vec<usize>, Diagnostic> {
        match (field.count, self.json.kind(place)) {
            (Count::Optional, Kind::Null) => Ok(Vec::new()),
            (Count::One | Count::Optional, _) => Ok(vec![place]),
            (Count::AtLeastOne, Kind::Array) if self.json.elements(place).next().is_none() => {
                Err(self.fault(place, "this list needs at least one tree"))
            }
            (_, Kind::Array) => Ok(self.json.elements(place).collect()),
            _ => Err(self.unexpected(place, "an array")),
        }
    }

    /// The value of each of `keys`, which with `ignored` are all that the object may have.
    fn values(
        &self,
        place: usize,
        keys: &[&str],
        ignored: &[&str],
        owner: &str,
    ) -> Result<Vec<Option<usize>>, Diagnostic> {
        let mut values = vec![None; keys.len()];
        for (key, value) in self.json.members(place).filter(|(key, _)| !ignored.contains(&&**key)) {
            let Some(index) = keys.iter().position(|own| *own == key) else {
                let fix = match nearest(&key, keys.iter().copied()) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None if keys.is_empty() => "remove it".to_owned(),
                    None => format!("it has `{}`", keys.join("`, `")),
                };
                return Err(self.fault(value, &format!("{owner} has no `{key}`")).with_fix(fix));
            };
            if values[index].replace(value).is_some() {
                return Err(self.fault(value, &format!("`{key}` is given twice")));
            }
        }
        Ok(values)
    }

    fn lacks(&self, place: usize, owner: &str, key: &str) -> Diagnostic {
        self.fault(place, &format!("{owner} needs `{key}`"))
    }

    /// `Expr (Add, Number)`.
    fn expectation(&self, id: DomainId) -> String {
        let members = &self.shape.domains[id].members;
        let mut names: Vec<String> = members.iter().take(LISTED).map(|&each| self.shape.member_text(each)).collect();
        names.extend((members.len() > LISTED).then(|| "…".to_owned()));
        match members.len() {
            1 => self.shape.domain_text(id),
            _ => format!("{} ({})", self.shape.domain_text(id), names.join(", ")),
        }
    }

    fn unexpected(&self, place: usize, expected: &str) -> Diagnostic {
        self.fault(place, &format!("expected {expected}, found {}", self.json.description(place)))
    }

    fn fault(&self, place: usize, message: &str) -> Diagnostic {
        self.json.fault(Code::BadTree, place, message)
    }
}

const FORMS: &str = r#"a node is {"op": …, "fields": {…}}, and a leaf {"token": …, "text": …}"#;
