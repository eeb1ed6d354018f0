//! Where results and diagnostics go, and the exit status.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use same_file::Handle;

use super::source::Source;
use crate::diagnostic::printable;
use crate::{Diagnostic, Error, files};

#[derive(Debug)]
pub enum Failure {
    /// The grammar or the input has errors, and they have been shown.
    Reported,
    /// A wrong call, or an I/O failure.
    Call(String),
    /// Nobody reads the results any more.
    ClosedPipe,
}

pub type Outcome<T = ()> = Result<T, Failure>;

pub struct Console {
    colour: bool,
    /// The files that the command has read, which no result may replace. `-` is the standard input.
    sources: Vec<PathBuf>,
}

impl Console {
    pub fn new() -> Self {
        let colour = wants_colour(io::stderr().is_terminal(), |name| std::env::var(name).unwrap_or_default());
        Console { colour, sources: Vec::new() }
    }

    /// Keeps `deliver` from writing over the file at `path`. `Source` calls this for all that it reads.
    pub fn protect(&mut self, path: &Path) {
        self.sources.push(path.to_owned());
    }

    /// Writes a result, as it is.
    pub fn print(&mut self, text: &str) -> Outcome {
        let mut out = io::stdout().lock();
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Call(format!("cannot write the result: {error}")),
        })
    }

    pub fn print_line(&mut self, text: &str) -> Outcome {
        self.print(text)?;
        self.print("\n")
    }

    /// Writes a result to `path`, whole or not at all, or else prints it.
    pub fn deliver(&mut self, path: Option<&Path>, text: &str) -> Outcome {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return self.print(text) };
        self.sources.iter().try_for_each(|source| super::source::refuse_overwrite(source, Some(path)))?;
        // A file behind `/dev/stdout` may be open for appending, and must then keep what it has.
        if files::identity(path).is_some_and(|output| Handle::stdout().is_ok_and(|own| own == output)) {
            return self.print(text);
        }
        files::replace(path, text).map_err(|error| Failure::Call(format!("cannot write {}: {error}", path.display())))
    }

    /// Writes a line that is no result.
    pub fn remark(&mut self, text: &str) {
        // There is nowhere left to report that this failed.
        let _ = writeln!(io::stderr(), "{text}");
    }

    pub fn report(&mut self, source: &Source, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.remark(diagnostic.render_styled(&source.name, &source.text, self.colour).trim_end());
        }
    }

    /// The value of a step on `source`, or else its errors shown.
    pub fn require<T>(&mut self, source: &Source, result: Result<T, impl Into<Error>>) -> Outcome<T> {
        result.map_err(|error| {
            self.report(source, error.into().diagnostics());
            Failure::Reported
        })
    }

    pub fn finish(mut self, outcome: Outcome) -> ExitCode {
        match outcome {
            Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
            Err(Failure::Reported) => ExitCode::from(1),
            Err(Failure::Call(message)) => {
                self.remark(&format!("error: {}", printable(&message)));
                ExitCode::from(2)
            }
        }
    }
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
