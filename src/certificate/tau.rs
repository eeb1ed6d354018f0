//! What τ makes of one production, straight from the paper's definitions and without the laws.
//!
//! Each item acts as its nonterminal's claim says. Each node is put into its fields, and checked against Ĝ.

use super::operands::{Height, ONE, Stack, is_subset, substitute, sum};
use super::trees::Checker;
use super::{Checked, require};
use crate::grammar::{Annotation, OperatorId, Packing, Production, Symbol, Template, TerminalId};
use crate::shape::claims::{Bounds, RootSet};
use crate::shape::{Count, LineUp, NodeId};

/// Trees that a production leaves, as both τ and an instruction can describe them.
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    /// A piece of the stack, as it is after the last item.
    Piece(usize),
    /// A leaf of the token just read.
    Token(TerminalId),
    Text(TerminalId, &'a str),
    /// A new node, and what each field holds.
    Node(NodeId, Vec<Vec<Value<'a>>>),
}

/// An element of τ's list, or a run of them. A label makes one element of any number of trees.
struct Operand<'a> {
    name: Option<&'a str>,
    values: Vec<Value<'a>>,
    is_run: bool,
}

/// A production after its items.
pub struct Body<'a> {
    checker: &'a Checker<'a>,
    pub production: &'a Production,
    pub stack: Stack,
    /// The height at the start of each item.
    pub starts: Vec<Height>,
    /// Whether an item took an operand from before the production.
    pub takes_operands: bool,
    /// The first piece of the list that the items ran on.
    base: usize,
    /// The item and the pieces of each label whose operand no later item took.
    labels: Vec<(usize, std::ops::Range<usize>)>,
}

pub fn leaf(terminal: TerminalId) -> RootSet {
    let mut roots = RootSet::default();
    roots.leaves.grow_and_insert(terminal.index());
    roots
}

impl<'a> Body<'a> {
    pub fn new(checker: &'a Checker<'a>, production: &'a Production) -> Checked<Self> {
        let (mut stack, window) = (Stack::default(), checker.trees.claims[production.lhs].takes.len());
        for above in (0..window).rev() {
            let mut roots = RootSet::default();
            roots.taken.grow_and_insert(above);
            stack.push(roots);
        }
        // The items of `$operator X(m)` run on a list of the last m operands, and those of `$build` on an empty one.
        let own = if production.builds() { production.prefix_count() } else { window };
        let base = window.checked_sub(own).ok_or("it takes more operands than its rule claims")?;
        stack.floor = base;
        let (starts, labels) = (Vec::new(), Vec::new());
        let mut body = Body { checker, production, stack, starts, takes_operands: false, base, labels };
        for index in 0..production.items.len() {
            body.item(index, window)?;
        }
        Ok(body)
    }

    fn item(&mut self, index: usize, window: usize) -> Checked {
        let (item, first) = (&self.production.items[index], self.stack.pieces.len());
        self.starts.push(self.stack.top());
        self.stack.untouched = first;
        self.symbol(item.symbol)?;
        let untouched = self.stack.untouched;
        self.takes_operands |= untouched < window;
        self.labels.retain(|(_, pieces)| pieces.end <= untouched);
        let Some(label) = &item.label else { return Ok(()) };
        require(self.production.builds(), "a label stands where nothing is built")?;
        require(untouched == first, "a labelled item takes an operand")?;
        let pieces = &self.stack.pieces[first..];
        match label.packing {
            Packing::Tree => require(matches!(pieces, [only] if only.run.is_none()), "a label is not one tree")?,
            // To τ these trees are one operand, and to the builder several. So no later item may take it.
            Packing::Optional | Packing::List => self.stack.floor = self.stack.pieces.len(),
        }
        self.labels.push((index, first..self.stack.pieces.len()));
        Ok(())
    }

    fn symbol(&mut self, symbol: Symbol) -> Checked {
        let claim = match symbol {
            Symbol::Nonterminal(id) => &self.checker.trees.claims[id],
            Symbol::Terminal(id) => {
                if self.checker.grammar.terminals[id].kept {
                    self.stack.push(leaf(id));
                }
                return Ok(());
            }
        };
        let mut taken = Vec::new();
        for allowed in &claim.takes {
            let roots = self.stack.pop()?;
            require(
                is_subset(&self.resolve(&roots)?, allowed),
                "an item is handed a root that its rule's claim lacks",
            )?;
            taken.push(roots);
        }
        for roots in &claim.head {
            self.stack.push(substitute(roots, &taken)?);
        }
        if let Some((length, roots)) = &claim.run {
            self.stack.push_run(*length, substitute(roots, &taken)?);
        }
        for roots in &claim.tail {
            self.stack.push(substitute(roots, &taken)?);
        }
        Ok(())
    }

    /// What τ leaves in place of the operands that the production's rule takes.
    pub fn result(&self) -> Checked<Vec<Value<'a>>> {
        let pieces = |count: usize| (0..count).map(Value::Piece);
        Ok(match &self.production.annotation {
            Annotation::None => pieces(self.stack.pieces.len()).collect(),
            Annotation::Keep => {
                let symbols: Vec<Symbol> = self.production.symbols().collect();
                let [Symbol::Terminal(id)] = symbols[..] else { return Err("it keeps no single token".to_owned()) };
                let token = (!self.checker.grammar.terminals[id].kept).then_some(Value::Token(id));
                pieces(self.stack.pieces.len()).chain(token).collect()
            }
            Annotation::Operator { operator, prefix } => {
                let mut operands = self.operands();
                for (operand, name) in operands.iter_mut().zip(prefix).take_while(|(operand, _)| !operand.is_run) {
                    operand.name = operand.name.or(name.as_deref());
                }
                pieces(self.base).chain([self.node(*operator, operands)?]).collect()
            }
            Annotation::Build(template) => pieces(self.base).chain(self.template(template)?).collect(),
        })
    }

    /// The list that the items have made.
    fn operands(&self) -> Vec<Operand<'a>> {
        let plain = |index: usize| Operand {
            name: None,
            values: vec![Value::Piece(index)],
            is_run: self.stack.pieces[index].run.is_some(),
        };
        let (mut operands, mut next) = (Vec::new(), self.base);
        for (item, pieces) in &self.labels {
            operands.extend((next..pieces.start).map(plain));
            let name = self.production.items[*item].label.as_ref().map(|label| label.name.as_str());
            operands.push(Operand { name, values: pieces.clone().map(Value::Piece).collect(), is_run: false });
            next = pieces.end;
        }
        operands.extend((next..self.stack.pieces.len()).map(plain));
        operands
    }

    /// Recurses only as deep as templates may nest.
    fn template(&self, template: &'a Template) -> Checked<Vec<Value<'a>>> {
        Ok(match template {
            Template::Label(item) => {
                let found = self.labels.iter().find(|(own, _)| own == item);
                found.ok_or("the template names an operand that is gone")?.1.clone().map(Value::Piece).collect()
            }
            Template::Constant(terminal, text) => vec![Value::Text(*terminal, text)],
            Template::List(elements) => {
                elements.iter().map(|element| self.template(element)).collect::<Checked<Vec<_>>>()?.concat()
            }
            Template::Node(operator, written) => {
                let operand = |(name, inner): &'a (Option<String>, Template)| {
                    Ok(Operand { name: name.as_deref(), values: self.template(inner)?, is_run: false })
                };
                vec![self.node(*operator, written.iter().map(operand).collect::<Checked<_>>()?)?]
            }
        })
    }

    /// The node of `operands`, if each of its fields is within Ĝ's count and domain.
    fn node(&self, operator: OperatorId, operands: Vec<Operand<'a>>) -> Checked<Value<'a>> {
        let trees = self.checker.trees;
        let node = trees.nodes[operator].ok_or("Ĝ lacks its operator")?;
        let fields = &trees.shape.operators[node].fields;
        let places = match trees.line_ups[operator] {
            LineUp::ByName => {
                let named = |operand: &Operand| fields.iter().position(|field| Some(&*field.name) == operand.name);
                operands.iter().map(named).collect()
            }
            LineUp::ByPosition { tail } => self.positions(&operands, fields.len(), tail),
        };
        let mut contents = vec![Vec::new(); fields.len()];
        for (operand, place) in operands.into_iter().zip(places.ok_or("an operand has no fixed field in Ĝ")?) {
            contents[place].extend(operand.values);
        }
        for (field, values) in fields.iter().zip(&contents) {
            let fault =
                |what: &str| format!("`{}` of `{}` can leave its {what}", field.name, trees.shape.operators[node].name);
            let Bounds { least, most } = self.length(values);
            let may_be_empty = matches!(field.count, Count::Optional | Count::Any);
            let may_be_many = matches!(field.count, Count::Any | Count::AtLeastOne);
            if (least == 0 && !may_be_empty) || (most > 1 && !may_be_many) {
                return Err(fault("count"));
            }
            for value in values {
                if !is_subset(&self.resolve(&self.roots(value))?, &self.checker.domains[field.domain]) {
                    return Err(fault("domain"));
                }
            }
        }
        Ok(Value::Node(node, contents))
    }

    /// The field of each operand by `LineUp::ByPosition`, if that is the same however long the runs are.
    fn positions(&self, operands: &[Operand], fields: usize, tail: usize) -> Option<Vec<usize>> {
        let (front, first_of_tail) = (operands.len().checked_sub(tail)?, fields.checked_sub(tail)?);
        let place = |(at, operand): (usize, &Operand)| {
            if at >= front {
                return (!operand.is_run).then_some(first_of_tail + at - front);
            }
            let rest = first_of_tail.checked_sub(1)?;
            let moves_no_other = at >= rest || (at + 1 == front && self.length(&operand.values).most <= 1);
            (!operand.is_run || moves_no_other).then_some(at.min(rest))
        };
        operands.iter().enumerate().map(place).collect()
    }

    /// `None` if `value` is one tree.
    pub fn run(&self, value: &Value) -> Option<Bounds> {
        if let Value::Piece(index) = value { self.stack.pieces[*index].run } else { None }
    }

    pub fn length(&self, values: &[Value]) -> Bounds {
        sum(values.iter().map(|value| self.run(value).unwrap_or(ONE)))
    }

    pub fn roots(&self, value: &Value) -> RootSet {
        match value {
            Value::Piece(index) => self.stack.pieces[*index].roots.clone(),
            Value::Token(terminal) | Value::Text(terminal, _) => leaf(*terminal),
            Value::Node(node, _) => self.checker.operators[*node].clone(),
        }
    }

    /// `roots`, over all that the production's rule is ever handed.
    fn resolve(&self, roots: &RootSet) -> Checked<RootSet> {
        substitute(roots, &self.checker.trees.claims[self.production.lhs].takes)
    }
}
