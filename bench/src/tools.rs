//! The tables about Sac itself. Each job runs in a fresh process, as a command would.

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use fastrand::Rng;

use crate::contestant::keep;
use crate::{Options, lua, measure, statements, table};

/// The first argument of the child process that does a job.
pub const JOB_FLAG: &str = "--job";

pub fn generators(options: &Options) {
    let jobs = [
        ("Sac generates the statement language", "generate", "statements.sac", statements::GRAMMAR.to_owned()),
        ("LALRPOP generates it", "lalrpop", "peer.lalrpop", include_str!("../grammars/statements.lalrpop").to_owned()),
        ("Sac derives Ĝ for 300 productions", "abstract", "small.sac", seeded_grammar(300)),
        ("Sac derives Ĝ for 3,000 productions", "abstract", "large.sac", seeded_grammar(3_000)),
        ("Sac reads `lua.sac` and parses one line", "parse", "lua.sac", lua::GRAMMAR.to_owned()),
        ("Sac generates Lua", "generate", "lua.sac", lua::GRAMMAR.to_owned()),
    ];
    let directory = tempfile::tempdir().unwrap();
    let runs = jobs.each_ref().map(|(_, job, file, grammar)| {
        let path = directory.path().join(file);
        std::fs::write(&path, grammar).unwrap();
        move || {
            let out = tempfile::tempdir().unwrap();
            succeed(
                Command::new(std::env::current_exe().unwrap())
                    .args([JOB_FLAG, job])
                    .arg(&path)
                    .env("OUT_DIR", out.path()),
            );
        }
    });
    let times = measure::best_times(options.rounds, &runs);
    let mut rows = vec![["", "ms", "ratio to the row above"].map(str::to_owned).to_vec()];
    for (index, (title, ..)) in jobs.iter().enumerate() {
        let ratio = matches!(index, 1 | 3).then(|| format!("{:.1} ×", times[index] / times[index - 1]));
        rows.push(vec![(*title).to_owned(), format!("{:.1}", times[index] * 1e3), ratio.unwrap_or_default()]);
    }
    table::print("From a grammar file to the result, in a fresh process.", &rows);
}

pub fn do_job(job: &str, path: &Path) {
    let grammar = || sac::Grammar::read(&std::fs::read_to_string(path).unwrap()).unwrap();
    match job {
        "generate" => sac::build(path).unwrap(),
        "arena" => sac::Build::new(path).output(path.with_file_name("parser.rs")).run().unwrap(),
        "owned" => sac::Build::new(path).owned().output(path.with_file_name("parser.rs")).run().unwrap(),
        "lalrpop" => lalrpop::Configuration::new().force_build(true).log_quiet().process_file(path).unwrap(),
        "abstract" => keep(grammar().abstract_grammar().unwrap().to_string()),
        _ => keep(grammar().parser().unwrap().parse("local x = f(1) + 2").unwrap().sexpr()),
    }
}

/// Each is compiled once: it takes seconds, so noise matters little.
pub fn compilation() {
    let directory = tempfile::tempdir().unwrap();
    let libraries = std::env::current_exe().unwrap().with_file_name("deps");
    let is_bumpalo = |name: &str| name.starts_with("libbumpalo-") && name.ends_with(".rlib");
    let candidates = libraries
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
        .filter(|each| is_bumpalo(&each.file_name().to_string_lossy()));
    let bumpalo = candidates.max_by_key(|each| each.metadata().unwrap().modified().unwrap()).unwrap().path();
    let mut rows = vec![["", "lines", "KB", "debug, s", "release, s"].map(str::to_owned).to_vec()];
    let own =
        |name: &str| std::fs::read_to_string(format!("{}/../grammars/{name}.sac", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let grammars = [
        ("calculator", own("calc"), false),
        ("Lua", own("lua"), false),
        ("Lua, owned", own("lua"), true),
        ("Python", own("python"), false),
        ("Java", own("java"), false),
        ("Java, owned", own("java"), true),
        ("100 precedence levels", levels(100), false),
        ("200 precedence levels", levels(200), false),
        ("300 seeded productions", seeded_grammar(300), false),
        ("1,500 seeded productions", seeded_grammar(1_500), false),
    ];
    for (title, grammar, is_owned) in grammars {
        let (source, path) = (directory.path().join("grammar.sac"), directory.path().join("parser.rs"));
        std::fs::write(&source, grammar).unwrap();
        let mut generator = Command::new(std::env::current_exe().unwrap());
        succeed(generator.args([JOB_FLAG, if is_owned { "owned" } else { "arena" }]).arg(&source));
        let compile = |level: &str| {
            let mut rustc = Command::new("rustc");
            rustc.args(["--edition=2024", "--crate-type=lib", "--cap-lints=allow", level]).arg(&path);
            rustc.arg(format!("--extern=bumpalo={}", bumpalo.display())).arg("-L").arg(&libraries);
            format!("{:.1}", measure::seconds(|| succeed(rustc.arg("--out-dir").arg(directory.path()))))
        };
        let text = std::fs::read_to_string(&path).unwrap();
        let [lines, size] = [text.lines().count(), text.len() / 1000].map(|count| count.to_string());
        rows.push(vec![title.to_owned(), lines, size, compile("-Copt-level=0"), compile("-Copt-level=3")]);
    }
    table::print("Generated parsers, compiled as libraries.", &rows);
}

fn succeed(command: &mut Command) {
    assert!(command.stdout(Stdio::null()).status().unwrap().success(), "{command:?} failed");
}

/// One infix operator on each level.
fn levels(count: usize) -> String {
    let declared: String = (0..count).map(|level| format!("$left 'o{level}'\n")).collect();
    let rules: String = (0..count).map(|level| format!(" | E 'o{level}' E $operator O{level}")).collect();
    format!("{declared}$terminal Number\nE = Number | '(' E ')'{rules} ;")
}

/// Rules of five alternatives, each with a keyword and up to four labelled fields of random rules and suffixes.
pub fn seeded_grammar(productions: u32) -> String {
    let (mut rng, rules) = (Rng::with_seed(3), productions / 5);
    let mut text = "$terminal Identifier\n".to_owned();
    for rule in 0..rules {
        writeln!(text, "R{rule} = Identifier").unwrap();
        for alternative in 0..4 {
            write!(text, "  | 'k{rule}_{alternative}'").unwrap();
            for field in 0..rng.u32(1..5) {
                // The first field leads to the next rule, so that all are reachable.
                let used = if alternative + field == 0 { (rule + 1) % rules } else { rng.u32(..rules) };
                let suffix = ["", "", "", "?", "*", " ++ ','"][rng.u32(..6) as usize];
                write!(text, " f{field}:R{used}{suffix} ';'").unwrap();
            }
            writeln!(text, " $operator N{rule}_{alternative}").unwrap();
        }
        text += "  ;\n";
    }
    text
}
