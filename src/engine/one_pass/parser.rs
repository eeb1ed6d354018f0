//! The loop of shifts and reductions.

use super::super::forest;
use super::super::lexer::{Token, TokenSource};
use super::super::lr_tables::{LrTables, REDUCE, SHIFT};
use super::super::recovery::bottom_up::BottomUp;
use super::super::report::SyntaxError;
use super::super::run::{Checkpoint, Checkpoints, Driver, Mark, Outcome};
use super::super::stacks::Fuel;
use super::super::tables::{Context, END};
use super::super::tape::Recorder;
use super::plans::{Builder, Entry, Replay, UNKNOWN};
use super::rules::{Rule, Rules, Task};
use super::speculation::{Asked, Speculation};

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
            checkpoints: Checkpoints::new(vec![state], source.start()),
            forest_start: None,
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
    checkpoints: Checkpoints<Cursor>,
    /// What the last forest has left for the next.
    forest_start: Option<Checkpoint<Cursor>>,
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
        let cells: &[u32] = &tables.dense().cells;
        let is_layout = |kind: u16| tables.automaton.context.as_ref().is_some_and(|all| all.has(kind, Context::EMPTY));
        let mut stack: Vec<Entry> = Vec::with_capacity(64);
        let mut replay = Replay::default();
        let mut fuel = Fuel::FULL;
        // The end of the last token with a text, and whether the present token has one.
        let mut before: u32 = 0;
        let mut has_text = true;
        loop {
            let Token { mut kind, otherwise, span } = match self.ahead.tokens.pop() {
                Some(token) => token,
                None => {
                    if self.read >= self.checkpoints.due {
                        fuel.refill(self.checkpoint(&stack, state, before, recorder.as_deref()), rules.all.len());
                    }
                    let mut asked = Asked { ahead: &mut self.ahead, stack: &stack, state };
                    let token = source.next(&mut self.cursor, &mut asked);
                    if self.ahead.has_given_up { self.follow_forest(source)? } else { token }
                }
            };
            if kind != otherwise {
                kind = self.choice(&stack, state, (kind, otherwise), source)? as u16;
            }
            let column = Some(usize::from(kind)).filter(|&column| column < tables.names.len())?;
            // A token that a repair has made up is empty too, but has a place.
            let start = if span.start < span.end || !(kind == END || is_layout(kind)) { span.start } else { UNKNOWN };
            if !std::mem::replace(&mut has_text, start != UNKNOWN) && has_text {
                let waiting = stack.iter_mut().rev().take_while(|entry| entry.mark.start == UNKNOWN);
                waiting.for_each(|entry| entry.mark.start = start);
                replay.settle(start);
                builder.settle(start);
            }
            let mut cell = cells[state as usize + column];
            while cell & 3 != SHIFT {
                if cell & 3 != REDUCE {
                    cell = self.choice(&stack, state, (kind, kind), source)?;
                    continue;
                }
                let Rule { column: goto, length, task } = rules.all[cell as usize >> 2];
                let first = stack.len().checked_sub(length as usize)?;
                if !matches!(task, Task::Nothing) {
                    // This marks the end of the rule, and is the entry of an empty one.
                    stack.push(Entry { from: state, before, mark: Mark { start, height: builder.height() } });
                    match task {
                        Task::Direct(action, [a, b, c, d]) => {
                            let mark = |place: u8| stack[first + usize::from(place)].mark;
                            builder.work(action, &[mark(a), mark(b), mark(c), mark(d)]);
                        }
                        Task::Accept => return replay.run(&rules.plans, cell >> 2, &stack, first, builder),
                        _ => replay.run(&rules.plans, cell >> 2, &stack, first, builder)?,
                    }
                }
                state = Some(rules.goto(cells, stack.get(first)?.from, goto, column)).filter(|&state| state != 0)?;
                stack.truncate(first + 1);
                fuel.left = fuel.left.checked_sub(1).or_else(|| self.out_of_steps(span.start))?;
                cell = cells[state as usize + column];
            }
            stack.push(Entry { from: state, before, mark: Mark { start, height: builder.height() } });
            state = cell >> 2;
            self.read += 1;
            if let Some(recorder) = &mut recorder {
                recorder.push(Token::new(kind, span));
            }
            if has_text {
                before = span.end;
                builder.shift(kind, span);
            } else {
                fuel.left = fuel.left.checked_sub(1).or_else(|| self.out_of_steps(span.start))?;
            }
        }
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

    /// Which of the `kinds` of the next token to take if they differ, and else the action to take in `state`.
    #[cold]
    fn choice(
        &mut self,
        stack: &[Entry],
        state: u32,
        kinds: (u16, u16),
        source: &mut impl TokenSource<Cursor = Cursor>,
    ) -> Option<u32> {
        if self.ahead.choices.is_empty() {
            self.ahead.explore(stack, state, kinds, source, &mut self.cursor);
        }
        if self.ahead.has_given_up {
            let token = self.follow_forest(source)?;
            if kinds.0 != kinds.1 {
                return Some(token.kind.into());
            }
        }
        self.ahead.choices.pop()
    }

    /// Lets the forest find the tokens and the choices for a stretch, and gives the first token.
    #[cold]
    fn follow_forest(&mut self, source: &mut impl TokenSource<Cursor = Cursor>) -> Option<Token> {
        let older = &self.checkpoints.older;
        let start = self.forest_start.as_ref().filter(|start| start.read > older.read).unwrap_or(older);
        let found = forest::course(self.lr.tables, self.lr.text, source, start, self.read);
        let course = found.map_err(|limit| self.limit = limit).ok()?;
        self.cursor = course.cursor;
        self.forest_start = Some(course.checkpoint);
        self.ambiguity = course.ambiguity;
        self.ahead.follow(course.tokens, course.choices);
        self.ahead.tokens.pop()
    }
}
