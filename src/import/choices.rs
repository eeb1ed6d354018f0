//! Which parser a draft gets.

use super::Dialect;
use super::draft::Draft;
use super::write::write;
use crate::Grammar;

pub fn is_deterministic(draft: &Draft, dialect: Dialect) -> bool {
    Grammar::read(&write(draft, dialect)).is_ok_and(|grammar| grammar.ll1().is_ok())
}
