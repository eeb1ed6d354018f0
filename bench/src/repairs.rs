//! What the tape, an error and a walk cost the interpreter, beyond a plain parse.

use std::path::Path;

use sac::{Grammar, Parser};

use crate::contestant::keep;
use crate::{Options, editor, json, measure, table};

/// The first word of a child process's language.
pub const PREFIX: &str = "repairs-";
const BYTES: usize = 10_000_000;

/// Each language, and a mistake for the end of its text.
const LANGUAGES: [(&str, &str); 3] = [("json", "]"), ("java", "}"), ("python", "total = = 1\n")];

struct Job {
    name: &'static str,
    has_mistake: bool,
    run: fn(&Parser, &str),
}

const JOBS: [Job; 5] = [
    Job { name: "`parse`", has_mistake: false, run: |parser, text| keep(parser.parse(text).unwrap()) },
    Job {
        name: "`parse`, and a walk of all elements with their parents",
        has_mistake: false,
        run: |parser, text| {
            let tree = parser.parse(text).unwrap();
            keep(tree.elements().filter_map(|each| each.parent()).map(|parent| parent.id().index()).sum::<usize>());
        },
    },
    Job { name: "`parse_partial`", has_mistake: false, run: |parser, text| partial(parser, text, 0) },
    Job {
        name: "`parse`, with an error at the end",
        has_mistake: true,
        run: |parser, text| assert_eq!(parser.parse(text).unwrap_err().diagnostics().len(), 1),
    },
    Job { name: "`parse_partial`, with that error", has_mistake: true, run: |parser, text| partial(parser, text, 1) },
];

fn partial(parser: &Parser, text: &str, errors: usize) {
    assert_eq!(parser.parse_partial(text).unwrap().errors.len(), errors);
}

fn parser(language: &str) -> Parser {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../grammars/{language}.sac"));
    Grammar::read(&std::fs::read_to_string(path).unwrap()).unwrap().parser().unwrap()
}

fn sample(language: &str, bytes: usize) -> String {
    match editor::PROGRAMS.iter().find(|(name, _)| *name == language) {
        Some((_, part)) => part.repeat(bytes / part.len()),
        None => json::sample(bytes),
    }
}

pub fn costs(options: &Options) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("input");
    let mut rows: Vec<Vec<String>> =
        [""].into_iter().chain(JOBS.iter().map(|job| job.name)).map(|name| vec![name.to_owned()]).collect();
    for (language, mistake) in LANGUAGES {
        let parser = parser(language);
        let valid = sample(language, BYTES);
        let broken = valid.clone() + mistake;
        let text = |job: &Job| if job.has_mistake { &broken } else { &valid };
        let runs: Vec<_> = JOBS.iter().map(|job| || (job.run)(&parser, text(job))).collect();
        let times = measure::best_times(options.rounds, &runs);
        let peak = |job: &Job| {
            std::fs::write(&path, text(job)).unwrap();
            measure::peak_bytes(&format!("{PREFIX}{language}"), job.name, &path)
        };
        let peaks: Vec<Option<f64>> = JOBS.iter().map(peak).collect();
        rows[0].push(language.to_owned());
        for ((row, time), peak) in rows[1..].iter_mut().zip(&times).zip(&peaks) {
            let memory = peak.zip(peaks[0]).map_or(String::new(), |(own, plain)| format!(" ({:.2})", own / plain));
            row.push(format!("{:.2}{memory}", time / times[0]));
        }
    }
    table::print("Time (and peak memory, with the text) on 10 MB, over those of a plain parse.", &rows);
}

/// Prints the peak memory of one job, in a child process.
pub fn answer_parent(language: &str, name: &str, path: &Path) {
    let parser = parser(language);
    let job = JOBS.iter().find(|job| job.name == name).unwrap();
    keep(parser.parse(&sample(language, 30_000)).unwrap());
    measure::print_peak(|| (job.run)(&parser, &std::fs::read_to_string(path).unwrap()));
}
