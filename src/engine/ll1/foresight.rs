//! Tells the lexer whether a token can come next, without changing the parser's stack.

use super::super::tables::Tables;
use super::moves::{End, Moves};

/// Runs a parser whose stack is `own` on top of `below` until it has read `kind`, or failed. There is no verdict if all
/// these items can end before `kind` without reading anything.
pub fn verdict(
    tables: &Tables,
    moves: &mut Moves,
    own: &mut Vec<u32>,
    mut below: impl Iterator<Item = u32>,
    kind: u16,
) -> Option<bool> {
    loop {
        let Some(next) = moves.find(tables, own.pop().or_else(|| below.next())?, kind) else { return Some(false) };
        if next.end == End::Reads {
            own.extend(next.items());
            return Some(true);
        }
    }
}

/// Remembers answers of `can_read` for one stack, or each soft keyword in a long list would walk all of it.
#[derive(Clone, Default)]
pub struct Foresight {
    /// For each keyword, its stretches from the bottom up.
    stretches: Vec<(u16, Vec<Stretch>)>,
    /// The least height of the stack since the last question.
    intact: usize,
}

/// The answer for the stack when it is cut to any height from `low` to `high`.
#[derive(Clone)]
struct Stretch {
    low: usize,
    high: usize,
    answer: bool,
}

impl Foresight {
    /// Shorter walks are not worth remembering.
    const LONG_WALK: usize = 16;

    /// Must be told each time that the stack gets lower.
    #[inline]
    pub fn shrink(&mut self, height: usize) {
        self.intact = self.intact.min(height);
    }

    /// `below` yields all items of the stack, from the top.
    pub fn can_read(
        &mut self,
        tables: &Tables,
        moves: &mut Moves,
        below: impl ExactSizeIterator<Item = u32>,
        kind: u16,
    ) -> bool {
        let height = below.len();
        let intact = std::mem::replace(&mut self.intact, height);
        for (_, stretches) in &mut self.stretches {
            stretches.truncate(stretches.partition_point(|stretch| stretch.low <= intact));
            if let Some(last) = stretches.last_mut() {
                last.high = last.high.min(intact);
            }
        }
        let index = self.stretches.iter().position(|&(keyword, _)| keyword == kind);
        let known = index.and_then(|index| self.stretches[index].1.last_mut());
        let (unknown, mut walked) = (height - known.as_ref().map_or(0, |last| last.high), 0);
        let Some(answer) = verdict(tables, moves, &mut Vec::new(), below.take(unknown).inspect(|_| walked += 1), kind)
        else {
            let Some(last) = known else { return false };
            last.high = height;
            return last.answer;
        };
        if walked >= Self::LONG_WALK {
            let stretch = Stretch { low: height + 1 - walked, high: height, answer };
            match index {
                Some(index) => self.stretches[index].1.push(stretch),
                None => self.stretches.push((kind, vec![stretch])),
            }
        }
        answer
    }
}
