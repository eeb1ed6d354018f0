//! Finds the actions for a stretch of text on which reading ahead has not settled a choice.
//!
//! The graph of stacks reads from a checkpoint until it is one stack again, and no readings have met for a while. Its links
//! are then a forest, in which `ambiguity` leaves one reading. For `a - b - c` under `$ordered`, that may be
//! `(a - b) - c`, so at the second `-` the driver is told to reduce. It builds the tree as ever.

use super::ambiguity;
use super::lanes::{Hand, Lane, Lanes, deal};
use super::lexer::{Token, TokenSource};
use super::lr_tables::{LrTables, NUMBERED, REDUCE, SEVERAL, SYMBOL};
use super::report::SyntaxError;
use super::run::{Checkpoint, INTERVAL};
use super::source::STEPS;
use super::stacks::{ALIAS, EARLIER, Link, PACKED, Stacks, TOKEN};
use super::tables::END;

/// A forest with this many links ends at the first chance, even if readings still meet.
const LARGE: usize = 200_000;

/// All the readings of some text. Each has only some of the `tokens`, if they have gone on in different lanes.
pub struct Forest<'t> {
    pub stacks: Stacks<'t>,
    pub tokens: Vec<Token>,
}

/// What the driver is to do.
pub struct Course<Cursor> {
    /// The tokens, and the action for each cell that has several. The next is last.
    pub tokens: Vec<Token>,
    pub choices: Vec<u32>,
    /// Two readings have different trees, and this is one of them.
    pub ambiguity: Option<SyntaxError>,
    /// The place after the last token.
    pub cursor: Cursor,
    /// The last place but one at which there was one stack. The next forest can start there.
    pub checkpoint: Checkpoint<Cursor>,
}

/// The course of a driver that has `read` that many tokens. The error is a limit, or else there is a mistake in the text.
#[cold]
pub fn course<S: TokenSource>(
    tables: &LrTables,
    text: &str,
    source: &mut S,
    checkpoint: &Checkpoint<S::Cursor>,
    read: usize,
) -> Result<Course<S::Cursor>, Option<SyntaxError>> {
    let start = Checkpoint { stack: checkpoint.stack[..1].to_vec(), cursor: source.start(), read: 0, pieces: 0 };
    // Where the stretch does not suffice to choose, the whole text does.
    for (from, is_whole) in [(checkpoint, false), (&start, true)] {
        let (mut stacks, _) = Stacks::new(tables, from.stack[0] / tables.dense().width as u32);
        let seed = stacks.seed(&from.stack);
        let mut forest = Forest { stacks, tokens: Vec::new() };
        let mut cursor = from.cursor.clone();
        let mut checkpoint = from.clone();
        let present = read - from.read;
        let least = if is_whole { usize::MAX } else { present + INTERVAL };
        let stack = forest.grow(source, &mut cursor, &mut checkpoint, seed, least).map_err(|_| forest.limit(text))?;
        let Some(phrases) = forest.phrases_after(seed, &stack, present) else { continue };
        let ambiguity = ambiguity::decide(&mut forest, &phrases, text).err();
        let was_whole = from.read == 0 && forest.tokens.last().is_some_and(|last| last.kind == END);
        if ambiguity.is_none() || was_whole {
            let reading = forest.choices(stack, from.stack[0], present);
            let (tokens, choices) = reading.ok_or_else(|| SyntaxError::past_limit(text, 0, STEPS, "empty phrases"))?;
            return Ok(Course { tokens, choices, ambiguity, cursor, checkpoint });
        }
    }
    Err(None)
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
#[derive(Clone, Default)]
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

    /// The children of a phrase of `rule`, last first.
    pub fn children(&self, rule: u32, mut inside: u32) -> impl Iterator<Item = u32> + '_ {
        (0..self.stacks.dense.rules[rule as usize].length).map(move |_| {
            let own = self.stacks.links[inside as usize];
            let link = std::mem::replace(&mut inside, own.below);
            if own.label == ALIAS { own.inside } else { link }
        })
    }

    /// Reads from the vertex `seed` to the end, or for at least `least` tokens. Gives the one stack there, top first.
    /// `checkpoint` is where it starts, and moves along behind it. The error has the heads that read furthest.
    pub fn grow<S: TokenSource>(
        &mut self,
        source: &mut S,
        cursor: &mut S::Cursor,
        checkpoint: &mut Checkpoint<S::Cursor>,
        seed: u32,
        mut least: usize,
    ) -> Result<Vec<u32>, Vec<u32>> {
        let mut heads = vec![seed];
        let mut packed: usize = 0;
        let before = checkpoint.read;
        // No reading has fewer tokens. Until there are lanes, all have as many.
        let mut count: usize = 0;
        loop {
            let is_at_end = match deal(source, cursor, &mut self.stacks, &heads) {
                Ok(token) if self.read(&mut heads, token) => token.kind == END,
                Ok(_) => return Err(heads),
                Err(hands) => {
                    let (lane, is_at_end) = self.grow_lanes(source, hands).ok_or(heads)?;
                    (heads, *cursor) = (lane.stacks, lane.cursor);
                    is_at_end
                }
            };
            count += 1;
            if is_at_end {
                return Ok(heads);
            } else if count < least {
                continue;
            }
            let links = &self.stacks.links;
            let way_down = std::iter::successors(Some(heads[0]), |&link| Some(links[link as usize].below));
            let stack: Vec<u32> = way_down.take_while(|&link| link > 1).collect();
            let is_single = heads.len() == 1 && stack.iter().all(|&link| links[link as usize].sibling == 0);
            let is_large = links.len() > LARGE && checkpoint.read > before;
            if is_single && (self.stacks.packed.len() == packed || is_large) {
                return Ok(stack);
            } else if is_single && count == self.tokens.len() {
                checkpoint.stack.truncate(1);
                checkpoint.stack.extend(stack.iter().rev().map(|&link| links[link as usize].state));
                checkpoint.cursor = cursor.clone();
                checkpoint.read = before + count;
            }
            packed = self.stacks.packed.len();
            least += INTERVAL.max(stack.len());
        }
    }

    fn read(&mut self, heads: &mut Vec<u32>, token: Token) -> bool {
        self.tokens.push(token);
        self.stacks.read(heads, token, self.tokens.len() as u32 - 1)
    }

    /// Reads on until there is one lane, and says whether that has accepted the input.
    fn grow_lanes<S: TokenSource>(
        &mut self,
        source: &mut S,
        mut hands: Vec<Hand<S::Cursor, u32>>,
    ) -> Option<(Lane<S::Cursor, u32>, bool)> {
        let mut lanes = Lanes::default();
        let mut end = Token::default();
        loop {
            for (token, mut lane) in hands {
                // All lanes read `END` together, so that their readings meet.
                if token.kind == END {
                    end = token;
                } else if !self.read(&mut lane.stacks, token) {
                    continue;
                }
                lanes.add(token, lane);
            }
            let (mut lane, is_at_end) = lanes.take_hindmost()?;
            lane.stacks.sort_unstable();
            if lanes.stacks() == 0 {
                return (!is_at_end || self.read(&mut lane.stacks, end)).then_some((lane, is_at_end));
            }
            hands = lane.deal(source, &mut self.stacks);
        }
    }

    fn limit(&self, text: &str) -> Option<SyntaxError> {
        let last = self.tokens.last().filter(|_| self.stacks.is_exhausted())?;
        Some(SyntaxError::out_of_steps(text, last.span.start))
    }

    /// The largest phrases on `stack` that start after the vertex `seed`, each with its place. There are none if a
    /// phrase that starts before has several readings, since its first part is not in the forest. That does not matter
    /// for one that the driver has built, as it stands before the token `present`.
    fn phrases_after(&self, seed: u32, stack: &[u32], present: usize) -> Option<Vec<(u32, u32)>> {
        let is_shifted = |link: &Link| link.label >= TOKEN && (link.inside as usize) < present;
        let built = self.stacks.links.iter().rposition(is_shifted).unwrap_or(0) as u32;
        let mut walk = Walk { pending: stack.iter().map(|&link| (SYMBOL, link)).collect() };
        let mut phrases = Vec::new();
        while let Some(visit) = walk.next(&self.stacks.links) {
            let Visit::Phrase(link, place) = visit else { continue };
            if link < built {
                continue;
            }
            match self.stacks.links[link as usize].below >= seed {
                true => phrases.push((link, place)),
                false => self.enter(&mut walk, link, place).then_some(())?,
            }
        }
        Some(phrases)
    }

    /// Goes through the reading that is left as a parser would from `state`, and gives its tokens and choices from the
    /// token `first` on, last first.
    fn choices(&self, stack: Vec<u32>, mut state: u32, first: usize) -> Option<(Vec<Token>, Vec<u32>)> {
        let dense = self.stacks.dense;
        let mut pending: Vec<(u32, bool)> = stack.into_iter().map(|link| (link, false)).collect();
        // The state and the rule of each reduction since the last token.
        let mut reductions: Vec<(u32, u32)> = Vec::new();
        let mut choices = Vec::new();
        let mut tokens = Vec::new();
        // Only empty phrases are shared, and only damaged tables could make a cycle.
        let mut phrases = 0..self.stacks.links.len().saturating_add(STEPS);
        let several = |state: u32, kind: u16| {
            let cell = dense.cells[state as usize + usize::from(kind)];
            (cell & 3 == SEVERAL).then(|| &dense.several[cell as usize >> 2])
        };
        let reduce = |reductions: &[(u32, u32)], kind: u16, choices: &mut Vec<u32>| {
            let chosen = reductions.iter().filter(|&&(state, _)| several(state, kind).is_some());
            choices.extend(chosen.map(|&(_, rule)| (rule << 2) | REDUCE));
        };
        while let Some((link, is_entered)) = pending.pop() {
            let Link { label, inside, state: after, .. } = self.stacks.links[link as usize];
            match label {
                ..PACKED if is_entered => reductions.push((state, label)),
                ..PACKED => {
                    phrases.next()?;
                    pending.push((link, true));
                    pending.extend(self.children(label, inside).map(|child| (child, false)));
                    continue;
                }
                PACKED | ALIAS => return None,
                EARLIER => {}
                _ => {
                    let kind = (label - TOKEN) as u16;
                    tokens.push(Token::new(kind, self.tokens[inside as usize].span));
                    if tokens.len() > first {
                        reduce(&reductions, kind, &mut choices);
                        // The shift is the first of a cell's actions.
                        choices.extend(several(state, kind).map(|actions| actions[0]));
                    }
                    reductions.clear();
                }
            }
            state = after;
        }
        reduce(&reductions, END, &mut choices);
        choices.reverse();
        tokens.extend(self.tokens.last().filter(|last| last.kind == END));
        Some((tokens.into_iter().skip(first).rev().collect(), choices))
    }
}
