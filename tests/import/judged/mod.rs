//! Imports, judged by the real tools: for each text that the tool accepts, the tokens and the grouping must be its own.

mod antlr;
mod bison;
mod modes;
mod public;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use sac::{Grammar, Parser, PieceKind};

use crate::common::{root, run, sac_in};

const TEXTS: usize = 24;

/// What a tool has made of a text that it accepts.
struct Reading {
    /// In bytes.
    tokens: Vec<Range<usize>>,
    /// Each phrase that is not empty: its name, and the numbers of its first token and of the one after it.
    phrases: BTreeSet<(String, usize, usize)>,
}

impl Reading {
    fn of(line: &str) -> Option<Reading> {
        let mut reading = Reading { tokens: Vec::new(), phrases: BTreeSet::new() };
        for word in line.split_whitespace() {
            match word.split(':').collect::<Vec<_>>()[..] {
                [start, end] => reading.tokens.push(start.parse().unwrap()..end.parse().unwrap()),
                [name, first, after] => {
                    _ = reading.phrases.insert((name.to_owned(), first.parse().unwrap(), after.parse().unwrap()))
                }
                _ => return None,
            }
        }
        reading.phrases.retain(|(_, first, after)| first < after);
        Some(reading)
    }

    /// Sac's nodes, if its tokens are those of the tool. A string that flex reads piece by piece starts earlier, at
    /// its first quote.
    fn compare(
        &self,
        parser: &Parser,
        text: &str,
        may_collect: bool,
    ) -> Result<BTreeSet<(String, usize, usize)>, String> {
        let tree = parser.parse(text).map_err(|error| format!("it is rejected: {error}"))?;
        let own = tree.pieces().filter(|piece| matches!(piece.kind, PieceKind::Token(_))).map(|it| it.span.range());
        let own: Vec<Range<usize>> = own.filter(|span| !span.is_empty()).collect();
        let with_end = |end: usize| own.binary_search_by_key(&end, |span| span.end).ok().map(|at| &own[at]);
        let is_same = |token: &&Range<usize>| {
            let is_string =
                |own: &Range<usize>| may_collect && text[own.clone()].trim_start_matches('&').starts_with('\'');
            with_end(token.end)
                .is_some_and(|own| own.start == token.start || (own.start < token.start && is_string(own)))
        };
        if let Some(token) = self.tokens.iter().find(|token| !is_same(token)) {
            return Err(format!("{token:?} is no token"));
        }
        let number = |offset: u32| self.tokens.partition_point(|token| token.end <= offset as usize);
        let mut nodes = BTreeSet::new();
        for element in tree.elements().filter(|element| !element.text().is_empty()) {
            let (first, after) = (number(element.span().start), number(element.span().end));
            if element.is_leaf() && first == after {
                return Err(format!("the leaf {:?} is no token", element.text()));
            }
            nodes.extend((!element.is_leaf() && first < after).then(|| (element.kind().to_owned(), first, after)));
        }
        Ok(nodes)
    }
}

/// A random grammar's files, and texts for it.
struct Trial {
    seed: u64,
    directory: PathBuf,
    files: Vec<(&'static str, String)>,
    texts: Vec<String>,
}

impl Trial {
    fn new(tool: &str, seed: u64, files: Vec<(&'static str, String)>, texts: Vec<String>) -> Trial {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{tool}/{seed}"));
        _ = std::fs::remove_dir_all(&directory);
        std::fs::create_dir_all(&directory).unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(directory.join(name), text).unwrap());
        let trial = Trial { seed, directory, files, texts };
        trial.paths().iter().zip(&trial.texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        trial
    }

    fn paths(&self) -> Vec<PathBuf> {
        (0..self.texts.len()).map(|number| self.directory.join(number.to_string())).collect()
    }
}

#[derive(Default)]
struct Tally {
    /// Those of which the tool accepts some text.
    grammars: usize,
    refusals: Vec<String>,
    texts: usize,
    faults: Vec<String>,
}

impl Tally {
    /// `check` compares the tool's reading with Sac's nodes.
    fn add(
        &mut self,
        trial: &Trial,
        readings: Vec<Option<Reading>>,
        may_collect: bool,
        check: impl Fn(&Reading, &BTreeSet<(String, usize, usize)>) -> Result<(), String>,
    ) {
        assert_eq!(readings.len(), trial.texts.len());
        if readings.iter().all(Option::is_none) {
            return;
        }
        self.grammars += 1;
        let names = trial.files.iter().map(|(name, _)| *name);
        let import =
            sac_in(&trial.directory, &["import", "--start", "s"].into_iter().chain(names).collect::<Vec<_>>(), b"");
        if import.status != 0 {
            assert_eq!(import.status, 1, "seed {}: {}", trial.seed, import.stderr);
            let cause = import.stderr.lines().find(|line| line.contains("error[")).unwrap();
            return self.refusals.push(format!("seed {}: {cause}", trial.seed));
        }
        let parser = Grammar::read(&import.stdout).unwrap().parser().unwrap();
        for (number, (text, reading)) in trial.texts.iter().zip(readings).enumerate() {
            let Some(reading) = reading else { continue };
            self.texts += 1;
            if let Err(fault) = reading.compare(&parser, text, may_collect).and_then(|nodes| check(&reading, &nodes)) {
                return self.faults.push(format!("{}/{number}, {text:?}: {fault}", trial.directory.display()));
            }
        }
    }

    fn report(&self, wanted: usize) {
        let Tally { grammars, refusals, texts, faults } = self;
        println!("{}\n{grammars} grammars, {} refused, {texts} texts compared", refusals.join("\n"), refusals.len());
        assert!(faults.is_empty(), "{} differ:\n{}", faults.len(), faults.join("\n"));
        assert!(*grammars >= wanted && *texts > 5 * (grammars - refusals.len()));
    }

    fn assert_few_refusals(&self) {
        // A small sample strays further from the true share.
        let percent = if self.grammars < 1_000 { 15 } else { 10 };
        assert!(100 * self.refusals.len() < percent * self.grammars);
    }
}

/// How many grammars to compare.
fn wanted() -> usize {
    if std::env::var_os("SAC_WHOLE").is_some() { 1_000 } else { 100 }
}

/// Runs Judge.java, with the jar that `SAC_ANTLR` names. Each job is a line of its input.
fn antlr(jobs: &[String]) -> Vec<Option<Reading>> {
    let list = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&list, jobs.join("\n")).unwrap();
    let jar = std::env::var("SAC_ANTLR").expect("SAC_ANTLR must name the complete jar of ANTLR 4.13");
    let mut java = Command::new("java");
    java.args(["-Xss64m", "-XX:+UseSerialGC", "-cp", &jar])
        .arg(root().join("tests/import/Judge.java"))
        .arg(list.path());
    let output = run(&mut java, b"");
    assert_eq!(output.status, 0, "{}", output.stderr);
    output.stdout.lines().map(Reading::of).collect()
}

fn pick<'a, T>(rng: &mut Rng, all: &'a [T]) -> &'a T {
    &all[rng.usize(..all.len())]
}

/// A part of a random grammar's rules.
#[derive(Clone)]
enum Part {
    /// How the rules write it, and some of its texts.
    Word(String, Vec<String>),
    Rule(usize),
    /// Its alternatives, and its suffix.
    Group(Vec<Vec<Part>>, &'static str),
}

impl Part {
    fn word(written: &str, texts: &[&str]) -> Part {
        Part::Word(written.to_owned(), texts.iter().map(|text| (*text).to_owned()).collect())
    }

    fn written(&self) -> String {
        match self {
            Part::Word(written, _) => written.clone(),
            Part::Rule(rule) => RULES[*rule].to_owned(),
            Part::Group(ways, suffix) => match &ways[..] {
                [only] if matches!(only[..], [Part::Word(..) | Part::Rule(_)]) => only[0].written() + suffix,
                _ => format!("({}){suffix}", ways.iter().map(|way| written(way)).collect::<Vec<_>>().join(" | ")),
            },
        }
    }

    fn sample(&self, rules: &[Vec<Vec<Part>>], depth: usize, rng: &mut Rng, words: &mut Vec<String>) {
        let (ways, times) = match self {
            Part::Word(_, texts) => return words.push(pick(rng, texts).clone()),
            Part::Rule(rule) => (&rules[*rule], 1),
            Part::Group(ways, "") => (ways, 1),
            Part::Group(ways, suffix) if suffix.starts_with('?') => (ways, rng.usize(..2)),
            Part::Group(ways, suffix) => (ways, rng.usize(usize::from(suffix.starts_with('+'))..3)),
        };
        for _ in 0..if depth < 12 && words.len() < 25 { times } else { 0 } {
            // The generators put a way out among the alternatives with the fewest rules.
            let rules_in = |way: &&Vec<Part>| way.iter().filter(|part| !matches!(part, Part::Word(..))).count();
            let way = if depth > 3 { ways.iter().min_by_key(rules_in).unwrap() } else { pick(rng, ways) };
            way.iter().for_each(|part| part.sample(rules, depth + 1, rng, words));
        }
    }
}

const RULES: [&str; 5] = ["s", "ra", "rb", "rc", "rd"];

fn written(parts: &[Part]) -> String {
    parts.iter().map(Part::written).collect::<Vec<_>>().join(" ")
}

/// Programs of the first rule, with `gaps` between their words. Some have a word or a character changed.
fn texts(rules: &[Vec<Vec<Part>>], gaps: &[&str], rng: &mut Rng) -> Vec<String> {
    let text = |number: usize| {
        let mut words = Vec::new();
        Part::Rule(0).sample(rules, 0, rng, &mut words);
        if number % 4 == 3 && !words.is_empty() {
            let at = rng.usize(..words.len());
            words[at] = if rng.bool() { String::new() } else { pick(rng, &words).clone() };
        }
        let mut text = String::new();
        for word in words.iter().map(String::as_str).chain([""]) {
            text += if number.is_multiple_of(2) || rng.u8(..3) > 0 { " " } else { *pick(rng, gaps) };
            text += word;
        }
        let mut characters: Vec<char> = text.strip_prefix(' ').unwrap_or(&text).chars().collect();
        characters.pop_if(|last| *last == ' ' && rng.bool());
        if number % 6 == 1 && !characters.is_empty() {
            characters.remove(rng.usize(..characters.len()));
        }
        characters.into_iter().collect()
    };
    (0..TEXTS).map(text).collect()
}

/// A random pattern over `x`, `y` and `z`, and some of its texts. `spell` writes a letter or a set of them.
fn pattern(rng: &mut Rng, suffixes: &[&'static str], spell: fn(&str) -> String, glue: &str) -> (String, Vec<String>) {
    fn part(rng: &mut Rng, depth: usize, suffixes: &[&'static str], spell: fn(&str) -> String) -> Part {
        let suffix = *pick(rng, suffixes);
        if depth < 2 && rng.u8(..4) == 0 {
            let way = |rng: &mut Rng| vec![part(rng, 2, &[""], spell), part(rng, depth + 1, suffixes, spell)];
            return Part::Group(vec![way(rng), way(rng)], suffix);
        }
        let letters = *pick(rng, &["x", "y", "z", "xy", "xyz"]);
        Part::Group(vec![vec![Part::Word(spell(letters), letters.chars().map(String::from).collect())]], suffix)
    }
    let mut parts: Vec<Part> = (0..rng.usize(1..4)).map(|_| part(rng, 0, suffixes, spell)).collect();
    parts.insert(rng.usize(..=parts.len()), part(rng, 2, &[""], spell));
    let sample = |_| {
        let mut words = Vec::new();
        parts.iter().for_each(|part| part.sample(&[], 0, rng, &mut words));
        words.concat()
    };
    let texts = (0..4).map(sample).collect();
    (written(&parts).replace(' ', glue), texts)
}
