//! Chooses the tree for rules with groups: what builds a node, and what it and its fields are called.
//!
//! An alternative that is one other tree, perhaps in round brackets, hands that on. So does a group with one operand,
//! such as `('else' stmt)?`, whose keywords show in the operand being there. A rule that is only a list gives its
//! user a list field. A choice of keywords or signs is a leaf. All else builds a node, so no word of a program is lost.

mod naming;

use rustc_hash::{FxHashMap, FxHashSet};

use super::idioms::{cycles, is_separator, telling};
use crate::import::draft::{Alternative, Draft, Item, Names, Suffix, Symbol, camel};
use naming::plural;

/// So many keywords in a row among a rule's alternatives become one leaf, not an operator each.
const KEYWORD_RUN: usize = 5;

pub fn annotate(draft: &mut Draft) {
    let mut shaper = Shaper::new(draft);
    let shaped: Vec<Vec<Alternative>> = draft.rules.keys().map(|name| shaper.rule(name)).collect();
    draft.rules.values_mut().zip(shaped).for_each(|(rule, alternatives)| rule.alternatives = alternatives);
    // Only a node has fields. The original's other labels have named what they stand in, or nothing.
    for alternative in draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives) {
        alternative.visit(&mut |each| {
            each.items.iter_mut().filter(|_| each.annotation.is_none()).for_each(|item| item.label = None);
        });
    }
}

/// How many trees an item yields.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Count {
    None,
    One,
    AtLeastOne,
    Any,
}

#[derive(Clone)]
struct Yield {
    count: Count,
    /// It is a keyword or sign, which only a label keeps.
    needs_label: bool,
    /// What to call its field.
    wish: String,
}

struct Shaper<'d> {
    draft: &'d Draft,
    cycles: FxHashMap<String, usize>,
    /// The rules that hold more than separators. The others yield nothing.
    telling: FxHashSet<String>,
    /// The rules that build nothing and yield a list or an optional tree.
    runs: FxHashSet<&'d str>,
    /// How many alternatives have each `# Name`.
    given: FxHashMap<&'d str, usize>,
    operators: Names,
    siblings: FxHashMap<String, Vec<String>>,
    /// The original's rule that is being shaped.
    rule: &'d str,
}

impl<'d> Shaper<'d> {
    fn new(draft: &'d Draft) -> Self {
        let (given, siblings, runs) = Default::default();
        let mut shaper = Shaper {
            draft,
            cycles: cycles(draft),
            telling: telling(draft),
            runs,
            given,
            operators: Names::default(),
            siblings,
            rule: "",
        };
        draft.tokens.keys().for_each(|token| shaper.operators.reserve(token));
        shaper.runs = draft.rules.keys().map(String::as_str).filter(|name| shaper.run_of(name).is_some()).collect();
        for rule in draft.rules.values() {
            shaper.survey(&rule.alternatives, false);
        }
        shaper
    }

    /// The repeated or optional item that is all of the rule, but for separators and round brackets.
    fn run_of(&self, name: &str) -> Option<&'d Item> {
        let rule = self.draft.rules.get(name).filter(|rule| rule.family.is_none())?;
        let [only @ Alternative { name: None, .. }] = &rule.alternatives[..] else { return None };
        let item = self
            .core(only)
            .filter(|item| !self.draft.starts.iter().any(|start| start == name) && !self.is_flag(item))?;
        let links = |link: &Symbol| is_separator(self.draft, link);
        match &item.suffix {
            Some(Suffix::Repeat { separator, .. }) => separator.as_ref().is_none_or(links).then_some(item),
            suffix => suffix.as_ref().map(|_| item),
        }
    }

    /// Notes the given names, and gives a node to each run that would be lost where it is used: in a list, as a
    /// whole alternative, or with its brackets optional.
    fn survey(&mut self, alternatives: &'d [Alternative], is_repeated: bool) {
        for alternative in alternatives {
            if let Some(name) = &alternative.name {
                *self.given.entry(name).or_default() += 1;
                self.operators.reserve(name);
            }
            let is_alone = alternative.name.is_none()
                && alternative.left_operand.is_none()
                && self.telling_items(alternative).len() == 1;
            for (at, item) in alternative.items.iter().enumerate() {
                match &item.symbol {
                    Symbol::Group(inner) => self.survey(inner, item.is_repeated()),
                    Symbol::Rule(used) => {
                        let has_brackets = || self.telling_items(&self.draft.rules[used].alternatives[0]).len() > 1;
                        let heads_chain = alternative.items.get(at + 1).is_some_and(|next| self.continues(next));
                        let is_optional = item.suffix.is_some()
                            && (has_brackets() || self.run_of(used).is_some_and(Item::may_be_missing));
                        if item.is_repeated()
                            || heads_chain
                            || is_optional
                            || (is_alone
                                && (is_repeated
                                    || item.suffix.is_none()
                                    || self.run_of(used).is_some_and(Item::may_be_missing)))
                        {
                            self.runs.remove(used.as_str());
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn is_punctuation(&self, item: &Item) -> bool {
        let is_silent = |symbol: &Symbol| {
            symbol.rule().map_or(is_separator(self.draft, symbol), |rule| !self.telling.contains(rule))
        };
        item.label.is_none() && item.symbols().all(is_silent) && !self.continues(item)
    }

    fn telling_items<'a>(&self, alternative: &'a Alternative) -> Vec<&'a Item> {
        alternative.items.iter().filter(|item| !self.is_punctuation(item)).collect()
    }

    fn is_flag(&self, item: &Item) -> bool {
        item.terminals().is_some_and(|all| all.iter().any(|terminal| self.draft.spelling(terminal).is_some()))
    }

    /// The one item that an alternative has, but for separators and round brackets.
    fn core<'a>(&self, alternative: &'a Alternative) -> Option<&'a Item> {
        let is = |item: &Item, bracket| {
            item.suffix.is_none() && item.label.is_none() && self.draft.spelling(&item.symbol) == Some(bracket)
        };
        match self.telling_items(alternative)[..] {
            [item] => Some(item),
            [open, item, close] if is(open, "(") && is(close, ")") => Some(item),
            _ => None,
        }
    }

    /// Whether `item` builds on the tree before it.
    fn continues(&self, item: &Item) -> bool {
        let first = match &item.symbol {
            Symbol::Group(alternatives) => alternatives.first(),
            Symbol::Rule(name) => self
                .draft
                .rules
                .get(name)
                .filter(|rule| rule.family.is_some())
                .and_then(|rule| rule.alternatives.first()),
            _ => None,
        };
        let is_tail = |name: &str| self.draft.rules[name].alternatives.iter().all(|each| each.left_operand.is_some());
        let is_group =
            |item: &&Item| matches!(item.symbol, Symbol::Group(_)) || item.symbol.rule().is_some_and(is_tail);
        let first = first.filter(|first| {
            first.left_operand.is_some()
                || matches!(item.symbol, Symbol::Group(_))
                || first.items.first().is_some_and(|it| it.symbol.rule().is_none())
        });
        first.is_some_and(|first| {
            first.left_operand.is_some()
                || first.items.first().filter(is_group).is_some_and(|item| self.continues(item))
        })
    }

    fn rule(&mut self, name: &'d str) -> Vec<Alternative> {
        let rule = &self.draft.rules[name];
        self.rule = rule.family.as_deref().unwrap_or(name);
        let mut alternatives = rule.alternatives.clone();
        if self.runs.contains(name) {
            self.items(&mut alternatives[0], &camel(name));
            alternatives[0].items.iter_mut().for_each(|item| item.label = None);
        } else if self.telling.contains(name) {
            self.choice(&mut alternatives, &camel(self.rule), rule.family.is_none(), false);
        }
        alternatives
    }

    /// Makes each alternative yield one tree, or in a list, where it only separates, none. Tells whether all yield.
    /// If `may_take_name`, the only one that builds a node is called just `stem`.
    fn choice(
        &mut self,
        alternatives: &mut Vec<Alternative>,
        stem: &str,
        may_take_name: bool,
        is_repeated: bool,
    ) -> bool {
        self.join_keywords(alternatives);
        let is_only = alternatives.len() == 1;
        let is_silent = |this: &Self, each: &Alternative| {
            is_repeated && each.left_operand.is_none() && this.telling_items(each).is_empty()
        };
        let builds: Vec<bool> =
            alternatives.iter().map(|each| !is_silent(self, each) && !self.hands_on(each, is_only)).collect();
        let is_alone = may_take_name && builds.iter().filter(|&&builds| builds).count() <= 1;
        // The first to ask gets the short name: infix before prefix, and `if` before `if … else`.
        let mut order: Vec<usize> = (0..alternatives.len()).collect();
        order.sort_by_key(|&at| {
            (alternatives[at].items.first().and_then(Item::plain_rule) != Some(self.rule), alternatives[at].items.len())
        });
        // A word that all have tells none apart.
        let mut all_words =
            alternatives.iter().zip(&builds).filter(|(_, builds)| **builds).map(|(each, _)| self.words(each));
        let mut shared = all_words.next().filter(|_| may_take_name && !is_alone).unwrap_or_default();
        all_words.for_each(|words| shared.retain(|word| words.contains(word)));
        for at in order {
            let alternative = &mut alternatives[at];
            if builds[at] {
                let has_keyword = self.telling_items(alternative).iter().any(|item| self.is_flag(item));
                let mut words =
                    if is_alone && (is_only || !has_keyword) { Vec::new() } else { self.words(alternative) };
                words.retain(|word| !shared.contains(word));
                let operator = self.operator(alternative, stem, words);
                let yields = self.items(alternative, &operator);
                self.build(alternative, &yields, &operator);
            } else if alternative.items.iter().any(|item| self.continues(item)) {
                for item in &mut alternative.items {
                    item.label = None;
                    if let Symbol::Group(inner) = &mut item.symbol {
                        self.choice(inner, stem, is_alone && is_only, false);
                    }
                }
            } else {
                let yields = self.items(alternative, stem);
                hand_on(alternative, &yields);
            }
        }
        !alternatives.iter().any(|each| is_silent(self, each))
    }

    /// `'a' | 'b'` becomes `('a' | 'b')`, which one label keeps as a leaf.
    fn join_keywords(&self, alternatives: &mut Vec<Alternative>) {
        let is_word = |each: &Alternative| each.single().is_some_and(Symbol::is_terminal) && each.name.is_none();
        let least = if alternatives.iter().all(is_word) { 2 } else { KEYWORD_RUN };
        let join = |run: &[Alternative]| {
            let words = run.iter().map(|each| Alternative::of(vec![Item { label: None, ..each.items[0].clone() }]));
            match run.len() >= least && run.iter().any(|each| self.is_flag(&each.items[0])) {
                true => {
                    let mut place = run[0].place;
                    place.0.end = run[run.len() - 1].place.0.end;
                    vec![Alternative { place, ..Alternative::of(vec![Item::group(words.collect(), None)]) }]
                }
                false => run.to_vec(),
            }
        };
        *alternatives = alternatives.chunk_by(|a, b| is_word(a) && is_word(b)).flat_map(join).collect();
    }

    fn hands_on(&self, alternative: &Alternative, is_only: bool) -> bool {
        if alternative.name.is_some() || alternative.left_operand.is_some() {
            return false;
        }
        let is_whole = alternative
            .items
            .iter()
            .all(|item| !self.is_punctuation(item) || item.suffix.is_some() || item.symbol == Symbol::End);
        let has_brackets = self.telling_items(alternative).len() > 1;
        let is_one =
            |item: &&Item| item.suffix.is_none() && !item.symbol.rule().is_some_and(|rule| self.runs.contains(rule));
        alternative.items.iter().any(|item| self.continues(item))
            || self.core(alternative).filter(is_one).is_some_and(|item| match &item.symbol {
                _ if self.is_punctuation(&Item { label: None, ..item.clone() }) && item.terminals().is_none() => false,
                Symbol::Rule(inner) if has_brackets && is_whole => {
                    is_only || self.cycles.get(inner) == self.cycles.get(self.rule)
                }
                Symbol::Group(_) => !has_brackets && (is_whole || is_only),
                symbol if self.draft.spelling(symbol).is_some() => is_only && alternative.items.len() == 1,
                _ => is_only || (is_whole && !has_brackets),
            })
    }

    /// Shapes the groups of an alternative.
    fn items(&mut self, alternative: &mut Alternative, stem: &str) -> Vec<Yield> {
        // Alternatives that share an operator differ in their keywords, so those are kept.
        let keeps_words = alternative.name.as_ref().is_some_and(|name| self.given[name.as_str()] > 1);
        let is_sole = self.telling_items(alternative).len() == 1 && alternative.annotation.is_none();
        let is_leaf = alternative.single().is_some() && alternative.name.is_none() && alternative.annotation.is_none();
        alternative.items.iter_mut().map(|item| self.item(item, stem, keeps_words || is_leaf, is_sole)).collect()
    }

    fn item(&mut self, item: &mut Item, stem: &str, keeps_words: bool, is_sole: bool) -> Yield {
        let mut found = Yield { count: Count::One, needs_label: self.is_flag(item), wish: self.wish(item) };
        let is_repeated = item.is_repeated();
        // In `(op='+' | op='-')` the label belongs to the choice.
        if let (None, Symbol::Group(inner)) = (&item.label, &item.symbol) {
            let label = |each: &Alternative| each.single().and(each.items.first()).and_then(|only| only.label.clone());
            item.label = inner
                .first()
                .and_then(label)
                .filter(|first| inner.iter().all(|each| label(each).as_ref() == Some(first)));
        }
        let is_word = found.needs_label && item.suffix.is_none() && item.symbol.is_terminal();
        if self.is_punctuation(item)
            || (item.terminals().is_none() && self.is_punctuation(&Item { label: None, ..item.clone() }))
        {
            found.count = Count::None;
        } else if is_word && item.label.is_none() {
            let is_bracket = self.draft.spelling(&item.symbol).is_some_and(|text| "()[]{}".contains(text));
            (found.count, found.wish) =
                (if keeps_words && (is_sole || !is_bracket) { Count::One } else { Count::None }, "op".to_owned());
        } else if let Some(run) =
            item.symbol.rule().filter(|rule| self.runs.contains(rule)).and_then(|rule| self.run_of(rule))
        {
            let is_sure = !run.may_be_missing() && (run.terminals().is_some() || run.symbol.rule().is_some());
            found.count = if is_sure { Count::AtLeastOne } else { Count::Any };
        } else if let (None, Symbol::Group(inner)) = (item.terminals().map(|_| ()), &mut item.symbol) {
            if let [only] = &mut inner[..] {
                found = self.sequence(only, stem, is_repeated, found);
            } else if !self.choice(inner, stem, false, is_repeated) {
                found.count = Count::Any;
            }
        }
        found.count = match found.count {
            Count::None => Count::None,
            _ if item.may_be_missing() => Count::Any,
            Count::One if is_repeated => Count::AtLeastOne,
            count => count,
        };
        found.wish = item.label.clone().unwrap_or(if is_repeated { plural(&found.wish) } else { found.wish });
        found
    }

    /// A group with one alternative needs no node if one operand tells whether it was there, and how often.
    fn sequence(&mut self, only: &mut Alternative, stem: &str, is_repeated: bool, own: Yield) -> Yield {
        let mut words = self.words(only);
        words.sort_by_key(|word| !only.symbols().any(|symbol| !self.is_sign(symbol) && self.word(symbol) == *word));
        let has_words = self.telling_items(only).len() > 1;
        let yields = self.items(only, stem);
        let fields: Vec<&Yield> = yields.iter().filter(|each| each.count != Count::None).collect();
        let is_enough = |field: &Yield| {
            field.count == Count::One
                || (!is_repeated && !field.needs_label && (field.count == Count::AtLeastOne || !has_words))
        };
        match fields[..] {
            [field] if is_enough(field) => {
                let is_given = only.items.iter().any(|item| item.label.is_some());
                let keyword = only.items.first().and_then(|item| self.keyword(item));
                let wish = keyword
                    .filter(|_| !is_given)
                    .map_or(field.wish.clone(), |keyword| format!("{keyword} {}", field.wish));
                let count = field.count;
                hand_on(only, &yields);
                Yield { count, needs_label: false, wish }
            }
            _ => {
                let operator = self.operator(only, stem, words);
                self.build(only, &yields, &operator);
                own
            }
        }
    }
}

/// Leaves the alternative's one operand as it is. A keyword or sign needs a label and a template for that.
fn hand_on(alternative: &mut Alternative, yields: &[Yield]) {
    for (item, found) in alternative.items.iter_mut().zip(yields) {
        item.label = (found.needs_label && found.count != Count::None).then(|| "word".to_owned());
    }
    if alternative.items.iter().any(|item| item.label.is_some()) {
        alternative.annotation = Some("$build word".to_owned());
    }
}
