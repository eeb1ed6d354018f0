//! Texts that a token's pattern matches.

use std::collections::VecDeque;

use fastrand::Rng;
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashMap;

use crate::engine::lexer::Lexer;
use crate::engine::tables::{Automaton, Match};
use crate::grammar::pattern::Pattern;

/// Characters that read well in an example, best first.
const PLAIN: &str = "abcdefghijklmnopqrstuvwxyz1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ";
/// A pattern such as `(a{1000}){1000}` is not followed further than this.
const LONGEST: usize = 10_000;

/// Series of words that tokens often match, best first.
pub fn usual() -> Vec<Vec<String>> {
    let letters = |dress: fn(char) -> String| ('a'..='z').map(dress).collect();
    let numbers = |dress: fn(u32) -> String| (1..=26).map(dress).collect();
    vec![
        letters(|c| c.to_string()),
        numbers(|n| n.to_string()),
        letters(|c| c.to_ascii_uppercase().to_string()),
        letters(|c| format!("\"{c}\"")),
        letters(|c| format!("'{c}'")),
        numbers(|n| format!("{n}.5")),
    ]
}

/// A random text for `pattern`. `wildness` is the chance, in percent, of each departure from the plainest choice.
pub fn random(automaton: &Automaton, pattern: &Pattern, wildness: u32, rng: &mut Rng) -> String {
    let mut text = String::new();
    match &pattern.literal {
        Some(literal) => text.push_str(literal),
        None => write(&pattern.regex, wildness, rng, &mut text),
    }
    if let Some(written) = &pattern.closer {
        let mut lexer = Lexer::new(automaton, &text);
        let closer = lexer.longest(0).and_then(|(found, _)| found.closer.as_ref());
        let closing = closer.map_or_else(|| written.pieces.concat(), |closer| lexer.closing_text(closer, &text));
        // Some openers would run on into a letter.
        text.extend(rng.bool().then_some(' ').filter(|_| wildness > 0));
        text.extend([rng.lowercase()]);
        text.extend(written.alone.then_some('\n'));
        text.push_str(&closing);
    }
    text
}

/// Recurses only as deep as regexes may nest.
fn write(regex: &Hir, wildness: u32, rng: &mut Rng, out: &mut String) {
    match regex.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => out.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(class) => out.extend(member(class, wildness, rng)),
        HirKind::Capture(group) => write(&group.sub, wildness, rng, out),
        HirKind::Concat(parts) => parts.iter().for_each(|part| write(part, wildness, rng, out)),
        HirKind::Alternation(parts) => {
            // A name reads better with letters than with the escapes that it also allows.
            let letters = parts.iter().find(|part| starts_name(part)).filter(|_| parts.iter().any(is_escape));
            let part = letters.filter(|_| rng.u32(..2_000) >= wildness);
            write(part.unwrap_or_else(|| &parts[rng.u32(..parts.len() as u32) as usize]), wildness, rng, out);
        }
        HirKind::Repetition(repetition) => {
            let mut count = repetition.min;
            while count < repetition.max.unwrap_or(u32::MAX).min(repetition.min.saturating_add(6))
                && rng.u32(..100) < wildness
            {
                count += 1;
            }
            for _ in 0..count {
                let before = out.len();
                write(&repetition.sub, wildness, rng, out);
                if out.len() > LONGEST || out.len() == before {
                    break;
                }
            }
        }
    }
}

/// Whether it is a class with letters and no space, or has one as an alternative.
fn starts_name(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            let has = |c: char| class.iter().any(|range| (range.start()..=range.end()).contains(&c));
            has('a') && !has(' ')
        }
        HirKind::Alternation(parts) => parts.iter().any(starts_name),
        _ => false,
    }
}

fn is_escape(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => literal.0.starts_with(b"\\"),
        HirKind::Concat(parts) => is_escape(&parts[0]),
        HirKind::Alternation(parts) => parts.iter().any(is_escape),
        _ => false,
    }
}

fn member(class: &Class, wildness: u32, rng: &mut Rng) -> Option<char> {
    // A class of letters has hundreds of ranges, and none of the later ones has ASCII or one of its first members.
    let ranges: Vec<(char, char)> = match class {
        Class::Unicode(class) => class.iter().take(64).map(|range| (range.start(), range.end())).collect(),
        Class::Bytes(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
    };
    let ascii = ranges.iter().flat_map(|&(start, end)| start..=end.min('\x7f'));
    let ascii = ascii.fold(0_u128, |bits, c| bits | 1 << c as u32);
    let has = |c: &char| !c.is_ascii() || ascii >> *c as u32 & 1 == 1;
    let strays = rng.u32(..400) < wildness;
    let pools: [&mut dyn Iterator<Item = char>; 4] = [
        &mut PLAIN.chars().take(if strays { 0 } else { 36 }),
        &mut (' '..='~'),
        &mut "\n\t".chars(),
        &mut ranges.iter().flat_map(|&(start, end)| start..=end).take(26),
    ];
    let members =
        pools.into_iter().map(|pool| pool.filter(has).collect::<Vec<char>>()).find(|pool| !pool.is_empty())?;
    Some(members[rng.u32(..members.len() as u32) as usize])
}

/// A shortest text on which the automaton stops with `token`. This finds one even if others shadow nearly all of it.
pub fn shortest(automaton: &Automaton, token: u16) -> Option<String> {
    let adjacent = automaton.context.as_ref().filter(|context| context.is_adjacent(token));
    let start = adjacent.map_or(automaton.width as u32, |context| context.adjacent_start);
    shortest_from(automaton, start, |found| found.token == token)
}

/// A shortest text that leads from the state `start` to a match that is `wanted`.
pub fn shortest_from(automaton: &Automaton, start: u32, wanted: impl Fn(&Match) -> bool) -> Option<String> {
    let ascii = PLAIN.chars().chain(' '..='~').chain('\0'..='\x7f').map(|c| (c, automaton.ascii[c as usize]));
    let others = automaton.ranges.iter().filter_map(|&(start, column)| Some((char::from_u32(start)?, column)));
    let mut is_taken = vec![false; automaton.width];
    let alphabet: Vec<char> = (ascii.chain(others.filter(|(c, _)| !c.is_ascii())))
        .filter_map(|(c, column)| (!std::mem::replace(&mut is_taken[usize::from(column)], true)).then_some(c))
        .collect();
    let (mut pending, mut reached_from) = (VecDeque::from([start]), FxHashMap::<u32, (u32, char)>::default());
    while let Some(state) = pending.pop_front() {
        if automaton.possible(state, &wanted).is_some() {
            let trail = std::iter::successors(reached_from.get(&state), |(before, _)| reached_from.get(before));
            return Some(trail.map(|&(_, c)| c).collect::<Vec<char>>().into_iter().rev().collect());
        }
        for &c in &alphabet {
            let next = automaton.next(state, c);
            if next != 0 && next != start && !reached_from.contains_key(&next) {
                reached_from.insert(next, (state, c));
                pending.push_back(next);
            }
        }
    }
    None
}
