//! A draft as `.sac` text.

use rustc_hash::FxHashMap;

use super::Dialect;
use super::draft::{Alternative, Draft, Item, Names, Pattern, Rule, Suffix, Symbol, identifier};
use crate::grammar::{Associativity, quote};

/// Annotations line up, unless an alternative is longer than this.
const ALIGNED_WIDTH: usize = 72;
const LINE_WIDTH: usize = 116;

pub fn write(draft: &Draft, dialect: Dialect) -> String {
    let writer = Writer::new(draft);
    let mut header = vec![format!("// Imported from {}.", dialect.name())];
    header
        .extend(draft.warnings.iter().map(|warning| format!("// - {}", warning.message().replace(['\n', '\r'], " "))));

    let mut lexis = Vec::new();
    for (name, token) in &draft.tokens {
        let pattern = match &token.pattern {
            Pattern::Literal(text) => quote(text),
            Pattern::Regex(regex) => format!("/{regex}/"),
        };
        let definition = format!("$token {} = {pattern}", writer.names[name.as_str()]);
        lexis.push(token.todo.map_or(definition.clone(), |todo| format!("{definition:47} // TODO: {todo}")));
    }
    lexis.extend(draft.skips.iter().map(|skip| format!("$skip {skip}")));
    let kept = draft.tokens.iter().filter(|(_, token)| token.kept);
    lexis.extend(wrapped("$terminal", kept.map(|(name, _)| writer.names[name.as_str()].clone())));

    let mut choices = Vec::new();
    for (associativity, symbols) in &draft.levels {
        let directive = match associativity {
            Associativity::Left => "$left",
            Associativity::Right => "$right",
            Associativity::None => "$nonassoc",
        };
        let words: Vec<String> = symbols.iter().map(|symbol| writer.symbol(symbol)).collect();
        choices.push(format!("{directive} {}", words.join(" ")));
    }
    if !draft.greedy.is_empty() {
        choices.push("// The original's parser shifts these where it could also reduce.".to_owned());
        choices.extend(wrapped("$greedy", draft.greedy.iter().map(|symbol| writer.symbol(symbol))));
    }
    choices.extend(wrapped("$start", draft.starts.iter().map(|name| writer.names[name.as_str()].clone())));

    let rules = draft.rules.iter().map(|(name, rule)| writer.rule(name, rule));
    let sections = [header, lexis, choices].into_iter().chain(rules).filter(|lines| !lines.is_empty());
    sections.map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

/// As many lines of `directive` as its words need.
fn wrapped(directive: &str, words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{directive} {word}")),
        }
    }
    lines
}

struct Writer<'d> {
    names: FxHashMap<&'d str, String>,
}

impl<'d> Writer<'d> {
    fn new(draft: &'d Draft) -> Self {
        let ranked = draft.levels.iter().flat_map(|(_, symbols)| symbols).filter(|s| matches!(s, Symbol::Token(_)));
        let mut wanted: Vec<&str> = draft.rules.keys().chain(draft.tokens.keys()).map(String::as_str).collect();
        wanted.extend(ranked.map(Symbol::text));
        // A name that is legal as it stands must not lose its spelling to one that is not.
        wanted.sort_by_cached_key(|name| identifier(name) != *name);
        let (mut taken, mut names) = (Names::default(), FxHashMap::default());
        for name in wanted {
            names.entry(name).or_insert_with(|| taken.fresh(&identifier(name)));
        }
        Writer { names }
    }

    fn symbol(&self, symbol: &Symbol) -> String {
        match symbol {
            Symbol::Literal(text) => quote(text),
            _ => self.names.get(symbol.text()).cloned().unwrap_or_else(|| identifier(symbol.text())),
        }
    }

    fn item(&self, item: &Item) -> String {
        let label = item.label.as_ref().map_or(String::new(), |label| format!("{label}:"));
        let suffix = match &item.suffix {
            None => String::new(),
            Some(Suffix::Optional) => "?".to_owned(),
            Some(Suffix::Repeat { at_least_one, separator }) => {
                let sign = if *at_least_one { "+" } else { "*" };
                separator.as_ref().map_or(sign.to_owned(), |between| format!(" {sign}{sign} {}", self.symbol(between)))
            }
        };
        format!("{label}{}{suffix}", self.symbol(&item.symbol))
    }

    fn body(&self, alternative: &Alternative) -> String {
        let mut words: Vec<String> = alternative.items.iter().map(|item| self.item(item)).collect();
        if words.is_empty() {
            words.push("$empty".to_owned());
        }
        words.extend(alternative.precedence.iter().map(|level| format!("$prec {}", self.symbol(level))));
        words.join(" ")
    }

    fn rule(&self, name: &str, rule: &Rule) -> Vec<String> {
        let bodies: Vec<String> = rule.alternatives.iter().map(|alternative| self.body(alternative)).collect();
        let widths = bodies.iter().map(|body| body.chars().count());
        let width = widths.filter(|&width| width <= ALIGNED_WIDTH).max().unwrap_or(0);
        let annotated = |(body, alternative): (&String, &Alternative)| match &alternative.annotation {
            Some(annotation) => format!("{body:width$}  {annotation}"),
            None => body.clone(),
        };
        let alternatives: Vec<String> = bodies.iter().zip(&rule.alternatives).map(annotated).collect();
        let name = &self.names[name];
        if let ([only], []) = (&alternatives[..], &rule.left_out[..]) {
            return vec![format!("{name} = {only} ;")];
        }
        let mut lines = vec![name.clone()];
        let signs = std::iter::once('=').chain(std::iter::repeat('|'));
        lines.extend(signs.zip(alternatives).map(|(sign, alternative)| format!("  {sign} {alternative}")));
        lines.extend(rule.left_out.iter().map(|alternative| format!("  // left out: {}", self.body(alternative))));
        lines.push("  ;".to_owned());
        lines
    }
}
