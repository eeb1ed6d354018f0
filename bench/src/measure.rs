//! Time and memory.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// The first argument of the child process that `peak_bytes` starts.
pub const PEAK_FLAG: &str = "--peak-of";
/// The first argument of the child process that `fresh_seconds` starts.
pub const TIME_FLAG: &str = "--time-of";

/// Each job's best time in seconds. The jobs take turns, so that a busy spell on the machine hits them all.
pub fn best_times(rounds: usize, jobs: &[impl Fn()]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; jobs.len()];
    for _ in 0..rounds {
        for (job, best) in jobs.iter().zip(&mut best) {
            // The allocator tidies up after one job during the next, so the first run is charged with that alone.
            job();
            *best = best.min(seconds(job));
        }
    }
    best
}

pub fn seconds(job: impl FnOnce()) -> f64 {
    let start = Instant::now();
    job();
    start.elapsed().as_secs_f64()
}

/// How far one run raises the peak resident size of a fresh process. Only Linux tells.
pub fn peak_bytes(language: &str, contestant: &str, input: &Path) -> Option<f64> {
    ask_child(PEAK_FLAG, language, contestant, input)
}

/// The time of one run in a fresh process, which has to get all its pages from the system.
pub fn fresh_seconds(language: &str, contestant: &str, input: &Path) -> f64 {
    ask_child(TIME_FLAG, language, contestant, input).unwrap()
}

fn ask_child(flag: &str, language: &str, contestant: &str, input: &Path) -> Option<f64> {
    let program = std::env::current_exe().unwrap();
    let output = Command::new(program).args([flag, language, contestant]).arg(input).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().parse().ok()
}

/// The child's side of `peak_bytes`.
pub fn print_peak(job: impl FnOnce()) {
    let before = status_bytes("VmRSS:");
    job();
    if let (Some(before), Some(peak)) = (before, status_bytes("VmHWM:")) {
        println!("{}", peak.saturating_sub(before));
    }
}

fn status_bytes(key: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}
