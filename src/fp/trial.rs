//! Tests a law against the evaluator, on random terms and objects.

use fastrand::Rng;
use smallvec::smallvec;

use super::facts::Facts;
use super::pattern::{Bindings, CONSTANT_VARIABLE, Pattern};
use super::{Form, Law, Object, Term, bar};

/// How many cases of each equation `counterexample` evaluates.
pub const CASES: usize = 1_000;
const CONSTANTS: usize = 3;

/// A case that meets the law's side condition, and in which its sides differ.
pub fn counterexample(law: &Law, seed: u64) -> Option<String> {
    let mut rng = Rng::with_seed(seed);
    for (left, right) in &law.sides {
        for _ in 0..CASES {
            let found = std::iter::repeat_with(|| bindings(&mut rng, left)).find(|found| law.allows(found, facts))?;
            let [left, right] = [left, right]
                .map(|side| side.instantiate(&found, &mut |form, parts| Term { form, parts: parts.into_vec() }));
            let (argument, constants) = (object(&mut rng, 3), constants(&mut rng));
            let [one, other] = [&left, &right].map(|side| side.apply(&argument, &constants));
            if one != other {
                let names: Vec<String> = constants.iter().map(|constant| bar(&constant.to_string())).collect();
                let (left, right) = (left.text(&names), right.text(&names));
                return Some(format!("on {argument}, {left} gives {one} but {right} gives {other}"));
            }
        }
    }
    None
}

fn facts(term: &Term) -> Facts {
    Facts::of(term.form, &term.parts.iter().map(facts).collect::<Vec<_>>())
}

fn bindings(rng: &mut Rng, pattern: &Pattern) -> Bindings<Term> {
    let mut found = Bindings { terms: std::array::from_fn(|_| smallvec![term(rng, 3)]), m: rng.u8(1..4).into() };
    found.terms[CONSTANT_VARIABLE] = smallvec![term_constant(rng).into()];
    for part in pattern.parts() {
        if let Pattern::Each(variable, _) = part {
            found.terms[*variable] = (0..rng.u8(0..4)).map(|_| term(rng, 2)).collect();
        }
    }
    found
}

/// Values for the constants of `term`. The last is a run.
pub fn constants(rng: &mut Rng) -> Vec<Object> {
    let run = Object::Sequence((0..rng.u8(0..3)).map(|_| object(rng, 1)).collect());
    (0..CONSTANTS).map(|_| object(rng, 2)).chain([run]).collect()
}

pub fn object(rng: &mut Rng, depth: u8) -> Object {
    match rng.u8(..10) {
        0 => Object::Bottom,
        3.. if depth > 0 => Object::Sequence((0..rng.u8(0..5)).map(|_| object(rng, depth - 1)).collect()),
        _ => Object::Atom(rng.lowercase().to_string()),
    }
}

fn term_constant(rng: &mut Rng) -> Form {
    match usize::from(rng.u8(..CONSTANTS as u8 + 2)) {
        number @ ..CONSTANTS => Form::Constant(number),
        CONSTANTS => Form::Run(CONSTANTS),
        _ => Form::Phi,
    }
}

pub fn term(rng: &mut Rng, depth: u8) -> Term {
    let inner = |rng: &mut Rng| term(rng, depth - 1);
    match rng.u8(..if depth == 0 { 8 } else { 18 }) {
        0 | 1 => Form::Id.into(),
        2 => Form::Select(rng.u8(1..4).into()).into(),
        3 => Form::Tlr.into(),
        4 => Form::Apndr.into(),
        5 => Form::Cat.into(),
        6 | 7 => term_constant(rng).into(),
        8..=10 => inner(rng).after(inner(rng)),
        11 | 12 => Term::append(inner(rng), inner(rng)),
        13 => Term::join(vec![inner(rng), inner(rng)]),
        14 => Term { form: Form::Typed, parts: vec![inner(rng), inner(rng)] },
        _ => Term::construct((0..rng.u8(0..4)).map(|_| inner(rng)).collect()),
    }
}
