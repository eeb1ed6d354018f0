//! JSON by pest.

use pest::Parser;
use pest::iterators::Pair;

use super::boxed::Value;

#[derive(pest_derive::Parser)]
#[grammar = "grammars/json.pest"]
struct Json;

pub fn parse(text: &str) -> Value<'_> {
    value(Json::parse(Rule::document, text).unwrap().next().unwrap())
}

fn value(pair: Pair<'_, Rule>) -> Value<'_> {
    match pair.as_rule() {
        Rule::object => {
            let mut parts = pair.into_inner();
            Value::Object(std::iter::from_fn(|| Some((parts.next()?.as_str(), value(parts.next()?)))).collect())
        }
        Rule::array => Value::Array(pair.into_inner().map(value).collect()),
        Rule::string => Value::String(pair.as_str()),
        Rule::number => Value::Number(pair.as_str()),
        Rule::yes => Value::True,
        Rule::no => Value::False,
        _ => Value::Null,
    }
}
