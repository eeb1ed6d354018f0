//! The public types, from Ĝ, and the functions that return them.

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashSet;

use super::Model;
use super::names::{Type, functions, ident};
use super::text::{doc, number};
use crate::grammar::graph::Components;
use crate::shape::{AbstractGrammar, Count, DomainId, Member, NodeId};

pub fn recursive_fields(shape: &AbstractGrammar) -> Vec<Vec<bool>> {
    let domain = |id: DomainId| shape.operators.len() + id.index();
    let fields = shape
        .operators
        .iter_enumerated()
        .flat_map(|(id, each)| each.fields.iter().map(move |field| (id.index(), domain(field.domain))));
    let members = shape.domains.iter_enumerated().flat_map(|(id, each)| {
        each.members.iter().filter_map(move |member| {
            if let Member::Node(node) = member { Some((domain(id), node.index())) } else { None }
        })
    });
    let component = Components::new(shape.operators.len() + shape.domains.len(), fields.chain(members)).index;
    let operators = shape.operators.iter_enumerated();
    operators
        .map(|(id, each)| {
            each.fields.iter().map(|field| component[domain(field.domain)] == component[id.index()]).collect()
        })
        .collect()
}

impl Model<'_> {
    pub fn type_of(&self, domain: DomainId) -> Type {
        self.shape.domains[domain].only_member().map_or(Type::Enum(domain), Type::Struct)
    }

    /// A domain is empty if its only field is a list that is always empty.
    pub fn has_children(&self, which: Type) -> bool {
        match which {
            Type::Enum(id) => !self.shape.domains[id].members.is_empty(),
            Type::Struct(Member::Node(id)) => !self.shape.operators[id].fields.is_empty(),
            Type::Struct(Member::Leaf(_)) => false,
        }
    }

    /// `<'a>`, where the type borrows.
    pub fn generics(&self, which: Type) -> TokenStream {
        let is_bare = !self.has_children(which) && !matches!(which, Type::Struct(Member::Leaf(_)));
        if self.owned || is_bare { quote!() } else { quote!(<'a>) }
    }

    /// `Add<'a>`.
    pub fn plain(&self, which: Type) -> TokenStream {
        let (name, generics) = (self.names.of(which), self.generics(which));
        quote!(#name #generics)
    }

    /// Whether a field for one such tree holds a reference or a `Box`. A list holds all trees inline.
    pub fn has_pointer(&self, which: Type) -> bool {
        matches!(which, Type::Struct(member @ Member::Node(_)) if !self.owned || self.is_boxed(member))
    }

    /// What an enum is made from, and in an arena what it holds.
    fn held(&self, member: Member) -> TokenStream {
        let plain = self.plain(Type::Struct(member));
        if self.owned { plain } else { quote!(&'a #plain) }
    }

    /// Whether enums hold the member in a `Box`.
    pub fn is_boxed(&self, member: Member) -> bool {
        self.owned && matches!(member, Member::Node(id) if !self.shape.operators[id].fields.is_empty())
    }

    pub fn is_guarded(&self, operator: NodeId, field: usize) -> bool {
        self.owned && self.recursive[operator.index()][field]
    }

    /// A name of the prelude, with its path if the grammar has taken it.
    pub fn prelude(&self, module: &str, name: &str) -> TokenStream {
        let (hidden, module, name) = (self.names.hides(name), ident(module), ident(name));
        if hidden { quote!(::std::#module::#name) } else { quote!(#name) }
    }
}

pub fn entry_points(model: &Model) -> TokenStream {
    let roots = &model.shape.roots;
    let names = functions("parse", roots.iter().map(|(name, _)| name.as_str()));
    let result = model.prelude("result", "Result");
    let named = names.into_iter().enumerate().filter(|_| roots.len() > 1);
    let entries = std::iter::once((0, ident("parse"))).chain(named).map(|(index, function)| {
        let which = model.type_of(roots[index].1);
        let (plain, convert, root) = (model.plain(which), model.conversion(roots[index].1, model.owned), number(index));
        let tree = if !model.owned && model.has_pointer(which) { quote!(&'a #plain) } else { plain };
        let doc = doc("Parses all of `text` as the rule ", &roots[index].0);
        match model.owned {
            true => quote! {
                #doc
                pub fn #function(text: &str) -> #result<#tree, Error> {
                    parser::parse(&(), text, #root, parser::Parser::#convert)
                }
            },
            false => quote! {
                #doc
                pub fn #function<'a>(arena: &'a Arena, text: &'a str) -> #result<#tree, Error> {
                    parser::parse(arena, text, #root, parser::Parser::#convert)
                }
            },
        }
    });
    let storage = match model.owned {
        true => quote!(
            pub use self::owned::{Child, Children};
        ),
        false => quote! {
            /// Holds trees. Dropping it frees them all at once.
            pub type Arena = ::bumpalo::Bump;
        },
    };
    quote! {
        pub use self::engine::report::SyntaxError;
        pub use self::engine::source::Span;
        pub use self::error::Error;
        #storage
        #(#entries)*
    }
}

pub fn definitions(model: &Model) -> TokenStream {
    let derive = if model.owned {
        quote!(#[derive(Clone, Debug, PartialEq, Eq)])
    } else {
        quote!(#[derive(Clone, Copy, Debug, PartialEq, Eq)])
    };
    let types = model.names.all.iter().map(|&which| {
        let (doc, definition) = match which {
            Type::Enum(id) => domain(model, id),
            Type::Struct(Member::Node(id)) => operator(model, id),
            Type::Struct(leaf) => {
                let (name, string) = (model.plain(which), model.prelude("string", "String"));
                let text = if model.owned { string } else { quote!(&'a str) };
                let definition = quote! {
                    pub struct #name {
                        /// The text as it was written.
                        pub text: #text,
                        /// Where it stands.
                        pub span: Span,
                    }
                };
                (doc("The token ", &model.shape.member_text(leaf)), definition)
            }
        };
        quote!(#doc #derive #definition)
    });
    let methods = model.names.all.iter().map(|&which| methods(model, which));
    let conversions = model.shape.named_domains().map(|(id, _)| conversions(model, id));
    quote!(#(#types)* #(#methods)* #(#conversions)*)
}

fn domain(model: &Model, id: DomainId) -> (TokenStream, TokenStream) {
    let boxed = model.prelude("boxed", "Box");
    let variants = model.shape.domains[id].members.iter().map(|&member| {
        let (variant, held) = (model.names.variant(member), model.held(member));
        let doc = match member {
            Member::Node(id) => doc("", &model.shape.production_text(id)),
            Member::Leaf(_) => doc("The token ", &model.shape.member_text(member)),
        };
        let number = model.names.discriminant(member);
        match (model.owned, model.is_boxed(member)) {
            (false, _) => quote!(#doc #variant(#held) = #number),
            (true, false) => quote!(#doc #variant(#held)),
            (true, true) => quote!(#doc #variant(#boxed<#held>)),
        }
    });
    let repr = (!model.owned && variants.len() > 0).then(|| quote!(#[repr(usize)]));
    let name = model.plain(Type::Enum(id));
    (
        doc("", &format!("{} = {}", model.shape.domains[id].name, model.shape.members_text(id))),
        quote!(#repr pub enum #name { #(#variants),* }),
    )
}

fn operator(model: &Model, id: NodeId) -> (TokenStream, TokenStream) {
    let [boxed, option, vec] =
        [("boxed", "Box"), ("option", "Option"), ("vec", "Vec")].map(|(module, name)| model.prelude(module, name));
    let fields =
        model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).enumerate().map(|(at, (field, name))| {
            let which = model.type_of(field.domain);
            let (held, is_guarded) = (model.plain(which), model.is_guarded(id, at));
            let one = match (model.has_pointer(which), model.owned) {
                (false, _) => held.clone(),
                (true, false) => quote!(&'a #held),
                (true, true) => quote!(#boxed<#held>),
            };
            let one = if is_guarded { quote!(Child<#one>) } else { one };
            let whole = match field.count {
                Count::One => one,
                Count::Optional => quote!(#option<#one>),
                _ if is_guarded => quote!(Children<#held>),
                _ if model.owned => quote!(#vec<#held>),
                _ => quote!(&'a [#held]),
            };
            let doc = doc("", &model.shape.field_text(field));
            quote!(#doc pub #name: #whole)
        });
    let name = model.plain(Type::Struct(Member::Node(id)));
    let definition = quote! {
        pub struct #name {
            #(#fields,)*
            /// From the start of the first token to the end of the last.
            pub span: Span,
        }
    };
    (doc("", &model.shape.production_text(id)), definition)
}

fn methods(model: &Model, which: Type) -> TokenStream {
    let (name, generics, string) = (model.plain(which), model.generics(which), model.prelude("string", "String"));
    let span = matches!(which, Type::Enum(_)).then(|| {
        quote! {
            /// Where the tree stands in the text.
            pub fn span(&self) -> Span {
                view::Viewed::view(self).span()
            }
        }
    });
    let walks = super::visitors::walks(model, which);
    quote! {
        impl #generics #name {
            /// The tree as an s-expression.
            pub fn sexpr(&self) -> #string {
                view::Viewed::view(self).sexpr()
            }
            #span
            #walks
        }
    }
}

/// Into `wide`, from each of its members and from each domain within it.
fn conversions(model: &Model, wide: DomainId) -> TokenStream {
    let members = &model.shape.domains[wide].members;
    let (target, generics, from) =
        (model.plain(Type::Enum(wide)), model.generics(Type::Enum(wide)), model.prelude("convert", "From"));
    let conversion = |source: TokenStream, body: TokenStream| {
        quote! {
            impl #generics #from<#source> for #target {
                fn from(tree: #source) -> Self {
                    #body
                }
            }
        }
    };
    let boxed = model.prelude("boxed", "Box");
    let singles = members.iter().map(|&member| {
        let variant = model.names.variant(member);
        let body = if model.is_boxed(member) {
            quote!(Self::#variant(#boxed::new(tree)))
        } else {
            quote!(Self::#variant(tree))
        };
        conversion(model.held(member), body)
    });
    let all: FxHashSet<&Member> = members.iter().collect();
    let within = model.shape.named_domains().filter(|(id, narrow)| {
        *id != wide && !narrow.members.is_empty() && narrow.members.iter().all(|member| all.contains(member))
    });
    let narrower = within.map(|(id, narrow)| {
        let (name, variants) =
            (model.names.of(Type::Enum(id)), narrow.members.iter().map(|&member| model.names.variant(member)));
        conversion(
            model.plain(Type::Enum(id)),
            quote!(match tree { #(#name::#variants(tree) => Self::#variants(tree),)* }),
        )
    });
    quote!(#(#singles)* #(#narrower)*)
}
