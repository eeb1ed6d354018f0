//! `View`, which borrows any tree, so that printing, copying and dropping need no recursion.

use proc_macro2::TokenStream;
use quote::quote;

use super::Model;
use super::names::Type;
use crate::shape::{Count, Member, NodeId};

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
