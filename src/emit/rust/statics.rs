//! The engine's tables as Rust constants.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::Model;
use super::text::{array, number};
use crate::runtime::engine::tables::{Closer, Match, Tables};

pub fn token_constants(model: &Model) -> TokenStream {
    let constant = |(kind, name): (usize, &proc_macro2::Ident)| {
        let kind = number(kind);
        quote!(const #name: u16 = #kind;)
    };
    model.names.tokens.iter().enumerate().map(constant).collect()
}

pub fn tables(tables: &Tables) -> String {
    let Tables { automaton, names, predictions, ends, steps } = tables;
    let numbers = |name: &str, values: &[u32]| array(name, "u32", values.iter().map(u32::to_string));
    let texts = |name: &str, values: &[std::borrow::Cow<str>]| {
        array(name, "Cow<str>", values.iter().map(|text| format!("Cow::Borrowed({})", Literal::string(text))))
    };
    let mut closers = String::new();
    let matches = automaton.matches.iter().enumerate().map(|(index, Match { token, otherwise, closer })| {
        let closer = closer.as_ref().map_or("None".to_owned(), |Closer { pieces, nested, around_group }| {
            closers += &texts(&format!("CLOSER_{index}"), pieces);
            format!("Some(Closer {{ pieces: Cow::Borrowed(&CLOSER_{index}), nested: {nested}, around_group: {around_group:?} }})")
        });
        format!("Match {{ token: {token}, otherwise: {otherwise}, closer: {closer} }}")
    });
    let arrays = [
        array("MATCHES", "Match", matches),
        closers,
        array("ASCII", "u16", automaton.ascii.iter().map(u16::to_string)),
        array("RANGES", "(u32, u16)", automaton.ranges.iter().map(|range| format!("{range:?}"))),
        numbers("ROWS", &automaton.rows),
        texts("NAMES", names),
        numbers("PREDICTIONS", predictions),
        numbers("ENDS", ends),
        numbers("STEPS", steps),
    ];
    format!(
        "\
static TABLES: Tables = Tables {{
    automaton: Automaton {{
        ascii: ASCII,
        ranges: Cow::Borrowed(&RANGES),
        width: {},
        rows: Cow::Borrowed(&ROWS),
        matches: Cow::Borrowed(&MATCHES),
    }},
    names: Cow::Borrowed(&NAMES),
    predictions: Cow::Borrowed(&PREDICTIONS),
    ends: Cow::Borrowed(&ENDS),
    steps: Cow::Borrowed(&STEPS),
}};

{}",
        automaton.width,
        arrays.concat(),
    )
}
