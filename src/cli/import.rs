//! `sac import`

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::console::{Console, Failure, Outcome, Output};
use super::declared::Choice;
use super::declared::encoding;
use super::source::{Source, refuse_overwrite};
use crate::import::{File, Located, import};

/// Convert an ANTLR 4, yacc, Bison, grmtools, ocamlyacc, Menhir, ML-Yacc or LBNF grammar to a .sac grammar
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sac import JSON.g4 -o json.sac\n  sac import parser.y scanner.l -o parser.sac")]
pub struct Arguments {
    /// The files of the other tool's grammar, or `-` for the standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The rule that a whole input must match
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// Write the best grammar that Sac can, even if it does not mean just what the original means
    #[arg(long)]
    approximate: bool,
    #[command(flatten)]
    output: Output,
    /// The files' encoding, if it is not UTF-8
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (mut paths, mut sources) = (arguments.files, Vec::new());
    let (mut known, mut wanted): (Vec<String>, Vec<(String, PathBuf)>) = (Vec::new(), Vec::new());
    while let Some(path) = paths.get(sources.len()) {
        refuse_overwrite(path, arguments.output.path())?;
        let source = Source::read_input(console, path, &Choice::Fixed(arguments.encoding))?;
        if let Some((own, others)) = file(path, &source, &|_| None).grammar_names() {
            known.push(own);
            wanted.extend(others.into_iter().map(|name| (name.clone(), path.with_file_name(format!("{name}.g4")))));
        }
        sources.push(source);
        // A grammar that none of the files has is sought beside the file that names it.
        while let Some((name, beside)) = wanted.pop_if(|_| paths.len() == sources.len()) {
            if !known.contains(&name) && !paths.contains(&beside) && beside.is_file() {
                paths.push(beside);
            }
        }
    }
    let includes: Vec<_> = paths.iter().map(|path| |name: &str| header(&path.with_file_name("").join(name))).collect();
    let files: Vec<File> = (0..paths.len()).map(|at| file(&paths[at], &sources[at], &includes[at])).collect();
    let result = import(&files, arguments.start.as_deref(), arguments.approximate);
    for Located { file, diagnostic } in result.as_ref().map_or_else(|errors| errors, |imported| &imported.warnings) {
        console.report(&sources[*file], std::slice::from_ref(diagnostic));
    }
    let text = result.map_err(|_| Failure::Reported)?.text;
    console.deliver(&arguments.output, &sealed(&text), |old| old == text || is_unedited(old))
}

const SEAL: &str = "\n// `sac import` replaces this file only while the text above has the checksum ";

/// `text` with a last line that shows later edits. The checksum is FNV-1a.
fn sealed(text: &str) -> String {
    let checksum = text.bytes().fold(0x811c_9dc5_u32, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{text}{SEAL}{checksum:08x}.\n")
}

fn is_unedited(text: &str) -> bool {
    text.rsplit_once(SEAL).is_some_and(|(grammar, _)| sealed(grammar) == text)
}

fn file<'a>(path: &'a Path, source: &'a Source, include: &'a dyn Fn(&str) -> Option<String>) -> File<'a> {
    File { text: &source.text, extension: path.extension().and_then(|it| it.to_str()).unwrap_or(""), include }
}

/// Only its names matter, so its encoding does not.
fn header(path: &Path) -> Option<String> {
    path.metadata().ok().filter(|it| it.is_file() && it.len() <= crate::limits::GRAMMAR_BYTES as u64)?;
    Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned())
}
