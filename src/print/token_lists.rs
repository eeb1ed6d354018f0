//! The tokens that the search has given.
//!
//! A thread adds to a *draft*, a linked list that shares its end with those of other threads. Only the drafts that
//! become answers are kept, so the memory of the others can be used again.

use index_vec::{IndexVec, define_index_type};

use super::forest::{Forest, TreeId};
use super::stand_ins::leaves;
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
    /// The next phrase is that of this tree's stand-in.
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
    pub fn events(&self, list: TokenListId, forest: &Forest, words: &Words, most: usize) -> Option<Vec<Event>> {
        let mut events = Vec::new();
        let mut meant = None;
        // The leaves of the open stand-ins, and those that they stand for. Each list has its range of them.
        let mut written: Vec<TreeId> = Vec::new();
        let mut intended: Vec<TreeId> = Vec::new();
        let mut pending = vec![(list, 0..0)];
        while let Some((at, own)) = pending.pop() {
            pending.extend((!matches!(self.kept[at], Mark::Stop)).then(|| (at + 1, own.clone())));
            written.truncate(own.end);
            intended.truncate(own.end);
            let renamed = |leaf: TreeId, written: &[TreeId], intended: &[TreeId]| {
                own.clone().find(|&index| written[index] == leaf).map_or(leaf, |index| intended[index])
            };
            match self.kept[at] {
                Mark::Stop => {}
                Mark::Token(word) => events.push(Event::Word(word)),
                Mark::Leaf(leaf, is_adjacent) => {
                    let leaf = renamed(leaf, &written, &intended);
                    events.push(Event::Word(if is_adjacent { words.adjacent[&leaf] } else { leaf }));
                }
                Mark::Meant(tree) => meant = Some(tree),
                Mark::Phrase(inner) => {
                    let Some(tree) = meant.take() else {
                        pending.push((inner, own));
                        continue;
                    };
                    leaves(forest, words.stand_in[tree], &mut written);
                    leaves(forest, tree, &mut intended);
                    for index in own.end..intended.len() {
                        intended[index] = renamed(intended[index], &written, &intended);
                    }
                    pending.push((inner, own.end..intended.len()));
                }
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
