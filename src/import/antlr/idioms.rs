//! Rewrites the ways in which ANTLR grammars say "list" and "operator" into Sac's, and drops needless brackets.
//! None of this changes the language.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::draft::{Alternative, Draft, Item, Order, Suffix, Symbol};
use crate::import::tidy::rules_where;

pub fn is_separator(draft: &Draft, symbol: &Symbol) -> bool {
    *symbol == Symbol::End || draft.spelling(symbol).is_some_and(|text| matches!(text.trim(), "," | ";" | ""))
}

/// The rules that yield something: those that hold more than separators, or that need a node anyway.
pub fn telling(draft: &Draft) -> FxHashSet<String> {
    rules_where(draft, |known, name| {
        let tells = |symbol: &Symbol| symbol.rule().map_or(!is_separator(draft, symbol), |used| known.contains(used));
        let rule = &draft.rules[name];
        draft.starts.iter().any(|start| start == name)
            || rule.family.is_some()
            || rule.alternatives.iter().any(|each| each.name.is_some() || each.symbols().any(tells))
    })
}

/// For each rule, a number that it shares with just the rules that it uses and is used by.
pub fn cycles(draft: &Draft) -> FxHashMap<String, usize> {
    let mut graph: DiGraph<(), ()> = DiGraph::default();
    let nodes: Vec<NodeIndex> = draft.rules.keys().map(|_| graph.add_node(())).collect();
    for (rule, &node) in draft.rules.values().zip(&nodes) {
        let used = rule.alternatives.iter().flat_map(Alternative::symbols).filter_map(Symbol::rule);
        graph.extend_with_edges(used.filter_map(|name| Some((node, nodes[draft.rules.get_index_of(name)?]))));
    }
    let members = kosaraju_scc(&graph)
        .into_iter()
        .enumerate()
        .flat_map(|(cycle, nodes)| nodes.into_iter().map(move |node| (node, cycle)));
    members.filter_map(|(node, cycle)| Some((draft.rules.get_index(node.index())?.0.clone(), cycle))).collect()
}

/// `list : x | list ',' x` and its like become `x (',' x)*`.
///
/// Tokens that the lexer reads in several ways get their terminals later, and a separator cannot take those.
pub fn unroll_lists(draft: &mut Draft, is_simple: impl Fn(&Symbol) -> bool) {
    for index in 0..draft.rules.len() {
        let Some((name, rule)) = draft.rules.get_index(index) else { continue };
        let is_self = |item: &Item| item.plain_rule() == Some(name);
        let is_link =
            |items: &[Item]| items.iter().all(|item| item.suffix.is_none() && is_separator(draft, &item.symbol));
        let more = |link: &[Item], element: &Item| {
            Item::group(vec![Alternative::of([link, std::slice::from_ref(element)].concat())], Some(Suffix::ANY))
        };
        let mut ways: Vec<Vec<Item>> = rule.alternatives.iter().map(|each| each.items.clone()).collect();
        // `x (',' list)?` is `x | x ',' list`.
        if let [[head, tail]] = ways.iter().map(Vec::as_slice).collect::<Vec<_>>()[..]
            && (&tail.suffix, tail.order) == (&Some(Suffix::Optional), Order::Greedy)
        {
            let rest = match &tail.symbol {
                Symbol::Group(inner) if inner.len() == 1 => inner[0].items.clone(),
                other => vec![Item::of(other.clone())],
            };
            ways = vec![vec![head.clone()], [vec![head.clone()], rest].concat()];
        }
        let order = match &rule.alternatives[..] {
            [_, _] if ways.iter().any(|way| way.len() > 1 && is_self(&way[0])) => Order::Greedy,
            [first, _] if first.items.is_empty() => Order::Lazy,
            [_, second] if second.items.is_empty() => Order::Greedy,
            [first, second] if first.items.len() < second.items.len() => Order::ShortFirst,
            [_, _] => Order::LongFirst,
            _ => Order::Greedy,
        };
        ways.sort_by_key(Vec::len);
        let ([short, long], true) = (&ways[..], rule.alternatives.iter().all(|each| each.name.is_none())) else {
            continue;
        };
        let (element, link) = match &long[..] {
            [first, link @ .., element] if is_self(first) => (element, link),
            [element, link @ .., last] if is_self(last) => (element, link),
            _ => continue,
        };
        let items = match &short[..] {
            _ if element.suffix.is_some()
                || element.symbols().any(|symbol| symbol.rule() == Some(name))
                || !is_link(link) =>
            {
                continue;
            }
            [] if link.is_empty() => vec![Item { order, ..more(link, element) }],
            [only] if only.symbol == element.symbol && only.suffix.is_none() && order != Order::Greedy => {
                if link.len() > 1 || !link.iter().all(|it| is_simple(&it.symbol)) {
                    continue;
                }
                let suffix =
                    Some(Suffix::Repeat { at_least_one: true, separator: link.first().map(|it| it.symbol.clone()) });
                vec![Item { suffix, order, ..element.clone() }]
            }
            [only] if only.symbol == element.symbol && only.suffix.is_none() => {
                vec![element.clone(), more(link, element)]
            }
            _ => continue,
        };
        draft.rules[index].alternatives = vec![Alternative { items, ..rule.alternatives[0].clone() }];
    }
}

/// The `else` of each `… stmt ('else' stmt)?`, if it has no other use. Then the nearest `if` can always take it.
pub fn dangling(draft: &Draft) -> Vec<Symbol> {
    let keyword = |alternative: &Alternative| match &alternative.items[..] {
        [.., body, Item { symbol: Symbol::Group(ways), suffix: Some(Suffix::Optional), order: Order::Greedy, .. }] => {
            match &ways[..] {
                [Alternative { items, .. }] => match &items[..] {
                    [keyword, other]
                        if keyword.suffix.is_none()
                            && body.plain_rule().is_some()
                            && other.plain_rule() == body.plain_rule() =>
                    {
                        Some(keyword.symbol.clone()).filter(Symbol::is_terminal)
                    }
                    _ => None,
                },
                _ => None,
            }
        }
        _ => None,
    };
    let mut uses: FxHashMap<&Symbol, usize> = FxHashMap::default();
    draft.symbols().for_each(|symbol| *uses.entry(symbol).or_default() += 1);
    let cycles = cycles(draft);
    let recursive = draft.rules.iter().flat_map(|(name, rule)| {
        let is_nested = |each: &&Alternative| {
            each.items
                .last()
                .into_iter()
                .flat_map(Item::symbols)
                .filter_map(Symbol::rule)
                .any(|used| cycles.get(used) == cycles.get(name))
        };
        rule.alternatives.iter().filter(is_nested).collect::<Vec<_>>()
    });
    recursive.filter_map(keyword).filter(|keyword| uses[keyword] == 1).collect()
}

pub fn rewrite(draft: &mut Draft) {
    let (cycles, telling) = (cycles(draft), telling(draft));
    for index in 0..draft.rules.len() {
        let mut alternatives = std::mem::take(&mut draft.rules[index].alternatives);
        alternatives.iter_mut().for_each(|alternative| alternative.visit(&mut unbracket));
        let Some((name, _)) = draft.rules.get_index(index) else { continue };
        let context = Context { draft, rule: name, cycles: &cycles, telling: &telling };
        let mut alternatives: Vec<Alternative> =
            flatten(alternatives).into_iter().flat_map(|each| context.operators(each)).collect();
        for alternative in &mut alternatives {
            alternative.visit(&mut |alternative| {
                end_outside_loops(&mut alternative.items);
                unbracket(alternative);
                context.lists(&mut alternative.items);
            });
        }
        // `x | ` is `x?`.
        if let [present, absent] = &alternatives[..]
            && absent.items.is_empty()
            && is_bare(present)
        {
            let mut whole = Alternative { items: vec![Item::group(alternatives.clone(), None)], ..present.clone() };
            unbracket(&mut whole);
            alternatives = vec![whole];
        }
        draft.rules[index].alternatives = alternatives;
    }
}

fn is_bare(alternative: &Alternative) -> bool {
    *alternative == Alternative::of(alternative.items.clone())
}

/// `a | (b | c)` is `a | b | c`.
fn flatten(alternatives: Vec<Alternative>) -> Vec<Alternative> {
    let inner = |alternative: Alternative| match &alternative.items[..] {
        [Item { symbol: Symbol::Group(inner), suffix: None, label: None, .. }] if is_bare(&alternative) => {
            inner.clone()
        }
        _ => vec![alternative],
    };
    alternatives.into_iter().flat_map(inner).collect()
}

fn unbracket(alternative: &mut Alternative) {
    for mut item in std::mem::take(&mut alternative.items) {
        let Symbol::Group(inner) = &mut item.symbol else {
            alternative.items.push(item);
            continue;
        };
        *inner = flatten(std::mem::take(inner));
        let is_greedy = item.order == Order::Greedy;
        if inner.pop_if(|last| is_greedy && last.items.is_empty() && is_bare(last)).is_some() {
            item.suffix = combined(Some(Suffix::Optional), item.suffix.clone()).unwrap_or(item.suffix);
        }
        // In a mode with skips of its own, each terminal has those after it.
        let skips = inner
            .first()
            .and_then(|first| first.items.get(1))
            .filter(|skips| skips.is_tight && skips.is_repeated())
            .cloned();
        if skips.is_some()
            && item.suffix.is_none()
            && inner.iter().all(|each| each.items.len() == 2 && each.items.last() == skips.as_ref())
        {
            inner.iter_mut().for_each(|each| each.items.truncate(1));
            alternative.items.extend([item].into_iter().chain(skips));
            continue;
        }
        let only = inner.first().filter(|only| inner.len() == 1 && is_bare(only)).map(|only| &only.items[..]);
        match only {
            _ if inner.is_empty() => {}
            Some([only])
                if combined(only.suffix.clone(), item.suffix.clone()).is_some()
                    && (only.suffix.is_none()
                        || item.suffix.is_none()
                        || (is_greedy && only.order == Order::Greedy)) =>
            {
                let order = if item.suffix.is_some() { item.order } else { only.order };
                let suffix = combined(only.suffix.clone(), item.suffix).flatten();
                alternative.items.push(Item {
                    label: only.label.clone().or(item.label),
                    suffix,
                    order,
                    ..only.clone()
                });
            }
            Some(items) if item.suffix.is_none() => alternative.items.extend_from_slice(items),
            _ => alternative.items.push(item),
        }
    }
}

/// `$end` takes nothing, so a loop must not be able to read only that: `(x? (NL | $end))*` becomes
/// `(x? NL)* (x? (NL | $end))?`.
fn end_outside_loops(items: &mut Vec<Item>) {
    fn may_take_nothing(symbol: &Symbol) -> bool {
        let is_idle =
            |way: &Alternative| way.items.iter().all(|item| item.may_be_missing() || may_take_nothing(&item.symbol));
        *symbol == Symbol::End || matches!(symbol, Symbol::Group(ways) if ways.iter().any(is_idle))
    }
    for mut item in std::mem::take(items) {
        if !(item.is_repeated()
            && may_take_nothing(&item.symbol)
            && item.symbols().any(|symbol| *symbol == Symbol::End))
        {
            items.push(item);
            continue;
        }
        let last = Item { suffix: item.may_be_missing().then_some(Suffix::Optional), ..item.clone() };
        item.suffix = Some(Suffix::ANY);
        let mut rounds = Alternative::of(vec![item]);
        rounds.visit(&mut |alternative| {
            for item in &mut alternative.items {
                if let Symbol::Group(ways) = &mut item.symbol {
                    ways.retain(|way| {
                        way.items
                            .iter()
                            .all(|item| item.symbol != Symbol::End && item.symbol != Symbol::Group(Vec::new()))
                    });
                }
            }
            unbracket(alternative);
        });
        items.extend(
            rounds.items.into_iter().filter(|item| item.symbols().any(|symbol| *symbol != Symbol::End)).chain([last]),
        );
    }
}

/// The one suffix that says `(x inner) outer`, if there is one.
fn combined(inner: Option<Suffix>, outer: Option<Suffix>) -> Option<Option<Suffix>> {
    match (inner, outer) {
        (only, None) | (None, only) => Some(only),
        (Some(Suffix::Optional), Some(Suffix::Optional)) => Some(Some(Suffix::Optional)),
        (Some(Suffix::Repeat { separator, .. }), Some(Suffix::Optional)) => {
            Some(Some(Suffix::Repeat { at_least_one: false, separator }))
        }
        (Some(Suffix::Optional), Some(Suffix::Repeat { separator: None, .. })) => Some(Some(Suffix::ANY)),
        (Some(Suffix::SOME), outer @ Some(Suffix::Repeat { separator: None, .. })) => Some(outer),
        _ => None,
    }
}

struct Context<'a> {
    draft: &'a Draft,
    rule: &'a str,
    cycles: &'a FxHashMap<String, usize>,
    telling: &'a FxHashSet<String>,
}

impl Context<'_> {
    /// Whether `item` is a rule that can hold this one again, as an operand can.
    fn is_operand(&self, item: &Item) -> bool {
        item.plain_rule().is_some_and(|used| self.cycles.get(used) == self.cycles.get(self.rule))
    }

    /// Makes `term ('+' term)*` and `'-'? term` build a node only where an operator is.
    fn operators(&self, mut alternative: Alternative) -> Vec<Alternative> {
        let is_expression = self.rule.to_lowercase().contains("expr");
        let is_sign =
            |item: &Item| item.terminals().is_some_and(|all| !all.iter().any(|sign| is_separator(self.draft, sign)));
        let is_layer = self.draft.rules[self.rule].family.is_some();
        let is_plain = is_bare(&alternative);
        match &mut alternative.items[..] {
            _ if !is_plain => {}
            [sign, operand]
                if is_sign(sign)
                    && sign.may_be_missing()
                    && sign.order == Order::Greedy
                    && self.is_operand(operand)
                    && operand.plain_rule() != Some(self.rule) =>
            {
                sign.suffix = sign.is_repeated().then_some(Suffix::SOME);
                let bare = Alternative::of(vec![operand.clone()]);
                return vec![alternative, bare];
            }
            [head, tail]
                if head.plain_rule().is_some_and(|used| used != self.rule && self.telling.contains(used))
                    && !is_layer
                    && tail.may_be_missing() =>
            {
                let mut ways = match &tail.symbol {
                    Symbol::Group(ways) if tail.terminals().is_none() => ways.clone(),
                    _ => vec![Alternative::of(vec![Item { suffix: None, order: Order::Greedy, ..tail.clone() }])],
                };
                let is_operator = |way: &Alternative| {
                    let mut telling =
                        way.items.iter().filter(|item| !item.symbols().all(|symbol| is_separator(self.draft, symbol)));
                    let (Some(sign), last) = (telling.next(), telling.next_back()) else { return false };
                    let is_listed =
                        way.items.iter().any(|item| item.suffix.is_none() && is_separator(self.draft, &item.symbol));
                    let is_binary = last.is_some_and(|last| {
                        last.suffix.is_none() && (last.symbol == head.symbol || last.plain_rule() == Some(self.rule))
                    });
                    let is_arithmetic = matches!(sign.symbol, Symbol::Group(_))
                        || matches!(self.draft.spelling(&sign.symbol), Some("+" | "*" | "&&" | "||"));
                    is_bare(way)
                        && !is_listed
                        && if self.is_operand(head) { is_binary || is_expression } else { is_binary && is_arithmetic }
                };
                if ways.iter().all(is_operator) {
                    let label = head.label.take().unwrap_or_default();
                    ways.iter_mut().for_each(|way| way.left_operand = Some(label.clone()));
                    *tail = Item { order: tail.order, ..Item::group(ways, tail.suffix.clone()) };
                }
            }
            _ => {}
        }
        vec![alternative]
    }

    /// `x (',' x)*` and `(x ',')* x` become `x ++ ','`, and `x x*` becomes `x+`.
    fn lists(&self, items: &mut Vec<Item>) {
        let mut at = 1;
        while at < items.len() {
            let list =
                self.list(&items[at - 1], &items[at], false).or_else(|| self.list(&items[at], &items[at - 1], true));
            match list {
                Some(list) => _ = items.splice(at - 1..=at, [list]),
                None => at += 1,
            }
        }
    }

    fn list(&self, one: &Item, more: &Item, is_last: bool) -> Option<Item> {
        if one.suffix.is_some() || more.suffix != Some(Suffix::ANY) {
            return None;
        }
        let order = match more.order {
            Order::Greedy if is_last && one.terminals().is_none() => Order::LongFirst,
            Order::Lazy if is_last => Order::ShortFirst,
            order => order,
        };
        if (Item { suffix: None, order: Order::Greedy, ..more.clone() }) == *one {
            return Some(Item { suffix: Some(Suffix::SOME), order, ..one.clone() });
        }
        let Symbol::Group(ways) = &more.symbol else { return None };
        let [way] = &ways[..] else { return None };
        let [link, element] = &way.items[..] else { return None };
        let (link, element) = if is_last { (element, link) } else { (link, element) };
        let is_link = *link == Item::of(link.symbol.clone()) && self.draft.spelling(&link.symbol).is_some();
        let suffix = Some(Suffix::Repeat { at_least_one: true, separator: Some(link.symbol.clone()) });
        let tells = |symbol: &Symbol| {
            symbol.rule().map_or(!is_separator(self.draft, symbol), |rule| self.telling.contains(rule))
        };
        (is_bare(way) && is_link && element == one && one.symbols().any(tells)).then(|| Item {
            suffix,
            order,
            ..one.clone()
        })
    }
}
