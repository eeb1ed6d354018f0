//! Lines up the operands of all occurrences of an operator as its fields.
//!
//! Which field an operand goes to is settled here, once. It never depends on the input. If all operands have names,
//! they line up by name. Otherwise they line up by position: `If(c, a)` and `If(c, a, b)` give `If → C A B?`, and
//! `Block(s…, r)` with a run s… gives `Block → S* R`. `docs/grammar.md` has the rules.

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::origins::{Origins, Root, Roots};
use super::reading::{Atom, Operand, Reading, Readings};
use super::summary::Length;
use super::tau::{self, Constant};
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::{Annotation, Grammar, NonterminalKind, OperatorId, Packing, Production, ProductionId, Symbol};
use crate::shape::{Count, LineUp};

#[derive(Default)]
pub struct Layout<'r> {
    pub occurrences: Vec<Occurrence<'r>>,
    pub columns: Vec<Column>,
    pub line_up: LineUp,
    pub warning: Option<Diagnostic>,
}

/// A field before its domain has a name.
pub struct Column {
    pub label: Option<String>,
    pub members: Vec<Root>,
    pub count: Count,
    pub flat: bool,
    /// The operands of each occurrence that go here.
    pub sources: Vec<Range>,
}

type Range = std::ops::Range<usize>;

/// A node in a production's normal form.
pub struct Occurrence<'r> {
    pub production: ProductionId,
    /// The atom of its operator.
    pub tag: usize,
    reading: &'r Reading<'r>,
    slots: Vec<Slot<'r>>,
}

struct Slot<'r> {
    operand: &'r Operand,
    name: Option<&'r str>,
    /// `None` for a run.
    packing: Option<Packing>,
    length: Length,
    roots: Roots,
    item: Option<usize>,
}

pub type Layouts<'r> = IndexVec<OperatorId, Layout<'r>>;

pub fn lay_out<'r>(grammar: &Grammar, readings: &'r Readings<'r>, origins: &Origins) -> Layouts<'r> {
    let mut layouts: Layouts = grammar.operators.iter().map(|_| Layout::default()).collect();
    for (production, reading) in readings.iter_enumerated().filter_map(|(id, reading)| Some((id, reading.as_ref()?))) {
        for operand in reading.result.iter().flat_map(Operand::all) {
            if let Operand::Node(tag, operands) = operand
                && let Atom::Constant(Constant::Operator(operator, _)) = reading.atoms[*tag]
            {
                let slot =
                    |index: usize| Slot::new(reading, *tag, operands, index, origins.of(production, &operands[index]));
                let slots = (0..operands.len()).map(slot).collect();
                layouts[operator].occurrences.push(Occurrence { production, tag: *tag, reading, slots });
            }
        }
    }
    for (layout, name) in layouts.iter_mut().zip(&grammar.operators) {
        let all = &layout.occurrences;
        let sources;
        (sources, layout.line_up) = by_name(all).map_or_else(|| by_position(all), |named| (named, LineUp::ByName));
        layout.columns = sources.into_iter().map(|sources| column(all, sources)).collect();
        layout.warning = loose_shape(grammar, name, layout, origins);
    }
    layouts
}

impl<'r> Slot<'r> {
    fn new(reading: &'r Reading, tag: usize, operands: &'r [Operand], index: usize, roots: Roots) -> Self {
        let (production, operand) = (reading.production, &operands[index]);
        let atom = operand.all().into_iter().find_map(Operand::atom);
        let item = atom.and_then(|atom| reading.item_of(atom));
        let label = item.and_then(|item| production.items[item].label.as_ref());
        let (name, packing) = match (reading.atoms[tag], atom.map(|atom| reading.atoms[atom]), &production.annotation) {
            (Atom::Constant(Constant::Operator(_, Some(written))), ..) => {
                (written[index].0.as_deref(), Some(tau::packing(production, &written[index].1)))
            }
            (_, atom, Annotation::Operator { prefix, .. })
                if label.is_none() && !matches!(operand, Operand::Run(_)) =>
            {
                let position = match atom {
                    Some(Atom::Window(above)) => prefix.len().checked_sub(above + 1),
                    // A prefix operand keeps its name when the body puts a larger tree in its place.
                    _ => (index < prefix.len() && keeps_places(reading)).then_some(index),
                };
                (position.and_then(|position| prefix[position].as_deref()), Some(Packing::Tree))
            }
            _ => (label.map(|label| label.name.as_str()), label.map(|label| label.packing)),
        };
        Slot { operand, name: name.filter(|name| *name != "_"), packing, length: reading.length(operand), roots, item }
    }

    fn is_run(&self) -> bool {
        self.packing.is_none()
    }
}

/// Whether each item that takes operands takes one and gives one back.
fn keeps_places(reading: &Reading) -> bool {
    reading.items.iter().all(|item| item.drops == 0 || (item.drops, item.head, item.run) == (1, 1, None))
}

impl<'r> Occurrence<'r> {
    pub fn operands(&self, range: &Range) -> impl Iterator<Item = &'r Operand> {
        self.slots[range.clone()].iter().map(|slot| slot.operand)
    }
}

/// For each field, the operands of each occurrence.
type Sources = Vec<Vec<Range>>;

fn by_name(all: &[Occurrence]) -> Option<Sources> {
    let mut fields: IndexMap<&str, Vec<Range>> = IndexMap::new();
    for (which, occurrence) in all.iter().enumerate() {
        for (at, slot) in occurrence.slots.iter().enumerate() {
            fields.entry(slot.name?).or_insert_with(|| vec![0..0; all.len()])[which] = at..at + 1;
        }
    }
    Some(fields.into_values().collect())
}

/// Single operands at both ends are fields of their own. Those between are optional fields if their places are
/// fixed, and else one list.
fn by_position(all: &[Occurrence]) -> (Sources, LineUp) {
    let singles = |slots: &mut dyn Iterator<Item = &Slot>| slots.take_while(|slot| !slot.is_run()).count();
    let mut head = all.iter().map(|each| singles(&mut each.slots.iter())).min().unwrap_or(0);
    let has_run = all.iter().flat_map(|each| &each.slots).any(Slot::is_run);
    let tails = all.iter().map(|each| singles(&mut each.slots[head..].iter().rev()));
    let mut tail = tails.min().filter(|_| has_run).unwrap_or(0);

    let field = |range: &dyn Fn(usize) -> Range| all.iter().map(|each| range(each.slots.len())).collect::<Vec<Range>>();
    let middle = |head: usize, tail: usize| field(&|size| head..size - tail);
    let has_fixed_places = |(each, range): (&Occurrence, Range)| match &each.slots[range] {
        [before @ .., last] => !before.iter().any(Slot::is_run) && (!last.is_run() || last.length.most == 1),
        [] => true,
    };
    let between = if all.iter().zip(middle(head, tail)).all(has_fixed_places) {
        let end = all.iter().map(|each| each.slots.len() - tail).max().unwrap_or(0);
        (head..end).map(|at| field(&|size| if at < size - tail { at..at + 1 } else { 0..0 })).collect()
    } else {
        let list = column(all, middle(head, tail));
        if head > 0 && continues(all, &list, field(&|_| head - 1..head)) {
            head -= 1;
        } else if tail > 0 && continues(all, &list, field(&|size| size - tail..size - tail + 1)) {
            tail -= 1;
        }
        vec![middle(head, tail)]
    };
    let first = (0..head).map(|at| field(&|_| at..at + 1));
    let last = (0..tail).rev().map(|after| field(&|size| size - after - 1..size - after));
    (first.chain(between).chain(last).collect(), LineUp::ByPosition { tail })
}

/// Whether the operand beside `list` is just one more of its kind, as in `X (',' X)*` but not in `X '(' X* ')'`.
fn continues(all: &[Occurrence], list: &Column, beside: Vec<Range>) -> bool {
    let touches = all.iter().zip(&list.sources).zip(&beside).all(|((each, list), single)| {
        let neighbour = each.slots[list.clone()].iter().filter_map(|slot| slot.item);
        let Some(own) = each.slots[single.start].item else { return false };
        let nearest = neighbour.min_by_key(|item| item.abs_diff(own)).unwrap_or(own);
        let between = each.reading.production.items.get(own.min(nearest) + 1..own.max(nearest)).unwrap_or_default();
        between.iter().all(|item| item.symbol.terminal().is_none())
    });
    let single = column(all, beside);
    touches
        && list.count == Count::Any
        && single.label.is_none()
        && single.count == Count::One
        && single.members == list.members
}

fn column(all: &[Occurrence], sources: Vec<Range>) -> Column {
    let groups = || all.iter().zip(&sources).map(|(each, range)| &each.slots[range.clone()]);
    let lengths = || groups().map(|slots| Length::sum(slots.iter().map(|slot| slot.length)));
    let is_packed_as = |packing: Packing| groups().flatten().any(|slot| slot.packing == Some(packing));
    let is_list = is_packed_as(Packing::List) || lengths().any(|length| length.most > 1);
    let count = match (is_list, lengths().all(|length| length.least > 0)) {
        (false, true) => Count::One,
        (false, false) => Count::Optional,
        (true, true) => Count::AtLeastOne,
        (true, false) => Count::Any,
    };
    let mut names = groups().flatten().filter_map(|slot| slot.name);
    let is_pooled =
        groups().any(|slots| slots.len() > 1 || slots.iter().any(|slot| slot.is_run() && slot.length.most > 1));
    let label = names.next().filter(|first| !is_pooled && names.all(|name| name == *first)).map(str::to_owned);
    let flat = is_pooled || (label.is_none() && !is_packed_as(Packing::List) && !is_packed_as(Packing::Optional));
    let members = Roots::union(groups().flatten().map(|slot| &slot.roots)).members();
    Column { label, members, count, flat, sources }
}

/// Whether `slots` are a list and a last element that needs no separator, as in `(X ';')* X?`.
fn ends_optionally(grammar: &Grammar, production: &Production, slots: &[Slot]) -> bool {
    let [list, last] = slots else { return false };
    let is = |symbol: Symbol, kind: NonterminalKind| {
        symbol.nonterminal().filter(|&id| grammar.nonterminals[id].kind == kind)
    };
    let optional = last.item.filter(|&item| list.length.most > 1 && list.item.map(|before| before + 1) == Some(item));
    optional.and_then(|item| is(production.items[item].symbol, NonterminalKind::Optional)).is_some_and(|id| {
        let is_plain = |inner: Symbol| inner.terminal().is_some() || is(inner, NonterminalKind::Rule).is_some();
        last.length.most == 1 && grammar.alternatives(id).flat_map(Production::symbols).all(is_plain)
    })
}

fn loose_shape(grammar: &Grammar, name: &str, layout: &Layout, origins: &Origins) -> Option<Diagnostic> {
    let mut places = layout.columns.iter().flat_map(|column| layout.occurrences.iter().zip(&column.sources));
    places.find_map(|(each, range)| {
        let slots = &each.slots[range.clone()];
        let uncounted = slots.iter().filter(|slot| slot.packing != Some(Packing::Tree)).count();
        let is_pooled = slots.len() > 1
            && ((uncounted > 1 && !ends_optionally(grammar, each.reading.production, slots))
                || slots.iter().any(|slot| slot.name.is_some())
                || origins.differ(each.production, each.operands(range)));
        let (message, fix) = if slots.iter().any(|slot| slot.roots.loose) {
            (
                format!("an operand of `{name}` may come by `(n)` from a run of unknown length, so its domain may be too large"),
                "label the run, as in `items:Item*`, and build the node in the alternative that has its operands",
            )
        } else if is_pooled || slots.iter().any(|slot| origins.is_mixed(each.reading, slot.operand)) {
            (
                format!("the operands of `{name}` cannot be split into fields exactly, so some share one list"),
                "label each item, as in `first:A* second:B*`, and give a repeated group an `$operator` of its own",
            )
        } else {
            return None;
        };
        Some(Diagnostic::new(Code::LooseShape, each.reading.production.annotation_span, message).with_fix(fix))
    })
}
