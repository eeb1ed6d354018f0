//! Reads grammars and inputs.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::console::{Console, Failure, Outcome};
use super::declared::Choice;
use crate::encoding::{Form, GRAMMAR_FIX, Undecodable, decode};
use crate::engine::source::INPUT_BYTES;
use crate::{Diagnostic, Error, Grammar, Language, Span, files};

/// A text, and what messages call it.
pub struct Source {
    pub name: String,
    pub text: String,
    /// The file that it was read from.
    pub file: Option<PathBuf>,
    pub form: Form,
}

/// A text, or else why a file is none, with as much of it as shows the place.
pub type Decoded = Result<Source, (Source, Diagnostic)>;

const INPUT_FIX: &str =
    "name the file's encoding, as in `--encoding latin1` or `--encoding utf-16le`, or save it as UTF-8";

impl Source {
    /// A text that is in no file.
    pub fn named(name: &str, text: &str) -> Source {
        Source { name: name.to_owned(), text: text.to_owned(), file: None, form: Form::PLAIN }
    }

    /// The text of `-e`.
    pub fn inline(text: &str) -> Source {
        Source::named("<text>", text)
    }

    pub fn of_language(language: &Language) -> Source {
        Source::named(language.name(), language.text())
    }

    /// A grammar: a file, `-` for the standard input, or the name of a shipped language.
    pub fn read_grammar(console: &mut Console, path: &Path) -> Outcome<Source> {
        Source::require(console, path, Source::try_read_grammar(path)?)
    }

    /// Another file that is always Unicode.
    pub fn read(console: &mut Console, path: &Path) -> Outcome<Source> {
        Source::require(console, path, Source::try_read(path)?)
    }

    /// A program.
    pub fn read_input(console: &mut Console, path: &Path, encoding: &Choice) -> Outcome<Source> {
        let decoded = decode_file(path, encoding, INPUT_FIX).map_err(|error| unreadable(path, &error))?;
        Source::require(console, path, decoded)
    }

    pub fn try_read_grammar(path: &Path) -> Outcome<Decoded> {
        match files::language_at(path) {
            Some(language) => Ok(Ok(Source::of_language(language))),
            None => decode_file(path, &Choice::Fixed(None), GRAMMAR_FIX)
                .map_err(|error| Failure::Call(files::unreadable_grammar(path, &error))),
        }
    }

    pub fn try_read(path: &Path) -> Outcome<Decoded> {
        decode_file(path, &Choice::Fixed(None), GRAMMAR_FIX).map_err(|error| unreadable(path, &error))
    }

    fn require(console: &mut Console, path: &Path, decoded: Decoded) -> Outcome<Source> {
        console.protect(path);
        decoded.or_else(|(source, error)| console.require(&source, Err(error)))
    }
}

fn name(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::Call(format!("cannot read {}: {error}", name(path)))
}

fn decode_file(path: &Path, encoding: &Choice, fix: &str) -> io::Result<Decoded> {
    let is_stdin = path == Path::new("-");
    let source = |text, form| Source { name: name(path), text, file: (!is_stdin).then(|| path.to_owned()), form };
    let limit = INPUT_BYTES as u64;
    let mut bytes = Vec::new();
    let size = match is_stdin {
        true => io::stdin().take(limit + 1).read_to_end(&mut bytes)? as u64,
        false => match std::fs::metadata(path)?.len() {
            size if size > limit => size,
            size => {
                bytes.reserve_exact(size as usize);
                std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)? as u64
            }
        },
    };
    if size > limit {
        let error = Diagnostic::limit(Span::default(), INPUT_BYTES, "bytes of input");
        return Ok(Err((source(String::new(), Form::PLAIN), error)));
    }
    Ok(match encoding.of(&bytes).and_then(|encoding| decode(&bytes, encoding, fix)) {
        Ok((text, form)) => Ok(source(text, form)),
        Err(Undecodable { diagnostic, text }) => Err((source(text, Form::PLAIN), diagnostic)),
    })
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
    let source = Source::read_grammar(console, path)?;
    let grammar = files::language_at(path).map_or_else(|| read(&source.text), Grammar::of_language);
    let grammar = console.require(&source, grammar)?;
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
