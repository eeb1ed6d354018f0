//! The grammar of `--grammar`, as it is on disk.

use std::io::Read;
use std::path::PathBuf;

use super::programs::Language;
use crate::diagnostic::{Diagnostic, printable};
use crate::encoding::{GRAMMAR_FIX, decode};
use crate::engine::source::position;
use crate::{Grammar, limits};

#[derive(Clone)]
pub struct GrammarFile {
    path: PathBuf,
    start: Option<String>,
    /// Its bytes, or why there are none. Times of change can be too coarse to tell two versions apart.
    content: Result<Vec<u8>, String>,
}

impl GrammarFile {
    /// Fails only if the file cannot be read. The editor is told of errors in it.
    pub fn open(path: PathBuf, start: Option<String>) -> Result<GrammarFile, String> {
        let mut file = GrammarFile { path, start, content: Ok(Vec::new()) };
        file.content = Ok(file.read()?);
        Ok(file)
    }

    pub fn name(&self) -> String {
        printable(&self.path.display().to_string())
    }

    fn read(&self) -> Result<Vec<u8>, String> {
        let read = || {
            if let Some(language) = crate::files::language_at(&self.path) {
                return Ok(language.text().into());
            }
            // A pipe could be read only once, and might never end.
            if !std::fs::metadata(&self.path)?.is_file() {
                return Err(std::io::Error::other("it is no regular file"));
            }
            let mut bytes = Vec::new();
            std::fs::File::open(&self.path)?.take(2 * limits::GRAMMAR_BYTES as u64 + 4).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        read().map_err(|error| crate::files::unreadable_grammar(&self.path, &error))
    }

    /// Reads the file again, and says whether it has changed.
    pub fn refresh(&mut self) -> bool {
        let content = self.read();
        std::mem::replace(&mut self.content, content) != self.content
    }

    /// The error is one line for the user.
    pub fn load(self) -> Result<Language, String> {
        let name = self.name();
        let report = |text: &str, found: &[Diagnostic]| {
            let errors: Vec<&Diagnostic> = found.iter().filter(|diagnostic| diagnostic.is_error()).collect();
            let Some(first) = errors.first() else { return format!("{name} has errors") };
            let (line, column) = position(text, first.span().start as usize);
            let more = if errors.len() > 1 { format!(" (and {} more)", errors.len() - 1) } else { String::new() };
            format!("{name}:{line}:{column}: {first}{more}")
        };
        let (text, _) =
            decode(&self.content?, None, GRAMMAR_FIX).map_err(|bad| report(&bad.text, &[bad.diagnostic]))?;
        let shipped = crate::files::language_at(&self.path);
        let grammar = shipped
            .map_or_else(|| Grammar::read(&text), Grammar::of_language)
            .map_err(|error| report(&text, error.diagnostics()))?;
        let parser = if grammar.is_annotated() { grammar.parser() } else { grammar.recogniser().cloned() };
        let parser = parser.map_err(|error| report(&text, error.diagnostics()))?;
        let root = match &self.start {
            None => 0,
            Some(start) => (grammar.starts.iter().position(|&id| grammar.nonterminals[id].name == *start))
                .ok_or_else(|| format!("{name}: error: no entry point is called `{}`", printable(start)))?,
        };
        Ok(Language::new(&grammar, parser, root))
    }
}
