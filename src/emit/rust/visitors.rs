//! The visitor traits, and the walks that their methods default to.

use proc_macro2::TokenStream;
use quote::quote;

use super::Model;
use super::names::Type;
use crate::shape::{Count, Member};

pub fn traits(model: &Model) -> TokenStream {
    let methods = |reference: TokenStream, walk: TokenStream| {
        let method = move |&which: &Type| {
            let (name, tree) = (model.names.function("visit", which), model.plain(which));
            let doc = format!(" Called for each `{}`.", model.names.of(which));
            match model.has_children(which) {
                true => quote!(#[doc = #doc] fn #name(&mut self, tree: #reference #tree) { tree.#walk(self); }),
                false => quote!(#[doc = #doc] fn #name(&mut self, _tree: #reference #tree) {}),
            }
        };
        model.names.all.iter().map(method).collect::<TokenStream>()
    };
    let reading = methods(quote!(&'a), quote!(walk));
    let changing = model.owned.then(|| {
        let methods = methods(quote!(&mut), quote!(walk_mut));
        quote! {
            /// Changes a tree in place. Each method goes on to the children by default, with `walk_mut`.
            pub trait VisitorMut { #methods }
        }
    });
    quote! {
        /// Reads a tree. Each method goes on to the children by default, with `walk`.
        pub trait Visitor<'a> { #reading }
        #changing
    }
}

/// The methods `walk` and `walk_mut` of one type.
pub fn walks(model: &Model, which: Type) -> TokenStream {
    let (body, visitor) = match model.has_children(which) {
        true => (Some(which), quote!(visitor)),
        false => (None, quote!(_visitor)),
    };
    let (reading, sized) = (body.map(|which| visits(model, which, false)), model.prelude("marker", "Sized"));
    let lifetime = model.generics(which).is_empty().then(|| quote!(<'a>));
    let changing = model.owned.then(|| {
        let changing = body.map(|which| visits(model, which, true));
        quote! {
            /// Lets `visitor` change what is directly inside.
            pub fn walk_mut(&mut self, #visitor: &mut (impl VisitorMut + ?#sized)) { #changing }
        }
    });
    quote! {
        /// Shows `visitor` what is directly inside.
        pub fn walk #lifetime(&'a self, #visitor: &mut (impl Visitor<'a> + ?#sized)) { #reading }
        #changing
    }
}

fn visits(model: &Model, which: Type, mutably: bool) -> TokenStream {
    let id = match which {
        Type::Struct(Member::Node(id)) => id,
        Type::Struct(Member::Leaf(_)) => return quote!(),
        Type::Enum(id) => {
            let arms = model.shape.domains[id].members.iter().map(|&member| {
                let (variant, visit) =
                    (model.names.variant(member), model.names.function("visit", Type::Struct(member)));
                quote!(Self::#variant(tree) => visitor.#visit(tree),)
            });
            return quote!(match self { #(#arms)* });
        }
    };
    let borrow = if mutably { quote!(&mut) } else { quote!(&) };
    let fields = model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).map(|(field, name)| {
        let inner = model.type_of(field.domain);
        let visit = model.names.function("visit", inner);
        let is_reference = !model.owned && (field.count.is_list() || model.has_pointer(inner));
        let value = if is_reference { quote!(self.#name) } else { quote!(#borrow self.#name) };
        match field.count {
            Count::One => quote!(visitor.#visit(#value);),
            Count::Optional => quote!(if let Some(tree) = #value { visitor.#visit(tree); }),
            Count::Any | Count::AtLeastOne => quote!(for tree in #value { visitor.#visit(tree); }),
        }
    });
    fields.collect()
}
