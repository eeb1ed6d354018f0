//! Passes over a draft that both families need.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Alternative, Draft, Item, Pattern, Role, Suffix, Symbol, Token};
use super::scan::Read;
use crate::diagnostic::{Code, Diagnostic, Span, nearest};

/// Removes the alternatives that derive no text, and the rules that are left with none.
pub fn remove_barren(draft: &mut Draft) -> Read<()> {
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
    for rule in draft.rules.values_mut() {
        let all = std::mem::take(&mut rule.alternatives).into_iter();
        let (kept, barren): (Vec<_>, Vec<_>) = all.partition(|alternative| derives(&fertile, alternative));
        rule.alternatives = kept;
        rule.left_out.extend(barren);
        for alternative in &mut rule.alternatives {
            alternative.visit(&mut |alternative| {
                // Only the optional ones go here. Any other takes its alternative with it.
                alternative.items.retain(|item| !item.may_be_missing() || is_fertile(&fertile, &item.symbol));
                for item in &mut alternative.items {
                    if let Symbol::Group(inner) = &mut item.symbol {
                        inner.retain(|alternative| derives(&fertile, alternative));
                    }
                    if matches!(&item.suffix, Some(Suffix::Repeat { separator: Some(s), .. }) if !is_fertile(&fertile, s)) {
                        item.suffix = item.may_be_missing().then_some(Suffix::Optional);
                    }
                }
            });
        }
    }
    Ok(())
}

fn derives(known: &FxHashSet<String>, alternative: &Alternative) -> bool {
    alternative.items.iter().all(|item| item.may_be_missing() || is_fertile(known, &item.symbol))
}

fn is_fertile(known: &FxHashSet<String>, symbol: &Symbol) -> bool {
    match symbol {
        Symbol::Rule(name) => known.contains(name),
        Symbol::Group(alternatives) => alternatives.iter().any(|alternative| derives(known, alternative)),
        _ => true,
    }
}

/// Sac expects the end of input after an entry point anyway. Where more could follow, the mark stays.
pub fn remove_end_marks(draft: &mut Draft, is_end: impl Fn(&Symbol) -> bool) {
    let mut followed: Vec<&str> = Vec::new();
    for Alternative { items, .. } in draft.alternatives() {
        let is_inner = |(at, item): &(usize, &Item)| at + 1 < items.len() || item.plain_rule().is_none();
        followed.extend(
            items.iter().enumerate().filter(is_inner).flat_map(|(_, item)| item.symbols()).filter_map(Symbol::rule),
        );
    }
    let followed: FxHashSet<String> = reach(draft, &followed, |all| all).into_iter().map(str::to_owned).collect();
    for (_, rule) in draft.rules.iter_mut().filter(|(name, _)| !followed.contains(*name)) {
        for alternative in &mut rule.alternatives {
            alternative.items.pop_if(|item| is_end(&item.symbol));
        }
        rule.alternatives = IndexSet::<Alternative>::from_iter(rule.alternatives.drain(..)).into_iter().collect();
    }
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

/// The rule that `--start` names.
pub fn start_rule(draft: &Draft, name: &str) -> Read<String> {
    if draft.rules.contains_key(name) {
        return Ok(name.to_owned());
    }
    let fault = Diagnostic::new(
        Code::UnknownSymbol,
        Span::default(),
        format!("`--start` names `{name}`, but no rule is called that"),
    );
    Err(match nearest(name, draft.rules.keys().map(String::as_str)) {
        Some(other) => fault.with_fix(format!("did you mean `{other}`?")),
        None => fault,
    })
}

/// Silences the warnings about what the original means to do.
/// Unused rules stay for other entry points, and unused tokens for the text that they take from others.
pub fn allow_leftovers(draft: &mut Draft) {
    let reached = reach(draft, &draft.starts.iter().map(String::as_str).collect::<Vec<_>>(), |all| all);
    let alternatives = reached.iter().flat_map(|&name| &draft.rules[name].alternatives);
    let used: FxHashSet<&str> = alternatives.flat_map(Alternative::symbols).filter_map(Symbol::token).collect();
    let tokens = || draft.tokens.iter().filter(|(_, token)| token.role == Role::Token);
    let is_dropped = |(name, token): (&String, &Token)| {
        used.contains(&**name) && !token.kept && !matches!(token.pattern, Pattern::Literal(_))
    };
    let nests_right = |item: &Item| {
        let ways = match &item.symbol {
            Symbol::Group(ways) => &ways[..],
            other => other.rule().map_or(&[][..], |rule| &draft.rules[rule].alternatives),
        };
        item.suffix == Some(Suffix::Optional) && ways.iter().any(|way| way.left_operand.is_some())
    };
    let causes = [
        (draft.alternatives().flat_map(|each| &each.items).any(nests_right), Code::RightNested),
        (reached.len() < draft.rules.len(), Code::UselessSymbol),
        (tokens().any(|(name, _)| !used.contains(&**name)), Code::UnusedTerminal),
        (tokens().any(is_dropped), Code::DroppedToken),
    ];
    draft.allowed.extend(causes.into_iter().filter(|(holds, _)| *holds).map(|(_, code)| code.name()));
}
