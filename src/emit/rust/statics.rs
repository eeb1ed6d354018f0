//! The engine's tables as Rust constants.

use std::borrow::Cow;

use super::Model;
use super::code::{Code, put};
use crate::engine::lr_tables::{General, LrTables};
use crate::engine::tables::{Automaton, Closer, Context, Lists, Match, Tables};
use crate::interpreter::parser::ParseTables;

pub fn token_constants(model: &Model, code: &mut Code) {
    for (kind, name) in model.names.tokens.iter().enumerate() {
        put!(code, "const {name}: u16 = {kind};");
    }
}

/// `TABLES`, and the arrays that it borrows. Recursive descent needs it as a constant.
pub fn tables(tables: &ParseTables, descends: bool, code: &mut Code) {
    let automaton = automaton(tables.lexer(), descends, code.gap());
    let mut fields = vec![("automaton", automaton), ("names", texts("NAMES", tables.names(), code))];
    let name = match tables {
        ParseTables::Ll1(tables, _) => {
            let Tables { predictions, ends, steps, .. } = &**tables;
            fields.extend(
                [("predictions", predictions), ("ends", ends), ("steps", steps)]
                    .map(|(name, values)| (name, numbers(name, values, code))),
            );
            "Tables"
        }
        ParseTables::Lr(tables) => {
            let LrTables { roots, symbols, states, sets, rules, general: ranking, .. } = &**tables;
            fields.extend([("roots", roots.to_string()), ("symbols", numbers("symbols", symbols, code))]);
            fields.extend(
                [("states", states), ("sets", sets), ("rules", rules)]
                    .map(|(name, values)| (name, lists(name, values, code))),
            );
            fields.push(("general", optional(ranking.as_ref().map(|ranking| general(ranking, code)))));
            fields.push(("dense", "std::sync::OnceLock::new()".to_owned()));
            "LrTables"
        }
    };
    let value = structure(name, &fields);
    code.gap().verbatim(&match descends {
        true => format!("static TABLES: {name} = {value};"),
        false => format!("static TABLES: std::sync::LazyLock<{name}> = std::sync::LazyLock::new(|| {value});"),
    });
}

fn automaton(automaton: &Automaton, descends: bool, code: &mut Code) -> String {
    let matches = automaton.matches.iter().enumerate().map(|(index, Match { token, otherwise, closer })| {
        let closer = closer.as_ref().map(|Closer { pieces, nested, alone, ignores_case, around_group }| {
            let pieces = texts(&format!("CLOSER_{index}"), pieces, code);
            format!("Closer {{ pieces: {pieces}, nested: {nested}, alone: {alone}, ignores_case: {ignores_case}, around_group: {around_group:?} }}")
        });
        format!("Match {{ token: {token}, otherwise: {otherwise}, closer: {} }}", optional(closer))
    });
    let matches: Vec<String> = matches.collect();
    code.array("MATCHES", "Match", matches.iter());
    code.numbers("ASCII", "u16", &automaton.ascii);
    code.array("RANGES", "(u32, u16)", automaton.ranges.iter().map(|range| format!("{range:?}")));
    let rows = if descends {
        numbers("rows", &automaton.rows, code)
    } else {
        code.numbers("PACKED_ROWS", "u32", &super::packed_rows::pack(automaton));
        code.gap().verbatim(include_str!("support/rows.rs.in"));
        format!("spread_rows(&PACKED_ROWS, {})", automaton.width)
    };
    let fields = [
        ("ascii", "ASCII".to_owned()),
        ("ranges", "Cow::Borrowed(&RANGES)".to_owned()),
        ("width", automaton.width.to_string()),
        ("rows", rows),
        ("matches", "Cow::Borrowed(&MATCHES)".to_owned()),
        ("context", optional(automaton.context.as_ref().map(|own| context(own, code)))),
    ];
    structure("Automaton", &fields)
}

fn context(context: &Context, code: &mut Code) -> String {
    let fields = [
        ("candidates", lists("candidates", &context.candidates, code)),
        ("adjacent_start", context.adjacent_start.to_string()),
        ("adjacent_after", lists("adjacent_after", &context.adjacent_after, code)),
        ("flags", numbers("flags", &context.flags, code)),
        ("plain", numbers("plain", &context.plain, code)),
        ("newline", context.newline.to_string()),
        ("indent", context.indent.to_string()),
        ("dedent", context.dedent.to_string()),
        ("end_marker", context.end_marker.to_string()),
        ("follows_both", context.follows_both.to_string()),
    ];
    structure("Context", &fields)
}

fn general(general: &General, code: &mut Code) -> String {
    let fields = [
        ("is_ordered", general.is_ordered.to_string()),
        ("choices", lists("choices", &general.choices, code)),
        ("roles", numbers("roles", &general.roles, code)),
        ("instructions", lists("instructions", &general.instructions, code)),
        ("texts", texts("TEXTS", &general.texts, code)),
    ];
    structure("General", &fields)
}

fn structure(name: &str, fields: &[(&str, String)]) -> String {
    let lines: String =
        fields.iter().map(|(field, value)| format!("    {field}: {},\n", value.replace('\n', "\n    "))).collect();
    format!("{name} {{\n{lines}}}")
}

fn optional(value: Option<String>) -> String {
    value.map_or("None".to_owned(), |value| format!("Some({value})"))
}

/// This and the next two write an array, and give the expression that borrows it.
fn numbers<T: itoa::Integer>(field: &str, values: &[T], code: &mut Code) -> String {
    let name = field.to_ascii_uppercase();
    code.numbers(&name, &format!("u{}", 8 * size_of::<T>()), values);
    format!("Cow::Borrowed(&{name})")
}

fn lists(field: &str, lists: &Lists, code: &mut Code) -> String {
    format!(
        "Lists {{ ends: {}, items: {} }}",
        numbers(&format!("{field}_ends"), &lists.ends, code),
        numbers(field, &lists.items, code)
    )
}

fn texts(name: &str, texts: &[Cow<str>], code: &mut Code) -> String {
    code.array(name, "Cow<str>", texts.iter().map(|text| format!("Cow::Borrowed({text:?})")));
    format!("Cow::Borrowed(&{name})")
}
