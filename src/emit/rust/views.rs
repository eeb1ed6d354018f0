//! `View`, which borrows any tree, so that printing, comparing, copying and dropping need no recursion.

use super::Model;
use super::code::{Code, joined, open, put};
use super::names::Type;
use crate::shape::{Count, Member, NodeId};

pub fn views(model: &Model, code: &mut Code) {
    code.gap().use_prelude();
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
    if model.names.all.iter().any(|&which| model.nests(which)) {
        deep_traits(model, code);
    }
    if model.owned {
        put!(code.gap(), "use super::owned::{{Dismantle, Later, Replicate, Rest}};");
        for &which in &model.names.all {
            let parts = nesting_parts(model, which);
            if !parts.is_empty() {
                dismantle(model, which, &parts, code);
                replicate(model, which, &parts, code);
            }
        }
    }
}

/// `Debug` and `PartialEq` for the nodes that nest.
fn deep_traits(model: &Model, code: &mut Code) {
    code.gap().verbatim(include_str!("support/deep.rs.in"));
    open!(code.gap(), "impl View<'_>");
    open!(code, "fn rust_names(self) -> RustNames");
    open!(code, "match self");
    for member in model.names.members() {
        let fields = match member {
            Member::Node(id) => model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).collect(),
            Member::Leaf(_) => Vec::new(),
        };
        let fields = fields.into_iter().map(|(field, name)| {
            let is_enum = matches!(model.type_of(field.domain), Type::Enum(_));
            format!("({:?}, {is_enum}, {})", name.trim_start_matches("r#"), field.count == Count::Optional)
        });
        let (variant, name) = (model.names.variant(member), model.names.of(Type::Struct(member)));
        put!(code, "View::{variant}(_) => ({variant:?}, {name:?}, &[{}]),", joined(fields, ", "));
    }
    (0..3).for_each(|_| code.close());
    for &which in model.names.all.iter().filter(|&&which| model.nests(which)) {
        implement(model, "PartialEq", which, code);
        code.block(
            format_args!("fn eq(&self, other: &Self) -> bool"),
            format_args!("equal(self.view(), other.view())"),
        );
        code.close();
        implement(model, "fmt::Debug", which, code);
        code.block(
            format_args!("fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result"),
            format_args!("debug(self.view(), f)"),
        );
        code.close();
    }
}

pub fn serializers(model: &Model, code: &mut Code) {
    for &which in &model.names.all {
        implement(model, "Serialize", which, code);
        code.block(
            format_args!("fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>"),
            format_args!("WithStack(self.view(), usual_stack()).serialize(serializer)"),
        );
        code.close();
        open!(code.gap(), "impl {}", path(model, which));
        put!(code, "/// The JSON that `Serialize` gives through `serde_json`, for a tree of any depth.");
        code.block(format_args!("pub fn json(&self) -> String"), format_args!("self.view().json()"));
        put!(code.gap(), "/// The tree, for a serializer that may use this many bytes of the stack.");
        code.block(
            format_args!("pub fn with_stack(&self, bytes: usize) -> impl Serialize + '_"),
            format_args!("WithStack(self.view(), bytes)"),
        );
        code.close();
    }
}

fn path(model: &Model, which: Type) -> String {
    format!("super::{}{}", model.names.of(which), if model.generics(which).is_empty() { "" } else { "<'_>" })
}

fn implement(model: &Model, name: &str, which: Type, code: &mut Code) {
    open!(code.gap(), "impl {name} for {}", path(model, which));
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
    implement(model, "Dismantle", which, code);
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
