//! How owned trees are dropped and cloned without recursion. `support/owned.rs.in` has the traits.

use super::Model;
use super::code::{Code, open, put};
use super::names::Type;
use crate::shape::{Member, NodeId};

pub fn impls(model: &Model, code: &mut Code) {
    put!(code.gap(), "use super::owned::{{Dismantle, Later, Replicate, Rest}};");
    for &which in &model.names.all {
        let parts = nesting_parts(model, which);
        if !parts.is_empty() {
            dismantle(model, which, &parts, code);
            replicate(model, which, &parts, code);
        }
    }
}

/// The fields or variants through which an owned tree can nest without bound. The others go only as deep as Ĝ does.
fn nesting_parts<'m>(model: &'m Model, which: Type) -> Vec<&'m str> {
    let guarded = |id: NodeId| {
        model.names.fields[id].iter().enumerate().filter(move |(at, _)| model.is_guarded(id, *at)).map(|(_, name)| name)
    };
    let is_deep = |member: &&Member| matches!(member, Member::Node(id) if guarded(*id).next().is_some());
    match which {
        Type::Struct(Member::Leaf(_)) => Vec::new(),
        Type::Struct(Member::Node(id)) => guarded(id).map(String::as_str).collect(),
        Type::Enum(id) => {
            model.shape.domains[id].members.iter().filter(is_deep).map(|&each| model.names.variant(each)).collect()
        }
    }
}

/// How to clone `which`, whose `parts` nest.
fn replicate(model: &Model, which: Type, parts: &[&str], code: &mut Code) {
    put!(code.gap(), "#[allow(clippy::match_wildcard_for_single_variants, clippy::single_match)]");
    open!(code, "impl Replicate for super::{}", model.names.of(which));
    open!(code, "fn hollow(&self) -> Self");
    if let Type::Struct(Member::Node(id)) = which {
        open!(code, "Self");
        for field in &model.names.fields[id] {
            put!(code, "{field}: self.{field}.{}(),", if parts.contains(&field.as_str()) { "hollow" } else { "clone" });
        }
        put!(code, "span: self.span,");
    } else {
        open!(code, "match self");
        parts.iter().for_each(|variant| put!(code, "Self::{variant}(tree) => Self::{variant}(tree.hollow()),"));
        put!(code, "_ => self.clone(),");
    }
    (0..2).for_each(|_| code.close());
    open!(code.gap(), "fn fill<'t>(&'t mut self, original: &'t Self, later: &mut Later<'t>)");
    if let Type::Struct(_) = which {
        parts.iter().for_each(|field| put!(code, "self.{field}.fill(&original.{field}, later);"));
    } else {
        open!(code, "match (self, original)");
        parts.iter().for_each(|name| put!(code, "(Self::{name}(copy), Self::{name}(tree)) => copy.fill(tree, later),"));
        put!(code, "_ => {{}}");
        code.close();
    }
    (0..2).for_each(|_| code.close());
}

/// How to take `which` apart before it is dropped.
fn dismantle(model: &Model, which: Type, parts: &[&str], code: &mut Code) {
    open!(code.gap(), "impl Dismantle for super::{}", model.names.of(which));
    open!(code, "fn dismantle(&mut self, rest: &mut Rest)");
    match (which, parts) {
        (Type::Struct(_), fields) => fields.iter().for_each(|field| put!(code, "self.{field}.dismantle(rest);")),
        (Type::Enum(_), [only]) => {
            code.block(format_args!("if let Self::{only}(tree) = self"), format_args!("tree.dismantle(rest);"));
        }
        (Type::Enum(_), several) => {
            open!(code, "match self");
            several.iter().for_each(|variant| put!(code, "Self::{variant}(tree) => tree.dismantle(rest),"));
            put!(code, "_ => {{}}");
            code.close();
        }
    }
    code.close();
    code.close();
}
