//! A second chance for a grammar with conflicts: what builds nothing need not be told apart.
//!
//! The end of a *plain* production, one that leaves the operands alone, only folds its items' marks into one or
//! none. Lists that differ in such ends alone, or that pile them up, look alike to the builder once the ends are
//! named by what they do and run as early as they can.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::RuleId;
use super::draft::{Body, Draft, Move, Node, Role};
use crate::builder::action::Action;
use crate::builder::program::{Program, Work};
use crate::grammar::graph::Components;
use crate::grammar::{Grammar, NonterminalKind, ProductionId, Symbol};

pub fn relax(grammar: &Grammar, program: &Program, mut draft: Draft) -> Draft {
    let marks = Marks { grammar, program };
    marks.start_stars_like_pluses(&mut draft);
    marks.end_before_recursion(&mut draft);
    let mut alike = FxHashMap::default();
    for body in draft.nodes.iter_mut().flat_map(|node| &mut node.bodies) {
        body.retain_mut(|step| match step {
            Move::Action(Action::End(id)) if marks.is_plain(*id) => {
                *id = *alike.entry(&program.instructions[*id]).or_insert(*id);
                !program.instructions[*id].is_idle()
            }
            _ => true,
        });
    }
    draft
}

struct Marks<'a> {
    grammar: &'a Grammar,
    program: &'a Program,
}

/// The body of a plain production with no level: its symbols, and the production.
type Plain = (Vec<Move>, ProductionId);

impl Marks<'_> {
    fn is_plain(&self, id: ProductionId) -> bool {
        let instruction = &self.program.instructions[id];
        instruction.work == Work::Nothing && !instruction.reads_start()
    }

    fn is_marked(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Terminal(id) => self.program.tokens[id].marked,
            Symbol::Nonterminal(id) => {
                self.grammar.nonterminals[id].productions.iter().any(|&each| self.program.instructions[each].marked)
            }
        }
    }

    fn plain(&self, body: &[Move]) -> Option<Plain> {
        let (&Move::Action(Action::End(id)), before) = body.split_last()? else { return None };
        let symbols: Vec<Move> = before.iter().filter(|step| !matches!(step, Move::Close(_, None))).cloned().collect();
        let is_whole = symbols.iter().all(Move::is_symbol) && symbols.len() == self.grammar.productions[id].items.len();
        (is_whole && self.is_plain(id)).then_some((symbols, id))
    }

    /// The mark of the first `x` can serve for all of `x*`, as it does for `x+`.
    fn start_stars_like_pluses(&self, draft: &mut Draft) {
        for id in draft.nodes.indices() {
            let Node { source, role, bodies } = &draft.nodes[id];
            let list = &self.grammar.nonterminals[*source];
            let (NonterminalKind::Repeat, &[none, more], [body]) = (list.kind, &list.productions[..], &bodies[..])
            else {
                continue;
            };
            let [atom @ Move::Call(_), Move::Call(tail)] = &body[..] else { continue };
            let is_star = *role != Role::Rest && self.grammar.productions[none].items.is_empty();
            if is_star && self.is_plain(more) && self.grammar.productions[more].symbols().all(|s| self.is_marked(s)) {
                let unfolded = |body: &Body| {
                    body.iter().filter(|step| **step != Move::Action(Action::End(more))).cloned().collect()
                };
                let first = |body: &Body| if body.is_empty() { vec![atom.clone()] } else { unfolded(body) };
                draft.nodes[id].bodies = draft.nodes[*tail].bodies.iter().map(first).collect();
            }
        }
    }

    /// In `L → x ',' L`, the end moves before the inner `L` if that leaves no mark, and else to just after the inner
    /// `L`'s first symbol, whose mark is the one that it would leave.
    fn end_before_recursion(&self, draft: &mut Draft) {
        let plains: IndexVec<RuleId, Vec<Option<Plain>>> =
            draft.nodes.iter().map(|node| node.bodies.iter().map(|body| self.plain(body)).collect()).collect();
        let last_call = |plain: &Plain| plain.0.last().and_then(Move::callee);
        let tail_calls = plains.iter().enumerate().flat_map(|(caller, plains)| {
            plains.iter().flatten().filter_map(last_call).map(move |callee| (caller, callee.index()))
        });
        let cycles = Components::new(plains.len(), tail_calls).index;
        // Each rule to make: its number, the rule that it copies, and the end that it owes its caller.
        let mut pending: Vec<(RuleId, RuleId, Option<ProductionId>)> =
            plains.indices().map(|id| (id, id, None)).collect();
        let (originals, mut copies) = (draft.nodes.clone(), FxHashMap::default());
        let end = |id: ProductionId| Move::Action(Action::End(id));
        while let Some((id, original, owed)) = pending.pop() {
            let mut bodies = Vec::new();
            for (body, plain) in originals[original].bodies.iter().zip(&plains[original]) {
                let Some((mut moves, own)) = plain.clone().filter(|(symbols, _)| !symbols.is_empty()) else {
                    bodies.push(body.iter().cloned().chain(owed.map(end)).collect());
                    continue;
                };
                let is_unit = moves.len() == 1;
                let inner =
                    moves.last().and_then(Move::callee).filter(|n| cycles[n.index()] == cycles[original.index()]);
                let inner_is_marked = inner.is_some_and(|n| self.is_marked(Symbol::Nonterminal(originals[n].source)));
                let mut owes = owed;
                match inner {
                    Some(_) if !inner_is_marked => moves.insert(moves.len() - 1, end(own)),
                    Some(inner) if self.program.instructions[own].marked => {
                        // The end of a marked unit production does nothing, so the debt is handed on.
                        let debt = if is_unit { owes.take() } else { Some(own) };
                        let copy = debt.map_or(inner, |debt| {
                            *copies.entry((inner, debt)).or_insert_with(|| {
                                pending.push((draft.nodes.next_idx(), inner, Some(debt)));
                                draft.nodes.push(Node {
                                    source: originals[inner].source,
                                    role: Role::Rest,
                                    bodies: Vec::new(),
                                })
                            })
                        });
                        moves.pop();
                        moves.push(Move::Call(copy));
                    }
                    _ => moves.extend_from_slice(&body[moves.len()..]),
                }
                moves.splice(1..1, owes.map(end));
                bodies.push(moves);
            }
            draft.nodes[id].bodies = bodies;
        }
    }
}
