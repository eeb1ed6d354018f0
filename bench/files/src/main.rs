//! Sac against its peers on real files, parsed as a linter would. `../README.md` has the method.

mod contestants;
#[path = "../../src/table.rs"]
mod table;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use contestants::{LANGUAGES, Language};

const USAGE: &str = "usage: sac-bench-files LANGUAGE=DIRECTORY…";
/// The first argument of the process that times one contestant.
const CHILD_FLAG: &str = "--time-of";
const ROUNDS: usize = 3;

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<String>>()) {
        Some(()) => ExitCode::SUCCESS,
        None => {
            let names: Vec<&str> = LANGUAGES.iter().map(|language| language.name).collect();
            eprintln!("{USAGE}\nlanguages: {}", names.join(" "));
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Option<()> {
    match arguments {
        [] => None,
        [flag, input, contestant, left_out @ ..] if flag == CHILD_FLAG => time(input, contestant, left_out),
        inputs => inputs.iter().try_for_each(|input| compare(input)),
    }
}

/// The language of `java=DIRECTORY`, and the texts of its files that are UTF-8.
fn read(input: &str) -> Option<(&'static Language, Vec<String>)> {
    let (name, directory) = input.split_once('=')?;
    let language = LANGUAGES.iter().find(|language| language.name == name)?;
    let mut paths = files(Path::new(directory));
    paths.retain(|path| path.extension().is_some_and(|extension| extension == language.extension));
    paths.sort();
    let texts: Vec<String> = paths.iter().filter_map(|path| std::fs::read_to_string(path).ok()).collect();
    (!texts.is_empty()).then_some((language, texts))
}

fn files(directory: &Path) -> Vec<PathBuf> {
    let paths = directory.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Prints the seconds for all files but those whose numbers are `left_out`, and then the numbers of those that it rejects.
fn time(input: &str, contestant: &str, left_out: &[String]) -> Option<()> {
    let (language, texts) = read(input)?;
    let numbers: Vec<usize> = (0..texts.len()).filter(|number| !left_out.contains(&number.to_string())).collect();
    let mut parse = language.contestants.iter().find(|(name, _)| *name == contestant)?.1();
    let start = Instant::now();
    let rejected: Vec<usize> = numbers.into_iter().filter(|&number| !parse(&texts[number])).collect();
    println!("{}", start.elapsed().as_secs_f64());
    rejected.iter().for_each(|number| println!("{number}"));
    Some(())
}

fn in_fresh_process(input: &str, contestant: &str, left_out: &BTreeSet<usize>) -> (f64, Vec<usize>) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output =
        command.args([CHILD_FLAG, input, contestant]).args(left_out.iter().map(usize::to_string)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    let mut lines = printed.lines();
    (lines.next().unwrap().parse().unwrap(), lines.map(|line| line.parse().unwrap()).collect())
}

fn compare(input: &str) -> Option<()> {
    let (language, texts) = read(input)?;
    let names = || language.contestants.iter().map(|(name, _)| *name);
    // Parsers do very different work after an error, so only the files that all accept are timed.
    let rejected: Vec<Vec<usize>> = names().map(|name| in_fresh_process(input, name, &BTreeSet::new()).1).collect();
    let left_out: BTreeSet<usize> = rejected.iter().flatten().copied().collect();
    let timed = (0..texts.len()).filter(|number| !left_out.contains(number));
    let megabytes = timed.map(|number| texts[number].len()).sum::<usize>() as f64 / 1e6;
    let mut best = vec![f64::INFINITY; language.contestants.len()];
    // The contestants take turns, so that a busy spell on the machine hits them all.
    for _ in 0..ROUNDS {
        for (name, best) in names().zip(&mut best) {
            *best = in_fresh_process(input, name, &left_out).0.min(*best);
        }
    }
    let mut rows = vec![["", "ratio", "MB/s", "files rejected"].map(str::to_owned).to_vec()];
    rows.extend(names().zip(&best).zip(rejected).map(|((name, seconds), rejected)| {
        let ratio = format!("{:.2}", best[0] / seconds);
        vec![name.to_owned(), ratio, format!("{:.1}", megabytes / seconds), rejected.len().to_string()]
    }));
    let count = texts.len() - left_out.len();
    table::print(&format!("{}: {count} of {} files, {megabytes:.1} MB", language.name, texts.len()), &rows);
    Some(())
}
