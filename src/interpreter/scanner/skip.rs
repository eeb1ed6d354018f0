//! Runs of bytes that leave the automaton where it is, and are often long: indentation, fractions, strings and
//! comments.

use crate::engine::tables::Automaton;
use crate::lexing::beyond_ascii;

const ONES: u64 = u64::from_le_bytes([1; 8]);
const SPACES: u64 = u64::from_le_bytes([b' '; 8]);

#[derive(Clone, Copy, Debug)]
pub enum Run {
    Spaces,
    Digits,
    Text,
}

/// The bytes at which a run of text may end, apart from control characters. All states share them, so that a skip
/// need not wait for the automaton. Each fills a word.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stops([u64; 3]);

impl Stops {
    /// Adds the bytes that leave `state`, if there is room for them.
    pub fn admit(&mut self, automaton: &Automaton, state: u32) -> bool {
        if state == 0 || beyond_ascii(automaton, state) != Some(state) {
            return false;
        }
        let word = |byte: u8| ONES * u64::from(byte);
        let is_stop = |&byte: &u8| self.0.contains(&word(byte)) || automaton.next(state, byte.into()) != state;
        let all: Vec<u64> = (b' '..0x80).filter(is_stop).map(word).collect();
        self.0.get_mut(..all.len()).map(|stops| stops.copy_from_slice(&all)).is_some()
    }

    /// It is a call, so that its constants take no registers from the scanner.
    #[inline(never)]
    pub fn after_text(&self, bytes: &[u8], at: usize) -> usize {
        // A borrow can flag a byte wrongly, but only after one that is flagged rightly.
        find(bytes, at, |word| {
            let equal = self.0.map(|stop| (word ^ stop).wrapping_sub(ONES));
            (word.wrapping_sub(SPACES) | equal[0] | equal[1] | equal[2]) & !word & (ONES << 7)
        })
    }
}

#[inline(always)]
pub fn after_spaces(bytes: &[u8], at: usize) -> usize {
    find(bytes, at, |word| word ^ SPACES)
}

/// It is a call for the same reason as `after_text`.
#[inline(never)]
pub fn after_digits(bytes: &[u8], at: usize) -> usize {
    // Digits become 0 to 9, which alone stay below 0x80 in the sum. Only a flagged byte can carry.
    find(bytes, at, |word| {
        let values = word ^ (ONES * u64::from(b'0'));
        (values | values.wrapping_add(ONES * (0x80 - 10))) & (ONES << 7)
    })
}

/// The first byte from `at` on that gets one of the `flags`. Near the end of the text it may give an earlier one.
#[inline(always)]
fn find(bytes: &[u8], mut at: usize, flags: impl Fn(u64) -> u64) -> usize {
    let mut rest = &bytes[at..];
    while let Some((eight, after)) = rest.split_first_chunk() {
        match flags(u64::from_le_bytes(*eight)) {
            0 => (at, rest) = (at + 8, after),
            flags => return at + flags.trailing_zeros() as usize / 8,
        }
    }
    at
}
