//! One type for all trees. A `View` borrows any tree, so that printing and copying need no recursion, and an
//! `Operand` holds any tree while it is on the builder's stack. In an arena the two are the same.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Model;
use super::names::Type;
use super::text::number;
use crate::shape::{Count, DomainId, Member, NodeId};

pub fn views(model: &Model) -> TokenStream {
    let members: Vec<Member> = model.names.members().collect();
    let variants: Vec<_> = members.iter().map(|&member| model.names.variant(member)).collect();
    let types = members.iter().map(|&member| model.plain(Type::Struct(member)));
    let shapes = members.iter().map(|&member| shape(model, member));
    let impls = model.names.all.iter().map(|&which| {
        let (name, generics) = (model.names.of(which), (!model.generics(which).is_empty()).then(|| quote!(<'_>)));
        let body = match which {
            Type::Struct(member) => {
                let variant = model.names.variant(member);
                quote!(View::#variant(self))
            }
            Type::Enum(_) if !model.has_children(which) => quote!(match *self {}),
            Type::Enum(id) => {
                let variants = model.shape.domains[id].members.iter().map(|&member| model.names.variant(member));
                quote!(match self { #(Self::#variants(tree) => View::#variants(tree),)* })
            }
        };
        quote!(impl Viewed for super::#name #generics { fn view(&self) -> View<'_> { #body } })
    });
    let dismantling = model.owned.then(|| {
        let impls = model.names.all.iter().map(|&which| dismantle(model, which));
        quote!(use super::owned::{Dismantle, Rest}; #(#impls)*)
    });
    quote! {
        #[derive(Clone, Copy)]
        #[repr(usize)]
        pub enum View<'a> { #(#variants(&'a super::#types),)* }

        impl<'a> View<'a> {
            #[inline]
            pub fn span(self) -> Span {
                match self { #(View::#variants(tree) => tree.span,)* }
            }

            pub fn shape(self) -> Shape<'a> {
                match self { #(#shapes)* }
            }
        }
        #(#impls)*
        #dismantling
    }
}

fn shape(model: &Model, member: Member) -> TokenStream {
    let (variant, name) = (model.names.variant(member), model.shape.member_name(member));
    let Member::Node(id) = member else {
        let text = if model.owned { quote!(&tree.text) } else { quote!(tree.text) };
        return quote!(View::#variant(tree) => Shape::Leaf(#name, #text),);
    };
    let fields = model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).map(|(field, own)| {
        let (name, flat) = (&field.name, field.flat);
        let trees = match field.count {
            Count::One => quote!(Trees::One(tree.#own.view())),
            Count::Optional => quote!(tree.#own.as_ref().map_or(Trees::Absent, |tree| Trees::One(tree.view()))),
            Count::Any | Count::AtLeastOne => quote!(Trees::List(tree.#own.iter().map(|tree| tree.view()).collect())),
        };
        quote!(Field { name: #name, flat: #flat, trees: #trees })
    });
    match fields.len() {
        0 => quote!(View::#variant(_) => Shape::Node(#name, Vec::new()),),
        _ => quote!(View::#variant(tree) => Shape::Node(#name, Vec::from([#(#fields),*])),),
    }
}

/// Takes apart the fields that can recurse. Dropping the others goes only as deep as Ĝ does.
fn dismantle(model: &Model, which: Type) -> TokenStream {
    let guarded = |id: NodeId| {
        model.names.fields[id].iter().enumerate().filter(move |(at, _)| model.is_guarded(id, *at)).map(|(_, name)| name)
    };
    let body: TokenStream = match which {
        Type::Struct(Member::Leaf(_)) => return quote!(),
        Type::Struct(Member::Node(id)) => guarded(id).map(|name| quote!(self.#name.dismantle(rest);)).collect(),
        Type::Enum(id) => {
            let members = &model.shape.domains[id].members;
            let deep =
                members.iter().filter(|member| matches!(member, Member::Node(id) if guarded(*id).next().is_some()));
            match &deep.map(|&member| model.names.variant(member)).collect::<Vec<_>>()[..] {
                [] => quote!(),
                [only] => quote!(if let Self::#only(tree) = self { tree.dismantle(rest); }),
                several => quote!(match self { #(Self::#several(tree) => tree.dismantle(rest),)* _ => {} }),
            }
        }
    };
    let name = model.names.of(which);
    match body.is_empty() {
        true => quote!(),
        false => quote! {
            impl Dismantle for super::#name {
                fn dismantle(&mut self, rest: &mut Rest) { #body }
            }
        },
    }
}

pub fn serializers(model: &Model) -> TokenStream {
    let serializer = |&which: &Type| {
        let (name, generics) = (model.names.of(which), (!model.generics(which).is_empty()).then(|| quote!(<'_>)));
        quote! {
            impl Serialize for super::#name #generics {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    self.view().serialize(serializer)
                }
            }
        }
    };
    model.names.all.iter().map(serializer).collect()
}

/// `Operand`, its conversions into each type, and `rebuild` for the operators that the builder may have to copy.
pub fn operands(model: &Model, copied: &[NodeId]) -> TokenStream {
    let members: Vec<Member> = model.names.members().collect();
    let definition = model.owned.then(|| {
        let variants: Vec<_> = members.iter().map(|&member| model.names.variant(member)).collect();
        let types = members.iter().map(|&member| {
            let held = model.held(Type::Struct(member), &quote!(super::));
            if model.is_boxed(member) { quote!(Box<#held>) } else { held }
        });
        quote! {
            pub enum Owned { #(#variants(#types),)* }

            fn view(operand: &Owned) -> View<'_> {
                match operand { #(Owned::#variants(tree) => View::#variants(tree),)* }
            }
        }
    });
    let conversions = model.shape.domains.indices().map(|id| conversion(model, model.type_of(id)));
    let leaves = members.iter().filter_map(|&member| {
        let Member::Leaf(id) = member else { return None };
        let (function, name) =
            (model.names.function("leaf", Type::Struct(member)), model.names.of(Type::Struct(member)));
        let text = if model.owned { quote!(text: text.to_owned()) } else { quote!(text) };
        let operand = model.operand(Member::Leaf(id), quote!(super::#name { #text, span }));
        Some(quote!(#[inline] fn #function(&self, text: &'a str, span: Span) -> Operand<'a> { #operand }))
    });
    let leaf_arms = members.iter().filter(|member| matches!(member, Member::Leaf(_))).map(|&member| {
        let (variant, name) = (model.names.variant(member), model.names.of(Type::Struct(member)));
        let text = if model.owned { quote!(tree.text.clone()) } else { quote!(tree.text) };
        let operand = model.operand(member, quote!(super::#name { text: #text, span }));
        quote!(View::#variant(tree) => #operand,)
    });
    let node_arms = copied.iter().map(|&id| rebuilt(model, id));
    let lifetime = if model.owned { quote!('_) } else { quote!('a) };
    let arms: TokenStream = leaf_arms.chain(node_arms).collect();
    quote! {
        #definition
        #(#conversions)*

        #[allow(clippy::needless_lifetimes, clippy::match_single_binding, unused_variables)]
        impl<'a> Parser<'a> {
            #(#leaves)*

            /// A tree like `original` at `span`, whose children are the operands from `ends[0]` up.
            fn rebuild(&mut self, original: View<#lifetime>, span: Span, ends: &[usize]) -> Operand<'a> {
                match original {
                    #arms
                    _ => unreachable!("the builder never copies this operator"),
                }
            }
        }
    }
}

fn conversion(model: &Model, which: Type) -> TokenStream {
    let (function, held) = (model.names.function("into", which), model.held(which, &quote!(super::)));
    let arms = match which {
        Type::Struct(member) => {
            let (variant, unbox) = (model.names.variant(member), model.is_boxed(member).then(|| quote!(*)));
            quote!(Operand::#variant(tree) => #unbox tree,)
        }
        Type::Enum(id) => {
            let (name, variants) = (
                model.names.of(which),
                model.shape.domains[id].members.iter().map(|&member| model.names.variant(member)),
            );
            quote!(#(Operand::#variants(tree) => super::#name::#variants(tree),)*)
        }
    };
    let is_empty = arms.is_empty();
    let body = if is_empty {
        quote!(let _ = operand; outside_domain())
    } else {
        quote!(match operand { #arms _ => outside_domain() })
    };
    let signature =
        if model.owned || is_empty { quote!((operand: Operand<'_>)) } else { quote!(<'a>(operand: Operand<'a>)) };
    let boxed = match which {
        Type::Struct(member) if model.is_boxed(member) => {
            let (function, variant) = (model.names.function("boxed", which), model.names.variant(member));
            quote! {
                #[inline]
                fn #function #signature -> Box<#held> {
                    match operand { Operand::#variant(tree) => tree, _ => outside_domain() }
                }
            }
        }
        _ => quote!(),
    };
    quote! {
        #boxed
        #[inline]
        pub fn #function #signature -> #held {
            #body
        }
    }
}

fn rebuilt(model: &Model, id: NodeId) -> TokenStream {
    let values = model.shape.operators[id].fields.iter().enumerate().map(|(at, field)| {
        let (from, to, convert) = (number(at), number(at + 1), model.conversion(field.domain, field.count.is_list()));
        let value = match field.count {
            Count::One => quote!(#convert(self.take(ends[#from]))),
            Count::Optional => quote!(self.take_any(ends[#from], ends[#to]).map(#convert)),
            Count::Any | Count::AtLeastOne => quote!(self.take_all(ends[#from], ends[#to], #convert)),
        };
        model.stored(id, at, field.count, value)
    });
    let (variant, name) = (model.names.variant(Member::Node(id)), model.names.of(Type::Struct(Member::Node(id))));
    let (fields, operand) = (&model.names.fields[id], model.operand(Member::Node(id), quote!(tree)));
    quote! {
        View::#variant(_) => {
            let tree = super::#name { #(#fields: #values,)* span };
            #operand
        }
    }
}

impl Model<'_> {
    /// The operand that holds the struct `tree`.
    pub fn operand(&self, member: Member, tree: TokenStream) -> TokenStream {
        let variant = self.names.variant(member);
        match (self.owned, self.is_boxed(member)) {
            (false, _) => quote!(Operand::#variant(self.arena.alloc(#tree))),
            (true, true) => quote!(Operand::#variant(Box::new(#tree))),
            (true, false) => quote!(Operand::#variant(#tree)),
        }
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

    /// The function from an operand to a tree of `domain`, which is `unboxed` for a list or a root.
    pub fn conversion(&self, domain: DomainId, unboxed: bool) -> Ident {
        let which = self.type_of(domain);
        let stays_boxed = !unboxed && matches!(which, Type::Struct(member) if self.is_boxed(member));
        self.names.function(if stays_boxed { "boxed" } else { "into" }, which)
    }
}
