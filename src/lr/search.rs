//! Finds short programs that go through a given action of the automaton: counterexamples, after Isradisaikul and Myers
//! (2015).
//!
//! A shortest way into a state is not enough, since the token may not follow a reduction on that way. So the search
//! runs over pairs of a state and the kernel items that have the token in their lookahead. From there, both actions
//! are followed on the same tokens. If they come to the same stack, the grammar is ambiguous.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Automaton, StateId};
use crate::bnf::{ItemId, Move, RuleId};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, NonterminalId, Symbol, TerminalId};
use crate::limits;

/// Pairs of stacks that are tried for one ambiguity, and stacks that are tried before one token.
const PAIRS: usize = 300;
const STACKS: usize = 200;

/// Lengths stop growing here.
const HUGE: u64 = 1 << 40;

pub struct Search<'a> {
    automaton: &'a Automaton,
    roots: usize,
    /// The length of each nonterminal's shortest text, and the rule that starts it.
    shortest: IndexVec<NonterminalId, Option<(u64, RuleId)>>,
    gotos: FxHashMap<(StateId, NonterminalId), StateId>,
    steps_left: Cell<usize>,
}

/// A parser, and how it got there.
#[derive(Clone)]
pub struct Run {
    /// It is empty once the input has been accepted.
    pub stack: Vec<StateId>,
    pub root: usize,
    pub moves: Vec<Move>,
}

/// A state, and which of its kernel items have the token in their lookahead.
type Approach = (StateId, Vec<bool>);

/// The ways into the states that differ for one token, shortest first. Each has the one before it, and the symbol between.
pub struct Approaches {
    token: TerminalId,
    all: IndexMap<Approach, Option<(usize, Symbol)>, FxBuildHasher>,
}

impl Run {
    /// The steps that keeping it counts as, so that the limit on steps bounds memory too.
    fn size(&self) -> usize {
        2 + (self.moves.len() + self.stack.len()) / 4
    }

    pub fn tokens(&self) -> Vec<TerminalId> {
        self.moves.iter().filter_map(|each| if let Move::Shift(token) = each { Some(*token) } else { None }).collect()
    }
}

impl<'a> Search<'a> {
    pub fn new(automaton: &'a Automaton, roots: usize) -> Self {
        let bnf = &automaton.bnf;
        let gotos = automaton.states.indices().flat_map(|state| {
            automaton
                .transitions(state)
                .filter_map(move |(symbol, target)| Some(((state, symbol.nonterminal()?), target)))
        });
        let (shortest, steps_left) =
            (index_vec![None; bnf.nonterminals.len()], Cell::new(limits::COUNTEREXAMPLE_STEPS));
        let mut search = Search { automaton, roots, shortest, gotos: gotos.collect(), steps_left };
        let uses = bnf.rules.iter().flat_map(|rule| {
            rule.symbols.iter().filter_map(|used| Some((rule.lhs.index(), used.nonterminal()?.index())))
        });
        fixpoint(bnf.nonterminals.len(), &uses.collect::<Vec<(usize, usize)>>(), |id| {
            let lengths =
                bnf.nonterminals[id].rules.iter().map(|&rule| (search.length(&bnf.rules[rule].symbols), rule));
            let better = lengths.min().filter(|new| new.0 < search.shortest[id].map_or(HUGE, |old| old.0));
            search.shortest[id] = better.or(search.shortest[id]);
            better.is_some()
        });
        search
    }

    /// There is no result once all searches together have taken too many steps.
    fn spend(&self, steps: usize) -> Option<()> {
        self.steps_left.set(self.steps_left.get().saturating_sub(steps));
        self.has_steps().then_some(())
    }

    pub fn has_steps(&self) -> bool {
        self.steps_left.get() > 0
    }

    fn length(&self, symbols: &[Symbol]) -> u64 {
        let each = symbols
            .iter()
            .map(|symbol| symbol.nonterminal().map_or(1, |id| self.shortest[id].map_or(HUGE, |(length, _)| length)));
        each.fold(0, |sum, length| (sum + length).min(HUGE))
    }

    /// Adds the moves that read a shortest text of `symbols`.
    fn derive(&self, symbols: &[Symbol], moves: &mut Vec<Move>) -> Option<()> {
        let mut pending: Vec<Result<Symbol, RuleId>> = symbols.iter().rev().map(|&symbol| Ok(symbol)).collect();
        while let Some(step) = pending.pop().filter(|_| moves.len() < 20 * limits::EXAMPLE_TOKENS) {
            match step {
                Err(rule) => moves.push(Move::Reduce(rule)),
                Ok(Symbol::Terminal(token)) => moves.push(Move::Shift(token)),
                Ok(Symbol::Nonterminal(id)) => {
                    let (_, rule) = self.shortest[id].filter(|&(length, _)| length <= limits::EXAMPLE_TOKENS as u64)?;
                    pending.push(Err(rule));
                    pending.extend(self.automaton.bnf.rules[rule].symbols.iter().rev().map(|&symbol| Ok(symbol)));
                }
            }
            self.spend(1)?;
        }
        (moves.len() < 20 * limits::EXAMPLE_TOKENS).then_some(())
    }

    /// For each node of the core of `state`, whether it has `token`, given which kernel items have.
    fn nodes(&self, state: StateId, kernel: &[bool], token: TerminalId) -> Vec<bool> {
        let core = self.automaton.core(state);
        let mut nodes: Vec<bool> = core.spontaneous.iter().map(|tokens| tokens.contains(token)).collect();
        nodes[..kernel.len()].copy_from_slice(kernel);
        while core.flows.iter().fold(false, |changed, &(from, to)| {
            (nodes[from as usize] && !std::mem::replace(&mut nodes[to as usize], true)) | changed
        }) {}
        nodes
    }

    /// Dijkstra's search, which may stop once it has passed `is_last`.
    pub fn approaches(&self, token: TerminalId, mut is_last: impl FnMut(StateId, &[Move]) -> bool) -> Approaches {
        let mut found = Approaches { token, all: IndexMap::default() };
        let starts = (0..self.roots).map(|root| Reverse((0, StateId::new(root), vec![token == END], None)));
        let mut queue: BinaryHeap<_> = starts.collect();
        let mut best: FxHashMap<(StateId, Vec<bool>), u64> = FxHashMap::default();
        while let Some(Reverse((length, state, kernel, parent))) = queue.pop() {
            let (nodes, index) = (self.nodes(state, &kernel, token), found.all.len());
            let Entry::Vacant(entry) = found.all.entry((state, kernel)) else { continue };
            entry.insert(parent);
            let transitions = &self.automaton.core(state).transitions;
            if is_last(state, &self.actions(state, &nodes, token))
                || self.spend(1 + transitions.len() + nodes.len() / 4).is_none()
            {
                break;
            }
            for (transition, target) in transitions.iter().zip(&self.automaton.states[state].targets) {
                let Some(target) = *target else { continue };
                let (length, kernel) = (
                    length + self.length(&[transition.symbol]),
                    transition.sources.iter().map(|&node| nodes[node as usize]).collect::<Vec<bool>>(),
                );
                let known = best.entry((target, kernel.clone())).or_insert(u64::MAX);
                if length < std::mem::replace(known, length.min(*known)) {
                    queue.push(Reverse((length, target, kernel, Some((index, transition.symbol)))));
                }
            }
        }
        found
    }

    /// The actions that the canonical automaton has.
    fn actions(&self, state: StateId, nodes: &[bool], token: TerminalId) -> Vec<Move> {
        let reductions = &self.automaton.core(state).reductions;
        let has_token = |rule: RuleId| reductions.iter().any(|&(own, node)| own == rule && nodes[node as usize]);
        self.automaton
            .actions((state, token))
            .filter(|action| !matches!(*action, Move::Reduce(rule) if !has_token(rule)))
            .collect()
    }

    /// Each way into a state that is `wanted`, as a parser that has gone it, and the actions there.
    pub fn arrivals(
        &self,
        approaches: &Approaches,
        wanted: impl Fn(StateId) -> bool,
    ) -> impl Iterator<Item = (Run, Vec<Move>)> {
        let all = approaches.all.keys().enumerate().filter(move |(_, (state, _))| wanted(*state));
        all.filter_map(move |(mut index, (state, kernel))| {
            let (mut stack, mut symbols) = (vec![*state], Vec::new());
            while let Some((before, symbol)) = approaches.all[index] {
                index = before;
                stack.push(approaches.all.get_index(index)?.0.0);
                symbols.push(symbol);
            }
            stack.reverse();
            symbols.reverse();
            let mut run = Run { root: stack[0].index(), stack, moves: Vec::new() };
            self.derive(&symbols, &mut run.moves)?;
            Some((run, self.actions(*state, &self.nodes(*state, kernel, approaches.token), approaches.token)))
        })
    }

    /// The parsers that have read `token`, starting with the action `first` if there is one.
    pub fn read(&self, run: &Run, token: TerminalId, first: Option<Move>) -> Vec<Run> {
        let bnf = &self.automaton.bnf;
        let (mut done, mut pending) = (Vec::new(), std::collections::VecDeque::from([(run.clone(), first)]));
        for _ in 0..STACKS + bnf.nonterminals.len() {
            let Some((run, first)) = pending.pop_front() else { break };
            let Some(&top) = run.stack.last().filter(|_| self.spend(4 + run.moves.len() / 16).is_some()) else { break };
            for action in
                self.automaton.actions((top, token)).filter(|&action| first.is_none_or(|first| first == action))
            {
                let mut run = run.clone();
                run.moves.push(action);
                match action {
                    Move::Shift(_) => run.stack.extend(self.automaton.target(top, Symbol::Terminal(token))),
                    Move::Reduce(rule) if bnf.rules[rule].lhs == bnf.goal => run.stack.clear(),
                    Move::Reduce(rule) => {
                        run.stack.truncate(run.stack.len() - bnf.rules[rule].symbols.len());
                        run.stack.push(self.gotos[&(run.stack[run.stack.len() - 1], bnf.rules[rule].lhs)]);
                        pending.push_back((run, None));
                        continue;
                    }
                }
                self.spend(run.size());
                done.push(run);
            }
        }
        done
    }

    /// `run` with a shortest rest of a program, which finishes `item` first if there is one. Precedence is not heeded.
    pub fn finish(&self, run: &Run, item: Option<ItemId>) -> Option<Run> {
        let (bnf, mut moves) = (&self.automaton.bnf, run.moves.clone());
        // A stack is its height under the top, and its top. With the top `None`, the input is accepted.
        type Stack = (usize, Option<StateId>);
        let first: Stack = (run.stack.len().saturating_sub(1), run.stack.last().copied());
        let mut reached: FxHashMap<Stack, Option<(Stack, ItemId)>> = FxHashMap::default();
        let mut queue = BinaryHeap::from([Reverse((0, first, None))]);
        let mut last = loop {
            let Reverse((length, stack @ (height, top), from)) = queue.pop().filter(|_| self.spend(4).is_some())?;
            if reached.contains_key(&stack) {
                continue;
            }
            reached.insert(stack, from);
            let Some(top) = top else { break stack };
            for &own in self
                .automaton
                .core(top)
                .kernel
                .iter()
                .filter(|&&own| stack != first || item.is_none_or(|item| item == own))
            {
                let (rule, dot) = (bnf.rule_of(own), bnf.dot(own));
                let above = self.gotos.get(&(run.stack[height - dot], rule.lhs)).copied();
                queue.push(Reverse((
                    length + self.length(&rule.symbols[dot..]),
                    (height + 1 - dot, above),
                    Some((stack, own)),
                )));
            }
        };
        let mut items = Vec::new();
        while let Some((before, item)) = reached[&last] {
            items.push(item);
            last = before;
        }
        for item in items.into_iter().rev() {
            self.derive(&bnf.rule_of(item).symbols[bnf.dot(item)..], &mut moves)?;
            moves.push(Move::Reduce(bnf.items[item].rule));
        }
        Some(Run { stack: Vec::new(), root: run.root, moves })
    }

    /// Two whole parses of one program that go on from `run` with the two `actions`.
    pub fn unify(&self, run: &Run, token: TerminalId, actions: [Move; 2]) -> Option<[Run; 2]> {
        let (mut pairs, mut queue, mut seen) = (Vec::<[Run; 2]>::new(), BinaryHeap::new(), FxHashSet::default());
        let mut next = vec![actions.map(|action| self.read(run, token, Some(action)))];
        let mut depth = 0;
        for _ in 0..PAIRS {
            for [firsts, seconds] in next.drain(..) {
                for (first, second) in firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second)))
                {
                    if first.stack == second.stack {
                        return Some([self.finish(first, None)?, self.finish(second, None)?]);
                    }
                    self.spend(first.size() + second.size())?;
                    if seen.insert((first.stack.clone(), second.stack.clone())) {
                        // Low stacks have least left to read.
                        queue.push(Reverse((
                            depth + 2 * (first.stack.len() + second.stack.len()),
                            pairs.len(),
                            depth + 1,
                        )));
                        pairs.push([first.clone(), second.clone()]);
                    }
                }
            }
            let Reverse((_, index, deeper)) = queue.pop()?;
            let [first, second] = pairs[index].each_ref().map(|run| self.next_tokens(run));
            next.extend(
                first.and(&second).iter().map(|token| pairs[index].each_ref().map(|run| self.read(run, token, None))),
            );
            depth = deeper;
        }
        None
    }

    /// Up to `most` programs that go on from `run` by `action`, and then in each way for a few tokens.
    pub fn continuations(&self, run: &Run, token: TerminalId, action: Move, most: usize) -> Vec<Vec<TerminalId>> {
        let (mut runs, mut programs) = (self.read(run, token, Some(action)), indexmap::IndexSet::new());
        for done in 0..most {
            let Some(run) = runs.get(done).cloned() else { break };
            programs.extend(self.finish(&run, None).map(|whole| whole.tokens()));
            let next = self.next_tokens(&run);
            runs.extend(
                next.iter()
                    .take(most.saturating_sub(runs.len()))
                    .flat_map(|token| self.read(&run, token, None))
                    .collect::<Vec<Run>>(),
            );
        }
        let mut programs: Vec<Vec<TerminalId>> = programs.into_iter().collect();
        programs.sort_by_key(Vec::len);
        programs
    }

    fn next_tokens(&self, run: &Run) -> TokenSet {
        let Some(&top) = run.stack.last() else { return TokenSet::none(self.automaton.bnf.terminals) };
        let row = &self.automaton.rows[top];
        row.reductions.iter().fold(row.shifts.clone(), |all, (_, tokens)| all.or(tokens))
    }

    /// Lets the work on one of `parts` things take its share of the steps that are left.
    pub fn with_share<T>(&self, parts: usize, work: impl FnOnce() -> T) -> T {
        let all = self.steps_left.get();
        self.steps_left.set(all / parts);
        let outcome = work();
        self.steps_left.set(all - all / parts + self.steps_left.get());
        outcome
    }
}
