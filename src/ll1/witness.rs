//! Two shortest programs that are alike up to a clash, and part there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};

use super::RuleId;
use super::draft::{Draft, Move};
use super::lookahead::Clash;
use crate::builder::action::Action;
use crate::conflicts::Witness;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::graph::fixpoint;
use crate::grammar::{END, ProductionId, TerminalId};
use crate::limits;

/// `None` if the programs are too long to show. Guards are heeded only at the choice.
pub fn witness(draft: &Draft, clash: &Clash) -> Option<Witness> {
    let search = Search::new(draft, clash.token);
    let bodies = clash.alternatives.map(|index| &draft.nodes[clash.rule].bodies[index][..]);
    let shapes =
        bodies.map(|body| if search.cost(body, Shape::Leading).is_some() { Shape::Leading } else { Shape::Empty });
    let (start, before, after) = search.surroundings(clash.rule, shapes.contains(&Shape::Empty))?;
    let mut at = 0;
    let mut reading = |side: usize| {
        let (mut replay, mut steps) = (Replay::default(), 0..limits::EXAMPLE_STEPS / 10);
        before.iter().try_for_each(|&part| search.derive(part, &mut replay, &mut steps))?;
        at = replay.tokens;
        search.derive((bodies[side], shapes[side]), &mut replay, &mut steps)?;
        after.iter().try_for_each(|&part| search.derive(part, &mut replay, &mut steps))?;
        Some(replay.finish())
    };
    let readings = [reading(0)?, reading(1)?];
    Some(Witness { start: draft.nodes[start].source, at, readings, others: Vec::new() })
}

/// Puts late actions back in their places, which gives the derivation of the grammar as written.
#[derive(Default)]
pub struct Replay {
    events: Vec<Event>,
    /// The events before each `Save` that is open.
    saved: Vec<Vec<Event>>,
    tokens: usize,
}

impl Replay {
    pub fn token(&mut self, token: TerminalId) {
        self.events.push(Event::Token(token));
        self.tokens += 1;
    }

    pub fn action(&mut self, action: &Action<ProductionId>) {
        match action {
            Action::End(id) => self.events.push(Event::End(*id)),
            Action::Save => self.saved.push(std::mem::take(&mut self.events)),
            Action::Late(actions) => {
                let since = std::mem::replace(&mut self.events, self.saved.pop().unwrap_or_default());
                actions.iter().for_each(|action| self.action(action));
                self.events.extend(since);
            }
        }
    }

    pub fn finish(self) -> Derivation {
        Derivation(self.events)
    }
}

/// What some moves are to derive.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Any,
    /// A text that starts with the clash's token.
    Leading,
    /// The empty text, before that token.
    Empty,
}

type Part<'d> = (&'d [Move], Shape);

/// The least length, the body that has it, and the move in it that reads the token.
type Best = (u64, usize, usize);

/// Lengths stop growing here.
const HUGE: u64 = 1 << 40;

struct Search<'d> {
    draft: &'d Draft,
    token: TerminalId,
    /// For each rule and shape.
    best: IndexVec<RuleId, [Option<Best>; 3]>,
}

impl<'d> Search<'d> {
    fn new(draft: &'d Draft, token: TerminalId) -> Self {
        let mut search = Search { draft, token, best: index_vec![[None; 3]; draft.nodes.len()] };
        let calls = draft.calls();
        for shape in [Shape::Any, Shape::Empty, Shape::Leading] {
            fixpoint(draft.nodes.len(), &calls, |id| {
                let bodies = draft.nodes[id].bodies.iter().enumerate();
                let costs = bodies.filter_map(|(index, body)| search.cost(body, shape).map(|(n, at)| (n, index, at)));
                let old = search.best[id][shape as usize];
                let better = costs.min().filter(|new| old.is_none_or(|old| new.0 < old.0));
                search.best[id][shape as usize] = better.or(old);
                better.is_some()
            });
        }
        search
    }

    fn length(&self, step: &Move, shape: Shape) -> Option<u64> {
        match (step, shape) {
            (Move::Call(callee), _) => self.best[*callee][shape as usize].map(|(length, ..)| length),
            (Move::Token(_), Shape::Any) => Some(1),
            (Move::Token(token), Shape::Leading) if *token == self.token => Some(1),
            (Move::Token(_), _) | (_, Shape::Leading) => None,
            (Move::Guard(refused), Shape::Empty) if refused.contains(self.token) => None,
            _ => Some(0),
        }
    }

    /// The least length of `moves` in `shape`, and which of them then reads the token.
    fn cost(&self, moves: &[Move], shape: Shape) -> Option<(u64, usize)> {
        if shape != Shape::Leading {
            let sum = moves.iter().map(|step| self.length(step, shape)).sum::<Option<u64>>()?;
            return Some((sum.min(HUGE), 0));
        }
        let passed = moves.iter().take_while(|step| self.length(step, Shape::Empty).is_some()).count();
        let through = |at: usize| {
            let length = self.length(moves.get(at)?, Shape::Leading)? + self.cost(&moves[at + 1..], Shape::Any)?.0;
            Some((length.min(HUGE), at))
        };
        (0..=passed).filter_map(through).min()
    }

    /// An entry point, and the least that stands before and after `target` in it. With `followed`, the token comes
    /// right after the target.
    fn surroundings(&self, target: RuleId, followed: bool) -> Option<(RuleId, Vec<Part<'d>>, Vec<Part<'d>>)> {
        type Node = (RuleId, bool);
        /// The caller, its body, the move that calls, and whether the rest of that body reads the token.
        type Call = Option<(Node, usize, usize, bool)>;
        let mut reached: IndexVec<RuleId, [Option<Call>; 2]> = index_vec![[None; 2]; self.draft.nodes.len()];
        let mut queue: BinaryHeap<Reverse<(u64, Node, Call)>> = BinaryHeap::new();
        for &start in &self.draft.starts {
            queue.extend([false, self.token == END].map(|followed| Reverse((0, (start, followed), None))));
        }
        while let Some(Reverse((around, place @ (rule, is_followed), call))) = queue.pop() {
            if reached[rule][usize::from(is_followed)].is_some() {
                continue;
            }
            reached[rule][usize::from(is_followed)] = Some(call);
            if place == (target, followed) {
                break;
            }
            for (index, body) in self.draft.nodes[rule].bodies.iter().enumerate() {
                for (at, callee) in body.iter().enumerate().filter_map(|(at, step)| Some((at, step.callee()?))) {
                    let shapes: &[Shape] = if is_followed { &[Shape::Empty] } else { &[Shape::Any, Shape::Leading] };
                    for &shape in shapes {
                        let sides = self.cost(&body[..at], Shape::Any).zip(self.cost(&body[at + 1..], shape));
                        let call = Some((place, index, at, shape == Shape::Leading));
                        queue.extend(sides.map(|((left, _), (right, _))| {
                            Reverse(((around + left + right).min(HUGE), (callee, shape != Shape::Any), call))
                        }));
                    }
                }
            }
        }
        let (mut before, mut after, mut place) = (Vec::new(), Vec::new(), (target, followed));
        while let Some((caller, index, at, leads)) = reached[place.0][usize::from(place.1)]? {
            let body = &self.draft.nodes[caller.0].bodies[index];
            let shape = if leads { Shape::Leading } else { [Shape::Any, Shape::Empty][usize::from(caller.1)] };
            before.push((&body[..at], Shape::Any));
            after.push((&body[at + 1..], shape));
            place = caller;
        }
        before.reverse();
        Some((place.0, before, after))
    }

    fn derive(&self, (moves, shape): Part<'d>, replay: &mut Replay, steps: &mut std::ops::Range<usize>) -> Option<()> {
        let mut pending = Vec::new();
        let schedule = |pending: &mut Vec<(&'d Move, Shape)>, moves: &'d [Move], shape: Shape, reader: usize| {
            let shape_at = |at: usize| match (shape, at.cmp(&reader)) {
                (Shape::Leading, std::cmp::Ordering::Less) => Shape::Empty,
                (Shape::Leading, std::cmp::Ordering::Greater) => Shape::Any,
                _ => shape,
            };
            pending.extend(moves.iter().enumerate().rev().map(|(at, step)| (step, shape_at(at))));
        };
        schedule(&mut pending, moves, shape, self.cost(moves, shape)?.1);
        while let Some((step, shape)) = pending.pop() {
            steps.next().filter(|_| replay.tokens <= limits::EXAMPLE_TOKENS)?;
            match step {
                Move::Token(token) => replay.token(*token),
                Move::Action(action) => replay.action(action),
                Move::Call(callee) => {
                    let (_, index, reader) = self.best[*callee][shape as usize]?;
                    schedule(&mut pending, &self.draft.nodes[*callee].bodies[index], shape, reader);
                }
                Move::Guard(_) | Move::Close(..) | Move::Fence(_) => {}
            }
        }
        Some(())
    }
}
