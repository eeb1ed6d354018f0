//! Finds the roots, operators and tokens, that each operand of each normal form can have. They become Ĝ's domains.
//!
//! The problem is the prefix operand, which comes from whoever uses a rule:
//!
//! ```text
//! S    → a Number Bang $operator A | b String Bang $operator B
//! Bang → λ | ! $operator Not(1)
//! ```
//!
//! One set for all that `Bang` leaves would put `String` under `A`. The method is interprocedural data-flow analysis
//! with procedure summaries, a rule being the procedure, and it takes two least fixpoints.
//!
//! 1. Bottom-up, what each rule yields, in terms of the operands that it takes. `Bang` yields `Not` or its operand.
//!    Each use puts in its own operand, so `A` gets {`Number`, `Not`} and `B` gets {`String`, `Not`}.
//! 2. Top-down, what each rule is handed over all its uses. `Bang` is handed {`Number`, `String`}. Only the nodes that
//!    the rule itself builds, here `Not`, see that union.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::reading::{Atom, Operand, Reading, Readings};
use super::summary::{Summaries, Summary};
use super::tau::Constant;
use crate::grammar::counts::passing_components;
use crate::grammar::graph::fixpoint;
use crate::grammar::{Grammar, NonterminalId, OperatorId, ProductionId, Symbol, TerminalId};
use crate::shape::claims::{Claim, Claims, RootSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    Leaf(TerminalId),
    Node(OperatorId),
}

#[derive(Clone, Debug, Default)]
pub struct Roots {
    leaves: FixedBitSet,
    nodes: FixedBitSet,
    /// The operands of the window that it may be.
    prefixes: FixedBitSet,
    /// It was taken from a run of unknown length, so the set may be too large.
    pub loose: bool,
}

impl Roots {
    fn of(root: Root) -> Roots {
        let mut roots = Roots::default();
        match root {
            Root::Leaf(id) => roots.leaves.grow_and_insert(id.index()),
            Root::Node(id) => roots.nodes.grow_and_insert(id.index()),
        }
        roots
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a Roots>) -> Roots {
        let mut union = Roots::default();
        sets.into_iter().for_each(|set| _ = union.absorb(set));
        union
    }

    /// Adds `other`, and says whether that changed anything.
    fn absorb(&mut self, other: &Roots) -> bool {
        let mut grows = other.loose && !self.loose;
        self.loose |= other.loose;
        for (own, more) in
            [(&mut self.leaves, &other.leaves), (&mut self.nodes, &other.nodes), (&mut self.prefixes, &other.prefixes)]
        {
            grows |= !more.is_subset(own);
            own.union_with(more);
        }
        grows
    }

    /// Puts in the roots of each prefix operand that the set names.
    fn substitute<'a>(mut self, prefix: impl Fn(usize) -> &'a Roots) -> Roots {
        std::mem::take(&mut self.prefixes).ones().for_each(|above| _ = self.absorb(prefix(above)));
        self
    }

    fn claimed(&self) -> RootSet {
        RootSet { leaves: self.leaves.clone(), operators: self.nodes.clone(), taken: self.prefixes.clone() }
    }

    pub fn members(&self) -> Vec<Root> {
        let leaves = self.leaves.ones().map(|id| Root::Leaf(id.into()));
        leaves.chain(self.nodes.ones().map(|id| Root::Node(id.into()))).collect()
    }
}

pub struct Origins {
    /// For each result in each nonterminal's summary.
    pub yields: IndexVec<NonterminalId, Vec<Roots>>,
    /// For each operand that each nonterminal takes, topmost first.
    handed: IndexVec<NonterminalId, Vec<Roots>>,
    /// For each atom of each production. What the production is handed has been put in.
    atoms: IndexVec<ProductionId, Vec<Roots>>,
    /// Whether the nonterminal's run pools unlike operands, as `(Identifier ':' Number)*` does. Ĝ forgets their order.
    pub mixed: IndexVec<NonterminalId, bool>,
}

impl Origins {
    pub fn new(grammar: &Grammar, summaries: &Summaries, readings: &Readings) -> Self {
        let size = grammar.nonterminals.len();
        let of =
            |id: usize| grammar.nonterminals[id].productions.iter().filter_map(|&p| Some((p, readings[p].as_ref()?)));
        let passing =
            grammar.useful().flat_map(|(_, p)| p.passed_on().into_iter().map(|id| (p.lhs.index(), id.index())));
        let passing: Vec<(usize, usize)> = passing.collect();

        let mut yields: IndexVec<NonterminalId, Vec<Roots>> =
            summaries.of.iter().map(|summary| vec![Roots::default(); summary.slots()]).collect();
        fixpoint(size, &passing, |id| {
            let mut changed = false;
            for (_, reading) in of(id) {
                let atoms = atom_roots(reading, summaries, &yields);
                for (slot, operand) in slots(reading, summaries.of[id]) {
                    changed |= yields[id][slot].absorb(&operand_roots(operand, &atoms));
                }
            }
            changed
        });

        let open = |reading: &Option<Reading>| reading.as_ref().map(|reading| atom_roots(reading, summaries, &yields));
        let mut atoms: IndexVec<ProductionId, Vec<Roots>> =
            readings.iter().map(|each| open(each).unwrap_or_default()).collect();
        let handed = handed(grammar, summaries, readings, &atoms);
        for (roots, production) in atoms.iter_mut().zip(&grammar.productions) {
            *roots = roots.drain(..).map(|set| set.substitute(|above| &handed[production.lhs][above])).collect();
        }

        let mut this = Origins { yields, handed, atoms, mixed: vec![false; size].into() };
        let component = passing_components(grammar).index;
        fixpoint(size, &passing, |id| {
            let summary = summaries.of[id];
            let mixes = |(production, reading): (ProductionId, &Reading)| {
                let in_run = slots(reading, summary).filter(|(slot, _)| summary.run_at(*slot).is_some());
                let in_run: Vec<&Operand> = in_run.map(|(_, operand)| operand).collect();
                let is_own = |operand: &&Operand| match operand {
                    Operand::Single(atom) if reading.item_of(*atom).is_none() => false,
                    _ => source(reading, operand).is_none_or(|from| component[from.index()] != component[id]),
                };
                this.differ(production, in_run.iter().copied().filter(is_own))
                    || in_run.iter().any(|operand| this.is_mixed(reading, operand))
            };
            let is_new = !this.mixed[id] && of(id).any(mixes);
            this.mixed[id] |= is_new;
            is_new
        });
        this
    }

    /// The summaries with these roots, for the certificate.
    pub fn claims(&self, summaries: &Summaries) -> Claims {
        let sets = |roots: &[Roots]| roots.iter().map(Roots::claimed).collect();
        let claim = |(id, summary): (NonterminalId, &Summary)| {
            let yields = &self.yields[id];
            Claim {
                takes: sets(&self.handed[id]),
                head: sets(&yields[..summary.head]),
                run: summary.run.map(|length| (length.claimed(), yields[summary.head].claimed())),
                tail: sets(&yields[yields.len() - summary.tail..]),
            }
        };
        summaries.of.iter_enumerated().map(claim).collect()
    }

    pub fn of(&self, production: ProductionId, operand: &Operand) -> Roots {
        operand_roots(operand, &self.atoms[production])
    }

    pub fn differ<'a>(&self, production: ProductionId, operands: impl Iterator<Item = &'a Operand>) -> bool {
        let sets: Vec<Vec<Root>> = operands.map(|operand| self.of(production, operand).members()).collect();
        sets.windows(2).any(|pair| pair[0] != pair[1])
    }

    pub fn is_mixed(&self, reading: &Reading, operand: &Operand) -> bool {
        matches!(operand, Operand::Run(_)) && source(reading, operand).is_some_and(|from| self.mixed[from])
    }
}

/// The nonterminal whose result `operand` is.
fn source(reading: &Reading, operand: &Operand) -> Option<NonterminalId> {
    reading.production.items[reading.item_of(operand.atom()?)?].symbol.nonterminal()
}

/// Each operand of the production's result, with its place in the `summary` of the production's nonterminal.
fn slots<'r>(reading: &'r Reading, summary: Summary) -> impl Iterator<Item = (usize, &'r Operand)> {
    reading.result.iter().enumerate().map(move |(index, operand)| match reading.result.len() - index {
        from_end if from_end <= summary.tail => (summary.slots() - from_end, operand),
        _ => (index.min(summary.head), operand),
    })
}

fn operand_roots(operand: &Operand, atoms: &[Roots]) -> Roots {
    match operand {
        Operand::Single(atom) | Operand::Run(atom) | Operand::Node(atom, _) => atoms[*atom].clone(),
        Operand::Packed(operands) => {
            Roots::union(&operands.iter().map(|each| operand_roots(each, atoms)).collect::<Vec<_>>())
        }
    }
}

/// The roots of each atom of a production, in terms of the operands that the production takes.
fn atom_roots(reading: &Reading, summaries: &Summaries, yields: &IndexVec<NonterminalId, Vec<Roots>>) -> Vec<Roots> {
    let mut atoms: Vec<Roots> = Vec::with_capacity(reading.atoms.len());
    for &atom in &reading.atoms {
        let mut roots = Roots::default();
        match atom {
            Atom::Window(above) => roots.prefixes.grow_and_insert(above),
            Atom::Constant(Constant::Operator(id, _)) => roots = Roots::of(Root::Node(id)),
            Atom::Constant(Constant::Text(id, _)) => roots = Roots::of(Root::Leaf(id)),
            Atom::Result { item, slot } => {
                match reading.production.items[item].symbol {
                    Symbol::Terminal(id) => roots = Roots::of(Root::Leaf(id)),
                    Symbol::Nonterminal(id) if reading.items[item].exposed => {
                        roots = Roots { loose: true, ..Roots::union(&yields[id]) };
                        let untouched = summaries.of[id].drops..reading.items[item].drops;
                        untouched.for_each(|above| roots.prefixes.grow_and_insert(above));
                    }
                    Symbol::Nonterminal(id) => roots = yields[id][slot].clone(),
                }
                roots = roots.substitute(|above| &atoms[reading.inputs[item][above]]);
            }
        }
        atoms.push(roots);
    }
    atoms
}

/// What each operand of each nonterminal's window can be, over all its uses.
fn handed(
    grammar: &Grammar,
    summaries: &Summaries,
    readings: &Readings,
    atoms: &IndexVec<ProductionId, Vec<Roots>>,
) -> IndexVec<NonterminalId, Vec<Roots>> {
    let mut handed: IndexVec<NonterminalId, Vec<Roots>> =
        summaries.of.iter().map(|summary| vec![Roots::default(); summary.drops]).collect();
    let mut uses: Vec<Vec<(ProductionId, &[usize])>> = vec![Vec::new(); handed.len()];
    let mut edges = Vec::new();
    for (id, reading) in readings.iter_enumerated().filter_map(|(id, reading)| Some((id, reading.as_ref()?))) {
        for (item, inputs) in reading.production.items.iter().zip(&reading.inputs) {
            if let Some(used) = item.symbol.nonterminal().filter(|&used| summaries.of[used].drops > 0) {
                uses[used.index()].push((id, &inputs[..summaries.of[used].drops]));
                edges.push((used.index(), reading.production.lhs.index()));
            }
        }
    }
    fixpoint(handed.len(), &edges, |id| {
        let mut changed = false;
        for &(user, inputs) in &uses[id] {
            for (above, &atom) in inputs.iter().enumerate() {
                let roots = atoms[user][atom].clone().substitute(|outer| &handed[grammar.productions[user].lhs][outer]);
                changed |= handed[id][above].absorb(&roots);
            }
        }
        changed
    });
    handed
}
