//! Where labels may stand, and whether each makes a tree, an optional tree or a list.

use std::collections::BTreeSet;

use super::counts::{Counts, Effect};
use super::{Annotation, Grammar, Packing, Production, Template};
use crate::diagnostic::{Code, Diagnostic, Fix, Span};
use crate::syntax::tree::{self, Word};

/// The faults that show in one alternative as written.
pub fn misplaced(alternative: &tree::Alternative, source: &str) -> Option<Diagnostic> {
    let mut labels = alternative.items.iter().filter_map(|item| item.label.as_ref());
    let prefix = match &alternative.annotation {
        Some((tree::Annotation::Operator { prefix, .. }, _)) => prefix.as_slice(),
        Some(_) => &[],
        None => {
            let label = labels.next()?;
            let before = &source[alternative.span.start as usize..label.span.start as usize];
            let after = source[label.span.end as usize..alternative.span.end as usize].trim_start_matches([' ', ':']);
            let in_group = source[..alternative.span.start as usize].trim_end().ends_with('(');
            let suffix =
                source[alternative.span.end as usize..].trim_start().strip_prefix(')').and_then(|rest| rest.get(..1));
            let fix = match suffix.filter(|suffix| "?*+".contains(suffix)) {
                _ if !in_group => "add `$operator Name` or `$build`, or remove the label".into(),
                suffix => {
                    let advice =
                        format!("label the whole group: `{}:({before}{after}){}`", label.text, suffix.unwrap_or(""));
                    let opener = source[..alternative.span.start as usize].trim_end().len() - 1;
                    let own = Span::new(label.span.start as usize, alternative.span.end as usize - after.len());
                    let edits = vec![(Span::new(opener, opener), format!("{}:", label.text)), (own, String::new())];
                    let has_label = source[..opener].trim_end().ends_with(':');
                    Fix::edits(if has_label { Vec::new() } else { edits }, advice)
                }
            };
            let message =
                format!("the label `{}` stands in an alternative that has no `$operator` or `$build`", label.text);
            return Some(Diagnostic::new(Code::BadLabel, label.span, message).with_fix(fix));
        }
    };
    repeated(prefix.iter().flatten().chain(labels).filter(|label| label.text != "_"))
}

pub fn repeated<'a>(names: impl Iterator<Item = &'a Word>) -> Option<Diagnostic> {
    let mut seen = rustc_hash::FxHashSet::default();
    let twice = names.into_iter().find(|name| !seen.insert(&name.text))?;
    Some(
        Diagnostic::new(Code::BadLabel, twice.span, format!("two operands are called `{}`", twice.text))
            .with_fix("rename one, or label one group that holds both"),
    )
}

/// Sets each label's packing. Faulty labels and templates are dropped, and their errors kept in the grammar.
pub fn resolve(grammar: &mut Grammar) {
    if grammar.annotation_errors.is_empty() {
        grammar.annotation_errors = pack(grammar);
    }
    if grammar.annotation_errors.is_empty() {
        return;
    }
    let places: BTreeSet<u32> = grammar.annotation_errors.iter().map(|error| error.span().start).collect();
    let is_faulty =
        |production: &&mut Production| places.range(production.span.start..production.span.end).next().is_some();
    grammar.productions.iter_mut().filter(is_faulty).for_each(drop_names);
    // Other labels may have relied on those.
    if !pack(grammar).is_empty() {
        grammar.productions.iter_mut().for_each(drop_names);
    }
}

fn drop_names(production: &mut Production) {
    production.items.iter_mut().for_each(|item| item.label = None);
    match &mut production.annotation {
        Annotation::Operator { prefix, .. } => prefix.fill(None),
        Annotation::Build(_) => {
            (production.annotation, production.annotation_span) = (Annotation::None, production.span)
        }
        Annotation::None | Annotation::Keep => {}
    }
}

/// Sets each label's packing, and reports the faults that show only in the operand counts.
fn pack(grammar: &mut Grammar) -> Vec<Diagnostic> {
    let counts = Counts::new(grammar);
    drop_idle_labels(grammar, &counts);
    for id in grammar.productions.indices() {
        for index in 0..grammar.productions[id].items.len() {
            let effect = counts.symbol(grammar, grammar.productions[id].items[index].symbol);
            if let Some(label) = &mut grammar.productions[id].items[index].label {
                label.packing = match effect {
                    Effect { least: 1, most: 1, .. } => Packing::Tree,
                    Effect { most: ..=1, .. } => Packing::Optional,
                    _ => Packing::List,
                };
            }
        }
    }
    grammar.useful().flat_map(|(_, production)| faults(grammar, &counts, production)).collect()
}

/// In `Fun<N> = 'fun' name:N`, an instance whose `N` yields nothing has no `name`. Some instance must have one.
fn drop_idle_labels(grammar: &mut Grammar, counts: &Counts) {
    let mut idle = Vec::new();
    let mut filled = BTreeSet::new();
    for (id, production) in grammar.productions.iter_enumerated() {
        for (index, item) in production.items.iter().enumerate().filter(|(_, item)| item.label.is_some()) {
            if counts.symbol(grammar, item.symbol) != Effect::NOTHING {
                filled.insert(item.span.start);
            } else if matches!(production.annotation, Annotation::Operator { .. }) {
                idle.push((id, index));
            }
        }
    }
    for (id, index) in idle {
        let item = &mut grammar.productions[id].items[index];
        item.label.take_if(|_| filled.contains(&item.span.start));
    }
}

fn faults(grammar: &Grammar, counts: &Counts, production: &Production) -> Vec<Diagnostic> {
    let template = match &production.annotation {
        Annotation::Build(template) => Some(template.parts()),
        _ => None,
    };
    let mut faults = Vec::new();
    for (index, item) in production.items.iter().enumerate() {
        let yields = counts.symbol(grammar, item.symbol) != Effect::NOTHING;
        let later = production.items[index + 1..].iter().map(|item| counts.item(grammar, item));
        let text = grammar.text(item.span);
        let (message, fix) = match (&item.label, &template) {
            (Some(label), _) if !yields => (
                format!("`{}` labels something that never yields an operand", label.name),
                "name its tokens after `$terminal`, give it an `$operator`, or remove the label".into(),
            ),
            (None, Some(_)) if yields => (
                format!("`{text}` yields operands, so `$build` needs a label on it"),
                format!("write `name:{text}` in a rule with `=`, or `_name:{text}` to drop its operands").into(),
            ),
            (Some(label), Some(parts)) if !label.name.starts_with('_') && !parts.contains(&&Template::Label(index)) => {
                (
                    format!("the template does not use the label `{}`", label.name),
                    Fix::edits(
                        vec![(Span { end: item.span.start, ..item.span }, "_".to_owned())],
                        format!("use it, or call it `_{}` to drop its operands", label.name),
                    ),
                )
            }
            (Some(label), None)
                if label.packing != Packing::Tree && later.fold(Effect::NOTHING, Effect::then).need > 0 =>
            {
                (
                    format!("a later item takes `{}` as a prefix operand, but it is not always one tree", label.name),
                    "put both items in one labelled group".into(),
                )
            }
            _ => continue,
        };
        let rule = &grammar.nonterminals[production.lhs];
        let fault = Diagnostic::new(Code::BadLabel, item.span, message).with_fix(fix);
        faults.push(if rule.is_instance { fault.with_note(format!("this is so in `{}`", rule.name)) } else { fault });
    }
    faults
}
