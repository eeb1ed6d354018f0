//! Grammars as people write them, which must get a parser.

use fastrand::Rng;

use super::Pair;
use crate::testing::read;

#[track_caller]
fn check(text: &str) {
    let grammar = read(text);
    let pair = Pair::new(&grammar).unwrap_or_else(|| panic!("{}", grammar.ll1().unwrap_err().render("test.sac", text)));
    pair.compare_short_inputs(1_000);
    pair.compare_programs(300, &mut Rng::with_seed(1));
}

#[test]
fn the_grammars_that_users_start_from() {
    check(include_str!("../../../grammars/lua.sac"));
    check(include_str!("../../../grammars/tiger.sac"));
    check(include_str!("../../../grammars/straight-line.sac"));
}
