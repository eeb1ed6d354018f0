//! The visitor traits. `support/visited.rs.in` has the loop by which their default methods go down a tree.

use super::Model;
use super::code::{Code, open, put};

/// One of the two traits.
struct Kind {
    name: &'static str,
    does: &'static str,
    walk: &'static str,
    /// How its methods borrow a tree, and how the loop does.
    borrow: &'static str,
    held: &'static str,
    /// The enum of such borrows.
    visited: &'static str,
    /// The method that shows a tree's children to the loop, and the start of the `impl` that takes them.
    children: &'static str,
    taker: &'static str,
}

const KINDS: [Kind; 2] = [
    Kind {
        name: "Visitor<'a>",
        does: "Reads a tree",
        walk: "walk",
        borrow: "&'a",
        held: "&'a",
        visited: "Visited",
        children: "walk",
        taker: "super::Visitor<'a> for",
    },
    Kind {
        name: "VisitorMut",
        does: "Changes a tree in place",
        walk: "walk_mut",
        borrow: "&mut",
        held: "&'a mut",
        visited: "VisitedMut",
        children: "children_mut",
        taker: "",
    },
];

fn kinds(model: &Model) -> &'static [Kind] {
    &KINDS[..if model.owned { 2 } else { 1 }]
}

pub fn traits(model: &Model, code: &mut Code) {
    for Kind { name, does, walk, borrow, visited, .. } in kinds(model) {
        put!(
            code.gap(),
            "/// {does}. By default each method goes on to the children as `{walk}` does, without recursion."
        );
        open!(code, "pub trait {name}");
        for &which in &model.names.all {
            let visit = model.names.function("visit", which);
            let tree = format!("tree: {borrow} {}", model.plain(which));
            put!(code, "/// Called for each `{}`.", model.names.of(which));
            match model.has_children(which) {
                true => put!(code, "fn {visit}(&mut self, {tree}) {{ view::{visited}::{visit}(tree).descend(self) }}"),
                false => put!(code, "fn {visit}(&mut self, _{tree}) {{}}"),
            }
        }
        code.close();
    }
}

/// What the default methods call, in the module `view`.
pub fn loops(model: &Model, code: &mut Code) {
    code.gap().verbatim(include_str!("support/visited.rs.in"));
    for Kind { name, held, visited, children, taker, .. } in kinds(model) {
        let types = model.names.all.iter().enumerate().map(|(number, &which)| {
            format!("{number} {} {held} super::{}", model.names.function("visit", which), model.plain(which))
        });
        code.list(format_args!("visited!['a, {visited}, super::{name}, {children}, [{taker}];"), types, "];");
    }
}
