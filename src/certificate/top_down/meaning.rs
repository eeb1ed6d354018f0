//! The meaning of a grammar, as a parser that guesses: it has one run for each parse tree that the directives allow.
//!
//! Its stack has an entry for each symbol as written, and it ends productions in the builder's order. With
//! `S = 'a'? 'b'`, the run for `b` ends an empty `'a'?`, reads `b` and ends `S`. An entry's state is a set of places in
//! the rules of `Bnf::of_meaning`, with the canonical LR(1) state that says what precedence and `$greedy` allow there.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::bnf::lazy::{self, LazyAutomaton};
use crate::bnf::{Bnf, ItemId, Piece, RuleId};
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, NonterminalId, ProductionId, Symbol, TerminalId};

pub type StateId = u32;
/// An index into `Meaning::places`. The next place is one step further in the same rule.
type PlaceId = u32;

/// A nonterminal, and whether it is an `x+` that stands for `x*`.
pub type Phrase = (NonterminalId, bool);

/// The rules of a phrase, or of a tail that finishes one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rules {
    of: Phrase,
    /// For a tail: the phrase, the production that it ends, and the entries that are on the stack by then.
    finishes: Option<(Phrase, ProductionId, usize)>,
}

#[derive(Clone, Copy)]
enum Step {
    Token(TerminalId),
    Call(Rules),
    /// A group or an option ends, and the rule goes on.
    Part(ProductionId),
    /// The rule ends with this production.
    Finish(ProductionId, Phrase),
}

struct Place {
    step: Step,
    item: ItemId,
    /// The entries that the rule has pushed so far.
    depth: usize,
}

/// A production that can end, before one of `tokens`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ending {
    pub production: ProductionId,
    pub tokens: TokenSet,
    /// A directive has taken some tokens away.
    pub is_barred: bool,
    /// One of the state's own rules has it, and not only those that they predict.
    pub is_own: bool,
    /// What the entry under it has waited for, unless this is a part.
    pub phrase: Option<Phrase>,
}

#[derive(Clone)]
pub struct State {
    pub shifts: TokenSet,
    /// Those that its own rules read, and not only those that they predict.
    pub own_shifts: TokenSet,
    pub endings: Vec<Ending>,
    /// How far down the stack its rules began.
    pub depths: Vec<usize>,
    /// The phrases that those rules wait for, and the depths of the rules that do. Only these matter under other entries.
    pub awaited: Vec<Phrase>,
    pub waiting: Vec<usize>,
    pub role: Role,
    directed: lazy::StateId,
    /// The places that can go on.
    closure: Vec<PlaceId>,
}

/// All places at which an expression starts predict the same, so one call can serve them all. It then sees a
/// *general* state, which stands for any of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It has only the predictions, and not the rules that wait for them.
    General,
    /// It is where a general state leads by a phrase that those rules wait for, which only the caller knows.
    After(Phrase),
}

/// All that a general state does: its places, its moves, and where the directives go from it.
type Predictions = (Vec<PlaceId>, Vec<Phrase>, Vec<Ending>, Vec<Option<lazy::StateId>>);

/// What moves an entry's places on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Over {
    Token(TerminalId),
    Part(ProductionId),
    Phrase(Phrase),
}

pub struct Meaning<'a> {
    grammar: &'a Grammar,
    bnf: &'a Bnf,
    directives: LazyAutomaton,
    /// The tokens that have a level or are greedy.
    contested: TokenSet,
    places: Vec<Place>,
    starts: FxHashMap<Rules, Vec<PlaceId>>,
    kernels: FxHashMap<(Vec<PlaceId>, lazy::StateId), StateId>,
    generals: FxHashMap<Predictions, StateId>,
    /// For each state, its general one. Until that is known, the number of its own places.
    general: Vec<Result<StateId, usize>>,
    pub states: Vec<State>,
    targets: FxHashMap<(StateId, Over), Option<StateId>>,
    work: usize,
}

impl<'a> Meaning<'a> {
    pub fn new(grammar: &'a Grammar, bnf: &'a Bnf) -> Self {
        let contested = grammar.terminals.iter_enumerated().filter(|(_, each)| each.greedy || each.level.is_some());
        Meaning {
            grammar,
            bnf,
            directives: LazyAutomaton::new(grammar, bnf),
            contested: TokenSet::of(bnf.terminals, contested.map(|(id, _)| id)),
            places: Vec::new(),
            starts: FxHashMap::default(),
            kernels: FxHashMap::default(),
            generals: FxHashMap::default(),
            general: Vec::new(),
            states: Vec::new(),
            targets: FxHashMap::default(),
            work: 0,
        }
    }

    /// The steps taken so far, which also bound the memory.
    pub fn work(&self) -> usize {
        self.work + self.directives.work
    }

    /// The state that reads the entry point with this number, and then the end of input.
    pub fn start(&mut self, root: usize) -> StateId {
        let item = self.bnf.start(root);
        let rules = Rules { of: (self.grammar.starts[root], false), finishes: None };
        let kernel = vec![self.places.len() as PlaceId];
        self.places.push(Place { step: Step::Call(rules), item, depth: 0 });
        self.places.push(Place { step: Step::Token(END), item: item + 1, depth: 1 });
        let directed = self.directives.start(self.grammar, self.bnf, root);
        self.state(kernel, directed)
    }

    pub fn target(&mut self, from: StateId, over: Over) -> Option<StateId> {
        if let Some(&known) = self.targets.get(&(from, over)) {
            return known;
        }
        let state = &self.states[from as usize];
        if let (Role::General, Over::Phrase(phrase)) = (state.role, over)
            && state.awaited.contains(&phrase)
        {
            let after =
                self.add(State { depths: vec![1], role: Role::After(phrase), ..self.blank(state.directed) }, None);
            self.targets.insert((from, over), Some(after));
            return Some(after);
        }
        let moves = |place: &PlaceId| match (self.places[*place as usize].step, over) {
            (Step::Token(own), Over::Token(token)) => own == token,
            (Step::Part(own), Over::Part(production)) => own == production,
            (Step::Call(own), Over::Phrase(phrase)) => own.finishes.is_none() && own.of == phrase,
            _ => false,
        };
        let closure = &self.states[from as usize].closure;
        self.work += 8 + closure.len() / 8;
        let mut moved: Vec<PlaceId> = closure.iter().copied().filter(moves).collect();
        moved.sort_unstable();
        let own = self.states[from as usize].directed;
        let directed = moved.first().and_then(|&place| match over {
            Over::Part(_) => Some(own),
            _ => self.directives.advance(self.grammar, self.bnf, own, self.places[place as usize].item),
        });
        let target = directed.map(|directed| self.state(moved.iter().map(|place| place + 1).collect(), directed));
        self.targets.insert((from, over), target);
        target
    }

    /// The general state that can stand for `id` in the moves that are not its own, or else `id`.
    pub fn general(&mut self, id: StateId) -> StateId {
        let kernel = match self.general[id as usize] {
            Ok(known) => return known,
            Err(kernel) => kernel,
        };
        let state = &self.states[id as usize];
        let closure = state.closure[kernel..].to_vec();
        // After the end of a part, the directives go on from this very state.
        let has_part = state.endings.iter().any(|ending| ending.phrase.is_none() && !ending.is_own);
        let mut targets = vec![has_part.then_some(state.directed)];
        for &place in closure.iter().filter(|_| !self.contested.is_empty()) {
            let Place { step, item, .. } = self.places[place as usize];
            if matches!(step, Step::Token(_)) || matches!(step, Step::Call(rules) if !state.awaited.contains(&rules.of))
            {
                targets.push(self.directives.advance(self.grammar, self.bnf, state.directed, item));
            }
        }
        self.work += closure.len();
        let key = (closure.clone(), state.awaited.clone(), state.endings.clone(), targets);
        let general = self.generals.get(&key).copied().unwrap_or_else(|| {
            let state = self.states[id as usize].clone();
            self.add(State { depths: Vec::new(), waiting: Vec::new(), role: Role::General, closure, ..state }, None)
        });
        self.generals.insert(key, general);
        self.general[id as usize] = Ok(general);
        general
    }

    fn blank(&self, directed: lazy::StateId) -> State {
        State {
            shifts: TokenSet::none(self.bnf.terminals),
            own_shifts: TokenSet::none(self.bnf.terminals),
            endings: Vec::new(),
            depths: Vec::new(),
            awaited: Vec::new(),
            waiting: Vec::new(),
            role: Role::Plain,
            directed,
            closure: Vec::new(),
        }
    }

    /// `kernel` is the number of places that a general state would leave out, if it can have one.
    fn add(&mut self, state: State, kernel: Option<usize>) -> StateId {
        let id = self.states.len() as StateId;
        self.work += (3 + state.endings.len()) * (8 + self.bnf.terminals / 64);
        self.general.push(kernel.map_or(Ok(id), Err));
        self.states.push(state);
        id
    }

    fn state(&mut self, kernel: Vec<PlaceId>, directed: lazy::StateId) -> StateId {
        let key = (kernel, directed);
        if let Some(&known) = self.kernels.get(&key) {
            return known;
        }
        let kernel = &key.0;
        let mut state = self.blank(directed);
        state.depths.extend(kernel.iter().map(|&place| self.places[place as usize].depth));
        state.depths.sort_unstable();
        state.depths.dedup();
        let mut predicted: IndexSet<Rules, FxBuildHasher> = IndexSet::default();
        let mut pending: VecDeque<PlaceId> = kernel.iter().copied().collect();
        while let Some(place) = pending.pop_front() {
            self.work += 1;
            let Place { step, item, depth } = self.places[place as usize];
            let is_own = kernel.binary_search(&place).is_ok();
            if let Step::Token(token) = step
                && is_own
            {
                state.own_shifts.insert(token);
            }
            match step {
                Step::Token(END) => state.shifts.insert(END),
                Step::Token(_) | Step::Call(_) if !self.directives.allows(self.bnf, directed, item) => continue,
                Step::Token(token) => state.shifts.insert(token),
                Step::Call(rules) => {
                    if predicted.insert(rules) {
                        pending.extend(self.starts(rules));
                    }
                    if is_own {
                        state.awaited.extend((!state.awaited.contains(&rules.of)).then_some(rules.of));
                        state.waiting.extend((!state.waiting.contains(&depth)).then_some(depth));
                    }
                }
                Step::Part(production) => state.add(Ending {
                    production,
                    tokens: self.next_tokens(item),
                    is_barred: false,
                    is_own,
                    phrase: None,
                }),
                Step::Finish(production, phrase) => {
                    let next = self.next_tokens(item);
                    let rule = self.bnf.items[item].rule;
                    let may_end = |token| self.directives.may_end(self.grammar, self.bnf, directed, rule, token);
                    let contested = next.clone().and(&self.contested);
                    let barred = TokenSet::of(self.bnf.terminals, contested.iter().filter(|&token| !may_end(token)));
                    state.add(Ending {
                        production,
                        tokens: next.without(&barred),
                        is_barred: !barred.is_empty(),
                        is_own,
                        phrase: Some(phrase),
                    });
                }
            }
            state.closure.push(place);
        }
        // A tail is predicted, but goes on with a rule of the state's own.
        let calls_tail =
            |place: &PlaceId| matches!(self.places[*place as usize].step, Step::Call(Rules { finishes: Some(_), .. }));
        let own = state.closure.iter().take_while(|place| kernel.binary_search(place).is_ok()).count();
        let can_share = !state.awaited.is_empty() && !kernel.iter().any(calls_tail);
        let id = self.add(state, can_share.then_some(own));
        self.kernels.insert(key, id);
        id
    }

    /// At least the tokens that can be next at `item`.
    fn next_tokens(&self, item: ItemId) -> TokenSet {
        let rest = &self.bnf.items[item];
        let follow = &self.bnf.sets.follow[self.bnf.rule_of(item).lhs];
        if rest.nullable { rest.first.clone().or(follow) } else { rest.first.clone() }
    }

    fn starts(&mut self, rules: Rules) -> Vec<PlaceId> {
        if let Some(known) = self.starts.get(&rules) {
            return known.clone();
        }
        let all = &self.bnf.nonterminals[rules.of.0].rules;
        let starts: Vec<PlaceId> = all.iter().map(|&rule| self.lay_out(rule, rules)).collect();
        self.starts.insert(rules, starts.clone());
        starts
    }

    /// Makes the places of one of `rules`, and gives the first.
    fn lay_out(&mut self, id: RuleId, rules: Rules) -> PlaceId {
        let rule = &self.bnf.rules[id];
        let whole = rule.pieces_as(if rules.of.1 { Piece::Starred } else { Piece::Symbol });
        let (pieces, (phrase, last, mut depth)) = match (rules.finishes, whole.split_last()) {
            (Some(finishes), _) => (whole, finishes),
            (None, Some((&Piece::End(last), pieces))) => (pieces, (rules.of, last, 0)),
            (None, _) => unreachable!("a rule ends with its own production"),
        };
        let first = self.places.len() as PlaceId;
        let mut item = rule.first_item;
        for &piece in pieces {
            let step = match (piece, self.bnf.items[item].next) {
                (Piece::End(production), _) => Step::Part(production),
                (Piece::Choice(_), _) | (_, None) => continue,
                (_, Some(Symbol::Terminal(token))) => Step::Token(token),
                (_, Some(Symbol::Nonterminal(inner))) => Step::Call(Rules {
                    of: (inner, piece == Piece::Starred),
                    finishes: (inner > self.bnf.goal).then_some((phrase, last, depth)),
                }),
            };
            self.places.push(Place { step, item, depth });
            match step {
                Step::Part(production) => depth -= self.grammar.productions[production].items.len(),
                _ => item += 1,
            }
            depth += 1;
        }
        self.places.push(Place { step: Step::Finish(last, phrase), item, depth });
        self.work += 4 * pieces.len();
        first
    }
}

impl State {
    fn add(&mut self, ending: Ending) {
        match self.endings.iter_mut().find(|known| known.production == ending.production) {
            Some(known) => {
                known.tokens.absorb(&ending.tokens);
                known.is_own |= ending.is_own;
                known.is_barred |= ending.is_barred;
            }
            None => self.endings.push(ending),
        }
    }
}
