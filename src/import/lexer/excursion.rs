//! Makes one token of a comment or string that the original reads piece by piece, in a mode of its own.
//!
//! ```text
//! \"            BEGIN(S);
//! <S>\\.|[^"]   ;                                    becomes    "([^"\\]|\\[\s\S])*"
//! <S>\"         { BEGIN(INITIAL); return STRING; }
//! ```
//!
//! The pieces cannot just be joined, since each is the longest match at its place. So an automaton guesses where each
//! piece ends, and goes on watching that piece: if it matches again, the guess was wrong.

use std::cell::Cell;
use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::automaton::{Dfa, State, partition};
use super::regex::Regex;
use super::{Lexer, Mode, Move, Outcome, Rule, Unclosed, Until, exact_text};

/// Modes that one comment or string may have open at once.
const OPEN_MODES: usize = 4;

pub fn fold(lexer: &mut Lexer) {
    let opens = |rule: &Rule| rule.outcome == Outcome::More || rule.is_moving_skip();
    let automata = if lexer.rules.iter().any(opens) { automata(lexer) } else { Vec::new() };
    let mut folded: Vec<Vec<Rule>> = vec![Vec::new(); lexer.rules.len()];
    let mut reached = IndexSet::from([0]);
    let mut done = 0;
    while let Some(&mode) = reached.get_index(done) {
        done += 1;
        for index in lexer.indices(mode) {
            let rule = &lexer.rules[index];
            let whole = opens(rule).then(|| whole(lexer, &automata, index)).flatten();
            folded[index] = whole.unwrap_or_else(|| vec![rule.clone()]);
            reached.extend(folded[index].iter().flat_map(|rule| &rule.moves).filter_map(|step| match step {
                Move::Push(mode) | Move::Set(mode) => Some(*mode),
                Move::Pop => None,
            }));
        }
    }
    lexer.rules = folded.concat();
}

/// The automaton of each mode whose rules are all plain ones.
fn automata(lexer: &Lexer) -> Vec<Option<Dfa>> {
    (0..lexer.modes.len()).map(|mode| union(lexer.rules_of(mode))).collect()
}

fn union<'r>(rules: impl Iterator<Item = &'r Rule>) -> Option<Dfa> {
    let plain = |rule: &Rule| (!rule.has_guard() && rule.until.is_none()).then(|| rule.automaton())?;
    Dfa::union(&rules.map(plain).collect::<Option<Vec<Dfa>>>()?.iter().collect::<Vec<_>>())
}

/// The rules that read all that the rule `first` opens: one for each token that it may end as.
fn whole(lexer: &Lexer, automata: &[Option<Dfa>], first: usize) -> Option<Vec<Rule>> {
    let Joined { automaton, endings, is_cut } = &join(lexer, automata, first)?;
    let first = &lexer.rules[first];
    let rule = |ending: &Ending, regex: Regex| {
        let last = ending.token.map(|at| &lexer.rules[at]);
        let (name, outcome) = last.map_or((&first.name, Outcome::Skip), |last| (&last.name, last.outcome.clone()));
        Rule { name: name.clone(), regex, outcome, moves: ending.moves(first.mode), ..first.clone() }
    };
    let may_end = automaton.states.iter().any(|state| state.matches_at_end);
    if let [only] = endings.iter().collect::<Vec<_>>()[..]
        && (only.token.is_none() || !may_end)
        && let Some(until) = as_until(lexer, first, automaton, *is_cut)
    {
        let until = Until { unclosed: if may_end { Unclosed::ToEnd } else { Unclosed::Error }, ..until };
        return Some(vec![Rule { until: Some(until.clone()), ..rule(only, Dfa::new(&until.regex())?.plain_regex()?) }]);
    }
    let mut rules = Vec::new();
    for (index, ending) in endings.iter().enumerate().take_while(|_| !is_cut) {
        rules.push(rule(ending, automaton.regex_where(|state| state.matches == Some(index))?));
    }
    if may_end && !is_cut {
        let open = first.at_end(automaton.regex_where(|state| state.matches_at_end)?);
        rules.push(Rule { name: format!("{} open", first.name), outcome: Outcome::Skip, moves: Vec::new(), ..open });
    }
    (!is_cut).then_some(rules)
}

/// The opener and closer with which `until` reads each text of `joined`. A mode that enters itself again is compared
/// with a comment that nests, to the same depth.
fn as_until(lexer: &Lexer, first: &Rule, joined: &Dfa, is_cut: bool) -> Option<Until> {
    let opener = shortest_text(&first.regex)?;
    let (Move::Push(inside) | Move::Set(inside)) = *first.moves.last()? else { return None };
    let closers = lexer.rules_of(inside).filter(|rule| !rule.moves.is_empty());
    let closers = closers.filter_map(|rule| shortest_text(&rule.regex)).chain(["*/".to_owned()]);
    let fits = |until: &Until| {
        if !until.nested {
            return Some(Dfa::new(&until.regex())?.equals(joined));
        }
        // Sac would ask the guard of each inner opener too, and tries the closer before the opener.
        if first.has_guard() || opener.starts_with(&until.closer[0]) {
            return None;
        }
        let piece = |regex, mode, moves: &[Move]| Rule {
            mode,
            moves: moves.to_vec(),
            ..Rule::new("", regex, Outcome::Skip, first.span)
        };
        let rules = vec![
            piece(until.opener(), 0, &[Move::Push(1)]),
            piece(Regex::text(&until.closer[0], false), 1, &[Move::Pop]),
            piece(until.opener(), 1, &[Move::Push(1)]),
            piece(Regex::any(), 1, &[]),
        ];
        let model = Lexer { rules, modes: vec![Mode::new(""); 2] };
        let has_rival = |rival: &Rule| rival.automaton().is_none_or(|all| all.after(0, &opener).is_some());
        let is_alone = !lexer.rules_of(first.mode).any(|rival| !std::ptr::eq(rival, first) && has_rival(rival));
        Some(is_alone && joined.is_within(&join(&model, &automata(&model), 0)?.automaton))
    };
    let all = closers.map(|closer| Until { nested: is_cut, ..Until::new(&opener, &closer) });
    all.filter(Until::is_plain).find(|until| fits(until) == Some(true))
}

/// A closer such as `"*"+"/"` ends where its shortest text does.
fn shortest_text(regex: &Regex) -> Option<String> {
    match regex.unnamed() {
        Regex::Repeat { inner, least: 1, .. } => exact_text(inner),
        Regex::Sequence(parts) => parts.iter().map(shortest_text).collect(),
        other => exact_text(other),
    }
}

/// One guess at how the text so far falls into pieces.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Guess {
    /// The open modes, from the one in which it all began.
    stack: Vec<usize>,
    /// The automaton and state of the current piece. None once the last piece has ended.
    piece: Option<(usize, usize)>,
    /// The same for earlier pieces, which must not match again.
    ended: BTreeSet<(usize, usize)>,
    /// The rule that gave the token, which is the last piece.
    token: Option<usize>,
    /// Only `more` has come so far.
    is_joined: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Ending {
    token: Option<usize>,
    stack: Vec<usize>,
}

impl Ending {
    fn moves(&self, home: usize) -> Vec<Move> {
        let Some((&first, others)) = self.stack.split_first() else { return vec![Move::Pop] };
        (first != home).then_some(Move::Set(first)).into_iter().chain(others.iter().copied().map(Move::Push)).collect()
    }
}

struct Joined {
    /// A match is the index of an ending. Where the input may end after a piece, it `matches_at_end`.
    automaton: Dfa,
    endings: IndexSet<Ending>,
    /// It lacks the texts that open too many modes.
    is_cut: bool,
}

/// The automaton for all that the rule `first` opens, if that is at most one token.
fn join(lexer: &Lexer, automata: &[Option<Dfa>], first: usize) -> Option<Joined> {
    let (home, opening) = (lexer.rules[first].mode, automata.len());
    // Where another rule wins, as `#F00` does beside `#`, nothing is opened.
    let alone = Some(&lexer.rules[first]).filter(|it| it.until.is_none() && it.guard.before.is_none())?.automaton()?;
    let is_rival = |rival: &Dfa| rival.outruns(&alone) || rival.ties_with(&alone);
    let rivals =
        lexer.indices(home).filter(|&at| at == first || lexer.rules[at].automaton().as_ref().is_none_or(is_rival));
    let rivals: Vec<usize> = rivals.collect();
    let opener = match rivals.len() {
        1 => alone.clone(),
        _ => union(rivals.iter().map(|&at| &lexer.rules[at]))?,
    };
    let automaton = |index: usize| automata.get(index).map_or(Some(&opener), Option::as_ref);
    let rule_at = |mode, index| if mode == opening { Some(rivals[index]) } else { lexer.indices(mode).nth(index) };
    let is_cut = Cell::new(false);
    // `guess`, and the guess that its piece ends here. None if the whole is more than one token.
    let with_ending = |guess: Guess| {
        let Some((index, state)) = guess.piece else { return Some(vec![guess]) };
        let Some(matched) = automaton(index)?.states[state].matches else { return Some(vec![guess]) };
        let at = rule_at(index, matched)?;
        let (rule, mut next) = (&lexer.rules[at], guess.clone());
        if rule.outcome == Outcome::Error || (index == opening && at != first) {
            return Some(vec![guess]);
        }
        for step in &rule.moves {
            if !matches!(step, Move::Push(_)) {
                next.stack.pop()?;
            }
            if let Move::Push(mode) | Move::Set(mode) = step {
                next.stack.push(*mode);
            }
        }
        next.token = rule.outcome.kind().map(|_| at);
        let is_home = next.stack == [home];
        if next.token.is_some() && !next.is_joined && !(rule.closes_string && is_home) {
            return None;
        }
        if next.stack.len() > OPEN_MODES {
            is_cut.set(true);
            return Some(vec![guess]);
        }
        let is_over = next.token.is_some() || (rule.outcome != Outcome::More && is_home);
        next.is_joined &= rule.outcome == Outcome::More;
        next.ended.insert((index, state));
        next.piece = if is_over { None } else { Some((*next.stack.last()?, 0)) };
        Some(vec![guess, next])
    };
    let mut endings: IndexSet<Ending> = IndexSet::new();
    let start =
        Guess { stack: vec![home], piece: Some((opening, 0)), ended: BTreeSet::new(), token: None, is_joined: true };
    let matches =
        |&(index, state): &(usize, usize)| automaton(index).is_some_and(|a| a.states[state].matches.is_some());
    let joined = Dfa::explore(BTreeSet::from([start]), |guesses| {
        let places: BTreeSet<(usize, usize)> =
            guesses.iter().flat_map(|g| g.piece.iter().chain(&g.ended)).copied().collect();
        let mut steps = Vec::new();
        for &place @ (index, state) in &places {
            steps
                .extend(automaton(index)?.states[state].edges.iter().map(|(set, next)| (set, (place, (index, *next)))));
        }
        let mut edges = Vec::new();
        for (set, steps) in partition(steps) {
            let step = |place: &(usize, usize)| steps.iter().find(|(from, _)| from == place).map(|(_, to)| *to);
            let mut after = BTreeSet::new();
            for guess in guesses {
                let (piece, ended) =
                    (guess.piece.as_ref().and_then(step), guess.ended.iter().filter_map(step).collect());
                let next = Guess { piece, ended, ..guess.clone() };
                if piece.is_some() && !next.ended.iter().any(matches) {
                    after.extend(with_ending(next)?);
                }
            }
            edges.extend((!after.is_empty()).then_some((set, after)));
        }
        let over = guesses.iter().find(|guess| guess.piece.is_none());
        let ending = over.map(|guess| endings.insert_full(Ending { token: guess.token, stack: guess.stack.clone() }).0);
        // Only the piece that has just ended can still match.
        let may_end = |guess: &Guess| {
            guess.piece.is_some_and(|(mode, _)| lexer.modes.get(mode).is_some_and(|mode| mode.may_end))
                && guess.ended.iter().any(matches)
        };
        Some((State { matches: ending, matches_at_end: guesses.iter().any(may_end), edges: Vec::new() }, edges))
    })?;
    Some(Joined { automaton: joined, endings, is_cut: is_cut.get() })
}
