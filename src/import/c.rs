//! Code in C and its kin as words, with the macros and functions that a file defines. It is never run.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Dialect;
use super::scan::Scanner;
use crate::limits;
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

/// The lines of `file` that are the preprocessor's `directive`, each without that word.
fn directives<'f>(file: &'f str, directive: &'f str) -> impl Iterator<Item = &'f str> {
    file.lines().filter_map(move |line| line.trim_start().strip_prefix('#')?.trim_start().strip_prefix(directive))
}

/// Gives the text of the file that an `#include "…"` names.
pub type Include<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The code that a scanner can call but does not hold.
pub struct Surroundings<'a> {
    /// The grammar's file.
    pub grammar: &'a str,
    /// The files that the scanner includes, one after another.
    pub headers: String,
    /// One of them that was not found.
    pub missing: Option<String>,
}

impl<'a> Surroundings<'a> {
    /// Leaves out the header that yacc writes, which may not exist yet.
    pub fn new(grammar: &'a str, scanner: &str, include: Include) -> Self {
        let names_in = |file: &str| -> Vec<String> {
            let quoted =
                directives(file, "include").filter_map(|rest| rest.trim().strip_prefix('"')?.split('"').next());
            quoted.filter(|name| !name.contains(".tab.")).map(str::to_owned).collect()
        };
        let mut found = Surroundings { grammar, headers: String::new(), missing: None };
        let mut names = IndexSet::<String>::from_iter(names_in(scanner));
        let mut done = 0;
        while let Some(name) = names.get_index(done) {
            done += 1;
            match include(name).filter(|text| found.headers.len() + text.len() <= limits::GRAMMAR_BYTES) {
                Some(text) if text.contains("made by GNU Bison") => {}
                Some(text) => {
                    names.extend(names_in(&text));
                    found.headers += &(text + "\n");
                }
                None => found.missing = Some(name.clone()),
            }
        }
        found
    }
}

/// A macro or a function.
#[derive(PartialEq)]
pub struct Definition {
    pub parameters: Option<Vec<String>>,
    pub body: Vec<String>,
}

#[derive(Default)]
pub struct Definitions {
    /// A macro has several where `#if` chooses among them.
    pub macros: FxHashMap<String, Vec<Definition>>,
    pub functions: FxHashMap<String, Definition>,
}

impl Definitions {
    /// `sections` are the parts of `file` that are all code.
    pub fn new(file: &str, sections: &[&str]) -> Self {
        let mut found = Definitions::default();
        let joined = file.replace("\\\r\n", " ").replace("\\\n", " ");
        for line in directives(&joined, "define") {
            let all = words(line);
            let Some((name, rest)) = all.split_first() else { continue };
            let has_parameters =
                line.trim_start().strip_prefix(name.as_str()).is_some_and(|after| after.starts_with('('));
            let list = has_parameters.then(|| enclosed(&rest[1..]));
            let body = rest.get(list.map_or(0, |list| list.len() + 2)..).unwrap_or_default().to_vec();
            let parameters = list.map(|list| list.iter().step_by(2).cloned().collect());
            found.macros.entry(name.clone()).or_default().push(Definition { parameters, body });
        }
        for all in sections.iter().map(|section| words(section)) {
            let mut rest = &all[..];
            while let [name, open, inside @ ..] = rest {
                let list = if open == "(" { enclosed(inside) } else { &[] };
                rest = if open == "(" { inside.get(list.len() + 1..).unwrap_or_default() } else { &rest[1..] };
                let is_statement = ["if", "for", "while", "switch"].contains(&name.as_str());
                if open == "(" && !is_statement && rest.first().is_some_and(|brace| brace == "{") {
                    let parameters = arguments(list).into_iter().filter_map(|each| each.last().cloned()).collect();
                    let body = enclosed(&rest[1..]).to_vec();
                    rest = rest.get(body.len() + 2..).unwrap_or_default();
                    found.functions.insert(name.clone(), Definition { parameters: Some(parameters), body });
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
            for definition in self.macros.get(name).into_iter().flatten().chain(self.functions.get(name)) {
                names.extend(&definition.body);
                reached.push((name, definition));
            }
        }
        reached
    }

    /// `written` with its macros replaced, by their first definitions or else their last. There is none if that is too
    /// long.
    pub fn expand(&self, written: &[String], takes_first: bool) -> Option<Vec<String>> {
        let mut result = Vec::new();
        self.expand_into(written, takes_first, &mut Vec::new(), &mut (written.len() + ACTION_WORDS), &mut result)?;
        Some(result)
    }

    fn expand_into<'a>(
        &'a self,
        mut rest: &[String],
        takes_first: bool,
        open: &mut Vec<&'a String>,
        budget: &mut usize,
        result: &mut Vec<String>,
    ) -> Option<()> {
        while let Some((word, after)) = rest.split_first() {
            (rest, *budget) = (after, budget.checked_sub(1)?);
            let is_call = after.first().is_some_and(|next| next == "(");
            let found = self.macros.get_key_value(word).filter(|(name, _)| !open.contains(name));
            let found = found.map(|(name, all)| (name, &all[if takes_first { 0 } else { all.len() - 1 }]));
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
            self.expand_into(&body, takes_first, open, budget, result)?;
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
            let value = values.iter().find(|(name, _)| *name == word).map_or(std::slice::from_ref(word), |it| it.1);
            for word in value {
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
