//! Finds the actions for a stretch of text on which reading ahead has not settled a choice.
//!
//! The graph of stacks reads from the driver's stack until it is one stack again. Its links are then a forest, in which
//! `ambiguity` leaves one reading. For `a - b - c` under `$ordered`, that may be `(a - b) - c`, so at the second `-` the
//! driver is told to reduce. It builds the tree as ever.
//!
//! The phrases on the driver's stack have no inside here. Where the choice needs that, the graph starts at a checkpoint,
//! and failing that it reads the whole text.

use super::ambiguity::{self, Ranks};
use super::lanes::{Hand, Lane, Lanes, deal};
use super::lexer::{Token, TokenSource};
use super::lr_tables::{LrTables, NUMBERED, REDUCE, SEVERAL, SYMBOL};
use super::report::SyntaxError;
use super::run::{Checkpoint, INTERVAL};
use super::source::STEPS;
use super::stacks::{ALIAS, EARLIER, Link, PACKED, Stacks, TOKEN};
use super::tables::END;

/// All the readings of some text. Each has only some of the `tokens`, if they have gone on in different lanes.
pub struct Forest<'t> {
    pub stacks: Stacks<'t>,
    pub tokens: Vec<Token>,
    /// The vertex at which that text starts. The links under it are one stack.
    pub seed: u32,
    pub ranks: Ranks,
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
}

/// The error is a limit, or else there is a mistake in the text.
pub type Found<T> = Result<T, Option<SyntaxError>>;

/// What a forest is to read.
pub struct Stretch<Cursor> {
    /// The first token if the driver has it already, and the place of the next.
    pub token: Option<Token>,
    pub cursor: Cursor,
    /// The tokens that the driver has shifted since, and the least number to read.
    pub shifted: usize,
    pub least: usize,
    pub starts_text: bool,
    /// The states of the driver's stack, if it stands at a cell with several actions. It may have passed others since
    /// its last token, and needs no action for those.
    pub awaited: Option<Vec<u32>>,
}

/// The course of a driver that has `read` that many tokens, from a `checkpoint` behind it.
#[cold]
pub fn course<S: TokenSource>(
    tables: &LrTables,
    text: &str,
    source: &mut S,
    checkpoint: &Checkpoint<S::Cursor>,
    read: usize,
    awaited: Option<Vec<u32>>,
) -> Found<Course<S::Cursor>> {
    let start = Checkpoint { stack: checkpoint.stack[..1].to_vec(), cursor: source.start(), read: 0, pieces: 0 };
    for (from, least) in [(checkpoint, read - checkpoint.read + INTERVAL), (&start, usize::MAX)] {
        let mut forest = Forest::new(tables, from.stack[0] / tables.dense().width as u32);
        forest.seed = forest.stacks.seed(&from.stack);
        let cursor = from.cursor.clone();
        let stretch = Stretch {
            token: None,
            cursor,
            shifted: read - from.read,
            least,
            starts_text: from.read == 0,
            awaited: awaited.clone(),
        };
        if let Some(course) = forest.course(text, source, stretch)? {
            return Ok(course);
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

impl<'t> Forest<'t> {
    /// It stands before the entry point with the number `root`.
    pub fn new(tables: &'t LrTables, root: u32) -> Self {
        let (stacks, seed) = Stacks::new(tables, root);
        Forest { stacks, tokens: Vec::new(), seed, ranks: Ranks::default() }
    }

    /// Forgets what it has read, and goes to the top of a driver's stack. See `Stacks::reseed`.
    pub fn restart(&mut self, height: usize, entry: impl Fn(usize) -> (u32, u32)) {
        self.seed = self.stacks.reseed(self.seed, height, entry);
        self.tokens.clear();
        self.ranks = Ranks::default();
    }

    /// Reads `stretch` from the seed. There is no course if that does not suffice to choose.
    pub fn course<S: TokenSource>(
        &mut self,
        text: &str,
        source: &mut S,
        mut stretch: Stretch<S::Cursor>,
    ) -> Found<Option<Course<S::Cursor>>> {
        let stack = self.grow(source, &mut stretch).map_err(|_| self.limit(text))?;
        ambiguity::rank(self, &stack);
        let Some(phrases) = self.phrases_after_seed(&stack, stretch.shifted) else { return Ok(None) };
        let ambiguity = ambiguity::compare_ties(self, &phrases, text).err();
        if ambiguity.is_some() && !(stretch.starts_text && self.tokens.last().is_some_and(|last| last.kind == END)) {
            return Ok(None);
        }
        let reading = self.choices(stack, stretch.shifted, stretch.awaited);
        let (tokens, choices) = reading.ok_or_else(|| SyntaxError::past_limit(text, 0, STEPS, "empty phrases"))?;
        Ok(Some(Course { tokens, choices, ambiguity, cursor: stretch.cursor }))
    }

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

    /// Reads from the seed to the end, or until there is one stack after the least number of tokens. Gives its new links,
    /// top first. The error has the heads that read furthest.
    pub fn grow<S: TokenSource>(
        &mut self,
        source: &mut S,
        stretch: &mut Stretch<S::Cursor>,
    ) -> Result<Vec<u32>, Vec<u32>> {
        let Stretch { token, cursor, least, .. } = stretch;
        let mut heads = vec![self.seed];
        let mut stack = Vec::new();
        // No reading has fewer tokens. Until there are lanes, all have as many.
        for count in 1.. {
            let is_at_end = match token.take().map_or_else(|| deal(source, cursor, &mut self.stacks, &heads), Ok) {
                Ok(token) if self.read(&mut heads, token) => token.kind == END,
                Ok(_) => break,
                Err(hands) => {
                    let Some((lane, is_at_end)) = self.grow_lanes(source, hands) else { break };
                    (heads, *cursor) = (lane.stacks, lane.cursor);
                    is_at_end
                }
            };
            if is_at_end {
                return Ok(heads);
            } else if count < *least || heads.len() > 1 {
                continue;
            }
            let links = &self.stacks.links;
            let mut link = heads[0];
            stack.clear();
            while link > self.seed && links[link as usize].sibling == 0 {
                stack.push(link);
                link = links[link as usize].below;
            }
            if links[link as usize].sibling == 0 {
                return Ok(stack);
            }
            // A deep stack is looked at seldom, so that the time stays linear.
            *least = count + stack.len() / 8;
        }
        Err(heads)
    }

    fn read(&mut self, heads: &mut Vec<u32>, token: Token) -> bool {
        self.tokens.push(token);
        let is_read = self.stacks.read(heads, token, self.tokens.len() as u32 - 1);
        if is_read && token.kind != END {
            ambiguity::thin(self, heads);
        }
        is_read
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

    /// The largest phrases on `stack` that start after the seed, each with its place. There are none if the choice for a
    /// phrase that starts before is unsure. That does not matter for one that the driver has built, as it stands before
    /// the token `present`.
    fn phrases_after_seed(&self, stack: &[u32], present: usize) -> Option<Vec<(u32, u32)>> {
        let links = &self.stacks.links;
        let is_shifted = |link: &Link| link.label >= TOKEN && link.label != EARLIER && (link.inside as usize) < present;
        let built = if present == 0 { 0 } else { links.iter().rposition(is_shifted).unwrap_or(0) as u32 };
        let mut walk = Walk { pending: stack.iter().map(|&link| (SYMBOL, link)).collect() };
        let mut phrases = Vec::new();
        while let Some(visit) = walk.next(links) {
            match visit {
                Visit::Phrase(link, _) if link < built => {}
                Visit::Phrase(link, place) if links[link as usize].below >= self.seed => phrases.push((link, place)),
                Visit::Phrase(link, place) => {
                    (!links[link as usize].is_unsure && self.enter(&mut walk, link, place)).then_some(())?;
                }
                _ => {}
            }
        }
        Some(phrases)
    }

    /// Goes through the reading that is left as a parser would, and gives its tokens and choices from the token `first`
    /// and the stack `awaited` on, last first.
    fn choices(&self, stack: Vec<u32>, first: usize, mut awaited: Option<Vec<u32>>) -> Option<(Vec<Token>, Vec<u32>)> {
        let dense = self.stacks.dense;
        let links = &self.stacks.links;
        let below = |&link: &u32| Some(links[link as usize].below).filter(|&below| below != 0);
        // The states of the stack, or where none is awaited of its top.
        let down = std::iter::successors(below(stack.last()?), below).map(|link| links[link as usize].state);
        let mut states: Vec<u32> = down.take(if awaited.is_some() { usize::MAX } else { 1 }).collect();
        states.reverse();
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
            let Link { label, inside, state: after, .. } = links[link as usize];
            let state = *states.last()?;
            // No stack comes twice before one token, as no rule derives itself alone.
            if tokens.len() == first && awaited.take_if(|own| own.last() == Some(&state) && *own == states).is_some() {
                reductions.clear();
            }
            match label {
                ..PACKED if is_entered => {
                    reductions.push((state, label));
                    states.truncate(states.len().checked_sub(dense.rules[label as usize].length as usize)?);
                }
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
            states.push(after);
        }
        reduce(&reductions, END, &mut choices);
        choices.reverse();
        tokens.extend(self.tokens.last().filter(|last| last.kind == END));
        awaited.is_none().then(|| (tokens.into_iter().skip(first).rev().collect(), choices))
    }
}
