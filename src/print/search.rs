//! Finds the derivation with the fewest tokens that gives a tree.
//!
//! This is a shortest-path problem on a hypergraph, solved by Knuth's generalisation of Dijkstra's algorithm (1977).
//! A *goal* is an entry of the plan, an operand list and the class of the next token, which is known because the text
//! is made from right to left. Each goal is worked on once, and its answers are settled cheapest first.
//!
//! Take the goal "`T` gives `Add(a, b)`", with `T → Name | ( E )` and `E → E + T | T`. The rule `( E )` waits for the
//! goal "`E` gives it before `)`". There `E + T` answers with 3 tokens, while `T` leads round in a circle and could
//! only answer with more. So the first goal's answer has 5 tokens.
//!
//! A goal depends only on goals for the same trees or for their subtrees. So goals are ranked by their largest tree,
//! and lower ones are finished first. Of a finished goal only the answers are kept.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::forest::{Forest, TreeId};
use super::operands::{EMPTY, ListId, Lists, Unpacker};
use super::plan::{EntryId, Plan, Step, StepId};
use super::token_lists::{BLANK, DraftId, Event, Mark, NOTHING, TokenListId, TokenLists};
use super::words::{AT_END, ClassId, DOUBTFUL, Words};
use crate::bnf::RuleId;
use crate::grammar::{ProductionId, Symbol};

define_index_type! { struct GoalId = u32; }
define_index_type! { struct FrameId = u32; }

/// The frame of a goal that returns to nothing.
const BASE: FrameId = FrameId::from_raw_unchecked(0);
/// Ends a chain of answers or of waiting threads.
const NONE: u32 = u32::MAX;
/// A goal's answers are compared one by one up to this number, and then looked up.
const FEW_ANSWERS: usize = 8;
/// The most trees that a shared run may take.
const SHORT_RUN: usize = 32;
/// Ways to fit one template that are tried at first.
const WAYS: usize = 8;

/// A way to write a subtree that is taken only if there is no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Avoided {
    /// Without brackets.
    Bare(TreeId),
    /// With this rule, where the subtree is the last operand.
    Rule(TreeId, RuleId),
}

#[derive(Clone, Copy)]
pub struct Problem<'p> {
    pub analysis: &'p Analysis<'p>,
    pub forest: &'p Forest,
    pub words: &'p Words<'p>,
    /// The number of the entry point.
    pub root: usize,
    pub tree: TreeId,
    /// How often a run may be open inside itself.
    pub most_repeats: usize,
    /// The cost of a token without text.
    pub empty_cost: u32,
    /// Brackets are tried only where a subtree has no text without them. That saves two thirds of the work, but may
    /// miss the shortest text, or every text.
    pub defers_brackets: bool,
    /// Nodes have stand-ins, as leaves do.
    pub shares_shapes: bool,
    /// With it, the events also say where each subtree stands.
    pub avoided: Option<&'p FxHashSet<Avoided>>,
}

pub enum Outcome {
    Found(Vec<Event>),
    /// For each tree that an entry was asked for, whether any gave it; and whether more repeats might help.
    Impossible(IndexVec<TreeId, Option<bool>>, bool),
    OutOfSteps,
    /// The text has more tokens and phrases than there were steps left.
    TooLong,
}

pub fn search(problem: Problem, plan: &mut Plan, steps_left: &mut usize) -> Outcome {
    let Problem { analysis, forest, words, .. } = problem;
    let (entry, most_ways) = (plan.start(problem.root), WAYS * (problem.most_repeats + 1));
    let mut search = Search {
        problem,
        plan,
        lists: Lists::new(forest),
        unpacker: Unpacker { analysis, forest, most_ways, is_cut: false, work: 0 },
        unpacked: None,
        frames: IndexVec::from_vec(vec![Frame { step: StepId::new(0), outer: BASE, repeats: 0 }]),
        known_frames: FxHashMap::default(),
        goals: IndexVec::new(),
        known_goals: vec![FxHashMap::default(); forest.ids().len() + 1],
        levels: Vec::new(),
        answers: Vec::new(),
        many_answers: FxHashSet::default(),
        waiting: Vec::new(),
        ready: Vec::new(),
        deferred: Vec::new(),
        unfinished: Vec::new(),
        offers: BinaryHeap::new(),
        tokens: TokenLists::new(),
        given: forest.ids().map(|_| None).collect(),
        is_cut: false,
        work: 0,
    };
    let list = search.lists.push(EMPTY, Some(problem.tree));
    let root = search.start(Key { entry, frame: BASE, list, next: AT_END, is_bracketed: false });
    let found = loop {
        let Some(&level) = search.levels.last() else {
            break Err(Outcome::Impossible(std::mem::take(&mut search.given), search.is_cut || search.unpacker.is_cut));
        };
        if search.work + search.unpacker.work > *steps_left {
            break Err(Outcome::OutOfSteps);
        } else if search.ready.len() > level.ready as usize {
            search.ready.pop().and_then(|thread| search.run(thread));
        } else if let Some(&Reverse((_, offer))) = search.offers.peek().filter(|offer| offer.0.0 == level.rank) {
            search.offers.pop();
            if offer.goal == root && words.may_start(offer.next) {
                break Ok(search.tokens.keep(offer.draft));
            }
            search.keep_cheapest(offer);
        } else {
            search.finish(level);
        }
    };
    let (most, tokens) = (*steps_left, std::mem::replace(&mut search.tokens, TokenLists::new()));
    *steps_left = steps_left.saturating_sub(search.work + search.unpacker.work);
    drop(search);
    found.map_or_else(
        |other| other,
        |list| tokens.events(list, forest, words, most).map_or(Outcome::TooLong, Outcome::Found),
    )
}

/// One way through a goal's rules, part done. The order makes the cheapest and then the earliest rule win.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Thread {
    cost: u32,
    rule: u32,
    draft: DraftId,
    goal: GoalId,
    step: StepId,
    frame: FrameId,
    list: ListId,
    next: ClassId,
    /// The last tree should not be bare, and brackets around it have been given.
    is_bracketed: bool,
}

/// Where to go on after a `Run`. Equal chains of frames have one number, so goals can be shared.
struct Frame {
    step: StepId,
    outer: FrameId,
    repeats: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    entry: EntryId,
    frame: FrameId,
    list: ListId,
    next: ClassId,
    is_bracketed: bool,
}

/// The latest of its answers, and of the threads that wait for them.
struct Goal {
    answers: u32,
    waiting: u32,
}

/// The unfinished goals of one rank, and how long the stacks were before them.
#[derive(Clone, Copy)]
struct Level {
    rank: u32,
    ready: u32,
    waiting: u32,
    drafts: u32,
    deferred: u32,
    unfinished: u32,
    /// The goal that a higher level waits for.
    goal: GoalId,
}

#[derive(Clone, Copy)]
struct Answer {
    /// The prefix operands that are left, and the class of the first token.
    list: ListId,
    first: ClassId,
    cost: u32,
    tokens: TokenListId,
    earlier: u32,
}

/// A thread at a `Tree`, `Free` or `Run` step, with the list that it came with.
struct Waiting {
    thread: Thread,
    earlier: u32,
}

struct Search<'s, 'p> {
    problem: Problem<'s>,
    plan: &'s mut Plan<'p>,
    lists: Lists,
    unpacker: Unpacker<'s>,
    /// The last unpacking, which all variants of a production ask for in turn.
    unpacked: Option<(ProductionId, TreeId, Vec<ListId>)>,
    frames: IndexVec<FrameId, Frame>,
    known_frames: FxHashMap<(StepId, FrameId), FrameId>,
    goals: IndexVec<GoalId, Goal>,
    /// A table for each rank, so that those in use stay in the processor's cache.
    known_goals: Vec<FxHashMap<Key, GoalId>>,
    /// Their ranks fall. A goal of a lower rank than the last is finished.
    levels: Vec<Level>,
    answers: Vec<Answer>,
    /// What tells each answer apart, for all but the latest few of each goal.
    many_answers: FxHashSet<(GoalId, ListId, ClassId)>,
    waiting: Vec<Waiting>,
    ready: Vec<Thread>,
    /// Threads at the start of brackets, and the goals that may depend on them.
    deferred: Vec<Thread>,
    unfinished: Vec<Key>,
    /// Finished threads, with the ranks of their goals.
    offers: BinaryHeap<Reverse<(u32, Thread)>>,
    tokens: TokenLists,
    given: IndexVec<TreeId, Option<bool>>,
    is_cut: bool,
    work: usize,
}

impl Search<'_, '_> {
    fn rank(&self) -> u32 {
        self.levels.last().map_or(u32::MAX, |level| level.rank)
    }

    fn start(&mut self, key: Key) -> GoalId {
        let Key { entry, frame, list, next, is_bracketed } = key;
        let rank = self.lists.rank(list);
        if rank < self.rank() {
            let lengths = [
                self.ready.len(),
                self.waiting.len(),
                self.tokens.drafts.len(),
                self.deferred.len(),
                self.unfinished.len(),
            ];
            let [ready, waiting, drafts, deferred, unfinished] = lengths.map(|length| length as u32);
            self.levels.push(Level { rank, ready, waiting, drafts, deferred, unfinished, goal: self.goals.next_idx() });
        }
        self.unfinished.extend(self.problem.defers_brackets.then_some(key));
        let goal = self.goals.push(Goal { answers: NONE, waiting: NONE });
        self.known_goals[rank as usize].insert(key, goal);
        let root = self.lists.pop_tree(list).map(|(_, tree)| self.problem.forest.root(tree));
        for (rule, &step) in self.plan.rules(entry, root, next).iter().enumerate().rev() {
            let rule = rule as u32;
            self.ready.push(Thread { cost: 0, rule, draft: BLANK, goal, step, frame, list, next, is_bracketed });
        }
        goal
    }

    /// Ends the last level, which has no work left, unless it needs the brackets that it has deferred.
    fn finish(&mut self, level: Level) {
        let has_deferred = self.deferred.len() > level.deferred as usize;
        if has_deferred && self.goals[level.goal].answers == NONE {
            return self.ready.extend(self.deferred.drain(level.deferred as usize..).rev());
        }
        let known = &mut self.known_goals[level.rank as usize];
        for key in self.unfinished.drain(level.unfinished as usize..) {
            // Brackets might have answered it, so it must be worked on again if it is asked for.
            if has_deferred && self.goals[known[&key]].answers == NONE {
                known.remove(&key);
            }
        }
        self.levels.pop();
        self.deferred.truncate(level.deferred as usize);
        self.waiting.truncate(level.waiting as usize);
        self.tokens.drafts.truncate(level.drafts as usize);
    }

    /// Goes on until the thread fails, waits or is an answer.
    fn run(&mut self, mut thread: Thread) -> Option<()> {
        let Problem { analysis, forest, words, .. } = self.problem;
        loop {
            match self.plan.steps[thread.step] {
                Step::Rule(rule)
                    if self.problem.defers_brackets && thread.list != EMPTY && analysis.is_brackets(rule) =>
                {
                    self.deferred.push(Thread { step: thread.step + 1, ..thread });
                    return None;
                }
                Step::Rule(rule) => _ = self.enter(&mut thread, rule),
                Step::Guard(guard) => self.plan.contexts.passes(guard, words.get(thread.next)).then_some(())?,
                Step::Token(terminal) => {
                    let word = words.spellings[terminal]?;
                    self.give(&mut thread, word, Mark::Token(word))?;
                }
                Step::Leaf(terminal) => {
                    let (rest, leaf) = self.take(thread.list, Symbol::Terminal(terminal))?;
                    let is_adjacent = analysis.grammar.terminals[terminal].plain.is_some();
                    let word = if is_adjacent { words.adjacent[&leaf] } else { leaf };
                    thread.list = rest;
                    self.write_out(&mut thread, leaf);
                    self.give(&mut thread, word, Mark::Leaf(leaf, is_adjacent))?;
                }
                Step::Unpack(production) | Step::UnpackLast(production) => {
                    let (rest, tree) = self.lists.pop_tree(thread.list)?;
                    if analysis.built(production) == Some(forest.root(tree)) {
                        self.write_out(&mut thread, tree);
                        self.unpack(thread, production, rest, tree);
                    }
                    return None;
                }
                Step::Fence => thread.list = self.lists.pop_fence(thread.list)?,
                Step::Leave(count) => self.lists.has_trees(thread.list, count).then_some(())?,
                Step::LeaveLast(count) => thread.list = self.lists.without_fence(thread.list, count)?,
                Step::Tree(entry) => {
                    let (_, tree) = self.take(thread.list, Symbol::Nonterminal(self.plan.nonterminal(entry)?))?;
                    self.given[tree].get_or_insert(false);
                    let list = self.lists.push(EMPTY, Some(self.stand_in(entry, tree)));
                    return self.wait(thread, entry, BASE, list);
                }
                Step::Free(entry) => return self.wait(thread, entry, BASE, EMPTY),
                Step::Run(entry) if self.is_shared(entry, thread.list) => {
                    return self.wait(thread, entry, BASE, thread.list);
                }
                Step::Run(entry) => {
                    let frame = self.frame(thread.step + 1, thread.frame)?;
                    return self.wait(thread, entry, frame, thread.list);
                }
                Step::Return if thread.frame == BASE => return self.offer(thread),
                Step::Return => {
                    let Frame { step, outer, .. } = self.frames[thread.frame];
                    (thread.step, thread.frame) = (step, outer);
                    self.work += 1;
                    continue;
                }
            }
            thread.step += 1;
        }
    }

    /// The tree that `entry` is asked for in place of `tree`. Any operands that it leaves must be the tree's own.
    fn stand_in(&self, entry: EntryId, tree: TreeId) -> TreeId {
        let Problem { forest, words, avoided, shares_shapes, .. } = self.problem;
        let is_shared = || (shares_shapes && !self.plan.leaves_operands(entry)) || forest.word(tree).is_some();
        Some(words.stand_in[tree]).filter(|&other| other != tree && avoided.is_none() && is_shared()).unwrap_or(tree)
    }

    /// Applies what is to be avoided to a thread that starts `rule`.
    fn enter(&mut self, thread: &mut Thread, rule: RuleId) -> Option<()> {
        if self.problem.analysis.avoided_rules.contains(rule.index()) {
            thread.cost = thread.cost.saturating_add(DOUBTFUL);
        }
        let (avoided, (_, tree)) = (self.problem.avoided?, self.lists.pop_tree(thread.list)?);
        thread.is_bracketed |= avoided.contains(&Avoided::Bare(tree)) && self.problem.analysis.is_brackets(rule);
        avoided.contains(&Avoided::Rule(tree, rule)).then(|| thread.cost = thread.cost.saturating_add(DOUBTFUL))
    }

    /// The same for a thread that comes to the tokens of `tree` itself.
    fn write_out(&mut self, thread: &mut Thread, tree: TreeId) {
        let is_bracketed = std::mem::take(&mut thread.is_bracketed);
        if !is_bracketed && self.problem.avoided.is_some_and(|avoided| avoided.contains(&Avoided::Bare(tree))) {
            thread.cost = thread.cost.saturating_add(DOUBTFUL);
        }
    }

    fn take(&self, list: ListId, symbol: Symbol) -> Option<(ListId, TreeId)> {
        let Problem { analysis, forest, .. } = self.problem;
        self.lists.pop_tree(list).filter(|&(_, tree)| analysis.may_yield(symbol, forest.root(tree)))
    }

    fn give(&mut self, thread: &mut Thread, word: TreeId, mark: Mark) -> Option<()> {
        let Problem { forest, words, empty_cost, .. } = self.problem;
        let class = words.class[word]?;
        thread.cost = thread.cost.saturating_add(words.cost(forest, word, thread.next, empty_cost)?);
        thread.next = class;
        thread.draft = self.tokens.before(mark, thread.draft);
        self.work += 1;
        Some(())
    }

    fn unpack(&mut self, thread: Thread, production: ProductionId, rest: ListId, tree: TreeId) {
        let known = self.unpacked.take().filter(|(own, of, _)| (*own, *of) == (production, tree));
        let lists = known.map_or_else(|| self.unpacker.unpack(&mut self.lists, production, tree), |(.., lists)| lists);
        let below = matches!(self.plan.steps[thread.step], Step::UnpackLast(_)).then(|| self.lists.push(rest, None));
        for &list in lists.iter().rev() {
            let list = below.map_or(list, |below| self.lists.append(below, list));
            if self.fits(thread.step + 1, list).is_some() {
                self.ready.push(Thread { step: thread.step + 1, list, ..thread });
            }
        }
        self.unpacked = Some((production, tree, lists));
    }

    /// Looks at the roots alone, so that no operand is searched for each variant of a rule that it does not fit.
    fn fits(&self, first: StepId, mut list: ListId) -> Option<()> {
        for pair in self.plan.steps.raw[first.index()..].windows(2) {
            list = match pair[0] {
                Step::Guard(_) | Step::Token(_) | Step::Free(..) => list,
                Step::Fence => self.lists.pop_fence(list)?,
                Step::Leaf(terminal) => self.take(list, Symbol::Terminal(terminal))?.0,
                Step::Tree(entry) if !self.plan.leaves_operands(entry) => {
                    self.take(list, Symbol::Nonterminal(self.plan.nonterminal(entry)?))?.0
                }
                Step::Run(entry) if pair[1] == Step::Fence && !self.plan.is_tail(entry) => {
                    std::iter::successors(Some(list), |&list| Some(self.lists.pop_tree(list)?.0)).last()?
                }
                Step::Leave(count) => return self.lists.has_trees(list, count).then_some(()),
                _ => break,
            };
        }
        Some(())
    }

    /// Whether a run gets a goal without a frame, which serves all its callers. That has an answer for each part of the
    /// list that the run can take, so it pays only where they are few, and the callers many: in the pieces of strings.
    fn is_shared(&self, entry: EntryId, list: ListId) -> bool {
        self.plan.string_part(entry).is_some_and(|effect| {
            let mut rests = std::iter::successors(Some(list), |&list| Some(self.lists.pop_tree(list)?.0));
            effect.most <= SHORT_RUN as i64 || rests.nth(SHORT_RUN).is_none()
        })
    }

    /// A call at the end of a rule needs no frame, which makes a list a loop.
    fn frame(&mut self, step: StepId, outer: FrameId) -> Option<FrameId> {
        if self.plan.steps[step] == Step::Return {
            return Some(outer);
        }
        if let Some(&known) = self.known_frames.get(&(step, outer)) {
            return Some(known);
        }
        let chain = std::iter::successors(Some(outer), |&frame| Some(self.frames[frame].outer));
        let is_repeat = chain.take_while(|&frame| frame != BASE).any(|frame| self.frames[frame].step == step);
        let repeats = self.frames[outer].repeats + usize::from(is_repeat);
        if repeats > self.problem.most_repeats {
            self.is_cut = true;
            return None;
        }
        let frame = self.frames.push(Frame { step, outer, repeats });
        self.known_frames.insert((step, outer), frame);
        Some(frame)
    }

    fn wait(&mut self, thread: Thread, entry: EntryId, frame: FrameId, list: ListId) -> Option<()> {
        let key = Key { entry, frame, list, next: thread.next, is_bracketed: thread.is_bracketed && list != EMPTY };
        let rank = self.lists.rank(list);
        let is_lower = rank < self.rank();
        let goal = match self.known_goals[rank as usize].get(&key) {
            Some(&goal) => goal,
            None if is_lower => {
                // The thread takes this step again when the goal is finished.
                self.ready.push(thread);
                self.start(key);
                return None;
            }
            None => self.start(key),
        };
        if !is_lower {
            let earlier = std::mem::replace(&mut self.goals[goal].waiting, self.waiting.len() as u32);
            self.waiting.push(Waiting { thread, earlier });
        }
        self.work += 1;
        let mut at = self.goals[goal].answers;
        while let Some(&answer) = self.answers.get(at as usize) {
            self.resume(thread, answer);
            at = answer.earlier;
        }
        None
    }

    fn resume(&mut self, mut thread: Thread, answer: Answer) -> Option<()> {
        (thread.cost, thread.next) = (thread.cost.saturating_add(answer.cost), answer.first);
        self.work += 1;
        let phrase = (answer.tokens != NOTHING).then_some(Mark::Phrase(answer.tokens));
        let step = self.plan.steps[thread.step];
        // Last first.
        let marks = match step {
            Step::Tree(entry) => {
                let (rest, tree) = self.lists.pop_tree(thread.list)?;
                self.given[tree] = Some(true);
                (thread.list, thread.is_bracketed) = (self.lists.append(rest, answer.list), false);
                match self.problem.avoided {
                    Some(_) => [Some(Mark::Exit), phrase, Some(Mark::Enter(tree))],
                    None => {
                        [None, phrase, phrase.and((self.stand_in(entry, tree) != tree).then_some(Mark::Meant(tree)))]
                    }
                }
            }
            _ => [None, phrase, None],
        };
        thread.draft = marks.into_iter().flatten().fold(thread.draft, |rest, mark| self.tokens.before(mark, rest));
        if let Step::Run(entry) = step {
            if !self.is_shared(entry, thread.list) {
                // The goal of such a run holds all that the thread had left to do.
                return self.offer(Thread { list: answer.list, ..thread });
            }
            (thread.list, thread.is_bracketed) = (answer.list, thread.is_bracketed && answer.list == thread.list);
        }
        thread.step += 1;
        // Threads that part at each item and meet again would multiply, so all but the first go on as a goal.
        if answer.earlier != NONE && self.plan.steps[thread.step] != Step::Return {
            thread.step = self.plan.remainder(thread.step);
        }
        self.ready.push(thread);
        None
    }

    /// The latest first.
    fn answers_from(&self, latest: u32) -> impl Iterator<Item = &Answer> {
        std::iter::successors(self.answers.get(latest as usize), |answer| self.answers.get(answer.earlier as usize))
    }

    fn is_answered(&mut self, thread: &Thread) -> bool {
        self.work += 1;
        let mut latest = self.answers_from(self.goals[thread.goal].answers).take(FEW_ANSWERS);
        latest.any(|answer| (answer.list, answer.first) == (thread.list, thread.next))
            || self.many_answers.contains(&(thread.goal, thread.list, thread.next))
    }

    fn offer(&mut self, thread: Thread) -> Option<()> {
        (!self.is_answered(&thread)).then(|| self.offers.push(Reverse((self.rank(), thread))))
    }

    fn keep_cheapest(&mut self, offer: Thread) {
        if self.is_answered(&offer) {
            return;
        }
        let earlier = std::mem::replace(&mut self.goals[offer.goal].answers, self.answers.len() as u32);
        let tokens = self.tokens.keep(offer.draft);
        let older = self.answers_from(earlier).nth(FEW_ANSWERS - 1).map(|old| (offer.goal, old.list, old.first));
        self.many_answers.extend(older);
        let answer = Answer { list: offer.list, first: offer.next, cost: offer.cost, tokens, earlier };
        self.answers.push(answer);
        let mut at = self.goals[offer.goal].waiting;
        while let Some(&Waiting { thread, earlier }) = self.waiting.get(at as usize) {
            self.resume(thread, answer);
            at = earlier;
        }
    }
}
