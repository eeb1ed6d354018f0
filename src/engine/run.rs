//! One parse from a text to a tree or to errors, with either kind of tables.
//!
//! A *driver* reads tokens and runs the builder until it accepts or is stuck. As it goes it keeps *checkpoints*: copies
//! of its stack and of the lexer's cursor. Recovery starts from one that lies a little before the fault, so an error at
//! the end of a long text costs about one parse. Where a tree is wanted all the same, the driver then reads its
//! tape up to that checkpoint, and the repaired tokens after it.

use super::lexer::TokenSource;
use super::recovery::search::{MAX_ERRORS, Search};
use super::recovery::trial::{ALL, Input, Recoverable, Runner, Scanner, Stepper, Trial, missing};
use super::report::SyntaxError;
use super::source::{INPUT_BYTES, Span, after_mark};
use super::tables::{END, Match};
use super::tape::{Recorder, Repaired, Tape};

/// The least number of tokens between two checkpoints.
pub const INTERVAL: usize = 1_024;
/// A completion may have this many tokens, and 100 for each token before it.
const COMPLETION: usize = 1_000_000;

/// Where a phrase starts, in the text and on the builder's stack of operands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub start: u32,
    pub height: u32,
}

/// What all builders have in common.
pub trait Build {
    /// Forgets all that it has built.
    fn reset(&mut self);

    /// Templates have copied too much, so its operands mean nothing.
    fn is_past_limit(&self) -> bool;

    /// The span and the message of each alternative with `$error` that has ended.
    fn mistakes(&self) -> Vec<(Span, &str)>;
}

/// The loop that reads one entry point of some tables.
pub trait Driver<B> {
    type Stepper: Stepper;

    /// Reads all of `source`.
    fn read<S: TokenSource>(
        &mut self,
        source: &mut S,
        builder: &mut B,
        recorder: Option<&mut Recorder<'_>>,
    ) -> Outcome<S::Cursor>;

    /// The same parser as recovery runs it.
    fn stepper(&self) -> Self::Stepper;

    /// The state of `stepper` for the stack of a checkpoint.
    fn resume(&self, stepper: &mut Self::Stepper, stack: &[u32]) -> <Self::Stepper as Stepper>::State;
}

/// How a driver has ended.
pub enum Outcome<Cursor> {
    /// If the input is ambiguous, it has built one reading, and this is the error.
    Accepted(Option<SyntaxError>),
    /// There is a mistake in the text after this checkpoint.
    Rejected(Checkpoint<Cursor>),
    PastLimit(SyntaxError),
}

/// A driver between two tokens.
#[derive(Clone)]
pub struct Checkpoint<Cursor> {
    pub stack: Vec<u32>,
    pub cursor: Cursor,
    /// The tokens that it has read, and the pieces on its tape.
    pub read: usize,
    pub pieces: usize,
}

/// `older` is at the start, or at least `INTERVAL` tokens behind the driver.
pub struct Checkpoints<Cursor> {
    pub older: Checkpoint<Cursor>,
    pub newer: Checkpoint<Cursor>,
    /// The next is taken after this many tokens. A deep stack is copied seldom, so that the time stays linear.
    pub due: usize,
}

impl<Cursor: Clone> Checkpoints<Cursor> {
    pub fn new(stack: Vec<u32>, cursor: Cursor) -> Self {
        let start = Checkpoint { stack, cursor, read: 0, pieces: 0 };
        Checkpoints { older: start.clone(), newer: start, due: INTERVAL }
    }

    #[cold]
    pub fn take(&mut self, stack: Vec<u32>, cursor: &Cursor, read: usize, recorder: Option<&Recorder<'_>>) {
        self.due = read + INTERVAL.max(stack.len());
        let checkpoint =
            Checkpoint { stack, cursor: cursor.clone(), read, pieces: recorder.map_or(0, Recorder::count) };
        self.older = std::mem::replace(&mut self.newer, checkpoint);
    }
}

/// What is known of a text beside its tree.
pub struct Reading {
    pub errors: Vec<SyntaxError>,
    pub tape: Tape,
}

fn too_long(text: &str) -> Option<SyntaxError> {
    (text.len() > INPUT_BYTES).then(|| SyntaxError::past_limit(text, 0, INPUT_BYTES, "bytes of input"))
}

/// Builds the tree of `input`, whose tokens come from `source`. There are no errors only if the tables are damaged.
pub fn parse<'a, B: Build, L: Recoverable<'a>>(
    driver: &mut impl Driver<B>,
    input: Input<'a>,
    source: impl Fn(&'a str) -> L,
    builder: &mut B,
) -> Result<(), Vec<SyntaxError>> {
    if let Some(error) = too_long(input.text) {
        return Err(vec![error]);
    }
    match driver.read(&mut source(input.text), builder, None) {
        Outcome::Accepted(None) if builder.is_past_limit() => Err(vec![SyntaxError::too_many_copies(input.text)]),
        Outcome::Accepted(None) if builder.mistakes().is_empty() => Ok(()),
        Outcome::Accepted(None) => Err(with_mistakes(Vec::new(), builder, input.text)),
        // Only building the repaired text finds the mistakes after the fault.
        Outcome::Rejected(_) if input.automaton.wording.has_errors => {
            builder.reset();
            Err(partial(driver, input, source, builder).map(|reading| reading.errors).unwrap_or_default())
        }
        Outcome::Accepted(Some(error)) | Outcome::PastLimit(error) => Err(vec![error]),
        Outcome::Rejected(checkpoint) => Err(search::<B, L, _>(driver, input, Some(checkpoint), false).errors),
    }
}

/// Builds the tree of a valid input that is close to `whole`. It fails only if no input at all can be found. A text
/// that is too long counts as an empty one.
pub fn partial<'a, B: Build, L: Recoverable<'a>>(
    driver: &mut impl Driver<B>,
    whole: Input<'a>,
    source: impl FnOnce(&'a str) -> L,
    builder: &mut B,
) -> Option<Reading> {
    let refusal = too_long(whole.text);
    let input = if refusal.is_some() { Input { text: "", ..whole } } else { whole };
    let mut scanner = L::scanner(input);
    let mut lex = |at: usize| scanner.piece(at);
    let mut recorder = Recorder::new(input.text, input.automaton.context.as_ref(), &mut lex);
    recorder.has_comments = input.automaton.matches.iter().any(Match::is_comment);
    let (limit, mut checkpoint) = match driver.read(&mut source(input.text), builder, Some(&mut recorder)) {
        Outcome::Accepted(ambiguity) if builder.is_past_limit() => {
            (ambiguity.or(Some(SyntaxError::too_many_copies(input.text))), None)
        }
        Outcome::Accepted(ambiguity) => {
            let errors = refusal
                .or(ambiguity)
                .map_or_else(|| with_mistakes(Vec::new(), builder, input.text), |error| vec![error]);
            return Some(Reading { errors, tape: recorder.finish() });
        }
        Outcome::PastLimit(limit) => (Some(limit), None),
        Outcome::Rejected(checkpoint) => (None, Some(checkpoint)),
    };
    loop {
        let pieces = checkpoint.as_ref().map_or(0, |checkpoint| checkpoint.pieces);
        let mut search = search::<B, L, _>(driver, input, checkpoint.take(), true);
        let kept = if search.is_whole { 0 } else { pieces };
        if rebuild(driver, &mut search, &mut recorder, kept, builder) {
            let errors = refusal
                .or(limit)
                .map_or_else(|| with_mistakes(search.errors, builder, input.text), |error| vec![error]);
            return Some(Reading { errors, tape: recorder.finish() });
        } else if search.is_whole {
            return None;
        }
    }
}

/// `errors` and those of `$error`, in order. An alternative with another error in it may be the work of a repair.
fn with_mistakes(mut errors: Vec<SyntaxError>, builder: &impl Build, text: &str) -> Vec<SyntaxError> {
    let mut mistakes = builder.mistakes();
    mistakes.retain(|(span, _)| !errors.iter().any(|error| (span.start..=span.end).contains(&error.span.start)));
    if mistakes.is_empty() {
        return errors;
    }
    mistakes.sort_by_key(|(span, _)| (span.start, span.end));
    errors.extend(
        mistakes
            .into_iter()
            .take(MAX_ERRORS + 1)
            .map(|(span, message)| SyntaxError::new(text, span, message.to_owned())),
    );
    errors.sort_by_key(|error| error.span.start);
    errors.truncate(MAX_ERRORS + 1);
    if let Some(left_out) = errors.get_mut(MAX_ERRORS) {
        *left_out = SyntaxError::too_many_errors(text, left_out.span.start, MAX_ERRORS);
    }
    errors
}

/// Recovery from `checkpoint` on, or from the start if it turns out to need what came before.
fn search<'a, B, L: Recoverable<'a>, D: Driver<B>>(
    driver: &D,
    input: Input<'a>,
    checkpoint: Option<Checkpoint<L::Cursor>>,
    wants_tokens: bool,
) -> Search<'a, D::Stepper, L::Scanner> {
    let new_runner = || Runner::new(input, driver.stepper(), L::scanner(input));
    let resumed = checkpoint.filter(|checkpoint| checkpoint.read > 0).and_then(|checkpoint| {
        let mut runner = new_runner();
        let state = driver.resume(&mut runner.parser, &checkpoint.stack);
        let (cursor, at) = L::place(checkpoint.cursor);
        Search::resume(runner, Trial { state, cursor, index: 0, at, passed: 0 }, wants_tokens)
    });
    let mut search = resumed.unwrap_or_else(|| Search::run(new_runner(), wants_tokens));
    if search.errors.is_empty() && search.runner.parser.is_exhausted() {
        search.errors.push(SyntaxError::out_of_steps(input.text, search.runner.fault));
    }
    search
}

/// Completes the tokens of `search`, and builds the tree of the tape's first `kept` pieces and those. Where
/// the parser meets a limit, or precedence leads it into a dead end, a whole search gives it less of the text.
fn rebuild<B: Build, D: Driver<B>>(
    driver: &mut D,
    search: &mut Search<'_, D::Stepper, impl Scanner>,
    recorder: &mut Recorder<'_>,
    kept: usize,
    builder: &mut B,
) -> bool {
    let Search { runner, tokens, trial, is_whole, .. } = search;
    let mut is_accepted = trial.passed == ALL;
    let mut cut: usize = 1;
    loop {
        let count = tokens.len();
        let end = tokens.last().map_or(after_mark(runner.input.text) as u32, |last| last.span.end);
        let most = COMPLETION.saturating_add(count.saturating_mul(100));
        let completion =
            if std::mem::take(&mut is_accepted) { Some(Vec::new()) } else { runner.completion(&trial.state, most) };
        let is_over_limit = completion.is_some() || runner.parser.is_exhausted();
        if let Some(kinds) = completion {
            tokens.extend(kinds.into_iter().chain([END]).map(|kind| missing(kind, end)));
            recorder.truncate(kept);
            let tape = std::mem::take(&mut recorder.tape);
            builder.reset();
            let outcome = driver.read(&mut Repaired { tape: &tape, tokens }, builder, Some(recorder));
            if matches!(outcome, Outcome::Accepted(_)) && !builder.is_past_limit() {
                return true;
            }
        }
        if count == 0 || !*is_whole {
            return false;
        }
        tokens.truncate(count - if is_over_limit { count.div_ceil(2) } else { cut.min(count) });
        cut = cut.saturating_mul(4);
        runner.parser = driver.stepper();
        trial.state = runner.parser.start();
        tokens.iter().for_each(|&token| _ = runner.parser.read(&mut trial.state, token));
    }
}
