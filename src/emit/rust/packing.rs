//! Packs the numbers of all tables into one string, which `support/packed.rs.in` reads when the parser is first used.
//!
//! Most rows of a table are nearly the same as an earlier one, as the lexer's state after `whi` is to that inside any
//! name. So a stretch of numbers is written as a reference to an earlier copy (LZ77). The string is a series of a count,
//! that many numbers, the length of a copy, and its distance, where 0 stands for the same distance as last time.

use rustc_hash::FxHashMap;

use crate::engine::tables::Lists;

/// A copy is looked up by this many of its numbers, at this many of the latest places that have them.
const KEY: usize = 3;
const TRIED: usize = 32;
/// Only the first places of a copy are kept for looking up, since the others have been kept before.
const KEPT: usize = 8;

/// A number's last digit is one of the 57 characters from `#`, and each before it one of the 34 from `]`.
const LAST_DIGITS: u32 = 57;
const OTHER_DIGITS: u32 = 34;

#[derive(Default)]
pub struct Packer {
    numbers: Vec<u32>,
}

impl Packer {
    pub fn numbers(&mut self, values: impl IntoIterator<Item = impl Into<u32>>) {
        let at = self.numbers.len();
        self.numbers.push(0);
        self.numbers.extend(values.into_iter().map(Into::into));
        self.numbers[at] = (self.numbers.len() - at - 1) as u32;
    }

    pub fn lists(&mut self, lists: &Lists) {
        self.numbers.push(lists.ends.len() as u32);
        lists.iter().for_each(|list| self.numbers(list.iter().copied()));
    }

    pub fn finish(self) -> String {
        let (all, mut text) = (&self.numbers[..], String::new());
        let (mut latest, mut earlier) = (FxHashMap::<&[u32], usize>::default(), vec![None; all.len()]);
        let (mut written, mut at, mut last_distance) = (0, 0, 1);
        while at < all.len() {
            let length_at =
                |distance: usize| all[at..].iter().zip(&all[at - distance..]).take_while(|(a, b)| a == b).count();
            let first = all.get(at..at + KEY).and_then(|key| latest.get(key).copied());
            let found = std::iter::successors(first, |&place| earlier[place]).take(TRIED).map(|place| at - place);
            // A new distance costs about as much as two numbers.
            let worth = |&(length, distance): &(usize, usize)| length + 2 * usize::from(distance == last_distance);
            let distances = found.chain([1, last_distance].into_iter().filter(|&distance| distance <= at));
            let best = distances.map(|distance| (length_at(distance), distance)).max_by_key(worth);
            let copy = best.filter(|best| worth(best) > KEY);
            let length = copy.map_or(1, |(length, _)| length);
            for (place, key) in (at..at + length.min(KEPT)).zip(all[at..].windows(KEY)) {
                earlier[place] = latest.insert(key, place);
            }
            if let Some((_, distance)) = copy {
                let is_new = std::mem::replace(&mut last_distance, distance) != distance;
                write_series(&mut text, &all[written..at], length, if is_new { distance } else { 0 });
                written = at + length;
            }
            at += length;
        }
        write_series(&mut text, &all[written..], 0, 0);
        text
    }
}

fn write_series(text: &mut String, numbers: &[u32], length: usize, distance: usize) {
    for &number in [numbers.len() as u32].iter().chain(numbers).chain(&[length as u32, distance as u32]) {
        let (start, mut rest) = (text.len(), number / LAST_DIGITS);
        text.push(char::from(b'#' + (number % LAST_DIGITS) as u8));
        while rest > 0 {
            text.insert(start, char::from(b']' + (rest % OTHER_DIGITS) as u8));
            rest /= OTHER_DIGITS;
        }
    }
}

#[cfg(test)]
#[allow(dead_code, reason = "generated parsers use the rest")]
mod tests {
    use std::borrow::Cow;

    use super::Packer;
    use crate::engine::tables::{Automaton, Closer, Lists, Match, Step, Tables};

    include!("support/packed.rs.in");

    #[test]
    fn packed_numbers_read_back_the_same() {
        let mut rng = fastrand::Rng::with_seed(77);
        for _ in 0..300 {
            let bound = [1, 2, 60, 70_000, u32::MAX][rng.usize(..5)];
            let mut list = |_| (0..rng.usize(..40)).map(|_| rng.u32(..=bound)).collect::<Vec<u32>>();
            let (numbers, lists): (_, Lists) = (list(0), (0..9).map(list).collect());
            let mut packer = Packer::default();
            packer.numbers(numbers.repeat(3));
            packer.lists(&lists);
            let mut packed = Packed::new(&packer.finish());
            assert_eq!((packed.numbers().to_vec(), packed.lists()), (numbers.repeat(3), lists));
            assert_eq!(packed.0.len(), 0);
        }
    }
}
