//! The builder's instructions as methods of the parser.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Model;
use super::names::{Type, functions};
use super::operands::Operands;
use super::text::{doc, number};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::Sets;
use crate::grammar::{Production, ProductionId, TerminalId};
use crate::ll1::Step;
use crate::runtime::action::Action;
use crate::runtime::program::{Cut, Instruction, Part, Work};
use crate::shape::{Count, Member, NodeId};

pub struct Actions<'m> {
    model: &'m Model<'m>,
    /// Each distinct instruction, with whether it must move empty operands, and the first production that has it.
    distinct: IndexMap<(&'m Instruction, bool), ProductionId>,
    names: Vec<Ident>,
    settles: FixedBitSet,
    pub operands: Operands<'m>,
}

impl<'m> Actions<'m> {
    pub fn new(model: &'m Model<'m>) -> Self {
        let (grammar, instructions) = (model.grammar, &model.program.instructions);
        let (settles, empty) = empty_trees(model);
        let mut distinct = IndexMap::new();
        for (id, instruction) in instructions.iter_enumerated().filter(|(_, instruction)| !instruction.is_idle()) {
            distinct.entry((instruction, settles[id.index()])).or_insert(id);
        }
        let names = distinct.iter().map(|((instruction, _), &id)| match &instruction.work {
            Work::Replace { tree: Part::Node(node, _), .. } => model.shape.operators[*node].name.as_str(),
            Work::Leaf(terminal) => &grammar.terminals[*terminal].name,
            _ if grammar.nonterminals[grammar.productions[id].lhs].kind == crate::grammar::NonterminalKind::Rule => {
                &grammar.nonterminals[grammar.productions[id].lhs].name
            }
            _ => "group",
        });
        let names = functions("end", names);
        let repeats = |instruction: &Instruction| matches!(&instruction.work, Work::Replace { tree, .. } if !used_again(tree).is_empty());
        let operands = Operands::new(model, empty, instructions.iter().any(repeats));
        Actions { model, distinct, names, settles, operands }
    }

    /// The statement that runs `action`, where the steps `later` follow it.
    pub fn call(&self, action: &Action<ProductionId>, later: &[Step]) -> TokenStream {
        match action {
            Action::End(id) => {
                let instruction = &self.model.program.instructions[*id];
                if let Work::Leaf(token) = instruction.work
                    && instruction.marks == usize::from(instruction.marked)
                {
                    return self.keep(token, later);
                }
                let key = (instruction, self.settles[id.index()]);
                let name = self.distinct.get_index_of(&key).map(|index| &self.names[index]).into_iter();
                quote!(#(self.#name();)*)
            }
            Action::Save => quote!(self.save();),
            Action::Late(actions) if actions.is_empty() => quote!(self.saves.pop();),
            Action::Late(actions) => {
                let calls = actions.iter().map(|action| self.call(action, &[]));
                quote!(let aside = self.set_aside(); #(#calls)* self.put_back(aside);)
            }
        }
    }

    /// The statements that follow the reading of a token.
    pub fn after(&self, id: TerminalId, later: &[Step]) -> TokenStream {
        let role = self.model.program.tokens[id];
        let (mark, keep) = (role.marked.then(|| quote!(self.mark_last();)), role.kept.then(|| self.keep(id, later)));
        quote!(#mark #keep)
    }

    /// A wrong guess at where the leaf will stand costs only time or memory.
    fn keep(&self, id: TerminalId, later: &[Step]) -> TokenStream {
        let Model { shape, program, .. } = self.model;
        let has_field = |part: &Part| {
            let Part::Node(node, _) = part else { return false };
            shape.operators[*node].fields.iter().any(|field| shape.domains[field.domain].members == [Member::Leaf(id)])
        };
        let takes_it = |step: &Step| match step {
            Step::Action(Action::End(production)) => {
                matches!(&program.instructions[*production].work, Work::Replace { tree, .. } if tree.all().into_iter().any(has_field))
            }
            _ => false,
        };
        self.operands.leaf(id, !self.operands.is_in_enum(Member::Leaf(id)) || later.iter().any(takes_it))
    }

    /// The instructions, and their dispatch for the table parser, whose steps number `actions`.
    pub fn functions(&self, actions: &[Action<ProductionId>]) -> TokenStream {
        let methods = self.distinct.iter().zip(&self.names).map(|((&(instruction, settles), &id), name)| {
            let (doc, body) = (doc("", &self.model.grammar.production_text(id)), self.body(instruction, settles));
            quote!(#doc #[inline] fn #name(&mut self) { #body })
        });
        let tokens = self.model.names.tokens.iter_enumerated().filter_map(|(id, name)| {
            Some(self.after(id, &[])).filter(|after| !after.is_empty()).map(|after| quote!(#name => { #after }))
        });
        let actions = actions.iter().enumerate().map(|(index, action)| {
            let (index, call) = (number(index), self.call(action, &[]));
            quote!(#index => { #call })
        });
        quote! {
            #[allow(clippy::match_single_binding, clippy::single_match)]
            impl Parser<'_> {
                #(#methods)*

                fn after_token(&mut self, kind: u16) {
                    match kind { #(#tokens)* _ => {} }
                }

                fn run_action(&mut self, action: u32) {
                    match action { #(#actions)* _ => {} }
                }
            }
        }
    }

    fn body(&self, instruction: &Instruction, settles: bool) -> TokenStream {
        let mut work = instruction.work.clone();
        let cuts: Vec<Cut> = work.cuts_mut().into_iter().map(|cut| *cut).collect();
        let needs_own = instruction.widens || matches!(work, Work::Replace { prefixed: false, .. });
        let is_read = |at: usize| {
            (at == 0 && needs_own) || cuts.iter().any(|cut| matches!(cut, Cut::Mark { index, .. } if *index == at))
        };
        let names =
            (0..instruction.marks).map(|at| if is_read(at) { format_ident!("mark{at}") } else { format_ident!("_") });
        let (count, stays) = (number(instruction.marks), instruction.marked);
        let marks = match instruction.marks {
            0 if is_read(0) => quote!(let mark0 = self.mark_here(#stays);),
            0 if stays => quote!(self.mark_here(true);),
            0 => quote!(),
            1 if stays && !is_read(0) => quote!(),
            all if !(0..all).any(is_read) => quote!(self.pop_marks::<#count>(#stays);),
            _ => quote!(let [#(#names),*] = self.pop_marks(#stays);),
        };
        let top = cuts.iter().any(|cut| matches!(cut, Cut::Top(_))).then(|| quote!(let top = self.operands.len();));
        let work = match &instruction.work {
            Work::Nothing => quote!(),
            Work::Leaf(id) => self.keep(*id, &[]),
            Work::Retain { base, from, to } => {
                let [base, from, to] = [base, from, to].map(|at| cut(*at));
                quote!(self.retain(#base, #from, #to);)
            }
            Work::Replace { base, prefixed, tree } => {
                let base = cut(*base);
                let start = if *prefixed { quote!(self.extents[#base]) } else { quote!(mark0.start) };
                let settle = settles.then(|| quote!(self.settle(#base, span.start);));
                let mut writer = Writer {
                    model: self.model,
                    operands: &self.operands,
                    copied: used_again(tree),
                    statements: Vec::new(),
                };
                let (tree, statements) = (writer.operand(tree), &writer.statements);
                quote! {
                    let start = #start;
                    let span = self.span_from(start);
                    #settle
                    #(#statements)*
                    let tree = #tree;
                    self.replace(#base, tree, start);
                }
            }
        };
        let widen = instruction.widens.then(|| quote!(self.widen(mark0);));
        quote!(#marks #top #work #widen)
    }
}

fn cut(cut: Cut) -> TokenStream {
    let (from, offset) = match cut {
        Cut::Top(above) => (quote!(top), -(above as isize)),
        Cut::Mark { index, offset } => {
            let mark = format_ident!("mark{index}");
            (quote!(#mark.height()), offset)
        }
    };
    let distance = number(offset.unsigned_abs());
    match offset.signum() {
        0 => from,
        1 => quote!(#from + #distance),
        _ => quote!(#from - #distance),
    }
}

/// The parts of `tree` whose operands a later part takes too. An owned tree needs a copy of those.
fn used_again(tree: &Part) -> Vec<&Part> {
    // Cuts from marks lie under all cuts from the top, in the order of their marks.
    let key = |cut: Cut| match cut {
        Cut::Mark { index, offset } => (index, 2 * offset),
        Cut::Top(above) => (usize::MAX, -2 * above as isize),
    };
    let stretch = |part: &Part| match *part {
        Part::One(at) => Some((key(at), (key(at).0, key(at).1 + 1))),
        Part::Range(from, to) => Some((key(from), key(to))),
        Part::Constant(..) | Part::Node(..) => None,
    };
    let parts: Vec<_> = tree.all().into_iter().filter_map(|part| Some((part, stretch(part)?))).collect();
    let again = parts
        .iter()
        .enumerate()
        .filter(|(at, (_, own))| parts[at + 1..].iter().any(|(_, later)| own.0 < later.1 && later.0 < own.1));
    again.map(|(_, (part, _))| *part).collect()
}

/// Writes one instruction's tree, a statement for each field, in the order of `Part::all`.
struct Writer<'m> {
    model: &'m Model<'m>,
    operands: &'m Operands<'m>,
    copied: Vec<&'m Part>,
    statements: Vec<TokenStream>,
}

impl Writer<'_> {
    fn bind(&mut self, stem: &str, value: TokenStream) -> Ident {
        let name = format_ident!("{stem}{}", self.statements.len());
        self.statements.push(quote!(let #name = #value;));
        name
    }

    fn is_copied(&self, part: &Part) -> bool {
        self.model.owned && self.copied.iter().any(|copied| std::ptr::eq(*copied, part))
    }

    /// An expression for the one operand of `part`.
    fn operand(&mut self, part: &Part) -> TokenStream {
        match part {
            Part::One(at) | Part::Range(at, _) => {
                let at = cut(*at);
                if self.is_copied(part) { quote!(self.copy(#at)) } else { quote!(self.take(#at)) }
            }
            Part::Constant(id, text) => {
                let (leaf, text) = (
                    self.model.names.function("leaf", Type::Struct(Member::Leaf(*id))),
                    &self.model.program.constants[*text],
                );
                quote!(self.#leaf(#text, Span { end: span.start, ..span }))
            }
            Part::Node(id, fields) => {
                let values: Vec<Ident> =
                    fields.iter().enumerate().map(|(at, parts)| self.field(*id, at, parts)).collect();
                let (name, names) =
                    (self.model.names.of(Type::Struct(Member::Node(*id))), &self.model.names.fields[*id]);
                let fields = names
                    .iter()
                    .zip(values)
                    .map(|(name, value)| if *name == value { quote!(#name) } else { quote!(#name: #value) });
                let node = self.bind("node", quote!(super::#name { #(#fields,)* span }));
                self.operands.holding(Member::Node(*id), quote!(#node))
            }
        }
    }

    fn field(&mut self, operator: NodeId, at: usize, parts: &[Part]) -> Ident {
        let (model, field) = (self.model, &self.model.shape.operators[operator].fields[at]);
        let one = match (field.count, parts) {
            (Count::Optional, []) => return self.bind("field", quote!(None)),
            (count, [part @ Part::Range(from, to)]) if !self.is_copied(part) => {
                let (from, to) = (cut(*from), cut(*to));
                let name = self.bind("field", model.field_from(operator, at, from.clone(), to.clone(), count));
                let waiting = self.operands.waiting(field.domain);
                self.statements
                    .extend(waiting.map(|all| quote!(release(&mut self.waiting.#all, &self.operands[#from..#to]);)));
                return name;
            }
            (Count::One | Count::Optional, [part @ Part::One(from)]) if !self.is_copied(part) => {
                model.field_from(operator, at, cut(*from), quote!(), Count::One)
            }
            (Count::One | Count::Optional, [part @ (Part::One(_) | Part::Constant(..) | Part::Node(..))]) => {
                let operand = self.operand(part);
                let (operand, convert) = (self.bind("operand", operand), model.conversion(field.domain, false));
                model.stored(operator, at, Count::One, quote!(self.#convert(#operand)))
            }
            // Other parts are gathered on top of the stack.
            (count, _) => {
                let first = self.bind("first", quote!(self.operands.len()));
                parts.iter().for_each(|part| self.gather(part));
                let name = self
                    .bind("field", model.field_from(operator, at, quote!(#first), quote!(self.operands.len()), count));
                self.statements.push(quote!(self.operands.truncate(#first);));
                return name;
            }
        };
        self.bind("field", if field.count == Count::One { one } else { quote!(Some(#one)) })
    }

    fn gather(&mut self, part: &Part) {
        let statement = if let Part::Range(from, to) = part {
            let (from, to, take) =
                (cut(*from), cut(*to), if self.is_copied(part) { quote!(copy) } else { quote!(take) });
            quote!(self.gather(#from, #to, Self::#take);)
        } else {
            let operand = self.operand(part);
            let operand = self.bind("operand", operand);
            quote!(self.gather_one(#operand);)
        };
        self.statements.push(statement);
    }
}

/// The productions whose node may find an empty tree before its first token, and the operators of empty trees.
fn empty_trees(model: &Model) -> (FixedBitSet, Vec<NodeId>) {
    let (grammar, sets) = (model.grammar, Sets::of(model.grammar));
    let is_nullable = |production: &Production| sets.of_sequence(production.symbols()).1;
    let leading = |production: &Production, leads: &[bool]| {
        let first = production.symbols().map_while(|symbol| symbol.nonterminal());
        first
            .take(
                production
                    .symbols()
                    .take_while(|symbol| symbol.nonterminal().is_some_and(|id| sets.nullable[id]))
                    .count()
                    + 1,
            )
            .any(|id| leads[id.index()])
    };
    let mut leads = vec![false; grammar.nonterminals.len()];
    fixpoint(leads.len(), &grammar.uses(), |id| {
        let mut alternatives = grammar.alternatives(id.into());
        let is_new = !leads[id]
            && alternatives.any(|each| if each.hands_on() { leading(each, &leads) } else { is_nullable(each) });
        leads[id] |= is_new;
        is_new
    });
    let (mut settles, mut empty) = (FixedBitSet::with_capacity(grammar.productions.len()), Vec::new());
    for (id, production) in grammar.useful() {
        if let Work::Replace { tree, prefixed, .. } = &model.program.instructions[id].work {
            settles.set(id.index(), leading(production, &leads) || (*prefixed && leads.contains(&true)));
            let nodes =
                tree.all().into_iter().filter_map(|part| if let Part::Node(id, _) = part { Some(*id) } else { None });
            empty.extend(nodes.filter(|_| is_nullable(production)));
        }
    }
    empty.sort();
    empty.dedup();
    (settles, empty)
}
