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
use super::{Lexer, Move, Outcome, Rule, Until, exact_text};
use crate::import::draft::Draft;

/// Modes that one comment or string may have open at once.
const OPEN_MODES: usize = 4;

pub fn fold(lexer: &mut Lexer, draft: &mut Draft) {
    let opens =
        |rule: &Rule| rule.outcome == Outcome::More || (rule.outcome == Outcome::Skip && !rule.moves.is_empty());
    let automata: Vec<Option<Dfa>> = (0..lexer.modes.len())
        .map(|mode| {
            let patterns: Vec<&Regex> = lexer.rules_of(mode).map(|rule| &rule.regex).collect();
            lexer.rules.iter().any(opens).then(|| Dfa::new(&patterns)).flatten()
        })
        .collect();
    let mut folded: Vec<Vec<Rule>> = vec![Vec::new(); lexer.rules.len()];
    let mut reached = IndexSet::from([0]);
    let mut done = 0;
    while let Some(&mode) = reached.get_index(done) {
        done += 1;
        for (index, rule) in lexer.rules.iter().enumerate().filter(|(_, rule)| rule.mode == mode) {
            let whole =
                opens(rule).then(|| nested(lexer, rule).or_else(|| whole(lexer, &automata, rule, draft))).flatten();
            folded[index] = whole.unwrap_or_else(|| vec![rule.clone()]);
            for rule in &mut folded[index] {
                if rule.outcome == Outcome::More {
                    draft.leave_out(
                        rule.span,
                        format!("the joining of `{}` to the next token; it is skipped", rule.name),
                    );
                    rule.outcome = Outcome::Skip;
                }
                reached.extend(rule.moves.iter().filter_map(|step| match step {
                    Move::Push(mode) | Move::Set(mode) => Some(*mode),
                    Move::Pop => None,
                }));
            }
        }
    }
    lexer.rules = folded.concat();
}

/// A comment whose mode is entered again at its own opener.
fn nested(lexer: &Lexer, first: &Rule) -> Option<Vec<Rule>> {
    let ([Move::Push(mode) | Move::Set(mode)], opener) = (&first.moves[..], shortest_text(&first.regex)?) else {
        return None;
    };
    let rules = || lexer.rules_of(*mode).filter(|rule| rule.outcome != Outcome::Error);
    rules().find(|rule| rule.moves == [Move::Push(*mode)] && shortest_text(&rule.regex).as_ref() == Some(&opener))?;
    let last = rules().find(|rule| matches!(rule.moves[..], [Move::Pop | Move::Set(_)]))?;
    let until = Until { opener, closer: shortest_text(&last.regex)?, nested: true };
    let regex = Dfa::new(&[&until.regex()])?.minimal(|state| state.matches.is_some()).regex()?;
    let outcome = if last.outcome == Outcome::More { Outcome::Skip } else { last.outcome.clone() };
    let name = last.name.clone();
    let is_silent = rules().all(|rule| rule.outcome.kind().is_none() || std::ptr::eq(rule, last));
    is_silent.then(|| vec![Rule { name, regex, until: Some(until), outcome, moves: Vec::new(), ..first.clone() }])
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
    /// The rule that gave a token, by its mode and its place there.
    token: Option<(usize, usize)>,
    /// Only `more` has come so far.
    is_joined: bool,
}

/// The rules that read all that `first` opens: one for each token that it may end as.
fn whole(lexer: &Lexer, automata: &[Option<Dfa>], first: &Rule, draft: &mut Draft) -> Option<Vec<Rule>> {
    let (home, opening) = (first.mode, automata.len());
    // Where another rule matches a longer text, as `#F00` does beside `#`, nothing is opened.
    let alone = Dfa::new(&[&first.regex])?;
    let rivals = lexer.rules_of(home).filter(|rule| !std::ptr::eq(*rule, first)).map(|rule| &rule.regex);
    let rivals = rivals.filter(|regex| Dfa::new(&[regex]).is_some_and(|rival| rival.outruns(&alone)));
    let opener = Dfa::new(&[&first.regex].into_iter().chain(rivals).collect::<Vec<_>>())?;
    let automaton = |index: usize| automata.get(index).map_or(Some(&opener), Option::as_ref);
    let rule_at =
        |(mode, index): (usize, usize)| if mode == opening { Some(first) } else { lexer.rules_of(mode).nth(index) };
    let is_cut = Cell::new(false);
    // `guess`, and the guess that its piece ends here. None if the whole is more than one token.
    let with_ending = |guess: Guess| {
        let Some((index, state)) = guess.piece else { return Some(vec![guess]) };
        let Some(matched) = automaton(index)?.states[state].matches else { return Some(vec![guess]) };
        let (rule, mut next) = (rule_at((index, matched))?, guess.clone());
        if rule.outcome == Outcome::Error || (index == opening && matched > 0) {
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
        let gives_token = rule.outcome.kind().is_some();
        if gives_token && next.token.replace((index, matched)).is_some() {
            return None;
        }
        if next.stack.len() > OPEN_MODES {
            is_cut.set(true);
            return Some(vec![guess]);
        }
        let is_over = (rule.outcome != Outcome::More && next.stack == [home]) || (gives_token && next.is_joined);
        next.is_joined &= rule.outcome == Outcome::More;
        next.ended.insert((index, state));
        next.piece = if is_over { None } else { Some((*next.stack.last()?, 0)) };
        Some(vec![guess, next])
    };
    type Ending = (Option<(usize, usize)>, Vec<usize>);
    let mut endings: IndexSet<Ending> = IndexSet::new();
    let start =
        Guess { stack: vec![home], piece: Some((opening, 0)), ended: BTreeSet::new(), token: None, is_joined: true };
    let mut joined = Dfa::explore(BTreeSet::from([start]), |guesses| {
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
            let matches =
                |&(index, state): &(usize, usize)| automaton(index).is_some_and(|a| a.states[state].matches.is_some());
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
        let matches = over.map(|guess| endings.insert_full((guess.token, guess.stack.clone())).0);
        Some((State { matches, ..State::default() }, edges))
    })?;
    // What a line end closes, the end of input closes too.
    let ends_with_line =
        |state| joined.states[joined.after(state, "\n")?].matches.filter(|&at| endings[at].0.is_none());
    let at_line_ends: Vec<Option<usize>> = (0..joined.states.len()).map(ends_with_line).collect();
    for (state, ending) in joined.states.iter_mut().zip(at_line_ends).skip(1) {
        state.matches = state.matches.or(ending);
    }
    let mut rules = Vec::new();
    for (index, (token, stack)) in endings.iter().enumerate() {
        let regex = joined.minimal(|state| state.matches == Some(index)).regex()?;
        let moves =
            stack.iter().enumerate().map(|(at, &mode)| if at == 0 { Move::Set(mode) } else { Move::Push(mode) });
        let moves =
            if stack.is_empty() { vec![Move::Pop] } else { moves.filter(|step| *step != Move::Set(home)).collect() };
        let last = token.and_then(rule_at);
        let (name, outcome) = last.map_or((&first.name, Outcome::Skip), |last| (&last.name, last.outcome.clone()));
        let until = as_until(lexer, first, &regex);
        rules.push(Rule { name: name.clone(), regex, until, outcome, moves, ..first.clone() });
    }
    if is_cut.get() && !rules.is_empty() {
        draft.leave_out(
            first.span,
            format!("texts from `{}` on that have more than {OPEN_MODES} modes open", first.name),
        );
    }
    (!rules.is_empty()).then_some(rules)
}

/// The opener and closer, if `regex` matches just what `until` would.
fn as_until(lexer: &Lexer, first: &Rule, regex: &Regex) -> Option<Until> {
    let opener = exact_text(&first.regex)?;
    let closers = lexer.rules.iter().filter(|rule| !rule.moves.is_empty()).filter_map(|rule| exact_text(&rule.regex));
    closers.chain(["*/".to_owned()]).map(|closer| Until { opener: opener.clone(), closer, nested: false }).find(
        |until| {
            let plain =
                Dfa::new(&[&until.regex()]).and_then(|all| all.minimal(|state| state.matches.is_some()).regex());
            plain.as_ref() == Some(regex)
        },
    )
}
