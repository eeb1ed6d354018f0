//! Tells a user at a terminal that long work is going on.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Work that takes less shows nothing.
const QUIET: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_secs(1);

/// Does `work`. If that takes long, a line says `what` is going on and for how long, and is erased at the end.
pub fn during<T>(what: &str, work: impl FnOnce() -> T) -> T {
    let is_shown = std::io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|terminal| terminal != "dumb");
    if is_shown { shown_on(std::io::stderr(), QUIET, what, work) } else { work() }
}

fn shown_on<T>(mut terminal: impl Write + Send, quiet: Duration, what: &str, work: impl FnOnce() -> T) -> T {
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut ticks = 0;
            // There is nowhere to report that the terminal has gone.
            while ended.recv_timeout(if ticks == 0 { quiet } else { TICK }) == Err(RecvTimeoutError::Timeout) {
                _ = write!(terminal, "\r{what}… {} s", (quiet + TICK * ticks).as_secs());
                ticks += 1;
            }
            if ticks > 0 {
                _ = write!(terminal, "\r\x1b[K");
            }
        });
        // Dropping this, at the end or in a panic, ends the thread.
        let _running = running;
        work()
    })
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn only_long_work_shows_a_line_and_that_is_erased() {
        let mut screen = Vec::new();
        shown_on(&mut screen, Duration::from_secs(3_600), "working", || ());
        assert!(screen.is_empty());
        let ((mut reader, writer), mut screen) = (std::io::pipe().unwrap(), String::new());
        shown_on(writer, Duration::ZERO, "working", || reader.read_exact(&mut [0]).unwrap());
        reader.read_to_string(&mut screen).unwrap();
        assert!(screen.starts_with("working… 0 s") && screen.ends_with("\r\x1b[K"), "{screen:?}");
    }
}
