//! The engine's tables as Rust constants.

use std::borrow::Cow;

use super::Model;
use super::code::{Code, put};
use crate::engine::tables::{Closer, Match, Tables};

pub fn token_constants(model: &Model, code: &mut Code) {
    for (kind, name) in model.names.tokens.iter().enumerate() {
        put!(code, "const {name}: u16 = {kind};");
    }
}

pub fn tables(tables: &Tables, code: &mut Code) {
    let Tables { automaton, names, predictions, ends, steps } = tables;
    code.gap().verbatim(&format!(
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

",
        automaton.width,
    ));
    let matches = automaton.matches.iter().enumerate().map(|(index, Match { token, otherwise, closer })| {
        let closer = closer.as_ref().map_or("None".to_owned(), |Closer { pieces, nested, around_group }| {
            texts(&format!("CLOSER_{index}"), pieces, code);
            format!("Some(Closer {{ pieces: Cow::Borrowed(&CLOSER_{index}), nested: {nested}, around_group: {around_group:?} }})")
        });
        format!("Match {{ token: {token}, otherwise: {otherwise}, closer: {closer} }}")
    });
    let matches: Vec<String> = matches.collect();
    code.array("MATCHES", "Match", matches.iter());
    code.numbers("ASCII", "u16", &automaton.ascii);
    code.array("RANGES", "(u32, u16)", automaton.ranges.iter().map(|range| format!("{range:?}")));
    code.numbers("ROWS", "u32", &automaton.rows);
    texts("NAMES", names, code);
    code.numbers("PREDICTIONS", "u32", predictions);
    code.numbers("ENDS", "u32", ends);
    code.numbers("STEPS", "u32", steps);
}

fn texts(name: &str, texts: &[Cow<str>], code: &mut Code) {
    code.array(name, "Cow<str>", texts.iter().map(|text| format!("Cow::Borrowed({text:?})")));
}
