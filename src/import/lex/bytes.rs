//! flex reads bytes, and Sac characters. This gives each rule the characters whose UTF-8 it matches.
//!
//! `[\xc2-\xdf][\x80-\xbf]` becomes `[\x80-\x{7FF}]`. A match that ends inside a character has no such meaning. That is
//! harmless where the original then fails, or where it skips the character piece by piece, as `.` does in a comment.

use regex_syntax::hir::ClassUnicode;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::draft::Draft;
use crate::import::lexer::automaton::{Dfa, State};
use crate::import::lexer::regex::{Regex, class, contains};
use crate::import::lexer::{Lexer, Outcome, Rule};

const TAILS: std::ops::RangeInclusive<char> = '\u{80}'..='\u{BF}';
/// The first bytes of the characters with 1, 2 and 3 more, and those characters.
const LEADS: [((u8, u8), (u32, u32)); 3] =
    [((0xC2, 0xDF), (0x80, 0x7FF)), ((0xE0, 0xEF), (0x800, 0xFFFF)), ((0xF0, 0xF4), (0x1_0000, 0x10_FFFF))];

/// In the regexes of `lexer`, a character stands for the byte with its number.
pub fn to_characters(lexer: &mut Lexer, draft: &mut Draft) {
    let mut piecewise = FxHashSet::default();
    for mode in 0..lexer.modes.len() {
        let indices: Vec<usize> = (0..lexer.rules.len()).filter(|&at| lexer.rules[at].mode == mode).collect();
        let rules: Vec<&Rule> = indices.iter().map(|&at| &lexer.rules[at]).collect();
        let (cutting, resuming) = pieces(&rules);
        let is_silent =
            |&at: &usize| rules[at].moves.is_empty() && matches!(rules[at].outcome, Outcome::Skip | Outcome::More);
        if resuming.is_empty() && cutting.iter().all(|&at| rules[at].moves.is_empty()) {
            continue;
        }
        piecewise.extend(cutting.iter().map(|&at| indices[at]));
        let is_skipped = resuming.iter().all(|at| is_silent(at) && is_run(&rules[*at].regex));
        for &at in cutting.iter().filter(|at| !is_skipped || !is_silent(at)) {
            let cause = "this pattern can end inside a character, as flex reads bytes";
            draft.approximate(rules[at].span, cause, "it reads whole characters");
        }
    }
    for (at, rule) in lexer.rules.iter_mut().enumerate() {
        let is_loose = piecewise.contains(&at) || (rule.outcome == Outcome::Error && rule.regex.as_set().is_some());
        // A lookahead need not end with a character.
        let before = rule.guard.before.as_mut().map(|before| (before.as_set().is_some(), before));
        for (is_loose, regex) in [(is_loose, &mut rule.regex)].into_iter().chain(before) {
            let widened = regex.map(&widen);
            let exact = if is_loose || !regex.has(&has_high_bytes) { Some(None) } else { exact(regex, &widened) };
            if exact.is_none() {
                draft.approximate(rule.span, "this pattern over bytes is too large", "it reads whole characters");
            }
            *regex = exact.flatten().unwrap_or(widened);
        }
    }
}

/// Whether it takes the bytes beyond ASCII one at a time, in any number.
fn is_run(regex: &Regex) -> bool {
    match regex.unnamed() {
        Regex::Choice(ways) => ways.iter().all(is_run),
        Regex::Repeat { inner, most: None, .. } => is_run(inner),
        other => other.as_set().is_some() || !other.has(&has_high_bytes),
    }
}

fn has_high_bytes(leaf: &Regex) -> bool {
    matches!(leaf, Regex::Set(set) if set.iter().any(|range| !range.end().is_ascii()))
}

/// A set with all first bytes gets all characters beyond ASCII, and any other none.
fn widen(leaf: &Regex) -> Regex {
    let Regex::Set(set) = leaf else { return leaf.clone() };
    let mut wide = set.clone();
    wide.intersect(&class([('\0', '\x7F')]));
    if ('\u{C2}'..='\u{F4}').all(|lead| contains(set, lead)) {
        wide.union(&class([('\u{80}', char::MAX)]));
    }
    Regex::set(wide)
}

/// The regex over characters for `bytes`, unless that is `widened`. There is none past the limits.
fn exact(bytes: &Regex, widened: &Regex) -> Option<Option<Regex>> {
    let automaton = Dfa::new(bytes)?;
    let mut decoder = Decoder { automaton: &automaton, known: FxHashMap::default() };
    let characters =
        Dfa::explore(0, |&state| Some((State { edges: Vec::new(), ..automaton.states[state] }, decoder.edges(state))))?;
    if characters.equals(&Dfa::new(widened)?) { Some(None) } else { characters.plain_regex().map(Some) }
}

/// Ranges of values, and the state that each leads to.
type Ranges = Vec<(u32, u32, usize)>;

struct Decoder<'a> {
    automaton: &'a Dfa,
    known: FxHashMap<(usize, u32), Ranges>,
}

impl Decoder<'_> {
    /// Where `count` more bytes of a character lead, by the value of their bits.
    fn tails(&mut self, state: usize, count: u32) -> Ranges {
        if count == 0 {
            return vec![(0, 0, state)];
        } else if let Some(known) = self.known.get(&(state, count)) {
            return known.clone();
        }
        let ranges = self.after(state, (0x80, 0xBF), 0x3F, count - 1);
        self.known.insert((state, count), ranges.clone());
        ranges
    }

    /// The same for one of `bytes`, whose bits are those in `mask`, and then `count` more.
    fn after(&mut self, state: usize, bytes: (u8, u8), mask: u8, count: u32) -> Ranges {
        let mut ranges = Ranges::new();
        for byte in bytes.0..=bytes.1 {
            let Some(next) = self.automaton.after(state, &char::from(byte).to_string()) else { continue };
            let base = u32::from(byte & mask) << (6 * count);
            for (low, high, target) in self.tails(next, count) {
                match ranges.last_mut() {
                    Some(last) if (last.1 + 1, last.2) == (base + low, target) => last.1 = base + high,
                    _ => ranges.push((base + low, base + high, target)),
                }
            }
        }
        ranges
    }

    fn edges(&mut self, state: usize) -> Vec<(ClassUnicode, usize)> {
        let mut sets: indexmap::IndexMap<usize, ClassUnicode> = Default::default();
        for (count, (bytes, (least, most))) in (0..).zip([((0, 0x7F), (0, 0x7F))].into_iter().chain(LEADS)) {
            for (low, high, target) in self.after(state, bytes, if count == 0 { 0x7F } else { 0x3F >> count }, count) {
                let low = char::from_u32(low.max(least).min(most + 1)).or((low <= most).then_some('\u{E000}'));
                let high = char::from_u32(high.min(most)).unwrap_or('\u{D7FF}');
                let range = low.filter(|&low| low <= high).map(|low| (low, high));
                sets.entry(target).or_insert_with(ClassUnicode::empty).union(&class(range));
            }
        }
        sets.into_iter().filter(|(_, set)| !set.ranges().is_empty()).map(|(target, set)| (set, target)).collect()
    }
}

/// The rules that may win with a match that ends inside a character, and those that may win from there. Those after
/// which the original stops are left out.
fn pieces(rules: &[&Rule]) -> (Vec<usize>, Vec<usize>) {
    let parts: Option<Vec<Dfa>> = rules.iter().map(|rule| Dfa::new(&rule.regex)).collect();
    let Some(all) = parts.and_then(|parts| Dfa::union(&parts.iter().collect::<Vec<_>>())) else {
        let wide: Vec<usize> = (0..rules.len()).filter(|&at| rules[at].regex.has(&has_high_bytes)).collect();
        return (wide.clone(), wide);
    };
    let step = |state: usize, byte: char| all.after(state, byte.encode_utf8(&mut [0; 4]));
    let (mut cutting, mut resuming) = (Vec::new(), Vec::new());
    // A state, the bytes that its character lacks, and whether the match began inside a character.
    let inner_starts =
        TAILS.filter_map(|tail| step(0, tail)).flat_map(|state| (0..3).map(move |lack| (state, lack, true)));
    let mut pending: Vec<(usize, usize, bool)> = inner_starts.chain([(0, 0, false)]).collect();
    let mut seen: FxHashSet<_> = pending.iter().copied().collect();
    while let Some((state, lack, is_resumed)) = pending.pop() {
        let winner =
            all.states[state].matches.filter(|&at| !matches!(rules[at].outcome, Outcome::Error | Outcome::End));
        let goes_on = |tail| step(state, tail).is_some_and(|next| all.states[next].matches.is_some());
        if is_resumed {
            resuming.extend(winner);
        } else if lack > 0 && !TAILS.clone().all(goes_on) {
            cutting.extend(winner);
        }
        let leads = (1..).zip(LEADS).map(|(count, (bytes, _))| (bytes, count));
        let ways: Vec<_> =
            if lack > 0 { vec![((0x80, 0xBF), lack - 1)] } else { leads.chain([((0, 0x7F), 0)]).collect() };
        for (set, next) in &all.states[state].edges {
            let fits = |(first, last): (u8, u8)| {
                set.iter().any(|it| it.start() <= char::from(last) && it.end() >= char::from(first))
            };
            let keys = ways.iter().filter(|(bytes, _)| fits(*bytes)).map(|&(_, lack)| (*next, lack, is_resumed));
            pending.extend(keys.filter(|&key| seen.insert(key)));
        }
    }
    (cutting, resuming)
}
