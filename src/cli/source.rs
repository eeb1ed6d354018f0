//! Reads grammars and inputs.

use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

use super::console::{Console, Failure, Outcome};
use crate::encoding::{GRAMMAR_FIX, Undecodable, decode};
use crate::engine::source::INPUT_BYTES;
use crate::{Diagnostic, Error, Grammar, Span, files};

/// A text, and what messages call it.
pub struct Source {
    pub name: String,
    pub text: String,
}

const INPUT_FIX: &str =
    "name the file's encoding, as in `--encoding latin1` or `--encoding utf-16le`, or save it as UTF-8";

impl Source {
    /// The text of `-e`.
    pub fn inline(text: &str) -> Source {
        Source { name: "<text>".to_owned(), text: text.to_owned() }
    }

    /// A grammar, or another file that is always Unicode. `-` is the standard input.
    pub fn read(console: &mut Console, path: &Path) -> Outcome<Source> {
        console.protect(path);
        Source::try_read(path, None, GRAMMAR_FIX)?.or_else(|(source, error)| console.require(&source, Err(error)))
    }

    /// A program.
    pub fn read_input(console: &mut Console, path: &Path, encoding: Option<&'static Encoding>) -> Outcome<Source> {
        console.protect(path);
        Source::try_read(path, encoding, INPUT_FIX)?.or_else(|(source, error)| console.require(&source, Err(error)))
    }

    /// Leaves it to the caller to show why the file is no text.
    pub fn try_read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        fix: &str,
    ) -> Outcome<Result<Source, (Source, Diagnostic)>> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
        let unreadable = |error: std::io::Error| Failure::Call(format!("cannot read {name}: {error}"));
        let limit = INPUT_BYTES as u64;
        let mut bytes = Vec::new();
        let size = match is_stdin {
            true => std::io::stdin().take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64,
            false => match std::fs::metadata(path).map_err(unreadable)?.len() {
                size if size > limit => size,
                _ => std::fs::File::open(path)
                    .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
                    .map_err(unreadable)? as u64,
            },
        };
        if size > limit {
            let error = Diagnostic::limit(Span::default(), INPUT_BYTES, "bytes of input");
            return Ok(Err((Source { name, text: String::new() }, error)));
        }
        Ok(match decode(bytes, encoding, fix) {
            Ok(text) => Ok(Source { name, text }),
            Err(Undecodable { diagnostic, text }) => Err((Source { name, text }, diagnostic)),
        })
    }
}

/// Reads the grammar at `path`, and shows the warnings that reading draws.
pub fn load_grammar(console: &mut Console, path: &Path) -> Outcome<(Grammar, Source)> {
    load(console, path, Grammar::read)
}

/// The same for a command that builds no tree, to which faulty labels and templates are only warnings.
pub fn load_rules(console: &mut Console, path: &Path) -> Outcome<(Grammar, Source)> {
    load(console, path, Grammar::read_leniently)
}

fn load(console: &mut Console, path: &Path, read: fn(&str) -> Result<Grammar, Error>) -> Outcome<(Grammar, Source)> {
    let source = Source::read(console, path)?;
    let grammar = console.require(&source, read(&source.text))?;
    console.report(&source, &grammar.unless_allowed(grammar.warnings.clone()));
    if !grammar.annotation_errors.is_empty() {
        let warnings: Vec<_> = grammar.annotation_errors.iter().cloned().map(Diagnostic::into_warning).collect();
        console.report(&source, &warnings);
        console.remark("note: going on without the faulty labels and templates, and any that rely on them");
    }
    Ok((grammar, source))
}

/// A result must not take the place of a file that it is made from. `Console::deliver` sees to that, and a command
/// calls this only to fail before its work.
pub fn refuse_overwrite(input: &Path, output: Option<&Path>) -> Outcome {
    let Some(output) = output.filter(|path| *path != Path::new("-")).and_then(files::identity) else { return Ok(()) };
    let (source, name) = match input == Path::new("-") {
        true => (same_file::Handle::stdin().ok(), "the standard input's file".to_owned()),
        false => (files::identity(input), input.display().to_string()),
    };
    match source == Some(output) {
        true => Err(Failure::Call(format!("the output would overwrite {name}"))),
        false => Ok(()),
    }
}
