//! The LL(1) table parser. Its stack is on the heap, so input can nest to any depth.

pub mod driver;
pub mod foresight;
pub mod moves;
