//! `sac check`.

use std::path::PathBuf;

use super::console::{Console, Failure, Outcome, diagnostic_json};
use super::source::{Decoded, Source};
use crate::check::against::mismatches;
use crate::check::intended::Intended;
use crate::diagnostic::counted;
use crate::grammar::ParserKind;
use crate::{Diagnostic, Grammar};

/// Verify the annotations for all inputs, run the examples, and see that a parser exists
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sac check grammars/tiger.sac\n  sac check calc.sac --against calc.ast --format json"
)]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// Compare the abstract grammar with this one, written as `sac abstract` prints it
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    parser: super::parser_choice::ParserChoice,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Diagnostics on stderr
    Text,
    /// One JSON object on stdout
    Json,
}

/// A file, and what is wrong in it.
type Findings = (Source, Vec<Diagnostic>);

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, mut own) =
        read(Source::try_read_grammar(&arguments.grammar)?, |text| Grammar::read(text).map_err(|error| error.0));
    let grammar = grammar.map(|grammar| arguments.parser.apply(grammar));
    let against = arguments.against.as_deref().map(Source::try_read).transpose()?;
    let (intended, other) =
        against.map(|file| read(file, |text| Intended::read(text).map_err(|error| vec![error]))).unzip();
    if let Some(grammar) = &grammar {
        own.1 = super::progress::during("checking the grammar and making its parser", || grammar.check());
        if let (Some(Some(intended)), Ok(shape)) = (&intended, grammar.abstract_grammar()) {
            own.1.extend(mismatches(grammar, shape, intended));
        }
    }
    let name = own.0.name.clone();
    let files: Vec<Findings> = [own].into_iter().chain(other).collect();
    let all = || {
        files.iter().flat_map(|(source, diagnostics)| diagnostics.iter().map(move |diagnostic| (source, diagnostic)))
    };
    let errors = all().filter(|(_, diagnostic)| diagnostic.is_error()).count();
    let warnings = all().count() - errors;
    let kind = grammar.as_ref().and_then(|grammar| grammar.parser_kind().ok());
    let passes = errors == 0 && (warnings == 0 || !arguments.deny_warnings);
    match arguments.format {
        Format::Json => {
            let certified = grammar.as_ref().map(Grammar::certified).unwrap_or_default();
            let entry = |(source, diagnostic): (&Source, &Diagnostic)| diagnostic_json(source, diagnostic);
            console.print_line(&format!(
                "{:#}",
                serde_json::json!({ "diagnostics": all().map(entry).collect::<Vec<_>>(), "parser": kind.map(ParserKind::name), "certificate": certified })
            ))?;
        }
        Format::Text => {
            files.iter().for_each(|(source, diagnostics)| console.report(source, diagnostics));
            match grammar.filter(|_| passes) {
                Some(grammar) => {
                    console.print_line(&format!("{name}: {}", verdict(&grammar, intended.is_some(), warnings)))?
                }
                None if errors == 0 => {
                    console.remark(&format!("{name}: {}, and --deny-warnings is set", counted(warnings, "warning")))
                }
                None => console.remark(&format!("{name}: {}", tally(errors, warnings))),
            }
        }
    }
    if passes { Ok(()) } else { Err(Failure::Reported) }
}

/// Keeps every diagnostic as data, so that JSON can hold them all.
fn read<T>(file: Decoded, parse: impl FnOnce(&str) -> Result<T, Vec<Diagnostic>>) -> (Option<T>, Findings) {
    match file {
        Err((source, error)) => (None, (source, vec![error])),
        Ok(source) => match parse(&source.text) {
            Ok(value) => (Some(value), (source, Vec::new())),
            Err(errors) => (None, (source, errors)),
        },
    }
}

pub fn tally(errors: usize, warnings: usize) -> String {
    format!("{}, {}", counted(errors, "error"), counted(warnings, "warning"))
}

pub fn verdict(grammar: &Grammar, was_compared: bool, warnings: usize) -> String {
    let claim = match grammar.parser_kind() {
        _ if !grammar.is_annotated() => "ok as a recogniser: the grammar has no annotations, so it builds no trees",
        Ok(ParserKind::Glr) => "ok: each reading gives one tree, but a program may have several readings",
        _ => "ok: every program gives one tree",
    };
    let mut parts = vec![claim.to_owned()];
    parts.extend(grammar.parser_kind().ok().map(|kind| format!("{} parser exists", kind.with_article())));
    parts.extend(
        (!grammar.examples.is_empty()).then(|| format!("{} passed", counted(grammar.examples.len(), "example"))),
    );
    parts.extend(was_compared.then(|| "the abstract grammar is as intended".to_owned()));
    parts.extend((warnings > 0).then(|| counted(warnings, "warning")));
    parts.join("; ")
}
