//! A grammar that could be read, and what each of its rules yields.

use std::sync::OnceLock;

use super::index::Index;
use crate::diagnostic::edited;
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::{NonterminalId, NonterminalKind};
use crate::shape::{AbstractGrammar, Member};
use crate::{Grammar, derive, fp};

/// How many times a broken text is patched and read again.
const MENDING_ROUNDS: usize = 8;

pub struct Meaning {
    pub grammar: Grammar,
    has_shape: OnceLock<bool>,
    yields: OnceLock<Option<Yields>>,
}

/// Ĝ has a domain for each entry point, so this is Ĝ with every rule as one.
struct Yields {
    rules: Vec<NonterminalId>,
    shape: AbstractGrammar,
    counts: Counts,
}

pub struct Yield {
    pub rule: String,
    pub effect: Effect,
    pub members: Vec<String>,
    /// What Ĝ calls this set, if it has it.
    pub domain: Option<String>,
    /// Ĝ's productions for the operators in it.
    pub productions: Vec<String>,
}

impl Meaning {
    pub fn read(text: &str) -> Result<Meaning, Error> {
        Ok(Meaning { grammar: Grammar::read(text)?, has_shape: OnceLock::new(), yields: OnceLock::new() })
    }

    /// What is left of a broken text when each error is mended by its fix, or else has its rule or directive left out.
    pub fn of_mended(text: &str) -> Option<Meaning> {
        let mut text = text.to_owned();
        for _ in 0..MENDING_ROUNDS {
            let errors = match Meaning::read(&text) {
                Ok(meaning) if meaning.shape().is_some() => return Some(meaning),
                Ok(meaning) => meaning.grammar.abstract_grammar().err()?,
                Err(errors) => errors,
            };
            let index = Index::new(&text);
            let patch = |error: &Diagnostic| match error.edits() {
                [] => Vec::from_iter(place_of(error, &index, &text).map(|place| (place, String::new()))),
                edits => edits.to_vec(),
            };
            let mut edits: Vec<_> = errors.0.iter().filter(|error| error.is_error()).flat_map(patch).collect();
            edits.sort_by_key(|(span, _)| span.start);
            text = Some(edited(&text, &edits)).filter(|mended| *mended != text)?;
        }
        None
    }

    pub fn shape(&self) -> Option<&AbstractGrammar> {
        let shape = self.grammar.abstract_grammar().ok();
        self.has_shape.get_or_init(|| shape.is_some());
        shape
    }

    /// This does no work, and never waits.
    pub fn is_known_to_have_shape(&self) -> bool {
        self.has_shape.get() == Some(&true)
    }

    /// A rule with parameters has one for each list of arguments, and a rule that no program uses has none.
    pub fn yields(&self, name: &str) -> Vec<Yield> {
        let (Some(own), Some(all)) = (self.shape(), self.yields.get_or_init(|| self.derive_yields())) else {
            return Vec::new();
        };
        let sorted = |members: &[Member]| members.iter().copied().collect::<std::collections::BTreeSet<_>>();
        let rules = all.rules.iter().zip(&all.shape.roots).filter_map(|(&id, &(_, domain))| {
            let rule = &self.grammar.written().nonterminals[id];
            let stem = rule.name.split('<').next().filter(|_| rule.is_instance).unwrap_or(&rule.name);
            (stem == name).then_some(())?;
            let same =
                own.domains.iter().find(|each| sorted(&each.members) == sorted(&all.shape.domains[domain].members));
            let (shape, members) =
                same.map_or((&all.shape, &all.shape.domains[domain].members), |same| (own, &same.members));
            let production = |member: &Member| match member {
                Member::Node(id) => Some(own.production_text(*id)),
                Member::Leaf(_) => None,
            };
            Some(Yield {
                rule: rule.name.clone(),
                effect: all.counts.nonterminal(id),
                members: members.iter().map(|&member| shape.member_text(member)).collect(),
                domain: same.filter(|same| same.members.len() > 1).map(|same| same.name.clone()),
                productions: members.iter().filter_map(production).collect(),
            })
        });
        rules.collect()
    }

    fn derive_yields(&self) -> Option<Yields> {
        self.shape()?;
        let mut grammar = self.grammar.written().for_trees().into_owned();
        let is_used = |&id: &NonterminalId| {
            grammar.nonterminals[id].kind == NonterminalKind::Rule && grammar.alternatives(id).any(|each| each.useful)
        };
        let rules: Vec<NonterminalId> = grammar.nonterminals.indices().filter(is_used).collect();
        grammar.starts.clone_from(&rules);
        Some(Yields { rules, shape: derive::derive(&grammar, fp::laws()).ok()?.shape, counts: Counts::new(&grammar) })
    }
}

/// The entry that `error` is in, or its line if it stands after the last word of one.
fn place_of(error: &Diagnostic, index: &Index, text: &str) -> Option<Span> {
    let at = error.span().start;
    index.entry(at).filter(|entry| at <= entry.end).or_else(|| {
        let (before, after) = text.split_at_checked(at as usize)?;
        let is_inside = |c: char| c != '\n' && c != '\r';
        Some(Span::new(
            before.trim_end_matches(is_inside).len(),
            text.len() - after.trim_start_matches(is_inside).len(),
        ))
    })
}
