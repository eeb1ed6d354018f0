//! The operand-stack builder and its instructions. It takes events, so any parser can drive it.

pub mod action;
pub mod direct;
pub mod events;
pub mod machine;
pub mod plain;
pub mod program;
pub mod stack;
