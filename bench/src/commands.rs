//! How each command grows with its input: the time and the peak memory for ten times as much, in fresh processes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::{Options, editor, measure, table, tools};

/// A text of this many elements or levels.
type Shape = fn(usize) -> String;

/// Each with its title and its language.
const PROGRAMS: [(&str, &str, Shape); 4] = [
    ("Python statements", "python", |size| numbered(size, |n| format!("a{n} = b + {n}  # c\n"))),
    ("a Python sum", "python", |size| format!("x = ({}b + 1)\n", numbered(size, |n| format!("a{n} * ")))),
    ("nested JavaScript", "javascript", |size| format!("x = {}b + 1{}\n", "f([".repeat(size), "])".repeat(size))),
    ("Java's `else if`", "java", |size| {
        format!("class A {{ void f() {{ {}x = b + 1; }} }}\n", numbered(size, |n| format!("if (a{n}) b(); else ")))
    }),
];

/// What a command is given.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Input {
    Program,
    /// The program with a mistake at its last `b + `.
    Broken,
    Json,
}

/// Each command's words but for the language and the file, its input, and the smaller size.
const ON_PROGRAMS: [(&[&str], Input, usize); 8] = [
    (&["parse", "--format=none"], Input::Program, 50_000),
    (&["parse"], Input::Program, 50_000),
    (&["parse", "--format=json"], Input::Program, 50_000),
    (&["parse", "--format=none", "--partial"], Input::Broken, 50_000),
    (&["fmt"], Input::Program, 50_000),
    (&["find", "$A + $B"], Input::Program, 50_000),
    (&["find", "$A + $B", "--rewrite=$B + $A"], Input::Program, 20_000),
    (&["print"], Input::Json, 10_000),
];

const ON_GRAMMARS: [&str; 8] = ["abstract", "check", "generate", "table", "ll1", "sample", "doc", "diff"];
const PRODUCTIONS: [u32; 2] = [150, 1_500];

/// Seconds and bytes.
type Cost = [f64; 2];

pub fn growth(options: &Options) {
    let directory = tempfile::tempdir().unwrap();
    let runner = Runner { sac: editor::build_command(), directory: directory.path(), rounds: options.rounds };
    let mut rows = vec![[""].into_iter().chain(PROGRAMS.map(|(title, ..)| title)).map(str::to_owned).collect()];
    for (words, input, size) in ON_PROGRAMS {
        let cell = |(_, language, shape): (&str, &str, Shape)| {
            let call = |size: usize| {
                let file = runner.input(language, shape, size, input);
                [words[0], language].iter().chain(&words[1..]).map(|&word| word.to_owned()).chain([file]).collect()
            };
            let [[start, _], small, large] =
                runner.costs([1, size, 10 * size].map(call), i32::from(input == Input::Broken));
            ratios([small, large].map(|[seconds, bytes]| [seconds - start, bytes]))
        };
        let title = format!("`{}`{}", words.join(" "), if input == Input::Broken { ", with an error" } else { "" });
        rows.push([title].into_iter().chain(PROGRAMS.map(cell)).collect());
    }
    table::print("Time beyond start-up (and peak memory), for ten times the program.", &rows);

    let files = PRODUCTIONS.map(|count| runner.write(&format!("{count}.sac"), &tools::seeded_grammar(count)));
    let mut rows = vec![["", "150, ms", "1,500, ms", "ratios"].map(str::to_owned).to_vec()];
    for command in ON_GRAMMARS {
        let count = if command == "diff" { 2 } else { 1 };
        let calls = files.each_ref().map(|file| [vec![command.to_owned()], vec![file.clone(); count]].concat());
        let costs = runner.costs(calls, 0);
        let [small, large] = costs.map(|[seconds, _]| format!("{:.0}", seconds * 1e3));
        rows.push(vec![format!("`{command}`"), small, large, ratios(costs)]);
    }
    table::print("Time (and peak memory) for ten times the productions of a seeded grammar.", &rows);
}

fn ratios([small, large]: [Cost; 2]) -> String {
    let [time, memory] = [0, 1].map(|kind| large[kind] / small[kind]);
    format!("{time:.1} ({memory:.1})")
}

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    // All numbers have six digits, so that the text grows as their count does.
    (100_000..100_000 + count).map(part).collect()
}

struct Runner<'a> {
    sac: PathBuf,
    directory: &'a Path,
    rounds: usize,
}

impl Runner<'_> {
    /// Gives the file's name.
    fn write(&self, name: &str, text: &str) -> String {
        std::fs::write(self.directory.join(name), text).unwrap();
        name.to_owned()
    }

    fn input(&self, language: &str, shape: Shape, size: usize, input: Input) -> String {
        let mut text = shape(size);
        if input == Input::Broken {
            text.insert_str(text.rfind("b + ").unwrap(), "* ) ");
        }
        let file = self.write(&size.to_string(), &text);
        if input != Input::Json {
            return file;
        }
        let mut parse = Command::new(&self.sac);
        let json =
            parse.args(["parse", language, "--format=json", &file]).current_dir(self.directory).output().unwrap();
        self.write(&file, str::from_utf8(&json.stdout).unwrap())
    }

    /// The least of each call. GNU time tells the memory.
    fn costs<const N: usize>(&self, calls: [Vec<String>; N], status: i32) -> [Cost; N] {
        let mut least = [[f64::INFINITY; 2]; N];
        for _ in 0..self.rounds {
            for (call, least) in calls.iter().zip(&mut least) {
                let mut time = Command::new("time");
                time.args(["--quiet", "--format=%M", "--output=peak"]).arg(&self.sac).args(call);
                time.current_dir(self.directory).stdout(Stdio::null()).stderr(Stdio::null());
                let seconds = measure::seconds(|| assert_eq!(time.status().unwrap().code(), Some(status), "{call:?}"));
                let peak: f64 = std::fs::read_to_string(self.directory.join("peak")).unwrap().trim().parse().unwrap();
                *least = [least[0].min(seconds), least[1].min(peak * 1024.0)];
            }
        }
        least
    }
}
