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
use crate::engine::tables::{Automaton, SKIP};
use crate::grammar::TerminalId;
use crate::lexing::{Ranges, edges};

/// States that are written out, in all and on one path.
const MOST_STATES: usize = 400;
const MOST_DEPTH: usize = 24;
/// A run over more ranges of bytes than this is read byte by byte.
const MOST_RANGES: usize = 6;

/// The constant of the same name in `support/scanner.rs.in`.
const ARMS: usize = 0x8000;
const BLANK: usize = 0xffff;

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

    code.gap().use_prelude();
    code.gap().verbatim(include_str!("support/scanner.rs.in"));
    put!(
        code.gap(),
        "#[allow(unused_mut, unused_variables, non_snake_case, clippy::never_loop, clippy::needless_return)]"
    );
    put!(code, "#[allow(clippy::manual_range_patterns, clippy::almost_complete_range, clippy::collapsible_match)]");
    put!(code, "#[allow(clippy::single_match)]");
    open!(code, "mod scanners");
    put!(code, "use super::*;");
    let mut eager = IndexSet::new();
    for (ranges, path) in &paths {
        if let Some(FirstByte::Leads(state)) = meaning(ranges) {
            open!(
                code.gap(),
                "pub fn scan_{}(parser: &mut Parser<'_>, start: usize) -> Option<usize>",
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
            _ => writer.choice(own, None, code),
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
    let mut depth = MOST_DEPTH;
    loop {
        let mut unfolding = Unfolding { automaton, way: Vec::new(), depth, written: 0 };
        let paths = unfolding.arms(firsts.to_vec());
        if unfolding.written <= MOST_STATES || depth == 1 {
            return paths;
        }
        depth -= 1;
    }
}

struct Unfolding<'a> {
    automaton: &'a Automaton,
    /// The states from the start to here, and whether an edge leads back to each.
    way: Vec<(u32, bool)>,
    depth: usize,
    written: usize,
}

impl Unfolding<'_> {
    fn arms(&mut self, edges: Vec<(Option<u32>, Ranges)>) -> Vec<(Ranges, Path)> {
        edges.into_iter().map(|(next, ranges)| (ranges, next.map_or(Path::Leaves, |next| self.path(next)))).collect()
    }

    fn path(&mut self, state: u32) -> Path {
        if let Some((_, is_repeated)) = self.way.iter_mut().find(|(earlier, _)| *earlier == state) {
            *is_repeated = true;
            return Path::Repeats(state);
        }
        self.written += 1;
        if self.way.len() == self.depth || (self.written > MOST_STATES && !self.way.is_empty()) {
            return Path::Leaves;
        }
        let mut edges = edges(self.automaton, state);
        let run = edges.iter().position(|(next, ranges)| *next == Some(state) && ranges.len() <= MOST_RANGES);
        let run = run.map(|at| edges.remove(at).1);
        self.way.push((state, false));
        let arms = self.arms(edges);
        Path::Enters { state, is_repeated: self.way.pop().is_some_and(|(_, is_repeated)| is_repeated), run, arms }
    }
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
            Path::Repeats(state) => code.verbatim(&format!("at += 1;\ncontinue 'state{};", number(state))),
            Path::Enters { state, is_repeated, run, arms } => {
                put!(code, "at += 1;");
                if *is_repeated {
                    open!(code, "'state{}: loop", number(state));
                }
                if let Some(ranges) = run {
                    let ranges = ranges.iter().map(|&(first, last)| format!("({}, {})", byte(first), byte(last)));
                    put!(code, "at = run(bytes, at, &[{}]);", joined(ranges, ", "));
                }
                if arms.is_empty() {
                    self.stop(*state, code)
                } else {
                    self.choice(arms, Some(*state), code)
                }
                if *is_repeated {
                    put!(code, "break;");
                    code.close();
                }
            }
        }
    }

    fn choice<'p>(&self, arms: impl IntoIterator<Item = &'p (Ranges, Path)>, state: Option<u32>, code: &mut Code) {
        open!(code, "match bytes.get(at)");
        for (ranges, path) in arms {
            let pattern = |&(first, last): &(u8, u8)| {
                if first == last { byte(first) } else { format!("{}..={}", byte(first), byte(last)) }
            };
            open!(code, "Some({}) =>", joined(ranges.iter().map(pattern), " | "));
            self.path(path, code);
            code.close();
        }
        open!(code, "_ =>");
        state.into_iter().for_each(|state| self.stop(state, code));
        (0..2).for_each(|_| code.close());
    }

    fn stop(&self, state: u32, code: &mut Code) {
        let Some(found) = self.keywords.automaton.matched(state).filter(|found| found.closer.is_none()) else { return };
        let mut report =
            |method: &str, kind: &str| code.verbatim(&format!("parser.{method}({kind}, start, at);\nreturn None;"));
        match self.model.names.tokens.raw.get(usize::from(found.token)) {
            Some(_) if self.is_deferred => put!(code, "return Ok(at);"),
            None if found.token == SKIP => put!(code, "return Some(at);"),
            Some(kind) if self.keywords.hosts.contains(&found.token) => report("found_word", kind),
            Some(kind) if found.token == found.otherwise => report("found", kind),
            _ => {}
        }
    }
}

fn byte(value: u8) -> String {
    if value == b'"' { "b'\"'".to_owned() } else { format!("b'{}'", value.escape_ascii()) }
}
