//! Every word of a `.sac` text, with what it names.
//!
//! The reader's tree gives the words of the rules that are whole, since only it knows how an arrow rule splits. `scan`
//! finds all others: in directives, in comments, and in the rules that have an error.

use rustc_hash::FxHashSet;

use super::scan;
use crate::diagnostic::Span;
use crate::grammar::pattern::BUILT_IN;
use crate::syntax::tree::{self, Alternative, Annotation, Atom, Directive, Suffix, Template};
use crate::{limits, syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Rule,
    Token,
    Fragment,
    Operator,
    /// A label that names a field of an operator.
    Field,
    /// A label for a template.
    Label,
    Parameter,
    /// A name for a level of precedence.
    Level,
    Literal,
    /// A name that nothing defines.
    Unknown,
    /// A word that starts with `$`.
    Directive,
    Keyword,
    Comment,
    Regex,
    /// A quoted text that is no terminal.
    Text,
    Number,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    File,
    Operator(String),
    /// The rule or alternative that starts here.
    At(u32),
}

#[derive(Clone, Debug)]
pub struct Word {
    pub span: Span,
    pub kind: Kind,
    /// A literal's is without its quotes.
    pub name: String,
    pub scope: Scope,
    pub defines: bool,
    /// What it is if no rule or token has its name. Only an `Unknown` has this, until all names are known.
    pub otherwise: Kind,
}

#[derive(Default)]
pub struct Index {
    /// In order, and apart.
    pub words: Vec<Word>,
    /// The rules and directives, in order.
    pub entries: Vec<Span>,
}

impl Word {
    pub fn new(span: Span, kind: Kind, name: &str) -> Word {
        Word { span, kind, name: name.to_owned(), scope: Scope::File, defines: false, otherwise: kind }
    }

    pub fn defining(self) -> Word {
        Word { defines: true, ..self }
    }

    pub fn within(self, scope: Scope) -> Word {
        Word { scope, ..self }
    }

    /// Whether other words can mean the same thing.
    pub fn is_symbol(&self) -> bool {
        !matches!(self.kind, Kind::Directive | Kind::Keyword | Kind::Comment | Kind::Regex | Kind::Text | Kind::Number)
    }

    pub fn is_same(&self, other: &Word) -> bool {
        (self.kind, &self.name, &self.scope) == (other.kind, &other.name, &other.scope)
    }
}

impl Index {
    pub fn new(text: &str) -> Index {
        if text.len() > limits::GRAMMAR_BYTES {
            return Index::default();
        }
        let (file, mut known) = (syntax::read_leniently(text), Known::default());
        file.rules.iter().for_each(|rule| known.rule(rule));
        file.directives.iter().for_each(|directive| known.directive(directive));
        known.words.sort_by_key(|word| word.span.start);
        let mut index = scan::fill_in(text, known.words);
        index.resolve();
        index
    }

    fn resolve(&mut self) {
        let names = |words: &[Word], wanted: &dyn Fn(&Word) -> bool| -> FxHashSet<String> {
            words.iter().filter(|word| wanted(word)).map(|word| word.name.clone()).collect()
        };
        let [rules, mut tokens] =
            [Kind::Rule, Kind::Token].map(|kind| names(&self.words, &|word| word.kind == kind && word.defines));
        tokens.extend(BUILT_IN.map(|(name, _)| name.to_owned()));
        let operators = names(&self.words, &|word| word.kind == Kind::Operator);
        let literals = names(&self.words, &|word| word.otherwise == Kind::Literal);
        for word in self.words.iter_mut().filter(|word| word.kind == Kind::Unknown) {
            word.kind = match word.otherwise {
                Kind::Operator if operators.contains(&word.name) => Kind::Operator,
                otherwise if otherwise != Kind::Level && rules.contains(&word.name) => Kind::Rule,
                _ if tokens.contains(&word.name) => Kind::Token,
                Kind::Level if literals.contains(&word.name) && !rules.contains(&word.name) => Kind::Literal,
                otherwise => otherwise,
            };
            word.defines &= word.kind == Kind::Level;
        }
    }

    /// The word that the cursor is in, or else the one that ends there.
    pub fn at(&self, offset: usize) -> Option<&Word> {
        let before = self.words.partition_point(|word| word.span.start as usize <= offset);
        self.words[..before].last().filter(|word| offset <= word.span.end as usize)
    }

    pub fn symbol_at(&self, offset: usize) -> Option<&Word> {
        self.at(offset).filter(|word| word.is_symbol())
    }

    pub fn occurrences<'a>(&'a self, symbol: &'a Word) -> impl Iterator<Item = &'a Word> {
        self.words.iter().filter(|word| word.is_same(symbol))
    }

    /// The last rule or directive that starts at or before `offset`.
    pub fn entry(&self, offset: u32) -> Option<Span> {
        self.entries[..self.entries.partition_point(|entry| entry.start <= offset)].last().copied()
    }

    /// The words that start in `span`.
    pub fn inside(&self, span: Span) -> &[Word] {
        let before = |offset: u32| self.words.partition_point(|word| word.span.start < offset);
        &self.words[before(span.start)..before(span.end)]
    }
}

/// Gathers the words of the reader's tree.
#[derive(Default)]
struct Known<'t> {
    words: Vec<Word>,
    rule: Option<&'t tree::Rule>,
}

fn word(written: &tree::Word, kind: Kind) -> Word {
    Word::new(written.span, kind, &written.text)
}

impl<'t> Known<'t> {
    /// A use of a rule, a token or a literal.
    fn symbol(&mut self, written: &tree::Word, otherwise: Kind) {
        let kind = if written.quoted { Kind::Literal } else { Kind::Unknown };
        let otherwise = if written.quoted { Kind::Literal } else { otherwise };
        self.words.push(Word { otherwise, ..word(written, kind) });
    }

    fn directive(&mut self, directive: &Directive) {
        match directive {
            Directive::Terminal(words) | Directive::Greedy(words) | Directive::Soft(words) => {
                words.iter().for_each(|each| self.symbol(each, Kind::Literal))
            }
            Directive::Start(words) => words.iter().for_each(|each| self.symbol(each, Kind::Unknown)),
            Directive::Level(_, words) => words.iter().for_each(|each| {
                self.symbol(each, Kind::Level);
                self.words.last_mut().into_iter().for_each(|level| level.defines = !each.quoted);
            }),
            Directive::Newline { after, except, .. } => {
                after.iter().chain(except).for_each(|each| self.symbol(each, Kind::Literal))
            }
            _ => {}
        }
    }

    fn rule(&mut self, rule: &'t tree::Rule) {
        self.rule = Some(rule);
        self.words.push(word(&rule.name, Kind::Rule).defining());
        let scope = Scope::At(rule.name.span.start);
        self.words
            .extend(rule.parameters.iter().map(|each| word(each, Kind::Parameter).within(scope.clone()).defining()));
        rule.alternatives.iter().for_each(|alternative| self.alternative(alternative));
    }

    fn alternative(&mut self, alternative: &Alternative) {
        let label = |name: &tree::Word| match &alternative.annotation {
            Some((Annotation::Operator { name: operator, .. }, _)) => field(name, operator),
            _ => word(name, Kind::Label).within(Scope::At(alternative.span.start)).defining(),
        };
        for item in &alternative.items {
            self.words.extend(item.label.as_ref().map(label));
            self.atom(&item.atom);
            if let Some(Suffix::Repeat { separator: Some(separator), .. }) = &item.suffix {
                self.atom(separator);
            }
        }
        alternative.precedence.iter().for_each(|level| self.symbol(level, Kind::Level));
        match &alternative.annotation {
            Some((Annotation::Operator { name, prefix }, _)) => {
                self.words.push(word(name, Kind::Operator).defining());
                self.words.extend(prefix.iter().flatten().map(label));
            }
            Some((Annotation::Build(template), _)) => self.template(template, alternative),
            None => {}
        }
    }

    fn atom(&mut self, atom: &Atom) {
        let Some(rule) = self.rule else { return };
        match atom {
            Atom::Word(name) | Atom::Adjacent(name) | Atom::Instance(name, _) => {
                match !name.quoted && rule.parameters.iter().any(|parameter| parameter.text == name.text) {
                    true => self.words.push(word(name, Kind::Parameter).within(Scope::At(rule.name.span.start))),
                    false => self.symbol(name, if rule.arrow { Kind::Literal } else { Kind::Unknown }),
                }
            }
            Atom::Group(alternatives, _) => alternatives.iter().for_each(|inner| self.alternative(inner)),
            Atom::Set(inner, _) => self.atom(inner),
            Atom::Not(sequences) => sequences.iter().flatten().for_each(|each| self.atom(&Atom::Word(each.clone()))),
            Atom::End(_) | Atom::SameLine => {}
        }
        if let Atom::Instance(_, arguments) = atom {
            arguments.iter().for_each(|argument| self.atom(argument));
        }
    }

    fn template(&mut self, template: &Template, alternative: &Alternative) {
        let mut labels = alternative.items.iter().filter_map(|item| item.label.as_ref());
        match template {
            Template::Name(name) if labels.any(|label| label.text == name.text) => {
                self.words.push(word(name, Kind::Label).within(Scope::At(alternative.span.start)))
            }
            Template::Name(name) => self.words.push(word(name, Kind::Operator).defining()),
            Template::Node(name, operands) => {
                self.words.push(word(name, Kind::Operator).defining());
                for (label, operand) in operands {
                    self.words.extend(label.as_ref().map(|label| field(label, name)));
                    self.template(operand, alternative);
                }
            }
            Template::Constant(token, _) => self.symbol(token, Kind::Unknown),
            Template::List(elements) => elements.iter().for_each(|element| self.template(element, alternative)),
        }
    }
}

fn field(label: &tree::Word, operator: &tree::Word) -> Word {
    word(label, Kind::Field).within(Scope::Operator(operator.text.clone())).defining()
}
