//! Texts aimed at the `$skip` and `$token` lines in which two grammars differ.
//!
//! Two regexes give the shortest texts that only one matches. A delimited pattern gives the short sequences of its
//! opener and the closers, such as `/*/**/`, which ends a comment only if comments do not nest.

use indexmap::IndexSet;
use regex_syntax::hir::Hir;

use crate::check::matcher::Matcher;
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, TerminalId};

/// Texts for one pair of regexes.
const DIFFERENCES: usize = 60;
/// Changed patterns that are looked at.
const PATTERNS: usize = 20;
/// Pieces after the opener of a delimited text.
const PIECES: usize = 3;

fn is_same(one: &Pattern, other: &Pattern) -> bool {
    (&one.regex, &one.closer) == (&other.regex, &other.closer)
        && one.closes_lazily == other.closes_lazily
        && (&one.unless, &one.before, one.place) == (&other.unless, &other.before, other.place)
}

/// Texts that `own` may skip while `other` does not, or the other way round.
pub fn skipped_texts(own: &Grammar, other: &Grammar) -> IndexSet<String> {
    let only_in = |grammar: &Grammar, other: &Grammar| -> Vec<Pattern> {
        let is_kept = |skip: &Pattern| other.skips.iter().any(|each| is_same(skip, each));
        grammar.skips.iter().filter(|skip| !is_kept(skip)).take(PATTERNS).cloned().collect()
    };
    let (changed, rivals) = (only_in(own, other), only_in(other, own));
    let mut texts: IndexSet<String> = changed.iter().flat_map(|skip| telling(skip, &rivals)).collect();
    if own.blanks_count != other.blanks_count {
        texts.extend([" ", "\t", "\n", "\r"].map(String::from));
    }
    texts
}

/// The same for each token that `other` defines in another way.
pub fn token_texts(own: &Grammar, other: &Grammar) -> Vec<(TerminalId, Vec<String>)> {
    let namesakes: rustc_hash::FxHashMap<String, &Pattern> = (other.terminals.iter_enumerated())
        .filter_map(|(id, terminal)| Some((other.terminal_text(id), terminal.pattern.as_ref()?)))
        .collect();
    let changed = own.terminals.iter_enumerated().filter_map(|(id, terminal)| {
        let (pattern, rival) = (terminal.pattern.as_ref()?, *namesakes.get(&own.terminal_text(id))?);
        (!is_same(pattern, rival)).then(|| (id, telling(pattern, std::slice::from_ref(rival))))
    });
    changed.take(PATTERNS).collect()
}

/// Texts that may tell `pattern` from those that have taken its place.
fn telling(pattern: &Pattern, rivals: &[Pattern]) -> Vec<String> {
    let others = Hir::alternation(rivals.iter().map(|rival| rival.regex.clone()).collect());
    let mut openers = only_one_matches(&pattern.regex, &others, DIFFERENCES);
    openers.extend(only_one_matches(&pattern.regex, &Hir::fail(), 3));
    let own = delimiters(pattern);
    let closers: IndexSet<String> =
        own.iter().cloned().chain(rivals.iter().flat_map(delimiters)).map(|(_, closer)| closer).take(4).collect();
    let mut texts: Vec<String> =
        openers.iter().flat_map(|opener| closers.iter().map(move |closer| format!("{opener}a{closer}"))).collect();
    for (opener, closer) in own {
        let pieces: IndexSet<String> =
            closers.iter().cloned().chain([closer.to_uppercase(), opener.clone(), "a".into(), "\n".into()]).collect();
        let mut round = vec![opener];
        for _ in 0..PIECES {
            round = round.iter().flat_map(|text| pieces.iter().map(move |piece| format!("{text}{piece}"))).collect();
            texts.extend(
                round
                    .iter()
                    .filter(|text| closers.iter().any(|closer| text.to_lowercase().ends_with(&closer.to_lowercase())))
                    .cloned(),
            );
        }
    }
    let lookaheads = std::iter::once(pattern).chain(rivals).flat_map(|each| each.unless.iter().chain(&each.before));
    for follower in lookaheads.flat_map(|lookahead| only_one_matches(lookahead, &Hir::fail(), 3)) {
        texts.extend(openers.iter().map(|opener| format!("{opener}{follower}")));
    }
    texts.extend(openers);
    texts
}

/// Short openers of a delimited pattern, each with its closer.
fn delimiters(pattern: &Pattern) -> Vec<(String, String)> {
    let Some(closer) = &pattern.closer else { return Vec::new() };
    let shortest = |regex: &Hir, most: usize| only_one_matches(regex, &Hir::fail(), most);
    match pattern.around_group().filter(|_| pattern.repeats_group()) {
        Some([before, group, after]) => {
            let [before, after] = [before, after].map(|part| shortest(&part, 1).concat());
            shortest(&group, 2)
                .iter()
                .map(|group| (format!("{before}{group}{after}"), closer.pieces.join(group)))
                .collect()
        }
        None => shortest(&pattern.regex, 1).into_iter().map(|opener| (opener, closer.pieces.concat())).collect(),
    }
}

fn only_one_matches(one: &Hir, other: &Hir, most: usize) -> Vec<String> {
    Matcher::new(one).zip(Matcher::new(other)).map_or_else(Vec::new, |(one, other)| one.differences(&other, most))
}
