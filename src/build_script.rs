//! Generating a parser from `build.rs`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::diagnostic::Diagnostic;
use crate::emit::rust::{self, Options};
use crate::encoding::{GRAMMAR_FIX, Undecodable, decode};
use crate::{Grammar, files};

/// Each file that this process has written into `$OUT_DIR`, and the grammar that it came from.
static WRITTEN: Mutex<Vec<(PathBuf, PathBuf)>> = Mutex::new(Vec::new());

/// Generates a parser with arena trees. `src/calc.sac` becomes `$OUT_DIR/calc.rs`.
///
/// ```no_run
/// // build.rs
/// fn main() -> Result<(), sac::BuildError> {
///     sac::build("src/calc.sac")
/// }
/// ```
pub fn build(grammar: impl AsRef<Path>) -> Result<(), BuildError> {
    Build::new(grammar).run()
}

/// [`build`] with options.
///
/// ```
/// let directory = tempfile::tempdir()?;
/// let (grammar, output) = (directory.path().join("sum.sac"), directory.path().join("sum.rs"));
/// std::fs::write(&grammar, "$terminal Number\nE → E + Number $operator Add | Number")?;
///
/// sac::Build::new(&grammar).owned().serde().output(&output).run()?;
/// assert!(std::fs::read_to_string(&output)?.contains("pub struct Add"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing is generated before `run`"]
pub struct Build {
    grammar: PathBuf,
    output: Option<PathBuf>,
    options: Options,
}

/// Why nothing was generated. `Debug` shows the same text as `Display`, because that is how cargo shows the error
/// that a build script returns.
///
/// ```
/// let error = sac::Build::new("no/such.sac").run().unwrap_err();
/// assert!(error.to_string().starts_with("cannot read no/such.sac"));
/// ```
pub struct BuildError(String);

impl Build {
    /// Generates from this grammar file. A relative path starts at the package's root.
    pub fn new(grammar: impl AsRef<Path>) -> Self {
        Build { grammar: grammar.as_ref().to_owned(), output: None, options: Options::default() }
    }

    /// Makes trees that own their text and can be changed. The parser then needs no crate.
    pub fn owned(mut self) -> Self {
        self.options.owned = true;
        self
    }

    /// Implements serde's `Serialize` for the trees.
    pub fn serde(mut self) -> Self {
        self.options.serde = true;
        self
    }

    /// Writes to this file, in place of the one in `$OUT_DIR` that is named after the grammar.
    pub fn output(mut self, file: impl AsRef<Path>) -> Self {
        self.output = Some(file.as_ref().to_owned());
        self
    }

    /// Checks the grammar as `sac check` does, shows its warnings through cargo, and writes the parser.
    ///
    /// This fails if the parser would replace the grammar, or another parser that the script has written to `$OUT_DIR`.
    pub fn run(self) -> Result<(), BuildError> {
        let name = self.grammar.display().to_string();
        println!("cargo:rerun-if-changed={name}");
        let bytes = std::fs::read(&self.grammar).map_err(|error| BuildError(format!("cannot read {name}: {error}")))?;
        let refuse = |diagnostics: &[Diagnostic], text: &str| {
            let reports: String = diagnostics.iter().map(|diagnostic| diagnostic.render(&name, text)).collect();
            BuildError(format!("{name} has errors\n{reports}"))
        };
        let (text, _) = decode(&bytes, None, GRAMMAR_FIX)
            .map_err(|Undecodable { diagnostic, text }| refuse(&[diagnostic], &text))?;
        let (warnings, code) = Grammar::read(&text)
            .and_then(|grammar| Ok((crate::Error::if_any(grammar.check())?, rust::generate(&grammar, self.options)?)))
            .map_err(|error| refuse(error.diagnostics(), &text))?;
        for warning in warnings {
            warning.render(&name, &text).lines().for_each(|line| println!("cargo:warning={line}"));
        }
        self.write(self.output_file()?, &code)
    }

    fn write(&self, output: PathBuf, code: &str) -> Result<(), BuildError> {
        let (name, target) = (self.grammar.display(), output.display());
        if files::is_same_file(&self.grammar, &output) {
            return Err(BuildError(format!("the output would overwrite {name}")));
        }
        let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = written.iter().find(|(file, _)| files::is_same_file(file, &output));
        if let Some((_, other)) = earlier.filter(|_| std::fs::read(&output).is_ok_and(|old| old != code.as_bytes())) {
            return Err(BuildError(format!(
                "the parsers of {} and {name} would both be {target}; give one its own file with `Build::output`",
                other.display()
            )));
        }
        let is_in_out_dir = std::env::var_os("OUT_DIR").is_some_and(|directory| output.starts_with(directory));
        if !is_in_out_dir && files::holds_other_work(&output, code, files::is_generated) {
            return Err(BuildError(format!("Sac did not write {target}; remove it, or name another output")));
        }
        files::replace(&output, code.as_bytes())
            .map_err(|error| BuildError(format!("cannot write {target}: {error}")))?;
        if is_in_out_dir {
            written.push((output, self.grammar.clone()));
        }
        Ok(())
    }

    fn output_file(&self) -> Result<PathBuf, BuildError> {
        let in_out_dir =
            || Some(Path::new(&std::env::var_os("OUT_DIR")?).join(self.grammar.with_extension("rs").file_name()?));
        let missing =
            || BuildError("OUT_DIR is not set: call this from build.rs, or name a file with `output`".to_owned());
        self.output.clone().or_else(in_out_dir).ok_or_else(missing)
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BuildError {}
