//! The visitor traits, and the walks that their methods default to.

use super::Model;
use super::code::{Code, open, put};
use super::names::Type;
use crate::shape::{Count, Member};

pub fn traits(model: &Model, code: &mut Code) {
    put!(code.gap(), "/// Reads a tree. Each method goes on to the children by default, with `walk`.");
    visitor(model, "Visitor<'a>", "&'a", "walk", code);
    if model.owned {
        put!(
            code.gap(),
            "/// Changes a tree in place. Each method goes on to the children by default, with `walk_mut`."
        );
        visitor(model, "VisitorMut", "&mut", "walk_mut", code);
    }
}

fn visitor(model: &Model, name: &str, reference: &str, walk: &str, code: &mut Code) {
    open!(code, "pub trait {name}");
    for &which in &model.names.all {
        let (visit, tree) = (model.names.function("visit", which), model.plain(which));
        put!(code.gap(), "/// Called for each `{}`.", model.names.of(which));
        if model.has_children(which) {
            code.block(
                format_args!("fn {visit}(&mut self, tree: {reference} {tree})"),
                format_args!("tree.{walk}(self);"),
            );
        } else {
            put!(code, "fn {visit}(&mut self, _tree: {reference} {tree}) {{}}");
        }
    }
    code.close();
}

/// The methods `walk` and `walk_mut` of one type.
pub fn walks(model: &Model, which: Type, code: &mut Code) {
    let visitor = if model.has_children(which) { "visitor" } else { "_visitor" };
    let (lifetime, sized) = (if model.generics(which).is_empty() { "<'a>" } else { "" }, model.names.prelude("Sized"));
    put!(code.gap(), "/// Shows `visitor` what is directly inside.");
    open!(code, "pub fn walk{lifetime}(&'a self, {visitor}: &mut (impl Visitor<'a> + ?{sized}))");
    visits(model, which, "&", code);
    code.close();
    if model.owned {
        put!(code.gap(), "/// Lets `visitor` change what is directly inside.");
        open!(code, "pub fn walk_mut(&mut self, {visitor}: &mut (impl VisitorMut + ?{sized}))");
        visits(model, which, "&mut ", code);
        code.close();
    }
}

fn visits(model: &Model, which: Type, borrow: &str, code: &mut Code) {
    match which {
        Type::Enum(id) if model.has_children(which) => {
            open!(code, "match self");
            for &member in &model.shape.domains[id].members {
                let visit = model.names.function("visit", Type::Struct(member));
                put!(code, "Self::{}(tree) => visitor.{visit}(tree),", model.names.variant(member));
            }
            code.close();
        }
        Type::Struct(Member::Node(id)) => {
            for (field, name) in model.shape.operators[id].fields.iter().zip(&model.names.fields[id]) {
                let inner = model.type_of(field.domain);
                let visit = model.names.function("visit", inner);
                let is_reference = !model.owned && (field.count.is_list() || model.has_pointer(inner));
                let borrow = if is_reference { "" } else { borrow };
                let each = match field.count {
                    Count::One => {
                        put!(code, "visitor.{visit}({borrow}self.{name});");
                        continue;
                    }
                    Count::Optional => "if let Some(tree) =",
                    Count::Any | Count::AtLeastOne => "for tree in",
                };
                code.block(format_args!("{each} {borrow}self.{name}"), format_args!("visitor.{visit}(tree);"));
            }
        }
        Type::Enum(_) | Type::Struct(Member::Leaf(_)) => {}
    }
}
