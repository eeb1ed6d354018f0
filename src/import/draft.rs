//! The `.sac` grammar in the making. Its names are the original's; the writer makes them legal.

use heck::{ToSnakeCase, ToUpperCamelCase};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::scan::Comment;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::Associativity;

#[derive(Clone, Default)]
pub struct Draft {
    pub rules: IndexMap<String, Rule>,
    /// In the order in which they win ties.
    pub tokens: IndexMap<String, Token>,
    /// What follows each `$skip`.
    pub skips: Vec<String>,
    pub levels: Vec<(Associativity, Vec<Symbol>)>,
    pub greedy: Vec<Symbol>,
    pub soft: IndexSet<Symbol>,
    pub starts: Vec<String>,
    /// The tokens are those of the original's lexer, not guesses.
    pub has_lexer: bool,
    /// Its tokens are those of several modes, which must see all that can come next under any reading.
    pub has_modes: bool,
    /// `$soft $end`
    pub has_soft_end: bool,
    pub ignores_case: bool,
    /// `$skip none`
    pub keeps_blanks: bool,
    /// `$parser glr`, and how it chooses among readings.
    pub general: Option<Choosing>,
    /// The warnings to silence, as the original has their cause too.
    pub allowed: IndexSet<&'static str>,
    /// The original's comments. Each is written beside what it stood beside.
    pub comments: Vec<Comment>,
    /// Those that come before all else in a file.
    pub headings: Vec<Comment>,
    pub warnings: Vec<Diagnostic>,
    /// The places at which it does not mean what the original means.
    pub inexact: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choosing {
    /// An input with two trees is an error.
    Never,
    /// `$ordered`
    Leftmost,
    /// `$ordered bottom-up`
    BottomUp,
}

#[derive(Clone, Default)]
pub struct Rule {
    pub alternatives: Vec<Alternative>,
    /// Alternatives that are only shown in a comment.
    pub left_out: Vec<Alternative>,
    /// The original's rule, if this is one of several that it became.
    pub family: Option<String>,
    /// The original writes it out where it is used, so there its end causes no conflict.
    pub is_inline: bool,
    pub span: Span,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub items: Vec<Item>,
    pub precedence: Option<Symbol>,
    /// With its `$operator` or `$build`.
    pub annotation: Option<String>,
    /// What the original calls its node.
    pub name: Option<String>,
    /// Its node starts with the tree before it, in the field of this name.
    pub left_operand: Option<String>,
    /// `%dprec`
    pub rank: u32,
    pub place: Place,
}

/// Where something stood in the original. This never makes two things differ.
#[derive(Clone, Copy, Default, Eq)]
pub struct Place(pub Span);

impl PartialEq for Place {
    fn eq(&self, _: &Place) -> bool {
        true
    }
}

impl std::hash::Hash for Place {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Item {
    pub label: Option<String>,
    pub symbol: Symbol,
    pub suffix: Option<Suffix>,
    /// `~X`
    pub is_tight: bool,
    pub order: Order,
}

/// Which of its readings a list or an option prefers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    /// `x*`: after each element, one more.
    Greedy,
    /// `x*?`: after each element, no more.
    Lazy,
    /// `list: x list | x`: before each element, that it is not the last.
    LongFirst,
    /// `list: x | x list`
    ShortFirst,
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
    /// With no alternative, it matches nothing.
    Group(Vec<Alternative>),
    /// `$end`
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Token,
    Skip,
    Fragment,
}

#[derive(Clone)]
pub struct Token {
    pub role: Role,
    /// The one text that it stands for, if it is a keyword or sign. White space stands for a line end.
    pub spelling: Option<String>,
    pub span: Span,
    pub pattern: Pattern,
    pub kept: bool,
    /// What the user has yet to do about it.
    pub todo: Option<&'static str>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    Literal(String),
    Regex(String),
    /// All that follows `=`, where that is more than a literal or a regex.
    Written(String),
}

impl Token {
    pub fn of(pattern: Pattern) -> Token {
        let spelling = if let Pattern::Literal(text) = &pattern { Some(text.clone()) } else { None };
        Token { role: Role::Token, spelling, span: Span::default(), pattern, kept: false, todo: None }
    }
}

impl Draft {
    /// All names and literals in the rules.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.alternatives().flat_map(Alternative::symbols)
    }

    /// The text of a keyword or sign.
    pub fn spelling<'a>(&'a self, symbol: &'a Symbol) -> Option<&'a str> {
        match symbol {
            Symbol::Literal(text) => Some(text),
            Symbol::Token(name) => self.tokens.get(name).filter(|token| !token.kept)?.spelling.as_deref(),
            _ => None,
        }
    }

    pub fn leave_out(&mut self, span: Span, what: impl std::fmt::Display) {
        self.warnings.push(Diagnostic::new(Code::LeftOut, span, format!("left out: {what}")));
    }

    /// Notes a place where the original means something else. `guess` is what the draft does there.
    pub fn approximate(&mut self, span: Span, cause: impl std::fmt::Display, guess: &str) {
        let fix = format!("change the original here, or add `--approximate`: then {guess}");
        let fault = Diagnostic::new(Code::Inexact, span, cause.to_string()).with_fix(fix);
        if !self.inexact.contains(&fault) {
            let lines = vec![format!("inexact: {}; {guess}", fault.message().replace(char::is_control, " "))];
            self.comments.push(Comment { lines, span, is_trailing: true });
            self.inexact.push(fault);
        }
    }

    /// Adds a rule that the original lacks, with a name like `wish`.
    pub fn add_rule(&mut self, wish: &str, alternatives: impl FnOnce(&Symbol) -> Vec<Alternative>) -> Symbol {
        // Spaces keep the name apart from those in the file, and from one another.
        let names = (1..).map(|count| format!("{wish}{}", " ".repeat(count)));
        let name = names.into_iter().find(|name| !self.rules.contains_key(name)).unwrap_or_default();
        let symbol = Symbol::Rule(name.clone());
        self.rules.insert(name, Rule { alternatives: alternatives(&symbol), ..Rule::default() });
        symbol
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
        let body = std::mem::replace(wrapper, Rule { alternatives, span: wrapper.span, ..Rule::default() });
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

    /// The symbol that is all of it.
    pub fn single(&self) -> Option<&Symbol> {
        match &self.items[..] {
            [Item { symbol, suffix: None, .. }] if self.left_operand.is_none() => Some(symbol),
            _ => None,
        }
    }

    pub fn building(self, operator: &str) -> Self {
        Alternative { annotation: Some(format!("$operator {operator}")), ..self }
    }

    /// Its names and literals, those in groups too.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.items.iter().flat_map(Item::symbols)
    }

    /// Calls `visit` on each alternative in its groups, inner ones first, and then on itself.
    pub fn visit(&mut self, visit: &mut impl FnMut(&mut Alternative)) {
        for item in &mut self.items {
            if let Symbol::Group(inner) = &mut item.symbol {
                inner.iter_mut().for_each(|alternative| alternative.visit(visit));
            }
        }
        visit(self);
    }
}

impl Item {
    pub fn of(symbol: Symbol) -> Self {
        Item { label: None, symbol, suffix: None, is_tight: false, order: Order::Greedy }
    }

    pub fn group(alternatives: Vec<Alternative>, suffix: Option<Suffix>) -> Self {
        Item { suffix, ..Item::of(Symbol::Group(alternatives)) }
    }

    pub fn is_repeated(&self) -> bool {
        matches!(self.suffix, Some(Suffix::Repeat { .. }))
    }

    /// The terminals of `'a'` or of `('a' | 'b')`, whatever the suffix.
    pub fn terminals(&self) -> Option<Vec<&Symbol>> {
        let Symbol::Group(alternatives) = &self.symbol else {
            return self.symbol.is_terminal().then(|| vec![&self.symbol]);
        };
        alternatives.iter().map(|alternative| alternative.single().filter(|symbol| symbol.is_terminal())).collect()
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        let separator = match &self.suffix {
            Some(Suffix::Repeat { separator, .. }) => separator.as_ref(),
            _ => None,
        };
        let (own, inner): (_, Vec<&Symbol>) = match &self.symbol {
            Symbol::Group(alternatives) => (None, alternatives.iter().flat_map(Alternative::symbols).collect()),
            symbol => (Some(symbol), Vec::new()),
        };
        own.into_iter().chain(inner).chain(separator)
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

impl Suffix {
    pub const ANY: Suffix = Suffix::Repeat { at_least_one: false, separator: None };
    pub const SOME: Suffix = Suffix::Repeat { at_least_one: true, separator: None };
}

impl Symbol {
    /// What `$prec` names for an alternative with no level. No name of the original has a space.
    pub fn no_level() -> Symbol {
        Symbol::Token(" none".to_owned())
    }

    pub fn token(&self) -> Option<&str> {
        match self {
            Symbol::Token(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Symbol::Token(_) | Symbol::Literal(_))
    }

    pub fn rule(&self) -> Option<&str> {
        match self {
            Symbol::Rule(name) => Some(name),
            _ => None,
        }
    }

    pub fn text(&self) -> &str {
        match self {
            Symbol::Rule(text) | Symbol::Token(text) | Symbol::Literal(text) => text,
            Symbol::Group(_) | Symbol::End => "",
        }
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

    pub fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_owned()).or_insert(1);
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
