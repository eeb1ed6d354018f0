//! The context-aware lexer as recovery runs it.
//!
//! `Indent` and `Dedent` come in pairs. So when a repair drops an `Indent`, or inserts a `Dedent`, the lexer has a level
//! open that the parser has not. That level is *hidden*, and its own `Dedent` is left out.

use super::super::context::{ContextLexer, Cursor, Depth};
use super::super::lexer::{AT_ONCE, Expects, Shortcut, Token, TokenSource};
use super::super::source::Span;
use super::super::tables::{Automaton, Context, END, MISALIGNED, SKIP};
use super::trial::{Input, Recoverable, Scanner};

pub struct Layout<'t, 's> {
    lexer: ContextLexer<'t, 's>,
    automaton: &'t Automaton,
    context: Option<&'t Context>,
    text: &'s str,
}

#[derive(PartialEq)]
pub struct Place {
    cursor: Cursor,
    /// How many levels the lexer has open, and the indices of those that are hidden, in order.
    open: usize,
    hidden: Vec<usize>,
    /// Levels that only the parser has open.
    surplus: usize,
    /// A line was out of line with its block, and took the place of the level with this index and depth. The way back to
    /// that depth is no second mistake.
    displaced: Option<(usize, Depth)>,
}

impl<'t, 's> Layout<'t, 's> {
    pub fn new(automaton: &'t Automaton, text: &'s str) -> Self {
        Layout { lexer: ContextLexer::new(automaton, text), automaton, context: automaton.context.as_ref(), text }
    }

    /// `Indent` and `Dedent`.
    fn levels(&self) -> Option<(u16, u16)> {
        self.context.filter(|context| context.indent != END).map(|context| (context.indent, context.dedent))
    }
}

impl<'a, S: Shortcut> Recoverable<'a> for ContextLexer<'a, 'a, S> {
    type Scanner = Layout<'a, 'a>;

    fn scanner(input: Input<'a>) -> Layout<'a, 'a> {
        Layout::new(input.automaton, input.text)
    }

    fn place(cursor: Cursor) -> (Place, u32) {
        let last_end = cursor.last_end as u32;
        (Place::new(cursor), last_end)
    }
}

impl Clone for Place {
    fn clone(&self) -> Place {
        Place { cursor: self.cursor.clone(), hidden: self.hidden.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Place) {
        self.cursor.clone_from(&other.cursor);
        self.hidden.clone_from(&other.hidden);
        (self.open, self.surplus, self.displaced) = (other.open, other.surplus, other.displaced);
    }
}

impl Place {
    fn new(cursor: Cursor) -> Place {
        Place { open: cursor.open_levels(), hidden: Vec::new(), cursor, surplus: 0, displaced: None }
    }

    fn hide(&mut self, level: usize) {
        if let Err(at) = self.hidden.binary_search(&level) {
            self.hidden.insert(at, level);
        }
    }
}

impl Scanner for Layout<'_, '_> {
    type Cursor = Place;

    fn first(&self) -> Place {
        Place::new(self.lexer.start())
    }

    fn pull(&mut self, place: &mut Place, parser: &mut impl Expects) -> Token {
        loop {
            let mut token = self.lexer.next(&mut place.cursor, parser);
            let Some((indent, dedent)) = self.levels() else { return token };
            let levels = &mut place.cursor.levels;
            place.displaced.take_if(|(index, _)| *index >= levels.len());
            let way_back = place.displaced.take_if(|&mut (index, depth)| {
                levels[index + 1..] == [depth]
                    && (token.kind == MISALIGNED || (token.kind == indent && !parser.can_read(AT_ONCE, indent)))
            });
            if let Some((stray, _)) = way_back {
                levels.remove(stray);
                if token.kind == indent {
                    continue;
                }
                // It closes what the stray line has opened.
                token = Token::new(dedent, Span { start: token.span.end, ..token.span });
            }
            place.open = (place.open + usize::from(token.kind == indent)).saturating_sub((token.kind == dedent).into());
            if place.hidden.pop_if(|level| *level >= place.open).is_none() {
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
            if token.kind == indent {
                place.hide(place.open - 1);
            }
            place.surplus += usize::from(token.kind == dedent);
            if let Some(index) = place.cursor.levels.len().checked_sub(1).filter(|_| token.kind == MISALIGNED) {
                place.displaced = before.levels.get(index).map(|&depth| (index, depth));
            }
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
            let shown = (0..place.open).rfind(|level| place.hidden.binary_search(level).is_err());
            shown.into_iter().for_each(|level| place.hide(level));
        }
    }

    fn seek(&self, place: &mut Place, at: usize) {
        place.cursor.seek(at);
    }

    fn string_texts(&self) -> Vec<u16> {
        let Some(context) = self.context else { return Vec::new() };
        let takes_words = |&kind: &u16| {
            let token = ContextLexer::new(self.automaton, "a b").token_for(kind, 0);
            token.kind == kind && token.span.end == 3
        };
        (0..context.flags.len() as u16).filter(|&kind| context.is_adjacent(kind)).filter(takes_words).collect()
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
