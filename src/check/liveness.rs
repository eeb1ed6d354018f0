//! Which rules of an LR automaton take part in some accepted input, once precedence and `$greedy` have removed actions.
//!
//! This is the removal of useless symbols, done on the automaton, where a phrase also depends on the token after it.
//! A *site* is a state with a nonterminal that can start there, and a *walk* follows one of its rules from that state
//! to the reduction. A first fixpoint finds for each site the tokens that its phrases start with, and those before
//! which they can end. A second, from the entry points down, finds the tokens that really stand at both ends.
//!
//! With `$greedy ','` and `S = List ','`, `List` is never reduced before `','`. The walk of `S` needs just that, so it
//! never finishes.
//!
//! The sets forget which start goes with which end. So a useless rule may pass for live, but never the reverse.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::bnf::RuleId;
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, NonterminalId, Symbol};
use crate::lr::{Automaton, StateId};

/// Steps of all walks together. A larger automaton is not examined.
const MOST_STEPS: usize = 5_000_000;

/// A set of tokens. Those that no directive speaks of share one bit, and past 127 the others share bits too.
type Tokens = u128;
const ALL: Tokens = Tokens::MAX;

pub struct Liveness {
    /// For each rule: whether the parser can start on it.
    pub starts: Vec<bool>,
    /// For each rule: whether the parser can ever reduce by it.
    pub finishes: Vec<bool>,
    /// Whether it can then go on to accept.
    pub is_live: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Step {
    Token(Tokens),
    Site(usize),
}

struct Walk {
    rule: RuleId,
    steps: Vec<Step>,
    /// The tokens before which it is reduced.
    lookahead: Tokens,
}

/// What the phrases of a site, or of the rest of a walk, can do.
#[derive(Clone, Copy, Default, PartialEq)]
struct Phrases {
    /// The first tokens of those that have any, and the tokens before which those can end.
    first: Tokens,
    next: Tokens,
    /// The tokens before which it can be empty.
    empty: Tokens,
}

impl Step {
    fn phrases(self, sites: &[Phrases]) -> Phrases {
        match self {
            Step::Token(first) => Phrases { first, next: ALL, empty: 0 },
            Step::Site(site) => sites[site],
        }
    }
}

impl Phrases {
    /// The tokens that can come after a phrase, if only `allowed` can come at its start.
    fn after(self, allowed: Tokens) -> Tokens {
        (if self.first & allowed != 0 { self.next } else { 0 }) | (self.empty & allowed)
    }

    /// The tokens that can come at the start of a phrase, if only `wanted` can come after it.
    fn before(self, wanted: Tokens) -> Tokens {
        (if self.next & wanted != 0 { self.first } else { 0 }) | (self.empty & wanted)
    }
}

impl Walk {
    fn phrases(&self, sites: &[Phrases]) -> Phrases {
        let parts = || self.steps.iter().map(|step| step.phrases(sites));
        let (first, empty) = parts().rev().fold((0, self.lookahead), |(first, empty), part| {
            (part.before(first) | Phrases { empty: 0, ..part }.before(empty), part.empty & empty)
        });
        let next =
            if first == 0 { 0 } else { parts().fold(first, |allowed, part| part.after(allowed)) & self.lookahead };
        Phrases { first, next, empty }
    }
}

pub fn liveness(grammar: &Grammar, automaton: &Automaton) -> Option<Liveness> {
    let mut starts = vec![false; automaton.bnf.rules.len()];
    let (walks, end) = walks(grammar, automaton, &mut starts)?;
    let inner = |walk: &Walk| {
        walk.steps
            .iter()
            .filter_map(|step| if let Step::Site(site) = step { Some(*site) } else { None })
            .collect::<Vec<usize>>()
    };
    let mut uses: Vec<(usize, usize)> = walks
        .iter()
        .enumerate()
        .flat_map(|(site, walks)| walks.iter().flat_map(inner).map(move |used| (site, used)))
        .collect();
    uses.sort_unstable();
    uses.dedup();
    let mut sites = vec![Phrases::default(); walks.len()];
    let mut finishes = vec![false; automaton.bnf.rules.len()];
    fixpoint(walks.len(), &uses, |site| {
        let old = sites[site];
        for walk in &walks[site] {
            let (Phrases { first, next, empty }, all) = (walk.phrases(&sites), sites[site]);
            finishes[walk.rule.index()] |= first | empty != 0;
            sites[site] = Phrases { first: all.first | first, next: all.next | next, empty: all.empty | empty };
        }
        sites[site] != old
    });

    // For each site, the tokens that can come at its start and after it in an accepted input.
    let mut around: Vec<(Tokens, Tokens)> = vec![(0, 0); walks.len()];
    let mut pending: IndexSet<usize, FxBuildHasher> = (0..grammar.starts.len()).collect();
    pending.iter().for_each(|&root| around[root] = (ALL, end));
    let (mut is_live, mut wanted) = (vec![false; finishes.len()], Vec::new());
    while let Some(site) = pending.pop() {
        for walk in &walks[site] {
            let (mut allowed, after) = around[site];
            wanted.clear();
            let at_start = walk.steps.iter().rev().fold(after & walk.lookahead, |after, step| {
                wanted.push(after);
                step.phrases(&sites).before(after)
            });
            if at_start & allowed == 0 {
                continue;
            }
            is_live[walk.rule.index()] = true;
            for (&step, &after) in walk.steps.iter().zip(wanted.iter().rev()) {
                if let Step::Site(inner) = step {
                    let old = around[inner];
                    around[inner] = (old.0 | allowed, old.1 | after);
                    pending.extend((around[inner] != old).then_some(inner));
                }
                allowed = step.phrases(&sites).after(allowed);
            }
        }
    }
    Some(Liveness { starts, finishes, is_live })
}

/// The walks of each site, of which the first are the entry points, and the set with the end of input.
fn walks(grammar: &Grammar, automaton: &Automaton, starts: &mut [bool]) -> Option<(Vec<Vec<Walk>>, Tokens)> {
    let (bnf, mut named) = (&automaton.bnf, (1..Tokens::BITS).cycle());
    let bits: Vec<Tokens> = (grammar.terminals.iter())
        .map(|terminal| 1 << if terminal.greedy || terminal.level.is_some() { named.next().unwrap_or(0) } else { 0 })
        .collect();
    let compressed = |tokens: &TokenSet| tokens.iter().fold(0, |all, token| all | bits[token.index()]);
    let lookaheads: rustc_hash::FxHashMap<(StateId, RuleId), Tokens> = (automaton.rows.iter_enumerated())
        .flat_map(|(state, row)| row.reductions.iter().map(move |(rule, tokens)| ((state, *rule), compressed(tokens))))
        .collect();
    let targets: rustc_hash::FxHashMap<(StateId, Symbol), StateId> = (automaton.states.indices())
        .flat_map(|state| automaton.transitions(state).map(move |(symbol, target)| ((state, symbol), target)))
        .collect();
    let mut sites: IndexSet<(StateId, NonterminalId), FxBuildHasher> =
        (0..grammar.starts.len()).map(|root| (StateId::new(root), bnf.goal)).collect();
    let (mut all, mut work) = (Vec::new(), 0);
    while let Some(&(start, nonterminal)) = sites.get_index(all.len()).filter(|_| work <= MOST_STEPS) {
        let walk = |&rule: &RuleId| {
            let (mut state, mut steps) = (start, Vec::new());
            starts[rule.index()] = true;
            work += 1 + bnf.rules[rule].symbols.len();
            for &symbol in &bnf.rules[rule].symbols {
                let from = state;
                state = *targets.get(&(from, symbol))?;
                steps.push(match symbol {
                    Symbol::Terminal(token) => Step::Token(bits[token.index()]),
                    Symbol::Nonterminal(id) => Step::Site(sites.insert_full((from, id)).0),
                });
            }
            Some(Walk { rule, steps, lookahead: *lookaheads.get(&(state, rule))? })
        };
        all.push(bnf.nonterminals[nonterminal].rules.iter().filter_map(walk).collect());
    }
    (work <= MOST_STEPS).then_some((all, bits[END.index()]))
}
