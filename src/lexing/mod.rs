//! Compiles a grammar's tokens into one automaton.

mod alphabet;
mod bytes;
mod context;
mod machine;
mod part;
mod wording;

use indexmap::IndexSet;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::engine::tables::{Automaton, COMMENT, Closer, INVALID, LINE_END, Match, SKIP};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, TerminalId, TerminalKind};
use crate::limits;
use alphabet::Alphabet;
pub use bytes::{Ranges, beyond_ascii, edges, is_blank, reachable};
pub use context::find_prospects;
use machine::Machine;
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
    pattern: &'g Pattern,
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
            pattern,
        }));
    }
    let alphabet = Alphabet::new(&candidates.iter().map(|candidate| &candidate.pattern.regex).collect::<Vec<&Hir>>());
    let too_large = || too_large(&candidates, &alphabet);
    let parts = Part::all(&alphabet, candidates.iter().map(|each| &each.pattern.regex)).ok_or_else(too_large)?;
    let machine_for = |with_adjacent: bool| {
        let chosen = (0..candidates.len()).filter(|&index| with_adjacent || !candidates[index].is_adjacent);
        let is_delimited = |index: usize| candidates[index].pattern.closer.is_some();
        let is_opener = |index: usize| is_delimited(index) && !candidates[index].soft;
        let outlasts = |index: usize| is_delimited(index) || candidates[index].soft;
        Machine::product(&alphabet, &parts, chosen, is_opener, outlasts).ok_or_else(too_large)
    };
    let (mut machine, mut accepted) = machine_for(false)?;
    let needs_context = context::is_needed(grammar) || !has_only_soft_keywords(&candidates, &machine, &accepted);
    let mut meanings = Meanings { candidates: &candidates, lists_rivals: needs_context, all: IndexSet::new() };
    machine.matches = accepted.iter().map(|accepted| meanings.number(accepted)).collect();
    let (mut machine, mut adjacent_start) = (machine.minimal(), 1);
    // A second machine knows `~X` too. So the text of a string is not matched where no string is open.
    if candidates.iter().any(|candidate| candidate.is_adjacent) {
        let (mut second, own) = machine_for(true)?;
        second.matches = own.iter().map(|accepted| meanings.number(accepted)).collect();
        adjacent_start = machine.append(second.minimal());
        accepted.extend(own);
    }
    let (meanings, row) = (meanings.all, |state: usize| (state * (alphabet.size + 1)) as u32);
    let mut matches = Vec::new();
    for &Meaning { token, otherwise, opener, .. } in &meanings {
        let pattern = opener.map(|index| candidates[index].pattern);
        let mut around_group = [0; 3];
        let pieces = pattern.filter(|pattern| pattern.repeats_group()).and_then(Pattern::around_group);
        for (start, piece) in around_group.iter_mut().zip(pieces.into_iter().flatten()) {
            let part = Part::new(&alphabet, &piece).ok_or_else(too_large)?;
            let (mut extra, accepted) =
                Machine::product(&alphabet, &[part], 0..1, |_| false, |_| true).ok_or_else(too_large)?;
            extra.matches = accepted.iter().map(|accepted| accepted.len() * (meanings.len() + 1)).collect();
            *start = row(machine.append(extra.minimal()));
        }
        let closer = pattern.and_then(|pattern| pattern.closer.as_ref()).map(|closer| Closer {
            pieces: closer.pieces.iter().map(|piece| piece.clone().into()).collect(),
            nested: closer.nested,
            alone: closer.alone,
            ignores_case: grammar.ignore_case
                && closer.pieces.iter().any(|piece| piece.to_lowercase() != piece.to_uppercase()),
            around_group,
        });
        matches.push(Match { token, otherwise, closer });
    }
    if machine.matches.contains(&(meanings.len() + 1)) {
        matches.push(Match { token: INVALID, otherwise: INVALID, closer: None });
    }
    let warnings = shadowed(grammar, &candidates, &accepted, &matches);
    let rivals =
        (0..matches.len()).map(|index| meanings.get_index(index).map_or(Vec::new(), |meaning| meaning.rivals.clone()));
    let context = needs_context.then(|| context::describe(grammar, rivals.collect(), row(adjacent_start)));
    let mut automaton = Automaton { context, ..machine.into_automaton(&alphabet, matches) };
    find_prospects(&mut automaton);
    Ok(Lexing { automaton, warnings })
}

/// Whether each soft token only ever stands in for one other token with the same text. Then its extent does not depend
/// on the parser, and the text can be lexed ahead.
fn has_only_soft_keywords(candidates: &[Candidate], machine: &Machine, accepted: &[Vec<usize>]) -> bool {
    let follows_a_match = machine.follows_a_match(|state| !accepted[state].is_empty());
    accepted.iter().zip(follows_a_match).all(|(accepted, follows_a_match)| {
        let all: Vec<&Candidate> = accepted.iter().map(|&index| &candidates[index]).collect();
        let is_keyword = || {
            all.iter().take(2).all(|each| each.pattern.closer.is_none())
                && all[1..].iter().all(|each| !each.soft)
                && all.get(1).map_or(!follows_a_match, |other| other.token != SKIP)
        };
        all.iter().all(|each| !each.soft) || is_keyword()
    })
}

/// What it means to stop in a state.
#[derive(PartialEq, Eq, Hash)]
struct Meaning {
    token: u16,
    otherwise: u16,
    /// The candidate, if it is delimited.
    opener: Option<usize>,
    /// The meanings of the soft tokens that end here, and of the best of the others.
    rivals: Vec<u32>,
}

struct Meanings<'a> {
    candidates: &'a [Candidate<'a>],
    lists_rivals: bool,
    all: IndexSet<Meaning>,
}

impl Meanings<'_> {
    /// The number, from 1, for a state that accepts these candidates.
    fn number(&mut self, accepted: &[usize]) -> usize {
        let (candidates, Some(&best)) = (self.candidates, accepted.first()) else { return 0 };
        let alone = |index: usize| {
            let Candidate { token, pattern, is_comment, .. } = candidates[index];
            Meaning {
                token,
                otherwise: if is_comment { COMMENT } else { token },
                opener: pattern.closer.as_ref().map(|_| index),
                rivals: Vec::new(),
            }
        };
        let hard = accepted.iter().copied().find(|&index| !candidates[index].soft);
        let mut meaning = alone(best);
        meaning.otherwise =
            hard.map(|index| candidates[index].token).filter(|&token| token < LINE_END).unwrap_or(meaning.otherwise);
        if self.lists_rivals && accepted.iter().any(|&index| candidates[index].soft) {
            let rivals = accepted.iter().filter(|&&index| candidates[index].soft || Some(index) == hard);
            meaning.rivals = rivals.map(|&index| self.all.insert_full(alone(index)).0 as u32).collect();
        }
        self.all.insert_full(meaning).0 + 1
    }
}

/// Literals, then patterns in the order of the file, then the built-in tokens.
fn by_priority(grammar: &Grammar) -> Vec<Candidate<'_>> {
    // A terminal that is only ever written with `~` has no plain form.
    let mut only_adjacent: FxHashSet<TerminalId> =
        grammar.terminals.iter().filter_map(|terminal| terminal.plain).collect();
    grammar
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
                pattern: terminal.pattern.as_ref()?,
            };
            Some((terminal.kind == TerminalKind::BuiltIn, candidate))
        },
    );
    let skips = grammar.skips.iter().enumerate().map(|(index, pattern)| {
        let is_comment = grammar.comments.contains(&index);
        (false, Candidate { token: SKIP, soft: false, is_adjacent: false, is_comment, pattern })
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
    (!grammar.blanks_count).then(|| Pattern { regex, literal: None, closer: None, span: Default::default() })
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
