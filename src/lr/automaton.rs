//! The LR(1) automaton with its actions, after precedence and `$greedy` have settled what they can.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::cores::{Core, Cores, cores};
use super::states::{self, Relevance, StateId, States};
use crate::bnf::{Bnf, Move, RuleId, Ruling, ruling};
use crate::diagnostic::Diagnostic;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Symbol, TerminalId};
use crate::limits;

#[derive(Clone, Debug)]
pub struct Automaton {
    pub bnf: Arc<Bnf>,
    pub cores: Arc<Cores>,
    /// The first are the starts of the entry points.
    pub states: States,
    pub rows: IndexVec<StateId, Row>,
}

/// A state's row of the ACTION table.
#[derive(Clone, Debug)]
pub struct Row {
    pub shifts: TokenSet,
    /// Each reduction of the core, and the tokens on which it is made.
    pub reductions: Vec<(RuleId, TokenSet)>,
}

/// A state and a token.
pub type Cell = (StateId, TerminalId);

impl Automaton {
    /// It acts as the canonical automaton does, except that it may reduce before it finds an error. So it may also have
    /// two reductions in a cell where no canonical state has both, which `refined` mends.
    pub fn new(grammar: &Grammar) -> Result<Automaton, Diagnostic> {
        Automaton::of(grammar, Bnf::new(grammar)?)
    }

    /// The same for rules that have been multiplied out already. The tokens' levels are those in `grammar`.
    pub fn of(grammar: &Grammar, bnf: Bnf) -> Result<Automaton, Diagnostic> {
        let cores = cores(&bnf, grammar.starts.len()).ok_or_else(|| too_large(grammar))?;
        let empty =
            Automaton { bnf: Arc::new(bnf), cores: Arc::new(cores), states: States::new(), rows: IndexVec::new() };
        empty.refined(grammar, &[])
    }

    /// The automaton in which all ways into a state agree on the actions for each token of `cells`.
    pub fn refined(&self, grammar: &Grammar, cells: &[Cell]) -> Result<Automaton, Diagnostic> {
        let (bnf, cores, roots) = (&self.bnf, &self.cores, grammar.starts.len());
        let mut relevance = Relevance::none(cores, bnf.terminals);
        for (id, core) in cores.iter_enumerated() {
            for &(rule, node) in core.reductions.iter().filter(|(rule, _)| bnf.rules[*rule].level.is_some()) {
                relevance.add(id, node, &ruled(grammar, bnf, core, rule, Ruling::Shift));
            }
        }
        for &(state, token) in cells {
            let (core, tokens) = (self.states[state].core, TokenSet::of(bnf.terminals, [token]));
            cores[core].reductions.iter().for_each(|&(_, node)| _ = relevance.add(core, node, &tokens));
        }
        let mut states =
            states::split(cores, roots, bnf.terminals, &mut relevance).ok_or_else(|| too_large(grammar))?;
        let rows = |states: &States| -> IndexVec<StateId, Row> {
            states.iter().map(|state| row(grammar, bnf, &cores[state.core], &state.lookaheads)).collect()
        };
        let (mut found, mut has_barred) = (rows(&states), false);
        for (state, row) in states.iter_mut().zip(&found) {
            for (target, transition) in state.targets.iter_mut().zip(&cores[state.core].transitions) {
                has_barred |= target
                    .take_if(|_| transition.symbol.terminal().is_some_and(|token| !row.shifts.contains(token)))
                    .is_some();
            }
        }
        // What only a barred shift led to has no conflicts, and gives no lookaheads.
        if has_barred {
            states::keep_reachable(roots, &mut states);
            states::find_lookaheads(cores, roots, bnf.terminals, &mut states);
            found = rows(&states);
        }
        Ok(Automaton { bnf: Arc::clone(bnf), cores: Arc::clone(cores), states, rows: found })
    }

    pub fn core(&self, state: StateId) -> &Core {
        &self.cores[self.states[state].core]
    }

    pub fn transitions(&self, state: StateId) -> impl Iterator<Item = (Symbol, StateId)> {
        let pairs = self.core(state).transitions.iter().zip(&self.states[state].targets);
        pairs.filter_map(|(transition, &target)| Some((transition.symbol, target?)))
    }

    pub fn target(&self, state: StateId, symbol: Symbol) -> Option<StateId> {
        self.transitions(state).find(|&(own, _)| own == symbol).map(|(_, target)| target)
    }

    /// The reductions in a cell, and then its shift.
    pub fn actions(&self, (state, token): Cell) -> impl Iterator<Item = Move> {
        let Row { shifts, reductions, .. } = &self.rows[state];
        let reductions = reductions.iter().filter(move |(_, tokens)| tokens.contains(token));
        reductions.map(|&(rule, _)| Move::Reduce(rule)).chain(shifts.contains(token).then_some(Move::Shift(token)))
    }

    /// The cells with more than one action.
    pub fn conflicts(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (state, row) in self.rows.iter_enumerated() {
            let (mut once, mut twice) = (row.shifts.clone(), TokenSet::none(self.bnf.terminals));
            for (_, tokens) in &row.reductions {
                twice.absorb(&once.clone().and(tokens));
                once.absorb(tokens);
            }
            cells.extend(twice.iter().map(|token| (state, token)));
        }
        cells
    }

    /// The cells from which the parser has no choice but to reduce for ever. No rule derives itself alone, so that
    /// takes empty rules that pile up.
    pub fn endless_reductions(&self) -> Vec<Cell> {
        let is_empty = |rule: RuleId| self.bnf.rules[rule].symbols.is_empty();
        let mut exits = FxHashMap::default();
        let mut cells = Vec::new();
        for (state, row) in self.rows.iter_enumerated() {
            let tokens =
                row.reductions.iter().filter(|(rule, _)| is_empty(*rule)).flat_map(|(_, tokens)| tokens.iter());
            cells.extend(tokens.map(|token| (state, token)).filter(|&cell| self.exit(cell, &mut exits) == Exit::Never));
        }
        cells
    }

    /// How the forced reductions from `start` on come to pop its state.
    fn exit(&self, (start, token): Cell, known: &mut FxHashMap<Cell, Exit>) -> Exit {
        // The states on the stack from `start` up. One that is met again while it is still there never ends.
        let mut open: Vec<StateId> = Vec::new();
        let mut state = start;
        loop {
            let mut actions = self.actions((state, token));
            let mut exit = match (known.get(&(state, token)), actions.next(), actions.next()) {
                (Some(&exit), ..) => exit,
                (None, Some(Move::Reduce(rule)), None) if self.bnf.rules[rule].symbols.is_empty() => {
                    known.insert((state, token), Exit::Never);
                    open.push(state);
                    Exit::Pops(rule, 1)
                }
                (None, Some(Move::Reduce(rule)), None) => Exit::Pops(rule, self.bnf.rules[rule].symbols.len()),
                _ => Exit::Stops,
            };
            loop {
                let Some(&below) = open.last() else { return exit };
                exit = match exit {
                    Exit::Pops(rule, 1) => match self.target(below, Symbol::Nonterminal(self.bnf.rules[rule].lhs)) {
                        Some(target) => break state = target,
                        None => Exit::Stops,
                    },
                    Exit::Pops(rule, count) => Exit::Pops(rule, count - 1),
                    other => other,
                };
                known.insert((below, token), exit);
                open.pop();
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    /// It reduces by this rule, which pops this many states from the present one down.
    Pops(RuleId, usize),
    /// It shifts, fails or has a choice.
    Stops,
    Never,
}

/// The tokens that `core` can shift, and on which precedence has a ruling for `rule` other than `but`.
fn ruled(grammar: &Grammar, bnf: &Bnf, core: &Core, rule: RuleId, but: Ruling) -> TokenSet {
    let level = bnf.rules[rule].level;
    let tokens = core.shifts.iter().take_while(|_| level.is_some());
    TokenSet::of(
        bnf.terminals,
        tokens.filter(|&token| ruling(grammar, level, token).is_some_and(|ruling| ruling != but)),
    )
}

/// Each reduction is compared with the shift by itself, and every loser is dropped. Then `$greedy` takes what is left.
fn row(grammar: &Grammar, bnf: &Bnf, core: &Core, kernel: &[TokenSet]) -> Row {
    let nodes = if core.reductions.is_empty() { Vec::new() } else { core.close(kernel) };
    let lookaheads: Vec<TokenSet> = core.reductions.iter().map(|&(_, node)| nodes[node as usize].clone()).collect();
    let pairs = || core.reductions.iter().map(|&(rule, _)| rule).zip(&lookaheads);
    let shifts = pairs().fold(core.shifts.clone(), |shifts, (rule, lookahead)| {
        shifts.without(&ruled(grammar, bnf, core, rule, Ruling::Shift).and(lookahead))
    });
    let greedy = shifts.clone().and(&bnf.greedy);
    let reductions = pairs().map(|(rule, lookahead)| {
        let lost = bnf
            .refused_at_end(rule)
            .map_or(greedy.clone(), |refused| refused.clone().without(&core.shifts).or(&greedy));
        (rule, lookahead.clone().without(&ruled(grammar, bnf, core, rule, Ruling::Reduce)).without(&lost))
    });
    Row { reductions: reductions.collect(), shifts }
}

fn too_large(grammar: &Grammar) -> Diagnostic {
    let what = format!("states, {} items or {} MB in the LR automaton", limits::LR_ITEMS, limits::LR_BYTES >> 20);
    Diagnostic::limit(grammar.nonterminals[grammar.starts[0]].span, limits::LR_STATES, &what)
        .with_fix("let one `$token` stand for many literals, or split the grammar")
}
