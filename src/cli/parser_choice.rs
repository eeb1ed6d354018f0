//! `--parser`.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::Grammar;
use crate::grammar::ParserKind;

#[derive(clap::Args)]
pub struct ParserChoice {
    /// Make this kind of parser, whatever the grammar says after `$parser`
    #[arg(long, value_name = "KIND", value_parser = kinds())]
    parser: Option<ParserKind>,
}

fn kinds() -> impl TypedValueParser<Value = ParserKind> {
    let kind = |name: String| ParserKind::ALL.into_iter().find(|kind| kind.name() == name).ok_or("no such parser");
    PossibleValuesParser::new(ParserKind::ALL.map(ParserKind::name)).try_map(kind)
}

impl ParserChoice {
    pub fn apply(&self, grammar: Grammar) -> Grammar {
        grammar.with_parser(self.parser)
    }
}
