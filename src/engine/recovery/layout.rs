//! The context-aware lexer as recovery runs it.
//!
//! `Indent` and `Dedent` come in pairs. So when a repair drops an `Indent`, or inserts a `Dedent`, the lexer has a level
//! open that the parser has not. That level is *hidden*, and its own `Dedent` is left out.

use super::super::context::{ContextLexer, Cursor};
use super::super::lexer::{AT_ONCE, Expects, Token, TokenSource};
use super::super::source::Span;
use super::super::tables::{Automaton, Context, END, MISALIGNED, SKIP};
use super::trial::Scanner;

pub struct Layout<'t, 's> {
    lexer: ContextLexer<'t, 's>,
    context: Option<&'t Context>,
    text: &'s str,
}

#[derive(Clone, PartialEq)]
pub struct Place {
    cursor: Cursor,
    /// Whether each of the lexer's open levels is hidden.
    hidden: Vec<bool>,
    /// Levels that only the parser has open.
    surplus: usize,
    /// A line was out of line with its block. The way back to the block's own indentation is no second mistake.
    is_astray: bool,
}

impl<'t, 's> Layout<'t, 's> {
    pub fn new(automaton: &'t Automaton, text: &'s str) -> Self {
        Layout { lexer: ContextLexer::new(automaton, text), context: automaton.context.as_ref(), text }
    }

    /// `Indent` and `Dedent`.
    fn levels(&self) -> Option<(u16, u16)> {
        self.context.filter(|context| context.indent != END).map(|context| (context.indent, context.dedent))
    }
}

impl Scanner for Layout<'_, '_> {
    type Cursor = Place;

    fn first(&self) -> Place {
        Place { cursor: self.lexer.start(), hidden: Vec::new(), surplus: 0, is_astray: false }
    }

    fn pull(&mut self, place: &mut Place, parser: &mut impl Expects) -> Token {
        loop {
            let token = self.lexer.next(&mut place.cursor, parser);
            let Some((indent, dedent)) = self.levels() else { return token };
            let is_hidden = if token.kind == indent {
                let is_back = place.is_astray && !parser.can_read(AT_ONCE, indent);
                place.is_astray &= !is_back;
                place.hidden.push(is_back);
                is_back
            } else {
                token.kind == dedent && place.hidden.pop() == Some(true)
            };
            if !is_hidden {
                return token;
            }
        }
    }

    fn skip(&mut self, place: &mut Place, parser: &mut impl Expects) -> Token {
        let before = place.cursor.clone();
        let token = self.pull(place, parser);
        if token.span.start < token.span.end {
            place.cursor.dropped(&before);
        }
        if let Some((indent, dedent)) = self.levels() {
            place.hidden.iter_mut().rev().take(1).for_each(|is_hidden| *is_hidden |= token.kind == indent);
            place.surplus += usize::from(token.kind == dedent);
            place.is_astray |= token.kind == MISALIGNED;
        }
        token
    }

    fn insert(&self, place: &mut Place, kind: u16) {
        let Some(context) = self.context else { return };
        place.cursor.inserted(context, kind);
        if kind == context.indent {
            place.surplus += 1;
        } else if kind == context.dedent && place.surplus > 0 {
            place.surplus -= 1;
        } else if kind == context.dedent {
            place.hidden.iter_mut().rev().filter(|is_hidden| !**is_hidden).take(1).for_each(|level| *level = true);
        }
    }

    fn seek(&self, place: &mut Place, at: usize) {
        place.cursor.seek(at);
    }

    fn piece(&mut self, at: usize) -> Token {
        let has_margin = self.levels().is_some() && (at == 0 || self.text[..at].ends_with(['\n', '\r']));
        let rest = if has_margin { self.text[at..].trim_start_matches([' ', '\t']) } else { &self.text[at..] };
        match self.text.len() - rest.len() {
            end if end > at => Token::new(SKIP, Span::new(at, end)),
            _ => self.lexer.token_for(END, at),
        }
    }
}
