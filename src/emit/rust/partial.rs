//! The module `partial`, which gives a tree for any text.

use super::Model;
use super::code::{Code, open, put};
use super::names::functions;
use crate::diagnostic::Error;

/// The public module. An entry point for which no input at all can be found has no function in it.
pub fn module(model: &Model, code: &mut Code) -> Result<(), Error> {
    let (roots, parser) = (&model.shape.roots, model.grammar.verified_parser()?);
    code.gap().verbatim("/// Parses any text to a tree, however broken it is, and keeps its comments.");
    open!(code, "pub mod partial");
    code.use_prelude();
    code.gap().verbatim(include_str!("support/partial.rs.in"));
    let (parameters, arena, text, keep) = match model.owned {
        true => ("(text: &str)", "&()", "String", "str::to_owned"),
        false => ("<'a>(arena: &'a super::Arena, text: &'a str)", "arena", "&'a str", "|text| text"),
    };
    let named = functions("parse", roots.iter().map(|(name, _)| name.as_str())).into_iter().enumerate();
    for (root, function) in std::iter::once((0, "parse".to_owned())).chain(named.filter(|_| roots.len() > 1)) {
        if parser.parse_partial_root(root, "").is_err() {
            continue;
        }
        let (which, convert) = (model.type_of(roots[root].1), model.conversion(roots[root].1, model.owned));
        let reference = if !model.owned && model.has_pointer(which) { "&'a " } else { "" };
        code.gap().doc("Repairs `text` where it must, and parses it as the rule ", &roots[root].0);
        open!(code, "pub fn {function}{parameters} -> Partial<{reference}super::{}, {text}>", model.plain(which));
        put!(code, "let parsed = super::parser::partial({arena}, text, {root}, super::parser::Parser::{convert});");
        put!(code, "Partial::new(parsed, text, {keep})");
        code.close();
    }
    code.close();
    Ok(())
}
