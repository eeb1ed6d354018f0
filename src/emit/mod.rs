//! What `sac generate` writes.

#[cfg(feature = "cli")]
pub mod python;
pub mod rust;
