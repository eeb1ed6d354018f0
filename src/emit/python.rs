//! The Python classes for Ĝ, and a module that declares them to a type checker.
//!
//! The package makes the classes at run time, from the same `Classes`. So the module has only their types, under
//! `TYPE_CHECKING`, and the grammar's text.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::rust::names::ascii;
use crate::shape::{AbstractGrammar, Count, DomainId, Member};
use crate::{Error, Grammar};

#[rustfmt::skip]
const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def", "del", "elif",
    "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is", "lambda", "nonlocal", "not", "or",
    "pass", "raise", "return", "try", "while", "with", "yield",
];
/// What every node has.
#[rustfmt::skip]
const ATTRIBUTES: [&str; 11] = [
    "span", "text", "line", "column", "end_line", "parent", "comments", "leading_comments", "trailing_comments", "children",
    "walk",
];
/// What a generated module, a visitor and a transformer have beside the names of classes.
const GLOBALS: [&str; 5] = ["grammar", "parse", "visit", "visit_topdown", "transform"];

/// All names of classes and unions differ, and are identifiers that do not start with `_`.
pub struct Classes {
    /// The operators in Ĝ's order, and then the tokens that stand in trees.
    pub all: Vec<Class>,
    /// The name of each domain with several members, and the numbers of their classes.
    pub unions: Vec<(String, Vec<usize>)>,
    /// For each terminal that is a leaf, the number of its class.
    leaves: Vec<usize>,
    /// The name of each domain's class or union.
    types: Vec<String>,
}

/// A class of nodes or of leaves.
pub struct Class {
    /// Its name in Python.
    pub name: String,
    /// Its name in Ĝ.
    pub kind: String,
    /// Its production of Ĝ, or its token.
    pub doc: String,
    /// `None` for a leaf. Each field has its attribute's name, and says whether it is a list.
    pub fields: Option<Vec<(String, bool)>>,
}

impl Classes {
    pub(crate) fn new(shape: &AbstractGrammar) -> Classes {
        let mut taken = FxHashSet::from_iter(GLOBALS.map(str::to_owned));
        let mut global = |name: &str| unused(identifier(name, "_"), &mut taken);
        let mut all = Vec::new();
        for (id, operator) in shape.operators.iter_enumerated() {
            let mut taken = FxHashSet::from_iter(ATTRIBUTES.map(str::to_owned));
            let fields = operator
                .fields
                .iter()
                .map(|field| (unused(identifier(&field.name, "__"), &mut taken), field.count.is_list()));
            all.push(Class {
                name: global(&operator.name),
                kind: operator.name.clone(),
                doc: shape.production_text(id),
                fields: Some(fields.collect()),
            });
        }
        let mut leaves = vec![0; shape.leaves.len()];
        for id in shape.tokens() {
            leaves[id.index()] = all.len();
            let doc = format!("The token {}", shape.member_text(Member::Leaf(id)));
            all.push(Class { name: global(&shape.leaves[id]), kind: shape.leaves[id].clone(), doc, fields: None });
        }
        let mut classes = Classes { all, unions: Vec::new(), leaves, types: Vec::new() };
        for domain in &shape.domains {
            let members: Vec<usize> = domain.members.iter().map(|&member| classes.number(member)).collect();
            let name = if let [only] = members[..] { classes.all[only].name.clone() } else { global(&domain.name) };
            classes.unions.extend((members.len() != 1).then(|| (name.clone(), members)));
            classes.types.push(name);
        }
        classes
    }

    #[inline]
    pub(crate) fn number(&self, member: Member) -> usize {
        match member {
            Member::Node(id) => id.index(),
            Member::Leaf(id) => self.leaves[id.index()],
        }
    }
}

/// Python reads names in NFKC. One that starts with `private` would be hidden or mangled.
fn identifier(name: &str, private: &str) -> String {
    let name: String = name.nfkc().collect();
    let is_plain = name.chars().all(unicode_ident::is_xid_continue) && name.chars().any(|c| c != '_');
    let name = if is_plain { name } else { heck::AsUpperCamelCase(ascii(&name)).to_string() };
    let starts_well = name.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c)) && !name.starts_with(private);
    if starts_well { name } else { format!("X{name}") }
}

fn unused(mut name: String, taken: &mut FxHashSet<String>) -> String {
    while KEYWORDS.contains(&name.as_str()) || !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

/// A JSON string means the same in Python.
fn literal(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub fn generate(grammar: &Grammar) -> Result<String, Error> {
    let shape = &grammar.verified_parser()?.shape;
    let classes = Classes::new(shape);
    let root = &classes.types[shape.roots[0].1.index()];
    let names = classes.all.iter().map(|class| &class.name).chain(classes.unions.iter().map(|(name, _)| name));
    let mut out = format!("# Generated by Sac {}. Do not edit.\n{HEAD}", env!("CARGO_PKG_VERSION"));
    crate::diagnostic::own_text(&grammar.source)
        .split_inclusive('\n')
        .for_each(|line| _ = writeln!(out, "    {}", literal(line)));
    out += ")\n\n__all__ = [\n";
    names.map(String::as_str).chain(["grammar", "parse"]).for_each(|name| _ = writeln!(out, "    {},", literal(name)));
    out += "]\n\nif _typing.TYPE_CHECKING:\n";
    // Inside a class, an attribute hides the type of the same name.
    let mut hidden = std::collections::BTreeSet::new();
    for (index, Class { name, doc, fields, .. }) in classes.all.iter().enumerate() {
        let base = if fields.is_some() { "Node" } else { "Leaf" };
        _ = write!(out, "\n    @_typing.final\n    class {name}(_sacgen.{base}):\n        {}\n", literal(doc));
        let Some(fields) = fields else { continue };
        let quoted: Vec<String> = fields.iter().map(|(name, _)| literal(name)).collect();
        _ = writeln!(
            out,
            "\n        __match_args__ = ({}{})",
            quoted.join(", "),
            if quoted.len() == 1 { "," } else { "" }
        );
        let mut type_of = |domain: DomainId| {
            let own = &classes.types[domain.index()];
            let is_hidden = ATTRIBUTES.contains(&own.as_str()) || fields.iter().any(|(name, _)| name == own);
            hidden.extend(is_hidden.then_some(own));
            if is_hidden { format!("_Type_{own}") } else { own.clone() }
        };
        for ((name, _), field) in fields.iter().zip(&shape.operators[index].fields) {
            _ = match (field.count, type_of(field.domain)) {
                (Count::One, own) => writeln!(out, "        {name}: {own}"),
                (Count::Optional, own) => writeln!(out, "        {name}: {own} | None"),
                (Count::Any | Count::AtLeastOne, own) => writeln!(out, "        {name}: _builtins.list[{own}]"),
            };
        }
    }
    out += "\n";
    for (name, members) in &classes.unions {
        let members: Vec<&str> = members.iter().map(|&member| classes.all[member].name.as_str()).collect();
        let union = if members.is_empty() { "_typing.NoReturn".to_owned() } else { members.join(" | ") };
        _ = writeln!(out, "    {name}: _typing.TypeAlias = {union}");
    }
    hidden.into_iter().for_each(|name| _ = writeln!(out, "    _Type_{name}: _typing.TypeAlias = {name}"));
    _ = write!(out, "\ngrammar: _sacgen.Grammar[{root}] = _sacgen.Grammar(_TEXT)\n{TAIL}");
    Ok(out)
}

const HEAD: &str = r#""""A grammar, with a class for each of its operators and tokens, and a union for each of its domains."""

# ruff: noqa
# fmt: off
from __future__ import annotations as _annotations

import builtins as _builtins
import typing as _typing

import sacgen as _sacgen

_TEXT = (
"#;

const TAIL: &str = "parse = grammar.parse

if not _typing.TYPE_CHECKING:
    _builtins.globals().update(_builtins.vars(grammar.nodes))
";
