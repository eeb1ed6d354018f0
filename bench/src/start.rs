//! How long `sac parse` takes on a tiny program, from the start of its process to the end.

use std::process::{Command, Stdio};

use sac::Language;

use crate::{Options, editor, measure, table};

pub fn start_up(options: &Options) {
    let program = editor::build_command();
    let mut rows = vec![["", "from its file", "by its name", "ratio"].map(str::to_owned).to_vec()];
    for name in Language::ALL.iter().map(Language::name) {
        let text = match name {
            "go" => "package p",
            "json" => "1",
            "xml" => "<a/>",
            _ => "",
        };
        let file = format!("{}/../grammars/{name}.sac", env!("CARGO_MANIFEST_DIR"));
        let jobs = [file.as_str(), name].map(|grammar| {
            let program = &program;
            move || {
                let mut command = Command::new(program);
                assert!(command.args(["parse", grammar, "-e", text]).stdout(Stdio::null()).status().unwrap().success());
            }
        });
        let times = measure::best_times(options.rounds, &jobs);
        let figures = [times[0] * 1e3, times[1] * 1e3, times[0] / times[1]].map(|figure| format!("{figure:.1}"));
        rows.push([name.to_owned()].into_iter().chain(figures).collect());
    }
    table::print("Milliseconds for `sac parse` on a tiny program.", &rows);
}
