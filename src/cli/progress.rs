//! Tells a user at a terminal that long work is going on. The line is erased at the end.

use std::fmt::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

/// Work that takes less shows nothing.
const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);

/// Does `work`. If that takes long, a line says `what` is going on and for how long.
pub fn during<T>(what: &'static str, work: impl FnOnce() -> T) -> T {
    let _shown = line(move |state| format!("{what}… {} s", state.elapsed().as_secs()));
    work()
}

/// A line that counts up to `total` files, for as long as it is kept.
pub fn of_files(total: usize) -> ProgressBar {
    line(move |state| format!("{} of {total} files… {} s", state.pos(), state.elapsed().as_secs()))
}

fn line(words: impl Fn(&ProgressState) -> String + Clone + Send + Sync + 'static) -> ProgressBar {
    let write = move |state: &ProgressState, out: &mut dyn Write| {
        if state.elapsed() >= QUIET {
            _ = out.write_str(&words(state));
        }
    };
    let style = ProgressStyle::with_template("{line}").expect("the template is valid").with_key("line", write);
    let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
    bar
}
