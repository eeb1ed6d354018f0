//! `.sac` text to a syntax tree. Knows the notation, and nothing of what it means.

mod annotation;
mod arrow;
mod cursor;
mod directive;
mod ebnf;
mod slips;
pub mod tree;

use indexmap::IndexSet;

use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::limits;
pub use cursor::{Cursor, is_word};
use cursor::{Parsed, is_curly_quote, is_line_end, is_space};
use tree::{Directive, File, Rule, Word};

pub const ARROWS: [&str; 4] = ["→", "⟶", "->", "::="];
/// A file that is no grammar at all would otherwise draw an error for each line.
const MOST_ERRORS: usize = 20;

pub fn read(text: &str) -> Result<File, Error> {
    if text.len() > limits::GRAMMAR_BYTES {
        return Err(Diagnostic::limit(Span::default(), limits::GRAMMAR_BYTES, "bytes in a grammar").into());
    }
    // How a right-hand side splits depends on the names of all rules, so a first pass gathers them.
    let names = Reader::new(text, Names::default()).file().names;
    let Reader { file, mut errors, .. } = Reader::new(text, names).file();
    errors.truncate(MOST_ERRORS);
    Error::if_any(errors).map(|_| file)
}

/// The names of rules and tokens.
#[derive(Default)]
struct Names {
    all: IndexSet<String>,
    lengths: std::collections::BTreeSet<usize>,
    with_parameters: IndexSet<String>,
}

impl Names {
    fn insert(&mut self, name: &str) {
        self.lengths.insert(name.len());
        self.all.insert(name.to_owned());
    }

    /// The longest name that `text` starts with and that does not end inside a word.
    fn whole_at<'t>(&self, text: &'t str) -> Option<&'t str> {
        self.lengths.iter().rev().filter_map(|&length| text.get(..length)).find(|name| {
            self.all.contains(*name) && !(name.ends_with(is_word) && text[name.len()..].starts_with(is_word))
        })
    }
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    names: Names,
    file: File,
    errors: Vec<Diagnostic>,
}

/// What stands before a rule's alternatives.
struct Head {
    name: Word,
    arrow: bool,
    parameters: Vec<Word>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, names: Names) -> Self {
        Reader { cursor: Cursor { text, at: 0 }, names, file: File::default(), errors: Vec::new() }
    }

    fn file(mut self) -> Self {
        loop {
            self.cursor.skip_blank();
            let start = self.cursor.at;
            let outcome = match self.cursor.peek() {
                None => return self,
                Some('$') => directive::read(&mut self.cursor).map(|directive| {
                    match &directive {
                        Directive::Token(name, _) | Directive::Newline { name, .. } => self.names.insert(&name.text),
                        Directive::Indent(names) => names.iter().for_each(|name| self.names.insert(&name.text)),
                        _ => {}
                    }
                    self.file.directives.push(directive);
                }),
                Some(_) => self.rule(),
            };
            if let Err(error) = outcome {
                self.errors.push(error);
                self.skip_to_next_entry(start);
            }
        }
    }

    fn rule(&mut self) -> Parsed<()> {
        let Some(Head { name, arrow, parameters }) = head(&mut self.cursor) else {
            return Err(self.not_a_rule());
        };
        self.names.insert(&name.text);
        self.names.with_parameters.extend((!parameters.is_empty()).then(|| name.text.clone()));
        let alternatives = match arrow {
            true => arrow::alternatives(&mut self.cursor, &self.names, &mut self.file.warnings)?,
            false => ebnf::body(&mut self.cursor, &self.names)?,
        };
        self.file.rules.push(Rule { name, arrow, parameters, alternatives });
        Ok(())
    }

    fn not_a_rule(&self) -> Diagnostic {
        let mut after = self.cursor;
        if after.name().is_none() {
            return self.cursor.expected("a rule or a directive").with_fix(match self.cursor.peek() {
                Some(c) if is_curly_quote(c) => "use straight quotes: 'x' or \"x\"",
                Some('#' | '/' | '(') => "a comment starts with `//`",
                Some('%') => "a directive starts with `$`; `sac import` converts a yacc grammar",
                _ => "a rule is `Name → …` on one line, continued by lines that start with `|`, or `Name = … ;`",
            });
        }
        after.skip_spaces();
        after.expected("`→`, `->`, `::=` or `=` after the rule's name")
    }

    /// After an error, goes on at the next line that starts a rule or a directive.
    fn skip_to_next_entry(&mut self, start: usize) {
        if self.cursor.at == start || !self.cursor.starts_line() {
            self.cursor.skip_line();
        }
        loop {
            self.cursor.skip_blank();
            if self.cursor.peek().is_none() || starts_entry(self.cursor) {
                return;
            }
            self.cursor.skip_line();
        }
    }
}

fn starts_entry(mut cursor: Cursor) -> bool {
    directive::starts_here(cursor) || head(&mut cursor).is_some()
}

fn head(cursor: &mut Cursor) -> Option<Head> {
    let start = cursor.at;
    let mut ahead = *cursor;
    if ahead.name().is_some() {
        ahead.take_while(|c| c == '\'');
        let name = ahead.word_from(start);
        let parameters = parameters(&mut ahead);
        ahead.skip_blank();
        if ahead.eat("=") {
            *cursor = ahead;
            return Some(Head { name, arrow: false, parameters });
        }
        if parameters.is_empty() && ARROWS.iter().any(|arrow| ahead.eat(arrow)) {
            *cursor = ahead;
            return Some(Head { name, arrow: true, parameters });
        }
    }
    let line = { *cursor }.take_while(|c| !is_line_end(c));
    let (offset, arrow) = ARROWS.iter().filter_map(|arrow| Some((line.find(arrow)?, arrow))).min()?;
    let name = line[..offset].trim_end_matches(is_space);
    let quotes_the_arrow = line[offset + arrow.len()..].starts_with(['\'', '"']) && name.ends_with(['\'', '"']);
    if name.is_empty() || name.starts_with(['|', '$', '\'', '"']) || name.contains("//") || quotes_the_arrow {
        return None;
    }
    cursor.at += name.len();
    let name = cursor.word_from(start);
    cursor.at = start + offset + arrow.len();
    Some(Head { name, arrow: true, parameters: Vec::new() })
}

/// Reads `<X, Y>` if it stands here.
fn parameters(cursor: &mut Cursor) -> Vec<Word> {
    let mut ahead = *cursor;
    let name = |cursor: &mut Cursor| cursor.identifier().ok_or_else(|| cursor.expected("a parameter"));
    let parameters =
        ahead.eat("<").then(|| annotation::listed(&mut ahead, ">", name).ok()).flatten().unwrap_or_default();
    if !parameters.is_empty() {
        *cursor = ahead;
    }
    parameters
}

fn blank_alternative(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Syntax, span, "this alternative is blank")
        .with_fix("write `λ`, `ε` or `$empty` for an empty alternative, or remove the extra `|`")
}

fn is_empty_sign(word: &Word) -> bool {
    !word.quoted && matches!(word.text.as_str(), "λ" | "ε" | "ϵ" | "ɛ" | "𝜀" | "𝜖" | "𝜆" | "$empty")
}

/// A `|` on a new line, before the first alternative, is layout.
fn skip_leading_bar(cursor: &mut Cursor) {
    let mut ahead = *cursor;
    ahead.skip_spaces();
    if ahead.at_line_end() {
        ahead.skip_blank();
        if ahead.eat("|") {
            *cursor = ahead;
        }
    }
}
