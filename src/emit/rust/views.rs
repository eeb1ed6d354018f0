//! The methods and traits of the tree's types. They go through `View`, which borrows any tree, so that printing, comparing
//! and copying need no recursion. The macros of `support/impls.rs.in` write them from a line for each type.

use rustc_hash::FxHashSet;

use super::code::{Code, joined, open, put};
use super::names::Type;
use super::{Model, nesting, visitors};
use crate::shape::{Count, DomainId, Field, Member};

pub fn module(model: &Model, serde: bool, code: &mut Code) {
    code.gap().verbatim(include_str!("support/converted.rs.in"));
    open!(code.gap(), "mod view");
    code.use_prelude();
    code.verbatim(include_str!("support/view.rs.in"));
    code.verbatim(if model.owned {
        include_str!("support/owned_impls.rs.in")
    } else {
        include_str!("support/arena_impls.rs.in")
    });
    code.verbatim(include_str!("support/impls.rs.in"));
    code.gap().list(format_args!("members!["), model.names.members().map(|each| member(model, each)), "];");
    model.shape.named_domains().for_each(|(id, _)| domain(model, id, code));

    visitors::loops(model, code);

    let path = |&which: &Type| format!("super::{}", model.plain(which));
    let nesting: Vec<String> = model.names.all.iter().filter(|&&which| model.nests(which)).map(path).collect();
    if !nesting.is_empty() {
        code.gap().verbatim(include_str!("support/deep.rs.in"));
        code.list(format_args!("nesting!["), nesting.iter(), "];");
    }
    if model.owned {
        nesting::impls(model, code);
    }
    if serde {
        code.gap().verbatim(include_str!("support/serde.rs.in"));
        put!(code, "const HAS_EMPTY_CONSTANT: bool = {};", model.program.constants.iter().any(String::is_empty));
        code.list(format_args!("serialized!["), model.names.all.iter().map(path), "];");
    }
    code.close();
}

fn member(model: &Model, member: Member) -> String {
    let field = |(field, name): (&Field, &String)| {
        let count = match field.count {
            Count::One => "one",
            Count::Optional => "optional",
            Count::Any | Count::AtLeastOne => "list",
        };
        let which = model.type_of(field.domain);
        let about = (&field.name, field.flat, matches!(which, Type::Enum(_)));
        format!("{name}: {count} {} {about:?}", model.names.function("visit", which))
    };
    let body = match member {
        Member::Leaf(_) => "text".to_owned(),
        Member::Node(id) => {
            format!(
                "[{}]",
                joined(model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).map(field), ", ")
            )
        }
    };
    let (variant, name) = (model.names.variant(member), model.shape.member_name(member));
    format!("{variant}({}, {name:?}, {body})", model.plain(Type::Struct(member)))
}

/// With its conversions from each of its members, and from and to each domain within it.
fn domain(model: &Model, wide: DomainId, code: &mut Code) {
    let (target, members) = (model.plain(Type::Enum(wide)), &model.shape.domains[wide].members);
    let variant = |&member: &Member| {
        let which = Type::Struct(member);
        format!("{}({}) {}", model.names.variant(member), model.plain(which), model.names.function("visit", which))
    };
    code.list(format_args!("domain!(super::{target}, ["), members.iter().map(variant), "]);");
    let all: FxHashSet<&Member> = members.iter().collect();
    for (id, narrow) in model.shape.named_domains() {
        if id != wide && !narrow.members.is_empty() && narrow.members.iter().all(|member| all.contains(member)) {
            let source = model.plain(Type::Enum(id));
            open!(code, "impl{} From<super::{source}> for super::{target}", model.generics(Type::Enum(wide)));
            open!(code, "fn from(tree: super::{source}) -> Self");
            convert(model, id, "tree", [Some(id), Some(wide)], code);
            (0..2).for_each(|_| code.close());
            if narrow.members.len() < members.len() {
                let variants = narrow.members.iter().map(|&member| model.names.variant(member));
                code.list(format_args!("narrowed!({target} => super::{source}, ["), variants, "]);");
            }
        }
    }
    if !members.is_empty() && members.iter().all(|member| matches!(member, Member::Leaf(_))) {
        let (text, borrow) = if model.owned { ("&str", "&") } else { ("&'a str", "") };
        open!(code, "impl{} super::{target}", model.generics(Type::Enum(wide)));
        put!(code, "/// The text of the token.");
        open!(code, "pub fn text(&self) -> {text}");
        let arms =
            members.iter().map(|&each| format!("Self::{}(leaf) => {borrow}leaf.text", model.names.variant(each)));
        code.list(format_args!("match self {{"), arms, "}");
        (0..2).for_each(|_| code.close());
    }
}

/// An expression that takes a `tree` of `domain` from one enum to another. `None` stands for `Operand`.
pub fn convert(model: &Model, domain: DomainId, tree: &str, enums: [Option<DomainId>; 2], code: &mut Code) {
    let [source, target] = enums
        .map(|id| id.map_or("self::Operand".to_owned(), |id| format!("super::{}", model.names.of(Type::Enum(id)))));
    let variants = model.shape.domains[domain].members.iter().map(|&member| model.names.variant(member));
    code.list(format_args!("converted!({tree}, {source} => {target}, ["), variants, "])");
}
