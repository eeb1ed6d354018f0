//! The public types, from Ĝ, and the functions that return them.

use super::Model;
use super::code::{Code, open, put};
use super::names::{Type, functions};
use crate::shape::{Count, DomainId, Member, NodeId};

pub fn entry_points(model: &Model, code: &mut Code) {
    code.define_prelude();
    code.verbatim(
        "pub use self::engine::report::SyntaxError;\npub use self::engine::source::Span;\npub use self::error::Error;",
    );
    code.verbatim(match model.owned {
        true => "pub use self::owned::{Child, Children};",
        false => "\n/// Holds trees. Dropping it frees them all at once.\npub type Arena = ::bumpalo::Bump;",
    });
    let (roots, result) = (&model.shape.roots, model.names.prelude("Result"));
    let (parameters, arena) =
        if model.owned { ("(text: &str)", "&()") } else { ("<'a>(arena: &'a Arena, text: &'a str)", "arena") };
    let names = functions("parse", roots.iter().map(|(name, _)| name.as_str()));
    let named = names.into_iter().enumerate().filter(|_| roots.len() > 1);
    for (root, function) in std::iter::once((0, "parse".to_owned())).chain(named) {
        let (which, convert) = (model.type_of(roots[root].1), model.conversion(roots[root].1, model.owned));
        let reference = if !model.owned && model.has_pointer(which) { "&'a " } else { "" };
        code.gap().doc("Parses all of `text` as the rule ", &roots[root].0);
        code.block(
            format_args!("pub fn {function}{parameters} -> {result}<{reference}{}, Error>", model.plain(which)),
            format_args!("parser::parse({arena}, text, {root}, parser::Parser::{convert})"),
        );
    }
}

pub fn definitions(model: &Model, code: &mut Code) {
    for &which in &model.names.all {
        match which {
            Type::Enum(id) => domain(model, id, code),
            Type::Struct(Member::Node(id)) => operator(model, id, code),
            Type::Struct(Member::Leaf(_)) => {}
        }
    }
    leaves(model, code);
}

/// `views` writes `Debug` and `PartialEq` for a node that nests, because the derived ones would recurse.
fn derive(model: &Model, which: Type, code: &mut Code) {
    let (copy, shallow) =
        (if model.owned { "" } else { "Copy, " }, if model.nests(which) { "" } else { "Debug, PartialEq, " });
    put!(code, "#[derive(Clone, {copy}{shallow}Eq)]");
}

fn describe(model: &Model, member: Member, code: &mut Code) {
    match member {
        Member::Node(id) => code.doc("", &model.shape.production_text(id)),
        Member::Leaf(_) => code.doc("The token ", &model.shape.member_text(member)),
    }
}

fn domain(model: &Model, id: DomainId, code: &mut Code) {
    let (domain, boxed) = (&model.shape.domains[id], model.names.prelude("Box"));
    code.gap().doc("", &format!("{} = {}", domain.name, model.shape.members_text(id)));
    derive(model, Type::Enum(id), code);
    if !model.owned && !domain.members.is_empty() {
        put!(code, "#[repr(usize)]");
    }
    open!(code, "pub enum {}", model.plain(Type::Enum(id)));
    for &member in &domain.members {
        let (variant, plain) = (model.names.variant(member), model.plain(Type::Struct(member)));
        describe(model, member, code);
        match (model.owned, model.is_boxed(member)) {
            (false, _) => put!(code, "{variant}(&'a {plain}) = {},", model.names.discriminant(member)),
            (true, false) => put!(code, "{variant}({plain}),"),
            (true, true) => put!(code, "{variant}({boxed}<{plain}>),"),
        }
    }
    code.close();
}

fn operator(model: &Model, id: NodeId, code: &mut Code) {
    let [boxed, option, vec] = ["Box", "Option", "Vec"].map(|name| model.names.prelude(name));
    describe(model, Member::Node(id), code.gap());
    derive(model, Type::Struct(Member::Node(id)), code);
    open!(code, "pub struct {}", model.plain(Type::Struct(Member::Node(id))));
    for (at, (field, name)) in model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).enumerate() {
        let which = model.type_of(field.domain);
        let (held, is_guarded) = (model.plain(which), model.is_guarded(id, at));
        let one = match (model.has_pointer(which), model.owned) {
            (false, _) => held.clone(),
            (true, false) => format!("&'a {held}"),
            (true, true) => format!("{boxed}<{held}>"),
        };
        let one = if is_guarded { format!("Child<{one}>") } else { one };
        let whole = match field.count {
            Count::One => one,
            Count::Optional => format!("{option}<{one}>"),
            _ if is_guarded => format!("Children<{held}>"),
            _ if model.owned => format!("{vec}<{held}>"),
            _ => format!("&'a [{held}]"),
        };
        code.doc("", &model.shape.field_text(field));
        put!(code, "pub {name}: {whole},");
    }
    code.verbatim("/// From the start of the first token to the end of the last.\npub span: Span,");
    code.close();
}

/// They differ only in their names, so a macro defines them.
fn leaves(model: &Model, code: &mut Code) {
    let all: Vec<Member> = model.names.members().filter(|member| matches!(member, Member::Leaf(_))).collect();
    let Some(&first) = all.first().map(|&leaf| Type::Struct(leaf)).as_ref() else { return };
    open!(code.gap(), "macro_rules! leaves");
    open!(code, "($(#[$doc:meta] $name:ident,)*) =>");
    put!(code, "$(#[$doc]");
    derive(model, first, code);
    open!(code, "pub struct $name{}", model.generics(first));
    put!(code, "/// The text as it was written.");
    put!(code, "pub text: {},", if model.owned { model.names.prelude("String") } else { "&'a str" });
    code.verbatim("/// Where it stands.\npub span: Span,");
    code.close();
    put!(code, ")*");
    (0..2).for_each(|_| code.close());
    open!(code.gap(), "leaves!");
    for leaf in all {
        describe(model, leaf, code);
        put!(code, "{},", model.names.of(Type::Struct(leaf)));
    }
    code.close();
}
