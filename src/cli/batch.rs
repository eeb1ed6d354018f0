//! Runs a command's work over files and directories, on all cores, with the output of one core.
//!
//! Each file's work writes to a console of its own, which holds the output back. The main thread shows it when all
//! earlier files have been shown. Only so many files are ahead of that one, so a slow reader costs no memory.

use std::collections::VecDeque;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use ignore::overrides::OverrideBuilder;
use rustc_hash::FxHashSet;

use super::console::{Console, Failure, Outcome};
use super::declared::Choice;
use super::input::{Input, Inputs};
use super::source::Source;
use super::{STACK_BYTES, progress};
use crate::Grammar;

/// How many files each thread may be ahead of the output.
const FILES_AHEAD: usize = 32;

#[derive(clap::Args)]
pub struct Jobs {
    /// How many files to work on at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
}

/// The programs of one call, with each directory's files in its place.
pub struct Batch<'a> {
    inputs: Vec<Input<'a>>,
    encoding: Choice,
    /// Whether the call names more than one program, or a directory. Results should then say whose they are.
    pub is_plural: bool,
    has_several_names: bool,
    /// The entries of directories that could not be listed.
    unlisted: usize,
}

/// How the work on a batch has ended.
pub struct Tally<T> {
    /// What the work gave wherever it did not fail, in order.
    pub results: Vec<T>,
    /// How often it failed with errors that it has shown.
    pub rejected: usize,
    /// How often it failed to read or write.
    pub broken: usize,
}

impl<'a> Batch<'a> {
    /// If `inputs` names nothing, that is the current directory.
    pub fn new(inputs: &'a Inputs, grammar: &Grammar, console: &mut Console) -> Outcome<Self> {
        let mut named = inputs.each();
        if named.is_empty() {
            named.push(Input::File(".".into()));
        }
        let has_several_names = named.len() > 1;
        let encoding = inputs.encoding(grammar)?;
        let mut batch =
            Batch { inputs: Vec::new(), encoding, is_plural: has_several_names, has_several_names, unlisted: 0 };
        for input in named {
            match input.path().filter(|path| path.is_dir()) {
                None => batch.inputs.push(input),
                Some(directory) => {
                    let files = batch.list(directory, grammar, console)?;
                    batch.inputs.extend(files.into_iter().map(Input::File));
                    batch.is_plural = true;
                }
            }
        }
        Ok(batch)
    }

    /// Each file once, by whatever paths it is named. A rewrite must not be applied to its own result.
    pub fn without_repeats(mut self) -> Self {
        let mut seen = FxHashSet::default();
        let real = |input: &Input| input.path().filter(|_| self.has_several_names)?.canonicalize().ok();
        self.inputs.retain(|input| real(input).is_none_or(|path| seen.insert(path)));
        self
    }

    /// The regular files below `directory` that `$files` names and no `.gitignore` does, in the order of their paths.
    fn list(&mut self, directory: &Path, grammar: &Grammar, console: &mut Console) -> Outcome<Vec<PathBuf>> {
        let name = directory.display();
        let patterns: Vec<&str> = grammar.file_patterns().collect();
        if patterns.is_empty() {
            return Err(Failure::Call(format!(
                "{name} is a directory, and the grammar does not say which files are its own; add `$files '*.ext'`"
            )));
        }
        let mut wanted = OverrideBuilder::new(directory);
        let wanted = (patterns.iter().try_for_each(|pattern| wanted.add(pattern).map(drop)))
            .and_then(|()| wanted.build())
            .map_err(|error| Failure::Call(format!("`$files` has a bad pattern: {error}")))?;
        // Inside a repository, this keeps a `.gitignore` above its root from counting.
        let is_in_repository =
            directory.canonicalize().is_ok_and(|path| path.ancestors().any(|above| above.join(".git").exists()));
        let entries = ignore::WalkBuilder::new(directory)
            .standard_filters(false)
            .git_ignore(true)
            .parents(true)
            .require_git(is_in_repository)
            .filter_entry(|entry| entry.file_name() != ".git")
            .sort_by_file_name(Ord::cmp)
            .build();
        let mut files = Vec::new();
        for entry in entries {
            match entry {
                Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                    files.extend(wanted.matched(entry.path(), false).is_whitelist().then(|| entry.into_path()));
                }
                Ok(_) => {}
                Err(error) => {
                    console.remark(&format!("error: cannot read {error}"));
                    self.unlisted += 1;
                }
            }
        }
        if files.is_empty() {
            console.remark(&format!("note: {name} has no file that matches {}", patterns.join(" or ")));
        }
        Ok(files)
    }

    /// Reads each program and gives it to `work`. A failure does not stop the others, but a closed output does.
    pub fn run<T: Send>(
        &self,
        jobs: &Jobs,
        console: &mut Console,
        work: impl Fn(&Source, &mut Console) -> Outcome<T> + Sync,
    ) -> Outcome<Tally<T>> {
        let mut tally = Tally { results: Vec::new(), rejected: 0, broken: self.unlisted };
        let work = |input: &Input, console: &mut Console| work(&input.read(&self.encoding, console)?, console);
        if !self.is_plural {
            match work(&self.inputs[0], console) {
                Err(Failure::Reported) => tally.rejected += 1,
                outcome => tally.results.push(outcome?),
            }
            return Ok(tally);
        }
        let threads = jobs.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let threads = threads.min(self.inputs.len()).max(1);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|error| Failure::Call(format!("cannot start a thread: {error}")))?;
        let bar = progress::of_files(self.inputs.len());
        let has_ended = AtomicBool::new(false);
        pool.in_place_scope_fifo(|scope| {
            let mut waiting = self.inputs.iter();
            let mut started = VecDeque::new();
            let mut show_all = || {
                while !console.is_closed {
                    for input in waiting.by_ref().take(threads * FILES_AHEAD - started.len()) {
                        let (sender, receiver) = mpsc::channel();
                        let mut own = console.holding();
                        let (work, has_ended) = (&work, &has_ended);
                        scope.spawn_fifo(move |_| {
                            if !has_ended.load(Ordering::Relaxed) {
                                _ = sender.send((work(input, &mut own), own));
                            }
                        });
                        started.push_back(receiver);
                    }
                    // Only a panic sends nothing, and the scope passes that on.
                    let Some(Ok((outcome, mut own))) = started.pop_front().map(|next| next.recv()) else { break };
                    match outcome {
                        Ok(result) => tally.results.push(result),
                        Err(Failure::Reported | Failure::Status(_)) => tally.rejected += 1,
                        Err(Failure::Call(message)) => {
                            own.remark(&format!("error: {message}"));
                            tally.broken += 1;
                        }
                    }
                    bar.inc(1);
                    if own.holds_output() {
                        bar.suspend(|| console.release(own))?;
                    }
                }
                Ok(())
            };
            let outcome = show_all();
            has_ended.store(true, Ordering::Relaxed);
            outcome
        })?;
        Ok(tally)
    }
}
