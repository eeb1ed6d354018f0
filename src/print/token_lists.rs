//! The tokens that the search has given.
//!
//! A thread adds to a *draft*, a linked list that shares its end with those of other threads. Only the drafts that
//! become answers are kept, so the memory of the others can be used again.

use index_vec::{IndexVec, define_index_type};

use super::forest::TreeId;
use super::words::Words;

define_index_type! { pub struct DraftId = u32; }
define_index_type! { pub struct TokenListId = u32; }

/// The draft and the list with nothing in them.
pub const BLANK: DraftId = DraftId::from_raw_unchecked(0);
pub const NOTHING: TokenListId = TokenListId::from_raw_unchecked(0);

#[derive(Clone, Copy)]
pub enum Mark {
    Token(TreeId),
    /// With `true`, it is written as `~X`.
    Leaf(TreeId, bool),
    /// The next leaf only stands in for this one.
    Meant(TreeId),
    Phrase(TokenListId),
    /// These two are handed on as events.
    Enter(TreeId),
    Exit,
    /// Ends a list.
    Stop,
}

/// The tokens of a text.
#[derive(Clone, Copy)]
pub enum Event {
    Word(TreeId),
    /// Around the text of a subtree, where the search was asked to say so.
    Enter(TreeId),
    Exit,
}

pub struct TokenLists {
    pub drafts: Vec<(Mark, DraftId)>,
    kept: IndexVec<TokenListId, Mark>,
}

impl TokenLists {
    pub fn new() -> Self {
        TokenLists { drafts: Vec::new(), kept: IndexVec::from_vec(vec![Mark::Stop]) }
    }

    pub fn before(&mut self, mark: Mark, rest: DraftId) -> DraftId {
        self.drafts.push((mark, rest));
        DraftId::new(self.drafts.len())
    }

    pub fn keep(&mut self, draft: DraftId) -> TokenListId {
        let link = |draft: DraftId| Some(self.drafts[draft.index().checked_sub(1)?]);
        match link(draft) {
            None => NOTHING,
            Some((Mark::Phrase(inner), BLANK)) => inner,
            first => {
                let list = self.kept.next_idx();
                self.kept.extend(std::iter::successors(first, |&(_, rest)| link(rest)).map(|(mark, _)| mark));
                self.kept.push(Mark::Stop);
                list
            }
        }
    }

    /// `None` if there are more than `most`. Shared lists can make a text exponentially longer than its search.
    pub fn events(&self, list: TokenListId, words: &Words, most: usize) -> Option<Vec<Event>> {
        let (mut events, mut meant) = (Vec::new(), None);
        let mut pending = vec![list];
        while let Some(at) = pending.pop() {
            pending.extend((!matches!(self.kept[at], Mark::Stop)).then_some(at + 1));
            match self.kept[at] {
                Mark::Stop => {}
                Mark::Token(word) => events.push(Event::Word(word)),
                Mark::Leaf(leaf, is_adjacent) => {
                    let leaf = meant.take().unwrap_or(leaf);
                    events.push(Event::Word(if is_adjacent { words.adjacent[&leaf] } else { leaf }));
                }
                Mark::Meant(leaf) => meant = Some(leaf),
                Mark::Phrase(inner) => pending.push(inner),
                Mark::Enter(tree) => events.push(Event::Enter(tree)),
                Mark::Exit => events.push(Event::Exit),
            }
            if events.len() > most {
                return None;
            }
        }
        Some(events)
    }
}
