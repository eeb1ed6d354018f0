//! `Operand`, which holds any tree while it is on the builder's stack, and its conversions into the tree's types.
//!
//! A struct that ends up inside its parent, or inside a list, should not be allocated first. So in an arena a token
//! may wait as a bare span, and a node that only ever stands in lists waits in a vector of its own.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::code::{Code, joined, open, put};
use super::names::Type;
use super::{Model, views};
use crate::grammar::TerminalId;
use crate::shape::{Count, DomainId, Member, NodeId};

pub struct Operands<'m> {
    model: &'m Model<'m>,
    /// The operators of which the builder may have to make a copy.
    copied: Vec<NodeId>,
    in_enums: FxHashSet<Member>,
    /// The domains that some field or root holds by value, and by pointer.
    forms: BTreeSet<(DomainId, bool)>,
    /// The operators whose nodes only stand in lists, and so wait in a vector until their list is allocated.
    listed: Vec<NodeId>,
}

impl<'m> Operands<'m> {
    /// `repeats` says that some template uses an operand twice.
    pub fn new(model: &'m Model<'m>, empty: Vec<NodeId>, repeats: bool) -> Self {
        let shape = model.shape;
        let copied = if model.owned && repeats { shape.operators.indices().collect() } else { empty };
        let in_enums: FxHashSet<Member> = shape.named_domains().flat_map(|(_, each)| &each.members).copied().collect();
        let fields =
            shape.operators.iter().flat_map(|each| &each.fields).map(|field| (field.domain, field.count.is_list()));
        let roots = shape.roots.iter().map(|(_, domain)| (*domain, model.owned));
        let uses = fields.chain(roots).chain(shape.named_domains().map(|(id, _)| (id, true)));
        let forms: BTreeSet<_> =
            uses.map(|(id, inline)| (id, !inline && model.has_pointer(model.type_of(id)))).collect();
        let listed = shape.domains.iter_enumerated().filter_map(|(id, domain)| match domain.only_member()? {
            Member::Node(node)
                if !repeats && !in_enums.contains(&Member::Node(node)) && !forms.contains(&(id, true)) =>
            {
                Some(node)
            }
            _ => None,
        });
        // An owned operand is as large as its largest kind.
        let listed = listed
            .filter(|id| model.owned || !model.grouped.contains(id))
            .filter(|id| !copied.contains(id) && (!model.owned || shape.operators[*id].fields.len() <= 2))
            .collect();
        Operands { model, copied, in_enums, forms, listed }
    }

    pub fn is_in_enum(&self, member: Member) -> bool {
        self.in_enums.contains(&member)
    }

    fn is_listed(&self, member: Member) -> bool {
        matches!(member, Member::Node(id) if self.listed.contains(&id))
    }

    /// The vector in which the trees of `domain` wait, if they do.
    fn waiting(&self, domain: DomainId) -> Option<String> {
        let member = self.model.shape.domains[domain]
            .only_member()
            .filter(|&member| !self.model.owned && self.is_listed(member))?;
        Some(self.model.names.function("all", Type::Struct(member)))
    }

    /// The struct of the last token. `parser` is the variable that has the parser, here and below.
    pub fn leaf(&self, parser: &str, id: TerminalId) -> String {
        let name = self.model.names.of(Type::Struct(Member::Leaf(id)));
        format!("leaf!({parser}, {name})")
    }

    /// The struct `tree` as an enum holds it.
    pub fn held(&self, parser: &str, member: Member, tree: &str) -> String {
        match self.model.owned {
            false => format!("{parser}.arena.alloc({tree})"),
            true if self.model.is_boxed(member) => format!("Box::new({tree})"),
            true => tree.to_owned(),
        }
    }

    /// The operand for the variable `tree`, which has the type `which`. This may first write a statement.
    pub fn holding(&self, parser: &str, which: Type, tree: &str, code: &mut Code) -> String {
        match which {
            Type::Enum(_) => format!("{}({tree})", self.model.names.function("operand", which)),
            Type::Struct(member) if !self.is_listed(member) => {
                format!("Operand::{}({})", self.model.names.variant(member), self.held(parser, member, tree))
            }
            Type::Struct(member) if self.model.owned => {
                format!("Operand::{}({tree})", self.model.names.variant(member))
            }
            Type::Struct(_) => {
                put!(
                    code,
                    "let {tree}_waits = wait(&mut {parser}.waiting.{}, {tree});",
                    self.model.names.function("all", which)
                );
                format!("{tree}_waits")
            }
        }
    }

    /// Puts the variable `tree` on the stack. A wrong guess that a leaf `stays_inline` costs only time or memory.
    pub fn push(&self, parser: &str, which: Option<Type>, tree: &str, stays_inline: bool, code: &mut Code) {
        let operand = match which {
            Some(Type::Struct(leaf @ Member::Leaf(_)))
                if !self.model.owned && (stays_inline || !self.is_in_enum(leaf)) =>
            {
                format!("Operand::{}(packed({tree}.span))", self.bare_variant(leaf))
            }
            Some(which) => self.holding(parser, which, tree, code),
            None => tree.to_owned(),
        };
        put!(code, "{parser}.push({operand});");
    }

    /// The underscore keeps it apart from the variants that the grammar names, which never have one.
    fn bare_variant(&self, member: Member) -> String {
        format!("Bare_{}", self.model.names.variant(member))
    }

    fn leaves(&self) -> impl Iterator<Item = Member> {
        self.model.names.members().filter(|member| matches!(member, Member::Leaf(_)))
    }

    pub fn definitions(&self, code: &mut Code) {
        let model = self.model;
        self.operand_enum(code);
        if !model.owned {
            self.waiting_struct(code);
        }
        for (id, _) in model.shape.named_domains() {
            let (which, operand) = (Type::Enum(id), if model.owned { "Owned" } else { "Operand<'a>" });
            let (name, generics) = (model.names.function("operand", which), if model.owned { "" } else { "<'a>" });
            code.verbatim("#[allow(clippy::needless_lifetimes)] #[inline]");
            open!(code, "fn {name}{generics}(tree: super::{}) -> {operand}", model.plain(which));
            views::convert(model, id, "tree", [Some(id), None], code);
            code.close();
        }
        put!(code.gap(), "#[allow(clippy::needless_lifetimes, clippy::match_single_binding, unused_variables)]");
        open!(code, "impl<'a> Parser<'a>");
        for leaf in self.leaves() {
            let (which, text) = (Type::Struct(leaf), if model.owned { "text: text.to_owned()" } else { "text" });
            let operand =
                self.holding("self", which, &format!("super::{} {{ {text}, span }}", model.names.of(which)), code);
            code.gap().block(
                format_args!(
                    "fn {}(&self, text: &'a str, span: Span) -> Operand<'a>",
                    model.names.function("leaf", which)
                ),
                format_args!("{operand}"),
            );
        }

        self.forms.iter().for_each(|&(domain, pointer)| self.conversion(domain, pointer, code));
        self.rebuild(code);
        code.close();
    }

    fn operand_enum(&self, code: &mut Code) {
        let model = self.model;
        let held = |member: Member| {
            let (variant, plain) = (model.names.variant(member), model.plain(Type::Struct(member)));
            match model.is_boxed(member) && !self.is_listed(member) {
                true => format!("{variant}(Box<super::{plain}>)"),
                false => format!("{variant}(super::{plain})"),
            }
        };
        let leaf = |leaf: Member| {
            let bare = if model.owned { String::new() } else { format!(" {}", self.bare_variant(leaf)) };
            format!("{} {}{bare}", model.names.variant(leaf), model.names.of(Type::Struct(leaf)))
        };
        code.gap().list(format_args!("operands!["), model.names.members().map(held), "");
        code.list(format_args!(";"), self.leaves().map(leaf), "];");
    }

    fn waiting_struct(&self, code: &mut Code) {
        let model = self.model;
        put!(code.gap(), "#[derive(Default)]");
        open!(code, "struct Waiting<'a>");
        for which in self.listed.iter().map(|&id| Type::Struct(Member::Node(id))) {
            put!(code, "{}: Vec<super::{}>,", model.names.function("all", which), model.plain(which));
        }
        put!(code, "lifetime: std::marker::PhantomData<&'a ()>,");
        code.close();
    }

    fn conversion(&self, domain: DomainId, pointer: bool, code: &mut Code) {
        let (model, which) = (self.model, self.model.type_of(domain));
        let (plain, name, members) = (model.plain(which), model.names.of(which), &model.shape.domains[domain].members);
        let result = match (pointer, model.owned) {
            (false, _) => format!("super::{plain}"),
            (true, false) => format!("&'a super::{plain}"),
            (true, true) => format!("Box<super::{plain}>"),
        };
        put!(code, "#[inline]");
        open!(code, "pub fn {}(&self, operand: Operand<'a>) -> {result}", model.conversion(domain, !pointer));
        let may_be_bare = !model.owned && members.iter().any(|member| matches!(member, Member::Leaf(_)));
        match which {
            Type::Enum(_) => {
                let operand = if may_be_bare { "self.allocated(operand)" } else { "operand" };
                views::convert(model, domain, operand, [None, Some(domain)], code);
            }
            Type::Struct(member) => {
                open!(code, "match operand");
                if may_be_bare {
                    let bare = self.bare_variant(member);
                    put!(
                        code,
                        "Operand::{bare}(at) => super::{name} {{ text: self.text_at(at), span: unpacked(at) }},"
                    );
                }
                let is_behind_pointer = !model.owned || (model.is_boxed(member) && !self.is_listed(member));
                let deref = if is_behind_pointer && !pointer { "*" } else { "" };
                put!(code, "Operand::{}(tree) => {deref}tree,", model.names.variant(member));
                put!(code, "_ => outside_domain(),");
                code.close();
            }
        }
        code.close();
    }

    fn rebuild(&self, code: &mut Code) {
        let (model, lifetime) = (self.model, if self.model.owned { "'_" } else { "'a" });
        put!(code.gap(), "/// A tree like `original` at `span`, whose children are the operands from `ends[0]` up.");
        open!(code, "fn rebuild(&mut self, original: View<{lifetime}>, span: Span, ends: &[usize]) -> Operand<'a>");
        open!(code, "match original");
        for &id in &self.copied {
            let fields = model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).enumerate();
            let fields = fields.map(|(at, (field, name))| {
                let [from, to] = [at, at + 1].map(|end| format!("ends[{end}]"));
                format!("{name}: {}, ", self.field_from(id, at, &from, &to, field.count))
            });
            let which = Type::Struct(Member::Node(id));
            open!(code, "View::{}(_) =>", model.names.variant(Member::Node(id)));
            put!(code, "let tree = super::{} {{ {}span }};", model.names.of(which), joined(fields, ""));
            let operand = self.holding("self", which, "tree", code);
            put!(code, "{operand}");
            code.close();
        }
        put!(code, "_ => self.rebuild_leaf(original, span),");
        (0..2).for_each(|_| code.close());
    }

    /// The value of a field that takes the operands in `from..to`, which are as many as `count` says.
    pub fn field_from(&self, operator: NodeId, at: usize, from: &str, to: &str, count: Count) -> String {
        let domain = self.model.shape.operators[operator].fields[at].domain;
        if let Some(all) = self.waiting(domain) {
            return format!("release(self.arena, &mut self.waiting.{all}, &self.operands[{from}..{to}])");
        }
        let convert = self.model.conversion(domain, count.is_list());
        let value = match count {
            Count::One => format!("self.one({from}, Self::{convert})"),
            Count::Optional => format!("self.any({from}, {to}, Self::{convert})"),
            Count::Any | Count::AtLeastOne => format!("self.all({from}, {to}, Self::{convert})"),
        };
        self.model.stored(operator, at, count, value)
    }
}
