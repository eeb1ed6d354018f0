//! The directives that refer to the rules, and so are applied after them.

use super::Lowering;
use crate::diagnostic::{Code, Diagnostic, Fix, Severity, nearest};
use crate::grammar::{OperatorId, Symbol, Terminal, empty_tokens};
use crate::syntax::is_word;
use crate::syntax::tree::{Directive, Word};

impl Lowering {
    pub(super) fn apply(&mut self, directives: Vec<Directive>) {
        self.grammar.lines = empty_tokens::lines(&directives, &mut self.terminals, &mut self.diagnostics);
        self.grammar.inserted = empty_tokens::inserted(&directives, &mut self.terminals, &mut self.diagnostics);
        for directive in directives {
            match directive {
                Directive::Terminal(words) => self.mark(&words, |terminal| terminal.kept = true),
                Directive::Greedy(words) => self.mark(&words, |terminal| terminal.greedy = true),
                Directive::Soft(words) => self.mark(&words, |terminal| terminal.soft = true),
                Directive::Level(_, words) => {
                    for word in &words {
                        let level = self.terminals.level(word);
                        let unused = self.terminals.mark(word, |terminal| terminal.level = level);
                        let unused = unused.filter(|_| level.is_none_or(|l| !self.used_levels.contains(&l)));
                        let is_name =
                            !word.quoted && word.text.contains(is_word) && !self.rules.contains_key(&word.text);
                        self.diagnostics.extend(unused.map(|warning| match is_name && warning.edits().is_empty() {
                            true => warning.with_fix(format!(
                                "write `$prec {}` in the alternative that should have this level, or remove it",
                                word.text
                            )),
                            false => warning,
                        }));
                    }
                }
                Directive::Start(words) => words.iter().for_each(|word| self.start(word)),
                Directive::Allow(words) => words.iter().for_each(|word| self.allow(word)),
                Directive::Example(example) => self.grammar.examples.push(example),
                Directive::Domain(words) => words.iter().for_each(|word| self.domain(word)),
                Directive::Grouping(words) => words.iter().for_each(|word| self.grouping(word)),
                Directive::Files(globs) => {
                    self.grammar.files.extend(globs.into_iter().map(|glob| (glob.text, glob.span)))
                }
                Directive::Describe(subject, words) => self.describe(&subject, &words),
                Directive::Format(hint) => self.hint(hint),
                Directive::Include(name) => self.grammar.include = Some(name.span),
                Directive::SkipNone => self.grammar.blanks_count = true,
                Directive::SoftEnd => self.grammar.has_soft_end = true,
                Directive::Lockstep => self.grammar.is_lockstep = true,
                Directive::Ordered { is_bottom_up } => {
                    (self.grammar.ordered, self.grammar.is_bottom_up) = (true, is_bottom_up)
                }
                Directive::Parser(kind, span) => {
                    if let Some((_, earlier)) = self.grammar.declared_parser.replace((kind, span)) {
                        let twice = Diagnostic::new(Code::Duplicate, span, "the parser is named twice");
                        let fix = Fix::edits(vec![(span, String::new())], "remove one");
                        self.diagnostics.push(twice.with_related(earlier, "it is first named here").with_fix(fix));
                    }
                }
                Directive::Token(..)
                | Directive::Skip { .. }
                | Directive::Encoding(_)
                | Directive::Fragment(..)
                | Directive::IgnoreCase
                | Directive::Newline { .. }
                | Directive::Insert { .. }
                | Directive::Flag(_)
                | Directive::Override(_)
                | Directive::Placeholder(_)
                | Directive::Indent(_) => {}
            }
        }
        if self.grammar.starts.is_empty() {
            self.grammar.starts.extend(self.grammar.nonterminals.indices().next());
        }
    }

    fn mark(&mut self, words: &[Word], set: fn(&mut Terminal)) {
        for word in words {
            let Some(unused) = self.terminals.mark(word, set) else { continue };
            self.diagnostics.push(match !word.quoted && self.rules.contains_key(&word.text) {
                true => unused.with_fix(format!("`{}` is a rule; name the terminals in it", word.text)),
                false => unused,
            });
        }
    }

    fn start(&mut self, word: &Word) {
        match self.rules.get(&word.text) {
            Some(id) if self.grammar.starts.contains(id) => {}
            Some(&id) => self.grammar.starts.push(id),
            None => self.unknown(word, "no rule is called", "name a rule"),
        }
    }

    fn allow(&mut self, word: &Word) {
        let warnings = Code::ALL.iter().copied().filter(|code| code.severity() == Severity::Warning);
        match warnings.clone().find(|code| code.name() == word.text) {
            Some(code) => self.grammar.allowed.push(code),
            None => {
                let names: Vec<&str> = warnings.map(Code::name).collect();
                let edits = nearest(&word.text, names.iter().copied()).map(|name| (word.span, name.to_owned()));
                let fix = Fix::edits(edits.into_iter().collect(), format!("the warnings are {}", names.join(", ")));
                let message = format!("no warning is called `{}`", word.text);
                self.diagnostics.push(Diagnostic::new(Code::UnknownSymbol, word.span, message).with_fix(fix));
            }
        }
    }

    fn domain(&mut self, word: &Word) {
        match self.rules.get(&word.text).filter(|_| !word.quoted) {
            Some(&id) => self.grammar.domains.push(id),
            None => self.unknown(word, "no rule is called", "name a rule"),
        }
    }

    fn grouping(&mut self, word: &Word) {
        let Some(index) = self.operators.get_index_of(&word.text) else {
            let similar = nearest(&word.text, self.operators.iter().map(String::as_str));
            let fix = similar.map_or("name what follows an `$operator`".into(), |name| Fix::respell(word.span, name));
            let message = format!("no operator is called `{}`", word.text);
            return self.diagnostics.push(Diagnostic::new(Code::UnknownSymbol, word.span, message).with_fix(fix));
        };
        self.grammar.groupings.push((OperatorId::new(index), word.span));
    }

    /// The name of a rule with parameters stands for all its instances, and `X` for `~X` too.
    fn describe(&mut self, subject: &Word, words: &str) {
        let is_named =
            |name: &str| !subject.quoted && (name == subject.text || name.split('<').next() == Some(&subject.text));
        let rules = self.rules.iter().filter(|(name, _)| is_named(name));
        let mut symbols: Vec<Symbol> = rules.map(|(_, &id)| Symbol::Nonterminal(id)).collect();
        if let Some(token) = self.terminals.find(subject).filter(|_| symbols.is_empty()) {
            let forms =
                self.terminals.all.iter_enumerated().filter(|(id, own)| *id == token || own.plain == Some(token));
            symbols.extend(forms.map(|(id, _)| Symbol::Terminal(id)));
        }
        symbols.sort();
        if symbols.is_empty() {
            self.unknown(subject, "no rule or token is called", "name a rule, or a terminal that some rule has");
        } else if self.grammar.descriptions.iter().any(|(known, _)| symbols.contains(known)) {
            let twice =
                Diagnostic::new(Code::Duplicate, subject.span, format!("`{}` is described twice", subject.text));
            self.diagnostics.push(twice.with_fix("remove one description"));
        }
        self.grammar.descriptions.extend(symbols.into_iter().map(|symbol| (symbol, words.to_owned())));
    }
}
