//! One side of a law: its notation, and the term that it stands for.

use smallvec::SmallVec;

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

impl<T> Bindings<T> {
    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> Bindings<U> {
        Bindings { terms: self.terms.each_ref().map(|terms| terms.iter().map(&mut change).collect()), m: self.m }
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

    /// The most e-nodes on a path from its root to a leaf, without the leaf. A construction is two.
    pub fn depth(&self) -> usize {
        match self {
            Pattern::Node(form, parts) => {
                usize::from(form.is_construction()) + parts.iter().map(|part| part.depth() + 1).max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    /// Whether it can be searched for: beside an `f…` there are only variables.
    pub fn is_searchable(&self) -> bool {
        let is_variable = |pattern: &Pattern| matches!(pattern, Pattern::Variable(v) if *v != CONSTANT_VARIABLE);
        let is_list = |pattern: &Pattern| matches!(pattern, Pattern::Each(_, each) if is_variable(each));
        match self {
            Pattern::Node(_, parts) if parts.iter().any(is_list) => {
                parts.iter().all(|part| is_list(part) || is_variable(part))
            }
            Pattern::Node(_, parts) => parts.iter().all(Pattern::is_searchable),
            Pattern::Each(..) => false,
            Pattern::Variable(_) | Pattern::Select(_) => true,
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
