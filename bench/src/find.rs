//! `sac find` against ast-grep, each as a fresh process on one thread.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::{Options, editor, measure, table};

/// Each language, the variable that names its directory, a small file in that, and patterns. The last has no word that
/// would let a file go unparsed.
const SEARCHES: [(&str, &str, &str, [&str; 3]); 2] = [
    ("python", "SAC_PYTHON", "bisect.py", ["isinstance($A, $B)", "len($X) == 0", "$A == $A"]),
    ("java", "SAC_JAVA", "java/util/Stack.java", ["$S.isEmpty()", "Objects.requireNonNull($$$A)", "$A == $A"]),
];

pub fn search(options: &Options) {
    if Command::new("ast-grep").arg("--version").output().is_err() {
        return println!("`find` is skipped: `pip install ast-grep-cli` gives its peer.");
    }
    let sac = editor::build_command();
    let mut rows = vec![["", "Sac, ms", "ast-grep, ms", "ratio"].map(str::to_owned).to_vec()];
    for (language, variable, small, patterns) in SEARCHES {
        let Some(directory) = std::env::var_os(variable).map(PathBuf::from) else { continue };
        let small = directory.join(small);
        let all = patterns.map(|pattern| (pattern, &directory, "all files"));
        for (pattern, path, name) in all.into_iter().chain([(patterns[2], &small, "one small file")]) {
            let calls = [
                (sac.as_path(), vec!["find", language, pattern, "-j1"]),
                (Path::new("ast-grep"), vec!["run", "--lang", language, "--pattern", pattern, "-j1"]),
            ];
            let runs = calls.each_ref().map(|(program, arguments)| move || find(program, arguments, path));
            let times = measure::best_times(options.rounds, &runs);
            let [own, peer] = [times[0], times[1]].map(|seconds| format!("{:.0}", seconds * 1e3));
            rows.push(vec![
                format!("{language}, `{pattern}`, {name}"),
                own,
                peer,
                format!("{:.1}", times[1] / times[0]),
            ]);
        }
    }
    table::print("Search on one thread, start-up included.", &rows);
}

fn find(program: &Path, arguments: &[&str], path: &Path) {
    let mut command = Command::new(program);
    let status = command.args(arguments).arg(path).stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap();
    assert!(matches!(status.code(), Some(0 | 1)), "{command:?} failed");
}
