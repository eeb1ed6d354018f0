//! `sac lsp`, through the protocol.

#[path = "../common/mod.rs"]
mod common;
mod editor;
mod grammars;
mod neovim;
mod programs;
mod session;
