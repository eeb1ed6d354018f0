//! `sac parse`.

use std::path::PathBuf;

use super::batch::{Batch, Jobs};
use super::console::{Console, Failure, Outcome};
use super::input::Inputs;
use super::parser_choice::ParserChoice;
use super::profile::Profile;
use super::reference::Reference;
use super::source::{Source, load_grammar};
use super::trace::trace;
use crate::engine::source::write_json_string;
use crate::{Comment, Grammar, Parser, Partial, Tree};

/// Parse programs and print their trees
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sac parse grammars/calc.sac -e '1 + 2 * 3' --format sexpr\n  sac parse python src --format none"
)]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    /// How to print each tree
    #[arg(long, value_enum, default_value_t = Format::Tree)]
    format: Format,
    #[command(flatten)]
    parser: ParserChoice,
    /// Use a general parser and the direct tree walk: slower, but for any grammar
    #[arg(long)]
    reference: bool,
    /// Before each tree, show the stack, the input, the action and the operands at each step
    #[arg(long, conflicts_with = "reference")]
    trace: bool,
    /// At the end, list the choices at which a GLR parser has forked most, on the standard error
    #[arg(long, conflicts_with = "reference")]
    profile: bool,
    /// After any errors, print the tree of the repaired input too
    #[arg(long, conflicts_with = "reference")]
    partial: bool,
    /// With `--format json`, print the comments beside the tree
    #[arg(long, conflicts_with = "reference")]
    comments: bool,
    /// How to write diagnostics
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = Errors::Text)]
    errors: Errors,
    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Errors {
    /// With the line of the source
    Text,
    /// One line of JSON each
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// With labels, broken into lines
    Tree,
    /// An s-expression on one line
    Sexpr,
    /// With spans and the fields of Ĝ
    Json,
    /// The paper's operand list
    Fp,
    /// A graph for Graphviz
    Dot,
    /// Only report errors
    None,
}

impl Format {
    pub fn show(self, tree: &Tree) -> Option<String> {
        Some(match self {
            Format::Tree => tree.to_string(),
            Format::Sexpr => tree.sexpr(),
            Format::Json => tree.json(),
            Format::Fp => tree.fp(),
            Format::Dot => tree.dot(),
            Format::None => return None,
        })
    }

    /// The result for one of several inputs. With comments, it is an object already.
    fn named(self, name: &str, result: Option<String>, has_comments: bool) -> String {
        match (self, result) {
            (Format::Json, tree) => {
                let mut line = "{\"file\": ".to_owned();
                write_json_string(&mut line, name);
                match tree {
                    Some(object) if has_comments => format!("{line}, {}", &object[1..]),
                    tree => format!("{line}, \"tree\": {}}}", tree.as_deref().unwrap_or("null")),
                }
            }
            (Format::Dot, Some(graph)) => format!("// {}\n{graph}", name.escape_debug()),
            (_, None) => format!("{name}: ok"),
            (_, Some(lines)) if lines.contains('\n') => format!("{name}:\n{lines}"),
            (_, Some(line)) => format!("{name}: {line}"),
        }
    }
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    console.reports_json = arguments.errors == Errors::Json;
    if arguments.inputs.each().is_empty() {
        return Err(Failure::Call(
            "there is nothing to parse: give FILE, a directory, `-` for the standard input, or `-e TEXT`".into(),
        ));
    }
    if arguments.comments && arguments.format != Format::Json {
        return Err(Failure::Call("only JSON has a place for comments: add `--format json`".into()));
    }
    let (grammar, source) = load_grammar(console, &arguments.grammar)?;
    let grammar = arguments.parser.apply(grammar);
    let root = arguments.inputs.root(&grammar)?;
    if arguments.reference {
        let reference = Reference::new(&grammar, &source, root, arguments.format, console)?;
        return each_input(&arguments, &grammar, console, |input, console| {
            Ok((reference.parse(input, console)?, true))
        });
    }
    let parser = table_parser(&grammar, &source, console)?;

    let profile = Profile::default();
    let outcome = each_input(&arguments, &grammar, console, |input, console| {
        if arguments.profile {
            profile.add(&parser, root, input);
        }
        if arguments.trace {
            let steps = console.require(&source, trace(&grammar, &parser, root, &input.text))?;
            console.print(&steps)?;
        }
        if !grammar.is_annotated() {
            return console.require(input, parser.run(root, &input.text)).map(|_| (None, true));
        }
        if !arguments.partial && !arguments.comments {
            return Ok((arguments.format.show(&console.require(input, parser.parse_root(root, &input.text))?), true));
        }
        let partial = console.require(input, parser.parse_partial_root(root, &input.text))?;
        console.report(input, &partial.errors);
        match partial.errors.is_empty() {
            false if !arguments.partial => Err(Failure::Reported),
            is_valid if arguments.comments => Ok((Some(with_comments(&partial)), is_valid)),
            is_valid => Ok((arguments.format.show(&partial.tree), is_valid)),
        }
    });
    if arguments.profile && matches!(outcome, Ok(()) | Err(Failure::Reported)) {
        let report = console.require(&source, profile.report(&grammar, &source, &parser))?;
        console.remark(&report);
    }
    outcome
}

fn with_comments(partial: &Partial) -> String {
    let object = |Comment { text, span }: &Comment| {
        let mut object = "{\"text\": ".to_owned();
        write_json_string(&mut object, text);
        format!("{object}, \"span\": [{}, {}]}}", span.start, span.end)
    };
    let comments: Vec<String> = partial.comments.iter().map(object).collect();
    format!("{{\"tree\": {}, \"comments\": [{}]}}", partial.tree.json(), comments.join(", "))
}

fn table_parser(grammar: &Grammar, source: &Source, console: &mut Console) -> Outcome<Parser> {
    let make = || grammar.parser_or_recogniser();
    let parser = console.require(source, super::progress::during("making the parser", make))?;
    let warnings = console.require(source, grammar.lexer_warnings())?;
    console.report(source, &warnings);
    Ok(parser.with_advice())
}

/// Tries every input, prints what `parse` makes of each, and fails as the worst of them did. `parse` also says whether
/// the input is valid.
fn each_input(
    arguments: &Arguments,
    grammar: &Grammar,
    console: &mut Console,
    parse: impl Fn(&Source, &mut Console) -> Outcome<(Option<String>, bool)> + Sync,
) -> Outcome {
    let batch = Batch::new(&arguments.inputs, grammar, console)?;
    let tally = batch.run(&arguments.jobs, console, |input, console| {
        let (result, is_valid) = parse(input, console)?;
        if batch.is_plural && (is_valid || result.is_some()) {
            let name = if input.file.is_some() { &input.name } else { "-" };
            console.print_line(&arguments.format.named(name, result, arguments.comments))?;
        } else if let Some(result) = result {
            console.print_line(&result)?;
        }
        if is_valid { Ok(()) } else { Err(Failure::Reported) }
    })?;
    if !grammar.is_annotated() && !tally.results.is_empty() {
        console.remark("note: the grammar has no annotations, so the input is only recognised and no tree is built");
    }
    let count = tally.results.len() + tally.rejected + tally.broken;
    match (tally.rejected, tally.broken) {
        (0, 0) => Ok(()),
        (_, 0) => Err(Failure::Reported),
        (_, unreadable) => Err(Failure::Call(format!("{unreadable} of {count} files could not be read"))),
    }
}
