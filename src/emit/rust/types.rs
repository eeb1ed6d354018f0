//! The public types, from Ĝ, and the functions that return them.

use rustc_hash::FxHashSet;

use super::code::{Code, open, put};
use super::names::{Type, functions};
use super::{Model, visitors};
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
            Type::Struct(member) => leaf(model, member, code),
        }
    }
    model.names.all.iter().for_each(|&which| methods(model, which, code));
    model.shape.named_domains().for_each(|(id, _)| conversions(model, id, code));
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

fn leaf(model: &Model, member: Member, code: &mut Code) {
    describe(model, member, code.gap());
    derive(model, Type::Struct(member), code);
    open!(code, "pub struct {}", model.plain(Type::Struct(member)));
    put!(code, "/// The text as it was written.");
    put!(code, "pub text: {},", if model.owned { model.names.prelude("String") } else { "&'a str" });
    code.verbatim("/// Where it stands.\npub span: Span,");
    code.close();
}

fn methods(model: &Model, which: Type, code: &mut Code) {
    open!(code.gap(), "impl{} {}", model.generics(which), model.plain(which));
    put!(code, "/// The tree as an s-expression.");
    code.block(
        format_args!("pub fn sexpr(&self) -> {}", model.names.prelude("String")),
        format_args!("view::Viewed::view(self).sexpr()"),
    );
    if matches!(which, Type::Enum(_)) {
        put!(code.gap(), "/// Where the tree stands in the text.");
        code.block(format_args!("pub fn span(&self) -> Span"), format_args!("view::Viewed::view(self).span()"));
    }
    visitors::walks(model, which, code);
    code.close();
}

/// Into `wide`, from each of its members and from each domain within it.
fn conversions(model: &Model, wide: DomainId, code: &mut Code) {
    let (target, generics) = (model.plain(Type::Enum(wide)), model.generics(Type::Enum(wide)));
    let (members, [from, boxed]) =
        (&model.shape.domains[wide].members, ["From", "Box"].map(|name| model.names.prelude(name)));
    let begin = |source: &str, code: &mut Code| {
        open!(code.gap(), "impl{generics} {from}<{source}> for {target}");
        open!(code, "fn from(tree: {source}) -> Self");
    };
    for &member in members {
        let (variant, plain) = (model.names.variant(member), model.plain(Type::Struct(member)));
        begin(&if model.owned { plain } else { format!("&'a {plain}") }, code);
        match model.is_boxed(member) {
            true => put!(code, "Self::{variant}({boxed}::new(tree))"),
            false => put!(code, "Self::{variant}(tree)"),
        }
        (0..2).for_each(|_| code.close());
    }
    let all: FxHashSet<&Member> = members.iter().collect();
    for (id, narrow) in model.shape.named_domains() {
        if id != wide && !narrow.members.is_empty() && narrow.members.iter().all(|member| all.contains(member)) {
            begin(&model.plain(Type::Enum(id)), code);
            variant_by_variant(model, id, model.names.of(Type::Enum(id)), "Self", code);
            (0..2).for_each(|_| code.close());
        }
    }
}

/// A `match` that turns `tree`, of the enum `source` for `domain`, into the same variant of `target`.
pub fn variant_by_variant(model: &Model, domain: DomainId, source: &str, target: &str, code: &mut Code) {
    open!(code, "match tree");
    for variant in model.shape.domains[domain].members.iter().map(|&member| model.names.variant(member)) {
        put!(code, "{source}::{variant}(tree) => {target}::{variant}(tree),");
    }
    code.close();
}
