//! `sac find`.

mod show;

use std::path::PathBuf;

use super::batch::{Batch, Jobs};
use super::console::{Console, Failure, Outcome};
use super::input::Inputs;
use super::source::{Source, load_grammar};
use super::{store, unified};
use crate::{Diagnostic, Grammar, Match, Parser, Partial, Pattern, Rewritten, Template};

/// In each file, this many refused matches are shown with their lines.
const SHOWN_REFUSALS: usize = 50;
/// This many readings are shown of a pattern that matches nothing.
const SHOWN_READINGS: usize = 5;

/// Search programs for a pattern, and rewrite the matches
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sac find python 'print($$$A)' src\n  sac find python 'double($X)' --rewrite '$X * 2' --write src\n\n\
                  Exit status: 0 with a match, 1 with none, 2 after any error."
)]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// A phrase of the grammar, with `$A` for one tree and `$$$A` for any number
    #[arg(allow_hyphen_values = true)]
    pattern: String,
    #[command(flatten)]
    inputs: Inputs,
    /// Replace each match by this, and show the difference
    #[arg(short, long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    rewrite: Option<String>,
    /// Change the files
    #[arg(short = 'U', long, requires = "rewrite")]
    write: bool,
    /// Let a hole stand only for these operators, tokens or domains of Ĝ
    #[arg(long, value_name = "HOLE=KIND,…", value_parser = condition)]
    kind: Vec<(String, String)>,
    /// Let a hole stand only for a text in which this regex finds a match
    #[arg(long, value_name = "HOLE=REGEX", value_parser = condition)]
    regex: Vec<(String, String)>,
    /// How to print each match
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Print only the names of the files with a match
    #[arg(short = 'l', long, conflicts_with = "format")]
    files_with_matches: bool,
    /// Show all lines of each match, and this many around them [default on a terminal: 1; in a diff: 3]
    #[arg(short = 'C', long, value_name = "LINES")]
    context: Option<u16>,
    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Its place and its line
    Text,
    /// One line of JSON, with its holes
    Json,
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (hole, value) = text.split_once('=').ok_or("write a hole's name, `=` and what it must be, as in `A=…`")?;
    Ok((hole.to_owned(), value.to_owned()))
}

/// What one input has given.
#[derive(Default)]
struct Count {
    matches: usize,
    refused: usize,
}

struct Search<'a> {
    arguments: &'a Arguments,
    parser: &'a Parser,
    root: usize,
    encoding: super::declared::Choice,
    pattern: Pattern<'a>,
    template: Option<Template<'a>>,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    match search(&arguments, console) {
        Ok(true) => Ok(()),
        Ok(false) => Err(Failure::Status(1)),
        Err(Failure::Reported) => Err(Failure::Status(2)),
        Err(failure) => Err(failure),
    }
}

/// Says whether there is a match.
fn search(arguments: &Arguments, console: &mut Console) -> Outcome<bool> {
    if arguments.write && arguments.inputs.each().iter().any(|input| input.path().is_none()) {
        return Err(Failure::Call("`--write` needs files; without it, the new text is printed".into()));
    }
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    let parser = console.require(&source, super::progress::during("making the parser", || grammar.kept_parser()))?;
    let pattern = pattern(arguments, &grammar, console)?;
    let read = |text: &String| console.require(&Source::named("<template>", text), pattern.template(text));
    let template = arguments.rewrite.as_ref().map(read).transpose()?;
    let encoding = arguments.inputs.encoding(&grammar)?;
    let search = Search { arguments, parser, root: arguments.inputs.root(&grammar)?, pattern, template, encoding };

    let batch = Batch::new(&arguments.inputs, &grammar, console)?.without_repeats();
    let tally = batch.run(&arguments.jobs, console, |input, console| search.input(input, console))?;
    let total = |part: fn(&Count) -> usize| tally.results.iter().map(part).sum::<usize>();
    let (matches, refused) = (total(|each| each.matches), total(|each| each.refused));
    let files = total(|each| usize::from(each.matches > 0));
    let counted = |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let mut summary = format!("{} in {}", counted(matches, "match", "matches"), counted(files, "file", "files"));
    if matches == 0 {
        summary = format!("no match in {}", counted(tally.results.len(), "file", "files"));
        let readings = if tally.results.is_empty() { Vec::new() } else { search.pattern.readings() };
        for reading in readings.iter().take(SHOWN_READINGS) {
            summary += &format!("\nnote: the pattern was read as {reading}");
        }
        if readings.len() > SHOWN_READINGS {
            summary += &format!("\nnote: and in {} more ways", readings.len() - SHOWN_READINGS);
        }
    } else if search.template.is_some() {
        let done = if arguments.write { "rewritten" } else { "can be rewritten" };
        summary += &format!(", {} {done}", matches - refused);
    }
    if !console.is_closed {
        console.remark(&summary);
    } else if arguments.write {
        return Err(Failure::Call("the output was closed, so some files may not have been rewritten".into()));
    }
    if refused + tally.rejected + tally.broken > 0 { Err(Failure::Reported) } else { Ok(matches > 0) }
}

fn pattern<'g>(arguments: &Arguments, grammar: &'g Grammar, console: &mut Console) -> Outcome<Pattern<'g>> {
    let source = Source::named("<pattern>", &arguments.pattern);
    let mut pattern = console.require(&source, grammar.pattern(&arguments.pattern))?;
    for (hole, kinds) in &arguments.kind {
        pattern = console.require(&source, pattern.with_kinds(hole, &kinds.split(',').collect::<Vec<_>>()))?;
    }
    for (hole, regex) in &arguments.regex {
        let cause = |error: regex::Error| error.to_string().rsplit("error: ").next().unwrap_or_default().to_owned();
        let bad = |error| Failure::Call(format!("`{regex}` is no regex: {}", cause(error)));
        let regex = regex::Regex::new(regex).map_err(bad)?;
        pattern = console.require(&source, pattern.with_text(hole, move |text| regex.is_match(text)))?;
    }
    Ok(pattern)
}

impl Search<'_> {
    fn input(&self, input: &Source, console: &mut Console) -> Outcome<Count> {
        if !self.pattern.may_match(&input.text) {
            return self.show(input, &[], None, console).map(|()| Count::default());
        }
        let Partial { tree, errors, .. } =
            console.require(input, self.parser.parse_partial_root(self.root, &input.text))?;
        if let Some(first) = errors.first() {
            console.report(input, &[first.clone().into_warning().with_note("the search goes on in the repaired tree")]);
        }
        let matches = console.require(input, self.pattern.find(&tree))?;
        let Some(template) = self.template.as_ref().filter(|_| !matches.is_empty()) else {
            self.show(input, &matches, None, console)?;
            return Ok(Count { matches: matches.len(), refused: 0 });
        };
        let replacements: Vec<_> = matches.iter().map(|each| each.replace(template)).collect();
        let mut rewritten = console.require(input, tree.rewrite(&replacements))?;
        if let Err(why) = store::store(input, &rewritten.text, &self.encoding, self.arguments.write) {
            rewritten = Rewritten::refusing(&input.text, &replacements, &why);
        }
        report(input, &rewritten.errors, console);
        self.show(input, &matches, Some(&rewritten), console)?;
        Ok(Count { matches: matches.len(), refused: rewritten.errors.len() })
    }

    fn show(&self, input: &Source, matches: &[Match], new: Option<&Rewritten>, console: &mut Console) -> Outcome {
        let Arguments { files_with_matches, format, write, context, .. } = *self.arguments;
        let context = context.map(usize::from);
        if files_with_matches {
            return if matches.is_empty() { Ok(()) } else { console.print_line(&input.name) };
        } else if format == Format::Json {
            return console.print(&show::json(input, matches, new));
        }
        let text = match (new, &self.template) {
            (_, None) => show::lines(input, matches, context.or(console.is_terminal.then_some(1)), console),
            _ if self.arguments.inputs.is_inline() => {
                let text = new.map_or(&input.text, |new| &new.text);
                return console.print_program(&format!("{}\n", text.strip_suffix('\n').unwrap_or(text)));
            }
            _ if input.file.is_none() => return store::print(input, new.map_or(&input.text, |new| &new.text), console),
            (Some(new), _) if !write => unified::unified(input, &new.text, context.unwrap_or(3), console),
            _ => return Ok(()),
        };
        console.write(text.as_bytes())
    }
}

fn report(input: &Source, refusals: &[Diagnostic], console: &mut Console) {
    let (shown, others) = refusals.split_at(refusals.len().min(SHOWN_REFUSALS));
    console.report(input, shown);
    if !others.is_empty() {
        console.remark(&format!("error: {} more matches in {} are left as they are", others.len(), input.name));
    }
}
