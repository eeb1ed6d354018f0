//! The LR and GLR parser. It builds the tree as it reads.
//!
//! It is plain LR on an array. At each reduction, the rule's plan runs the builder. At a cell with several actions,
//! `speculation` reads ahead until one of them is left. Where that does not settle it, `forest` does for that stretch.

pub mod parser;
pub mod plans;
pub mod rules;
pub mod speculation;
