//! From the syntax tree to plain productions: resolves names and expands EBNF.

mod directives;
mod hints;
mod restrictions;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fragments::Fragments;
use super::pattern::{Pattern, declaration};
use super::restrictions::Setting;
use super::terminals::Terminals;
use super::{
    Annotation, END, Grammar, Item, Label, Level, Nonterminal, NonterminalId, NonterminalKind, OperatorId, Packing,
    Production, Symbol, Template, TerminalKind, empty_tokens, labels, parameters, quote, specialise, useful,
};
use crate::diagnostic::{Code, Diagnostic, Error, Fix, Span, nearest};
use crate::limits;
use crate::syntax::tree::{self, Atom, Directive, Suffix, Word};
use crate::syntax::{is_word, setting_text, skeleton};
use restrictions::Unresolved;

/// Faults in labels and templates do not fail here: they are left in `Grammar::annotation_errors`.
pub fn lower(mut file: tree::File) -> Result<Grammar, Error> {
    parameters::expand(&mut file);
    Error::if_any(file.warnings.clone())?;
    let ignore_case = file.directives.iter().any(|directive| matches!(directive, Directive::IgnoreCase));
    let mut lowering = Lowering {
        grammar: Grammar { source: std::mem::take(&mut file.source), ignore_case, ..Grammar::default() },
        terminals: Terminals::new(ignore_case),
        rules: FxHashMap::default(),
        parts: FxHashMap::default(),
        operators: IndexSet::new(),
        kept: FxHashSet::default(),
        fragments: FxHashSet::default(),
        used_levels: FxHashSet::default(),
        flags: Vec::new(),
        restrictions: Vec::new(),
        settings: FxHashMap::default(),
        suspected: file.warnings.iter().map(|warning| warning.span().start).collect(),
        skeletons: FxHashMap::default(),
        diagnostics: file.warnings,
    };
    lowering.declare(&file.rules, &file.directives);
    let names = file.rules.iter().map(|rule| rule.name.text.as_str()).chain(lowering.terminals.token_names());
    lowering.skeletons = names.map(|name| (skeleton(name), name.to_owned())).collect();
    for rule in &file.rules {
        for alternative in &rule.alternatives {
            let body = lowering.body(alternative, rule.arrow, false);
            lowering.add_production(lowering.rules[&rule.name.text], body);
        }
    }
    lowering.apply(file.directives);
    lowering.terminals.finish();
    let restrictions = lowering.resolve_restrictions();
    let Lowering { mut grammar, terminals, operators, flags, mut diagnostics, .. } = lowering;
    (grammar.terminals, grammar.levels, grammar.end_marker) = (terminals.all, terminals.levels, terminals.end_marker);
    grammar.operators = operators.into_iter().collect();
    diagnostics.extend(too_many_terminals(&grammar));
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(useful::mark(&mut grammar));
        diagnostics.extend(empty_tokens::misuses(&grammar));
    }
    // The instances of one rule with parameters can draw the same error.
    diagnostics.dedup();
    grammar.warnings = diagnostics;
    if grammar.warnings.iter().any(Diagnostic::is_error) {
        return Err(grammar.refusal());
    }
    labels::resolve(&mut grammar);
    let grammar = specialise::specialise(grammar, &restrictions, &flags)?;
    too_many_terminals(&grammar).map_or(Ok(grammar), |error| Err(error.into()))
}

fn too_many_terminals(grammar: &Grammar) -> Option<Diagnostic> {
    let extra = grammar.terminals.raw.get(limits::TERMINALS)?;
    Some(Diagnostic::limit(extra.span, limits::TERMINALS, "terminals"))
}

struct Lowering {
    grammar: Grammar,
    terminals: Terminals,
    rules: FxHashMap<String, NonterminalId>,
    /// Equal EBNF parts share one nonterminal, so that the parser can read them before it chooses.
    parts: FxHashMap<String, NonterminalId>,
    operators: IndexSet<String>,
    /// The unquoted names after `$terminal`.
    kept: FxHashSet<String>,
    fragments: FxHashSet<String>,
    used_levels: FxHashSet<Level>,
    flags: Vec<String>,
    /// Those of each production.
    restrictions: Vec<Unresolved>,
    /// A use with flags is a nonterminal without productions, until it stands in one. These say what it stands for.
    settings: FxHashMap<NonterminalId, (Symbol, Setting)>,
    /// Where the reader's warnings start. One for a word is enough.
    suspected: FxHashSet<u32>,
    /// The name of each rule and token, by how it looks.
    skeletons: FxHashMap<String, String>,
    diagnostics: Vec<Diagnostic>,
}

/// A production that has no left-hand side yet.
struct Body {
    items: Vec<Item>,
    annotation: Annotation,
    level: Option<Level>,
    preference: i32,
    error: Option<String>,
    restrictions: Unresolved,
    span: Span,
    annotation_span: Span,
}

impl Body {
    fn plain(symbols: &[Symbol], span: Span) -> Body {
        let items = symbols.iter().map(|&symbol| Item { symbol, label: None, span }).collect();
        Body {
            items,
            annotation: Annotation::None,
            level: None,
            preference: 0,
            error: None,
            restrictions: Unresolved::default(),
            span,
            annotation_span: span,
        }
    }
}

impl Lowering {
    /// Everything that the rules refer to.
    fn declare(&mut self, rules: &[tree::Rule], directives: &[Directive]) {
        for tree::Rule { name: Word { text, span, .. }, parameters, .. } in rules {
            if !self.rules.contains_key(text) {
                let id = self.add_nonterminal(text.clone(), NonterminalKind::Rule, *span);
                self.grammar.nonterminals[id].is_instance = !parameters.is_empty();
                self.rules.insert(text.clone(), id);
            }
        }
        let fragments = Fragments::new(directives, self.grammar.ignore_case, &mut self.diagnostics);
        for directive in directives {
            let outcome = match directive {
                Directive::Token(name, pattern) => self.not_a_rule(name).and_then(|()| {
                    self.terminals.define(name, Pattern::written(pattern, self.grammar.ignore_case, &fragments))
                }),
                Directive::Skip { pattern, is_comment } => {
                    Pattern::written(pattern, self.grammar.ignore_case, &fragments).map(|skip| {
                        self.grammar.comments.extend(is_comment.then_some(self.grammar.skips.len()));
                        self.grammar.skips.push(skip);
                    })
                }
                Directive::Newline { name, .. } | Directive::Insert { name, .. } => self.empty_token(name),
                Directive::Flag(names) => names.iter().try_for_each(|name| self.declare_flag(name)),
                Directive::Indent(names) => names.iter().try_for_each(|name| self.empty_token(name)),
                Directive::Encoding(regex) => declaration(regex, self.grammar.encoding.as_ref(), &fragments)
                    .map(|text| self.grammar.encoding = Some((text, regex.span))),
                Directive::Fragment(name, _) => {
                    self.fragments.insert(name.text.clone());
                    Ok(())
                }
                Directive::Terminal(words) => {
                    self.kept.extend(words.iter().map(|word| word.text.clone()));
                    Ok(())
                }
                _ => Ok(()),
            };
            self.diagnostics.extend(outcome.err());
        }
        for directive in directives {
            if let Directive::Level(associativity, words) = directive {
                self.diagnostics.extend(self.terminals.add_level(*associativity, words).err());
            }
        }
    }

    fn not_a_rule(&self, token: &Word) -> Result<(), Diagnostic> {
        match self.rules.contains_key(&token.text) {
            true => Err(Diagnostic::new(
                Code::Duplicate,
                token.span,
                format!("`{}` is both a token and a rule", token.text),
            )
            .with_fix("rename one of them")),
            false => Ok(()),
        }
    }

    fn empty_token(&mut self, name: &Word) -> Result<(), Diagnostic> {
        self.not_a_rule(name)?;
        self.terminals.declare(name, TerminalKind::Empty).map(drop)
    }

    fn similar_name(&self, name: &str) -> Option<&str> {
        let rules = self.grammar.nonterminals.iter().filter(|rule| rule.kind == NonterminalKind::Rule);
        let lookalike = self.skeletons.get(&skeleton(name)).map(String::as_str);
        lookalike.or_else(|| nearest(name, rules.map(|rule| rule.name.as_str()).chain(self.terminals.token_names())))
    }

    fn unknown(&mut self, word: &Word, lead: &str, fix: &str) {
        self.diagnostics.push(self.unknown_name(word, lead, fix));
    }

    fn unknown_name(&self, word: &Word, lead: &str, fix: &str) -> Diagnostic {
        let fix = self.similar_name(&word.text).map_or(fix.into(), |name| Fix::respell(word.span, name));
        Diagnostic::new(Code::UnknownSymbol, word.span, format!("{lead} `{}`", word.text)).with_fix(fix)
    }

    fn add_nonterminal(&mut self, name: String, kind: NonterminalKind, span: Span) -> NonterminalId {
        self.grammar.nonterminals.push(Nonterminal { name, kind, productions: Vec::new(), span, is_instance: false })
    }

    fn add_production(&mut self, lhs: NonterminalId, body: Body) {
        let Body { mut items, annotation, level, preference, error, mut restrictions, span, annotation_span } = body;
        for (place, item) in items.iter_mut().enumerate() {
            if let Some(&(symbol, setting)) = item.symbol.nonterminal().and_then(|id| self.settings.get(&id)) {
                item.symbol = symbol;
                restrictions.restrictions.settings.push((place, setting));
            }
        }
        self.restrictions.push(restrictions);
        let production =
            Production { lhs, items, annotation, level, preference, error, useful: false, span, annotation_span };
        let id = self.grammar.productions.push(production);
        self.grammar.nonterminals[lhs].productions.push(id);
    }

    /// `keep` says that the alternative is one of a labelled choice of single terminals.
    fn body(&mut self, alternative: &tree::Alternative, arrow: bool, keep: bool) -> Body {
        let written = alternative.items.iter().filter(|item| !item.is_restriction());
        let items: Vec<Item> = written.map(|item| self.item(item, arrow, keep)).collect();
        self.grammar.annotation_errors.extend(labels::misplaced(alternative, &self.grammar.source));
        let level = alternative.precedence.as_ref().and_then(|word| {
            let is_none = !word.quoted && word.text == "none";
            let level = self.terminals.level(word).or_else(|| is_none.then(|| self.terminals.no_level()));
            if level.is_none() {
                self.unknown(word, "no precedence level has", "list it after `$left`, `$right` or `$nonassoc`");
            }
            self.used_levels.extend(level);
            level
        });
        let annotation = match alternative.annotation.as_ref().map(|(annotation, _)| annotation) {
            None => Annotation::None,
            Some(tree::Annotation::Operator { name, prefix }) => Annotation::Operator {
                operator: self.operator(name),
                prefix: prefix.iter().map(|name| name.as_ref().map(|name| name.text.clone())).collect(),
            },
            Some(tree::Annotation::Build(template)) => Annotation::Build(self.template(template, &items)),
        };
        let annotation_span = alternative.annotation.as_ref().map_or(alternative.span, |(_, span)| *span);
        Body {
            items,
            annotation,
            level,
            preference: alternative.preference,
            error: alternative.error.clone(),
            restrictions: self.unresolved(alternative),
            span: alternative.span,
            annotation_span,
        }
    }

    fn operator(&mut self, name: &Word) -> OperatorId {
        OperatorId::new(self.operators.insert_full(name.text.clone()).0)
    }

    fn template(&mut self, template: &tree::Template, items: &[Item]) -> Template {
        match template {
            tree::Template::Name(name) => {
                let label = items.iter().position(|item| item.label.as_ref().is_some_and(|l| l.name == name.text));
                label.map_or_else(|| Template::Node(self.operator(name), Vec::new()), Template::Label)
            }
            tree::Template::Node(name, operands) => {
                let operator = self.operator(name);
                self.grammar
                    .annotation_errors
                    .extend(labels::repeated(operands.iter().filter_map(|(field, _)| field.as_ref())));
                let operands = operands
                    .iter()
                    .map(|(field, operand)| (field.as_ref().map(|f| f.text.clone()), self.template(operand, items)));
                Template::Node(operator, operands.collect())
            }
            tree::Template::Constant(token, text) => {
                let id =
                    if token.quoted { Some(self.terminals.literal(token)) } else { self.terminals.token(token, false) };
                if id.is_none() {
                    let error = self.unknown_name(token, "no token is called", "a constant leaf is `Token \"text\"`");
                    self.grammar.annotation_errors.push(error);
                }
                Template::Constant(id.unwrap_or(END), text.clone())
            }
            tree::Template::List(elements) => {
                Template::List(elements.iter().map(|e| self.template(e, items)).collect())
            }
        }
    }

    fn item(&mut self, item: &tree::Item, arrow: bool, keep: bool) -> Item {
        let keep = keep || (item.label.is_some() && self.is_terminal_choice(&item.atom));
        let mut symbol = self.atom(&item.atom, arrow, keep);
        let (span, text) = (item.span, self.name_of(symbol));
        let optional = |symbol: Symbol| vec![Body::plain(&[symbol], span), Body::plain(&[], span)];
        match &item.suffix {
            None => {}
            Some(Suffix::Optional) => {
                symbol = self.part(format!("{text}?"), NonterminalKind::Optional, span, |_| optional(symbol))
            }
            Some(Suffix::Repeat { at_least_one, separator: None }) => {
                let first = if *at_least_one { vec![symbol] } else { Vec::new() };
                let name = format!("{text}{}", if *at_least_one { '+' } else { '*' });
                symbol = self.part(name, NonterminalKind::Repeat, span, |list| {
                    vec![Body::plain(&first, span), Body::plain(&[list, symbol], span)]
                });
            }
            Some(Suffix::Repeat { at_least_one, separator: Some(separator) }) => {
                let separator = self.atom(separator, arrow, false);
                let between = self.name_of(separator);
                symbol = self.part(format!("({text} ++ {between})"), NonterminalKind::Repeat, span, |list| {
                    vec![Body::plain(&[symbol], span), Body::plain(&[list, separator, symbol], span)]
                });
                if !at_least_one {
                    symbol = self
                        .part(format!("({text} ** {between})"), NonterminalKind::Optional, span, |_| optional(symbol));
                }
            }
        }
        // The packing needs the operand counts; `labels::resolve` sets it.
        let label = item.label.as_ref().map(|label| Label { name: label.text.clone(), packing: Packing::Tree });
        Item { symbol, label, span }
    }

    fn name_of(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Nonterminal(id) => self.grammar.nonterminals[id].name.clone(),
            Symbol::Terminal(id) => self.terminals.all[id].text(),
        }
    }

    fn is_terminal_choice(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Word(word) | Atom::Instance(word, _) => word.quoted || !self.rules.contains_key(&word.text),
            Atom::Adjacent(_) | Atom::End(_) => true,
            Atom::Set(inner, _) => self.is_terminal_choice(inner),
            Atom::Not(_) | Atom::SameLine => false,
            Atom::Group(alternatives, _) => alternatives.iter().all(|alternative| {
                let items: Vec<&tree::Item> = alternative.items.iter().filter(|item| !item.is_restriction()).collect();
                match items[..] {
                    _ if alternative.annotation.is_some() => false,
                    [] => true,
                    [tree::Item { label: None, atom, suffix: None, .. }] => self.is_terminal_choice(atom),
                    _ => false,
                }
            }),
        }
    }

    fn atom(&mut self, atom: &Atom, arrow: bool, keep: bool) -> Symbol {
        match atom {
            Atom::Word(word) | Atom::Adjacent(word) | Atom::Instance(word, _) => {
                let mut symbol = self.symbol(word, arrow);
                if matches!(atom, Atom::Adjacent(_)) {
                    symbol = self.adjacent(symbol, word);
                }
                let always_kept = !word.quoted && self.kept.contains(&word.text);
                if keep && !always_kept { self.kept_here(symbol, word.span) } else { symbol }
            }
            Atom::End(span) => {
                let symbol = Symbol::Terminal(self.terminals.end_marker(*span));
                if keep { self.kept_here(symbol, *span) } else { symbol }
            }
            Atom::Group(alternatives, span) => {
                let bodies: Vec<Body> = alternatives.iter().map(|each| self.body(each, arrow, keep)).collect();
                let texts: Vec<String> = bodies.iter().zip(alternatives).map(|pair| self.body_text(pair)).collect();
                self.part(format!("({})", texts.join(" | ")), NonterminalKind::Group, *span, |_| bodies)
            }
            Atom::Set(inner, written) => {
                let symbol = self.atom(inner, arrow, keep);
                let outer = self.setting(written);
                let name = self.name_of(symbol) + &setting_text(written);
                // An argument may have flags of its own, which are set last.
                let known = symbol.nonterminal().and_then(|id| self.settings.get(&id).copied());
                let (symbol, own) = known.unwrap_or((symbol, Setting::default()));
                let setting = Setting { on: own.apply(outer.on), off: (outer.off | own.off) & !own.on };
                let span = written.first().map_or(Span::default(), |(flag, _)| flag.span);
                let part = self.part(name, NonterminalKind::Group, span, |_| Vec::new());
                self.settings.extend(part.nonterminal().map(|id| (id, (symbol, setting))));
                part
            }
            Atom::Not(_) | Atom::SameLine => {
                unreachable!("a restriction is an item of its own, which `body` leaves out")
            }
        }
    }

    /// A part that makes a leaf of the terminal `symbol`.
    fn kept_here(&mut self, symbol: Symbol, span: Span) -> Symbol {
        let body = Body { annotation: Annotation::Keep, ..Body::plain(&[symbol], span) };
        self.part(format!("‹{}›", self.name_of(symbol)), NonterminalKind::Group, span, |_| vec![body])
    }

    fn adjacent(&mut self, symbol: Symbol, word: &Word) -> Symbol {
        match symbol.terminal().filter(|&id| self.terminals.all[id].kind != TerminalKind::Empty) {
            Some(plain) => Symbol::Terminal(self.terminals.adjacent(plain, word.span)),
            None => {
                let message = format!("`~` stands before `{}`, which is no terminal with a text", word.text);
                let fix = "put `~` before a token's name or a literal, such as each one that the rule can start with";
                self.diagnostics.push(Diagnostic::new(Code::Syntax, word.span, message).with_fix(fix));
                symbol
            }
        }
    }

    /// Says all that an alternative means, because equal texts share a nonterminal.
    fn body_text(&self, (body, written): (&Body, &tree::Alternative)) -> String {
        let source = |span: Span| self.grammar.text(span).to_owned();
        let item = |item: &Item| match &item.label {
            Some(label) => format!("{}:{}", label.name, self.name_of(item.symbol)),
            None => self.name_of(item.symbol),
        };
        let mut items = body.items.iter().map(item);
        let word = |each: &tree::Item| match &each.atom {
            Atom::SameLine => "^".to_owned(),
            Atom::Not(sequences) => {
                let text = |word: &Word| if word.quoted { quote(&word.text) } else { word.text.clone() };
                let each = sequences.iter().map(|words| words.iter().map(text).collect::<Vec<String>>().join(" "));
                format!("!({})", each.collect::<Vec<String>>().join(" | "))
            }
            _ => items.next().unwrap_or_default(),
        };
        let mut words: Vec<String> = written.items.iter().map(word).collect();
        if words.is_empty() {
            words.push("λ".to_owned());
        }
        let condition = |(flag, is_on): &(Word, bool)| format!("$if {}{}", if *is_on { "" } else { "!" }, flag.text);
        words.extend(written.conditions.iter().map(condition));
        words.extend(written.precedence.iter().map(|word| format!("$prec {}", source(word.span))));
        words.extend(
            (written.preference != 0).then(|| if written.preference > 0 { "$prefer" } else { "$avoid" }.to_owned()),
        );
        words.extend(written.error.iter().map(|message| format!("$error {message:?}")));
        words.extend(written.annotation.iter().map(|(_, span)| source(*span)));
        words.join(" ")
    }

    fn part(
        &mut self,
        name: String,
        kind: NonterminalKind,
        span: Span,
        bodies: impl FnOnce(Symbol) -> Vec<Body>,
    ) -> Symbol {
        if let Some(&id) = self.parts.get(&name) {
            return Symbol::Nonterminal(id);
        }
        let id = self.add_nonterminal(name.clone(), kind, span);
        self.parts.insert(name, id);
        for body in bodies(Symbol::Nonterminal(id)) {
            self.add_production(id, body);
        }
        Symbol::Nonterminal(id)
    }

    fn symbol(&mut self, word: &Word, arrow: bool) -> Symbol {
        if let Some(&rule) = self.rules.get(&word.text).filter(|_| !word.quoted) {
            return Symbol::Nonterminal(rule);
        }
        if let Some(token) = self.terminals.token(word, true) {
            return Symbol::Terminal(token);
        }
        if !word.quoted && !arrow && self.fragments.contains(&word.text) {
            let message = format!("`{}` is a fragment, which only patterns can use", word.text);
            let fix = format!("define a token with it: `$token Name = /(?&{})/`", word.text);
            self.diagnostics.push(Diagnostic::new(Code::UnknownSymbol, word.span, message).with_fix(fix));
        } else if !word.quoted && !arrow {
            self.unknown(word, "no rule or token is called", "define it with a rule or `$token`, or quote it");
        } else if !word.quoted
            && self.terminals.find(word).is_none()
            && !self.kept.contains(&word.text)
            && !self.suspected.contains(&word.span.start)
        {
            self.diagnostics.extend(self.misspelt(word));
        }
        Symbol::Terminal(self.terminals.literal(word))
    }

    /// Warns if a word that an arrow rule takes as a literal looks as if it were meant as a name.
    fn misspelt(&self, word: &Word) -> Option<Diagnostic> {
        let text = word.text.as_str();
        let shaped_like_a_name = text.ends_with('\'')
            || (text.starts_with('<') && text.ends_with('>') && text.contains(is_word))
            || (text.starts_with(char::is_uppercase) && text.contains(char::is_lowercase));
        // `A → a` and `Print → print` are no slips, but `Expr → expr + Term` may be.
        let similar = self.similar_name(text).filter(|name| shaped_like_a_name || !name.eq_ignore_ascii_case(text));
        let mut capitals = text.chars().filter(|c| c.is_uppercase()).map(|c| self.rules.contains_key(&c.to_string()));
        let glued = match text.chars().count() {
            ..=4 => capitals.any(|is_rule| is_rule),
            // In a longer word, one capital at the start is only its spelling.
            _ => text.chars().skip(1).any(char::is_uppercase) && capitals.all(|is_rule| is_rule),
        };
        let glued_to_primed = text.ends_with('\'')
            && text.char_indices().skip(1).any(|(at, c)| c.is_uppercase() && self.rules.contains_key(&text[at..]));
        let fix = match similar.filter(|_| !glued_to_primed) {
            Some(name) => {
                Fix::edits(vec![(word.span, name.to_owned())], format!("did you mean `{name}`? If not, quote it"))
            }
            None if glued || glued_to_primed => "put spaces between the symbols, or quote it".into(),
            None if shaped_like_a_name => "define it with a rule or `$token`, or quote it".into(),
            None => return None,
        };
        let message = format!("no rule or token is called `{text}`, so it is the literal {}", quote(text));
        Some(Diagnostic::new(Code::SuspiciousSymbol, word.span, message).with_fix(fix))
    }
}
