//! Checks an LL(1) table against the grammar's meaning, for all inputs at once.
//!
//! The table and all runs of the meaning read the same tokens side by side. They must accept together, with one run
//! whose ledger is in balance. Stacks have no bound, so each nonterminal of the table is followed in a *call*, which
//! sees only the top few symbols of each run and hands its outcomes to all callers that have the same on top. A call
//! that needs more symbols is made again with more. In `E' → + T {Add} E' | λ`, one `E` is enough.
//!
//! There are finitely many calls, or the steps run out. Then the table is not used.

mod ledger;
mod meaning;
mod runs;

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::bnf::Bnf;
use crate::builder::action::Action;
use crate::builder::program::Program;
use crate::engine::tables::Step;
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, ProductionId, Symbol, TerminalId};
use crate::limits;
use crate::shape::claims::Claims;
use ledger::Effects;
use meaning::Meaning;
use runs::{Bases, Run, Runner, Wanted};

/// An LL(1) table in the form that the engine has it. None of it is trusted.
#[derive(Clone, Copy)]
pub struct TopDown<'a> {
    pub predictions: &'a [u32],
    pub ends: &'a [u32],
    pub steps: &'a [u32],
    pub starts: &'a [u32],
    pub actions: &'a [Action<ProductionId>],
}

/// Why a table is not certified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// The table refuses the last of these tokens, and the meaning reads it.
    Refuses(Example),
    /// The table accepts this, which is no program.
    Accepts(Example),
    /// This program is ambiguous, or the table's actions are not shown to build its tree.
    Builds(Example),
    /// The steps ran out, or the table has numbers that make no sense.
    Unknown,
}

/// An entry point's number, and tokens unless they are too many to show.
pub type Example = (usize, Option<Vec<TerminalId>>);

/// The table at one place in a call, with the runs that have read the same.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position<'a> {
    /// The tokens that can be next. The runs have no others.
    next: TokenSet,
    runs: Vec<Run<'a>>,
}

struct Thread<'a> {
    call: usize,
    /// What is left of its alternative, last step first.
    steps: &'a [u32],
    position: Position<'a>,
    /// The tokens since the call began.
    text: Text,
}

/// A thread whose next step calls the nonterminal `number` on the top `depth` entries of its runs.
struct Caller<'a> {
    thread: Thread<'a>,
    number: u32,
    depth: usize,
    bases: Bases,
}

#[derive(Default)]
struct Call<'a> {
    /// The number of entries that it sees.
    depth: usize,
    /// An entry point, and the tokens that lead from there to this.
    root: usize,
    text: Text,
    callers: Vec<usize>,
    /// Where it can return. With `false`, the table has refused the next token and the runs have not yet.
    outcomes: Vec<(bool, Position<'a>, Text)>,
    is_shallow: bool,
}

/// An index into `Search::texts`, from 1. The empty text is 0.
type Text = usize;

/// The director set and the steps of each alternative of a nonterminal.
type Alternatives<'a> = Vec<(TokenSet, &'a [u32])>;

enum Task<'a> {
    Go(Thread<'a>),
    Call(usize),
    Refuse(Thread<'a>),
}

struct Search<'a> {
    table: TopDown<'a>,
    runner: Runner<'a>,
    rules: Vec<Alternatives<'a>>,
    /// The union of each one's director sets.
    admitted: Vec<TokenSet>,
    /// The first stand for the entry points.
    calls: IndexMap<(u32, Position<'a>), Call<'a>, FxBuildHasher>,
    callers: Vec<Caller<'a>>,
    /// The callers by their call, and the address and number of their steps.
    paused: FxHashMap<(usize, *const u32, usize), SmallVec<[usize; 2]>>,
    tasks: VecDeque<Task<'a>>,
    /// Each is a token, or two texts in a row.
    texts: Vec<Result<TerminalId, (Text, Text)>>,
}

impl<'a> TopDown<'a> {
    /// Succeeds if the table accepts exactly the programs of `grammar`, whose rules are `bnf`, each of which has one
    /// parse tree, and makes the `builder` do for each what it would do for that tree. It takes at most `fuel` steps.
    pub fn check(
        self,
        grammar: &'a Grammar,
        bnf: &'a Bnf,
        builder: Option<(&'a Program, &'a Claims)>,
        fuel: usize,
    ) -> Result<(), Difference> {
        super::sets::check(bnf).map_err(|_| Difference::Unknown)?;
        let rules = self.rules(grammar).filter(|_| self.starts.len() == grammar.starts.len());
        let wholes: Vec<[u32; 2]> =
            self.starts.iter().map(|&start| [Step::Token(0).pack(), Step::Nonterminal(start).pack()]).collect();
        let rules = rules.ok_or(Difference::Unknown)?;
        let none = TokenSet::none(grammar.terminals.len());
        let effects = Effects { grammar, builder };
        let mut search = Search {
            table: self,
            runner: Runner { meaning: Meaning::new(grammar, bnf), effects, fuel },
            admitted: rules
                .iter()
                .map(|rule| rule.iter().map(|each| &each.0).fold(none.clone(), TokenSet::or))
                .collect(),
            rules,
            calls: IndexMap::default(),
            callers: Vec::new(),
            paused: FxHashMap::default(),
            tasks: VecDeque::new(),
            texts: Vec::new(),
        };
        for (root, whole) in wholes.iter().enumerate() {
            let position = Position { next: TokenSet::all(grammar.terminals.len()), runs: search.runner.start(root) };
            search.calls.insert((u32::MAX - root as u32, position.clone()), Call { root, ..Call::default() });
            search.tasks.push_back(Task::Go(Thread { call: root, steps: whole, position, text: 0 }));
        }
        search.run()
    }

    /// `None` if a number is out of range.
    fn rules(&self, grammar: &Grammar) -> Option<Vec<Alternatives<'a>>> {
        fn is_known(grammar: &Grammar, action: &Action<ProductionId>) -> bool {
            match action {
                Action::End(id) => grammar.productions.get(*id).is_some_and(|production| production.useful),
                Action::Save => true,
                Action::Late(actions) => actions.iter().all(|each| *each != Action::Save && is_known(grammar, each)),
            }
        }
        let terminals = grammar.terminals.len();
        let nonterminals = self.predictions.len() / terminals;
        let fits = |&step: &u32| match Step::unpack(step) {
            Step::Token(token) => (1..terminals).contains(&usize::from(token)),
            Step::Nonterminal(number) => (number as usize) < nonterminals,
            Step::Action(number) => self.actions.get(number as usize).is_some_and(|action| is_known(grammar, action)),
        };
        let alternatives = |row: &[u32]| {
            let mut directors: IndexMap<u32, TokenSet, FxBuildHasher> = IndexMap::default();
            for (token, &number) in row.iter().enumerate().filter(|(_, number)| **number != 0) {
                directors.entry(number).or_insert_with(|| TokenSet::none(terminals)).insert(TerminalId::new(token));
            }
            let steps =
                |number: usize| self.steps.get(*self.ends.get(number - 1)? as usize..*self.ends.get(number)? as usize);
            directors.into_iter().map(|(number, director)| Some((director, steps(number as usize)?))).collect()
        };
        let is_whole = self.steps.iter().all(fits) && self.starts.iter().all(|&start| (start as usize) < nonterminals);
        self.predictions.chunks(terminals).map(alternatives).collect::<Option<_>>().filter(|_| is_whole)
    }
}

impl<'a> Position<'a> {
    fn before(&self, tokens: &TokenSet) -> Position<'a> {
        let mut runs = Vec::with_capacity(self.runs.iter().filter(|run| run.tokens.meets(tokens)).count());
        runs.extend(self.runs.iter().filter_map(|run| run.before(tokens)));
        Position { next: self.next.clone().and(tokens), runs }
    }

    /// Whether `other` is this with fewer next tokens, so that nothing new can come of it.
    fn covers(&self, other: &Position<'a>) -> bool {
        let mut runs = self.runs.iter().filter(|run| run.tokens.meets(&other.next));
        let is_narrowed = |run: &Run<'a>| {
            runs.next().is_some_and(|own| {
                run.origin == own.origin && run.is_like(own) && own.tokens.clone().and(&other.next) == run.tokens
            })
        };
        other.next.is_within(&self.next) && other.runs.iter().all(is_narrowed) && runs.next().is_none()
    }

    fn size(&self) -> usize {
        16 + self.runs.iter().map(Run::size).sum::<usize>() + (1 + self.runs.len()) * self.next.words()
    }
}

impl<'a> Search<'a> {
    fn run(&mut self) -> Result<(), Difference> {
        while let Some(task) = self.tasks.pop_front() {
            match task {
                Task::Go(thread) | Task::Refuse(thread) if self.calls[thread.call].is_shallow => {}
                Task::Call(caller) if self.calls[self.callers[caller].thread.call].is_shallow => {}
                Task::Go(thread) => self.go(thread)?,
                Task::Call(caller) => self.call(caller)?,
                Task::Refuse(thread) => self.refuse(thread)?,
            }
            if !self.runner.spend(1) {
                return Err(Difference::Unknown);
            }
        }
        Ok(())
    }

    /// Follows the thread up to its next call, or its end.
    fn go(&mut self, mut thread: Thread<'a>) -> Result<(), Difference> {
        let terminals = self.runner.effects.grammar.terminals.len();
        while let Some((&step, rest)) = thread.steps.split_last() {
            match Step::unpack(step) {
                Step::Action(number) => {
                    let action = &self.table.actions[number as usize];
                    thread.position.runs.iter_mut().for_each(|run| run.give(self.runner.effects, action));
                }
                Step::Nonterminal(number) => {
                    let admitted = self.admitted[number as usize].clone();
                    if !self.admit(&mut thread, &admitted) {
                        return Ok(());
                    }
                    return self.pause(thread, number);
                }
                Step::Token(token) => {
                    let token = TerminalId::new(token.into());
                    if !self.admit(&mut thread, &TokenSet::of(terminals, [token])) {
                        return Ok(());
                    } else if token == END {
                        return self.accept(thread);
                    }
                    let Some(runs) = self.runner.read(thread.position.runs, token) else {
                        return self.deepen(thread.call);
                    };
                    thread.position = Position { next: TokenSet::all(terminals), runs };
                    thread.text = self.with_token(thread.text, token);
                }
            }
            thread.steps = rest;
        }
        // Rules inside the one that the call has begun must end, or its outcomes would never repeat.
        let wanted = Wanted::Above(self.calls[thread.call].depth.saturating_sub(1));
        thread.position.runs = self.runner.tidy(thread.position.runs, wanted);
        if thread.position.runs.iter().any(Run::is_stuck) {
            return self.deepen(thread.call);
        }
        self.conclude(true, thread);
        Ok(())
    }

    /// Keeps only `tokens` as the thread's next ones, and says whether any is left. The table refuses the others.
    fn admit(&mut self, thread: &mut Thread<'a>, tokens: &TokenSet) -> bool {
        let refused = thread.position.next.clone().without(tokens);
        if refused.is_empty() {
            return true;
        }
        let runs: Vec<Run<'a>> = thread.position.runs.iter().filter_map(|run| run.refused(&refused)).collect();
        if !runs.is_empty() {
            self.tasks
                .push_back(Task::Refuse(Thread { position: Position { next: refused.clone(), runs }, ..*thread }));
        }
        thread.position.next = thread.position.next.clone().and(tokens);
        thread.position.runs.retain_mut(|run| {
            run.tokens = run.tokens.clone().and(tokens);
            !run.tokens.is_empty()
        });
        !thread.position.next.is_empty()
    }

    /// The table refuses the thread's next tokens, so none of its runs may read one.
    fn refuse(&mut self, mut thread: Thread<'a>) -> Result<(), Difference> {
        let runs = self.runner.tidy(thread.position.runs, Wanted::All);
        if let Some(token) = runs.iter().find(|run| run.reads()).and_then(|run| run.tokens.iter().next()) {
            let text = self.with_token(thread.text, token);
            return Err(Difference::Refuses(self.example(thread.call, text)));
        }
        let none = TokenSet::none(self.runner.effects.grammar.terminals.len());
        thread.position = Position { next: runs.iter().fold(none, |all, run| all.or(&run.tokens)), runs };
        if !thread.position.runs.is_empty() {
            self.conclude(false, thread);
        }
        Ok(())
    }

    fn accept(&mut self, thread: Thread<'a>) -> Result<(), Difference> {
        let start = Symbol::Nonterminal(self.runner.effects.grammar.starts[thread.call]);
        match self.runner.arrive(thread.position.runs, END).as_deref() {
            Some([run]) if run.ledger.as_ref().is_some_and(|ledger| ledger.is_whole(start)) => Ok(()),
            _ if !self.runner.spend(0) => Err(Difference::Unknown),
            Some([]) => Err(Difference::Accepts(self.example(thread.call, thread.text))),
            _ => Err(Difference::Builds(self.example(thread.call, thread.text))),
        }
    }

    /// Makes a caller of the thread, whose next step is this nonterminal, unless nothing new can come of that.
    fn pause(&mut self, mut thread: Thread<'a>, number: u32) -> Result<(), Difference> {
        thread.position.runs = self.runner.tidy(thread.position.runs, Wanted::None);
        if thread.position.runs.iter().any(Run::is_stuck) {
            return self.deepen(thread.call);
        }
        let ((own, entry), _) = self.calls.get_index(thread.call).expect("the thread has a call");
        if thread.steps.len() == 1 && *own == number && entry.covers(&thread.position) {
            return Ok(());
        }
        let known = self.paused.entry((thread.call, thread.steps.as_ptr(), thread.steps.len())).or_default();
        self.runner.spend(known.len() + thread.position.size());
        thread.position.runs.shrink_to_fit();
        if known.iter().any(|&other| self.callers[other].thread.position.covers(&thread.position)) {
            return Ok(());
        }
        known.push(self.callers.len());
        self.callers.push(Caller { thread, number, depth: 0, bases: Bases::new() });
        self.call(self.callers.len() - 1)
    }

    /// Calls with the least depth, from the caller's own on, that is not known to be too small.
    fn call(&mut self, id: usize) -> Result<(), Difference> {
        loop {
            let Caller { ref thread, number, depth, .. } = self.callers[id];
            if depth > 1 && !thread.position.runs.iter().any(|run| run.exceeds(depth - 1)) {
                return self.deepen(thread.call);
            } else if depth > limits::LL1_CHECK_DEPTH {
                return Err(Difference::Unknown);
            }
            let (runs, bases) = runs::windows(&thread.position.runs, depth, &mut self.runner.meaning);
            let key = (number, Position { next: thread.position.next.clone(), runs });
            self.runner.spend(key.1.size() / 4 + key.1.runs.len() * bases.len());
            let callee = self.calls.get_index_of(&key).unwrap_or_else(|| self.begin(key, id));
            if self.calls[callee].is_shallow {
                self.callers[id].depth += 1;
                continue;
            }
            self.callers[id].bases = bases;
            self.calls[callee].callers.push(id);
            (0..self.calls[callee].outcomes.len()).for_each(|outcome| self.resume(id, callee, outcome));
            return Ok(());
        }
    }

    fn begin(&mut self, key: (u32, Position<'a>), caller: usize) -> usize {
        let call = self.calls.len();
        let (number, position) = &key;
        self.runner.spend(position.size() + self.rules[*number as usize].len());
        for &(ref director, steps) in self.rules[*number as usize].iter().filter(|(each, _)| each.meets(&position.next))
        {
            let position = position.before(director);
            self.runner.spend(position.size());
            self.tasks.push_back(Task::Go(Thread { call, steps, position, text: 0 }));
        }
        let Caller { thread: Thread { call: outer, text, .. }, depth, .. } = self.callers[caller];
        let text = self.join(self.calls[outer].text, text);
        self.calls.insert(key, Call { depth, root: self.calls[outer].root, text, ..Call::default() });
        call
    }

    /// The call has seen too few symbols. An entry point sees all that there are.
    fn deepen(&mut self, id: usize) -> Result<(), Difference> {
        let call = &mut self.calls[id];
        call.is_shallow = true;
        self.tasks.extend(call.callers.drain(..).map(Task::Call));
        if id < self.table.starts.len() { Err(Difference::Unknown) } else { Ok(()) }
    }

    fn conclude(&mut self, returns: bool, thread: Thread<'a>) {
        let call = &mut self.calls[thread.call];
        let index = call.outcomes.len();
        self.runner.spend(index);
        if call.outcomes.iter().any(|(own, known, _)| *own == returns && known.covers(&thread.position)) {
            return;
        }
        self.runner.spend(thread.position.size());
        call.outcomes.push((returns, thread.position, thread.text));
        for at in 0..call.callers.len() {
            self.resume(self.calls[thread.call].callers[at], thread.call, index);
        }
    }

    /// Lets `caller` go on after one of the callee's outcomes.
    fn resume(&mut self, caller: usize, callee: usize, outcome: usize) {
        let Caller { ref thread, depth, ref bases, .. } = self.callers[caller];
        let (returns, ref outcome, text) = self.calls[callee].outcomes[outcome];
        let mut runs = Vec::with_capacity(outcome.runs.len());
        for &(origin, run) in bases {
            let base = thread.position.runs[run].base(depth);
            runs.extend(outcome.runs.iter().filter(|top| top.origin == origin).map(|top| top.on(base, depth)));
        }
        let position = Position { next: outcome.next.clone(), runs };
        self.runner.spend(position.size());
        let mut thread = Thread { steps: &thread.steps[..thread.steps.len() - 1], position, ..*thread };
        thread.text = self.join(thread.text, text);
        self.tasks.push_back(if returns { Task::Go(thread) } else { Task::Refuse(thread) });
    }

    fn with_token(&mut self, text: Text, token: TerminalId) -> Text {
        self.texts.push(Ok(token));
        self.join(text, self.texts.len())
    }

    fn join(&mut self, first: Text, second: Text) -> Text {
        if first == 0 || second == 0 {
            return first + second;
        }
        self.texts.push(Err((first, second)));
        self.texts.len()
    }

    /// The tokens up to the end of `text`, which is in `call`.
    fn example(&self, call: usize, text: Text) -> Example {
        let mut tokens = Vec::new();
        let mut pending = vec![text, self.calls[call].text];
        while let Some(text) = pending.pop().filter(|_| tokens.len() <= limits::EXAMPLE_TOKENS) {
            match text.checked_sub(1).map(|index| self.texts[index]) {
                Some(Ok(token)) => tokens.extend((token != END).then_some(token)),
                Some(Err((first, second))) => pending.extend([second, first]),
                None => {}
            }
        }
        (self.calls[call].root, (tokens.len() <= limits::EXAMPLE_TOKENS).then_some(tokens))
    }
}
