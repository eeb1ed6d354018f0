//! The LR and GLR parser that builds the tree as it reads, with no parse forest.
//!
//! It is plain LR on an array. At a cell with several actions, `speculation` reads ahead until one of them is left. At
//! each reduction, the rule's plan runs the builder. It only accepts: a text with an error, or with two readings that
//! tie, is left to `lr`.

pub mod parser;
pub mod plans;
pub mod rules;
pub mod speculation;
