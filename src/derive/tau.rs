//! τ, the paper's definitions (1) to (7), and what Sac adds to them.
//!
//! A function from operand lists to operand lists is kept as the steps that it composes, first step first.
//!
//! A label runs its item on the empty list. If that always yields one tree, the tree is the operand. Otherwise the
//! whole list is, so an optional operand is `⟨⟩` or `⟨tree⟩`. A template is a construction over those operands.

use crate::fp::{Form, Term};
#[cfg(any(test, feature = "cli"))]
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Annotation, Grammar, Item, OperatorId, Packing, Production, Template, TerminalId};

/// What a constant in a production's τ stands for.
#[derive(Clone, Copy, Debug)]
pub enum Constant<'g> {
    /// The operator of `$operator`, or of a node of a template with these operands.
    Operator(OperatorId, Option<&'g [(Option<String>, Template)]>),
    Text(TerminalId, &'g str),
}

/// Definition (1): appends an operand.
pub fn push(operand: impl Into<Term>) -> Term {
    Term::append(Form::Id, operand)
}

/// Appends all of a sequence.
pub fn push_all(operands: impl Into<Term>) -> Term {
    Term::join(vec![Form::Id.into(), operands.into()])
}

/// Whether the terminal `id` becomes a leaf in `production`.
pub fn keeps(grammar: &Grammar, production: &Production, id: TerminalId) -> bool {
    grammar.terminals[id].kept || production.annotation == Annotation::Keep
}

/// τ of an item, from the `steps` of its symbol.
pub fn item(item: &Item, steps: Vec<Term>) -> Vec<Term> {
    let Some(label) = &item.label else { return steps };
    let last = (label.packing == Packing::Tree).then(|| Form::Select(1).into());
    vec![push(Term::chain(std::iter::once(Form::Phi.into()).chain(steps).chain(last)))]
}

/// τ of a production, from the steps of all its items.
pub fn production<'g>(
    production: &'g Production,
    body: Vec<Term>,
    constant: &mut impl FnMut(Constant<'g>) -> Term,
) -> Vec<Term> {
    let body_after = |start: Term, body: Vec<Term>| Term::chain(std::iter::once(start).chain(body));
    match &production.annotation {
        // Definitions (3) and (4).
        Annotation::None | Annotation::Keep if body.is_empty() => vec![Form::Id.into()],
        Annotation::None | Annotation::Keep => body,
        // Definitions (5) to (7).
        Annotation::Operator { operator, prefix } => {
            let start = match prefix.len() {
                0 => Form::Phi.into(),
                m => Term::construct((1..=m).rev().map(|m| Form::Select(m).into()).collect()),
            };
            let parts = vec![constant(Constant::Operator(*operator, None)), body_after(start, body)];
            vec![Term::append(Term::chain(prefix.iter().map(|_| Form::Tlr.into())), Term { form: Form::Typed, parts })]
        }
        Annotation::Build(built) => {
            let result = template(production, built, constant).after(body_after(Form::Phi.into(), body));
            vec![if packing(production, built) == Packing::Tree { push(result) } else { push_all(result) }]
        }
    }
}

pub fn packing(production: &Production, template: &Template) -> Packing {
    match template {
        Template::Label(index) => production.items[*index].label.as_ref().map_or(Packing::Tree, |label| label.packing),
        Template::List(_) => Packing::List,
        Template::Node(..) | Template::Constant(..) => Packing::Tree,
    }
}

/// The function that makes `built` from the list of the production's labelled operands.
fn template<'g>(production: &Production, built: &'g Template, constant: &mut impl FnMut(Constant<'g>) -> Term) -> Term {
    match built {
        Template::Label(index) => {
            Form::Select(production.items[*index..].iter().filter(|item| item.label.is_some()).count()).into()
        }
        Template::Constant(token, text) => constant(Constant::Text(*token, text)),
        Template::Node(operator, operands) => {
            let tag = constant(Constant::Operator(*operator, Some(operands)));
            let operands = operands.iter().map(|(_, operand)| template(production, operand, constant)).collect();
            Term { form: Form::Typed, parts: vec![tag, Term::construct(operands)] }
        }
        Template::List(elements) => {
            let is_tree = |element: &Template| packing(production, element) == Packing::Tree;
            let pieces = elements.chunk_by(|a, b| is_tree(a) && is_tree(b)).map(|piece| {
                let mut terms: Vec<Term> =
                    piece.iter().map(|element| template(production, element, constant)).collect();
                if is_tree(&piece[0]) { Term::construct(terms) } else { terms.remove(0) }
            });
            joined(pieces.collect())
        }
    }
}

/// The laws know `cat` of two lists. Joining by halves keeps the term shallow.
fn joined(mut lists: Vec<Term>) -> Term {
    if lists.len() < 2 {
        return lists.pop().unwrap_or(Term::construct(Vec::new()));
    }
    let second = lists.split_off(lists.len() / 2);
    Term::join(vec![joined(lists), joined(second)])
}

/// ψ: τ of a whole parse tree whose tokens have these `texts`, and the atom that each of its constants stands for.
#[cfg(any(test, feature = "cli"))]
pub fn psi<'t>(
    grammar: &Grammar,
    derivation: &Derivation,
    texts: impl IntoIterator<Item = &'t str>,
) -> (Term, Vec<String>) {
    let (mut texts, mut atoms) = (texts.into_iter(), indexmap::IndexSet::new());
    let mut atom = |text: &str| Term::from(Form::Constant(atoms.insert_full(text.to_owned()).0));
    let steps = derivation.fold(grammar, |event, children: Vec<Vec<Term>>| match event {
        Event::Token(_) => vec![push(atom(texts.next().unwrap_or_default()))],
        Event::End(id) => {
            let ended = &grammar.productions[id];
            let body = ended.items.iter().zip(children).flat_map(|(each, steps)| match each.symbol.terminal() {
                // Definition (2).
                Some(terminal) if !keeps(grammar, ended, terminal) => vec![Form::Id.into()],
                _ => item(each, steps),
            });
            production(ended, body.collect(), &mut |constant| match constant {
                Constant::Operator(operator, _) => atom(&grammar.operators[operator]),
                Constant::Text(_, text) => atom(text),
            })
        }
    });
    (Term::chain(steps.unwrap_or_default()), atoms.into_iter().collect())
}
