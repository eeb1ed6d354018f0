//! The modules `whole` and `fold`. What they define stays inside them, so no name of a grammar has to give way.

use super::Model;
use super::code::{Code, joined, open};
use super::names::Type;
use crate::shape::Member;

pub fn whole(model: &Model, code: &mut Code) {
    code.gap()
        .verbatim("/// A tree as tools see it: each node with its parent, its line, its tokens and its comments.");
    open!(code, "pub mod whole");
    code.use_prelude();
    code.gap().verbatim(include_str!("support/whole.rs.in"));
    code.gap().array("TOKENS", "&str", model.shape.leaves.iter().map(|name| format!("{name:?}")));
    code.close();
}

pub fn fold(model: &Model, code: &mut Code) {
    let line = |&which: &Type| {
        let parts = match which {
            Type::Struct(Member::Leaf(_)) => "text".to_owned(),
            Type::Struct(Member::Node(id)) => format!("[{}]", joined(&model.names.fields[id], " ")),
            Type::Enum(id) => {
                let variants = model.shape.domains[id].members.iter().map(|&member| model.names.variant(member));
                format!("({})", joined(variants, " "))
            }
        };
        format!("{} {} {parts}", model.names.function("fold", which), model.names.of(which))
    };
    code.gap().verbatim("/// Rebuilds a tree by value, without recursion.");
    open!(code, "pub mod fold");
    code.use_prelude();
    code.gap().verbatim(include_str!("support/fold.rs.in"));
    code.gap().list(format_args!("folded!["), model.names.all.iter().map(line), "];");
    code.close();
}
