//! `View`, which borrows any tree, so that printing, copying and dropping need no recursion.

use super::Model;
use super::code::{Code, open, put};
use super::names::Type;
use crate::shape::{Count, Member, NodeId};

pub fn views(model: &Model, code: &mut Code) {
    code.gap().verbatim("#[derive(Clone, Copy)]\n#[repr(usize)]");
    open!(code, "pub enum View<'a>");
    for member in model.names.members() {
        put!(code, "{}(&'a super::{}),", model.names.variant(member), model.plain(Type::Struct(member)));
    }
    code.close();
    open!(code.gap(), "impl<'a> View<'a>");
    put!(code, "#[inline]");
    open!(code, "pub fn span(self) -> Span");
    open!(code, "match self");
    model.names.members().for_each(|member| put!(code, "View::{}(tree) => tree.span,", model.names.variant(member)));
    code.close();
    code.close();
    open!(code.gap(), "pub fn shape(self) -> Shape<'a>");
    open!(code, "match self");
    model.names.members().for_each(|member| shape(model, member, code));
    (0..3).for_each(|_| code.close());
    model.names.all.iter().for_each(|&which| viewed(model, which, code));
    if model.owned {
        put!(code.gap(), "use super::owned::{{Dismantle, Rest}};");
        model.names.all.iter().for_each(|&which| dismantle(model, which, code));
    }
}

pub fn serializers(model: &Model, code: &mut Code) {
    for &which in &model.names.all {
        implement(model, "Serialize", which, code);
        code.block(
            format_args!("fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>"),
            format_args!("self.view().serialize(serializer)"),
        );
        code.close();
    }
}

fn implement(model: &Model, name: &str, which: Type, code: &mut Code) {
    let generics = if model.generics(which).is_empty() { "" } else { "<'_>" };
    open!(code.gap(), "impl {name} for super::{}{generics}", model.names.of(which));
}

fn viewed(model: &Model, which: Type, code: &mut Code) {
    implement(model, "Viewed", which, code);
    open!(code, "fn view(&self) -> View<'_>");
    match which {
        Type::Struct(member) => put!(code, "View::{}(self)", model.names.variant(member)),
        Type::Enum(_) if !model.has_children(which) => put!(code, "match *self {{}}"),
        Type::Enum(id) => {
            open!(code, "match self");
            for variant in model.shape.domains[id].members.iter().map(|&member| model.names.variant(member)) {
                put!(code, "Self::{variant}(tree) => View::{variant}(tree),");
            }
            code.close();
        }
    }
    code.close();
    code.close();
}

fn shape(model: &Model, member: Member, code: &mut Code) {
    let (variant, name) = (model.names.variant(member), model.shape.member_name(member));
    let Member::Node(id) = member else {
        let borrow = if model.owned { "&" } else { "" };
        return put!(code, "View::{variant}(tree) => Shape::Leaf({name:?}, {borrow}tree.text),");
    };
    let fields = &model.shape.operators[id].fields;
    if fields.is_empty() {
        return put!(code, "View::{variant}(_) => Shape::Node({name:?}, Vec::new()),");
    }
    put!(code, "View::{variant}(tree) => Shape::Node({name:?}, Vec::from([");
    for (field, own) in fields.iter().zip(&model.names.fields[id]) {
        let (before, after) = match field.count {
            Count::One => ("Trees::One(", ".view())"),
            Count::Optional => ("", ".as_ref().map_or(Trees::Absent, |tree| Trees::One(tree.view()))"),
            Count::Any | Count::AtLeastOne => ("Trees::List(", ".iter().map(|tree| tree.view()).collect())"),
        };
        code.verbatim(&format!(
            "    Field {{ name: {:?}, flat: {}, trees: {before}tree.{own}{after} }},",
            field.name, field.flat
        ));
    }
    put!(code, "])),");
}

/// Takes apart the fields that can recurse. Dropping the others goes only as deep as Ĝ does.
fn dismantle(model: &Model, which: Type, code: &mut Code) {
    let guarded = |id: NodeId| {
        model.names.fields[id].iter().enumerate().filter(move |(at, _)| model.is_guarded(id, *at)).map(|(_, name)| name)
    };
    let is_deep = |member: &&Member| matches!(member, Member::Node(id) if guarded(*id).next().is_some());
    let parts: Vec<&str> = match which {
        Type::Struct(Member::Leaf(_)) => Vec::new(),
        Type::Struct(Member::Node(id)) => guarded(id).map(String::as_str).collect(),
        Type::Enum(id) => {
            model.shape.domains[id].members.iter().filter(is_deep).map(|&each| model.names.variant(each)).collect()
        }
    };
    if parts.is_empty() {
        return;
    }
    implement(model, "Dismantle", which, code);
    open!(code, "fn dismantle(&mut self, rest: &mut Rest)");
    match (which, &parts[..]) {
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
