//! Sac against its peers. `README.md` says what is measured, and how.

mod commands;
mod contestant;
mod editor;
mod find;
mod flat;
mod format;
mod json;
mod lua;
mod measure;
mod parsers;
mod repairs;
mod sexpr;
mod start;
mod statements;
mod table;
mod tools;
mod words;

use std::path::Path;
use std::process::ExitCode;

const TABLES: [&str; 12] = [
    "speed", "cold", "memory", "scaling", "repairs", "tools", "compile", "editor", "find", "format", "start",
    "commands",
];

fn main() -> ExitCode {
    match run(std::env::args().skip(1).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Vec<String>) -> Result<(), String> {
    if let [flag, language, contestant, path] = &arguments[..]
        && [measure::PEAK_FLAG, measure::TIME_FLAG].contains(&flag.as_str())
    {
        match language.strip_prefix(repairs::PREFIX) {
            Some(language) => repairs::answer_parent(language, contestant, Path::new(path)),
            None => parsers::answer_parent(flag, language, contestant, Path::new(path)),
        }
        return Ok(());
    }
    if let [flag, job, path] = &arguments[..]
        && flag == tools::JOB_FLAG
    {
        tools::do_job(job, Path::new(path));
        return Ok(());
    }
    let options = Options::read(arguments)?;
    if cfg!(debug_assertions) {
        return Err("these figures would mean nothing: run with --release".to_owned());
    }
    let wants = |table| options.wants(&TABLES, table);
    let inputs = if TABLES[..4].iter().any(|table| wants(table)) { parsers::inputs(&options)? } else { Vec::new() };
    println!("Times are the best of {} rounds.", options.rounds);
    if wants("speed") {
        parsers::speed(&options, &inputs);
    }
    if wants("cold") {
        parsers::cold(&options, &inputs);
    }
    if wants("memory") {
        parsers::memory(&inputs);
    }
    if wants("scaling") {
        parsers::scaling(&options, &inputs);
    }
    if wants("repairs") {
        repairs::costs(&options);
    }
    if wants("tools") {
        tools::generators(&options);
    }
    if wants("compile") {
        tools::compilation();
    }
    if wants("editor") {
        editor::latency(&options);
    }
    if wants("start") {
        start::start_up(&options);
    }
    if wants("commands") {
        commands::growth(&options);
    }
    if wants("find") {
        find::search(&options);
    }
    if wants("format") {
        format::formatters(&options);
    }
    Ok(())
}

struct Options {
    rounds: usize,
    words: Vec<String>,
}

impl Options {
    fn read(arguments: Vec<String>) -> Result<Options, String> {
        let kinds = [&TABLES[..], &parsers::INPUTS, &parsers::CONTESTANTS.map(|(name, _)| name)];
        let [tables, inputs, contestants] = kinds.map(|names| names.join(" "));
        let usage = format!(
            "usage: sac-bench [--rounds N] [WORD…]\nWords pick some of a kind; a kind that no word names runs whole.\n  \
             tables:      {tables}\n  inputs:      {inputs}\n  contestants: {contestants}"
        );
        let (mut options, mut arguments) = (Options { rounds: 10, words: Vec::new() }, arguments.into_iter());
        while let Some(word) = arguments.next() {
            if word == "--rounds" {
                options.rounds = arguments.next().and_then(|n| n.parse().ok()).filter(|&n| n > 0).ok_or(&usage)?;
            } else if kinds.iter().any(|names| names.contains(&word.as_str())) {
                options.words.push(word);
            } else {
                return Err(usage);
            }
        }
        Ok(options)
    }

    /// Whether `name` is picked, or nothing of its `kind` is.
    fn wants(&self, kind: &[&str], name: &str) -> bool {
        let is_picked = |name: &str| self.words.iter().any(|word| word == name);
        is_picked(name) || !kind.iter().any(|other| is_picked(other))
    }
}
