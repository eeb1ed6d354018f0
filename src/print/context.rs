//! Which tokens may come next at each place in a rule, under precedence, `$greedy` and `$soft`.
//!
//! All three choose between rules that have read the same text, so they depend on what stands to the left. The LR(0)
//! state says enough of that: its kernel holds the rivals. In `a * b + c`, the state after `b` holds `E * E •` and
//! `E • + E`, and the first wins. So an `E → E + E` that starts in the state after `*` has `+` refused at its dot.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::slots::{SlotId, Slots};
use crate::grammar::flat::Ruling;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, NonterminalId, Symbol, Terminal, TerminalId};

define_index_type! { pub struct StateId = u32; }

/// Where a phrase stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    state: StateId,
    /// The phrase is the start of a left-recursive one, so it may end where only that recursion continues it.
    is_corner: bool,
}

/// The tokens that must not come next.
#[derive(Clone, Debug)]
pub struct Guard {
    pub refused: TokenSet,
    /// Soft keywords that would be read as such, so that no other token may be spelt like them.
    pub keywords: TokenSet,
}

/// One dot of a rule in its context.
pub struct Place {
    pub guard: Option<Guard>,
    /// The context of the symbol after the dot.
    pub context: Context,
}

pub struct Contexts<'p> {
    grammar: &'p Grammar,
    slots: &'p Slots,
    /// Without it, there is one context and no guard.
    is_active: bool,
    kernels: IndexSet<Vec<SlotId>, FxBuildHasher>,
    moves: FxHashMap<(StateId, Symbol), StateId>,
    dots: IndexVec<SlotId, usize>,
    levelled: TokenSet,
    greedy: TokenSet,
    soft: TokenSet,
}

/// Whether it matters to any guard that this terminal comes next.
pub fn is_contested(terminal: &Terminal) -> bool {
    terminal.level.is_some() || terminal.greedy
}

impl<'p> Contexts<'p> {
    /// The contexts of one entry point. They are made as they are asked for.
    pub fn new(grammar: &'p Grammar, slots: &'p Slots, start: NonterminalId, is_guarded: bool) -> (Self, Context) {
        let tokens = |test: fn(&Terminal) -> bool| {
            let members = grammar.terminals.iter_enumerated().filter(|(_, terminal)| test(terminal));
            TokenSet::of(grammar.terminals.len(), members.map(|(id, _)| id))
        };
        let dots = slots.all.iter().scan(0, |dot, slot| {
            let next = if slot.next.is_some() { *dot + 1 } else { 0 };
            Some(std::mem::replace(dot, next))
        });
        let contexts = Contexts {
            grammar,
            slots,
            is_active: is_guarded && grammar.terminals.iter().any(|terminal| is_contested(terminal) || terminal.soft),
            kernels: IndexSet::from_iter([slots.rules[start].clone()]),
            moves: FxHashMap::default(),
            dots: dots.collect(),
            levelled: tokens(|terminal| terminal.level.is_some()),
            greedy: tokens(|terminal| terminal.greedy),
            soft: tokens(|terminal| terminal.soft),
        };
        (contexts, Context { state: StateId::new(0), is_corner: false })
    }

    /// The place at each dot of the rule that starts at `first`.
    pub fn places(&mut self, first: SlotId, context: Context) -> Vec<Place> {
        let slots = self.slots;
        let lhs = slots.all[first].lhs;
        let mut path = vec![context.state];
        while let Some(symbol) = slots.all[first + (path.len() - 1)].next {
            let state = path[path.len() - 1];
            path.push(if self.is_active { self.advance(state, symbol) } else { state });
        }
        let place = |dot: usize| {
            if !self.is_active {
                return Place { guard: None, context };
            }
            let slot = &slots.all[first + dot];
            let rivals = if dot == 0 { &slots.rules[lhs] } else { &self.kernels[path[dot].index()] };
            let read = rivals.iter().fold(self.none(), |read, &rival| read.or(&slots.all[rival].first));
            let mut refused = self.barred(rivals).and(&slot.first);
            for token in read.clone().and(&self.levelled).iter() {
                if matches!(self.ruling(first + dot, token), Some(Ruling::Shift | Ruling::Neither)) {
                    refused.insert(token);
                }
            }
            if slot.next.is_none() && !self.greedy.is_empty() {
                refused.absorb(&self.continuations(lhs, &path, context.is_corner).and(&self.greedy));
            }
            let keywords = read.and(&self.soft);
            let cycle = |id: NonterminalId| slots.left_cycle[id.index()];
            let recurs = slot.next.and_then(Symbol::nonterminal).is_some_and(|inner| cycle(inner) == cycle(lhs));
            Place {
                guard: (!refused.is_empty() || !keywords.is_empty()).then_some(Guard { refused, keywords }),
                context: Context { state: path[dot], is_corner: dot == 0 && recurs && !self.greedy.is_empty() },
            }
        };
        (0..path.len()).map(place).collect()
    }

    fn none(&self) -> TokenSet {
        TokenSet::none(self.grammar.terminals.len())
    }

    fn ruling(&self, slot: SlotId, next: TerminalId) -> Option<Ruling> {
        let slot = &self.slots.all[slot];
        self.slots.flat.ruling(self.grammar, slot.lhs, slot.level.filter(|_| slot.next.is_none())?, next)
    }

    /// The tokens that none of `rivals` may read, because one of them ends first.
    fn barred(&self, rivals: &[SlotId]) -> TokenSet {
        let bars = |token: &TerminalId| {
            rivals.iter().any(|&rival| matches!(self.ruling(rival, *token), Some(Ruling::Reduce | Ruling::Neither)))
        };
        TokenSet::of(self.grammar.terminals.len(), self.levelled.iter().filter(bars))
    }

    /// The tokens that could continue a phrase of `lhs` whose symbols led along `path`.
    fn continuations(&mut self, lhs: NonterminalId, path: &[StateId], is_corner: bool) -> TokenSet {
        let slots = self.slots;
        if path.len() == 1 {
            let first = if is_corner { self.none() } else { slots.flat.sets.first[lhs].clone() };
            return first.without(&self.barred(&slots.rules[lhs]));
        }
        let inside: FxHashSet<NonterminalId> =
            self.closure(slots.rules[lhs].clone()).iter().map(|&slot| slots.all[slot].lhs).collect();
        // Each state that ending inner phrases leads to, and how many symbols then stand in the phrase.
        let mut reached: IndexSet<(StateId, usize)> = IndexSet::from([(path[path.len() - 1], path.len() - 1)]);
        let (mut tokens, mut done) = (self.none(), 0);
        while let Some(&(state, length)) = reached.get_index(done) {
            let rivals = self.kernels[state.index()].clone();
            let barred = self.barred(&rivals);
            for rival in rivals {
                let slot = &slots.all[rival];
                let origin = length.checked_sub(self.dots[rival]);
                let Some(origin) = origin.filter(|&origin| origin > 0 || inside.contains(&slot.lhs)) else { continue };
                tokens.absorb(&slot.first.clone().without(&barred));
                let recurs = origin == 0 && slots.left_cycle[slot.lhs.index()] == slots.left_cycle[lhs.index()];
                if slot.nullable && !(is_corner && recurs) {
                    reached.insert((self.advance(path[origin], Symbol::Nonterminal(slot.lhs)), origin + 1));
                }
            }
            done += 1;
        }
        tokens
    }

    fn advance(&mut self, state: StateId, symbol: Symbol) -> StateId {
        if let Some(&known) = self.moves.get(&(state, symbol)) {
            return known;
        }
        let items = self.closure(self.kernels[state.index()].clone()).into_iter();
        let mut kernel: Vec<SlotId> =
            items.filter(|&slot| self.slots.all[slot].next == Some(symbol)).map(|slot| slot + 1).collect();
        kernel.sort_unstable();
        kernel.dedup();
        let next = StateId::new(self.kernels.insert_full(kernel).0);
        self.moves.insert((state, symbol), next);
        next
    }

    fn closure(&self, mut items: Vec<SlotId>) -> Vec<SlotId> {
        let (mut predicted, mut done) = (FxHashSet::default(), 0);
        while let Some(&slot) = items.get(done) {
            let wanted = self.slots.all[slot].next.and_then(Symbol::nonterminal);
            items.extend(wanted.filter(|&id| predicted.insert(id)).into_iter().flat_map(|id| &self.slots.rules[id]));
            done += 1;
        }
        items
    }
}
