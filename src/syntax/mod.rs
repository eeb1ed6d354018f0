//! `.sac` text to a syntax tree. Knows the notation, and nothing of what it means.

mod annotation;
mod arrow;
mod brackets;
mod cursor;
mod directive;
mod ebnf;
pub mod hint;
mod include;
mod lookalikes;
mod pasted;
mod restrictions;
mod slips;
#[cfg(test)]
mod tests;
pub mod tree;

use indexmap::IndexSet;

use crate::diagnostic::{Code, Diagnostic, Error, Fix, Span};
use crate::limits;
pub use cursor::{Cursor, is_word};
use cursor::{Parsed, is_curly_quote, is_line_end, is_space};
pub use lookalikes::skeleton;
use lookalikes::{OTHER_ARROWS, is_other_bar};
pub use restrictions::setting_text;
pub use slips::looks_like_regex;
use tree::{Directive, File, Rule, Word};

pub const ARROWS: [&str; 4] = ["→", "⟶", "->", "::="];
/// A file that is no grammar at all would otherwise draw an error for each line.
const MOST_ERRORS: usize = 20;
/// Likewise a long file in another notation.
const MOST_WARNINGS: usize = 200;

pub fn read(text: &str) -> Result<File, Error> {
    if text.len() > limits::GRAMMAR_BYTES {
        return Err(Diagnostic::limit(Span::default(), limits::GRAMMAR_BYTES, "bytes in a grammar").into());
    }
    let (source, parts) = include::whole_text(text)?;
    // How a right-hand side splits depends on the names of all rules, so a first pass gathers them.
    let mut names =
        parts.iter().fold(Names::default(), |names, part| Reader::new(&source, part.clone(), names).file().names);
    let mut file = File::default();
    for part in parts {
        let mut reader = Reader::new(&source, part, names).file();
        reader.errors.truncate(MOST_ERRORS);
        Error::if_any(reader.errors)?;
        include::extend(&mut file, reader.file)?;
        names = reader.names;
    }
    file.warnings.extend(pasted::slips(&source, &file.rules, &names));
    file.warnings.sort_by_key(|warning| warning.span().start);
    // A warning about a whole alternative explains the one about its first word.
    file.warnings.dedup_by(|word, whole| word.span().start == whole.span().start && word.span().end < whole.span().end);
    file.warnings.truncate(MOST_WARNINGS);
    Ok(File { source, ..file })
}

/// The rules and directives that have no error.
#[cfg(feature = "cli")]
pub fn read_leniently(text: &str) -> File {
    let names = Reader::new(text, 0..text.len(), Names::default()).file().names;
    Reader::new(text, 0..text.len(), names).file().file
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
    fn new(text: &'a str, part: std::ops::Range<usize>, names: Names) -> Self {
        Reader {
            cursor: Cursor { text: &text[..part.end], at: part.start },
            names,
            file: File::default(),
            errors: Vec::new(),
        }
    }

    fn file(mut self) -> Self {
        loop {
            self.cursor.skip_blank();
            let start = self.cursor.at;
            let outcome = match self.cursor.peek() {
                None => return self,
                Some('$') => directive::read(&mut self.cursor).map(|directive| {
                    match &directive {
                        Directive::Token(name, _)
                        | Directive::Newline { name, .. }
                        | Directive::Insert { name, .. } => self.names.insert(&name.text),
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

    /// Where the line is in another notation, the fix names it.
    fn not_a_rule(&self) -> Diagnostic {
        const SHAPE: &str = "a rule is `Name → …` on one line, continued by lines that start with `|`, or `Name = … ;`";
        let (start, mut after) = (self.cursor.at, self.cursor);
        let line = { self.cursor }.take_while(|c| !is_line_end(c));
        let replace = |length: usize, new: &str, advice: &str| {
            Fix::edits(vec![(Span::new(start, start + length), new.to_owned())], advice)
        };
        let numbered = pasted::after_number(line).map(|rest| line.len() - rest.len());
        if let Some(length) = numbered.filter(|length| starts_entry(Cursor { at: start + length, ..self.cursor })) {
            let fix = replace(length, "", "leave out a rule's number, and all else before its name");
            return self.cursor.expected("a rule or a directive").with_fix(fix);
        }
        if after.name().is_none() {
            return self.cursor.expected("a rule or a directive").with_fix(match self.cursor.peek() {
                Some(c) if is_curly_quote(c) => self.cursor.straight_quotes(),
                Some(c) if is_other_bar(c) => replace(c.len_utf8(), "|", "write `|`, which this only looks like"),
                Some(';') => {
                    replace(1, "", "remove it: an arrow rule ends with its line, and other rules have one `;`")
                }
                Some('#' | '/' | '(') => "a comment starts with `//`".into(),
                Some('%') => "a directive starts with `$`; `sac import` converts a yacc grammar".into(),
                _ => SHAPE.into(),
            });
        }
        after.skip_spaces();
        let mut next = after;
        next.skip_blank();
        after.expected("`→`, `->`, `::=` or `=` after the rule's name").with_fix(if next.eat(":") {
            "`name : … ;` is the notation of yacc and ANTLR, which `sac import` converts; \
             or write `→` for the colon, `|` between alternatives, and no `;`"
        } else if next.eat("<-") || next.eat("←") {
            "this is the notation of a PEG, whose choices are ordered; for a context-free rule, write `Name = … | … ;`"
        } else {
            SHAPE
        })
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
    usual_head(cursor).or_else(|| other_head(cursor))
}

/// A name before one of the rarer arrows. They count only on a line that has no usual one, as `a ⇒ b` can be a name.
fn other_head(cursor: &mut Cursor) -> Option<Head> {
    let (start, line) = (cursor.at, { *cursor }.take_while(|c| !is_line_end(c)));
    let (offset, arrow) = OTHER_ARROWS.iter().filter_map(|arrow| Some((line.find(arrow)?, arrow))).min()?;
    let name = line[..offset].trim_end_matches(is_space);
    let is_enclosed = name.starts_with(['<', '⟨']) && name.ends_with(['>', '⟩']);
    if !is_enclosed && (!name.starts_with(char::is_alphabetic) || name.contains(is_space)) {
        return None;
    }
    cursor.at += name.len();
    let name = cursor.word_from(start);
    cursor.at = start + offset + arrow.len();
    Some(Head { name, arrow: true, parameters: Vec::new() })
}

fn usual_head(cursor: &mut Cursor) -> Option<Head> {
    let start = cursor.at;
    let mut ahead = *cursor;
    if ahead.name().is_some() {
        ahead.take_while(|c| c == '\'');
        let name = ahead.word_from(start);
        let parameters = parameters(&mut ahead);
        ahead.skip_blank();
        if ahead.rest().starts_with("=>") || ahead.rest().starts_with("==>") {
            return None;
        }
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
