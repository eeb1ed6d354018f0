//! Sets of terminals.

use smallvec::{SmallVec, smallvec};

use super::TerminalId;

/// A set of terminals, the end of input included. Sets are made by the thousand, so a small one needs no heap.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct TokenSet(SmallVec<[u64; 4]>);

impl Clone for TokenSet {
    fn clone(&self) -> Self {
        TokenSet(SmallVec::from_slice(&self.0))
    }
}

impl TokenSet {
    pub fn none(terminals: usize) -> Self {
        TokenSet(smallvec![0; terminals.div_ceil(64)])
    }

    pub fn all(terminals: usize) -> Self {
        let mut set = TokenSet(smallvec![u64::MAX; terminals.div_ceil(64)]);
        set.0.last_mut().into_iter().for_each(|last| *last >>= terminals.next_multiple_of(64) - terminals);
        set
    }

    pub fn of(terminals: usize, members: impl IntoIterator<Item = TerminalId>) -> Self {
        let mut set = TokenSet::none(terminals);
        members.into_iter().for_each(|member| set.insert(member));
        set
    }

    pub fn insert(&mut self, id: TerminalId) {
        self.0[id.index() / 64] |= 1 << (id.index() % 64);
    }

    pub fn contains(&self, id: TerminalId) -> bool {
        self.0.get(id.index() / 64).is_some_and(|word| word & (1 << (id.index() % 64)) != 0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// Its size, for limits on steps that must bound memory too.
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn is_within(&self, other: &TokenSet) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own & !other == 0)
    }

    pub fn meets(&self, other: &TokenSet) -> bool {
        self.0.iter().zip(&other.0).any(|(own, other)| own & other != 0)
    }

    /// Adds the members of `other`, and says whether any was new.
    pub fn absorb(&mut self, other: &TokenSet) -> bool {
        let mut news = 0;
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            (news, *own) = (news | (other & !*own), *own | other);
        }
        news != 0
    }

    pub fn and(self, other: &TokenSet) -> Self {
        self.combine(other, |own, other| own & other)
    }

    pub fn or(self, other: &TokenSet) -> Self {
        self.combine(other, |own, other| own | other)
    }

    pub fn without(self, other: &TokenSet) -> Self {
        self.combine(other, |own, other| own & !other)
    }

    pub fn iter(&self) -> impl Iterator<Item = TerminalId> + '_ {
        let (mut words, mut index, mut word) = (self.0.iter().enumerate(), 0, 0_u64);
        std::iter::from_fn(move || {
            if word == 0 {
                (index, word) = words.find(|(_, word)| **word != 0).map(|(index, &word)| (index, word))?;
            }
            let lowest = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(TerminalId::new(64 * index + lowest))
        })
    }

    /// Both sets are of the same grammar's terminals.
    fn combine(mut self, other: &TokenSet, words: impl Fn(u64, u64) -> u64) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(own, &other)| *own = words(*own, other));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_agree_with_their_members_across_words() {
        for size in [1, 63, 64, 65, 128, 129, 300] {
            let having =
                |keep: &dyn Fn(usize) -> bool| (0..size).filter(|&n| keep(n)).map(TerminalId::new).collect::<Vec<_>>();
            let members = |set: TokenSet| set.iter().collect::<Vec<_>>();
            let [twos, sevens] = [2, 7].map(|step| TokenSet::of(size, having(&|n| n % step == 0)));
            assert_eq!(members(TokenSet::all(size)), having(&|_| true));
            assert_eq!(members(twos.clone().and(&sevens)), having(&|n| n % 14 == 0));
            assert_eq!(members(twos.clone().without(&sevens)), having(&|n| n % 2 == 0 && n % 7 != 0));
            assert_eq!(twos.clone().absorb(&sevens), size > 7);
            assert_eq!(members(twos.or(&sevens)), having(&|n| n % 2 == 0 || n % 7 == 0));
        }
    }
}
