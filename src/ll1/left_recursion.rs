//! Removes left recursion by the left-corner transform, on each cycle alone, and applies precedence to operands.
//!
//! A phrase of a left-recursive `E` is an atom, which starts with no member of the cycle, and then a tail that
//! climbs back up to `E`. The last operand of a rule with a level gets a tail without the operators that bind
//! less tightly, and a guard after it against those that it should have taken itself.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::RuleId;
use super::draft::{Body, Budget, Draft, Move, Node, Role, move_cost};
use crate::builder::action::Action;
use crate::conflicts;
use crate::diagnostic::Diagnostic;
use crate::engine::tables::Automaton;
use crate::grammar::flat::{Flat, FlatRule, Piece, Ruling};
use crate::grammar::graph::Components;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Level, NonterminalId, ProductionId, Symbol};

pub fn remove_left_recursion(
    grammar: &Grammar,
    lexer: Option<&Automaton>,
    flat: &Flat,
    budget: &mut Budget,
) -> Result<Draft, Diagnostic> {
    let mut transform = LeftCornerTransform::new(grammar, flat, cycles(grammar, lexer, flat)?);
    let starts = grammar.starts.iter().map(|&start| transform.id(Key::Goal(start, None))).collect();
    let mut nodes = IndexVec::new();
    while let Some(key) = transform.keys.get_index(nodes.len()).cloned() {
        let node = transform.node(key);
        budget.spent += node.bodies.iter().map(Vec::len).sum::<usize>() * move_cost(grammar.terminals.len());
        budget.check(grammar.nonterminals[node.source].span)?;
        nodes.push(node);
    }
    Ok(Draft { nodes, starts, terminals: grammar.terminals.len() })
}

/// The cycles of left corners. It is a conflict if one passes over an empty phrase, or reads nothing.
fn cycles(grammar: &Grammar, lexer: Option<&Automaton>, flat: &Flat) -> Result<Components, Diagnostic> {
    let nullable = |symbol: Symbol| symbol.nonterminal().is_some_and(|id| flat.sets.nullable[id]);
    let mut corners = Vec::new();
    for (lhs, rule) in flat.rules.iter_enumerated().flat_map(|(lhs, rules)| rules.iter().map(move |rule| (lhs, rule))) {
        let solid = rule.symbols().filter(|&symbol| !nullable(symbol)).count();
        for (index, piece) in rule.pieces.iter().enumerate() {
            let Piece::Symbol(symbol) = *piece else { continue };
            if let Symbol::Nonterminal(corner) = symbol {
                let alone = solid == usize::from(!nullable(symbol));
                corners.push(Corner { lhs, corner, rule, hidden: index > 0, alone });
            }
            if !nullable(symbol) {
                break;
            }
        }
    }
    let size = grammar.nonterminals.len();
    let inside = |components: &Components, each: &Corner| {
        components.index[each.lhs.index()] == components.index[each.corner.index()]
    };
    let units = Components::new(size, corners.iter().filter(|each| each.alone).map(Corner::edge));
    if let Some(found) = corners.iter().find(|each| each.alone && inside(&units, each)) {
        return Err(conflicts::cycle(grammar, lexer, found.production()));
    }
    let cycles = Components::new(size, corners.iter().map(Corner::edge));
    match corners.iter().find(|each| each.hidden && inside(&cycles, each)) {
        Some(found) => {
            let (production, corner) =
                (grammar.production_text(found.production()), &grammar.nonterminals[found.corner].name);
            let message = format!(
                "no LL(1) parser was found: `{production}` is left-recursive behind something that can be empty"
            );
            Err(conflicts::at_production(grammar, lexer, found.production(), message)
                .with_note(format!(
                    "a parser would have to know beforehand how many empty phrases stand before `{corner}`"
                ))
                .with_fix(format!("write the alternative once with `{corner}` first, and once with a token before it")))
        }
        None => Ok(cycles),
    }
}

/// A nonterminal that a rule can start with.
struct Corner<'a> {
    lhs: NonterminalId,
    corner: NonterminalId,
    rule: &'a FlatRule,
    /// Something that can be empty stands before it.
    hidden: bool,
    /// All the rest of the rule can be empty.
    alone: bool,
}

impl Corner<'_> {
    fn production(&self) -> ProductionId {
        let Some(&Piece::End(id)) = self.rule.pieces.last() else {
            unreachable!("a rule ends with its own production")
        };
        id
    }
    fn edge(&self) -> (usize, usize) {
        (self.lhs.index(), self.corner.index())
    }
}

/// The tokens with which a phrase may not go on, once it is complete.
type Blocked = Option<Rc<TokenSet>>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Goal(NonterminalId, Blocked),
    Atom(NonterminalId),
    /// The rest of a `goal` that starts with a `found`.
    Tail {
        goal: NonterminalId,
        blocked: Blocked,
        found: NonterminalId,
    },
}

struct LeftCornerTransform<'a> {
    grammar: &'a Grammar,
    flat: &'a Flat,
    has_greed: bool,
    cycles: Components,
    /// Each nonterminal's rules that start with no member of its cycle.
    atoms: IndexVec<NonterminalId, Vec<&'a FlatRule>>,
    /// The rules of its cycle that start with each nonterminal, and their left-hand sides.
    climbs: IndexVec<NonterminalId, Vec<(NonterminalId, &'a FlatRule)>>,
    /// The tokens that those rules read next.
    continuations: IndexVec<NonterminalId, TokenSet>,
    keys: IndexSet<Key, FxBuildHasher>,
    operands: FxHashMap<(NonterminalId, Level, NonterminalId), Body>,
}

impl<'a> LeftCornerTransform<'a> {
    fn new(grammar: &'a Grammar, flat: &'a Flat, cycles: Components) -> Self {
        let size = grammar.nonterminals.len();
        let (mut atoms, mut climbs) = (index_vec![Vec::new(); size], index_vec![Vec::new(); size]);
        let mut continuations = index_vec![TokenSet::none(grammar.terminals.len()); size];
        for (lhs, rules) in flat.rules.iter_enumerated() {
            for rule in rules {
                match rule.pieces[0] {
                    Piece::Symbol(Symbol::Nonterminal(corner))
                        if cycles.index[corner.index()] == cycles.index[lhs.index()] =>
                    {
                        climbs[corner].push((lhs, rule));
                        continuations[corner].absorb(&flat.sets.of_sequence(rule.symbols().skip(1)).0);
                    }
                    _ => atoms[lhs].push(rule),
                }
            }
        }
        LeftCornerTransform {
            grammar,
            flat,
            has_greed: grammar.terminals.iter().any(|terminal| terminal.greedy),
            cycles,
            atoms,
            climbs,
            continuations,
            keys: IndexSet::default(),
            operands: FxHashMap::default(),
        }
    }

    fn id(&mut self, key: Key) -> RuleId {
        RuleId::new(self.keys.insert_full(key).0)
    }

    fn node(&mut self, key: Key) -> Node {
        match key {
            Key::Goal(source, blocked) => {
                let role = if blocked.is_none() { Role::Whole } else { Role::Phrase };
                let bodies = match self.cycles.cyclic[source.index()] {
                    true => self.ascents(source, &blocked),
                    false => self.atom_bodies(source),
                };
                Node { source, role, bodies }
            }
            Key::Atom(source) => Node { source, role: Role::Phrase, bodies: self.atom_bodies(source) },
            Key::Tail { goal, blocked, found } => {
                Node { source: goal, role: Role::Rest, bodies: self.tail_bodies(goal, &blocked, found) }
            }
        }
    }

    fn atom_bodies(&mut self, lhs: NonterminalId) -> Vec<Body> {
        self.atoms[lhs].clone().into_iter().map(|rule| self.body(lhs, rule, 0)).collect()
    }

    fn ascents(&mut self, goal: NonterminalId, blocked: &Blocked) -> Vec<Body> {
        let cycle = &self.cycles.members[self.cycles.index[goal.index()]];
        let mut bottoms: Vec<NonterminalId> =
            cycle.iter().map(|&id| NonterminalId::new(id)).filter(|&id| !self.atoms[id].is_empty()).collect();
        bottoms.sort();
        let ascent = |found| {
            let keys = [Key::Atom(found), Key::Tail { goal, blocked: blocked.clone(), found }];
            keys.map(|key| Move::Call(self.id(key))).to_vec()
        };
        bottoms.into_iter().map(ascent).collect()
    }

    fn tail_bodies(&mut self, goal: NonterminalId, blocked: &Blocked, found: NonterminalId) -> Vec<Body> {
        let mut bodies = Vec::new();
        for (lhs, rule) in self.climbs[found].clone() {
            let mut body = Vec::new();
            if let Some(blocked) = blocked.as_ref().filter(|_| found == goal) {
                let (first, nullable) = self.flat.sets.of_sequence(rule.symbols().skip(1));
                if !nullable && first.clone().without(blocked).is_empty() {
                    continue;
                }
                body.extend(Move::guard(first.and(blocked)));
            }
            body.extend(self.body(lhs, rule, 1));
            body.extend(self.has_greed.then_some(Move::Fence(0)));
            body.push(Move::Call(self.id(Key::Tail { goal, blocked: blocked.clone(), found: lhs })));
            bodies.push(body);
        }
        bodies.extend((found == goal).then(Vec::new));
        bodies
    }

    /// The moves for the pieces of `rule` from `skip` on.
    fn body(&mut self, lhs: NonterminalId, rule: &FlatRule, skip: usize) -> Body {
        let last = rule.pieces.iter().rposition(|piece| matches!(piece, Piece::Symbol(_)));
        let mut body = Vec::new();
        for (index, piece) in rule.pieces.iter().enumerate().skip(skip) {
            if !self.grammar.levels.is_empty() && index == last.map_or(0, |last| last + 1) {
                body.push(Move::Close(lhs, rule.level));
            }
            match *piece {
                Piece::End(production) => body.push(Move::Action(Action::End(production))),
                Piece::Symbol(Symbol::Terminal(token)) => body.push(Move::Token(token)),
                Piece::Symbol(Symbol::Nonterminal(operand)) => match rule.level.filter(|_| Some(index) == last) {
                    Some(level) => body.extend(self.last_operand(lhs, level, operand)),
                    None => body.push(Move::Call(self.id(Key::Goal(operand, None)))),
                },
            }
        }
        body
    }

    /// The moves for `operand` at the end of a rule of `lhs` that has `level`.
    fn last_operand(&mut self, lhs: NonterminalId, level: Level, operand: NonterminalId) -> Body {
        if let Some(moves) = self.operands.get(&(lhs, level, operand)) {
            return moves.clone();
        }
        let ruled = |against: Ruling| {
            let tokens = self.continuations[operand].iter().filter(|&token| {
                self.flat.ruling(self.grammar, lhs, level, token).is_some_and(|ruling| ruling != against)
            });
            TokenSet::of(self.grammar.terminals.len(), tokens)
        };
        let (blocked, taken) = (ruled(Ruling::Shift), ruled(Ruling::Reduce));
        let goal = self.id(Key::Goal(operand, (!blocked.is_empty()).then(|| Rc::new(blocked))));
        let moves: Body = [Move::Call(goal)].into_iter().chain(Move::guard(taken)).collect();
        self.operands.insert((lhs, level, operand), moves.clone());
        moves
    }
}
