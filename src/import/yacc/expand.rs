//! From rules as written to plain ones: resolves names and aliases, and carries out Menhir's parameters and `%inline`.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{Branch, Source, Term};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::draft::{Alternative, Draft, Item, Names, Place, Rule, Suffix, Symbol};
use crate::import::scan::{Kind, Read, Token};
use crate::import::tidy;
use crate::limits;

/// In the name of each rule that stands for an action. No name in a file has a space.
pub const MARKER: &str = " action";

pub fn expand(source: &Source) -> Read<Draft> {
    let aliases = source.tokens.iter().filter_map(|(name, token)| Some((token.alias.as_deref()?, name.as_str())));
    let mut expansion = Expansion {
        source,
        aliases: aliases.collect(),
        draft: Draft::default(),
        instances: FxHashMap::default(),
        names: Names::default(),
        pending: VecDeque::new(),

        span: Span::default(),
        steps: 0,
    };
    for (associativity, words) in &source.levels {
        let symbols = words.iter().map(|word| expansion.terminal(word)).collect();
        expansion.draft.levels.push((*associativity, symbols));
    }
    for (name, rule) in source.rules.iter().filter(|(_, rule)| rule.parameters.is_empty()) {
        expansion.span = rule.span;
        expansion.add(name.clone(), rule.branches.clone(), rule.inline);
        expansion.finish_pending()?;
    }
    expansion.set_starts()?;
    expansion.inline_for_precedence()?;
    Ok(expansion.draft)
}

struct Expansion<'s> {
    source: &'s Source,
    aliases: FxHashMap<&'s str, &'s str>,
    draft: Draft,
    /// The rule made for each term, by the term's full text.
    instances: FxHashMap<String, String>,
    names: Names,
    pending: VecDeque<(String, Vec<Branch>)>,

    /// The rule that is being expanded.
    span: Span,
    steps: usize,
}

impl Expansion<'_> {
    fn spend(&mut self, steps: usize) -> Read<()> {
        self.steps = self.steps.saturating_add(steps);
        match self.steps > limits::IMPORT_STEPS {
            true => Err(Diagnostic::limit(self.span, limits::IMPORT_STEPS, "steps in expanding rules")),
            false => Ok(()),
        }
    }

    fn add(&mut self, name: String, branches: Vec<Branch>, inline: bool) {
        self.draft.rules.insert(name.clone(), Rule { span: self.span, is_inline: inline, ..Rule::default() });

        self.pending.push_back((name, branches));
    }

    fn finish_pending(&mut self) -> Read<()> {
        while let Some((name, branches)) = self.pending.pop_front() {
            for Branch { terms, precedence, rank, place } in branches {
                let mut items = Vec::new();
                for (label, term) in &terms {
                    let mut more = match term {
                        Term::Action => vec![self.marker(&name, place)],
                        _ => self.items(term)?,
                    };
                    if let [only] = &mut more[..] {
                        only.label.clone_from(label);
                    }
                    items.append(&mut more);
                }
                if items.len() > limits::ALTERNATIVE_ITEMS {
                    return Err(Diagnostic::limit(self.span, limits::ALTERNATIVE_ITEMS, "items in an alternative"));
                }
                let precedence = precedence.map(|word| self.terminal(&word));
                self.draft.rules[&name].alternatives.push(Alternative {
                    precedence,
                    rank: rank.unwrap_or(0),
                    place,
                    ..Alternative::of(items)
                });
            }
        }
        Ok(())
    }

    /// The empty rule for an action inside an alternative of `host`. In yacc's order it stands just before that.
    fn marker(&mut self, host: &str, Place(span): Place) -> Item {
        let name = self.names.fresh(&format!("{host}{MARKER}"));
        let alternatives = vec![Alternative { place: Place(Span { end: 0, ..span }), ..Alternative::default() }];
        let at = self.draft.rules.get_index_of(host).unwrap_or(0);
        self.draft.rules.shift_insert(at, name.clone(), Rule { alternatives, ..Rule::default() });
        Item::of(Symbol::Rule(name))
    }

    fn set_starts(&mut self) -> Read<()> {
        for Token { text, span, .. } in &self.source.starts {
            if !self.draft.rules.contains_key(text) {
                return Err(Diagnostic::new(Code::UnknownSymbol, *span, format!("no rule is called `{text}`")));
            }
            if !self.draft.starts.contains(text) {
                self.draft.starts.push(text.clone());
            }
        }
        if self.draft.starts.is_empty() {
            let none =
                || Diagnostic::new(Code::EmptyLanguage, self.span, "every rule has parameters, so none can start");
            self.draft
                .starts
                .push(self.draft.rules.keys().find(|name| !name.contains(MARKER)).ok_or_else(none)?.clone());
        }
        Ok(())
    }

    fn terminal(&self, word: &Token) -> Symbol {
        match (word.kind, self.aliases.get(word.text.as_str())) {
            (Kind::Name, _) => Symbol::Token(word.text.clone()),
            (Kind::Text, Some(&name)) => Symbol::Token(name.to_owned()),
            (Kind::Text, None) => {
                Symbol::Literal(self.source.character_aliases.get(&word.text).unwrap_or(&word.text).clone())
            }
            _ => Symbol::Literal(word.text.clone()),
        }
    }

    fn items(&mut self, term: &Term) -> Read<Vec<Item>> {
        let (word, arguments) = match term {
            Term::Word(word, arguments) => (word, arguments),
            Term::Action => return Ok(Vec::new()),
            Term::Anonymous(branches) => {
                return Ok(vec![Item::of(self.instance(term, |_| Ok(branches.clone()), true)?)]);
            }
        };
        let rule = self.source.rules.get(&word.text).filter(|_| word.kind == Kind::Name);
        let symbol = match rule {
            None if arguments.is_empty() => self.terminal(word),
            None => return self.standard(word, arguments),
            Some(rule) if rule.parameters.len() != arguments.len() => {
                let message = format!("`{}` has {} parameters", word.text, rule.parameters.len());
                return Err(Diagnostic::new(Code::Syntax, word.span, message));
            }
            Some(_) if arguments.is_empty() => Symbol::Rule(word.text.clone()),
            Some(rule) => {
                let values: Vec<_> = rule.parameters.iter().map(String::as_str).zip(arguments).collect();
                self.instance(term, |this| this.substitute_all(&rule.branches, &values, 0), rule.inline)?
            }
        };
        Ok(vec![Item::of(symbol)])
    }

    /// The rules of Menhir's standard library.
    fn standard(&mut self, word: &Token, arguments: &[Term]) -> Read<Vec<Item>> {
        let name = word.text.as_str();
        let (element, suffix) = match (name, arguments) {
            ("option" | "ioption" | "boption" | "loption", [element]) => (element, Suffix::Optional),
            ("list" | "nonempty_list", [element]) => {
                (element, Suffix::Repeat { at_least_one: name != "list", separator: None })
            }
            ("separated_list" | "separated_nonempty_list", [separator, element]) => {
                let separator = Some(self.symbol(separator)?);
                (element, Suffix::Repeat { at_least_one: name != "separated_list", separator })
            }
            ("endrule" | "midrule" | "rev" | "flatten", [_])
            | ("pair" | "preceded" | "terminated" | "append", [_, _])
            | ("separated_pair" | "delimited", [_, _, _]) => {
                return Ok(arguments.iter().map(|each| self.items(each)).collect::<Read<Vec<_>>>()?.concat());
            }
            _ => {
                let message = format!("no rule `{name}` takes {} arguments", arguments.len());
                return Err(Diagnostic::new(Code::UnknownSymbol, word.span, message)
                    .with_fix("if another file defines it, join the files first"));
            }
        };
        Ok(vec![Item { suffix: Some(suffix), ..Item::of(self.symbol(element)?) }])
    }

    fn symbol(&mut self, term: &Term) -> Read<Symbol> {
        match &self.items(term)?[..] {
            [Item { symbol, suffix: None, .. }] => Ok(symbol.clone()),
            _ => self.instance(
                term,
                |_| Ok(vec![Branch { terms: vec![(None, term.clone())], ..Branch::default() }]),
                false,
            ),
        }
    }

    fn instance(
        &mut self,
        term: &Term,
        branches: impl FnOnce(&mut Self) -> Read<Vec<Branch>>,
        inline: bool,
    ) -> Read<Symbol> {
        let key = text(term, true);
        self.spend(key.len())?;
        if !self.instances.contains_key(&key) {
            // The space keeps it apart from the names in the file.
            let name = self.names.fresh(&format!(" {}", text(term, false)));
            let branches = branches(self)?;
            self.add(name.clone(), branches, inline);
            self.instances.insert(key.clone(), name);
        }
        Ok(Symbol::Rule(self.instances[&key].clone()))
    }

    fn substitute_all(&mut self, branches: &[Branch], values: &[(&str, &Term)], depth: usize) -> Read<Vec<Branch>> {
        let mut branches = branches.to_vec();
        for (_, term) in branches.iter_mut().flat_map(|branch| &mut branch.terms) {
            *term = self.substitute(term, values, depth)?;
        }
        Ok(branches)
    }

    fn substitute(&mut self, term: &Term, values: &[(&str, &Term)], depth: usize) -> Read<Term> {
        self.spend(1)?;
        if depth > limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(self.span, limits::GRAMMAR_NESTING, "nested arguments"));
        }
        let (word, arguments) = match term {
            Term::Word(word, arguments) => (word, arguments),
            Term::Action => return Ok(Term::Action),
            Term::Anonymous(branches) => return self.substitute_all(branches, values, depth + 1).map(Term::Anonymous),
        };
        let arguments =
            arguments.iter().map(|each| self.substitute(each, values, depth + 1)).collect::<Read<Vec<_>>>()?;
        match values.iter().find(|(parameter, _)| word.is(Kind::Name, parameter)) {
            Some((_, value)) if arguments.is_empty() => self.substitute(value, &[], depth),
            Some((_, Term::Word(function, _))) => Ok(Term::Word(function.clone(), arguments)),
            _ => Ok(Term::Word(word.clone(), arguments)),
        }
    }

    /// Inlining changes the meaning only where it brings a level to its user. Other `%inline` rules stay rules.
    fn inline_for_precedence(&mut self) -> Read<()> {
        let ranked: FxHashSet<&Symbol> = self.draft.levels.iter().flat_map(|(_, symbols)| symbols).collect();
        let inlined = tidy::rules_where(&self.draft, |known, name| {
            let brings_level =
                |symbol: &Symbol| ranked.contains(symbol) || symbol.rule().is_some_and(|r| known.contains(r));
            let mut alternatives = self.draft.rules[name].alternatives.iter();
            self.draft.rules[name].is_inline
                && alternatives.any(|a| a.precedence.is_some() || a.symbols().any(brings_level))
        });
        for index in 0..self.draft.rules.len() {
            self.span = self.draft.rules[index].span;
            let mut pending: Vec<Alternative> = self.draft.rules[index].alternatives.iter().rev().cloned().collect();
            let mut done = Vec::new();
            while let Some(outer) = pending.pop() {
                let place = |(at, item): (usize, &Item)| {
                    Some((
                        at,
                        self.draft.rules.get_index_of(item.plain_rule().filter(|name| inlined.contains(*name))?)?,
                    ))
                };
                let Some((at, inner)) = outer.items.iter().enumerate().find_map(place) else {
                    done.push(outer);
                    continue;
                };
                for Alternative { items, precedence, .. } in
                    self.draft.rules[inner].alternatives.clone().into_iter().rev()
                {
                    let items = [&outer.items[..at], &items, &outer.items[at + 1..]].concat();
                    self.spend(items.len() + 1)?;
                    pending.push(Alternative {
                        items,
                        precedence: outer.precedence.clone().or(precedence),
                        ..outer.clone()
                    });
                }
            }
            self.draft.rules[index].alternatives = done;
        }
        let is_own = |name: &str| self.source.rules.get(name).is_some_and(|rule| !rule.inline);
        let roots = self.draft.rules.keys().filter(|name| is_own(name)).chain(&self.draft.starts);
        let roots: Vec<&str> = roots.map(String::as_str).collect();
        let used: FxHashSet<String> =
            tidy::reach(&self.draft, &roots, |all| all).into_iter().map(str::to_owned).collect();
        self.draft.rules.retain(|name, _| used.contains(name));
        Ok(())
    }
}

/// All that a term says, or else enough to name a rule after it.
fn text(term: &Term, in_full: bool) -> String {
    match term {
        Term::Word(word, arguments) => {
            let arguments: Vec<String> = arguments.iter().map(|each| text(each, in_full)).collect();
            let head = if word.kind == Kind::Name { word.text.clone() } else { format!("{:?}", word.text) };
            format!("{head}({})", arguments.join(","))
        }
        Term::Anonymous(branches) if in_full => {
            let branch = |branch: &Branch| {
                let terms: Vec<String> = branch.terms.iter().map(|(_, term)| text(term, true)).collect();
                format!("{}%{:?}", terms.join(" "), branch.precedence.as_ref().map(|word| &word.text))
            };
            format!("({})", branches.iter().map(branch).collect::<Vec<_>>().join("|"))
        }
        Term::Anonymous(_) | Term::Action => "group".to_owned(),
    }
}
