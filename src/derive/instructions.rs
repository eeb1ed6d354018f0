//! Reads the builder's instructions off the normal forms.
//!
//! At run time a label does nothing: its trees lie on the operand stack like any others, and the instruction of its
//! production cuts them out. A cut is counted from the top where the counts above it are fixed, and else from a mark.
//! A mark is the stack's height at the start of an item. In `Identifier '(' Number* ')' $operator Call` the numbers lie
//! from the mark of `Number*` to the top, and the identifier one below that mark.

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::Layouts;
use super::reading::{Atom, Operand, Reading, Readings};
use super::summary::Summaries;
use super::tau::Constant;
use crate::builder::program::{Cut, Instruction, Part, Program, Role, Work};
use crate::grammar::units::Units;
use crate::grammar::{Annotation, Grammar, OperatorId, Production, ProductionId, Symbol, Template};
use crate::shape::NodeId;

pub fn compile(
    grammar: &Grammar,
    summaries: &Summaries,
    readings: &Readings,
    layouts: &Layouts,
    nodes: &IndexVec<OperatorId, Option<NodeId>>,
) -> Program {
    let mut fields: Fields = FxHashMap::default();
    for (layout, node) in layouts.iter().zip(nodes) {
        for (which, each) in layout.occurrences.iter().enumerate() {
            let operands = layout.columns.iter().map(|column| each.operands(&column.sources[which]).collect());
            fields.extend(node.map(|node| ((each.production, each.tag), (node, operands.collect()))));
        }
    }
    let has_prefixes = grammar.useful().any(|(_, production)| production.prefix_count() > 0);
    let units = Units::new(grammar);
    let mut constants = IndexSet::new();
    let instruction = |(id, reading): (ProductionId, &Option<Reading>)| match reading {
        None => Instruction::default(),
        Some(reading) => Instruction {
            widens: has_prefixes && widens(grammar, summaries, reading.production),
            openers: units.grouped(grammar, reading.production).unwrap_or(0) as u16,
            error: reading.production.error.clone(),
            work: Compiler::new(id, reading, &fields, &mut constants).work(grammar),
            ..Instruction::default()
        },
    };
    let mut instructions: IndexVec<ProductionId, Instruction> = readings.iter_enumerated().map(instruction).collect();

    let marked = marked_symbols(grammar, &mut instructions);
    for (id, production) in grammar.useful() {
        let marks_before =
            |item: usize| production.symbols().take(item).filter(|symbol| marked.contains(symbol)).count();
        let instruction = &mut instructions[id];
        instruction.marks = marks_before(production.items.len());
        instruction.marked = marked.contains(&Symbol::Nonterminal(production.lhs));
        for cut in instruction.work.cuts_mut() {
            if let Cut::Mark { index, .. } = cut {
                *index = marks_before(*index);
            }
        }
    }
    let tokens = grammar.terminals.iter_enumerated();
    let tokens =
        tokens.map(|(id, each)| Role { kept: each.kept, marked: marked.contains(&Symbol::Terminal(id)) }).collect();
    Program::new(tokens, instructions, constants.into_iter().collect())
}

/// Whether the production can yield a single operand whose text starts after its own.
fn widens(grammar: &Grammar, summaries: &Summaries, production: &Production) -> bool {
    let effect = summaries.counts.production(grammar, production);
    // In `Term Sum*` the one operand starts with `Term`, whatever takes it as a prefix operand.
    let is_led = || {
        let first = summaries.counts.item(grammar, &production.items[0]);
        production.annotation == Annotation::None && (first.least, first.most) == (1, 1)
    };
    let can_add_one = effect.need == 0 && effect.least <= 1 && effect.most >= 1;
    production.hands_on() && can_add_one && production.items.len() > 1 && !is_led()
}

/// The symbols whose marks the instructions read, and those that their marks come from.
fn marked_symbols(grammar: &Grammar, instructions: &mut IndexVec<ProductionId, Instruction>) -> FxHashSet<Symbol> {
    let mut pending: Vec<Symbol> = Vec::new();
    for (production, instruction) in grammar.productions.iter().zip(instructions) {
        if instruction.reads_start() || matches!(instruction.work, Work::Replace { prefixed: false, .. }) {
            pending.extend(production.symbols().next());
        }
        pending.extend(instruction.work.cuts_mut().into_iter().filter_map(|cut| match cut {
            Cut::Mark { index, .. } => Some(production.items[*index].symbol),
            Cut::Top(_) => None,
        }));
    }
    let mut marked = FxHashSet::default();
    while let Some(symbol) = pending.pop() {
        if let (true, Symbol::Nonterminal(id)) = (marked.insert(symbol), symbol) {
            pending.extend(grammar.alternatives(id).filter_map(|production| production.symbols().next()));
        }
    }
    marked
}

/// For each node of each normal form, by its production and its operator's atom: the operands of each field.
type Fields<'r> = FxHashMap<(ProductionId, usize), (NodeId, Vec<Vec<&'r Operand>>)>;

/// Compiles one production. Until the marked symbols are known, a `Cut::Mark` has the index of its item.
struct Compiler<'a, 'r> {
    id: ProductionId,
    reading: &'r Reading<'r>,
    fields: &'a Fields<'r>,
    constants: &'a mut IndexSet<String>,
    /// The atoms that are on the stack when the production ends, bottom first.
    stack: Vec<usize>,
    /// The cut under each of them, and the one on top.
    cuts: Vec<Cut>,
}

impl<'a, 'r> Compiler<'a, 'r> {
    fn new(
        id: ProductionId,
        reading: &'r Reading<'r>,
        fields: &'a Fields<'r>,
        constants: &'a mut IndexSet<String>,
    ) -> Self {
        let stack: Vec<usize> = match (&reading.production.annotation, reading.result.last()) {
            (Annotation::Operator { .. }, Some(node)) => node.all().into_iter().filter_map(Operand::atom).collect(),
            _ => (0..reading.atoms.len()).filter(|&atom| reading.item_of(atom).is_some()).collect(),
        };
        let mut cuts = vec![Cut::Top(0)];
        for &atom in stack.iter().rev() {
            cuts.push(match (reading.atoms[atom], cuts[cuts.len() - 1]) {
                (Atom::Result { item, slot }, _) if reading.items[item].run_at(slot).is_some() => {
                    Cut::Mark { index: item, offset: slot as isize - reading.items[item].drops as isize }
                }
                (_, Cut::Top(above)) => Cut::Top(above + 1),
                (_, Cut::Mark { index, offset }) => Cut::Mark { index, offset: offset - 1 },
            });
        }
        cuts.reverse();
        Compiler { id, reading, fields, constants, stack, cuts }
    }

    fn work(&mut self, grammar: &Grammar) -> Work {
        let (production, result, base) = (self.reading.production, &self.reading.result, self.cuts[0]);
        if let Some((token, _)) = grammar.renamed(production) {
            return Work::Leaf(token);
        }
        match &production.annotation {
            Annotation::None => Work::Nothing,
            Annotation::Keep => {
                let terminal = production.items[0].symbol.terminal();
                terminal.filter(|&id| !grammar.terminals[id].kept).map_or(Work::Nothing, Work::Leaf)
            }
            Annotation::Build(Template::Label(_)) => {
                let is_own = |operand: &&Operand| operand.atom().is_some_and(|atom| self.stack.contains(&atom));
                let own: Vec<&Operand> = result.iter().filter(is_own).collect();
                let (from, to) = (self.place(own.first().copied()), self.place(own.last().copied()) + 1);
                match to == from + self.stack.len() {
                    true => Work::Nothing,
                    false => Work::Retain { base, from: self.cuts[from], to: self.cuts[to] },
                }
            }
            _ => match self.parts(result.last()).pop() {
                Some(tree) => Work::Replace { base, prefixed: production.prefix_count() > 0, tree },
                None => Work::Nothing,
            },
        }
    }

    fn place(&self, operand: Option<&Operand>) -> usize {
        self.stack.iter().position(|&atom| operand.and_then(Operand::atom) == Some(atom)).unwrap_or_default()
    }

    /// The trees of `operands`, with neighbours on the stack as one range.
    fn parts(&mut self, operands: impl IntoIterator<Item = &'r Operand>) -> Vec<Part> {
        let mut pending: Vec<&Operand> = operands.into_iter().collect();
        pending.reverse();
        let mut parts = Vec::new();
        let mut last_place = None;
        while let Some(operand) = pending.pop() {
            let place = self.place(Some(operand));
            match (operand, operand.atom().map(|atom| self.reading.atoms[atom])) {
                (Operand::Packed(inner), _) => pending.extend(inner.iter().rev()),
                (Operand::Node(tag, _), _) => {
                    let (node, fields) = &self.fields[&(self.id, *tag)];
                    parts.push(Part::Node(
                        *node,
                        fields.iter().map(|field| self.parts(field.iter().copied())).collect(),
                    ));
                }
                (_, Some(Atom::Constant(Constant::Text(token, text)))) => {
                    parts.push(Part::Constant(token, self.constants.insert_full(text.to_owned()).0));
                }
                _ => {
                    let follows = last_place.replace(place).is_some_and(|last| last + 1 == place);
                    match (parts.last(), operand) {
                        (Some(&(Part::One(from) | Part::Range(from, _))), _) if follows => {
                            parts.pop();
                            parts.push(Part::Range(from, self.cuts[place + 1]));
                        }
                        (_, Operand::Run(_)) => parts.push(Part::Range(self.cuts[place], self.cuts[place + 1])),
                        _ => parts.push(Part::One(self.cuts[place])),
                    }
                }
            }
        }
        parts
    }
}
