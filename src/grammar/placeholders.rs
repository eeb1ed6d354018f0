//! `$placeholder`: rules that a grammar leaves for one that includes it.
//!
//! While `Type` has no alternative, `Name (':' Type)?` is just `Name`, and an alternative that needs a `Type` is left out.

use rustc_hash::FxHashSet;

use crate::syntax::tree::{Alternative, Atom, Directive, File, Item, Suffix};

/// Takes out all uses of the placeholders that no rule defines.
pub fn prune(file: &mut File) {
    let declared =
        file.directives.iter().flat_map(|each| if let Directive::Placeholder(names) = each { &names[..] } else { &[] });
    let mut absent: FxHashSet<&str> = declared.map(|name| name.text.as_str()).collect();
    file.rules.retain(|rule| !(rule.alternatives.is_empty() && absent.contains(rule.name.text.as_str())));
    file.rules.iter().for_each(|rule| _ = absent.remove(rule.name.text.as_str()));
    if !absent.is_empty() {
        file.rules.iter_mut().for_each(|rule| _ = keep_possible(&mut rule.alternatives, &absent));
    }
}

/// Says whether any is left.
fn keep_possible(alternatives: &mut Vec<Alternative>, absent: &FxHashSet<&str>) -> bool {
    alternatives.retain_mut(|alternative| {
        let mut is_possible = true;
        alternative.items.retain_mut(|Item { atom, suffix, .. }| {
            let is_there = exists(atom, absent);
            is_possible &=
                is_there || matches!(suffix, Some(Suffix::Optional | Suffix::Repeat { at_least_one: false, .. }));
            is_there
        });
        is_possible
    });
    !alternatives.is_empty()
}

fn exists(atom: &mut Atom, absent: &FxHashSet<&str>) -> bool {
    match atom {
        Atom::Word(word) => word.quoted || !absent.contains(word.text.as_str()),
        Atom::Set(inner, _) => exists(inner, absent),
        Atom::Group(alternatives, _) => keep_possible(alternatives, absent),
        _ => true,
    }
}
