//! The loop of shifts and reductions.

use super::super::forest::{self, Course, Forest, Found, Stretch};
use super::super::lexer::{Token, TokenSource};
use super::super::lr_tables::{LrTables, REDUCE, SHIFT};
use super::super::recovery::bottom_up::BottomUp;
use super::super::report::SyntaxError;
use super::super::run::{Checkpoints, Driver, INTERVAL, Mark, Outcome};
use super::super::source::Span;
use super::super::stacks::Fuel;
use super::super::tables::{Context, END};
use super::super::tape::Recorder;
use super::plans::{Builder, Entry, Replay, UNKNOWN};
use super::rules::{Next, Rule, Rules, Task};
use super::speculation::{Asked, Speculation};

/// The stack has this much room above it, so that the places of a direct plan need no check.
const REACH: usize = 256;

#[derive(Clone, Copy)]
pub struct Lr<'t> {
    pub tables: &'t LrTables,
    pub rules: &'t Rules,
    /// The number of the entry point.
    pub root: u32,
    pub text: &'t str,
}

impl<'t, B: Builder> Driver<B> for Lr<'t> {
    type Stepper = BottomUp<'t>;

    fn read<S: TokenSource>(
        &mut self,
        source: &mut S,
        builder: &mut B,
        recorder: Option<&mut Recorder<'_>>,
    ) -> Outcome<S::Cursor> {
        let state = self.root * self.tables.dense().width as u32;
        let mut run = Run {
            lr: *self,
            ahead: Speculation::new(self.tables, self.rules, self.text.len()),
            cursor: source.start(),
            at_fork: source.start(),
            checkpoints: Checkpoints::new(vec![state], source.start()),
            forest: None,
            replay: Replay::default(),
            fuel: Fuel::FULL,
            read: 0,
            calm: INTERVAL,
            refilled_at: 0,
            span: Span::default(),
            ambiguity: None,
            limit: None,
        };
        match run.all(state, source, builder, recorder) {
            Some(()) => Outcome::Accepted(run.ambiguity),
            None => run.limit.map_or(Outcome::Rejected(run.checkpoints.older), Outcome::PastLimit),
        }
    }

    fn stepper(&self) -> BottomUp<'t> {
        let mut stepper = BottomUp::new(self.tables, self.root);
        stepper.rules = Some(self.rules);
        stepper
    }

    fn resume(&self, stepper: &mut BottomUp<'t>, states: &[u32]) -> Vec<u32> {
        stepper.stack(states)
    }
}

/// All of one parse but its stack.
struct Run<'t, Cursor> {
    lr: Lr<'t>,
    ahead: Speculation<'t>,
    /// It stands after the tokens that `ahead` has.
    cursor: Cursor,
    /// Where `ahead` has started to read.
    at_fork: Cursor,
    checkpoints: Checkpoints<Cursor>,
    /// The last one that started from the parser's stack. The next has some of its links.
    forest: Option<Box<Forest<'t>>>,
    replay: Replay,
    fuel: Fuel,
    /// The tokens that have been shifted. Until they are `calm`, nothing is due before a plain one.
    read: usize,
    calm: usize,
    /// The offset at which the parser last got more fuel.
    refilled_at: u32,
    /// That of the last token that was not plain.
    span: Span,
    ambiguity: Option<SyntaxError>,
    limit: Option<SyntaxError>,
}

#[cold]
fn grown(storage: &mut Vec<Entry>) -> &mut [Entry] {
    storage.resize(storage.len() + storage.len().min(4_096), Entry::default());
    storage
}

fn states(stack: &[Entry], top: u32) -> Vec<u32> {
    stack.iter().map(|entry| entry.from).chain([top]).collect()
}

impl<Cursor: Clone + PartialEq> Run<'_, Cursor> {
    #[inline(never)]
    fn all(
        &mut self,
        mut state: u32,
        source: &mut impl TokenSource<Cursor = Cursor>,
        builder: &mut impl Builder,
        mut recorder: Option<&mut Recorder<'_>>,
    ) -> Option<()> {
        let Lr { tables, rules, .. } = self.lr;
        let dense = tables.dense();
        let all_rules: &[Rule] = &rules.all;
        let mut storage: Vec<Entry> = vec![Entry::default(); REACH + 64];
        // The entries of the stack are the first `height` of these.
        let mut slots: &mut [Entry] = &mut storage;
        let mut height = 0;
        // The end of the last token with a text, and the start of the present token.
        let mut before: u32 = 0;
        let mut start: u32 = 0;
        // The state from which the last token was shifted, and its kind.
        let mut shifted: Option<(u32, u16)> = None;
        loop {
            let (kind, to, mut next);
            match (self.read < self.calm).then(|| source.plain(&mut self.cursor)).flatten() {
                Some(token) => {
                    (kind, start, to, next) =
                        (token.kind, token.span.start, token.span.end, Next::new(token.kind, true))
                }
                None => {
                    let stack = &mut slots[..height];
                    (kind, start) = self.token(stack, (state, before), start, source, builder, recorder.as_deref())?;
                    // The choices that have been made are for all cells with several actions.
                    (to, next) = (self.span.end, Next::new(kind, self.ahead.choices.is_empty()));
                }
            }
            let mut cell;
            (state, cell) = match shifted {
                Some((below, last)) => rules.goto(dense, below, last.into(), next),
                None => (state, dense.cells[state as usize + usize::from(kind)]),
            };
            loop {
                if height + REACH > slots.len() {
                    slots = grown(&mut storage);
                }
                // It is the entry of the token or of an empty rule, and else it marks the end of a rule.
                slots[height] = Entry { from: state, before, mark: Mark { start, height: builder.height() } };
                if cell & 3 == SHIFT {
                    break;
                } else if cell & 3 != REDUCE {
                    (cell != 0).then_some(())?;
                    let token = Token::new(kind, self.span_of(start, to));
                    let actions = &dense.several[cell as usize >> 2];
                    cell = self.choice(&slots[..height], (state, before), token, source, builder)?;
                    // A choice that was made for another cell must never build a tree.
                    actions.contains(&cell).then_some(())?;
                    next = Next::new(kind, self.ahead.choices.is_empty());
                    self.calm = 0;
                    continue;
                }
                let rule = &all_rules[cell as usize >> 2];
                let first = height.checked_sub(rule.length as usize)?;
                let entries: &[Entry; REACH] = slots.get(first..)?.first_chunk()?;
                let after = rules.goto(dense, entries[0].from, rule.column, next);
                match &rule.task {
                    Task::Direct(action, places) => {
                        let mark = |index: usize| entries[usize::from(places[index])].mark;
                        builder.work(*action, &[mark(0), mark(1), mark(2), mark(3)]);
                    }
                    Task::Nothing => {}
                    task => {
                        self.replay.run(&rules.plans, cell >> 2, &slots[..=height], first, builder)?;
                        if *task == Task::Accept {
                            return Some(());
                        }
                    }
                }
                (state, cell) = after;
                height = first + 1;
                self.spend(start)?;
            }
            height += 1;
            shifted = Some((state, kind));
            state = cell >> 2;
            self.read += 1;
            if let Some(recorder) = &mut recorder {
                recorder.push(Token::new(kind, self.span_of(start, to)));
            }
            if start != UNKNOWN {
                before = to;
                builder.shift(kind, Span { start, end: to });
            } else {
                self.spend(start)?;
            }
        }
    }

    /// The kind and the start of the next token, where that is not plain or something is due. `last` is the start of the
    /// one before.
    #[inline(never)]
    fn token(
        &mut self,
        stack: &mut [Entry],
        top: (u32, u32),
        last: u32,
        source: &mut impl TokenSource<Cursor = Cursor>,
        builder: &mut impl Builder,
        recorder: Option<&Recorder<'_>>,
    ) -> Option<(u16, u32)> {
        let mut token = self.ahead.tokens.pop();
        if token.is_none() && self.read >= self.calm {
            if self.read >= self.checkpoints.due {
                self.checkpoint(stack, top, recorder);
            }
            token = source.plain(&mut self.cursor);
        }
        let token = token.or_else(|| {
            let token = source.disputed(&mut self.cursor, &mut Asked { ahead: &mut self.ahead, stack, state: top.0 });
            if self.ahead.has_given_up { self.follow_forest(source, Ok(None), None) } else { Some(token) }
        })?;
        let Token { mut kind, otherwise, span } = token;
        if kind != otherwise {
            kind = self.choice(stack, top, token, source, builder)? as u16;
        }
        (usize::from(kind) < self.lr.tables.names.len()).then_some(())?;
        // A token that a repair has made up is empty too, but has a place.
        let has_text = span.start < span.end || !self.is_layout(kind);
        if has_text && last == UNKNOWN {
            let waiting = stack.iter_mut().rev().take_while(|entry| entry.mark.start == UNKNOWN);
            waiting.for_each(|entry| entry.mark.start = span.start);
            self.replay.settle(span.start);
            builder.settle(span.start);
        }
        self.calm = if has_text && self.ahead.tokens.is_empty() { self.checkpoints.due } else { 0 };
        self.span = span;
        Some((kind, if has_text { span.start } else { UNKNOWN }))
    }

    /// That of the present token.
    fn span_of(&self, start: u32, end: u32) -> Span {
        if start == UNKNOWN { self.span } else { Span { start, end } }
    }

    /// Takes one step off the fuel, before a token at `start`.
    #[inline(always)]
    fn spend(&mut self, start: u32) -> Option<()> {
        self.fuel.left = self.fuel.left.checked_sub(1).or_else(|| self.out_of_steps(start))?;
        Some(())
    }

    fn is_layout(&self, kind: u16) -> bool {
        kind == END
            || self.lr.tables.automaton.context.as_ref().is_some_and(|context| context.has(kind, Context::EMPTY))
    }

    #[cold]
    fn checkpoint(&mut self, stack: &[Entry], (state, at): (u32, u32), recorder: Option<&Recorder<'_>>) {
        let bytes = at.saturating_sub(std::mem::replace(&mut self.refilled_at, at));
        let tokens = self.read - self.checkpoints.newer.read;
        self.checkpoints.take(states(stack, state), &self.cursor, self.read, recorder);
        // Tokens without a text earn nothing, as they could come for ever.
        self.fuel.refill(tokens.min(bytes as usize), self.lr.rules.all.len());
    }

    #[cold]
    fn out_of_steps(&mut self, start: u32) -> Option<usize> {
        self.limit = Some(SyntaxError::out_of_steps(self.lr.text, self.span_of(start, start).start));
        None
    }

    /// Which of the kinds of `token` to take if they differ, and else the action to take. `top` is the state, and the end of
    /// the last token.
    #[inline(never)]
    fn choice(
        &mut self,
        stack: &[Entry],
        top: (u32, u32),
        token: Token,
        source: &mut impl TokenSource<Cursor = Cursor>,
        builder: &mut impl Builder,
    ) -> Option<u32> {
        let is_one_kind = token.kind == token.otherwise;
        let known = self.ahead.choices.pop();
        if let Some(choice) = known.or_else(|| is_one_kind.then(|| self.ahead.sole_action(stack, top.0, token.kind))?) {
            return Some(choice);
        }
        self.at_fork.clone_from(&self.cursor);
        self.ahead.explore(stack, top.0, (token.kind, token.otherwise), source, &mut self.cursor);
        let ahead = 1 + self.ahead.tokens.len();
        if !self.ahead.has_given_up {
            builder.forked((top.0, token, [ahead, 0]));
            return self.ahead.choices.pop();
        }
        let first = self.grow_forest(stack, top, token, source);
        builder.forked((top.0, token, [ahead, 1 + self.ahead.tokens.len()]));
        first.and_then(|first| if is_one_kind { self.ahead.choices.pop() } else { Some(first.kind.into()) })
    }

    /// Lets a forest read again what `ahead` could not settle, and gives the first token.
    #[cold]
    fn grow_forest(
        &mut self,
        stack: &[Entry],
        top: (u32, u32),
        token: Token,
        source: &mut impl TokenSource<Cursor = Cursor>,
    ) -> Option<Token> {
        let Lr { tables, root, text, .. } = self.lr;
        let forest = self.forest.get_or_insert_with(|| Box::new(Forest::new(tables, root)));
        forest.restart(stack.len(), |at| stack.get(at).map_or(top, |entry| (entry.from, entry.before)));
        let cursor = self.at_fork.clone();
        let stretch = Stretch {
            token: Some(token),
            cursor,
            shifted: 0,
            least: self.ahead.tokens.len(),
            starts_text: false,
            awaited: None,
        };
        let found = forest.course(text, source, stretch);
        let is_awaited = token.kind == token.otherwise && matches!(found, Ok(None));
        self.follow_forest(source, found, is_awaited.then(|| states(stack, top.0)))
    }

    /// Takes the tokens and the choices that a forest has `found`, or else those of one that starts further back. Gives
    /// the first token.
    #[cold]
    fn follow_forest(
        &mut self,
        source: &mut impl TokenSource<Cursor = Cursor>,
        found: Found<Option<Course<Cursor>>>,
        awaited: Option<Vec<u32>>,
    ) -> Option<Token> {
        let Lr { tables, text, .. } = self.lr;
        let found = found
            .transpose()
            .unwrap_or_else(|| forest::course(tables, text, source, &self.checkpoints.older, self.read, awaited));
        let course = found.map_err(|limit| self.limit = limit).ok()?;
        self.cursor = course.cursor;
        self.ambiguity = course.ambiguity;
        self.ahead.follow(course.tokens, course.choices);
        self.ahead.tokens.pop()
    }
}
