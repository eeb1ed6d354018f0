//! Writing output files, for the command and for `build.rs`.

use std::path::Path;
use std::{fs, io};

/// Gives the file at `path` this text. If that fails, the file stays as it was.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, text);
    }
    // An untouched file spares its users a rebuild.
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut draft = target.clone().into_os_string();
    draft.push(format!(".{}.tmp", std::process::id()));
    let written = fs::write(&draft, text)
        .and_then(|()| existing.map_or(Ok(()), |existing| fs::set_permissions(&draft, existing.permissions())))
        .and_then(|()| fs::rename(&draft, &target));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}
