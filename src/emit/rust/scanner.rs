//! The lexer's automaton as nested code over bytes: a *direct-coded scanner*, as re2c makes.
//!
//! A table costs a load for each byte, and hides the state from the branch predictor. Here the state is the place in the
//! code. Each path from the start state is written out, and an edge back to a state on the path is a `continue`. So
//! `[0-9]+(\.[0-9]+)?` is a run of digits, a test for the dot and another run. Whatever is rare or does not fit goes to
//! the engine's lexer: backing up, delimited tokens, and letters beyond ASCII.

use indexmap::IndexSet;

use super::Model;
use super::code::{Code, joined, open, put};
use super::keywords::Keywords;
use super::lookahead::{FirstByte, Lookahead, Reading};
use crate::engine::tables::{Automaton, INVALID, LINE_END, SKIP};
use crate::grammar::TerminalId;
use crate::lexing::{Ranges, edges};

/// States that are written out: in all, after one first byte, and on one path.
const MOST_STATES: usize = 400;
const MOST_AFTER_BYTE: usize = 40;
const MOST_DEPTH: usize = 12;
/// A run over more ranges of bytes than this tests only the likeliest of them eight bytes at a time.
const MOST_RANGES: usize = 6;
const LIKELIEST_RANGES: usize = 4;

/// The constant of the same name in `support/scanner.rs.in`.
const ARMS: usize = 0x8000;
const BLANK: usize = 0xffff;

/// Takes a byte, and chooses by the next.
const STEP: &str = "match step(bytes, &mut at)";

/// What follows one byte.
enum Path {
    /// The engine reads the token.
    Leaves,
    /// It leads back to a state on the way here.
    Repeats(u32),
    Enters {
        state: u32,
        is_repeated: bool,
        run: Option<Ranges>,
        arms: Vec<(Ranges, Path)>,
    },
}

/// The function that finds the end of a deferred token.
pub fn deferred_name(model: &Model, token: TerminalId) -> String {
    model.names.tokens[token].to_ascii_lowercase()
}

pub fn scanner(model: &Model, keywords: &Keywords, lookahead: &Lookahead, code: &mut Code) {
    let automaton = &keywords.automaton;
    let meaning = |ranges: &Ranges| lookahead.first_bytes.get(usize::from(ranges[0].0)).copied();
    let is_scanned = |(_, ranges): &(Option<u32>, Ranges)| match meaning(ranges) {
        Some(FirstByte::Starts(token)) => lookahead.readings[token] == Reading::Deferred,
        other => matches!(other, Some(FirstByte::Leads(_))),
    };
    let firsts: Vec<_> = edges(automaton, automaton.width as u32).into_iter().filter(is_scanned).collect();
    let paths = unfold(automaton, &firsts);

    code.gap().verbatim(include_str!("support/scanner.rs.in"));
    put!(
        code.gap(),
        "#[allow(unused_mut, unused_variables, non_snake_case, clippy::never_loop, clippy::needless_return)]"
    );
    put!(code, "#[allow(clippy::manual_range_patterns, clippy::almost_complete_range, clippy::collapsible_match)]");
    put!(code, "#[allow(clippy::single_match, clippy::match_single_binding, unused_assignments)]");
    open!(code, "mod scanners");
    put!(code, "use super::*;");
    let mut eager = IndexSet::new();
    for (ranges, path) in &paths {
        if let Some(FirstByte::Leads(state)) = meaning(ranges) {
            open!(
                code,
                "pub fn scan_{}(parser: &mut Reader<'_>, start: usize) -> Option<usize>",
                eager.insert_full(state).0
            );
            put!(code, "let (bytes, mut at) = (parser.text.as_bytes(), start);");
            Writer { model, keywords, is_deferred: false }.path(path, code);
            put!(code, "parser.read_slowly(start, at)");
            code.close();
        }
    }
    for (token, _) in lookahead.readings.iter_enumerated().filter(|(_, reading)| **reading == Reading::Deferred) {
        let own: Vec<_> =
            paths.iter().filter(|(ranges, _)| meaning(ranges) == Some(FirstByte::Starts(token))).collect();
        let writer = Writer { model, keywords, is_deferred: true };
        put!(code.gap(), "#[inline]");
        open!(code, "pub fn {}(bytes: &[u8], mut at: usize) -> Result<usize, usize>", deferred_name(model, token));
        match own[..] {
            [(_, only)] => writer.path(only, code),
            _ => writer.choice("match bytes.get(at)", own, None, code),
        }
        put!(code, "Err(at)");
        code.close();
    }
    code.close();

    // With a length that divides `ARMS`, the remainder both takes `ARMS` off the index and spares the bounds check.
    let scanners = (0..(eager.len() + 1).next_power_of_two()).map(|index| match (1..=eager.len()).contains(&index) {
        true => format!("scanners::scan_{}", index - 1),
        false => "|parser, at| parser.read_slowly(at, at)".to_owned(),
    });
    code.gap().array("SCANNERS", "Scanner", scanners);
    let first_bytes = (0..256).map(|byte| match lookahead.first_bytes.get(byte) {
        Some(FirstByte::Starts(token)) => token.index(),
        Some(FirstByte::Blank) => BLANK,
        Some(FirstByte::Leads(state)) => ARMS + eager.get_index_of(state).map_or(0, |index| index + 1),
        Some(FirstByte::Other) | None => ARMS,
    });
    code.array("FIRST_BYTES", "u16", first_bytes);
    keywords.statics(model, code);
}

/// The paths after the edges `firsts`, as deep as the bound on their size allows.
fn unfold(automaton: &Automaton, firsts: &[(Option<u32>, Ranges)]) -> Vec<(Ranges, Path)> {
    let deepest = |first: &(Option<u32>, Ranges), most: usize| {
        let mut attempts = (1..=MOST_DEPTH).rev().map(|depth| {
            let mut unfolding = Unfolding { automaton, way: Vec::new(), depth, written: 0, most };
            (unfolding.arms(vec![first.clone()]), unfolding.written)
        });
        attempts.find(|(_, written)| *written <= most).unwrap_or_default()
    };
    // Most bytes need few states, which leaves more for those that start strings and numbers.
    let all = |most: usize| firsts.iter().map(|first| deepest(first, most)).collect::<Vec<_>>();
    let mut attempts = [MOST_AFTER_BYTE, MOST_AFTER_BYTE / 2, MOST_AFTER_BYTE / 4].into_iter().map(all);
    let fitting = attempts.find(|all| all.iter().map(|(_, written)| written).sum::<usize>() <= MOST_STATES);
    fitting
        .unwrap_or_else(|| all((MOST_STATES / firsts.len()).max(1)))
        .into_iter()
        .flat_map(|(paths, _)| paths)
        .collect()
}

struct Unfolding<'a> {
    automaton: &'a Automaton,
    /// The states from the start to here, and whether an edge leads back to each.
    way: Vec<(u32, bool)>,
    depth: usize,
    written: usize,
    most: usize,
}

impl Unfolding<'_> {
    fn arms(&mut self, edges: Vec<(Option<u32>, Ranges)>) -> Vec<(Ranges, Path)> {
        let arm = |(next, ranges): (Option<u32>, Ranges)| {
            // After a backslash only the short escapes are common, so they alone are written out.
            let depth = self.depth;
            if ranges == [(b'\\', b'\\')] {
                self.depth = depth.min(self.way.len() + 1);
            }
            let path = next.map_or(Path::Leaves, |next| self.path(next));
            self.depth = depth;
            (ranges, path)
        };
        edges.into_iter().map(arm).collect()
    }

    fn path(&mut self, state: u32) -> Path {
        if let Some((_, is_repeated)) = self.way.iter_mut().find(|(earlier, _)| *earlier == state) {
            *is_repeated = true;
            return Path::Repeats(state);
        }
        if self.way.len() == self.depth || self.written > self.most {
            return Path::Leaves;
        }
        self.written += 1;
        let mut edges = edges(self.automaton, state);
        let run = edges.iter_mut().find(|(next, _)| *next == Some(state)).map(|(_, ranges)| take_run(ranges));
        edges.retain(|(_, ranges)| !ranges.is_empty());
        self.way.push((state, false));
        let arms = self.arms(edges);
        let is_repeated = self.way.pop().is_some_and(|(_, is_repeated)| is_repeated);
        let is_final =
            self.automaton.matched(state).is_some_and(|found| found.closer.is_none() && found.token != INVALID);
        match is_final || arms.iter().any(|(_, path)| !matches!(path, Path::Leaves)) {
            true => Path::Enters { state, is_repeated, run, arms },
            false => Path::Leaves,
        }
    }
}

/// Takes the bytes of a run out of the `ranges` that stay in a state.
fn take_run(ranges: &mut Ranges) -> Ranges {
    let count = if ranges.len() <= MOST_RANGES { ranges.len() } else { LIKELIEST_RANGES };
    let is_common = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b' ');
    ranges.sort_by_key(|&(first, last)| std::cmp::Reverse((first..=last).filter(is_common).count()));
    let mut run: Ranges = ranges.drain(..count).collect();
    run.sort_unstable();
    ranges.sort_unstable();
    run
}

struct Writer<'m> {
    model: &'m Model<'m>,
    keywords: &'m Keywords<'m>,
    is_deferred: bool,
}

impl Writer<'_> {
    /// Takes one byte, and goes on from there. Falling out of the code leaves the token to the engine.
    fn path(&self, path: &Path, code: &mut Code) {
        let number = |state: &u32| *state as usize / self.keywords.automaton.width;
        match path {
            Path::Leaves => {}
            Path::Repeats(state) => put!(code, "at += 1; continue 'state{};", number(state)),
            Path::Enters { state, is_repeated: false, run: None, arms } if arms.is_empty() => {
                self.stop(*state, "at + 1").into_iter().for_each(|last| put!(code, "{last};"));
            }
            Path::Enters { state, is_repeated: false, run: None, arms } => self.choice(STEP, arms, Some(*state), code),
            Path::Enters { state, is_repeated, run, arms } => {
                if *is_repeated {
                    put!(code, "at += 1;");
                    open!(code, "'state{}: loop", number(state));
                }
                if let Some(ranges) = run {
                    let ranges = ranges.iter().map(|&(first, last)| format!("({}, {})", byte(first), byte(last)));
                    put!(
                        code,
                        "at = run(bytes, at{}, &[{}]);",
                        if *is_repeated { "" } else { " + 1" },
                        joined(ranges, ", ")
                    );
                }
                match arms.is_empty() {
                    true => self.stop(*state, "at").into_iter().for_each(|last| put!(code, "{last};")),
                    false => self.choice("match bytes.get(at)", arms, Some(*state), code),
                }
                if *is_repeated {
                    put!(code, "break;");
                    code.close();
                }
            }
        }
    }

    fn choice<'p>(
        &self,
        heading: &str,
        arms: impl IntoIterator<Item = &'p (Ranges, Path)>,
        state: Option<u32>,
        code: &mut Code,
    ) {
        open!(code, "{heading}");
        let pattern = |&(first, last): &(u8, u8)| {
            if first == last { byte(first) } else { format!("{}..={}", byte(first), byte(last)) }
        };
        let (left, taken): (Vec<_>, Vec<_>) = arms.into_iter().partition(|(_, path)| matches!(path, Path::Leaves));
        for (ranges, path) in taken {
            let arm = format!("Some({}) =>", joined(ranges.iter().map(pattern), " | "));
            match path {
                Path::Enters { state, is_repeated: false, run: None, arms } if !arms.is_empty() => {
                    self.choice(&format!("{arm} {STEP}"), arms, Some(*state), code);
                }
                _ => {
                    open!(code, "{arm}");
                    self.path(path, code);
                    code.close();
                }
            }
        }
        let last = state.and_then(|state| self.stop(state, "at"));
        if last.is_some() && !left.is_empty() {
            put!(code, "Some({}) => {{}}", joined(left.iter().flat_map(|(ranges, _)| ranges).map(pattern), " | "));
        }
        put!(code, "_ => {}", last.map_or("{}".to_owned(), |last| last + ","));
        code.close();
    }

    /// The `return` for a token that ends in `state` at the offset `end`, unless that is left to the engine.
    fn stop(&self, state: u32, end: &str) -> Option<String> {
        let found = self.keywords.automaton.matched(state).filter(|found| found.closer.is_none())?;
        let report = |method: &str, kind: &str| Some(format!("return parser.{method}({kind}, start, {end})"));
        match self.model.names.tokens.raw.get(usize::from(found.token)) {
            Some(_) if self.is_deferred => Some(format!("return Ok({end})")),
            None if found.token == SKIP => Some(format!("return Some({end})")),
            None if found.token == LINE_END => report("found", "LINE_END"),
            Some(kind) if self.keywords.hosts.contains(&found.token) => report("found_word", kind),
            Some(kind) if found.token == found.otherwise => report("found", kind),
            _ => None,
        }
    }
}

fn byte(value: u8) -> String {
    if value == b'"' { "b'\"'".to_owned() } else { format!("b'{}'", value.escape_ascii()) }
}
