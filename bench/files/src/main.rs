//! Sac against its peers on real files, parsed as a linter would. `../README.md` has the method.

mod contestants;
#[path = "../../src/table.rs"]
mod table;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use contestants::{BASELINE, LANGUAGES, Language};

const USAGE: &str = "usage: sac-bench-files (python|java|lua)=DIRECTORY…";
/// The first argument of the process that times one contestant.
const CHILD_FLAG: &str = "--time-of";
const ROUNDS: usize = 3;

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<String>>()) {
        Some(()) => ExitCode::SUCCESS,
        None => {
            eprintln!("{USAGE}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Option<()> {
    match arguments {
        [] => None,
        [flag, input, contestant] if flag == CHILD_FLAG => time(input, contestant),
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

/// Prints the seconds for all files, and how many were accepted.
fn time(input: &str, contestant: &str) -> Option<()> {
    let (language, texts) = read(input)?;
    let mut parse = language.contestants.iter().find(|(name, _)| *name == contestant)?.1();
    let start = Instant::now();
    let accepted = texts.iter().filter(|text| parse(text)).count();
    println!("{} {accepted}", start.elapsed().as_secs_f64());
    Some(())
}

fn in_fresh_process(input: &str, contestant: &str) -> (f64, usize) {
    let output = Command::new(std::env::current_exe().unwrap()).args([CHILD_FLAG, input, contestant]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    let (seconds, accepted) = printed.trim().split_once(' ').unwrap();
    (seconds.parse().unwrap(), accepted.parse().unwrap())
}

fn compare(input: &str) -> Option<()> {
    let (language, texts) = read(input)?;
    let megabytes = texts.iter().map(String::len).sum::<usize>() as f64 / 1e6;
    let mut best: Vec<(f64, usize)> = vec![(f64::INFINITY, 0); language.contestants.len()];
    // The contestants take turns, so that a busy spell on the machine hits them all.
    for _ in 0..ROUNDS {
        for ((name, _), best) in language.contestants.iter().zip(&mut best) {
            let (seconds, accepted) = in_fresh_process(input, name);
            *best = (seconds.min(best.0), accepted);
        }
    }
    let base = best[language.contestants.iter().position(|(name, _)| *name == BASELINE)?].0;
    let mut rows = vec![["", "ratio", "MB/s", "files accepted"].map(str::to_owned).to_vec()];
    rows.extend(language.contestants.iter().zip(best).map(|((name, _), (seconds, accepted))| {
        let (ratio, speed) = (format!("{:.2}", base / seconds), format!("{:.1}", megabytes / seconds));
        vec![(*name).to_owned(), ratio, speed, accepted.to_string()]
    }));
    table::print(&format!("{}: {} files, {megabytes:.1} MB", language.name, texts.len()), &rows);
    Some(())
}
