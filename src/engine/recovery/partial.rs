//! What callers get from recovery: the errors alone, or with them a valid input that is close to the text.

use super::super::lexer::{Expects, Token, TokenSource};
use super::super::report::SyntaxError;
use super::super::source::{INPUT_BYTES, Span, after_mark};
use super::super::tables::{END, SKIP};
use super::search::Search;
use super::trial::{ALL, Input, Runner, Scanner, Stepper, missing};

/// A completion may have this many tokens, and 100 for each token before it.
const COMPLETION: usize = 1_000_000;

/// A valid input, and how the text differs from it.
#[derive(Clone, Debug, Default)]
pub struct Repaired {
    pub errors: Vec<SyntaxError>,
    /// They end with `END`. Those that a repair has made up have empty spans.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    /// The offset at which the parser has met a limit of its own, if no error came before that.
    pub exhausted_at: Option<u32>,
}

impl TokenSource for &[Token] {
    type Cursor = usize;

    fn start(&self) -> usize {
        0
    }

    fn next(&mut self, cursor: &mut usize, _: &mut impl Expects) -> Token {
        *cursor += 1;
        self[self.len().min(*cursor) - 1]
    }
}

fn too_long(text: &str) -> Option<SyntaxError> {
    (text.len() > INPUT_BYTES).then(|| SyntaxError::past_limit(text, 0, INPUT_BYTES, "bytes of input"))
}

pub fn fits(text: &str) -> Result<(), Vec<SyntaxError>> {
    too_long(text).map_or(Ok(()), |error| Err(vec![error]))
}

/// The errors in a text, in order.
pub fn errors(input: Input<'_>, parser: impl Stepper, scanner: impl Scanner) -> Vec<SyntaxError> {
    match too_long(input.text) {
        Some(error) => vec![error],
        None => Search::run(Runner::new(input, parser, scanner), false).errors,
    }
}

/// The repaired input, and what `replay` has made of its tokens. If that makes nothing of them, it gets fewer.
///
/// There is none only if no input at all can be found. A text that is too long counts as an empty one.
pub fn repaired<'a, P: Stepper, S: Scanner, T>(
    whole: Input<'a>,
    parser: impl Fn() -> P,
    scanner: impl Fn(&'a str) -> S,
    mut replay: impl FnMut(&[Token]) -> Option<T>,
) -> Option<(Repaired, T)> {
    let refusal = too_long(whole.text);
    let input = if refusal.is_some() { Input { text: "", ..whole } } else { whole };
    let Search { mut runner, errors, mut tokens, trial, .. } =
        Search::run(Runner::new(input, parser(), scanner(input.text)), true);
    let exhausted_at = (runner.parser.is_exhausted() && errors.is_empty()).then_some(runner.fault);
    let (errors, comments) =
        (refusal.map_or(errors, |error| vec![error]), comments(&mut runner.scanner, input.text, &tokens));
    let (mut state, mut is_accepted, mut cut) = (trial.state, trial.passed == ALL, 1);
    loop {
        let (count, at) = (tokens.len(), tokens.last().map_or(after_mark(input.text) as u32, |last| last.span.end));
        let most = COMPLETION.saturating_add(count.saturating_mul(100));
        let completion =
            if std::mem::take(&mut is_accepted) { Some(Vec::new()) } else { runner.completion(&state, most) };
        let is_over_limit = completion.is_some() || runner.parser.is_exhausted();
        runner.parser = parser();
        if let Some(kinds) = completion {
            tokens.extend(kinds.into_iter().map(|kind| missing(kind, at)));
            tokens.push(missing(END, input.text.len() as u32));
            if let Some(result) = replay(&tokens) {
                return Some((Repaired { errors, tokens, comments, exhausted_at }, result));
            }
        }
        // The parser has met its limit, or precedence has led it into a dead end. So it gets less of the text.
        tokens.truncate(count.checked_sub(if is_over_limit {
            count.div_ceil(2).max(1)
        } else {
            cut.min(count.max(1))
        })?);
        (state, cut) = (runner.parser.start(), cut.saturating_mul(4));
        tokens.iter().for_each(|&token| _ = runner.parser.read(&mut state, token));
    }
}

/// What is skipped between `tokens`, and is not all white space.
fn comments(scanner: &mut impl Scanner, text: &str, tokens: &[Token]) -> Vec<Span> {
    let (mut found, mut at) = (Vec::new(), after_mark(text));
    let spans = tokens.iter().map(|token| token.span.range()).filter(|span| span.start < span.end);
    for next in spans.chain(std::iter::once(text.len()..text.len())) {
        let end = at + text.get(at..next.start).map_or(0, |gap| gap.trim_end().len());
        while at < end {
            let Token { kind, span, .. } = scanner.piece(at);
            at = span.end as usize;
            found.extend((kind == SKIP && at <= next.start && !text[span.range()].trim().is_empty()).then_some(span));
        }
        at = next.end;
    }
    found
}
