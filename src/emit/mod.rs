//! What `sac generate` writes.

pub mod rust;
pub mod tables;
