//! Lua, which only Sac parses here.

use std::path::{Path, PathBuf};

use crate::contestant::{Contestant, generated};

pub const GRAMMAR: &str = include_str!("../../grammars/lua.sac");

generated!("lua");

pub fn contestants() -> Vec<Contestant> {
    std::iter::once(Contestant::interpreter(GRAMMAR)).chain(generated()).collect()
}

/// The modules of Debian's `lua-penlight` and `luarocks` as one program, each in a `do` block.
pub fn real() -> Option<String> {
    let packages = ["/usr/share/lua/5.4/pl", "/usr/share/lua/5.4/luarocks"];
    let mut paths: Vec<PathBuf> = packages.iter().flat_map(|package| files(Path::new(package))).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lua"));
    paths.sort();
    let block = |path: &PathBuf| format!("do\n{}\nend\n", std::fs::read_to_string(path).unwrap());
    (!paths.is_empty()).then(|| paths.iter().map(block).collect())
}

fn files(directory: &Path) -> Vec<PathBuf> {
    let paths = directory.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}
