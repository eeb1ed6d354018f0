//! Passes over a draft that both families need.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Alternative, Draft, Item, Suffix, Symbol};
use super::scan::Read;
use crate::diagnostic::{Code, Diagnostic};

/// Removes the alternatives that derive no text, and the rules that are left with none.
pub fn remove_barren(draft: &mut Draft) -> Read<()> {
    let derives = |known: &FxHashSet<String>, alternative: &Alternative| {
        let is_known = |item: &Item| item.symbol.rule().is_none_or(|rule| known.contains(rule));
        alternative.items.iter().all(|item| item.may_be_missing() || is_known(item))
    };
    let fertile = rules_where(draft, |known, name| draft.rules[name].alternatives.iter().any(|a| derives(known, a)));
    for (name, rule) in std::mem::take(&mut draft.rules) {
        if fertile.contains(&name) {
            draft.rules.insert(name, rule);
        } else if draft.starts == [name.as_str()] {
            return Err(Diagnostic::new(Code::EmptyLanguage, rule.span, format!("`{name}` derives no text"))
                .with_fix("add an alternative that ends the recursion, and that has no `error`"));
        } else {
            draft.starts.retain(|start| *start != name);
            draft.leave_out(rule.span, format!("`{name}`, which derives no text, and what needs it"));
        }
    }
    let is_barren = |symbol: &Symbol| symbol.rule().is_some_and(|rule| !fertile.contains(rule));
    for rule in draft.rules.values_mut() {
        let all = std::mem::take(&mut rule.alternatives).into_iter();
        let (kept, barren): (Vec<_>, Vec<_>) = all.partition(|alternative| derives(&fertile, alternative));
        rule.alternatives = kept;
        rule.left_out.extend(barren);
        for alternative in &mut rule.alternatives {
            alternative.items.retain(|item| !is_barren(&item.symbol));
            for item in alternative.items.iter_mut().filter(|item| item.symbols().any(is_barren)) {
                item.suffix = item.may_be_missing().then_some(Suffix::Optional);
            }
        }
    }
    Ok(())
}

/// The least set of rules that `holds` closes. It may ask the set only about the rules that a rule uses.
pub fn rules_where(draft: &Draft, holds: impl Fn(&FxHashSet<String>, &str) -> bool) -> FxHashSet<String> {
    let mut users: FxHashMap<&str, IndexSet<&str>> = FxHashMap::default();
    for (name, rule) in &draft.rules {
        for used in rule.alternatives.iter().flat_map(Alternative::symbols).filter_map(Symbol::rule) {
            users.entry(used).or_default().insert(name);
        }
    }
    let mut found = FxHashSet::default();
    let mut pending: Vec<&str> = draft.rules.keys().map(String::as_str).collect();
    while let Some(name) = pending.pop() {
        if !found.contains(name) && holds(&found, name) {
            found.insert(name.to_owned());
            pending.extend(users.get(name).into_iter().flatten());
        }
    }
    found
}

/// The rules that `roots` lead to, themselves included, through the items that `follow` picks.
pub fn reach<'d>(draft: &'d Draft, roots: &[&str], follow: fn(&[Item]) -> &[Item]) -> FxHashSet<&'d str> {
    let (mut reached, mut pending) = (FxHashSet::default(), roots.to_vec());
    while let Some(name) = pending.pop() {
        if let Some((name, rule)) = draft.rules.get_key_value(name).filter(|(name, _)| !reached.contains(name.as_str()))
        {
            reached.insert(name.as_str());
            let items = rule.alternatives.iter().flat_map(|alternative| follow(&alternative.items));
            pending.extend(items.flat_map(Item::symbols).filter_map(Symbol::rule));
        }
    }
    reached
}

/// An LR parser settles a dangling `else` by shifting it, with no word in the grammar. Sac needs `$greedy`.
pub fn settle_dangling_parts(draft: &mut Draft) {
    let ranked: FxHashSet<&Symbol> = draft.levels.iter().flat_map(|(_, symbols)| symbols).collect();
    let mut greedy = IndexSet::new();
    for (name, rule) in &draft.rules {
        let is_open = |items: &[Item]| {
            let last = items.last().and_then(Item::plain_rule).filter(|_| items.len() > 1);
            last.is_some_and(|last| {
                reach(draft, &[last], |items| &items[items.len().saturating_sub(1)..]).contains(&**name)
            })
        };
        let key = |items: &'_ [Item]| items.iter().map(|item| item.symbol.clone()).collect::<Vec<_>>();
        let whole: FxHashMap<_, _> = rule.alternatives.iter().map(|each| (key(&each.items), each)).collect();
        for Alternative { items, .. } in &rule.alternatives {
            for (at, item) in items.iter().enumerate().filter(|(_, item)| item.symbol.rule().is_none()) {
                let Some(shorter) = whole.get(&key(&items[..at])) else { continue };
                let has_level = shorter.precedence.is_some() || shorter.symbols().any(|symbol| ranked.contains(symbol));
                if !(has_level && ranked.contains(&item.symbol)) && is_open(&shorter.items) {
                    greedy.insert(item.symbol.clone());
                }
            }
            let Some((last, before)) = items.split_last() else { continue };
            let Some(part) = last.symbol.rule().and_then(|part| draft.rules.get(part)) else { continue };
            if (last.may_be_missing() || part.alternatives.iter().any(|each| each.items.is_empty())) && is_open(before)
            {
                let openers = part.alternatives.iter().filter_map(|each| each.items.first());
                greedy.extend(openers.map(|item| item.symbol.clone()).filter(|symbol| symbol.rule().is_none()));
            }
        }
    }
    draft.greedy = greedy.into_iter().collect();
}
