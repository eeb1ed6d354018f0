//! Compiles a grammar's tokens into one automaton.

mod alphabet;
mod bytes;
mod context;
mod lazy;
mod machine;
mod meanings;
mod part;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod wording;

use std::borrow::Cow;
use std::cell::RefCell;

use indexmap::IndexSet;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::engine::tables::{Automaton, Closer, Guard, INVALID, LINE_END, Match, SKIP};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, TerminalId, TerminalKind};
use crate::limits;
use alphabet::Alphabet;
pub use bytes::{Ranges, beyond_ascii, disputed, edges, is_blank, reachable};
pub use context::complete;
use machine::Machine;
use meanings::{Meaning, Meanings};
use part::Part;

#[derive(Clone, Debug)]
pub struct Lexing {
    pub automaton: Automaton,
    pub warnings: Vec<Diagnostic>,
}

/// One thing that the lexer looks for.
struct Candidate<'g> {
    token: u16,
    soft: bool,
    is_adjacent: bool,
    is_comment: bool,
    /// It has a machine of its own, which the engine asks wherever it could match.
    has_guard: bool,
    pattern: &'g Pattern,
}

impl Candidate<'_> {
    /// Once it has matched, only those that outlast it count.
    fn is_opener(&self) -> bool {
        self.pattern.closer.is_some() && !self.soft
    }

    fn outlasts(&self) -> bool {
        self.pattern.closer.is_some() || self.soft
    }
}

pub fn compile(grammar: &Grammar) -> Result<Lexing, Diagnostic> {
    let mut lexing = compile_candidates(grammar, by_priority(grammar))?;
    lexing.automaton.wording = wording::wording(grammar);
    Ok(lexing)
}

/// The lexer as it would be where no `~X` can come, if the tokens in `left_out` were not there.
pub fn compile_without(grammar: &Grammar, left_out: &FxHashSet<TerminalId>) -> Result<Automaton, Diagnostic> {
    let mut candidates = by_priority(grammar);
    candidates.retain(|each| !each.is_adjacent && !left_out.contains(&TerminalId::new(each.token.into())));
    Ok(compile_candidates(grammar, candidates)?.automaton)
}

fn compile_candidates(grammar: &Grammar, candidates: Vec<Candidate>) -> Result<Lexing, Diagnostic> {
    let blanks = blanks(grammar, &candidates);
    let line_end = grammar.lines.as_ref().and_then(|_| Pattern::regex(r"\r\n|\n|\r", Default::default()).ok());
    let mut candidates = candidates;
    for (token, pattern) in [(SKIP, &blanks), (LINE_END, &line_end)] {
        candidates.extend(pattern.as_ref().map(|pattern| Candidate {
            token,
            soft: false,
            is_adjacent: false,
            is_comment: false,
            has_guard: false,
            pattern,
        }));
    }
    let wholes: Vec<Cow<Hir>> = candidates.iter().map(|candidate| candidate.pattern.with_lookahead()).collect();
    let unless = candidates.iter().filter_map(|candidate| candidate.pattern.unless.as_ref());
    let before = candidates.iter().filter_map(|each| Some([&each.pattern.regex, each.pattern.before.as_ref()?]));
    let alphabet =
        Alphabet::new(&wholes.iter().map(Cow::as_ref).chain(unless).chain(before.flatten()).collect::<Vec<&Hir>>());
    let parts =
        Part::all(&alphabet, wholes.iter().map(Cow::as_ref)).ok_or_else(|| too_large(&candidates, &alphabet))?;
    let start_alike = |one: usize, other: usize| {
        (0..alphabet.size).any(|letter| parts[one].next(1, letter) != 0 && parts[other].next(1, letter) != 0)
    };
    for index in 0..candidates.len() {
        // The longest match does not show an inner opener that is soft, or that a soft pattern can outlast.
        let hides = |(other, rival): (usize, &Candidate)| {
            let may_outlast = || !rival.is_adjacent && rival.pattern.literal.is_none() && start_alike(index, other);
            rival.soft && (other == index || may_outlast())
        };
        let pattern = candidates[index].pattern;
        let nests = pattern.closer.as_ref().is_some_and(|closer| closer.nested);
        candidates[index].has_guard = pattern.has_guard() || (nests && candidates.iter().enumerate().any(hides));
    }
    let too_large = || too_large(&candidates, &alphabet);
    let guarded: Vec<usize> = (0..candidates.len()).filter(|&index| candidates[index].has_guard).collect();
    let machine_for = |with_adjacent: bool| {
        let chosen = (0..candidates.len()).filter(|&index| with_adjacent || !candidates[index].is_adjacent);
        let is_opener = |index: usize| candidates[index].is_opener() && !candidates[index].has_guard;
        Machine::product(&alphabet, &parts, chosen, is_opener, |index| candidates[index].outlasts())
            .ok_or_else(too_large)
    };
    let (mut machine, mut accepted) = machine_for(false)?;
    let needs_context = context::is_needed(grammar) || !has_only_soft_keywords(&candidates, &machine, &accepted);
    let mut meanings = Meanings { candidates: &candidates, lists_rivals: needs_context, all: IndexSet::new() };
    let mut with_meanings = |mut machine: Machine, accepted: &[Vec<usize>]| {
        let number = |accepted: &Vec<usize>| meanings.number(accepted).ok_or_else(|| too_many(&candidates, accepted));
        machine.matches = accepted.iter().map(number).collect::<Result<_, _>>()?;
        for &opener in guarded.iter().filter(|&&index| candidates[index].is_opener()) {
            let follows = machine.follows_a_match(|state| accepted[state].contains(&opener));
            for (number, _) in machine.matches.iter_mut().zip(follows).filter(|(it, follows)| *follows && **it != 0) {
                *number = meanings.disputed(*number, opener);
            }
        }
        Ok::<Machine, Diagnostic>(machine.minimal())
    };
    machine = with_meanings(machine, &accepted)?;
    let mut adjacent_start = 1;
    // A second machine knows `~X` too. So the text of a string is not matched where no string is open.
    if candidates.iter().any(|candidate| candidate.is_adjacent) {
        let (second, own) = machine_for(true)?;
        adjacent_start = machine.append(with_meanings(second, &own)?);
        accepted.extend(own);
    }
    let (meanings, row) = (meanings.all, |state: usize| (state * (alphabet.size + 1)) as u32);
    // The start of a new machine for some parts alone. All such share one last match.
    let machine = RefCell::new(machine);
    let machine_of = |parts: &[Part], chosen: &mut dyn Iterator<Item = usize>| {
        let (mut extra, accepted) =
            Machine::product(&alphabet, parts, chosen, |_| false, |_| true).ok_or_else(too_large)?;
        extra.matches = accepted.iter().map(|all| usize::from(!all.is_empty()) * (meanings.len() + 1)).collect();
        let start = row(machine.borrow_mut().append(extra.minimal()));
        if size_of_val(&machine.borrow().next[..]) > 3 * limits::DFA_BYTES { Err(too_large()) } else { Ok(start) }
    };
    let machine_alone = |regex: &Hir| machine_of(&[Part::new(&alphabet, regex).ok_or_else(too_large)?], &mut (0..1));
    let mut guards = Vec::new();
    for &index in &guarded {
        let candidate @ &Candidate { token, pattern, .. } = &candidates[index];
        let is_own = |meaning: &Meaning| pattern.closes_lazily && meaning.opener == Some(index);
        let is_rival =
            |&other: &usize| !candidates[other].outlasts() && !candidates[other].has_guard && start_alike(index, other);
        let rivals = |others: std::ops::Range<usize>| match pattern.closes_lazily {
            true => machine_of(&parts, &mut others.filter(is_rival)),
            false => Ok(0),
        };
        guards.push(Guard {
            opener: meanings.iter().position(is_own).map_or(0, |at| at as u32 + 1),
            rivals: [rivals(0..index)?, rivals(index + 1..candidates.len())?],
            token,
            is_opener: candidate.is_opener(),
            place: pattern.place,
            whole: machine_alone(&wholes[index])?,
            unless: pattern.unless.as_ref().map_or(Ok(0), machine_alone)?,
            before: match &pattern.before {
                Some(lookahead) => [machine_alone(&pattern.regex)?, machine_alone(lookahead)?],
                None => [0; 2],
            },
        });
    }
    let mut matches = Vec::new();
    for &Meaning { token, otherwise, opener, guarded: own, fork, .. } in &meanings {
        let pattern = opener.map(|index| candidates[index].pattern);
        let mut around_group = [0; 3];
        let pieces = pattern.filter(|pattern| pattern.repeats_group()).and_then(Pattern::around_group);
        for (start, piece) in around_group.iter_mut().zip(pieces.into_iter().flatten()) {
            *start = machine_alone(&piece)?;
        }
        let guard = own.map_or(0, |own| guarded.partition_point(|&index| index <= own) as u32);
        let closer = pattern.and_then(|pattern| pattern.closer.as_ref()).map(|closer| Closer {
            pieces: closer.pieces.iter().map(|piece| piece.clone().into()).collect(),
            nested: closer.nested,
            alone: closer.alone,
            ends_with_input: closer.ends_with_input,
            is_lazy: pattern.is_some_and(|pattern| pattern.closes_lazily),
            ignores_case: grammar.ignore_case
                && closer.pieces.iter().any(|piece| piece.to_lowercase() != piece.to_uppercase()),
            around_group,
        });
        matches.push(Match { token, otherwise, closer, guard, fork });
    }
    let machine = machine.into_inner();
    if machine.matches.contains(&(meanings.len() + 1)) {
        matches.push(Match::new(INVALID, INVALID));
    }
    let warnings = shadowed(grammar, &candidates, &accepted, &matches);
    // A fork is its own rival, so that it never passes for undisputed.
    let rivals = (0..matches.len()).map(|index| match meanings.get_index(index) {
        Some(Meaning { fork: Some(_), .. }) => vec![index as u32],
        meaning => meaning.map_or(Vec::new(), |meaning| meaning.rivals.clone()),
    });
    let context = needs_context.then(|| context::describe(grammar, rivals.collect(), row(adjacent_start)));
    let mut automaton = Automaton { context, guards, ..machine.into_automaton(&alphabet, matches) };
    complete(&mut automaton);
    Ok(Lexing { automaton, warnings })
}

/// Whether each soft token only ever stands in for one other token with the same text. Then its extent does not depend
/// on the parser, and the text can be lexed ahead.
fn has_only_soft_keywords(candidates: &[Candidate], machine: &Machine, accepted: &[Vec<usize>]) -> bool {
    let follows_a_match = machine.follows_a_match(|state| !accepted[state].is_empty());
    accepted.iter().zip(follows_a_match).all(|(accepted, follows_a_match)| {
        let all: Vec<&Candidate> = accepted.iter().map(|&index| &candidates[index]).collect();
        let is_keyword = || {
            all.iter().take(2).all(|each| each.pattern.closer.is_none() && !each.pattern.has_guard())
                && all[1..].iter().all(|each| !each.soft)
                && all.get(1).map_or(!follows_a_match, |other| other.token != SKIP)
        };
        all.iter().all(|each| !each.soft) || is_keyword()
    })
}

/// Literals, then patterns in the order of the file, then the built-in tokens.
fn by_priority(grammar: &Grammar) -> Vec<Candidate<'_>> {
    // A terminal that is only ever written with `~` has no plain form.
    let mut only_adjacent: FxHashSet<TerminalId> =
        grammar.terminals.iter().filter_map(|terminal| terminal.plain).collect();
    grammar
        .written()
        .productions
        .iter()
        .flat_map(|each| each.symbols())
        .filter_map(|symbol| symbol.terminal())
        .for_each(|id| _ = only_adjacent.remove(&id));
    let tokens = grammar.terminals.iter_enumerated().filter(|(id, _)| !only_adjacent.contains(id)).filter_map(
        |(id, terminal)| {
            let (soft, is_adjacent) = (terminal.soft, terminal.plain.is_some());
            let candidate = Candidate {
                token: id.index() as u16,
                soft,
                is_adjacent,
                is_comment: false,
                has_guard: false,
                pattern: terminal.pattern.as_ref()?,
            };
            Some((terminal.kind == TerminalKind::BuiltIn, candidate))
        },
    );
    let skips = grammar.skips.iter().enumerate().map(|(index, pattern)| {
        let is_comment = grammar.comments.contains(&index);
        (false, Candidate { token: SKIP, soft: false, is_adjacent: false, is_comment, has_guard: false, pattern })
    });
    let mut all: Vec<(bool, Candidate)> = tokens.chain(skips).collect();
    all.sort_by_key(|(built_in, Candidate { pattern, is_adjacent, .. })| {
        (*built_in, pattern.literal.is_none(), pattern.span.start, !is_adjacent)
    });
    all.into_iter().map(|(_, candidate)| candidate).collect()
}

/// Blanks are skipped one by one where a token could start with them, and else in runs.
fn blanks(grammar: &Grammar, candidates: &[Candidate]) -> Option<Pattern> {
    let blanks = if grammar.lines.is_some() { " \t" } else { " \t\r\n" };
    let class = |keep: &dyn Fn(char) -> bool| {
        let ranges = blanks.chars().filter(|&c| keep(c)).map(|c| ClassUnicodeRange::new(c, c));
        Hir::class(Class::Unicode(ClassUnicode::new(ranges)))
    };
    let free = class(&|c| !candidates.iter().any(|candidate| can_start(&candidate.pattern.regex, c)));
    let run = Hir::repetition(Repetition { min: 1, max: None, greedy: true, sub: Box::new(free) });
    let regex = Hir::alternation(vec![class(&|_| true), run]);
    (!grammar.blanks_count).then(|| Pattern::of(regex, Default::default()))
}

fn can_start(regex: &Hir, c: char) -> bool {
    match regex.kind() {
        HirKind::Concat(parts) => {
            let optional = parts.iter().take_while(|part| crate::grammar::pattern::matches_empty(part)).count();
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
    let size = |pattern: &Pattern| Part::new(alphabet, &pattern.regex).map(|alone| alone.machine.matches.len());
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

fn too_many(candidates: &[Candidate], accepted: &[usize]) -> Diagnostic {
    let mut patterns = accepted.iter().map(|&index| candidates[index].pattern);
    let span = patterns.rfind(|pattern| pattern.has_guard()).map_or(Default::default(), |last| last.span);
    Diagnostic::new(Code::Limit, span, "too many tokens with `unless`, `before` or `at` match one text")
        .with_fix("join some of them, or let their patterns differ")
}

fn shadowed(
    grammar: &Grammar,
    candidates: &[Candidate],
    accepted: &[Vec<usize>],
    matches: &[Match],
) -> Vec<Diagnostic> {
    let produced: FxHashSet<u16> = matches.iter().flat_map(|found| [found.token, found.otherwise]).collect();
    let lost =
        candidates.iter().enumerate().filter(|(_, each)| each.token < LINE_END && !produced.contains(&each.token));
    let warn = |(index, candidate): (usize, &Candidate)| {
        let name = grammar.terminal_text(usize::from(candidate.token).into());
        let warning = |cause: &str| {
            let message = format!("no input can produce the token {name}: {cause}");
            Diagnostic::new(Code::ShadowedToken, candidate.pattern.span, message)
        };
        match accepted.iter().find(|accepted| accepted.contains(&index)) {
            Some(accepted) => {
                let winner = &candidates[accepted[0]];
                let rival = if winner.token == SKIP {
                    "a `$skip`".to_owned()
                } else {
                    grammar.terminal_text(usize::from(winner.token).into())
                };
                warning("another one wins on all of its texts")
        .with_related(winner.pattern.span, format!("{rival} wins, for example"))
        .with_fix(format!("put the narrower pattern first, or use one token for both; if their places tell them apart, write `$soft {name}` or `~{name}`"))
            }
            None => warning("it matches nothing, or starts with the opener of a delimited token")
                .with_fix("change its pattern or that opener"),
        }
    };
    lost.map(warn).collect()
}
