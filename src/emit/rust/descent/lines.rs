//! Writes the statements of one alternative.

use rustc_hash::FxHashSet;

use super::kinds::Kind;
use super::statement::{Mark, Rise, Source, Statement, Tree, Values};
use super::write::Writer;
use crate::builder::program::{Cut, Part, Work};
use crate::emit::rust::code::{Code, joined, put, tuple};
use crate::emit::rust::lookahead::Reading;
use crate::emit::rust::names::Type;
use crate::emit::rust::scanner::deferred_name;
use crate::grammar::TerminalId;
use crate::ll1::RuleId;
use crate::shape::{Count, DomainId, Member, NodeId};

/// The variables of a node that is being built.
struct Site<'s> {
    tree: Tree,
    operands: &'s [Tree],
    /// The last field of each struct.
    span: String,
    inner_nodes: usize,
}

impl Writer<'_> {
    /// `own` is the rule that they belong to.
    pub fn statements(&self, own: Option<RuleId>, statements: &[Statement], code: &mut Code) {
        let (used, operands) = (used_marks(statements), &self.instructions.operands);
        let is_used = |mark: &Mark| used.contains(&mark.number);
        for (at, statement) in statements.iter().enumerate() {
            match statement {
                Statement::Mark { mark, .. } | Statement::Raise { mark, .. } if !is_used(mark) => {}
                Statement::Mark { mark, above } => {
                    put!(code, "let {mark} = self.{}({above});", if mark.slot.is_save { "save" } else { "mark" });
                }
                Statement::Raise { mark, from, by: Rise::Hidden(count) } => {
                    put!(code, "let {mark} = {from}.raised({count});")
                }
                Statement::Raise { mark, from, by: Rise::Late(late) } => {
                    put!(code, "let {mark} = {from}.raised(growth{late});")
                }
                Statement::Read(token) => self.read(*token, code),
                Statement::Leaf(tree, token) => put!(code, "let {tree} = {};", operands.leaf("self", *token)),
                Statement::Push(tree) => {
                    let kind = self.kinds.of(tree.source);
                    operands.push("self", kind, &tree.to_string(), self.goes_inline(kind, &statements[at..]), code);
                }
                Statement::Pop(tree) => put!(code, "let {tree} = self.pop();"),
                Statement::Build { tree, node, own, operands } => self.build(*tree, node, *own, operands, code),
                Statement::End { production, marks, tree } => {
                    if let Some(guard) = self.instructions.guard(*production) {
                        put!(code, "self.{guard}({})?;", joined(marks, ", "));
                    }
                    let binding = tree.map_or(String::new(), |tree| format!("let {tree} = "));
                    put!(code, "{binding}self.{}({});", self.instructions.method(*production), joined(marks, ", "));
                }
                Statement::Mistake => put!(code, "self.give_up::<()>()?;"),
                Statement::Widen(mark) => put!(code, "self.widen({mark});"),
                Statement::Call { rule, arguments, results } => {
                    let arguments = self.values(arguments, |index| Source::Parameter(*rule, index), code).join(", ");
                    let marks =
                        results.marks.iter().map(|mark| if is_used(mark) { mark.to_string() } else { "_".to_owned() });
                    let names: Vec<String> = marks.chain(results.trees.iter().map(Tree::to_string)).collect();
                    let binding = if names.iter().all(|name| name == "_") {
                        String::new()
                    } else {
                        format!("let {} = ", tuple(&names))
                    };
                    put!(code, "{binding}self.{}({arguments})?;", self.names[rule.index()]);
                }
                Statement::SetAside(late, save) => put!(code, "let aside{late} = self.set_aside({save});"),
                Statement::PutBack(late) => put!(code, "let growth{late} = self.put_back(aside{late});"),
                Statement::Repeat(rule, arguments) => self.repeat(*rule, arguments, code),
                Statement::Return(results) => {
                    let results =
                        self.values(results, |index| own.map_or(Source::Stack, |id| Source::Result(id, index)), code);
                    match own.is_some_and(|id| self.loops.is_loop(id)) {
                        true => put!(code, "return Some({});", tuple(&results)),
                        false => put!(code, "Some({})", tuple(&results)),
                    }
                }
            }
        }
    }

    fn read(&self, token: TerminalId, code: &mut Code) {
        let parser = if self.model.names.is_leaf(token) { "self.for_leaf()" } else { "self" };
        match (self.lookahead.readings[token], &self.model.names.tokens[token]) {
            (Reading::Sign, kind) => put!(code, "{parser}.sign({kind})?;"),
            (Reading::Eager, kind) => put!(code, "{parser}.token({kind})?;"),
            (Reading::Deferred, kind) => {
                put!(code, "{parser}.deferred({kind}, scanners::{})?;", deferred_name(self.model, token))
            }
        }
    }

    fn repeat(&self, rule: RuleId, arguments: &Values, code: &mut Code) {
        let arguments = self.values(arguments, |index| Source::Parameter(rule, index), code);
        if self.shares_loop(rule) {
            return put!(code, "turn = {};", self.turn(rule, &arguments));
        }
        let changes = self.parameters(rule).0.into_iter().zip(arguments).filter(|(name, value)| name != value);
        let (names, values): (Vec<String>, Vec<String>) = changes.unzip();
        if !names.is_empty() {
            put!(code, "{} = {};", tuple(&names), tuple(&values));
        }
    }

    /// Whether one of the `later` statements has a field for just this kind of leaf.
    fn goes_inline(&self, kind: Kind, later: &[Statement]) -> bool {
        let Some(leaf @ Type::Struct(Member::Leaf(_))) = kind else { return false };
        let has_field = |part: &Part| matches!(part, Part::Node(id, _) if self.model.shape.operators[*id].fields.iter().any(|field| self.model.type_of(field.domain) == leaf));
        later.iter().any(|statement| match statement {
            Statement::Build { node, .. } => node.all().into_iter().any(has_field),
            Statement::End { production, .. } => {
                matches!(&self.model.program.instructions[*production].work, Work::Replace { tree, .. } if tree.all().into_iter().any(has_field))
            }
            _ => false,
        })
    }

    /// Expressions for `values`, each tree in the type of its `target`.
    fn values(&self, values: &Values, target: impl Fn(usize) -> Source, code: &mut Code) -> Vec<String> {
        let trees = values.trees.iter().enumerate().map(|(index, tree)| {
            let (name, kind) = (tree.to_string(), self.kinds.of(tree.source));
            match (kind, self.kinds.of(target(index))) {
                (_, target) if target == kind => name,
                (_, Some(Type::Enum(domain))) => self.converted(kind, &name, domain, code),
                _ => self.operand(kind, &name, code),
            }
        });
        values.marks.iter().map(Mark::to_string).chain(trees).collect()
    }

    fn operand(&self, kind: Kind, tree: &str, code: &mut Code) -> String {
        kind.map_or(tree.to_owned(), |which| self.instructions.operands.holding("self", which, tree, code))
    }

    /// `tree` as a field holds one tree of `domain`.
    fn converted(&self, kind: Kind, tree: &str, domain: DomainId, code: &mut Code) -> String {
        let (model, target) = (self.model, self.model.type_of(domain));
        match (kind, target) {
            (Some(which), _) if which == target && !model.has_pointer(which) => tree.to_owned(),
            (Some(which), Type::Struct(member)) if which == target => {
                self.instructions.operands.held("self", member, tree)
            }
            (Some(Type::Struct(member)), Type::Enum(_)) if model.shape.domains[domain].members.contains(&member) => {
                let held = self.instructions.operands.held("self", member, tree);
                format!("super::{}::{}({held})", model.names.of(target), model.names.variant(member))
            }
            _ => format!("self.{}({})", model.conversion(domain, false), self.operand(kind, tree, code)),
        }
    }

    fn build(&self, tree: Tree, node: &Part, own: Mark, operands: &[Tree], code: &mut Code) {
        let Part::Node(id, fields) = node else { return };
        let mut span = format!("span: self.span_from({own}.start)");
        if node.all()[1..].iter().any(|part| !matches!(part, Part::One(_))) {
            put!(code, "let span = self.span_from({own}.start);");
            span = "span".to_owned();
        }
        let node = self.node(*id, fields, &mut Site { tree, operands, span, inner_nodes: 0 }, code);
        put!(code, "let {tree} = {node};");
    }

    fn node(&self, id: NodeId, parts: &[Vec<Part>], site: &mut Site, code: &mut Code) -> String {
        let model = self.model;
        let fields = model.shape.operators[id].fields.iter().zip(&model.names.fields[id]).zip(parts).enumerate();
        let fields = fields.map(|(at, ((field, name), parts))| {
            let (kind, tree) = match parts.first() {
                Some(Part::One(Cut::Top(above))) => {
                    let tree = site.operands[site.operands.len() - above];
                    (self.kinds.of(tree.source), tree.to_string())
                }
                Some(Part::Constant(leaf, text)) => (None, self.instructions.constant(Member::Leaf(*leaf), *text)),
                Some(Part::Node(inner, parts)) => {
                    let node = self.node(*inner, parts, site, code);
                    site.inner_nodes += 1;
                    put!(code, "let {}_{} = {node};", site.tree, site.inner_nodes);
                    (Some(Type::Struct(Member::Node(*inner))), format!("{}_{}", site.tree, site.inner_nodes))
                }
                _ => return format!("{name}: None, "),
            };
            match model.stored(id, at, Count::One, self.converted(kind, &tree, field.domain, code)) {
                value if field.count == Count::Optional => format!("{name}: Some({value}), "),
                value if value == *name => format!("{name}, "),
                value => format!("{name}: {value}, "),
            }
        });
        let fields = joined(fields, "");
        format!("super::{} {{ {fields}{} }}", model.names.of(Type::Struct(Member::Node(id))), site.span)
    }
}

/// The numbers of the marks that some statement needs.
fn used_marks(statements: &[Statement]) -> FxHashSet<usize> {
    let mut used = FxHashSet::default();
    for statement in statements.iter().rev() {
        let marks = match statement {
            Statement::Raise { mark, from, .. } if used.contains(&mark.number) => std::slice::from_ref(from),
            Statement::Build { own: mark, .. } | Statement::Widen(mark) | Statement::SetAside(_, mark) => {
                std::slice::from_ref(mark)
            }
            Statement::End { marks, .. } => marks,
            Statement::Call { arguments: values, .. } | Statement::Repeat(_, values) | Statement::Return(values) => {
                &values.marks
            }
            _ => &[],
        };
        used.extend(marks.iter().map(|mark| mark.number));
    }
    used
}
