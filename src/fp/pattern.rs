//! One side of a law: its notation, what it matches and what it makes.

use smallvec::{SmallVec, smallvec};

use super::Form;

/// Most terms have few parts.
pub type Few<T> = SmallVec<[T; 4]>;

/// `f`, `g`, `h` and `x̄`, by number.
pub const VARIABLES: usize = 4;
pub const CONSTANT_VARIABLE: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Variable(usize),
    /// The selector m, plus this much.
    Select(usize),
    Node(Form, Vec<Pattern>),
    /// The pattern once for each member of the variable, which is the first in it.
    Each(usize, Box<Pattern>),
}

/// A variable stands for one term, or in `Each` for any number.
#[derive(Clone, Debug)]
pub struct Bindings<T> {
    pub terms: [Few<T>; VARIABLES],
    pub m: usize,
}

impl<T> Default for Bindings<T> {
    fn default() -> Self {
        Bindings { terms: Default::default(), m: 0 }
    }
}

pub fn variable(name: &str) -> Option<usize> {
    ["f", "g", "h", "x\u{304}"].iter().position(|known| *known == name)
}

impl Pattern {
    pub fn parse(text: &str) -> Option<Pattern> {
        let mut rest = text;
        composition(&mut rest).filter(|_| rest.trim().is_empty())
    }

    /// This pattern and all inside it, from the left.
    pub fn parts(&self) -> Vec<&Pattern> {
        let inner = match self {
            Pattern::Node(_, parts) => parts.iter().flat_map(Pattern::parts).collect(),
            Pattern::Each(_, each) => each.parts(),
            Pattern::Variable(_) | Pattern::Select(_) => Vec::new(),
        };
        std::iter::once(self).chain(inner).collect()
    }

    /// Whether the pattern fits the term `id`, whose form and parts `view` gives. Of two `Each` in one
    /// construction, the second takes m−1 terms.
    pub fn matches<'a, T: Copy + 'a>(
        &self,
        id: T,
        view: &impl Fn(T) -> (Form, &'a [T]),
        found: &mut Bindings<T>,
    ) -> bool {
        let (form, mut terms) = view(id);
        match self {
            Pattern::Variable(variable) => {
                found.terms[*variable] = smallvec![id];
                *variable != CONSTANT_VARIABLE || matches!(form, Form::Constant(_) | Form::Run(_) | Form::Phi)
            }
            Pattern::Select(more) => {
                found.m = if let Form::Select(m) = form { m.saturating_sub(*more) } else { 0 };
                found.m > 0
            }
            Pattern::Node(wanted, patterns) if *wanted == form => {
                for (index, pattern) in patterns.iter().enumerate() {
                    let width =
                        |later: &Pattern| if let Pattern::Each(..) = later { found.m.saturating_sub(1) } else { 1 };
                    let Some(spare) = terms.len().checked_sub(patterns[index + 1..].iter().map(width).sum()) else {
                        return false;
                    };
                    match pattern {
                        Pattern::Each(variable, _) => {
                            (found.terms[*variable], terms) = (Few::from_slice(&terms[..spare]), &terms[spare..])
                        }
                        _ if spare > 0 && pattern.matches(terms[0], view, found) => terms = &terms[1..],
                        _ => return false,
                    }
                }
                terms.is_empty()
            }
            Pattern::Node(..) | Pattern::Each(..) => false,
        }
    }

    /// The term that the pattern stands for, made bottom-up by `make`.
    pub fn instantiate<T: Clone>(&self, found: &Bindings<T>, make: &mut impl FnMut(Form, Few<T>) -> T) -> T {
        self.instance(found, (VARIABLES, 0), make)
    }

    /// `member` is the variable of the enclosing `Each`, and which of its terms is meant.
    fn instance<T: Clone>(
        &self,
        found: &Bindings<T>,
        member: (usize, usize),
        make: &mut impl FnMut(Form, Few<T>) -> T,
    ) -> T {
        match self {
            Pattern::Variable(variable) => {
                found.terms[*variable][if *variable == member.0 { member.1 } else { 0 }].clone()
            }
            Pattern::Select(more) => make(Form::Select(found.m + more), Few::new()),
            Pattern::Each(_, each) => each.instance(found, member, make),
            Pattern::Node(form, patterns) => {
                let mut parts = Few::new();
                for pattern in patterns {
                    match pattern {
                        Pattern::Each(variable, _) => parts.extend(
                            (0..found.terms[*variable].len()).map(|at| pattern.instance(found, (*variable, at), make)),
                        ),
                        _ => parts.push(pattern.instance(found, member, make)),
                    }
                }
                make(*form, parts)
            }
        }
    }
}

fn eat(rest: &mut &str, text: &str) -> bool {
    rest.trim_start().strip_prefix(text).map(|after| *rest = after).is_some()
}

fn composition(rest: &mut &str) -> Option<Pattern> {
    let left = operand(rest)?;
    Some(if eat(rest, "∘") { Pattern::Node(Form::Compose, vec![left, composition(rest)?]) } else { left })
}

fn operand(rest: &mut &str) -> Option<Pattern> {
    if eat(rest, "(m+1)r") {
        return Some(Pattern::Select(1));
    }
    if eat(rest, "(") {
        return composition(rest).filter(|_| eat(rest, ")"));
    }
    for (open, close, form) in [("[", "]", Form::Construct), ("⟦", "⟧", Form::Typed)] {
        if eat(rest, open) {
            let mut parts = Vec::new();
            while !eat(rest, close) {
                (parts.is_empty() || eat(rest, ",")).then_some(())?;
                parts.push(element(rest)?);
            }
            return Some(Pattern::Node(form, parts));
        }
    }
    let text = rest.trim_start();
    let word;
    (word, *rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '\u{304}').unwrap_or(text.len()));
    let form = match word {
        "mr" => return Some(Pattern::Select(0)),
        "id" => Form::Id,
        "tlr" => Form::Tlr,
        "apndr" => Form::Apndr,
        "cat" => Form::Cat,
        "φ\u{304}" => Form::Phi,
        _ => match word.strip_suffix('r') {
            Some(m) => Form::Select(m.parse().ok().filter(|&m| m > 0)?),
            None => return variable(word).map(Pattern::Variable),
        },
    };
    Some(Pattern::Node(form, Vec::new()))
}

fn element(rest: &mut &str) -> Option<Pattern> {
    let pattern = composition(rest)?;
    if !eat(rest, "…") {
        return Some(pattern);
    }
    let first = pattern.parts().into_iter().find_map(|part| match part {
        Pattern::Variable(variable) => Some(*variable),
        _ => None,
    });
    Some(Pattern::Each(first?, Box::new(pattern)))
}
