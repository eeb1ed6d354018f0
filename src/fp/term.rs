//! FP functions as terms: their meaning and their notation.

#[cfg(any(test, feature = "cli"))]
use super::Object;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    Id,
    /// `mr`: the m-th element from the right.
    Select(usize),
    Tlr,
    Apndr,
    /// Joins a sequence of sequences.
    Cat,
    /// `φ̄`.
    Phi,
    /// The constant with this number. Whoever makes the term knows what it stands for.
    Constant(usize),
    /// A constant that is a sequence of unknown length.
    Run(usize),
    Compose,
    Construct,
    /// `⟦ ⟧`, which builds a tree.
    Typed,
}

impl Form {
    pub fn is_construction(self) -> bool {
        matches!(self, Form::Construct | Form::Typed)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub form: Form,
    pub parts: Vec<Term>,
}

impl From<Form> for Term {
    fn from(form: Form) -> Term {
        Term { form, parts: Vec::new() }
    }
}

/// The name of the constant function that yields `object`.
#[cfg(any(test, feature = "cli"))]
pub fn bar(object: &str) -> String {
    format!("{object}\u{304}")
}

impl Term {
    pub fn construct(parts: Vec<Term>) -> Term {
        Term { form: Form::Construct, parts }
    }

    /// `self∘first`.
    pub fn after(self, first: impl Into<Term>) -> Term {
        Term { form: Form::Compose, parts: vec![self, first.into()] }
    }

    /// `apndr∘[list, element]`.
    pub fn append(list: impl Into<Term>, element: impl Into<Term>) -> Term {
        Term::from(Form::Apndr).after(Term::construct(vec![list.into(), element.into()]))
    }

    /// `cat∘[lists…]`.
    pub fn join(lists: Vec<Term>) -> Term {
        Term::from(Form::Cat).after(Term::construct(lists))
    }

    /// The function that applies `steps` in order.
    pub fn chain(steps: impl IntoIterator<Item = Term>) -> Term {
        steps.into_iter().reduce(|earlier, step| step.after(earlier)).unwrap_or(Form::Id.into())
    }

    /// The primitive and the functions in `primitive∘[functions…]`.
    pub fn as_application(&self) -> Option<(Form, &[Term])> {
        match (self.form, self.parts.as_slice()) {
            (Form::Compose, [primitive, Term { form: Form::Construct, parts }]) => Some((primitive.form, parts)),
            _ => None,
        }
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn size(&self) -> usize {
        1 + self.parts.iter().map(Term::size).sum::<usize>()
    }

    #[cfg(feature = "cli")]
    pub fn contains(&self, is_sought: &impl Fn(Form) -> bool) -> bool {
        is_sought(self.form) || self.parts.iter().any(|part| part.contains(is_sought))
    }

    /// The function's value at `argument`. As in the paper, ⊥ does not spread: only a primitive that needs a
    /// sequence and gets none yields it.
    #[cfg(any(test, feature = "cli"))]
    pub fn apply(&self, argument: &Object, constants: &[Object]) -> Object {
        let elements = match argument {
            Object::Sequence(elements) => Some(elements.as_slice()),
            _ => None,
        };
        let value = match (self.form, elements) {
            (Form::Id, _) => Some(argument.clone()),
            (Form::Phi, _) => Some(Object::EMPTY),
            (Form::Constant(number) | Form::Run(number), _) => constants.get(number).cloned(),
            (Form::Compose, _) => Some(self.parts[0].apply(&self.parts[1].apply(argument, constants), constants)),
            (Form::Construct | Form::Typed, _) => {
                Some(Object::Sequence(self.parts.iter().map(|part| part.apply(argument, constants)).collect()))
            }
            (Form::Select(m), Some(elements)) => elements.iter().nth_back(m - 1).cloned(),
            (Form::Tlr, Some([rest @ .., _])) => Some(Object::Sequence(rest.to_vec())),
            (Form::Apndr, Some([Object::Sequence(list), last])) => {
                Some(Object::Sequence(list.iter().chain([last]).cloned().collect()))
            }
            (Form::Cat, Some(lists)) => {
                let lists = lists.iter().map(|list| match list {
                    Object::Sequence(elements) => Some(elements.as_slice()),
                    _ => None,
                });
                lists.collect::<Option<Vec<&[Object]>>>().map(|lists| Object::Sequence(lists.concat()))
            }
            (Form::Select(_) | Form::Tlr | Form::Apndr | Form::Cat, _) => None,
        };
        value.unwrap_or(Object::Bottom)
    }

    /// The term in the paper's notation, which does not show how compositions group.
    #[cfg(any(test, feature = "cli"))]
    pub fn text(&self, constants: &[String]) -> String {
        let parts =
            |separator: &str| self.parts.iter().map(|part| part.text(constants)).collect::<Vec<_>>().join(separator);
        match self.form {
            Form::Id => "id".to_owned(),
            Form::Select(m) => format!("{m}r"),
            Form::Tlr => "tlr".to_owned(),
            Form::Apndr => "apndr".to_owned(),
            Form::Cat => "cat".to_owned(),
            Form::Phi => bar("φ"),
            Form::Constant(number) | Form::Run(number) => constants[number].clone(),
            Form::Compose => parts("∘"),
            Form::Construct => format!("[{}]", parts(", ")),
            Form::Typed => format!("⟦{}⟧", parts(", ")),
        }
    }
}
