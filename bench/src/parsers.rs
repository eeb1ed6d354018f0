//! The tables about parsers: speed, memory and scaling.

use std::path::{Path, PathBuf};

use crate::contestant::{BASELINE, Contestant, REUSED};
use crate::{Options, json, lua, measure, statements, table};

pub const CONTESTANTS: [(&str, &str); 10] = [
    ("arena", "Sac, generated, arena"),
    (REUSED, "the same, arena reused"),
    ("lr", "the same, `--parser lr`"),
    ("glr", "the same, `--parser glr`"),
    ("owned", "Sac, generated, owned"),
    ("interpreter", "Sac, interpreter"),
    ("hand", "hand-written, flat arena"),
    (BASELINE, "LALRPOP with logos"),
    ("pest", "pest"),
    ("serde", "serde_json `Value`"),
];

pub const INPUTS: [&str; 6] = ["canada", "citm_catalog", "twitter", "json", "statements", "lua"];

const SEEDED_BYTES: usize = 10_000_000;
/// Enough to make a contestant set up whatever it builds on first use.
const PRIMER_BYTES: usize = 30_000;
const MEGA: f64 = 1e6;

pub struct Input {
    name: &'static str,
    language: &'static str,
    text: String,
    contestants: Vec<Contestant>,
}

pub fn contestants(language: &str) -> Vec<Contestant> {
    match language {
        "statements" => statements::contestants(),
        "lua" => lua::contestants(),
        _ => json::contestants(),
    }
}

fn seeded(name: &str, bytes: usize) -> Option<String> {
    match name {
        "json" => Some(json::sample(bytes)),
        "statements" => Some(statements::sample(bytes)),
        _ => None,
    }
}

fn real_json(name: &str) -> Option<String> {
    let path = PathBuf::from(std::env::var_os("SAC_CORPUS")?).join(format!("json/real/{name}.json"));
    Some(std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display())))
}

/// The chosen inputs with their contestants, who all build the same tree.
pub fn inputs(options: &Options) -> Result<Vec<Input>, String> {
    let mut inputs = Vec::new();
    for name in INPUTS.into_iter().filter(|name| options.wants(&INPUTS, name)) {
        let (language, text, need) = match name {
            "json" | "statements" => (name, seeded(name, SEEDED_BYTES), ""),
            "lua" => (name, lua::real(), "Debian's lua-penlight or luarocks"),
            _ => ("json", real_json(name), "SAC_CORPUS"),
        };
        let Some(text) = text else {
            eprintln!("`{name}` is skipped: it needs {need}");
            continue;
        };
        let mut contestants = contestants(language);
        let judge = contestants[0].name;
        let expected = (contestants[0].sexpr)(&text);
        contestants.retain(|each| each.name == BASELINE || options.wants(&CONTESTANTS.map(|c| c.0), each.name));
        if let Some(odd) = contestants.iter().find(|each| each.name != judge && (each.sexpr)(&text) != expected) {
            return Err(format!("`{}` and `{judge}` build different trees for `{name}`", odd.name));
        }
        inputs.push(Input { name, language, text, contestants });
    }
    Ok(inputs)
}

pub fn speed(options: &Options, inputs: &[Input]) {
    let speeds = |input: &Input| {
        let jobs: Vec<_> = input.contestants.iter().map(|each| || (each.run)(&input.text)).collect();
        let times = measure::best_times(options.rounds, &jobs);
        times.into_iter().map(|time| Some(input.text.len() as f64 / MEGA / time)).collect()
    };
    print("Speed on a warm heap: the ratio to LALRPOP with logos (MB/s). More is better.", inputs, speeds);
}

pub fn cold(options: &Options, inputs: &[Input]) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("input");
    let speeds = |input: &Input| {
        std::fs::write(&path, &input.text).unwrap();
        let mut best: Vec<Option<f64>> = vec![None; input.contestants.len()];
        for _ in 0..options.rounds {
            for (each, best) in input.contestants.iter().zip(&mut best).filter(|(each, _)| each.name != REUSED) {
                let speed = input.text.len() as f64 / MEGA / measure::fresh_seconds(input.language, each.name, &path);
                *best = Some(best.map_or(speed, |best| best.max(speed)));
            }
        }
        best
    };
    print("Speed on a cold heap: the ratio to LALRPOP with logos (MB/s). More is better.", inputs, speeds);
}

pub fn memory(inputs: &[Input]) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("input");
    let peaks = |input: &Input| {
        std::fs::write(&path, &input.text).unwrap();
        let peak = |each: &Contestant| {
            Some(measure::peak_bytes(input.language, Some(each.name).filter(|&name| name != REUSED)?, &path)? / MEGA)
        };
        input.contestants.iter().map(peak).collect()
    };
    print("Peak memory beyond the text: the ratio to LALRPOP with logos (MB). Less is better.", inputs, peaks);
}

/// Measures one run, in the child process that `flag` started.
pub fn answer_parent(flag: &str, language: &str, name: &str, path: &Path) {
    let contestants = contestants(language);
    let contestant = contestants.iter().find(|each| each.name == name).unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    if let Some(primer) = seeded(language, PRIMER_BYTES) {
        (contestant.run)(&primer);
    }
    if flag == measure::PEAK_FLAG {
        measure::print_peak(|| (contestant.run)(&text));
    } else {
        println!("{}", measure::seconds(|| (contestant.run)(&text)));
    }
}

pub fn scaling(options: &Options, inputs: &[Input]) {
    let directory = tempfile::tempdir().unwrap();
    let paths = ["tenth", "whole"].map(|name| directory.path().join(name));
    let mut columns = Vec::new();
    for input in inputs {
        let Some(tenth) = seeded(input.name, SEEDED_BYTES / 10) else { continue };
        paths.iter().zip([&tenth, &input.text]).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        let cell = |each: &Contestant| {
            let fresh = fresh_growth(options.rounds, input.language, each, &paths);
            let [small, large] = paths.each_ref().map(|path| measure::peak_bytes(input.language, each.name, path));
            let memory = small.zip(large).map_or(String::new(), |(small, large)| format!(" ({:.1} ×)", large / small));
            (each.name, format!("{fresh:.1} ×{memory}"))
        };
        let chosen = input.contestants.iter().filter(|each| !matches!(each.name, "pest" | "serde" | REUSED));
        columns.push((input.name.to_owned(), chosen.map(cell).collect()));
    }
    print_columns("Time (and peak memory) for 10 MB over that for 1 MB, in fresh processes.", &columns);
}

/// The small side is ten runs on a tenth, so that both sides are timed over equally long spells.
fn fresh_growth(rounds: usize, language: &str, contestant: &Contestant, [tenth, whole]: &[PathBuf; 2]) -> f64 {
    let time = |path: &Path| measure::fresh_seconds(language, contestant.name, path);
    let (mut small, mut large) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..rounds {
        small = small.min((0..10).map(|_| time(tenth)).sum());
        large = large.min(time(whole));
    }
    10.0 * large / small
}

/// `figures` gives one for each of an input's contestants.
fn print(title: &str, inputs: &[Input], figures: impl Fn(&Input) -> Vec<Option<f64>>) {
    let column = |input: &Input| {
        let named =
            input.contestants.iter().zip(figures(input)).filter_map(|(each, figure)| Some((each.name, figure?)));
        let named: Vec<(&str, f64)> = named.collect();
        let baseline = named.iter().find(|(name, _)| *name == BASELINE).map(|&(_, figure)| figure);
        let cell = |&(name, figure): &(&'static str, f64)| {
            let ratio = baseline.map_or(String::new(), |baseline| format!("{:.2} ", figure / baseline));
            (name, format!("{ratio}({figure:.*})", usize::from(figure < 100.0)))
        };
        (format!("{}, {:.1} MB", input.name, input.text.len() as f64 / MEGA), named.iter().map(cell).collect())
    };
    print_columns(title, &inputs.iter().map(column).collect::<Vec<_>>());
}

fn print_columns(title: &str, columns: &[(String, Vec<(&str, String)>)]) {
    let mut rows = vec![std::iter::once(String::new()).chain(columns.iter().map(|column| column.0.clone())).collect()];
    for (name, description) in CONTESTANTS {
        let cells =
            columns.iter().map(|(_, cells)| cells.iter().find(|cell| cell.0 == name).map(|cell| cell.1.clone()));
        if cells.clone().any(|cell| cell.is_some()) {
            rows.push(std::iter::once(description.to_owned()).chain(cells.map(Option::unwrap_or_default)).collect());
        }
    }
    table::print(title, &rows);
}
