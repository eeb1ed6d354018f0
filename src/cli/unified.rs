//! The unified diff of a file and its new text, as `patch -p0` reads it.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput};

use crate::cli::console::{Console, Style};
use crate::cli::source::Source;

pub fn unified(input: &Source, new: &str, context: usize, console: &Console) -> String {
    // The mark is a part of the first line, as `patch` sees it.
    let marked = |text: &str| input.form.marked(text).into_owned();
    let (old, new) = (marked(&input.text), marked(new));
    let lines = InternedInput::new(old.as_str(), new.as_str());
    let hunks: Vec<Hunk> = Diff::compute(Algorithm::Myers, &lines).hunks().collect();
    let context = context as u32;
    let mut out = String::new();
    let mut put = |style: Style, sign: &str, line: &str| {
        let body = line.strip_suffix('\n');
        console.paint(&mut out, style, &format!("{sign}{}", body.unwrap_or(line)));
        out += if body.is_some() { "\n" } else { "\n\\ No newline at end of file\n" };
    };
    // A tab ends a name that has blanks.
    let name = format!("{}{}\n", input.name, if input.name.contains(' ') { "\t" } else { "" });
    for sign in ["--- ", "+++ "].into_iter().filter(|_| !hunks.is_empty()) {
        put(Style::Name, sign, &name);
    }
    for group in hunks.chunk_by(|first, second| second.before.start - first.before.end <= 2 * context) {
        let (first, last) = (&group[0], &group[group.len() - 1]);
        let above = context.min(first.before.start);
        let below = context.min(lines.before.len() as u32 - last.before.end);
        let place = |start: u32, end: u32| {
            let count = end + below - (start - above);
            format!("{},{count}", start - above + u32::from(count > 0))
        };
        let (old, new) = (place(first.before.start, last.before.end), place(first.after.start, last.after.end));
        put(Style::Place, "", &format!("@@ -{old} +{new} @@\n"));
        let mut all = |style: Style, sign: &str, range: Range<u32>| {
            let side = if sign == "+" { &lines.after } else { &lines.before };
            range.for_each(|at| put(style, sign, lines.interner[side[at as usize]]));
        };
        let mut done = first.before.start - above;
        for hunk in group {
            all(Style::Plain, " ", done..hunk.before.start);
            all(Style::Old, "-", hunk.before.clone());
            all(Style::New, "+", hunk.after.clone());
            done = hunk.before.end;
        }
        all(Style::Plain, " ", done..done + below);
    }
    out
}
