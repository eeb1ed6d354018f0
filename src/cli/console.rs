//! Where results and diagnostics go, and the exit status.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::source::Source;
use crate::diagnostic::printable;
use crate::engine::source::is_invisible;
use crate::{Diagnostic, Error, files};

#[derive(Debug)]
pub enum Failure {
    /// The grammar or the input has errors, and they have been shown.
    Reported,
    /// A wrong call, or an I/O failure.
    Call(String),
    /// All has been said, and the command has its own exit status.
    Status(u8),
}

impl Failure {
    /// A diagnostic that is about the call, and has no place in a text.
    pub fn of_call(error: impl Into<Error>) -> Failure {
        let error = error.into();
        let cause = &error.diagnostics()[0];
        Failure::Call(format!("{}; {}", cause.message(), cause.fix().unwrap_or_default()))
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Where a command's result goes.
#[derive(clap::Args)]
pub struct Output {
    /// The file to write [default: the standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file even if someone else has written or edited it
    #[arg(long)]
    force: bool,
}

impl Output {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }
}

pub struct Console {
    colour: bool,
    /// The results go to a terminal.
    pub is_terminal: bool,
    colours_results: bool,
    /// Nobody reads the results any more. That is no failure, and hides none.
    pub is_closed: bool,
    /// The files that the command has read, which no result may replace. `-` is the standard input.
    sources: Vec<PathBuf>,
    /// All that goes to the standard error is a line of JSON.
    pub reports_json: bool,
    /// What has been written, if this console holds its output back.
    held: Option<Vec<Held>>,
}

enum Held {
    Results(Vec<u8>),
    Report(String),
}

/// What a piece of a result is. The number is its colour on a terminal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain = 0,
    Old = 31,
    New = 32,
    Name = 35,
    Place = 36,
    Match = 91,
}

impl Console {
    pub fn new() -> Self {
        let is_terminal = io::stdout().is_terminal();
        let [colour, colours_results] = [io::stderr().is_terminal(), is_terminal]
            .map(|is_terminal| wants_colour(is_terminal, |name| std::env::var(name).unwrap_or_default()));
        let sources = Vec::new();
        Console { colour, is_terminal, colours_results, is_closed: false, sources, reports_json: false, held: None }
    }

    /// A console like this one, whose output waits for `release`.
    pub fn holding(&self) -> Console {
        Console { sources: Vec::new(), held: Some(Vec::new()), ..*self }
    }

    pub fn holds_output(&self) -> bool {
        self.held.as_ref().is_some_and(|held| !held.is_empty())
    }

    /// Writes what `other` has held back.
    pub fn release(&mut self, other: Console) -> Outcome {
        for held in other.held.into_iter().flatten() {
            match held {
                Held::Results(bytes) => self.write(&bytes)?,
                Held::Report(text) => self.write_report(text),
            }
        }
        Ok(())
    }

    /// Keeps `deliver` from writing over the file at `path`. `Source` calls this for all that it reads.
    pub fn protect(&mut self, path: &Path) {
        self.sources.push(path.to_owned());
    }

    /// Writes a result that is for reading, or JSON.
    pub fn print(&mut self, text: &str) -> Outcome {
        self.write(harmless(text).as_bytes())
    }

    /// Writes a result that an escape would change. So only a terminal gets escapes.
    pub fn print_program(&mut self, text: &str) -> Outcome {
        if self.is_terminal { self.print(text) } else { self.write(text.as_bytes()) }
    }

    /// Adds `text` to a result for `write`. A terminal gets it with escapes, and in colour.
    pub fn paint(&self, out: &mut String, style: Style, text: &str) {
        let text = if self.is_terminal { harmless(text) } else { text.into() };
        match self.colours_results && style != Style::Plain && !text.is_empty() {
            true => *out += &format!("\x1b[{}m{text}\x1b[0m", style as u8),
            false => *out += &text,
        }
    }

    /// Writes a result as it is.
    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        if bytes.is_empty() {
            return Ok(());
        } else if let Some(held) = &mut self.held {
            match held.last_mut() {
                Some(Held::Results(earlier)) => earlier.extend_from_slice(bytes),
                _ => held.push(Held::Results(bytes.to_owned())),
            }
            return Ok(());
        }
        let mut out = io::stdout().lock();
        match out.write_all(bytes).and_then(|()| out.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            result => result.map_err(|error| Failure::Call(format!("cannot write the result: {error}")))?,
        }
        Ok(())
    }

    pub fn print_line(&mut self, text: &str) -> Outcome {
        self.print(text)?;
        self.print("\n")
    }

    /// Writes a result to its file, whole or not at all, or else prints it. `is_own` knows this command's earlier results.
    pub fn deliver(&mut self, output: &Output, text: &str, is_own: impl Fn(&str) -> bool) -> Outcome {
        let Some(path) = output.path().filter(|path| *path != Path::new("-")) else { return self.print_program(text) };
        self.sources.iter().try_for_each(|source| super::source::refuse_overwrite(source, Some(path)))?;
        // A file behind `/dev/stdout` may be open for appending, and must then keep what it has.
        if files::identity(path).is_some_and(|output| Handle::stdout().is_ok_and(|own| own == output)) {
            return self.print_program(text);
        }
        if !output.force && files::holds_other_work(path, text, is_own) {
            let name = path.display();
            return Err(Failure::Call(format!(
                "{name} holds work that is not this command's; add `--force` to replace it"
            )));
        }
        files::replace(path, text.as_bytes())
            .map_err(|error| Failure::Call(format!("cannot write {}: {error}", path.display())))
    }

    /// Writes a line that is no result, such as `note: …`.
    pub fn remark(&mut self, text: &str) {
        let line = match text.split_once(": ").filter(|_| self.reports_json) {
            Some((severity, message)) => serde_json::json!({ "severity": severity, "message": message }).to_string(),
            None => text.to_owned(),
        };
        self.write_report(harmless(&line).into_owned());
    }

    pub fn report(&mut self, source: &Source, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.write_report(match self.reports_json {
                true => harmless(&diagnostic_json(source, diagnostic).to_string()).into_owned(),
                false => diagnostic.render_styled(&source.name, &source.text, self.colour).trim_end().to_owned(),
            });
        }
    }

    fn write_report(&mut self, lines: String) {
        match &mut self.held {
            Some(held) => held.push(Held::Report(lines)),
            // There is nowhere left to report that this failed.
            None => _ = io::stderr().write_all((lines + "\n").as_bytes()),
        }
    }

    /// The value of a step on `source`, or else its errors shown.
    pub fn require<T>(&mut self, source: &Source, result: Result<T, impl Into<Error>>) -> Outcome<T> {
        result.map_err(|error| {
            self.report(source, error.into().diagnostics());
            Failure::Reported
        })
    }

    pub fn finish(mut self, outcome: Outcome) -> u8 {
        match outcome {
            Ok(()) => 0,
            Err(Failure::Reported) => 1,
            Err(Failure::Status(status)) => status,
            Err(Failure::Call(message)) => {
                self.remark(&format!("error: {}", printable(&message)));
                2
            }
        }
    }
}

/// A diagnostic as `check --format json` and `parse --errors json` write it.
pub fn diagnostic_json(source: &Source, diagnostic: &Diagnostic) -> serde_json::Value {
    let mut json = diagnostic.json(&source.text);
    json["file"] = source.name.as_str().into();
    json
}

/// `text` with JSON's escapes for the characters that could steer a terminal or turn the text round.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let steers = |c: char| is_invisible(c) && !matches!(c, '\n' | '\r' | '\t');
    // Results can be large, and nearly all are plain ASCII, which is quick to see.
    let is_plain = text.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~' | b'\n'));
    if is_plain || !text.contains(steers) {
        return text.into();
    }
    text.chars().map(|c| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() }).collect()
}

fn wants_colour(is_terminal: bool, variable: impl Fn(&str) -> String) -> bool {
    is_terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let only =
        |set: &'static str, value: &'static str| move |name: &str| if name == set { value } else { "" }.to_owned();
    assert!(wants_colour(true, only("NO_COLOR", "")));
    assert!(!wants_colour(true, only("NO_COLOR", "1")) && !wants_colour(true, only("TERM", "dumb")));
    assert!(!wants_colour(false, only("TERM", "xterm")));
}
