//! The loop of shifts and reductions.

use super::super::forest::{self, Choice, Course, Forest, Found, Stretch};
use super::super::lexer::{Token, TokenSource};
use super::super::lr_tables::{LrTables, REDUCE, SHIFT};
use super::super::recovery::bottom_up::BottomUp;
use super::super::report::SyntaxError;
use super::super::run::{Checkpoints, Driver, Mark, Outcome};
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
            read: 0,
            refilled_at: 0,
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
    /// The tokens that have been shifted.
    read: usize,
    /// The offset at which the parser last got more fuel.
    refilled_at: u32,
    ambiguity: Option<SyntaxError>,
    limit: Option<SyntaxError>,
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
        let mut replay = Replay::default();
        let mut fuel = Fuel::FULL;
        // The end of the last token with a text, and the start of the present token.
        let mut before: u32 = 0;
        let mut start: u32 = 0;
        // Until this many tokens have been read, nothing is due before a plain one.
        let mut calm = self.checkpoints.due;
        // The state from which the last token was shifted, and its kind.
        let mut shifted: Option<(u32, u16)> = None;
        loop {
            let is_calm = self.read < calm;
            let (kind, from, to, mut next) = match is_calm.then(|| source.plain(&mut self.cursor)).flatten() {
                Some(Token { kind, span, .. }) => {
                    start = span.start;
                    (kind, span.start, span.end, Next::new(kind, true))
                }
                None => {
                    let stack = &mut slots[..height];
                    let Token { mut kind, otherwise, span } = match self.ahead.tokens.pop() {
                        Some(token) => token,
                        None if is_calm => self.ask(stack, state, source)?,
                        None => {
                            if self.read >= self.checkpoints.due {
                                fuel.refill(
                                    self.checkpoint(stack, state, before, recorder.as_deref()),
                                    all_rules.len(),
                                );
                            }
                            source.plain(&mut self.cursor).or_else(|| self.ask(stack, state, source))?
                        }
                    };
                    if kind != otherwise {
                        kind = self.choice(stack, (state, before), Token { kind, otherwise, span }, source, builder)?
                            as u16;
                    }
                    (usize::from(kind) < tables.names.len()).then_some(())?;
                    // A token that a repair has made up is empty too, but has a place.
                    let has_text = span.start < span.end || !self.is_layout(kind);
                    if has_text && start == UNKNOWN {
                        let waiting = stack.iter_mut().rev().take_while(|entry| entry.mark.start == UNKNOWN);
                        waiting.for_each(|entry| entry.mark.start = span.start);
                        replay.settle(span.start);
                        builder.settle(span.start);
                    }
                    start = if has_text { span.start } else { UNKNOWN };
                    calm = if has_text && self.ahead.tokens.is_empty() { self.checkpoints.due } else { 0 };
                    // The choices that have been made are for all cells with several actions.
                    (kind, span.start, span.end, Next::new(kind, self.ahead.choices.is_empty()))
                }
            };
            let mut cell;
            (state, cell) = match shifted {
                Some((below, last)) => rules.goto(dense, below, last.into(), next),
                None => (state, dense.cells[state as usize + usize::from(kind)]),
            };
            loop {
                if height + REACH > slots.len() {
                    storage.resize(height + REACH + height.min(4_096), Entry::default());
                    slots = &mut storage;
                }
                // It is the entry of the token or of an empty rule, and else it marks the end of a rule.
                slots[height] = Entry { from: state, before, mark: Mark { start, height: builder.height() } };
                if cell & 3 == SHIFT {
                    break;
                } else if cell & 3 != REDUCE {
                    (cell != 0).then_some(())?;
                    let token = Token::new(kind, Span { start: from, end: to });
                    cell = self.choice(&slots[..height], (state, before), token, source, builder)?;
                    next = Next::new(kind, self.ahead.choices.is_empty());
                    calm = 0;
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
                        replay.run(&rules.plans, cell >> 2, &slots[..=height], first, builder)?;
                        if *task == Task::Accept {
                            return Some(());
                        }
                    }
                }
                (state, cell) = after;
                height = first + 1;
                fuel.left = fuel.left.checked_sub(1).or_else(|| self.out_of_steps(from))?;
            }
            height += 1;
            shifted = Some((state, kind));
            state = cell >> 2;
            self.read += 1;
            let span = Span { start: from, end: to };
            if let Some(recorder) = &mut recorder {
                recorder.push(Token::new(kind, span));
            }
            if start != UNKNOWN {
                before = to;
                builder.shift(kind, span);
            } else {
                fuel.left = fuel.left.checked_sub(1).or_else(|| self.out_of_steps(from))?;
            }
        }
    }

    /// The next token, which is not plain.
    #[inline(never)]
    fn ask(&mut self, stack: &[Entry], state: u32, source: &mut impl TokenSource<Cursor = Cursor>) -> Option<Token> {
        let token = source.disputed(&mut self.cursor, &mut Asked { ahead: &mut self.ahead, stack, state });
        if self.ahead.has_given_up { self.follow_forest(source, Ok(None), None) } else { Some(token) }
    }

    fn is_layout(&self, kind: u16) -> bool {
        kind == END
            || self.lr.tables.automaton.context.as_ref().is_some_and(|context| context.has(kind, Context::EMPTY))
    }

    /// Gives the number of tokens since the last one that earn fuel. Those without a text could come for ever.
    #[cold]
    fn checkpoint(&mut self, stack: &[Entry], state: u32, at: u32, recorder: Option<&Recorder<'_>>) -> usize {
        let bytes = at.saturating_sub(std::mem::replace(&mut self.refilled_at, at));
        let tokens = self.read - self.checkpoints.newer.read;
        let states = stack.iter().map(|entry| entry.from).chain([state]).collect();
        self.checkpoints.take(states, &self.cursor, self.read, recorder);
        tokens.min(bytes as usize)
    }

    #[cold]
    fn out_of_steps(&mut self, at: u32) -> Option<usize> {
        self.limit = Some(SyntaxError::out_of_steps(self.lr.text, at));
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
            choice: None,
        };
        let found = forest.course(text, source, stretch);
        self.follow_forest(source, found, (token.kind == token.otherwise).then_some((stack.len(), top.0)))
    }

    /// Takes the tokens and the choices that a forest has `found`, or else those of one that starts further back. Gives
    /// the first token.
    #[cold]
    fn follow_forest(
        &mut self,
        source: &mut impl TokenSource<Cursor = Cursor>,
        found: Found<Option<Course<Cursor>>>,
        choice: Option<Choice>,
    ) -> Option<Token> {
        let Lr { tables, text, .. } = self.lr;
        let found = found
            .transpose()
            .unwrap_or_else(|| forest::course(tables, text, source, &self.checkpoints.older, self.read, choice));
        let course = found.map_err(|limit| self.limit = limit).ok()?;
        self.cursor = course.cursor;
        self.ambiguity = course.ambiguity;
        self.ahead.follow(course.tokens, course.choices);
        self.ahead.tokens.pop()
    }
}
