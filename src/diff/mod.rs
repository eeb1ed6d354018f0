//! `sac diff`: how two grammars differ, in Ĝ and on an input.

pub mod changes;
pub mod choices;
pub mod contrast;
mod fields;
#[cfg(test)]
mod mutants;
mod pairs;
mod patterns;
