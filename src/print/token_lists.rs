//! The tokens that the search has given, as chains that share their ends.

use index_vec::{IndexVec, define_index_type};

use super::forest::TreeId;
use super::roles::Role;

define_index_type! { pub struct TokenListId = u32; }

/// The chain with nothing in it.
pub const START: TokenListId = TokenListId::from_raw_unchecked(0);

#[derive(Clone, Copy)]
pub enum Mark {
    Token(TreeId),
    Leaf(TreeId),
    /// The next leaf only stands in for this one.
    Meant(TreeId),
    Phrase(TokenListId, Role),
}

/// The tokens of a text, with its phrases. No phrase is empty.
#[derive(Clone, Copy)]
pub enum Event {
    Open,
    Word(TreeId),
    Close(Role),
}

#[derive(Default)]
pub struct TokenList(IndexVec<TokenListId, (Mark, TokenListId)>);

impl TokenList {
    pub fn before(&mut self, mark: Mark, rest: TokenListId) -> TokenListId {
        self.0.push((mark, rest)) + 1
    }

    pub fn events(&self, chain: TokenListId) -> Vec<Event> {
        let (mut events, mut meant) = (Vec::new(), None);
        let mut pending: Vec<Result<TokenListId, Role>> = vec![Ok(chain)];
        while let Some(task) = pending.pop() {
            match task {
                Err(role) => events.push(Event::Close(role)),
                Ok(START) => {}
                Ok(chain) => {
                    let (mark, rest) = self.0[chain - 1];
                    pending.push(Ok(rest));
                    match mark {
                        Mark::Token(word) => events.push(Event::Word(word)),
                        Mark::Leaf(leaf) => events.push(Event::Word(meant.take().unwrap_or(leaf))),
                        Mark::Meant(leaf) => meant = Some(leaf),
                        Mark::Phrase(inner, Role::Part) => pending.push(Ok(inner)),
                        Mark::Phrase(inner, role) => {
                            events.push(Event::Open);
                            pending.extend([Err(role), Ok(inner)]);
                        }
                    }
                }
            }
        }
        events
    }
}
