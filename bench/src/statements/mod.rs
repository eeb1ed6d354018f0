//! The statement language.

mod boxed;
mod hand;
mod lalrpop;
mod pest;
mod sample;

use crate::contestant::{BASELINE, Contestant, generated, in_arena, keep};
use crate::flat::Kind;
pub use sample::sample;

pub const GRAMMAR: &str = include_str!("../../grammars/statements.sac");

generated!("statements");

pub fn contestants() -> Vec<Contestant> {
    let peers = [
        Contestant::new(
            BASELINE,
            |text| keep(lalrpop::parse(text)),
            |text| boxed::sexpr(Kind::Program, &lalrpop::parse(text)),
        ),
        Contestant::new("pest", |text| keep(pest::parse(text)), |text| boxed::sexpr(Kind::Program, &pest::parse(text))),
        Contestant::new("hand", |text| keep(hand::parse(text).unwrap()), |text| hand::parse(text).unwrap().sexpr(text)),
        Contestant::interpreter(GRAMMAR),
        in_arena!("lr", "statements_lr"),
        in_arena!("glr", "statements_glr"),
    ];
    peers.into_iter().chain(generated()).collect()
}
