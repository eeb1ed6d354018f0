//! The LR and GLR parser. It makes a parse tree of the multiplied-out rules, and then walks that to give the events of
//! the grammar as written. So an action may stand in the middle of a rule, and a reading that dies has built nothing.

use super::driver::Sink;
use super::lexer::{Token, TokenSource};
use super::lr_tables::{LrTables, NUMBERED, SYMBOL};
use super::source::Span;
use super::stacks::{ALIAS, Link, PACKED, Paused, Stacks, TOKEN};
use super::tables::END;

/// All the readings of an input.
pub struct Forest<'t> {
    pub stacks: Stacks<'t>,
    pub root: u32,
    /// Where each token stands, the end of input too.
    pub spans: Vec<Span>,
}

/// Why a parser has stopped before the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// `recovery` explains it.
    Rejected,
    /// At the token that starts at this offset.
    OutOfSteps(u32),
}

/// Reads the tokens of `source` as the entry point with the number `root`.
pub fn parse<'t>(tables: &'t LrTables, root: u32, source: &mut impl TokenSource) -> Result<Forest<'t>, Failure> {
    let (mut stacks, head) = Stacks::new(tables, root);
    let (mut heads, mut cursor, mut spans) = (vec![head], source.start(), Vec::new());
    loop {
        let token = source.next(&mut cursor, &mut Paused { stacks: &mut stacks, heads: &heads });
        if !stacks.read(&mut heads, token, spans.len() as u32) {
            return Err(if stacks.is_exhausted() { Failure::OutOfSteps(token.span.start) } else { Failure::Rejected });
        }
        spans.push(token.span);
        if token.kind == END {
            return Ok(Forest { stacks, root: heads[0], spans });
        }
    }
}

/// What a walk meets.
#[derive(Clone, Copy)]
pub enum Visit {
    /// Its kind and index.
    Token(u16, u32),
    Action(u32),
    /// A link that derives the symbol of this step. The walk goes into it only if it is told to `enter`.
    Phrase(u32, u32),
}

/// A walk from left to right, which keeps its place on the heap.
#[derive(Default)]
pub struct Walk {
    /// Steps, each with its link if it is a symbol.
    pending: Vec<(u32, u32)>,
}

impl Walk {
    pub fn new(link: u32, place: u32) -> Walk {
        Walk { pending: vec![(place, link)] }
    }

    #[inline]
    pub fn next(&mut self, links: &[Link]) -> Option<Visit> {
        let (step, link) = self.pending.pop()?;
        let Link { label, inside, .. } = links[link as usize];
        Some(match step.checked_sub(NUMBERED) {
            Some(number) => Visit::Action(number),
            None if label >= TOKEN => Visit::Token((label - TOKEN) as u16, inside),
            None => Visit::Phrase(link, step),
        })
    }

    /// Goes on with `steps`, whose last symbol is the link `inside`.
    #[inline]
    pub fn enter(&mut self, links: &[Link], steps: &[u32], mut inside: u32) {
        for &step in steps.iter().rev() {
            let child = &links[inside as usize];
            self.pending.push((step, if child.label == ALIAS { child.inside } else { inside }));
            inside = if step < NUMBERED { child.below } else { inside };
        }
    }
}

impl Forest<'_> {
    /// Lets `walk` go into a phrase, if that has one reading.
    #[inline]
    pub fn enter(&self, walk: &mut Walk, link: u32, place: u32) -> bool {
        let Link { label, inside, .. } = self.stacks.links[link as usize];
        if label < PACKED {
            walk.enter(&self.stacks.links, self.stacks.tables.steps(label, place), inside);
        }
        label < PACKED
    }
    /// Gives `sink` the events of the one reading that is left, and says whether there was just one.
    pub fn emit(&self, sink: &mut impl Sink) -> bool {
        let (links, mut walk, mut read) = (&self.stacks.links[..], Walk::new(self.root, SYMBOL), 0);
        // Only empty phrases are shared, and only damaged tables could make a cycle.
        let mut phrases = 0..links.len().saturating_add(super::stacks::STEPS);
        while let Some(visit) = walk.next(links) {
            match visit {
                Visit::Token(kind, index) => {
                    read = (index as usize + 1).min(self.spans.len() - 1);
                    sink.token(Token::new(kind, self.spans[index as usize]));
                }
                Visit::Action(action) => sink.action(action, self.spans[read].start),
                Visit::Phrase(link, place) => {
                    if !self.enter(&mut walk, link, place) || phrases.next().is_none() {
                        return false;
                    }
                }
            }
        }
        true
    }
}
