//! `sac fmt` against each language's own formatter: the time on one thread, and how many of that one's lines stay.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use crate::{Options, editor, measure, table};

/// A command that formats files, and its options for doing so without a change to them, and in place.
struct Tool<'a> {
    command: &'a [&'a str],
    dry: &'a [&'a str],
    in_place: &'a str,
}

const RUFF: Tool = Tool {
    command: &["ruff", "format", "--isolated", "--no-cache", "--config", "format.skip-magic-trailing-comma=true"],
    dry: &["--check", "--silent"],
    in_place: "--quiet",
};
const PRETTIER: Tool = Tool { command: &["prettier", "--no-config"], dry: &[], in_place: "--write" };
const GOOGLE: Tool = Tool { command: &["google-java-format"], dry: &[], in_place: "--replace" };

/// Each language, the variable that names its directory, and its extension.
const PEERS: [(&str, &str, &str, Tool); 4] = [
    ("json", "SAC_JSON", "json", PRETTIER),
    ("python", "SAC_PYTHON", "py", RUFF),
    ("java", "SAC_JAVA", "java", GOOGLE),
    ("javascript", "SAC_JAVASCRIPT", "js", PRETTIER),
];

pub fn formatters(options: &Options) {
    let sac = editor::build_command();
    let mut rows = vec![["", "MB", "Sac, ms", "peer, ms", "ratio", "lines that stay"].map(str::to_owned).to_vec()];
    for (language, variable, extension, peer) in PEERS {
        let Some(directory) = std::env::var_os(variable).map(PathBuf::from) else { continue };
        let texts = texts(&directory, extension);
        let own = Tool { command: &[sac.to_str().unwrap(), "fmt", language, "-j1"], dry: &[], in_place: "--write" };
        let files = Files::new(extension, &texts);
        let mut best = [f64::INFINITY; 2];
        for _ in 0..options.rounds {
            for (tool, best) in [&own, &peer].into_iter().zip(&mut best) {
                *best = best.min(measure::seconds(|| _ = files.run(tool, tool.dry)));
            }
        }
        let [by_peer, again] = [&peer, &own].map(|tool| files.format(tool));
        let lines: usize = by_peer.iter().map(|text| text.lines().count()).sum();
        let lost: usize = by_peer.iter().zip(&again).map(|(old, new)| lost_lines(old, new)).sum();
        rows.push(vec![
            format!("{language}, {}", peer.command[0]),
            format!("{:.1}", texts.iter().map(String::len).sum::<usize>() as f64 / 1e6),
            format!("{:.0}", best[0] * 1e3),
            format!("{:.0}", best[1] * 1e3),
            format!("{:.1}", best[1] / best[0]),
            format!("{:.1}%", 100.0 - 100.0 * lost as f64 / lines as f64),
        ]);
    }
    table::print("Formatting on one core, start-up included.", &rows);
    scaling(options);
}

/// The time for ten times the depth or length.
fn scaling(options: &Options) {
    let grammar = sac::Grammar::language("python").unwrap();
    let formatter = grammar.formatter().unwrap();
    let shapes = [
        ("nested lists", "[", "1", "]"),
        ("a sum", "a+", "a", ""),
        ("a chain of calls", "", "a", ".b()"),
        ("a long list", "1,", "1", ""),
    ];
    let mut rows = vec![["", "100,000, ms", "1,000,000, ms", "ratio"].map(str::to_owned).to_vec()];
    for (name, before, middle, after) in shapes {
        let texts =
            [100_000, 1_000_000].map(|size| format!("x=({}{middle}{})", before.repeat(size), after.repeat(size)));
        let times =
            measure::best_times(options.rounds, &texts.each_ref().map(|text| || drop(formatter.format(text).unwrap())));
        let [small, large] = [times[0], times[1]].map(|seconds| format!("{:.0}", seconds * 1e3));
        rows.push(vec![name.to_owned(), small, large, format!("{:.1}", times[1] / times[0])]);
    }
    table::print("Formatting Python, by the number of levels or elements.", &rows);
}

/// The UTF-8 files below `directory`.
fn texts(directory: &Path, extension: &str) -> Vec<String> {
    let paths = directory.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => texts(&path, extension),
        Some(own) if own == extension => Vec::from_iter(std::fs::read_to_string(path).ok()),
        _ => Vec::new(),
    };
    paths.flat_map(below).collect()
}

/// Files that may be changed.
struct Files {
    directory: tempfile::TempDir,
    names: Vec<String>,
}

impl Files {
    fn new(extension: &str, texts: &[String]) -> Files {
        let directory = tempfile::tempdir().unwrap();
        let names: Vec<String> = (0..texts.len()).map(|index| format!("f{index}.{extension}")).collect();
        names.iter().zip(texts).for_each(|(name, text)| std::fs::write(directory.path().join(name), text).unwrap());
        Files { directory, names }
    }

    fn run(&self, tool: &Tool, options: &[&str]) -> ExitStatus {
        let mut call = Command::new("taskset");
        call.args(["--cpu-list", "0"]).args(tool.command).args(options).args(&self.names);
        call.current_dir(self.directory.path()).stdout(Stdio::null()).status().unwrap()
    }

    /// Gives what the files have become.
    fn format(&self, tool: &Tool) -> Vec<String> {
        assert!(self.run(tool, &[tool.in_place]).success(), "{} failed", tool.command[0]);
        self.names.iter().map(|name| std::fs::read_to_string(self.directory.path().join(name)).unwrap()).collect()
    }
}

/// The lines of `old` that a diff takes out.
fn lost_lines(old: &str, new: &str) -> usize {
    let lines = imara_diff::InternedInput::new(old, new);
    imara_diff::Diff::compute(imara_diff::Algorithm::Myers, &lines).count_removals() as usize
}
