//! Where each production puts its operands among Ĝ's fields. The printer reads this backwards.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::layout::Layouts;
use super::reading::{Atom, Operand, Reading, Readings};
use super::summary::Length;
use super::tau::Constant;
use crate::grammar::{Annotation, OperatorId, Packing, ProductionId, Template, TerminalId};
use crate::shape::NodeId;

#[derive(Clone, Debug)]
pub enum Placement {
    /// An `$operator`'s node, and its fields in the order of the operands.
    Operands(NodeId, Vec<Share>),
    Template(Source),
}

/// The operands that go to one field.
#[derive(Clone, Debug)]
pub struct Share {
    pub field: usize,
    pub length: Length,
    /// The optional or list label that fills the field alone.
    pub item: Option<usize>,
}

/// Some of a field's trees in a template.
#[derive(Clone, Debug)]
pub enum Source {
    Item(usize),
    Constant(TerminalId, String),
    Node(NodeId, Vec<Vec<Source>>),
}

/// `None` for a production that makes no tree of its own.
pub type Placements = IndexVec<ProductionId, Option<Placement>>;

/// For each node of each normal form, by its production and its operator's atom: the operands of each field, and
/// the place of the first.
type Fields<'r> = FxHashMap<(ProductionId, usize), (NodeId, Vec<(usize, Vec<&'r Operand>)>)>;

pub fn place(readings: &Readings, layouts: &Layouts, nodes: &IndexVec<OperatorId, Option<NodeId>>) -> Placements {
    let mut fields = Fields::default();
    for (layout, node) in layouts.iter().zip(nodes) {
        for (which, each) in layout.occurrences.iter().enumerate() {
            let ranges = layout.columns.iter().map(|column| &column.sources[which]);
            let operands = ranges.map(|range| (range.start, each.operands(range).collect()));
            fields.extend(node.map(|node| ((each.production, each.tag), (node, operands.collect()))));
        }
    }
    let placement = |id: ProductionId, reading: &Reading| match (&reading.production.annotation, reading.result.last()?)
    {
        (Annotation::None | Annotation::Keep | Annotation::Build(Template::Label(_)), _) => None,
        (Annotation::Operator { .. }, Operand::Node(tag, _)) => {
            let (node, fields) = fields.get(&(id, *tag))?;
            let mut shares: Vec<Share> =
                fields.iter().enumerate().map(|(field, (_, operands))| share(reading, field, operands)).collect();
            shares.sort_by_key(|share| fields[share.field].0);
            Some(Placement::Operands(*node, shares))
        }
        (_, tree) => sources(id, reading, &fields, tree).pop().map(Placement::Template),
    };
    readings.iter_enumerated().map(|(id, reading)| placement(id, reading.as_ref()?)).collect()
}

fn share(reading: &Reading, field: usize, operands: &[&Operand]) -> Share {
    let is_packed =
        |item: &usize| reading.production.items[*item].label.as_ref().is_some_and(|it| it.packing != Packing::Tree);
    let atom = match operands {
        [only] => only.all().into_iter().find_map(Operand::atom),
        _ => None,
    };
    let item = atom.and_then(|atom| reading.item_of(atom)).filter(is_packed);
    Share { field, length: Length::sum(operands.iter().map(|operand| reading.length(operand))), item }
}

/// Recurses only as deep as templates may nest.
fn sources(id: ProductionId, reading: &Reading, fields: &Fields, operand: &Operand) -> Vec<Source> {
    let inner = |operand: &Operand| sources(id, reading, fields, operand);
    match operand {
        Operand::Packed(operands) => operands.iter().flat_map(inner).collect(),
        Operand::Node(tag, _) => {
            let (node, own) = &fields[&(id, *tag)];
            let own = own.iter().map(|(_, operands)| operands.iter().copied().flat_map(inner).collect());
            vec![Source::Node(*node, own.collect())]
        }
        Operand::Single(atom) | Operand::Run(atom) => match reading.atoms[*atom] {
            Atom::Constant(Constant::Text(token, text)) => vec![Source::Constant(token, text.to_owned())],
            Atom::Result { item, slot: 0 } => vec![Source::Item(item)],
            _ => Vec::new(),
        },
    }
}
