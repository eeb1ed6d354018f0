//! LBNF, the notation of the BNF Converter. Its labels become operators.

mod define;
mod read;
mod regex;

use rustc_hash::FxHashSet;

use super::draft::{Alternative, Draft, Item, Names, Pattern, Rule, Suffix, Symbol, Token, camel, field_names};
use super::scan::{Read, Tokens};
use super::tidy;
use crate::diagnostic::{Code, Diagnostic, Span};
use read::{Label, Part, Production, Source};

pub(super) fn draft(tokens: Tokens, start: Option<&str>) -> Read<Draft> {
    let mut draft = Draft::default();
    let mut source = read::read(tokens, &mut draft)?;
    if let Some(start) = start {
        source.entry_points = vec![(start.to_owned(), Span::default())];
    }
    for production in source.productions.iter().filter(|production| !production.internal) {
        draft.rules.entry(production.category.clone()).or_insert(Rule { span: production.span, ..Rule::default() });
    }
    let mut operators = Names::default();
    for production in &source.productions {
        if let Label::Name(name) = &production.label {
            operators.fresh(name);
        }
    }
    let mut constants = FxHashSet::default();
    for production in source.productions.iter().filter(|production| !production.internal) {
        let alternative = alternative(&source, production, &mut draft, &mut constants)?;
        draft.rules[&production.category].alternatives.push(alternative);
    }
    define_tokens(&source, &mut draft, &constants)?;
    draft.tokens.keys().for_each(|name| _ = operators.fresh(name));
    set_starts(&source, &mut draft)?;
    tidy::remove_barren(&mut draft)?;
    add_unreached_starts(&source, &mut draft);
    box_inner_lists(&mut draft, &mut operators);
    unlabel_empty_lists(&mut draft);
    for name in draft.starts.clone().iter().filter(|name| element_of(name).is_some()) {
        let (operator, yields) = (list_operator(name, &mut draft, &mut operators), yielding(&draft).contains(name));
        draft.wrap_start(name, &operator, yields);
    }
    draft.rules.iter_mut().for_each(|(name, rule)| abbreviate_list(name, rule));
    Ok(draft)
}

/// The name of the category `[category]`.
fn list_of(category: &str) -> String {
    format!("{category} list")
}

fn element_of(category: &str) -> Option<&str> {
    category.strip_suffix(" list")
}

/// `Exp2` is `Exp` at another level of precedence.
fn without_level(category: &str) -> String {
    let (name, lists) = category.split_at(category.find(' ').unwrap_or(category.len()));
    format!("{}{lists}", name.trim_end_matches(|c: char| c.is_ascii_digit()))
}

fn fields(production: &Production) -> Vec<String> {
    field_names(&production.categories().map(without_level).collect::<Vec<_>>(), true)
}

fn alternative(
    source: &Source,
    production: &Production,
    draft: &mut Draft,
    constants: &mut FxHashSet<String>,
) -> Read<Alternative> {
    let mut items = Vec::new();
    for part in &production.parts {
        match part {
            Part::Terminal(text) => items.extend(text.split_whitespace().map(|w| Item::of(Symbol::Literal(w.into())))),
            Part::Category(name, span) => items.push(Item::of(category(source, draft, name, *span)?)),
        }
    }
    let (labels, annotation) = match &production.label {
        Label::Name(name) if name.starts_with(char::is_lowercase) => {
            define::annotation(source, production, name, draft, constants)?
        }
        Label::Name(name) => (fields(production), Some(format!("$operator {name}"))),
        Label::Coercion if production.categories().count() != 1 => {
            return Err(Diagnostic::new(
                Code::Syntax,
                production.span,
                "a rule labelled `_` needs exactly one category",
            ));
        }
        Label::Coercion | Label::List => (Vec::new(), None),
    };
    for (item, label) in items.iter_mut().filter(|item| !matches!(item.symbol, Symbol::Literal(_))).zip(labels) {
        item.label = Some(label);
    }
    Ok(Alternative { annotation, ..Alternative::of(items) })
}

fn category(source: &Source, draft: &mut Draft, name: &str, span: Span) -> Read<Symbol> {
    if !draft.rules.contains_key(name) {
        if source.is_token(name) {
            return Ok(Symbol::Token(name.to_owned()));
        }
        // BNFC asks only that some level of a category has a rule, if only an internal one.
        if !source.productions.iter().any(|other| without_level(&other.category) == without_level(name)) {
            let (name, fix) = match element_of(name) {
                Some(element) => (format!("[{element}]"), "define the list with `separator` or `terminator`"),
                None => (name.to_owned(), "give it a rule or a `token` definition"),
            };
            return Err(
                Diagnostic::new(Code::UnknownSymbol, span, format!("no category is called `{name}`")).with_fix(fix)
            );
        }
        draft.rules.insert(name.to_owned(), Rule { span, ..Rule::default() });
    }
    Ok(Symbol::Rule(name.to_owned()))
}

/// The file's own tokens come first, and so win a tie with the predefined ones, as in BNFC.
fn define_tokens(source: &Source, draft: &mut Draft, constants: &FxHashSet<String>) -> Read<()> {
    let symbols = draft.alternatives().flat_map(Alternative::symbols).filter(|s| matches!(s, Symbol::Token(_)));
    let used: FxHashSet<String> = symbols.map(|symbol| symbol.text().to_owned()).collect();
    let predefined = regex::PREDEFINED.iter().filter(|(name, _)| used.contains(*name) || constants.contains(*name));
    for (name, regex) in predefined {
        let token = Token::of(Pattern::Regex((*regex).to_owned()));
        draft.tokens.entry((*name).to_owned()).or_insert(token);
    }
    for (name, token) in &mut draft.tokens {
        token.kept = used.contains(name);
        if let Some(production) = source.productions.iter().find(|production| production.category == *name) {
            return Err(Diagnostic::new(
                Code::Duplicate,
                production.span,
                format!("`{name}` is both a token and a category"),
            ));
        }
    }
    Ok(())
}

fn set_starts(source: &Source, draft: &mut Draft) -> Read<()> {
    for (name, span) in &source.entry_points {
        let start = match category(source, draft, name, *span)? {
            Symbol::Rule(name) => name,
            _ => {
                draft.leave_out(*span, format!("the entry point `{name}`, which is a token"));
                continue;
            }
        };
        if !draft.starts.contains(&start) {
            draft.starts.push(start);
        }
    }
    if draft.starts.is_empty() {
        let none = || Diagnostic::new(Code::EmptyLanguage, Span::default(), "the grammar has no rules");
        let first = draft.rules.keys().next().ok_or_else(none)?;
        let loosest = without_level(first);
        draft.starts.push(if draft.rules.contains_key(&loosest) { loosest } else { first.clone() });
    }
    Ok(())
}

/// Without `entrypoints` every category is one. Those that the first does not use are enough to complete Ĝ.
fn add_unreached_starts(source: &Source, draft: &mut Draft) {
    let roots: Vec<&str> = draft.starts.iter().map(String::as_str).collect();
    let mut reached = tidy::reach(draft, &roots, |all| all);
    let mut unreached = Vec::new();
    for (name, rule) in &draft.rules {
        if !reached.contains(name.as_str()) && rule.alternatives.iter().any(|each| each.annotation.is_some()) {
            reached.extend(tidy::reach(draft, &[name], |all| all));
            unreached.push(name.clone());
        }
    }
    if source.entry_points.is_empty() {
        draft.starts.append(&mut unreached);
    }
    for name in unreached {
        let what = format!("the labels of `{name}` from Ĝ, as no entry point leads there; name it after `$start`");
        draft.leave_out(draft.rules[&name].span, what);
    }
}

fn list_operator(list: &str, draft: &mut Draft, operators: &mut Names) -> String {
    let operator = operators.fresh(&camel(list));
    let message = format!("a bare list can only be a field, so the operator `{operator}` is added to hold one");
    draft.warnings.push(Diagnostic::new(Code::LeftOut, draft.rules[list].span, message));
    operator
}

/// The lists in a list of lists would run together.
fn box_inner_lists(draft: &mut Draft, operators: &mut Names) {
    for outer in draft.rules.keys().cloned().collect::<Vec<_>>() {
        let Some(inner) = element_of(&outer).filter(|inner| element_of(inner).is_some()) else { continue };
        let Some(span) = draft.rules.get(inner).map(|rule| rule.span) else { continue };
        let boxed = format!("{inner} node");
        let items = draft.rules[&outer].alternatives.iter_mut().flat_map(|alternative| &mut alternative.items);
        items
            .filter(|item| item.symbol.rule() == Some(inner))
            .for_each(|item| item.symbol = Symbol::Rule(boxed.clone()));
        let item = Item { label: Some("items".to_owned()), ..Item::of(Symbol::Rule(inner.to_owned())) };
        let alternatives = vec![Alternative::of(vec![item]).building(&list_operator(inner, draft, operators))];
        draft.rules.insert(boxed, Rule { alternatives, span, ..Rule::default() });
    }
}

fn yielding(draft: &Draft) -> FxHashSet<String> {
    tidy::rules_where(draft, |known, name| {
        let yields =
            |symbol: &Symbol| matches!(symbol, Symbol::Token(_)) || symbol.rule().is_some_and(|r| known.contains(r));
        draft.rules[name].alternatives.iter().any(|each| each.annotation.is_some() || each.symbols().any(yields))
    })
}

/// A list that is always empty cannot take a label.
fn unlabel_empty_lists(draft: &mut Draft) {
    let yielding = yielding(draft);
    let items = draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives).flat_map(|each| &mut each.items);
    items
        .filter(|item| item.symbol.rule().is_some_and(|rule| !yielding.contains(rule)))
        .for_each(|item| item.label = None);
}

/// Writes the commonest lists with `*`, `+` and `++`.
fn abbreviate_list(name: &str, rule: &mut Rule) {
    let [first, more] = &rule.alternatives[..] else { return };
    let Some((last, step)) = more.items.split_last() else { return };
    if first.annotation.is_some() || more.annotation.is_some() || last.symbol.rule() != Some(name) {
        return;
    }
    let (element, at_least_one, separator) = match (&first.items[..], step) {
        ([], [element]) => (element, false, None),
        ([only], [element]) if only == element => (element, true, None),
        ([only], [element, separator]) if only == element => (element, true, Some(separator.symbol.clone())),
        _ => return,
    };
    let suffix = Some(Suffix::Repeat { at_least_one, separator });
    rule.alternatives = vec![Alternative::of(vec![Item { suffix, ..element.clone() }])];
}
