//! The visitor traits.

use super::Model;
use super::code::{Code, open, put};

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
        put!(code, "/// Called for each `{}`.", model.names.of(which));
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
