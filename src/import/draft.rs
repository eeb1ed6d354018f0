//! The `.sac` grammar in the making. Its names are the original's; the writer makes them legal.

use heck::{ToSnakeCase, ToUpperCamelCase};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::Associativity;

#[derive(Default)]
pub struct Draft {
    pub rules: IndexMap<String, Rule>,
    pub tokens: IndexMap<String, Token>,
    /// What follows each `$skip`.
    pub skips: Vec<String>,
    pub levels: Vec<(Associativity, Vec<Symbol>)>,
    pub greedy: Vec<Symbol>,
    pub starts: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Default)]
pub struct Rule {
    pub alternatives: Vec<Alternative>,
    /// Alternatives that are only shown in a comment.
    pub left_out: Vec<Alternative>,
    pub span: Span,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub items: Vec<Item>,
    pub precedence: Option<Symbol>,
    /// With its `$operator` or `$build`.
    pub annotation: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Item {
    pub label: Option<String>,
    pub symbol: Symbol,
    pub suffix: Option<Suffix>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Suffix {
    Optional,
    Repeat { at_least_one: bool, separator: Option<Symbol> },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbol {
    Rule(String),
    /// Also a name that only stands for a precedence level.
    Token(String),
    Literal(String),
}

pub struct Token {
    pub pattern: Pattern,
    pub kept: bool,
    /// What the user has yet to do about it.
    pub todo: Option<&'static str>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    Literal(String),
    Regex(String),
}

impl Draft {
    pub fn leave_out(&mut self, span: Span, what: impl std::fmt::Display) {
        self.warnings.push(Diagnostic::new(Code::LeftOut, span, format!("left out: {what}")));
    }

    pub fn alternatives(&self) -> impl Iterator<Item = &Alternative> {
        self.rules.values().flat_map(|rule| &rule.alternatives)
    }

    /// Makes the entry point `name`, which does not yield exactly one tree, build a node over what it yields.
    pub fn wrap_start(&mut self, name: &str, operator: &str, yields: bool) {
        let inner = format!("{name} body");
        let Some(wrapper) = self.rules.get_mut(name) else { return };
        let item = Item { label: yields.then(|| "body".to_owned()), ..Item::of(Symbol::Rule(inner.clone())) };
        let alternatives = vec![Alternative::of(vec![item]).building(operator)];
        let body = std::mem::replace(wrapper, Rule { alternatives, left_out: Vec::new(), span: wrapper.span });
        let after = self.rules.get_index_of(name).map_or(0, |index| index + 1);
        self.rules.shift_insert(after, inner.clone(), body);
        let items = self.rules.values_mut().flat_map(|rule| &mut rule.alternatives).flat_map(|each| &mut each.items);
        for symbol in items.flat_map(Item::symbols_mut).filter(|symbol| symbol.rule() == Some(name)) {
            *symbol = Symbol::Rule(inner.clone());
        }
    }
}

impl Alternative {
    pub fn of(items: Vec<Item>) -> Self {
        Alternative { items, ..Alternative::default() }
    }

    pub fn building(self, operator: &str) -> Self {
        Alternative { annotation: Some(format!("$operator {operator}")), ..self }
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.items.iter().flat_map(Item::symbols)
    }
}

impl Item {
    pub fn of(symbol: Symbol) -> Self {
        Item { label: None, symbol, suffix: None }
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        let separator = match &self.suffix {
            Some(Suffix::Repeat { separator, .. }) => separator.as_ref(),
            _ => None,
        };
        std::iter::once(&self.symbol).chain(separator)
    }

    pub fn symbols_mut(&mut self) -> impl Iterator<Item = &mut Symbol> {
        let separator = match &mut self.suffix {
            Some(Suffix::Repeat { separator, .. }) => separator.as_mut(),
            _ => None,
        };
        std::iter::once(&mut self.symbol).chain(separator)
    }

    /// The rule that this item is, if it has no suffix.
    pub fn plain_rule(&self) -> Option<&str> {
        self.symbol.rule().filter(|_| self.suffix.is_none())
    }

    pub fn may_be_missing(&self) -> bool {
        matches!(self.suffix, Some(Suffix::Optional | Suffix::Repeat { at_least_one: false, .. }))
    }
}

impl Symbol {
    pub fn rule(&self) -> Option<&str> {
        match self {
            Symbol::Rule(name) => Some(name),
            _ => None,
        }
    }

    pub fn text(&self) -> &str {
        let (Symbol::Rule(text) | Symbol::Token(text) | Symbol::Literal(text)) = self;
        text
    }
}

/// Hands out each name once.
#[derive(Default)]
pub struct Names {
    /// For each name in use, the last number that was put after it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub fn has(&self, name: &str) -> bool {
        self.taken.contains_key(name)
    }

    /// `wanted`, with a number if it is taken.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.has(&name) {
            let number = self.taken.entry(wanted.to_owned()).or_insert(1);
            *number += 1;
            name = format!("{wanted}{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

/// `text` with what a name cannot hold replaced.
pub fn identifier(text: &str) -> String {
    let words: Vec<&str> = text.split(|c| !crate::syntax::is_word(c)).filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        name if name.is_empty() || name.starts_with(char::is_numeric) || ["λ", "ε", "ϵ"].contains(&&*name) => {
            format!("n{name}")
        }
        name => name,
    }
}

pub fn camel(text: &str) -> String {
    identifier(&text.to_upper_camel_case())
}

/// Distinct labels for fields that would like these names. The only two, if alike, may be `left` and `right`.
pub fn field_names(wishes: &[String], may_be_sides: bool) -> Vec<String> {
    let wishes: Vec<String> = wishes.iter().map(|wish| identifier(&wish.to_snake_case())).collect();
    if may_be_sides && matches!(&wishes[..], [left, right] if left == right) {
        return vec!["left".to_owned(), "right".to_owned()];
    }
    let mut names = Names::default();
    wishes.iter().map(|wish| names.fresh(wish)).collect()
}

/// "1 action", "2 actions".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
