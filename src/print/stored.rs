//! Makes a tree of its JSON. Its spans are places in the JSON text, and its leaves' texts are constants.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::check::{Checker, Place};
use super::json::{Json, Kind};
use crate::diagnostic::{Code, Diagnostic, Span, nearest};
use crate::shape::{AbstractGrammar, Count, DomainId, Field, Member, NodeId};
use crate::tree::Tree;
use crate::tree::cells::{Cell, Cells};

/// Gives the tree in `text` to `work`. Its names and fields are Ĝ's, but may stand outside their domains. `work`
/// is also told whether a field was left out.
pub fn with_tree<T>(
    checker: &Checker,
    text: &str,
    domain: DomainId,
    work: impl FnOnce(Tree, bool) -> T,
) -> Result<T, Diagnostic> {
    let json = Json::read(text)?;
    let mut reader =
        Reader { checker, shape: checker.shape, json: &json, texts: IndexSet::default(), lacks_fields: false };
    let mut cells = Cells::default();
    let mut pending = vec![Task::Read(tree_in(&json), domain)];
    let mut finished: Vec<Cell> = Vec::new();
    while let Some(task) = pending.pop() {
        match task {
            Task::Read(place, domain) => finished.extend(reader.tree(place, domain, &mut pending)?),
            Task::Build(place, node, lengths) => {
                let mut values = Vec::with_capacity(lengths.len());
                for (field, length) in checker.shape.operators[node].fields.iter().zip(lengths).rev() {
                    let first = finished.len() - length;
                    values.push(cells.field(field.count, &finished[first..]).expect("`trees` has seen to the count"));
                    finished.truncate(first);
                }
                values.reverse();
                finished.push(cells.node(node, json.span(place), &values));
            }
        }
    }
    let lacks_fields = reader.lacks_fields;
    let texts: Vec<String> = reader.texts.into_iter().map(Cow::into_owned).collect();
    // The JSON values of a large tree take much memory, so `fault` reads them again.
    drop(json);
    Ok(work(Tree::new(checker.shape, text, &texts, cells, finished[0]), lacks_fields))
}

/// An error about the tree of `text`, with its JSON path.
pub fn fault(text: &str, code: Code, place: Place, message: &str) -> Diagnostic {
    let in_json = |json: Json| {
        let (Place::Tree(span) | Place::Text(span)) = place;
        let object = json.starting_at(span.start);
        let own_text = json.members(object).find(|(key, _)| matches!(place, Place::Text(_)) && key == "text");
        json.fault(code, own_text.map_or(object, |(_, value)| value), message)
    };
    Json::read(text).map_or_else(|error| error, in_json)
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

struct Reader<'a> {
    checker: &'a Checker<'a>,
    shape: &'a AbstractGrammar,
    json: &'a Json<'a>,
    texts: IndexSet<Cow<'a, str>, FxBuildHasher>,
    lacks_fields: bool,
}

impl Reader<'_> {
    /// Gives a leaf at once, and leaves the work on a node in `pending`.
    fn tree(&mut self, place: usize, domain: DomainId, pending: &mut Vec<Task>) -> Result<Option<Cell>, Diagnostic> {
        if self.json.kind(place) != Kind::Object {
            return Err(self.unexpected(place, &self.checker.expectation(domain)).with_fix(FORMS));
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
        let allowed = &self.shape.domains[domain].members;
        let span = self.json.span(place);
        match self.checker.member(&name, is_node) {
            None => {
                let what = if is_node { "operator" } else { "token" };
                let similar = nearest(&name, allowed.iter().map(|&member| self.shape.member_name(member)));
                let fix = match similar.filter(|similar| *similar != name) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => format!("write {}", self.checker.expectation(domain)),
                };
                Err(self.fault(values[0], &format!("no {what} is called `{name}`")).with_fix(fix))
            }
            Some(Member::Leaf(terminal)) if self.is_missing(place)? => {
                Ok(Some(Cell::leaf(terminal.index(), Span { end: span.start, ..span })))
            }
            Some(Member::Leaf(terminal)) => {
                let text = self.json.string(values[1]).ok_or_else(|| self.unexpected(values[1], "a string"))?;
                Ok(Some(Cell::constant(terminal, self.texts.insert_full(text).0, span)))
            }
            Some(Member::Node(node)) => self.node(node, place, values[1], pending).map(|()| None),
        }
    }

    /// Whether error recovery made the leaf up.
    fn is_missing(&self, place: usize) -> Result<bool, Diagnostic> {
        let Some((_, value)) = self.json.members(place).find(|(key, _)| key == "missing") else { return Ok(false) };
        self.json.description(value).parse().map_err(|_| self.unexpected(value, "`true` or `false`"))
    }

    fn node(&mut self, node: NodeId, place: usize, fields: usize, pending: &mut Vec<Task>) -> Result<(), Diagnostic> {
        if self.json.kind(fields) != Kind::Object {
            return Err(self.unexpected(fields, "an object"));
        }
        let shape = self.shape;
        let operator = &shape.operators[node];
        let names: Vec<&str> = operator.fields.iter().map(|field| field.name.as_str()).collect();
        let explain = |fault: Diagnostic| fault.with_note(format!("in Ĝ, {}", shape.production_text(node)));
        let values = self.values(fields, &names, &[], &operator.name).map_err(explain)?;
        self.lacks_fields |= values.contains(&None);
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

    fn unexpected(&self, place: usize, expected: &str) -> Diagnostic {
        self.fault(place, &format!("expected {expected}, found {}", self.json.description(place)))
    }

    fn fault(&self, place: usize, message: &str) -> Diagnostic {
        self.json.fault(Code::BadTree, place, message)
    }
}

const FORMS: &str = r#"a node is {"op": …, "fields": {…}}, and a leaf {"token": …, "text": …}"#;
