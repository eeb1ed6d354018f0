//! What `sac generate` writes.

pub mod rust;
