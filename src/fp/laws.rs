//! Loads the laws from the files in `laws/`.

use std::sync::LazyLock;

use super::facts::Facts;
use super::pattern::{Bindings, Pattern, variable};
use super::rewrite::{Rewrite, rewrites};

#[derive(Clone, Default)]
pub struct Law {
    pub name: &'static str,
    pub equations: Vec<&'static str>,
    pub condition: Option<(&'static str, Condition)>,
    /// Why it holds, if the paper does not state it.
    pub reason: Option<&'static str>,
    /// It is applied only to a cheapest term of a class, and only when no other law adds anything.
    pub last_resort: bool,
    /// Each equation as what it looks for and what it makes.
    pub sides: Vec<(Pattern, Pattern)>,
    /// Each equation for egg.
    pub rewrites: Vec<Rewrite>,
}

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    Sequence(usize),
    Constant(usize),
    /// The variable has m−1 members.
    Below(usize),
}

/// The paper's laws, and then the derived ones.
pub fn laws() -> &'static [Law] {
    const FILES: &str = concat!(include_str!("../../laws/paper.laws"), "\n", include_str!("../../laws/derived.laws"));
    static LAWS: LazyLock<Vec<Law>> =
        LazyLock::new(|| Law::read_all(FILES).expect("the files in laws/ are well formed"));
    &LAWS
}

impl Law {
    /// The laws in `text`, or the line or the law that makes no sense.
    pub fn read_all(text: &'static str) -> Result<Vec<Law>, &'static str> {
        let mut laws: Vec<Law> = Vec::new();
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")) {
            match line.split_once(": ").ok_or(line)? {
                ("name", name) => laws.push(Law { name, ..Law::default() }),
                (key, value) => laws.last_mut().and_then(|law| law.set(key, value)).ok_or(line)?,
            }
        }
        for law in &mut laws {
            let is_searchable = law.sides.iter().all(|(from, _)| from.is_searchable());
            law.rewrites = rewrites(law).ok().filter(|_| is_searchable).ok_or(law.name)?;
        }
        Ok(laws)
    }

    fn set(&mut self, key: &str, value: &'static str) -> Option<()> {
        match (key, value.split_once(' ')?) {
            ("equation", _) => {
                let (left, right) = value.split_once('≡')?;
                self.sides.push((Pattern::parse(left)?, Pattern::parse(right)?));
                self.equations.push(value);
            }
            ("if", (name, claim)) => {
                let subject = variable(name.trim_end_matches('…'))?;
                let condition = match claim {
                    "yields a sequence" => Condition::Sequence(subject),
                    "is constant" => Condition::Constant(subject),
                    "has m−1 members" => Condition::Below(subject),
                    _ => return None,
                };
                self.condition = Some((value, condition));
            }
            ("use", _) => {
                for manner in value.split(", ") {
                    match manner {
                        "right to left" => self.sides.iter_mut().for_each(|(from, to)| std::mem::swap(from, to)),
                        "as a last resort" => self.last_resort = true,
                        _ => return None,
                    }
                }
            }
            ("reason", _) => self.reason = Some(value),
            _ => return None,
        }
        Some(())
    }

    /// Whether the side condition is met.
    pub(super) fn allows<T>(&self, found: &Bindings<T>, facts: impl Fn(&T) -> Facts) -> bool {
        match self.condition.map(|(_, condition)| condition) {
            None => true,
            Some(Condition::Sequence(variable)) => found.terms[variable].iter().all(|term| facts(term).sequence),
            Some(Condition::Constant(variable)) => found.terms[variable].iter().all(|term| facts(term).constant),
            Some(Condition::Below(variable)) => found.terms[variable].len() + 1 == found.m,
        }
    }
}
