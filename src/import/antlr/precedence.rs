//! Left-recursive rules, with the meaning that ANTLR gives them: an earlier operator binds more tightly.
//!
//! ```text
//! e : e '*' e | e '+' e | N ;
//! ```
//!
//! becomes either the same rule with `$left '+'` and `$left '*'`, or a rule for each level:
//!
//! ```text
//! e = e_star ('+' e_star)* ;      e_star = e_primary ('*' e_primary)* ;      e_primary = N ;
//! ```
//!
//! Levels read better, but they belong to tokens and act everywhere, even where ANTLR would look further ahead. So
//! they serve only where the operators' tokens can cause no other choice. The layers keep the meaning, unless a postfix
//! operator starts as a looser infix one does. Such a rule gets ANTLR's own form, which is slower to parse.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use heck::ToSnakeCase;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::grammar::Associativity;
use crate::import::draft::{Alternative, Draft, Item, Names, Rule, Suffix, Symbol};
use crate::import::lookahead::Lookahead;
use crate::import::spelling::word;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Primary,
    Prefix,
    Postfix,
    Infix,
}

fn form(name: &str, alternative: &Alternative) -> Form {
    let is_self = |item: &Item| item.plain_rule() == Some(name);
    match &alternative.items[..] {
        [first, .., last] if is_self(first) && is_self(last) => Form::Infix,
        [first, _, ..] if is_self(first) => Form::Postfix,
        [_, .., last] if is_self(last) => Form::Prefix,
        _ => Form::Primary,
    }
}

fn has_left_operand(name: &str, alternative: &Alternative) -> bool {
    matches!(form(name, alternative), Form::Infix | Form::Postfix)
}

pub fn left_recursive(draft: &Draft) -> Vec<String> {
    let rules =
        draft.rules.iter().filter(|(name, rule)| rule.alternatives.iter().any(|each| has_left_operand(name, each)));
    rules.map(|(name, _)| name.clone()).collect()
}

/// `draft` with precedence levels, if it has operators and those say the same as ANTLR's order.
/// `rightward` has the starts of the alternatives that group to the right.
pub fn with_levels(draft: &Draft, rightward: &FxHashSet<u32>) -> Option<Draft> {
    let names = Some(left_recursive(draft)).filter(|names| !names.is_empty())?;
    let mut result = draft.clone();
    let mut signs: IndexSet<Symbol> = IndexSet::new();
    for name in &names {
        for (index, alternative) in result.rules[name].alternatives.iter_mut().enumerate().rev() {
            let own: Vec<Symbol> = match form(name, alternative) {
                Form::Primary => continue,
                // The space keeps it apart from the names in the file.
                Form::Prefix => {
                    let level = Symbol::Token(format!("{name} prefix{}", " ".repeat(index)));
                    vec![alternative.precedence.insert(level).clone()]
                }
                _ if alternative.items[1].suffix.is_some() => return None,
                _ => alternative.items[1].terminals()?.into_iter().cloned().collect(),
            };
            if !own.iter().all(|sign| signs.insert(sign.clone())) {
                return None;
            }
            if form(name, alternative) == Form::Infix && alternative.items.len() > 3 {
                alternative.precedence = own.first().cloned();
            }
            let is_right = rightward.contains(&alternative.place.0.start) || form(name, alternative) == Form::Prefix;
            result.levels.push((if is_right { Associativity::Right } else { Associativity::Left }, own));
        }
    }
    let lookahead = Lookahead::new(draft, &signs);
    let follows = lookahead.follow(&|_, _| false);
    // A sign that follows an operand in some other way would be taken for the operator.
    for name in &names {
        let outer = lookahead.follow(&|rule, alternative| rule == name && has_left_operand(rule, alternative));
        let operators = draft.rules[name].alternatives.iter().filter(|each| has_left_operand(name, each));
        if operators
            .flat_map(|each| each.items[1].symbols())
            .any(|sign| outer[name].contains(signs.get_index_of(sign).unwrap_or(0)))
        {
            return None;
        }
    }
    // Any other alternative with a sign gets its level. That is harmless if its end is never in doubt.
    let is_word =
        |rule: &str| draft.rules[rule].alternatives.iter().all(|each| each.single().is_some_and(Symbol::is_terminal));
    let is_closed = |alternative: &Alternative| {
        let last = alternative.items.last().filter(|last| last.suffix.is_none());
        last.is_some_and(|last| last.terminals().is_some() || last.plain_rule().is_some_and(is_word))
    };
    let is_safe = |name: &String, alternative: &Alternative| {
        (names.contains(name) && matches!(form(name, alternative), Form::Infix | Form::Prefix))
            || follows[name].is_clear()
            || is_closed(alternative)
            || !alternative.symbols().any(|symbol| signs.contains(symbol))
    };
    let is_safe = draft.rules.iter().all(|(name, rule)| rule.alternatives.iter().all(|each| is_safe(name, each)));
    is_safe.then_some(result)
}

/// Replaces each left-recursive rule by a rule for each of its levels.
pub fn into_layers(draft: &mut Draft, rightward: &FxHashSet<u32>) {
    let names = left_recursive(draft);
    let prefixes = names
        .iter()
        .flat_map(|name| draft.rules[name].alternatives.iter().filter(|each| form(name, each) == Form::Prefix));
    let openers: IndexSet<Symbol> = prefixes.flat_map(|each| each.items[0].symbols()).cloned().collect();
    let terminals: IndexSet<Symbol> = draft.symbols().filter(|it| it.rule().is_none()).cloned().collect();
    let firsts = LazyCell::new(|| Lookahead::new(draft, &terminals));
    let lookahead = Lookahead::new(draft, &openers);
    let mut taken = Names::default();
    draft.rules.keys().for_each(|name| taken.reserve(name));
    let replace = |name: &String| match has_rivals(name, &draft.rules[name], || &firsts) {
        true => loops(name, &draft.rules[name], rightward, &mut taken),
        false => layers(name, &draft.rules[name], rightward, &lookahead, &mut taken),
    };
    let layered: Vec<_> = names.iter().map(replace).collect();
    drop(firsts);
    for (name, layers) in names.iter().zip(layered) {
        let at = draft.rules.get_index_of(name).unwrap_or(0);
        draft.rules.splice(at..=at, layers);
    }
}

/// Where a postfix and an infix alternative both fit, ANTLR takes the infix one, but the layers take the tighter.
fn has_rivals<'a>(name: &str, rule: &Rule, firsts: impl Fn() -> &'a Lookahead<'a>) -> bool {
    let first = |alternative: &Alternative| firsts().first(&alternative.items[1..]).0;
    // Terminals that stand at one place in both, and differ.
    let differ = |one: &Alternative, other: &Alternative| {
        let signs = |item: &'_ Item| {
            item.terminals().filter(|_| item.suffix.is_none()).map(|all| all.into_iter().cloned().collect::<Vec<_>>())
        };
        let mut pairs = one.items[1..].iter().zip(&other.items[1..]).map_while(|(a, b)| signs(a).zip(signs(b)));
        pairs.any(|(a, b)| a.iter().all(|sign| !b.contains(sign)))
    };
    let mut infixes = rule.alternatives.iter().enumerate().filter(|(_, each)| form(name, each) == Form::Infix);
    infixes.any(|(at, infix)| {
        let mut postfixes = rule.alternatives[..at].iter().filter(|each| form(name, each) == Form::Postfix);
        postfixes.any(|postfix| !differ(postfix, infix) && !first(postfix).is_disjoint(&first(infix)))
    })
}

/// The rule as ANTLR rewrites it: an operand is a primary, and then any operators that bind tightly enough for it.
fn loops(name: &str, rule: &Rule, rightward: &FxHashSet<u32>, taken: &mut Names) -> Vec<(String, Rule)> {
    let part = |alternatives| Rule { alternatives, family: Some(name.to_owned()), span: rule.span, ..Rule::default() };
    let call = |name: &str| Item::of(Symbol::Rule(name.to_owned()));
    let forms: Vec<Form> = rule.alternatives.iter().map(|each| form(name, each)).collect();
    let is_operator = |at: &usize| matches!(forms[*at], Form::Infix | Form::Postfix);
    let primary = taken.fresh(&format!("{name}_primary"));
    // For each number of the tightest operators, the rule that may hold those.
    let mut operands = BTreeMap::from([((0..forms.len()).filter(is_operator).count(), name.to_owned())]);
    let (mut primaries, mut tails) = (Vec::new(), Vec::new());
    for (at, mut alternative) in rule.alternatives.iter().cloned().enumerate() {
        if matches!(forms[at], Form::Infix | Form::Prefix) {
            let holds_itself = forms[at] == Form::Infix && rightward.contains(&alternative.place.0.start);
            let operand = match tails.len() + usize::from(holds_itself) {
                0 => &primary,
                count => &*operands.entry(count).or_insert_with(|| taken.fresh(&format!("{name}_operand"))),
            };
            alternative.items.last_mut().into_iter().for_each(|last| last.symbol = Symbol::Rule(operand.clone()));
        }
        if is_operator(&at) {
            alternative.left_operand = Some(alternative.items.remove(0).label.unwrap_or_default());
            tails.push((forms[at], taken.fresh(&format!("{name}_tail")), alternative));
        } else {
            primaries.push(alternative);
        }
    }
    let operand = |(count, own): (usize, String)| {
        let mut ways: Vec<_> = tails[..count].iter().collect();
        ways.sort_by_key(|(form, ..)| *form == Form::Postfix);
        let ways = ways.into_iter().map(|(_, tail, _)| Alternative::of(vec![call(tail)])).collect();
        (own, part(vec![Alternative::of(vec![call(&primary), Item::group(ways, Some(Suffix::ANY))])]))
    };
    let mut rules: Vec<(String, Rule)> = operands.into_iter().rev().map(operand).collect();
    rules[0].1.left_out.clone_from(&rule.left_out);
    rules.extend(tails.into_iter().map(|(_, tail, alternative)| (tail, part(vec![alternative]))));
    rules.push((primary, part(primaries)));
    rules
}

/// Operators that bind equally.
struct Level {
    form: Form,
    is_right: bool,
    alternatives: Vec<Alternative>,
    name: String,
}

fn layers(
    name: &str,
    rule: &Rule,
    rightward: &FxHashSet<u32>,
    lookahead: &Lookahead,
    taken: &mut Names,
) -> Vec<(String, Rule)> {
    let mut primary_openers = FixedBitSet::new();
    for primary in rule.alternatives.iter().filter(|each| form(name, each) == Form::Primary) {
        primary_openers.union_with(&lookahead.first(&primary.items).0);
    }
    // The tightest first. A primary comes with the number of levels that its last operand may hold, if it has one.
    let mut levels: Vec<Level> = Vec::new();
    let mut primaries: Vec<(Alternative, Option<usize>)> = Vec::new();
    for alternative in rule.alternatives.iter().cloned() {
        let form = form(name, &alternative);
        // `a * -b` needs a loose prefix operator inside a tighter one, so that stays among the primaries, as in ANTLR.
        let can_be_level = || {
            let tighter = levels.iter().rev().skip_while(|level| level.form == Form::Prefix);
            tighter.into_iter().all(|level| level.form == Form::Postfix)
                && primaries.iter().all(|(_, operand)| operand.is_none())
                && alternative.items[0].terminals().is_some_and(|_| alternative.items[0].suffix.is_none())
                && lookahead.first(&alternative.items[..1]).0.is_disjoint(&primary_openers)
        };
        if form == Form::Primary || (form == Form::Prefix && (levels.is_empty() || !can_be_level())) {
            let operand = Some(levels.len()).filter(|_| form == Form::Prefix);
            primaries.push((alternative, operand));
            continue;
        }
        let is_last_seen = primaries.iter().all(|(_, operand)| *operand != Some(levels.len()));
        if let Some(level) = levels.last_mut().filter(|level| level.form == form && form != Form::Infix && is_last_seen)
        {
            level.alternatives.push(alternative);
            continue;
        }
        let sign = alternative.symbols().find(|symbol| symbol.rule() != Some(name)).map_or("apply".to_owned(), word);
        let wish = match form {
            Form::Prefix => "prefix".to_owned(),
            _ => alternative.name.clone().unwrap_or(sign).to_snake_case(),
        };
        let is_right = form == Form::Infix && rightward.contains(&alternative.place.0.start);
        levels.push(Level {
            form,
            is_right,
            alternatives: vec![alternative],
            name: taken.fresh(&format!("{name}_{wish}")),
        });
    }
    // `layer[n]` reads the primaries and the `n` tightest levels.
    let mut layer: Vec<String> = vec![taken.fresh(&format!("{name}_primary"))];
    layer.extend(levels[..levels.len() - 1].iter().map(|level| level.name.clone()).chain([name.to_owned()]));
    let end_with = |alternative: &mut Alternative, levels: usize| {
        alternative.items.last_mut().into_iter().for_each(|last| last.symbol = Symbol::Rule(layer[levels].clone()));
    };
    let part = |alternatives| Rule { alternatives, family: Some(name.to_owned()), span: rule.span, ..Rule::default() };
    let call = |name: &str, suffix| Item { suffix, ..Item::of(Symbol::Rule(name.to_owned())) };

    for (alternative, operand) in &mut primaries {
        operand.inspect(|&levels| end_with(alternative, levels));
    }
    let mut rules = vec![(layer[0].clone(), part(primaries.into_iter().map(|(alternative, _)| alternative).collect()))];
    // Tighter operators may follow a postfix one, as in `a IS NULL + b`. So those get rules that both places use.
    let last_postfix = levels.iter().rposition(|level| level.form == Form::Postfix).unwrap_or(0);
    let mut tails: Vec<Item> = Vec::new();
    for (index, Level { form, is_right, mut alternatives, name: level }) in levels.into_iter().enumerate() {
        let place = alternatives[0].place;
        for alternative in &mut alternatives {
            if form != Form::Postfix {
                end_with(alternative, index + usize::from(is_right || form == Form::Prefix));
            }
            if form != Form::Prefix {
                alternative.left_operand = Some(alternative.items.remove(0).label.unwrap_or_default());
            }
        }
        let tighter = call(&layer[index], None);
        if form == Form::Prefix {
            alternatives.push(Alternative::of(vec![tighter]));
            rules.push((layer[index + 1].clone(), part(alternatives)));
            continue;
        }
        if form == Form::Postfix && !tails.is_empty() {
            let items = [Item::group(alternatives, None)].into_iter().chain(tails.iter().cloned());
            alternatives = vec![Alternative::of(items.collect())];
        }
        let suffix = Some(if is_right { Suffix::Optional } else { Suffix::ANY });
        let tail = if index < last_postfix {
            let tail = taken.fresh(&format!("{level}_tail"));
            rules.push((tail.clone(), part(alternatives)));
            tails.push(call(&tail, suffix.clone()));
            call(&tail, suffix)
        } else {
            Item::group(alternatives, suffix)
        };
        rules.push((
            layer[index + 1].clone(),
            part(vec![Alternative { place, ..Alternative::of(vec![tighter, tail]) }]),
        ));
    }
    rules.reverse();
    rules[0].1.left_out.clone_from(&rule.left_out);
    rules
}
