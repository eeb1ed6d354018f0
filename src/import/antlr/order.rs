//! Lists and options that prefer other readings than Sac's `*` and `?` do under `$ordered`.
//!
//! They become rules that build nothing, so they give the same list fields. `x*?` is `lazy_x = $empty | x lazy_x`.

use indexmap::IndexMap;

use crate::import::draft::{Alternative, Draft, Item, Order, Suffix, Symbol};
use crate::import::tidy::reach;

pub fn spell_out(draft: &mut Draft) {
    let mut known: IndexMap<Item, Symbol> = IndexMap::new();
    for index in 0..draft.rules.len() {
        let mut alternatives = draft.rules[index].alternatives.clone();
        let name = draft.rules.get_index(index).map_or(String::new(), |(name, _)| name.trim().to_owned());
        for alternative in &mut alternatives {
            alternative.visit(&mut |alternative| {
                for item in alternative.items.iter_mut().filter(|it| it.order != Order::Greedy && it.suffix.is_some()) {
                    let key = Item { label: item.label.as_ref().map(|_| String::new()), ..item.clone() };
                    let symbol = known.entry(key).or_insert_with(|| symbol_for(item, &name, draft));
                    *item = Item { label: item.label.take(), ..Item::of(symbol.clone()) };
                }
            });
        }
        draft.rules[index].alternatives = alternatives;
    }
}

fn symbol_for(item: &Item, user: &str, draft: &mut Draft) -> Symbol {
    let mut element = Item { label: None, suffix: None, order: Order::Greedy, ..item.clone() };
    // Only a label keeps a keyword.
    if item.label.is_some() && item.terminals().is_some() {
        let word = Alternative::of(vec![Item { label: Some("word".to_owned()), ..element }]);
        element = Item::group(vec![Alternative { annotation: Some("$build word".to_owned()), ..word }], None);
    }
    let of = |items: &[&[Item]]| Alternative::of(items.concat());
    let Some(Suffix::Repeat { at_least_one, separator }) = &item.suffix else {
        return draft.add_rule(&format!("{user} option"), |_| vec![of(&[]), of(&[&[element]])]);
    };
    let is_word = |rule: &str| {
        draft.rules[rule]
            .alternatives
            .iter()
            .all(|it| it.items.len() == 1 && it.items[0].suffix.is_none() && it.items[0].terminals().is_some())
    };
    let is_one_token = item.terminals().is_some() || item.symbol.rule().is_some_and(is_word);
    if let Symbol::Group(alternatives) = &element.symbol {
        element = Item::of(draft.add_rule(&format!("{user} element"), |_| alternatives.clone()));
    }
    let (element, link) = (&[element][..], &Vec::from_iter(separator.clone().map(Item::of))[..]);
    draft.add_rule(&format!("{user} list"), |own| {
        let own = &[Item::of(own.clone())][..];
        match (item.order, at_least_one) {
            (Order::LongFirst, _) => vec![of(&[element, link, own]), of(&[element])],
            // The fewest rounds come first on the left too, and there the stack does not grow.
            (_, true) if is_one_token => vec![of(&[element]), of(&[own, link, element])],
            (_, false) if is_one_token => vec![of(&[]), of(&[own, element])],
            (Order::ShortFirst, _) => vec![of(&[element]), of(&[element, link, own])],
            (_, true) => vec![of(&[element, &[Item::group(vec![of(&[]), of(&[link, own])], None)]])],
            (_, false) => vec![of(&[]), of(&[element, own])],
        }
    })
}

/// Sac reads `$end` wherever it can, which would drop the readings that have no inner `EOF`. If the entry point
/// `always_ends` with an `EOF` of its own, ANTLR ranks those like any others, so they get an `$end` at the end.
pub fn rank_inner_ends(draft: &mut Draft, always_ends: bool) {
    let start = draft.starts[0].clone();
    let has_end = |alternative: &Alternative| alternative.symbols().any(|symbol| *symbol == Symbol::End);
    let mut reached = reach(draft, &[&start], |all| all);
    let last = Item { suffix: Some(Suffix::Optional), ..Item::of(Symbol::End) };
    if always_ends && reached.iter().any(|&name| draft.rules[name].alternatives.iter().any(has_end)) {
        draft.has_soft_end = true;
        if draft.symbols().any(|symbol| symbol.rule() == Some(&start)) {
            let whole = vec![Alternative::of(vec![Item::of(Symbol::Rule(start.clone())), last])];
            draft.starts[0] = draft.add_rule(&format!("{start} input"), |_| whole).text().to_owned();
        } else {
            draft.rules[&start].alternatives.iter_mut().for_each(|each| each.items.push(last.clone()));
        }
        return;
    }
    reached.remove(start.as_str());
    let own = &draft.rules[&start];
    let is_mixed = own.alternatives.iter().any(has_end) && !own.alternatives.iter().all(has_end);
    if is_mixed && reached.iter().any(|&name| draft.rules[name].alternatives.iter().any(has_end)) {
        let cause = format!("only some alternatives of `{start}` have `EOF`, and so has a rule inside it");
        draft.approximate(own.span, cause, "a reading with `EOF` wins");
    }
}
