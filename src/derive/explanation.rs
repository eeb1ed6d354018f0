//! The derivation, step by step, for `sac explain` and `sac doc`.

use super::Derived;
use super::reading::{Atom, Reading};
use super::summary::Summaries;
use super::tau::{self, Constant};
use crate::builder::program::{Cut, Part, Work};
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::source::write_leaf;
use crate::fp::{self, Form, Object, Term, bar, laws};
use crate::grammar::counts::Counts;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Annotation, Grammar, ProductionId, Template};
use crate::limits;

/// A term, and each law with the term that it gives. The last term is the normal form.
pub struct Steps {
    pub before: String,
    pub steps: Vec<(&'static str, String)>,
}

pub struct Explained {
    pub production: ProductionId,
    /// τ with a summary for each item, on the operands that the production may take.
    pub steps: Steps,
    pub instruction: String,
    /// The productions of Ĝ that it has a share in.
    pub builds: Vec<String>,
}

impl Steps {
    /// The steps of the first of `terms`, which are simplified together.
    fn new(terms: &[Term], names: &[String], span: Span) -> Result<Steps, Diagnostic> {
        let term = &terms[0];
        let steps = fp::explain(terms, laws(), limits::EXPLANATION_SIZE / term.size()).map_err(|_| {
            Diagnostic::limit(span, limits::EXPLANATION_SIZE, "symbols in one explanation")
                .with_fix("explain something shorter")
        })?;
        let mut shown = Steps { before: term.text(names), steps: Vec::new() };
        for (law, term) in steps {
            // The notation does not show how compositions group, so Law 1 changes nothing in it.
            let text = term.text(names);
            if text != shown.normal_form() {
                shown.steps.push((law, text));
            }
        }
        Ok(shown)
    }

    pub fn normal_form(&self) -> &str {
        self.steps.last().map_or(&self.before, |(_, term)| term)
    }
}

/// Each production that programs use, or why it is too large to show.
pub fn productions(grammar: &Grammar, derived: &Derived) -> Result<Vec<Result<Explained, Diagnostic>>, Diagnostic> {
    let summaries = Summaries::new(grammar, &Counts::new(grammar))?;
    let explained = grammar.useful().map(|(id, production)| {
        let reading = Reading::new(grammar, &summaries, production)?;
        let work = &derived.program.instructions[id].work;
        let parts = match work {
            Work::Replace { tree, .. } => tree.all(),
            _ => Vec::new(),
        };
        let builds = parts.into_iter().filter_map(|part| match part {
            Part::Node(id, _) => Some(derived.shape.production_text(*id)),
            _ => None,
        });
        Ok(Explained {
            production: id,
            steps: Steps::new(&reading.terms, &atom_names(grammar, &reading), production.span)?,
            instruction: instruction_text(derived, work),
            builds: builds.collect::<indexmap::IndexSet<String>>().into_iter().collect(),
        })
    });
    Ok(explained.collect())
}

/// ψ of one input simplified, whether that took applying it to φ̄, and the operand list that it gives.
pub fn input(
    grammar: &Grammar,
    derivation: &Derivation,
    texts: Vec<&str>,
) -> Result<(Steps, bool, Object), Diagnostic> {
    if size_with_copies(grammar, derivation) > limits::TERM_DEPTH {
        let what = "tokens and productions, with those that templates copy, in an input that is explained";
        return Err(Diagnostic::limit(Span::default(), limits::TERM_DEPTH, what).with_fix("explain a shorter input"));
    }
    let (open, atoms) = tau::psi(grammar, derivation, texts);
    let shown = |atom: &String| {
        let mut text = String::new();
        write_leaf(&mut text, atom);
        text
    };
    let names: Vec<String> = atoms.iter().map(|atom| bar(&shown(atom))).collect();
    // Laws 6 and 7 must know that they work on a sequence, which nothing says of ψ's own argument.
    let is_plain = |forms: Vec<Term>| !forms[0].contains(&|form| matches!(form, Form::Select(_) | Form::Tlr));
    let is_closed = !fp::simplify(std::slice::from_ref(&open), laws()).is_ok_and(is_plain);
    let term = if is_closed { open.after(Form::Phi) } else { open };
    let steps = Steps::new(std::slice::from_ref(&term), &names, Span::default())?;
    let objects: Vec<Object> = atoms.iter().map(|atom| Object::Atom(shown(atom))).collect();
    Ok((steps, is_closed, term.apply(&Object::EMPTY, &objects)))
}

/// The tokens and productions, where an item counts again for each further use in a template.
fn size_with_copies(grammar: &Grammar, derivation: &Derivation) -> usize {
    let size = derivation.fold(grammar, |event, children: Vec<usize>| {
        let uses = |item: usize| match event {
            Event::End(id) => match &grammar.productions[id].annotation {
                Annotation::Build(tree) => tree.parts().iter().filter(|part| ***part == Template::Label(item)).count(),
                _ => 1,
            },
            Event::Token(_) => 1,
        };
        let sizes = children.into_iter().enumerate().map(|(item, size)| size.saturating_mul(uses(item).max(1)));
        sizes.fold(1, usize::saturating_add)
    });
    size.unwrap_or(0)
}

/// A result is named after its item's symbol, with a number where that is not enough.
fn atom_names(grammar: &Grammar, reading: &Reading) -> Vec<String> {
    let plain = |atom: &Atom| match *atom {
        Atom::Window(_) => "p".to_owned(),
        Atom::Result { item, .. } => grammar.symbol_text(reading.production.items[item].symbol),
        Atom::Constant(Constant::Operator(id, _)) => grammar.operators[id].clone(),
        Atom::Constant(Constant::Text(_, text)) => format!("{text:?}"),
    };
    let plain: Vec<String> = reading.atoms.iter().map(plain).collect();
    let subscript = |number: usize| -> String {
        number.to_string().bytes().filter_map(|digit| char::from_u32(0x2080 + u32::from(digit - b'0'))).collect()
    };
    let name = |(index, atom): (usize, &Atom)| {
        let same = |names: &[String]| names.iter().filter(|name| **name == plain[index]).count();
        let number = match atom {
            Atom::Window(above) => subscript(above + 1),
            Atom::Result { .. } if same(&plain) > 1 => subscript(same(&plain[..=index])),
            _ => String::new(),
        };
        let is_run = matches!(*atom, Atom::Result { item, slot } if reading.items[item].run_at(slot).is_some());
        format!("{}{number}{}", bar(&plain[index]), if is_run { "…" } else { "" })
    };
    reading.atoms.iter().enumerate().map(name).collect()
}

fn instruction_text(derived: &Derived, work: &Work) -> String {
    match work {
        Work::Nothing => "none; the operands stay as they are".to_owned(),
        Work::Leaf(_) => "push the token".to_owned(),
        Work::Retain { base, from, to } => {
            format!("of {}.., keep {}..{}", cut_text(*base), cut_text(*from), cut_text(*to))
        }
        Work::Replace { base: Cut::Top(0), tree, .. } => format!("push {}", part_text(derived, tree)),
        Work::Replace { base: Cut::Top(count), tree, .. } => format!("pop {count}, push {}", part_text(derived, tree)),
        Work::Replace { base, tree, .. } => format!("pop to {}, push {}", cut_text(*base), part_text(derived, tree)),
    }
}

fn cut_text(cut: Cut) -> String {
    match cut {
        Cut::Top(0) => "top".to_owned(),
        Cut::Top(above) => format!("top-{above}"),
        Cut::Mark { index, offset: 0 } => format!("mark{}", index + 1),
        Cut::Mark { index, offset } => format!("mark{}{offset:+}", index + 1),
    }
}

fn part_text(derived: &Derived, part: &Part) -> String {
    match part {
        Part::One(Cut::Top(above)) => format!("{above}r"),
        Part::One(at) => cut_text(*at),
        Part::Range(from, to) => format!("{}..{}", cut_text(*from), cut_text(*to)),
        Part::Constant(token, text) => {
            format!("{} {:?}", derived.shape.leaves[*token], derived.program.constants[*text])
        }
        Part::Node(id, parts) => {
            let operator = &derived.shape.operators[*id];
            let fields = operator.fields.iter().zip(parts).map(|(field, parts)| {
                let parts: Vec<String> = parts.iter().map(|part| part_text(derived, part)).collect();
                match (field.count.is_list(), parts.is_empty()) {
                    (true, _) => format!("{}: [{}]", field.name, parts.join(", ")),
                    (false, true) => format!("{}: absent", field.name),
                    (false, false) => format!("{}: {}", field.name, parts.join(", ")),
                }
            });
            format!("{}({})", operator.name, fields.collect::<Vec<String>>().join(", "))
        }
    }
}
