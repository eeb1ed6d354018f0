//! Code in C and its kin as words, with the macros and functions that a file defines. It is never run.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Dialect;
use super::scan::Scanner;
use crate::syntax::is_word;

/// Macros inside one another, and the words that they may make of one action.
const MACRO_DEPTH: usize = 8;
const ACTION_WORDS: usize = 10_000;
const SIGNS: [&str; 13] = ["##", "++", "--", "+=", "-=", "==", "!=", "<=", ">=", "->", "::", "&&", "||"];

/// Names, signs and quoted texts. A quoted text is decoded, and keeps its first quote.
pub fn words(code: &str) -> Vec<String> {
    let (mut scanner, mut words) = (Scanner::new(code, 0, Dialect::Yacc), Vec::new());
    while let Some(next) = scanner.rest().chars().next() {
        let start = scanner.at;
        if !scanner.take_while(is_word).is_empty() || SIGNS.iter().any(|sign| scanner.eat(sign)) {
            words.push(code[start..scanner.at].to_owned());
        } else if scanner.step_in_code().is_err() {
            break;
        } else if scanner.at > start + 1 && "\"'".contains(next) {
            words.extend(
                Scanner::new(code, start + 1, Dialect::Yacc)
                    .quoted(start, next)
                    .ok()
                    .map(|text| format!("{next}{text}")),
            );
        } else if scanner.at == start + 1 && !next.is_whitespace() && next != '\\' {
            words.push(next.into());
        }
    }
    words
}

/// `list` has a blank between its words.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The words up to the bracket that closes the one before them.
pub fn enclosed(words: &[String]) -> &[String] {
    let mut depth = 0;
    let end = words.iter().position(|word| {
        depth += i32::from(word == "(" || word == "{") - i32::from(word == ")" || word == "}");
        depth < 0
    });
    &words[..end.unwrap_or(words.len())]
}

pub fn arguments(mut inside: &[String]) -> Vec<&[String]> {
    let (mut all, mut at) = (Vec::new(), 0);
    while let Some(word) = inside.get(at) {
        if word == "," {
            all.push(&inside[..at]);
            (inside, at) = (&inside[at + 1..], 0);
        } else {
            at += if word == "(" { enclosed(&inside[at + 1..]).len() + 2 } else { 1 };
        }
    }
    all.push(inside);
    all
}

/// The names that stand before a `(`.
pub fn calls(words: &[String]) -> impl Iterator<Item = &str> {
    words.windows(2).filter(|pair| pair[1] == "(" && pair[0].starts_with(is_word)).map(|pair| pair[0].as_str())
}

/// The preprocessor's lines in `code`, each without its `#` and its comments.
pub fn directives(code: &str) -> Vec<String> {
    let joined = code.replace("\\\r\n", " ").replace("\\\n", " ");
    let mut scanner = Scanner::new(&joined, 0, Dialect::Yacc);
    let mut plain = String::new();
    let mut start = 0;
    while scanner.step_in_code() == Ok(true) {
        let step = &joined[std::mem::replace(&mut start, scanner.at)..scanner.at];
        plain += if step.starts_with("/*") || step.starts_with("//") { " " } else { step };
    }
    let lines = plain.lines().chain(joined[start..].lines());
    lines
        .filter_map(|line| Some(line.trim_start_matches(['%', '{', ' ', '\t']).strip_prefix('#')?.trim().to_owned()))
        .collect()
}

/// A macro or a function.
#[derive(PartialEq)]
pub struct Definition {
    pub parameters: Option<Vec<String>>,
    pub body: Vec<String>,
    /// It stands under an `#if` or an `#ifdef`, so it may not count.
    is_conditional: bool,
}

/// A name has several where `#if` chooses among them. *Variant* n of some code takes the nth of each, or else the last.
#[derive(Default)]
pub struct Definitions {
    pub macros: FxHashMap<String, Vec<Definition>>,
    pub functions: FxHashMap<String, Vec<Definition>>,
}

impl Definitions {
    /// The macros of `own` code, and the functions of that and of the `other`.
    pub fn new(own: &[&str], other: &str) -> Self {
        let mut found = Definitions::default();
        // For each open `#if`, whether it can fail. A guard against a second definition is taken to hold.
        let mut tests: Vec<bool> = Vec::new();
        for directive in own.iter().flat_map(|code| directives(code)) {
            if directive.starts_with("if") {
                tests.push(!directive.starts_with("ifndef") && !directive.starts_with("if !defined"));
            }
            tests.pop_if(|_| directive.starts_with("endif"));
            let Some(line) = directive.strip_prefix("define") else { continue };
            let all = words(line);
            let Some((name, rest)) = all.split_first() else { continue };
            let has_parameters =
                line.trim_start().strip_prefix(name.as_str()).is_some_and(|after| after.starts_with('('));
            let list = has_parameters.then(|| enclosed(&rest[1..]));
            let body = rest.get(list.map_or(0, |list| list.len() + 2)..).unwrap_or_default().to_vec();
            let parameters = list.map(|list| list.iter().step_by(2).cloned().collect());
            found.macros.entry(name.clone()).or_default().push(Definition {
                parameters,
                body,
                is_conditional: tests.contains(&true),
            });
        }
        // The other code may be among the own.
        for all in own.iter().chain([&other]).map(|section| words(section)) {
            let mut rest = &all[..];
            while let [name, open, inside @ ..] = rest {
                let list = if open == "(" { enclosed(inside) } else { &[] };
                rest = if open == "(" { inside.get(list.len() + 1..).unwrap_or_default() } else { &rest[1..] };
                let is_statement = ["if", "for", "while", "switch"].contains(&name.as_str());
                if open == "(" && !is_statement && rest.first().is_some_and(|brace| brace == "{") {
                    let parameters = arguments(list).into_iter().filter_map(|each| each.last().cloned()).collect();
                    let body = enclosed(&rest[1..]).to_vec();
                    rest = rest.get(body.len() + 2..).unwrap_or_default();
                    let definition = Definition { parameters: Some(parameters), body, is_conditional: false };
                    let known = found.functions.entry(name.clone()).or_default();
                    known.extend((!known.contains(&definition)).then_some(definition));
                }
            }
        }
        found
    }

    /// The macros and functions that `code` leads to.
    pub fn reached<'a>(&'a self, code: impl Iterator<Item = &'a String>) -> Vec<(&'a String, &'a Definition)> {
        let mut names: IndexSet<&String> = code.collect();
        let mut reached = Vec::new();
        let mut done = 0;
        while let Some(&name) = names.get_index(done) {
            done += 1;
            for definition in self.macros.get(name).into_iter().chain(self.functions.get(name)).flatten() {
                names.extend(&definition.body);
                reached.push((name, definition));
            }
        }
        reached
    }

    /// How many variants `code` has. A lone macro under an `#ifdef` is missing from all but the first.
    pub fn variants(&self, code: &[String]) -> usize {
        let count = |(name, definition): (&String, &Definition)| {
            let all = self.macros.get(name).into_iter().chain(self.functions.get(name));
            all.map(Vec::len).fold(1 + usize::from(definition.is_conditional), usize::max)
        };
        self.reached(code.iter()).into_iter().map(count).fold(1, usize::max)
    }

    pub fn function(&self, name: &str, variant: usize) -> Option<&Definition> {
        self.functions.get(name).and_then(|all| all.get(variant).or(all.last()))
    }

    /// `written` with its macros replaced. There is none if that is too long.
    pub fn expand(&self, written: &[String], variant: usize) -> Option<Vec<String>> {
        let mut result = Vec::new();
        self.expand_into(written, variant, &mut Vec::new(), &mut (written.len() + ACTION_WORDS), &mut result)?;
        Some(result)
    }

    fn expand_into<'a>(
        &'a self,
        mut rest: &[String],
        variant: usize,
        open: &mut Vec<&'a String>,
        budget: &mut usize,
        result: &mut Vec<String>,
    ) -> Option<()> {
        while let Some((word, after)) = rest.split_first() {
            (rest, *budget) = (after, budget.checked_sub(1)?);
            let is_call = after.first().is_some_and(|next| next == "(");
            let found = self.macros.get_key_value(word).filter(|(name, _)| !open.contains(name));
            let found = found.filter(|(_, all)| variant == 0 || all.len() > 1 || !all[0].is_conditional);
            let found = found.map(|(name, all)| (name, &all[variant.min(all.len() - 1)]));
            let Some((name, definition)) = found.filter(|(_, it)| is_call || it.parameters.is_none()) else {
                result.push(word.clone());
                continue;
            };
            let mut inside = &[][..];
            if definition.parameters.is_some() {
                inside = enclosed(&after[1..]);
                rest = after.get(inside.len() + 2..).unwrap_or_default();
            }
            open.push(name);
            let body = definition.applied(inside).filter(|_| open.len() <= MACRO_DEPTH)?;
            self.expand_into(&body, variant, open, budget, result)?;
            open.pop();
        }
        Some(())
    }
}

impl Definition {
    /// The body, with the arguments in `list` for the parameters.
    pub fn applied(&self, list: &[String]) -> Option<Vec<String>> {
        let values: Vec<_> = self.parameters.iter().flatten().zip(arguments(list)).collect();
        let mut result: Vec<String> = Vec::new();
        for word in &self.body {
            let value = values.iter().find(|(name, _)| *name == word).map(|it| it.1);
            if let Some(value) = value.filter(|_| result.pop_if(|last| last == "#").is_some()) {
                result.push(format!("\"{}", value.concat()));
                continue;
            }
            for word in value.unwrap_or(std::slice::from_ref(word)) {
                match result.pop_if(|last| last == "##").and(result.last_mut()) {
                    Some(last) if last.len() < ACTION_WORDS => *last += word,
                    _ => result.push(word.clone()),
                }
            }
            if result.len() > ACTION_WORDS {
                return None;
            }
        }
        Some(result)
    }
}
