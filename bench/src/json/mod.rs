//! JSON.

mod boxed;
mod hand;
mod lalrpop;
mod pest;
mod sample;

use crate::contestant::{BASELINE, Contestant, generated, keep};
pub use sample::sample;

generated!("json");

pub fn contestants() -> Vec<Contestant> {
    let peers = [
        Contestant::new(BASELINE, |text| keep(lalrpop::parse(text)), |text| lalrpop::parse(text).sexpr()),
        Contestant::new("pest", |text| keep(pest::parse(text)), |text| pest::parse(text).sexpr()),
        Contestant::new("serde", |text| keep(serde(text)), serde_sexpr),
        Contestant::new("hand", |text| keep(hand::parse(text).unwrap()), |text| hand::parse(text).unwrap().sexpr(text)),
        Contestant::interpreter(include_str!("../../../grammars/json.sac")),
    ];
    peers.into_iter().chain(generated()).collect()
}

fn serde(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}

/// serde_json decodes its leaves, so it is credited with LALRPOP's tree if that decodes to the same value.
fn serde_sexpr(text: &str) -> String {
    let (value, tree) = (serde(text), lalrpop::parse(text));
    if tree.decoded() == value { tree.sexpr() } else { value.to_string() }
}
