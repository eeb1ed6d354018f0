//! Reads the tables files that lack a key which Sac writes today. Nothing else knows of them.

use indexmap::IndexMap;
use serde::Deserialize;

use super::parser::{ParseTables, Parser};
use super::plans::{Step, Written};
use super::tables_file::{File, Order, read};
use crate::engine::lr_tables::{SYMBOL, symbol_count};

#[derive(Deserialize)]
struct Keys {
    #[serde(rename = "abstract")]
    shape: IndexMap<String, serde::de::IgnoredAny>,
}

/// The parser of `file`, which was read from `json`. The error is the whole cause.
pub fn load(mut file: File, json: &str) -> Result<Parser, String> {
    // Without `order`, things are numbered by the order of their keys, unless a tool has sorted those.
    if file.order.roots.is_empty() {
        let is_as_written =
            || read::<Keys>(json).is_ok_and(|keys| keys.shape.keys().eq(["roots", "tokens", "domains", "operators"]));
        file.order = Order::of(&file.shape);
        if file.order.roots.len().max(file.order.operators.len()) > 1 && !is_as_written() {
            return Err("the keys of these tables have been reordered, and without `order` that loses the numbers of the operators".to_owned());
        }
    }
    // `marked` follows from the rest, once that has been checked.
    let unmarked = file.lr.as_mut().filter(|lr| lr.marked.is_empty()).map(|lr| {
        lr.marked = lr.rules.iter().map(|rule| vec![0; rule.get(3..).map_or(0, symbol_count)]).collect();
        lr.marked.clone()
    });
    let mut parser = file.into_parser().map_err(|cause| format!("the tables are damaged: {cause}"))?;
    if let (Some(mut marked), ParseTables::Lr(tables)) = (unmarked, &parser.tables) {
        let written = Written::new(tables, &parser.program, &parser.actions);
        for (rule, row) in marked.iter_mut().enumerate() {
            let found = written.steps(rule, SYMBOL).into_iter().filter_map(|step| match step {
                Step::Symbol(symbol, place) => Some(u32::from(written.marks_left(symbol, place) > 0)),
                Step::End(..) => None,
            });
            row.iter_mut().zip(found).for_each(|(own, is_marked)| *own = is_marked);
        }
        parser.marked = marked.into_iter().collect();
    }
    Ok(parser)
}
