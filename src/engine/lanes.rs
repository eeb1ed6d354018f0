//! Gives each reading of a general parser the tokens that it would get alone.
//!
//! After `f<a<b`, the reading with comparisons can take a soft `>>`, and the one with types gets `>`. So they go on in
//! two *lanes*, each with a cursor of its own. The lane that is furthest behind reads first, and lanes that come to the
//! same place become one.

use super::lexer::{AT_ONCE, Expects, Token, TokenSource};
use super::tables::{END, INVALID};

/// A general parser between two tokens.
pub trait Readings {
    /// It stands for one or more readings.
    type Stack: Clone;

    /// Whether any of the readings can. See `Expects`.
    fn can_read(&mut self, stacks: &[Self::Stack], before: (u16, usize), kind: u16) -> bool;

    /// The same readings, in parts within which all give the same answers about `kinds`, if that takes several.
    fn apart(&mut self, stacks: &[Self::Stack], kinds: &[u16]) -> Option<Vec<Vec<Self::Stack>>>;
}

/// Readings that stand at one place.
pub struct Lane<Cursor, Stack> {
    pub cursor: Cursor,
    pub stacks: Vec<Stack>,
}

/// A token, and the readings that get it, with their place after it.
pub type Hand<Cursor, Stack> = (Token, Lane<Cursor, Stack>);

/// One token for all readings, or else a hand for each that they get.
pub type Dealt<Cursor, Stack> = Result<Token, Vec<Hand<Cursor, Stack>>>;

struct Asked<'a, R: Readings> {
    readings: &'a mut R,
    /// Without any, it takes note of each question and says no.
    stacks: &'a [R::Stack],
    /// The token of `$insert` where another reading rules it out, or else `END`.
    denied: u16,
    /// The tokens that it has said it can read. `INVALID` stands for those that need others first.
    noted: Vec<u16>,
}

impl<R: Readings> Expects for Asked<'_, R> {
    fn can_read(&mut self, before: (u16, usize), kind: u16) -> bool {
        if kind != END && kind == self.denied {
            return false;
        }
        let answer = !self.stacks.is_empty() && self.readings.can_read(self.stacks, before, kind);
        self.noted.extend((answer || self.stacks.is_empty()).then_some(if before.1 == 0 { kind } else { INVALID }));
        answer
    }
}

/// The next token of `stacks`. If they get several, `cursor` means nothing.
#[inline]
pub fn deal<S: TokenSource, R: Readings>(
    source: &mut S,
    cursor: &mut S::Cursor,
    readings: &mut R,
    stacks: &[R::Stack],
) -> Dealt<S::Cursor, R::Stack> {
    source.plain(cursor).map_or_else(|| deal_disputed(source, cursor, readings, stacks), Ok)
}

/// `deal`, where the token is not plain.
#[inline(never)]
pub fn deal_disputed<S: TokenSource, R: Readings>(
    source: &mut S,
    cursor: &mut S::Cursor,
    readings: &mut R,
    stacks: &[R::Stack],
) -> Dealt<S::Cursor, R::Stack> {
    let general = source.context().filter(|context| context.follows_both);
    let start = general.map(|context| (cursor.clone(), context.inserted));
    let mut asked = Asked { readings, stacks, denied: END, noted: Vec::new() };
    let token = source.disputed(cursor, &mut asked);
    match start {
        // What all deny together, each would deny alone. The token of `$insert` is for all or for none.
        Some((start, inserted)) if !asked.noted.is_empty() && (inserted == END || inserted != token.kind) => {
            asked.denied = inserted;
            one_by_one(source, &start, asked, token)
        }
        _ => Ok(token),
    }
}

/// The tokens from `start`, where the readings got `token` when they were `asked` together.
#[cold]
fn one_by_one<S: TokenSource, R: Readings>(
    source: &mut S,
    start: &S::Cursor,
    asked: Asked<'_, R>,
    token: Token,
) -> Dealt<S::Cursor, R::Stack> {
    let Asked { readings, stacks, denied, noted: mut questions } = asked;
    let mut alone = |readings: &mut R, stacks: &[R::Stack]| {
        let mut cursor = start.clone();
        let mut asked = Asked { readings, stacks, denied, noted: Vec::new() };
        (source.next(&mut cursor, &mut asked), cursor, asked.noted)
    };
    let is_given = |kind: &u16| [token.kind, token.otherwise].contains(kind);
    let (other, _, more) = alone(readings, &[]);
    questions.retain(|&kind| kind == END || kind != denied);
    questions.extend(more.into_iter().filter(|&kind| kind == INVALID || readings.can_read(stacks, AT_ONCE, kind)));
    // A soft keyword and a name can be one token, as can a soft token and one that no reading takes.
    let is_alike =
        other.span == token.span && (is_given(&other.kind) || !readings.can_read(stacks, AT_ONCE, other.kind));
    if is_alike && questions.iter().all(is_given) {
        return Ok(token);
    }
    let Some(parts) = readings.apart(stacks, &questions) else { return Ok(token) };
    let mut hands: Vec<Hand<S::Cursor, R::Stack>> = Vec::new();
    for stacks in parts {
        let (own, cursor, _) = alone(readings, &stacks);
        match hands.iter_mut().find(|(other, lane)| *other == own && lane.cursor == cursor) {
            Some((_, lane)) => lane.stacks.extend(stacks),
            None => hands.push((own, Lane { cursor, stacks })),
        }
    }
    if hands.len() == 1 && hands[0].0 == token { Ok(token) } else { Err(hands) }
}

impl<Cursor, Stack> Lane<Cursor, Stack> {
    /// The next token of each of its readings.
    pub fn deal(
        mut self,
        source: &mut impl TokenSource<Cursor = Cursor>,
        readings: &mut impl Readings<Stack = Stack>,
    ) -> Vec<Hand<Cursor, Stack>> {
        deal(source, &mut self.cursor, readings, &self.stacks).map_or_else(|hands| hands, |token| vec![(token, self)])
    }
}

/// The lanes that wait, each with the end of its last token. For `END` that is the highest number.
pub struct Lanes<Cursor, Stack>(Vec<(u32, Lane<Cursor, Stack>)>);

impl<Cursor, Stack> Default for Lanes<Cursor, Stack> {
    fn default() -> Self {
        Lanes(Vec::new())
    }
}

impl<Cursor: PartialEq, Stack> Lanes<Cursor, Stack> {
    /// Adds a lane that has got `token`, unless no reading is left in it.
    pub fn add(&mut self, token: Token, lane: Lane<Cursor, Stack>) {
        let end = if token.kind == END { u32::MAX } else { token.span.end };
        match self.0.iter_mut().find(|(other, known)| *other == end && (end == u32::MAX || known.cursor == lane.cursor))
        {
            Some((_, known)) => known.stacks.extend(lane.stacks),
            None => self.0.extend((!lane.stacks.is_empty()).then_some((end, lane))),
        }
    }

    /// The lane that is furthest behind, and whether its token was `END`. Then it is the last one.
    pub fn take_hindmost(&mut self) -> Option<(Lane<Cursor, Stack>, bool)> {
        let index = (0..self.0.len()).min_by_key(|&index| self.0[index].0)?;
        let (end, lane) = self.0.remove(index);
        Some((lane, end == u32::MAX))
    }

    pub fn stacks(&self) -> usize {
        self.0.iter().map(|(_, lane)| lane.stacks.len()).sum()
    }
}
