//! The loop of moves.

use super::super::lexer::{Expects, Stretch, Token, TokenSource};
use super::super::recovery::top_down::TopDown;
use super::super::run::{Checkpoints, Driver, Outcome};
use super::super::source::Span;
use super::super::tables::{Context, END, Step, Tables};
use super::super::tape::Recorder;
use super::foresight::{Foresight, verdict};
use super::moves::{Actions, End, Move, Moves, NO_ITEM};

/// The builder, for a parser that tells it of each action and each token.
pub trait Sink {
    /// Runs the actions of a move before the token at `span`, and takes that if the move reads it. Says whether it did.
    fn run(&mut self, actions: &Actions, next: &Move, span: Span) -> bool;

    /// Says now and then how far the parser has come.
    fn progress(&mut self, _at: u32) {}
}

pub struct Ll1<'t> {
    pub tables: &'t Tables,
    /// The rule of the entry point.
    pub start: u32,
    pub moves: &'t mut Moves,
}

impl<'t, B: Sink> Driver<B> for Ll1<'t> {
    type Stepper = TopDown<'t>;

    fn read<S: TokenSource>(
        &mut self,
        source: &mut S,
        sink: &mut B,
        mut recorder: Option<&mut Recorder<'_>>,
    ) -> Outcome<S::Cursor> {
        let tables = self.tables;
        let first = self.moves.item(tables, vec![Step::Token(END).pack(), Step::Nonterminal(self.start).pack()]);
        let mut stack =
            Stack { tables, moves: self.moves, items: vec![0, first], top: 1, foresight: Foresight::default() };
        let mut cursor = source.start();
        let mut checkpoints = Checkpoints::new(vec![first], cursor.clone());
        let mut stretch: Stretch = std::array::from_fn(|_| Token::default());
        let mut waiting = Waiting::default();
        let mut read: usize = 0;
        loop {
            let token = source.next(&mut cursor, &mut stack);
            let is_layout = tables.automaton.context.as_ref().is_some_and(|all| all.has(token.kind, Context::EMPTY));
            let is_layout = is_layout && token.kind != END;
            let count = if token.kind == END || is_layout { 0 } else { source.ahead(&mut cursor, &mut stretch) };
            let is_read = if is_layout {
                stack.read(&[token], &mut waiting)
            } else {
                waiting.release(stack.moves, token.span.start, sink);
                waiting.last_end = stretch[..count].last().unwrap_or(&token).span.end;
                stack.read(&[token], sink) && stack.read(&stretch[..count], sink)
            };
            if !is_read {
                return Outcome::Rejected(checkpoints.older);
            } else if token.kind == END {
                return Outcome::Accepted(None);
            }
            if let Some(recorder) = &mut recorder {
                recorder.push(token);
                recorder.push_all(&stretch[..count]);
            }
            read += 1 + count;
            if read >= checkpoints.due {
                checkpoints.take(stack.items[1..=stack.top].to_vec(), &cursor, read, recorder.as_deref());
                sink.progress(waiting.last_end);
            }
        }
    }

    fn stepper(&self) -> TopDown<'t> {
        TopDown::new(self.tables, self.start)
    }

    fn resume(&self, stepper: &mut TopDown<'t>, items: &[u32]) -> u32 {
        stepper.stack(items.iter().flat_map(|&item| self.moves.steps(self.tables, item)).copied().collect())
    }
}

/// The items are `items[1..=top]`. The spare below them and the room above let a move be made without a branch.
struct Stack<'t> {
    tables: &'t Tables,
    moves: &'t mut Moves,
    items: Vec<u32>,
    top: usize,
    foresight: Foresight,
}

impl Stack<'_> {
    /// Only the first of `tokens` may be no token of the grammar.
    #[inline]
    fn read(&mut self, mut tokens: &[Token], sink: &mut impl Sink) -> bool {
        while let Some(next) = tokens.first() {
            if self.moves.find(self.tables, self.items[self.top], next.kind).is_none() {
                return false;
            }
            // The stack grows by at most one item for each token.
            if self.items.len() <= self.top + tokens.len() {
                self.items.resize(self.top + 2 * tokens.len() + 16, 0);
            }
            tokens = self.known_moves(tokens, sink);
        }
        true
    }

    /// Makes moves as long as they are known, and gives the tokens that are left.
    #[inline(never)]
    fn known_moves<'s>(&mut self, mut tokens: &'s [Token], sink: &mut impl Sink) -> &'s [Token] {
        let cells = &self.moves.cells[..];
        let actions = &self.moves.actions;
        let items = &mut self.items[..];
        let mut top = self.top;
        let count = tokens.len();
        let mut item = items[top];
        while let Some((token, later)) = tokens.split_first() {
            let next = &cells[item as usize + usize::from(token.kind)];
            let (End::Reads | End::UsedUp) = next.end else { break };
            items[top] = next.lower;
            item = std::hint::select_unpredictable(next.upper == NO_ITEM, items[top - 1], next.upper);
            top = top.wrapping_add_signed(next.growth.into());
            if sink.run(actions, next, token.span) {
                tokens = later;
            }
        }
        items[top] = item;
        self.top = top;
        // The stack has grown by at most one item for each token since it was lowest.
        self.foresight.shrink(top.saturating_sub(1 + count - tokens.len()));
        tokens
    }
}

impl Expects for Stack<'_> {
    fn can_read(&mut self, (first, times): (u16, usize), kind: u16) -> bool {
        let mut own = vec![self.items[self.top]];
        let mut below = self.items[1..self.top].iter().rev().copied();
        if !(0..times).all(|_| verdict(self.tables, self.moves, &mut own, &mut below, first) == Some(true)) {
            return false;
        }
        verdict(self.tables, self.moves, &mut own, std::iter::empty(), kind).unwrap_or_else(|| {
            self.foresight.shrink(below.len());
            self.foresight.can_read(self.tables, self.moves, below, kind)
        })
    }
}

/// The moves before tokens of layout. Such a token gets the start of the next token with a text and the end of the last,
/// so that it widens no span. So they wait for that next token.
#[derive(Default)]
struct Waiting {
    moves: Vec<Move>,
    last_end: u32,
}

impl Waiting {
    #[inline]
    fn release(&mut self, moves: &Moves, next: u32, sink: &mut impl Sink) {
        for each in &self.moves {
            sink.run(&moves.actions, each, Span { start: next, end: self.last_end });
        }
        self.moves.clear();
    }
}

impl Sink for Waiting {
    fn run(&mut self, _: &Actions, next: &Move, _: Span) -> bool {
        self.moves.push(*next);
        next.end == End::Reads
    }
}
