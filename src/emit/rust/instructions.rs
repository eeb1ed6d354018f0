//! The builder's instructions as methods of the parser, which find their operands on the stack.
//!
//! The interpreter looks at an instruction each time that it runs it. Here each becomes straight code, by *partial
//! evaluation*: "replace the top two operands by an `Add`" is a method that converts both to their fields' types and
//! returns `Add { left, right, span }`. The table parser calls these, and so does recursive descent where the operands are
//! not in variables.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::code::{Code, INLINE_ALWAYS, joined, open, put};
use super::names::{Type, functions};
use super::operands::Operands;
use super::{Model, empty_trees};
use crate::builder::program::{Cut, Part, Work};
use crate::grammar::{NonterminalKind, ProductionId};
use crate::shape::{Count, Member, NodeId};

pub struct Instructions<'m> {
    pub model: &'m Model<'m>,
    pub operands: Operands<'m>,
    /// Each distinct piece of work, with whether it must move empty operands, and the first production that has it.
    distinct: IndexMap<(&'m Work, bool), ProductionId, FxBuildHasher>,
    names: Vec<String>,
    moves_empty: FixedBitSet,
}

impl<'m> Instructions<'m> {
    pub fn new(model: &'m Model<'m>) -> Self {
        let (grammar, (moves_empty, empty)) = (model.grammar, empty_trees::empty_trees(model));
        let mut distinct = IndexMap::default();
        for (id, instruction) in model.program.instructions.iter_enumerated() {
            if matches!(instruction.work, Work::Replace { .. } | Work::Retain { .. }) {
                distinct.entry((&instruction.work, moves_empty[id.index()])).or_insert(id);
            }
        }
        let names =
            distinct.iter().map(|((work, _), &id)| match (work, &grammar.nonterminals[grammar.productions[id].lhs]) {
                (Work::Replace { tree: Part::Node(node, _), .. }, _) => model.shape.operators[*node].name.as_str(),
                (_, rule) if rule.kind == NonterminalKind::Rule => &rule.name,
                _ => "group",
            });
        let names = functions("end", names);
        Instructions {
            model,
            operands: Operands::new(model, empty, model.program.has_copies()),
            distinct,
            names,
            moves_empty,
        }
    }

    /// The method for a production that retains or replaces operands. It takes the marks that `marks_read` names.
    pub fn method(&self, id: ProductionId) -> &str {
        let key = (&self.model.program.instructions[id].work, self.moves_empty[id.index()]);
        self.distinct.get_index_of(&key).map_or("", |index| &self.names[index])
    }

    /// The method that must allow that one first, if the production copies operands. It takes the same marks.
    pub fn guard(&self, id: ProductionId) -> Option<String> {
        (!self.model.program.copied[id].is_empty()).then(|| format!("may_{}", self.method(id)))
    }

    /// The node of a production that only puts each of the top few operands into a field, and how many those are.
    pub fn fixed(&self, id: ProductionId) -> Option<(&'m Part, usize)> {
        let Work::Replace { base: Cut::Top(count), tree: tree @ Part::Node(..), .. } =
            &self.model.program.instructions[id].work
        else {
            return None;
        };
        let is_fixed = |part: &Part| match part {
            Part::One(at) => matches!(at, Cut::Top(above) if (1..=*count).contains(above)),
            Part::Range(..) => false,
            Part::Constant(..) => true,
            Part::Node(node, parts) => {
                let fields = &self.model.shape.operators[*node].fields;
                fields.iter().zip(parts).all(|(field, parts)| !field.count.is_list() && field.count.allows(parts.len()))
            }
        };
        let is_plain =
            !self.model.program.has_prefixes && !self.moves_empty[id.index()] && tree.used_again().is_empty();
        (is_plain && tree.all().into_iter().all(is_fixed)).then_some((tree, *count))
    }

    /// An expression for a constant leaf, as an operand, in a node whose span is the variable `span`.
    pub fn constant(&self, leaf: Member, text: usize) -> String {
        let (make, text) = (self.model.names.function("leaf", Type::Struct(leaf)), &self.model.program.constants[text]);
        format!("self.{make}({text:?}, Span {{ end: span.start, ..span }})")
    }

    pub fn methods(&self, code: &mut Code) {
        put!(code.gap(), "#[allow(clippy::needless_lifetimes, clippy::too_many_arguments, unused_variables)]");
        open!(code, "impl<'a> Parser<'a>");
        for ((&(work, moves_empty), &id), name) in self.distinct.iter().zip(&self.names) {
            let marks = joined(work.marks_read().iter().map(|index| format!(", mark{index}: Mark")), "");
            let result = match (work, result(work)) {
                (Work::Retain { .. }, _) => String::new(),
                (_, Some(which)) => format!(" -> super::{}", self.model.plain(which)),
                (_, None) => " -> Operand<'a>".to_owned(),
            };
            code.doc("", &self.model.grammar.production_text(id));
            let is_small = matches!(work, Work::Replace { tree: Part::Node(_, fields), .. } if fields.len() <= 3);
            code.verbatim(if is_small && self.fixed(id).is_none() { INLINE_ALWAYS } else { "#[inline]" });
            open!(code, "fn {name}(&mut self{marks}){result}");
            self.body(work, moves_empty, code);
            code.close();
            if !self.model.program.copied[id].is_empty() {
                open!(code, "fn may_{name}(&mut self{marks}) -> Option<()>");
                put!(code, "let top = self.operands.len();");
                for part in &self.model.program.copied[id] {
                    match *part {
                        Part::One(at) => put!(code, "self.count_copies({0}, {0} + 1)?;", cut(at)),
                        Part::Range(from, to) => put!(code, "self.count_copies({}, {})?;", cut(from), cut(to)),
                        Part::Constant(..) | Part::Node(..) => {}
                    }
                }
                put!(code, "Some(())");
                code.close();
            }
        }
        code.close();
    }

    fn body(&self, work: &Work, moves_empty: bool, code: &mut Code) {
        let has_top = work.cuts().iter().any(|cut| matches!(cut, Cut::Top(_)));
        if has_top && !matches!(work, Work::Replace { prefixed: false, .. }) {
            put!(code, "let top = self.operands.len();");
        }
        match work {
            Work::Nothing | Work::Leaf(_) => {}
            Work::Retain { base, from, to } => put!(code, "self.retain({}, {}, {});", cut(*base), cut(*from), cut(*to)),
            Work::Replace { base, prefixed, tree } => {
                let base = cut(*base);
                let start = if *prefixed { "start" } else { "mark0.start" };
                if *prefixed {
                    put!(code, "let start = self.extents[{base}];");
                }
                match has_top && !prefixed {
                    true => put!(code, "let (top, span) = (self.operands.len(), self.span_from({start}));"),
                    false => put!(code, "let span = self.span_from({start});"),
                }
                if moves_empty {
                    put!(code, "self.move_empty_trees({base}, span.start);");
                }
                let mut writer = Writer { instructions: self, copied: tree.used_again(), code, variables: 0 };
                let tree = match tree {
                    Part::Node(id, fields) => writer.literal(*id, fields),
                    part => writer.bound_operand(part),
                };
                put!(code, "self.consume({base}, {start});");
                put!(code, "{tree}");
            }
        }
    }
}

/// The type of the tree that a method returns, unless that is an `Operand`.
pub fn result(work: &Work) -> Option<Type> {
    if let Work::Replace { tree: Part::Node(id, _), .. } = work { Some(Type::Struct(Member::Node(*id))) } else { None }
}

fn cut(cut: Cut) -> String {
    let (from, offset) = match cut {
        Cut::Top(above) => ("top".to_owned(), -(above as isize)),
        Cut::Mark { index, offset } => (format!("mark{index}.height()"), offset),
    };
    match offset.signum() {
        0 => from,
        1 => format!("{from} + {offset}"),
        _ => format!("{from} - {}", -offset),
    }
}

/// Writes one instruction's tree, a statement for each field, in the order of `Part::all`.
struct Writer<'m> {
    instructions: &'m Instructions<'m>,
    copied: Vec<&'m Part>,
    code: &'m mut Code,
    variables: usize,
}

impl Writer<'_> {
    fn bind(&mut self, stem: &str, value: &str) -> String {
        self.variables += 1;
        put!(self.code, "let {stem}{} = {value};", self.variables);
        format!("{stem}{}", self.variables)
    }

    fn is_copied(&self, part: &Part) -> bool {
        self.instructions.model.owned && self.copied.iter().any(|copied| std::ptr::eq(*copied, part))
    }

    /// A variable with the one operand of `part`.
    fn bound_operand(&mut self, part: &Part) -> String {
        let operand = match part {
            Part::One(at) | Part::Range(at, _) => {
                format!("self.{}({})", if self.is_copied(part) { "copy" } else { "take" }, cut(*at))
            }
            Part::Constant(id, text) => self.instructions.constant(Member::Leaf(*id), *text),
            Part::Node(id, fields) => {
                let node = self.node(*id, fields);
                self.instructions.operands.holding("self", Type::Struct(Member::Node(*id)), &node, self.code)
            }
        };
        self.bind("operand", &operand)
    }

    /// A variable with the struct.
    fn node(&mut self, id: NodeId, fields: &[Vec<Part>]) -> String {
        let literal = self.literal(id, fields);
        self.bind("node", &literal)
    }

    fn literal(&mut self, id: NodeId, fields: &[Vec<Part>]) -> String {
        let names = &self.instructions.model.names;
        let fields = fields.iter().zip(&names.fields[id]).enumerate().map(|(at, (parts, name))| {
            match self.field(id, at, parts) {
                value if value == *name => format!("{name}, "),
                value => format!("{name}: {value}, "),
            }
        });
        format!("super::{} {{ {}span }}", names.of(Type::Struct(Member::Node(id))), joined(fields, ""))
    }

    fn field(&mut self, operator: NodeId, at: usize, parts: &[Part]) -> String {
        let Instructions { model, operands, .. } = self.instructions;
        let field = &model.shape.operators[operator].fields[at];
        let one = match (field.count, parts) {
            (Count::Optional, []) => return "None".to_owned(),
            (Count::Any, []) if !model.owned => return "&[]".to_owned(),
            (count, [part @ Part::Range(from, to)]) if !self.is_copied(part) => {
                return self.bind("field", &operands.field_from(operator, at, &cut(*from), &cut(*to), count));
            }
            (Count::One | Count::Optional, [part @ Part::One(from)]) if !self.is_copied(part) => {
                operands.field_from(operator, at, &cut(*from), "", Count::One)
            }
            (Count::One | Count::Optional, [part @ (Part::One(_) | Part::Constant(..) | Part::Node(..))]) => {
                let (operand, convert) = (self.bound_operand(part), model.conversion(field.domain, false));
                model.stored(operator, at, Count::One, format!("self.{convert}({operand})"))
            }
            // Other parts are gathered on top of the stack.
            (count, _) => {
                let first = self.bind("first", "self.operands.len()");
                parts.iter().for_each(|part| self.gather(part));
                let name = self.bind("field", &operands.field_from(operator, at, &first, "self.operands.len()", count));
                put!(self.code, "self.operands.truncate({first});");
                return name;
            }
        };
        self.bind("field", &if field.count == Count::One { one } else { format!("Some({one})") })
    }

    fn gather(&mut self, part: &Part) {
        if let Part::Range(from, to) = part {
            let take = if self.is_copied(part) { "copy" } else { "take" };
            put!(self.code, "self.gather({}, {}, Self::{take});", cut(*from), cut(*to));
        } else {
            let operand = self.bound_operand(part);
            put!(self.code, "self.push({operand});");
        }
    }
}
