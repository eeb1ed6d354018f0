//! Simplifies each production's τ, and reads the normal form.
//!
//! The term is τ with a summary for each item, applied to a window: the operands that the production's
//! nonterminal may take from below. It has no free argument, so its normal form spells out the resulting list.
//! This is symbolic evaluation, done by the laws. For `Tail → '+' T $operator Add(1)` the window is `[p̄₁]`, and
//! `apndr∘[tlr, ⟦Add̄, apndr∘[id, T̄]∘id∘[1r]⟧]∘[p̄₁]` becomes `[⟦Add̄, [p̄₁, T̄]⟧]`.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::summary::{Length, Summaries, Summary};
use super::tau::{self, Constant};
use crate::diagnostic::Diagnostic;
use crate::fp::{Form, Law, Stop, Term, simplify};
use crate::grammar::{Grammar, Production, ProductionId};
use crate::limits;

/// What a constant of the term stands for.
#[derive(Clone, Copy, Debug)]
pub enum Atom<'g> {
    /// The operand that has this many above it when the production starts.
    Window(usize),
    /// One of the results in an item's summary.
    Result {
        item: usize,
        slot: usize,
    },
    Constant(Constant<'g>),
}

/// An element of a list in normal form. Numbers are those of atoms.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Single(usize),
    Run(usize),
    /// What an optional or list label made into one operand.
    Packed(Vec<Operand>),
    Node(usize, Vec<Operand>),
}

pub struct Reading<'g> {
    pub production: &'g Production,
    pub atoms: Vec<Atom<'g>>,
    pub items: Vec<Summary>,
    /// τ on the window, and then the list that each item with prefix operands meets.
    pub terms: Vec<Term>,
    /// The window after the production.
    pub result: Vec<Operand>,
    /// The atoms that each item drops, topmost first.
    pub inputs: Vec<Vec<usize>>,
}

pub type Readings<'g> = IndexVec<ProductionId, Option<Reading<'g>>>;

pub fn read_all<'g>(grammar: &'g Grammar, summaries: &Summaries, laws: &[Law]) -> Result<Readings<'g>, Diagnostic> {
    // Constants are numbered from 0 in each production, so productions of one shape have one term.
    let mut normal_forms: FxHashMap<Vec<Term>, Vec<Term>> = FxHashMap::default();
    let mut read = |id: ProductionId, production: &'g Production| {
        let mut reading = Reading::new(grammar, summaries, production)?;
        let wrong = |reason: &str| Diagnostic::certificate(production.span, &grammar.production_text(id), reason);
        if !normal_forms.contains_key(&reading.terms) {
            let simplified = simplify(&reading.terms, laws).map_err(|stop| match stop {
                Stop::TooLarge => {
                    Diagnostic::limit(production.span, limits::EGRAPH_NODES, "nodes in the e-graph").with_fix(SPLIT)
                }
                Stop::Contradiction => wrong("the laws equate lists of different lengths"),
            })?;
            normal_forms.insert(reading.terms.clone(), simplified);
        }
        reading
            .read(&normal_forms[&reading.terms], summaries.of[production.lhs])
            .ok_or_else(|| wrong("the laws do not bring its τ into a normal form that fits the operand counts"))?;
        Ok(reading)
    };
    grammar.productions.iter_enumerated().map(|(id, each)| each.useful.then(|| read(id, each)).transpose()).collect()
}

const SPLIT: &str = "move some of its items into a rule with an `$operator` of its own";

impl<'g> Reading<'g> {
    /// A reading with its terms, but not yet their results.
    pub fn new(grammar: &'g Grammar, summaries: &Summaries, production: &'g Production) -> Result<Self, Diagnostic> {
        let items = summaries.items(grammar, production);
        let steps = items.iter().map(|summary| (summary.drops + summary.slots()).max(1));
        if steps.fold(0, usize::saturating_add) > limits::TERM_DEPTH {
            let what = "steps in the FP function of one alternative";
            return Err(Diagnostic::limit(production.span, limits::TERM_DEPTH, what).with_fix(SPLIT));
        }
        let size = summaries.of[production.lhs].drops;
        let window = |size: usize| Term::construct((0..size).rev().map(|above| Form::Constant(above).into()).collect());
        let mut atoms: Vec<Atom> = (0..size).map(Atom::Window).collect();
        let body_window = window(if production.builds() { production.prefix_count() } else { size });
        let (mut body, mut met) = (Vec::new(), Vec::new());
        for (item, summary) in items.iter().enumerate() {
            if summary.drops > 0 {
                met.push(Term::chain(std::iter::once(&body_window).chain(&body).cloned()));
            }
            let mut steps = vec![Term::from(Form::Tlr); summary.drops];
            for slot in 0..summary.slots() {
                steps.push(match summary.run_at(slot) {
                    Some(_) => tau::push_all(Form::Run(atoms.len())),
                    None => tau::push(Form::Constant(atoms.len())),
                });
                atoms.push(Atom::Result { item, slot });
            }
            steps.extend(steps.is_empty().then(|| Form::Id.into()));
            body.extend(tau::item(&production.items[item], steps));
        }
        let steps = tau::production(production, body, &mut |constant| {
            atoms.push(Atom::Constant(constant));
            Form::Constant(atoms.len() - 1).into()
        });
        let terms = std::iter::once(Term::chain(std::iter::once(window(size)).chain(steps))).chain(met).collect();
        Ok(Reading { production, atoms, items, terms, result: Vec::new(), inputs: Vec::new() })
    }

    /// Fails unless `normal_forms` are plain lists, and the first is one that `claimed` describes.
    fn read(&mut self, normal_forms: &[Term], claimed: Summary) -> Option<()> {
        let mut lists = normal_forms.iter().map(list);
        self.result = lists.next()??;
        for summary in &self.items {
            let mut met = if summary.drops > 0 { lists.next()?? } else { Vec::new() };
            let inputs = (0..summary.drops).map(|_| match met.pop()? {
                Operand::Single(atom) => Some(atom),
                _ => None,
            });
            self.inputs.push(inputs.collect::<Option<_>>()?);
        }
        let (head, rest) = self.result.split_at_checked(claimed.head)?;
        let (middle, tail) = rest.split_at(rest.len().checked_sub(claimed.tail)?);
        let ends_are_single = head.iter().chain(tail).all(|end| matches!(end, Operand::Single(_) | Operand::Node(..)));
        let found = Length::sum(middle.iter().map(|operand| self.length(operand)));
        let allowed = claimed.run.unwrap_or(Length { least: 0, most: 0 });
        // Counts stop growing at a bound, and then say only "very many".
        let within = |low: i64, high: i64| low.min(1 << 40) <= high.min(1 << 40);
        (ends_are_single && within(allowed.least, found.least) && within(found.most, allowed.most)).then_some(())
    }

    /// How many trees `operand` holds.
    pub fn length(&self, operand: &Operand) -> Length {
        match operand {
            Operand::Run(atom) => self.item_of(*atom).and_then(|item| self.items[item].run).unwrap_or(Length::ONE),
            Operand::Packed(operands) => Length::sum(operands.iter().map(|operand| self.length(operand))),
            Operand::Single(_) | Operand::Node(..) => Length::ONE,
        }
    }

    pub fn item_of(&self, atom: usize) -> Option<usize> {
        match self.atoms[atom] {
            Atom::Result { item, .. } => Some(item),
            _ => None,
        }
    }
}

impl Operand {
    /// This operand and all inside it, from the left.
    pub fn all(&self) -> Vec<&Operand> {
        let inner = match self {
            Operand::Packed(operands) | Operand::Node(_, operands) => operands.iter().flat_map(Operand::all).collect(),
            Operand::Single(_) | Operand::Run(_) => Vec::new(),
        };
        std::iter::once(self).chain(inner).collect()
    }

    pub fn atom(&self) -> Option<usize> {
        match self {
            Operand::Single(atom) | Operand::Run(atom) => Some(*atom),
            Operand::Packed(_) | Operand::Node(..) => None,
        }
    }
}

/// A list in normal form is a construction, unless it has a run. Then `cat` and `apndr` must stay around the run.
fn list(term: &Term) -> Option<Vec<Operand>> {
    let operands = match (term.form, term.as_application()) {
        (Form::Construct, _) => return term.parts.iter().map(element).collect(),
        (Form::Run(atom), _) => return Some(vec![Operand::Run(atom)]),
        (_, Some((Form::Apndr, [front, last]))) => list(front)?.into_iter().chain([element(last)?]).collect(),
        (_, Some((Form::Cat, [front, back]))) => [list(front)?, list(back)?].concat(),
        _ => return None,
    };
    operands.iter().any(|operand| matches!(operand, Operand::Run(_))).then_some(operands)
}

fn element(term: &Term) -> Option<Operand> {
    match (term.form, term.parts.as_slice()) {
        (Form::Constant(atom), _) => Some(Operand::Single(atom)),
        (Form::Typed, [Term { form: Form::Constant(tag), .. }, operands]) => Some(Operand::Node(*tag, list(operands)?)),
        _ => list(term).map(Operand::Packed),
    }
}
