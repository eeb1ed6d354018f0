//! Compiles a grammar's tokens into one automaton.

mod alphabet;
mod bytes;
mod literals;
mod machine;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::engine::tables::{Automaton, Closer, INVALID, Match, SKIP};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, TerminalId, TerminalKind};
use crate::limits;
use alphabet::Alphabet;
pub use bytes::{Ranges, beyond_ascii, edges, is_blank, reachable};
use machine::Machine;

#[derive(Clone, Debug)]
pub struct Lexing {
    pub automaton: Automaton,
    pub warnings: Vec<Diagnostic>,
}

/// One thing that the lexer looks for.
struct Candidate<'g> {
    token: u16,
    soft: bool,
    pattern: &'g Pattern,
}

pub fn compile(grammar: &Grammar) -> Result<Lexing, Diagnostic> {
    compile_without(grammar, &FxHashSet::default())
}

/// The lexer as it would be if the tokens in `left_out` were not there.
pub fn compile_without(grammar: &Grammar, left_out: &FxHashSet<TerminalId>) -> Result<Lexing, Diagnostic> {
    let mut candidates = by_priority(grammar);
    candidates.retain(|candidate| !left_out.contains(&TerminalId::new(candidate.token.into())));
    let blanks = blanks(&candidates);
    candidates.push(Candidate { token: SKIP, soft: false, pattern: &blanks });
    let regexes: Vec<&Hir> = candidates.iter().map(|candidate| &candidate.pattern.regex).collect();
    let alphabet = Alphabet::new(&regexes);
    let too_large = || too_large(&candidates, &alphabet);

    let is_opener = |index: usize| candidates[index].pattern.closer.is_some();
    let (mut machine, accepted) = Machine::new(&alphabet, &regexes, is_opener).ok_or_else(too_large)?;
    let mut meanings = indexmap::IndexSet::new();
    for (state, accepted) in accepted.iter().enumerate().filter(|(_, accepted)| !accepted.is_empty()) {
        let best = &candidates[accepted[0]];
        let plain = accepted.iter().map(|&index| &candidates[index]).find(|other| !other.soft && other.token != SKIP);
        let otherwise = plain.filter(|_| best.soft).unwrap_or(best).token;
        let opener = is_opener(accepted[0]).then_some(accepted[0]);
        machine.matches[state] = meanings.insert_full((best.token, otherwise, opener)).0 + 1;
    }
    let mut machine = machine.minimal();

    let mut matches = Vec::new();
    for &(token, otherwise, opener) in &meanings {
        let pattern = opener.map(|index| candidates[index].pattern);
        let mut around_group = [0; 3];
        let parts = pattern.filter(|pattern| pattern.repeats_group()).and_then(Pattern::around_group);
        for (start, part) in around_group.iter_mut().zip(parts.into_iter().flatten()) {
            let (mut extra, accepted) = Machine::new(&alphabet, &[&part], |_| false).ok_or_else(too_large)?;
            extra.matches = accepted.iter().map(|accepted| accepted.len() * (meanings.len() + 1)).collect();
            *start = (machine.append(extra.minimal()) * (alphabet.size + 1)) as u32;
        }
        let closer = pattern.and_then(|pattern| pattern.closer.as_ref()).map(|closer| Closer {
            pieces: closer.pieces.iter().map(|piece| piece.clone().into()).collect(),
            nested: closer.nested,
            around_group,
        });
        matches.push(Match { token, otherwise, closer });
    }
    if machine.matches.contains(&(meanings.len() + 1)) {
        matches.push(Match { token: INVALID, otherwise: INVALID, closer: None });
    }
    let warnings = shadowed(grammar, &candidates, &accepted, &matches);
    Ok(Lexing { automaton: machine.into_automaton(&alphabet, matches), warnings })
}

/// Literals, then patterns in the order of the file, then the built-in tokens.
fn by_priority(grammar: &Grammar) -> Vec<Candidate<'_>> {
    let tokens = grammar.terminals.iter_enumerated().filter_map(|(id, terminal)| {
        let candidate =
            Candidate { token: id.index() as u16, soft: terminal.soft, pattern: terminal.pattern.as_ref()? };
        Some((terminal.kind == TerminalKind::BuiltIn, candidate))
    });
    let skips = grammar.skips.iter().map(|pattern| (false, Candidate { token: SKIP, soft: false, pattern }));
    let mut all: Vec<(bool, Candidate)> = tokens.chain(skips).collect();
    all.sort_by_key(|(built_in, Candidate { pattern, .. })| (*built_in, pattern.literal.is_none(), pattern.span.start));
    all.into_iter().map(|(_, candidate)| candidate).collect()
}

/// Blanks are skipped one by one where a token could start with them, and else in runs.
fn blanks(candidates: &[Candidate]) -> Pattern {
    const BLANKS: [char; 4] = [' ', '\t', '\r', '\n'];
    let class = |keep: &dyn Fn(char) -> bool| {
        let ranges = BLANKS.into_iter().filter(|&c| keep(c)).map(|c| ClassUnicodeRange::new(c, c));
        Hir::class(Class::Unicode(ClassUnicode::new(ranges)))
    };
    let free = class(&|c| !candidates.iter().any(|candidate| can_start(&candidate.pattern.regex, c)));
    let run = Hir::repetition(Repetition { min: 1, max: None, greedy: true, sub: Box::new(free) });
    Pattern {
        regex: Hir::alternation(vec![class(&|_| true), run]),
        literal: None,
        closer: None,
        span: Default::default(),
    }
}

fn can_start(regex: &Hir, c: char) -> bool {
    match regex.kind() {
        HirKind::Concat(parts) => {
            let optional = parts.iter().take_while(|part| part.properties().minimum_len() == Some(0)).count();
            parts.iter().take(optional + 1).any(|part| can_start(part, c))
        }
        HirKind::Literal(_) | HirKind::Class(_) => alphabet::sets(regex)
            .first()
            .is_some_and(|set| set.iter().any(|range| (range.0..range.1).contains(&c.into()))),
        kind => kind.subs().iter().any(|part| can_start(part, c)),
    }
}

fn too_large(candidates: &[Candidate], alphabet: &Alphabet) -> Diagnostic {
    let patterns = candidates.iter().map(|candidate| candidate.pattern).filter(|pattern| pattern.literal.is_none());
    let size =
        |pattern: &Pattern| Machine::new(alphabet, &[&pattern.regex], |_| false).map(|(alone, _)| alone.matches.len());
    let mut largest = (0, Default::default());
    for pattern in patterns {
        match size(pattern) {
            Some(size) if size > largest.0 => largest = (size, pattern.span),
            Some(_) => {}
            None => {
                largest.1 = pattern.span;
                break;
            }
        }
    }
    let what = format!("states, or {} MB, in the lexer's automaton", limits::DFA_BYTES >> 20);
    Diagnostic::limit(largest.1, limits::DFA_STATES, &what)
        .with_fix("use a smaller repetition count, or let a rule do the counting")
}

fn shadowed(
    grammar: &Grammar,
    candidates: &[Candidate],
    accepted: &[Vec<usize>],
    matches: &[Match],
) -> Vec<Diagnostic> {
    let produced: FxHashSet<u16> = matches.iter().flat_map(|found| [found.token, found.otherwise]).collect();
    let lost = candidates.iter().enumerate().filter(|(_, each)| each.token != SKIP && !produced.contains(&each.token));
    let warn = |(index, candidate): (usize, &Candidate)| {
        let name = grammar.terminal_text(usize::from(candidate.token).into());
        let warning = |cause: &str| {
            let message = format!("no input can produce the token {name}: {cause}");
            Diagnostic::new(Code::ShadowedToken, candidate.pattern.span, message)
        };
        match accepted.iter().find(|accepted| accepted.contains(&index)) {
            Some(accepted) => warning("another one wins on all of its texts")
                .with_related(candidates[accepted[0]].pattern.span, "this one wins, for example")
                .with_fix("put the narrower pattern first, or use one token for both"),
            None => warning("it matches nothing, or starts with the opener of a delimited token")
                .with_fix("change its pattern or that opener"),
        }
    };
    lost.map(warn).collect()
}
