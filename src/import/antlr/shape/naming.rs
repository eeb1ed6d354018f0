//! What operators and fields are called where the original does not say.

use heck::ToSnakeCase;

use super::{Count, Shaper, Yield};
use crate::import::antlr::idioms::is_separator;
use crate::import::draft::{Alternative, Item, Symbol, camel, field_names, identifier};
use crate::import::spelling::{self, distinct_name};

impl Shaper<'_> {
    pub(super) fn operator(&mut self, alternative: &mut Alternative, stem: &str, words: Vec<String>) -> String {
        let name = match &alternative.name {
            Some(given) => identifier(given),
            None => self.operators.fresh(&identifier(&distinct_name(stem.to_owned(), words, &mut self.siblings))),
        };
        alternative.annotation = Some(format!("$operator {name}"));
        name
    }

    pub(super) fn build(&self, alternative: &mut Alternative, yields: &[Yield], operator: &str) {
        let is_field = |(_, found): &(&mut Item, &Yield)| found.count != Count::None;
        let is_binary = match &alternative.items[..] {
            [_, .., last] | [last] if alternative.left_operand.is_some() => last.plain_rule().is_some(),
            [first, .., last] => first.plain_rule().is_some() && first.symbol == last.symbol && last.suffix.is_none(),
            _ => false,
        };
        let left = alternative.left_operand.as_ref().map(|given| match given.as_str() {
            "" if is_binary => "left".to_owned(),
            "" => "operand".to_owned(),
            _ => given.clone(),
        });
        let mut wishes: Vec<String> = left.iter().cloned().collect();
        let last = alternative.items.len().saturating_sub(1);
        for (at, (item, found)) in
            alternative.items.iter().zip(yields).enumerate().filter(|(_, (_, found))| found.count != Count::None)
        {
            wishes.push(match at {
                _ if item.label.is_some() => found.wish.clone(),
                _ if is_binary && at == last => "right".to_owned(),
                0 if is_binary && left.is_none() => "left".to_owned(),
                // `then_stmt` and `else_stmt` say more than `stmt` and `stmt2`.
                1.. if alternative.items.iter().filter(|other| other.symbol == item.symbol).count() > 1
                    && self.keyword(&alternative.items[at - 1]).is_some() =>
                {
                    format!("{} {}", self.word(&alternative.items[at - 1].symbol), found.wish)
                }
                _ => found.wish.clone(),
            });
        }
        let mut labels = field_names(&wishes, false).into_iter();
        let prefix = left.and_then(|_| labels.next()).map_or(String::new(), |label| format!("({label})"));
        alternative.items.iter_mut().for_each(|item| item.label = None);
        alternative.items.iter_mut().zip(yields).filter(is_field).for_each(|(item, _)| item.label = labels.next());
        alternative.annotation = Some(format!("$operator {operator}{prefix}"));
    }

    pub(super) fn word(&self, symbol: &Symbol) -> String {
        match (symbol, self.draft.spelling(symbol)) {
            (Symbol::Token(name), Some(text)) if !text.is_ascii() => camel(&spelling::core(name)),
            (_, Some(text)) if text.contains(char::is_alphabetic) => camel(text),
            (Symbol::Token(name), _) => camel(&spelling::core(name)),
            (Symbol::Rule(name), _) => camel(self.draft.rules[name].family.as_ref().unwrap_or(name)),
            _ => spelling::word(symbol),
        }
    }

    pub(super) fn keyword<'a>(&'a self, item: &'a Item) -> Option<&'a str> {
        self.draft.spelling(&item.symbol).filter(|text| item.suffix.is_none() && text.contains(char::is_alphabetic))
    }

    pub(super) fn is_sign(&self, symbol: &Symbol) -> bool {
        self.draft.spelling(symbol).is_some_and(|text| !text.contains(char::is_alphanumeric))
    }

    pub(super) fn wish(&self, item: &Item) -> String {
        let is_sign = |symbol: &&Symbol| self.is_sign(symbol);
        let telling: Vec<&Symbol> = item.symbols().filter(|symbol| !is_separator(self.draft, symbol)).collect();
        match (&item.symbol, item.terminals()) {
            (Symbol::Group(_), Some(all)) if all.iter().all(is_sign) => "op".to_owned(),
            (Symbol::Group(_), Some(_)) => if self.is_flag(item) { "kind" } else { "value" }.to_owned(),
            (Symbol::Group(inner), _) if inner.len() > 1 => if item.is_repeated() { "item" } else { "part" }.to_owned(),
            (Symbol::Group(_), _) => telling
                .iter()
                .find(|symbol| !is_sign(symbol))
                .or(telling.first())
                .map_or("part".to_owned(), |symbol| self.word(symbol)),
            (symbol, _) => self.word(symbol),
        }
    }

    /// What could tell an alternative from its siblings: keywords and signs first, then fields, then separators.
    pub(super) fn words(&self, alternative: &Alternative) -> Vec<String> {
        let is_own = |item: &Item| item.symbol.rule().is_some() && self.word(&item.symbol) == camel(self.rule);
        let mut items: Vec<&Item> =
            alternative.items.iter().filter(|item| !is_own(item) && item.symbol != Symbol::End).collect();
        items.sort_by_key(|item| (self.is_punctuation(item), item.may_be_missing(), !self.is_flag(item)));
        let word = |item: &&Item| match item.terminals() {
            Some(all) => all.iter().take(2).map(|terminal| self.word(terminal)).collect(),
            None => item
                .symbols()
                .find(|symbol| !is_separator(self.draft, symbol))
                .map_or(String::new(), |symbol| self.word(symbol)),
        };
        let form = match &alternative.items[..] {
            [] => Some("Empty"),
            [_, operand] if is_own(operand) && alternative.left_operand.is_none() => Some("Prefix"),
            _ => None,
        };
        items.iter().map(word).chain(form.map(str::to_owned)).collect()
    }
}

pub fn plural(word: &str) -> String {
    let word = word.to_snake_case();
    match word.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if ["ss", "x", "ch", "sh"].iter().any(|end| word.ends_with(end)) => word + "es",
        None if word.ends_with('s') => word,
        None => word + "s",
    }
}
