//! Finds the derivation with the fewest tokens that gives a tree.
//!
//! The builder is run backwards, so the token that comes next is always known. A goal is an entry of the plan, an
//! operand list and the class of that token. Each goal is worked on once, and its answers are settled cheapest first
//! (Knuth's generalisation of Dijkstra's algorithm). That is how `T → ( E )`, which leads round in a circle, is
//! used only where nothing shorter passes the guards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::forest::{Forest, TreeId};
use super::lexicon::Lexicon;
use super::operands::{EMPTY, ListId, Lists, Unpacker};
use super::plan::{EntryId, Plan, Step, StepId};
use super::roles::Role;
use super::survey::Survey;
use super::token_lists::{Mark, START, TokenList, TokenListId};
use super::words::{ClassId, PLAIN, Words};
use crate::grammar::{NonterminalId, ProductionId, Symbol};

define_index_type! { struct GoalId = u32; }
define_index_type! { struct FrameId = u32; }

/// The frame of a goal that returns to nothing.
const BASE: FrameId = FrameId::from_raw_unchecked(0);
/// Ends a chain of answers or of waiting threads.
const NONE: u32 = u32::MAX;
/// Ways to fit one template that are tried at first.
const WAYS: usize = 8;

#[derive(Clone, Copy)]
pub struct Problem<'p> {
    pub survey: &'p Survey<'p>,
    pub lexicon: &'p Lexicon<'p>,
    pub forest: &'p Forest,
    pub words: &'p Words,
    pub start: NonterminalId,
    pub tree: TreeId,
    /// Whether precedence, `$greedy` and `$soft` count.
    pub is_guarded: bool,
    /// How often a run may be open inside itself.
    pub patience: usize,
}

pub enum Outcome {
    /// The tokens, and about how many they are.
    Found(TokenList, TokenListId, usize),
    /// For each tree that an entry was asked for, whether any gave it; and whether more patience might help.
    Impossible(IndexVec<TreeId, Option<bool>>, bool),
    OutOfSteps,
}

pub fn search(problem: Problem, steps_left: &mut usize) -> Outcome {
    let Problem { survey, forest, .. } = problem;
    let (plan, entry) = Plan::new(survey, problem.start, problem.is_guarded);
    let most_ways = WAYS * (problem.patience + 1);
    let mut search = Search {
        problem,
        plan,
        lists: Lists::new(forest),
        unpacker: Unpacker { survey, forest, most_ways, is_cut: false, work: 0 },
        unpacked: None,
        frames: IndexVec::from_vec(vec![Frame { step: StepId::new(0), outer: BASE, repeats: 0 }]),
        known_frames: FxHashMap::default(),
        goals: IndexVec::new(),
        known_goals: FxHashMap::default(),
        answers: Vec::new(),
        waiting: Vec::new(),
        ready: Vec::new(),
        offers: BinaryHeap::new(),
        trail: TokenList::default(),
        given: forest.ids().map(|_| None).collect(),
        is_cut: false,
        work: 0,
    };
    let list = search.lists.push(EMPTY, Some(problem.tree));
    let root = search.goal(entry, BASE, list, PLAIN);
    let outcome = loop {
        if search.work + search.unpacker.work > *steps_left {
            break Outcome::OutOfSteps;
        } else if let Some(thread) = search.ready.pop() {
            search.run(thread);
        } else if let Some(Reverse(offer)) = search.offers.pop() {
            if offer.goal == root {
                break Outcome::Found(search.trail, offer.trail, offer.cost as usize);
            }
            search.keep_cheapest(offer);
        } else {
            break Outcome::Impossible(search.given, search.is_cut || search.unpacker.is_cut);
        }
    };
    *steps_left = steps_left.saturating_sub(search.work + search.unpacker.work);
    outcome
}

/// One way through a goal's rules, part done. The order makes the cheapest and then the earliest rule win.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Thread {
    cost: u32,
    rule: u32,
    trail: TokenListId,
    goal: GoalId,
    step: StepId,
    frame: FrameId,
    list: ListId,
    next: ClassId,
}

/// Where to go on after a `Run`. Equal chains of frames have one number, so goals can be shared.
struct Frame {
    step: StepId,
    outer: FrameId,
    repeats: usize,
}

/// The latest of its answers, and of the threads that wait for them.
struct Goal {
    answers: u32,
    waiting: u32,
}

#[derive(Clone, Copy)]
struct Answer {
    /// The prefix operands that are left, and the class of the first token.
    list: ListId,
    first: ClassId,
    cost: u32,
    trail: TokenListId,
    earlier: u32,
}

/// A thread at a `Tree`, `Free` or `Run` step, with the list that it came with.
struct Waiting {
    thread: Thread,
    earlier: u32,
}

struct Search<'p> {
    problem: Problem<'p>,
    plan: Plan<'p>,
    lists: Lists,
    unpacker: Unpacker<'p>,
    /// The last unpacking, which all variants of a production ask for in turn.
    unpacked: Option<(ProductionId, TreeId, Vec<ListId>)>,
    frames: IndexVec<FrameId, Frame>,
    known_frames: FxHashMap<(StepId, FrameId), FrameId>,
    goals: IndexVec<GoalId, Goal>,
    known_goals: FxHashMap<(EntryId, FrameId, ListId, ClassId), GoalId>,
    answers: Vec<Answer>,
    waiting: Vec<Waiting>,
    ready: Vec<Thread>,
    offers: BinaryHeap<Reverse<Thread>>,
    trail: TokenList,
    given: IndexVec<TreeId, Option<bool>>,
    is_cut: bool,
    work: usize,
}

impl Search<'_> {
    fn goal(&mut self, entry: EntryId, frame: FrameId, list: ListId, next: ClassId) -> GoalId {
        let goal = *self.known_goals.entry((entry, frame, list, next)).or_insert(self.goals.next_idx());
        if goal == self.goals.next_idx() {
            self.goals.push(Goal { answers: NONE, waiting: NONE });
            for (rule, &step) in self.plan.rules(entry).iter().enumerate().rev() {
                self.ready.push(Thread { cost: 0, rule: rule as u32, trail: START, goal, step, frame, list, next });
            }
        }
        goal
    }

    /// Goes on until the thread fails, waits or is an answer.
    fn run(&mut self, mut thread: Thread) -> Option<()> {
        let Problem { survey, forest, words, .. } = self.problem;
        loop {
            match self.plan.steps[thread.step] {
                Step::Guard(guard) => words.passes(&self.plan.guards[guard], thread.next).then_some(())?,
                Step::Token(terminal) => self.give(&mut thread, words.spellings[terminal]?, Mark::Token)?,
                Step::Leaf(terminal) => {
                    let (rest, leaf) = self.take(thread.list, Symbol::Terminal(terminal))?;
                    thread.list = rest;
                    self.give(&mut thread, leaf, Mark::Leaf)?;
                }
                Step::Unpack(production) => {
                    let (_, tree) = self.lists.pop_tree(thread.list)?;
                    if survey.built(production) == Some(forest.root(tree)) {
                        self.unpack(thread, production, tree);
                    }
                    return None;
                }
                Step::Fence => thread.list = self.lists.pop_fence(thread.list)?,
                Step::Leave(count) => self.lists.has_trees(thread.list, count).then_some(())?,
                Step::Tree(entry, _) => {
                    let (_, tree) = self.take(thread.list, Symbol::Nonterminal(self.plan.nonterminal(entry)?))?;
                    self.given[tree].get_or_insert(false);
                    let list = self.lists.push(EMPTY, Some(words.stand_in[tree]));
                    return self.wait(thread, entry, BASE, list);
                }
                Step::Free(entry, _) => return self.wait(thread, entry, BASE, EMPTY),
                Step::Run(entry) => {
                    let frame = self.frame(thread.step + 1, thread.frame)?;
                    return self.wait(thread, entry, frame, thread.list);
                }
                Step::Return if thread.frame == BASE => {
                    self.offer(thread);
                    return None;
                }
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

    fn take(&self, list: ListId, symbol: Symbol) -> Option<(ListId, TreeId)> {
        let Problem { survey, forest, .. } = self.problem;
        self.lists.pop_tree(list).filter(|&(_, tree)| survey.may_yield(symbol, forest.root(tree)))
    }

    fn give(&mut self, thread: &mut Thread, word: TreeId, mark: fn(TreeId) -> Mark) -> Option<()> {
        let Problem { lexicon, forest, words, .. } = self.problem;
        thread.cost = thread.cost.saturating_add(words.cost(lexicon, forest, word, thread.next)?);
        thread.next = words.class[word]?;
        thread.trail = self.trail.before(mark(word), thread.trail);
        self.work += 1;
        Some(())
    }

    fn unpack(&mut self, thread: Thread, production: ProductionId, tree: TreeId) {
        let known = self.unpacked.take().filter(|(own, of, _)| (*own, *of) == (production, tree));
        let lists = known.map_or_else(|| self.unpacker.unpack(&mut self.lists, production, tree), |(.., lists)| lists);
        for &list in lists.iter().rev() {
            if self.fits(thread.step + 1, list).is_some() {
                self.ready.push(Thread { step: thread.step + 1, list, ..thread });
            }
        }
        self.unpacked = Some((production, tree, lists));
    }

    /// Looks at the roots alone, so that no operand is searched for each of the operators that it does not follow.
    fn fits(&self, first: StepId, mut list: ListId) -> Option<()> {
        for step in &self.plan.steps[first..] {
            list = match *step {
                Step::Guard(_) | Step::Token(_) | Step::Free(..) => list,
                Step::Leaf(terminal) => self.take(list, Symbol::Terminal(terminal))?.0,
                Step::Tree(entry, _) if !self.plan.leaves_operands(entry) => {
                    self.take(list, Symbol::Nonterminal(self.plan.nonterminal(entry)?))?.0
                }
                _ => break,
            };
        }
        Some(())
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
        if repeats > self.problem.patience {
            self.is_cut = true;
            return None;
        }
        let frame = self.frames.push(Frame { step, outer, repeats });
        self.known_frames.insert((step, outer), frame);
        Some(frame)
    }

    fn wait(&mut self, thread: Thread, entry: EntryId, frame: FrameId, list: ListId) -> Option<()> {
        let goal = self.goal(entry, frame, list, thread.next);
        let earlier = std::mem::replace(&mut self.goals[goal].waiting, self.waiting.len() as u32);
        self.waiting.push(Waiting { thread, earlier });
        self.work += 1;
        let mut at = self.goals[goal].answers;
        while let Some(&answer) = self.answers.get(at as usize) {
            self.resume(thread, answer);
            at = answer.earlier;
        }
        None
    }

    fn resume(&mut self, mut thread: Thread, answer: Answer) -> Option<()> {
        let step = self.plan.steps[thread.step];
        if answer.cost > 0 {
            let role = if let Step::Tree(_, role) | Step::Free(_, role) = step { role } else { Role::Part };
            thread.trail = self.trail.before(Mark::Phrase(answer.trail, role), thread.trail);
        }
        (thread.cost, thread.next) = (thread.cost.saturating_add(answer.cost), answer.first);
        self.work += 1;
        match step {
            // The goal of a run holds all that the thread had left to do.
            Step::Run(_) => {
                self.offer(Thread { list: answer.list, ..thread });
                return None;
            }
            Step::Tree(..) => {
                let (rest, tree) = self.lists.pop_tree(thread.list)?;
                self.given[tree] = Some(true);
                if self.problem.words.stand_in[tree] != tree {
                    thread.trail = self.trail.before(Mark::Meant(tree), thread.trail);
                }
                thread.list = self.lists.append(rest, answer.list);
            }
            _ => {}
        }
        thread.step += 1;
        if answer.earlier == NONE {
            self.ready.push(thread);
            return None;
        }
        // Threads that part at each item and meet again would multiply, so all but the first go on as a goal.
        let (entry, step) = self.plan.remainder(thread.step);
        self.wait(Thread { step, ..thread }, entry, thread.frame, thread.list)
    }

    fn is_answered(&mut self, thread: &Thread) -> bool {
        let first = self.answers.get(self.goals[thread.goal].answers as usize);
        let mut answers = std::iter::successors(first, |answer| self.answers.get(answer.earlier as usize));
        answers.any(|answer| {
            self.work += 1;
            (answer.list, answer.first) == (thread.list, thread.next)
        })
    }

    fn offer(&mut self, thread: Thread) {
        if !self.is_answered(&thread) {
            self.offers.push(Reverse(thread));
        }
    }

    fn keep_cheapest(&mut self, offer: Thread) {
        if self.is_answered(&offer) {
            return;
        }
        let earlier = std::mem::replace(&mut self.goals[offer.goal].answers, self.answers.len() as u32);
        let answer = Answer { list: offer.list, first: offer.next, cost: offer.cost, trail: offer.trail, earlier };
        self.answers.push(answer);
        let mut at = self.goals[offer.goal].waiting;
        while let Some(&Waiting { thread, earlier }) = self.waiting.get(at as usize) {
            self.resume(thread, answer);
            at = earlier;
        }
    }
}
