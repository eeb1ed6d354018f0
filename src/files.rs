//! Writing output files, for the command and for `build.rs`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use same_file::Handle;

/// Symbolic links that are followed from an output's path, as on Linux.
const MOST_LINKS: usize = 40;

/// Gives the file at `path` this text. If that fails, the file stays as it was.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe must stay what it is.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, text);
    }
    // An untouched file spares its users a rebuild.
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let target = behind_links(path)?;
    let directory = target.parent().unwrap_or(Path::new(""));
    // `create_new` gives the usual permissions, where a plain temporary file would be private.
    let mut draft = tempfile::Builder::new().prefix(".sac").make_in(directory, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    draft.persist(&target).map(drop).map_err(|failure| failure.error)
}

/// Where the symbolic links at `path` lead. The file there need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let mut chain: Vec<PathBuf> = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 2).collect();
    chain.pop().filter(|_| chain.len() <= MOST_LINKS).ok_or_else(|| io::Error::other("too many symbolic links"))
}

/// What tells the regular file at `path` from all others, whatever path or link leads to it.
pub fn identity(path: &Path) -> Option<Handle> {
    // Opening a named pipe would wait for its other end.
    path.is_file().then(|| Handle::from_path(path).ok())?
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    identity(one).is_some_and(|one| identity(other) == Some(one))
}
