//! Whether two words stay two tokens when they are written side by side.
//!
//! `a` and `b` need a space between them, and `a` and `+` need none. For soft tokens and `~X` the answer depends on
//! what the parser could read there, which is not known here. So the caller says which of two guesses to make.

use super::surroundings::Surrounded;
use crate::diagnostic::Span;
use crate::engine::context::{ContextLexer, Cursor};
use crate::engine::lexer::{Expects, Lexer, Token, TokenSource};
use crate::engine::tables::{Automaton, Context, END};
use crate::grammar::TerminalId;

/// A terminal and its text. The end of input has an empty text.
pub type Spelt<'a> = (TerminalId, &'a str);

/// The guess about which tokens could come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rivals {
    /// Only the one that is meant. So `>` and `>` may touch, though there is a soft `>>`.
    None,
    /// All of them.
    All,
}

/// A parser that can read the tokens which pass this test.
pub struct Accepting<F>(pub F);

impl<F: FnMut(u16) -> bool> Expects for Accepting<F> {
    fn can_read(&mut self, _: (u16, usize), kind: u16) -> bool {
        self.0(kind)
    }
}

/// Whether the words are read back with their own extents. The tokens that a line end in `between` gives do not count.
pub fn keeps_apart(automaton: &Automaton, left: Spelt, between: &str, right: Spelt, rivals: Rivals) -> bool {
    let as_lexed =
        |kind: u16| automaton.context.as_ref().filter(|all| !all.is_adjacent(kind)).map_or(kind, |all| all.plain(kind));
    let [first, second] = [left.0, right.0].map(|id| as_lexed(id.raw() as u16));
    let surrounded @ Surrounded { text, start } =
        &Surrounded::new(automaton, first, &[left.1, between, right.1], second);
    let gap = start + left.1.len()..start + left.1.len() + between.len();
    let places = [Span::new(*start, gap.start), Span::new(gap.end, gap.end + right.1.len())];
    // With guards, what stands beside a word may also change its kind.
    let is = |token: Token, kind: u16, place: Span| {
        token.span == place
            && (automaton.guards.is_empty() || [token.kind, token.otherwise].contains(&kind) || kind == END)
    };
    let Some(context) = &automaton.context else {
        let mut lexer = Lexer::new(automaton, text);
        return is(lexer.token_from(*start), first, places[0]) && is(lexer.token(), second, places[1]);
    };
    let is_adjacent = |kind: u16| context.is_adjacent(kind);
    let (mut lexer, mut cursor) = (ContextLexer::new(automaton, text), Cursor::default());
    let token = match rivals == Rivals::All && !is_adjacent(first) {
        true => lexer.next(&mut surrounded.cursor(), &mut Accepting(|kind| !is_adjacent(kind))),
        false => lexer.token_for(first, *start),
    };
    // No gap keeps a name from being a soft keyword, but one may keep a rival's guard from holding.
    let minds_kind = rivals == Rivals::None || automaton.guards.iter().any(|guard| guard.token == token.kind);
    if token.span != places[0] || (minds_kind && !is(token, first, places[0])) {
        return false;
    }
    cursor.took(context, Token::new(first, token.span));
    cursor.at = gap.start;
    let followers = if rivals == Rivals::All { context.adjacent_after.get(first.into()) } else { &[] };
    let mut parser = Accepting(|kind: u16| kind == second || followers.contains(&kind.into()));
    let mut tokens = std::iter::repeat_with(|| lexer.next(&mut cursor, &mut parser));
    let token = tokens.find(|token| !context.has(token.kind, Context::EMPTY));
    token.is_some_and(|token| is(token, second, places[1]) && is_adjacent(token.kind) == is_adjacent(second))
}
