//! Context-aware scanning (Van Wyk and Schwerdfeger 2007): the lexer asks the parser which tokens can come next.
//!
//! With `$soft '>>'`, the text `>>` matches `'>'` and then `'>>'`. The matches are tried from the longest down, and a soft
//! one counts only if the parser could read it. So after `a<b<c` the token is `'>'`.

use std::rc::Rc;

use super::context::ContextLexer;
use super::lexer::{AT_ONCE, Expects, STRIDE, Token};
use super::source::{NumberMap, Span};
use super::tables::{Context, INVALID, LINE_END, MISALIGNED, Match, SKIP};

/// The index of a match, and the offset at which it ends.
pub type Hit = (usize, usize);

impl<S> ContextLexer<'_, '_, S> {
    /// The token or the skipped text at `start`, by the general method.
    #[inline(never)]
    pub fn scan(&mut self, start: usize, chooser: &mut Chooser<'_>) -> Token {
        let (automaton, context) = (self.lexer.automaton, chooser.context);
        let first_state = if chooser.is_adjacent { context.adjacent_start } else { automaton.width as u32 };
        let reached = self.gather(context, first_state, start, &mut |bits| chooser.wants(bits));
        if !automaton.guards.is_empty() {
            self.hits.retain_mut(|(index, end)| self.lexer.settle(*index, start, *end).map(|it| *index = it).is_some());
        }
        let token = self.choose(start, chooser);
        if reached > token.map_or(start, |token| token.span.end as usize) + 2 * STRIDE {
            let reached = self.gather(context, first_state, start, &mut |bits| bits != 0);
            self.remember(first_state, start, reached);
        }
        // Failing that, the error names what the text would be elsewhere.
        token.unwrap_or_else(|| match self.lexer.token_at(start) {
            Token { kind: SKIP | LINE_END, span, .. } => Token::new(INVALID, span),
            other => Token::new(other.kind, other.span),
        })
    }

    /// Puts the matches from `start` in `hits`, shortest first, and gives the offset up to which it has read. It stops once
    /// it `wants` none of the tokens that can still match, or the text of one kind of string would be read on as that of another.
    fn gather(&mut self, context: &Context, mut state: u32, start: usize, wants: &mut dyn FnMut(u32) -> bool) -> usize {
        self.hits.clear();
        for (offset, c) in self.lexer.text[start..].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.lexer.automaton.next(state, c);
            if state == 0 {
                return from;
            }
            if let Some(index) = (self.lexer.automaton.rows[state as usize] as usize).checked_sub(1) {
                match self.hits.last_mut() {
                    Some((last, end)) if *last == index => *end = to,
                    _ => self.hits.push((index, to)),
                }
            }
            if from / STRIDE == to / STRIDE {
                continue;
            }
            if context.prospects.get(state as usize / self.lexer.automaton.width).is_some_and(|&bits| !wants(bits)) {
                return to;
            }
            if let Some(known) = (to <= self.frontier).then(|| self.ahead.get(&(state, to))).flatten() {
                self.hits.extend(known.iter().filter(|&&(_, end)| end > to));
                return to;
            }
        }
        self.lexer.text.len()
    }

    #[cold]
    fn remember(&mut self, mut state: u32, start: usize, reached: usize) {
        if start >= self.frontier {
            self.ahead = NumberMap::default();
        }
        self.frontier = self.frontier.max(reached);
        // Only the longest hit of each match can win.
        let mut longest: Vec<Hit> =
            self.hits.iter().copied().collect::<NumberMap<usize, usize>>().into_iter().collect();
        longest.sort_unstable_by_key(|&(index, end)| (end, index));
        let longest: Rc<[Hit]> = longest.into();
        for (offset, c) in self.lexer.text[start..reached].char_indices() {
            let (from, to) = (start + offset, start + offset + c.len_utf8());
            state = self.lexer.automaton.next(state, c);
            self.ahead.extend((from / STRIDE != to / STRIDE).then(|| ((state, to), Rc::clone(&longest))));
        }
    }

    /// The longest of the `hits` that counts here. An opener beats longer matches, unless they are soft.
    fn choose(&mut self, start: usize, chooser: &mut Chooser<'_>) -> Option<Token> {
        let (automaton, context) = (self.lexer.automaton, chooser.context);
        let mut longest = |is_opener: bool| {
            self.hits.iter().rev().find_map(|&(index, end)| {
                let own = [index as u32];
                let indices = Some(context.candidates.get(index)).filter(|all| !all.is_empty()).unwrap_or(&own);
                let candidates = indices.iter().map(|&each| &automaton.matches[each as usize]);
                let candidates = candidates.filter(|found| found.closer.is_some() == is_opener);
                let winner = chooser.winner(candidates.clone())?;
                let is_keyword = context.follows_both
                    && !is_opener
                    && context.has(winner.token, Context::SOFT)
                    && context.has(winner.token, Context::LITERAL);
                let names = candidates.filter(|found| {
                    is_keyword && found.token < MISALIGNED && !context.has(found.token, Context::LITERAL)
                });
                let name = chooser.winner(names).filter(|name| chooser.can_read(name.token)).unwrap_or(winner);
                let span = Span::new(start, self.lexer.taken(winner, start, end));
                Some((winner, Token { kind: winner.token, otherwise: name.token, span }))
            })
        };
        let (opener, other) = (longest(true), longest(false).map(|(_, token)| token));
        let Some((found, opener)) = opener else { return other };
        let whole = self.lexer.whole(found, start, opener.span.end as usize);
        let wins = |soft: &Token| match soft.span.end.cmp(&whole.span.end) {
            std::cmp::Ordering::Equal => whole.kind != INVALID && chooser.yields(whole.kind),
            longer => longer.is_gt(),
        };
        Some(
            other
                .filter(|token| context.has(token.kind, Context::SOFT))
                .filter(wins)
                .unwrap_or(Token::new(whole.kind, whole.span)),
        )
    }
}

/// Settles ties between tokens that match the same text. It asks the parser only what it must, since an imported grammar
/// may have hundreds of tokens `~X`.
pub struct Chooser<'a> {
    pub context: &'a Context,
    pub parser: &'a mut dyn Expects,
    /// The tokens that the indentation gives first.
    pub before: (u16, usize),
    /// The parser can read some `~X`.
    pub is_adjacent: bool,
    /// And no other token, if that is known yet.
    pub only_adjacent: Option<bool>,
    /// The `~X` that may come, or none if the scan is to go on while any token can match.
    pub followers: Option<&'a [u32]>,
    /// The `Context::bit`s of the tokens that are known to be wanted.
    pub wanted: u32,
}

impl Chooser<'_> {
    fn can_read(&mut self, kind: u16) -> bool {
        self.parser.can_read(self.before, kind)
    }

    pub fn only_adjacent(&mut self) -> bool {
        let Chooser { context, parser, is_adjacent, only_adjacent, .. } = self;
        let mut plain = (0..context.flags.len() as u16).filter(|&kind| !context.is_adjacent(kind));
        *only_adjacent.get_or_insert_with(|| {
            *is_adjacent && !(parser.may_read(false) && plain.any(|kind| parser.can_read(AT_ONCE, kind)))
        })
    }

    /// Whether a token that can come next has one of these `bits`.
    fn wants(&mut self, bits: u32) -> bool {
        let Some(followers) = self.followers.filter(|_| bits & self.wanted == 0) else { return bits != 0 };
        if bits & 1 != 0 && !self.only_adjacent() {
            self.wanted |= 1;
            return true;
        }
        let context = self.context;
        let shares = (0..31).filter(|share| bits & 2 << share != 0);
        let sharing = shares.flat_map(|share| (share..context.flags.len() as u16).step_by(31));
        let soft = sharing.filter(|&kind| context.has(kind, Context::SOFT) && !context.is_adjacent(kind));
        let mut own =
            followers.iter().map(|&kind| kind as u16).filter(|&kind| context.bit(kind) & bits != 0).chain(soft);
        self.wanted |= own.find(|&kind| self.parser.can_read(AT_ONCE, kind)).map_or(0, |kind| context.bit(kind));
        bits & self.wanted != 0
    }

    /// `candidates` are in the order of their priority, and at most one of them is not soft.
    fn winner<'m>(&mut self, candidates: impl Iterator<Item = &'m Match>) -> Option<&'m Match> {
        let mut hard: Option<&Match> = None;
        for found in candidates {
            if !self.context.has(found.token, Context::SOFT) {
                hard = hard.or(Some(found));
            } else if self.can_read(found.token) {
                return hard.filter(|hard| !self.yields(hard.token) && !self.only_adjacent()).or(Some(found));
            }
        }
        hard.filter(|_| !self.only_adjacent())
    }

    /// Whether `token` gives way to a soft token of lower priority.
    fn yields(&mut self, token: u16) -> bool {
        token == SKIP || token == LINE_END || !self.can_read(token)
    }
}
