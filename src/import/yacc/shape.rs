//! Chooses the tree: which alternatives build a node, and what it and its fields are called.
//!
//! Lists, optional parts, chains and grouping brackets build nothing. Every other alternative gets an operator.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::draft::{Alternative, Draft, Item, Names, Suffix, Symbol, camel, field_names};
use crate::import::spelling::{distinct_name, word};
use crate::import::tidy::rules_where;

pub fn annotate(draft: &mut Draft) {
    let shapes = Shapes::new(draft);
    let mut operators = Names::default();
    for token in draft.tokens.keys() {
        operators.fresh(token);
    }
    let annotated: Vec<_> = draft.rules.keys().map(|name| shapes.annotate(name, &mut operators)).collect();
    let starts = draft.starts.iter().filter(|name| shapes.is_silent(name) || shapes.runs.contains(*name));
    let to_wrap: Vec<(String, bool)> = starts.map(|name| (name.clone(), !shapes.is_silent(name))).collect();
    for (rule, alternatives) in draft.rules.values_mut().zip(annotated) {
        rule.alternatives = alternatives;
    }
    for (name, yields) in to_wrap {
        draft.wrap_start(&name, &operators.fresh(&camel(&name)), yields);
    }
}

struct Shapes<'d> {
    draft: &'d Draft,
    /// The rules that hold more than separators. The others yield nothing.
    telling: FxHashSet<String>,
    /// The rules that build nothing and yield other than one tree: lists and optional parts.
    runs: FxHashSet<String>,
}

impl<'d> Shapes<'d> {
    fn new(draft: &'d Draft) -> Self {
        let mut shapes = Shapes { draft, telling: FxHashSet::default(), runs: FxHashSet::default() };
        shapes.telling = rules_where(draft, |known, name| {
            let tells = |symbol: &Symbol| symbol.rule().map_or(!shapes.is_separator(symbol), |r| known.contains(r));
            draft.rules[name].alternatives.iter().flat_map(Alternative::symbols).any(tells)
        });
        let lists: FxHashMap<&str, Vec<&Item>> =
            draft.rules.keys().filter_map(|name| Some((name.as_str(), shapes.list_elements(name)?))).collect();
        // A list of lists needs nodes, or its inner lists would run together.
        let long = rules_where(draft, |known, name| {
            let alternatives = &draft.rules[name].alternatives;
            let mut operands = alternatives.iter().filter_map(|alternative| shapes.operands(alternative));
            lists.contains_key(name)
                || shapes.is_head_and_tail(name, &lists)
                || (alternatives.len() <= 2
                    && operands.any(|found| matches!(found[..], [item] if is_long(known, item))))
        });
        shapes.runs = rules_where(draft, |known, name| match &draft.rules[name].alternatives[..] {
            _ if shapes.is_silent(name) => false,
            _ if lists.get(name).is_some_and(|elements| !elements.iter().any(|item| is_long(&long, item))) => true,
            _ if shapes.is_head_and_tail(name, &lists) => {
                let mut operands = draft.rules[name].alternatives.iter().filter_map(|each| shapes.operands(each));
                operands.any(|found| matches!(found[..], [_, tail] if is_run(known, tail)))
            }
            [only] => shapes.lone_operand(only).is_some_and(|item| is_run(known, item)),
            [empty, present] | [present, empty] if shapes.telling_items(empty).next().is_none() => shapes
                .operands(present)
                .is_some_and(|found| matches!(found[..], [item] if item.symbol.rule() != Some(name))),
            _ => false,
        });
        // Runs that only lead to one another would never build anything.
        let grounded = rules_where(draft, |known, name| {
            let symbols = draft.rules[name].alternatives.iter().flat_map(Alternative::symbols);
            !shapes.runs.contains(name)
                || symbols.filter_map(Symbol::rule).all(|used| used == name || known.contains(used))
        });
        shapes.runs.retain(|name| grounded.contains(name));
        shapes
    }

    fn is_separator(&self, symbol: &Symbol) -> bool {
        *symbol == Symbol::End || matches!(self.draft.spelling(symbol), Some("," | ";" | "\n"))
    }

    fn is_silent(&self, rule: &str) -> bool {
        !self.telling.contains(rule)
    }

    fn yields(&self, item: &Item) -> bool {
        item.symbols().any(|symbol| match symbol {
            Symbol::Rule(name) => !self.is_silent(name),
            Symbol::Token(name) => self.draft.tokens.get(name).is_some_and(|token| token.kept),
            _ => false,
        })
    }

    /// Only a label can keep whether such a terminal was there, as in `MUTABLE?`.
    fn is_flag(&self, item: &Item) -> bool {
        item.suffix.is_some() && item.symbol.rule().is_none() && !self.yields(item) && !self.is_separator(&item.symbol)
    }

    fn telling_items<'a>(&self, alternative: &'a Alternative) -> impl Iterator<Item = &'a Item> {
        let tells =
            |item: &&Item| self.yields(item) || (item.symbol.rule().is_none() && !self.is_separator(&item.symbol));
        alternative.items.iter().filter(tells)
    }

    /// The items that yield, unless a label is needed.
    fn operands<'a>(&self, alternative: &'a Alternative) -> Option<Vec<&'a Item>> {
        let operands = alternative.items.iter().filter(|item| self.yields(item));
        (!alternative.items.iter().any(|item| self.is_flag(item))).then(|| operands.collect())
    }

    /// The one operand of an alternative that has nothing else, or only round brackets.
    fn lone_operand<'a>(&self, alternative: &'a Alternative) -> Option<&'a Item> {
        let is =
            |item: &Item, bracket: &str| item.suffix.is_none() && self.draft.spelling(&item.symbol) == Some(bracket);
        let is_marker = |item: &&Item| item.symbol.rule().is_some() && !self.yields(item);
        match alternative.items.iter().filter(|item| !is_marker(item)).collect::<Vec<_>>()[..] {
            [item] => Some(item),
            [open, item, close] if is(open, "(") && is(close, ")") => Some(item),
            _ => None,
        }
        .filter(|item| self.yields(item))
    }

    /// The elements, if the rule only repeats them. `sum: sum '+' term` is no list, unless its name says so.
    fn list_elements(&self, name: &str) -> Option<Vec<&'d Item>> {
        let is_called_list = ["list", "seq"].iter().any(|word| name.to_lowercase().contains(word));
        let (mut elements, mut first_elements, mut links) = (Vec::new(), Vec::new(), FxHashSet::default());
        for alternative in &self.draft.rules[name].alternatives {
            let is_self = |item: &&Item| item.plain_rule() == Some(name);
            let (selves, others): (Vec<_>, Vec<_>) = self.operands(alternative)?.into_iter().partition(is_self);
            let words: Vec<&Item> = self.telling_items(alternative).filter(|item| !self.yields(item)).collect();
            let is_at_an_end = alternative.items.first().iter().chain(&alternative.items.last()).any(is_self);
            match (selves.len(), others.len(), words.len()) {
                (0, _, 0) => first_elements.extend(others),
                (1, 0 | 1, 0) if is_at_an_end => elements.extend(others),
                (1, 1, 1) if is_at_an_end && is_called_list => {
                    links.insert(&words[0].symbol);
                    elements.extend(others);
                }
                _ => return None,
            }
        }
        let is_uniform = first_elements.iter().all(|first| elements.iter().any(|later| later.symbol == first.symbol));
        (!elements.is_empty() && links.len() <= 1 && is_uniform).then_some(elements)
    }

    /// Whether the rule is `list: | item tail`, where `tail: | ',' item tail`.
    fn is_head_and_tail(&self, name: &str, lists: &FxHashMap<&str, Vec<&Item>>) -> bool {
        let continues = |head: &Item, tail: &str| {
            let mut openers = self.draft.rules[tail].alternatives.iter().filter_map(|each| each.items.first());
            lists.get(tail).is_some_and(|elements| elements.iter().all(|element| element.symbol == head.symbol))
                && openers.all(|opener| self.is_separator(&opener.symbol))
        };
        let alternatives = &self.draft.rules[name].alternatives;
        match alternatives.iter().map(|each| &each.items[..]).filter(|items| !items.is_empty()).collect::<Vec<_>>()[..]
        {
            [[head, tail]] => tail.plain_rule().is_some_and(|tail| continues(head, tail)),
            _ => false,
        }
    }

    fn annotate(&self, name: &str, operators: &mut Names) -> Vec<Alternative> {
        let written = &self.draft.rules[name].alternatives;
        let mut passed_on = FxHashSet::default();
        let builds: Vec<bool> = (written.iter())
            .map(|alternative| {
                let lone = self.lone_operand(alternative).filter(|item| !is_run(&self.runs, item));
                let passes = lone.is_some_and(|item| passed_on.insert(&item.symbol));
                !(passes || self.is_silent(name) || self.runs.contains(name))
            })
            .collect();
        let is_alone = builds.iter().filter(|&&builds| builds).count() == 1;
        let mut siblings = FxHashMap::default();
        let mut alternatives = written.clone();
        let mut in_turn: Vec<(&mut Alternative, bool)> = alternatives.iter_mut().zip(builds).collect();
        // The first to ask gets the short name: infix before prefix, and `if` before `if … else`.
        in_turn
            .sort_by_key(|(each, _)| (each.items.first().and_then(Item::plain_rule) != Some(name), each.items.len()));
        for (alternative, builds) in in_turn {
            let is_field = |item: &Item| builds && (self.yields(item) || self.is_flag(item));
            let wishes: Vec<String> = alternative.items.iter().filter(|item| is_field(item)).map(wish).collect();
            let mut labels = field_names(&wishes, alternative.items.first().is_some_and(is_field)).into_iter();
            for item in &mut alternative.items {
                item.label = if is_field(item) { labels.next() } else { None };
            }
            if builds {
                let words = self.words(name, alternative);
                let has_keyword = self.telling_items(alternative).any(|item| !self.yields(item));
                let words = if written.len() == 1 || (is_alone && !has_keyword) { Vec::new() } else { words };
                let operator = operators.fresh(&distinct_name(camel(name), words, &mut siblings));
                *alternative = std::mem::take(alternative).building(&operator);
            }
        }
        alternatives
    }

    /// What could tell an alternative from its siblings: keywords and signs first, then fields, then separators.
    fn words(&self, rule: &str, alternative: &Alternative) -> Vec<String> {
        let mut items: Vec<&Item> = alternative.items.iter().filter(|item| item.symbol.rule() != Some(rule)).collect();
        items.sort_by_key(|item| (self.is_separator(&item.symbol), item.symbol.rule().is_some() || self.yields(item)));
        let form = match &alternative.items[..] {
            [] => Some("Empty"),
            [_, operand] if operand.plain_rule() == Some(rule) => Some("Prefix"),
            _ => None,
        };
        items.iter().map(|item| word(&item.symbol)).chain(form.map(str::to_owned)).collect()
    }
}

fn is_long(lists: &FxHashSet<String>, item: &Item) -> bool {
    matches!(item.suffix, Some(Suffix::Repeat { .. })) || item.symbol.rule().is_some_and(|rule| lists.contains(rule))
}

fn is_run(runs: &FxHashSet<String>, item: &Item) -> bool {
    item.suffix.is_some() || item.symbol.rule().is_some_and(|rule| runs.contains(rule))
}

fn wish(item: &Item) -> String {
    item.label.clone().unwrap_or_else(|| word(&item.symbol))
}
