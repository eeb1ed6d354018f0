//! `Operand`, which holds any tree while it is on the builder's stack, and its conversions into the tree's types.
//!
//! A struct that ends up inside its parent, or inside a list, should not be allocated first. So in an arena a token
//! may wait as a bare span, and a node that only ever stands in lists waits in a vector of its own.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

use super::Model;
use super::names::Type;
use super::text::number;
use crate::grammar::TerminalId;
use crate::shape::{Count, DomainId, Member, NodeId};

pub struct Operands<'m> {
    model: &'m Model<'m>,
    /// The operators of which the builder may have to make a copy.
    copied: Vec<NodeId>,
    in_enums: FxHashSet<Member>,
    /// The domains that some field or root holds by value, and by pointer.
    forms: FxHashSet<(DomainId, bool)>,
    /// The operators that wait unallocated.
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
        let forms: FxHashSet<_> =
            fields.chain(roots).map(|(id, inline)| (id, !inline && model.has_pointer(model.type_of(id)))).collect();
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
    pub fn waiting(&self, domain: DomainId) -> Option<Ident> {
        let member = self.model.shape.domains[domain]
            .only_member()
            .filter(|&member| !self.model.owned && self.is_listed(member))?;
        Some(self.model.names.function("all", Type::Struct(member)))
    }

    /// The operand that holds the struct `tree`.
    pub fn holding(&self, member: Member, tree: TokenStream) -> TokenStream {
        let (variant, waiting) =
            (self.model.names.variant(member), self.model.names.function("all", Type::Struct(member)));
        match (self.model.owned, self.is_listed(member)) {
            (false, false) => quote!(Operand::#variant(self.arena.alloc(#tree))),
            (false, true) => quote!(wait(&mut self.waiting.#waiting, #tree)),
            (true, false) if self.model.is_boxed(member) => quote!(Operand::#variant(Box::new(#tree))),
            (true, _) => quote!(Operand::#variant(#tree)),
        }
    }

    /// The method that makes an operand of a token. `bare` is for one that will probably stand inside its parent.
    pub fn leaf(&self, id: TerminalId, bare: bool) -> TokenStream {
        let name = self.model.names.function("leaf", Type::Struct(Member::Leaf(id)));
        let variant = self.bare_variant(Member::Leaf(id));
        if bare && !self.model.owned {
            quote!(self.keep_bare(Operand::#variant);)
        } else {
            quote!(self.keep_last(Self::#name);)
        }
    }

    /// No name of the grammar's comes out with an underscore.
    fn bare_variant(&self, member: Member) -> Ident {
        format_ident!("Bare_{}", self.model.names.variant(member))
    }

    pub fn definitions(&self) -> TokenStream {
        let model = self.model;
        let members: Vec<Member> = model.names.members().collect();
        let leaves: Vec<Member> = members.iter().copied().filter(|member| matches!(member, Member::Leaf(_))).collect();
        let variants: Vec<&Ident> = members.iter().map(|&member| model.names.variant(member)).collect();
        let types = members.iter().map(|&member| match model.plain(Type::Struct(member)) {
            plain if !model.owned => quote!(&'a super::#plain),
            plain if model.is_boxed(member) && !self.is_listed(member) => quote!(Box<super::#plain>),
            plain => quote!(super::#plain),
        });
        let definition = if model.owned {
            quote! {
                pub enum Owned { #(#variants(#types),)* }

                fn view(operand: &Owned) -> View<'_> {
                    match operand { #(Owned::#variants(tree) => View::#variants(tree),)* }
                }
            }
        } else {
            let bare = leaves.iter().map(|&leaf| self.bare_variant(leaf));
            let waiting = self.listed.iter().map(|&id| {
                let (name, plain) = (
                    model.names.function("all", Type::Struct(Member::Node(id))),
                    model.plain(Type::Struct(Member::Node(id))),
                );
                quote!(#name: Vec<super::#plain>)
            });
            quote! {
                /// It numbers its variants as the tree's enums do.
                #[derive(Clone, Copy)]
                #[repr(usize)]
                pub enum Operand<'a> { #(#variants(#types),)* #(#bare(u64),)* Waiting_(usize) }

                #[derive(Default)]
                struct Waiting<'a> { #(#waiting,)* lifetime: std::marker::PhantomData<&'a ()> }

                /// An operand that has not been allocated is never empty, and so needs no view.
                #[inline]
                fn view<'a>(operand: &Operand<'a>) -> Option<View<'a>> {
                    match *operand { #(Operand::#variants(tree) => Some(View::#variants(tree)),)* _ => None }
                }
            }
        };
        let mut forms: Vec<&(DomainId, bool)> = self.forms.iter().collect();
        forms.sort();
        let conversions = forms.into_iter().map(|&(domain, pointer)| self.conversion(domain, pointer));
        let makers = leaves.iter().map(|&leaf| {
            let (function, name) =
                (model.names.function("leaf", Type::Struct(leaf)), model.names.of(Type::Struct(leaf)));
            let text = if model.owned { quote!(text: text.to_owned()) } else { quote!(text) };
            let operand = self.holding(leaf, quote!(super::#name { #text, span }));
            quote!(#[inline] fn #function(&self, text: &'a str, span: Span) -> Operand<'a> { #operand })
        });
        let leaf_arms = leaves.iter().map(|&leaf| {
            let (variant, name) = (model.names.variant(leaf), model.names.of(Type::Struct(leaf)));
            let text = if model.owned { quote!(tree.text.clone()) } else { quote!(tree.text) };
            let operand = self.holding(leaf, quote!(super::#name { text: #text, span }));
            quote!(View::#variant(tree) => #operand,)
        });
        let bare_arms = leaves.iter().map(|&leaf| {
            let (bare, function) = (self.bare_variant(leaf), model.names.function("leaf", Type::Struct(leaf)));
            quote!(Operand::#bare(place) => { let (text, span) = self.bare(place); self.#function(text, span) })
        });
        let allocate = (!model.owned).then(|| {
            quote! {
                #[cold]
                #[inline(never)]
                fn allocate(&self, operand: Operand<'a>) -> Operand<'a> { match operand { #(#bare_arms)* _ => operand } }
            }
        });
        let node_arms = self.copied.iter().map(|&id| self.rebuilt(id));
        let lifetime = if model.owned { quote!('_) } else { quote!('a) };
        quote! {
            #definition

            #[allow(clippy::needless_lifetimes, clippy::match_single_binding, unused_variables)]
            impl<'a> Parser<'a> {
                #(#makers)*
                #allocate
                #(#conversions)*

                /// A tree like `original` at `span`, whose children are the operands from `ends[0]` up.
                fn rebuild(&mut self, original: View<#lifetime>, span: Span, ends: &[usize]) -> Operand<'a> {
                    match original {
                        #(#leaf_arms)*
                        #(#node_arms)*
                        _ => unreachable!("the builder never copies this operator"),
                    }
                }
            }
        }
    }

    fn conversion(&self, domain: DomainId, pointer: bool) -> TokenStream {
        let (model, which) = (self.model, self.model.type_of(domain));
        let (function, plain, name) = (model.conversion(domain, !pointer), model.plain(which), model.names.of(which));
        let result = match (pointer, model.owned) {
            (false, _) => quote!(super::#plain),
            (true, false) => quote!(&'a super::#plain),
            (true, true) => quote!(Box<super::#plain>),
        };
        let mut operand = quote!(operand);
        let arms = match which {
            Type::Enum(_) => {
                let members = &model.shape.domains[domain].members;
                if !model.owned && members.iter().any(|member| matches!(member, Member::Leaf(_))) {
                    operand = quote!(self.allocated(operand));
                }
                let variants = members.iter().map(|&member| model.names.variant(member));
                quote!(#(Operand::#variants(tree) => super::#name::#variants(tree),)*)
            }
            Type::Struct(member) => {
                let is_behind_pointer = !model.owned || (model.is_boxed(member) && !self.is_listed(member));
                let (variant, deref) =
                    (model.names.variant(member), (is_behind_pointer && !pointer).then(|| quote!(*)));
                let unallocated = match (member, self.waiting(domain)) {
                    (_, Some(waiting)) => quote!(Operand::Waiting_(at) => self.waiting.#waiting[at],),
                    (Member::Leaf(_), _) if !model.owned => {
                        let bare = self.bare_variant(member);
                        quote!(Operand::#bare(place) => { let (text, span) = self.bare(place); super::#name { text, span } })
                    }
                    _ => quote!(),
                };
                quote!(#unallocated Operand::#variant(tree) => #deref tree,)
            }
        };
        quote! {
            #[inline]
            pub fn #function(&self, operand: Operand<'a>) -> #result { match #operand { #arms _ => outside_domain() } }
        }
    }

    fn rebuilt(&self, id: NodeId) -> TokenStream {
        let model = self.model;
        let values = model.shape.operators[id].fields.iter().enumerate().map(|(at, field)| {
            let (from, to) = (number(at), number(at + 1));
            model.field_from(id, at, quote!(ends[#from]), quote!(ends[#to]), field.count)
        });
        let (variant, name) = (model.names.variant(Member::Node(id)), model.names.of(Type::Struct(Member::Node(id))));
        let (fields, operand) = (&model.names.fields[id], self.holding(Member::Node(id), quote!(tree)));
        quote! {
            View::#variant(_) => {
                let tree = super::#name { #(#fields: #values,)* span };
                #operand
            }
        }
    }
}

impl Model<'_> {
    /// The value of a field that takes the operands in `from..to`, which are as many as `count` says.
    pub fn field_from(
        &self,
        operator: NodeId,
        at: usize,
        from: TokenStream,
        to: TokenStream,
        count: Count,
    ) -> TokenStream {
        let convert = self.conversion(self.shape.operators[operator].fields[at].domain, count.is_list());
        let value = match count {
            Count::One => quote!(self.one(#from, Self::#convert)),
            Count::Optional => quote!(self.any(#from, #to, Self::#convert)),
            Count::Any | Count::AtLeastOne => quote!(self.all(#from, #to, Self::#convert)),
        };
        self.stored(operator, at, count, value)
    }

    /// A field's plain `value` in the form that its struct holds.
    pub fn stored(&self, operator: NodeId, at: usize, count: Count, value: TokenStream) -> TokenStream {
        match count {
            _ if !self.is_guarded(operator, at) => value,
            Count::One => quote!(super::Child::new(#value)),
            Count::Optional => quote!(#value.map(super::Child::new)),
            Count::Any | Count::AtLeastOne => quote!(super::Children::from(#value)),
        }
    }

    /// The method from an operand to a tree of `domain`. Unless it is `inline`, a node stays behind its pointer.
    pub fn conversion(&self, domain: DomainId, inline: bool) -> Ident {
        let which = self.type_of(domain);
        self.names.function(if !inline && self.has_pointer(which) { "pointer" } else { "value" }, which)
    }
}
