//! Rules with parameters, written out for each list of arguments that they are used with.
//!
//! This is monomorphisation. Given `Commas<X> = X (',' X)* ;`, the use `Commas<Expr>` adds the plain rule
//! `Commas<Expr> = Expr (',' Expr)* ;` to the file, and becomes its name.

use heck::ToUpperCamelCase;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Grammar, NonterminalId, quote};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::limits;
use crate::syntax::tree::{Alternative, Atom, Directive, File, Rule, Suffix, Word};
use crate::syntax::{is_word, setting_text};

/// Afterwards no use is left, and the rules that have parameters are the instances. Errors go among the warnings.
pub fn expand(file: &mut File) {
    super::placeholders::prune(file);
    let (generic, mut rules): (Vec<Rule>, Vec<Rule>) =
        file.rules.drain(..).partition(|rule| !rule.parameters.is_empty());
    let mut expansion = Expansion { generic: IndexMap::new(), instances: IndexMap::new(), diagnostics: Vec::new() };
    for rule in &generic {
        expansion.define(rule, &rules, &file.directives);
    }
    for rule in &mut rules {
        expansion.alternatives(&mut rule.alternatives, &[]);
    }
    let (mut done, mut items) = (0, 0);
    while let Some((name, (word, arguments))) =
        expansion.instances.get_index(done).filter(|_| expansion.diagnostics.is_empty())
    {
        let written = expansion.generic[word.text.as_str()];
        let mut rule = Rule { name: Word { text: name.clone(), ..written.name.clone() }, ..written.clone() };
        items += written.alternatives.iter().map(|each| each.span.range().len()).sum::<usize>();
        if name.len() > limits::INSTANCE_NAME_BYTES || items > limits::INSTANCE_BYTES {
            expansion.diagnostics.push(endless(word));
        }
        let bindings: Vec<(&str, Atom)> =
            written.parameters.iter().map(|each| each.text.as_str()).zip(arguments.clone()).collect();
        expansion.alternatives(&mut rule.alternatives, &bindings);
        rules.push(rule);
        done += 1;
    }
    let used: FxHashSet<&str> = expansion.instances.values().map(|(word, _)| word.text.as_str()).collect();
    let unused = generic.iter().filter(|rule| !used.contains(rule.name.text.as_str())).map(|rule| {
        Diagnostic::new(Code::UselessSymbol, rule.name.span, format!("no rule uses `{}`", signature(rule)))
            .with_fix("use it in a rule, or remove it")
    });
    file.warnings.extend(unused.filter(|_| expansion.diagnostics.is_empty()));
    file.warnings.extend(expansion.diagnostics);
    file.rules = rules;
    // An argument may be one.
    super::placeholders::prune(file);
}

/// The name and the parameters with which `rule` was defined.
pub fn signature(rule: &Rule) -> String {
    let parameters: Vec<&str> = rule.parameters.iter().map(|each| each.text.as_str()).collect();
    match rule.name.text.split('<').next().filter(|_| !parameters.is_empty()) {
        Some(name) => format!("{name}<{}>", parameters.join(", ")),
        None => rule.name.text.clone(),
    }
}

fn endless(word: &Word) -> Diagnostic {
    let message = format!(
        "`{}` expands without end, or past the limit of {} bytes in one name or {} in all instances",
        word.text,
        limits::INSTANCE_NAME_BYTES,
        limits::INSTANCE_BYTES
    );
    Diagnostic::new(Code::Limit, word.span, message)
        .with_fix("where a rule uses itself, pass its parameters on as they are")
}

struct Expansion<'f> {
    generic: IndexMap<&'f str, &'f Rule>,
    /// The first use of each instance, and its arguments.
    instances: IndexMap<String, (Word, Vec<Atom>)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'f> Expansion<'f> {
    fn define(&mut self, rule: &'f Rule, plain: &[Rule], directives: &[Directive]) {
        let name = &rule.name;
        let tokens =
            directives.iter().filter_map(|each| if let Directive::Token(name, _) = each { Some(name) } else { None });
        let mut others =
            plain.iter().chain(self.generic.insert(&name.text, rule)).map(|other| &other.name).chain(tokens);
        if let Some(other) = others.find(|other| other.text == name.text) {
            let twice = Diagnostic::new(Code::Duplicate, name.span, format!("`{}` is defined twice", name.text));
            self.diagnostics.push(
                twice.with_related(other.span, "the other is here").with_fix("rename one, or join their alternatives"),
            );
        }
        let mut seen = FxHashSet::default();
        if let Some(twice) = rule.parameters.iter().find(|each| !seen.insert(&each.text)) {
            let message = format!("two parameters are called `{}`", twice.text);
            self.diagnostics.push(Diagnostic::new(Code::Duplicate, twice.span, message).with_fix("rename one"));
        }
        let starts =
            directives.iter().flat_map(|each| if let Directive::Start(words) = each { &words[..] } else { &[] });
        self.diagnostics.extend(starts.filter(|word| word.text.split('<').next() == Some(&name.text)).map(|word| {
            Diagnostic::new(
                Code::UnknownSymbol,
                word.span,
                format!("`{}` has parameters, so it is no entry point", signature(rule)),
            )
            .with_fix("name a plain rule that uses it")
        }));
    }

    fn alternatives(&mut self, alternatives: &mut [Alternative], bindings: &[(&str, Atom)]) {
        for alternative in alternatives {
            if let Some(level) = &mut alternative.precedence
                && let Some(Atom::Word(argument) | Atom::Adjacent(argument)) = bound(level, bindings)
            {
                level.clone_from(argument);
            }
            for item in &mut alternative.items {
                self.atom(&mut item.atom, bindings);
                if let Some(Suffix::Repeat { separator: Some(separator), .. }) = &mut item.suffix {
                    self.atom(separator, bindings);
                }
            }
        }
    }

    fn atom(&mut self, atom: &mut Atom, bindings: &[(&str, Atom)]) {
        match atom {
            Atom::Group(alternatives, _) => self.alternatives(alternatives, bindings),
            Atom::End(_) | Atom::SameLine => {}
            Atom::Set(inner, _) => self.atom(inner, bindings),
            Atom::Not(sequences) => {
                for word in sequences.iter_mut().flatten() {
                    if let Some(Atom::Word(argument) | Atom::Adjacent(argument)) = bound(word, bindings) {
                        word.clone_from(argument);
                    }
                }
            }
            Atom::Word(word) => match bound(word, bindings) {
                Some(argument) => atom.clone_from(argument),
                None if word.quoted => {}
                None => {
                    self.diagnostics.extend(self.generic.get(word.text.as_str()).map(|rule| miscounted(rule, word, 0)))
                }
            },
            Atom::Adjacent(word) => match bound(word, bindings) {
                Some(Atom::Word(argument)) => word.clone_from(argument),
                Some(argument) => atom.clone_from(argument),
                None => {}
            },
            Atom::Instance(word, arguments) => {
                arguments.iter_mut().for_each(|argument| self.atom(argument, bindings));
                let name = format!("{}<{}>", word.text, arguments.iter().map(text).collect::<Vec<String>>().join(", "));
                match self.generic.get(word.text.as_str()).filter(|_| bound(word, bindings).is_none()) {
                    Some(rule) if rule.parameters.len() == arguments.len() => {
                        self.instances.entry(name.clone()).or_insert_with(|| (word.clone(), arguments.clone()));
                    }
                    Some(rule) => self.diagnostics.push(miscounted(rule, word, arguments.len())),
                    None => self.diagnostics.push(
                        Diagnostic::new(
                            Code::UnknownSymbol,
                            word.span,
                            format!("no rule with parameters is called `{}`", word.text),
                        )
                        .with_fix(format!("define it, as in `{}<X> = … ;`, or leave the arguments out", word.text)),
                    ),
                }
                *atom = Atom::Word(Word { text: name, ..word.clone() });
            }
        }
    }
}

fn bound<'b>(word: &Word, bindings: &'b [(&str, Atom)]) -> Option<&'b Atom> {
    bindings.iter().find(|(parameter, _)| !word.quoted && *parameter == word.text).map(|(_, argument)| argument)
}

fn text(argument: &Atom) -> String {
    let word = |word: &Word| if word.quoted { quote(&word.text) } else { word.text.clone() };
    match argument {
        Atom::Word(plain) => word(plain),
        Atom::Adjacent(plain) => format!("~{}", word(plain)),
        Atom::End(_) => "$end".to_owned(),
        Atom::Set(inner, setting) => text(inner) + &setting_text(setting),
        Atom::Group(..) | Atom::Instance(..) | Atom::Not(_) | Atom::SameLine => {
            unreachable!("groups and restrictions are no arguments, and inner uses are names by now")
        }
    }
}

fn miscounted(rule: &Rule, word: &Word, given: usize) -> Diagnostic {
    let wanted = counted(rule.parameters.len(), "argument");
    let message = format!("`{}` takes {wanted}, but has {given} here", signature(rule));
    Diagnostic::new(Code::Syntax, word.span, message)
        .with_related(rule.name.span, "it is defined here")
        .with_fix("give one argument for each parameter, between `<` and `>` directly after the name")
}

/// What Ĝ calls each instance: the words of its name, joined, and a number if that name is taken.
pub fn domain_names(grammar: &Grammar) -> Vec<(NonterminalId, String)> {
    let names =
        grammar.nonterminals.iter().map(|rule| &rule.name).chain(grammar.terminals.iter().map(|each| &each.name));
    let mut taken: FxHashSet<String> = names.cloned().collect();
    let instances = grammar.nonterminals.iter_enumerated().filter(|(_, rule)| rule.is_instance);
    let name = |written: &str| {
        let (rule, arguments) = written.split_once('<').unwrap_or_default();
        let words = arguments.split(|c| !is_word(c)).map(|word| match word.starts_with(char::is_uppercase) {
            true => word.to_owned(),
            false => word.to_upper_camel_case(),
        });
        rule.to_owned() + &words.collect::<String>()
    };
    let fresh = |(id, rule): (NonterminalId, &super::Nonterminal)| {
        let stem = name(&rule.name);
        let mut candidates = (1..).map(|n: usize| if n == 1 { stem.clone() } else { format!("{stem}{n}") });
        (id, candidates.find(|name| taken.insert(name.clone())).unwrap_or_default())
    };
    instances.map(fresh).collect()
}
